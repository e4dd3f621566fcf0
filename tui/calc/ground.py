"""Grid and ground. In a job with a CRS, every distance that a person reads says which it is."""

import math
from collections.abc import Sequence
from statistics import fmean

from device.model.book import Settings
from device.model.errors import InputError
from device.model.units import Units
from device.survey.results import Position
from tui.maps import place_of

HORIZONTAL_RESULTS = ("distance", "from_first", "from_second", "chainage", "offset", "perimeter")
"""The lengths that a sum in the plane gives, and that differ between grid and ground."""


def geoid_to_the_ground(settings: Settings) -> str | None:
    """The job's geoid grid, unless its heights are ellipsoidal and so need none to reach the ground."""
    return None if settings.heights == "ellipsoidal" else settings.geoid


def combined_factor(settings: Settings, points: Sequence[Position]) -> float | None:
    """Grid over ground, from the first point to the farthest at their mean height; None with no CRS."""
    places = [place for place in map(place_of, points) if place]
    if settings.crs is None or settings.earth == "flat" or not places:
        return None
    from device.geodesy.geoid import open_geoid  # these load PROJ
    from device.geodesy.ground import ground_distance

    heights = [point.h for point in points if point.h is not None]
    height = fmean(heights) if heights else 0.0
    farthest = max(places, key=lambda place: math.dist(place, places[0]))
    geoid = geoid_to_the_ground(settings)
    try:
        undulation = open_geoid(geoid).separation if geoid else None
        return ground_distance(settings.crs, (*places[0], height), (*farthest, height), undulation).factor
    except InputError:  # off the grid, where there is no ground
        return None


def written_area(square_metres: float, units: Units) -> str:
    """An area in the job's unit, with hectares or acres."""
    from tui.calc.results import Result

    return Result("area", "area", square_metres).text(units)
