"""The values of the macro language, and its operators and functions. A wrong operand raises one of Python's errors."""

import itertools
import math
import operator
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

MacroValue = Any
"""A float, a bool, a string, a tuple, or a list, which is Dynare's array."""


def shown(value: MacroValue) -> str:
    """A value as `@{...}` writes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(shown, value))})"
    if isinstance(value, str):
        return value
    return f"{value:.15g}"


def size_of(value: MacroValue) -> int:
    """The characters or numbers that a value holds."""
    if isinstance(value, list | tuple):
        return 1 + sum(map(size_of, value))
    if isinstance(value, str):
        return len(value)
    return 1


def is_true(value: MacroValue) -> bool:
    """A value as a condition."""
    if not isinstance(value, int | float):
        raise TypeError("a condition must be a number, `true` or `false`")
    return bool(value)


def picked(whole: MacroValue, positions: list[MacroValue]) -> MacroValue:
    """What a subscript selects from a string or an array. Positions count from 1."""
    if len(positions) == 1 and not isinstance(positions[0], list):
        return _item(whole, positions[0])
    flat = itertools.chain.from_iterable(_as_array(position) for position in positions)
    items = [_item(whole, position) for position in flat]
    if isinstance(whole, str):
        return "".join(items)
    return items


def _item(whole: MacroValue, position: MacroValue) -> MacroValue:
    if position != int(position) or not 1 <= position <= len(whole):
        raise ValueError(f"there is no item {shown(position)} among {len(whole)}")
    return whole[int(position) - 1]


def _as_array(value: MacroValue) -> list[MacroValue]:
    if isinstance(value, list | tuple):
        return list(value)
    return [value]


def _minus(left: MacroValue, right: MacroValue) -> MacroValue:
    if isinstance(left, list):
        return [item for item in left if item not in right]
    return left - right


def _times(left: MacroValue, right: MacroValue) -> MacroValue:
    if isinstance(left, list):
        return [(*_as_array(first), *_as_array(second)) for first in left for second in right]
    return float(left) * float(right)


def _rounded(number: float) -> float:
    return math.copysign(math.floor(abs(number) + 0.5), number)


MACRO_OPERATORS: dict[str, Callable[[Any, Any], MacroValue]] = {
    "+": operator.add,
    "-": _minus,
    "*": _times,
    "/": operator.truediv,
    "^": math.pow,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "in": lambda item, whole: item in _as_array(whole),
    "|": lambda left, right: left + _minus(right, left),
    "&": lambda left, right: [item for item in right if item in left],
}
MACRO_PREFIXES: dict[str, Callable[[Any], MacroValue]] = {
    "+": operator.pos,
    "-": operator.neg,
    "!": lambda value: not is_true(value),
    "(bool)": is_true,
    "(real)": float,
    "(string)": shown,
    "(tuple)": lambda value: tuple(_as_array(value)),
    "(array)": _as_array,
}
_FROM_MATH = ("exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sqrt", "cbrt", "erf", "erfc")
MACRO_FUNCTIONS: dict[str, Callable[..., MacroValue]] = {
    **{name: getattr(math, name) for name in (*_FROM_MATH, "gamma", "lgamma")},
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "mod": math.fmod,
    "round": _rounded,
    "floor": lambda x: float(math.floor(x)),
    "ceil": lambda x: float(math.ceil(x)),
    "trunc": lambda x: float(math.trunc(x)),
    "sign": lambda x: float((x > 0) - (x < 0)),
    "normpdf": lambda x, *law: NormalDist(*law).pdf(x),
    "normcdf": lambda x, *law: NormalDist(*law).cdf(x),
    "length": lambda whole: float(len(whole)),
    "sum": math.fsum,
    "isempty": lambda whole: len(whole) == 0,
    "isboolean": lambda value: isinstance(value, bool),
    "isreal": lambda value: isinstance(value, float),
    "isstring": lambda value: isinstance(value, str),
    "istuple": lambda value: isinstance(value, tuple),
    "isarray": lambda value: isinstance(value, list),
}
