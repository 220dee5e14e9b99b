"""Resolves calls of built-in functions and of the user's own."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from itertools import islice
from typing import TYPE_CHECKING, Any

from cgelang.errors import ModelError, Span, did_you_mean
from cgelang.ir import expressions as ir
from cgelang.ir.builtins import BUILT_INS
from cgelang.ir.walk import free_indices, refs, walk
from cgelang.semantics import binders, coerce, rewrite, setlogic
from cgelang.semantics.derivative import derivative
from cgelang.semantics.scope import Argument, ListValue, Scope, Value
from cgelang.semantics.sources import library_of
from cgelang.support.limits import EXPANSION
from cgelang.syntax import tree

if TYPE_CHECKING:
    from cgelang.semantics.resolver import Resolver

# The least and the most arguments of each built-in function, and how a call looks.
BUILT_IN = {
    **{name: (record.arity, record.arity, record.usage) for name, record in BUILT_INS.items() if record.public},
    **{name: (1, 1, f"{name}(x)") for name in ("base", "hat", "ref")},
    **{name: (1, 1, f"{name}(x[i] for i in C)") for name in ("sum", "prod")},
    **{name: (1, 1000, f"{name}(a, b)` or `{name}(x[i] for i in C)") for name in ("min", "max")},
    **{name: (1, 2, f"{name}(x)` or `{name}(x, periods)") for name in ("lag", "lead")},
    **{name: (1, 1, f"{name}(C)") for name in ("first", "last", "size")},
    "at": (2, 2, "at(x, period)"),
    "diff": (2, 2, "diff(expression, x[i])"),
    "pos": (1, 1, "pos(i)"),
    "accounts": (1, 1000, 'accounts(S, "c-*")'),
    "read": (1, 1, 'read("file.csv", column="name")'),
}
_ELSEWHERE = {
    "ln": "the natural logarithm is `log(x)`",
    **dict.fromkeys(("power", "pow", "sqr", "rpower"), "a power is written `x^2`"),
    **dict.fromkeys(("card", "len", "count"), "write `size(C)`"),
    **dict.fromkeys(("steady_state", "STEADY_STATE"), "write `base(x)`"),
    **dict.fromkeys(("ifthen", "where"), "write `if condition then a else b`"),
    "ord": "write `pos(i)`",
    "smax": "write `max(x[i] for i in C)`",
    "smin": "write `min(x[i] for i in C)`",
    "sameas": "write `i == j`",
    "range": "write `1..10`",
}


def resolve(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> Value:
    name, entry = call.head.name, binders.callee(call.head, scope)
    if entry and entry.statement.keyword == "func":
        assert entry.statement.formula
        return resolver.value(entry.statement.formula, binders.entered(entry, call, scope, span))
    if name not in BUILT_IN:
        raise _not_a_function(call, scope, span)
    least, most, usage = BUILT_IN[name]
    if not least <= len(call.arguments) <= most or (call.keywords and name != "read"):
        raise ModelError("E0109", f"`{name}` does not take these arguments", span, help=f"write `{usage}`")
    if name in ("sum", "prod") or (name in ("min", "max") and len(call.arguments) == 1):
        return _reduction(resolver, name, call.arguments[0], scope, span)
    if name in ("first", "last", "size", "pos"):
        return _of_set(resolver, name, call.arguments[0], scope, span)
    if name == "read":
        return _read(resolver, call, scope, span)
    if name == "accounts":
        return _accounts(call, scope, span)
    if name in ("base", "hat", "ref", "lag", "lead", "at", "diff"):
        result = _retimed(resolver, name, call.arguments, scope, span)
        resolver.spend(sum(1 for _ in islice(walk(result), EXPANSION.value + 1)) // 4, span)
        return result
    operands = tuple(resolver.number(argument, scope) for argument in call.arguments)
    if name in ("min", "max"):
        return _balanced(name, operands, span)
    return ir.Arithmetic(name, operands, span=span)


def _balanced(name: str, operands: tuple[ir.Node, ...], span: Span) -> ir.Node:
    if len(operands) == 1:
        return operands[0]
    half = len(operands) // 2
    return ir.Arithmetic(
        name, (_balanced(name, operands[:half], span), _balanced(name, operands[half:], span)), span=span
    )


def _not_a_function(call: tree.Call, scope: Scope, span: Span) -> ModelError:
    name, entry = call.head.name, binders.callee(call.head, scope)
    written = ", ".join(argument.span.text for argument in call.arguments)
    if entry and entry.statement.keyword == "component":
        help = f"use it in a block: `block name = {name}(...)`"
        return ModelError("E0106", f"`{name}` is a component, not a function", span, help=help)
    if scope.lookup(name.partition(".")[0]) is None:
        help = _ELSEWHERE.get(name) or library_of(name) or did_you_mean(name, [*BUILT_IN, *scope.visible()])
        return ModelError("E0101", f"there is no function `{name}`", scope.place(call.head), help=help)
    if entry and (entry.statement.selector or entry.statement.keyword == "sam"):
        help = f"subscripts go in square brackets: `{name}[{written}]`"
    elif written.lstrip("+-").isdigit():
        periods = abs(int(written))
        help = f"write `{'lag' if written.startswith('-') else 'lead'}({name}{f', {periods}' if periods != 1 else ''})`"
    else:
        help = f"to multiply, write `{name} * ({written[:40]})`"
    return ModelError("E0003", f"`{name}` is not a function", span, help=help)


def _reduction(resolver: Resolver, operator: str, argument: tree.Expr, scope: Scope, span: Span) -> ir.Node:
    if isinstance(argument, tree.Generator):
        listed: Value = ListValue(tuple(binders.pieces(resolver, argument, scope)))
    else:
        listed = resolver.value(argument, scope)
    if not isinstance(listed, ListValue):
        raise ModelError(
            "E0109", f"`{operator}` has nothing to run over", span, help=f"write `{BUILT_IN[operator][2]}`"
        )
    parts = []
    for piece in listed.pieces:
        body = coerce.number(piece.item, piece.span)
        plain = not piece.domain.binders and not piece.domain.conditions
        parts.append(body if plain else ir.Reduce(operator, piece.domain, body, span=span))
    if not parts:
        return ir.Reduce(operator, ir.Domain((), (ir.Compare("<", ir.ONE, ir.ZERO),)), ir.ZERO, span=span)
    if operator in ("min", "max"):
        return reduce(lambda a, b: ir.Arithmetic(operator, (a, b), span=span), parts)
    return ir.Arithmetic("+" if operator == "sum" else "*", tuple(parts), span=span) if len(parts) > 1 else parts[0]


def _retimed(resolver: Resolver, name: str, arguments: tuple[tree.Expr, ...], scope: Scope, span: Span) -> ir.Node:
    value = resolver.value(arguments[0], scope)
    if name == "base" and isinstance(value, ir.Condition):
        return rewrite.at_base(value)
    operand = coerce.number(value, scope.place(arguments[0]))
    match name:
        case "base":
            return replace(rewrite.at_base(operand), span=span)
        case "hat":
            below = ir.Arithmetic("/", (ir.ONE, replace(rewrite.at_base(operand), span=span)), span=span)
            return ir.Arithmetic("*", (operand, below), span=span)
        case "ref":
            return replace(rewrite.in_reference(operand, span), span=span)
        case "at":
            return replace(rewrite.at_period(operand, resolver.term(arguments[1], scope)), span=span)
        case "diff":
            cell = resolver.number(arguments[1], scope)
            if not isinstance(cell, ir.Ref):
                help = "name one cell of a variable or parameter, as in `diff(expression, L[i])`"
                raise ModelError("E0117", "`diff` cannot differentiate by this", scope.place(arguments[1]), help=help)
            resolver.derivatives[span] = cell.name, {reference.name for reference in refs(operand)}
            return derivative(rewrite.or_zero(operand), cell, span)
    periods = resolver.term(arguments[1], scope) if len(arguments) > 1 else ir.ONE
    return replace(rewrite.shifted(operand, periods, name == "lead"), span=span)


def _of_set(resolver: Resolver, name: str, argument: tree.Expr, scope: Scope, span: Span) -> ir.Node:
    value = resolver.value(argument, scope)
    if name == "pos":
        if not isinstance(value, ir.Index | ir.Period):
            raise coerce.mismatch(value, "an index", scope.place(argument), "write `pos(i)` for an index `i in C`")
        home = resolver.indices[value.name] if isinstance(value, ir.Index) else resolver.as_set(value, span)
        if isinstance(home, ir.Range):
            before = ir.Arithmetic("neg", (home.first,))
            return ir.Arithmetic("+", (coerce.number(value, span), before, ir.ONE), span=span)
        return ir.Position(coerce.label(value, span), _unchanging(home, name, span), span=span)
    members = resolver.as_set(value, scope.place(argument))
    if name == "size" and not setlogic.is_fixed(members):
        index = binders.fresh_index(resolver, "k", members)
        wider, conditions = setlogic.widened(members, index)
        return ir.Reduce("sum", ir.Domain((ir.Binder(index.name, wider, span=span),), conditions), ir.ONE, span=span)
    if name == "size":
        return ir.Size(members, span=span)
    if isinstance(members, ir.Range):
        return members.first if name == "first" else members.last
    return ir.End(name, _unchanging(members, name, span), span=span)


def _unchanging(members: ir.SetNode, name: str, span: Span) -> ir.SetNode:
    if free_indices(members):
        help = "use `min`, `max` or `sum` with a condition"
        raise ModelError("E0108", f"`{name}` needs a set that does not depend on an index", span, help=help)
    return members


def _accounts(call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    head, *patterns = call.arguments
    sam = binders.callee(head, scope) if isinstance(head, tree.Name) else None
    if sam is None or sam.statement.keyword != "sam":
        help = 'declare one with `sam S = read("sam.csv")`'
        raise ModelError("E0106", f"`{head.span.text[:40]}` is not a SAM", scope.place(head), help=help)
    return ir.Accounts(sam.name, tuple(_written_text(pattern, scope) for pattern in patterns), span=span)


def _written_text(node: tree.Expr, scope: Scope) -> str:
    text = _literal(node, scope)
    if not isinstance(text, str):
        raise ModelError("E0106", "text in quotes is needed here", scope.place(node), help="put it in double quotes")
    return text


def _literal(node: tree.Expr, scope: Scope) -> Any:
    match node:
        case tree.Text() | tree.Number():
            return node.value
        case tree.Table():
            words = [[e.value if isinstance(e, tree.Text) else e.span.text for e in entry] for entry in node.entries]
            return tuple(map(tuple, words))
        case tree.Name() if isinstance(meaning := scope.lookup(node.name), Argument):
            return _literal(meaning.expression, meaning.scope)
    help = f'write the value itself, with quotes if it is text: "{node.span.text[:40]}"'
    raise ModelError("E0106", "a number or text in quotes is needed here", scope.place(node), help=help)


def _read(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    options, default = {}, None
    for keyword, written in call.keywords:
        if keyword.name in options or (keyword.name == "default" and default is not None):
            raise ModelError("E0109", f"`{keyword.name}` is given twice", scope.place(keyword), help="keep one")
        if keyword.name != "default":
            options[keyword.name] = _literal(written, scope)
        elif isinstance(written, tree.Text):
            default = resolver.label(written, scope)
        else:
            default = resolver.term(written, scope)
    name, indices = resolver.owner
    return ir.Read(_written_text(call.arguments[0], scope), name, tuple(options.items()), indices, default, span=span)
