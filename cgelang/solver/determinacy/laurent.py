"""Square matrices of polynomials in the lead operator, and their reduction by substitution."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.linear.pivots import choose_pivots

_THRESHOLD = 0.02
_MOST_ROUNDS = 60
_MOST_PRODUCTS = 3_000_000
_FEW_STATES = 150


class Laurent(NamedTuple):
    """Term k is values[k] * z^powers[k] at (rows[k], columns[k]). Terms are distinct, and sorted in that order."""

    size: int
    rows: np.ndarray
    columns: np.ndarray
    powers: np.ndarray
    values: np.ndarray

    def reach(self) -> tuple[np.ndarray, np.ndarray]:
        """The longest lag and the longest lead of each column."""
        lags, leads = np.zeros(self.size, dtype=int), np.zeros(self.size, dtype=int)
        np.maximum.at(lags, self.columns, -self.powers)
        np.maximum.at(leads, self.columns, self.powers)
        return lags, leads

    def states(self) -> int:
        return int(np.sum(self.reach()))


def collect(size: int, rows: np.ndarray, columns: np.ndarray, powers: np.ndarray, values: np.ndarray) -> Laurent:
    """Add up like terms, and drop those that vanish."""
    low = int(powers.min(initial=0))
    width = int(powers.max(initial=0)) - low + 1
    merged = csr_array((values, (rows, columns * width + powers - low)), shape=(size, size * width))
    merged.eliminate_zeros()
    columns, powers = np.divmod(merged.indices.astype(int), width)
    return Laurent(size, np.repeat(np.arange(size), np.diff(merged.indptr)), columns, powers + low, merged.data)


def reduce(matrix: Laurent) -> tuple[Laurent, int]:
    """A matrix with fewer states, and the k for which the old determinant is a multiple of z^k times the new.

    Only pivots that are a single power of z are used, so no root appears or vanishes except at 0 and infinity.
    Cohorts with finite lives condense wholly in this way, and leave the aggregates.
    """
    best, shift = (matrix, 0), 0
    for _ in range(_MOST_ROUNDS):
        if best[0].states() <= _FEW_STATES or (step := _eliminate(matrix)) is None:
            break
        matrix, shift = step[0], shift + step[1]
        if matrix.states() <= best[0].states():
            best = matrix, shift
    return best


def winding_number(matrix: Laurent) -> int | None:
    """How often the determinant circles 0 as z circles 0: the excess of stable roots.

    None if the matrix is too large, or the determinant too near 0 somewhere for the count to be certain.
    """
    lags, leads = matrix.reach()
    points = int(lags.sum() + leads.sum() + 1)
    if points * matrix.size**2 > _MOST_PRODUCTS:
        return None
    coefficients = np.zeros((points, matrix.size, matrix.size))
    coefficients[matrix.powers + lags[matrix.columns], matrix.rows, matrix.columns] = matrix.values
    coefficients /= np.maximum(np.abs(coefficients).sum(axis=(0, 2)), 1e-300)[:, None]
    samples = np.fft.rfft(coefficients, axis=0)
    signs, logs = np.linalg.slogdet(samples)
    if not np.isfinite(logs).all():
        return None
    polynomial = np.fft.irfft(signs * np.exp(logs - logs.max()), points)
    # The relative error of a determinant is about the condition number of its matrix.
    noise = 1e-13 * points * (np.linalg.cond(samples, 1).real * np.exp(logs - logs.max())).max()
    centre = int(np.abs(polynomial).argmax())
    slope = np.abs(polynomial * (np.arange(points) - centre)).sum()
    for fine in (16 * points, max(2**17, 64 * points)):
        values = np.fft.fft(np.roll(np.append(polynomial, np.zeros(fine - points)), -centre))
        if np.abs(values).min() > noise + 2 * np.pi * slope / fine:  # so it cannot pass round 0 between two points
            turns = -np.angle(np.roll(values, -1) / values).sum() / (2 * np.pi)  # the transform runs clockwise
            return round(turns) + centre - int(lags.sum())
    return None


def _eliminate(matrix: Laurent) -> tuple[Laurent, int] | None:
    size, rows, columns, powers, values = matrix
    if not values.size:
        return None
    cells = rows * size + columns
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    indptr = np.searchsorted(rows[starts], np.arange(size + 1))
    sizes = csr_array((np.add.reduceat(np.abs(values), starts), columns[starts], indptr), shape=(size, size))
    pivot_rows, pivot_columns, _ = choose_pivots(sizes, _THRESHOLD, np.diff(starts, append=cells.size) == 1)
    if not 0 < pivot_rows.size < size:
        return None
    pivots = np.searchsorted(cells, pivot_rows * size + pivot_columns)
    pivot_of_row, pivot_of_column = np.full(size, -1), np.full(size, -1)
    pivot_of_row[pivot_rows] = pivot_of_column[pivot_columns] = np.arange(pivots.size)
    in_row, in_column = pivot_of_row[rows] >= 0, pivot_of_column[columns] >= 0
    lower, upper, rest = map(np.flatnonzero, (in_column & ~in_row, in_row & ~in_column, ~in_row & ~in_column))

    # Join each term of a pivot's column with each term of its row; the latter are contiguous in `upper`.
    counts = np.bincount(pivot_of_row[rows[upper]], minlength=pivots.size)
    through = pivot_of_column[columns[lower]]
    repeats = counts[through]
    if repeats.sum() > _MOST_PRODUCTS:
        return None
    first = (np.cumsum(counts) - counts)[through] - (np.cumsum(repeats) - repeats)
    right = upper[np.repeat(first, repeats) + np.arange(repeats.sum())]
    left, pivot = np.repeat(lower, repeats), np.repeat(pivots[through], repeats)
    new_row, new_column = np.cumsum(pivot_of_row < 0) - 1, np.cumsum(pivot_of_column < 0) - 1
    reduced = collect(
        size - pivots.size,
        new_row[np.append(rows[rest], rows[left])],
        new_column[np.append(columns[rest], columns[right])],
        np.append(powers[rest], powers[left] + powers[right] - powers[pivot]),
        np.append(values[rest], -values[left] * values[right] / values[pivot]),
    )
    return reduced, int(powers[pivots].sum())
