"""Pivoted LU of what condensation leaves: LAPACK if it is small or full, a front if it is narrow, or SuperLU.

A zero pivot is replaced by a tiny one, so that the factors of a singular matrix still reveal its null vectors.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from cgelang.solver.arrays import by_row, reduce_rows, with_data
from cgelang.solver.linear.frontal import TINY_PIVOT, FrontalCore, Plan
from cgelang.solver.linear.matching import Matching

_SINGLE_PRECISION_FROM = 700
_ALWAYS_DENSE = 3000
LARGEST_DENSE = 16000
_FRONTAL_SLOWDOWN = 3  # per operation, against the dense kernel in single precision
_MOST_STORED = 3e8


def factor_core(matrix: csr_array, rough: bool, strict: bool) -> "DenseCore | FrontalCore | SparseCore":
    size = matrix.shape[0]
    if size > _ALWAYS_DENSE and matrix.nnz < 0.1 * size**2:
        plan = Plan.of(matrix)
        narrow = _FRONTAL_SLOWDOWN * plan.operations < 2 / 3 * size**3
        # A front never pivots on its border early, so with one it is not a fully pivoted LU.
        if narrow and plan.stored < _MOST_STORED and not (strict and plan.border.size):
            return FrontalCore(matrix, plan)
        if narrow or size > LARGEST_DENSE:
            return SparseCore(matrix, strict)
    return DenseCore(matrix, single=rough and size >= _SINGLE_PRECISION_FROM)


def _unit_rows(matrix: csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The entries with no row's largest above 1, and the row factors. Rows that cancelled stay small."""
    rows = 1 / np.maximum(reduce_rows(np.maximum, np.abs(matrix.data), matrix.indptr, 1.0), 1.0)
    return matrix.data * np.repeat(rows, np.diff(matrix.indptr)), rows


class DenseCore:
    """LAPACK's LU. Single precision halves time and memory, and refinement wins the digits back."""

    def __init__(self, matrix: csr_array, single: bool) -> None:
        self.single = single
        factor, self._solve = (lapack.sgetrf, lapack.sgetrs) if single else (lapack.dgetrf, lapack.dgetrs)
        dense = with_data(matrix, matrix.data.astype(np.float32) if single else matrix.data).toarray()
        if single:
            dense += np.float32(1e-15)  # far below rounding, and keeps products clear of slow subnormal numbers
        # The transpose is already in Fortran order, and its pivots are chosen within rows, as in condensation.
        self._lu, self._pivots, first_zero = factor(dense.T, overwrite_a=True)
        if first_zero:
            zeros = np.flatnonzero(self._lu.diagonal() == 0)
            self._lu[zeros, zeros] = TINY_PIVOT

    def solve(self, rhs: np.ndarray, transposed: bool) -> np.ndarray:
        if not self.single:
            return self._solve(self._lu, self._pivots, rhs, trans=int(not transposed))[0]
        unit = np.maximum(np.abs(rhs).max(axis=0), 1e-300)
        return unit * self._solve(self._lu, self._pivots, (rhs / unit).astype(np.float32), trans=int(not transposed))[0]


class SparseCore:
    """SuperLU with partial pivoting."""

    single = False

    def __init__(self, matrix: csr_array, strict: bool) -> None:
        from scipy.sparse.linalg import splu

        size = matrix.shape[0]
        data, self._rows = _unit_rows(matrix)
        matrix = with_data(matrix, data)
        partner = Matching(matrix).column_of
        lonely = partner < 0
        partner[lonely] = np.setdiff1d(np.arange(size), partner)
        nudge = TINY_PIVOT * np.random.default_rng(0).uniform(1, 2, size)
        diagonal = csr_array((nudge, partner, np.arange(size + 1, dtype=partner.dtype)), shape=matrix.shape)
        # SuperLU must never see a structurally singular matrix, and it refuses an exactly singular one.
        for weight in (1.0 if lonely.any() else 0.0, 10.0, 1e4):
            try:
                nudged = matrix + weight * diagonal if weight else matrix
                self._lu = splu(nudged.tocsc(), "COLAMD", diag_pivot_thresh=1.0 if strict else 0.1)
                return
            except RuntimeError:
                continue
        self._lu = None

    def solve(self, rhs: np.ndarray, transposed: bool) -> np.ndarray:
        if self._lu is None:
            return np.full_like(rhs, np.nan)
        if transposed:
            return by_row(self._rows, self._lu.solve(rhs, "T"))
        return self._lu.solve(by_row(self._rows, rhs))
