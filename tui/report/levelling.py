"""Levelling: each line with its checks, ruled as a level book."""

from device.model.messages import ContextMessage, UserMessage
from device.model.units import Units
from device.model.verdict import Check
from device.survey.levelling_results import LevelLine
from tui.levelling import book_rows, line_summary
from tui.locale import figure
from tui.report.blocks import Head, checks_list, facts, note, over_words, table, word
from tui.report.markup import Content, Markup, tag


def _line(line: LevelLine, units: Units) -> Markup:
    unit = units.lengths
    figures = (
        Head(name, unit)
        for name in (
            ContextMessage("a staff reading", "Back"),
            ContextMessage("a staff reading", "Inter"),
            ContextMessage("a staff reading", "Fore"),
            UserMessage("Rise"),
            ContextMessage("a height", "Level"),
            UserMessage("Distance"),
        )
    )
    balance = None if line.imbalance is None else figure(f"{line.imbalance / units.metres:+z.1f} {unit}")
    doubles = [abs(station.difference) for station in line.stations if station.difference is not None]
    largest = figure(f"{units.fine_length(max(doubles))} {units.fine_length_unit}") if doubles else None
    return tag(
        "article",
        tag("h3", line_summary(line, units), " ", word(line.verdict)),
        checks_list(line.checks),
        facts(
            [
                (UserMessage("Backsights less foresights"), balance),
                (UserMessage("Largest gap between a setup's two results"), largest),
            ]
        ),
        table(
            (
                UserMessage("Record"),
                over_words(UserMessage("Point")),
                *figures,
                over_words(UserMessage("Code")),
            ),
            book_rows(line, units),
        ),
    )


def levelling(lines: tuple[LevelLine, ...], units: Units) -> list[Content]:
    """The lines, in order."""
    if not lines:
        return []
    said = UserMessage(
        "These levels are carried along each line as it was read. The adjusted heights are under Coordinates."
    )
    return [note(said), [_line(line, units) for line in lines]]


def levelling_checks(lines: tuple[LevelLine, ...]) -> set[Check]:
    """Those that this section shows, and no other need."""
    return {check for line in lines for check in line.checks}
