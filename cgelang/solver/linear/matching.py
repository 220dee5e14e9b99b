"""Maximum bipartite matching by breadth-first forests.

SciPy's `maximum_bipartite_matching` does not finish in minutes on a stacked life-cycle model that this matches at once.
"""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import row_of_entries, with_data

_GREEDY_ROUNDS = 8


class Matching:
    """`column_of` each row and `row_of` each column, or -1. Every stored entry counts, explicit zeros too."""

    def __init__(self, pattern: csr_array) -> None:
        self.pattern = with_data(pattern, np.ones(pattern.indices.size, dtype=np.int8))
        self.transposed = self.pattern.T.tocsr()
        self.column_of = np.full(pattern.shape[0], -1, dtype=np.int32)
        self.row_of = np.full(pattern.shape[1], -1, dtype=np.int32)
        self._match_greedily()
        # Searching from each side in turn keeps one large tree from hoarding all the free ends.
        sides = (self.pattern, self.transposed), (self.column_of, self.row_of)
        while _augment(*sides[0], *sides[1]):
            sides = sides[0][::-1], sides[1][::-1]

    def _match_greedily(self) -> None:
        """Take the entries that are the best of both their row and their column, short lines first."""
        rows, columns = row_of_entries(self.pattern), self.pattern.indices
        for _ in range(_GREEDY_ROUNDS):
            if not rows.size:
                return
            across, down = np.bincount(rows).take(rows), np.bincount(columns).take(columns)
            ranks = np.minimum(across, down).clip(max=2**14) << 15 | np.maximum(across, down).clip(max=2**14)
            ranks = ranks << 32 | np.arange(rows.size)
            best = np.full(self.column_of.size, np.iinfo(np.int64).max)
            np.minimum.at(best, rows, ranks)
            offers = np.flatnonzero(best.take(rows) == ranks)
            best = np.full(self.row_of.size, np.iinfo(np.int64).max)
            np.minimum.at(best, columns[offers], ranks[offers])
            taken = offers[best[columns[offers]] == ranks[offers]]
            self.column_of[rows[taken]], self.row_of[columns[taken]] = columns[taken], rows[taken]
            free = (self.column_of.take(rows) < 0) & (self.row_of.take(columns) < 0)
            rows, columns = rows[free], columns[free]


def alternating_forest(pattern: csr_array, column_of: np.ndarray, row_of: np.ndarray) -> np.ndarray:
    """The parent of each row on alternating paths from the unmatched rows, which are their own; -1 if not reached."""
    from scipy.sparse.csgraph import breadth_first_order

    sources = np.flatnonzero(column_of < 0).astype(np.int32)
    root = column_of.size  # an extra node that leads to every source
    if not sources.size:
        return np.full(root, -1)
    targets = np.append(np.where(row_of < 0, np.int32(root), row_of).take(pattern.indices), sources)
    indptr = np.append(pattern.indptr, targets.size).astype(np.int32)
    graph = csr_array((np.broadcast_to(1.0, targets.size), targets, indptr), shape=(root + 1, root + 1))
    parents = np.maximum(breadth_first_order(graph, root)[1][:root], -1)
    parents[sources] = sources
    return parents


def _augment(pattern: csr_array, transposed: csr_array, column_of: np.ndarray, row_of: np.ndarray) -> bool:
    """Flip one path in each tree that touches a free column. False if there is none, so the matching is maximal."""
    free_columns = np.flatnonzero(row_of < 0)
    if not free_columns.size:
        return False
    parents = alternating_forest(pattern, column_of, row_of)
    ends = transposed[free_columns]
    reached = parents[ends.indices] >= 0
    if not reached.any():
        return False
    rows, columns = ends.indices[reached], free_columns[row_of_entries(ends)[reached]]
    roots = np.where(parents < 0, np.arange(parents.size), parents)
    while (column_of[roots[rows]] >= 0).any():
        roots = roots.take(roots)
    trees = roots[rows]
    chosen = np.zeros(rows.size, dtype=bool)
    live = np.random.default_rng(rows.size).permutation(rows.size)
    while live.size:
        pick = live[np.unique(trees[live], return_index=True)[1]]
        pick = pick[np.unique(columns[pick], return_index=True)[1]]
        chosen[pick] = True
        live = live[~np.isin(trees[live], trees[pick]) & ~np.isin(columns[live], columns[pick])]
    rows, columns = rows[chosen], columns[chosen]
    while rows.size:
        released = column_of[rows]
        column_of[rows], row_of[columns] = columns, rows
        rows, columns = parents[rows][released >= 0], released[released >= 0]
    return True
