"""Autodesk's field book: one command a line, its words divided by blanks."""

import math
import re
from collections.abc import Callable

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import LengthUnit
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.formats.survce import read_scale
from drivers.files.fieldbooks.records import UnitsError, from_horizon, unknown
from drivers.text import Text

_WORD = re.compile(r'"([^"]*)"?|(!.*)|([^\s,]+)')
_LENGTHS: dict[str, LengthUnit] = {
    "METER": "m",
    "METRE": "m",
    "FOOT": "ft",
    "FEET": "ft",
    "USFOOT": "usft",
    "US": "usft",
}
_ANGLES = {"DMS": "dms", "GRAD": "gon", "DECDEG": "deg", "MIL": "mil"}
_REMARKS = ("JOB", "TEMP", "PRESS", "NOTE", "EQUIPMENT")
_FIGURES = (
    *("BEG", "BEGIN", "END", "CONT", "CONTINUE", "START", "CLOSE", "FIG"),
    *("C3", "MCS", "MCE", "RECT", "POINT", "PC", "RT", "CRV", "XC", "OFFSET"),
)
_SWITCHES = ("ATMOS", "COLLIMATION", "EDM")


def read(text: Text) -> Draft:
    """The book in an FBK file."""
    reader = _Reader(Draft(text))
    reader.draft.read(text, reader.record).assume_foot()
    if not reader.has_units:
        reader.draft.note(UserMessage("there is no UNITS line, so metres and DDD.MMSS are assumed"), 0)
    return reader.draft


