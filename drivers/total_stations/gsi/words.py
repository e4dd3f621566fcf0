"""GSI words: an index, four characters about the value, a sign, and 8 or 16 characters of data."""

import re

from msgspec import Struct

from drivers.total_stations.faults import FrameError
from drivers.total_stations.values import angle_of

POINT, SERIAL_NUMBER, MODEL, HZ, ZENITH, SLOPE, HORIZONTAL = 11, 12, 13, 21, 22, 31, 32
CODE, CORRECTIONS, CONSTANT, PPM, REMARK, TARGET_HEIGHT = 41, 51, 58, 59, 71, 87

_WORD = re.compile(r"(\d\d)([\d.]{4})([+-])([^\x00-\x1f\x7f]+)", re.ASCII)
_ANGLE_UNITS = {"2": (5, "gon"), "3": (5, "deg"), "4": (5, "dms"), "5": (4, "mil")}
_LENGTH_UNITS = {"0": (3, False), "1": (3, True), "6": (4, False), "7": (4, True), "8": (5, False)}
"""Decimals, and whether it is feet, by the unit digit."""
_NUMBERED = (POINT, CODE)
"""In these words a running number follows the index."""


class Word(Struct, frozen=True):
    """One word. `info` is positions 3 to 6, of which the last is the unit digit."""

    index: int
    info: str
    sign: str
    data: str

    def number(self) -> int:
        """The data as a signed whole number."""
        if not (self.data.isascii() and self.data.isdigit()):
            raise FrameError(f"word {self.index} holds {self.data!r}, which is not a number")
        return int(self.sign + self.data)

    def angle(self) -> float:
        """Radians, from the word's own unit."""
        if self.info[-1] not in _ANGLE_UNITS:
            raise FrameError(f"word {self.index} has the unit digit {self.info[-1]!r}, which is no angle's")
        return angle_of(self.number(), *_ANGLE_UNITS[self.info[-1]])

    def length(self, foot: float = 0.3048) -> float:
        """Metres, from the word's own unit. The word does not say which foot it means."""
        if self.info[-1] not in _LENGTH_UNITS:
            raise FrameError(f"word {self.index} has the unit digit {self.info[-1]!r}, which is no length's")
        decimals, feet = _LENGTH_UNITS[self.info[-1]]
        return self.number() / 10.0**decimals * (foot if feet else 1.0)

    @property
    def in_feet(self) -> bool:
        """Whether a length is in feet."""
        return self.info[-1] in "17"

    def text(self) -> str:
        """The data without its padding."""
        return self.data.lstrip("0").strip() or "0"

    def ppm_and_constant(self) -> tuple[float, float]:
        """Of word 51: the ppm, and the prism constant in metres as Leica counts it."""
        found = re.fullmatch(r"(\d+)([+-]\d{3,4})", self.data, re.ASCII)
        if found is None:
            raise FrameError(f"word {self.index} holds {self.data!r}, which is not a ppm and a constant")
        return float(self.sign + found[1]), int(found[2]) / 1000


def parse_words(line: str) -> dict[int, Word]:
    """The words of a line by index, in their order. The last one may have lost its space."""
    line = line.strip("\r\n ")
    wide = line.startswith("*")
    body = line[wide:] + " "
    width = 24 if wide or (len(body) % 24 == 0 and body[15] != " ") else 16
    if len(body) % width:
        raise FrameError(f"the line is not made of words of {width - 1} characters")
    words: dict[int, Word] = {}
    for start in range(0, len(body), width):
        found = _WORD.fullmatch(body, start, start + width - 1)
        if found is None or body[start + width - 1] != " ":
            raise FrameError(f"{body[start : start + width]!r} is not a GSI word")
        index, info = int(found[1]), found[2]
        if info[0] != "." and index not in _NUMBERED:
            index = index * 10 + int(info[0])
        words.setdefault(index, Word(index, info, found[3], found[4]))
    return words
