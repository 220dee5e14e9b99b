"""GMRES on a core that is too large to factor, with the factors of its large entries as a preconditioner.

In a world of many regions and sectors each price depends on hundreds of others, but on only a few of them strongly.
Those few can be factored at next to no cost, while the whole would fill a dense matrix.
"""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import heaviest, largest, length, reduce_rows, with_data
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
_ESTIMATE_MARGIN = 10  # GMRES only estimates its residual
# With more steps for a random right side, a dense LU is soon the cheaper. Other right sides may take twice as many.
_MOST_STEPS = 80
# Noise in the large entries, and in what they condense to: far above rounding error, and below what was left out.
_JITTER = 1e-3
_BLUR = 1e-7

# The search for a null vector. Each pass gains four digits.
_PURIFYING_PASSES = 7
_NULL_IMAGE = 1e-12  # of the vector's largest entry, which leaves room for the rounding of long rows
_NOTHING_LEFT = 1e-4  # a random vector has a part of about length 1 in any direction
_NEARLY_ZERO_PIVOT = 1e-20  # so that the response dwarfs any ordinary one, however thinly the null vector is spread
# A vector that moves only a few unknowns may come from their units, which an exact LU can tell.
_LEAST_MOVED = 20
_MOVED = 1e-4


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

    def converges(self) -> bool:
        """Whether it soon solves for a random right side, and for what that leaves, as no singular matrix would."""
        rhs = _random(self._matrix.shape[0])
        for _ in range(2):
            x = self.within(_MOST_STEPS, rhs, transposed=False)
            if x is None:
                return False
            left = rhs - self._matrix @ x
            if length(left) > _ESTIMATE_MARGIN * _RESIDUAL * length(rhs):
                return False
            rhs = left
        return True

    def null_vector(self, transposed: bool) -> Floats | None:
        """A vector of length 1 that the matrix or its transpose takes to zero; None if none is found.

        From a random vector, the part that the matrix does not lose is taken away, a few digits at a time.
        """
        matrix = self._matrix.T if transposed else self._matrix
        vector = _random(matrix.shape[0])
        for _ in range(_PURIFYING_PASSES):
            image = matrix @ vector
            if largest(image) <= _NULL_IMAGE * largest(vector):
                return vector / length(vector)
            kept = self.within(2 * _MOST_STEPS, image, transposed)
            if kept is None:
                return None
            vector = vector - kept
            if length(vector) < _NOTHING_LEFT:
                return None
        return None


class SingularCore:
    """Responds as the factors of a singular matrix do: with a huge null vector, which shows what is undetermined."""

    rough = False

    def __init__(self, right: Floats, left: Floats) -> None:
        self._right = right
        self._left = left

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        """The response of the matrix or its transpose, to one right side or a matrix of them."""
        given, taken_in = (self._left, self._right) if transposed else (self._right, self._left)
        return np.asarray(np.multiply.outer(given, taken_in @ rhs) / _NEARLY_ZERO_PIVOT)


def iterated_core(matrix: csr_array) -> IteratedCore | SingularCore | None:
    """A core that needs no LU of the whole; None if a few large entries do not make that quick, or a front would do."""
    size = matrix.shape[0]
    for share in _SHARES:
        large = _large_entries(matrix, share)
        if large.nnz > _MOST_KEPT * matrix.nnz:
            continue
        # The large entries must not be singular, by their values or by their places, even where the whole is.
        large.data *= 1 + _JITTER * _random(large.nnz)
        condenser = Condenser(DOUBLE)
        rest = condenser.condensed(large, may_swell=False)
        if not 0 < rest.shape[0] <= _LARGEST_CORE:
            continue
        if is_narrow(plan_front(matrix), size):
            return None
        blur = _BLUR * _random(rest.shape[0] ** 2).reshape(rest.shape)
        dense = DenseCore(csr_array(rest[:].toarray() + blur), single=False)
        core = IteratedCore(matrix, Elimination(condenser.rounds, rest.shape[0]), dense)
        if core.converges():
            return core
        return _singular_core(core)
    return None


def _singular_core(core: IteratedCore) -> SingularCore | None:
    """If the iteration fails because the matrix is singular, a core that says so. An LU would take hours to."""
    right = core.null_vector(transposed=False)
    if right is None or heaviest(right, _MOVED).size < _LEAST_MOVED:
        return None
    left = core.null_vector(transposed=True)
    return None if left is None else SingularCore(right, left)


def _random(size: int) -> Floats:
    return np.random.default_rng(0).normal(size=size)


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
