"""A map sheet in SVG: a scale, a grid, a north arrow, scale bars, and labels that never overlap."""

import math
from collections.abc import Iterable, Sequence
from itertools import product

from msgspec import Struct
from rich.cells import cell_len

from device.model.messages import UserMessage
from device.model.text import printable
from device.model.units import Units
from tui.locale import figure
from tui.maps import Place, round_figure
from tui.report.markup import Content, Markup, tag

WIDTH = 720
_LOWEST, _HIGHEST, _MARGIN, _FOOT = 260, 520, 56, 40
_SMALLEST_SPAN = 2.0
_LETTER, _LINE = 6.1, 11.0
"""The room that one letter of a label takes: the stylesheet sets them in a monospace of 10 units."""
_LONGEST_LABEL = 18
_CELL = 3
_SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))

Spot = tuple[float, float]
"""Right and down, on the sheet."""


class Bounds(Struct, frozen=True):
    """The rectangle round some places."""

    west: float
    south: float
    wide: float
    high: float

    @classmethod
    def around(cls, places: Iterable[Place]) -> "Bounds":
        """There must be a place."""
        easts, norths = zip(*places, strict=True)
        return cls(min(easts), min(norths), max(easts) - min(easts), max(norths) - min(norths))

    @property
    def span(self) -> float:
        """Its longer side."""
        return max(self.wide, self.high)


def path(runs: Iterable[Sequence[Spot]], kind: str) -> Markup | None:
    """Many lines as one element. A run of one spot is a dot."""
    steps = (
        "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in run) + ("h0" if len(run) == 1 else "")
        for run in runs
        if run
    )
    outline = "".join(dict.fromkeys(steps))
    return tag("path", d=outline, class_=kind) if outline else None


def legend(entries: Iterable[tuple[Content, str]]) -> Markup:
    """Symbols, each drawn about the origin, with their meanings."""
    items = (tag("li", tag("svg", symbol, viewBox="-12 -8 24 16"), words) for symbol, words in entries)
    return tag("ul", items, class_="legend")


class Sheet:
    """North is up. It remembers which of its room is taken."""

    def __init__(self, bounds: Bounds, units: Units) -> None:
        across, down = WIDTH - 2 * _MARGIN, _HIGHEST - 2 * _MARGIN
        self.metres = max(bounds.wide / across, bounds.high / down, _SMALLEST_SPAN / down)
        """On the ground, to one unit of the sheet."""
        self.height = max(round(bounds.high / self.metres) + 2 * _MARGIN, _LOWEST)
        self._west = bounds.west + (bounds.wide - WIDTH * self.metres) / 2
        self._north = bounds.south + (bounds.high + self.height * self.metres) / 2
        self._units, self._taken = units, set[tuple[int, int]]()
        self._take(WIDTH - 34, 0, 34, 54)

    def spot(self, place: Place) -> Spot:
        """Where a place falls."""
        return (place[0] - self._west) / self.metres, (self._north - place[1]) / self.metres

    def holds(self, spot: Spot) -> bool:
        """Whether a spot is within the frame."""
        return 0 <= spot[0] <= WIDTH and 0 <= spot[1] <= self.height

    @staticmethod
    def _cells(x: float, y: float, wide: float, high: float) -> Iterable[tuple[int, int]]:
        columns = range(int(x // _CELL), int((x + wide) // _CELL) + 1)
        return product(columns, range(int(y // _CELL), int((y + high) // _CELL) + 1))

    def _take(self, x: float, y: float, wide: float, high: float) -> None:
        self._taken.update(self._cells(x, y, wide, high))

    def keep_clear(self, spot: Spot, radius: float) -> None:
        """Let no label cover a symbol."""
        self._take(spot[0] - radius, spot[1] - radius, 2 * radius, 2 * radius)

    def label(
        self, spot: Spot, words: str, kind: str, gap: float = 7, sides: Sequence[Spot] = _SIDES
    ) -> Markup | None:
        """Words on the first of the `sides` of a spot that has room, or None."""
        words = printable(words)
        words = words if len(words) <= _LONGEST_LABEL else f"{words[: _LONGEST_LABEL - 1]}…"
        wide = cell_len(words) * _LETTER
        for right, down in sides:
            x = spot[0] + right * gap + (right - 1) * wide / 2
            y = spot[1] + down * (2 if right else gap) + (down - 1) * _LINE / 2
            inside = self.holds((x, y)) and self.holds((x + wide, y + _LINE))
            if inside and self._taken.isdisjoint(self._cells(x, y, wide, _LINE)):
                self._take(x, y, wide, _LINE)
                return tag("text", words, x=x, y=y + _LINE - 2.5, class_=f"label {kind}")
        return None

    def grid(self) -> Content:
        """Lines at round coordinates, named along the lower and left edges."""
        unit = self._units.metres
        step = round_figure(WIDTH * self.metres / unit / 3.2)
        decimals = max(0, -math.floor(math.log10(step)))

        def rounds(low: float, size: float) -> list[float]:
            first, last = math.ceil(low / unit / step), math.floor((low + size * self.metres) / unit / step)
            return [number * step * unit for number in range(first, last + 1)]

        lines: list[list[Spot]] = []
        names = []
        for east in rounds(self._west, WIDTH):
            x, words = self.spot((east, 0))[0], figure(f"E {self._units.length(east, decimals)}")
            lines.append([(x, 0), (x, self.height)])
            names.append(self.label((x, self.height - 1), words, "axis", 3, [(1, -1)]))
        for north in rounds(self._north - self.height * self.metres, self.height):
            y, words = self.spot((0, north))[1], figure(f"N {self._units.length(north, decimals)}")
            lines.append([(0, y), (WIDTH, y)])
            names.append(self.label((0, y), words, "axis", 3, [(1, -1)]))
        return path(lines, "grid"), names

    def bar(self, start: float, room: float, metres: float, *, of_ellipses: bool = False) -> Markup:
        """A scale bar under the frame, for what is drawn with so many `metres` to a unit of the sheet."""
        units, y = self._units, self.height + _FOOT / 2
        size, unit = round_figure(room * metres / units.metres), str(units.lengths)
        length = size * units.metres / metres
        if unit == "m" and size < 1:
            size, unit = size * 1000, "mm"
        ticks = [[(x, y - 4), (x, y + 4)] for x in (start, start + length / 2, start + length)]
        line = path([[(start, y), (start + length, y)], *ticks], "rule")
        said = figure(f"{size:.10g} {unit}")
        words = tag(
            "text",
            UserMessage("{size} in the ellipses", size=said) if of_ellipses else said,
            x=start + length + 7,
            y=y + 4,
        )
        return tag("g", line, words, class_="ellipses" if of_ellipses else "ground")

    def svg(self, title: str, drawn: Content, bars: Content = None) -> Markup:
        """The finished sheet. What is `drawn` is cut off at the frame."""
        arrow = tag(
            "g",
            tag("path", d="M0 18l6 28l-6 -7l-6 7z"),
            tag("text", "N", y=14, text_anchor="middle"),
            transform=f"translate({WIDTH - 18} 3)",
            class_="north",
        )
        return tag(
            "svg",
            tag("svg", drawn, width=WIDTH, height=self.height),
            tag("rect", x=0.5, y=0.5, width=WIDTH - 1, height=self.height - 1, class_="frame"),
            arrow,
            self.bar(1, WIDTH / 4, self.metres),
            bars,
            viewBox=f"0 0 {WIDTH} {self.height + _FOOT}",
            role="img",
            aria_label=title,
            class_="map",
        )
