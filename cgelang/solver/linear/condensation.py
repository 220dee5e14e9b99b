"""Sparse LU by substitution: unknowns that a short equation defines are eliminated, many at a time.

Rounds of elimination go on while they pay. What is left, the core, goes to a pivoted LU.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import by_row, column_lengths, with_data
from cgelang.solver.linear.cores import LARGEST_DENSE, Core, factor_core
from cgelang.solver.linear.frontal import TINY_PIVOT
from cgelang.solver.linear.matching import Matching
from cgelang.solver.linear.pivots import USUAL_SPREAD, Pivots, choose_pivots, reused_pivots
from cgelang.solver.linear.row_blocks import in_threads, spans_of, stacked
from cgelang.support.arrays import Floats, Ints

# When the rounds stop.
_SMALL = 200  # below this size, a round costs each solve more than it saves
_SMALL_WHEN_PIVOTED = 2000  # the safest method leaves all that it can afford to LAPACK's pivoting
_FULL = 0.4  # with this share of entries filled, nearly every pivot is in the way of the others
_MOST_ROUNDS = 150  # every later solve passes through each round

# Whether a round pays. The shares are of the unknowns that remain.
_GOOD_SHARE = 0.1  # at this rate the size falls geometrically, so no costs need be weighed
_LEAST_SHARE = 0.03  # less is a nibble, and would use up the rounds
_LEAST_SHARE_IF_SPARSE = 0.004  # while rows are short, rounds are cheap, and even a nibble may open the way
_SHORT_ROW = 15  # entries, on average
_FLOPS_PER_ENTRY = 4000  # what one stored entry costs in a round, in operations of the dense kernel
_FLOPS_PER_PRODUCT = 600  # likewise, for one multiplication in a sparse product
_ROUND_OVERHEAD = 5000  # the fixed cost of a round, counted in entries

# The search for other pivots, when the usual ones are too few.
_COSTLY_CORE = 2500  # a smaller core is cheaper to factor than to avoid
_BARE_ROW = 3  # entries: what ties leave of a row is its slope by a few prices
_MOST_FILL = 4  # times the present entries: more would only trade a large core for a full one


class Method(NamedTuple):
    """A trade of speed against safety."""

    threshold: float  # the smallest pivot, relative to its row
    rough: bool  # whether a large dense core may be in single precision, and pivots be small to avoid one


# A low threshold leaves a wide choice of cheap pivots. It may cost two digits, but a probe checks the result.
FAST = Method(threshold=0.01, rough=True)
DOUBLE = Method(threshold=FAST.threshold, rough=False)
PIVOTED = Method(threshold=1.0, rough=False)


class _PivotRule(NamedTuple):
    """The arguments of one search for pivots."""

    threshold: float
    spread: int


# The cheapest pivots may all be in each other's way. The large entries of the same rows often lie in other columns.
_LARGEST_ENTRIES = _PivotRule(threshold=1.0, spread=USUAL_SPREAD)
_LARGE_THRESHOLD = 0.5
# Or the many that would go together may be dearer than the few cheap ones.
_WIDE_SPREAD = 64
# Or they may be just too small. This rule gives up more digits, which refinement has to win back.
_BOLD = _PivotRule(threshold=1e-4, spread=USUAL_SPREAD)


class Round(NamedTuple):
    """One elimination of many unknowns, each by the row of its pivot."""

    rows: Ints
    columns: Ints
    inverse_pivots: Floats
    other_rows: Ints
    lower: csr_array  # the other rows' entries in the pivot columns
    substitution: csr_array  # every unknown of this round in terms of those that remain


class PlannedRound(NamedTuple):
    """The places of a round's pivots. Choosing them is the dearest part, and they often suit the next matrix too."""

    size: int  # of the matrix before the round
    rows: Ints
    columns: Ints


Plan = tuple[PlannedRound, ...]


