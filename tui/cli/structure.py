"""`tribrach structure`: the precision of segments and triangles, and their change between two surveys."""

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.astro.mesh import triangulate
from device.geodesy.cogo import Plan
from device.geodesy.structure import Change, Element, Figure, Precision, Survey, analyse
from device.model.angles import GON, MGON
from device.model.errors import InputError
from device.model.points import Ellipse
from device.model.units import Units
from device.model.verdict import Verdict, worst
from device.survey.networks import held
from device.survey.whole import whole_network
from drivers.files.results import Results, results_of
from drivers.files.sources import Source
from tui.cli import sources
from tui.cli.output import JsonOption, exit_on_failure, print_json, print_table, say, warn

MOST_POINTS = 300
"""Beyond this, the figures must be named."""
PPM = 1e-6
_VISITS = ("before", "after")


def command(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="A job, network or point list.")],
    after: Annotated[
        Path | None, typer.Argument(metavar="[AFTER]", help="A later survey of the same points.")
    ] = None,
    segment: Annotated[list[str] | None, typer.Option(metavar="A,B", help="A segment to analyse.")] = None,
    triangle: Annotated[
        list[str] | None, typer.Option(metavar="A,B,C", help="A triangle to analyse.")
    ] = None,
    sigma: Annotated[
        str | None, typer.Option(help="The sigma of a point list's coordinates, such as 3mm.")
    ] = None,
    format: sources.FormatOption = None,
    control: sources.ControlOption = None,
    columns: sources.ColumnsOption = None,
    lengths: sources.LengthsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Scale, orientation and ovalisation. With no figure named, the common points are triangulated."""
    opened = [
        sources.open_source(path, format, control, columns, lengths) for path in (before, after) if path
    ]
    results = [results_of(source) for source in opened]
    if len({result.settings.crs for result in results} - {None}) > 1:
        raise InputError(f"{before} and {after} are in different coordinate systems")
    units = results[0].settings.units
    stated = None if sigma is None else units.parse_length(sigma)
    if stated is not None and stated <= 0:
        raise InputError("--sigma must be above zero")
    asked = [_names(text, 2) for text in segment or ()] + [_names(text, 3) for text in triangle or ()]
    corners = asked or _triangulated(results)
    needed = list(dict.fromkeys(name for names in corners for name in names))
    surveys = [
        _survey(source, result, needed, stated) for source, result in zip(opened, results, strict=True)
    ]
    if after is None and surveys[0].adjustment is None and stated is None:
        raise InputError("one point list has nothing to analyse: give a second, or --sigma", file=before)
    figures = [analyse(names, surveys) for names in corners]
    verdict = worst(result.verdict for result in results)
    for source, result in zip(opened, results, strict=True):
        if result.verdict is Verdict.FAIL:
            warn(f"FAILED CHECK: {source.path} has one, so a change may be a blunder; run tribrach check")
    if as_json:
        by_size = {size: [_document(one) for one in figures if len(one.names) == size] for size in (2, 3)}
        print_json({"verdict": verdict, "segments": by_size[2], "triangles": by_size[3]})
    else:
        _print(figures, units, in_full=bool(asked) or after is None)
    exit_on_failure(verdict)


def _names(text: str, count: int) -> tuple[str, ...]:
    names = tuple(name.strip() for name in next(csv.reader([" ".join(text[:2000].splitlines())]), []))
    if len(set(names)) != count or len(names) != count:
        raise InputError(f"{text[:80]!r} is not {count} different names with commas between them")
    return names


def _triangulated(results: Sequence[Results]) -> list[tuple[str, ...]]:
    first, last = ({point.name: Plan(e, n) for point, e, n in results[at].placed()} for at in (0, -1))
    names = [name for name in first if name in last]
    if len(names) < 2:
        raise InputError(
            "a figure needs two points with a plan position in each survey, under the same names"
        )
    if len(names) > MOST_POINTS:
        raise InputError(f"there are {len(names)} points: name the figures with --segment and --triangle")
    places = {first[name]: name for name in reversed(names)}
    names = [name for name in names if places[first[name]] == name]
    edges, triangles = triangulate([first[name] for name in names])
    return [tuple(names[corner] for corner in figure) for figure in (*edges, *triangles)]


def _survey(source: Source, results: Results, names: Sequence[str], sigma: float | None) -> Survey:
    book, network = source.book, source.network
    places = {point.name: (e, n) for point, e, n in results.placed()}
    survey = Survey(places, sigma=sigma)
    if book is not None and (book.shots or book.occupations or book.baselines):
        network = whole_network(book, names)
        unseen = [
            held(book.points[name]) for name in names if name in book.points and book.points[name].control
        ]
        network = replace(network, points=[*unseen, *network.points])
    if network is not None:
        adjustment = adjust_network(network)
        found = adjustment.points.values()
        places = {one.name: (one.e, one.n) for one in found if one.e is not None and one.n is not None}
        factor = adjustment.test.variance_factor if source.aposteriori else None
        survey = Survey(places, adjustment, factor or 1.0)
    for name in names:
        if name not in places:
            raise InputError(f"{name} has no plan position here", file=source.path)
    return survey


def _ellipse(ellipse: Ellipse) -> dict[str, float]:
    return {"a_m": ellipse.a, "b_m": ellipse.b, "bearing_gon": ellipse.bearing / GON}


def _precision(precision: Precision | None) -> dict[str, object] | None:
    if precision is None:
        return None
    oval = precision.ovalisation
    return {
        "sigma_scale_ppm": precision.scale / PPM,
        "sigma_orientation_mgon": precision.orientation / MGON,
        "sigma_ovalisation_ppm": None if oval is None else oval / PPM,
        "centre": _ellipse(precision.centre),
        "points": {name: _ellipse(ellipse) for name, ellipse in precision.corners.items()},
        "setups": [{"station": at, "sigma_mgon": sigma / MGON} for at, sigma in precision.orientations],
    }


def _change(change: Change) -> dict[str, object]:
    document: dict[str, object] = {"significant": change.significant, "probability": change.probability}
    for name, key, unit in (
        ("shift", "m", 1.0),
        ("scale", "ppm", PPM),
        ("orientation", "mgon", MGON),
        ("ovalisation", "ppm", PPM),
    ):
        element: Element | None = getattr(change, name)
        if element is not None:
            document[f"{name}_{key}"] = element.value / unit
            document[f"sigma_{name}_{key}"] = None if element.sigma is None else element.sigma / unit
            document[f"{name}_significant"] = element.significant
    document["shift_e_m"], document["shift_n_m"] = change.elements[:2]
    if change.stretch_bearing is not None:
        document["p_ppm"], document["q_ppm"] = change.elements[4:] / PPM
        document["stretch_bearing_gon"] = change.stretch_bearing / GON
    return document


def _document(figure: Figure) -> dict[str, object]:
    visits = zip(_VISITS, figure.absolute, figure.relative, strict=False)
    return {
        "points": figure.names,
        "centre": dict(zip("en", figure.centre, strict=True)),
        "change": figure.change and _change(figure.change),
        **{
            visit: {"absolute": _precision(whole), "relative": _precision(part)}
            for visit, whole, part in visits
        },
    }


def _ppm(value: float, sign: str = "") -> str:
    return f"{value / PPM:{sign}z.1f}"


def _cell(element: Element | None, spell: Callable[[float, str], str], sign: str = "+") -> str:
    if element is None:
        return ""
    sigma = "" if element.sigma is None else f" ±{spell(element.sigma, '')}"
    return f"{spell(element.value, sign)}{sigma}{'*' if element.significant else ' '}"


def _stretch(change: Change, units: Units) -> str:
    """The bearing of the greatest stretch, unless noise alone may have set it."""
    oval, bearing = change.ovalisation, change.stretch_bearing
    return "" if oval is None or bearing is None or oval.significant is False else units.angle(bearing)


def _print(figures: Sequence[Figure], units: Units, *, in_full: bool) -> None:
    fine, angle = units.fine_length_unit, units.fine_angle_unit
    changes = [("-".join(figure.names), figure.change) for figure in figures if figure.change]
    if changes:
        rows = [
            (
                name,
                _cell(change.shift, units.fine_length, ""),
                _cell(change.scale, _ppm),
                _cell(change.orientation, units.fine_angle),
                _cell(change.ovalisation, _ppm, ""),
                _stretch(change, units),
                {True: "SIGNIFICANT", False: "within noise", None: "untested"}[change.significant],
            )
            for name, change in changes
        ]
        print_table(
            (
                "figure",
                f"shift {fine}",
                "scale ppm",
                f"orientation {angle}",
                "ovalisation ppm",
                "stretch",
                "change",
            ),
            rows,
        )
        say(
            "* significant at 1 %"
            if all(figures[0].absolute)
            else "Give --sigma to test the changes of a point list."
        )
    for figure in figures if in_full else ():
        if lines := list(_precision_rows(figure, units)):
            say()
            say("-".join(figure.names))
            print_table(("", "", "absolute", "relative"), lines, left=2)


def _spelt(precision: Precision | None, units: Units) -> list[tuple[str, str]]:
    if precision is None:
        return []
    angle, ellipses = units.fine_angle_unit, [*precision.corners.items(), ("the centre", precision.centre)]
    rows = [
        ("sigma of scale, ppm", _ppm(precision.scale)),
        (f"sigma of orientation, {angle}", units.fine_angle(precision.orientation)),
    ]
    if precision.ovalisation is not None:
        rows.append(("sigma of ovalisation, ppm", _ppm(precision.ovalisation)))
    for name, one in ellipses:
        text = f"{units.fine_length(one.a)} x {units.fine_length(one.b)} at {units.angle(one.bearing)}"
        rows.append((f"ellipse at {name}, {units.fine_length_unit}", text if one.a else "held"))
    return rows + [
        (f"sigma of the setup at {at}, {angle}", units.fine_angle(sigma))
        for at, sigma in precision.orientations
    ]


def _precision_rows(figure: Figure, units: Units) -> Iterator[tuple[str, str, str, str]]:
    for visit, absolute, relative in zip(_VISITS, figure.absolute, figure.relative, strict=False):
        others = [text for _, text in _spelt(relative, units)]
        for row, (label, text) in enumerate(_spelt(absolute, units)):
            yield visit if figure.change and not row else "", label, text, others[row] if others else ""
