"""Frontal LU, for cores in which each period touches only its neighbours.

Rows enter a dense front in breadth-first order, and a column is eliminated once all its rows are in. The few
rows that span everything, such as a budget over the whole horizon, ride along and are pivots only at the end.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import block_array, csr_array

from cgelang.solver.arrays import row_of_entries, with_data

TINY_PIVOT = 1e-15
_BATCH = 256
_BORDER_GAIN = 5


class Plan(NamedTuple):
    rows: np.ndarray  # in order of entry
    border: np.ndarray  # the rows that span everything
    enters: np.ndarray  # the batch that first touches each column
    leaves: np.ndarray  # and the last
    operations: float
    stored: float

    @classmethod
    def of(cls, matrix: csr_array) -> "Plan":
        """A long row may be a period's income, without which that period is singular: a border is the last resort."""
        long_rows = _outliers(np.diff(matrix.indptr))
        long_columns = _outliers(np.bincount(matrix.indices, minlength=matrix.shape[0]))
        none = np.zeros_like(long_rows)
        best = cls._swept(matrix, none, none)
        if long_columns.any():
            best = min(best, cls._swept(matrix, none, long_columns), key=lambda plan: plan.operations)
        if (
            long_rows.any()
            and (bordered := cls._swept(matrix, long_rows, long_columns)).operations < best.operations / _BORDER_GAIN
        ):
            return bordered
        return best

    @classmethod
    def _swept(cls, matrix: csr_array, spanning: np.ndarray, everywhere: np.ndarray) -> "Plan":
        """The plan with the rows `spanning` as its border, and an order that ignores the columns `everywhere`."""
        size = matrix.shape[0]
        inner, border, local = np.flatnonzero(~spanning), np.flatnonzero(spanning), np.flatnonzero(~everywhere)
        pattern = with_data(matrix, np.ones(matrix.indices.size, dtype=np.int8))
        rows = inner[_sweep(pattern[inner][:, local])]
        ordered = pattern[rows]
        batches, last = row_of_entries(ordered) // _BATCH, (rows.size - 1) // _BATCH
        enters, leaves = np.full(size, last, dtype=np.int32), np.full(size, -1, dtype=np.int32)
        np.minimum.at(enters, ordered.indices, batches)
        np.maximum.at(leaves, ordered.indices, batches)
        leaves[leaves < 0] = last
        pivots = np.bincount(leaves, minlength=last + 1).astype(float)
        gone = np.cumsum(pivots) - pivots
        width = np.cumsum(np.bincount(enters, minlength=last + 1)) - gone
        height = np.maximum(np.minimum(_BATCH * np.arange(1, last + 2), rows.size) + border.size - gone, 0)
        operations = (2 * pivots + _BATCH) @ (height * width)  # the second term stands for copying the front
        return cls(rows, border, enters, leaves, float(operations), float(pivots @ (height + width)))


def _outliers(lengths: np.ndarray) -> np.ndarray:
    """A mask of the few lines, if any, that are far longer than the rest."""
    return lengths > max(3 * np.quantile(lengths, 0.97), 50)


