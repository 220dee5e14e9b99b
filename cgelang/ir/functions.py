"""The functions that generated kernels call."""

from typing import Any

import numpy as np
from numpy import absolute, cos, divide, exp, log, maximum, minimum, sign, sin, sqrt

__all__ = [
    "absolute",
    "at_least",
    "boxcox",
    "boxcox_by_power",
    "boxcox_curvature",
    "cos",
    "divide",
    "exp",
    "log",
    "maximum",
    "minimum",
    "power",
    "power_by_power",
    "power_slope",
    "sign",
    "sin",
    "sqrt",
]
_SERIES_BELOW = 1e-3


def power(x: Any, k: Any) -> Any:
    return np.power(x, k * 1.0)


def power_slope(x: Any, k: Any) -> Any:
    return k * np.power(x, k - 1.0 + (k == 0))


def power_by_power(x: Any, k: Any) -> Any:
    return power(x, k) * log(np.where(x == 0, 1.0, x))


def at_least(a: Any, b: Any) -> Any:
    return np.greater_equal(a, b) * 1.0


def boxcox(x: Any, k: Any) -> Any:
    """(x^k - 1) / k, accurate also for k near 0."""
    logarithm, powers = log(x), np.count_nonzero(k)
    if not powers:
        return logarithm + k
    result = np.expm1(k * logarithm) / k
    if np.count_nonzero(negative := np.less(x, 0)):
        result = np.where(negative, (power(x, k) - 1) / k, result)
    return result if powers == np.size(k) else np.where(k == 0, logarithm, result)


def boxcox_by_power(x: Any, k: Any) -> Any:
    logarithm = log(x)
    u = k * logarithm
    series = 1 / 2 + u / 3 + u**2 / 8 + u**3 / 30
    return logarithm**2 * np.where(abs(u) < _SERIES_BELOW, series, (u * exp(u) - np.expm1(u)) / u**2)


def boxcox_curvature(x: Any, k: Any) -> Any:
    logarithm = log(x)
    u = k * logarithm
    series = 1 / 3 + u / 4 + u**2 / 10 + u**3 / 36
    return logarithm**3 * np.where(abs(u) < _SERIES_BELOW, series, (exp(u) * (u**2 - 2 * u) + 2 * np.expm1(u)) / u**3)
