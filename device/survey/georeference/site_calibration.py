"""The site calibration: a similarity in plan and an inclined plane in height, from GNSS to local control."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.adjust.solution import Solution
from device.adjust.solver import solve_linear
from device.adjust.statistics import w_probability
from device.geodesy.transformations import Helmert
from device.geodesy.transformations_fit import Fit, fit_transformation
from device.model.book import Settings
from device.model.messages import (
    Angle,
    CrewLine,
    Figure,
    Length,
    Names,
    PluralMessage,
    Sentences,
    UserMessage,
)
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict, by_probability

PLAN_LABEL, _HEIGHT_LABEL = UserMessage("calibration in plan"), UserMessage("calibration in height")
GEOID_SLOPE = 50e-6
"""The sigma of the geoid's tilt against the ellipsoid: about 10″."""
_MODELLED_SLOPE, _FREE_SLOPE = 5e-6, 1e-3
"""The same for the tilt that a geoid model leaves, and for one that the points alone are to give."""
_POINTS_FOR_A_FREE_SLOPE = 4
"""Three fix a plane, and the fourth checks it."""
_LIKELY_SCALE, _POSSIBLE_SCALE = 100e-6, 2000e-6
"""How far from 1 the scale may be against the job's own CRS, and against a site grid of unknown origin."""
LIKELY_TURN, POSSIBLE_TURN = 100e-6, 2000e-6
"""Radians by which a calibration may turn the job's own CRS: about 20″ and 7′."""
LIKELY_SHIFT, POSSIBLE_SHIFT = 10.0, 1000.0
"""Metres by which it may move it: as far as a base's own position errs, and as any two datums differ."""
_SURE_SIGMAS = 3.3
"""Sigmas that sound work exceeds once in 1,000."""
_ADD_ONE = UserMessage("Occupy another control point.")


class Common(Struct, frozen=True):
    """Marks with two sets of values, one to a row, and the sigma of their difference."""

    names: tuple[str, ...]
    measured: Array
    given: Array
    sigmas: Array
    """These weigh the fit, and allow the control a nominal error."""
    tested_sigmas: Array
    """These judge it, and allow the control the error that the job states."""


class PlanFit(Struct, frozen=True):
    """From the receiver's plane to the job's."""

    helmert: Helmert
    covariance: Array
    check: Check

    def covariances(self, plan: Array) -> Array:
        """What the fit's uncertainty adds at places in the receiver's plane."""
        gradients = self.helmert.gradients(plan)
        return np.asarray(gradients @ self.covariance @ gradients.mT)


class HeightFit(Struct, frozen=True):
    """What is added to a height: an offset at `centre`, and slopes to the east and north."""

    centre: Array
    plane: Array
    covariance: Array
    check: Check

    def offsets(self, plan: Array) -> Array:
        """At places in the job's grid."""
        return np.asarray(_design(plan, self.centre) @ self.plane)

    def variances(self, plan: Array) -> Array:
        """What the fit's uncertainty adds there."""
        design = _design(plan, self.centre)
        return np.asarray(((design @ self.covariance) * design).sum(axis=1))


def _without(names: Sequence[str], bad: Sequence[str]) -> str:
    rest = " ".join(name for name in names if name not in bad)
    return UserMessage(
        "Check {bad}: occupy it again and drop the old occupation, or leave it out: {line}",
        bad=Names(bad),
        line=CrewLine(f"calibrate {rest}"),
    )


def _fine(metres: float, units: Units) -> Figure:
    return Figure(f"{units.fine_length(metres)} {units.fine_length_unit}")


def _coarse(metres: float, units: Units) -> Figure:
    return Figure(f"{units.length(metres)} {units.lengths}")


def _against_purpose(check: Check, residual: float, settings: Settings) -> Check:
    """A residual beyond the job's limit is no pass whatever the sigmas, and one far within it no warning."""
    limit = settings.aim.limit
    if limit is not None and check.verdict is Verdict.PASS and residual > limit:
        beyond = UserMessage(
            "That is beyond the job's limit of {limit}.", limit=Length(limit, settings.units)
        )
        action = UserMessage("Occupy the points again with a better fix, and check their coordinates.")
        return replace(check, verdict=Verdict.WARN, reason=Sentences(check.reason, beyond), action=action)
    if limit is not None and check.verdict is Verdict.WARN and residual < limit / 4:
        return replace(check, verdict=Verdict.PASS, action="")
    return check


