"""Topcon GTS-6: one stream of fields, each opened by `_` and a tag, which a serial capture cuts in blocks."""

import math
import re
from bisect import bisect_right

from msgspec.structs import replace

from device.model.errors import InputError
from device.model.limits import FILE_PARTS
from device.model.messages import UserMessage
from device.model.readings import Reading
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Sight
from drivers.files.fieldbooks.records import unknown
from drivers.text import Text
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.topcon.frames import bcc
from drivers.total_stations.topcon.records import decode_record

_SPELT = {"<STX>": "\x02", "<ETX>": "\x03", "<EOT>": "\x04"}
_BLOCK = re.compile(r"\x02([^\x02\x03]*)\x03?|([^\x02\n]+)")
_UNTAGGED = r"[?<RW][+-]?\d{7}"
"""A measurement whose tag, a blank, was lost at the end of a line."""
_FIELD = re.compile(rf"_(?=['()+ *,!\"#$%&]|{_UNTAGGED}|$)")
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
    if stream.count("_") > FILE_PARTS:
        raise InputError(
            UserMessage("the file has more than {most:,} fields", most=FILE_PARTS), file=text.file
        )
    offset = 0
    for index, field in enumerate(_FIELD.split(stream)):
        if field.strip():
            with reader.draft.record(lines[max(bisect_right(starts, offset) - 1, 0)], field):
                tagged = f" {field}" if re.match(_UNTAGGED, field) else field
                reader.field(tagged[0] if index else "", tagged[1:].strip())
        offset += len(field) + 1
    reader.end_point()
    reader.draft.assume_foot()
    return reader.draft


def _joined(text: Text, draft: Draft) -> tuple[str, list[int], list[int]]:
    """The stream without its framing, with where each piece starts in it, and the line that it came from."""
    content = text.content
    for word, character in _SPELT.items():
        content = content.replace(word, character)
    if content.count("\n") + content.count("\x02") > FILE_PARTS:
        raise InputError(
            UserMessage("the file has more than {most:,} blocks", most=FILE_PARTS), file=text.file
        )
    pieces, starts, lines = [], [], []
    size, line, last = 0, 1, 0
    for block in _BLOCK.finditer(content):
        line, last = line + content.count("\n", last, block.start()), block.start()
        piece = (block[2] or "").strip("\x03\x04\x1a")
        if block[1] is not None:
            framed = block[1].replace("\n", "")
            piece = framed[:-4] if framed[-4:].isdigit() else framed[:_BLOCK_TEXT]
            if bcc(text.original(framed[:-3])) != text.original(framed[-3:]):
                draft.note(
                    UserMessage("this block fails its check digits, so a figure in it may be wrong"), line
                )
        elif len(piece) == _BLOCK_TEXT + 4 and bcc(text.original(piece[:-3])) == text.original(piece[-3:]):
            piece = piece[:_BLOCK_TEXT]  # A terminal program has swallowed STX and ETX.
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
        if tag != " ":
            self.end_point()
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

    def end_point(self) -> None:
        """Book a point whose height did not come."""
        if self.axes and "z" not in self.axes:
            with self.draft.record(self.draft.line, self.name):
                self._coordinate("z", "")

    def _coordinate(self, axis: str, digits: str) -> None:
        """x is north. The figures are thousandths, and the height comes last."""
        value = self.draft.length(digits.rstrip("mf"))
        self.axes[axis] = value and value / 1000
        if axis == "z":
            self.draft.point(self.name, self.axes.get("y"), self.axes.get("x"), self.axes["z"])

    def _measurement(self, value: str) -> None:
        draft, self.sight = self.draft, None
        both = _WITH_COORDINATES.match(value)
        reading = _reading(_as_slope_record(both[1]) if both else value)
        if unit := _ANGLE_UNIT.search(value):
            draft.angles = draft.angles or ("dms" if unit[1] == "d" else "gon")
        draft.lengths = draft.lengths or draft.length_unit
        self.sight = draft.shoot(
            self.name, reading.hz, reading.zenith, sd=reading.slope, hd=reading.horizontal
        )
        if both and self.sight.ranged:
            texts = both.groups()[1:]
            n, e, h = ((draft.length(text) or 0.0) / (1000 if len(text) < 11 else 10_000) for text in texts)
            draft.point(self.name, e, n, h)


def _as_slope_record(polar: str) -> str:
    """The polar part of a `W` record, with the horizontal distance that it lacks set to zero."""
    return f"?{polar}+{0:08d}" if polar[9].isalpha() else f"Q{polar}+{0:09d}"


def _reading(record: str) -> Reading:
    """An `R` record is laid out as a `?`, but holds a horizontal distance and a rise, which must agree."""
    try:
        reading = decode_record(record.replace("R", "?", 1) if record.startswith("R") else record)
    except (FrameError, RefusalError):
        raise InputError(
            UserMessage("the measurement is damaged, or of a kind or unit that is not known")
        ) from None
    if not record.startswith("R") or reading.slope is None or reading.zenith is None:
        return reading
    rise = abs(reading.slope * math.cos(reading.zenith)) / max(abs(math.sin(reading.zenith)), 1e-9)
    if abs(rise - (reading.horizontal or 0.0)) > 0.005 + 2e-4 * reading.slope:
        raise InputError(UserMessage("its distances do not agree with its zenith angle"))
    return Reading(reading.hz, reading.zenith, horizontal=reading.slope)
