"""`tribrach show`: the book as it was recorded, and every point that has coordinates."""

from collections.abc import Iterator
from typing import Any

from msgspec.structs import asdict

from device.design.listing import listed_designs
from device.gnss.base_watch import distance_to_base
from device.job.observations import OCCUPATIONS, SHOTS, STAFF_READINGS, TABLES, ObservationTable
from device.language.parser import spell
from device.model.angles import DEGREE, GON
from device.model.book import Book, Constraint, Role, Setup, Shot
from device.model.commands import Fit
from device.model.messages import ContextMessage, Sentences, UserMessage
from device.model.standards import FixType
from device.model.stored_text import StoredText
from device.model.text import iso_time
from device.survey.computed_points import misfits
from device.survey.results import Assessment
from tui.cli.levelling import print_level_book
from tui.cli.output import JsonOption, print_json, print_table, say
from tui.cli.sources import SourceOptions, reads_source
from tui.locale import figure
from tui.report.tables import cell, placed_points
from tui.report.words import alarm_word


def gon(radians: float | None) -> float | None:
    """An angle for JSON."""
    return None if radians is None else radians / GON


_ROLES: dict[Role, str] = {
    "shot": "",
    "check": ContextMessage("a shot's role", "check"),
    "offset": ContextMessage("a shot's role", "offset"),
    "remote": ContextMessage("a shot's role", "remote"),
    "staked": ContextMessage("a shot's role", "staked"),
}
_FIXES: dict[FixType | None, str] = {
    None: "",
    "single": ContextMessage("a GNSS solution", "single"),
    "dgps": ContextMessage("a GNSS solution", "dgps"),
    "float": ContextMessage("a GNSS solution", "float"),
    "fixed": ContextMessage("a GNSS solution", "fixed"),
}
_DESIGNS = {
    "alignment": UserMessage("alignment"),
    "line": ContextMessage("a design", "line"),
    "surface": UserMessage("surface"),
}


def _station(setup: Setup) -> str | None:
    return None if setup.unnamed else setup.station


def _shot(shot: Shot, book: Book) -> dict[str, object]:
    return {
        "id": shot.id,
        "station": _station(book.setups[shot.setup]),
        "target": None if shot.unnamed else shot.booked_name,
        "hz_gon": gon(shot.hz),
        "zenith_gon": gon(shot.zenith),
        "slope_m": shot.slope,
        "horizontal_m": shot.horizontal,
        "target_height_m": shot.ht,
        "code": shot.code,
        "role": shot.role,
        "prism": shot.prism,
        "constant_m": shot.constant,
        "instrument_constant_m": shot.edm_constant,
        "ppm": shot.ppm,
        "instrument_ppm": shot.edm_ppm,
        "corrected_slope_m": shot.corrected_slope,
        "dropped": shot.dropped,
        "time": None if shot.time is None else iso_time(shot.time),
    }


def _other_records(book: Book) -> Iterator[tuple[ObservationTable, list[Any]]]:
    """The observations with no columns of their own, which are listed as crew lines."""
    for table in TABLES:
        if table not in (SHOTS, OCCUPATIONS) and (items := table.of(book)):
            yield table, items


def _state(item: Any) -> str:
    if isinstance(item, Constraint) and item.replaced_by:
        return UserMessage("replaced by {replaced_by}", replaced_by=item.replaced_by)
    return UserMessage("dropped") if item.dropped else ""


def _document(book: Book, assessment: Assessment) -> dict[str, object]:
    return {
        "points": {
            point.name: {
                "e": point.e,
                "n": point.n,
                "h": point.h,
                "control": point.control,
                "code": point.code,
                "verdict": point.verdict,
                "plan_verdict": point.plan_verdict,
                "height_verdict": point.height_verdict,
                "plan_95_m": point.plan_95,
                "height_95_m": point.height_95,
            }
            for point in placed_points(assessment, book.aliases)
        },
        "setups": [
            {"station": _station(setup), "hi": setup.hi} for setup in book.setups if not setup.implied
        ],
        "shots": [_shot(shot, book) for shot in book.shots if not shot.implied],
        "occupations": [
            {
                "id": occupation.id,
                "name": occupation.name,
                "lat_deg": occupation.lat / DEGREE,
                "lon_deg": occupation.lon / DEGREE,
                "height_m": occupation.height,
                "antenna_m": occupation.antenna,
                "fix": occupation.fix,
                "epochs": occupation.epochs,
                "dropped": occupation.dropped,
                "antenna_offset_m": occupation.antenna_offset,
                "base": occupation.base,
                "base_id": occupation.base_id or None,
                "base_position": occupation.base_position or None,
                "base_distance_m": distance_to_base(
                    occupation.station, occupation.lat, occupation.lon, occupation.height
                ),
                "mountpoint": occupation.mountpoint or None,
            }
            for occupation in book.occupations
        ],
        "records": [
            {
                "id": item.id,
                "line": spell(table.transcribe(item), book.settings.units),
                "dropped": bool(_state(item)),
            }
            for table, items in _other_records(book)
            for item in items
        ],
        "fits": [
            [
                {"corner": misfit.corner, "mark": misfit.mark, "de": misfit.east, "dn": misfit.north}
                for misfit in misfits(record, assessment.points, book)
            ]
            for record in book.constructions
            if isinstance(record, Fit)
        ],
        "stakes": [
            {
                "id": record,
                "name": stake.name,
                "verdict": stake.check.verdict,
                **dict(zip(("de", "dn", "dh"), stake.deviations, strict=True)),
                "chainage_m": stake.guidance and stake.guidance.chainage,
                "offset_m": stake.guidance and stake.guidance.offset,
            }
            for record, stake in assessment.stakes.items()
        ],
        "designs": [asdict(design) for design in listed_designs(book)],
        "changes": [
            {"time": None if change.time is None else iso_time(change.time), "text": change.text}
            for change in book.changes
        ],
    }


