"""The tests of one adjustment: the global test, and Baarda's w on each reading and each repeated sight."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array, Mask
from device.adjust.network import Kind
from device.adjust.result import Adjustment
from device.adjust.statistics import chi_square_probability, w_probability
from device.model.verdict import Verdict
from device.survey.significance import verdict_at

CHECKED = 0.002
"""The redundancy below which a blunder would have to pass 80 sigmas to show."""

CHUNK = 128
"""How many hypotheses go to the engine at once."""


class Examination(Struct, frozen=True):
    """Arrays follow the observations, and hold zero for one that is not used."""

    chi_square: float
    dof: int
    w: Array
    """The larger |w| of the reading and of its whole sight."""
    redundancy: Array
    """That of the whole sight. Repeats check the pointing, and add nothing to this."""
    tests: int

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
        return min(self.global_probability, w_probability(float(self.w.max(initial=0.0)), max(self.tests, 1)))

    def verdict(self, share: float) -> Verdict:
        """The outcome, at `share` of the usual levels."""
        return verdict_at(self.probability, share) if self.tests else Verdict.UNCHECKED


def _repeats(adjustment: Adjustment) -> list[list[int]]:
    sights = defaultdict(list)
    for row, (one, used) in enumerate(zip(adjustment.network.observations, adjustment.used, strict=True)):
        if one.target is not None and used:
            sights[one.target.key, one.start, one.end, one.kind].append(row)
    return [rows for rows in sights.values() if len(rows) > 1]


def _variance(adjustment: Adjustment, rows: Sequence[int]) -> float:
    """Of a sight's mean, with the errors of both its mounts."""
    observations = adjustment.network.observations
    first = observations[rows[0]]
    mounts = [mount for mount in (first.instrument, first.target) if mount is not None]
    spread = sum((mount.height if first.kind is Kind.ZENITH else mount.centring) ** 2 for mount in mounts)
    start, end = (adjustment.points.get(name or "") for name in (first.start, first.end))
    if first.kind in (Kind.DIRECTION, Kind.ZENITH) and start and end:
        reach = math.dist((start.e or 0.0, start.n or 0.0), (end.e or 0.0, end.n or 0.0))
        spread /= max(reach, 1e-3) ** 2
    return spread + 1 / sum(observations[row].sigma ** -2 for row in rows)


def examine(adjustment: Adjustment, spent: int = 0) -> Examination:
    """Test an adjustment from which `spent` sizes of blunders have been estimated."""
    w, redundancy = np.abs(adjustment.w), np.nan_to_num(adjustment.redundancy)
    tests = int(np.isfinite(w).sum())
    w = np.nan_to_num(w)
    repeats = _repeats(adjustment)
    for first in range(0, len(repeats), CHUNK):
        chunk = repeats[first : first + CHUNK]
        columns = np.zeros((len(w), len(chunk)))
        for column, rows in enumerate(chunk):
            columns[rows, column] = 1.0
        test = adjustment.hypothesis(columns)
        for rows, misfit, normal in zip(
            chunk, test.misfit.tolist(), test.normal.diagonal().tolist(), strict=True
        ):
            redundancy[rows] = share = normal * _variance(adjustment, rows)
            if share > CHECKED / 100:
                w[rows] = np.maximum(w[rows], abs(misfit) / math.sqrt(normal))
                tests += 1
    # The prior of a face error is too loose to count as a check.
    dof = max(adjustment.dof - len(adjustment.face_errors) - spent, 0)
    return Examination(adjustment.test.chi_square, dof, w, redundancy, tests)
