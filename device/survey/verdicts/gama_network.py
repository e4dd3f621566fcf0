"""The assessment of a network that came as a file, with no book behind it. Its tests are statistical."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.adjust.network import Network, ObservationKind
from device.adjust.result import Adjustment
from device.model.book import Book
from device.model.messages import Names, UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict, is_bad, worst
from device.survey.quality.data_snooping import SnoopingResult, examine
from device.survey.quality.test_results import (
    NO_CONVERGENCE,
    common_check,
    describe,
    fit_of,
    global_check,
    largest_w_check,
    position_of,
)
from device.survey.results import Assessment, Fit, Position, SetupResult

if TYPE_CHECKING:
    from device.survey.blunders.effects import BlunderEvidence

_UNCHECKED = Check(
    "network",
    Verdict.UNCHECKED,
    UserMessage("The network has no redundancy."),
    UserMessage("Add observations."),
    kind=CheckKind.ADJUSTMENT,
)
_NAMED = 4


def adjusted(network: Network) -> Assessment:
    """Coordinates and tests, without a diagnosis. No convergence is an `AdjustmentError`."""
    adjustment = adjust_network(network)
    return assessment_of(adjustment, examine(adjustment))


def _positions(adjustment: Adjustment, verdict: Verdict, weak_rows: Sequence[int]) -> dict[str, Position]:
    observations, positions = adjustment.network.observations, {}
    unchecked = {name for row in weak_rows for name in (observations[row].start, observations[row].end)}
    for name, point in adjustment.points.items():
        if (point.fixed_plan or point.e is None) and (point.fixed_height or point.h is None):
            positions[name] = Position(name, point.e, point.n, point.h, control=True)
        else:
            own = Verdict.UNCHECKED if name in unchecked and not is_bad(verdict) else verdict
            positions[name] = position_of(point, own, control=point.fixed_plan or point.fixed_height)
    return positions


def assessment_of(adjustment: Adjustment, snooping: SnoopingResult) -> Assessment:
    """The same, for a network that is adjusted and tested already."""
    checks: tuple[Check, ...] = (_UNCHECKED,)
    if snooping.tests:
        largest = largest_w_check(adjustment, snooping, [int(snooping.w.argmax())], 1.0, "line")
        checks = (global_check(snooping, 1.0), common_check(snooping, 1.0), largest)
    verdict = worst(check.verdict for check in checks)
    weak_rows = [row for row, weak in enumerate((adjustment.used & ~snooping.checked).tolist()) if weak]
    advice = [lost.sentence for lost in adjustment.undetermined]
    if weak_rows:
        named = (describe(adjustment.network.observations[row], "line") for row in weak_rows[:_NAMED])
        advice.append(
            UserMessage("Nothing checks {readings}.", readings=Names(named, _NAMED, len(weak_rows)))
        )
    return Assessment(
        verdict,
        next(check for check in reversed(checks) if check.verdict is verdict),
        _positions(adjustment, verdict, weak_rows),
        checks=checks,
        advice=tuple(advice),
        fits=(fit_of(adjustment, snooping),),
    )


def _evidence(network: Network, adjustment: Adjustment | None) -> tuple["BlunderEvidence", ...]:
    from device.survey.blunders.corrected_network import SuspectNetwork, TrialBudget
    from device.survey.blunders.effects import evidence_of
    from device.survey.blunders.odds import STATISTICAL
    from device.survey.blunders.several_blunders import diagnose

    fixed = {
        point.name: Point(point.name, point.e, point.n, point.h)
        for point in network.points
        if point.fixed_plan or point.fixed_height
    }
    suspected = SuspectNetwork(network, frozenset(fixed), fixed, {}, TrialBudget(network), odds=STATISTICAL)
    return evidence_of(diagnose(suspected, adjustment, 1.0).blunders, suspected, network, adjustment)


def _direction_sets(
    network: Network, verdict: Verdict, tested: Sequence[bool], evidence: Sequence["BlunderEvidence"]
) -> tuple[SetupResult, ...]:
    accused = {row for found in evidence for tie in found.blunder.tied for row in tie.hypothesis.rows}
    unaccused = verdict if is_bad(verdict) and not evidence else Verdict.PASS
    sets: dict[tuple[int, str], list[Verdict]] = {}
    for row, read in enumerate(network.observations):
        if read.kind is ObservationKind.DIRECTION:
            own = verdict if row in accused else unaccused if tested[row] else Verdict.UNCHECKED
            sets.setdefault((read.setup, read.start), []).append(own)
    return tuple(
        SetupResult(index, station, False, worst(verdicts))
        for index, ((_, station), verdicts) in enumerate(sets.items())
    )


def checked(network: Network) -> Assessment:
    """Coordinates, tests and suspects, and a verdict on each set of directions."""
    from device.survey.blunders.suspects import suspects_of, what_is_wrong  # `adjusted` does without these
    from device.survey.network.observations import try_adjusting

    adjustment = try_adjusting(network)
    if adjustment is None:
        fits = (Fit((), converged=False),)
        found = Assessment(Verdict.FAIL, NO_CONVERGENCE, checks=(NO_CONVERGENCE,), fits=fits)
        tested = [False] * len(network.observations)
    else:
        snooping = examine(adjustment)
        found, tested = assessment_of(adjustment, snooping), snooping.checked.tolist()
    evidence = _evidence(network, adjustment) if is_bad(found.verdict) else ()
    suspects, headline = suspects_of(evidence, Book()), found.headline
    if suspects:
        headline = replace(headline, reason=what_is_wrong(suspects[0]), action=suspects[0].action)
    setups = _direction_sets(network, found.verdict, tested, evidence)
    return replace(found, headline=headline, setups=setups, suspects=suspects)
