"""The curved Earth under a job: a local sphere, or the ellipsoid of a projected CRS."""

from collections.abc import Iterable
from statistics import median, median_low
from typing import Protocol

import numpy as np
from msgspec import Struct

from device.adjust.frame import FLAT, Frame, Placed
from device.adjust.matrices import Array
from device.geodesy.crs import GridFrame, Undulation
from device.geodesy.reductions import EARTH_RADIUS
from device.model.book import Settings


class Located(Protocol):
    """Anything with coordinates, some of which may be missing."""

    @property
    def e(self) -> float | None: ...
    @property
    def n(self) -> float | None: ...
    @property
    def h(self) -> float | None: ...


class LocalFrame(Struct, frozen=True):
    """Site coordinates: a stereographic grid on a sphere, true to scale at `e`, `n` and `height`."""

    e: float
    n: float
    height: float
    refraction: float
    geocentric: bool = False

    def place(self, points: Array) -> Placed:
        radius = EARTH_RADIUS + self.height
        u, v = (points[:, 0] - self.e) / (2 * radius), (points[:, 1] - self.n) / (2 * radius)
        uu, vv, uv, above = u * u, v * v, u * v, points[:, 2] - self.height
        size = 1 + uu + vv
        rows = [1 - uu + vv, -2 * uv, -2 * u, -2 * uv, 1 + uu - vv, -2 * v, 2 * u, 2 * v, 2 - size]
        axes = (np.array(rows) / size).T.reshape(-1, 3, 3)
        position = axes[:, 2] * (radius + above)[:, None]
        position[:, 2] = above * axes[:, 2, 2] - 2 * radius * (uu + vv) / size
        stretch = np.zeros_like(axes)
        stretch[:, 0, 0] = stretch[:, 1, 1] = (1 + above / radius) / size
        stretch[:, 2, 2] = 1.0
        return Placed(position, axes, stretch, 1 / (radius + above))

    def locate(self, positions: Array) -> Array:
        radius = EARTH_RADIUS + self.height
        x, y, z = positions.T
        reach = np.sqrt(x * x + y * y + (z + radius) ** 2)
        spread = 2 * radius / (reach + z + radius)
        return np.column_stack([self.e + x * spread, self.n + y * spread, reach - EARTH_RADIUS])


def frame_for(settings: Settings, control: Iterable[Located], undulation: Undulation | None = None) -> Frame:
    """The frame of a job. With `undulation`, its heights lie above that geoid, and its verticals follow it.

    `earth=flat` means plane sums even in a CRS. A site is centred on its most central control point, so
    that one point with wrong coordinates does not move it.
    """
    if settings.earth == "flat":
        return FLAT
    points = list(control)
    height = median_low([point.h for point in points if point.h is not None] or [0.0])
    if settings.crs is not None:
        return GridFrame(settings.crs, settings.refraction, height, undulation)
    placed = [(point.e, point.n) for point in points if point.e is not None and point.n is not None]
    plan = placed or [(0.0, 0.0)]
    middle = complex(median(e for e, _ in plan), median(n for _, n in plan))
    e, n = min(plan, key=lambda place: round(abs(complex(*place) - middle), 3))
    return LocalFrame(e, n, height, settings.refraction)
