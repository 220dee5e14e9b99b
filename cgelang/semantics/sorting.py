"""`rank` and `quantile`: the built-in functions that sort a list of weighted values."""

from dataclasses import replace
from typing import cast

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.arithmetic import add, call, minus, over, times
from cgelang.ir.walk import N, rebuild
from cgelang.semantics import coerce
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Scope
from cgelang.semantics.values import ListPart, ListValue, TupleValue
from cgelang.syntax import tree

USAGES = {
    "rank": "rank(x, [(value[i], weight[i]) for i in H])",
    "quantile": "quantile(0.5, [(value[i], weight[i]) for i in H])",
}
"""How a call of each function looks."""


def ordered(resolver: Resolver, written: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`rank(x, records)` or `quantile(p, records)`."""
    name = written.head.name
    point = resolver.number(written.arguments[0], scope)
    records = resolver.value(written.arguments[1], scope)
    if not isinstance(records, ListValue):
        raise ModelError("E0109", f"`{name}` has no list to sort", span, help=f"write `{USAGES[name]}`")
    resolver.has_sorted = True
    return ir.Sorted(name, point, tuple(_records(name, part) for part in records.parts), span=span)


def _records(name: str, part: ListPart) -> ir.Records:
    """An item is a value with its weight, or a value alone, whose weight is 1."""
    if not isinstance(part.item, TupleValue):
        return ir.Records(part.domain, coerce.number(part.item, part.span), ir.ONE, span=part.span)
    try:
        value, weight = part.item.members
    except ValueError:
        headline = f"each item that `{name}` sorts is a value and its weight"
        raise ModelError("E0108", headline, part.span, help=f"write `{USAGES[name]}`") from None
    return ir.Records(part.domain, coerce.number(value, part.span), coerce.number(weight, part.span), span=part.span)


def without_sorting(node: N) -> N:
    """An equation, or what is to be differentiated, with each `rank` as sums. Those have slopes, and cost n^2."""
    node = rebuild(node, lambda child: without_sorting(child))
    if not isinstance(node, ir.Sorted):
        return node
    if node.operator == "quantile":
        help = "a quantile jumps from record to record: compute it in a `param` or a `report`"
        raise ModelError("E0173", "`quantile` cannot stand in an equation, a `let` or a `diff`", node.span, help=help)
    below = []
    weights = []
    for part in node.parts:
        side = call("sign", add(node.point, minus(part.value)))
        below.append(ir.Reduce("sum", part.domain, times(part.weight, add(ir.ONE, side)), span=node.span))
        weights.append(ir.Reduce("sum", part.domain, part.weight, span=node.span))
    return cast(N, replace(over(add(*below), times(ir.Number(2.0), add(*weights))), span=node.span))
