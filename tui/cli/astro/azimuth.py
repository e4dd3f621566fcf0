"""`tribrach astro azimuth`: the azimuth of marks from a star or the Sun."""

from pathlib import Path
from typing import Annotated

import typer

from device.astro.azimuth import AnyPointing, AstroAzimuths, MarkAzimuth, reduce_azimuth
from device.astro.book import azimuth_sightings, mark_pointings, mark_shots, star_work, timed_pointing
from device.astro.catalogue import SUN
from device.astro.places import ObserverPosition
from device.astro.sightings import TimedPointing
from device.astro.stations import locate_station
from device.model.angles import ARCSECOND, GON
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import Figure, Sentences, UserMessage
from device.model.standards import Precision
from device.model.text import iso_time
from device.model.units import AngleUnit, Units
from device.model.verdict import Verdict, word_for, worst
from drivers.files.astro import read_pointings
from tui.cli.astro import common
from tui.cli.output import JsonOption, exit_on_failure, placed_in, print_json, print_notes, print_table, say
from tui.cli.quantities import arcseconds_option
from tui.tables import direction_cell, fine_angle

_NO_POSITION = UserMessage("give the station's astronomic position with --at LAT,LON")

_NO_MARK_IN_BOOK = UserMessage(
    "too few sightings: there is no reading to a mark; sight one in the same setup"
)
_NO_MARK_IN_FILE = UserMessage(
    "too few sightings: there is no reading to a mark; add its row, with a name, no time, and its reading"
)

Found = tuple[str | None, AstroAzimuths]
"""A setup's station, which a CSV file does not name, and its result."""


HELP = UserMessage("The astronomic azimuth of a mark, from timed circle readings to a star or the Sun.")


def command(
    file: Annotated[
        Path,
        typer.Argument(help=UserMessage("CSV of body,utc,hz_gon with no time on a mark's rows, or a job.")),
    ],
    at: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help=UserMessage("The astronomic position."))
    ] = None,
    at_sigma: Annotated[float, arcseconds_option(help=UserMessage("Its sigma; 10 if it is geodetic."))] = 0.0,
    precision: Annotated[
        str | None,
        typer.Option(
            metavar="ANGLE", help=UserMessage("The sigma of one reading in a CSV file, such as 1mgon.")
        ),
    ] = None,
    angles: Annotated[AngleUnit | None, typer.Option(help=UserMessage("Default: the job's, or gon."))] = None,
    station: common.StationOption = None,
    clock_sigma: common.ClockOption = None,
    dut1: common.Dut1Option = None,
    xp: common.PoleOption = None,
    yp: common.PoleOption = None,
    iers: common.IersOption = None,
    as_json: JsonOption = False,
) -> None:
    sky = common.typed_sky(clock_sigma, dut1, xp, yp, iers)
    if at_sigma < 0:
        raise InputError(UserMessage("--at-sigma is never negative"))
    site = common.site_option("--at", at)
    place = None if site is None else (site, at_sigma * ARCSECOND)
    book = common.open_book(file, sky)
    units = Units(angles or (book.settings.units.angles if book else "gon"))
    stated = (
        None
        if precision is None
        else Precision(abs(common.option("--precision", precision, units.parse_angle)))
    )
    with placed_in(file):
        if book is not None:
            setups = _of_book(book, station, place, units)
        else:
            pointings, notes = read_pointings(file, "hz")
            print_notes(notes)
            if place is None:
                raise InputError(_NO_POSITION)
            result = reduce_azimuth(pointings, place[0], sky, units, site_sigma=place[1], precision=stated)
            setups = [(None, result)]
        marks = [(name, mark) for name, result in setups for mark in result.marks]
        if not marks:
            raise InputError(_NO_MARK_IN_BOOK if book else _NO_MARK_IN_FILE)
    verdict = worst(mark.verdict for _, mark in marks)
    if as_json:
        listed = [_mark_document(*pair) for pair in marks]
        print_json(
            listed[0]
            | _clock_document(next(result for _, result in setups if result.marks))
            | {"verdict": verdict, "marks": listed, "setups": list(map(_setup_document, setups))}
        )
    else:
        for name, result in setups:
            _print(name, result, units)
    exit_on_failure(verdict)


