"""Topcon GTS-6: one stream of fields, each opened by `_` and a tag, which a serial capture cuts in blocks."""

import re
from bisect import bisect_right

from device.model.errors import InputError
from device.model.readings import Reading
from drivers.files.fieldbooks.draft import Draft, Sight, unknown
from drivers.files.text import Text
from drivers.total_stations.topcon.frames import bcc
from drivers.total_stations.topcon.records import decode_record

_SPELT = {"<STX>": "\x02", "<ETX>": "\x03", "<EOT>": "\x04"}
_BLOCK = re.compile(r"\x02([^\x02\x03]*)\x03?|([^\x02\n]+)")
_FIELD = re.compile(r"_(?=['()+ *,!\"#$%&]|$)")
_UNITS = re.compile(r"[?WR][+-]\d{8,9}([mf])")
_ANGLE_UNIT = re.compile(r"[+-]\d{7,8}(?:[+-]\d{4,5})?([dg])")
_WITH_COORDINATES = re.compile(r"W([+-]\d{8,9}[mf]\d{7,8}[+-]\d{7,8}[dg])([+-]\d+)([+-]\d+)([+-]\d+)")
_BLOCK_TEXT = 128


def read(text: Text) -> Draft:
    """The book in a GTS-6 file."""
    reader = _Reader(Draft(text))
    stream, starts, lines = _joined(text, reader.draft)
    if (unit := _UNITS.search(stream)) and unit[1] == "f":
        reader.draft.length_unit = "ft"
        reader.draft.note("the file does not say which foot; the international foot is taken", 0)
    offset = 0
    for index, field in enumerate(_FIELD.split(stream)):
        if field.strip():
            with reader.draft.record(lines[max(bisect_right(starts, offset) - 1, 0)], field):
                reader.field(field[0] if index else "", field[1:].strip())
        offset += len(field) + 1
    return reader.draft


def _joined(text: Text, draft: Draft) -> tuple[str, list[int], list[int]]:
    """The stream without its framing, with where each piece starts in it, and the line that it came from."""
    content = text.content
    for word, character in _SPELT.items():
        content = content.replace(word, character)
    pieces, starts, lines = [], [], []
    size, line, last = 0, 1, 0
    for block in _BLOCK.finditer(content):
        line, last = line + content.count("\n", last, block.start()), block.start()
        piece = (block[2] or "").strip("\x03\x04\x1a")
        if block[1] is not None:
            framed = block[1].replace("\n", "")
            piece = framed[:-4] if framed[-4:].isdigit() else framed[:_BLOCK_TEXT]
            if bcc(
                framed[:-3].encode(text.encoding if text.encoding[:2] == "cp" else "utf-8", "replace")
            ) != framed[-3:].encode("utf-8", "replace"):
                draft.note("this block fails its check digits, so a figure in it may be wrong", line)
        pieces.append(piece)
        starts.append(size)
        lines.append(line)
        size += len(piece)
    return "".join(pieces), starts, lines or [1]


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.name = ""
        self.sight: Sight | None = None
        self.axes: dict[str, float | None] = {}
        draft.axes_in_doubt = True

    def field(self, tag: str, value: str) -> None:
        draft = self.draft
        if tag == "'":
            draft.hi = self.sight = None
            draft.set_up(value)
        elif tag == "(":
            draft.station.code = value
        elif tag == ")":
            draft.instrument_height(draft.length(value))
        elif tag == "+":
            self.name, self.sight, self.axes = value, None, {}
        elif tag == " " and value[:1] in ("x", "y", "z"):
            self._coordinate(value[0], value[1:])
        elif tag == " ":
            self._measurement(value)
        elif tag == "*" and self.sight:
            self.sight.code = value
        elif tag == "*" and self.axes and draft.marks:
            draft.marks[-1].point = replace(draft.marks[-1].point, code=value)
        elif tag == ",":
            draft.ht = draft.length(value) if value else draft.ht
            if self.sight:
                self.sight.ht = draft.ht
        elif tag != "*":
            raise unknown()

    def _coordinate(self, axis: str, digits: str) -> None:
        """x is north. The figures are thousandths, and the height comes last."""
        value = self.draft.length(digits.rstrip("mf"))
        self.axes[axis] = value and value / 1000
        if axis == "z":
            self.draft.point(self.name, self.axes.get("y"), self.axes.get("x"), self.axes["z"])

    def _measurement(self, value: str) -> None:
        draft, self.sight = self.draft, None
        both = _WITH_COORDINATES.match(value)
        reading = _polar(both[1]) if both else _decoded(value[:-3])
        if unit := _ANGLE_UNIT.search(value):
            draft.angles = draft.angles or ("dms" if unit[1] == "d" else "gon")
        draft.lengths = draft.lengths or draft.length_unit
        self.sight = draft.shoot(
            self.name, reading.hz, reading.zenith, sd=reading.slope, hd=reading.horizontal
        )
        if both and self.sight.ranged:
            n, e, h = (
                (draft.length(text) or 0.0) / 10 ** (3 if len(text) < 11 else 4) for text in both.groups()[1:]
            )
            draft.point(self.name, e, n, h)


def _decoded(record: str) -> Reading:
    try:
        return decode_record(record)
    except ValueError as error:
        raise InputError(str(error).rstrip(".")) from None
