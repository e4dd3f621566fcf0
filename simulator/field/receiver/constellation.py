"""The true orbits and clocks of five invented constellations, shaped like the real ones.

Each is a closed formula of GPS time, so any moment can be asked for in any order. The Earth's
flattening is in it to first order, which keeps GLONASS true to the equations that its users integrate.
"""

import math
from functools import cache

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LIGHT = 299_792_458.0
WEEK = 604_800
LEAP_SECONDS = 18
"""Since 2017."""
_POSIX_AT_WEEK_ZERO = 315_964_800
ORIGIN = 2400 * WEEK
"""The GPS time at which the orbits' angles hold."""
SPIN = 7.2921151467e-5
_OBLATENESS = 1.0826257e-3 * 6_378_136.0**2 / 2
_CLOCK_SWING, _CLOCK_RATE = 2e-6, math.tau / (60 * 86_400)
GRAVITY = {"G": 3.986005e14, "J": 3.986005e14, "E": 3.986004418e14, "C": 3.986004418e14, "R": 3.9860044e14}

# First number, planes, satellites in a plane, semi-major axis, inclination in degrees, eccentricity.
_SHELLS = {
    "G": (1, 6, 5, 26_560e3, 55.0, 0.008),
    "E": (1, 3, 8, 29_600e3, 56.0, 0.0004),
    "C": (19, 3, 8, 27_906e3, 55.0, 0.0008),
    "R": (1, 3, 8, 25_508e3, 64.8, 0.0),
    "J": (2, 3, 1, 42_164e3, 41.0, 0.075),
}
_CHANNELS = (1, -4, 5, 6, 1, -4, 5, 6, -2, -7, 0, -1, -2, -7, 0, -1, 4, -3, 3, 2, 4, -3, 3, 2)


def gps_time(posix: float) -> float:
    """Seconds since GPS's first week."""
    return posix - _POSIX_AT_WEEK_ZERO + LEAP_SECONDS


class Orbit(Struct, frozen=True):
    """One satellite. `node` is a longitude at `ORIGIN`; ripples come twice in a revolution."""

    system: str
    number: int
    axis: float
    eccentricity: float
    inclination: float
    node: float
    node_rate: float
    perigee: float
    anomaly: float
    motion: float
    radius_ripple: float
    along_ripple: float
    tilt_ripple: float
    node_ripple: float
    clock_bias: float
    group_delay: float

    @property
    def name(self) -> str:
        """As in RINEX."""
        return f"{self.system}{self.number:02d}"

    @property
    def channel(self) -> int:
        """GLONASS's frequency channel."""
        return _CHANNELS[self.number - 1] if self.system == "R" else 0

    def clock(self, time: float) -> tuple[float, float]:
        """By how much its clock is ahead, without relativity, and the rate of that."""
        turn = _CLOCK_RATE * (time - ORIGIN) + self.anomaly
        return self.clock_bias + _CLOCK_SWING * math.sin(turn), _CLOCK_SWING * _CLOCK_RATE * math.cos(turn)


def _orbit(system: str, index: int) -> Orbit:
    first, planes, slots, axis, degrees, eccentricity = _SHELLS[system]
    plane, slot = divmod(index, slots)
    chance = np.random.default_rng([ord(system), index]).uniform(-1, 1, 5).tolist()
    inclination = math.radians(degrees)
    sine, cosine, small = math.sin(inclination), math.cos(inclination), _OBLATENESS / axis**2
    plain_motion = math.sqrt(GRAVITY[system] / axis**3)
    node, node_rate = math.tau * plane / planes + ord(system), -3 * small * plain_motion * cosine
    motion = plain_motion * (1 + 3 * small * (4 * cosine**2 - 1))
    perigee = math.pi * chance[0]
    argument = math.tau * (slot + plane / planes) / slots + 0.1 * chance[1]
    if system == "J":  # a figure of eight over Japan
        motion, perigee, argument = SPIN - node_rate, -math.pi / 2, math.radians(139) - node
    return Orbit(
        system,
        first + index,
        axis * (1 - 1.5 * small * (3 * cosine**2 - 1)),
        eccentricity * (1 if system == "J" else 1 + chance[2] / 2),
        inclination,
        node,
        node_rate,
        perigee,
        argument - perigee,
        motion,
        radius_ripple=axis * small * sine**2 / 2,
        along_ripple=-small * (7 * cosine**2 - 1) / 4,
        tilt_ripple=1.5 * small * cosine * sine,
        # Keplerian ephemerides have no term for this, so those satellites go without.
        node_ripple=1.5 * small * cosine if system == "R" else 0.0,
        clock_bias=4e-4 * chance[3],
        group_delay=0.0 if system == "R" else 8e-9 * chance[4],
    )


class Constellation:
    """The satellites of some systems, as arrays."""

    def __init__(self, orbits: tuple[Orbit, ...]) -> None:
        self.orbits = orbits
        self._of = {
            name: np.array([getattr(orbit, name) for orbit in orbits]) for name in Orbit.__struct_fields__[2:]
        }

    def at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        """Earth-fixed positions, and clocks with relativity, at seconds from `ORIGIN` (..., satellites)."""
        of, e = self._of, self._of["eccentricity"]
        mean = (of["anomaly"] + of["motion"] * elapsed) % math.tau
        eccentric = mean + e * np.sin(mean)
        for _ in range(3):
            eccentric -= (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
        argument = of["perigee"] + 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
        sine, cosine = np.sin(2 * argument), np.cos(2 * argument)
        radius = of["axis"] * (1 - e * np.cos(eccentric)) + of["radius_ripple"] * cosine
        argument += of["along_ripple"] * sine
        tilt = of["inclination"] + of["tilt_ripple"] * cosine
        node = of["node"] + (of["node_rate"] - SPIN) * elapsed + of["node_ripple"] * sine
        flat = radius * (np.cos(argument) + 1j * np.sin(argument) * np.cos(tilt)) * np.exp(1j * node)
        position = np.stack([flat.real, flat.imag, radius * np.sin(argument) * np.sin(tilt)], axis=-1)
        clock = of["clock_bias"] + _CLOCK_SWING * np.sin(_CLOCK_RATE * elapsed + of["anomaly"])
        return position, clock - 2 * np.sqrt(GRAVITY["G"] * of["axis"]) * e * np.sin(eccentric) / LIGHT**2


@cache
def constellation(systems: str) -> Constellation:
    """Of the systems with these letters, out of GECRJ."""
    counts = {system: _SHELLS[system][1] * _SHELLS[system][2] for system in systems}
    return Constellation(
        tuple(_orbit(system, index) for system in systems for index in range(counts[system]))
    )
