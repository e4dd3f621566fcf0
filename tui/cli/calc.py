"""`tribrach calc`: a subcommand for each row of the table of sums."""

import inspect
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from msgspec.structs import replace

from device.geodesy.geographic import split_coordinates
from device.model.messages import UserMessage
from device.model.units import AngleUnit, LengthUnit, Units
from device.survey.results import Position
from tui.calc.givens import LATITUDE, LONGITUDE, POINT, SumContext
from tui.calc.ground import HORIZONTAL_RESULTS, combined_factor
from tui.calc.results import Result
from tui.calc.table import SUMS, Answer, Given, Sum
from tui.cli.output import JsonOption, print_json, print_rows, print_warning, warn
from tui.cli.sources import ColumnsOption, ControlOption, FormatOption, open_source
from tui.cli.usage import Command

command = typer.Typer()

_SHARED = {
    "source": Annotated[
        Path | None,
        typer.Option(
            "--source",
            metavar="SOURCE",
            help=UserMessage("Take points by name, units, CRS and geoid from it."),
        ),
    ],
    "angles": Annotated[
        AngleUnit | None, typer.Option("--angles", help=UserMessage("Default: the source's, or gon."))
    ],
    "lengths": Annotated[
        LengthUnit | None, typer.Option("--lengths", help=UserMessage("Default: the source's, or m."))
    ],
    "control": ControlOption,
    "format": FormatOption,
    "columns": ColumnsOption,
    "as_json": JsonOption,
}


def _context(options: dict[str, Any]) -> SumContext:
    context = SumContext()
    if options["source"] is not None:
        from drivers.files.results import results_of

        source = open_source(options["source"], options["format"], options["control"], options["columns"])
        results = results_of(source)
        points = {point.name: point for point in results.points}
        context = SumContext(results.settings, points, source.book.aliases if source.book else {})
    units = Units(
        options["angles"] or context.settings.units.angles,
        options["lengths"] or context.settings.units.lengths,
    )
    return replace(context, settings=replace(context.settings, units=units))


def _typed(given: Given) -> object:
    """How Typer is to ask for a given: as text, which the sum reads in the job's units."""
    if given.option:
        return Annotated[str | None, typer.Option(metavar=given.kind.word)]
    hint = UserMessage("A name in the source, or E,N or E,N,H.") if given.kind is POINT else None
    if given.many:
        return Annotated[list[str], typer.Argument(help=hint)]
    return Annotated[str if given.required else str | None, typer.Argument(help=hint)]


def _combined_factor(answer: Answer, context: SumContext) -> float | None:
    """Grid over ground, for a sum in the plane of a source that has a CRS."""
    if context.settings.crs is None or not answer.in_plane:
        return None
    return combined_factor(
        context.settings, [Position("", *point.plan, point.h) for point in answer.in_plane]
    )


def _on_the_ground(answer: Answer, factor: float | None) -> dict[str, Result]:
    """By name, the results that the grid's scale has changed."""
    if factor is None:
        return {}
    known = {result.name: (result, result.value) for result in answer.results if result.value is not None}
    ground = {
        name: replace(result, value=value / factor ** (2 if result.measure == "area" else 1))
        for name, (result, value) in known.items()
        if name in HORIZONTAL_RESULTS or result.measure == "area"
    }
    if "slope" in known:
        slope = math.hypot(known["distance"][1] / factor, known["rise"][1])
        ground["slope"] = replace(known["slope"][0], value=slope)
    return ground


def _ground_document(answer: Answer, factor: float | None) -> dict[str, float | None]:
    pairs = (result.json() for result in _on_the_ground(answer, factor).values())
    return {} if factor is None else {f"ground_{key}": value for key, value in pairs} | {"factor": factor}


def _print(answer: Answer, units: Units, factor: float | None) -> None:
    ground, rows = _on_the_ground(answer, factor), []
    for result in answer.results:
        if result.value is None:
            continue
        text = result.text(units)
        if result.name in ground:
            text = UserMessage(
                "{grid} grid, {ground} ground", grid=text, ground=ground[result.name].text(units)
            )
        rows.append((result.label, text))
    if factor is not None:
        said = UserMessage("{factor:.7f}; the distances that were typed are taken in the grid", factor=factor)
        rows.append((UserMessage("combined factor"), said))
    print_rows(rows, left=2)


def _subcommand(entry: Sum) -> Callable[..., None]:
    def work(**options: Any) -> None:
        context = _context(options)
        answer = entry.work(options, context)
        factor = _combined_factor(answer, context)
        if options["as_json"]:
            document = dict(result.json() for result in answer.results) | _ground_document(answer, factor)
            print_json(document | {"failed": answer.failed, "warning": answer.warning})
        else:
            _print(answer, context.settings.units, factor)
        if answer.warning:
            print_warning(answer.warning)
        if answer.failed:
            warn(
                UserMessage(
                    "FAILED CHECK: the coordinates of {points} rest on one", points=", ".join(answer.failed)
                )
            )
        if answer.failed or any(result.impossible for result in answer.results):
            raise typer.Exit(1)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        inspect.Parameter(
            given.name,
            keyword,
            default=inspect.Parameter.empty if given.required and not given.option else None,
            annotation=_typed(given),
        )
        for given in entry.givens
    ]
    parameters += [
        inspect.Parameter(name, keyword, default=False if name == "as_json" else None, annotation=annotation)
        for name, annotation in _SHARED.items()
    ]
    work.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    work.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return work


def _with_positions_split(givens: Sequence[Given], words: list[str]) -> list[str]:
    """Where there are too few words, `LAT,LON` and `LAT,LON,H` stand for as many givens."""
    kinds = [given.kind for given in givens if not given.option]
    values = {at + 1 for at, word in enumerate(words) if _takes_a_value(word)}
    lacking = len(kinds) - sum(
        not word.startswith("--") and at not in values for at, word in enumerate(words)
    )
    split, taken = [], 0
    for at, word in enumerate(words):
        parts = [word]
        if not word.startswith("--") and at not in values:
            if lacking > 0 and kinds[taken : taken + 2] == [LATITUDE, LONGITUDE]:
                parts = split_coordinates(word) or parts
            lacking, taken = lacking - len(parts) + 1, taken + len(parts)
        split += parts
    return split


def _takes_a_value(word: str) -> bool:
    return word.startswith("--") and "=" not in word and word not in ("--", "--json", "--help")


class _SumCommand(Command):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _with_positions_split(SUMS[self.name or ""].givens, args))


for _entry in SUMS.values():
    # Unknown options pass as arguments, so that a negative coordinate needs no quoting.
    command.command(
        _entry.name, cls=_SumCommand, help=_entry.summary, context_settings={"ignore_unknown_options": True}
    )(_subcommand(_entry))
