"""The tests of one adjustment: the global test, and Baarda's w on each reading and each repeated sight."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array, Mask
from device.adjust.network import Observation, ObservationKind
from device.adjust.result import Adjustment
from device.adjust.solution import UNCHECKED
from device.adjust.statistics import chi_square_probability, w_probability
from device.model.verdict import Verdict, verdict_at

CHECKED = 0.002
"""The redundancy below which a blunder would have to pass 80 sigmas to show."""

CHUNK = 128
"""How many hypotheses go to the engine at once."""

_Effect = tuple[list[int], float | list[float]]
"""Some observations, and what an error of unit size adds to them."""


class SnoopingResult(Struct, frozen=True):
    """Arrays follow the observations, and hold zero for one that is not used."""

    chi_square: float
    dof: int
    w: Array
    """The larger |w| of the reading and of its whole sight."""
    redundancy: Array
    """The visibility of the whole sight. Repeats check the pointing, and add nothing to this."""
    tests: int
    common: float = 0.0
    """The largest |w| of an error common to many sights: instrument height, prism constant or scale."""

    @property
    def checked(self) -> Mask:
        """The observations that something other than their own repeats checks."""
        return np.asarray(self.redundancy >= CHECKED)

    @property
    def global_probability(self) -> float:
        """The chance that sound work gives so large a vᵀPv."""
        return chi_square_probability(self.chi_square, self.dof)

    @property
    def probability(self) -> float:
        """That of the graver of the two tests."""
        largest = max(float(self.w.max(initial=0.0)), self.common)
        return min(self.global_probability, w_probability(largest, max(self.tests, 1)))

    def verdict(self, share: float) -> Verdict:
        """The outcome, at `share` of the usual levels."""
        return verdict_at(self.probability, share) if self.tests else Verdict.UNCHECKED


def _repeats(adjustment: Adjustment) -> list[list[int]]:
    sights = defaultdict(list)
    for row, (seen, used) in enumerate(zip(adjustment.network.observations, adjustment.used, strict=True)):
        if seen.target is not None and used:
            sights[seen.target.key, seen.start, seen.end, seen.kind].append(row)
    return [rows for rows in sights.values() if len(rows) > 1]


def level_length(adjustment: Adjustment, observation: Observation) -> float:
    """The length of an observation's line in plan; infinite where an end has no place."""
    start, end = adjustment.points.get(observation.start), adjustment.points.get(observation.end or "")
    if start is None or end is None:
        return math.inf
    return max(math.dist((start.e or 0.0, start.n or 0.0), (end.e or 0.0, end.n or 0.0)), 1e-3)


def by_height(adjustment: Adjustment, zenith: Observation) -> float:
    """What a metre more of instrument height adds to a zenith angle."""
    return math.sin(zenith.value) ** 2 / level_length(adjustment, zenith)


def _variance(adjustment: Adjustment, rows: Sequence[int]) -> float:
    """Of a sight's mean, with the errors of both its mounts and of its control."""
    observations = adjustment.network.observations
    first = observations[rows[0]]
    vertical = first.kind is ObservationKind.ZENITH
    mounts = [mount for mount in (first.instrument, first.target) if mount is not None]
    spread = sum((mount.height if vertical else mount.centring) ** 2 for mount in mounts)
    spread += sum(
        adjustment.given_sigmas(name)[2 if vertical else 0] ** 2 for name in (first.start, first.end) if name
    )
    if vertical or first.kind is ObservationKind.DIRECTION:
        spread /= level_length(adjustment, first) ** 2
    return spread + 1 / sum(observations[row].sigma ** -2 for row in rows)


def _common_errors(adjustment: Adjustment) -> list[_Effect]:
    """Each instrument height, and a constant and a scale in all the distances."""
    observations, heights, distances = adjustment.network.observations, defaultdict(list), []
    zenith, lengths = ObservationKind.ZENITH, (ObservationKind.SLOPE, ObservationKind.HORIZONTAL)
    for row, seen in enumerate(observations):
        if seen.hi and seen.kind is zenith:
            heights[seen.setup, seen.start].append(row)
        elif seen.kind in lengths and seen.tag is not None:
            distances.append(row)
    effects: list[_Effect] = [
        (rows, [by_height(adjustment, observations[row]) for row in rows]) for rows in heights.values()
    ]
    effects += [(distances, 1.0), (distances, [observations[row].value for row in distances])]
    return [effect for effect in effects if len(effect[0]) > 1]


def _tested(adjustment: Adjustment, effects: Sequence[_Effect]) -> Iterator[tuple[float, float, float]]:
    """The misfit, normal and weight of each error alone."""
    for first in range(0, len(effects), CHUNK):
        chunk = effects[first : first + CHUNK]
        columns = np.zeros((len(adjustment.used), len(chunk)))
        for column, (rows, values) in enumerate(chunk):
            columns[rows, column] = values
        test = adjustment.hypothesis(columns)
        yield from zip(
            test.misfit.tolist(), test.normal.diagonal().tolist(), test.weight.tolist(), strict=True
        )


def examine(adjustment: Adjustment, spent: int = 0) -> SnoopingResult:
    """Test an adjustment from which `spent` sizes of blunders have been estimated."""
    w, redundancy = np.abs(adjustment.w), np.nan_to_num(adjustment.visibility)
    tests = int(np.isfinite(w).sum())
    w, repeats = np.nan_to_num(w), _repeats(adjustment)
    effects: list[_Effect] = [*((rows, 1.0) for rows in repeats), *_common_errors(adjustment)]
    outcomes = list(_tested(adjustment, effects)) if tests else []
    for rows, (misfit, normal, _) in zip(repeats, outcomes, strict=False):
        redundancy[rows] = share = normal * _variance(adjustment, rows)
        if share > CHECKED / 100:
            w[rows] = np.maximum(w[rows], abs(misfit) / math.sqrt(normal))
            tests += 1
    common = [
        abs(misfit) / math.sqrt(normal)
        for misfit, normal, weight in outcomes[len(repeats) :]
        if normal > UNCHECKED * weight
    ]
    # The prior of a face error is too loose to count as a check.
    dof = max(adjustment.dof - len(adjustment.face_errors) - spent, 0)
    return SnoopingResult(
        adjustment.test.chi_square, dof, w, redundancy, tests + len(common), max(common, default=0.0)
    )
