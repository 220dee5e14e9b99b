"""Sets that depend on an index or follow a shock, rewritten as a wider set and conditions."""

from typing import NamedTuple

from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices, rebuild, walk
from cgelang.semantics.rewrite import Conditions, all_of, negated


class WiderSet(NamedTuple):
    """A set that the runtime can enumerate, and the conditions that cut it down to the one that is meant."""

    members: ir.SetNode
    conditions: Conditions


def is_fixed(members: ir.SetNode) -> bool:
    """Whether the set is the same in every row, period and scenario."""
    for node in walk(members):
        if isinstance(node, ir.When) and node.run is not ir.Reading.BASE:
            return False
    return not free_indices(members)


def widened(members: ir.SetNode, index: ir.Index) -> WiderSet:
    """What `index` can run over in the place of a set."""
    if is_fixed(members):
        return WiderSet(members, ())
    match members:
        case ir.Subset():
            return WiderSet(members.domain.binders[0].members, _conditions_on(members, index))
        case ir.SetOperation(operator="|"):
            left = widened(members.left, index).members
            right = widened(members.right, index).members
            return WiderSet(ir.SetOperation("|", left, right, span=members.span), (contains(members, index),))
        case ir.SetOperation():
            wider = widened(members.left, index)
            return WiderSet(wider.members, (*wider.conditions, _test_of_right(members, index)))
    return WiderSet(members, ())


def contains(members: ir.SetNode, label: ir.Node) -> ir.Node:
    """The condition that a label is in a set."""
    if is_fixed(members):
        return ir.Within(label, members, span=members.span)
    match members:
        case ir.Range():
            number = ir.AsNumber(label, span=members.span)
            return all_of((ir.Compare(">=", number, members.first), ir.Compare("<=", number, members.last)))
        case ir.Subset():
            return all_of((contains(members.domain.binders[0].members, label), *_conditions_on(members, label)))
        case ir.SetOperation(operator="|"):
            return ir.Logic("or", (contains(members.left, label), contains(members.right, label)))
        case ir.SetOperation():
            return ir.Logic("and", (contains(members.left, label), _test_of_right(members, label)))
    return ir.Within(label, members, span=members.span)


def _test_of_right(operation: ir.SetOperation, label: ir.Node) -> ir.Node:
    """What an intersection or a difference asks of a label that is in its left set."""
    in_right = contains(operation.right, label)
    if operation.operator == "-":
        return negated(in_right)
    return in_right


def _conditions_on(subset: ir.Subset, label: ir.Node) -> Conditions:
    """The conditions of a subset, with a label in the place of its index."""
    index = subset.domain.binders[0].index
    return tuple(_substituted(condition, index, label) for condition in subset.domain.conditions)


def _substituted(node: ir.Node, index: str, label: ir.Node) -> ir.Node:
    if isinstance(node, ir.Index) and node.name == index:
        return label
    return rebuild(node, lambda child: _substituted(child, index, label))
