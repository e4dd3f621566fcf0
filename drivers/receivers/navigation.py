"""Ephemerides from the fields of a navigation message, whether a satellite or RTCM brought them.

Fields bear the names of `Kepler`'s, in the units of the interface documents: angles are semicircles.
"""

import math
from typing import Any

from device.gnss.ephemerides import GALILEO_FNAV, GALILEO_INAV, Glonass, Kepler
from device.gnss.time import (
    BEIDOU_FIRST_WEEK,
    BEIDOU_LAG,
    GALILEO_FIRST_WEEK,
    GLONASS_INTERVAL,
    WEEK,
    nearest,
)
from drivers.receivers.weeks import Calendar

Fields = dict[str, float]

_SEMICIRCLES = (
    *("inclination", "inclination_rate", "node", "node_rate"),
    *("perigee", "mean_anomaly", "motion_difference"),
)
_URA_METRES = (2.0, 2.8, 4.0, 5.7, 8.0, 11.3, *(2.0**power for power in range(4, 14)))


def gps_ephemeris(satellite: str, fields: Fields, calendar: Calendar) -> Kepler:
    """Of GPS or QZSS."""
    return _kepler(satellite, fields | {"accuracy": _URA_METRES[int(fields["ura"])]}, calendar)


def galileo_ephemeris(satellite: str, fields: Fields, calendar: Calendar) -> Kepler:
    """From I/NAV, or from F/NAV where the fields tell E5a's health. Health is packed as in RINEX."""
    health = sum(
        int(fields.get(f"{signal}_health", 0) * 2 + fields.get(f"{signal}_invalid", 0)) << shift
        for signal, shift in (("e1", 0), ("e5a", 3), ("e5b", 6))
    )
    own = {
        "week": fields["week"] + GALILEO_FIRST_WEEK,
        "toe": fields["toe_minutes"] * 60,
        "toc": fields["toc_minutes"] * 60,
        "accuracy": _sisa_metres(int(fields["sisa"])),
        "health": health,
        "source": GALILEO_FNAV if "e5a_health" in fields else GALILEO_INAV,
    }
    return _kepler(satellite, fields | own, calendar)


def beidou_ephemeris(satellite: str, fields: Fields, calendar: Calendar) -> Kepler:
    """From D1 or D2, whose group delays count tenths of a nanosecond."""
    own = {
        "week": fields["week"] + BEIDOU_FIRST_WEEK,
        "toe": fields["toe"] + BEIDOU_LAG,
        "toc": fields["toc"] + BEIDOU_LAG,
        "group_delay": fields["tgd1"] * 1e-10,
        "second_group_delay": fields["tgd2"] * 1e-10,
    }
    return gps_ephemeris(satellite, fields | own, calendar)


def glonass_ephemeris(satellite: str, fields: Fields, calendar: Calendar) -> Glonass:
    """From strings 1 to 4, whose lengths are kilometres."""

    def metres(prefix: str) -> tuple[float, float, float]:
        return fields[prefix + "x"] * 1000, fields[prefix + "y"] * 1000, fields[prefix + "z"] * 1000

    return Glonass(
        satellite=satellite,
        toe=calendar.from_moscow(fields["tb"] * GLONASS_INTERVAL),
        position=metres(""),
        velocity=metres("v"),
        acceleration=metres("a"),
        clock_bias=-fields["tau"],
        clock_drift=fields["gamma"],
        channel=int(fields["channel"]) - 7,
        health=int(fields["health"] or fields["malfunction"]),
        age_days=int(fields["age"]),
    )


def _kepler(satellite: str, fields: Fields, calendar: Calendar) -> Kepler:
    values: dict[str, Any] = {name: fields[name] for name in Kepler.__struct_fields__ if name in fields}
    values |= {name: fields[name] * math.pi for name in _SEMICIRCLES}
    values |= {name: int(fields.get(name, 0)) for name in ("health", "issue", "clock_issue", "source")}
    values["toe"] = calendar.reference_time(satellite, int(fields["week"]), fields["toe"])
    values["toc"] = nearest(fields["toc"], WEEK, values["toe"])
    return Kepler(satellite=satellite, **values)


def _sisa_metres(index: int) -> float:
    """Galileo's signal-in-space accuracy (OS SIS ICD, 5.1.12); -1 where there is no prediction."""
    for first, metres, step in ((126, -1.0, 0.0), (100, 2.0, 0.16), (75, 1.0, 0.04), (50, 0.5, 0.02)):
        if index >= first:
            return metres + (index - first) * step
    return index * 0.01
