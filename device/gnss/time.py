"""GPS time: seconds since 1980-01-06, with no leap seconds. Raw GNSS work is all done in it.

A float holds it to a quarter of a microsecond, in which a range changes by 0.2 mm at most.
"""

from bisect import bisect_right
from datetime import date, datetime, timedelta

DAY = 86_400
WEEK = 7 * DAY
BEIDOU_LAG = 14
"""Seconds by which BeiDou time is behind GPS time."""
BEIDOU_FIRST_WEEK = 1356
GALILEO_FIRST_WEEK = 1024
GLONASS_INTERVAL = 900
"""The reference times of GLONASS's ephemerides are whole quarters of an hour."""
MOSCOW_LEAD = 3 * 3600
"""Seconds by which GLONASS's broadcast time of day is ahead of UTC."""

_ORIGIN = datetime(1980, 1, 6)
_POSIX_ORIGIN = 315_964_800


def from_calendar(year: int, month: int, day: int, seconds: float = 0.0) -> float:
    """Seconds from 1980-01-06 to a calendar time, in that time's own scale. ValueError for no such day."""
    return (date(year, month, day).toordinal() - _ORIGIN.toordinal()) * DAY + seconds


def to_calendar(time: float) -> tuple[datetime, float]:
    """The whole minute of a time, and the seconds past it to 0.1 microsecond."""
    whole = int(time // 1)
    minutes, ticks = divmod(whole * 10**7 + round((time - whole) * 1e7), 60 * 10**7)
    return _ORIGIN + timedelta(minutes=minutes), ticks / 1e7


# The months that began with one more leap second (IERS Bulletin C).
_LEAP_MONTHS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7)),
    *((1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1)),
)
_LEAPS_UTC = [from_calendar(year, month, 1) for year, month in _LEAP_MONTHS]
_LEAPS_GPS = [start + count for count, start in enumerate(_LEAPS_UTC, 1)]


def leap_seconds(time: float) -> int:
    """Seconds by which GPS time is ahead of UTC at a GPS time."""
    return bisect_right(_LEAPS_GPS, time)


def from_utc(utc: float) -> float:
    """GPS time from UTC counted in calendar seconds since 1980-01-06."""
    return utc + bisect_right(_LEAPS_UTC, utc)


def from_posix(seconds: float) -> float:
    """GPS time from POSIX seconds UTC."""
    return from_utc(seconds - _POSIX_ORIGIN)


def to_posix(time: float) -> float:
    """POSIX seconds UTC from GPS time."""
    return time - leap_seconds(time) + _POSIX_ORIGIN


def nearest(part: float, period: float, near: float) -> float:
    """The value closest to `near` that is `part` plus whole periods: it undoes a wrapped week or day."""
    return part + period * round((near - part) / period)


def utc_text(time: float) -> str:
    """A GPS time as people read it, in UTC to the second."""
    return f"{_ORIGIN + timedelta(seconds=round(time - leap_seconds(time))):%Y-%m-%d %H:%M:%S} UTC"
