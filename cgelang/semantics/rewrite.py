"""Rewrites of flat expressions that make absence and time explicit."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.walk import rebuild

Conditions = tuple[ir.Node, ...]


def all_of(conditions: Iterable[ir.Node]) -> ir.Node:
    """The condition that all of these hold."""
    conditions = tuple(conditions)
    if len(conditions) == 1:
        return conditions[0]
    return ir.Logic("and", conditions)


def negated(condition: ir.Node) -> ir.Node:
    """The opposite of a condition."""
    return ir.Logic("not", (condition,), span=condition.span)


def conjuncts(condition: ir.Node) -> Conditions:
    """The conditions that `and` joins in one, however deeply."""
    if not isinstance(condition, ir.Logic) or condition.operator != "and":
        return (condition,)
    found: list[ir.Node] = []
    for operand in condition.operands:
        found += conjuncts(operand)
    return tuple(found)


# Absence


class Presence(NamedTuple):
    """The conditions under which an expression is present, and the expression as it is where they hold."""

    conditions: Conditions
    node: ir.Node


def presence(node: ir.Node) -> Presence:
    """Where an expression is present. The absence of a cell spreads up to the nearest sum or reduction."""
    conditions: list[ir.Node] = []

    def where_present(part: ir.Node) -> ir.Node:
        match part:
            case ir.Ref():
                cell = replace(part, subscripts=tuple(map(where_present, part.subscripts)), optional=False)
                if part.optional:
                    conditions.append(ir.Has(replace(cell, when=ir.BASE)))
                return cell
            case ir.Choice():
                choice = _presence_of_choice(part)
                conditions.extend(choice.conditions)
                return choice.node
            case ir.Arithmetic(operator="+"):
                return part  # its terms read as 0 where they are absent
            case ir.Arithmetic() | ir.Mapped() | ir.AsLabel() | ir.AsNumber() | ir.Template() | ir.Position():
                return rebuild(part, where_present)
            case ir.Integral():
                return rebuild(part, where_present)
            case ir.Sorted():
                return replace(part, point=where_present(part.point))
        return part

    present = where_present(node)
    return Presence(tuple(dict.fromkeys(conditions)), present)


def _presence_of_choice(choice: ir.Choice) -> Presence:
    """A choice is present where the value that it takes is."""
    then = presence(choice.then)
    otherwise = presence(choice.otherwise)
    present = replace(choice, then=then.node, otherwise=otherwise.node)
    if not then.conditions and not otherwise.conditions:
        return Presence((), present)
    takes_then = all_of((choice.condition, *then.conditions))
    takes_otherwise = all_of((negated(choice.condition), *otherwise.conditions))
    return Presence((ir.Logic("or", (takes_then, takes_otherwise)),), present)


def or_zero(node: ir.Node) -> ir.Node:
    """The node where it is present, and 0 elsewhere."""
    present = presence(node)
    if not present.conditions:
        return present.node
    return ir.Choice(all_of(present.conditions), present.node, ir.ZERO, span=node.span)


# Time


def _retimed(node: ir.Node, change: Callable[[ir.When], ir.When]) -> ir.Node:
    """The node with a change to when each of its leaves is read. Sets and benchmark values stay as they are."""
    if isinstance(node, ir.SetName | ir.Subset):
        return node
    if isinstance(node, ir.When) and node.run is ir.Reading.BASE:
        return node
    node = rebuild(node, lambda child: _retimed(child, change))
    if isinstance(node, ir.When):
        return change(node)
    return node


def at_base(node: ir.Node) -> ir.Node:
    """The node, read at the benchmark."""
    return _retimed(node, lambda when: ir.BASE)


def in_reference(node: ir.Node, span: Span) -> ir.Node:
    """The node, read in the reference run. `span` is the place of the `ref`."""

    def change(when: ir.When) -> ir.When:
        if when.run is ir.Reading.REF:
            raise ModelError("E0116", "`ref` cannot stand inside another `ref`", span, help="remove one of them")
        return replace(when, run=ir.Reading.REF, span=span)

    return _retimed(node, change)


def shifted(node: ir.Node, periods: ir.Node, ahead: bool) -> ir.Node:
    """The node, read some periods later, or without `ahead` earlier."""
    if ahead:
        shift = periods
    elif isinstance(periods, ir.Number):
        shift = ir.Number(-periods.value)
    else:
        shift = ir.Arithmetic("neg", (periods,), span=periods.span)
    return _retimed(node, lambda when: _shifted_further(when, shift, ahead))


def _shifted_further(when: ir.When, shift: ir.Node, ahead: bool) -> ir.When:
    if when.at is not None:
        return when  # `at` pins the period, whatever stands around it
    earlier = when.shift or ir.ZERO
    if isinstance(earlier, ir.Number) and isinstance(shift, ir.Number):
        total = earlier.value + shift.value
        if not total:
            return replace(when, shift=None, ahead=False)
        return replace(when, shift=ir.Number(total), ahead=total > 0)
    if when.shift is not None:
        shift = ir.Arithmetic("+", (earlier, shift), span=shift.span)
    return replace(when, shift=shift, ahead=when.ahead or ahead)


def at_end(node: ir.Node) -> ir.Node:
    """The node, read at the end point. An inner `at` has the last word."""

    def change(when: ir.When) -> ir.When:
        if when.at is not None:
            return when
        return replace(when, at=ir.AfterEnd(), shift=None, ahead=True)

    return _retimed(node, change)


def at_period(node: ir.Node, period: ir.Node) -> ir.Node:
    """The node, read in one period. An inner `at` has the last word."""

    def change(when: ir.When) -> ir.When:
        if when.at is not None:
            return when
        return replace(when, at=period, ahead=False)

    return _retimed(node, change)