class Condensation:
    """The factors of a square, scaled matrix. Solves are not checked here."""

    def __init__(self, matrix: csr_array, method: Method, plan: Plan = ()) -> None:
        self.rounds: list[Round] = []
        self.core: Core | None = None
        self.rough = False
        """Whether digits were given up for speed."""
        strict = method == PIVOTED
        small = _SMALL_WHEN_PIVOTED if strict else _SMALL
        if matrix.shape[0] > small and not matrix.data.all():
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        while matrix.shape[0] > small and len(self.rounds) < _MOST_ROUNDS:
            pivots = None
            if plan and plan[0].size == matrix.shape[0]:
                pivots = reused_pivots(matrix, plan[0].rows, plan[0].columns, method.threshold)
            plan = () if pivots is None else plan[1:]  # other pivots number the rest in another way
            pivots = pivots or self._next_pivots(matrix, method)
            if pivots is None and matrix.shape[0] >= _COSTLY_CORE:
                matrix, pivots = _pivots_for_surplus_rows(matrix)
            if pivots is None:
                break
            matrix = self._eliminate(matrix, pivots)
        if matrix.shape[0]:
            self.core = factor_core(matrix, method.rough, strict)
            self.rough |= self.core.single

    @property
    def plan(self) -> Plan:
        """The places of its pivots."""
        return tuple(PlannedRound(step.substitution.shape[0], step.rows, step.columns) for step in self.rounds)

    def _next_pivots(self, matrix: csr_array, method: Method) -> Pivots | None:
        """The pivots for another round, or None if no round would pay."""
        size = matrix.shape[0]
        if matrix.nnz >= _FULL * size**2:
            return None
        pivots = choose_pivots(matrix, method.threshold)
        if _round_pays(size, matrix.nnz, pivots.rows.size):
            return pivots
        if size < _COSTLY_CORE:
            return None
        for rule in _other_rules(method):
            pivots = choose_pivots(matrix, rule.threshold, spread=rule.spread)
            if pivots.rows.size >= _GOOD_SHARE * size and _fill_is_bearable(matrix, pivots):
                self.rough |= rule is _BOLD
                return pivots
        return None

    def _eliminate(self, matrix: csr_array, pivots: Pivots) -> csr_array:
        """Record a round, and give the matrix of the equations and unknowns that remain."""
        order = np.argsort(pivots.columns, kind="stable")
        rows = pivots.rows[order]
        columns = pivots.columns[order].astype(np.intp)
        inverse_pivots = 1 / pivots.values[order]
        is_other = np.ones(matrix.shape[0], dtype=bool)
        is_other[rows] = False
        other_rows = np.flatnonzero(is_other)
        substitution = _substitution(matrix[rows], columns, inverse_pivots)

        def split(span: slice) -> tuple[csr_array, csr_array]:
            others = matrix[other_rows[span]]
            return others[:, columns], others @ substitution

        lower, remaining = zip(*in_threads(split, spans_of(matrix, other_rows)), strict=True)
        self.rounds.append(Round(rows, columns, inverse_pivots, other_rows, stacked(lower), substitution))
        return stacked(remaining)

    def solve(self, rhs: Floats) -> Floats:
        """Solve for one right side or a matrix of them."""
        parts = []
        for step in self.rounds:
            parts.append(by_row(step.inverse_pivots, rhs.take(step.rows, axis=0)))
            rhs = rhs.take(step.other_rows, axis=0)
            rhs -= step.lower @ parts[-1]
        x = self._solve_core(rhs, transposed=False)
        for step in reversed(self.rounds):
            x = step.substitution @ x
            x[step.columns] += parts.pop()
        return x

    def solve_transposed(self, rhs: Floats) -> Floats:
        """Solve with the transpose, for one right side or a matrix of them."""
        parts = []
        for step in self.rounds:
            parts.append(rhs[step.columns])
            rhs = step.substitution.T @ rhs
        x = self._solve_core(rhs, transposed=True)
        for step in reversed(self.rounds):
            whole = np.empty((step.rows.size + len(x), *x.shape[1:]))
            whole[step.other_rows] = x
            whole[step.rows] = by_row(step.inverse_pivots, parts.pop() - step.lower.T @ x)
            x = whole
        return x

    def _solve_core(self, rhs: Floats, transposed: bool) -> Floats:
        if self.core is None:  # the rounds left nothing
            return rhs
        return self.core.solve(rhs, transposed)


