"""A terminal's rows as a small SVG picture.

Rich's own export is about eight times as large, fetches a font, and leaves the plan's braille to that font.
"""

import re
from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby
from typing import NamedTuple

from rich.segment import Segment

WIDTH, HEIGHT, BASELINE, MARGIN = 9, 17, 13, 8
"""In pixels: a character's cell, the foot of its letters, and the edge round the picture."""
FONTS = "'DejaVu Sans Mono','Cascadia Mono',Menlo,Consolas,monospace"
BRAILLE = 0x2800
DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
"""The column and the row of each bit of a braille character (Unicode, chapter 21)."""
RUN = re.compile(r"[\u2801-\u28ff]+|─+|[!-ÿ]+(?: [!-ÿ]+)*|[^\s\u2800]")
"""What is placed as one: dots, a rule, some words, or a symbol that may come from another font."""


class Cell(NamedTuple):
    column: int
    character: str
    ink: str
    paper: str
    bold: bool


def _cells(row: Iterable[Segment]) -> Iterator[Cell]:
    column = 0
    for text, style, _ in row:
        ink, paper = (colour.get_truecolor().hex for colour in (style.color or style.bgcolor, style.bgcolor))
        if style.reverse:
            ink, paper = paper, ink
        for character in text:
            yield Cell(column, character, ink, paper, bool(style.bold))
            column += 1


def _dots(text: str, x: int, y: int, ink: str) -> str:
    moves = [
        f"M{x + WIDTH * place + 2 + 4.5 * across:g} {y + 2 + 4.25 * down:g}h0"
        for place, character in enumerate(text)
        for bit, (across, down) in enumerate(DOTS)
        if (ord(character) - BRAILLE) >> bit & 1
    ]
    return f'<path d="{"".join(moves)}" stroke="{ink}"/>'


def _words(text: str, x: int, y: int, ink: str, bold: bool) -> str:
    length = f' textLength="{WIDTH * len(text)}"' if len(text) > 1 else ""
    weight = ' font-weight="bold"' if bold else ""
    return f'<text x="{x}" y="{y + BASELINE}" fill="{ink}"{length}{weight}>{escape(text, quote=False)}</text>'


def _row(cells: list[Cell], y: int, ground: str) -> Iterator[str]:
    for paper, (first, *others) in groupby(cells, lambda cell: cell.paper):
        if paper != ground:
            x, width = WIDTH * first.column, WIDTH * (1 + len(others))
            yield f'<rect x="{x}" y="{y}" width="{width}" height="{HEIGHT}" fill="{paper}"/>'
    for (ink, bold), (first, *others) in groupby(cells, lambda cell: (cell.ink, cell.bold)):
        for run in RUN.finditer("".join(cell.character for cell in (first, *others))):
            x, text = WIDTH * (first.column + run.start()), run[0]
            yield _dots(text, x, y, ink) if ord(text[0]) & ~0xFF == BRAILLE else _words(text, x, y, ink, bold)


def picture(screen: Iterable[Iterable[Segment]]) -> str:
    """One line of the file for each row of the screen."""
    rows = [list(_cells(row)) for row in screen]
    papers = [cell.paper for row in rows for cell in row]
    ground = max(sorted(set(papers)), key=papers.count)
    width, height = WIDTH * len(rows[0]) + 2 * MARGIN, HEIGHT * len(rows) + 2 * MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{FONTS}" font-size="15">',
        f'<rect width="{width}" height="{height}" rx="6" fill="{ground}"/>',
        f'<g transform="translate({MARGIN} {MARGIN})" stroke-width="2.4" stroke-linecap="round">',
        *("".join(_row(cells, HEIGHT * number, ground)) for number, cells in enumerate(rows)),
        "</g></svg>",
    ]
    return "\n".join(lines) + "\n"
