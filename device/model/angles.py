"""Arithmetic on the circle, in radians."""

import math
from collections.abc import Iterable

GON = math.pi / 200
MGON = GON / 1000
DEGREE = math.pi / 180
ARCSECOND = DEGREE / 3600
MIL = math.pi / 3200


def wrap(angle: float) -> float:
    """The same direction within [0, 2π)."""
    wrapped = angle % math.tau
    return 0.0 if wrapped == math.tau else wrapped


def signed(angle: float) -> float:
    """The same direction within [-π, π): the short way round for a difference."""
    return wrap(angle + math.pi) - math.pi


def circular_mean(angles: Iterable[float], weights: Iterable[float] | None = None) -> float:
    """Mean of directions that lie within half a turn of the first, in [0, 2π)."""
    values = list(angles)
    shares = [1.0] * len(values) if weights is None else list(weights)
    total = sum(share * signed(value - values[0]) for value, share in zip(values, shares, strict=True))
    return wrap(values[0] + total / sum(shares))


def bearing(east: float, north: float) -> float:
    """Direction of a plan vector, clockwise from north, in [0, 2π)."""
    return wrap(math.atan2(east, north))
