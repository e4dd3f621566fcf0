"""The way from a receiver's latitude, longitude and height to a job's e, n and h.

In plan it leads through the job's CRS, a site calibration, or both. In height it leads through the job's
geoid and the calibration; `height_kinds` decides whether the result may be used.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from device.adjust.matrices import Array
from device.geodesy.ellipsoid import WGS84, local_axes
from device.geodesy.geoid import GeoidGrid, open_geoid
from device.geodesy.grid_files import file_name
from device.model.book import Occupation, Settings
from device.model.error_model import ErrorModel
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.georeference.datum_shift import fingerprints_of, geoid_of
from device.survey.georeference.known_points import Occupied
from device.survey.georeference.site_calibration import (
    PLAN_LABEL,
    Common,
    HeightFit,
    PlanFit,
    fit_heights,
    fit_plan,
)

_CONTROL_SIGMA = 0.005
"""Metres: the nominal error of a control point, with which a calibration is weighed."""


class ToJobDatum(Protocol):
    """A change of datum, for rows of latitude, longitude and ellipsoidal height."""

    def to_grid(self, places: Array) -> Array:
        """East and north in the job's CRS."""

    def to_height_datum(self, places: Array) -> Array:
        """The same rows on the datum that the job's heights, or its geoid, stand on."""


def marks_of(occupations: Sequence[Occupation]) -> Array:
    """Latitude, longitude and ellipsoidal height of the foot of each pole, one to a row."""
    rows = [
        (occupation.lat, occupation.lon, occupation.height - occupation.lift) for occupation in occupations
    ]
    return np.array(rows).reshape(-1, 3)


def job_geoid(settings: Settings) -> GeoidGrid:
    """The very grid that the job was computed with, or an error that says what is wrong with it."""
    geoid = str(settings.geoid)
    return open_geoid(geoid, fingerprints_of(settings).get(file_name(geoid)))


def separations(grid: GeoidGrid | None, places: Array) -> Array:
    """The geoid's heights at rows of latitude and longitude; NaN where there is no grid, or it has none."""
    if grid is None:
        return np.full(len(places), np.nan)
    try:
        return grid.separation(places[:, 0], places[:, 1])
    except InputError:
        if len(places) == 1:
            return np.array([np.nan])
        return np.concatenate([separations(grid, half) for half in np.array_split(places, 2)])


