"""Complementarity as equations: by the choice of an active row, or by a smoothed Fischer-Burmeister function.

All values here are scaled residuals, and `f` is the function F of each pair.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import TINY
from cgelang.solver.problem import Pairs
from cgelang.support.arrays import Floats, Ints, Mask

TIE = 1e-13
"""How near F and a gap must be for the bound to be taken: above rounding error, and below Newton's tolerance."""

# Bounds that coincide may seem to cross through rounding. By more than this, they do cross.
_CROSSING = 1e-9


def _gaps(values: Floats, rows: Ints) -> Floats:
    """The gap to each bound; infinite where there is no bound."""
    return np.where(rows >= 0, values[rows], np.inf)


def active_rows(pairs: Pairs, values: Floats, tie: float = TIE) -> Ints:
    """The row that must be zero in each pair: the median of F, the lower gap and minus the upper gap.

    Where F and a gap are within `tie`, the bound is taken; a negative `tie` takes F.
    """
    f = values[pairs.rows]
    lower = _gaps(values, pairs.lower)
    upper = _gaps(values, pairs.upper)
    rows = np.where(upper <= tie - f, pairs.upper, pairs.rows)
    rows = np.where(lower <= f + tie, pairs.lower, rows)
    # Bounds that cross must never pass for a solution.
    crossed = (lower + upper < -_CROSSING) & (np.minimum(lower, upper) < 0)
    worse_bound = np.where(lower < upper, pairs.lower, pairs.upper)
    return np.where(crossed, worse_bound, rows)


def nearer_bounds(pairs: Pairs, values: Floats) -> Ints:
    """The row of the smaller gap of each pair."""
    return np.where(_gaps(values, pairs.lower) <= _gaps(values, pairs.upper), pairs.lower, pairs.upper)


def violations(pairs: Pairs, values: Floats) -> Floats:
    """How far each pair is from holding, with the sign of F."""
    from_below = np.minimum(values[pairs.rows], _gaps(values, pairs.lower))
    misses: Floats = np.maximum(from_below, -_gaps(values, pairs.upper))
    return misses


class _OneBound(NamedTuple):
    """The smooth function of F and one gap, and its partial derivatives."""

    value: Floats
    by_gap: Floats
    by_f: Floats


class _BothBounds(NamedTuple):
    """The smooth function of F and both gaps, and its partial derivatives."""

    value: Floats
    by_f: Floats
    by_lower: Floats
    by_upper: Floats


def _fischer(gap: Floats, f: Floats, bounded: Mask, smoothing: float) -> _OneBound:
    """A function that is zero where gap > 0, f > 0 and gap * f = smoothing^2. Without a bound it is f itself."""
    root = np.sqrt(gap**2 + f**2 + 2 * smoothing**2 + TINY)
    total = gap + f
    # The first form equals the second, without its cancellation.
    value = np.where(total > 0, 2 * (gap * f - smoothing**2) / (total + root), total - root)
    return _OneBound(
        value=np.where(bounded, value, f),
        by_gap=np.where(bounded, 1 - gap / root, 0.0),
        by_f=np.where(bounded, 1 - f / root, 1.0),
    )


def _nested_fischer(pairs: Pairs, values: Floats, smoothing: float) -> _BothBounds:
    """The function of the upper bound, put for F in the function of the lower."""
    upper = _fischer(values[pairs.upper], -values[pairs.rows], pairs.upper >= 0, smoothing)
    lower = _fischer(values[pairs.lower], -upper.value, pairs.lower >= 0, smoothing)
    return _BothBounds(
        value=lower.value,
        by_f=lower.by_f * upper.by_f,
        by_lower=lower.by_gap,
        by_upper=-lower.by_f * upper.by_gap,
    )


def smoothed(pairs: Pairs | None, values: Floats, size: int, smoothing: float) -> Floats:
    """The `size` equations, with each pair replaced by its smooth function."""
    result = values[:size].copy()
    if pairs is not None:
        result[pairs.rows] = _nested_fischer(pairs, values, smoothing).value
    return result


def smoothed_derivative(pairs: Pairs | None, values: Floats, size: int, smoothing: float) -> csr_array:
    """The derivative of `smoothed` by `values`."""
    diagonal = np.ones(size)
    rows: list[Ints] = [np.arange(size)]
    columns: list[Ints] = [np.arange(size)]
    data: list[Floats] = [diagonal]
    if pairs is not None:
        function = _nested_fischer(pairs, values, smoothing)
        diagonal[pairs.rows] = function.by_f
        for gap_rows, by_gap in ((pairs.lower, function.by_lower), (pairs.upper, function.by_upper)):
            bounded = gap_rows >= 0
            rows.append(pairs.rows[bounded])
            columns.append(gap_rows[bounded])
            data.append(by_gap[bounded])
    places = (np.concatenate(rows).astype(np.int32), np.concatenate(columns).astype(np.int32))
    return csr_array((np.concatenate(data), places), shape=(size, values.size))


def same_rows(left: Ints | None, right: Ints | None) -> bool:
    """Whether two active sets are the same."""
    if left is right:
        return True
    if left is None or right is None:
        return False
    return np.array_equal(left, right)
