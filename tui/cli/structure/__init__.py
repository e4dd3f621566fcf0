"""`tribrach structure`: the precision of segments and triangles, and their change between two surveys."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.astro.mesh import triangulate
from device.geodesy.cogo import Plan
from device.geodesy.structure import Survey, analyse
from device.model.errors import InputError
from device.model.messages import PluralMessage, UserMessage
from device.model.verdict import Verdict, worst
from device.survey.network.job_network import whole_network
from device.survey.network.observations import held
from drivers.files.results import Results, results_of
from drivers.files.sources import Source
from tui.cli import sources
from tui.cli.output import JsonOption, exit_on_failure, print_json, warn
from tui.cli.quantities import names_in
from tui.cli.structure.document import figure_document
from tui.cli.structure.text import print_figures

MOST_POINTS = 300
"""Beyond this, the figures must be named."""


HELP = UserMessage(
    "Scale, orientation and ovalisation. With no figure named, the common points are triangulated."
)


def command(
    before: Annotated[
        Path, typer.Argument(metavar="BEFORE", help=UserMessage("A job, network or point list."))
    ],
    after: Annotated[
        Path | None, typer.Argument(metavar="[AFTER]", help=UserMessage("A later survey of the same points."))
    ] = None,
    segment: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help=UserMessage("A segment to analyse."))
    ] = None,
    triangle: Annotated[
        list[str] | None, typer.Option(metavar="A,B,C", help=UserMessage("A triangle to analyse."))
    ] = None,
    sigma: Annotated[
        str | None, typer.Option(help=UserMessage("The sigma of a point list's coordinates, such as 3mm."))
    ] = None,
    format: sources.FormatOption = None,
    control: sources.ControlOption = None,
    columns: sources.ColumnsOption = None,
    lengths: sources.LengthsOption = None,
    as_json: JsonOption = False,
) -> None:
    opened = [
        sources.open_source(path, format, control, columns, lengths) for path in (before, after) if path
    ]
    results = [results_of(source) for source in opened]
    if len({result.settings.crs for result in results} - {None}) > 1:
        raise InputError(
            UserMessage(
                "{before} and {after} are in different coordinate systems", before=before, after=after
            )
        )
    units = results[0].settings.units
    stated = None if sigma is None else units.parse_length(sigma)
    if stated is not None and stated <= 0:
        raise InputError(UserMessage("--sigma must be above zero"))
    asked = [_names(text, 2) for text in segment or ()] + [_names(text, 3) for text in triangle or ()]
    corners = asked or _triangulated(results)
    needed = list(dict.fromkeys(name for names in corners for name in names))
    surveys = [
        _survey(source, result, needed, stated) for source, result in zip(opened, results, strict=True)
    ]
    if after is None and surveys[0].adjustment is None and stated is None:
        raise InputError(
            UserMessage("one point list has nothing to analyse: give a second, or --sigma"), file=before
        )
    figures = [analyse(names, surveys) for names in corners]
    verdict = worst(result.verdict for result in results)
    for source, result in zip(opened, results, strict=True):
        if result.verdict is Verdict.FAIL:
            warn(
                UserMessage(
                    "FAILED CHECK: {path} has one, so a change may be a blunder; run tribrach check",
                    path=source.path,
                )
            )
    if as_json:
        by_size = {
            size: [figure_document(figure) for figure in figures if len(figure.names) == size]
            for size in (2, 3)
        }
        print_json({"verdict": verdict, "segments": by_size[2], "triangles": by_size[3]})
    else:
        print_figures(figures, units, in_full=bool(asked) or after is None)
    exit_on_failure(verdict)


def _names(text: str, count: int) -> tuple[str, ...]:
    names = names_in(text[:2000])
    if len(set(names)) != count or len(names) != count:
        raise InputError(
            UserMessage(
                "{text!r} is not {count} different names with commas between them",
                text=text[:80],
                count=count,
            )
        )
    return names


def _triangulated(results: Sequence[Results]) -> list[tuple[str, ...]]:
    first, last = ({point.name: Plan(e, n) for point, e, n in results[at].placed()} for at in (0, -1))
    names = [name for name in first if name in last]
    if len(names) < 2:
        raise InputError(
            UserMessage("a figure needs two points with a plan position in each survey, under the same names")
        )
    if len(names) > MOST_POINTS:
        raise InputError(
            PluralMessage(
                "there is {count} point: name the figures with --segment and --triangle",
                "there are {count} points: name the figures with --segment and --triangle",
                len(names),
            )
        )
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
        places = {
            point.name: (point.e, point.n) for point in found if point.e is not None and point.n is not None
        }
        factor = adjustment.test.variance_factor if source.aposteriori else None
        survey = Survey(places, adjustment, factor or 1.0)
    for name in names:
        if name not in places:
            raise InputError(UserMessage("{name} has no plan position here", name=name), file=source.path)
    return survey
