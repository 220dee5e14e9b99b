"""Scalar arithmetic in SymPy: the expression of a kernel, its derivatives, and their NumPy text."""

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from cgelang.ir import expressions as ir
from cgelang.ir.builtins import BUILT_INS
from cgelang.ir.kernels import Formula, KernelCode
from cgelang.symbolic.inputs import Input

Expression = Any
"""A SymPy expression."""

_LARGEST_EXACT = 1000
"""Larger whole numbers are kept as floats, or SymPy would compute their powers and products exactly, at any cost."""
_FLOAT_DIGITS = 17
"""As many as it takes to give a double back unchanged."""
_LARGEST_PRINTED_INTEGER = 2**53
"""Beyond this a double holds no whole number exactly, and NumPy soon refuses a Python integer."""
_SQUARE_ROOT = 0.5
_SMALL_POWERS = {-2.0, -1.0, 0.0, 1.0, 2.0, 3.0}
"""SymPy may handle these itself. Its rule for any other x^k divides by x, which fails at the zeros of real data."""
_FEW_OPERATIONS = 4
"""In results as short as this, the search for shared parts costs more than it saves."""


def kernel_code(outline: ir.Node, arity: int, moving: Sequence[int]) -> KernelCode:
    """The code of some arithmetic on inputs, with its derivatives by those of the inputs `moving` that count in it."""
    symbols = [_symbol(position) for position in range(arity)]
    value = _expression(outline, symbols)
    live = value.free_symbols
    varying = tuple(position for position in moving if symbols[position] in live)
    slopes = [value.diff(symbols[position]) for position in varying]
    return KernelCode(arity, _formula([value], arity), varying, _formula(slopes, arity))


def plain_number(outline: ir.Node) -> float | None:
    """The value of some arithmetic without inputs, unless a function has to be called for it."""
    value = _expression(outline, [])
    if value.is_Number:
        return float(value)
    return None


def _symbol(position: int) -> Expression:
    """SymPy sorts terms by name, so the zeros keep them in the order in which they were written."""
    return sympy.Symbol(f"{position:06}")


@cache
def _function(name: str) -> Any:
    """A built-in as a function that SymPy differentiates by our rules, and never rewrites or evaluates."""
    record = BUILT_INS[name]

    def fdiff(applied: Expression, argindex: int = 1) -> Expression:
        arguments: list[ir.Node] = []
        for position, argument in enumerate(applied.args):
            if argument.is_Number:
                arguments.append(ir.Number(float(argument)))
            else:
                arguments.append(Input(position))
        return _expression(record.slope(argindex - 1, arguments), applied.args)

    never = classmethod(lambda cls, argument: -1)
    return type(record.numpy, (sympy.Function,), {"fdiff": fdiff, "_should_evalf": never})


def _number(value: float) -> Expression:
    """A literal. One that is not finite becomes a division, since SymPy would do algebra with its own infinity."""
    if math.isnan(value):
        return _function("/")(0, 0)
    if math.isinf(value):
        return _function("/")(math.copysign(1, value), 0)
    if value.is_integer() and abs(value) <= _LARGEST_EXACT:
        return sympy.Integer(int(value))
    return sympy.Float(value, _FLOAT_DIGITS)


def _power(base: Expression, exponent: Expression) -> Expression:
    """base^exponent, in its cheapest safe form."""
    if exponent.is_Number and not base.is_Number:
        if float(exponent) == _SQUARE_ROOT:
            return _function("sqrt")(base)
        if float(exponent) in _SMALL_POWERS:
            return base ** int(exponent)
    return _function("^")(base, exponent)


def _boxcox(base: Expression, exponent: Expression) -> Expression:
    """`boxcox`, or its simple form at the powers 0 and 1."""
    if exponent.is_Number and float(exponent) == 0:
        return _function("log")(base)
    if exponent.is_Number and float(exponent) == 1:
        return base - 1
    return _function("boxcox")(base, exponent)


def _quotient(numerator: Expression, denominator: Expression) -> Expression:
    """A quotient. One by a literal zero is left for NumPy to compute, so that it fails like any other."""
    if denominator.is_zero:
        return _function("/")(numerator, denominator)
    return numerator / denominator


def _folded(operation: Callable[[float, float], float], operands: Sequence[Expression]) -> Sequence[Expression]:
    """The operands with their literals combined in floating point, as the model would compute them."""
    numbers = [float(operand) for operand in operands if operand.is_Number]
    if len(numbers) <= 1:
        return operands
    rest = [operand for operand in operands if not operand.is_Number]
    return [_number(reduce(operation, numbers)), *rest]


_SIMPLIFIED: dict[str, Callable[..., Expression]] = {
    "+": lambda *terms: sympy.Add(*_folded(operator.add, terms)),
    "*": lambda *factors: sympy.Mul(*_folded(operator.mul, factors)),
    "neg": operator.neg,
    "/": _quotient,
    "^": _power,
    "boxcox": _boxcox,
}
"""What SymPy may simplify. Everything else stays a call."""


def _expression(node: ir.Node, inputs: Sequence[Expression]) -> Expression:
    """The SymPy form of arithmetic on numbers and inputs."""
    if isinstance(node, ir.Number):
        return _number(node.value)
    if isinstance(node, Input):
        return inputs[node.position]
    assert isinstance(node, ir.Arithmetic), node
    operands = [_expression(operand, inputs) for operand in node.operands]
    apply = _SIMPLIFIED.get(node.operator) or _function(node.operator)
    return apply(*operands)


class _FormulaPrinter(StrPrinter):  # type: ignore[misc]  # SymPy has no annotations
    """Prints NumPy text, with a numbered gap for each symbol."""

    def _print_Symbol(self, symbol: Expression) -> str:
        return f"{{{int(symbol.name)}}}"

    def _print_Float(self, number: Expression) -> str:
        return repr(float(number)).replace("inf", "1e999")

    def _print_Integer(self, number: Expression) -> str:
        if abs(number) < _LARGEST_PRINTED_INTEGER:
            return str(number)
        return self._print_Float(number)


def _formula(results: list[Expression], arity: int) -> Formula:
    """The text of some results, after the parts that they share."""
    shared = []
    if any(result.count_ops() > _FEW_OPERATIONS for result in results if not result.is_Atom):
        step_symbols = map(_symbol, itertools.count(arity))
        shared, results = sympy.cse(results, step_symbols, order="none")
    printer = _FormulaPrinter({"order": "none"})
    steps = tuple(printer.doprint(part) for _, part in shared)
    return Formula(steps, tuple(printer.doprint(result) for result in results))
