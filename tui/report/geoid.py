"""Astro-geodetic levelling: the contour map, the heights, the lines and the loops."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from os import PathLike

from device.astro import mesh
from device.astro.levelling import GeoidPoint, Levelling
from device.geodesy.geographic import format_latitude, format_longitude
from device.model.angles import ARCSECOND
from device.model.messages import ContextMessage, PluralMessage, UserMessage
from device.model.units import Units
from device.model.verdict import Verdict, is_bad
from drivers.files.atomic import write_file
from tui.locale import figure
from tui.report.blocks import Cell, Head, banner, checks_list, facts, note, over_words, page, table
from tui.report.markup import Content, Markup, tag
from tui.report.plan import symbol_key, symbols
from tui.report.sheet import Bounds, Sheet, Spot, legend, path
from tui.tables import cell
from tui.words import joined

_SHARES = (0.5, 0.35, 0.65, 0.2, 0.8)
"""Where along a contour its figure is tried."""


def _contours(result: Levelling, units: Units) -> tuple[float, Sequence[mesh.Contour]]:
    """At an interval that is round in the job's unit."""
    if units.lengths == "m":
        return result.interval, result.contours
    places, heights = [point.plan for point in result.points], [point.n for point in result.points]
    interval = mesh.contour_interval((max(heights) - min(heights)) / units.metres) * units.metres
    return interval, mesh.contours(places, heights, mesh.triangulate(places)[1], interval)


def _figure_on(sheet: Sheet, line: Sequence[Spot], words: str) -> Markup | None:
    middles = [((x + u) / 2, (y + v) / 2) for (x, y), (u, v) in pairwise(line)]
    tries = (
        sheet.label(middles[int(share * len(middles))], words, "level", 0, [(0, 0)]) for share in _SHARES
    )
    return next(filter(None, tries), None)


def _map(result: Levelling, units: Units) -> Markup:
    sheet = Sheet(Bounds.around((point.plan.e, point.plan.n) for point in result.points), units)
    spots = {point.station.name: sheet.spot((point.plan.e, point.plan.n)) for point in result.points}
    held = {point.station.name for point in result.points if point.station.held is not None}
    interval, contours = _contours(result, units)
    decimals = len(f"{interval / units.metres:.3f}".rstrip("0").partition(".")[2])
    runs = [[sheet.spot((place.e, place.n)) for place in contour.line] for contour in contours]
    for spot in spots.values():
        sheet.keep_clear(spot, 4)
    names = [sheet.label(spot, name, "of-station", 8) for name, spot in spots.items()]
    figures = [
        _figure_on(sheet, run, cell(contour.level, units, decimals))
        for contour, run in zip(contours, runs, strict=True)
    ]
    bad = [(*loop.route, loop.route[0]) for loop in result.loops if is_bad(loop.verdict)]
    drawn = (
        path(([spots[line.start], spots[line.end]] for line in result.lines), "sight"),
        path(([spots[name] for name in route] for route in bad), "suspect"),
        path(runs, "contour"),
        symbols([spot for name, spot in spots.items() if name not in held], "station"),
        symbols([spots[name] for name in spots if name in held], "control"),
        names,
        figures,
    )
    meanings = (
        ("control", UserMessage("height held"), held),
        ("station", UserMessage("station"), spots),
        ("sight", UserMessage("levelled line"), result.lines),
        ("contour", UserMessage("contour"), runs),
        ("suspect", UserMessage("loop that did not pass"), bad),
    )
    keys = [(symbol_key(symbol), meaning) for symbol, meaning, shown in meanings if shown]
    title = UserMessage(
        "Geoid heights, with contours every {interval} {unit}.",
        interval=cell(interval, units, decimals),
        unit=units.lengths,
    )
    title = title if runs else UserMessage("The levelled lines. They enclose no slope to draw contours on.")
    return tag("figure", sheet.svg(title, drawn), legend(keys), tag("figcaption", title))


def _point(point: GeoidPoint, units: Units) -> tuple[Cell, ...]:
    station = point.station
    return (
        station.name,
        figure(format_latitude(station.lat)),
        figure(format_longitude(station.lon)),
        *(figure(f"{part / ARCSECOND:+z.2f}") for part in (station.deflection.xi, station.deflection.eta)),
        cell(point.n, units),
        cell(point.sigma, units) if station.held is None else UserMessage("held"),
    )


def _lines(result: Levelling, units: Units) -> Iterator[tuple[Cell, ...]]:
    for line in result.lines:
        figures = (cell(metres, units) for metres in (line.rise, line.sigma, line.residual))
        yield line.start, line.end, units.length(line.length, 0), *figures


def geoid_sections(result: Levelling, units: Units) -> dict[str, list[Content]]:
    """By their headings."""
    unit = units.lengths
    free = UserMessage("No point is held: the heights sum to zero, and only their differences have meaning.")
    points = (
        over_words(UserMessage("Point")),
        UserMessage("Latitude"),
        UserMessage("Longitude"),
        Head("ξ", '"'),
        Head("η", '"'),
        Head(UserMessage("Geoid height"), unit),
        Head("σ", unit),
    )
    lines = (
        over_words(UserMessage("From")),
        over_words(UserMessage("To")),
        *(
            Head(name, unit)
            for name in (
                UserMessage("Length"),
                ContextMessage("of the geoid", "Rise"),
                "σ",
                UserMessage("Residual"),
            )
        ),
    )
    loops = (
        (" – ".join(loop.route), cell(loop.misclosure, units), cell(loop.sigma, units), loop.verdict)
        for loop in result.loops
    )
    longest, accuracy = units.length(result.aims.longest_line, 0), cell(result.aims.accuracy, units)
    return {
        UserMessage("Map"): [_map(result, units) if result.points else None],
        ContextMessage("of the geoid", "Heights"): [
            note(free) if result.free else None,
            table(points, (_point(point, units) for point in result.points)),
        ],
        UserMessage("Loops"): [
            table(
                (
                    over_words(UserMessage("Loop")),
                    Head(UserMessage("Misclosure"), unit),
                    Head("σ", unit),
                    UserMessage("Verdict"),
                ),
                loops,
            )
        ],
        ContextMessage("levelled", "Lines"): [
            note(
                UserMessage(
                    'A deflection along a line is given a sigma of {sigma:.2f}".',
                    sigma=result.aims.sigma / ARCSECOND,
                ),
                UserMessage(
                    "A line may be {longest} {unit} long for a sigma of {accuracy} {unit}.",
                    longest=longest,
                    unit=unit,
                    accuracy=accuracy,
                ),
            ),
            table(lines, _lines(result, units)),
        ],
    }


def write_geoid_report(
    result: Levelling, units: Units, path: str | PathLike[str], *, title: str, replace: bool = False
) -> None:
    """Write the report of a levelling on its own."""
    gravest = next(check for check in reversed(result.checks) if check.verdict is result.verdict)
    passed = (
        UserMessage("Every check that the deflections allow has passed.")
        if result.verdict is Verdict.PASS
        else ""
    )
    counts = (
        PluralMessage("{count:,} point", "{count:,} points", len(result.points)),
        PluralMessage("{count:,} line", "{count:,} lines", len(result.lines)),
        PluralMessage("{count:,} loop", "{count:,} loops", len(result.loops)),
    )
    head = (
        banner(result.verdict, passed, gravest.reason, gravest.action),
        facts([(UserMessage("Work"), joined(counts))]),
        checks_list(check for check in result.checks if check is not gravest),
    )
    write_file(
        path,
        page(title, UserMessage("Astro-geodetic levelling"), head, geoid_sections(result, units)),
        replace=replace,
    )
