"""GSI words: an index, four characters about the value, a sign, and 8 or 16 characters of data.

Total stations, levels and files share this module. A word is found by its shape and not by its column,
so one odd word spoils itself alone: it is refused only when its value is asked for.
"""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError
from drivers.total_stations.values import angle_of

POINT, SERIAL_NUMBER, MODEL, HZ, ZENITH, SLOPE, HORIZONTAL = 11, 12, 13, 21, 22, 31, 32
CODE, CORRECTIONS, CONSTANT, PPM, REMARK, TARGET_HEIGHT = 41, 51, 58, 59, 71, 87

ERROR_ANSWER = re.compile(r"@[EW](\d{3})", re.ASCII)
CONF_ANSWER = re.compile(r"(\d{1,4})/(\d{1,4})", re.ASCII)
"""The answers of GSI Online that hold no words: an error's number, and a setting's number and value."""

_HEAD = re.compile(r"(?:^| +)(\d\d)([\d.]{4}|\.{2,3})([+-])", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_WITH_POINT = re.compile(r"(\d{1,16})\.(\d{1,6})", re.ASCII)
_ANGLE_UNITS = {"2": (5, "gon"), "3": (5, "deg"), "4": (5, "dms"), "5": (4, "mil")}
_LENGTH_UNITS = {"0": (3, False), "1": (3, True), "6": (4, False), "7": (4, True), "8": (5, False)}
"""Decimals, and whether it is feet, by the unit digit."""
_NUMBERED = (POINT, CODE)
"""In these words a running number follows the index."""
_NARROW, _WIDE = 8, 16


class Word(Struct, frozen=True):
    """One word. `info` is positions 3 to 6, of which the last is the unit digit."""

    index: int
    info: str
    sign: str
    data: str
    width: int = _NARROW
    """How many characters of data the line's words have."""
    edited: bool = False
    """It is from a file, where a crew's own format may have put a decimal point into a figure."""

    @property
    def whole(self) -> bool:
        """Whether the data has the line's width, so that no character was lost or added."""
        return len(self.data) == self.width

    def number(self) -> int:
        """The data as a signed whole number. Only a zero in a file may have the wrong width."""
        if not (self.data.isascii() and self.data.isdigit()):
            raise FrameError(
                UserMessage(
                    "word {index} holds {data!r}, which is not a number",
                    index=self.index,
                    data=self.data[:24],
                )
            )
        if not self.whole and (self.data.strip("0") or not self.edited):
            raise FrameError(
                UserMessage(
                    "word {index} has {count} digits, not {width}",
                    index=self.index,
                    count=len(self.data),
                    width=self.width,
                )
            )
        return int(self.sign + self.data[-_WIDE:])

    def angle(self) -> float:
        """Radians, from the word's own unit."""
        if self.info[-1] not in _ANGLE_UNITS:
            raise FrameError(
                UserMessage(
                    "word {index} has the unit digit {digit!r}, which is no angle's",
                    index=self.index,
                    digit=self.info[-1],
                )
            )
        decimals, unit = _ANGLE_UNITS[self.info[-1]]
        if unit == "dms" and (pointed := self._with_point()):  # the point follows the seconds
            return angle_of(pointed[0], 4 + pointed[1], unit)
        return angle_of(self.number(), decimals, unit)

    def length(self, foot: float = 0.3048) -> float:
        """Metres, from the word's own unit. The word does not say which foot it means."""
        if self.data and not self.data.strip("0") and (self.whole or self.edited):
            return 0.0  # some models give a zero no unit digit
        if self.info[-1] not in _LENGTH_UNITS:
            raise FrameError(
                UserMessage(
                    "word {index} has the unit digit {digit!r}, which is no length's",
                    index=self.index,
                    digit=self.info[-1],
                )
            )
        decimals, feet = _LENGTH_UNITS[self.info[-1]]
        if pointed := self._with_point():  # the point follows the thousandths
            digits, decimals = pointed[0], 3 + pointed[1]
        else:
            digits = self.number()
        return digits / 10.0**decimals * (foot if feet else 1.0)

    @property
    def in_feet(self) -> bool:
        """Whether a length is in feet."""
        return self.info[-1] in "17"

    def text(self) -> str:
        """The data without its padding."""
        return self.data.lstrip("0").strip() or "0"

    def ppm_and_constant(self) -> tuple[float, float]:
        """Of word 51: the ppm, and the prism constant in metres as Leica counts it.

        Instruments share the width out as 4 + 3, 12 + 3 or 8 + 7 digits, so it is split at the second sign.
        """
        found = re.fullmatch(r"(\d{1,16})([+-]\d{1,16})", self.data, re.ASCII)
        if found is None or not (self.whole or self.edited):
            raise FrameError(
                UserMessage(
                    "word {index} holds {data!r}, which is not a ppm and a constant",
                    index=self.index,
                    data=self.data[:24],
                )
            )
        return float(self.sign + found[1]), int(found[2]) / 1000

    def _with_point(self) -> tuple[int, int] | None:
        """The signed digits of a figure with a decimal point, and how many of them follow it."""
        found = _WITH_POINT.fullmatch(self.data) if self.edited else None
        if found is None or len(self.data) not in (self.width, self.width + 1):
            return None
        return int(self.sign + found[1] + found[2]), len(found[2])


def parse_words(line: str, *, edited: bool = False) -> dict[int, Word]:
    """The words of a line by index, in their order. `edited` is for a line of a file."""
    line = line.strip("\r\n ")
    body = line.removeprefix("*")
    before, *pieces = _HEAD.split(body)
    if before or not pieces or _CONTROL.search(body):
        raise FrameError(UserMessage("{text!r} is not a GSI word", text=(before or body)[:24]))
    indexes, infos, signs, values = (pieces[start::4] for start in range(4))
    widths = [len(data) for data in values]
    wide = line.startswith("*") or widths.count(_WIDE) > widths.count(_NARROW)
    words: dict[int, Word] = {}
    for digits, info, sign, data in zip(indexes, infos, signs, values, strict=True):
        index = int(digits)
        if info[0] != "." and index not in _NUMBERED:
            index = index * 10 + int(info[0])
        if not data and not edited:
            raise FrameError(UserMessage("word {index} is cut short", index=index))
        width = _WIDE if wide else _NARROW
        words.setdefault(index, Word(index, info.ljust(4, "."), sign, data, width, edited))
    return words
