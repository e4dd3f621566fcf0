"""Projected coordinate systems through pyproj, and the frame that one makes.

Whatever a CRS says of its units, axes and prime meridian, here e grows to the east and n to the north, in
metres, and longitudes are radians east of Greenwich. A westing or a southing is a negative e or n.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from msgspec import Struct
from numpy.typing import ArrayLike

from device.adjust.frame import Placed, PlaceMemory, lean, turn
from device.adjust.matrices import Array
from device.geodesy.ellipsoid import Ellipsoid, local_axes
from device.model.errors import InputError
from device.model.messages import UserMessage

Undulation: TypeAlias = Callable[[Array, Array], Array]
"""The geoid's height above the ellipsoid, from latitudes and longitudes."""

_STEP = 20.0
"""Half the base, in metres, over which the projection and the geoid are differenced."""
_STAR = np.array([(0.0, 0.0), (_STEP, 0.0), (-_STEP, 0.0), (0.0, _STEP), (0.0, -_STEP)])
_ROUND_TRIP = 1.0
"""A place that the projection does not bring back within this many metres is off its grid."""
_BEYOND_AREA = 3.0
"""Degrees. Grids are often used a little beyond the area that they are meant for."""


class Projection:
    """One projected CRS, between (e, n) and latitude and longitude on its own datum."""

    def __init__(self, text: str) -> None:
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(text)
            while crs.is_compound or crs.is_bound:
                crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs or crs
            base, shape, meridian = crs.geodetic_crs, crs.ellipsoid, crs.prime_meridian
            if not crs.is_projected or base is None or shape is None or meridian is None:
                raise InputError(
                    UserMessage(
                        "{crs} is not a projected CRS: give a grid, such as EPSG:32632", crs=text[:80]
                    ),
                    field="crs",
                )
            self._transformer = pyproj.Transformer.from_crs(base, crs)
        except pyproj.exceptions.ProjError:
            raise InputError(
                UserMessage("{crs!r} is not a CRS that PROJ can compute: give one as EPSG:n", crs=text[:80]),
                field="crs",
            ) from None
        self.name: str = crs.name
        self.area = crs.area_of_use
        self.metres: float = crs.axis_info[0].unit_conversion_factor
        """The metres in the CRS's own unit of length."""
        self.ellipsoid = Ellipsoid(
            shape.semi_major_metre, 1 - shape.semi_minor_metre / shape.semi_major_metre, shape.name
        )
        self._meridian = meridian.longitude * float(meridian.unit_conversion_factor)
        # pyproj takes the angles of a geographic CRS in that CRS's own unit and order.
        self._radians = base.axis_info[0].unit_conversion_factor
        self._latitude_first = base.axis_info[0].direction == "north"
        first, second = crs.axis_info[:2]
        self._north_first = first.direction in ("north", "south") and second.direction in ("east", "west")
        self._signs = (1.0, 1.0)
        if first.direction == second.direction:
            # Both axes of a polar grid point to the pole, or both away from it.
            self._north_first = first.name.lower().startswith("north")
        else:
            directions = (first.direction, second.direction)
            self._signs = (-1.0 if "west" in directions else 1.0, -1.0 if "south" in directions else 1.0)

    def to_grid(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Array, Array]:
        """East and north; not finite where the projection has none."""
        angles = np.divide(lat, self._radians), np.subtract(lon, self._meridian) / self._radians
        first, second = self._transformer.transform(*(angles if self._latitude_first else angles[::-1]))
        e, n = (second, first) if self._north_first else (first, second)
        return np.multiply(e, self._signs[0] * self.metres), np.multiply(n, self._signs[1] * self.metres)

    def native(self, e: ArrayLike, n: ArrayLike) -> tuple[Array, Array]:
        """The same place in the CRS's own unit, axes and order."""
        east, north = np.divide(e, self._signs[0] * self.metres), np.divide(n, self._signs[1] * self.metres)
        return (north, east) if self._north_first else (east, north)

    def _roughly(self, e: ArrayLike, n: ArrayLike) -> tuple[Array, Array]:
        first, second = self._transformer.transform(*self.native(e, n), direction="INVERSE")
        lat, lon = (first, second) if self._latitude_first else (second, first)
        return np.multiply(lat, self._radians), np.multiply(lon, self._radians) + self._meridian

    def to_geographic(self, e: ArrayLike, n: ArrayLike) -> tuple[Array, Array]:
        """Latitude and longitude; NaN off the grid."""
        # Some of PROJ's inverses are short series, good to millimetres. Aiming off mends that.
        with np.errstate(invalid="ignore"):
            back_e, back_n = self.to_grid(*self._roughly(e, n))
            miss_e, miss_n = np.subtract(e, back_e), np.subtract(n, back_n)
            lat, lon = self._roughly(np.add(e, miss_e), np.add(n, miss_n))
            inside = np.hypot(miss_e, miss_n) < _ROUND_TRIP
        return np.where(inside, lat, math.nan), np.where(inside, lon, math.nan)

    def stray_warning(self, e: ArrayLike, n: ArrayLike) -> str | None:
        """Words for places that lie far from the CRS's area of use, as feet do when taken for metres."""
        if (area := self.area) is None:
            return None
        lat, lon = np.degrees(self.to_geographic(np.ravel(e), np.ravel(n)))
        width = (area.east - area.west) % 360 or 360
        beyond_lon = np.abs((lon - area.west - width / 2 + 180) % 360 - 180) - width / 2
        beyond = np.maximum.reduce([area.south - lat, lat - area.north, beyond_lon * np.cos(np.radians(lat))])
        for i in np.flatnonzero(beyond > _BEYOND_AREA):
            return UserMessage(
                "Latitude {lat:.1f}°, longitude {lon:.1f}° is far outside the area of {crs}. "
                "Check the CRS, and the unit and order of the coordinates.",
                lat=lat[i],
                lon=lon[i],
                crs=self.name,
            )
        return None