def _sweep(pattern: csr_array) -> np.ndarray:
    """The rows, breadth first from one end of each connected part."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    graph = block_array([[None, pattern], [pattern.T.tocsr(), None]], format="csr")
    nodes = graph.shape[0]
    parts = connected_components(with_data(graph, np.broadcast_to(1.0, graph.nnz)), connection="strong")[1]
    order = np.arange(nodes)
    for _ in range(2):
        # An extra node leads to the node of each part that the last search reached last.
        ends = order[::-1][np.unique(parts[order[::-1]], return_index=True)[1]]
        targets = np.append(graph.indices, ends.astype(np.int32))
        indptr = np.append(graph.indptr, targets.size).astype(np.int32)
        rooted = csr_array((np.broadcast_to(1.0, targets.size), targets, indptr), shape=(nodes + 1, nodes + 1))
        order = breadth_first_order(rooted, nodes, return_predecessors=False)[1:]
    order = order[order < pattern.shape[0]]
    return order[np.argsort(parts[order], kind="stable")]


class _Panel(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    lu: np.ndarray
    other_rows: np.ndarray
    lower: np.ndarray
    other_columns: np.ndarray
    upper: np.ndarray


class FrontalCore:
    single = False

    def __init__(self, matrix: csr_array, plan: Plan) -> None:
        self._panels: list[_Panel] = []
        border, last = matrix[plan.border].toarray(), (plan.rows.size - 1) // _BATCH
        rest, rows, columns = np.zeros((plan.border.size, 0)), plan.border, plan.border[:0]
        place = np.zeros(matrix.shape[1], dtype=int)
        for batch in range(last + 1):
            new_rows, new_columns = plan.rows[batch * _BATCH :][:_BATCH], np.flatnonzero(plan.enters == batch)
            old_columns, columns = columns, np.append(columns, new_columns)
            columns = columns[np.argsort(plan.leaves[columns], kind="stable")]
            place[columns] = np.arange(columns.size)
            rows = np.append(new_rows, rows)  # the border stays last
            front = np.zeros((rows.size, columns.size), order="F")
            front[new_rows.size :, place[old_columns]] = rest
            front[rows.size - plan.border.size :, place[new_columns]] = border[:, new_columns]
            block = matrix[new_rows]
            front[row_of_entries(block), place[block.indices]] = block.data
            eligible = rows.size if batch == last else rows.size - plan.border.size
            count = min(int(np.count_nonzero(plan.leaves[columns] <= batch)), eligible)
            rest, rows, columns = self._eliminate(front, rows, columns, eligible, count)

    def _eliminate(
        self, front: np.ndarray, rows: np.ndarray, columns: np.ndarray, eligible: int, count: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Eliminate the first `count` columns with pivots from the first `eligible` rows, and give what is left."""
        if not count:
            return front, rows, columns
        factored, swaps, _ = lapack.dgetrf(front[:eligible, :count])
        lu = factored[:count].copy(order="F")
        zeros = np.flatnonzero(lu.diagonal() == 0)
        lu[zeros, zeros] = TINY_PIVOT
        rows = lapack.dlaswp(rows[:, None].astype(float), swaps)[:, 0].astype(int)
        lower = np.asfortranarray(np.vstack([factored[count:], blas.dtrsm(1.0, lu, front[eligible:, :count], side=1)]))
        right = front[:, count:]
        if right.size:
            right = lapack.dlaswp(right, swaps, overwrite_a=True)
        upper = blas.dtrsm(1.0, lu, right[:count], lower=1, diag=1)
        self._panels.append(_Panel(rows[:count], columns[:count], lu, rows[count:], lower, columns[count:], upper))
        return _less_product(right[count:], lower, upper, False), rows[count:], columns[count:]

    def solve(self, rhs: np.ndarray, transposed: bool) -> np.ndarray:
        work, x = rhs.reshape(len(rhs), -1).copy(), np.empty((len(rhs), rhs.size // len(rhs)))
        panels = self._panels
        if transposed:
            panels = [_Panel(p.columns, p.rows, p.lu, p.other_columns, p.upper, p.other_rows, p.lower) for p in panels]
        first, second = int(not transposed), int(transposed)  # 1 for the unit lower triangle
        for p in panels:
            work[p.rows] = part = blas.dtrsm(1.0, p.lu, work[p.rows], lower=first, diag=first, trans_a=second)
            work[p.other_rows] = _less_product(work[p.other_rows], p.lower, part, transposed)
        for p in reversed(panels):
            part = _less_product(work[p.rows], p.upper, x[p.other_columns], transposed)
            x[p.columns] = blas.dtrsm(1.0, p.lu, part, lower=second, diag=second, trans_a=second)
        return x.reshape(rhs.shape)


def _less_product(target: np.ndarray, left: np.ndarray, right: np.ndarray, transposed: bool) -> np.ndarray:
    return blas.dgemm(-1.0, left, right, 1.0, target, trans_a=transposed) if left.size and right.size else target