def _pivots_for_surplus_rows(matrix: csr_array) -> tuple[csr_array, Pivots | None]:
    """If many rows can have no pivot of their own, the matrix with a tiny one in the place of each, and those pivots.

    Such a matrix is singular, as under thousands of ties, and its null vectors show without the cost of a large core.
    """
    size = matrix.shape[0]
    # Matching takes time, and a matrix of this kind has many rows with next to nothing in them.
    if np.count_nonzero(np.diff(matrix.indptr) <= _BARE_ROW) < _LEAST_SHARE * size:
        return matrix, None
    matching = Matching(matrix)
    rows = matching.rows.unmatched()
    if rows.size < _LEAST_SHARE * size:
        return matrix, None
    pivots = Pivots(rows, matching.columns.unmatched(), np.full(rows.size, TINY_PIVOT))
    is_kept = np.repeat(matching.rows.partner >= 0, np.diff(matrix.indptr))
    places = (rows.astype(np.int32), pivots.columns.astype(np.int32))
    return with_data(matrix, matrix.data * is_kept) + csr_array((pivots.values, places), shape=matrix.shape), pivots


def _dense_saving(size: int, pivot_count: int) -> int:
    """The operations that the dense kernel is spared if this many unknowns go."""
    return 2 * size**2 * pivot_count


def _round_pays(size: int, entries: int, pivot_count: int) -> bool:
    """Whether a round costs less than it saves the dense kernel, and is more than a nibble."""
    if pivot_count >= _GOOD_SHARE * size:
        return True
    least_share = _LEAST_SHARE
    if entries < _SHORT_ROW * size:
        least_share = _LEAST_SHARE_IF_SPARSE
    if pivot_count < least_share * size:
        return False
    return _dense_saving(size, pivot_count) > _FLOPS_PER_ENTRY * (entries + _ROUND_OVERHEAD)


def _other_rules(method: Method) -> list[_PivotRule]:
    """The rules to try when the usual one finds too few pivots, the safest first."""
    rules = [
        _LARGEST_ENTRIES,
        _PivotRule(max(_LARGE_THRESHOLD, method.threshold), USUAL_SPREAD),
        _PivotRule(method.threshold, _WIDE_SPREAD),
    ]
    if method.rough:
        rules.append(_BOLD)
    return rules


def _fill_is_bearable(matrix: csr_array, pivots: Pivots) -> bool:
    """Whether these pivots leave the matrix sparse, or at least cost less than they save the dense kernel."""
    size = matrix.shape[0]
    row_lengths = np.diff(matrix.indptr)
    fill = int(row_lengths[pivots.rows] @ column_lengths(matrix)[pivots.columns])
    if fill <= _MOST_FILL * matrix.nnz:
        return True
    if size >= LARGEST_DENSE:
        return False
    return fill <= _dense_saving(size, pivots.rows.size) / _FLOPS_PER_PRODUCT


def _substitution(pivot_rows: csr_array, columns: Ints, inverse_pivots: Floats) -> csr_array:
    """Every unknown in terms of those that remain.

    One that remains has a row of the identity. One of `columns`, which ascend, has its pivot row solved for it.
    """
    size = pivot_rows.shape[1]
    remains = np.ones(size, dtype=bool)
    remains[columns] = False
    renumbered = np.cumsum(remains, dtype=np.int32) - 1
    renumbered[columns] = -1
    new_columns = renumbered.take(pivot_rows.indices)
    off_pivot = new_columns >= 0
    off_pivot_counts = np.diff(pivot_rows.indptr) - 1

    # The result is laid out in CSR form directly, which saves stacking two matrices and permuting them.
    counts = np.ones(size, dtype=np.int32)
    counts[columns] = off_pivot_counts
    indptr = np.zeros(size + 1, dtype=pivot_rows.indptr.dtype)
    np.cumsum(counts, out=indptr[1:])
    identity_entries = indptr[:-1][remains]
    is_solved_entry = np.ones(indptr[-1], dtype=bool)
    is_solved_entry[identity_entries] = False

    data = np.ones(is_solved_entry.size)
    indices = np.empty(is_solved_entry.size, dtype=np.int32)
    indices[identity_entries] = np.arange(identity_entries.size, dtype=np.int32)
    indices[is_solved_entry] = new_columns[off_pivot]
    data[is_solved_entry] = pivot_rows.data[off_pivot] * np.repeat(-inverse_pivots, off_pivot_counts)
    return csr_array((data, indices, indptr), shape=(size, identity_entries.size))
