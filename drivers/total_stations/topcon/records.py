"""Topcon's readings, on the wire and in memory. The first character names the layout."""

import math
import re

from device.model.readings import Reading
from drivers.total_stations.faults import FrameError, wrong_setting
from drivers.total_stations.values import angle_of

_ANGLE_UNITS = {"d": "dms", "g": "gon"}
_FINER = "(Q'"
"""These layouts have one more decimal in every field."""


def _field(name: str, digits: int) -> str:
    return rf"(?P<{name}>[+-]\d{{{digits}}})"


def _angles(more: int) -> str:
    return rf"(?P<v>\d{{{7 + more}}}){_field('hz', 7 + more)}"


def _distance_layout(more: int, corrections: bool) -> re.Pattern[str]:
    slope, level = _field("slope", 8 + more), _field("level", 8 + more)
    tail = f"(?:...{_field('ppm', 2 + more)}{_field('constant', 2 + more)})?" if corrections else ""
    units = "(?P<length>[A-Za-z])", "(?P<angle>[A-Za-z])"
    return re.compile(f".{slope}{units[0]}{_angles(more)}{units[1]}{level}{tail}[ -~]*", re.ASCII)


def _angle_layout(more: int) -> re.Pattern[str]:
    tilt = rf"[\d*+ -]{{{5 + more}}}"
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
        raise wrong_setting(f"send records of the kind {text[:1]!r}", "Put it in slope distance mode")
    found = _LAYOUTS[text[0]].fullmatch(text)
    if found is None:
        raise FrameError(f"{text!r} is not a whole record")
    fields, more = found.groupdict(), int(text[0] in _FINER)
    if fields["angle"] not in _ANGLE_UNITS:
        raise wrong_setting(f"the angle unit {fields['angle']!r}", "Set it to degrees or gon")
    hz, zenith = (angle_of(int(fields[key]), 4 + more, _ANGLE_UNITS[fields["angle"]]) for key in ("hz", "v"))
    hz += math.tau * (hz < 0)
    if "slope" not in fields:
        return Reading(hz, zenith)
    if fields["length"] not in "mf":
        raise wrong_setting(f"the distance unit {fields['length']!r}", "Set it to metres or decimal feet")
    step = (foot if fields["length"] == "f" else 1.0) / 10 ** (3 + more)
    slope, level = (round(int(fields[key]) * step, 9) for key in ("slope", "level"))
    if fields.get("ppm") is None:
        return Reading(hz, zenith, slope or None, abs(level) or None)
    ppm, constant = (int(fields[key]) / 10.0**more for key in ("ppm", "constant"))
    return Reading(hz, zenith, slope or None, abs(level) or None, constant / 1000, ppm)
