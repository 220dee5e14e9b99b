"""Replaces the arithmetic of a flat model by kernels."""

from collections import defaultdict
from dataclasses import replace
from typing import cast

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import BENCHMARK_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import FlatModel, Gap, Objective, Relation, Symbol
from cgelang.ir.records import record
from cgelang.ir.walk import N, children, free_indices, rebuild, refs, walk
from cgelang.symbolic.inputs import Input
from cgelang.symbolic.outlines import KnownOutlines

_MOST_OPERANDS = 40
"""Python cannot compile a very long chain of operators, so a longer one is cut into several kernels."""
_MOST_WITH_OWN_CODE = 3
"""So many outlines that differ only in their numbers keep these in their code. More are a table of coefficients."""
_STRUCTURAL_NUMBERS = (0, 1, 2)
"""These simplify the code or its derivatives, so they always stay in it."""


@record
class _OwnKernel(ir.Node):
    """Marks arithmetic that is to be a kernel of its own."""

    part: ir.Node


class Lowering:
    """Lowers parts of one model. Arithmetic of one shape is differentiated once, whatever its names."""

    def __init__(self, model: FlatModel) -> None:
        self._searched = _searched_reports(model)
        self._movable = model.movable | self._searched
        self._guessed = {s.name for s in model.symbols if s.needs_benchmark and s.kind in VARIABLE_KINDS}
        """While the benchmark is being solved, the `base` of these is an unknown too."""
        self._known = KnownOutlines()
        self._with_own_code: dict[ir.Node, set[ir.Node]] = defaultdict(set)

    def lower(self, node: N) -> N:
        """The node with all its arithmetic as kernels. Those of equations and searches have derivatives."""
        lowered = self._lower(node, solved=False)
        self._known.store()
        return cast(N, lowered)

    def _lower(self, node: ir.Node, solved: bool) -> ir.Node:
        """`solved` says that the node is part of a residual, and so needs derivatives."""
        match node:
            case ir.Arithmetic():
                return self._kernel(node, solved and self._moves(node))
            case Objective():
                return replace(node, formula=self._lower(node.formula, solved=True))
            case Symbol() if node.name in self._searched:
                return rebuild(node, lambda child: self._lower(child, solved=child is node.formula))
            case Relation():
                solved = node.kind in (*BENCHMARK_KINDS, Kind.REQUIRE)
                return rebuild(node, lambda child: self._lower(child, solved and isinstance(child, Gap)))
            case ir.Reduce():
                lowered = rebuild(node, lambda child: self._lower(child, solved))
                return replace(lowered, outer=free_indices(node), timed=_differs_by_period(node))
            case ir.Sorted():
                ordered = rebuild(node, lambda child: self._lower(child, solved))
                ordered = replace(ordered, outer=free_indices(node), outer_of_parts=free_indices(*node.parts))
                return replace(ordered, timed=_differs_by_period(node))
        # Only these pass a value on. Below any other node stand conditions and subscripts.
        solved = solved and isinstance(node, Gap | ir.Choice | ir.Listed | ir.Read | ir.Records)
        return rebuild(node, lambda child: self._lower(child, solved))

    def _moves(self, node: ir.Node) -> bool:
        """Whether the node holds something that is an unknown under some closure."""
        if isinstance(node, ir.Ref) and node.when.run is ir.Reading.NOW and node.name in self._movable:
            return True
        if isinstance(node, ir.Ref) and node.when.run is ir.Reading.BASE and node.name in self._guessed:
            return True
        return any(map(self._moves, children(node)))

    def _kernel(self, node: ir.Arithmetic, solved: bool) -> ir.Node:
        """The kernel of some arithmetic; a plain number if that is all that it is."""
        inputs: dict[ir.Node, Input] = {}
        outline = self._outline(self._regrouped(node, solved), solved, inputs)
        if not inputs:
            value = self._known.plain_number(outline)
            if value is not None:
                return ir.Number(value, span=node.span)
        moving = tuple(position for position, part in enumerate(inputs) if solved and self._moves(part))
        outline, numbers = self._shared_outline(outline, len(inputs))
        try:
            code = self._known.kernel_code(outline, len(inputs) + len(numbers), moving)
        except ModelError as error:
            raise error.at(node.span) from None
        # Inputs that cancel are still looked up, so that a wrong label among them is an error.
        lowered = tuple(self._lower(part, solved) for part in inputs)
        return ir.Kernel(code, (*lowered, *numbers), span=node.span)

    def _shared_outline(self, outline: ir.Node, arity: int) -> tuple[ir.Node, list[ir.Number]]:
        """The outline; or if many differ from it only in their numbers, one for all, and the numbers as more inputs."""
        numbers: list[ir.Number] = []
        general = _with_numbers_as_inputs(outline, arity, numbers)
        own_code = self._with_own_code[general]
        if len(own_code) < _MOST_WITH_OWN_CODE:
            own_code.add(outline)
        if outline in own_code:
            return outline, []
        return general, numbers

    def _outline(self, node: ir.Node, solved: bool, inputs: dict[ir.Node, Input]) -> ir.Node:
        """The arithmetic with an `Input` for each part that is computed elsewhere. Those are added to `inputs`."""
        if isinstance(node, ir.Number):
            return node
        if isinstance(node, _OwnKernel):
            node = node.part
        elif isinstance(node, ir.Arithmetic) and (not solved or self._moves(node) or _is_literal(node)):
            operands = tuple(self._outline(operand, solved, inputs) for operand in node.operands)
            return ir.Arithmetic(node.operator, operands)
        return inputs.setdefault(node, Input(len(inputs)))

    def _regrouped(self, node: ir.Node, solved: bool) -> ir.Node:
        """The arithmetic with its sums and products grouped for speed, and cut to a length that compiles."""
        if not isinstance(node, ir.Arithmetic) or (solved and not self._moves(node)):
            return node
        operands = [self._regrouped(operand, solved) for operand in node.operands]
        if node.operator in ("+", "*"):
            if solved:
                operands = self._parameters_together(node, operands)
            while len(operands) > _MOST_OPERANDS:
                operands = _in_groups(node, operands)
        return replace(node, operands=tuple(operands))

    def _parameters_together(self, node: ir.Arithmetic, operands: list[ir.Node]) -> list[ir.Node]:
        """The operands of a sum or product, with those that hold no unknown as one, to be computed once for a run."""
        flat: list[ir.Node] = []
        for operand in operands:
            if isinstance(operand, ir.Arithmetic) and operand.operator == node.operator:
                flat += operand.operands
            else:
                flat.append(operand)
        still = [operand for operand in flat if not self._moves(operand)]
        if len(still) <= 1:
            return flat
        moving = [operand for operand in flat if self._moves(operand)]
        return [replace(node, operands=tuple(still)), *moving]


