"""Topcon's readings, on the wire and in memory. The first character names the layout."""

import math
import re

from device.model.messages import UserMessage
from device.model.readings import Reading
from drivers.total_stations import flags
from drivers.total_stations.faults import FrameError, wrong_setting
from drivers.total_stations.values import angle_of

_ANGLE_UNITS = {"d": "dms", "g": "gon"}
_FINER = "(Q'"
"""These layouts have one more decimal in every field."""
_TILT_MARKS = {"?": flags.OUT_OF_LEVEL, "*": flags.TILT_OFF}
"""Topcon IS manual, section 4.7: out of range it goes on measuring, and does not compensate."""


def _field(name: str, digits: int) -> str:
    return rf"(?P<{name}>[+-]\d{{{digits}}})"


def _angles(more: int) -> str:
    return rf"(?P<v>\d{{{7 + more}}}){_field('hz', 7 + more)}"


def _distance_layout(more: int, corrections: bool) -> re.Pattern[str]:
    slope, level = _field("slope", 8 + more), _field("level", 8 + more)
    ppm = r"(?P<ppm>[+-]\d{3,4})" if more else _field("ppm", 2)
    applied = f"(?:..{ppm}{_field('constant', 2 + more)})?" if corrections else ""
    # Five status characters may end it: battery, EDM mode, tracking, face, and the tilt again.
    tail = f"(?P<tilt>[ -~])?{applied}[ -~]*?(?:[0-9]{{3}}[a-z](?P<status>[t?*]))?"
    units = "(?P<length>[A-Za-z])", "(?P<angle>[A-Za-z])"
    return re.compile(f".{slope}{units[0]}{_angles(more)}{units[1]}{level}{tail}", re.ASCII)


def _angle_layout(more: int) -> re.Pattern[str]:
    tilt = rf"(?P<tilt>[\d*?+ -]{{{5 + more}}})"
    return re.compile(f".{_angles(more)}{tilt}(?P<angle>[A-Za-z])[ -~]*", re.ASCII)


_LAYOUTS = {
    "?": _distance_layout(0, corrections=True),
    "(": _distance_layout(1, corrections=True),
    "Q": _distance_layout(1, corrections=False),
    "<": _angle_layout(0),
    "'": _angle_layout(1),
}


def decode_record(text: str, foot: float = 0.3048) -> Reading:
    """The reading in a record without its block check. A layout or unit that is not certain is refused."""
    if text[:1] not in _LAYOUTS:
        raise wrong_setting(
            UserMessage(
                "The instrument is set to send records of the kind {kind!r}. Put it in slope distance mode.",
                kind=text[:1],
            )
        )
    found = _LAYOUTS[text[0]].fullmatch(text)
    if found is None:
        raise FrameError(UserMessage("{text!r} is not a whole record", text=text))
    fields, more = found.groupdict(), int(text[0] in _FINER)
    if fields["angle"] not in _ANGLE_UNITS:
        raise wrong_setting(
            UserMessage(
                "The instrument is set to the angle unit {unit!r}. Set it to degrees or gon.",
                unit=fields["angle"],
            )
        )
    hz, zenith = (angle_of(int(fields[key]), 4 + more, _ANGLE_UNITS[fields["angle"]]) for key in ("hz", "v"))
    if hz < 0:
        hz += math.tau
    tilt = (fields["tilt"] or "") + (fields.get("status") or "")
    marks = tuple(flag for mark, flag in _TILT_MARKS.items() if mark in tilt)
    if "slope" not in fields:
        return Reading(hz, zenith, flags=marks)
    if fields["length"] not in "mf":
        raise wrong_setting(
            UserMessage(
                "The instrument is set to the distance unit {unit!r}. Set it to metres or decimal feet.",
                unit=fields["length"],
            )
        )
    step = (foot if fields["length"] == "f" else 1.0) / 10 ** (3 + more)
    slope, level = (round(int(fields[key]) * step, 9) for key in ("slope", "level"))
    if fields.get("ppm") is None:
        return Reading(hz, zenith, slope or None, abs(level) or None, flags=marks)
    ppm, constant = (int(fields[key]) / 10.0**more for key in ("ppm", "constant"))
    return Reading(hz, zenith, slope or None, abs(level) or None, constant / 1000, ppm, flags=marks)
