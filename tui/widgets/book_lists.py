"""The book's three lists: the records in the order of the day, the points, and the changes."""

import time
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from msgspec import Struct
from textual.content import Content

from device.control.view import View
from device.job.levelling import sight_of
from device.language.parser import spell
from device.model.book import Baseline, Book, Change, Constraint, Occupation, Setup, Shot, Sighting
from device.model.commands import Plumb
from device.model.fixes import FIX_WORDS
from device.model.levelling import LevelledRise, StaffReading
from device.model.messages import ContextMessage, CrewLine, Figure, PluralMessage, Sentences, UserMessage
from device.model.stored_text import StoredText
from device.model.units import Units
from device.model.verdict import Verdict, word_for
from device.survey.results import Position
from tui.locale import figure, worded
from tui.widgets.ink import BAD, FAINT, KEY, Text, clock_time, columns, ink, join, tested_width, widest
from tui.widgets.option_words import ROLES, option_word
from tui.widgets.verdicts import axis_names, coordinates, current_word, point_verdict

Booked = Shot | Occupation | Baseline | Sighting | Constraint | StaffReading | LevelledRise
_DROPPED, _CONTROL = UserMessage("dropped"), ContextMessage("a kind of point", "control")
_DROPPED_BRIEFLY = ContextMessage("a dropped shot, in a verdict's column", "drop")
_UNCHECKED_BRIEFLY = ContextMessage("in a narrow column", "UNCHECKED")
_CLOCKS = {
    clock.template: clock
    for clock in (
        ContextMessage("a clock", "computer"),
        ContextMessage("a clock", "gnss"),
        ContextMessage("a clock", "typed"),
    )
}
_DAY_AND_TIME = ContextMessage("a pattern for strftime, whose %b is always English", "%d %b %H:%M:%S")


class Listing(Struct, frozen=True):
    """One list. `row` is given None for the heading, and `words` is what a search looks through."""

    title: str
    items: Callable[[View], Sequence[Any]]
    row: Callable[[View, Any, int], Text]
    words: Callable[[Any], str]
    details: Callable[[View, Any], list[Text]]


def _records(view: View) -> list[Setup | Booked]:
    book = view.book
    groups: list[list[Setup | Booked]] = [[setup] for setup in book.setups]
    for shot in book.shots:
        groups[shot.setup].append(shot)
    for sighting in book.sightings:
        groups[sighting.setup].append(sighting)
    return [
        *book.constraints,
        *chain.from_iterable(groups),
        *book.occupations,
        *book.baselines,
        *book.staff_readings,
        *book.rises,
    ]


def _described(
    book: Book, record: Occupation | Baseline | Sighting | Constraint | StaffReading | LevelledRise
) -> tuple[str, str]:
    """The point or the body that a record is of, and the rest in a few words."""
    units = book.settings.units
    match record:
        case Occupation():
            return record.name, PluralMessage(
                "{fix}, {count} epoch, antenna {antenna}  {code}",
                "{fix}, {count} epochs, antenna {antenna}  {code}",
                record.epochs,
                fix=FIX_WORDS[record.fix] if record.fix else UserMessage("typed"),
                antenna=Figure(units.length(record.antenna)),
                code=record.code,
            )
        case Baseline(vector=vector) if vector.fixed:
            return vector.end, UserMessage("fixed baseline from {start}", start=vector.start)
        case Baseline(vector=vector):
            return vector.end, UserMessage("float baseline from {start}", start=vector.start)
        case StaffReading():
            return record.name, spell(sight_of(record), units)
        case LevelledRise(record=rise):
            return rise.end, spell(rise, units)
        case Constraint(record=given):
            line = spell(given, units)
            if record.replaced_by:
                line = UserMessage(
                    "replaced by {later}: {line}", later=record.replaced_by, line=CrewLine(line)
                )
            return given.name if isinstance(given, Plumb) else given.end, line
    star = record.star
    when = time.strftime("%H:%M:%S", time.gmtime(star.utc or 0))
    use, clock = option_word(star.use, "use"), _CLOCKS.get(star.clock, star.clock)
    return option_word(star.body), UserMessage(
        "timed for {use} at {when} UTC by the {clock} clock", use=use, when=when, clock=clock
    )


