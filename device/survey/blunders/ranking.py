"""Hypotheses against each other: how much of vᵀPv each would explain, by linear theory."""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust import statistics
from device.adjust.columns import ANGULAR, CODES, LENGTHS
from device.adjust.matrices import Array
from device.adjust.network import AXIS_OF, ObservationKind
from device.adjust.result import Adjustment
from device.survey.blunders.hypotheses import HEIGHT, Form, Hypothesis, held_rows
from device.survey.blunders.odds import FIRST_RULES, MOST_DISTANCE_OFFSET, MOST_PRISM_CONSTANT, Odds
from device.survey.quality.data_snooping import CHUNK
from device.survey.results import Cause

_SEEN = 1e-8
"""The share of an error's weight below which the adjustment cannot see it."""

_BENT = 1e-3
"""The angle, or share of a distance, from which a blunder bends the network too far for linear theory."""

_BENT_METRES = 0.5
"""The same for any other observation, such as a coordinate or a height difference."""
_VAGUE, _SIGNIFICANT = 0.5, 3.0
"""A part of a shift is not shown if its sigma is over so many metres, and it is within so many sigmas."""
_OFFSET_RARITY = 8.0
"""How much rarer an offset in all the distances is than a wrong prism constant."""


class TestedHypothesis(Struct, frozen=True):
    """A candidate: its best sizes, and the vᵀPv that is left. The size of a place is true minus booked."""

    hypothesis: Hypothesis
    sizes: tuple[float, ...]
    chi_square: float
    unknowns: int
    bent: bool = False
    height: float | None = None
    """The true height of instrument or target that it needs."""
    odds: Odds = FIRST_RULES

    @property
    def at_least(self) -> bool:
        """Whether the readings show only a part of a shift, so that its size is the least that fits."""
        return self.unknowns < len(self.hypothesis.axes)

    @property
    def penalty(self) -> float:
        """How unlikely it was before the readings spoke, on the scale of vᵀPv."""
        return self.odds.penalty(self.hypothesis, self.sizes, self.unknowns, self.height)

    @property
    def score(self) -> float:
        """The lower, the likelier. A difference of 4.6 is odds of ten to one."""
        return self.chi_square + self.penalty


def by_likelihood(candidate: TestedHypothesis) -> tuple[float, int]:
    """The order of candidates. Rounding keeps that of exact ties from hanging on the last digit."""
    return round(candidate.score, 2), -candidate.hypothesis.rows[0]


def as_offset(candidate: TestedHypothesis) -> TestedHypothesis:
    """A length that all distances are out by, and that no prism explains, is an error of the distances."""
    hypothesis = candidate.hypothesis
    if hypothesis.cause is not Cause.PRISM_CONSTANT or not candidate.sizes:
        return candidate
    if not MOST_PRISM_CONSTANT < abs(candidate.sizes[0]) <= MOST_DISTANCE_OFFSET:
        return candidate
    if len(hypothesis.rows) == 1:  # a hypothesis of its own says as much
        return candidate
    rarity = hypothesis.rarity + _OFFSET_RARITY
    return replace(candidate, hypothesis=replace(hypothesis, cause=Cause.DISTANCE, rarity=rarity))


