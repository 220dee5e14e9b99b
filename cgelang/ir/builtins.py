"""The built-in functions of numbers. Each is one record, and every stage reads what it needs from that record."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cgelang.errors import ModelError, number
from cgelang.ir import expressions as ir
from cgelang.ir.arithmetic import add, call, minus, one_less, over, times

SlopeRule = Callable[..., ir.Node]
"""From the arguments of a function, its derivative by one of them."""


class Notation(Enum):
    """How an appendix writes a function."""

    CALL = auto()
    RADICAL = auto()
    BARS = auto()


class NeedsPositive(NamedTuple):
    """The domain of a function whose first argument must be positive. Both parts are given the last argument."""

    action: Callable[[float], str]
    """What the function takes of its first argument, in words."""
    steep_at_zero: Callable[[float], bool]
    """Whether it has a value at zero, but an infinite slope."""


@dataclass(frozen=True)
class BuiltIn:
    """A function or operator that works on numbers, row by row."""

    name: str
    numpy: str
    """What generated code calls: one of NumPy's functions, or one in `ir/functions.py`."""
    slopes: Sequence[SlopeRule | None]
    """A rule for each argument; None where the derivative is not known."""
    parameters: str = "x"
    domain: NeedsPositive | None = None
    notation: Notation = Notation.CALL
    public: bool = True
    """Whether a model may call it by name. The others are operators, or arise as derivatives."""

    @property
    def arity(self) -> int:
        """The number of its arguments."""
        return len(self.slopes)

    @property
    def usage(self) -> str:
        """How a call looks."""
        return f"{self.name}({self.parameters})"

    def slope(self, position: int, arguments: Sequence[ir.Node]) -> ir.Node:
        """The derivative by the argument at `position`."""
        rule = self.slopes[position]
        if rule is None:
            headline = "`diff` cannot differentiate this function so often"
            raise ModelError("E0117", headline, help="write one of the derivatives out")
        return rule(*arguments)


def _flat(*arguments: ir.Node) -> ir.Node:
    """The slope of a step function, wherever it has one."""
    return ir.ZERO


def _power_by_base(x: ir.Node, k: ir.Node) -> ir.Node:
    """The textbook rule gives 0 * infinity where x and k are both zero, which `power_slope` avoids."""
    if isinstance(k, ir.Number):
        return times(k, call("^", x, one_less(k)))
    return call("power_slope", x, k)


def _power_by_both(x: ir.Node, k: ir.Node) -> ir.Node:
    """The second derivative of x^k, once by x and once by k."""
    return add(call("^", x, one_less(k)), times(k, call("power_by_power", x, one_less(k))))


def _wins(a: ir.Node, b: ir.Node) -> ir.Node:
    """1 where a is at least b, and else 0."""
    return call("at_least", a, b)


def _loses(a: ir.Node, b: ir.Node) -> ir.Node:
    """1 where a is below b, and else 0. With `_wins`, it gives the whole slope of a tie to the first argument."""
    return add(ir.ONE, minus(_wins(a, b)))


def _squared(x: ir.Node) -> ir.Node:
    return call("^", x, ir.Number(2.0))


def _boxcox_action(k: float) -> str:
    if k == 0:
        return "the logarithm"
    return f"the power {number(k)}"


_LOGARITHM = NeedsPositive(lambda _: "the logarithm", lambda _: False)
_SQUARE_ROOT = NeedsPositive(lambda _: "the square root", lambda _: True)
_POWER = NeedsPositive(lambda k: f"the power {number(k)}", lambda k: 0 < k < 1)
_BOXCOX = NeedsPositive(_boxcox_action, lambda k: 0 < k < 1)

