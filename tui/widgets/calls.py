"""What to call to the pole, in large figures: two across and two down."""

from collections.abc import Sequence

from textual.content import Content

from tui.widgets.figures import large
from tui.widgets.ink import KEY, fit, ink, join, stack

_ARROWS = {
    **dict.fromkeys(("Go", "North", "Fill"), "▲"),
    **dict.fromkeys(("Come", "South", "Cut"), "▼"),
    **dict.fromkeys(("Right", "East", "Turn right"), "▶"),
    **dict.fromkeys(("Left", "West", "Turn left"), "◀"),
}


def _cell(word: str, figure: str, width: int, height: int, style: str) -> list[Content]:
    title = join(ink(join(_ARROWS.get(word, ""), word.upper(), gap=" "), KEY), figure, gap="  ")
    drawn = [ink(line, style) for line in large(figure, width - 3, height - 1).split()]
    lines = [title, *(drawn if len(drawn) > 1 else ())]
    return [fit(join(" ", line), width) for line in lines] + [fit("", width)] * (height - len(lines))


def calls(moves: Sequence[tuple[str, str]], width: int, height: int, style: str = "") -> Content:
    """Each word with its figure, which is also written small in case the large one has no room."""
    cells = [_cell(word, figure, width // 2, max(height // 2, 1), style) for word, figure in moves]
    pairs = (cells[start : start + 2] for start in range(0, len(cells), 2))
    return stack(join(*row) for pair in pairs for row in zip(*pair, strict=True))
