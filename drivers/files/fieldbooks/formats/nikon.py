"""Nikon RAW, as Nikon, Spectra, Trimble M3, Ruide and South instruments write it."""

import math
import re

from device.model.angles import signed
from device.model.messages import Names, UserMessage
from drivers.files.fieldbooks.draft import SAME_READING, Draft
from drivers.files.fieldbooks.entries import Backsight
from drivers.files.fieldbooks.records import UnitsError, fields, from_horizon, unknown
from drivers.text import Text, folded

_COORDINATES = {"UP": True, "MP": True, "CC": False, "RE": False, "MC": False}
_ANGLES = {
    "dddmmss": "dms",
    "dms": "dms",
    "gon": "gon",
    "grad": "gon",
    "mil": "mil",
    "deg": "deg",
    "dec": "deg",
}
_STATIONING = re.compile(r"TI +(?:KN|UN) STAT")
_CIRCLE_SET = re.compile(r"TI +(?:HOLD|Hz=0)")
_TYPED_HEIGHT = re.compile(r"\b(?:ih|HI)[ :=]*(-?\d+\.\d+)")


def read(text: Text) -> Draft:
    """The book in a Nikon RAW file."""
    reader = _Reader(Draft(text))
    reader.draft.read(text, reader.record)
    if reader.unstated:
        assumed = Names(reader.unstated.values())
        reader.draft.note(
            UserMessage("the file does not state its units, so it is read in {assumed}", assumed=assumed), 0
        )
    return reader.draft


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.unstated = {"distunits": UserMessage("metres"), "angleunits": "DDD.MMSS"}
        self.east_first = False
        self.south = 0.0
        self.vertical = "zenith"
        self.set_later: Backsight | None = None

    def record(self, line: str) -> None:
        kind, rest = fields(line, 2)
        if kind == "CO":
            self._comment(rest)
        elif kind == "ST":
            self._station(rest)
        elif kind in ("SS", "F1", "F2"):
            self._shot(kind, *fields(rest, 7))
        elif kind in ("CP", "SO"):
            name, other, *values = fields(rest, 8)
            self._shot(kind, name or other, *values, check=kind == "SO" and name in ("", other))
        elif kind in _COORDINATES:
            name, _, first, second, height, code = fields(rest, 6)
            e, n = (first, second) if self.east_first else (second, first)
            length = self.draft.length
            self.draft.point(name, length(e), length(n), length(height), code, keyed=_COORDINATES[kind])
        elif kind.startswith("*"):
            self.draft.note(UserMessage("the record is starred as deleted, and is left out"))
        else:
            raise unknown()

    def _comment(self, text: str) -> None:
        draft = self.draft
        key, _, setting = (folded(part) for part in text.partition(":"))
        self.unstated.pop(key, None)
        if key == "distunits":
            if not re.search("^m|f[eo]*t", setting):
                raise UnitsError(UserMessage("the distance unit {setting!r} is not known", setting=setting))
            draft.length_unit = "m" if setting[0] == "m" else "usft" if "us" in setting else "ft"
        elif key == "angleunits":
            unit = next((unit for word, unit in _ANGLES.items() if setting.startswith(word)), None)
            if unit is None or setting == "mil6000":
                raise UnitsError(UserMessage("the angle unit {setting!r} is not known", setting=setting))
            draft.angle_unit = "dms" if setting in ("degree", "degrees") else unit
        elif key in ("zerova", "va"):
            self.vertical = setting
        elif key == "zeroazimuth":
            self.south = math.pi if setting == "south" else 0.0
        elif key == "coordorder":
            self.east_first = setting[:1] in ("e", "y")
        elif key == "crcorrection":
            draft.curvature = setting != "off"
            draft.refraction = {"0132": 0.132, "0200": 0.2}.get(setting.removeprefix("on"))
        elif key in ("scale", "scalefactor"):
            draft.set_scale(text.partition(":")[2])
        elif text.startswith("TI") and (height := _TYPED_HEIGHT.search(text)):
            draft.instrument_height(draft.length(height[1]))
        elif _CIRCLE_SET.match(text) and draft.stations and draft.station.implied and draft.station.sights:
            draft.note(
                UserMessage("the circle is set anew here, and is taken to have the same zero as before")
            )
        elif _STATIONING.match(text) and draft.station.implied and draft.station.sights:
            draft.note(UserMessage("the instrument is stationed anew here, but no ST record says where"))
            draft.set_up("", implied=True)

    def _station(self, rest: str) -> None:
        name, _, back, _, hi, azimuth, circle, _ = fields(rest, 8)
        draft = self.draft
        draft.hi = self.set_later = None
        draft.set_up(name)
        draft.instrument_height(draft.length(hi))
        bearing = draft.angle(azimuth)
        draft.backsight(back, None if bearing is None else bearing + self.south, draft.angle(circle))

    def _shot(self, kind: str, name: str, *values: str, check: bool = False) -> None:
        ht, sd, hz, vertical, _, code = values
        draft = self.draft
        slope, reading, v = draft.length(sd), draft.angle(hz), draft.angle(vertical)
        if v is not None and self.vertical.startswith(("horiz", "compass")):
            v = from_horizon(v)
        if ht:
            draft.ht = draft.length(ht)
        if self.set_later and not (kind[0] == "F" and name == self.set_later.name):
            draft.backsight(self.set_later.name, self.set_later.bearing, self.set_later.circle)
            self.set_later = None
        sight = draft.shoot(name, reading, v, sd=slope)
        sight.code, sight.check = code, check
        station, back = draft.station, draft.station.backsight
        if kind != "F1" or back is None or len(station.sights) > 1 or name != back.name:
            return
        if abs(signed(sight.direction - back.circle)) > SAME_READING:
            draft.note(
                UserMessage(
                    "the backsight was read before the circle was set; later shots use the set circle"
                )
            )
            self.set_later = back
            station.backsight = Backsight(name, back.bearing, sight.direction)
            station.orientation = None if back.bearing is None else back.bearing - sight.direction
