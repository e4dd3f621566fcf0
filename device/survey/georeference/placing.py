"""Where each occupation's mark lies in the job: through datum, calibration, hidden-point offset and shift.

The book keeps each antenna's raw position and its height over the mark apart. Everything here is derived.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.geodesy.crs import projection
from device.geodesy.ellipsoid import WGS84, local_axes
from device.model.angles import DEGREE
from device.model.book import BaseShift, Book, Occupation
from device.model.messages import Names, Sentences, UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.georeference.datum_checks import datum_check, judge_datum, wrong_foot
from device.survey.georeference.datum_shift import DatumShift
from device.survey.georeference.gnss_to_grid import GnssToGrid, marks_of
from device.survey.georeference.height_kinds import height_kind
from device.survey.georeference.known_points import (
    agreeing,
    common_points,
    given_points,
    is_on_its_mark,
    occupied_points,
)
from device.survey.georeference.site_calibration import PLAN_LABEL

TAPE_SIGMA, COMPASS_SIGMA = 0.01, 1 * DEGREE
"""Of the way from the pole to a hidden point."""
_SMALLEST_SIGMA = 1e-4
"""Metres. It keeps the covariance of an occupation invertible, whatever the receiver reports."""


class Placed(Struct, frozen=True):
    """An occupation's mark. The covariance is of e, n and h, with centring and the antenna's height in it."""

    id: str
    name: str
    e: float
    n: float
    h: float | None
    covariance: tuple[tuple[float, ...], ...]


class Move(Struct, frozen=True):
    """What `shift` adds to a base period, with its variances. It is None where no known point gives it."""

    plan: tuple[float, float] | None = None
    up: float | None = None
    plan_variance: float = 0.0
    up_variance: float = 0.0
    fitted: tuple[tuple[Occupation, Point], ...] = ()
    """The occupations that it rests on, each with its known point."""


def origin_of(book: Book) -> tuple[Array, float | None] | None:
    """A place and time within the job: the first occupation's, or the place of a point in its CRS."""
    if first := next((occupation for occupation in book.occupations if not occupation.dropped), None):
        return marks_of([first])[0], first.utc or first.time
    for point in book.points.values():
        if book.settings.crs and point.e is not None and point.n is not None:
            lat, lon = projection(book.settings.crs).to_geographic(point.e, point.n)
            if np.isfinite(lat):
                return np.array([lat, lon, point.h or 0.0]), None
    return None


def _covariances(occupations: Sequence[Occupation]) -> Array:
    """Of the marks, along true east, north and up."""
    rows = [
        (fix.sigma_e, fix.sigma_n, fix.sigma_h, fix.correlation, fix.precision.centring, fix.precision.height)
        for fix in occupations
    ]
    east, north, up, correlation, centring, antenna = np.array(rows).T
    covariances = np.zeros((len(occupations), 3, 3))
    covariances[:, 0, 0], covariances[:, 1, 1] = east**2 + centring**2, north**2 + centring**2
    covariances[:, 0, 1] = covariances[:, 1, 0] = correlation.clip(-0.99, 0.99) * east * north
    covariances[:, 2, 2] = up**2 + antenna**2
    return covariances + _SMALLEST_SIGMA**2 * np.eye(3)


def _way_to_hidden(book: Book, occupation: Occupation, gradient: Array) -> tuple[Array, Array]:
    """From the pole to its hidden point in the job's e, n and h, and that way's covariance."""
    along, across, turn_sigma = occupation.distance or occupation.along, occupation.across, COMPASS_SIGMA
    ahead = np.array([math.sin(occupation.bearing or 0.0), math.cos(occupation.bearing or 0.0)])
    if occupation.line:
        earlier = (fix for fix in book.occupations if fix.number < occupation.number and not fix.dropped)
        if not (starts := [fix for fix in earlier if fix.name == occupation.line]):
            return np.full(3, np.nan), np.eye(3)
        start, end = (
            WGS84.geocentric(fix.lat, fix.lon, occupation.height) for fix in (starts[-1], occupation)
        )
        line = (gradient @ local_axes(occupation.lat, occupation.lon) @ (end - start))[:2]
        length = np.linalg.norm(line)
        ahead, turn_sigma = line / length, math.hypot(starts[-1].sigma_e, occupation.sigma_e) / length
    scale = math.sqrt(abs(np.linalg.det(gradient[:2, :2])))
    way = scale * (along * ahead + across * np.array([ahead[1], -ahead[0]]))
    sideways = turn_sigma * np.array([way[1], -way[0], 0.0])
    return np.array([*way, occupation.up]), np.outer(sideways, sideways) + TAPE_SIGMA**2 * np.eye(3)