def _against_crs(
    check: Check, helmert: Helmert, turn_sigma: float, common: Common, settings: Settings
) -> Check:
    """Control on the job's own CRS needs hardly any turn or shift. More shows wrong names or a wrong zone."""
    units, turn = settings.units, abs(helmert.rotation)
    centre = common.measured.mean(axis=0)
    shift = float(np.linalg.norm(helmert.apply(centre) - centre))
    turn_limit = LIKELY_TURN + _SURE_SIGMAS * turn_sigma
    moves = UserMessage(
        "It turns the CRS by {turn} (limit {turn_limit}) and shifts it by {shift} (limit {shift_limit}).",
        turn=Angle(turn, units),
        turn_limit=Angle(turn_limit, units),
        shift=Length(shift, units),
        shift_limit=Length(LIKELY_SHIFT, units),
    )
    check = replace(check, reason=Sentences(check.reason, moves))
    if (
        (turn <= turn_limit and shift <= LIKELY_SHIFT)
        or check.verdict is Verdict.FAIL
        or settings.first_rules
    ):
        return check
    impossible = turn > max(POSSIBLE_TURN, turn_limit) or shift > POSSIBLE_SHIFT
    # Three points that fit each other are named rightly, and are only on another grid than the job says.
    verdict = Verdict.FAIL if impossible and len(common.names) < 3 else Verdict.WARN
    action = UserMessage(
        "Check the points' names, and the CRS and its zone. If the control is on a site grid, say {line}",
        line=CrewLine("job crs=none"),
    )
    figure, limit = (turn, turn_limit) if turn > turn_limit else (shift, LIKELY_SHIFT)
    return replace(check, verdict=verdict, action=action, figure=figure, limit=limit)


def _shift_only(common: Common, settings: Settings, *, gridded: bool) -> PlanFit:
    """One point: north and scale are the CRS's or, without one, true north and the ground's."""
    helmert = Helmert(*(common.given[0] - common.measured[0]).tolist())
    pivot = np.eye(4)
    pivot[:2, 2:] = -helmert.gradients(common.measured)[0, :, 2:]
    spread = [common.sigmas[0]] * 2 + [_MODELLED_SLOPE] * 2
    reason = UserMessage(
        "The calibration is a shift to {name} alone, and nothing checks it.", name=common.names[0]
    )
    check = Check(PLAN_LABEL, Verdict.UNCHECKED, reason, _ADD_ONE, kind=CheckKind.CALIBRATION_PLAN)
    if gridded:
        check = _against_crs(check, helmert, 0.0, common, settings)
    else:
        north = UserMessage("The site's north is taken to be true north.")
        check = replace(check, verdict=Verdict.WARN, reason=Sentences(reason, north))
    return PlanFit(helmert, pivot @ np.diag(np.square(spread)) @ pivot.T, check)


def _plan_check(tested: Fit[Helmert], settings: Settings, *, gridded: bool) -> Check:
    scale, names = tested.transformation.scale, tested.names
    figures = {"points": len(names), "ppm": scale * 1e6}
    residual = float(np.hypot(*tested.residuals.T).max())
    reason = UserMessage("Calibration in plan on {points} points: scale {ppm:+z.0f} ppm.", **figures)
    if tested.test.dof:
        reason = UserMessage(
            "Calibration in plan on {points} points: scale {ppm:+z.0f} ppm, largest residual {residual}.",
            residual=_fine(residual, settings.units),
            **figures,
        )
    action = _without(names, tested.bad) if tested.bad else tested.check.action
    check = replace(
        tested.check,
        name=PLAN_LABEL,
        reason=Sentences(reason, tested.check.reason),
        action=action,
        kind=CheckKind.CALIBRATION_PLAN,
    )
    limit = (_LIKELY_SCALE if gridded else _POSSIBLE_SCALE) + _SURE_SIGMAS * math.sqrt(
        tested.covariance[3, 3]
    )
    if abs(scale) <= limit or check.verdict is Verdict.FAIL or tested.bad:
        return _against_purpose(check, residual, settings)
    reason = UserMessage(
        "Calibration in plan on {points} points: scale {ppm:+z.0f} ppm; the limit is {limit:.0f} ppm.",
        limit=limit * 1e6,
        **figures,
    )
    verdict = Verdict.FAIL if abs(scale) > _POSSIBLE_SCALE else Verdict.WARN
    action = UserMessage("Check the control points' names, coordinates and unit of length.")
    return Check(PLAN_LABEL, verdict, reason, action, scale, limit, CheckKind.CALIBRATION_PLAN)


