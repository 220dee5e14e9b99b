"""Which unknowns are eliminated in each round of a condensation, and when the rounds stop."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import column_lengths, with_data
from cgelang.solver.linear.cores import LARGEST_DENSE
from cgelang.solver.linear.frontal import TINY_PIVOT
from cgelang.solver.linear.matching import Matching
from cgelang.solver.linear.pivots import USUAL_SPREAD, Pivots, choose_pivots, reused_pivots
from cgelang.solver.linear.rounds import Remainder, Round
from cgelang.support.arrays import Ints

HUGE_CORE = 10_000
"""From this size a dense LU takes as long as fifty solves by iteration."""

# When the rounds stop.
_SAMPLED_FROM = 2000  # a smaller matrix takes little time and memory, however full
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
    rough: bool  # whether a large core may be inexact, and pivots be small to avoid one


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


class PlannedRound(NamedTuple):
    """The places of a round's pivots. Choosing them is the dearest part, and they often suit the next matrix too."""

    size: int  # of the matrix before the round
    rows: Ints
    columns: Ints


Plan = tuple[PlannedRound, ...]


class Condenser:
    """Makes the rounds for one matrix. The pivots of `plan` are tried first."""

    def __init__(self, method: Method, plan: Plan = ()) -> None:
        self.rounds: list[Round] = []
        self.was_bold = False
        """Whether small pivots gave up digits for speed."""
        self.has_paused = False
        """Whether a round that would pay was held back, as it would swell the matrix."""
        self._method = method
        self._plan = plan

    def condensed(self, matrix: csr_array, may_swell: bool = True) -> csr_array | Remainder:
        """Add rounds while they pay, and give what they leave. A large, full matrix is left to the dense LU to form.

        Unless it `may_swell`, a huge matrix is left before the round that would multiply its entries.
        """
        small = _SMALL_WHEN_PIVOTED if self._method == PIVOTED else _SMALL
        if matrix.shape[0] > small and not matrix.data.all():
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        while matrix.shape[0] > small and len(self.rounds) < _MOST_ROUNDS:
            pivots = self._planned_pivots(matrix) or self._next_pivots(matrix)
            if pivots is None and matrix.shape[0] >= _COSTLY_CORE:
                matrix, pivots = _pivots_for_surplus_rows(matrix)
            if pivots is None:
                break
            remainder = Remainder(matrix, pivots)
            self.has_paused = not may_swell and _swells(matrix, remainder)
            if self.has_paused:
                break
            if _is_full(matrix, remainder):
                self.rounds.append(remainder.round_alone())
                return remainder
            step, matrix = remainder.multiplied_out()
            self.rounds.append(step)
            del remainder  # it holds the last matrix
        return matrix

    def _planned_pivots(self, matrix: csr_array) -> Pivots | None:
        """The pivots of the plan's next round, if they suit this matrix."""
        plan = self._plan
        pivots = None
        if plan and plan[0].size == matrix.shape[0]:
            pivots = reused_pivots(matrix, plan[0].rows, plan[0].columns, self._method.threshold)
        self._plan = () if pivots is None else plan[1:]  # other pivots number the rest in another way
        return pivots

    def _next_pivots(self, matrix: csr_array) -> Pivots | None:
        """The pivots for another round, or None if no round would pay."""
        size = matrix.shape[0]
        if matrix.nnz >= _FULL * size**2:
            return None
        pivots = choose_pivots(matrix, self._method.threshold)
        if _round_pays(size, matrix.nnz, pivots.rows.size):
            return pivots
        if size < _COSTLY_CORE:
            return None
        for rule in _other_rules(self._method):
            pivots = choose_pivots(matrix, rule.threshold, spread=rule.spread)
            if pivots.rows.size >= _GOOD_SHARE * size and _fill_is_bearable(matrix, pivots):
                self.was_bold |= rule is _BOLD
                return pivots
        return None


def _swells(matrix: csr_array, remainder: Remainder) -> bool:
    """Whether a round would leave a huge matrix with several times the entries."""
    size = remainder.shape[0]
    return size >= HUGE_CORE and matrix.nnz >= _SHORT_ROW * size and remainder.likely_entries > _MOST_FILL * matrix.nnz


def _is_full(matrix: csr_array, remainder: Remainder) -> bool:
    """Whether a round would leave a large matrix that no later round could thin."""
    size = remainder.shape[0]
    return size >= _SAMPLED_FROM and matrix.nnz >= _SHORT_ROW * size and remainder.likely_entries >= _FULL * size**2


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
