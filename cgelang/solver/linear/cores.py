"""Pivoted LU of what condensation leaves: LAPACK if it is small or full, a front if it is narrow, or SuperLU.

A zero pivot is replaced by a tiny one, so that the factors of a singular matrix still reveal its null vectors.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from cgelang.solver.arrays import TINY, by_row, reduce_rows, with_data
from cgelang.solver.linear.front_plan import FrontPlan, plan_front
from cgelang.solver.linear.frontal import TINY_PIVOT, FrontalCore, replace_zero_pivots
from cgelang.solver.linear.matching import Matching
from cgelang.solver.linear.rounds import Core, Remainder
from cgelang.support.arrays import Floats, Ints
from cgelang.support.threads import in_threads

LARGEST_DENSE = 22000
"""The largest sparse core that may be made dense. It then takes two gigabytes in single precision."""

# Below this size a dense LU is quick in any precision, and the digits are worth more than the time.
_SINGLE_PRECISION_FROM = 700
# Up to this size a dense LU is too cheap for the search for a narrow front to pay.
_ALWAYS_DENSE = 3000
# With this share of its entries filled, a core has no sparsity that would survive elimination.
_DENSE_SHARE = 0.1
# What an operation costs in a front, against the dense kernel in single precision.
_FRONTAL_SLOWDOWN = 3
# The most numbers that the factors of a front may hold: 2.4 gigabytes.
_MOST_STORED = 3e8
# Far below the rounding of single precision, and keeps products clear of slow subnormal numbers.
_SUBNORMAL_GUARD = np.float32(1e-15)
# A dense matrix is filled in blocks of about so many entries, so that it is never held in sparse form as well.
_BLOCK_ENTRIES = 1_500_000
# SuperLU keeps a diagonal pivot that is this share of its column's largest, which trades stability for less fill.
_RELAXED_PIVOTING = 0.1
# Multiples of the tiny pivot to add when SuperLU finds a matrix exactly singular. A small one may be lost in rounding.
_LARGER_NUDGES = (10.0, 1e4)


def factor_core(matrix: csr_array | Remainder, rough: bool, strict: bool) -> Core:
    """The factors by the cheapest kind of LU. `rough` allows single precision, and `strict` asks for safe pivots."""
    size = matrix.shape[0]
    if not size:
        return _NoCore()
    if not isinstance(matrix, Remainder) and size > _ALWAYS_DENSE and matrix.nnz < _DENSE_SHARE * size**2:
        plan = plan_front(matrix)
        narrow = is_narrow(plan, size)
        # A front never pivots on its border early, so with one it is not a fully pivoted LU.
        safe_enough = not strict or not plan.border.size
        if narrow and safe_enough and plan.stored < _MOST_STORED:
            return FrontalCore(matrix, plan)
        if narrow or size > LARGEST_DENSE:
            return SparseCore(matrix, strict)
    return DenseCore(matrix, single=rough and size >= _SINGLE_PRECISION_FROM)


def is_narrow(plan: FrontPlan, size: int) -> bool:
    """Whether a front would cost less than the dense kernel."""
    return _FRONTAL_SLOWDOWN * plan.operations < 2 / 3 * size**3


class _NoCore:
    """For rounds that left nothing."""

    rough = False

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        return rhs


class DenseCore:
    """LAPACK's LU. Single precision halves time and memory, and refinement wins the digits back."""

    def __init__(self, matrix: csr_array | Remainder, single: bool) -> None:
        self.rough = single
        factor = lapack.sgetrf if single else lapack.dgetrf
        dense = _as_dense(matrix, single)
        # The transpose is already in Fortran order, and its pivots are chosen within rows, as in condensation.
        self._lu, self._pivots, first_zero = factor(dense.T, overwrite_a=True)
        if first_zero:
            replace_zero_pivots(self._lu)

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        """Solve with the matrix or its transpose, for one right side or a matrix of them."""
        flipped = int(not transposed)  # the factors are those of the transpose
        x: Floats
        if self.rough:
            # Each right side is brought to size 1, as single precision has a narrow range.
            unit = np.maximum(np.abs(rhs).max(axis=0), TINY)
            x, _ = lapack.sgetrs(self._lu, self._pivots, (rhs / unit).astype(np.float32), trans=flipped)
            x = unit * x
        else:
            x, _ = lapack.dgetrs(self._lu, self._pivots, rhs, trans=flipped)
        return x


def _as_dense(matrix: csr_array | Remainder, single: bool) -> Floats:
    size = matrix.shape[0]
    dense = np.empty((size, size), np.float32 if single else float)
    height = max(_BLOCK_ENTRIES // size, 1)

    def fill(first: int) -> None:
        rows = slice(first, first + height)
        block = matrix[rows]
        with_data(block, block.data.astype(dense.dtype, copy=False)).toarray(out=dense[rows])
        if single:
            dense[rows] += _SUBNORMAL_GUARD

    in_threads(fill, range(0, size, height))
    return dense


class SparseCore:
    """SuperLU with partial pivoting. If it refuses the matrix, every solution is NaN."""

    rough = False

    def __init__(self, matrix: csr_array, strict: bool) -> None:
        from scipy.sparse.linalg import splu

        # No row's largest entry stays above 1. Rows that cancelled stay small.
        row_maxima = reduce_rows(np.maximum, np.abs(matrix.data), matrix.indptr, empty=1.0)
        self._row_factors = 1 / np.maximum(row_maxima, 1.0)
        matrix = with_data(matrix, matrix.data * np.repeat(self._row_factors, np.diff(matrix.indptr)))

        # SuperLU must never see a structurally singular matrix, and it refuses an exactly singular one.
        column_of_row = Matching(matrix).rows.partner
        first_weight = 0.0
        if (column_of_row < 0).any():
            first_weight = 1.0
        nudge = _tiny_diagonal(column_of_row)
        pivoting = 1.0 if strict else _RELAXED_PIVOTING
        self._lu = None
        for weight in (first_weight, *_LARGER_NUDGES):
            nudged = matrix
            if weight:
                nudged = matrix + weight * nudge
            try:
                self._lu = splu(nudged.tocsc(), "COLAMD", diag_pivot_thresh=pivoting)
            except RuntimeError:
                continue
            break

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        """Solve with the matrix or its transpose, for one right side or a matrix of them."""
        if self._lu is None:
            return np.full_like(rhs, np.nan)
        if transposed:
            return by_row(self._row_factors, self._lu.solve(rhs, "T"))
        x: Floats = self._lu.solve(by_row(self._row_factors, rhs))
        return x


def _tiny_diagonal(column_of_row: Ints) -> csr_array:
    """One tiny entry in every row and column: at the matched places, and pairing off the lines that have none."""
    size = column_of_row.size
    columns = column_of_row.copy()
    columns[column_of_row < 0] = np.setdiff1d(np.arange(size), column_of_row)
    values = TINY_PIVOT * np.random.default_rng(0).uniform(1, 2, size)  # unequal, so that they cannot cancel
    return csr_array((values, columns, np.arange(size + 1, dtype=columns.dtype)), shape=(size, size))
