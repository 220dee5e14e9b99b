"""GMRES on a core that is too large to factor, with the factors of its large entries as a preconditioner.

In a world of many regions and sectors each price depends on hundreds of others, but on only a few of them strongly.
Those few can be factored at next to no cost, while the whole would fill a dense matrix.
"""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import length, reduce_rows, with_data
from cgelang.solver.linear.cores import DenseCore, is_narrow
from cgelang.solver.linear.front_plan import plan_front
from cgelang.solver.linear.krylov import flexible_gmres
from cgelang.solver.linear.round_choice import DOUBLE, Condenser
from cgelang.solver.linear.rounds import Elimination
from cgelang.support.arrays import Floats, taken

# An entry is large if it is this share of the largest in its row or column. The first that leaves few enough is used.
_SHARES = (0.1, 0.3)
# The large entries must be no more than this share of all, or a solve with them costs more than it saves.
_MOST_KEPT = 0.2
# And they must condense to a core that is as quick to solve with as the whole is to multiply by.
_LARGEST_CORE = 2000
# About what single precision leaves of a dense core's residual.
_RESIDUAL = 1e-4
# With more steps for a random right side, a dense LU is soon the cheaper. Other right sides may take twice as many.
_MOST_STEPS = 80


class IteratedCore:
    """Solves to a few digits. If it cannot, the solution is NaN."""

    rough = True

    def __init__(self, matrix: csr_array, elimination: Elimination, core: DenseCore) -> None:
        self._matrix = matrix
        self._elimination = elimination  # of the large entries, which leaves `core`
        self._core = core

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        """Solve with the matrix or its transpose, for one right side or a matrix of them."""
        if rhs.ndim > 1:
            return np.column_stack([self.solve(column, transposed) for column in rhs.T])
        x = self.within(2 * _MOST_STEPS, rhs, transposed)
        return np.full(rhs.size, np.nan) if x is None else x

    def within(self, steps: int, rhs: Floats, transposed: bool) -> Floats | None:
        """The solution for one right side, if so many steps reach it."""
        if not rhs.any():
            return rhs
        matrix = self._matrix.T if transposed else self._matrix
        solve = self._elimination.solve_transposed if transposed else self._elimination.solve

        def precondition(vector: Floats) -> Floats:
            return solve(vector, self._core)

        return flexible_gmres(matrix.dot, precondition, rhs, _RESIDUAL * length(rhs), steps, is_linear=True).x


def iterated_core(matrix: csr_array) -> IteratedCore | None:
    """A core that iterates; None if a few large entries do not make that quick, or a front would do."""
    size = matrix.shape[0]
    for share in _SHARES:
        large = _large_entries(matrix, share)
        if large.nnz > _MOST_KEPT * matrix.nnz:
            continue
        condenser = Condenser(DOUBLE)
        rest = condenser.condensed(large, may_swell=False)
        if not 0 < rest.shape[0] <= _LARGEST_CORE:
            continue
        core = IteratedCore(matrix, Elimination(condenser.rounds, rest.shape[0]), DenseCore(rest, single=False))
        trial = np.random.default_rng(0).normal(size=size)
        if core.within(_MOST_STEPS, trial, transposed=False) is None or is_narrow(plan_front(matrix), size):
            return None
        return core
    return None


def _large_entries(matrix: csr_array, share: float) -> csr_array:
    """The entries that are this share of the largest in their row, or of the largest in their column."""
    sizes = np.abs(matrix.data)
    of_rows = reduce_rows(np.maximum, sizes, matrix.indptr, empty=0.0)
    of_columns = np.zeros(matrix.shape[1])
    np.maximum.at(of_columns, matrix.indices, sizes)
    floors = np.minimum(np.repeat(of_rows, np.diff(matrix.indptr)), taken(of_columns, matrix.indices))
    large = with_data(matrix, np.where(sizes >= share * floors, matrix.data, 0.0)).copy()
    large.eliminate_zeros()
    return large
