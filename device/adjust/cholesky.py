"""Cholesky factors of the normal matrix AᵀA, dense or front by front, and entries of its inverse.

A *pinned* unknown has 1 added to its diagonal, which takes away one defect of rank. The columns of A
are expected to be of about unit length.

No library serves here. The statistics need the entries of N⁻¹ wherever an observation joins two unknowns,
which Takahashi's recurrence gives from the factor for about the cost of making it. SciPy has no sparse
Cholesky factor and no selected inverse, and solving for every column with its LU is quadratic. CHOLMOD,
through scikit-sparse, has no wheel for Windows and stops at a defect of rank, which a free network has.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from msgspec import Struct

from device.adjust.dissection import Dissection
from device.adjust.matrices import Array, Design, Indices, Sparse, dense, sum_at, unit_columns

WEAK_PIVOT = 1e-7
_COLUMNS_AT_ONCE = 256


class Factor(Protocol):
    """What is asked of a factored normal matrix N."""

    pins: Indices

    def solve(self, right: Array) -> Array:
        """N⁻¹ times a vector or some columns."""

    def entries(self, rows: Indices, columns: Indices) -> Array:
        """The entries of N⁻¹ at pairs of places."""

    def row_forms(self, left: Design, right: Design) -> Array:
        """The diagonal of left·N⁻¹·rightᵀ, for two matrices whose rows together name what A's rows do."""


def _invert_lower(lower: Array) -> Array:
    """By halves, because numpy has no triangular inverse and its general one does six times the work."""
    half = len(lower) // 2
    if half <= 16:
        return np.asarray(np.linalg.inv(lower), dtype=np.float64)
    inverse = np.zeros_like(lower)
    inverse[:half, :half] = _invert_lower(lower[:half, :half])
    inverse[half:, half:] = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -inverse[half:, half:] @ lower[half:, :half] @ inverse[:half, :half]
    return inverse


def _weak(normal: Array) -> Indices:
    """The unknowns that are left over when the strongest pivot is always taken first."""
    lower = np.zeros_like(normal)
    pivots = normal.diagonal().copy()
    for step in range(len(normal)):
        best = np.argmax(pivots)
        if pivots[best] < WEAK_PIVOT:
            break
        lower[:, step] = (normal[best] - lower[:, :step] @ lower[best, :step]) / np.sqrt(pivots[best])
        pivots -= lower[:, step] ** 2
        pivots[best] = -np.inf
    return np.flatnonzero(pivots > -np.inf)


def _inverse_root(normal: Array, pin_weak: bool) -> tuple[Array, Indices]:
    """L⁻¹ of `normal` = LLᵀ, and the unknowns that had to be pinned for it."""
    try:
        root = _invert_lower(np.asarray(np.linalg.cholesky(normal)))
        if not pin_weak or np.abs(root).max(initial=0.0) < WEAK_PIVOT**-0.5:
            return root, np.empty(0, dtype=np.intp)
    except np.linalg.LinAlgError:
        if not pin_weak:
            raise
    weak = _weak(normal)
    normal[weak, weak] += 1.0
    return _invert_lower(np.asarray(np.linalg.cholesky(normal))), weak


class DenseFactor:
    """For small problems. With `pins` of None, every weak unknown is pinned."""

    def __init__(self, design: Array, pins: Indices | None) -> None:
        normal = design.T @ design
        if pins is not None:
            normal[pins, pins] += 1.0
        self._root, weak = _inverse_root(normal, pins is None)
        self.pins = weak if pins is None else pins

    @cached_property
    def _inverse(self) -> Array:
        return self._root.T @ self._root

    def solve(self, right: Array) -> Array:
        return self._root.T @ (self._root @ right)

    def entries(self, rows: Indices, columns: Indices) -> Array:
        return self._inverse[rows, columns]

    def row_forms(self, left: Design, right: Design) -> Array:
        return np.asarray(np.einsum("ij,ij->i", dense(left) @ self._inverse, dense(right)))


def _add_block(square: Array, places: Indices, block: Array) -> None:
    """Add a block whose rows and columns stand at some rising places."""
    np.add.at(square.ravel(), (places[:, None] * len(square) + places).ravel(), block.ravel())


def _spread(block: Array, places: Indices, size: int) -> Array:
    """A square of `size` that holds nothing but the block."""
    if len(places) == size:
        return block
    square = np.zeros((size, size))
    _add_block(square, places, block)
    return square


def _block_of(square: Array, places: Indices) -> Array:
    """The rows and columns at some rising places."""
    return square if len(places) == len(square) else square.take(places, axis=0).take(places, axis=1)


class _Inverse(Struct, frozen=True):
    """Two parts of N⁻¹ over each front's unknowns. The rest would double the memory, and others hold it."""

    own_rows: Array
    """Those of all the fronts, end to end."""
    named: list[Array]
    """By front: among the unknowns that its rows of A name."""


