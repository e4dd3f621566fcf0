"""The least-squares core: damped Gauss-Newton, with conditions and a datum of minimum norm.

Conditions enter the normal equations with stand-in weights and are then imposed exactly. A defect of
rank is pinned, and the solution is then moved along the null space to the datum.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from msgspec import Struct

from device.adjust.cholesky import WEAK_PIVOT, DenseFactor, Factor, SparseFactor
from device.adjust.dissection import Dissection
from device.adjust.matrices import (
    Array,
    Design,
    Indices,
    Mask,
    Sparse,
    column_lengths,
    dense,
    nearly_equal,
    scale_columns,
    scale_rows,
    take_columns,
    take_rows,
    unit_columns,
)
from device.adjust.solution import Cofactors, Solution
from device.adjust.weights import Block, Weights
from device.model.errors import TribrachError
from device.model.messages import UserMessage

Linearise: TypeAlias = Callable[[Array], tuple[Design, Array]]
"""From the unknowns to the design matrix and the misclosures, observed minus computed."""

ITERATIONS = 30
SETTLED = 0.01
"""The last step moves no function of the unknowns by more than this share of its sigma."""
DENSE_UNKNOWNS = 120
DENSE_ENTRIES = 400_000
_SINGULAR = 1e-8
_UNCHANGED = 3e-6
_BOLD_ITERATIONS = 5
_USUAL_PIVOT = 0.01
"""The weakest pivot of a well braced network is seldom much above this."""


class AdjustmentError(TribrachError):
    """A least-squares problem has no result."""


class SingularError(AdjustmentError):
    """The observations and the datum leave some unknowns open: those marked in `loose`."""

    def __init__(self, loose: Mask) -> None:
        super().__init__(UserMessage("the observations do not determine every unknown"))
        self.loose = loose


class ConvergenceError(AdjustmentError):
    """The iteration did not settle."""

    def __init__(self) -> None:
        super().__init__(
            UserMessage("the adjustment does not converge: look for a gross blunder or a wrong coordinate")
        )


class Freedom(Struct, frozen=True):
    """The changes of the unknowns that no observation feels. `motions` has orthonormal columns in the
    unknowns divided by `scale`."""

    motions: Array
    scale: Array

    @classmethod
    def none(cls, unknowns: int) -> "Freedom":
        """That of a problem with no defect."""
        return cls(np.empty((unknowns, 0)), np.ones(unknowns))

    def without(self, held: Mask) -> "Freedom":
        """What is left when some unknowns are held."""
        if not self.motions.size or not held.any():
            return self
        _, sizes, axes = np.linalg.svd(np.linalg.qr(self.motions[held], mode="r"))
        return Freedom(self.motions @ axes[int((sizes > 1e-6).sum()) :].T, self.scale)

    @property
    def loose(self) -> Mask:
        """The unknowns that move."""
        return np.asarray(np.abs(self.motions).max(axis=1, initial=0.0) > 1e-6)

    def pins(self) -> Indices:
        """As many unknowns as there are motions, which stop them most firmly."""
        rest, pins = self.motions, []
        for _ in range(rest.shape[1]):
            pins.append(int(np.argmax((rest**2).sum(axis=1))))
            axis = rest[pins[-1]] / np.linalg.norm(rest[pins[-1]])
            rest = rest - np.outer(rest @ axis, axis)
        return np.array(pins, dtype=np.intp)


class _Normal(Struct, frozen=True):
    design: Design
    whitened: Design
    cofactors: Cofactors


class _Step(Struct, frozen=True):
    change: Array
    cofactors: Cofactors
    size: float
    """The length of the change in sigmas."""
    restoring: bool
    """The conditions or the datum were not yet met, so the step may well raise vᵀPv."""
    redundant_conditions: int


class Problem:
    """Observation equations and their weights. `places` says where each unknown lies, to order them."""

    def __init__(
        self, linearise: Linearise, start: Array, weights: Weights, places: Array | None = None
    ) -> None:
        self._equations = linearise
        self._start = np.array(start, dtype=np.float64)
        self._weights = weights
        self._places = places
        self._dissection: Dissection | None = None
        self._first = self._linearise(self._start)
        self._first_normal: _Normal | None = None
        if not np.isfinite(self._cost(self._first)):
            raise ConvergenceError
        if len(weights.conditions):
            lengths = column_lengths(weights.whiten_design(self._first[0]))
            weights.weigh_conditions(
                column_lengths((take_rows(self._first[0], weights.conditions) / lengths).T)
            )

    def freedom(self, design: Design | None = None, among: Indices | None = None) -> Freedom:
        """The null space at the starting values, of the problem's own design or of a simpler stand-in.

        It is sought `among` some unknowns, where each of the others is known to be observed by itself.
        """
        among = np.arange(len(self._start)) if among is None else among
        if design is None and len(among) == len(self._start) and self._plainly_determined():
            return Freedom.none(len(among))
        design = self._first[0] if design is None else design
        if len(among) < len(self._start):
            design = take_columns(design, among)
        whitened = self._weights.whiten_design(self._stored(design))
        # Rows of equal length, so that a very tight sigma does not pass for a defect elsewhere.
        even = scale_rows(
            whitened, 1 / column_lengths(scale_columns(whitened, 1 / column_lengths(whitened)).T)
        )
        scale = np.ones(len(self._start))
        scale[among] = 1 / column_lengths(even)
        even = scale_columns(even, scale[among])
        factor = self._factor(even, None, among)
        if not len(factor.pins):
            return Freedom(np.empty((len(scale), 0)), scale)
        # A small pivot only makes a suspect. The design tells a defect twice as many digits apart.
        suspects = np.linalg.qr(factor.solve(unit_columns(len(among), factor.pins))).Q
        _, sizes, axes = np.linalg.svd(np.linalg.qr(even @ suspects, mode="r"))
        null = axes[int((sizes > _SINGULAR).sum()) :]
        motions = np.zeros((len(scale), len(null)))
        motions[among] = suspects @ null.T
        return Freedom(motions, scale)

    def _plainly_determined(self) -> bool:
        """Whether a large problem's first normal matrix, which `solve` needs anyway, shows it has no defect.

        Giving the rows equal lengths, as `freedom` does, shrinks no pivot by more than the square of the
        ratio of the longest row to the shortest. A pivot that could bear that would not be a suspect there.
        """
        design = self._first[0]
        if not isinstance(design, Sparse) or not design.values.size:
            return False
        whitened = self._weights.whiten_design(design)
        scale = 1 / column_lengths(whitened)
        scaled = scale_columns(whitened, scale)
        row_lengths = column_lengths(scaled.T)
        safe_pivot = WEAK_PIVOT * (row_lengths.max() / row_lengths.min()) ** 2
        if safe_pivot > _USUAL_PIVOT:
            return False
        factor = self._factor(scaled, None)
        assert isinstance(factor, SparseFactor)
        if len(factor.pins) or factor.weakest_pivot < safe_pivot:
            return False
        nothing = np.empty((len(scale), 0))
        self._first_normal = _Normal(design, whitened, Cofactors(factor, scale, nothing, nothing))
        return True

    def solve(self, freedom: Freedom, datum: Mask | None = None, *, iterate: bool = True) -> Solution:
        """The solution whose `datum` unknowns lie nearest their starting values; or only its first step."""
        datum = np.zeros(len(self._start), dtype=bool) if datum is None else datum
        if (left := freedom.without(datum)).motions.size:
            raise SingularError(left.loose)
        pins = freedom.pins()
        estimates, equations = self._start, self._first
        first_cost, normal = self._cost(equations), None if len(pins) else self._first_normal
        self._first_normal = None  # its memory is wanted for the next
        for iteration in range(ITERATIONS):
            cost = self._cost(equations)
            try:
                normal = self._normal(equations[0], pins, normal)
                step = self._step(normal, equations[1], estimates, datum)
            except np.linalg.LinAlgError:
                break
            if not iterate or (not step.restoring and step.size < SETTLED + 1e-6 * np.sqrt(cost)):
                return self._solution(estimates, (normal.design, equations[1]), step, len(pins))
            # A curved valley is crossed sooner if the first steps need only beat the start.
            ceiling = np.inf if step.restoring else first_cost if iteration < _BOLD_ITERATIONS else cost
            estimates, equations = self._damped(estimates, step, cost, ceiling)
        raise ConvergenceError

    def _stored(self, design: Design) -> Design:
        rows, unknowns = design.shape
        small = unknowns <= DENSE_UNKNOWNS and rows * unknowns <= DENSE_ENTRIES
        # Large correlated blocks fill the weighted design anyway.
        filled = self._weights.covariances > rows * unknowns / 8
        return dense(design) if small or filled else design

    def _linearise(self, estimates: Array) -> tuple[Design, Array]:
        with np.errstate(all="ignore"):
            design, misclosures = self._equations(estimates)
        return self._stored(design), misclosures

    def _cost(self, equations: tuple[Design, Array]) -> float:
        design, misclosures = equations
        with np.errstate(all="ignore"):
            whitened = self._weights.whiten(misclosures)
            sound = np.isfinite((design.values if isinstance(design, Sparse) else design).sum())
            cost = float(whitened @ whitened)
        return cost if sound and np.isfinite(cost) else np.inf

    def _factor(self, design: Design, pins: Indices | None, among: Indices | slice = slice(None)) -> Factor:
        if not isinstance(design, Sparse):
            return DenseFactor(design, pins)
        if self._dissection is None or not self._dissection.fits(design):
            self._dissection = Dissection(design, None if self._places is None else self._places[among])
        return SparseFactor(design, pins, self._dissection)

    def _normal(self, design: Design, pins: Indices, last: _Normal | None) -> _Normal:
        """The factored normal equations: the last ones again if the design has hardly changed."""
        if last is not None and design is last.design:
            return last
        whitened = self._weights.whiten_design(design)
        if last is not None and nearly_equal(whitened, last.whitened, _UNCHANGED / last.cofactors.scale):
            return last
        scale = 1 / column_lengths(whitened)
        factor, nothing = self._factor(scale_columns(whitened, scale), pins), np.empty((len(scale), 0))
        return _Normal(design, whitened, Cofactors(factor, scale, nothing, nothing))

    def _step(self, normal: _Normal, misclosures: Array, estimates: Array, datum: Mask) -> _Step:
        whitened, cofactors, closing = normal.whitened, normal.cofactors, self._weights.whiten(misclosures)
        scale, pins = cofactors.scale, cofactors.factor.pins
        change = cofactors @ (whitened.T @ closing)
        unmet, redundant = 0.0, 0
        if len(held := self._weights.conditions):
            conditions = take_rows(whitened, held)
            reach = cofactors @ conditions.T
            coupling = conditions @ reach
            gain = reach @ np.linalg.pinv(coupling, rtol=1e-9, hermitian=True)
            redundant = len(held) - round(float(np.sum(conditions.T * gain)))
            change = change + gain @ (closing[held] - conditions @ change)
            cofactors = cofactors.corrected(-gain, reach)
            unmet = float(np.abs(conditions @ change).max())
        if len(pins):
            motions = scale[:, None] * cofactors.factor.solve(unit_columns(len(scale), pins))
            measure = np.asarray(np.linalg.pinv(motions * datum[:, None]), dtype=np.float64)
            drift = motions @ (measure @ (estimates - self._start))
            change = change - motions @ (measure @ change) - drift
            # The S-transformation: Q becomes (I − motions·measure)·Q·(I − motions·measure)ᵀ.
            reach = cofactors @ measure.T
            cofactors = cofactors.corrected(
                np.hstack([motions, -reach]), np.hstack([motions @ (measure @ reach) - reach, motions])
            )
            unmet = max(unmet, float(np.abs(drift / scale).max()))
        return _Step(change, cofactors, float(np.linalg.norm(whitened @ change)), unmet > 1.0, redundant)

    def _damped(
        self, estimates: Array, step: _Step, cost: float, ceiling: float
    ) -> tuple[Array, tuple[Design, Array]]:
        """The step, shortened until it earns a fair part of the fall in vᵀPv that it promises."""
        share = 1.0
        while share > 1e-3:
            trial = estimates + share * step.change
            equations = self._linearise(trial)
            reached = self._cost(equations)
            rounding = step.size < 1 and reached < np.inf
            if rounding or reached < max(ceiling, cost) - 0.25 * share * step.size**2:
                return trial, equations
            share /= 3
        raise ConvergenceError

    def _solution(
        self, estimates: Array, equations: tuple[Design, Array], step: _Step, defect: int
    ) -> Solution:
        design, misclosures = equations
        residuals = design @ step.change - misclosures
        if np.abs(self._weights.whiten(residuals)[self._weights.conditions]).max(initial=0.0) > 0.1:
            raise AdjustmentError(UserMessage("the values that are held contradict each other"))
        dof = len(misclosures) - len(estimates) + defect - step.redundant_conditions
        estimates = estimates + step.change
        return Solution(estimates, residuals, design, self._weights, step.cofactors, dof=dof, defect=defect)


def solve(
    linearise: Linearise,
    start: Array,
    sigmas: Array,
    *,
    blocks: Sequence[Block] = (),
    datum: Mask | None = None,
) -> Solution:
    """Adjust observation equations from starting values.

    An observation with a sigma of zero is a condition, and is met exactly. Where the observations
    leave a defect, the unknowns marked in `datum` keep the least sum of squared shifts from `start`.
    """
    problem = Problem(linearise, start, Weights(sigmas, blocks))
    return problem.solve(problem.freedom(), datum)


def solve_linear(
    design: Design, observed: Array, sigmas: Array, *, blocks: Sequence[Block] = (), datum: Mask | None = None
) -> Solution:
    """Adjust design·x = observed, as `solve` does from a start of zero."""
    start = np.zeros(design.shape[1])
    return solve(lambda x: (design, observed - design @ x), start, sigmas, blocks=blocks, datum=datum)
