"""A sum's results in the job's style, with the ground beside each length in the grid."""

import math

from device.model.book import Settings
from device.model.messages import Figure, Names, UserMessage
from device.survey.results import Position
from tui.calc.ground import HORIZONTAL_RESULTS, written_area
from tui.calc.results import Result
from tui.calc.table import Answer
from tui.locale import worded
from tui.widgets.ink import BAD, DOUBTFUL, FAINT, Text, fit, ink, join, sentence

_SOLUTIONS = {
    "": "",
    "foot_": "",
    "right_": UserMessage("to the right"),
    "left_": UserMessage("to the left"),
    "first_": UserMessage("the first"),
    "second_": UserMessage("the second"),
}
"""What the results that make a point begin with, and how the crew chooses between two."""


def points_of(answer: Answer) -> dict[str, Position]:
    """The points that a sum gives, each with the words that tell it from the other."""
    values = {result.name: result.value for result in answer.results}
    return {
        label: Position("", values[f"{prefix}e"], values[f"{prefix}n"], values.get(f"{prefix}h"))
        for prefix, label in _SOLUTIONS.items()
        if f"{prefix}e" in values
    }


def _in_order(results: list[Result], settings: Settings) -> list[Result]:
    ordered = list(results)
    for place, result in enumerate(results[:-1]):
        if result.name.removesuffix("e") in _SOLUTIONS and result.measure == "coordinate":
            ordered[place : place + 2] = settings.style.in_order(result, results[place + 1])
    return ordered


def _on_the_ground(results: list[Result], factor: float) -> list[Result]:
    """An inverse's slope and zenith are those of a tape, which is not shortened by the projection."""
    values = {result.name: result.value for result in results}
    grid, rise = values.get("distance"), values.get("rise")
    if grid is None or rise is None:
        return results
    true = {"slope": math.hypot(grid / factor, rise), "zenith": math.atan2(grid / factor, rise)}
    return [Result(result.name, result.measure, true.get(result.name, result.value)) for result in results]


def _written(result: Result, value: float, settings: Settings, factor: float | None) -> str:
    units, style = settings.units, settings.style

    def length(metres: float) -> Figure:
        return Figure(f"{style.length(metres, units)} {units.lengths}")

    if factor and result.measure == "area":
        grid, ground = (written_area(area, units) for area in (value, value / factor**2))
        return UserMessage("{ground} ground, {grid} grid", ground=ground, grid=grid)
    if factor and result.name in HORIZONTAL_RESULTS:
        return UserMessage("{ground} ground, {grid} grid", ground=length(value / factor), grid=length(value))
    if factor and result.name == "slope":
        return UserMessage("{ground} ground", ground=length(value))
    if result.name == "bearing" and style.bearings == "quadrant":
        return UserMessage(
            "{bearing}, azimuth {azimuth}",
            bearing=Figure(style.bearing(value, units)),
            azimuth=result.text(units),
        )
    if result.measure == "coordinate" or result.name in (*HORIZONTAL_RESULTS, "rise", "slope"):
        return worded(length(value))
    return result.text(units)


def answer_lines(answer: Answer, settings: Settings, factor: float | None) -> list[Text]:
    """`factor` is grid over ground, for a sum in the plane of a job that has a projection."""
    known = _in_order([result for result in answer.results if result.value is not None], settings)
    rows = [
        (result.label, _written(result, result.value or 0.0, settings, factor))
        for result in (_on_the_ground(known, factor) if factor else known)
    ]
    if factor:
        rows.append((UserMessage("combined factor"), UserMessage("{factor:.7f}", factor=factor)))
    width = max(ink(label).cell_length for label, _ in rows) + 2
    lines: list[Text] = [join(ink(fit(label, width), FAINT), ink(text, "bold")) for label, text in rows]
    if answer.warning:
        lines.insert(0, ink(sentence(answer.warning), DOUBTFUL))
    if answer.failed:
        failed = UserMessage(
            "The coordinates of {names} come from a failed check.", names=Names(answer.failed)
        )
        lines.insert(0, ink(join("✗ ", failed), BAD))
    return lines
