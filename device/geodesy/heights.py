"""Height systems: geopotential numbers, and orthometric, normal and dynamic heights from them.

Gravity is in m/s² and geopotential numbers in m²/s² (10 to the geopotential unit, kGal·m).
"""

import math
from collections.abc import Callable

from device.geodesy.reductions import EARTH_RADIUS

GAL = 0.01
GEOPOTENTIAL_UNIT = 10.0

_PREY_GRADIENT = 0.0424e-5
"""Per metre of height, from surface gravity to its mean along the plumb line, for rock of 2670 kg/m³."""


def normal_gravity(lat: float, height: float = 0.0) -> float:
    """Gravity by the international formula of 1930, carried up through free air."""
    level = 9.780490 * (1 + 0.0052884 * math.sin(lat) ** 2 - 0.0000059 * math.sin(2 * lat) ** 2)
    return level * (1 - 2 * height / EARTH_RADIUS)


GRAVITY_AT_45 = normal_gravity(math.pi / 4)


def mean_gravity(surface_gravity: float, height: float) -> float:
    """Mean gravity between the geoid and a mark at `height` (Helmert, after Poincaré and Prey)."""
    return surface_gravity + _PREY_GRADIENT * height


def mean_normal_gravity(lat: float, height: float) -> float:
    """Mean normal gravity between the ellipsoid and `height`."""
    return normal_gravity(lat, height / 2)


def _height(geopotential: float, mean_below: Callable[[float], float]) -> float:
    height = 0.0
    for _ in range(5):  # each pass gains three digits
        height = geopotential / mean_below(height)
    return height


def orthometric_height(geopotential: float, surface_gravity: float) -> float:
    """Helmert's orthometric height."""
    return _height(geopotential, lambda height: mean_gravity(surface_gravity, height))


def normal_height(geopotential: float, lat: float) -> float:
    """Molodensky's normal height."""
    return _height(geopotential, lambda height: mean_normal_gravity(lat, height))


def dynamic_height(geopotential: float) -> float:
    """The geopotential number scaled by normal gravity at 45°."""
    return geopotential / GRAVITY_AT_45


def dynamic_correction(rise: float, gravity: float) -> float:
    """What to add to a levelled `rise`, under mean surface `gravity`, for a dynamic height difference."""
    return (gravity / GRAVITY_AT_45 - 1) * rise


def orthometric_correction(start_lat: float, end_lat: float, mean_height: float) -> float:
    """What to add to a levelled rise for the convergence of the level surfaces, with no gravity measured."""
    # Normal gravity grows as 1 + 0.0053·sin²φ, so a level surface at height H sinks by H·0.0053·sin 2φ·Δφ.
    return -0.0053 * math.sin(start_lat + end_lat) * mean_height * (end_lat - start_lat)


def normal_correction(
    start_lat: float, end_lat: float, mean_height: float, rise: float, anomaly: float
) -> float:
    """What to add to a levelled `rise` for a normal height difference, under a mean free-air `anomaly`."""
    gravity = mean_normal_gravity((start_lat + end_lat) / 2, mean_height)
    return orthometric_correction(start_lat, end_lat, mean_height) + anomaly / gravity * rise
