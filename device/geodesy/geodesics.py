"""Shortest lines on the ellipsoid, by Karney's method in PROJ. Azimuths are those of travel, at both ends."""

import math
from functools import cache
from typing import TYPE_CHECKING

from device.geodesy.ellipsoid import Ellipsoid
from device.model.angles import wrap

if TYPE_CHECKING:
    from pyproj import Geod

LatLon = tuple[float, float]


@cache
def _solver(ellipsoid: Ellipsoid) -> "Geod":
    from pyproj import Geod

    return Geod(a=ellipsoid.a, b=ellipsoid.b)


def geodesic_between(ellipsoid: Ellipsoid, start: LatLon, end: LatLon) -> tuple[float, float, float]:
    """Length, azimuth on leaving `start`, and azimuth on reaching `end`."""
    leaving, back, length = _solver(ellipsoid).inv(start[1], start[0], end[1], end[0], radians=True)
    return length, wrap(leaving), wrap(back + math.pi)


def geodesic_from(ellipsoid: Ellipsoid, start: LatLon, azimuth: float, length: float) -> tuple[LatLon, float]:
    """The far end, and the azimuth on reaching it."""
    lon, lat, back = _solver(ellipsoid).fwd(start[1], start[0], azimuth, length, radians=True)
    return (lat, lon), wrap(back + math.pi)
