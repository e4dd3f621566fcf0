"""Systems and their signals, named as in RINEX 3: satellite `G07`, signal `1C`, band `1`."""

import math
from functools import cache

LIGHT = 299_792_458.0
L1 = 1575.42e6

SYSTEMS = {"G": "GPS", "E": "Galileo", "C": "BeiDou", "R": "GLONASS", "J": "QZSS"}
"""The systems that are solved. SBAS (`S`) and NavIC (`I`) measurements are only carried along."""

_MEGAHERTZ = {
    "G": {"1": 1575.42, "2": 1227.6, "5": 1176.45},
    "J": {"1": 1575.42, "2": 1227.6, "5": 1176.45, "6": 1278.75},
    "E": {"1": 1575.42, "5": 1176.45, "7": 1207.14, "8": 1191.795, "6": 1278.75},
    "C": {"2": 1561.098, "1": 1575.42, "5": 1176.45, "7": 1207.14, "8": 1191.795, "6": 1268.52},
    "R": {"1": 1602.0, "2": 1246.0, "3": 1202.025, "4": 1600.995, "6": 1248.06},
    "S": {"1": 1575.42, "5": 1176.45},
    "I": {"5": 1176.45, "9": 2492.028, "1": 1575.42},
}
_GLONASS_SPACING_MEGAHERTZ = {"1": 0.5625, "2": 0.4375}

PREFERRED = {
    "G": ("1C 1W 1P 1Y 1L 1X 1S", "2W 2P 2Y 2D 2L 2X 2S 2C", "5Q 5X 5I"),
    "J": ("1C 1E 1L 1X 1S", "2L 2X 2S", "5Q 5X 5I"),
    "E": ("1C 1X 1B", "5Q 5X 5I", "7Q 7X 7I"),
    "C": ("2I 2X 2Q", "6I 6X 6Q", "7I 7X 7Q", "1P 1X 1D"),
    "R": ("1C 1P", "2P 2C"),
}
"""For each system its bands, the main one first, and in each band the signals, the best first."""


@cache
def frequency(system: str, band: str, channel: int | None = None) -> float:
    """Carrier frequency in hertz; NaN for no such band, or a GLONASS satellite whose channel is unknown."""
    megahertz = _MEGAHERTZ.get(system, {}).get(band, math.nan)
    if system == "R" and band in _GLONASS_SPACING_MEGAHERTZ:
        megahertz += math.nan if channel is None else channel * _GLONASS_SPACING_MEGAHERTZ[band]
    return megahertz * 1e6


def is_geostationary_beidou(number: int) -> bool:
    """Whether the BeiDou satellite of this number is geostationary: those up to 5, and from 59."""
    return not 5 < number < 59
