"""The astronomic azimuth of marks, from circle readings to them and to stars or the Sun (by hour angle).

The unknowns are the azimuth of the circle's zero, that of each mark, and a face error for each target that
was read in both faces.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.matrices import Array, Indices
from device.adjust.solution import Solution
from device.adjust.solver import solve_linear
from device.astro.earth_orientation import orientation_check
from device.astro.outliers import Weeded, weed
from device.astro.places import ROTATION, SUN_SEMIDIAMETER, ObserverPosition, azimuth_rates
from device.astro.sightings import KEY_PRESS, MarkPointing, TimedPointing, Track, fine_angle
from device.astro.zenith_angles import ClockError, judge_zenith_angles
from device.model.angles import DEGREE, MGON, signed, wrap
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.standards import Precision
from device.model.units import Units
from device.model.verdict import Check, Verdict, worst

AnyPointing = MarkPointing | TimedPointing

_FINEST_READING = 0.15 * MGON
_DOF_TO_ESTIMATE = 3
_FACE_ERROR = 20 * MGON
_LOWEST_ZENITH = 5 * DEGREE


class MarkAzimuth(Struct, frozen=True):
    """A mark's azimuth about the plumb line, from the conventional pole."""

    mark: str
    azimuth: float
    sigma: float
    readings: int
    verdict: Verdict


class PointingResidual(Struct, frozen=True):
    """How one reading fits: adjusted minus read. One that fails is left out of the fit."""

    pointing: AnyPointing
    face: int
    residual: float
    verdict: Verdict


class AstroAzimuths(Struct, frozen=True):
    """One setup. `zero` is the azimuth of its circle's zero in face I."""

    zero: float
    marks: tuple[MarkAzimuth, ...]
    pointings: tuple[PointingResidual, ...]
    checks: tuple[Check, ...]
    clock_error: ClockError | None = None

    @property
    def verdict(self) -> Verdict:
        """The worst of its checks."""
        return worst(check.verdict for check in self.checks)

    def doubted(self, check: Check) -> "AstroAzimuths":
        """With one more check, which its marks inherit."""
        marks = tuple(replace(mark, verdict=worst((mark.verdict, check.verdict))) for mark in self.marks)
        return replace(self, marks=marks, checks=(*self.checks, check))


class _Equations:
    """One row to a pointing. A body's row reads minus the zero; a mark's reads its azimuth minus the zero."""

    def __init__(
        self, pointings: Sequence[AnyPointing], track: Track, site: ObserverPosition, reading: float
    ) -> None:
        self.pointings = pointings
        self.timed = np.array([isinstance(pointing, TimedPointing) for pointing in pointings])
        names = [pointing.name if isinstance(pointing, MarkPointing) else None for pointing in pointings]
        self.marks = [name for name in dict.fromkeys(names) if name is not None]
        self.groups = np.array([0 if name is None else 1 + self.marks.index(name) for name in names])
        """For each row, 0 for any body, or its mark's place among the unknowns."""
        azimuths, self.zeniths = track.seen_from(site)
        self.rates = azimuth_rates(site, azimuths, self.zeniths)
        self.observed = np.array([pointing.hz for pointing in pointings], dtype=float)
        self.observed[self.timed] -= azimuths
        self.faces = self._faces()
        self.observed -= np.where(self.faces == 2, math.pi, 0.0)
        self.steepness, self.sigmas = np.ones(len(pointings)), np.full(len(pointings), reading)
        self.steepness[self.timed] = 1 / np.sin(self.zeniths)
        timing = KEY_PRESS * ROTATION * self.rates[1]
        self.sigmas[self.timed] = np.hypot(reading * self.steepness[self.timed], timing)
        for group in np.unique(self.groups):
            rows = self.groups == group
            middle = np.angle(np.exp(1j * self.observed[rows]).sum())
            self.observed[rows] = [middle + signed(value - middle) for value in self.observed[rows]]

    def _faces(self) -> Indices:
        """As given, or else by half a turn from the first reading to the same mark, or to any body."""
        known = [pointing.known_face for pointing in self.pointings]
        faces = np.zeros(len(known), dtype=np.intp)
        for group in np.unique(self.groups):
            rows = np.flatnonzero(self.groups == group)
            first = next((row for row in rows if known[row]), rows[0])
            face = known[first] or next(filter(None, known), 1)
            for row in rows:
                turned = abs(signed(self.observed[row] - self.observed[first])) > math.pi / 2
                faces[row] = known[row] or (3 - face if turned else face)
        return faces

    def design(self, kept: Indices) -> tuple[Array, list[str]]:
        """Every row, and the targets that have a face error among the rows `kept`."""
        columns = [-np.ones(len(self.groups))]
        columns += [1.0 * (self.groups == group) for group in range(1, len(self.marks) + 1)]
        names = np.array([pointing.name for pointing in self.pointings])
        two_faced = []
        for group, name in dict.fromkeys(zip(self.groups.tolist(), names.tolist(), strict=True)):
            rows = (self.groups == group) & (names == name)
            if len(set(self.faces[kept][rows[kept]])) == 2:
                two_faced.append(name)
                columns.append(rows * (3 - 2 * self.faces) * self.steepness)
        return np.column_stack(columns), two_faced

    def fit(self, kept: Indices) -> Solution:
        return solve_linear(self.design(kept)[0][kept], self.observed[kept], self.sigmas[kept])


