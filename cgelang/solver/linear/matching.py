"""Maximum bipartite matching by breadth-first forests.

SciPy's `maximum_bipartite_matching` does not finish in minutes on a stacked life-cycle model that this matches at once.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import NO_RANK, first_of_each, pattern_of, rooted_graph, row_of_entries
from cgelang.support.arrays import Ints, Mask

# The greedy rounds are only a head start: the forests find whatever they leave.
_GREEDY_ROUNDS = 8
# A rank packs two line lengths and a position into the 63 bits of a positive integer.
_LENGTH_BITS = 15
_POSITION_BITS = 32
_LONGEST_RANKED = 2 ** (_LENGTH_BITS - 1)


class Side(NamedTuple):
    """The rows of a pattern, or its columns: what each touches on the other side, and its partner there, or -1."""

    neighbours: csr_array
    partner: Ints

    def unmatched(self) -> Ints:
        """The members that have no partner."""
        return np.flatnonzero(self.partner < 0)


class Matching:
    """As many pairs of a row and a column as a pattern allows. Every stored entry counts, explicit zeros too."""

    def __init__(self, matrix: csr_array) -> None:
        pattern = pattern_of(matrix)
        self.rows = Side(pattern, np.full(matrix.shape[0], -1, dtype=np.int32))
        self.columns = Side(pattern.T.tocsr(), np.full(matrix.shape[1], -1, dtype=np.int32))
        self._match_greedily()
        # Searching from each side in turn keeps one large tree from hoarding all the free ends.
        near = self.rows
        far = self.columns
        while _augment(near, far):
            near, far = far, near

    def _match_greedily(self) -> None:
        """Take the entries that are the best of both their row and their column, short lines first."""
        column_of = self.rows.partner
        row_of = self.columns.partner
        rows = row_of_entries(self.rows.neighbours)
        columns = self.rows.neighbours.indices
        for _ in range(_GREEDY_ROUNDS):
            if not rows.size:
                return
            ranks = _rank_entries(rows, columns)
            offers = np.flatnonzero(_best_of_line(rows, ranks, column_of.size))
            taken = offers[_best_of_line(columns[offers], ranks[offers], row_of.size)]
            column_of[rows[taken]] = columns[taken]
            row_of[columns[taken]] = rows[taken]
            free = (column_of.take(rows) < 0) & (row_of.take(columns) < 0)
            rows = rows[free]
            columns = columns[free]


def _rank_entries(rows: Ints, columns: Ints) -> Ints:
    """A distinct rank for each entry: by the shorter of its row and column, then the longer, then its position."""
    across = np.bincount(rows).take(rows)
    down = np.bincount(columns).take(columns)
    ranks: Ints = np.minimum(across, down).clip(max=_LONGEST_RANKED)
    ranks <<= _LENGTH_BITS
    ranks |= np.maximum(across, down).clip(max=_LONGEST_RANKED)
    ranks <<= _POSITION_BITS
    ranks |= np.arange(rows.size)
    return ranks


def _best_of_line(lines: Ints, ranks: Ints, line_count: int) -> Mask:
    """Whether each entry has the least rank of its line."""
    best = np.full(line_count, NO_RANK)
    np.minimum.at(best, lines, ranks)
    is_best: Mask = best.take(lines) == ranks
    return is_best


def alternating_forest(near: Side, far: Side) -> Ints:
    """The parent of each near member on alternating paths from the unmatched ones; -1 if it is not reached.

    An unmatched member is its own parent.
    """
    from scipy.sparse.csgraph import breadth_first_order

    sources = near.unmatched()
    root = near.partner.size  # the extra node that leads to every source
    if not sources.size:
        return np.full(root, -1)
    # An edge leads to the partner of a neighbour. If the neighbour has none it leads to the root, which does no harm.
    onward = np.where(far.partner < 0, np.int32(root), far.partner)
    graph = rooted_graph(near.neighbours.indptr, onward.take(near.neighbours.indices), sources)
    _, predecessors = breadth_first_order(graph, root)
    parents: Ints = np.maximum(predecessors[:root], -1)
    parents[sources] = sources
    return parents


def _augment(near: Side, far: Side) -> bool:
    """Flip one path in each tree that touches a free far member. False if there is none, so the matching is maximal."""
    free = far.unmatched()
    if not free.size:
        return False
    parents = alternating_forest(near, far)
    touched = far.neighbours[free]
    reached = parents[touched.indices] >= 0
    if not reached.any():
        return False
    near_ends = touched.indices[reached]
    far_ends = free[row_of_entries(touched)[reached]]
    chosen = _disjoint_paths(_roots_of(near_ends, parents, near), far_ends)
    _flip_paths(near, far, parents, near_ends[chosen], far_ends[chosen])
    return True


def _roots_of(members: Ints, parents: Ints, side: Side) -> Ints:
    """The unmatched member at the root of each member's tree. Every pass doubles the distance climbed."""
    ancestors = np.where(parents < 0, np.arange(parents.size), parents)
    while (side.partner[ancestors[members]] >= 0).any():
        ancestors = ancestors.take(ancestors)
    return ancestors[members]


def _disjoint_paths(trees: Ints, far_ends: Ints) -> Mask:
    """A choice of paths of which no two share a tree or a far end, made in a scattered but repeatable order."""
    chosen = np.zeros(trees.size, dtype=bool)
    live = np.random.default_rng(trees.size).permutation(trees.size)
    while live.size:
        picked = live[first_of_each(trees[live])]
        picked = picked[first_of_each(far_ends[picked])]
        chosen[picked] = True
        tree_taken = np.isin(trees[live], trees[picked])
        end_taken = np.isin(far_ends[live], far_ends[picked])
        live = live[~tree_taken & ~end_taken]
    return chosen


def _flip_paths(near: Side, far: Side, parents: Ints, near_ends: Ints, far_ends: Ints) -> None:
    """Pair the ends, and hand each partner that this releases to the parent, and so on up to the roots."""
    while near_ends.size:
        released = near.partner[near_ends]
        near.partner[near_ends] = far_ends
        far.partner[far_ends] = near_ends
        below_root = released >= 0
        near_ends = parents[near_ends][below_root]
        far_ends = released[below_root]
