"""What to call to the pole, in large figures; and for its bearer, an arrow from afar and then a target."""

import math
from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from textual.content import Content

from device.model.book import Settings
from device.survey.stake_results import Direction, Move
from tui.locale import figure, worded
from tui.widgets.canvas import Canvas
from tui.widgets.figures import HEIGHT, large
from tui.widgets.ink import FAINT, KEY, Text, fit, ink, join, stack

_ARROWS = {
    **dict.fromkeys((Direction.GO, Direction.FORWARD, Direction.NORTH, Direction.FILL), "▲"),
    **dict.fromkeys((Direction.COME, Direction.BACK, Direction.SOUTH, Direction.CUT), "▼"),
    **dict.fromkeys((Direction.RIGHT, Direction.EAST, Direction.TURN_RIGHT), "▶"),
    **dict.fromkeys((Direction.LEFT, Direction.WEST, Direction.TURN_LEFT), "◀"),
}
_CELL_ROWS = HEIGHT + 1
_RINGS = (0.1, 0.3, 1.0, 3.0)
"""The radii, in metres, that the target's outer ring may stand for."""


class Call(NamedTuple):
    """A word with its figure."""

    word: str
    figure: str
    arrow: str = ""

    @classmethod
    def of(cls, move: Move, settings: Settings) -> "Call":
        """A move in the job's style."""
        units = settings.units
        size = move.figure(units) if move.angular else settings.style.length(move.size, units)
        return cls(move.direction.label, size, _ARROWS[move.direction])

    def title(self) -> Content:
        """On one line."""
        return join(
            ink(join(self.arrow, worded(self.word).upper(), gap=" "), KEY), figure(self.figure), gap="  "
        )


def _cell(call: Call, width: int, height: int, style: str) -> list[Content]:
    drawn = [ink(line, style) for line in large(figure(call.figure), width - 3, height - 1).split()]
    lines = [call.title(), *(drawn if len(drawn) > 1 else ())]
    return [fit(join(" ", line), width) for line in lines] + [fit("", width)] * (height - len(lines))


def calls(moves: Sequence[Call], width: int, height: int, style: str = "") -> Content:
    """Two across and two down. Each figure is also written small, in case the large one has no room."""
    if height < 2 * _CELL_ROWS and len(moves) > 2:
        # The turn and the cut give way to the two that move the pole.
        small = join(" ", join(*(call.title() for call in (moves[0], *moves[3:])), gap="   "))
        return stack([calls(moves[1:3], width, height - 1, style), small])
    rows_of_cells = 2 if len(moves) > 2 or height >= 2 * _CELL_ROWS else 1
    cells = [_cell(call, width // 2, max(height // rows_of_cells, 1), style) for call in moves]
    rows = [cells[start : start + 2] for start in range(0, len(cells), 2)]
    return stack(join(*pieces) for row in rows for pieces in zip(*row, strict=True))


def _arrow(canvas: Canvas, turn: float, style: str) -> None:
    """A filled arrow that points `turn` clockwise from the top."""
    radius, sin, cos = min(canvas.width, canvas.height) / 2 - 1, math.sin(turn), math.cos(turn)

    def dot(right: float, ahead: float) -> tuple[float, float]:
        across, up = right * cos + ahead * sin, ahead * cos - right * sin
        return canvas.width / 2 + radius * across, canvas.height / 2 - radius * up

    steps = max(round(3 * radius), 1)
    for step in range(-steps, steps + 1):
        ahead = step / steps
        half_width = 0.6 * (1 - ahead) if ahead > 0 else 0.2
        canvas.line(dot(-half_width, ahead), dot(half_width, ahead), style)


def _target(canvas: Canvas, ahead: float, right: float, style: str) -> None:
    """The pole is the cross in the middle, and the stake lies where it lies from there."""
    centre, radius = (canvas.width / 2, canvas.height / 2), min(canvas.width, canvas.height) / 2 - 1
    ring = next((ring for ring in _RINGS if math.hypot(ahead, right) <= ring), _RINGS[-1])
    canvas.ellipse(centre, radius, radius, style=FAINT)
    canvas.line((centre[0] - radius, centre[1]), (centre[0] + radius, centre[1]), FAINT, every=2)
    canvas.line((centre[0], centre[1] - radius), (centre[0], centre[1] + radius), FAINT, every=2)
    canvas.mark((centre[0] + radius * right / ring, centre[1] - radius * ahead / ring), "◎", style)
    canvas.mark(centre, "+", "bold")


def pointer(
    way: tuple[float, float],
    moves: Sequence[Call],
    notes: Sequence[Text],
    size: tuple[int, int],
    style: str,
    *,
    near: bool,
) -> Content:
    """The picture with `notes` under it, beside two calls. `way` is ahead and to the right."""
    width, height = size
    across = len(moves) if height < len(moves) * _CELL_ROWS else 1
    picture_width = width // (across + 1)
    canvas = Canvas(picture_width, max(height - len(notes), 1))
    if near:
        _target(canvas, *way, style or KEY)
    else:
        _arrow(canvas, math.atan2(way[1], way[0]), style or KEY)
    left = [*canvas.content().split(), *(join(" ", note) for note in notes)]
    cells = [_cell(call, picture_width, height * across // len(moves), style) for call in moves]
    right = [join(*pieces) for pieces in zip(*cells, strict=True)] if across > 1 else chain(*cells)
    lines = zip_longest(left, right, fillvalue=Content())
    return stack(join(fit(picture, picture_width), call) for picture, call in lines)
