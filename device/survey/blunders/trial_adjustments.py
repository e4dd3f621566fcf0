"""Hypotheses tried in earnest, on the full equations, for where linear theory cannot be trusted."""

import math
from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from device.adjust.network import Network, NetworkPoint, ObservationKind
from device.adjust.result import AdjustedPoint, Adjustment
from device.adjust.statistics import chi_square_probability
from device.survey.blunders.corrected_network import SuspectNetwork, elsewhere, mend, started_from, without
from device.survey.blunders.hypotheses import HEIGHT, LINEAR, PLAN, Form, Hypothesis, unknowns_of
from device.survey.blunders.ranking import Ranker, TestedHypothesis
from device.survey.results import Cause

_CALM = 1e-4
"""The least chance of its vᵀPv at which a trial has left nothing much to explain."""
_HOPELESS = 1e5
"""The vᵀPv of a first step above which a trial is not worth iterating."""
_NEWTON_STEPS = 3
"""The most steps in which a gross size must settle."""


def shift_along(
    axes: Sequence[int], booked: NetworkPoint | AdjustedPoint, true: AdjustedPoint
) -> tuple[float, ...]:
    """True minus booked, and zero along an axis that either lacks."""
    by_axis = ((true.e, booked.e), (true.n, booked.n), (true.h, booked.h))
    pairs = (by_axis[axis] for axis in axes)
    return tuple(0.0 if new is None or old is None else new - old for new, old in pairs)


class Trial(Struct, frozen=True):
    """A candidate, and the adjustment that bears it out."""

    candidate: TestedHypothesis
    adjustment: Adjustment

    @property
    def calm(self) -> bool:
        """Whether nothing much is left to explain."""
        return chi_square_probability(self.candidate.chi_square, self.adjustment.dof) > _CALM


