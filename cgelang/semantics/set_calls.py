"""The built-in functions of sets and lists: `sum`, `prod`, `min`, `max`, `first`, `last`, `size` and `pos`."""

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices
from cgelang.semantics import binders, coerce, setlogic
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Scope
from cgelang.semantics.values import ListValue, Value
from cgelang.syntax import tree

_JOINING_OPERATORS = {"sum": "+", "prod": "*"}
_NO_ROWS = ir.Domain((), (ir.Compare("<", ir.ONE, ir.ZERO),))


def reduction_usage(name: str) -> str:
    """How a call of a reduction looks, for a message that puts it in backticks."""
    over_set = f"{name}(x[i] for i in C)"
    if name in _JOINING_OPERATORS:
        return over_set
    return f"{name}(a, b)` or `{over_set}"


def reduction(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`sum`, `prod`, `min` or `max` over a generator or a list: one reduction for each part, joined."""
    name = call.head.name
    argument = call.arguments[0]
    listed: Value
    if isinstance(argument, tree.Generator):
        listed = ListValue(tuple(binders.list_parts(resolver, argument, scope)))
    else:
        listed = resolver.value(argument, scope)
    if not isinstance(listed, ListValue):
        raise ModelError("E0109", f"`{name}` has nothing to run over", span, help=f"write `{reduction_usage(name)}`")
    results = []
    for part in listed.parts:
        result = coerce.number(part.item, part.span)
        if part.domain.binders or part.domain.conditions:
            result = ir.Reduce(name, part.domain, result, span=span)
        results.append(result)
    return _joined(name, results, span)


def _joined(name: str, results: list[ir.Node], span: Span) -> ir.Node:
    if not results:
        return ir.Reduce(name, _NO_ROWS, ir.ZERO, span=span)
    if name in _JOINING_OPERATORS and len(results) > 1:
        return ir.Arithmetic(_JOINING_OPERATORS[name], tuple(results), span=span)
    extreme = results[0]
    for result in results[1:]:
        extreme = ir.Arithmetic(name, (extreme, result), span=span)
    return extreme


def position(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`pos(i)`: the place of an index, or of the period, in its set."""
    argument = call.arguments[0]
    index = resolver.value(argument, scope)
    if isinstance(index, ir.Index):
        members = resolver.indices[index.name]
    elif isinstance(index, ir.Period):
        members = resolver.as_set(index, span)
    else:
        raise coerce.mismatch(index, "an index", scope.place(argument), "write `pos(i)` for an index `i in C`")
    if isinstance(members, ir.Range):
        less_first = ir.Arithmetic("neg", (members.first,))
        return ir.Arithmetic("+", (coerce.number(index, span), less_first, ir.ONE), span=span)
    _refuse_free_indices(members, call, span)
    return ir.Position(coerce.label(index, span), members, span=span)


def size(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`size(C)`. The members of a set that can change are counted by a sum."""
    members = resolver.members(call.arguments[0], scope)
    if setlogic.is_fixed(members):
        return ir.Size(members, span=span)
    index = resolver.fresh_index("k", members)
    wider = setlogic.widened(members, index)
    domain = ir.Domain((ir.Binder(index.name, wider.members, span=span),), wider.conditions)
    return ir.Reduce("sum", domain, ir.ONE, span=span)


def end(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`first(C)` or `last(C)`."""
    name = call.head.name
    members = resolver.members(call.arguments[0], scope)
    if isinstance(members, ir.Range):
        return {"first": members.first, "last": members.last}[name]
    _refuse_free_indices(members, call, span)
    return ir.End(name, members, span=span)


def _refuse_free_indices(members: ir.SetNode, call: tree.Call, span: Span) -> None:
    if free_indices(members):
        headline = f"`{call.head.name}` needs a set that does not depend on an index"
        raise ModelError("E0108", headline, span, help="use `min`, `max` or `sum` with a condition")
