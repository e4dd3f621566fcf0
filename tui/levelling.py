"""The level book, as the report, the command line and the screen all rule it."""

from device.model.messages import ContextMessage, Figure, Length, UserMessage
from device.model.units import Units
from device.survey.levelling_results import LevelEntry, LevelLine
from tui.locale import figure

BOOK_HEADS = (
    "#",
    UserMessage("point"),
    ContextMessage("a column of the level book", "back"),
    ContextMessage("a column of the level book", "inter"),
    ContextMessage("a column of the level book", "fore"),
    ContextMessage("a column of the level book", "rise"),
    ContextMessage("a column of the level book", "level"),
    UserMessage("dist"),
    "",
)
_LONGEST_ROUTE = 8


def line_summary(line: LevelLine, units: Units) -> str:
    """The route, with the rise and the length. A long route shows the points at either end."""
    if not line.route:
        return UserMessage("with no backsight")
    names = line.route if len(line.route) <= _LONGEST_ROUTE else (*line.route[:3], "…", *line.route[-3:])
    route, rise = " - ".join(names), Length(line.rise, units, "+")
    if not line.length:
        return UserMessage("{route}: rise {rise}", route=route, rise=rise)
    length = Figure(units.length(line.length, 0))
    return UserMessage(
        "{route}: rise {rise} over {length} {unit}", route=route, rise=rise, length=length, unit=units.lengths
    )


def _figure(metres: float | None, units: Units, decimals: int, sign: str = "") -> str:
    return "" if metres is None else figure(f"{metres / units.metres:{sign}z.{decimals}f}")


def book_row(entry: LevelEntry, units: Units) -> tuple[str, ...]:
    """One row under `BOOK_HEADS`. The rise is from the backsight's point."""
    readings = (entry.reading if entry.role == role else None for role in ("back", "inter", "fore"))
    return (
        entry.id,
        entry.name,
        *(_figure(reading, units, 4) for reading in readings),
        _figure(entry.rise, units, 4, "+"),
        _figure(entry.height, units, 4),
        _figure(entry.distance, units, 1),
        UserMessage("dropped") if entry.dropped else entry.code,
    )


def book_rows(line: LevelLine, units: Units) -> list[tuple[str, ...]]:
    """All the rows of a line."""
    return [book_row(entry, units) for entry in line.entries]
