"""Writes Dynare's formulas in cgelang, with the user's own brackets."""

from collections.abc import Callable
from enum import IntEnum

from cgelang.dynare.reading import tree
from cgelang.dynare.reading.model import STEADY_STATE, ModModel
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.replay.bindings import Assigned, Recalled
from cgelang.dynare.writing.names import ModelNames

MISSING_FUNCTIONS = {
    "tan": "sin(x) / cos(x)",
    "asin": "2 * atan(x / (1 + sqrt(1 - x^2)))",
    "acos": "2 * atan(1) - 2 * atan(x / (1 + sqrt(1 - x^2)))",
    "sinh": "(exp(x) - exp(-x)) / 2",
    "cosh": "(exp(x) + exp(-x)) / 2",
    "asinh": "log(x + sqrt(x^2 + 1))",
    "acosh": "log(x + sqrt(x^2 - 1))",
    "atanh": "log((1 + x) / (1 - x)) / 2",
    "cbrt": "sign(x) * abs(x)^(1 / 3)",
    "erf": "2 * normcdf(sqrt(2) * x) - 1",
    "erfc": "2 * normcdf(-sqrt(2) * x)",
}
"""Dynare's functions that cgelang lacks, as formulas in `x`."""
# A condition may hold no variable, so a comparison of variables is made of steps. `{}` is left side less right side.
_AS_STEPS = {
    ">": "max(sign({}), 0)",
    "<": "max(-sign({}), 0)",
    ">=": "min(1 + sign({}), 1)",
    "<=": "min(1 - sign({}), 1)",
    "==": "(1 - abs(sign({})))",
    "!=": "abs(sign({}))",
}
_HEAVIEST_WRITTEN_OUT = 80


class _Binds(IntEnum):
    """How tightly the outermost sign of a formula binds."""

    SUM = 1
    PRODUCT = 2
    SIGN = 3
    POWER = 4
    WHOLE = 5


def numeral(number: float) -> str:
    """A number to the digits that are not rounding noise."""
    return f"{number + 0.0:.15g}"


class FormulaWriter:
    """Writes formulas for one place in the model. `name_of` gives the name that an assignment has there, if any."""

    def __init__(self, model: ModModel, names: ModelNames, name_of: Callable[[Assigned], str | None]) -> None:
        self._model = model
        self._names = names
        self._name_of = name_of

    def value(self, assigned: Assigned) -> str:
        """The formula of an assignment, or else its number."""
        return self.text(assigned.formula or tree.ModNumber(assigned.number))

    def text(self, node: ModNode, at_least: _Binds = _Binds.SUM) -> str:
        """A formula, in brackets if it binds less tightly than its place needs."""
        text, binds = self._written(node)
        if binds < at_least:
            return f"({text})"
        return text

    def _written(self, node: ModNode) -> tuple[str, _Binds]:
        match node:
            case tree.ModNumber(value):
                return numeral(value), _Binds.SIGN if value < 0 else _Binds.WHOLE
            case tree.ModName(name, _, shift):
                return _shifted(self._names.of(name), shift), _Binds.WHOLE
            case Recalled(assigned):
                return self._recalled(assigned)
            case tree.ModSigned("+"):
                return self._written(node.parts[0])
            case tree.ModSigned():
                return f"-{self.text(node.parts[0], _Binds.POWER)}", _Binds.SIGN
            case tree.ModChain():
                return self._chain(node)
            case tree.ModCall():
                return self._call(node), _Binds.WHOLE
        inner = node.parts[0]
        if isinstance(inner, tree.ModChain) and inner.signs[0] in tree.COMPARISONS:
            return self._written(inner)
        return f"({self.text(inner)})", _Binds.WHOLE

    def _recalled(self, assigned: Assigned) -> tuple[str, _Binds]:
        if name := self._name_of(assigned):
            return name, _Binds.WHOLE
        if assigned.formula is None or assigned.weight > _HEAVIEST_WRITTEN_OUT:
            return self._written(tree.ModNumber(assigned.number))
        return self._written(assigned.formula)

    def _chain(self, node: tree.ModChain) -> tuple[str, _Binds]:
        signs = [sign.lstrip(".") for sign in node.signs]
        first, *rest = node.parts
        if signs[0] == "^":
            return f"{self.text(first, _Binds.WHOLE)}^{self.text(rest[0], _Binds.WHOLE)}", _Binds.POWER
        if signs[0] in tree.COMPARISONS:
            return self._comparison(node), _Binds.WHOLE
        binds = _Binds.SUM if signs[0] in "+-" else _Binds.PRODUCT
        others = [f"{sign} {self.text(part, _Binds(binds + 1))}" for sign, part in zip(signs, rest, strict=True)]
        return " ".join([self.text(first, binds), *others]), binds

    def _comparison(self, node: tree.ModChain) -> str:
        left, right = node.parts
        names = [part.name for part in node.walk() if isinstance(part, tree.ModName)]
        if all(name in self._model.parameters or name in self._model.exogenous for name in names):
            return f"(if {self.text(left)} {node.signs[0]} {self.text(right)} then 1 else 0)"
        if right == tree.ModNumber(0.0):
            return _AS_STEPS[node.signs[0]].format(self.text(left))
        return _AS_STEPS[node.signs[0]].format(self.text(tree.ModChain(("-",), parts=node.parts)))

    def _call(self, node: tree.ModCall) -> str:
        name = {"ln": "log", STEADY_STATE: "steady"}.get(node.name, node.name)
        if name in ("normcdf", "normpdf") and len(node.parts) > 1:
            x, mean, deviation = node.parts
            standard = tree.ModChain(("/",), parts=(tree.ModChain(("-",), parts=(x, mean)), deviation))
            if name == "normpdf":
                return f"(normpdf({self.text(standard)}) / {self.text(deviation, _Binds.SIGN)})"
            return f"normcdf({self.text(standard)})"
        if name in MISSING_FUNCTIONS:
            name = self._names.function(name)
        return f"{name}({', '.join(map(self.text, node.parts))})"


def _shifted(name: str, shift: int) -> str:
    if not shift:
        return name
    word = "lead" if shift > 0 else "lag"
    if abs(shift) == 1:
        return f"{word}({name})"
    return f"{word}({name}, {abs(shift)})"
