"""Sparse LU by substitution: unknowns that a short equation defines are eliminated, many at a time."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import by_row
from cgelang.solver.linear.cores import LARGEST_DENSE, factor_core
from cgelang.solver.linear.pivots import choose_pivots

_SMALL = 200  # below this, a round costs each solve more than it saves
_FULL = 0.4
_DENSE_FALLBACK = 2000
_COSTLY_CORE = 2500
_BOLD = 1e-4
_MOST_FILL = 4
_MOST_ROUNDS = 150
# What one stored entry costs in a round, counted in floating-point operations of the dense kernel.
_FLOPS_PER_ENTRY = 4000
_FLOPS_PER_PRODUCT = 600  # likewise, for one multiplication in a sparse product


class Method(NamedTuple):
    threshold: float  # the smallest pivot, relative to its row
    rough: bool  # whether a large dense core may be in single precision, and pivots be small to avoid one


FAST, DOUBLE, PIVOTED = Method(0.01, True), Method(0.01, False), Method(1.0, False)


class Round(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    inverse_pivots: np.ndarray
    other_rows: np.ndarray
    lower: csr_array  # the other rows' entries in the pivot columns
    substitution: csr_array  # every unknown of this round in terms of those that remain


class Condensation:
    """The factors of a square, scaled matrix. Solves are not checked here."""

    def __init__(self, matrix: csr_array, method: Method) -> None:
        self.rounds: list[Round] = []
        self.rough = False
        """Whether digits were given up for speed."""
        small = _DENSE_FALLBACK if method == PIVOTED else _SMALL
        if matrix.shape[0] > small and not matrix.data.all():
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        while (size := matrix.shape[0]) > small and matrix.nnz < _FULL * size**2 and len(self.rounds) < _MOST_ROUNDS:
            rows, columns, pivots = choose_pivots(matrix, method.threshold)
            if not _worthwhile(size, matrix.nnz, rows.size):
                if size < _COSTLY_CORE or not (found := self._other_pivots(matrix, method)):
                    break
                rows, columns, pivots = found
            matrix = self._eliminate(matrix, rows, columns, pivots)
        self.core = factor_core(matrix, method.rough, method == PIVOTED) if matrix.shape[0] else None
        self.rough |= self.core is not None and self.core.single

    def _other_pivots(self, matrix: csr_array, method: Method) -> tuple[np.ndarray, ...] | None:
        """The cheapest pivots may all be in each other's way, or just too small, where other rules find many."""
        size, rules = matrix.shape[0], [(1.0, 4), (max(0.5, method.threshold), 4), (method.threshold, 64)]
        row_lengths, column_lengths = np.diff(matrix.indptr), np.bincount(matrix.indices, minlength=size)
        for threshold, spread in rules + [(_BOLD, 4)] * method.rough:
            rows, columns, _ = found = choose_pivots(matrix, threshold, spread=spread)
            fill = row_lengths[rows] @ column_lengths[columns]
            dense_saving = 2 * size**2 * rows.size if size < LARGEST_DENSE else 0
            if rows.size >= 0.1 * size and fill <= max(_MOST_FILL * matrix.nnz, dense_saving / _FLOPS_PER_PRODUCT):
                self.rough |= threshold == _BOLD
                return found
        return None

    def _eliminate(self, matrix: csr_array, rows: np.ndarray, columns: np.ndarray, pivots: np.ndarray) -> csr_array:
        order = np.argsort(columns, kind="stable")
        rows, columns, inverse = rows[order], columns[order].astype(np.intp), 1 / pivots[order]
        is_other = np.ones(matrix.shape[0], dtype=bool)
        is_other[rows] = False
        other_rows = np.flatnonzero(is_other)
        substitution = _substitution(matrix[rows], columns, inverse)
        others = matrix[other_rows]
        self.rounds.append(Round(rows, columns, inverse, other_rows, others[:, columns], substitution))
        return others @ substitution

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        parts = []
        for step in self.rounds:
            parts.append(by_row(step.inverse_pivots, rhs.take(step.rows, axis=0)))
            rhs = rhs.take(step.other_rows, axis=0)
            rhs -= step.lower @ parts[-1]
        x = self.core.solve(rhs, False) if self.core else rhs
        for step in reversed(self.rounds):
            x = step.substitution @ x
            x[step.columns] += parts.pop()
        return x

    def solve_transposed(self, rhs: np.ndarray) -> np.ndarray:
        parts = []
        for step in self.rounds:
            parts.append(rhs[step.columns])
            rhs = step.substitution.T @ rhs
        x = self.core.solve(rhs, True) if self.core else rhs
        for step in reversed(self.rounds):
            whole = np.empty(step.rows.size + x.size)
            whole[step.other_rows] = x
            whole[step.rows] = step.inverse_pivots * (parts.pop() - step.lower.T @ x)
            x = whole
        return x


def _worthwhile(size: int, entries: int, pivots: int) -> bool:
    """Whether a round costs less than it saves the dense kernel, and is more than a nibble."""
    if pivots >= 0.1 * size:
        return True
    least = 0.004 if entries < 15 * size else 0.03
    return pivots >= least * size and 2 * size**2 * pivots > _FLOPS_PER_ENTRY * (entries + 5000)


def _substitution(pivot_rows: csr_array, columns: np.ndarray, inverse: np.ndarray) -> csr_array:
    """Identity rows for the columns that remain, and each pivot row solved for its column (`columns` ascends)."""
    size, lengths = pivot_rows.shape[1], np.diff(pivot_rows.indptr)
    remains = np.ones(size, dtype=bool)
    remains[columns] = False
    renumbered = np.cumsum(remains, dtype=np.int32) - 1
    renumbered[columns] = -1
    new_columns = renumbered.take(pivot_rows.indices)
    off_pivot = new_columns >= 0

    counts = np.ones(size, dtype=np.int32)
    counts[columns] = lengths - 1
    indptr = np.zeros(size + 1, dtype=pivot_rows.indptr.dtype)
    np.cumsum(counts, out=indptr[1:])
    identity = indptr[:-1][remains]
    solved = np.ones(indptr[-1], dtype=bool)
    solved[identity] = False
    data, indices = np.ones(solved.size), np.empty(solved.size, dtype=np.int32)
    indices[identity] = np.arange(identity.size, dtype=np.int32)
    indices[solved] = new_columns[off_pivot]
    data[solved] = pivot_rows.data[off_pivot] * np.repeat(-inverse, lengths - 1)
    return csr_array((data, indices, indptr), shape=(size, identity.size))
