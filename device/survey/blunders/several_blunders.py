"""Blunders found one after the other, until what is left of a network passes its tests."""

import math
from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from device.adjust.result import Adjustment
from device.adjust.statistics import w_limit
from device.model.verdict import FAIL_LEVEL, Verdict, is_bad
from device.survey.blunders.corrected_network import SuspectNetwork, elsewhere, mend, without
from device.survey.blunders.hypotheses import BOTH, PLAN, Form, Hypothesis
from device.survey.blunders.odds import PER_UNKNOWN
from device.survey.blunders.ranking import Ranker, TestedHypothesis
from device.survey.blunders.search import TIE
from device.survey.blunders.single_blunder import explain
from device.survey.blunders.trial_adjustments import shift_along
from device.survey.quality.data_snooping import SnoopingResult, examine
from device.survey.results import Cause

MOST_BLUNDERS = 4
"""The search of one network ends at so many."""
_RUNNERS_UP = 2
"""So many explanations are kept that fit as well as the first, but are less likely."""
_MODEST = 1e5
"""The vᵀPv above which one sight that explains it all is no coincidence."""
_ON_ITS_PLACE = 1.0
"""Metres. A station that is nearer than this to its listed place was not made up."""
_SWOLLEN = 30.0
"""How many times a blunder's size may grow when one more is found."""
_PER_BLUNDER = 6.0
"""How much rarer one more mistake is, on the scale of vᵀPv."""
_ROUNDING = 0.01
"""Scores that differ by less are equal."""


class Blunder(Struct, frozen=True):
    """The explanations of one blunder: the likeliest, those that tie with it, and some that need more."""

    tied: tuple[TestedHypothesis, ...]
    runners_up: tuple[TestedHypothesis, ...] = ()

    @property
    def first(self) -> TestedHypothesis:
        """The likeliest."""
        return self.tied[0]


class Diagnosis(Struct, frozen=True):
    """`mended` is the adjustment with every blunder put right, and `after` its tests."""

    blunders: tuple[Blunder, ...]
    mended: Adjustment | None
    after: SnoopingResult | None

    def explains(self, share: float) -> bool:
        """Whether the blunders account for the failure."""
        return (
            bool(self.blunders) and self.after is not None and self.after.verdict(share) is not Verdict.FAIL
        )


_UNEXPLAINED = Diagnosis((), None, None)


def ties_with(candidate: TestedHypothesis, best: TestedHypothesis) -> bool:
    """Whether it scores as well, or fits as well as a mark that leads only because marks often move."""
    if candidate.score <= best.score + TIE:
        return True
    favoured = best.odds.moved_mark and best.hypothesis.cause is Cause.CONTROL_POINT
    reading = candidate.hypothesis.cause in (Cause.DIRECTION, Cause.DISTANCE, Cause.PRISM_CONSTANT)
    as_simple = candidate.unknowns <= best.unknowns and candidate.chi_square <= best.chi_square + 1
    return bool(favoured and reading and as_simple)


def _blunder(candidates: Sequence[TestedHypothesis]) -> Blunder:
    best, blamed = candidates[0], dict[object, TestedHypothesis]()
    for candidate in candidates:  # a control point is named once, by the shift that suits it best
        hypothesis = candidate.hypothesis
        # So is a unit, whether or not the heights share it.
        keys = {
            Form.POINT: hypothesis.name,
            Form.SHIFTED: (Cause.BASE, hypothesis.name),
            Form.UNIT: (hypothesis.name, hypothesis.rows, hypothesis.factors[:1]),
        }
        blamed.setdefault(keys.get(hypothesis.form, hypothesis), candidate)
    distinct = list(blamed.values())
    tied = [candidate for candidate in distinct if ties_with(candidate, best)]
    listed = {(candidate.hypothesis.cause, candidate.hypothesis.name) for candidate in tied}
    runners_up: list[TestedHypothesis] = []
    for candidate in (candidate for candidate in distinct if not ties_with(candidate, best)):
        rival = candidate.hypothesis
        # The far end of a traverse fits as well as any reading on the way to it.
        near = rival.form is Form.POINT or not set(rival.rows).isdisjoint(best.hypothesis.rows)
        if near and candidate.chi_square <= best.chi_square + TIE and (rival.cause, rival.name) not in listed:
            listed.add((rival.cause, rival.name))
            # A mark can shift just along or across the sight to it; only another station could tell.
            moved = rival.cause is Cause.CONTROL_POINT and best.unknowns
            (tied if moved else runners_up).append(candidate)
    return Blunder(tuple(tied), tuple(runners_up[:_RUNNERS_UP]))