class Trials:
    """Each hypothesis is tried once. `dof` is that of the network as it is booked, where that is known."""

    def __init__(self, suspected: SuspectNetwork, dof: int) -> None:
        self.suspected, self.dof = suspected, dof
        self.done: dict[Hypothesis, Trial | None] = {}
        self._calmed = False

    def _left(self, adjustment: Adjustment) -> float:
        """vᵀPv with the sizes of earlier blunders free, for those were biased by the one now sought."""
        absorbed = self.suspected.absorbed
        if absorbed and len(adjustment.used) == len(self.suspected.network.observations):
            return Ranker(adjustment, absorbed).refit()[1]
        return adjustment.test.chi_square

    def _adjust(self, network: Network) -> Adjustment | None:
        """Iterated only if the first step shows promise. Until a trial is calm, that step will do."""
        step = self.suspected.budget.adjust(network, iterate=False)
        if step is None or (step.test.chi_square > _HOPELESS and self._left(step) > _HOPELESS):
            return None if self._calmed else step
        return self.suspected.budget.adjust(
            started_from(network, step) if self.suspected.odds.physical else network
        )

    def _noted(self, trial: Trial | None) -> Trial | None:
        self._calmed |= trial is not None and trial.calm
        return trial

    def untested(self, hypothesis: Hypothesis) -> TestedHypothesis:
        """A hypothesis of which nothing is known yet."""
        unknowns = unknowns_of(hypothesis, self.suspected.network.observations)
        return TestedHypothesis(hypothesis, (), math.inf, unknowns, odds=self.suspected.odds)

    def attempt(self, candidate: TestedHypothesis) -> Trial | None:
        """The outcome of a hypothesis; None where the network has no result with it."""
        hypothesis = candidate.hypothesis
        if hypothesis not in self.done and self.suspected.budget.left:
            needs_no_size = hypothesis.form is Form.POINT or not hypothesis.sized
            trial = self._rejoined(candidate) if needs_no_size else None
            if trial is None or (self.suspected.odds.physical and not trial.candidate.sizes):
                # Where nothing places a released point, the least shift that fits still tells the size.
                trial = self._resized(candidate) or trial
            self.done[hypothesis] = self._noted(trial)
        return self.done.get(hypothesis)

    def clear(self, candidate: TestedHypothesis) -> Trial | None:
        """A trial that needs no size: where a blunder is gross, the first estimate of that is worthless."""
        hypothesis = candidate.hypothesis
        if hypothesis.form not in LINEAR or hypothesis.cause is Cause.PRISM_CONSTANT:
            return self.attempt(candidate)
        adjustment = self._adjust(without(self.suspected.network, hypothesis))
        if adjustment is None or self.dof - adjustment.dof > len(hypothesis.rows):
            return None
        return self._noted(Trial(replace(candidate, chi_square=adjustment.test.chi_square), adjustment))

    def _resized(self, candidate: TestedHypothesis) -> Trial | None:
        """Newton's method on the sizes, until what is left of them is small enough for linear theory."""
        hypothesis, sizes, suspected = candidate.hypothesis, candidate.sizes, self.suspected
        if not (hypothesis.sized and sizes):
            return None
        for _ in range(_NEWTON_STEPS):
            adjustment = self._adjust(mend(suspected, hypothesis, sizes))
            if adjustment is None or adjustment.dof < self.dof:
                break
            if not (ranked := Ranker(adjustment, suspected.absorbed, suspected.odds).rank([hypothesis])):
                break
            step = ranked[0]
            rest = 1 - sizes[0] if hypothesis.form is Form.SCALED else 1.0  # a scale acts on what is left
            sizes = tuple(size + more * rest for size, more in zip(sizes, step.sizes, strict=True))
            if not step.bent:
                return Trial(replace(step, sizes=sizes, bent=candidate.bent), adjustment)
        return None

    def _rejoined(self, candidate: TestedHypothesis) -> Trial | None:
        hypothesis, suspected = candidate.hypothesis, self.suspected
        observations, released = suspected.network.observations, hypothesis.form is Form.POINT
        if (adjustment := self._adjust(mend(suspected, hypothesis, ()))) is None:
            return None
        # A hypothesis gains nothing by keeping observations out of the adjustment.
        unknowns, lost = unknowns_of(hypothesis, observations), self.dof - adjustment.dof
        if hypothesis.form is Form.END and lost <= len(hypothesis.rows):
            lost = unknowns  # the repeats of a sight to a point that is not determined are left out too
        sizes = self._shift(hypothesis, adjustment)
        if released and not sizes and not suspected.odds.physical:
            if any(observations[row].end != hypothesis.name for row in hypothesis.rows):
                return None
            # Nothing says where it is, only that its sights went elsewhere.
            sighted = replace(hypothesis, form=Form.END, name=None)
            return self._rejoined(replace(candidate, hypothesis=sighted, sizes=()))
        if (
            suspected.odds.physical
            and hypothesis.axes == PLAN
            and self._loses_heights(hypothesis, adjustment)
        ):
            return None
        if released and not sizes and self._is_the_datum(hypothesis):
            return None
        if lost > unknowns + 1 or not (unknowns or adjustment.used[list(hypothesis.rows)].any()):
            return None
        unknowns = max(unknowns, lost)
        if suspected.odds.physical:
            # What the readings cannot see of a place costs nothing, as in the linear ranking.
            unknowns = min(unknowns, self.dof or unknowns)
        if not (sizes or released):
            sizes = candidate.sizes
        left = max(self._left(adjustment), 0.0)
        tested = TestedHypothesis(hypothesis, sizes, left, unknowns, bent=True, odds=suspected.odds)
        return Trial(tested, adjustment)

    def _is_the_datum(self, hypothesis: Hypothesis) -> bool:
        """Whether nothing else places the network. Releasing it ends every test, and explains none."""
        network, in_plan = self.suspected.network, hypothesis.axes != HEIGHT
        held = (
            point.name for point in network.points if (point.fixed_plan if in_plan else point.fixed_height)
        )
        observed = any(read.end is None for read in network.observations)
        return not observed and set(held) <= {hypothesis.name}

    def _loses_heights(self, hypothesis: Hypothesis, adjustment: Adjustment) -> bool:
        """Whether a trial has put zenith angles out of the adjustment, and so cannot vouch for them."""
        observations = self.suspected.network.observations
        zeniths = [row for row in hypothesis.rows if observations[row].kind is ObservationKind.ZENITH]
        return bool(zeniths) and not adjustment.used[zeniths].any()

    def _shift(self, hypothesis: Hypothesis, adjustment: Adjustment) -> tuple[float, ...]:
        """From where a point was booked to where the trial puts it."""
        if hypothesis.form in (Form.UNIT, Form.FRAME):
            return ()
        first = self.suspected.network.observations[hypothesis.rows[0]]
        given = {point.name: point for point in self.suspected.network.points}
        name = {Form.END: first.end, Form.START: first.start}.get(hypothesis.form, hypothesis.name) or ""
        old = given.get(name) if name in self.suspected.control else adjustment.points.get(name)
        new = adjustment.points.get(elsewhere(hypothesis))
        if old is None or new is None or (new.h if hypothesis.axes == HEIGHT else new.e) is None:
            return ()
        return shift_along(hypothesis.axes or PLAN, old, new)