class Ranker:
    """Tests hypotheses on one adjustment, with the `absorbed` ones left free in every test."""

    def __init__(
        self, adjustment: Adjustment, absorbed: Sequence[Hypothesis] = (), odds: Odds = FIRST_RULES
    ) -> None:
        self._adjustment, self._odds = adjustment, odds
        self._observations = observations = adjustment.network.observations
        self._held = held_rows(observations)
        self._gradients: dict[str, Array] = {}
        self._absorbed = np.hstack([np.empty((len(observations), 0)), *map(self.columns, absorbed)])
        kinds = np.array([CODES[observation.kind] for observation in observations], dtype=np.intp)
        values = np.abs([observation.value for observation in observations])
        self._limits = np.where(ANGULAR[kinds], _BENT, np.where(LENGTHS[kinds], _BENT * values, _BENT_METRES))

    def _tested(self, columns: Array) -> statistics.Hypothesis:
        """An error in a value that is held exactly shows only in the observations that it bends."""
        adjustment = self._adjustment
        if not (self._odds.physical and self._held):
            return adjustment.hypothesis(columns)
        solution, used = adjustment.solution, columns[adjustment.used]
        padded = np.pad(used, ((0, len(solution.residuals) - len(used)), (0, 0)))
        test = solution.hypothesis(solution.past_conditions(padded)[1])
        return replace(test, weight=np.maximum(test.weight, adjustment.hypothesis(columns).weight))

    def _gradient(self, name: str | None) -> Array:
        if (key := name or "") not in self._gradients:
            self._gradients[key] = self._adjustment.point_columns(key)
        return self._gradients[key]

    def columns(self, hypothesis: Hypothesis) -> Array:
        """What a unit of each size adds to the observations."""
        if hypothesis.form is Form.POINT:
            return self._gradient(hypothesis.name)[:, hypothesis.axes]
        block = self._block(hypothesis)
        columns = np.zeros((len(self._observations), block.shape[1]))
        columns[list(hypothesis.rows)] = block
        return columns

    def _block(self, hypothesis: Hypothesis) -> Array:
        """The same, in the hypothesis's own rows."""
        form, rows, observations = hypothesis.form, hypothesis.rows, self._observations
        if form is Form.ADDED:
            return np.ones((len(rows), 1))
        if form is Form.SCALED:
            return np.array([[observations[row].value] for row in rows])
        if form is Form.WEIGHTED:
            return np.array(hypothesis.factors)[:, None]
        if form is Form.EACH:
            return np.eye(len(rows))
        if form is Form.SHIFTED:
            return -np.eye(3)[[AXIS_OF[observations[row].kind] for row in rows]][:, hypothesis.axes]
        at_target = form in (Form.HT, Form.END)
        names = (observations[row].end if at_target else observations[row].start for row in rows)
        block = np.array([self._gradient(name)[row] for name, row in zip(names, rows, strict=True)])
        block = block[:, hypothesis.axes or HEIGHT]
        if not hypothesis.turned:
            return block
        return np.column_stack([block, [observations[row].kind is ObservationKind.DIRECTION for row in rows]])

    def refit(self) -> tuple[list[float], float]:
        """What must be added to the sizes of the absorbed hypotheses, and the vᵀPv that is then left."""
        test = self._tested(self._absorbed)
        sizes = _inverse(test.normal, test.weight)[0] @ test.misfit
        return sizes.tolist(), self._adjustment.test.chi_square - float(sizes @ test.misfit)

    def rank(self, hypotheses: Sequence[Hypothesis]) -> list[TestedHypothesis]:
        """The hypotheses that the observations can see, likeliest first."""
        candidates: list[TestedHypothesis] = []
        for first in range(0, len(hypotheses), CHUNK):
            candidates += self._test(hypotheses[first : first + CHUNK])
        return sorted(candidates, key=by_likelihood)

    def _test(self, hypotheses: Sequence[Hypothesis]) -> Iterator[TestedHypothesis]:
        blocks = [self.columns(hypothesis) for hypothesis in hypotheses]
        test = self._tested(np.hstack([self._absorbed, *blocks]))
        misfit, normal, chi_square = test.misfit, test.normal, self._adjustment.test.chi_square
        if taken := self._absorbed.shape[1]:
            # Gaussian elimination of the absorbed sizes leaves them free in each of the other tests.
            inverse = _inverse(normal[:taken, :taken], test.weight[:taken])[0]
            chi_square -= float(misfit[:taken] @ inverse @ misfit[:taken])
            gain = normal[:, :taken] @ inverse
            misfit, normal = misfit - gain @ misfit[:taken], normal - gain @ normal[:taken]
        for hypothesis, block in zip(hypotheses, blocks, strict=True):
            own = slice(taken, taken + block.shape[1])
            taken = own.stop
            inverse, rank = _inverse(normal[own, own], test.weight[own])
            sizes = inverse @ misfit[own]
            if rank and self._odds.physical and len(hypothesis.axes) > 1 and not hypothesis.turned:
                sizes, rank = _least_shift(sizes, normal[own, own], rank)
            if rank:
                left = max(chi_square - float(sizes @ misfit[own]), 0.0)
                bent = bool((np.abs(block @ sizes) > self._limits).any())
                first = self._observations[hypothesis.rows[0]]
                booked = {Form.HT: first.ht, Form.HI: first.hi}.get(hypothesis.form)
                height = None if booked is None else booked + float(sizes[0])
                yield TestedHypothesis(
                    hypothesis, tuple(sizes.tolist()), left, rank, bent, height, self._odds
                )


def _least_shift(shift: Array, normal: Array, rank: int) -> tuple[Array, int]:
    """The shortest shift that fits, and how many of its parts the readings show.

    Angles alone say next to nothing of a shift along their sight, which would come out as metres of noise.
    """
    weights, axes = np.linalg.eigh(normal)
    parts = axes.T @ shift
    vague = (weights * _VAGUE**2 < 1) & (weights * parts**2 < _SIGNIFICANT**2)
    shown = (np.arange(len(weights)) >= len(weights) - rank) & ~vague
    return axes[:, shown] @ parts[shown], int(shown.sum())


def _inverse(normal: Array, weight: Array) -> tuple[Array, int]:
    """The inverse of a small normal matrix in the directions that are seen, and how many those are."""
    if len(weight) == 1:
        seen = bool(normal[0, 0] > _SEEN * weight[0] > 0)
        return 1 / normal if seen else np.zeros((1, 1)), int(seen)
    # A column that is all but empty, as the height of a level distance, must not be scaled up to count.
    scale = 1 / np.sqrt(np.maximum(weight, 1e-6 * weight.max(initial=0.0)) + 1e-300)
    values, vectors = np.linalg.eigh(normal * scale * scale[:, None])
    kept = values > max(_SEEN, 1e-6 * values.max(initial=0.0))
    vectors = vectors[:, kept] * scale[:, None]
    return (vectors / values[kept]) @ vectors.T, int(kept.sum())
