"""Resolves a call: the user's own function is written out, and a built-in one goes to the code that knows it."""

from collections.abc import Callable
from typing import NamedTuple

from cgelang.errors import ModelError, Span, did_you_mean
from cgelang.ir import expressions as ir
from cgelang.ir.builtins import BUILT_INS
from cgelang.semantics import data_calls, rewriting_calls, set_calls, sorting
from cgelang.semantics.entering import enter
from cgelang.semantics.previous import PREVIOUS
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.scope import Entry, Scope, declaration_of
from cgelang.semantics.sources import library_of
from cgelang.semantics.values import Value
from cgelang.semantics.wording import SHORT_QUOTE
from cgelang.syntax import tree

_MOST_ARGUMENTS = 1000  # of a function that takes any number: more than anyone writes out


class CallForm(NamedTuple):
    """How a built-in function is called, and what resolves a call of it."""

    resolve: Callable[[Resolver, tree.Call, Scope, Span], ir.Node]
    usage: str
    """How a call looks, for a message that puts it in backticks."""
    least: int = 1
    most: int = 1
    takes_named: bool = False


def _arithmetic(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """A function of numbers, as `ir/builtins.py` has them."""
    operands = tuple(resolver.number(argument, scope) for argument in call.arguments)
    return ir.Arithmetic(call.head.name, operands, span=span)


def _extreme(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`min` or `max`, over a set or of several numbers."""
    if len(call.arguments) == 1:
        return set_calls.reduction(resolver, call, scope, span)
    operands = tuple(resolver.number(argument, scope) for argument in call.arguments)
    return _in_pairs(call.head.name, operands, span)


def _in_pairs(name: str, operands: tuple[ir.Node, ...], span: Span) -> ir.Node:
    """A function of two numbers applied to many, by halves, which keeps the expression shallow."""
    if len(operands) == 1:
        return operands[0]
    half = len(operands) // 2
    left = _in_pairs(name, operands[:half], span)
    right = _in_pairs(name, operands[half:], span)
    return ir.Arithmetic(name, (left, right), span=span)


_OF_NUMBERS = {
    name: CallForm(_arithmetic, record.usage, record.arity, record.arity)
    for name, record in BUILT_INS.items()
    if record.public
}
CALL_FORMS = _OF_NUMBERS | {
    "sum": CallForm(set_calls.reduction, set_calls.reduction_usage("sum")),
    "prod": CallForm(set_calls.reduction, set_calls.reduction_usage("prod")),
    "min": CallForm(_extreme, set_calls.reduction_usage("min"), most=_MOST_ARGUMENTS),
    "max": CallForm(_extreme, set_calls.reduction_usage("max"), most=_MOST_ARGUMENTS),
    "first": CallForm(set_calls.end, "first(C)"),
    "last": CallForm(set_calls.end, "last(C)"),
    "size": CallForm(set_calls.size, "size(C)"),
    "pos": CallForm(set_calls.position, "pos(i)"),
    "rank": CallForm(sorting.ordered, sorting.USAGES["rank"], least=2, most=2),
    "quantile": CallForm(sorting.ordered, sorting.USAGES["quantile"], least=2, most=2),
    "base": CallForm(rewriting_calls.base, "base(x)"),
    "hat": CallForm(rewriting_calls.hat, "hat(x)"),
    "ref": CallForm(rewriting_calls.reference, "ref(x)"),
    "lag": CallForm(rewriting_calls.lag, "lag(x)` or `lag(x, periods)", most=2),
    "lead": CallForm(rewriting_calls.lead, "lead(x)` or `lead(x, periods)", most=2),
    "at": CallForm(rewriting_calls.at, "at(x, period)", least=2, most=2),
    "steady": CallForm(rewriting_calls.steady, "steady(x)"),
    "diff": CallForm(rewriting_calls.diff, "diff(expression, x[i])", least=2, most=2),
    "integral": CallForm(rewriting_calls.integral, "integral(w, x)", least=2, most=2),
    "accounts": CallForm(data_calls.accounts, 'accounts(S, "c-*")', most=_MOST_ARGUMENTS),
    "read": CallForm(data_calls.read, 'read("file.csv", column="name")', takes_named=True),
}
"""Every function that a model can call without declaring it."""

_FOREIGN_FUNCTIONS = {
    "ln": "the natural logarithm is `log(x)`",
    **dict.fromkeys(("power", "pow", "sqr", "rpower"), "a power is written `x^2`"),
    **dict.fromkeys(("card", "len", "count"), "write `size(C)`"),
    **dict.fromkeys(("steady_state", "STEADY_STATE"), "write `steady(x)` for the last one, `base(x)` for the first"),
    **dict.fromkeys(("ifthen", "where"), "write `if condition then a else b`"),
    "ord": "write `pos(i)`",
    "smax": "write `max(x[i] for i in C)`",
    "smin": "write `min(x[i] for i in C)`",
    "sameas": "write `i == j`",
    "range": "write `1..10`",
}


def resolve(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> Value:
    """What a call stands for. A `func` hides the built-in function of its name, except from the library."""
    name = call.head.name
    entry = declaration_of(call.head, scope)
    if entry is not None and isinstance(entry.statement, tree.Function) and not _is_built_in_there(call, entry):
        return resolver.value(entry.statement.formula, enter(entry, call, scope, span))
    if name not in CALL_FORMS:
        raise _not_a_function(call, entry, scope, span)
    form = CALL_FORMS[name]
    if not form.least <= len(call.arguments) <= form.most or (call.named and not form.takes_named):
        raise ModelError("E0109", f"`{name}` does not take these arguments", span, help=f"write `{form.usage}`")
    return form.resolve(resolver, call, scope, span)


def _is_built_in_there(call: tree.Call, function: Entry) -> bool:
    """The library must not call a user's function that happens to have the name of a built-in one."""
    return call.head.name in CALL_FORMS and call.span.source.library and not function.statement.span.source.library


def _not_a_function(call: tree.Call, entry: Entry | None, scope: Scope, span: Span) -> ModelError:
    name = call.head.name
    if entry is not None and isinstance(entry.statement, tree.Component):
        help = f"use it in a block: `block name = {name}(...)`"
        return ModelError("E0106", f"`{name}` is a component, not a function", span, help=help)
    if name == PREVIOUS and entry is None:
        help = "start the declaration with `replace`; for the value of a period earlier, write `lag(x)`"
        return ModelError("E0170", "`previous()` has a meaning only in a `replace`", span, help=help)
    if scope.lookup(call.head.parts[0].name) is None:
        help = _FOREIGN_FUNCTIONS.get(name) or library_of(name) or did_you_mean(name, [*CALL_FORMS, *scope.visible()])
        return ModelError("E0101", f"there is no function `{name}`", scope.place(call.head), help=help)
    return ModelError("E0003", f"`{name}` is not a function", span, help=_meant_by_brackets(call, entry))


def _meant_by_brackets(call: tree.Call, entry: Entry | None) -> str:
    """Round brackets after a value are GAMS's subscripts, Dynare's lags, or a product without its sign."""
    name = call.head.name
    written = ", ".join(argument.span.text for argument in call.arguments)
    if entry is not None and (tree.selector_of(entry.statement) or isinstance(entry.statement, tree.SamDefinition)):
        return f"subscripts go in square brackets: `{name}[{written}]`"
    digits = written.lstrip("+-")
    if not digits.isdecimal():
        return f"to multiply, write `{name} * ({written[:SHORT_QUOTE]})`"
    function = "lead"
    if written.startswith("-"):
        function = "lag"
    if int(digits) == 1:
        return f"write `{function}({name})`"
    return f"write `{function}({name}, {int(digits)})`"
