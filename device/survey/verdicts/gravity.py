"""Whether a failed test matters to the job's purpose. If it does not, it is only a warning."""

import math
from collections.abc import Iterable, Iterator

from device.adjust.columns import ANGULAR, CODES
from device.adjust.network import ObservationKind
from device.model.book import Book
from device.model.verdict import CheckKind, Verdict
from device.survey.blunders.effects import BlunderEvidence
from device.survey.blunders.hypotheses import Form
from device.survey.blunders.movements import Movements
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.quality.data_snooping import level_length
from device.survey.results import Cause
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork

MATTERS = 0.5
"""The share of the limit by which a mistake must move some point before it fails the work."""
GROSS = 4.0
"""A mistake of more than so many limits fails, whatever it moves."""

_MAY_BE_HARMLESS = (
    Cause.DIRECTION,
    Cause.ZENITH,
    Cause.DISTANCE,
    Cause.TARGET_HEIGHT,
    Cause.INSTRUMENT_HEIGHT,
    Cause.CONTROL_POINT,
    Cause.TRIPOD_MOVED,
    Cause.REFRACTION,
)
"""A wrong name, prism, scale or Earth spoils the work that is still to come."""


def as_length(adjusted: AdjustedSubnetwork, row: int, size: float) -> float:
    """An error of one observation as a length at its target."""
    observation, adjustment = adjusted.observations[row], adjusted.weighed
    if not ANGULAR[CODES[observation.kind]]:
        return abs(size)
    if adjustment is None or not observation.end:
        return math.inf
    reach = level_length(adjustment, observation)
    if observation.kind is ObservationKind.ZENITH and math.isfinite(reach):
        start, end = (adjustment.points[name].h or 0.0 for name in (observation.start, observation.end))
        reach = max(reach, abs(end - start))  # a steep sight
    return abs(size) * reach


def _size(adjusted: AdjustedSubnetwork, candidate: TestedHypothesis) -> float:
    hypothesis = candidate.hypothesis
    if hypothesis.form is Form.ADDED:
        return max(as_length(adjusted, row, candidate.sizes[0]) for row in hypothesis.rows)
    if hypothesis.form is Form.WEIGHTED:
        sizes = (candidate.sizes[0] * factor for factor in hypothesis.factors)
        return max(as_length(adjusted, row, size) for row, size in zip(hypothesis.rows, sizes, strict=True))
    return math.hypot(*candidate.sizes)


def _ties(adjusted: AdjustedSubnetwork) -> Iterator[TestedHypothesis]:
    return (candidate for blunder in adjusted.diagnosis.blunders for candidate in blunder.tied)


def _small_scatter(adjusted: AdjustedSubnetwork, limit: float) -> bool:
    """Whether no residual and no failed misclosure matters, where no blunder accounts for them."""
    residuals = adjusted.adjustment.residuals.tolist() if adjusted.adjustment else []
    lengths = [as_length(adjusted, row, size) for row, size in enumerate(residuals) if not math.isnan(size)]
    for traverse in adjusted.traverses:
        for check in traverse.checks:
            if check.verdict is Verdict.FAIL and check.kind is not CheckKind.ANGULAR:
                lengths.append(check.figure or 0.0)
    return max(lengths, default=0.0) <= MATTERS * limit


def _shows_only_in_closure(
    adjusted: AdjustedSubnetwork, candidate: TestedHypothesis, route: set[str]
) -> bool:
    hypothesis = candidate.hypothesis
    observations = [adjusted.observations[row] for row in hypothesis.rows]
    if not all(route.intersection((seen.start, seen.end)) for seen in observations):
        return False
    if hypothesis.cause is Cause.CONTROL_POINT:
        return 2 not in hypothesis.axes
    if hypothesis.cause is Cause.DISTANCE:  # unless the same line, measured from its other end, disagrees
        first = observations[0]
        lines = {(seen.start, seen.end) for seen in observations}
        return len(lines) > 1 or all(
            (seen.end, seen.start) != (first.start, first.end) for seen in adjusted.observations
        )
    return hypothesis.cause is Cause.DIRECTION


def _meets_its_class(adjusted: AdjustedSubnetwork) -> bool:
    """Whether all that failed is a misclosure in plan which the job's tolerance class allows."""
    closed = [traverse for traverse in adjusted.traverses if traverse.linear is not None]
    if not closed or any(CheckKind.LINEAR not in traverse.by_class for traverse in closed):
        return False
    if any(traverse.verdict is Verdict.FAIL for traverse in closed):
        return False
    route = {name for traverse in closed for name in traverse.route}
    blunders = adjusted.diagnosis.blunders
    return all(_shows_only_in_closure(adjusted, blunder.first, route) for blunder in blunders)


def is_surely_harmless(adjusted: AdjustedSubnetwork) -> bool:
    """Whether a failure is only a warning, whatever details there are."""
    limit = adjusted.model.purpose.limit
    if adjusted.estimated is not None:  # the sigmas allow for the air, and no reading is wrong
        return all(
            blunder.first.hypothesis.cause is Cause.REFRACTION for blunder in adjusted.diagnosis.blunders
        )
    if limit is None or adjusted.verdict is not Verdict.FAIL or adjusted.adjustment is None:
        return False
    unexplained = not adjusted.diagnosis.explains(adjusted.share)
    return _meets_its_class(adjusted) or (unexplained and _small_scatter(adjusted, limit))


def _proves_a_knock(adjusted: AdjustedSubnetwork, candidate: TestedHypothesis) -> bool:
    """Whether a check shot, or several shots, show that the tripod has moved. One repeat may be a slip."""
    shots = {adjusted.observations[row].tag for row in candidate.hypothesis.rows}
    checks = {sight[0].shot.id for station in adjusted.subnetwork.stations for sight in station.checks}
    return candidate.hypothesis.cause is Cause.TRIPOD_MOVED and (len(shots) > 1 or shots <= checks)


def may_be_harmless(adjusted: AdjustedSubnetwork) -> bool:
    """Whether the blunders are of a kind and a size that only warn, should they move no point."""
    limit = adjusted.model.purpose.limit
    if limit is None or adjusted.verdict is not Verdict.FAIL or adjusted.adjustment is None:
        return False
    if any(_proves_a_knock(adjusted, blunder.first) for blunder in adjusted.diagnosis.blunders):
        return False  # it spoils every shot still to come
    for candidate in _ties(adjusted):
        cause = candidate.hypothesis.cause
        # A control point is itself one of the points that its mistake moves.
        largest = limit * (MATTERS if cause is Cause.CONTROL_POINT else GROSS)
        if cause not in _MAY_BE_HARMLESS or not candidate.sizes or _size(adjusted, candidate) > largest:
            return False
    return adjusted.diagnosis.explains(adjusted.share)


def moves_nothing(evidence: Iterable[BlunderEvidence], book: Book) -> bool:
    """Whether the blunders together, under any of their explanations, move no point by enough to matter."""
    moved = sum(Movements(blunder, book).largest for blunder in evidence)
    return moved <= MATTERS * (book.settings.aim.limit or 0.0)
