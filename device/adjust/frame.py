"""Frames: each gives a point (e, n, h) a Cartesian position and a local vertical."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array

_REMEMBERED = 2000
"""Points. The places of a larger network are not kept."""


class Placed(Struct, frozen=True):
    """Points in a frame, one to a row."""

    position: Array
    axes: Array
    """Three unit vectors as rows: level and to the right of grid north, level along grid north, up."""
    stretch: Array
    """The 3×3 matrix from a small change of (e, n, h) to metres along `axes`."""
    curvature: Array
    """One over the Earth's radius."""


class PlaceMemory:
    """A slow `place` that is asked only for new points: the adjustments of a growing job share most."""

    def __init__(self, place: Callable[[Array], Placed]) -> None:
        self._place = place
        self._rows: dict[bytes, Array] = {}

    def place(self, points: Array) -> Placed:
        """What `place` gives."""
        if not 0 < len(points) <= _REMEMBERED:
            return self._place(points)
        if len(self._rows) > _REMEMBERED:
            self._rows = {}  # not cleared, since another thread may be reading it
        rows = self._rows
        keys = np.ascontiguousarray(points, dtype=np.float64).view("V24").ravel().tolist()
        if new := [number for number, key in enumerate(keys) if key not in rows]:
            found = self._place(points[new])
            parts = (found.position, found.axes.reshape(-1, 9), found.stretch.reshape(-1, 9), found.curvature)
            rows.update(zip([keys[number] for number in new], np.column_stack(parts), strict=True))
        table = np.array([rows[key] for key in keys])
        axes, stretch = table[:, 3:12].reshape(-1, 3, 3), table[:, 12:21].reshape(-1, 3, 3)
        return Placed(table[:, :3], axes, stretch, table[:, 21])


class Frame(Protocol):
    """The Earth that a job's coordinates lie on. Arrays of points have the shape (count, 3)."""

    @property
    def refraction(self) -> float:
        """The coefficient k."""

    @property
    def geocentric(self) -> bool:
        """Whether Cartesian positions are geocentric, so that stars and satellites can join in."""

    @property
    def height(self) -> float:
        """The height that stands in where a point has none."""

    def place(self, points: Array) -> Placed:
        """Where points lie and which way is up there; NaN for one that is off the Earth."""

    def locate(self, positions: Array) -> Array:
        """The (e, n, h) of Cartesian positions."""


class FlatFrame(Struct, frozen=True):
    """A flat Earth: parallel verticals and straight sights."""

    refraction: float = 0.0
    geocentric: bool = False
    height: float = 0.0

    def place(self, points: Array) -> Placed:
        axes = np.zeros((len(points), 3, 3))
        axes[:] = np.eye(3)
        return Placed(points, axes, axes, np.zeros(len(points)))

    def locate(self, positions: Array) -> Array:
        return positions


FLAT = FlatFrame()


def turn(axes: Array, vectors: Array) -> Array:
    """Cartesian vectors along local axes, row by row."""
    return np.asarray(np.einsum("...ij,...j->...i", axes, vectors))


def lean(axes: Array, tilts: Array) -> Array:
    """Local axes whose vertical leans by `tilts`, towards their own east and north."""
    up = axes[:, 2] + tilts[:, :1] * axes[:, 0] + tilts[:, 1:] * axes[:, 1]
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    north = axes[:, 1] - up * (axes[:, 1] * up).sum(axis=1, keepdims=True)
    north /= np.linalg.norm(north, axis=1, keepdims=True)
    return np.stack([np.cross(north, up), north, up], axis=1)


def convergence(axes: Array) -> Array:
    """The azimuth of grid north, for axes in a geocentric frame."""
    return np.arctan2(-axes[:, 0, 2], axes[:, 1, 2])