class _Words:
    """The words of a line, taken from its front. A quoted word is never a figure."""

    def __init__(self, line: str) -> None:
        self._words = [(found[3] or found[1], not found[3]) for found in _WORD.finditer(line) if not found[2]]

    def take(self) -> str:
        return self._words.pop(0)[0] if self._words else ""

    def keyword(self, *choices: str) -> str:
        ahead = self._words and not self._words[0][1] and self._words[0][0].upper() in choices
        return self.take().upper() if ahead else ""

    def figure(self, *, needed: bool = True) -> str:
        if self._words and not self._words[0][1] and re.match(r"[\d.+-]", self._words[0][0]):
            return self.take()
        if needed:
            raise InputError(UserMessage("a figure is missing"))
        return ""

    def rest(self) -> str:
        return " ".join(word for word, _ in self._words)


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.has_units = False
        self.sense = 1
        self.vertical = "ZENITH"
        self.commands: dict[str, Callable[[str, _Words], None]] = {
            **dict.fromkeys(("UNITS", "UNIT"), self._units),
            **dict.fromkeys(("NEZ", "NE"), self._point),
            **dict.fromkeys(("F1", "F2", "AD", "ZD", "BD"), self._shot),
            **dict.fromkeys(("AZ", "B"), self._bearing),
            **dict.fromkeys(("HORIZ", "VERT", "SF", "SCALE", "CR", *_SWITCHES), self._setting),
            "STN": self._station,
            "BS": self._backsight,
            "PRISM": self._prism,
        }

    def record(self, line: str) -> None:
        if line.startswith("!") and read_scale(self.draft, line[1:]):
            return
        words = _Words(line)
        command = words.take().upper()
        if command in self.commands:
            self.commands[command](command, words)
        elif command in _FIGURES:
            self.draft.note(UserMessage("the command draws a figure, and is not used"))
        elif command and command not in _REMARKS and not command.startswith("--"):
            raise unknown()

    def _units(self, _: str, words: _Words) -> None:
        draft, self.has_units = self.draft, True
        for word in words.rest().upper().split():
            unit = word if word in ("DMS", "US") else word.removesuffix("S")
            if unit not in _LENGTHS and unit not in _ANGLES:
                raise UnitsError(UserMessage("the unit {word} is not known", word=word[:20]))
            draft.length_unit = _LENGTHS.get(unit, draft.length_unit)
            draft.angle_unit = _ANGLES.get(unit, draft.angle_unit)

    def _setting(self, command: str, words: _Words) -> None:
        draft = self.draft
        words.keyword("ANGLE")
        setting = words.rest().upper()
        if command in ("SF", "SCALE"):
            draft.set_scale(setting)
        elif command == "CR":
            if setting not in ("ON", "OFF"):
                raise unknown()
            draft.curvature = setting == "ON"
        elif command == "HORIZ" and setting in ("RIGHT", "LEFT"):
            self.sense = 1 if setting == "RIGHT" else -1
        elif command == "VERT" and setting.startswith(("ZENITH", "HORIZ", "NADIR")):
            self.vertical = setting
        elif command not in _SWITCHES:
            raise UnitsError(
                UserMessage("{command} ANGLE {setting} is not known", command=command, setting=setting[:20])
            )
        elif setting == "ON" or re.search("[1-9]", setting):
            draft.note(UserMessage("the correction {command} is not applied", command=command))

    def _point(self, command: str, words: _Words) -> None:
        draft, measured = self.draft, words.keyword("SS")
        name, n, e = words.take(), draft.length(words.figure()), draft.length(words.figure())
        h = draft.length(words.figure(needed=command == "NEZ")) if command == "NEZ" or measured else None
        draft.point(name, e, n, h, words.rest(), keyed=False if measured else draft.keyed_again(name))

    def _prism(self, _: str, words: _Words) -> None:
        draft = self.draft
        if not (kind := words.keyword("CONSTANT", "OFFSET")):
            draft.ht = None  # The one before does not stay in force if the figure is missing or unreadable.
            draft.ht = draft.length(words.figure())
        elif draft.number(words.figure()):
            draft.note(UserMessage("the PRISM {kind} is taken as applied already", kind=kind))

    def _station(self, _: str, words: _Words) -> None:
        draft, name, hi = self.draft, words.take(), words.figure(needed=False)
        draft.hi = None
        draft.set_up(name, words.rest())
        draft.instrument_height(draft.length(hi))

    def _backsight(self, _: str, words: _Words) -> None:
        draft, name = self.draft, words.take()
        bearing = draft.bearings.get((draft.station.name, name))
        if (reverse := draft.bearings.get((name, draft.station.name))) is not None:
            bearing = reverse + math.pi
        draft.backsight(name, bearing, self.sense * (draft.angle(words.figure(needed=False)) or 0.0))

    def _azimuth(self, words: _Words, *, by_quadrant: bool) -> float:
        angle = self.draft.angle(words.figure()) or 0.0
        quadrant = words.figure() if by_quadrant else "1"
        azimuths = {"1": angle, "2": math.pi - angle, "3": math.pi + angle, "4": math.tau - angle}
        if quadrant not in azimuths:
            raise InputError(UserMessage("{quadrant} is no quadrant", quadrant=quadrant[:20]))
        return azimuths[quadrant]

    def _bearing(self, command: str, words: _Words) -> None:
        line = words.take(), words.take()
        self.draft.bearings[line] = self._azimuth(words, by_quadrant=command == "B")

    def _shot(self, command: str, words: _Words) -> None:
        draft, vertical, name = self.draft, words.keyword("VA", "VD"), words.take()
        by_azimuth = command in ("ZD", "BD")
        hz = self._azimuth(words, by_quadrant=command == "BD") * (1 if by_azimuth else self.sense)
        distance, third = draft.length(words.figure()), words.figure() if vertical else ""
        draft.read_azimuths(by_azimuth)
        if vertical == "VA":
            sight = draft.shoot(name, hz % math.tau, self._zenith(draft.angle(third) or 0.0), sd=distance)
        else:  # With no zenith angle to tell the face, a reading in face II is turned to face I.
            hz += math.pi if command == "F2" else 0.0
            sight = draft.shoot(name, hz % math.tau, hd=distance, dh=draft.length(third))
        sight.code = words.rest()

    def _zenith(self, angle: float) -> float:
        if self.vertical.startswith("HORIZ"):
            return from_horizon(angle)
        return (math.pi - angle) % math.tau if self.vertical == "NADIR" else angle
