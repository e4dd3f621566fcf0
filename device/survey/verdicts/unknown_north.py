"""The 95 % figures of work that hangs on one known point, and that nothing orients.

A point at a distance r from the known one may truly lie anywhere on that circle, which is up to 2r away.
The sigmas are left as they are: they describe the work in its own frame.
"""

import math

from msgspec.structs import replace

from device.adjust.statistics import LINEAR_95
from device.survey.results import OrientedStation, Position
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork

_ANY_TURN = 2 / LINEAR_95
"""The error of orientation, in radians, that gives a point at a distance r a 95 % figure of 2r."""


def _from_pivot(adjusted: AdjustedSubnetwork, e: float, n: float) -> tuple[float, float] | None:
    if adjusted.placement.pivot is None or adjusted.shown is None:
        return None
    east, north, _ = adjusted.shown.estimate(adjusted.placement.pivot).tolist()
    return e - east, n - north


def point_with_any_north(adjusted: AdjustedSubnetwork, point: Position) -> Position:
    """An adjusted point, with a figure that allows for any turn."""
    if point.e is None or point.n is None or point.plan_95 is None:
        return point
    arm = _from_pivot(adjusted, point.e, point.n)
    return point if arm is None else replace(point, plan_95=math.hypot(point.plan_95, 2 * math.hypot(*arm)))


def station_with_any_north(adjusted: AdjustedSubnetwork, oriented: OrientedStation) -> OrientedStation:
    """An instrument with the offset that gives the same figures to its details."""
    if (arm := _from_pivot(adjusted, oriented.e, oriented.n)) is None:
        return oriented
    (east, north), (_, _, up, _) = arm, oriented.offset
    return replace(oriented, offset=(north * _ANY_TURN, -east * _ANY_TURN, up, _ANY_TURN))
