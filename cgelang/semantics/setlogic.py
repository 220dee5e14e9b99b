"""Sets that depend on an index or follow a shock, rewritten as a wider set and conditions."""

from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices, rebuild, walk
from cgelang.semantics.rewrite import Conditions, all_of, negated


def is_fixed(members: ir.SetNode) -> bool:
    """Whether the set is the same in every row, period and scenario."""
    moving = any(isinstance(node, ir.When) and node.run != "base" for node in walk(members))
    return not moving and not free_indices(members)


def widened(members: ir.SetNode, index: ir.Index) -> tuple[ir.SetNode, Conditions]:
    """A set that the runtime can enumerate, and the conditions that cut it down to `members`."""
    if is_fixed(members):
        return members, ()
    match members:
        case ir.Subset(domain=ir.Domain(binders=(binder,), conditions=conditions)):
            return binder.members, tuple(_renamed(condition, binder.index, index) for condition in conditions)
        case ir.SetOperation(operator="|"):
            left, right = widened(members.left, index)[0], widened(members.right, index)[0]
            return ir.SetOperation("|", left, right, span=members.span), (contains(members, index),)
        case ir.SetOperation():
            wider, conditions = widened(members.left, index)
            test = contains(members.right, index)
            return wider, (*conditions, test if members.operator == "&" else negated(test))
    return members, ()


def contains(members: ir.SetNode, label: ir.Node) -> ir.Node:
    if is_fixed(members):
        return ir.Within(label, members, span=members.span)
    match members:
        case ir.Range():
            number = ir.AsNumber(label, span=members.span)
            return all_of((ir.Compare(">=", number, members.first), ir.Compare("<=", number, members.last)))
        case ir.Subset(domain=ir.Domain(binders=(binder,), conditions=conditions)):
            return all_of((contains(binder.members, label), *(_renamed(c, binder.index, label) for c in conditions)))
        case ir.SetOperation():
            left, right = contains(members.left, label), contains(members.right, label)
            operator = "or" if members.operator == "|" else "and"
            return ir.Logic(operator, (left, negated(right) if members.operator == "-" else right))
    return ir.Within(label, members, span=members.span)


def _renamed(node: ir.Node, index: str, label: ir.Node) -> ir.Node:
    if isinstance(node, ir.Index) and node.name == index:
        return label
    return rebuild(node, lambda child: _renamed(child, index, label))