class GnssToGrid:
    """A job's tie to GNSS about one place on the globe. Without `common` points there is no calibration."""

    def __init__(
        self, settings: Settings, origin: Array, shift: ToJobDatum | None, common: Sequence[Occupied] = ()
    ) -> None:
        self._settings, self._origin, self._shift = settings, origin, shift
        self._has_geoid = geoid_of(settings) is not None
        self._geoid, self._geoid_fault = None, ""
        try:
            self._geoid = job_geoid(settings) if self._has_geoid else None
        except InputError as error:
            self._geoid_fault = error.message
        self.plan_fit: PlanFit | None = None
        self.height_fit: HeightFit | None = None
        self.failure: Check | None = None
        """Why the common points give no calibration at all."""
        self._calibrate(common)
        self.has_plan = bool(self._shift or self.plan_fit)

    def place(self, places: Array) -> Array:
        """The e, n and h of rows of latitude, longitude and ellipsoidal height."""
        with np.errstate(invalid="ignore"):
            plan = self._plane(places)
            plan = self.plan_fit.helmert.apply(plan) if self.plan_fit else plan
            height = self._levelled(places) + (self.height_fit.offsets(plan) if self.height_fit else 0.0)
        return np.column_stack([plan, height])

    def gradients(self, places: Array) -> Array:
        """For each place, the matrix from true east, north and up to the job's e, n and h."""
        lat, gradients = places[:, 0], np.tile(np.eye(3), (len(places), 1, 1))
        east, north = places.copy(), places.copy()
        east[:, 1] += 1 / (WGS84.prime_vertical_radius(lat) * np.cos(lat))
        north[:, 0] += 1 / WGS84.meridian_radius(lat)
        here, *steps = self._plane(np.vstack([places, east, north])).reshape(3, -1, 2)
        with np.errstate(invalid="ignore"):
            gradients[:, :2, :2] = np.stack([step - here for step in steps], axis=-1)
            if self.plan_fit:
                gradients[:, :2, :2] = self.plan_fit.helmert.matrix @ gradients[:, :2, :2]
        return gradients

    def covariances(self, points: Array) -> Array:
        """What the calibration's uncertainty adds at places in the job's system."""
        added = np.zeros((len(points), 3, 3))
        if self.plan_fit:
            added[:, :2, :2] = self.plan_fit.covariances(self.plan_fit.helmert.undo(points[:, :2]))
        if self.height_fit:
            added[:, 2, 2] = self.height_fit.variances(points[:, :2])
        return added

    def why_no_height(self, place: Array) -> str:
        """What keeps the geoid from giving a height at one latitude, longitude and height."""
        try:
            if self._geoid:
                self._geoid.separation(*self.on_height_datum(place[None])[0, :2])
        except InputError as error:
            return error.message
        return self._geoid_fault or UserMessage("its calibration has no geoid height")

    def on_height_datum(self, places: Array) -> Array:
        """The rows on the datum that the job's heights, or its geoid, stand on."""
        return self._shift.to_height_datum(places) if self._shift else places

    def _plane(self, places: Array) -> Array:
        """The CRS's grid or, without one, a stereographic plane about the origin, at its height."""
        if self._shift:
            return self._shift.to_grid(places)
        lat, lon, height = self._origin
        offsets = WGS84.geocentric(places[:, 0], places[:, 1], height) - WGS84.geocentric(lat, lon, height)
        local = offsets @ local_axes(lat, lon).T
        return np.asarray(local[:, :2] / (1 + local[:, 2:] / (2 * WGS84.mean_radius(lat))))

    def _levelled(self, places: Array) -> Array:
        places = self.on_height_datum(places)
        return places[:, 2] - separations(self._geoid, places) if self._has_geoid else places[:, 2]

    def _calibrate(self, points: Sequence[Occupied]) -> None:
        """Fit what the common points allow."""
        settings = self._settings
        try:
            if plan := self._common([found for found in points if found.point.e is not None], in_plan=True):
                self.plan_fit = fit_plan(plan, settings, gridded=self._shift is not None)
        except InputError as error:
            reason = UserMessage("There is no calibration: {cause}.", cause=error.message)
            action = UserMessage("Check the points.")
            self.failure = Check(PLAN_LABEL, Verdict.FAIL, reason, action, kind=CheckKind.CALIBRATION_PLAN)
            self._shift = None
        levelled = {found.point.name: found for found in points if found.point.h is not None}
        if (self._shift or self.plan_fit) and (
            heights := self._common(list(levelled.values()), in_plan=False)
        ):
            where = self.place(marks_of([levelled[name].occupations[0] for name in heights.names]))[:, :2]
            self.height_fit = fit_heights(heights, where, settings, geoid=self._has_geoid)

    def _common(self, points: list[Occupied], *, in_plan: bool) -> Common | None:
        """In plan, or else in height. A point's several occupations are averaged."""
        rows = []
        for found in points:
            marks, point = marks_of(found.occupations), found.point
            if in_plan:
                values, given = self._plane(marks), [point.e, point.n]
                variances = [
                    (fix.sigma_e**2 + fix.sigma_n**2) / 2 + fix.precision.centring**2
                    for fix in found.occupations
                ]
            else:
                values, given = self._levelled(marks)[:, None], [point.h]
                variances = [fix.sigma_h**2 + fix.precision.height**2 for fix in found.occupations]
            weights = 1 / (np.array(variances) + _CONTROL_SIGMA**2)
            if np.isfinite(values).all() and np.isfinite(self._plane(marks)).all():
                mean, sigma = np.average(values, 0, weights), weights.max() ** -0.5
                rows.append(
                    (point.name, mean, given, sigma, self._tested_sigma(point, sigma, in_plan=in_plan))
                )
        if not rows:
            return None
        names, measured, known, sigmas, tested = zip(*rows, strict=True)
        shape = (-1, 2) if in_plan else (-1,)
        return Common(
            names, np.reshape(measured, shape), np.reshape(known, shape), np.array(sigmas), np.array(tested)
        )

    def _tested_sigma(self, point: Point, sigma: float, *, in_plan: bool) -> float:
        """`sigma` with the control's own error as the job states it, in place of the nominal one."""
        of_plan, of_height = ErrorModel.of(self._settings).control_sigmas(point)
        control = of_plan if in_plan else of_height
        return math.sqrt(sigma**2 + max(control**2 - _CONTROL_SIGMA**2, 0.0))