def fit_plan(common: Common, settings: Settings, *, gridded: bool) -> PlanFit:
    """`gridded` says that the measured values are in the job's own CRS already."""
    if len(common.names) == 1:
        return _shift_only(common, settings, gridded=gridded)
    fit, tested = (
        fit_transformation(Helmert(), common.names, common.measured, common.given, sigmas)
        for sigmas in (common.sigmas, common.tested_sigmas)
    )
    check = _plan_check(tested, settings, gridded=gridded)
    if gridded:
        check = _against_crs(check, fit.transformation, math.sqrt(tested.covariance[2, 2]), common, settings)
    return PlanFit(fit.transformation, fit.covariance, check)


def _design(plan: Array, centre: Array) -> Array:
    return np.column_stack([np.ones(len(plan)), plan - centre])


def _height_check(common: Common, solution: Solution, units: Units) -> Check:
    count, kind = len(common.names), CheckKind.CALIBRATION_HEIGHT
    offset = _coarse(solution.estimates[0], units)
    if solution.redundancy[:count].max() < 0.1:
        unchecked = PluralMessage(
            "Calibration in height on {count} point: offset {offset}, and nothing checks it.",
            "Calibration in height on {count} points: offset {offset}, and nothing checks it.",
            count,
            offset=offset,
        )
        return Check(_HEIGHT_LABEL, Verdict.UNCHECKED, unchecked, _ADD_ONE, kind=kind)
    sizes = np.nan_to_num(np.abs(solution.w[:count]))
    worst = int(sizes.argmax())
    chance = min(solution.test.probability, w_probability(sizes[worst], count))
    reason = UserMessage(
        "Calibration in height on {points} points: offset {offset}, tilt {ppm:.0f} ppm, largest residual "
        "{residual}.",
        points=count,
        offset=offset,
        ppm=math.hypot(*solution.estimates[1:]) * 1e6,
        residual=_fine(float(np.abs(solution.residuals[:count]).max()), units),
    )
    verdict, action = by_probability(chance), ""
    # A point is named only if leaving it out helps clearly more than leaving out any other.
    if verdict is not Verdict.PASS and sizes[worst] ** 2 - np.sort(sizes)[-2] ** 2 > 4:
        gap = _coarse(abs(solution.residuals[worst]) / solution.redundancy[worst], units)
        odd = UserMessage("The others do not agree with {name} by {gap}.", name=common.names[worst], gap=gap)
        reason, action = Sentences(reason, odd), _without(common.names, [common.names[worst]])
    elif verdict is not Verdict.PASS:
        action = Sentences(
            UserMessage("Check the antenna heights. There are too few points to tell which is wrong."),
            _ADD_ONE,
        )
    return Check(_HEIGHT_LABEL, verdict, reason, action, chance, kind=kind)


def fit_heights(common: Common, plan: Array, settings: Settings, *, geoid: bool) -> HeightFit:
    """With few points the slopes are held near zero, so that the points can still check each other."""
    centre, count, units = plan.mean(axis=0), len(common.names), settings.units
    design = np.vstack([_design(plan, centre), np.eye(3)[1:]])
    observed = np.r_[common.given - common.measured, 0.0, 0.0]

    def solved(sigmas: Array, slope_sigma: float) -> Solution:
        return solve_linear(design, observed, np.r_[sigmas, slope_sigma, slope_sigma])

    slope_sigma = _MODELLED_SLOPE if geoid else GEOID_SLOPE
    if count >= _POINTS_FOR_A_FREE_SLOPE:
        # A free slope is kept where the points fix it; along one line, or with a blunder, they do not.
        free = solved(common.sigmas, _FREE_SLOPE)
        is_firm = math.sqrt(free.covariance().diagonal()[1:].max()) < 4 * GEOID_SLOPE
        tells_more = (
            count > _POINTS_FOR_A_FREE_SLOPE or _height_check(common, free, units).verdict is Verdict.PASS
        )
        slope_sigma = _FREE_SLOPE if is_firm and tells_more else slope_sigma
    fit, tested = solved(common.sigmas, slope_sigma), solved(common.tested_sigmas, slope_sigma)
    check = _against_purpose(
        _height_check(common, tested, units), float(np.abs(tested.residuals[:count]).max()), settings
    )
    return HeightFit(centre, fit.estimates, fit.covariance(), check)
