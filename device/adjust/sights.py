"""Sights in any frame, between readings and coordinates. Points are arrays of (e, n, h), one or many.

A `direction` here is a circle reading plus the setup's orientation: clockwise from grid north as it
points at the station. It differs from the grid bearing by the arc-to-chord correction.
"""

import math

import numpy as np
from msgspec import Struct
from numpy.typing import ArrayLike

from device.adjust.frame import Frame, Placed, turn
from device.adjust.matrices import Array


class Readings(Struct, frozen=True):
    """What a faultless instrument reads in face I. `horizontal` lies at the instrument's height."""

    direction: Array
    zenith: Array
    slope: Array
    horizontal: Array


def read(line: Array, curvature: Array, refraction: float) -> Readings:
    """The readings along lines that are given in their stations' local axes."""
    east, north, up = line.T
    level = np.hypot(east, north)
    zenith = np.arctan2(level, up) - refraction * curvature * level / 2
    # The arc between the two verticals, on the sphere through the instrument.
    flat = level / (1 + up * curvature)
    return Readings(
        np.arctan2(east, north), zenith, np.hypot(level, up), flat * (1 - (flat * curvature) ** 2 / 3)
    )


def _place(frame: Frame, points: ArrayLike) -> Placed:
    given = np.array(points, dtype=np.float64, ndmin=2)
    given[np.isnan(given[:, 2]), 2] = frame.height
    return frame.place(given)


def _place_ends(frame: Frame, start: ArrayLike, end: ArrayLike) -> list[Placed]:
    """Sights share their ends, and a projection is slow, so each point is placed once."""
    distinct: dict[tuple[float, ...], int] = {}
    sides = [
        [distinct.setdefault(tuple(point), len(distinct)) for point in np.array(side, ndmin=2).tolist()]
        for side in (start, end)
    ]
    placed = _place(frame, list(distinct))
    return [
        Placed(placed.position[rows], placed.axes[rows], placed.stretch[rows], placed.curvature[rows])
        for rows in map(np.array, sides)
    ]


def _column(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64).reshape(-1, 1)


def expected(
    frame: Frame, start: ArrayLike, end: ArrayLike, hi: ArrayLike = 0.0, ht: ArrayLike = 0.0
) -> Readings:
    """The readings from `hi` above `start` to `ht` above `end`. A height of None or NaN is the frame's."""
    station, target = _place_ends(frame, start, end)
    span = (
        target.position
        - station.position
        + _column(ht) * target.axes[:, 2]
        - _column(hi) * station.axes[:, 2]
    )
    seen = read(turn(station.axes, span), station.curvature, frame.refraction)
    return Readings(seen.direction % math.tau, seen.zenith, seen.slope, seen.horizontal)


def polar(
    frame: Frame,
    station: ArrayLike,
    direction: ArrayLike,
    zenith: ArrayLike,
    slope: ArrayLike,
    hi: ArrayLike = 0.0,
    ht: ArrayLike = 0.0,
) -> Array:
    """The (e, n, h) of the marks that face I readings lead to, one to a row."""
    placed = _place(frame, station)
    curvature = placed.curvature[:, None]
    towards, seen, length = _column(direction), _column(zenith), _column(slope)
    bend = frame.refraction * curvature * length / 2
    true = seen + bend * np.sin(seen + bend * np.sin(seen))
    # The pole stands along the target's vertical, which leans away from the station's.
    lean = length * np.sin(true) * curvature / (1 + length * np.cos(true) * curvature)
    level = length * np.sin(true) - _column(ht) * np.sin(lean)
    up = length * np.cos(true) + _column(hi) - _column(ht) * np.cos(lean)
    line = np.hstack(np.broadcast_arrays(level * np.sin(towards), level * np.cos(towards), up))
    return frame.locate(placed.position + turn(placed.axes.mT, line))


def slope_from_horizontal(
    frame: Frame, station: ArrayLike, horizontal: ArrayLike, zenith: ArrayLike
) -> Array:
    """The slope distance of a sight whose horizontal distance was booked."""
    level = np.asarray(horizontal, dtype=np.float64)
    arc = level * _place(frame, station).curvature
    true = np.asarray(zenith, dtype=np.float64) + frame.refraction * arc / 2
    return np.asarray(level * np.sinc(arc / math.pi) / np.sin(true - arc))