def _searched_reports(model: FlatModel) -> set[str]:
    """The reports that some objective or requirement is computed from."""
    names: set[str] = set()
    for scenario in model.scenarios:
        names.update(reference.name for reference in refs(scenario.objective, *scenario.requirements))
    for symbol in reversed(model.symbols):
        if symbol.kind is Kind.REPORT and symbol.name in names:
            names.update(symbol.uses)
    return names & model.reports


def _with_numbers_as_inputs(outline: ir.Node, first: int, numbers: list[ir.Number]) -> ir.Node:
    """The outline with inputs, from position `first` on, for its numbers. Those are added to `numbers`."""
    if isinstance(outline, ir.Arithmetic):
        operands = tuple(_with_numbers_as_inputs(operand, first, numbers) for operand in outline.operands)
        return ir.Arithmetic(outline.operator, operands)
    if not isinstance(outline, ir.Number) or outline.value in _STRUCTURAL_NUMBERS:
        return outline
    numbers.append(outline)
    return Input(first + len(numbers) - 1)


def _in_groups(node: ir.Arithmetic, operands: list[ir.Node]) -> list[ir.Node]:
    """The operands of a long sum or product, as shorter ones."""
    groups: list[ir.Node] = []
    for start in range(0, len(operands), _MOST_OPERANDS):
        some = tuple(operands[start : start + _MOST_OPERANDS])
        groups.append(_OwnKernel(replace(node, operands=some)))
    return groups


def _differs_by_period(node: ir.Node) -> bool:
    return any(isinstance(part, ir.When) and part.run is not ir.Reading.BASE for part in walk(node))


def _is_literal(node: ir.Node) -> bool:
    return all(isinstance(part, ir.Arithmetic | ir.Number) for part in walk(node))
