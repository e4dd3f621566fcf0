"""Figures five rows high, to be read from the pole's length away."""

from textual.content import Content

_ORDER = "0123456789-"
_SHAPES = (
    "### .#. ### ### #.# ### ### ### ### ### ...",
    "#.# ##. ..# ..# #.# #.. #.. ..# #.# #.# ...",
    "#.# .#. ### ### ### ### ### ..# ### ### ###",
    "#.# .#. #.. ..# ..# ..# #.# ..# #.# ..# ...",
    "### ### ### ### ..# ### ### ..# ### ### ...",
)
_GLYPHS = {character: [row.split()[index] for row in _SHAPES] for index, character in enumerate(_ORDER)}
_GLYPHS |= {".": list("....#"), "°": ["##", "##", "..", "..", ".."], "'": list("##...")}
_GLYPHS[","] = ["..", "..", "..", ".#", "#."]
_GLYPHS['"'] = ["#.#", "#.#", "...", "...", "..."]

HEIGHT = len(_SHAPES)


def large(figure: str, width: int, height: int) -> Content:
    """A number as large as the room allows; in ordinary type where even the smallest would be cut."""
    rows = [".".join(_GLYPHS[character][row] for character in figure) for row in range(HEIGHT)]
    across = min(width // len(rows[0]), 2 * (height // HEIGHT))
    if not across:
        return Content(figure)
    drawn = [row.replace("#", "█" * across).replace(".", " " * across) for row in rows]
    return Content("\n".join(row for row in drawn for _ in range(max(1, across // 2))))