def _mark(view: View, record: Booked) -> Text:
    """A shot's own verdict; or ✗ where nothing checks it, but its point rests on a failed check."""
    assessment, verdict = view.assessment, view.assessment.verdict_on(record.id)
    if isinstance(record, Shot) and record.id not in assessment.stakes and view.current:
        results = assessment.setups[record.setup].shots if record.setup < len(assessment.setups) else ()
        own = next((sight.verdict for sight in results if sight.id == record.id), Verdict.UNCHECKED)
        if own is Verdict.UNCHECKED and verdict is Verdict.FAIL:
            return ink("✗", BAD)
        verdict = own
    return "" if verdict is Verdict.UNCHECKED else current_word(view, verdict)


def _record_row(view: View, record: Setup | Booked | None, width: int) -> Text:
    book, units = view.book, view.book.settings.units
    angle = -len(units.angle(6.0))
    marks = max(tested_width(), widest(_DROPPED_BRIEFLY))
    spare = max(width - 31 - marks + 2 * angle, 12)
    widths = (-5, 1, min(spare // 2, 24), angle, angle, -9, -6, min(spare - spare // 2, 30), marks)
    if record is None:
        return columns(
            (
                "#",
                "",
                UserMessage("target"),
                UserMessage("Hz"),
                UserMessage("zenith"),
                UserMessage("distance"),
                UserMessage("ht"),
                UserMessage("code"),
                "",
            ),
            widths,
        )
    if isinstance(record, Setup):
        return ink(
            UserMessage(
                "Setup on {station}, hi {hi}",
                station=record.station,
                hi=Figure(units.length(record.hi or 0.0)),
            ),
            KEY,
        )
    changed = "*" if any(record.id in change.ids for change in book.changes) else ""
    mark = _DROPPED_BRIEFLY if record.dropped else _mark(view, record)
    if isinstance(record, Shot):
        distance = record.slope or record.horizontal
        figures = (
            units.direction(record.hz),
            "" if record.zenith is None else units.angle(record.zenith),
            units.length(distance) + ("" if record.slope else "h") if distance else "",
            units.length(record.ht or 0.0),
        )
        row = columns((str(record.id), changed, record.target, *figures, record.code, mark), widths)
    else:
        rest = sum(abs(room) + 1 for room in widths[3:-1]) - 1
        row = columns((record.id, changed, *_described(book, record), mark), (*widths[:3], rest, marks))
    return ink(row, f"strike {FAINT}") if record.dropped else row


def _record_words(record: Setup | Booked) -> str:
    match record:
        case Setup():
            return f"setup {worded(UserMessage('Setup'))} {record.station}"
        case Shot():
            words = (
                f"{record.target} {record.code} {record.role} {worded(ROLES[record.role])} @{record.station}"
            )
        case Occupation():
            words = f"{record.name} {record.code} gnss"
        case Baseline():
            words = f"{record.vector.start} {record.vector.end} baseline"
        case Sighting():
            words = f"{record.star.body} star @{record.station}"
        case StaffReading():
            words = f"{record.name} {record.code} {record.role}"
        case Constraint() | LevelledRise():
            words = spell(record.record, Units())
    return f"#{record.id} {words} {worded(_DROPPED) if record.dropped else ''}"


def _applied(what: str, unit: str, whole: float | None, instrument: float | None, added: float) -> str:
    """A prism constant or a ppm, and who applied how much of it."""
    if whole is not None:
        return UserMessage(
            "{what} {whole:+z.1f} {unit} ({added:+z.1f} added here)",
            what=what,
            whole=whole,
            unit=unit,
            added=added,
        )
    if instrument is not None:
        return UserMessage(
            "{what} {size:+z.1f} {unit} in the instrument", what=what, size=instrument, unit=unit
        )
    return ""


def _shot_facts(shot: Shot, units: Units) -> list[str]:
    whole, instrument = (
        None if metres is None else 1000 * metres for metres in (shot.constant, shot.edm_constant)
    )
    prism = Sentences(UserMessage("prism"), shot.prism or "")
    offsets = {
        UserMessage("along"): shot.along,
        UserMessage("across"): shot.across,
        ContextMessage("an offset", "up"): shot.up,
    }
    return [
        ROLES[shot.role],
        _applied(prism, "mm", whole, instrument, 1000 * shot.added_constant),
        _applied(UserMessage("air"), "ppm", shot.ppm, shot.edm_ppm, shot.added_ppm),
        *map(StoredText, shot.flags),
        *(Sentences(way, figure(units.length(size))) for way, size in offsets.items() if size),
    ]


def _change_line(change: Change) -> Content:
    return join(ink(clock_time(change.time, worded(_DAY_AND_TIME)), FAINT), change.text, gap="  ")


def _record_details(view: View, record: Setup | Booked) -> list[Text]:
    book, units = view.book, view.book.settings.units
    if isinstance(record, Setup):
        name, facts, changes = record.station, [], []
    else:
        name = record.target if isinstance(record, Shot) else _described(book, record)[0]
        changes = [_change_line(change) for change in book.changes if record.id in change.ids]
        facts = [clock_time(record.time)] if isinstance(record, Shot | Occupation) else []
    if isinstance(record, Shot):
        facts += _shot_facts(record, units)
    if not isinstance(record, Setup) and view.current and (stake := view.assessment.stakes.get(record.id)):
        changes = [*changes, ink(stake.check.reason)]
    position = view.assessment.points.get(book.mark(name))
    place = join(ink(name, "bold"), coordinates(position, view.book.settings) if position else "", gap="  ")
    return [place, ink(Sentences(*facts, separator=", "), FAINT), *changes[-2:]]


def _brief_word(view: View, verdict: Verdict) -> Content:
    unchecked = view.current and verdict is Verdict.UNCHECKED
    return ink(_UNCHECKED_BRIEFLY, FAINT) if unchecked else current_word(view, verdict)


def _point_row(view: View, point: Position | None, width: int) -> Text:
    units, style = view.book.settings.units, view.book.settings.style
    verdicts = widest(_UNCHECKED_BRIEFLY, _CONTROL)
    spare = max(width - 40 - 2 * verdicts, 12)
    widths = (min(spare // 2, 24), -12, -12, -9, min(spare - spare // 2, 30), verdicts, verdicts)
    if point is None:
        titles = (
            UserMessage("name"),
            *axis_names(style),
            UserMessage("code"),
            ContextMessage("a point's two verdicts", "plan"),
            ContextMessage("a point's two verdicts", "height"),
        )
        return columns(titles, widths)
    figures = (
        "" if value is None else style.length(value, units)
        for value in (*style.in_order(point.e, point.n), point.h)
    )
    failed = point.verdict is Verdict.FAIL
    states = (
        "" if value is None else _CONTROL if point.control and not failed else _brief_word(view, verdict)
        for value, verdict in ((point.e, point.plan_verdict), (point.h, point.height_verdict))
    )
    return ink(columns((point.name, *figures, point.code, *states), widths), BAD if failed else "")


def _point_details(view: View, point: Position) -> list[Text]:
    place = join(ink(point.name, "bold"), coordinates(point, view.book.settings), gap="  ")
    return [place, "" if point.control else point_verdict(view, point)]


LISTINGS = (
    Listing(UserMessage("Shots"), _records, _record_row, _record_words, _record_details),
    Listing(
        UserMessage("Points"),
        lambda view: list(view.assessment.points.values()),
        _point_row,
        lambda point: (
            f"{point.name} {point.code} {worded(_CONTROL if point.control else word_for(point.verdict))}"
        ),
        _point_details,
    ),
    Listing(
        UserMessage("Changes"),
        lambda view: view.book.changes,
        lambda view, change, width: (
            _change_line(change) if change else columns((UserMessage("when"), UserMessage("what")), (16, 20))
        ),
        lambda change: worded(change.text),
        lambda view, change: [change.text],
    ),
)