def _of_book(
    book: Book, station: str | None, place: tuple[ObserverPosition, float] | None, units: Units
) -> list[Found]:
    chosen = {
        setup: sightings
        for setup, sightings in azimuth_sightings(book).items()
        if station is None or book.mark(station) == book.mark(sightings[0].station)
    }
    names = list(dict.fromkeys(book.mark(sightings[0].station) for sightings in chosen.values()))
    if not names and station:
        raise InputError(
            UserMessage("too few sightings: none was taken for azimuth at {station}", station=station)
        )
    if not names:
        raise InputError(UserMessage("too few sightings: none was taken for azimuth"))
    if place is not None and len(names) > 1:
        raise InputError(
            UserMessage(
                "--at is one station's position: choose among {stations} with --station",
                stations=", ".join(names),
            )
        )
    points = common.adjusted_points(book)
    work = star_work(book, points)
    found: list[Found] = []
    for setup, sightings in chosen.items():
        name = book.mark(sightings[0].station)
        if (where := place or locate_station(book, name, points, work.plumb_lines)) is None:
            raise InputError(_NO_POSITION)
        pointings: list[AnyPointing] = [
            *mark_pointings(book, mark_shots(book, setup)),
            *(timed_pointing(book, sighting) for sighting in sightings),
        ]
        sky, precision = book.settings.sky, sightings[-1].precision
        result = reduce_azimuth(pointings, where[0], sky, units, site_sigma=where[1], precision=precision)
        doubt = work.clock_doubts.get(setup)
        found.append((name, result.doubted(doubt) if doubt else result))
    return found


def _mark_document(station: str | None, mark: MarkAzimuth) -> dict[str, object]:
    return {
        "station": station,
        "mark": mark.mark,
        "azimuth_gon": mark.azimuth / GON,
        "sigma_gon": mark.sigma / GON,
        "verdict": mark.verdict,
    }


def _clock_document(result: AstroAzimuths) -> dict[str, object]:
    clock = result.clock_error
    return {
        "clock_error_s": clock.seconds if clock else None,
        "sigma_clock_error_s": clock.sigma if clock else None,
    }


def _setup_document(found: Found) -> dict[str, object]:
    station, result = found
    readings = [
        {
            "target": row.pointing.name,
            "id": row.pointing.id,
            "line": row.pointing.line,
            "time": iso_time(row.pointing.time) if isinstance(row.pointing, TimedPointing) else None,
            "limb": row.pointing.limb
            if isinstance(row.pointing, TimedPointing) and row.pointing.body == SUN
            else None,
            "face": row.face,
            "residual_gon": row.residual / GON,
            "verdict": row.verdict,
        }
        for row in result.pointings
    ]
    checks = common.checks_document(result.checks)
    return {
        "station": station,
        "zero_gon": result.zero / GON,
        "readings": readings,
        "checks": checks,
        **_clock_document(result),
    }


def _print(station: str | None, result: AstroAzimuths, units: Units) -> None:
    notes = {
        Verdict.FAIL: UserMessage("left out"),
        Verdict.WARN: UserMessage("doubtful"),
        Verdict.UNCHECKED: UserMessage("unchecked"),
    }
    rows = (
        (
            row.pointing.label,
            row.pointing.name,
            iso_time(row.pointing.time) if isinstance(row.pointing, TimedPointing) else "",
            "I" * row.face,
            direction_cell(row.pointing.hz or 0.0, units),
            fine_angle(row.residual, units, "+"),
            notes.get(row.verdict, ""),
        )
        for row in result.pointings
    )
    print_table(
        (
            "",
            UserMessage("target"),
            UserMessage("time"),
            UserMessage("face"),
            UserMessage("hz"),
            UserMessage("residual {unit}", unit=units.fine_angle_unit),
            "",
        ),
        rows,
        left=4,
    )
    common.print_checks(result.checks)
    unit = "" if units.angles == "dms" else f" {units.angles}"
    for mark in result.marks:
        sigma = f"{units.fine_angle(mark.sigma)} {units.fine_angle_unit}"
        value = Figure(f"{units.direction(mark.azimuth)}{unit} ± {sigma}")
        if station:
            said = UserMessage(
                "Azimuth from {station} to {mark}: {azimuth}", station=station, mark=mark.mark, azimuth=value
            )
        else:
            said = UserMessage("Azimuth to {mark}: {azimuth}", mark=mark.mark, azimuth=value)
        say(Sentences(said, word_for(mark.verdict), separator="  "))
