"""NMEA 4.10 as a multi-system RTK receiver sends it."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from simulator.field.receiver.antenna import Antenna

_TALKERS = {"G": ("GP", 1), "R": ("GL", 2), "E": ("GA", 3), "C": ("GB", 4), "J": ("GQ", 5)}
_MODES = {0: "N", 1: "A", 2: "D", 4: "R", 5: "F"}
SEPARATION = 45.0
"""The receiver's own rough geoid."""


class Seen(NamedTuple):
    """A satellite in view: radians and dB-Hz."""

    system: str
    number: int
    azimuth: float
    elevation: float
    strength: float
    used: bool


class Geometry(NamedTuple):
    """How many satellites are used, and their DOPs."""

    satellites: int
    pdop: float
    hdop: float
    vdop: float


class Solution(NamedTuple):
    """What the receiver believes at a POSIX time. `quality` is GGA's number, `age` the corrections'."""

    time: float
    antenna: Antenna
    quality: int
    dops: Geometry
    sigmas: tuple[float, float, float]
    age: float
    base: int


def geometry(sky: Sequence[Seen]) -> Geometry:
    """With DOPs of 99.99 where too few are used."""
    used = [(satellite.azimuth, satellite.elevation) for satellite in sky if satellite.used]
    if len(used) < 4:
        return Geometry(len(used), 99.99, 99.99, 99.99)
    rows = [(math.cos(up) * math.sin(az), math.cos(up) * math.cos(az), math.sin(up), 1) for az, up in used]
    east, north, up, _ = (np.linalg.pinv(rows) ** 2).sum(axis=1)
    return Geometry(
        len(used), *(min(math.sqrt(sum(of)), 99.99) for of in ((east, north, up), (east, north), (up,)))
    )


def _sentence(*fields: object) -> bytes:
    body = ",".join(map(str, fields)).encode("ascii")
    return b"$%s*%02X\r\n" % (body, reduce(xor, body))


def _minutes(angle: float, digits: int, sides: str, decimals: int) -> str:
    degrees, ticks = divmod(round(abs(math.degrees(angle)) * (60 * 10**decimals)), 60 * 10**decimals)
    return f"{degrees:0{digits}d}{ticks / 10**decimals:0{decimals + 3}.{decimals}f},{sides[angle < 0]}"


def _number(satellite: Seen) -> str:
    return f"{satellite.number + (64 if satellite.system == 'R' else 0):02d}"


def _listed(satellite: Seen) -> str:
    direction = (
        f"{math.degrees(satellite.elevation):02.0f},{round(math.degrees(satellite.azimuth)) % 360:03d}"
    )
    return f"{_number(satellite)},{direction},{round(satellite.strength) or ''}"


def local_datum(north: float, east: float) -> bytes:
    """DTM, for positions that are moved by so many minutes from WGS 84."""
    return _sentence("GNDTM,999,", f"{north:.4f},N", f"{east:.4f},E", "0.0,W84")


def position(solution: Solution, *, coarse: bool = False) -> bytes:
    """RMC, GGA and GST. `coarse` rounds them as a u-blox does until it is asked for more digits."""
    time, antenna, quality, dops, sigmas, age, base_id = solution
    of_minute, of_metre = (5, 1) if coarse else (8, 4)
    moment = datetime.fromtimestamp(round(time, 2), UTC)
    clock, day = f"{moment:%H%M%S}.{moment.microsecond // 10_000:02d}", f"{moment:%d%m%y}"
    if not quality:
        lost = _sentence("GNGGA", clock, ",,,,0,00,99.99,,,,,,")
        return _sentence("GNRMC", clock, "V,,,,,,", day, ",,N,V") + lost
    place = f"{_minutes(antenna.lat, 2, 'NS', of_minute)},{_minutes(antenna.lon, 3, 'EW', of_minute)}"
    heights = f"{antenna.height - SEPARATION:.{of_metre}f},M,{SEPARATION:.{min(of_metre, 3)}f},M"
    base = f"{age:.1f},{base_id:04d}" if quality > 1 else ","
    east, north, up = (f"{sigma:.3f}" for sigma in sigmas)
    return (
        _sentence("GNRMC", clock, "A", place, "0.00,", day, ",", _MODES[quality], "V")
        + _sentence(
            "GNGGA", clock, place, quality, f"{dops.satellites:02d}", f"{dops.hdop:.2f}", heights, base
        )
        + _sentence("GNGST", clock, "1.0", north, east, "0.0", north, east, up)
    )


def used(sky: Sequence[Seen], dops: Geometry) -> bytes:
    """A GSA for each system, or two where it has more than 12 satellites."""
    sentences = []
    for system, (_, system_id) in _TALKERS.items():
        numbers = [_number(satellite) for satellite in sky if satellite.used and satellite.system == system]
        for start in range(0, len(numbers), 12):
            places = (numbers[start:] + [""] * 12)[:12]
            figures = (f"{dop:.2f}" for dop in dops[1:])
            sentences.append(
                _sentence("GNGSA,A", 3 if dops.satellites > 3 else 1, *places, *figures, system_id)
            )
    return b"".join(sentences)


def in_view(sky: Sequence[Seen]) -> bytes:
    """The GSVs of every system."""
    sentences = []
    for system, (talker, _) in _TALKERS.items():
        listed = [_listed(satellite) for satellite in sky if satellite.system == system]
        parts = [listed[start : start + 4] for start in range(0, len(listed), 4)]
        for index, part in enumerate(parts, 1):
            sentences.append(_sentence(f"{talker}GSV", len(parts), index, f"{len(listed):02d}", *part, 1))
    return b"".join(sentences)
