"""The order in which rows enter a frontal LU, and what that LU would cost.

Rows enter a dense front in breadth-first order, and a column is eliminated once all its rows are in. The few
rows that span everything, such as a budget over the whole horizon, are the border: they ride along, and are pivots
only at the end.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array

from cgelang.solver.arrays import (
    column_lengths,
    first_of_each,
    pattern_of,
    rooted_graph,
    row_of_entries,
    run_starts,
    with_data,
)
from cgelang.support.arrays import Ints, Mask

BATCH = 256
"""The rows that enter together: enough for BLAS to run at speed, and few enough to keep the front narrow."""

# A border weakens the pivoting, so it must cut the work by this factor to be worth having.
_BORDER_GAIN = 5
# A line is far longer than the rest if it is this multiple of what nearly all lines stay within.
_OUTLIER_QUANTILE = 0.97
_OUTLIER_FACTOR = 3
_SHORTEST_OUTLIER = 50  # a line this short cannot make a front wide
# The first search finds an end of each part, and the second sweeps from there.
_SEARCHES = 2


class FrontPlan(NamedTuple):
    """The schedule of a frontal LU, and its cost."""

    rows: Ints  # in order of entry
    border: Ints  # the rows that span everything
    enters: Ints  # the batch that first touches each column
    leaves: Ints  # and the last
    operations: float
    stored: float  # the numbers in the factors


def plan_front(matrix: csr_array) -> FrontPlan:
    """The best of a few plans.

    A long row may be a period's income, without which that period is singular, so a border is the last resort.
    """
    long_rows = _outliers(np.diff(matrix.indptr))
    long_columns = _outliers(column_lengths(matrix))
    nothing = np.zeros_like(long_rows)
    best = _plan(matrix, in_border=nothing, ignored_columns=nothing)
    if long_columns.any():
        local = _plan(matrix, in_border=nothing, ignored_columns=long_columns)
        if local.operations < best.operations:
            best = local
    if long_rows.any():
        bordered = _plan(matrix, in_border=long_rows, ignored_columns=long_columns)
        if bordered.operations < best.operations / _BORDER_GAIN:
            best = bordered
    return best


def _plan(matrix: csr_array, in_border: Mask, ignored_columns: Mask) -> FrontPlan:
    """The plan with the given border, in an order of rows that takes no notice of the given columns."""
    size = matrix.shape[0]
    inner_rows = np.flatnonzero(~in_border)
    border = np.flatnonzero(in_border)
    pattern = pattern_of(matrix)
    rows = inner_rows[_sweep(pattern[inner_rows][:, np.flatnonzero(~ignored_columns)])]

    ordered = pattern[rows]
    batch_of_entries = row_of_entries(ordered) // BATCH
    last_batch = (rows.size - 1) // BATCH
    enters = np.full(size, last_batch, dtype=np.int32)
    leaves = np.full(size, -1, dtype=np.int32)
    np.minimum.at(enters, ordered.indices, batch_of_entries)
    np.maximum.at(leaves, ordered.indices, batch_of_entries)
    leaves[leaves < 0] = last_batch  # columns that only the border touches

    # The shape of the front in each batch.
    batches = last_batch + 1
    pivots = np.bincount(leaves, minlength=batches).astype(float)
    eliminated = run_starts(pivots)
    columns_entered = np.cumsum(np.bincount(enters, minlength=batches))
    rows_entered = np.minimum(BATCH * np.arange(1, batches + 1), rows.size) + border.size
    width = columns_entered - eliminated
    height = np.maximum(rows_entered - eliminated, 0)
    operations = (2 * pivots + BATCH) @ (height * width)  # the second term stands for copying the front
    stored = pivots @ (height + width)
    return FrontPlan(rows, border, enters, leaves, float(operations), float(stored))


def _outliers(lengths: Ints) -> Mask:
    """The few lines, if any, that are far longer than the rest."""
    usual = float(np.quantile(lengths, _OUTLIER_QUANTILE))
    return lengths > max(_OUTLIER_FACTOR * usual, _SHORTEST_OUTLIER)


def _sweep(pattern: csr_array) -> Ints:
    """The rows, breadth first from one end of each connected part."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    # The nodes are the rows, and after them the columns.
    graph = block_array([[None, pattern], [pattern.T.tocsr(), None]], format="csr")
    nodes = graph.shape[0]
    _, part_of = connected_components(with_data(graph, np.broadcast_to(1.0, graph.nnz)), connection="strong")
    order: Ints = np.arange(nodes)
    for _ in range(_SEARCHES):
        # Start from the node of each part that the last search reached last.
        backwards = order[::-1]
        ends = backwards[first_of_each(part_of[backwards])]
        rooted = rooted_graph(graph.indptr, graph.indices, ends)
        order = breadth_first_order(rooted, nodes, return_predecessors=False)[1:]
    rows: Ints = order[order < pattern.shape[0]]
    return rows[np.argsort(part_of[rows], kind="stable")]
