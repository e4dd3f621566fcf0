"""From the datum that a receiver is on to a job's grid and heights, in three dimensions and at an epoch."""

import math
from functools import cached_property
from typing import Literal

import numpy as np

from device.adjust.matrices import Array
from device.geodesy.crs import projection
from device.geodesy.datums import (
    DatumChange,
    best_transformation,
    carries_heights,
    datum_of,
    geographic_crs,
    published_datums,
    same_datum,
)
from device.geodesy.ellipsoid import WGS84
from device.geodesy.grid_files import file_name
from device.model.book import Settings
from device.model.commands import Transformation
from device.model.errors import InputError
from device.model.messages import UserMessage

ASSUMED_DATUM = "EPSG:4326"
"""WGS 84, which a receiver is taken to be on until the job says otherwise."""
GEOCENTRIC = 10.0
"""Metres within which a datum that was made for GNSS, with heights of its own, agrees with the receiver's."""
_SECONDS_A_YEAR = 365.25 * 86_400


def year_of(time: float | None) -> float | None:
    """A POSIX time as an epoch."""
    return None if time is None else round(1970 + time / _SECONDS_A_YEAR, 2)


def geoid_of(settings: Settings) -> str | None:
    """The geoid grid that the job's heights stand on."""
    return None if settings.heights == "ellipsoidal" else settings.geoid


def fingerprints_of(settings: Settings) -> dict[str, str]:
    """By file name."""
    return {record.grid: record.sha256 for record in settings.fingerprints}


def _has_earth_ellipsoid(crs: str) -> bool:
    ellipsoid = datum_of(crs).ellipsoid
    return ellipsoid is not None and abs(ellipsoid.semi_major_metre - 6_378_137) < 1


class DatumShift:
    """One transformation serves the whole job, so that no step appears between neighbouring points.

    It is the job's recorded one, or else the best that this computer has for the `site`.
    """

    def __init__(self, settings: Settings, crs: str, site: Array, time: float | None) -> None:
        self.settings, self.crs, self.site = settings, crs, site
        self.source = settings.datum or ASSUMED_DATUM
        self.year = year_of(time) if settings.epoch is None else settings.epoch
        self.used: list[Transformation] = []
        geographic_crs(self.source)  # refuses a datum that is not known
        self._grid = projection(crs)
        self.plan = self._change(crs, "plan")
        blind = self.plan is not None and self.plan.record.ballpark
        if blind and settings.calibration is None and not _has_earth_ellipsoid(crs):
            raise InputError(
                UserMessage(
                    "PROJ knows no way from {source} to {target} here, and without one the points could be "
                    "hundreds of metres out; occupy control points and calibrate",
                    source=datum_of(self.source).name,
                    target=datum_of(crs).name,
                )
            )
        self._heights = self._change_of_heights(self.height_datum)

    def to_grid(self, places: Array) -> Array:
        """East and north of rows of latitude, longitude and height; not finite where there are none."""
        moved = self.plan(places) if self.plan else places
        return np.column_stack(self._grid.to_grid(moved[:, 0], moved[:, 1]))

    def to_height_datum(self, places: Array) -> Array:
        """The same rows on `height_datum`."""
        return self._heights(places) if self._heights else places

    @cached_property
    def height_datum(self) -> str:
        """The CRS whose ellipsoid the job's geoid stands on or, without a geoid, its heights.

        The national geoids of classical datums, such as the Swiss, British and Dutch, stand on ETRS89.
        """
        settings, geoid = self.settings, geoid_of(self.settings)
        if settings.heights == "ellipsoidal":
            return self.crs
        if geoid and settings.geoid_datum:
            return settings.geoid_datum
        if geoid and (published := self.geoid_datums):
            ours = (
                crs for crs in (self.crs, self.source) if any(same_datum(crs, other) for other in published)
            )
            return next(ours, published[0])
        return self.crs if self._is_geocentric() else self.source

    @cached_property
    def geoid_datums(self) -> tuple[str, ...]:
        """Those that the job's geoid is published for, as far as its file's name tells."""
        name = file_name(geoid_of(self.settings) or "")
        recorded = (record.datum for record in self.settings.fingerprints if record.grid == name)
        datums = next(recorded, None)
        return published_datums(name) if datums is None else datums

    def _is_geocentric(self) -> bool:
        if self.plan is None or not _has_earth_ellipsoid(self.crs):
            return self.plan is None
        moved = self.plan(self.site[None])[0]
        with np.errstate(invalid="ignore"):
            return bool(np.linalg.norm(WGS84.geocentric(*moved) - WGS84.geocentric(*self.site)) < GEOCENTRIC)

    def _change_of_heights(self, target: str) -> DatumChange | None:
        if target == self.crs and (self.plan is None or carries_heights(self.plan.record)):
            return self.plan
        return self._change(target, "height")

    def _change(self, target: str, use: Literal["plan", "height"]) -> DatumChange | None:
        way = (self.source, target, use)
        record = next(
            (kept for kept in self.settings.transformations if (kept.source, kept.target, kept.use) == way),
            None,
        )
        if record is None:
            if same_datum(self.source, target):
                return None
            record = best_transformation(*way, math.degrees(self.site[0]), math.degrees(self.site[1]))
        self.used.append(record)
        return DatumChange(record, fingerprints_of(self.settings), self.year)
