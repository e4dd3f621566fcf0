"""One cell of a spreadsheet: text that must stay text, and numbers as any country writes them."""

import re
from collections.abc import Iterable

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.text import printable

_FORMULA = re.compile(r"'*[=+\-@#＝＋－＠]")
_FORMULA_WITHIN = re.compile(r"""([;,|:\n][\s"]*+|\s"*+(?=[=＝]|\S[^\s(|!]*+[(|!]))([=+\-@＝＋－＠])""")
"""A spreadsheet may cut a row at another separator. After a blank, `MH -2.3` is left as it is."""
_ESCAPE = re.compile(r"\\u\{([0-9a-f]{1,4})\}")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009’−–", "   '--")
_LONGEST = 40


def guarded(text: str) -> str:
    """`text` as a cell that no spreadsheet runs and no terminal obeys. `unguarded` gives it back."""
    lines = text.replace("\\u{", "\\u{5c}u{").split("\n")
    text = "\n".join(printable(line) for line in lines)
    text = re.sub(r"\A\s|\s\Z|\ufeff", lambda found: f"\\u{{{ord(found[0]):x}}}", text)
    text = _FORMULA_WITHIN.sub(lambda found: f"{found[1]}\\u{{{ord(found[2]):x}}}", text)
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The text that a cell stands for."""
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    if cell.startswith("'") and _FORMULA.match(cell):
        cell = cell[1:]
    return _ESCAPE.sub(_character, cell)


def _character(escape: re.Match[str]) -> str:
    code = int(escape[1], 16)
    return escape[0] if 0xD800 <= code <= 0xDFFF else chr(code)


def is_number(cell: str) -> bool:
    """Whether a cell is a number. Digits grouped by blanks count only with decimals after them."""
    if len(cell) > _LONGEST:
        return False
    if _PLAIN.fullmatch(cell):
        return True
    cell = cell.translate(_TYPOGRAPHY)
    grouped = _GROUPED.fullmatch(cell)
    return bool(_PLAIN.fullmatch(cell) or (grouped and (grouped[2] or grouped[1] != " ")))


class Numbers:
    """Reads the numbers of one file, whose other cells tell whether 1,234 has a decimal comma."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._decimal: set[str] = set()
        self._grouping: set[str] = set()
        for cell in cells:
            grouped = _GROUPED.fullmatch(cell[:_LONGEST].translate(_TYPOGRAPHY))
            if grouped and not _PLAIN.fullmatch(grouped[0]):
                self._grouping.add(grouped[1])
            elif not grouped and _PLAIN.fullmatch(cell[:_LONGEST]):
                self._decimal.update(mark for mark in ".," if mark in cell)

    def read(self, cell: str) -> float:
        """The cell's value."""
        text = cell.translate(_TYPOGRAPHY) if len(cell) <= _LONGEST else ""
        plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
        if grouped and plain and grouped[1] not in self._decimal:
            if grouped[1] in self._grouping:
                plain = None
            elif self._decimal:
                raise InputError(
                    UserMessage(
                        "{cell} may be thousands or decimals, as other numbers use another mark", cell=cell
                    )
                )
        if plain:
            return float(text.replace(",", "."))
        if grouped:
            return float(text.replace(grouped[1], "").replace(",", "."))
        raise InputError(UserMessage("{cell!r} is not a number", cell=cell[:_LONGEST]))
