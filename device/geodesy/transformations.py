"""Transformations between two sets of coordinates. Points are arrays with one point to a row.

Each model's first parameters are its shifts, and `gradients` has the shape (point, axis, parameter).
"""

import math
from typing import ClassVar, Self, TypeAlias

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.geodesy.ellipsoid import Ellipsoid, local_axes


class _Model(Struct, frozen=True):
    PARAMETERS: ClassVar[tuple[str, ...]]
    AXES: ClassVar[int] = 3

    @property
    def values(self) -> Array:
        """The parameters, in the order of `PARAMETERS`."""
        return np.array([getattr(self, name) for name in self.PARAMETERS])

    def with_values(self, values: Array) -> Self:
        """The same model with other parameters."""
        return replace(self, **dict(zip(self.PARAMETERS, values.tolist(), strict=True)))

    @property
    def matrix(self) -> Array:
        """What the model does to a short vector, exactly or nearly."""
        return np.eye(self.AXES)

    def apply(self, points: Array) -> Array:
        """The points in the target system."""
        return np.asarray(points @ self.matrix.T + self.values[: self.AXES])

    def undo(self, points: Array) -> Array:
        """The points in the source system that `apply` carries to these."""
        back, found = np.linalg.inv(self.matrix).T, points
        for _ in range(4):
            found = found + (points - self.apply(found)) @ back
        return found

    def gradients(self, points: Array) -> Array:
        """How the carried points change with the parameters."""
        return np.tile(np.eye(self.AXES, len(self.PARAMETERS)), (len(points), 1, 1))


class Helmert(_Model, frozen=True):
    """A similarity of (e, n): lengths grow by 1 + `scale`, and bearings by `rotation`."""

    PARAMETERS: ClassVar[tuple[str, ...]] = ("te", "tn", "rotation", "scale")
    AXES: ClassVar[int] = 2
    te: float = 0.0
    tn: float = 0.0
    rotation: float = 0.0
    scale: float = 0.0

    @property
    def matrix(self) -> Array:
        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        return np.multiply([[cos, sin], [-sin, cos]], 1 + self.scale)

    def gradients(self, points: Array) -> Array:
        gradients, turned = super().gradients(points), points @ self.matrix.T
        gradients[:, :, 2] = turned[:, ::-1] * (1.0, -1.0)
        gradients[:, :, 3] = turned / (1 + self.scale)
        return gradients


class BursaWolf(_Model, frozen=True):
    """Seven parameters on geocentric (X, Y, Z), with small coordinate-frame rotations: EPSG method 9607."""

    PARAMETERS: ClassVar[tuple[str, ...]] = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")
    tx: float = 0.0
    ty: float = 0.0
    tz: float = 0.0
    rx: float = 0.0
    ry: float = 0.0
    rz: float = 0.0
    scale: float = 0.0

    @property
    def matrix(self) -> Array:
        rows = [[1.0, self.rz, -self.ry], [-self.rz, 1.0, self.rx], [self.ry, -self.rx, 1.0]]
        return np.multiply(rows, 1 + self.scale)

    def gradients(self, points: Array) -> Array:
        gradients = super().gradients(points)
        gradients[:, :, 3:6] = (1 + self.scale) * np.cross(points[:, None], np.eye(3)).mT
        gradients[:, :, 6] = points @ self.matrix.T / (1 + self.scale)
        return gradients


class Molodensky(_Model, frozen=True):
    """A shift, worked on latitude, longitude and height: EPSG methods 9604 and, `abridged`, 9605.

    Points come and go as geocentric (X, Y, Z), each on its own ellipsoid.
    """

    PARAMETERS: ClassVar[tuple[str, ...]] = ("tx", "ty", "tz")
    source: Ellipsoid
    target: Ellipsoid
    abridged: bool = False
    tx: float = 0.0
    ty: float = 0.0
    tz: float = 0.0

    def apply(self, points: Array) -> Array:
        old = self.source
        lat, lon, h = old.geographic(points)
        east, north, up = (local_axes(lat, lon) @ self.values).T
        da, df, sin, cos = self.target.a - old.a, self.target.f - old.f, np.sin(lat), np.cos(lat)
        along, across = old.meridian_radius(lat), old.prime_vertical_radius(lat)
        if self.abridged:
            bulge = old.a * df + old.f * da
            north, up = north + 2 * bulge * sin * cos, up + bulge * sin**2 - da
        else:
            north += (
                (da * across * old.e2 / old.a + df * (along / (1 - old.f) + across * (1 - old.f))) * sin * cos
            )
            up += df * (1 - old.f) * across * sin**2 - da * old.a / across
            along, across = along + h, across + h
        return self.target.geocentric(lat + north / along, lon + east / (across * cos), h + up)


Transformation: TypeAlias = Helmert | BursaWolf | Molodensky
