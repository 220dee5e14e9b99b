"""Square matrices of polynomials in the lead operator z, and their reduction by substitution."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import run_starts
from cgelang.solver.linear.pivots import choose_pivots
from cgelang.support.arrays import Floats, Ints

# The smallest pivot, relative to its row. Stricter than in condensation, as no refinement follows.
_PIVOT_THRESHOLD = 0.02
# Rounds that only nibble must end somewhere. The count is right without them, only slower.
_MOST_ROUNDS = 60
# The most new terms in a round. Each takes several integers while it is made.
_MOST_PRODUCTS = 3_000_000
# With so few states the eigenvalues are cheap, and further rounds would only add rounding error.
_FEW_STATES = 150


class Reach(NamedTuple):
    """The longest lag and the longest lead of each column."""

    lags: Ints
    leads: Ints


class Laurent(NamedTuple):
    """A matrix whose term k is values[k] * z^powers[k] at (rows[k], columns[k]).

    Terms are distinct, and sorted by row, column and power.
    """

    size: int
    rows: Ints
    columns: Ints
    powers: Ints
    values: Floats

    def reach(self) -> Reach:
        """How far back and ahead each column looks."""
        lags = np.zeros(self.size, dtype=int)
        leads = np.zeros(self.size, dtype=int)
        np.maximum.at(lags, self.columns, -self.powers)
        np.maximum.at(leads, self.columns, self.powers)
        return Reach(lags, leads)

    def states(self) -> int:
        """The number of states in the first-order form: one for each lag and lead of each column."""
        lags, leads = self.reach()
        return int(lags.sum() + leads.sum())


class Reduced(NamedTuple):
    """A smaller matrix. The determinant of the original is a multiple of z^zero_roots times its own."""

    matrix: Laurent
    zero_roots: int


def collect(size: int, rows: Ints, columns: Ints, powers: Ints, values: Floats) -> Laurent:
    """The matrix with these terms. Like terms are added up, and those that vanish are dropped."""
    lowest = int(powers.min(initial=0))
    width = int(powers.max(initial=0)) - lowest + 1
    # With a column for each power of each unknown, SciPy does the adding and the sorting.
    merged = csr_array((values, (rows, columns * width + powers - lowest)), shape=(size, size * width))
    merged.eliminate_zeros()
    merged_rows = np.repeat(np.arange(size), np.diff(merged.indptr))
    merged_columns, above_lowest = np.divmod(merged.indices.astype(int), width)
    return Laurent(size, merged_rows, merged_columns, above_lowest + lowest, merged.data)


def reduce_states(matrix: Laurent) -> Reduced:
    """The matrix with the fewest states that rounds of substitution reach.

    Only pivots that are a single power of z are used, so no root appears or vanishes except at 0 and infinity.
    Cohorts with finite lives condense wholly in this way, and leave the aggregates.
    """
    latest = Reduced(matrix, zero_roots=0)
    best = latest
    for _ in range(_MOST_ROUNDS):
        if best.matrix.states() <= _FEW_STATES:
            break
        step = _eliminate(latest.matrix)
        if step is None:
            break
        latest = Reduced(step.matrix, latest.zero_roots + step.zero_roots)
        if latest.matrix.states() <= best.matrix.states():
            best = latest
    return best


def _pivot_terms(matrix: Laurent) -> Ints:
    """Terms that stand alone in their entries, and can be eliminated together."""
    size = matrix.size
    entry_of_term = matrix.rows * size + matrix.columns
    first_terms = np.flatnonzero(np.diff(entry_of_term, prepend=-1))
    term_counts = np.diff(first_terms, append=entry_of_term.size)
    entry_sizes = np.add.reduceat(np.abs(matrix.values), first_terms)
    indptr = np.searchsorted(matrix.rows[first_terms], np.arange(size + 1))
    sizes = csr_array((entry_sizes, matrix.columns[first_terms], indptr), shape=(size, size))
    pivots = choose_pivots(sizes, _PIVOT_THRESHOLD, allowed=term_counts == 1)
    terms: Ints = np.searchsorted(entry_of_term, pivots.rows * size + pivots.columns)
    return terms


def _eliminate(matrix: Laurent) -> Reduced | None:
    """One round of substitution, or None if there is none to make or it would be too large."""
    size, rows, columns, powers, values = matrix
    if not values.size:
        return None
    pivots = _pivot_terms(matrix)
    if not 0 < pivots.size < size:
        return None
    pivot_of_row = np.full(size, -1)
    pivot_of_column = np.full(size, -1)
    pivot_of_row[rows[pivots]] = np.arange(pivots.size)
    pivot_of_column[columns[pivots]] = np.arange(pivots.size)
    in_pivot_row = pivot_of_row[rows] >= 0
    in_pivot_column = pivot_of_column[columns] >= 0
    lower = np.flatnonzero(in_pivot_column & ~in_pivot_row)
    upper = np.flatnonzero(in_pivot_row & ~in_pivot_column)
    rest = np.flatnonzero(~in_pivot_row & ~in_pivot_column)

    # Join each term of a pivot's column with each term of its row; the latter are contiguous in `upper`.
    row_lengths = np.bincount(pivot_of_row[rows[upper]], minlength=pivots.size)
    pivot_of_lower = pivot_of_column[columns[lower]]
    repeats = row_lengths[pivot_of_lower]
    product_count = repeats.sum()
    if product_count > _MOST_PRODUCTS:
        return None
    offsets = run_starts(row_lengths)[pivot_of_lower] - run_starts(repeats)
    left = np.repeat(lower, repeats)
    pivot = np.repeat(pivots[pivot_of_lower], repeats)
    right = upper[np.repeat(offsets, repeats) + np.arange(product_count)]

    new_row = np.cumsum(pivot_of_row < 0) - 1
    new_column = np.cumsum(pivot_of_column < 0) - 1
    reduced = collect(
        size - pivots.size,
        new_row[np.append(rows[rest], rows[left])],
        new_column[np.append(columns[rest], columns[right])],
        np.append(powers[rest], powers[left] + powers[right] - powers[pivot]),
        np.append(values[rest], -values[left] * values[right] / values[pivot]),
    )
    return Reduced(reduced, zero_roots=int(powers[pivots].sum()))
