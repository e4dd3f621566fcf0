"""An adjustment's statistics, as records and as checks."""

import math

import numpy as np

from device.adjust.columns import ANGULAR, CODES
from device.adjust.network import Observation, ObservationKind
from device.adjust.result import AdjustedPoint, Adjustment
from device.adjust.statistics import LINEAR_95, GlobalTest, radius_95, w_limit, w_probability
from device.model.messages import PluralMessage, UserMessage
from device.model.verdict import Check, CheckKind, Verdict, fail_level, verdict_at
from device.survey.quality.data_snooping import SnoopingResult
from device.survey.results import Fit, ObservationResult, Position

NO_CONVERGENCE = Check(
    "adjustment",
    Verdict.FAIL,
    UserMessage("The adjustment does not converge."),
    UserMessage("Look for a gross blunder, a wrong coordinate, or held values that contradict each other."),
    kind=CheckKind.ADJUSTMENT,
)
_ANGULAR = {kind: bool(ANGULAR[code]) for kind, code in CODES.items()}
_NOUNS = {
    ObservationKind.DIRECTION: UserMessage("direction"),
    ObservationKind.ANGLE: UserMessage("angle"),
    ObservationKind.ZENITH: UserMessage("zenith angle"),
    ObservationKind.SLOPE: UserMessage("slope distance"),
    ObservationKind.HORIZONTAL: UserMessage("horizontal distance"),
    ObservationKind.HEIGHT_DIFFERENCE: UserMessage("height difference"),
    ObservationKind.BEARING: UserMessage("bearing"),
    ObservationKind.GRID_DISTANCE: UserMessage("grid distance"),
    ObservationKind.ASTRO_AZIMUTH: UserMessage("astronomic azimuth"),
    ObservationKind.ASTRO_LATITUDE: UserMessage("astronomic latitude"),
    ObservationKind.ASTRO_LONGITUDE: UserMessage("astronomic longitude"),
}
"""Any other kind goes by its symbol, such as dx."""


def position_of(point: AdjustedPoint, verdict: Verdict, code: str = "", control: bool = False) -> Position:
    """An adjusted point as the job shows it, with one verdict for all of it that was not held."""
    return Position(
        point.name,
        point.e,
        point.n,
        point.h,
        control,
        code,
        verdict,
        point.sigma_e,
        point.sigma_n,
        point.sigma_h,
        point.ellipse,
        plan_verdict=Verdict.UNCHECKED if point.e is None or point.fixed_plan else verdict,
        height_verdict=Verdict.UNCHECKED if point.h is None or point.fixed_height else verdict,
        plan_95=None if point.ellipse is None else radius_95(point.ellipse),
        height_95=None if point.sigma_h is None else LINEAR_95 * point.sigma_h,
    )


def fit_of(adjustment: Adjustment, examination: SnoopingResult, setups: tuple[int, ...] = ()) -> Fit:
    """Every measurement that was adjusted, with its statistics."""
    spread = math.sqrt(examination.chi_square / examination.dof) if examination.dof else 0.0
    taus = adjustment.w / (spread or np.nan)
    tests = (
        np.where(np.isfinite(figures), figures.astype(object), np.array(None)).tolist()
        for figures in (adjustment.w, taus, adjustment.mdb)
    )
    rows = zip(
        adjustment.network.observations,
        adjustment.residuals.tolist(),
        adjustment.redundancy.tolist(),
        *tests,
        strict=True,
    )
    observations = tuple(
        ObservationResult(
            seen.kind, seen.start, seen.end, seen.tag, _ANGULAR[seen.kind], residual, redundancy, w, tau, mdb
        )
        for seen, residual, redundancy, w, tau, mdb in rows
        if seen.tag is not None and not math.isnan(residual)
    )
    return Fit(
        setups,
        True,
        examination.dof,
        adjustment.defect,
        examination.chi_square,
        observations,
        examination.tests,
    )


def _source(observation: Observation, counted: str) -> str:
    if not isinstance(observation.tag, int):
        return str(observation.tag)
    if counted == "line":
        return UserMessage("line {number}", number=observation.tag)
    return UserMessage("shot {number}", number=observation.tag)


