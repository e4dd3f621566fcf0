"""From the grid back up to the ground: the distances that a tape and a prism would give."""

import math

import numpy as np
from msgspec import Struct

from device.geodesy.crs import GridFrame, Undulation, projection
from device.geodesy.geodesics import geodesic_between
from device.geodesy.reductions import EARTH_RADIUS
from device.model.errors import InputError
from device.model.messages import UserMessage

GridPoint = tuple[float, float, float]
"""East, north and height."""

_SHORTEST = 1.0
"""Metres. The factor of a shorter line is taken over this length, where rounding cannot spoil it."""


class GroundDistance(Struct, frozen=True):
    """One line. `ground` is level, at the ends' mean height, and `factor` is grid over ground."""

    grid: float
    ground: float
    slope: float
    factor: float


def lifted(
    grid: float, heights: tuple[float, float], scale: float, radius: float = EARTH_RADIUS
) -> GroundDistance:
    """A grid distance between two ellipsoidal `heights`, under a known `scale`."""
    start, end = heights
    if scale <= 0 or min(heights) <= -radius:
        raise InputError(UserMessage("the scale must be above zero, and both ends above the Earth's centre"))
    arc = grid / scale
    chord = 2 * radius * math.sin(arc / (2 * radius))
    # Ben Hadj Salem, Éléments de géodésie, chapter 8, solved for the slope distance.
    slope = math.sqrt(chord**2 * (1 + start / radius) * (1 + end / radius) + (end - start) ** 2)
    factor = scale / (1 + (start + end) / 2 / radius)
    return GroundDistance(grid, grid / factor, slope, factor)


def ground_distance(
    crs: str, start: GridPoint, end: GridPoint, undulation: Undulation | None = None
) -> GroundDistance:
    """The line between two points of a CRS. Heights are ellipsoidal, or above the geoid of `undulation`."""
    grid, ellipsoid = math.dist(start[:2], end[:2]), projection(crs).ellipsoid
    ends = np.array([start, end])
    if grid < _SHORTEST:
        direction = (ends[1, :2] - ends[0, :2]) / grid if grid else np.array([0, 1])
        ends[1, :2] = ends[0, :2] + _SHORTEST * direction
    lat, lon, heights = GridFrame(crs, undulation=undulation).to_geographic(ends)
    if np.isnan(lat).any():
        raise InputError(UserMessage("the point is off the grid of {name}", name=projection(crs).name))
    arc, azimuth, _ = geodesic_between(ellipsoid, (lat[0], lon[0]), (lat[1], lon[1]))
    radius = float(ellipsoid.radius_along(lat.mean(), azimuth))
    return lifted(grid, (float(heights[0]), float(heights[1])), max(grid, _SHORTEST) / arc, radius)