def reduce_azimuth(
    pointings: Sequence[AnyPointing],
    site: ObserverPosition,
    sky: Sky,
    units: Units,
    *,
    site_sigma: float = 0.0,
    precision: Precision | None = None,
) -> AstroAzimuths:
    """Adjust one setup's readings, in the order taken. `site_sigma` is an arc, and `units` word the checks.

    With no `precision`, that of a reading is taken from the readings' own scatter.
    """
    for pointing in pointings:
        if pointing.hz is None:
            raise pointing.error(UserMessage("an azimuth sighting needs its horizontal circle reading"))
    sightings = [pointing for pointing in pointings if isinstance(pointing, TimedPointing)]
    if not sightings:
        raise InputError(
            UserMessage("too few sightings: an azimuth needs a timed sighting of a star or the Sun")
        )
    track = Track(sightings, sky, site)
    for sighting, zenith in zip(sightings, track.seen_from(site)[1], strict=True):
        if zenith < _LOWEST_ZENITH:
            raise sighting.error(
                UserMessage(
                    "{name} is within 5° of the zenith then, too high for an azimuth", name=sighting.name
                )
            )
    reading = (precision or Precision()).hz or _FINEST_READING
    equations = _Equations(pointings, track, site, reading)
    floor = _FINEST_READING / reading if precision is None else 1.0
    weeded = weed(equations.fit, floor, np.ones(len(pointings)))

    test = weeded.solution.test
    scatter = math.sqrt(test.variance_factor or 0.0)
    factor = max(scatter, floor if test.dof >= _DOF_TO_ESTIMATE else 1.0)
    sigmas = np.hypot(
        weeded.solution.sigmas * factor, _systematic(equations, weeded, track, site, site_sigma)
    )
    residuals = equations.design(weeded.kept)[0] @ weeded.solution.estimates - equations.observed
    rows = tuple(
        PointingResidual(pointing, int(equations.faces[i]), float(residuals[i]), weeded.verdict_on(i))
        for i, pointing in enumerate(pointings)
    )

    of_zeniths, clock = judge_zenith_angles(
        track, site, site_sigma, (precision or Precision()).v or _FINEST_READING, units
    )
    by_second = fine_angle(ROTATION * float(np.mean(equations.rates[1])), units)
    checks = (
        *weeded.checks(
            [pointing.title for pointing in pointings],
            [fine_angle(residual, units) for residual in residuals],
            fine_angle(scatter * reading, units),
        ),
        *_face_checks(equations, weeded, units),
        *of_zeniths,
        *track.limb_checks(fine_angle(SUN_SEMIDIAMETER * float(equations.steepness.max()), units)),
        track.clock_check(UserMessage("the azimuth by {angle}", angle=by_second)),
        orientation_check(track.orientations),
    )
    verdict = worst(check.verdict for check in checks)
    zero, *azimuths = weeded.solution.estimates.tolist()
    marks = []
    for index, name in enumerate(equations.marks):
        readings = int(np.sum(equations.groups[weeded.kept] == index + 1))
        own = Verdict.UNCHECKED if verdict is Verdict.PASS and readings == 1 else verdict
        marks.append(MarkAzimuth(name, wrap(azimuths[index]), float(sigmas[index + 1]), readings, own))
    return AstroAzimuths(wrap(zero), tuple(marks), rows, checks, clock)


def _systematic(
    equations: _Equations, weeded: Weeded, track: Track, site: ObserverPosition, site_sigma: float
) -> float:
    """What no number of pointings lessens: the clock, UT1, the pole, the station's and the stars' places."""
    used = np.isin(np.flatnonzero(equations.timed), weeded.kept)
    weights = used / equations.sigmas[equations.timed] ** 2
    wander = np.array([sighting.body.sigma for sighting in track.sightings]) / np.sin(equations.zeniths)
    by_lat, by_lon, wander = np.average([*equations.rates, wander], axis=1, weights=weights)
    cos_lat = max(math.cos(site.lat), 1e-6)
    return math.hypot(
        by_lon * ROTATION * track.sigma_time,
        by_lat * site_sigma,
        by_lon * site_sigma / cos_lat,
        track.sigma_pole / cos_lat,
        wander,
    )


def _face_checks(equations: _Equations, weeded: Weeded, units: Units) -> list[Check]:
    two_faced = equations.design(weeded.kept)[1]
    checks = []
    errors = np.abs(weeded.solution.estimates[1 + len(equations.marks) :])
    for name, error in zip(two_faced, errors.tolist(), strict=True):
        if error > _FACE_ERROR:
            figure, limit = fine_angle(2 * error, units), fine_angle(2 * _FACE_ERROR, units)
            reason = UserMessage(
                "The faces to {name} differ by {figure} (limit {limit}).",
                name=name,
                figure=figure,
                limit=limit,
            )
            verdict = Verdict.FAIL if error > 5 * _FACE_ERROR else Verdict.WARN
            checks.append(
                Check("faces", verdict, reason, UserMessage("Read it again."), 2 * error, 2 * _FACE_ERROR)
            )
    if single := sorted({pointing.name for pointing in equations.pointings} - set(two_faced)):
        targets = ", ".join(single[:4])
        reason = UserMessage(
            "One face only to {targets}: collimation and trunnion errors stay in the azimuth.",
            targets=targets,
        )
        checks.append(Check("faces", Verdict.UNCHECKED, reason, UserMessage("Read each in both faces.")))
    if np.ptp(equations.faces) and not all(pointing.known_face for pointing in equations.pointings):
        neighbours = pairwise(zip(equations.timed, equations.faces, strict=True))
        borne_out = all(
            face == next_face for (timed, face), (next_timed, next_face) in neighbours if timed != next_timed
        )
        reason = UserMessage(
            "The first readings to mark and body are taken to be in one face; if not, add half a turn."
        )
        verdict = Verdict.UNCHECKED if borne_out else Verdict.WARN
        checks.append(
            Check("faces", verdict, reason, UserMessage("Give each reading its face or its zenith angle."))
        )
    return checks