def _print_shots(book: Book) -> None:
    units, shots = book.settings.units, {setup.index: list[Shot]() for setup in book.setups}
    for shot in book.shots:
        shots[shot.setup].append(shot)
    for setup in book.setups:
        if setup.hi is None:
            say(UserMessage("Setup {station}", station=setup.station))
        else:
            say(UserMessage("Setup {station}, hi {hi}", station=setup.station, hi=cell(setup.hi, units)))
        rows = [
            (
                str(shot.id),
                shot.target,
                shot.code,
                figure(units.direction(shot.hz)),
                "" if shot.zenith is None else figure(units.angle(shot.zenith)),
                cell(shot.slope, units)
                or (
                    UserMessage("hd {distance}", distance=cell(shot.horizontal, units))
                    if shot.horizontal
                    else ""
                ),
                cell(shot.ht, units),
                ContextMessage("a shot", "dropped")
                if shot.dropped
                else UserMessage("circle set")
                if shot.implied
                else _ROLES[shot.role],
            )
            for shot in shots[setup.index]
        ]
        if rows:
            print_table(
                (
                    "#",
                    UserMessage("target"),
                    UserMessage("code"),
                    UserMessage("hz"),
                    UserMessage("zenith"),
                    ContextMessage("a slope distance", "slope"),
                    UserMessage("ht"),
                    "",
                ),
                rows,
                left=3,
            )
        say()


def _print(book: Book, assessment: Assessment) -> None:
    units = book.settings.units
    _print_shots(book)
    if book.occupations:
        print_table(
            (
                "#",
                UserMessage("GNSS point"),
                UserMessage("fix"),
                UserMessage("latitude"),
                UserMessage("longitude"),
                UserMessage("antenna's height"),
                UserMessage("antenna"),
                UserMessage("base"),
                "",
            ),
            (
                (
                    occupation.id,
                    occupation.name,
                    _FIXES[occupation.fix],
                    figure(f"{occupation.lat / DEGREE:.9f}"),
                    figure(f"{occupation.lon / DEGREE:.9f}"),
                    cell(occupation.height, units),
                    cell(occupation.lift, units),
                    str(occupation.base),
                    _state(occupation),
                )
                for occupation in book.occupations
            ),
            left=3,
        )
        say()
    print_level_book(assessment.levelling, units)
    for table, items in _other_records(book):
        if table is STAFF_READINGS and assessment.levelling:
            continue
        lines = ((item.id, spell(table.transcribe(item), units), _state(item)) for item in items)
        print_table(("#", table.title, ""), lines, left=3)
        say()
    for record in book.constructions:
        say(spell(record, units))
        for misfit in misfits(record, assessment.points, book) if isinstance(record, Fit) else ():
            east, north = cell(misfit.east, units), cell(misfit.north, units)
            say(
                UserMessage(
                    "{mark} minus {corner}: e {east}, n {north}",
                    mark=misfit.mark,
                    corner=misfit.corner,
                    east=east,
                    north=north,
                ),
                2,
            )
    if book.constructions:
        say()
    style = book.settings.style
    if designs := listed_designs(book):
        rows = (
            (
                design.name,
                _DESIGNS[design.kind],
                cell(design.start_m, units),
                cell(design.end_m, units),
                StoredText(design.refused),
            )
            for design in designs
        )
        print_table((UserMessage("design"), "", UserMessage("from"), UserMessage("to"), ""), rows, left=2)
        say()
    print_table(
        (UserMessage("point"), UserMessage("code"), *style.in_order("e", "n"), "h", "", ""),
        (
            (
                point.name,
                point.code,
                *(cell(value, units) for value in (*style.in_order(point.e, point.n), point.h)),
                ContextMessage("a point's kind", "control") if point.control else "",
                alarm_word(point.verdict),
            )
            for point in placed_points(assessment, book.aliases)
        ),
        left=2,
    )
    if book.changes:
        say()
    for change in book.changes:
        say(Sentences("" if change.time is None else iso_time(change.time), change.text, separator="  "))


HELP = UserMessage("Print the book: setups, shots as recorded, points and corrections.")


@reads_source
def command(
    source: SourceOptions,
    json: JsonOption = False,
) -> None:
    opened, assessment = source.assessed(regardless=True)
    book = opened.book or Book()
    if json:
        print_json(_document(book, assessment))
    else:
        _print(book, assessment)