def _is_fitted(candidate: TestedHypothesis) -> bool:
    return candidate.hypothesis.sized and bool(candidate.sizes)


def _mended(suspected: SuspectNetwork, blunders: Sequence[Blunder]) -> SuspectNetwork:
    for blunder in blunders:
        suspected = replace(suspected, network=mend(suspected, blunder.first.hypothesis, blunder.first.sizes))
    absorbed = tuple(blunder.first.hypothesis for blunder in blunders if _is_fitted(blunder.first))
    return replace(suspected, absorbed=absorbed)


def _resized(suspected: SuspectNetwork, blunders: list[Blunder], steps: int = 3) -> list[Blunder]:
    """The sizes estimated together, since each was first biased by those not yet found."""
    mended = _mended(suspected, blunders)
    adjustment = suspected.budget.adjust(mended.network) if len(blunders) > 1 and mended.absorbed else None
    if adjustment is None:
        return blunders
    additions, left = Ranker(adjustment, mended.absorbed).refit()
    more, resized = iter(additions), []
    for blunder in blunders:
        first = blunder.first
        if _is_fitted(first):
            first = replace(first, sizes=tuple(size + next(more) for size in first.sizes))
        resized.append(replace(blunder, tied=(first, *blunder.tied[1:])))
    gross = adjustment.test.chi_square - left > _MODEST  # so long a step is not quite linear
    return _resized(suspected, resized, steps - 1) if gross and steps > 1 else resized


def _settled(suspected: SuspectNetwork, blunders: Sequence[Blunder]) -> Diagnosis:
    adjustment = suspected.budget.adjust(_mended(suspected, blunders).network)
    spent = sum(blunder.first.unknowns for blunder in blunders if _is_fitted(blunder.first))
    return Diagnosis(tuple(blunders), adjustment, examine(adjustment, spent) if adjustment else None)


def _reconsidered(suspected: SuspectNetwork, blunders: list[Blunder], share: float) -> list[Blunder]:
    """Each earlier blunder explained afresh with the others out of the way, or left out if they suffice."""
    # The last was found with the others in their first, perhaps too loose, form.
    for turn in (*reversed(range(len(blunders) - 1)), -1):
        place = turn % len(blunders)
        if not suspected.budget.left or (turn < 0 and (not place or blunders[place].first.unknowns < 2)):
            break
        rest = _settled(suspected, _resized(suspected, [*blunders[:place], *blunders[place + 1 :]]))
        if rest.after is not None and not is_bad(rest.after.verdict(share)):
            blunders = list(rest.blunders)
        elif candidates := explain(_mended(suspected, rest.blunders), rest.mended):
            afresh = [*rest.blunders[:place], _blunder(candidates), *rest.blunders[place:]]
            blunders = _resized(suspected, afresh)
    return blunders


def _entangled(before: Diagnosis, after: Diagnosis) -> bool:
    """Whether one more blunder swells an earlier one: the two then only cancel, and neither is known."""
    return any(
        math.hypot(*again.first.sizes) > _SWOLLEN * math.hypot(*earlier.first.sizes) > 0
        for earlier, again in zip(before.blunders, after.blunders, strict=False)
    )


def _in_turn(
    suspected: SuspectNetwork, start: Diagnosis, candidates: Sequence[TestedHypothesis], share: float
) -> Diagnosis:
    """Take the first of `candidates`, and then the likeliest of what is left, until the network passes."""
    states = [start]
    while candidates:
        before = states[-1]
        if before.after and before.after.chi_square - candidates[0].chi_square < PER_UNKNOWN:
            break
        state = _settled(suspected, _resized(suspected, [*before.blunders, _blunder(candidates)]))
        if suspected.odds.physical and _entangled(before, state):
            break
        states.append(state)
        if state.explains(share) and len(state.blunders) == 1:
            return state
        if state.explains(share):
            return _settled(suspected, _reconsidered(suspected, list(state.blunders), share))
        scattered = not _stands_out(before, state) and state.after and state.after.dof > 10 * MOST_BLUNDERS
        if scattered or len(state.blunders) == MOST_BLUNDERS or not suspected.budget.left:
            break
        candidates = explain(_mended(suspected, state.blunders), state.mended)
    # Where the scatter stays too large, only what stands out from that scatter is a blunder.
    while len(states) > 1 and not _stands_out(states[-2], states[-1]):
        states.pop()
    return states[-1]