def _parts(observation: Observation, counted: str) -> dict[str, str | None]:
    noun = _NOUNS.get(observation.kind, observation.kind.value)
    return {
        "noun": noun,
        "start": observation.start,
        "end": observation.end,
        "source": _source(observation, counted),
    }


def describe(observation: Observation, counted: str = "shot") -> UserMessage:
    """An observation in a few words. Its tag is the number of a shot, or with `counted="line"` of a line."""
    if observation.end is None:
        return UserMessage("the {noun} of {start} ({source})", **_parts(observation, counted))
    return UserMessage("the {noun} from {start} to {end} ({source})", **_parts(observation, counted))


def global_check(examination: SnoopingResult, share: float) -> Check:
    """vᵀPv against χ². Too small a value is a note on the precisions, not a failure."""
    test = GlobalTest(examination.chi_square, examination.dof, examination.global_probability)
    verdict = verdict_at(test.probability, share)
    if test.accepted:
        outcome = UserMessage("accepted")
    elif test.probability < 0.5:
        outcome = UserMessage("too large")
    else:
        outcome = UserMessage("too small: the precisions are pessimistic")
    reason = PluralMessage(
        "The residuals are {factor:.2f} times what the precisions allow: χ² {chi_square:.2f} on "
        "{count} degree of freedom, probability {probability:.2g} (at 5 %, {outcome}).",
        "The residuals are {factor:.2f} times what the precisions allow: χ² {chi_square:.2f} on "
        "{count} degrees of freedom, probability {probability:.2g} (at 5 %, {outcome}).",
        test.dof,
        factor=math.sqrt(test.variance_factor or 0.0),
        chi_square=test.chi_square,
        probability=test.probability,
        outcome=outcome,
    )
    action = ""
    if verdict is not Verdict.PASS:
        action = UserMessage(
            "Unless a blunder is named, state precisions that suit the instrument and targets."
        )
    return Check(
        "global test", verdict, reason, action, test.probability, fail_level(share), CheckKind.GLOBAL_TEST
    )


def common_check(examination: SnoopingResult, share: float) -> Check:
    """The test for an error that many sights share, and that no one of them shows much of."""
    w, limit = examination.common, w_limit(fail_level(share), examination.tests)
    verdict = verdict_at(w_probability(w, examination.tests), share)
    reason = UserMessage(
        "A common instrument height, prism constant or scale tests at w {w:.1f} (limit {limit:.1f}).",
        w=w,
        limit=limit,
    )
    action = "" if verdict is Verdict.PASS else UserMessage("Check all three.")
    return Check("common error", verdict, reason, action, w, limit, CheckKind.COMMON_ERROR)


def largest_w_check(
    adjustment: Adjustment, examination: SnoopingResult, rows: list[int], share: float, counted: str = "shot"
) -> Check:
    """The worst of some observations, against the limit for all that the adjustment tests."""
    row = max(rows, key=examination.w.__getitem__)
    w, limit = float(examination.w[row]), w_limit(fail_level(share), examination.tests)
    verdict = verdict_at(w_probability(w, examination.tests), share)
    figures = UserMessage("w {w:.1f} (limit {limit:.1f})", w=w, limit=limit)
    if examination.chi_square and examination.dof:
        tau = w / math.sqrt(examination.chi_square / examination.dof)
        figures = UserMessage("w {w:.1f} (limit {limit:.1f}), τ {tau:.1f}", w=w, limit=limit, tau=tau)
    observation = adjustment.network.observations[row]
    parts = _parts(observation, counted)
    if observation.end is None:
        reason = UserMessage(
            "The {noun} of {start} ({source}) fits worst: {figures}.", figures=figures, **parts
        )
    else:
        reason = UserMessage(
            "The {noun} from {start} to {end} ({source}) fits worst: {figures}.", figures=figures, **parts
        )
    action = "" if verdict is Verdict.PASS else UserMessage("Measure it again.")
    return Check("largest w", verdict, reason, action, w, limit, CheckKind.LARGEST_W)
