"""Design matrices, dense or sparse, without the quarter second that importing scipy.sparse costs."""

from typing import TypeAlias, TypeVar

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
_Entry = TypeVar("_Entry", bound=np.generic)
_DENSE_A_COLUMN, _MOST_COLUMNS = 10_000, 20
"""Filling in so many cells takes as long as a sparse product with one column, for up to so many columns."""


def rows_of(table: NDArray[_Entry], rows: Indices) -> NDArray[_Entry]:
    """`table[rows]`, in a quarter of the time where the rows are short."""
    return table.take(rows, axis=0)


def sum_at(places: Indices, values: Array, size: int) -> Array:
    """The sum of the `values` that fall on each of `size` places."""
    return np.bincount(places, values, size).astype(np.float64, copy=False)


class Sparse(Struct, frozen=True):
    """A matrix as its entries, in any order. Entries at one place add up."""

    rows: Indices
    columns: Indices
    values: Array
    shape: tuple[int, int]

    @property
    def T(self) -> "Sparse":
        """The transpose."""
        return Sparse(self.columns, self.rows, self.values, (self.shape[1], self.shape[0]))

    def __matmul__(self, other: Array) -> Array:
        if other.ndim == 1:
            return sum_at(self.rows, other.take(self.columns) * self.values, self.shape[0])
        if self.shape[0] * self.shape[1] <= _DENSE_A_COLUMN * min(other.shape[1], _MOST_COLUMNS):
            return dense(self) @ other
        product = np.empty((self.shape[0], other.shape[1]))
        for column in range(other.shape[1]):
            product[:, column] = self @ other[:, column]
        return product

    def laid_out_as(self, other: "Sparse") -> bool:
        """Whether both have their entries at the same places, in the same order."""
        pairs = ((self.rows, other.rows), (self.columns, other.columns))
        return all(mine is theirs or np.array_equal(mine, theirs) for mine, theirs in pairs)

    def times(self, other: "Sparse") -> "Sparse":
        """The product with another sparse matrix."""
        order = np.argsort(other.rows, kind="stable")
        counts = np.bincount(other.rows, minlength=other.shape[0])
        repeats = counts[self.columns]
        mine = np.repeat(np.arange(len(repeats)), repeats)
        shift = np.cumsum(counts)[self.columns] - np.cumsum(repeats)
        theirs = order[np.arange(len(mine)) + shift[mine]]
        values = self.values[mine] * other.values[theirs]
        return Sparse(self.rows[mine], other.columns[theirs], values, (self.shape[0], other.shape[1]))


Design: TypeAlias = Array | Sparse


def dense(matrix: Design) -> Array:
    """The matrix with all its zeros."""
    if not isinstance(matrix, Sparse):
        return matrix
    height, width = matrix.shape
    return sum_at(matrix.rows * width + matrix.columns, matrix.values, height * width).reshape(height, width)


def scale_rows(matrix: Design, factors: Array) -> Design:
    """Each row times its factor."""
    if isinstance(matrix, Sparse):
        return Sparse(matrix.rows, matrix.columns, factors.take(matrix.rows) * matrix.values, matrix.shape)
    return matrix * factors[:, None]


def scale_columns(matrix: Design, factors: Array) -> Design:
    """Each column times its factor."""
    return scale_rows(matrix.T, factors).T


def row_squares(matrix: Design) -> Array:
    """The sum of each row's squares. Sparse entries at one place count apart."""
    if isinstance(matrix, Sparse):
        return sum_at(matrix.rows, matrix.values**2, matrix.shape[0])
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def column_lengths(matrix: Design) -> Array:
    """The length of each column, or 1 for an empty one."""
    squares = row_squares(matrix.T)
    return np.sqrt(np.where(squares > 0, squares, 1.0))


def nearly_equal(first: Design, other: Design, tolerances: Array) -> bool:
    """Whether two matrices are laid out alike, and agree within each column's tolerance."""
    if isinstance(first, Sparse) and isinstance(other, Sparse):
        return first.laid_out_as(other) and bool(
            (np.abs(first.values - other.values) <= tolerances[first.columns]).all()
        )
    return bool((np.abs(dense(first) - dense(other)) <= tolerances).all())


def take_columns(matrix: Design, columns: Indices) -> Design:
    """Some distinct columns."""
    if not isinstance(matrix, Sparse):
        return matrix[:, columns]
    place = np.full(matrix.shape[1], -1)
    place[columns] = np.arange(len(columns))
    kept = np.flatnonzero(place[matrix.columns] >= 0)
    shape = (matrix.shape[0], len(columns))
    return Sparse(matrix.rows[kept], place[matrix.columns[kept]], matrix.values[kept], shape)


def take_rows(matrix: Design, rows: Indices) -> Array:
    """Some distinct rows, dense."""
    return dense(take_columns(matrix.T, rows).T)


def unit_columns(size: int, places: Indices) -> Array:
    """The columns of the identity at `places`."""
    columns = np.zeros((size, len(places)))
    columns[places, np.arange(len(places))] = 1.0
    return columns