@lru_cache(maxsize=16)
def projection(text: str) -> Projection:
    """The projection that `text` names, or an error that says why it is none."""
    return Projection(text)


class GridFrame(Struct, frozen=True):
    """A CRS's grid on its ellipsoid. Heights are ellipsoidal, or above the geoid of `undulation`."""

    crs: str
    refraction: float = 0.13
    height: float = 0.0
    undulation: Undulation | None = None
    geocentric: bool = True

    def _geoid(self, lat: Array, lon: Array) -> Array:
        heights = np.zeros(np.shape(lat))
        if self.undulation is not None:
            inside = np.isfinite(lat)
            heights[inside] = self.undulation(lat[inside], lon[inside])
        return heights

    def to_geographic(self, points: ArrayLike) -> tuple[Array, Array, Array]:
        """Latitudes, longitudes and ellipsoidal heights of points, one to a row."""
        e, n, h = np.array(points, dtype=np.float64, ndmin=2).T
        lat, lon = projection(self.crs).to_geographic(e, n)
        return lat, lon, h + self._geoid(lat, lon)

    def from_geographic(self, lat: ArrayLike, lon: ArrayLike, height: ArrayLike) -> Array:
        """The (e, n, h), one to a row, of places with an ellipsoidal `height`."""
        lats, lons = np.array(lat, dtype=np.float64, ndmin=1), np.array(lon, dtype=np.float64, ndmin=1)
        e, n = projection(self.crs).to_grid(lats, lons)
        return np.column_stack([e, n, np.subtract(height, self._geoid(lats, lons))])

    def place(self, points: Array) -> Placed:
        return _memory_of(self).place(points)

    def _place(self, points: Array) -> Placed:
        grid = projection(self.crs)
        star = points[:, None, :2] + _STAR
        lat, lon = grid.to_geographic(star[..., 0], star[..., 1])
        geoid = self._geoid(lat, lon)
        around = grid.ellipsoid.geocentric(lat, lon, points[:, 2:] + geoid)
        tangents = (around[:, [1, 3]] - around[:, [2, 4]]) / (2 * _STEP)
        lat, lon = lat[:, 0], lon[:, 0]
        true = local_axes(lat, lon)
        east, north, _ = turn(true, tangents[:, 1]).T
        cos, sin = (np.array([north, east]) / np.hypot(east, north))[..., None]
        axes = np.stack(
            [cos * true[:, 0] - sin * true[:, 1], sin * true[:, 0] + cos * true[:, 1], true[:, 2]], axis=1
        )
        if self.undulation is not None:
            # The plumb line is square to the geoid, so that sights give differences of height above it.
            slopes = (geoid[:, [1, 3]] - geoid[:, [2, 4]]) / (2 * _STEP)
            level = tangents @ axes[:, :2].mT
            axes = lean(axes, -turn(np.asarray(np.linalg.inv(level), dtype=np.float64), slopes))
        stretch = axes @ np.concatenate([tangents, true[:, 2:]], axis=1).mT
        return Placed(around[:, 0], axes, stretch, 1 / (grid.ellipsoid.mean_radius(lat) + points[:, 2]))

    def locate(self, positions: Array) -> Array:
        return self.from_geographic(*projection(self.crs).ellipsoid.geographic(positions))


@lru_cache(maxsize=2)
def _memory_of(frame: GridFrame) -> PlaceMemory:
    return PlaceMemory(frame._place)
