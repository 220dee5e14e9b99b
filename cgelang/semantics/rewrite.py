"""Rewrites that make absence and time explicit."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.walk import rebuild

Conditions = tuple[ir.Node, ...]


def all_of(conditions: Iterable[ir.Node]) -> ir.Node:
    conditions = tuple(conditions)
    return conditions[0] if len(conditions) == 1 else ir.Logic("and", conditions)


def negated(condition: ir.Node) -> ir.Node:
    return ir.Logic("not", (condition,), span=condition.span)


def conjuncts(condition: ir.Node) -> Conditions:
    if isinstance(condition, ir.Logic) and condition.operator == "and":
        return tuple(part for operand in condition.operands for part in conjuncts(operand))
    return (condition,)


def presence(node: ir.Node) -> tuple[Conditions, ir.Node]:
    """The conditions under which `node` is present, and the node as it is where they hold."""
    needed: list[ir.Node] = []

    def visit(part: ir.Node) -> ir.Node:
        match part:
            case ir.Ref():
                sure = replace(part, subscripts=tuple(map(visit, part.subscripts)), optional=False)
                if part.optional:
                    needed.append(ir.Has(replace(sure, when=ir.BASE)))
                return sure
            case ir.Choice():
                (if_then, then), (if_not, otherwise) = presence(part.then), presence(part.otherwise)
                if if_then or if_not:
                    ways = all_of((part.condition, *if_then)), all_of((negated(part.condition), *if_not))
                    needed.append(ir.Logic("or", ways))
                return replace(part, then=then, otherwise=otherwise)
            case ir.Arithmetic(operator="+"):
                return part
            case ir.Arithmetic() | ir.Mapped() | ir.AsLabel() | ir.AsNumber() | ir.Template() | ir.Position():
                return rebuild(part, visit)
        return part

    sure = visit(node)
    return tuple(dict.fromkeys(needed)), sure


def or_zero(node: ir.Node) -> ir.Node:
    """The node where it is present, and 0 elsewhere."""
    needed, sure = presence(node)
    return ir.Choice(all_of(needed), sure, ir.ZERO, span=node.span) if needed else sure


def _retimed(node: ir.Node, change: Callable[[ir.When], ir.When]) -> ir.Node:
    def visit(part: ir.Node) -> ir.Node:
        if isinstance(part, ir.SetName | ir.Subset) or (isinstance(part, ir.When) and part.run == "base"):
            return part
        part = rebuild(part, visit)
        return change(part) if isinstance(part, ir.When) else part

    return visit(node)


def at_base(node: ir.Node) -> ir.Node:
    return _retimed(node, lambda when: ir.BASE)


def in_reference(node: ir.Node, span: Span) -> ir.Node:
    def change(when: ir.When) -> ir.When:
        if when.run == "ref":
            raise ModelError("E0116", "`ref` cannot stand inside another `ref`", span, help="remove one of them")
        return replace(when, run=ir.Reading.REF, span=span)

    return _retimed(node, change)


def shifted(node: ir.Node, periods: ir.Node, ahead: bool) -> ir.Node:
    if not ahead:
        literal = isinstance(periods, ir.Number)
        periods = ir.Number(-periods.value) if literal else ir.Arithmetic("neg", (periods,), span=periods.span)  # type: ignore[attr-defined]

    def change(when: ir.When) -> ir.When:
        if when.at is not None:
            return when
        earlier = when.shift or ir.ZERO
        if isinstance(earlier, ir.Number) and isinstance(periods, ir.Number):
            total = earlier.value + periods.value
            return replace(when, shift=ir.Number(total) if total else None, ahead=total > 0)
        shift = ir.Arithmetic("+", (earlier, periods), span=periods.span) if when.shift else periods
        return replace(when, shift=shift, ahead=when.ahead or ahead)

    return _retimed(node, change)


def at_period(node: ir.Node, period: ir.Node) -> ir.Node:
    return _retimed(node, lambda when: when if when.at is not None else replace(when, at=period, ahead=False))