class Placing:
    """A job's way from the receiver to its own coordinates. A bad CRS, datum or grid raises InputError."""

    def __init__(self, book: Book, origin: Array, time: float | None) -> None:
        settings, occupied = book.settings, occupied_points(book)
        self.origin, self.units = origin, settings.units
        self.datum = DatumShift(settings, settings.crs, origin, time) if settings.crs else None
        self.common = [] if settings.calibration is None else common_points(book, occupied)
        self.site = GnssToGrid(settings, origin, self.datum, self.common)
        self.calibrated = frozenset(fix.id for found in self.common for fix in found.occupations)
        """The ids of the occupations that the calibration rests on."""
        self.has_heights, self.height_check = height_kind(book, self.site, self.datum, occupied.values())
        self.plan_checks = (*self._lacking(book), *self._plan_checks())
        self.moves: dict[int, Move] = {}
        """By base period."""
        for shift in sorted(settings.shifts, key=lambda shift: shift.base) if self.site.has_plan else ():
            self.moves[shift.base] = self._fit(book, shift)

    def foot(self, place: Array, period: int | None) -> tuple[float, float, float | None] | None:
        """The e, n and h of one latitude, longitude and height, as measured in a base period."""
        e, n, h = self.site.place(place[None])[0].tolist()
        move = self.moves.get(period or 0, Move())
        east, north = move.plan or (0.0, 0.0)
        levelled = (self.has_heights or move.up is not None) and math.isfinite(h)
        placed = self.site.has_plan and math.isfinite(e + n)
        return (e + east, n + north, h + (move.up or 0.0) if levelled else None) if placed else None

    def place(
        self, book: Book, occupations: Sequence[Occupation]
    ) -> tuple[dict[str, Placed], dict[str, Check]]:
        """By id, the marks that can be placed, and what is wrong with those that lack a place or height."""
        if not occupations or not self.site.has_plan:
            return {}, {}
        points, covariances = self._unshifted(book, occupations)
        levelled = np.full(len(points), self.has_heights)
        for period, move in self.moves.items():
            rows = np.array([occupation.base == period for occupation in occupations])
            points[rows] += (*(move.plan or (0.0, 0.0)), move.up or 0.0)
            covariances[rows] += np.diag([move.plan_variance, move.plan_variance, move.up_variance])
            levelled[rows] |= move.up is not None
        sound = np.isfinite(covariances.sum(axis=(1, 2)) + points[:, :2].sum(axis=1))
        positions, faults, lost = {}, dict[str, Check](), None
        for occupation, (e, n, h), covariance, has_place, has_height in zip(
            occupations, points.tolist(), covariances.tolist(), sound, levelled, strict=True
        ):
            if not has_place:
                faults[occupation.id] = _unplaced(occupation)
                continue
            if not math.isfinite(h):
                faults[occupation.id] = lost = lost or self._lost_height(occupation)
            height = h if has_height and math.isfinite(h) else None
            positions[occupation.id] = Placed(
                occupation.id, book.mark(occupation.name), e, n, height, tuple(map(tuple, covariance))
            )
        return positions, faults

    def _unshifted(self, book: Book, occupations: Sequence[Occupation]) -> tuple[Array, Array]:
        marks = marks_of(occupations)
        points, gradients = self.site.place(marks), self.site.gradients(marks)
        with np.errstate(invalid="ignore", divide="ignore"):
            covariances = gradients @ _covariances(occupations) @ gradients.mT + self.site.covariances(points)
            for row, occupation in enumerate(occupations):
                if occupation.hidden and np.isfinite(gradients[row]).all():
                    way, covariance = _way_to_hidden(book, occupation, gradients[row])
                    points[row] += way
                    covariances[row] += covariance
        return points, covariances

    def _known(self, book: Book, mark: str, period: int) -> Point | None:
        """A given point, or else where an earlier base period put the mark."""
        if point := given_points(book).get(mark):
            return point
        earlier = [fix for fix in _occupations_on(book, mark) if fix.base < period]
        placed = next(iter(self.place(book, earlier[:1])[0].values()), None)
        return None if placed is None else Point(mark, placed.e, placed.n, placed.h, control=False)

    def _fit(self, book: Book, shift: BaseShift) -> Move:
        """The mean of known minus measured. Each point counts once, however often it was occupied."""
        fitted, gaps, variances = [], [], []
        for mark in dict.fromkeys(map(book.mark, shift.names)):
            on_mark = [fix for fix in _occupations_on(book, mark) if fix.base == shift.base]
            if not on_mark or (known := self._known(book, mark, shift.base)) is None:
                continue
            used = agreeing([fix for fix in on_mark if fix.number <= shift.upto] or on_mark[:1])
            points, covariances = self._unshifted(book, used)
            fitted += [(fix, known) for fix in used]
            gaps.append(np.array([known.e, known.n, known.h], dtype=float) - points.mean(axis=0))
            variances.append(covariances[0].diagonal())
        by_axis = np.reshape(gaps, (-1, 3))
        given = np.isfinite(by_axis)
        counts = np.maximum(given.sum(axis=0), 1)
        east, north, up = (np.where(given, by_axis, 0).sum(axis=0) / counts).tolist()
        variance = (np.where(given, np.reshape(variances, (-1, 3)), 0).sum(axis=0) / counts**2).tolist()
        plan = (east, north) if given[:, 0].any() else None
        return Move(plan, up if given[:, 2].any() else None, max(variance[:2]), variance[2], tuple(fitted))

    def _lost_height(self, occupation: Occupation) -> Check:
        cause = self.site.why_no_height(marks_of([occupation])[0])
        reason = UserMessage("{name} has no height: {cause}.", name=occupation.name, cause=cause)
        action = UserMessage(
            "Give a grid that covers the site with job geoid=FILE; transformation renew=yes accepts a "
            "changed one."
        )
        return Check("geoid", Verdict.FAIL, reason, action, kind=CheckKind.GEOID)

    def _lacking(self, book: Book) -> list[Check]:
        used = {book.mark(found.point.name) for found in self.common}
        lacking = [name for name in book.settings.calibration or () if book.mark(name) not in used]
        if book.settings.calibration is None or (used and not lacking):
            return []
        reason = UserMessage("The calibration lacks common points, to be given and occupied.")
        if lacking:
            reason = UserMessage(
                "The calibration lacks {names}, to be given and occupied.", names=Names(lacking)
            )
        action = UserMessage("Occupy the control points.")
        return [Check(PLAN_LABEL, Verdict.WARN, reason, action, kind=CheckKind.CALIBRATION_PLAN)]

    def _plan_checks(self) -> list[Check]:
        if self.site.failure:
            return [self.site.failure]
        fit = self.site.plan_fit
        if self.datum is None:
            reason = UserMessage(
                "GNSS has no coordinates in this job until a CRS or a site calibration gives them."
            )
            action = UserMessage("Set job crs=EPSG:n, or occupy control points and calibrate.")
            return [fit.check if fit else datum_check(Verdict.UNCHECKED, reason, action)]
        datum, foot = judge_datum(self.datum), wrong_foot(self.datum)
        if fit:
            datum = datum_check(
                Verdict.UNCHECKED, Sentences(datum.reason, UserMessage("The site calibration follows."))
            )
        if foot and self.datum.settings.first_rules:
            foot = replace(foot, verdict=Verdict.UNCHECKED)
        return [check for check in (datum, foot, fit and fit.check) if check]


def _occupations_on(book: Book, mark: str) -> list[Occupation]:
    return [fix for fix in book.occupations if book.mark(fix.name) == mark and is_on_its_mark(fix)]


def _unplaced(occupation: Occupation) -> Check:
    if occupation.line:
        reason = UserMessage(
            "{name} has no place: its line from {start} has no direction.",
            name=occupation.name,
            start=occupation.line,
        )
        action = UserMessage("Restore the line's first point, or drop this one and measure it again.")
        return Check("occupation", Verdict.FAIL, reason, action, kind=CheckKind.OCCUPATION)
    reason = UserMessage("{name} lies off the grid of the job's CRS.", name=occupation.name)
    return datum_check(Verdict.FAIL, reason, UserMessage("Check the job's CRS and its zone."))
