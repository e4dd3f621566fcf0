"""Where an antenna stands, and what hides the sky from it."""

import math

import numpy as np
from msgspec import Struct

from simulator.field.receiver.constellation import Floats

_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


class Obstruction(Struct, frozen=True, forbid_unknown_fields=True):
    """From one azimuth clockwise to another, up to an elevation, in degrees.

    A wall hides satellites. A tree lets them through weak and noisy, and their phase slips.
    """

    start: float
    end: float
    elevation: float
    tree: bool = False

    def covers(self, azimuth: Floats, elevation: Floats) -> np.typing.NDArray[np.bool_]:
        """Of directions in radians."""
        width = (self.end - self.start) % 360 or 360
        return ((np.degrees(azimuth) - self.start) % 360 <= width) & (np.degrees(elevation) < self.elevation)


class Antenna(Struct, frozen=True):
    """On WGS 84, in radians and metres."""

    lat: float
    lon: float
    height: float
    obstructions: tuple[Obstruction, ...] = ()

    @property
    def axes(self) -> Floats:
        """Rows east, north and up."""
        up = np.array([math.cos(self.lon), math.sin(self.lon), 0.0]) * math.cos(self.lat)
        up[2] = math.sin(self.lat)
        east = np.array([-math.sin(self.lon), math.cos(self.lon), 0.0])
        return np.array([east, np.cross(up, east), up])

    @property
    def position(self) -> Floats:
        """Geocentric."""
        across = self._radii()[0]
        return np.asarray(
            self.axes[2] * (across + self.height)
            - [0, 0, across * _ECCENTRICITY_SQUARED * math.sin(self.lat)]
        )

    def moved(self, east: float, north: float, up: float) -> "Antenna":
        """Shifted along the parallel, the meridian and the normal."""
        across, along = self._radii()
        lat = self.lat + north / (along + self.height)
        lon = self.lon + east / ((across + self.height) * math.cos(self.lat))
        return Antenna(lat, math.remainder(lon, math.tau), self.height + up, self.obstructions)

    def directions(self, satellites: Floats) -> tuple[Floats, Floats]:
        """Azimuths and elevations of geocentric positions."""
        east, north, up = np.moveaxis((satellites - self.position) @ self.axes.T, -1, 0)
        return np.arctan2(east, north) % math.tau, np.arctan2(up, np.hypot(east, north))

    def behind(self, azimuth: Floats, elevation: Floats, *, tree: bool) -> np.typing.NDArray[np.bool_]:
        """Which directions are behind a tree, or behind a wall."""
        hidden = np.zeros(azimuth.shape, bool)
        for obstruction in self.obstructions:
            if obstruction.tree == tree:
                hidden |= obstruction.covers(azimuth, elevation)
        return hidden

    def _radii(self) -> tuple[float, float]:
        squeeze = 1 - _ECCENTRICITY_SQUARED * math.sin(self.lat) ** 2
        return _AXIS / math.sqrt(squeeze), _AXIS * (1 - _ECCENTRICITY_SQUARED) / squeeze**1.5
