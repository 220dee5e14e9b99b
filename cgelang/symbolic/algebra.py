"""Scalar arithmetic in SymPy: the expression of a kernel, its derivatives and their NumPy text."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from cgelang.ir import expressions as ir

_LARGEST_EXACT = 1000
_SMALL_POWERS = {-2.0, -1.0, 0.0, 0.5, 1.0, 2.0, 3.0}


def _function(name: str, *slopes: Callable[..., Any]) -> Any:
    """A function that SymPy differentiates by our rules and never rewrites."""

    def fdiff(self: Any, argindex: int = 1) -> Any:
        return slopes[argindex - 1](*self.args) if slopes else sympy.S.Zero

    return type(name, (sympy.Function,), {"fdiff": fdiff, "_should_evalf": classmethod(lambda cls, arg: -1)})


# SymPy's own rule for x^k divides by x, which fails at the zeros that real data are full of.
_F: dict[str, Any] = {
    "power": _function("power", lambda x, k: _F["power_slope"](x, k), lambda x, k: _F["power_by_power"](x, k)),
    "boxcox": _function("boxcox", lambda x, k: _power(x, k - 1), lambda x, k: _F["boxcox_by_power"](x, k)),
    "boxcox_by_power": _function(
        "boxcox_by_power", lambda x, k: _power(x, k - 1) * _F["log"](x), lambda x, k: _F["boxcox_curvature"](x, k)
    ),
    "exp": _function("exp", lambda x: _F["exp"](x)),
    "log": _function("log", lambda x: 1 / x),
    "sqrt": _function("sqrt", lambda x: 1 / (2 * _F["sqrt"](x))),
    "sin": _function("sin", lambda x: _F["cos"](x)),
    "cos": _function("cos", lambda x: -_F["sin"](x)),
    "abs": _function("absolute", lambda x: _F["sign"](x)),
    "max": _function("maximum", lambda a, b: _F["at_least"](a, b), lambda a, b: 1 - _F["at_least"](a, b)),
    "min": _function("minimum", lambda a, b: _F["at_least"](b, a), lambda a, b: 1 - _F["at_least"](b, a)),
    "divide": _function("divide", lambda a, b: _F["divide"](1, b), lambda a, b: -_F["divide"](a, b * b)),
    **{name: _function(name) for name in ("sign", "at_least", "power_slope", "power_by_power", "boxcox_curvature")},
}


def _number(value: float) -> Any:
    if not math.isfinite(value):
        return _F["divide"](0 if math.isnan(value) else math.copysign(1, value), 0)
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) <= _LARGEST_EXACT else sympy.Float(value, 17)


def _power(base: Any, exponent: Any) -> Any:
    if not exponent.is_Number or float(exponent) not in _SMALL_POWERS or base.is_Number:
        return _F["power"](base, exponent)
    return _F["sqrt"](base) if float(exponent) == 0.5 else base ** int(exponent)


def _folded(operation: Callable[[float, float], float], operands: list[Any]) -> list[Any]:
    """The operands with their literals combined in floating point, as the model would compute them."""
    numbers = [float(operand) for operand in operands if operand.is_Number]
    rest = [operand for operand in operands if not operand.is_Number]
    return [_number(reduce(operation, numbers)), *rest] if len(numbers) > 1 else operands


def expression(node: ir.Node, leaf: Callable[[ir.Node], Any]) -> Any:
    """The SymPy form of pointwise arithmetic. `leaf` names the parts that are computed elsewhere, or gives None."""
    if isinstance(node, ir.Number):
        return _number(node.value)
    if (symbol := leaf(node)) is not None:
        return symbol
    assert isinstance(node, ir.Arithmetic)
    operands = [expression(operand, leaf) for operand in node.operands]
    x, y = operands[0], operands[-1]
    match node.operator:
        case "+":
            return sympy.Add(*_folded(operator.add, operands))
        case "*":
            return sympy.Mul(*_folded(operator.mul, operands))
        case "neg":
            return -x
        case "/":
            return _F["divide"](x, y) if y.is_zero else x / y
        case "^":
            return _power(x, y)
        case "boxcox" if y.is_Number and float(y) in (0, 1):
            return x - 1 if float(y) else _F["log"](x)
    return _F[node.operator](*operands)


class _Printer(StrPrinter):
    def _print_Float(self, number: Any) -> str:
        return repr(float(number)).replace("inf", "1e999")

    def _print_Integer(self, number: Any) -> str:
        return str(number) if abs(number) < 2**53 else self._print_Float(number)


_PRINTER = _Printer({"order": "none"})


def printed(results: Sequence[Any], prefix: str) -> tuple[list[tuple[str, str]], list[str]]:
    """NumPy text for the results, after the shared parts that they are built from."""
    shared: list[tuple[Any, Any]] = []
    if any(result.count_ops() > 4 for result in results if not result.is_Atom):
        shared, results = sympy.cse(list(results), sympy.numbered_symbols(prefix), order="none")
    return [(str(name), _PRINTER.doprint(part)) for name, part in shared], [_PRINTER.doprint(r) for r in results]
