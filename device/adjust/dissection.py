"""The order in which a sparse problem's unknowns are eliminated: nested dissection of the ground.

The unknowns are split in two by where they lie. Those that tie the halves together are eliminated
last, and each half is split again. Every group so made is a *front*, a small dense matrix over its own
unknowns and the later ones that they touch.

The pieces of ground are *nodes* of a binary tree, numbered as in a heap: the whole is 1, and the halves of
node k are 2k and 2k + 1. All the nodes of one level are split at once, in whole arrays.
"""

from functools import cached_property

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array, Indices, Mask, Sparse, sum_at

LEAF_UNKNOWNS = 64
_SLIGHT = 0.2
"""The share of a leaf's unknowns up to which a separator gets no front of its own."""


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
        """Those rows, over the unknowns that they name."""
        size = len(self.rows) * self.width
        return sum_at(self.cells, values.take(self.entries), size).reshape(len(self.rows), self.width)


def _distinct(values: Indices) -> Indices:
    """`np.unique`, which takes several times as long on so few."""
    rising = np.sort(values)
    return np.concatenate([rising[:1], rising[1:][rising[1:] > rising[:-1]]])


def _leaves(places: Array, depth: int) -> Indices:
    """Each unknown's node after `depth` halvings, each across the way in which the node is most spread."""
    nodes = np.zeros(len(places), dtype=np.intp)
    for level in range(depth):
        counts = np.bincount(nodes, minlength=1 << level)
        spreads = []
        for axis in places.T:
            means = sum_at(nodes, axis, len(counts)) / counts.clip(min=1)
            spreads.append(sum_at(nodes, (axis - means[nodes]) ** 2, len(counts)))
        along = places[np.arange(len(nodes)), np.argmax(spreads, axis=0)[nodes]]
        order = np.lexsort((along, nodes))
        middles = (np.cumsum(counts) - (counts + 1) // 2)[nodes]
        # The unknowns of one point stay together, unless that leaves one side nearly empty.
        right = along >= along[order[middles]]
        lopsided = np.bincount(nodes[~right], minlength=len(counts)) < counts // 4
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        nodes = 2 * nodes + np.where(lopsided[nodes], ranks >= middles, right)
    return nodes + (1 << depth)


def _separators(rows: Indices, columns: Indices, halves: Indices, height: int) -> Mask:
    """In each node, few unknowns whose removal leaves no row with unknowns in both its `halves`."""
    sides = 2 * rows + (halves[columns] & 1)
    reached = np.zeros(2 * height, dtype=bool)
    reached[sides] = True
    cut = np.flatnonzero(reached[sides ^ 1])
    sides, columns = sides[cut], columns[cut]
    # A station with a thousand targets is a better cut than its targets, on whichever side it stands.
    busiest = np.zeros(2 * height, dtype=np.intp)
    np.maximum.at(busiest, sides, np.bincount(columns, minlength=len(halves))[columns])
    on_right = (sides & 1) == 1
    on_busier_side = on_right == (busiest[sides | 1] > busiest[sides & ~1])
    choices = np.zeros((3, len(halves)), dtype=bool)
    for choice, chosen in zip(choices, (~on_right, on_right, on_busier_side), strict=True):
        choice[columns[chosen]] = True
    nodes = halves >> 1
    smallest = np.argmin([np.bincount(nodes, choice) for choice in choices], axis=0)
    return np.asarray(choices[smallest[nodes], np.arange(len(nodes))])


def _nodes(pattern: Sparse, places: Array, depth: int) -> Indices:
    """The node in which each unknown is eliminated: the first that it helps to separate, or else its leaf."""
    height, leaves = pattern.shape[0], _leaves(places, depth)
    # A row can tie two halves together only from the level at which its unknowns' leaves part.
    any_bits, all_bits = np.zeros(height, dtype=np.intp), np.full(height, -1)
    np.bitwise_or.at(any_bits, pattern.rows, leaves[pattern.columns])
    np.bitwise_and.at(all_bits, pattern.rows, leaves[pattern.columns])
    parting = (any_bits ^ all_bits)[pattern.rows].astype(np.int32)
    nodes = leaves.copy()
    for below in reversed(range(depth)):
        entries = np.flatnonzero((parting & (1 << below)) > 0)
        entries = entries[(nodes == leaves)[pattern.columns[entries]]]
        halves = leaves >> below
        cut = _separators(pattern.rows[entries], pattern.columns[entries], halves, height)
        nodes[cut] = halves[cut] >> 1
    return nodes


class Dissection:
    """The fronts of one sparsity pattern, children before their parents."""

    def __init__(self, pattern: Sparse, places: Array | None) -> None:
        size = pattern.shape[1]
        places = np.arange(size, dtype=np.float64)[:, None] if places is None else places
        depth = (max(size - 1, 0) // LEAF_UNKNOWNS).bit_length()
        nodes = _nodes(pattern, places, depth)
        edges = np.cumsum(np.bincount(nodes, minlength=2 << depth))
        self._groups: list[tuple[Indices, tuple[int, ...]]] = []
        self._gather(1, np.split(np.argsort(nodes, kind="stable"), edges[:-1]))
        self.order = np.concatenate([own for own, _ in self._groups])
        self.rank = np.argsort(self.order)
        sizes = [len(own) for own, _ in self._groups]
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.front_of = np.repeat(np.arange(len(sizes)), sizes)
        self.fronts: list[Front] = []
        self.named: list[Indices] = []
        """For each front: where the unknowns that its rows name stand among all its unknowns."""
        ranks = self.rank[pattern.columns]
        dealt = self._deal(pattern)
        for index, ((own, children), (_, entries, _)) in enumerate(zip(self._groups, dealt, strict=True)):
            handed = [self.fronts[child].unknowns[self.fronts[child].own :] for child in children]
            mine = np.arange(self.starts[index], self.starts[index + 1])
            in_rows = _distinct(ranks[entries])
            unknowns = _distinct(np.concatenate([mine, in_rows, *handed]))
            self.named.append(unknowns.searchsorted(in_rows))
            at = tuple(np.searchsorted(unknowns, later) for later in handed)
            self.fronts.append(Front(unknowns, len(own), children, at))
        self.spans = [
            (slice(start, start + front.own), front.unknowns[front.own :])
            for start, front in zip(self.starts.tolist(), self.fronts, strict=False)
        ]
        """Each front's own unknowns, and its later ones."""
        self._pattern = pattern
        self._shares = self._place(pattern, dealt)

    @cached_property
    def _cells(self) -> tuple[Indices, Indices, Indices]:
        """The fronts' unknowns end to end, as rising keys. By rank: where its keys and its row begin."""
        widths = np.array([len(front.unknowns) for front in self.fronts])
        keys = [index * len(self.rank) + front.unknowns for index, front in enumerate(self.fronts)]
        row_widths = widths[self.front_of]
        return (
            np.concatenate(keys),
            (np.cumsum(widths) - widths)[self.front_of],
            np.cumsum(row_widths) - row_widths,
        )

    def cells(self, rows: Indices, columns: Indices) -> tuple[Indices, Mask]:
        """Where pairs of unknowns stand among all the fronts' own rows, end to end; and which stand there."""
        keys, key_starts, row_starts = self._cells
        ranks = self.rank[rows], self.rank[columns]
        first, second = np.minimum(*ranks), np.maximum(*ranks)
        wanted = self.front_of[first] * len(self.rank) + second
        found = keys[:-1].searchsorted(wanted)
        inside = keys[found] == wanted
        return (row_starts[first] + found - key_starts[first]) * inside, inside

    def fits(self, matrix: Sparse) -> bool:
        """Whether `matrix` has the pattern that was dissected."""
        return matrix.laid_out_as(self._pattern)

    def shares(self, matrix: Sparse) -> list[Share]:
        """Each front's rows of a matrix, each of whose rows names just the unknowns of that dissected row."""
        if self.fits(matrix):
            return self._shares
        shares = self._place(matrix, self._deal(matrix))
        assert all(np.array_equal(new.rows, old.rows) for new, old in zip(shares, self._shares, strict=True))
        return shares

    def _gather(self, node: int, members: list[Indices]) -> tuple[tuple[int, ...], Indices]:
        """Add the groups of a node and of those below it. Return the topmost, and the unknowns left over.

        A separator that is too small to pay for a front, as that of a traverse is, joins the one above it.
        """
        children: tuple[int, ...] = ()
        own, slight = members[node], not len(members[node])
        if 2 * node < len(members):
            left, of_left = self._gather(2 * node, members)
            right, of_right = self._gather(2 * node + 1, members)
            children, own = left + right, np.concatenate([of_left, of_right, own])
            slight = len(members[node]) <= _SLIGHT * LEAF_UNKNOWNS and len(own) <= LEAF_UNKNOWNS
        if slight and node > 1:
            return children, own
        self._groups.append((own, children))
        return (len(self._groups) - 1,), own[:0]

    def _deal(self, matrix: Sparse) -> list[tuple[Indices, Indices, Indices]]:
        """For each front: the rows whose first unknown it eliminates, their entries, and those's rows."""
        count = len(self._groups)
        owner = np.full(matrix.shape[0], count)
        np.minimum.at(owner, matrix.rows, self.front_of[self.rank][matrix.columns])
        owner = owner.astype(np.min_scalar_type(count))  # short integers are sorted in one pass
        rows = np.argsort(owner, kind="stable")
        row_edges = np.searchsorted(owner[rows], np.arange(count + 1))
        local = np.empty_like(rows)
        local[rows] = np.arange(len(rows)) - row_edges[owner[rows]]
        entries = np.argsort(owner[matrix.rows], kind="stable")
        entry_rows = matrix.rows[entries]
        edges = np.searchsorted(owner[entry_rows], np.arange(count + 1))
        of_entries = local[entry_rows]
        spans = [slice(edges[i], edges[i + 1]) for i in range(count)]
        return [
            (rows[row_edges[i] : row_edges[i + 1]], entries[s], of_entries[s]) for i, s in enumerate(spans)
        ]

    def _place(self, matrix: Sparse, dealt: list[tuple[Indices, Indices, Indices]]) -> list[Share]:
        ranks = self.rank[matrix.columns]
        across = np.empty(len(self.rank), dtype=np.intp)
        shares = []
        for front, named, (rows, entries, down) in zip(self.fronts, self.named, dealt, strict=True):
            width = len(named)
            across[front.unknowns[named]] = np.arange(width)
            shares.append(Share(rows, entries, down * width + across[ranks[entries]], width))
        return shares
