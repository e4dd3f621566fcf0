"""The book as a person reads it."""

from device.design.listing import listed_designs
from device.job.observations import STAFF_READINGS
from device.language.parser import spell
from device.model.angles import DEGREE
from device.model.book import Book, Occupation, Role, Shot
from device.model.commands import Fit
from device.model.messages import ContextMessage, Sentences, UserMessage
from device.model.standards import FixType
from device.model.stored_text import StoredText
from device.model.text import iso_time
from device.model.units import Units
from device.survey.computed_points import misfits
from device.survey.results import Assessment
from tui.cli.levelling import print_level_book
from tui.cli.output import print_table, say
from tui.cli.show.records import other_records, why_unused
from tui.locale import figure
from tui.tables import angle_cell, cell, direction_cell, placed_points
from tui.words import alarm_word

_ROLES: dict[Role, str] = {
    "shot": "",
    "check": ContextMessage("a shot's role", "check"),
    "offset": ContextMessage("a shot's role", "offset"),
    "remote": ContextMessage("a shot's role", "remote"),
    "staked": ContextMessage("a shot's role", "staked"),
}
_FIXES: dict[FixType | None, str] = {
    None: "",
    "single": ContextMessage("a GNSS fix", "single"),
    "dgps": ContextMessage("a GNSS fix", "dgps"),
    "float": ContextMessage("a GNSS fix", "float"),
    "fixed": ContextMessage("a GNSS fix", "fixed"),
}
_DESIGNS = {
    "alignment": UserMessage("alignment"),
    "line": ContextMessage("a design", "line"),
    "surface": UserMessage("surface"),
}


_SHOT_HEADS = (
    "#",
    UserMessage("target"),
    UserMessage("code"),
    UserMessage("hz"),
    UserMessage("zenith"),
    ContextMessage("a slope distance", "slope"),
    UserMessage("ht"),
    "",
)
_OCCUPATION_HEADS = (
    "#",
    UserMessage("GNSS point"),
    UserMessage("fix"),
    UserMessage("latitude"),
    UserMessage("longitude"),
    UserMessage("antenna's height"),
    UserMessage("antenna"),
    UserMessage("base"),
    "",
)


def _distance(shot: Shot, units: Units) -> str:
    if shot.slope is None and shot.horizontal:
        return UserMessage("hd {distance}", distance=cell(shot.horizontal, units))
    return cell(shot.slope, units)


def _remark(shot: Shot) -> str:
    if shot.dropped:
        return ContextMessage("a shot", "dropped")
    return UserMessage("circle set") if shot.implied else _ROLES[shot.role]


def _shot_row(shot: Shot, units: Units) -> tuple[str, ...]:
    return (
        str(shot.id),
        shot.target,
        shot.code,
        direction_cell(shot.hz, units),
        angle_cell(shot.zenith, units),
        _distance(shot, units),
        cell(shot.ht, units),
        _remark(shot),
    )


def _print_setups(book: Book) -> None:
    units, shots = book.settings.units, {setup.index: list[Shot]() for setup in book.setups}
    for shot in book.shots:
        shots[shot.setup].append(shot)
    for setup in book.setups:
        if setup.hi is None:
            say(UserMessage("Setup {station}", station=setup.station))
        else:
            say(UserMessage("Setup {station}, hi {hi}", station=setup.station, hi=cell(setup.hi, units)))
        if rows := [_shot_row(shot, units) for shot in shots[setup.index]]:
            print_table(_SHOT_HEADS, rows, left=3)
        say()


def _occupation_row(occupation: Occupation, units: Units) -> tuple[str, ...]:
    return (
        occupation.id,
        occupation.name,
        _FIXES[occupation.fix],
        figure(f"{occupation.lat / DEGREE:.9f}"),
        figure(f"{occupation.lon / DEGREE:.9f}"),
        cell(occupation.height, units),
        cell(occupation.lift, units),
        str(occupation.base),
        why_unused(occupation),
    )


def _print_occupations(book: Book) -> None:
    if rows := [_occupation_row(occupation, book.settings.units) for occupation in book.occupations]:
        print_table(_OCCUPATION_HEADS, rows, left=3)
        say()


def _print_other_records(book: Book, assessment: Assessment) -> None:
    units = book.settings.units
    for table, items in other_records(book):
        if table is STAFF_READINGS and assessment.levelling:  # the level book has them
            continue
        rows = ((item.id, spell(table.transcribe(item), units), why_unused(item)) for item in items)
        print_table(("#", table.title, ""), rows, left=3)
        say()


def _print_constructions(book: Book, assessment: Assessment) -> None:
    units = book.settings.units
    for record in book.constructions:
        say(spell(record, units))
        if not isinstance(record, Fit):
            continue
        for misfit in misfits(record, assessment.points, book):
            said = UserMessage(
                "{mark} minus {corner}: e {east}, n {north}",
                mark=misfit.mark,
                corner=misfit.corner,
                east=cell(misfit.east, units),
                north=cell(misfit.north, units),
            )
            say(said, 2)
    if book.constructions:
        say()


def _print_designs(book: Book) -> None:
    units, rows = book.settings.units, []
    for design in listed_designs(book):
        ends = cell(design.start_m, units), cell(design.end_m, units)
        rows.append((design.name, _DESIGNS[design.kind], *ends, StoredText(design.refused)))
    if rows:
        print_table((UserMessage("design"), "", UserMessage("from"), UserMessage("to"), ""), rows, left=2)
        say()


def _print_points(book: Book, assessment: Assessment) -> None:
    units, style, rows = book.settings.units, book.settings.style, []
    for point in placed_points(assessment, book.aliases):
        place = [cell(metres, units) for metres in (*style.in_order(point.e, point.n), point.h)]
        kind = ContextMessage("a point's kind", "control") if point.control else ""
        rows.append((point.name, point.code, *place, kind, alarm_word(point.verdict)))
    heads = (UserMessage("point"), UserMessage("code"), *style.in_order("e", "n"), "h", "", "")
    print_table(heads, rows, left=2)


def _print_changes(book: Book) -> None:
    if book.changes:
        say()
    for change in book.changes:
        say(Sentences("" if change.time is None else iso_time(change.time), change.text, separator="  "))


def print_book(book: Book, assessment: Assessment) -> None:
    """What was measured, then what was computed from it, and last the corrections."""
    _print_setups(book)
    _print_occupations(book)
    print_level_book(assessment.levelling, book.settings.units)
    _print_other_records(book, assessment)
    _print_constructions(book, assessment)
    _print_designs(book)
    _print_points(book, assessment)
    _print_changes(book)