class SparseFactor:
    """The multifrontal factor. Of the inverse it forms only the entries inside its fronts."""

    def __init__(self, design: Sparse, pins: Indices | None, dissection: Dissection) -> None:
        self._tree = dissection
        self._roots: list[tuple[Array, Array]] = []
        added = np.zeros(design.shape[1])
        if pins is not None:
            added[dissection.rank[pins]] = 1.0
        handed: dict[int, Array] = {}
        for index, (front, share) in enumerate(
            zip(dissection.fronts, dissection.shares(design), strict=True)
        ):
            rows, own = share.dense(design.values), front.own
            normal = _spread(rows.T @ rows, dissection.named[index], len(front.unknowns))
            for child, at in zip(front.children, front.places, strict=True):
                _add_block(normal, at, handed.pop(child))
            if pins is not None and len(pins):
                normal[:own, :own] += np.diag(added[front.unknowns[:own]])
            root, weak = _inverse_root(normal[:own, :own], pins is None)
            added[front.unknowns[weak]] = 1.0
            coupling = root @ normal[:own, own:]
            taken = coupling.T @ coupling
            handed[index] = np.subtract(normal[own:, own:], taken, out=taken)
            self._roots.append((root, coupling))
        self.pins = dissection.order[np.flatnonzero(added)]

    @property
    def weakest_pivot(self) -> float:
        """The least that `_inverse_root` held against `WEAK_PIVOT`."""
        return float(max(np.abs(root).max(initial=1.0) for root, _ in self._roots) ** -2)

    @cached_property
    def _inverse(self) -> _Inverse:
        """What is kept of N⁻¹ in each front, by Takahashi's recurrence from the last front down."""
        fronts, named = self._tree.fronts, []
        end = sum(front.own * len(front.unknowns) for front in fronts)
        own_rows = np.empty(end)
        handed = {len(fronts) - 1: np.empty((0, 0))}
        for index in reversed(range(len(fronts))):
            front, (root, coupling), later = fronts[index], self._roots[index], handed.pop(index)
            own, reach = front.own, root.T @ coupling
            inverse = np.empty((len(front.unknowns),) * 2)
            inverse[own:, own:] = later
            inverse[:own, own:] = across = -reach @ later
            inverse[own:, :own] = across.T
            inverse[:own, :own] = root.T @ root - across @ reach.T
            for child, at in zip(front.children, front.places, strict=True):
                handed[child] = _block_of(inverse, at)
            named.append(_block_of(inverse, self._tree.named[index]))
            start = end - own * len(inverse)
            own_rows[start:end], end = inverse[:own].ravel(), start
        return _Inverse(own_rows, named[::-1])

    def solve(self, right: Array) -> Array:
        values = right[self._tree.order]
        steps = list(zip(self._tree.spans, self._roots, strict=True))
        for (own, later), (root, coupling) in steps:
            values[own] = solved = root.dot(values[own])
            values[later] -= coupling.T.dot(solved)
        for (own, later), (root, coupling) in reversed(steps):
            values[own] = root.T.dot(values[own] - coupling.dot(values[later]))
        return np.take(values, self._tree.rank, axis=0)

    def entries(self, rows: Indices, columns: Indices) -> Array:
        cells, inside = self._tree.cells(rows, columns)
        values = self._inverse.own_rows[cells]
        if inside.all():
            return values
        outside = np.flatnonzero(~inside)
        wanted, which = np.unique(columns[outside], return_inverse=True)
        for start in range(0, len(wanted), _COLUMNS_AT_ONCE):
            solved = self.solve(unit_columns(len(self._tree.rank), wanted[start : start + _COLUMNS_AT_ONCE]))
            now = (which >= start) & (which < start + _COLUMNS_AT_ONCE)
            values[outside[now]] = solved[rows[outside[now]], which[now] - start]
        return values

    def row_forms(self, left: Design, right: Design) -> Array:
        assert isinstance(left, Sparse) and isinstance(right, Sparse)
        left_values, right_values = left.values, right.values
        if left.rows is not right.rows:
            left_values = np.concatenate([left.values, np.zeros_like(right.values)])
            right_values = np.concatenate([np.zeros_like(left.values), right.values])
            rows, columns = np.append(left.rows, right.rows), np.append(left.columns, right.columns)
            left = Sparse(rows, columns, left_values, left.shape)
        products = np.zeros(len(left.rows))  # left·N⁻¹, at the places of the entries
        for share, named in zip(self._tree.shares(left), self._inverse.named, strict=True):
            product = share.dense(left_values) @ named
            products[share.entries] = product.ravel()[share.cells]
        return sum_at(left.rows, products * right_values, left.shape[0])
