"""Double differences as observation equations for the least-squares core."""

import numpy as np
from msgspec import Struct
from msgspec.structs import astuple, replace

from device.adjust.solver import solve_linear
from device.adjust.weights import Block
from device.gnss.observations import Floats, Indices, Mask

_OUTLYING = 2.5
"""Sigmas beyond which a residual loses weight."""
_REWEIGHTINGS = 6
_FEWEST_DOF = 15
"""With less redundancy, small residuals are no evidence of small errors."""
_SMALLEST_FACTOR = 0.4


class Rows(Struct, frozen=True):
    """Differences between the receivers, in metres. Those of one `batch` share a clock term."""

    batch: Indices
    signal: Indices
    direction: Floats
    value: Floats
    variance: Floats
    arc: Indices
    """Which ambiguity is in each; -1 for code."""

    def only(self, kept: Mask) -> "Rows":
        """Some rows, less those that are then alone in their batch. Batches are numbered afresh."""
        places = np.flatnonzero(kept)
        places = places[np.bincount(self.batch[places])[self.batch[places]] > 1]
        rows = Rows(*(column[places] for column in astuple(self)))
        return replace(rows, batch=np.unique(rows.batch, return_inverse=True)[1])


class Prior(Struct, frozen=True):
    """What code says of the shift of the rover."""

    shift: Floats
    covariance: Floats


class Fit(Struct, frozen=True):
    """The unknowns are the rover's shift, then an ambiguity in metres for each arc."""

    rows: Rows
    estimates: Floats
    covariance: Floats
    """Scaled by the variance factor."""
    residuals: Floats
    """One for each row."""
    variance_factor: float
    pivots: Indices
    """For each arc, the one whose ambiguity it is counted from."""

    @property
    def shift(self) -> Floats:
        """From the position that the differences were formed about."""
        return self.estimates[:3]

    @property
    def rms(self) -> float:
        """The residuals' root mean square, by their weights."""
        return float(np.sqrt(np.average(self.residuals**2, weights=1 / self.rows.variance)))


def _pivots(rows: Rows, arcs: int) -> Indices:
    """Arcs that are differenced with each other, however indirectly, are counted from the best of them."""
    if not arcs:
        return np.zeros(0, np.intp)
    by_weight = np.argsort(-np.bincount(rows.arc, 1 / rows.variance, arcs), kind="stable")
    label = np.argsort(by_weight)
    while True:
        least = np.full(rows.batch.max() + 1, arcs)
        np.minimum.at(least, rows.batch, label[rows.arc])
        if (least[rows.batch] == label[rows.arc]).all():
            return by_weight[label]
        np.minimum.at(label, rows.arc, least[rows.batch])


def _double_differences(rows: Rows) -> tuple[Indices, Indices, list[Block]]:
    """Each row is taken from the best of its batch, which correlates those of one batch."""
    order = np.lexsort((rows.variance, rows.batch))
    batches = np.split(order, np.flatnonzero(np.diff(rows.batch[order])) + 1)
    blocks, done = [], 0
    for best, *others in batches:
        covariance = np.diag(rows.variance[others]) + rows.variance[best]
        blocks.append(Block(range(done, done + len(others)), covariance))
        done += len(others)
    references = np.repeat([batch[0] for batch in batches], [len(batch) - 1 for batch in batches])
    return np.concatenate([batch[1:] for batch in batches]), references, blocks


def adjust(rows: Rows, prior: Prior | None = None, arcs: int = 0) -> Fit:
    """The least-squares fit, with `arcs` ambiguities of which some may have no rows."""
    pivots = _pivots(rows, arcs)
    design = np.zeros((len(rows.value), 3 + arcs))
    design[:, :3] = -rows.direction
    if arcs:
        design[np.arange(len(design)), 3 + rows.arc] = 1.0
    free = np.flatnonzero(np.r_[[True] * 3, pivots != np.arange(arcs)])
    others, references, blocks = _double_differences(rows)
    matrix = (design[others] - design[references])[:, free]
    observed = rows.value[others] - rows.value[references]
    if prior:
        blocks.append(Block(range(len(others), len(others) + 3), prior.covariance))
        matrix, observed = np.vstack([matrix, np.eye(3, len(free))]), np.r_[observed, prior.shift]
    solution = solve_linear(matrix, observed, np.ones(len(observed)), blocks=blocks)
    factor = max(
        solution.test.variance_factor or 1.0, _SMALLEST_FACTOR if solution.dof >= _FEWEST_DOF else 1.0
    )
    estimates, covariance = np.zeros(3 + arcs), np.zeros((3 + arcs, 3 + arcs))
    estimates[free], covariance[np.ix_(free, free)] = solution.estimates, factor * solution.covariance()
    misses, weights = rows.value - design @ estimates, 1 / rows.variance
    clocks = np.bincount(rows.batch, misses * weights) / np.bincount(rows.batch, weights)
    return Fit(rows, estimates, covariance, misses - clocks[rows.batch], factor, pivots)


def adjust_robustly(rows: Rows, prior: Prior | None = None, arcs: int = 0) -> Fit:
    """The fit in which rows that stand out from the rest have lost their weight."""
    fit = adjust(rows, prior, arcs)
    for _ in range(_REWEIGHTINGS):
        sizes = np.abs(fit.residuals) / np.sqrt(rows.variance)
        usual = max(1.4826 * float(np.median(sizes)), _SMALLEST_FACTOR**0.5)
        variance = rows.variance * np.maximum(sizes / (_OUTLYING * usual), 1.0) ** 4
        if np.abs(np.log(variance / fit.rows.variance)).max() < 0.7:
            break
        fit = adjust(replace(rows, variance=variance), prior, arcs)
    return fit
