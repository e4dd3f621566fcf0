"""`tribrach astro geoid`: astro-geodetic levelling, from a file of deflections or from a job."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from device.astro.book import geoid_stations, star_work
from device.astro.levelling import Aims, GeoidStation, Levelling, level_geoid
from device.model.angles import ARCSECOND, DEGREE
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import LengthUnit, Units
from device.model.verdict import Verdict, is_bad, word_for
from drivers.files.astro import read_deflections, read_lines
from tui.cli.astro import common
from tui.cli.output import JsonOption, exit_on_failure, placed_in, print_json, print_notes, print_table, say
from tui.cli.quantities import arcseconds_option
from tui.locale import figure
from tui.tables import cell
from tui.words import small_word

_USUAL = Aims()


HELP = UserMessage("Geoid heights from deflections of the vertical.")


def command(
    file: Annotated[
        Path,
        typer.Argument(help=UserMessage("CSV of name,lat_deg,lon_deg,xi_arcsec,eta_arcsec,n_m, or a job.")),
    ],
    lines: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=UserMessage("CSV of from,to, in place of a triangulation.")),
    ] = None,
    hold: Annotated[
        list[str] | None, typer.Option(metavar="NAME=N", help=UserMessage("Hold a geoid height. Repeatable."))
    ] = None,
    free: Annotated[
        bool, typer.Option("--free", help=UserMessage("Hold nothing: the heights sum to zero."))
    ] = False,
    sigma: Annotated[
        float, arcseconds_option(help=UserMessage("The sigma of a deflection along a line."))
    ] = round(_USUAL.sigma / ARCSECOND, 2),
    accuracy: Annotated[
        str,
        typer.Option(
            metavar="LENGTH", help=UserMessage("The sigma wanted of one line, which limits its length.")
        ),
    ] = f"{_USUAL.accuracy}m",
    lengths: Annotated[LengthUnit | None, typer.Option(help=UserMessage("Default: the job's, or m."))] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT.html", help=UserMessage("Write a report with the contour map.")),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help=UserMessage("Replace the report if it exists."))
    ] = False,
    as_json: JsonOption = False,
) -> None:
    book = common.open_book(file, Sky())
    units = Units(lengths=lengths or (book.settings.units.lengths if book else "m"))
    aims = Aims(sigma * ARCSECOND, common.option("--accuracy", accuracy, units.parse_length))
    if not (1e-4 <= sigma <= 600 and aims.accuracy > 0):
        raise InputError(
            UserMessage("--sigma lies between 0.0001 and 600 seconds of arc, and --accuracy above zero")
        )
    if free and hold:
        raise InputError(UserMessage("--free holds nothing, so it cannot go with --hold"))
    doubts = []
    if book is None:
        stations, notes = read_deflections(file)
        print_notes(notes)
    else:
        work = star_work(book, common.adjusted_points(book))
        stations = geoid_stations(work)
        doubts = [check for check in work.checks if is_bad(check.verdict)]
    stations = (
        [replace(station, held=None) for station in stations] if free else _held(stations, hold or [], units)
    )
    given = read_lines(lines, {station.name for station in stations}) if lines else ()
    with placed_in(file):
        spoilt = len(stations) < 2 and any(check.verdict is Verdict.FAIL for check in doubts)
        result = Levelling.of_nothing(aims) if spoilt else level_geoid(stations, aims, given)
    result = replace(
        result,
        checks=(
            *doubts,
            *(check for check in result.checks if check.name not in {doubt.name for doubt in doubts}),
        ),
    )
    if report is not None:
        from tui.report.geoid import write_geoid_report
        from tui.report.page import check_report_name

        check_report_name(report, file)
        write_geoid_report(result, units, report, title=file.stem, replace=force)
    if as_json:
        print_json(_document(result))
    else:
        _print(result, units)
    exit_on_failure(result.verdict)


def _held(stations: list[GeoidStation], holds: list[str], units: Units) -> list[GeoidStation]:
    heights = {}
    for text in holds:
        name, _, height = text.rpartition("=")
        if name not in {station.name for station in stations}:
            raise InputError(UserMessage("--hold: {text!r} is not NAME=N with one of the points", text=text))
        heights[name] = common.option("--hold", height, units.parse_length)
    return [replace(station, held=heights.get(station.name, station.held)) for station in stations]


def _document(result: Levelling) -> dict[str, object]:
    points = {
        point.station.name: {
            "n_m": point.n,
            "sigma_m": point.sigma,
            "held": point.station.held is not None,
            "lat_deg": point.station.lat / DEGREE,
            "lon_deg": point.station.lon / DEGREE,
            "xi_arcsec": point.station.deflection.xi / ARCSECOND,
            "eta_arcsec": point.station.deflection.eta / ARCSECOND,
        }
        for point in result.points
    }
    lines = [
        {
            "from": line.start,
            "to": line.end,
            "length_m": line.length,
            "rise_m": line.rise,
            "sigma_m": line.sigma,
            "residual_m": line.residual,
        }
        for line in result.lines
    ]
    loops = [
        {"route": loop.route, "misclosure_m": loop.misclosure, "sigma_m": loop.sigma, "verdict": loop.verdict}
        for loop in result.loops
    ]
    return {
        "points": points,
        "left_out": [station.name for station in result.left_out],
        "verdict": result.verdict,
        "free": result.free,
        "dof": result.dof,
        "variance_factor": result.variance_factor,
        "line_limit_m": result.aims.longest_line,
        "lines": lines,
        "loops": loops,
        "checks": common.checks_document(result.checks),
    }


def _print(result: Levelling, units: Units) -> None:
    if result.points:
        _print_figures(result, units)
    if result.left_out:
        say(UserMessage("Left out: {names}", names=", ".join(station.name for station in result.left_out)))
    common.print_checks(result.checks)
    say(UserMessage("Verdict: {verdict}", verdict=word_for(result.verdict)))


def _print_figures(result: Levelling, units: Units) -> None:
    length = partial(cell, units=units)

    unit = units.lengths
    points = (
        (
            point.station.name,
            length(point.n),
            length(point.sigma) if point.station.held is None else UserMessage("held"),
        )
        for point in result.points
    )
    print_table((UserMessage("point"), f"N {unit}", UserMessage("sigma")), points)
    say()
    lines = (
        (
            line.start,
            line.end,
            figure(f"{line.length / 1000:.1f}"),
            length(line.rise),
            length(line.sigma),
            length(line.residual),
        )
        for line in result.lines
    )
    print_table(
        (
            UserMessage("from"),
            UserMessage("to"),
            "km",
            UserMessage("rise {unit}", unit=unit),
            UserMessage("sigma"),
            UserMessage("residual"),
        ),
        lines,
        left=2,
    )
    if result.loops:
        say()
        loops = (
            ("-".join(loop.route), length(loop.misclosure), length(loop.sigma), small_word(loop.verdict))
            for loop in result.loops
        )
        print_table(
            (UserMessage("loop"), UserMessage("misclosure {unit}", unit=unit), UserMessage("sigma"), ""),
            loops,
        )
    say()
    if result.free:
        say(
            UserMessage("No point is held: the heights sum to zero, and only their differences have meaning.")
        )
    limit, accuracy = result.aims.longest_line / 1000, length(result.aims.accuracy)
    say(
        UserMessage(
            "A line may be {limit:.1f} km long for a sigma of {accuracy} {unit}.",
            limit=limit,
            accuracy=accuracy,
            unit=unit,
        )
    )
