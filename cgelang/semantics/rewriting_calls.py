"""The built-in functions that rewrite their whole argument, such as `base`, `ref`, `lag`, `at` and `diff`."""

from dataclasses import replace
from itertools import islice

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.ir.walk import refs, walk
from cgelang.semantics import coerce, rewrite
from cgelang.semantics.derivative import derivative
from cgelang.semantics.resolver import Resolver, TakenDerivative
from cgelang.semantics.scope import Scope
from cgelang.support.limits import EXPANSION
from cgelang.syntax import tree

_NODES_PER_TERM = 4  # a written term becomes about this many nodes: a reference, its subscripts and its period


def base(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`base(x)`: the benchmark value of a number or of a condition."""
    argument = call.arguments[0]
    value = resolver.value(argument, scope)
    if isinstance(value, ir.Condition):
        return _counted(resolver, rewrite.at_base(value), span)
    return _placed(resolver, rewrite.at_base(coerce.number(value, scope.place(argument))), span)


def hat(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`hat(x)`: the ratio to the benchmark value."""
    operand = resolver.number(call.arguments[0], scope)
    benchmark = replace(rewrite.at_base(operand), span=span)
    reciprocal = ir.Arithmetic("/", (ir.ONE, benchmark), span=span)
    return _placed(resolver, ir.Arithmetic("*", (operand, reciprocal)), span)


def reference(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`ref(x)`: the value in the reference run."""
    operand = resolver.number(call.arguments[0], scope)
    if any(isinstance(node, ir.Integral) for node in walk(operand)):
        help = "give the integral a `report` of its own, and take `ref` of that"
        raise ModelError("E0174", "`integral` cannot stand inside `ref`", span, help=help)
    return _placed(resolver, rewrite.in_reference(operand, span), span)


def lag(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`lag(x, periods)`: an earlier value."""
    operand = resolver.number(call.arguments[0], scope)
    return _placed(resolver, rewrite.shifted(operand, _periods(resolver, call, scope), ahead=False), span)


def lead(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`lead(x, periods)`: a later value."""
    operand = resolver.number(call.arguments[0], scope)
    return _placed(resolver, rewrite.shifted(operand, _periods(resolver, call, scope), ahead=True), span)


def _periods(resolver: Resolver, call: tree.Call, scope: Scope) -> ir.Node:
    if len(call.arguments) == 1:
        return ir.ONE
    return resolver.term(call.arguments[1], scope)


def at(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`at(x, period)`: the value in one period."""
    operand = resolver.number(call.arguments[0], scope)
    period = resolver.term(call.arguments[1], scope)
    return _placed(resolver, rewrite.at_period(operand, period), span)


def steady(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`steady(x)`: the value in the final steady state."""
    operand = resolver.number(call.arguments[0], scope)
    return _placed(resolver, rewrite.at_end(operand), span)


def diff(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`diff(expression, x[i])`: the partial derivative by one cell."""
    expression, by = call.arguments
    operand = resolver.number(expression, scope)
    cell = resolver.number(by, scope)
    if not isinstance(cell, ir.Ref):
        help = "name one cell of a variable or parameter, as in `diff(expression, L[i])`"
        raise ModelError("E0117", "`diff` cannot differentiate by this", scope.place(by), help=help)
    resolver.derivatives[span] = TakenDerivative(cell.name, {held.name for held in refs(operand)})
    return _counted(resolver, derivative(rewrite.or_zero(operand), cell, span), span)


def integral(resolver: Resolver, call: tree.Call, scope: Scope, span: Span) -> ir.Node:
    """`integral(w, x)`: w dx along the way from the reference."""
    weight, by = (resolver.number(argument, scope) for argument in call.arguments)
    resolver.has_integral = True
    return ir.Integral(weight, by, span=span)


def _placed(resolver: Resolver, result: ir.Node, span: Span) -> ir.Node:
    """The result with the place of the call, and counted."""
    return _counted(resolver, replace(result, span=span), span)


def _counted(resolver: Resolver, result: ir.Node, span: Span) -> ir.Node:
    """A rewrite copies its argument, so nested ones can grow a model far beyond what is written."""
    nodes = sum(1 for _ in islice(walk(result), EXPANSION.value + 1))
    resolver.count_terms(nodes // _NODES_PER_TERM, span)
    return result