_FUNCTIONS = (
    BuiltIn("exp", "np.exp", [lambda x: call("exp", x)]),
    BuiltIn("log", "np.log", [lambda x: over(ir.ONE, x)], domain=_LOGARITHM),
    BuiltIn("log10", "np.log10", [lambda x: over(ir.Number(1 / math.log(10)), x)], domain=_LOGARITHM),
    BuiltIn(
        "sqrt",
        "np.sqrt",
        [lambda x: over(ir.Number(0.5), call("sqrt", x))],
        domain=_SQUARE_ROOT,
        notation=Notation.RADICAL,
    ),
    BuiltIn("sin", "np.sin", [lambda x: call("cos", x)]),
    BuiltIn("cos", "np.cos", [lambda x: minus(call("sin", x))]),
    BuiltIn("atan", "np.arctan", [lambda x: over(ir.ONE, add(ir.ONE, _squared(x)))]),
    BuiltIn("tanh", "np.tanh", [lambda x: add(ir.ONE, minus(_squared(call("tanh", x))))]),
    BuiltIn("abs", "np.abs", [lambda x: call("sign", x)], notation=Notation.BARS),
    BuiltIn("sign", "np.sign", [_flat]),
    BuiltIn("floor", "np.floor", [_flat]),
    BuiltIn("normcdf", "normcdf", [lambda x: call("normpdf", x)]),
    BuiltIn("normpdf", "normpdf", [lambda x: minus(times(x, call("normpdf", x)))]),
    BuiltIn("max", "np.maximum", [_wins, _loses], "a, b"),
    BuiltIn("min", "np.minimum", [lambda a, b: _wins(b, a), lambda a, b: _loses(b, a)], "a, b"),
    BuiltIn(
        "boxcox",
        "boxcox",
        [lambda x, k: call("^", x, one_less(k)), lambda x, k: call("boxcox_by_power", x, k)],
        "x, k",
        domain=_BOXCOX,
    ),
)

_OPERATORS = (
    BuiltIn("neg", "np.negative", [lambda x: ir.Number(-1.0)], public=False),
    BuiltIn("/", "np.divide", [lambda a, b: over(ir.ONE, b), lambda a, b: minus(over(over(a, b), b))], public=False),
    BuiltIn("^", "power", [_power_by_base, lambda x, k: call("power_by_power", x, k)], domain=_POWER, public=False),
)

_DERIVATIVES = (
    BuiltIn("at_least", "at_least", [_flat, _flat], public=False),
    BuiltIn(
        "power_slope",
        "power_slope",
        [lambda x, k: times(k, _power_by_base(x, one_less(k))), _power_by_both],
        domain=NeedsPositive(lambda k: f"the power {number(k - 1)}", lambda k: 0 < k - 1 < 1),
        public=False,
    ),
    BuiltIn(
        "power_by_power",
        "power_by_power",
        [_power_by_both, lambda x, k: times(call("power_by_power", x, k), call("log", x))],
        domain=_LOGARITHM,
        public=False,
    ),
    BuiltIn(
        "boxcox_by_power",
        "boxcox_by_power",
        [lambda x, k: times(call("^", x, one_less(k)), call("log", x)), lambda x, k: call("boxcox_curvature", x, k)],
        domain=_LOGARITHM,
        public=False,
    ),
    BuiltIn(
        "boxcox_curvature",
        "boxcox_curvature",
        [lambda x, k: times(call("^", x, one_less(k)), _squared(call("log", x))), None],
        domain=_LOGARITHM,
        public=False,
    ),
)

BUILT_INS = {record.name: record for record in (*_FUNCTIONS, *_OPERATORS, *_DERIVATIVES)}
"""Every operator of `ir.Arithmetic` but `+` and `*`, which take any number of operands."""


def slope(node: ir.Arithmetic, position: int) -> ir.Node:
    """The derivative of some arithmetic by its operand at `position`."""
    if node.operator == "+":
        return ir.ONE
    if node.operator == "*":
        return times(*node.operands[:position], *node.operands[position + 1 :])
    return BUILT_INS[node.operator].slope(position, node.operands)
