"""Resolves operators, `in` and `if`. Several mean one thing for numbers, and another for labels, sets or lists."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics import coerce, setlogic
from cgelang.semantics.resolver import Resolver
from cgelang.semantics.rewrite import all_of, negated, or_zero, presence
from cgelang.semantics.scope import Scope
from cgelang.semantics.values import ListPart, ListValue, Value
from cgelang.syntax import tree
from cgelang.syntax.words import Level, Operator


class _SumOperand(NamedTuple):
    """An operand of a sum, with the sign before it."""

    sign: Operator
    value: Value
    span: Span


def resolve(resolver: Resolver, node: tree.Operation, scope: Scope, span: Span) -> Value:
    """Operands of one level of precedence."""
    operator = node.operators[0]
    operands = node.operands
    match node.level:
        case Level.SUM:
            return _sum(resolver, node, scope, span)
        case Level.PRODUCT:
            return _product(resolver, node, scope, span)
        case Level.POWER:
            return ir.Arithmetic("^", tuple(resolver.number(operand, scope) for operand in operands), span=span)
        case Level.SIGN:
            return _signed(operator, resolver.number(operands[0], scope), span)
        case Level.COMPARISON:
            links = zip(node.operators, pairwise(operands), strict=True)
            return all_of(_comparison(resolver, sign, *sides, scope, span) for sign, sides in links)
        case Level.UNION | Level.INTERSECTION:
            left, right = (resolver.members(operand, scope) for operand in operands)
            return ir.SetOperation(operator.value, left, right, span=span)
        case Level.RANGE:
            first, last = (resolver.term(operand, scope) for operand in operands)
            return ir.Range(first, last, span=span)
    assert node.level in (Level.OR, Level.AND, Level.NOT)
    return ir.Logic(operator.value, tuple(resolver.condition(operand, scope) for operand in operands), span=span)


def _signed(sign: Operator, operand: ir.Node, span: Span) -> ir.Node:
    """A sign before a plain number becomes part of the number."""
    if isinstance(operand, ir.Number):
        if sign is Operator.MINUS:
            return ir.Number(-operand.value, span=span)
        return ir.Number(operand.value, span=span)
    if sign is Operator.MINUS:
        return ir.Arithmetic("neg", (operand,), span=span)
    return operand


def _product(resolver: Resolver, node: tree.Operation, scope: Scope, span: Span) -> ir.Node:
    """A divisor becomes a factor `1 / x` with its own place, so that a division by zero can be pointed at."""
    factors = []
    for sign, operand in zip((Operator.TIMES, *node.operators), node.operands, strict=True):
        factor = resolver.number(operand, scope)
        if sign is Operator.OVER:
            factor = ir.Arithmetic("/", (ir.ONE, factor), span=scope.place(operand))
        factors.append(factor)
    return ir.Arithmetic("*", tuple(factors), span=span)


def _sum(resolver: Resolver, node: tree.Operation, scope: Scope, span: Span) -> Value:
    """Lists joined, sets subtracted, or numbers added up."""
    operands = []
    for sign, operand in zip((Operator.PLUS, *node.operators), node.operands, strict=True):
        operands.append(_SumOperand(sign, resolver.value(operand, scope), scope.place(operand)))
    lists = [operand.value for operand in operands if isinstance(operand.value, ListValue)]
    if len(lists) == len(operands) and Operator.MINUS not in node.operators:
        parts: list[ListPart] = []
        for listed in lists:
            parts += listed.parts
        return ListValue(tuple(parts))
    if any(isinstance(operand.value, ir.SetNode) for operand in operands):
        return _difference_of_sets(resolver, operands, span)
    terms = []
    for summand in operands:
        term = or_zero(coerce.number(summand.value, summand.span))
        if summand.sign is Operator.MINUS:
            term = ir.Arithmetic("neg", (term,), span=summand.span)
        terms.append(term)
    return ir.Arithmetic("+", tuple(terms), span=span)


def _difference_of_sets(resolver: Resolver, operands: list[_SumOperand], span: Span) -> ir.SetNode:
    first, *others = operands
    if any(other.sign is Operator.PLUS for other in others):
        raise ModelError("E0106", "sets cannot be added", span, help="the union of two sets is `A | B`")
    members = resolver.as_set(first.value, first.span)
    for other in others:
        members = ir.SetOperation("-", members, resolver.as_set(other.value, other.span), span=span)
    return members


def _comparison(
    resolver: Resolver, sign: Operator, left: tree.Expr, right: tree.Expr, scope: Scope, span: Span
) -> ir.Node:
    may_compare_labels = sign in (Operator.SAME, Operator.DIFFERENT)
    if may_compare_labels:
        resolver.advisor.refuse_bare_label(right, scope)
    left_value = resolver.value(left, scope)
    right_value = resolver.value(right, scope)
    if may_compare_labels and coerce.is_label(left_value) and coerce.is_label(right_value):
        same = _same_label(coerce.label(left_value, span), coerce.label(right_value, span), span)
        if sign is Operator.DIFFERENT:
            return negated(same)
        return same
    left_number = or_zero(coerce.number(left_value, scope.place(left)))
    right_number = or_zero(coerce.number(right_value, scope.place(right)))
    return ir.Compare(sign.value, left_number, right_number, span=span)


def _same_label(left: ir.Node, right: ir.Node, span: Span) -> ir.Node:
    """An absent label is the same as no other."""
    one = presence(left)
    other = presence(right)
    return all_of((*one.conditions, *other.conditions, ir.Same(one.node, other.node, span=span)))


def membership(resolver: Resolver, node: tree.Member, scope: Scope) -> ir.Node:
    """`i in C` as a test. An absent label is in no set."""
    label = presence(resolver.label(node.item, scope))
    members = resolver.members(node.collection, scope)
    return all_of((*label.conditions, setlogic.contains(members, label.node)))


def conditional(resolver: Resolver, node: tree.Conditional, scope: Scope, span: Span) -> Value:
    """A choice between two lists, two conditions, two labels or two numbers."""
    test = resolver.condition(node.condition, scope)
    then = resolver.value(node.then, scope)
    otherwise = resolver.value(node.otherwise, scope)
    if isinstance(then, ListValue) and isinstance(otherwise, ListValue):
        return ListValue(_only_if(test, then) + _only_if(negated(test), otherwise))
    if isinstance(then, ir.Condition) and isinstance(otherwise, ir.Condition):
        return ir.Logic("or", (all_of((test, then)), all_of((negated(test), otherwise))), span=span)
    convert = coerce.number
    if coerce.is_label(then) and coerce.is_label(otherwise):
        convert = coerce.label
    then_node = convert(then, scope.place(node.then))
    otherwise_node = convert(otherwise, scope.place(node.otherwise))
    return ir.Choice(test, then_node, otherwise_node, span=span)


def _only_if(condition: ir.Node, listed: ListValue) -> tuple[ListPart, ...]:
    """The parts of a list, with no items unless a condition holds."""
    parts = []
    for part in listed.parts:
        domain = replace(part.domain, conditions=(condition, *part.domain.conditions))
        parts.append(replace(part, domain=domain))
    return tuple(parts)
