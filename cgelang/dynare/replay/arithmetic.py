"""Dynare's operators and functions, entry by entry. They also take complex numbers, for derivatives by a tiny step."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special


def _comparison(test: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: test(np.real(left), np.real(right)) * 1.0


def _power(base: Any, exponent: Any) -> Any:
    if np.iscomplexobj(base) and not np.iscomplexobj(exponent):  # a complex power of a negative base loses the step
        real = base.real
        return np.power(real, exponent) + 1j * np.where(base.imag, base.imag * exponent * real ** (exponent - 1), 0)
    return np.power(base, exponent)


def _sign(x: Any) -> Any:
    return np.sign(np.real(x))


def _normpdf(x: Any, mean: Any = 0.0, deviation: Any = 1.0) -> Any:
    return np.exp(-0.5 * np.square(np.divide(x - mean, deviation))) / (deviation * np.sqrt(2 * np.pi))


ENTRYWISE_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "<": _comparison(np.less),
    ">": _comparison(np.greater),
    "<=": _comparison(np.less_equal),
    ">=": _comparison(np.greater_equal),
    "&": _comparison(np.logical_and),
    "|": _comparison(np.logical_or),
}

_FROM_NUMPY = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
ENTRYWISE_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _FROM_NUMPY},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": np.log,
    "sign": _sign,
    "abs": lambda x: x * _sign(x),
    "cbrt": lambda x: _sign(x) * _power(x * _sign(x), 1 / 3),
    "erf": special.erf,
    "erfc": special.erfc,
    "min": lambda a, b: np.where(np.real(a) <= np.real(b), a, b),
    "max": lambda a, b: np.where(np.real(a) >= np.real(b), a, b),
    "normcdf": lambda x, mean=0.0, deviation=1.0: special.ndtr(np.divide(x - mean, deviation)),
    "normpdf": _normpdf,
}
