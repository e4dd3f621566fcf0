"""A programme for a night of equal altitudes: which stars cross the zenith distance, when and where."""

import math

import numpy as np
from msgspec import Struct

from device.astro.catalogue import SUN, Body, stars_brighter_than
from device.astro.earth_orientation import DAY, earth_orientation
from device.astro.places import (
    ROTATION,
    ObserverPosition,
    check_time,
    refraction,
    seen_from,
    terrestrial_places,
)
from device.model.angles import DEGREE, signed, wrap
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import UserMessage

TRADITIONAL_ZENITH = 30 * DEGREE

_DARK = 99 * DEGREE
"""The Sun's zenith distance from which a telescope shows stars of the fourth magnitude."""

_OFF_MERIDIAN = math.sin(8 * DEGREE)
"""Nearer the meridian a star grazes the hair too slowly to be timed."""

_BRIGHTNESS_WORTH = 2 * DEGREE
"""The spread in azimuth that is given up for a star one magnitude brighter."""


class Crossing(Struct, frozen=True):
    """A star on the horizontal hair."""

    body: Body
    time: float
    azimuth: float

    @property
    def rising(self) -> bool:
        """Whether it is east of the meridian."""
        return self.azimuth < math.pi


class Wishes(Struct, frozen=True):
    """What a programme is to hold: `gap` is the least time between stars, in seconds."""

    zenith: float = TRADITIONAL_ZENITH
    count: int = 24
    magnitude: float = 4.0
    gap: float = 120.0
    hours: float = 3.0


def _dark(site: ObserverPosition, times: list[float], sky: Sky) -> list[bool]:
    suns = terrestrial_places([SUN], times, [earth_orientation(times[0], sky)])
    return [bool(zenith > _DARK) for zenith in seen_from(site, suns)[1]]


def nightfall(site: ObserverPosition, after: float, sky: Sky) -> float:
    """`after` if it is dark then, or else the next five-minute mark at which it is."""
    check_time(after)
    times = [after, *(300.0 * step for step in range(int(after // 300) + 1, int((after + DAY) // 300)))]
    for time, dark in zip(times, _dark(site, times, sky), strict=True):
        if dark:
            return time
    raise InputError(UserMessage("it does not get dark there on that day"))


def crossings(site: ObserverPosition, start: float, wishes: Wishes, sky: Sky) -> list[Crossing]:
    """Every crossing after dark of the zenith distance as the telescope reads it, in order of time."""
    middle, half = start + wishes.hours * 1800, wishes.hours * 1800
    stars = [star for star in stars_brighter_than(wishes.magnitude) if not star.sigma]
    if not stars:
        return []
    x, y, z = terrestrial_places(stars, [middle], [earth_orientation(middle, sky)]).T
    zenith = wishes.zenith + refraction(wishes.zenith)
    found = []
    for star, dec, lon in zip(stars, np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x), strict=True):
        # The cosine rule in the triangle of pole, zenith and star gives the hour angle of both crossings.
        reach = math.cos(site.lat) * math.cos(dec)
        cosine = (math.cos(zenith) - math.sin(site.lat) * math.sin(dec)) / reach
        if abs(cosine) >= 1:
            continue
        for hour_angle in (-math.acos(cosine), math.acos(cosine)):
            wait = signed(hour_angle - (site.lon - lon)) / ROTATION
            east = -math.cos(dec) * math.sin(hour_angle)
            north = math.cos(site.lat) * math.sin(dec) - math.sin(site.lat) * math.cos(dec) * cosine
            if abs(wait) <= half and abs(east) > _OFF_MERIDIAN * math.sin(zenith):
                found.append(Crossing(star, float(middle + wait), math.atan2(east, north) % math.tau))
    found.sort(key=lambda crossing: crossing.time)
    dark = _dark(site, [crossing.time for crossing in found], sky) if found else []
    return [crossing for crossing, visible in zip(found, dark, strict=True) if visible]


def programme(site: ObserverPosition, after: float, wishes: Wishes, sky: Sky) -> list[Crossing]:
    """Crossings from the first darkness after `after`, spread round the horizon, in order of time."""
    if not 5 * DEGREE <= wishes.zenith <= 80 * DEGREE:
        raise InputError(UserMessage("equal altitudes need a zenith distance from 5° to 80°"), field="zenith")
    if not (0 < wishes.hours <= 23 and wishes.magnitude <= 6.5 and wishes.gap >= 0):
        raise InputError(
            UserMessage(
                "a programme lasts up to 23 hours, with stars to magnitude 6.5 and a gap of 0 or more"
            )
        )
    left = crossings(site, nightfall(site, after, sky), wishes, sky)
    chosen: list[Crossing] = []

    def merit(crossing: Crossing) -> float:
        # The star that most lessens the sum of the squared gaps in azimuth.
        turns = [wrap(crossing.azimuth - other.azimuth) for other in chosen] or [0.0]
        room = math.sqrt(min(turns) * (math.tau - max(turns)))
        return room - _BRIGHTNESS_WORTH * crossing.body.magnitude

    while left and len(chosen) < wishes.count:
        best = max(left, key=merit)
        chosen.append(best)
        left = [other for other in left if other is not best and abs(other.time - best.time) >= wishes.gap]
    return sorted(chosen, key=lambda crossing: crossing.time)
