"""An occupied mark as the job's point, with its verdicts and 95 % figures, and as the adjustment takes it."""

import math
from collections.abc import Sequence

from msgspec import Struct

from device.adjust.network import ObservationKind
from device.adjust.statistics import DETECTABLE, LINEAR_95, ellipse, radius_95
from device.model.points import Point
from device.model.verdict import Verdict, is_bad, worst
from device.survey.georeference.placing import Placed
from device.survey.georeference.work import Visit
from device.survey.results import Fit, ObservationResult, Position

KINDS = (ObservationKind.E, ObservationKind.N, ObservationKind.H)


class Quality(Struct, frozen=True):
    """How good a place is in plan or in height: its verdict, and the errors that its covariance omits."""

    verdict: Verdict = Verdict.UNCHECKED
    variance: float = 0.0
    """Of one axis: the pole's centring and the base's own error."""
    bias: float = 0.0
    """What a failed check or a rough datum says that it may be out by."""


def visit_of(placed: Placed, period: int, held: Point | None = None) -> Visit:
    """Without the coordinates that a control point holds, since its occupation is a check on those."""
    values = (placed.e, placed.n, placed.h)
    given = (held.e, held.n, held.h) if held else (None, None, None)
    axes = tuple(axis for axis in range(3) if values[axis] is not None and given[axis] is None)
    covariance = tuple(tuple(placed.covariance[row][column] for column in axes) for row in axes)
    return Visit(placed.id, period, axes, tuple(values[axis] or 0.0 for axis in axes), covariance)


def position_of(placed: Placed, code: str, plan: Quality, height: Quality) -> Position:
    """It passes as a whole only if both its plan and any height do."""
    (east, both, _), (_, north, _), (_, _, up) = placed.covariance
    levelled = placed.h is not None
    verdicts = (plan.verdict, height.verdict) if levelled or is_bad(height.verdict) else (plan.verdict,)
    whole = worst(verdicts)
    return Position(
        placed.name,
        placed.e,
        placed.n,
        placed.h,
        code=code,
        verdict=Verdict.UNCHECKED if whole is Verdict.PASS and Verdict.UNCHECKED in verdicts else whole,
        sigma_e=math.sqrt(east),
        sigma_n=math.sqrt(north),
        sigma_h=math.sqrt(up) if levelled else None,
        ellipse=ellipse(east, north, both),
        plan_verdict=plan.verdict,
        height_verdict=height.verdict if levelled else Verdict.UNCHECKED,
        plan_95=radius_95(ellipse(east + plan.variance, north + plan.variance, both)) + plan.bias,
        height_95=LINEAR_95 * math.sqrt(up + height.variance) + height.bias if levelled else None,
    )


def residuals_of(places: Sequence[Placed], result: Point | Placed) -> Fit:
    """The occupations of one mark as observations of a held point, or of their mean."""
    observations, chi_square = [], 0.0
    for placed in places:
        for axis, (seen, adjusted) in enumerate(
            zip((placed.e, placed.n, placed.h), (result.e, result.n, result.h), strict=True)
        ):
            if seen is None or adjusted is None:
                continue
            variance, residual = placed.covariance[axis][axis], adjusted - seen
            redundancy = 1 - result.covariance[axis][axis] / variance if isinstance(result, Placed) else 1.0
            chi_square += residual**2 / variance
            sigma = math.sqrt(variance * redundancy) if redundancy > 1e-6 else None
            w, mdb = (residual / sigma, DETECTABLE * sigma / redundancy) if sigma else (None, None)
            observations.append(
                ObservationResult(
                    KINDS[axis], placed.name, None, placed.id, False, residual, redundancy, w, None, mdb
                )
            )
    dof = round(sum(observation.redundancy for observation in observations))
    tests = sum(observation.w is not None for observation in observations)
    return Fit((), dof=dof, chi_square=chi_square, observations=tuple(observations), tests=tests)
