"""Replaces the arithmetic of a flat model by kernels."""

from __future__ import annotations

import keyword
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import sympy

from cgelang.ir import expressions as ir
from cgelang.ir.model import FlatModel, Gap, Relation
from cgelang.ir.walk import N, free_indices, rebuild, walk
from cgelang.symbolic.algebra import expression, printed

FUNCTIONS = (
    *("absolute", "at_least", "boxcox", "boxcox_by_power", "boxcox_curvature", "cos", "divide", "exp", "log"),
    *("maximum", "minimum", "power", "power_by_power", "power_slope", "sign", "sin", "sqrt"),
)
_SHARED = "shared_"
# Python cannot compile a very long chain of operators, so a longer one is cut into several kernels.
_MOST_OPERANDS = 40


@dataclass(frozen=True)
class Code:
    """A function as text. It stands in a kernel until the generated module defines the real one."""

    arguments: tuple[str, ...]
    steps: tuple[tuple[str, str], ...]
    results: tuple[str, ...]

    def __call__(self, *inputs: Any) -> Any:
        raise TypeError("a kernel must be generated before it runs")


class Lowering:
    def __init__(self, model: FlatModel) -> None:
        self.movable = model.movable
        self._code: dict[tuple[Any, ...], tuple[Code, Code | None]] = {}

    def lower(self, node: N, solved: bool = False) -> N:
        """`solved` asks for derivatives."""
        lowered: Any
        match node:
            case ir.Arithmetic():
                lowered = self._kernel(node, solved and self._moves(node))
            case Relation():
                solved = node.kind in ("eq", "let", "calibrate")
                lowered = rebuild(node, lambda child: self.lower(child, solved and isinstance(child, Gap)))
            case ir.Reduce():
                timed = any(isinstance(part, ir.When) and part.run != "base" for part in walk(node))
                inner = rebuild(node, lambda child: self.lower(child, solved))
                lowered = replace(inner, outer=free_indices(node), timed=timed)
            case _:
                solved = solved and isinstance(node, Gap | ir.Choice | ir.Listed | ir.Read)
                lowered = rebuild(node, lambda child: self.lower(child, solved))
        return lowered

    def _moves(self, node: ir.Node) -> bool:
        return any(isinstance(n, ir.Ref) and n.when.run == "now" and n.name in self.movable for n in walk(node))

    def _regrouped(self, node: ir.Node, solved: bool) -> ir.Node:
        """The arithmetic with its parameter-only parts set apart, to be computed once per run."""
        if not isinstance(node, ir.Arithmetic) or (solved and not self._moves(node)):
            return node
        operands = [self._regrouped(operand, solved) for operand in node.operands]
        if node.operator in ("+", "*"):
            if solved:
                operands = [inner for operand in operands for inner in _flattened(operand, node.operator)]
                still = [operand for operand in operands if not self._moves(operand)]
                if len(still) > 1:
                    operands = [replace(node, operands=tuple(still)), *filter(self._moves, operands)]
            while len(operands) > _MOST_OPERANDS:
                groups = [operands[k : k + _MOST_OPERANDS] for k in range(0, len(operands), _MOST_OPERANDS)]
                operands = [ir.Arithmetic("group", (replace(node, operands=tuple(group)),)) for group in groups]
        return replace(node, operands=tuple(operands))

    def _kernel(self, node: ir.Arithmetic, solved: bool) -> ir.Node:
        symbols: dict[ir.Node, Any] = {}

        def leaf(part: ir.Node) -> Any:
            if isinstance(part, ir.Arithmetic) and part.operator == "group":
                part = part.operands[0]
            elif isinstance(part, ir.Arithmetic) and (not solved or self._moves(part) or _is_literal(part)):
                return None
            if part not in symbols:
                symbols[part] = sympy.Symbol(_identifier(part, {str(symbol) for symbol in symbols.values()}))
            return symbols[part]

        formula = expression(self._regrouped(node, solved), leaf)
        # Inputs that cancel are still looked up, so that a wrong label among them is an error.
        if formula.is_Number and not symbols:
            return ir.Number(float(formula), span=node.span)
        live = formula.free_symbols
        varying = tuple(k for k, (part, s) in enumerate(symbols.items()) if solved and s in live and self._moves(part))
        value, partials = self._compiled(formula, tuple(symbols.values()), varying)
        inputs = tuple(self.lower(part, solved) for part in symbols)
        return ir.Kernel(value, inputs, partials, varying, span=node.span)

    def _compiled(self, formula: Any, symbols: tuple[Any, ...], varying: tuple[int, ...]) -> tuple[Code, Code | None]:
        def code(results: list[Any]) -> Code:
            steps, texts = printed(results, _SHARED)
            return Code(tuple(map(str, symbols)), tuple(steps), tuple(texts))

        key = formula, symbols, varying
        if key not in self._code:
            self._code[key] = code([formula]), code([formula.diff(symbols[k]) for k in varying]) if varying else None
        return self._code[key]


def _flattened(node: ir.Node, operator: str) -> tuple[ir.Node, ...]:
    return node.operands if isinstance(node, ir.Arithmetic) and node.operator == operator else (node,)


def _is_literal(node: ir.Node) -> bool:
    return all(isinstance(part, ir.Arithmetic | ir.Number) for part in walk(node))


def _identifier(node: ir.Node, taken: set[str]) -> str:
    """A Python name for a kernel's input, as near to the user's as Python allows."""
    while isinstance(node, ir.AsNumber | ir.Mapped) or (isinstance(node, ir.Choice) and node.otherwise == ir.ZERO):
        node = node.label if isinstance(node, ir.AsNumber) else node.cell if isinstance(node, ir.Mapped) else node.then
    match node:
        case ir.Ref(when=when):
            timing = "_at" if when.at else "" if when.shift is None else "_lead" if when.ahead else "_lag"
            stem = node.name.rpartition(".")[2] + ("" if when.run == "now" else f"_{when.run}") + timing
        case ir.Index():
            stem = node.name
        case ir.Reduce():
            stem = node.operator
        case _:
            stem = {ir.Period: "t", ir.Choice: "case", ir.Arithmetic: "term"}.get(type(node), "datum")
    stem = re.sub(r"\W", "_", unicodedata.normalize("NFKC", stem))
    if not stem.isidentifier() or stem.startswith(("__", _SHARED)):
        stem = "x"
    name, count = stem + "_" * (keyword.iskeyword(stem) or stem in FUNCTIONS), 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name
