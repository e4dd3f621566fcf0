"""The words of a STAR*NET line, and the inline options that give them their meaning."""

import re

from msgspec import Struct

from device.model.angles import ARCSECOND, MGON
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import LengthUnit, Units
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.records import UnitsError, from_quadrant

_LENGTHS: dict[str, LengthUnit] = {
    **dict.fromkeys(("METERS", "METRES", "METER", "M"), "m"),
    **dict.fromkeys(("FEETUS", "USFEET", "FEET"), "usft"),
    **dict.fromkeys(("FEETINT", "INTFEET"), "ft"),
}
_ANGLES = {"DMS": "dms", "GONS": "gon", "GON": "gon"}
_SEXAGESIMAL = r"-?\d{1,3}-\d{1,2}(?:-\d{1,2}(?:\.\d*)?)?"
_QUADRANT = re.compile(r"([NS])([\d.-]+)([EW])", re.IGNORECASE)
_IN_SPACE = re.compile(
    rf"^[^#'\n]*?(?:\d/[\d.]|\s{_SEXAGESIMAL}\s+[\d.]+\s+{_SEXAGESIMAL})"
    r"|^[ \t]*\.DEL\w*[ \t]*(?:ON|$)"
    r"|^[ \t]*(?:DM|M|SS|T)[ \t]+\S+(?:[ \t]+\d+\.\d+){2}[ \t]+\d{2,3}\.\d{3}",
    re.MULTILINE | re.IGNORECASE,
)
"""Signs of a file in three dimensions: heights or a zenith angle, height differences, or a zenith in gon."""
_SHORTEST = {"UNITS": 1, "ORDER": 1, "DATA": 2, "DELTA": 2, "MAPMODE": 2, "MULTIPLIER": 2}
"""The options that fewer than three letters tell from all others."""
_CHANGE_THE_DATA = ("INCLUDE", "MULTIPLIER", "ADDCONSTANT", "PRISM", "ALIAS", "COPYINPUT")


class Line(Struct):
    """A line without its comment: the record's code, its other words, its heights and its description."""

    code: str
    words: list[str]
    heights: tuple[str, str] | None
    description: str

    def take(self) -> str:
        """The next word, which must be there."""
        if not self.words:
            raise InputError(UserMessage("the line is cut short"))
        return self.words.pop(0)


def split_line(text: str) -> Line:
    """The parts of a line. Held and free marks may touch, as in `!!*`."""
    data, *description = re.split("['\"]", text.partition("#")[0], maxsplit=1)
    code, *words = re.sub(r"(?<![^\s!*&])([!*&])", r" \1 ", data.replace(",", " ")).split() or [""]
    heights = None
    if len(words) > 1 and (pair := re.fullmatch(r"([\d.+-]*)/([\d.+-]*)", words[-1])):
        heights, words = (pair[1], pair[2]), words[:-1]
    return Line(code.upper(), words, heights, "".join(description).strip(" \t'\""))


class Options:
    """The options in force. Those that a file leaves out are in its project, which is not read."""

    def __init__(self, draft: Draft, content: str) -> None:
        self.draft = draft
        self.unstated = {"units": UserMessage("metres"), "order": UserMessage("north before east")}
        self.in_space = bool(_IN_SPACE.search(content[:200_000]))
        self.by_rise = self.east_first = self.from_first = self.skipping = self.by_bearings = False
        self.separator = "-"

    def set(self, line: Line) -> None:
        """Take an inline option, which may be cut to the letters that tell it from the others."""
        draft, words = self.draft, [word.upper() for word in line.words]

        def means(option: str) -> bool:
            return len(line.code) > _SHORTEST.get(option, 3) and option.startswith(line.code[1:])

        if means("DATA"):
            self.skipping = words == ["OFF"]
        elif self.skipping:
            return
        elif line.code in (".2D", ".3D"):
            self.in_space = line.code == ".3D"
        elif means("DELTA"):
            self.by_rise = words != ["OFF"]
        elif means("MAPMODE"):
            self.by_bearings = "OFF" not in words
        elif means("UNITS"):
            self._units(words)
        elif means("ORDER"):
            self._order(words)
        elif means("SEPARATOR"):
            self.separator = line.take()
        elif means("SCALE"):
            draft.set_scale("".join(words))
        elif any(map(means, _CHANGE_THE_DATA)):
            raise UnitsError(
                UserMessage("the option {option} changes the data, and is not read", option=line.code)
            )
        else:
            draft.note(UserMessage("the option is not used: {option}", option=line.code[:40]))

    def _units(self, words: list[str]) -> None:
        draft = self.draft
        if not words:  # Back to the project's.
            draft.length_unit, draft.angle_unit, self.unstated["units"] = "m", "dms", UserMessage("metres")
        for word in words:
            if word in _LENGTHS:
                draft.length_unit = _LENGTHS[word]
                if draft.lengths is None:  # Otherwise the lines above were in the project's unit.
                    self.unstated.pop("units", None)
            elif word in _ANGLES:
                draft.angle_unit = _ANGLES[word]
            else:
                raise UnitsError(UserMessage("the unit {word} is not known", word=word[:20]))

    def _order(self, words: list[str]) -> None:
        for word in words:
            if word in ("NE", "EN", "XY", "YX"):
                self.east_first = word in ("EN", "XY")
                self.unstated.pop("order", None)
            elif word in ("ATFROMTO", "FROMATTO"):
                self.from_first = word == "FROMATTO"
            else:
                raise UnitsError(UserMessage("the order {word} is not known", word=word[:20]))

    def names(self, line: Line, count: int) -> list[str]:
        """The stations that a record joins; of three, the one that is stood on comes first."""
        names = line.take().split(self.separator)
        if len(names) == 1 and len(line.words) >= count:
            names += [line.take() for _ in range(count - 1)]
        if len(names) != count or not all(names):
            raise InputError(UserMessage("it does not name {count} stations", count=count))
        return [names[1], names[0], names[2]] if count == 3 and self.from_first else names

    def angle(self, word: str) -> float:
        """An angle as D-M-S, or as a number in the unit in force."""
        if re.fullmatch(_SEXAGESIMAL, word):
            self.draft.angles = self.draft.angles or "dms"
            return Units("dms").parse_angle(word)
        return self.draft.angle(word) or 0.0

    def angle_sigma(self, word: str) -> float:
        """The sigma of an angle, which is in seconds or in milligon."""
        return (self.draft.number(word) or 0.0) * (MGON if self.draft.angle_unit == "gon" else ARCSECOND)

    def is_bearing(self, word: str) -> bool:
        """Whether a traverse begins or ends on a bearing, in the place of a station's name."""
        quadrant = _QUADRANT.fullmatch(word)
        return bool(re.fullmatch(_SEXAGESIMAL, quadrant[2] if quadrant else word))

    def bearing(self, word: str) -> float:
        """An azimuth, or a bearing by its quadrant."""
        quadrant = _QUADRANT.fullmatch(word.upper())
        if quadrant is None:
            return self.angle(word)
        return from_quadrant(quadrant[1], self.angle(quadrant[2]), quadrant[3])
