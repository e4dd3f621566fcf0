"""What is known so far about one blunder: the linear ranking, and the outcomes of the trials."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from device.adjust.frame import FlatFrame
from device.adjust.network import ObservationKind
from device.adjust.result import Adjustment
from device.geodesy.reductions import EARTH_RADIUS
from device.survey.blunders.corrected_network import SuspectNetwork
from device.survey.blunders.hypotheses import LINEAR, Form, Hypothesis, HypothesisMaker, held_rows
from device.survey.blunders.odds import is_possible
from device.survey.blunders.ranking import Ranker, TestedHypothesis, as_offset, by_likelihood
from device.survey.blunders.trial_adjustments import Trial, Trials
from device.survey.blunders.wrong_units import angle_units, length_units
from device.survey.quality.data_snooping import examine
from device.survey.quality.faults import DISTANCES

TIE = 5.0
"""Explanations whose scores lie within this of the best cannot be told from it."""

LONG_SIGHT = 250.0
"""Metres. On a shorter sight, neither refraction nor the Earth's curve can pass for a blunder."""

FOCUS = 90
"""How many of the worst observations the hypotheses are made around."""
_IN_FOCUS = 0.3
"""The share of the largest w that an observation must pass to be among them."""


def distinct(candidates: Iterable[TestedHypothesis]) -> Iterator[TestedHypothesis]:
    """One of each run of linear hypotheses that fit exactly alike."""
    last = math.inf
    for candidate in candidates:
        linear = candidate.hypothesis.form in LINEAR
        if not linear or not math.isclose(candidate.chi_square, last, rel_tol=1e-6):
            last = candidate.chi_square
            yield candidate


def _long_sights(adjustment: Adjustment | None) -> dict[int, float]:
    """By row, the level length of each zenith angle's sight, for the setups that have a long one."""
    if adjustment is None:
        return {}
    observations, lengths = adjustment.network.observations, {}
    places = {
        name: (point.e, point.n or 0.0) for name, point in adjustment.points.items() if point.e is not None
    }
    for row, read in enumerate(observations):
        if read.kind is ObservationKind.ZENITH and read.start in places and read.end in places:
            lengths[row] = math.dist(places[read.start], places[read.end])
    setups = {observations[row].setup for row, length in lengths.items() if length > LONG_SIGHT}
    return {row: length for row, length in lengths.items() if observations[row].setup in setups}


class Search:
    """`first` is the adjustment of the network as it is booked, or one linear step towards it.

    `size` counts the network's observations, and `trouble` is the vᵀPv that is to be explained.
    """

    def __init__(self, suspected: SuspectNetwork, first: Adjustment | None) -> None:
        self.suspected, self.size = suspected, len(suspected.network.observations)
        self.long_sights = _long_sights(first) if suspected.odds.physical else {}
        curved = not isinstance(suspected.network.frame, FlatFrame)
        # A coefficient k makes a zenith angle smaller by k·s / 2R (Torge, Geodesy, section 5.1).
        bending = {row: -length / (2 * EARTH_RADIUS) for row, length in self.long_sights.items() if curved}
        self.maker = HypothesisMaker(
            suspected.network,
            suspected.control,
            suspected.prisms,
            bending,
            suspected.grid_rarity,
            lone_prism=suspected.odds.physical and bool(suspected.prisms),
            bases=suspected.bases,
            held=held_rows(suspected.network.observations) if suspected.odds.physical else (),
        )
        self.trials = Trials(suspected, 0 if first is None else first.dof)
        self.trouble = 0.0 if first is None else first.test.chi_square
        self.ranked = self.rank(first)
        self._units: list[Hypothesis] = []

    def rank(self, adjustment: Adjustment | None) -> list[TestedHypothesis]:
        """The linear ranking of the hypotheses around the observations that fit an adjustment worst."""
        if adjustment is None:
            return []
        w = examine(adjustment).w
        worst = np.argsort(-w.round(3), kind="stable")[:FOCUS]
        focus = worst[w[worst] > _IN_FOCUS * w.max(initial=0.0)].tolist()
        if self.suspected.odds.physical and self.size <= FOCUS:
            focus = list(range(self.size))
        ranker = Ranker(adjustment, self.suspected.absorbed, self.suspected.odds)
        return ranker.rank(self.maker.around(focus))

    def attempt(self, hypothesis: Hypothesis) -> Trial | None:
        """A trial. Where it cannot place a point, the linear sizes are the only ones to tell."""
        ranked = self.ranked if self.suspected.odds.physical else []
        linear = next((candidate for candidate in ranked if candidate.hypothesis == hypothesis), None)
        return self.trials.attempt(linear or self.trials.untested(hypothesis))

    def retry(self, candidate: TestedHypothesis) -> None:
        """A trial from better sizes, unless one has found the sizes already."""
        earlier = self.trials.done.get(candidate.hypothesis)
        if earlier is None or not earlier.candidate.sizes:
            self.trials.done.pop(candidate.hypothesis, None)
            self.trials.attempt(candidate)

    def candidates(self) -> list[TestedHypothesis]:
        """The ranking, with the outcome of its trial in the place of every hypothesis that has had one."""
        done = self.trials.done
        candidates = [trial.candidate for trial in done.values() if trial]
        candidates += [untried for untried in self.ranked if untried.hypothesis not in done]
        if self.suspected.odds.physical:
            candidates = list(filter(self._is_possible, map(as_offset, candidates)))
        return sorted(candidates, key=by_likelihood)

    def _is_possible(self, candidate: TestedHypothesis) -> bool:
        first = self.suspected.network.observations[candidate.hypothesis.rows[0]]
        return is_possible(candidate.hypothesis, candidate.sizes, first)

    def calm(self) -> bool:
        """Whether some trial has left nothing much to explain."""
        return any(trial and trial.calm for trial in self.trials.done.values())

    def exact(self) -> bool:
        """Whether an explanation that frees nothing has calmed the network."""
        return any(
            trial and trial.calm and not trial.candidate.unknowns for trial in self.trials.done.values()
        )

    def units(self) -> list[Hypothesis]:
        """The wrong units that the zenith angles, or any ranking so far, have hinted at."""
        if self.suspected.odds.physical:
            network = self.suspected.network
            scales = [candidate for candidate in self.ranked if candidate.hypothesis.form is Form.SCALED]
            distances = tuple(
                row for row in self.maker.sighted if network.observations[row].kind in DISTANCES
            )
            hinted = (
                *length_units(network, scales, distances),
                *angle_units(network.observations, self.maker.sighted),
            )
            self._units = list(dict.fromkeys([*self._units, *filter(self.maker.can_show, hinted)]))
        return self._units
