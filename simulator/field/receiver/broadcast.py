"""What the satellites say of their orbits and clocks, and the packing of such figures into bits."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from simulator.field.receiver.constellation import (
    GRAVITY,
    LEAP_SECONDS,
    ORIGIN,
    SPIN,
    WEEK,
    Constellation,
    Orbit,
)

BEIDOU_BEHIND = 14
MOSCOW_AHEAD = 3 * 3600 - LEAP_SECONDS
"""Seconds from GPS time."""
_FIRST_WEEK = {"G": 0, "J": 0, "E": 1024, "C": 1356}
_FIRST_GLONASS_DAY = 5839
"""1996-01-01, in days of GPS time."""

Figures = Mapping[str, float]


class Bits:
    """A growing string of bits, the first the most significant."""

    def __init__(self) -> None:
        self.value = 0
        self.length = 0

    def add(self, width: int, *values: float) -> "Bits":
        """Whole numbers in two's complement, each `width` bits wide."""
        mask, packed = (1 << width) - 1, 0
        for value in values:
            packed = packed << width | round(value) & mask
        self.value = self.value << width * len(values) | packed
        self.length += width * len(values)
        return self

    def lay_out(self, layout: str, figures: Figures) -> "Bits":
        """Fields written `name:width` or `name:width:exponent`; a name with no figure is zero.

        The unit is two to the exponent. A width that starts with ± has a sign bit and a magnitude.
        """
        for name, width, unit, signed in _fields(layout):
            count = round(figures.get(name, 0) / unit)
            self.add(width, abs(count) | (count < 0) << width - 1 if signed else count)
        return self

    def to_bytes(self) -> bytes:
        """Filled up with zeros."""
        return (self.value << -self.length % 8).to_bytes((self.length + 7) // 8)


@cache
def _fields(layout: str) -> list[tuple[str, int, float, bool]]:
    parts = ([*field.split(":"), "0"] for field in layout.split())
    return [
        (name, int(width.lstrip("±")), 2.0 ** int(power), "±" in width) for name, width, power, *_ in parts
    ]


@cache
def _crc_steps() -> list[int]:
    steps = []
    for byte in range(256):
        remainder = byte << 16
        for _ in range(8):
            remainder = remainder << 1 ^ (0x1864CFB if remainder & 0x800000 else 0)
        steps.append(remainder)
    return steps


def qualcomm_crc(data: bytes) -> int:
    """CRC-24Q."""
    remainder, steps = 0, _crc_steps()
    for byte in data:
        remainder = (remainder & 0xFFFF) << 8 ^ steps[remainder >> 16 ^ byte]
    return remainder


def reference_time(system: str, time: float) -> int:
    """The GPS time of the ephemeris that is on the air."""
    whole = int(time)
    if system == "R":
        return (whole + MOSCOW_AHEAD) // 1800 * 1800 + 900 - MOSCOW_AHEAD
    if system == "C":
        return (whole - BEIDOU_BEHIND) // 3600 * 3600 + BEIDOU_BEHIND
    return whole // 600 * 600 - 600 if system == "E" else whole // 7200 * 7200 + 7200


def _semicircles(angle: float) -> float:
    return math.remainder(angle, math.tau) / math.pi


def keplerian(orbit: Orbit, time: float) -> Figures:
    """The ephemeris on the air, under the names and in the units of IS-GPS-200."""
    reference = reference_time(orbit.system, time)
    behind = BEIDOU_BEHIND if orbit.system == "C" else 0
    toe, elapsed = (reference - behind) % WEEK, reference - ORIGIN
    spin = 7.292115e-5 if orbit.system == "C" else SPIN
    bias, drift = orbit.clock(reference)
    return {
        "number": orbit.number,
        "week": int(time - behind) // WEEK - _FIRST_WEEK[orbit.system],
        "toe": toe,
        "toe_minutes": toe // 60,
        "issue": toe // 600 % (1024 if orbit.system == "E" else 240),
        "sisa": 107,
        "af0": bias,
        "af1": drift,
        "tgd": orbit.group_delay,
        "tgd_tenths": orbit.group_delay * 1e10,
        "sqrt_a": math.sqrt(orbit.axis),
        "e": orbit.eccentricity,
        "m0": _semicircles(orbit.anomaly + orbit.motion * elapsed),
        "dn": (orbit.motion - math.sqrt(GRAVITY[orbit.system] / orbit.axis**3)) / math.pi,
        "i0": _semicircles(orbit.inclination),
        "omega": _semicircles(orbit.perigee),
        "omega0": _semicircles(orbit.node + (orbit.node_rate - SPIN) * elapsed + spin * toe),
        "omega_dot": (orbit.node_rate + spin - SPIN) / math.pi,
        "crc": orbit.radius_ripple,
        "cus": orbit.along_ripple,
        "cic": orbit.tilt_ripple,
    }


def state_vector(orbit: Orbit, time: float) -> Figures:
    """GLONASS's ephemeris on the air, in kilometres and seconds."""
    reference = reference_time("R", time)
    positions, _ = Constellation((orbit,)).at(reference - ORIGIN + np.array([[-1.0], [0], [1]]))
    before, now, after = positions[:, 0]
    bias, drift = orbit.clock(reference)
    day, of_day = divmod(int(time) + MOSCOW_AHEAD, 86_400)
    cycle, day_of_cycle = divmod(day - _FIRST_GLONASS_DAY, 1461)
    return {
        "number": orbit.number,
        "channel": orbit.channel + 7,
        "hours": of_day // 3600,
        "minutes": of_day // 60 % 60,
        "tb": (reference + MOSCOW_AHEAD) % 86_400 // 900,
        **dict(zip(("x", "y", "z"), now / 1000, strict=True)),
        **dict(zip(("vx", "vy", "vz"), (after - before) / 2000, strict=True)),
        "gamma": drift,
        "tau": -bias,
        "day": day_of_cycle + 1,
        "cycle": cycle + 1,
        "modern": 1,
    }
