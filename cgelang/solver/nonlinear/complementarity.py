"""Complementarity as equations: by the choice of an active row, or by a smoothed Fischer-Burmeister function.

All values here are scaled residuals.
"""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.problem import Pairs

TIE = 1e-13


def _gaps(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.where(rows >= 0, values[rows], np.inf)


def active_rows(pairs: Pairs, values: np.ndarray, tie: float = TIE) -> np.ndarray:
    """The row that must be zero in each pair: the median of F, the lower gap and minus the upper gap.

    Where F and a gap are within `tie`, the bound is taken; a negative `tie` takes F.
    """
    f, lower, upper = values[pairs.rows], _gaps(values, pairs.lower), _gaps(values, pairs.upper)
    rows = np.where(upper <= tie - f, pairs.upper, pairs.rows)
    rows = np.where(lower <= f + tie, pairs.lower, rows)
    # Bounds that cross must never pass for a solution.
    crossed = lower + upper < -1e-9
    return np.where(crossed & (np.minimum(lower, upper) < 0), np.where(lower < upper, pairs.lower, pairs.upper), rows)


def violations(pairs: Pairs, values: np.ndarray) -> np.ndarray:
    """How far each pair is from holding, with the sign of F."""
    f, lower, upper = values[pairs.rows], _gaps(values, pairs.lower), _gaps(values, pairs.upper)
    return np.maximum(np.minimum(f, lower), -upper)


def _fischer(gap: np.ndarray, f: np.ndarray, bounded: np.ndarray, smoothing: float) -> tuple[np.ndarray, ...]:
    """Value and both partials of a function that is zero where gap > 0, f > 0 and gap * f = smoothing^2."""
    root = np.sqrt(gap**2 + f**2 + 2 * smoothing**2 + 1e-300)
    total = gap + f
    value = np.where(total > 0, 2 * (gap * f - smoothing**2) / (total + root), total - root)  # without cancellation
    return np.where(bounded, value, f), np.where(bounded, 1 - gap / root, 0.0), np.where(bounded, 1 - f / root, 1.0)


def _nested(pairs: Pairs, values: np.ndarray, smoothing: float) -> tuple[np.ndarray, ...]:
    capped, by_upper, by_f = _fischer(values[pairs.upper], -values[pairs.rows], pairs.upper >= 0, smoothing)
    value, by_lower, by_capped = _fischer(values[pairs.lower], -capped, pairs.lower >= 0, smoothing)
    return value, by_capped * by_f, by_lower, -by_capped * by_upper


def smoothed(pairs: Pairs | None, values: np.ndarray, size: int, smoothing: float) -> np.ndarray:
    """The `size` equations, with each pair replaced by its smooth function."""
    result = values[:size].copy()
    if pairs is not None:
        result[pairs.rows] = _nested(pairs, values, smoothing)[0]
    return result


def smoothed_derivative(pairs: Pairs | None, values: np.ndarray, size: int, smoothing: float) -> csr_array:
    """The derivative of `smoothed` by `values`."""
    rows, columns, data = [np.arange(size)], [np.arange(size)], [np.ones(size)]
    if pairs is not None:
        _, data[0][pairs.rows], by_lower, by_upper = _nested(pairs, values, smoothing)
        for gaps, partial in ((pairs.lower, by_lower), (pairs.upper, by_upper)):
            rows.append(pairs.rows[gaps >= 0])
            columns.append(gaps[gaps >= 0])
            data.append(partial[gaps >= 0])
    where = np.concatenate(rows).astype(np.int32), np.concatenate(columns).astype(np.int32)
    return csr_array((np.concatenate(data), where), shape=(size, values.size))
