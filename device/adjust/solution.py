"""What a least-squares problem comes to: estimates, cofactors, residuals and their tests."""

from functools import cached_property

import numpy as np
from msgspec import Struct

from device.adjust.cholesky import Factor
from device.adjust.matrices import Array, Design, Indices, scale_columns, take_rows, unit_columns
from device.adjust.statistics import DETECTABLE, GlobalTest, Hypothesis, chi_square_probability
from device.adjust.weights import Weights

UNCHECKED = 1e-6
"""The redundancy below which an observation has no w, τ or detectable blunder."""


class Cofactors(Struct, frozen=True):
    """The a-priori covariance Q of the unknowns, which is never formed whole.

    Q is the inverse that `factor` holds, with its columns' `scale` taken out, plus left·rightᵀ: a few
    columns that impose the conditions and the datum.
    """

    factor: Factor
    scale: Array
    left: Array
    right: Array

    def __matmul__(self, values: Array) -> Array:
        solved = (self.factor.solve((values.T * self.scale).T).T * self.scale).T
        return solved + self.left @ (self.right.T @ values) if self.left.size else solved

    def corrected(self, left: Array, right: Array) -> "Cofactors":
        """Q + left·rightᵀ."""
        return Cofactors(
            self.factor, self.scale, np.hstack([self.left, left]), np.hstack([self.right, right])
        )

    def entries(self, rows: Indices, columns: Indices) -> Array:
        """Q at pairs of unknowns, and zero where either is -1. Quick for those that an observation joins."""
        both = (rows >= 0) & (columns >= 0)
        rows, columns = (rows * both)[both], (columns * both)[both]
        found = self.factor.entries(rows, columns) * self.scale[rows] * self.scale[columns]
        if self.left.size:
            found += (self.left[rows] * self.right[columns]).sum(axis=1)
        values = np.zeros(both.shape)
        values[both] = found
        return values

    def block(self, unknowns: Indices) -> Array:
        """Q among some unknowns."""
        return (self @ unit_columns(len(self.scale), unknowns))[unknowns]

    def row_forms(self, left: Design, right: Design) -> Array:
        """The diagonal of left·Q·rightᵀ, for two matrices with the design's pattern."""
        plain = self.factor.row_forms(scale_columns(left, self.scale), scale_columns(right, self.scale))
        return plain + ((left @ self.left) * (right @ self.right)).sum(axis=1) if self.left.size else plain


class Solution:
    """A converged adjustment. Residuals are adjusted minus observed, and sigmas are a priori.

    Where nothing checks an observation, its `w` is NaN and its `mdb` is infinite.
    """

    def __init__(
        self,
        estimates: Array,
        residuals: Array,
        design: Design,
        weights: Weights,
        cofactors: Cofactors,
        *,
        dof: int,
        defect: int,
    ) -> None:
        self.estimates = estimates
        self.residuals = residuals
        self.design = design
        self.weights = weights
        self.cofactors = cofactors
        self.dof = dof
        self.defect = defect
        self._weighted_residuals = weights.weigh(residuals)
        chi_square = max(float(residuals @ self._weighted_residuals), 0.0)
        self.test = GlobalTest(chi_square, dof, chi_square_probability(chi_square, dof))

    @cached_property
    def sigmas(self) -> Array:
        """The standard deviation of each estimate."""
        every = np.arange(len(self.estimates))
        return np.asarray(np.sqrt(self.cofactors.entries(every, every).clip(min=0.0)))

    def covariance(self, unknowns: Indices | None = None) -> Array:
        """The covariance of some estimates; of all, which is for small fits, where none are named."""
        return self.cofactors.block(np.arange(len(self.estimates)) if unknowns is None else unknowns)

    @cached_property
    def _weighted_design(self) -> Design:
        return self.weights.weigh_design(self.design)

    def redundancy_of(self, design: Design) -> Array:
        """The redundancy numbers where the unknowns that `design` leaves out count as noise."""
        redundancy = 1 - self.cofactors.row_forms(design, self._weighted_design)
        redundancy[self.weights.conditions] = 0.0
        return np.where(np.abs(redundancy) < UNCHECKED / 100, 0.0, redundancy)

    @cached_property
    def redundancy(self) -> Array:
        """The diagonal of Qvv·P: the share of an error that shows in its own residual."""
        return self.redundancy_of(self.design)

    @cached_property
    def _blunder_sigmas(self) -> Array:
        """The sigma with which a blunder in each observation is estimated: 1/√(P·Qvv·P)ᵢᵢ."""
        weight = self.weights.diagonal()
        if self.weights.covariances:
            seen = weight - self.cofactors.row_forms(self._weighted_design, self._weighted_design)
            seen[self.weights.conditions] = 0.0
        else:
            seen = weight * self.redundancy
        return 1 / np.sqrt(np.where(seen > UNCHECKED * weight, seen, np.nan))

    @cached_property
    def w(self) -> Array:
        """Baarda's test of each observation, with the sign of its residual."""
        return self._weighted_residuals * self._blunder_sigmas

    @cached_property
    def mdb(self) -> Array:
        """The minimal detectable blunder of each observation."""
        return np.where(np.isnan(self._blunder_sigmas), np.inf, DETECTABLE * self._blunder_sigmas)

    def past_conditions(self, columns: Array) -> tuple[Array | float, Array]:
        """A change of the unknowns that follows the errors in the conditions, and the errors that it leaves.

        Q allows no change that a condition would feel, so it answers only for errors that spare them.
        """
        held = self.weights.conditions
        if not columns[held].any():
            return 0.0, columns
        change = np.linalg.pinv(take_rows(self.design, held)) @ columns[held]
        return change, columns - self.design @ change

    def hypothesis(self, columns: Array) -> Hypothesis:
        """The test of errors that add `columns`, one row an observation, times their sizes."""
        weighted = self.weights.weigh(columns)
        absorbed = self.design.T @ weighted
        weight = columns.T @ weighted
        normal = weight - absorbed.T @ (self.cofactors @ absorbed)
        return Hypothesis(-columns.T @ self._weighted_residuals, normal, weight.diagonal())
