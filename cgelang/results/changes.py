"""Changes from a reference, told apart from rounding error."""

from typing import NamedTuple

import numpy as np

from cgelang.results.series import Series
from cgelang.support.arrays import Floats, Ints

_SMALLEST_BASE = 1e-7  # as a share of the value: a smaller reference is a zero with rounding error
_RELATIVE_NOISE = 1e-11  # what a solve leaves, as a share of a symbol's largest value
_ABSOLUTE_NOISE = 1e-10  # a symbol with nothing larger is zero throughout
_CELLS_SEARCHED_FOR_SIZE = 1000  # enough to learn a symbol's order of magnitude


def percent_change(values: Floats, reference: Floats) -> Floats:
    """The change in percent; NaN where the reference is zero, or mere rounding error beside the value."""
    with np.errstate(all="ignore"):
        change = 100 * (values - reference) / np.abs(reference)
    return np.where(np.abs(reference) > _SMALLEST_BASE * np.abs(values), change, np.nan)


def noise_of(series: Series) -> float:
    """The size up to which the values of a series are rounding error."""
    cells = slice(_CELLS_SEARCHED_FOR_SIZE)
    sample = np.concatenate([series.stored_values[:, cells], series.stored_reference[:, cells]])
    largest = float(np.nan_to_num(np.abs(sample)).max(initial=0))
    if largest > _ABSOLUTE_NOISE:
        return _RELATIVE_NOISE * largest
    return _ABSOLUTE_NOISE


def without_noise(values: Floats, noise: float | Floats) -> Floats:
    """The values, with zero for those that are rounding error."""
    return np.where(np.abs(values) <= noise, 0.0, values)


def percent_above_noise(values: Floats, reference: Floats, noise: float | Floats) -> Floats:
    """The change in percent, where the reference is more than rounding error; NaN elsewhere."""
    return percent_change(values, without_noise(reference, noise))


class CleanValues(NamedTuple):
    """A series by period and cell, with rounding error set to zero."""

    reference: Floats
    values: Floats
    change: Floats
    percent: Floats


def cleaned(series: Series) -> CleanValues:
    """The reference, values and changes of a series, as readers should see them."""
    noise = noise_of(series)
    reference = without_noise(series.before, noise)
    values = without_noise(series.values, noise)
    with np.errstate(all="ignore"):
        change = without_noise(values - reference, noise)
        return CleanValues(reference, values, change, percent_change(reference + change, reference))


def any_nonzero(values: Floats) -> bool:
    """Whether some value is neither zero nor missing."""
    return bool(np.nan_to_num(values).any())


def largest_columns(values: Floats, most: int | None) -> Ints:
    """The `most` columns that reach furthest from zero, in their own order."""
    sizes = np.abs(np.nan_to_num(values)).max(axis=0, initial=0.0)
    return np.sort(np.argsort(-sizes, kind="stable")[:most])
