"""Sights straight up or down, between points that have their places without them.

At the vertical a direction means nothing, and a zenith angle has a kink that Gauss-Newton cannot settle on
unless the angle weighs less than whatever else places the two ends. So the direction is left out, and the
zenith angle is kept only to show a mark that is plainly not plumb.
"""

import math
from collections.abc import Collection

from device.survey.network.subnetworks import Subnetwork, anchors_of
from device.survey.reduction.pointings import Pointing

PLUMB_SINE, PLUMB_REACH = 0.05, 0.1
"""A plumb sight is within this sine of the vertical, and ends within so many metres of it."""
PLUMB_SIGMA = 0.05
"""Metres at the target: the least sigma of a plumb sight's zenith angle."""
_NEAR = 2.0
"""Metres at which the target of a plumb sight without a distance is taken to be."""


def is_plumb(pointing: Pointing) -> bool:
    """Whether a sight is so nearly vertical that centring alone can turn its direction by any angle."""
    if pointing.zenith is None or math.sin(pointing.zenith) >= PLUMB_SINE:
        return False
    return (pointing.level or 0.0) < PLUMB_REACH


def plumb_variance(pointing: Pointing) -> float:
    """What is added to the variance of its zenith angle."""
    return (PLUMB_SIGMA / (pointing.slope or _NEAR)) ** 2


def _placed_without(subnetwork: Subnetwork, plumb: Collection[int]) -> set[str]:
    """The known points, and those that the other sights reach from them in the order of the setups."""
    placed = anchors_of(subnetwork)
    for station in subnetwork.stations:
        targets = {pointing.target for pointing in station.pointings if pointing.shot.id not in plumb}
        if station.name in placed or len(targets & placed) > 1:
            placed |= {station.name, *targets}
    return placed


def plumb_shots(subnetwork: Subnetwork) -> set[int]:
    """The plumb shots that neither end needs for its place."""
    ends = {
        pointing.shot.id: {station.name, pointing.target}
        for station in subnetwork.stations
        for pointing in station.pointings
        if is_plumb(pointing)
    }
    placed = _placed_without(subnetwork, ends) if ends else set()
    return {number for number, names in ends.items() if names <= placed}