def _score(diagnosis: Diagnosis) -> float:
    left = diagnosis.after.chi_square if diagnosis.after else math.inf
    return left + sum(blunder.first.penalty + _PER_BLUNDER for blunder in diagnosis.blunders)


def _is_likelier(diagnosis: Diagnosis, than: Diagnosis) -> bool:
    """The same blunders, found in another order, score the same but for rounding. That must not decide."""
    return _score(diagnosis) < _score(than) - _ROUNDING


def _made_up_stations(suspected: SuspectNetwork) -> Diagnosis:
    """The control that is only stood on, all released at once: crews type any coordinates to get started."""
    network = suspected.network
    sighted = {read.end for read in network.observations}
    stations = {
        point.name: point
        for point in network.points
        if point.name in suspected.control and point.fixed_plan and point.name not in sighted
    }
    hypotheses = []
    for name, point in stations.items():
        if rows := tuple(row for row, read in enumerate(network.observations) if read.start == name):
            axes = BOTH if point.fixed_height else PLAN
            hypotheses.append(Hypothesis(Cause.CONTROL_POINT, Form.POINT, rows, 0.0, name, axes))
            network = without(network, hypotheses[-1])
    adjustment = suspected.budget.adjust(network) if len(hypotheses) > 1 else None
    if adjustment is None:
        return _UNEXPLAINED
    blunders = []
    for hypothesis in hypotheses:
        name = elsewhere(hypothesis)
        true = adjustment.points.get(name)
        if true is None or true.e is None:
            return _UNEXPLAINED
        sizes = shift_along(hypothesis.axes, stations[name], true)
        if math.hypot(*sizes) > _ON_ITS_PLACE:
            candidate = TestedHypothesis(hypothesis, sizes, 0.0, len(sizes), bent=True, odds=suspected.odds)
            blunders.append(Blunder((candidate,)))
    return _settled(suspected, blunders) if blunders else _UNEXPLAINED


def diagnose(suspected: SuspectNetwork, adjustment: Adjustment | None, share: float) -> Diagnosis:
    """Find what is wrong with a network. `adjustment` is None where it has no trustworthy one."""
    start = Diagnosis((), adjustment, examine(adjustment) if adjustment else None)
    candidates = explain(suspected, adjustment)
    found = _in_turn(suspected, start, candidates, share)
    if suspected.odds.physical and not (found.explains(share) and len(found.blunders) == 1):
        dummies = _made_up_stations(suspected)
        if dummies.explains(share) and (not found.explains(share) or _is_likelier(dummies, found)):
            return dummies
    modest = start.after is not None and start.after.chi_square < _MODEST
    if not (modest and candidates and candidates[0].unknowns > 2 and suspected.budget.left):
        return found
    # A sight to an unknown place frees so much that it can swallow two wrong readings elsewhere.
    simple = [candidate for candidate in candidates if candidate.unknowns == 1]
    other = _in_turn(suspected, start, simple, share)
    rows = {row for blunder in other.blunders for row in blunder.first.hypothesis.rows}
    apart = not rows <= set(candidates[0].hypothesis.rows)
    return other if apart and other.explains(share) and _is_likelier(other, found) else found


def _stands_out(before: Diagnosis, after: Diagnosis) -> bool:
    """Whether one more blunder passes the w-test, with the variance factor that is left once it is mended."""
    if after.after is None or before.after is None:
        return after.after is not None
    scatter = max(after.after.chi_square / max(after.after.dof, 1), 1.0)
    saved = before.after.chi_square - after.after.chi_square
    return saved > scatter * w_limit(FAIL_LEVEL, max(before.after.tests, 1)) ** 2
