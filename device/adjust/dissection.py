"""The order in which a sparse problem's unknowns are eliminated: nested dissection of the ground.

The unknowns are split in two by where they lie. Those that tie the halves together are eliminated
last, and each half is split again. Every group so made is a *front*, a small dense matrix over its own
unknowns and the later ones that they touch.
"""

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array, Indices, Mask, Sparse, sum_at

LEAF_UNKNOWNS = 64


class Front(Struct, frozen=True):
    """`unknowns` are ranks in the order of elimination, rising; the first `own` are eliminated here."""

    unknowns: Indices
    own: int
    children: tuple[int, ...]
    places: tuple[Indices, ...]
    """Where each child's later unknowns stand among `unknowns`."""


class Share(Struct, frozen=True):
    """The rows of a matrix that fall to one front, and the cells of their entries in a dense copy."""

    rows: Indices
    entries: Indices
    cells: Indices
    width: int

    def dense(self, values: Array) -> Array:
        """Those rows, over the front's unknowns."""
        size = len(self.rows) * self.width
        return sum_at(self.cells, values[self.entries], size).reshape(len(self.rows), self.width)


def _separator(rows: Indices, columns: Indices, left: Mask, height: int) -> Mask:
    """Few unknowns whose removal leaves no row with unknowns on both sides."""
    on_left = left[columns]
    sides = np.zeros((height, 2), dtype=bool)
    sides[rows, on_left.view(np.uint8)] = True
    cut = (sides[:, 0] & sides[:, 1])[rows]
    rows, columns, on_left = rows[cut], columns[cut], on_left[cut]
    # A station with a thousand targets is a better cut than its targets, on whichever side it stands.
    busiest = np.zeros((height, 2), dtype=np.intp)
    np.maximum.at(busiest, (rows, on_left.view(np.uint8)), np.bincount(columns, minlength=len(left))[columns])
    choices = (on_left, ~on_left, on_left == (busiest[rows, 1] >= busiest[rows, 0]))
    return min((np.bincount(columns[choice], minlength=len(left)) > 0 for choice in choices), key=np.sum)


class Dissection:
    """The fronts of one sparsity pattern, children before their parents."""

    def __init__(self, pattern: Sparse, places: Array | None) -> None:
        size = pattern.shape[1]
        self._places = np.arange(size, dtype=np.float64)[:, None] if places is None else places
        self._groups: list[tuple[Indices, tuple[int, ...]]] = []
        self._split(np.arange(size), pattern.rows, pattern.columns, pattern.shape[0])
        self.order = np.concatenate([own for own, _ in self._groups])
        self.rank = np.argsort(self.order)
        sizes = [len(own) for own, _ in self._groups]
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.front_of = np.repeat(np.arange(len(sizes)), sizes)
        self.fronts: list[Front] = []
        ranks = self.rank[pattern.columns]
        dealt = self._deal(pattern)
        for index, ((own, children), (_, entries, _)) in enumerate(zip(self._groups, dealt, strict=True)):
            handed = [self.fronts[child].unknowns[self.fronts[child].own :] for child in children]
            mine = np.arange(self.starts[index], self.starts[index + 1])
            every = np.sort(np.concatenate([mine, ranks[entries], *handed]))
            unknowns = every[np.diff(every, prepend=-1) > 0]
            at = tuple(np.searchsorted(unknowns, later) for later in handed)
            self.fronts.append(Front(unknowns, len(own), children, at))
        self._pattern = pattern
        self._shares = self._place(pattern, dealt)

    def fits(self, matrix: Sparse) -> bool:
        """Whether `matrix` has the pattern that was dissected."""
        pairs = ((matrix.rows, self._pattern.rows), (matrix.columns, self._pattern.columns))
        return all(new is old or np.array_equal(new, old) for new, old in pairs)

    def shares(self, matrix: Sparse) -> list[Share]:
        """Each front's rows of a matrix, whose every row names only unknowns of one dissected row."""
        return self._shares if self.fits(matrix) else self._place(matrix, self._deal(matrix))

    def _split(self, unknowns: Indices, rows: Indices, columns: Indices, height: int) -> None:
        """Add the groups of `unknowns`; `rows` and `columns` are their entries, numbered from 0."""
        if len(unknowns) <= LEAF_UNKNOWNS:
            self._groups.append((unknowns, ()))
            return
        places = self._places[unknowns]
        along = places[:, np.argmax(places.std(axis=0))]
        left = along < np.partition(along, len(along) // 2)[len(along) // 2]
        if left.sum() < len(along) // 4:
            left[np.argsort(along, kind="stable")[: len(along) // 2]] = True
        cut = _separator(rows, columns, left, height)
        children = []
        for half in (left & ~cut, ~left & ~cut):
            if half.any():
                kept = np.flatnonzero(half[columns])
                present = np.zeros(height, dtype=bool)
                present[rows[kept]] = True
                renumbered = (np.cumsum(present) - 1)[rows[kept]], (np.cumsum(half) - 1)[columns[kept]]
                self._split(unknowns[half], *renumbered, int(present.sum()))
                children.append(len(self._groups) - 1)
        self._groups.append((unknowns[cut], tuple(children)))

    def _deal(self, matrix: Sparse) -> list[tuple[Indices, Indices, Indices]]:
        """For each front: the rows whose first unknown it eliminates, their entries, and those's rows."""
        count = len(self._groups)
        owner = np.full(matrix.shape[0], count)
        np.minimum.at(owner, matrix.rows, self.front_of[self.rank[matrix.columns]])
        rows = np.argsort(owner, kind="stable")
        row_edges = np.searchsorted(owner[rows], np.arange(count + 1))
        local = np.empty_like(rows)
        local[rows] = np.arange(len(rows)) - row_edges[owner[rows]]
        entries = np.argsort(owner[matrix.rows], kind="stable")
        edges = np.searchsorted(owner[matrix.rows[entries]], np.arange(count + 1))
        of_entries = local[matrix.rows[entries]]
        spans = [slice(edges[i], edges[i + 1]) for i in range(count)]
        return [
            (rows[row_edges[i] : row_edges[i + 1]], entries[s], of_entries[s]) for i, s in enumerate(spans)
        ]

    def _place(self, matrix: Sparse, dealt: list[tuple[Indices, Indices, Indices]]) -> list[Share]:
        ranks = self.rank[matrix.columns]
        across = np.empty(len(self.rank), dtype=np.intp)
        shares = []
        for front, (rows, entries, down) in zip(self.fronts, dealt, strict=True):
            width = len(front.unknowns)
            across[front.unknowns] = np.arange(width)
            shares.append(Share(rows, entries, down * width + across[ranks[entries]], width))
        return shares
