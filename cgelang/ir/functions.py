"""The functions that generated code calls where NumPy has none.

An exported module carries a copy of those that it uses, so they may rest only on NumPy, SciPy and each other.
"""

from typing import Any

import numpy as np

# Below this size of k * log(x), the closed forms lose more digits to cancelling than their series leave out.
SERIES_BELOW = 1e-3


def power(x: Any, k: Any) -> Any:
    """x^k, in floating point even if both are whole numbers."""
    return np.power(x, k * 1.0)


def power_slope(x: Any, k: Any) -> Any:
    """The derivative of x^k by x. It is 0 where k is, even at x = 0."""
    return k * np.power(x, k - 1.0 + (k == 0))


def power_by_power(x: Any, k: Any) -> Any:
    """The derivative of x^k by k. It is 0 at x = 0."""
    return power(x, k) * np.log(np.where(x == 0, 1.0, x))


def at_least(a: Any, b: Any) -> Any:
    """1 where a is at least b, and else 0."""
    return np.greater_equal(a, b) * 1.0


def normcdf(x: Any) -> Any:
    """The standard normal distribution function."""
    from scipy.special import ndtr

    return ndtr(x)


def normpdf(x: Any) -> Any:
    """The standard normal density."""
    return np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)


def boxcox(x: Any, k: Any) -> Any:
    """(x^k - 1) / k, accurate also for k near 0, and log(x) at k = 0."""
    logarithm = np.log(x)
    powers = np.count_nonzero(k)
    if not powers:
        return logarithm + k
    result = np.expm1(k * logarithm) / k
    negative = np.less(x, 0)
    if np.count_nonzero(negative):
        result = np.where(negative, (power(x, k) - 1) / k, result)
    if powers == np.size(k):
        return result
    return np.where(k == 0, logarithm, result)


def boxcox_by_power(x: Any, k: Any) -> Any:
    """The derivative of `boxcox` by k."""
    logarithm = np.log(x)
    u = k * logarithm
    series = 1 / 2 + u / 3 + u**2 / 8 + u**3 / 30
    closed_form = (u * np.exp(u) - np.expm1(u)) / u**2
    return logarithm**2 * np.where(np.abs(u) < SERIES_BELOW, series, closed_form)


def boxcox_curvature(x: Any, k: Any) -> Any:
    """The second derivative of `boxcox` by k."""
    logarithm = np.log(x)
    u = k * logarithm
    series = 1 / 3 + u / 4 + u**2 / 10 + u**3 / 36
    closed_form = (np.exp(u) * (u**2 - 2 * u) + 2 * np.expm1(u)) / u**3
    return logarithm**3 * np.where(np.abs(u) < SERIES_BELOW, series, closed_form)
