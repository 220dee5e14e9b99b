"""The sure count of stable roots: the eigenvalues of the first-order form, which also name the unknowns at fault."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import heaviest, run_starts
from cgelang.solver.determinacy.laurent import Laurent
from cgelang.solver.failures import Singular
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.round_choice import DOUBLE
from cgelang.support.arrays import Floats, Ints, Mask

# A unit root is computed a little off the circle, so roots this close to it count on whichever side suits.
_UNIT_BAND = 1e-5
# Near the unit circle, so that long lags keep their size, and far from 1, where economic roots gather.
_SHIFTS = (-0.9871, -1.0437, -0.8713, 0.9319)
# Below this amplification a shift is clear of every root, and leaves digits enough to resolve the unit band.
_CLEAR_OF_ROOTS = 1e6
# Right sides are dense, so only this many are held at a time.
_COLUMNS_AT_ONCE = 256
# An unknown is named if its squared weight is this share of the largest: its weight is a hundredth.
_CULPRIT_CUTOFF = 1e-4


class Transition(NamedTuple):
    """The map on the states whose eigenvalues are 1 / (root - shift)."""

    matrix: Floats
    shift: float
    columns: Ints  # the unknown of each state
    dates: Ints  # its period; negative states are given by the past

    def excess(self, zero_roots: int = 0) -> int:
        """The number of stable roots too many, or if negative too few. `zero_roots` were divided out before."""
        from scipy.linalg import eigvals

        eigenvalues = np.zeros(0)
        if self.dates.size:
            eigenvalues = eigvals(self.matrix, check_finite=False)
        needed = int(np.count_nonzero(self.dates < 0)) - zero_roots
        surely_stable = int(self._is_within(eigenvalues, 1 - _UNIT_BAND).sum())
        possibly_stable = int(self._is_within(eigenvalues, 1 + _UNIT_BAND).sum())
        if surely_stable > needed:
            return surely_stable - needed
        return min(possibly_stable - needed, 0)

    def culprits(self, excess: int) -> Ints:
        """The unknowns that carry an excess, heaviest first.

        Too many roots leave stable paths that start from no past; too few leave pasts with no stable path.
        """
        from scipy.linalg import schur

        in_past = self.dates < 0
        if excess > 0:
            radius = 1 - _UNIT_BAND
            suspects = ~in_past
        else:
            radius = 1 + _UNIT_BAND
            suspects = in_past

        def is_stable(real: float, imaginary: float) -> bool:
            return bool(self._is_within(complex(real, imaginary), radius))

        try:
            _, basis, stable_count = schur(self.matrix, sort=is_stable)
        except np.linalg.LinAlgError:  # roots too close to reorder
            return np.unique(self.columns[suspects])
        left, _, right = np.linalg.svd(basis[in_past, :stable_count])
        if excess > 0:
            paths_without_past = right[-excess:].T
            directions = basis[suspects, :stable_count] @ paths_without_past
        else:
            directions = left[:, excess:]
        weights = np.bincount(self.columns[suspects], (directions**2).sum(axis=1))
        return heaviest(weights, _CULPRIT_CUTOFF)

    def _is_within(self, eigenvalues: Floats | complex, radius: float) -> Mask:
        """Whether each eigenvalue's root is within `radius` of 0. Nothing is divided, as a root may be infinite."""
        within: Mask = np.abs(self.shift * eigenvalues + 1) < radius * np.abs(eigenvalues)
        return within


class _ShiftedFactors(NamedTuple):
    """The factors of the first-order form at z = shift."""

    factors: Factorisation
    shift: float


class FirstOrderForm:
    """A matrix of polynomials, rewritten with one lead and no lags, and factored at a z that is no root.

    It has a slot for each unknown at each date from its longest lag to its longest lead. Each slot but the last of an
    unknown is a state, and an extra row, its link, says that the next slot is z times that state.
    """

    def __init__(self, matrix: Laurent) -> None:
        self._size = matrix.size
        lags, leads = matrix.reach()
        counts = lags + leads + 1
        present = run_starts(counts) + lags  # the slot of each unknown at date 0
        self._columns = np.repeat(np.arange(matrix.size), counts)  # the unknown of each slot
        self._dates = np.arange(self._columns.size) - present[self._columns]
        self._states = np.flatnonzero(self._columns[:-1] == self._columns[1:])
        self._links = matrix.size + np.arange(self._states.size)
        self._factors, self._shift = self._factor(matrix, present)

    def _factor(self, matrix: Laurent, present: Ints) -> _ShiftedFactors:
        """The factors at the first shift that is clear of every root, or else at the best."""
        states = self._states
        slots = self._columns.size
        entry_rows = np.concatenate([matrix.rows, self._links, self._links]).astype(np.int32)
        entry_columns = np.concatenate([present[matrix.columns] + matrix.powers, states + 1, states]).astype(np.int32)

        def factor_at(shift: float) -> _ShiftedFactors:
            data = np.concatenate([matrix.values, np.ones(states.size), np.full(states.size, -shift)])
            shifted = csr_array((data, (entry_rows, entry_columns)), shape=(slots, slots))
            return _ShiftedFactors(Factorisation(shifted, np.ones(slots), DOUBLE), shift)

        best = factor_at(_SHIFTS[0])
        for shift in _SHIFTS[1:]:
            if best.factors.amplification < _CLEAR_OF_ROOTS:
                break
            other = factor_at(shift)
            if other.factors.amplification < best.factors.amplification:
                best = other
        return best

    def transition(self) -> Transition | None:
        """The inverse of the shifted form, which leaves only the states. None if it is singular at every shift."""
        if self._factors.singular:
            return None
        states = self._states
        inverse = np.empty((states.size, states.size), order="F")
        for first in range(0, states.size, _COLUMNS_AT_ONCE):
            links = self._links[first : first + _COLUMNS_AT_ONCE]
            rhs = np.zeros((self._columns.size, links.size))
            rhs[links, np.arange(links.size)] = 1.0
            try:
                inverse[:, first : first + links.size] = self._factors.solve(rhs)[states]
            except np.linalg.LinAlgError:
                return None
        return Transition(inverse, self._shift, self._columns[states], self._dates[states])

    def failure(self) -> Singular:
        """The dependence that leaves no transition, in the rows and columns of the original matrix."""
        in_slots = self._factors.failure(np.zeros(self._size))
        rows = in_slots.rows[in_slots.rows < self._size]
        distinct_columns = list(dict.fromkeys(self._columns[in_slots.columns]))
        return Singular(in_slots.x, rows, np.array(distinct_columns, dtype=int), direction=None)
