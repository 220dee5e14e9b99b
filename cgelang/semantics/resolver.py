"""Resolves expressions: names are looked up, and functions and lists are expanded."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics import binders, calls, coerce, references, setlogic
from cgelang.semantics.rewrite import all_of, negated, or_zero, presence
from cgelang.semantics.scope import Branch, Entry, ListPart, ListValue, Scope, TupleValue, Value
from cgelang.support.limits import EXPANSION, NESTING
from cgelang.syntax import tree

_FIELD = re.compile(r"\{([^{}]*)\}")
_LEVELS_PER_BRACKET = 4


class Reported(Exception):
    """Raised in place of a fault that has been reported already."""


class Resolver:
    def __init__(self, top: Scope) -> None:
        self.top = top
        self.time: str | None = None
        self.broken: set[Entry] = set()
        self.in_variants: dict[str, set[str]] = {}
        self.indices: dict[str, ir.SetNode] = {}
        self.owner: tuple[str, tuple[ir.Index, ...]] = ("", ())
        """The declaration being resolved, and the indices that its tables and files are keyed by."""
        self.derivatives: dict[Span, tuple[str, set[str]]] = {}
        """For each `diff`: the symbol that it differentiates by, and those that its expression holds."""
        self.table_depth = 0
        self._depth, self._deepest = 0, NESTING.value * _LEVELS_PER_BRACKET
        self._spent, self._budget = 0, EXPANSION.value

    def spend(self, terms: int, span: Span) -> None:
        self._spent += terms
        if self._spent > self._budget:
            EXPANSION.enforce(self._spent, "the model, with its functions and blocks written out,", span.outermost)

    def branches(self, entry: Entry) -> list[Branch]:
        """The domain of a declaration, worked out on first use."""
        if entry in self.broken:
            raise Reported
        if entry.branches is None:
            if entry.resolving:
                span = entry.within.scope.place(entry.statement.head)
                help = "state the condition in terms of the data instead"
                raise ModelError("E0104", f"the domain of `{entry.name}` depends on itself: a cycle", span, help=help)
            entry.resolving, outer = True, self.indices
            try:
                entry.branches = binders.declared(self, entry)
            except ModelError:
                self.broken.add(entry)
                raise
            finally:
                entry.resolving, self.indices = False, outer
        return entry.branches

    def number(self, node: tree.Expr, scope: Scope) -> ir.Node:
        return coerce.number(self.value(node, scope), scope.place(node))

    def term(self, node: tree.Expr, scope: Scope) -> ir.Node:
        """A number that reads as 0 where it is absent."""
        return or_zero(self.number(node, scope))

    def label(self, node: tree.Expr, scope: Scope) -> ir.Node:
        references.refuse_bare_label(self, node, scope)
        return coerce.label(self.value(node, scope), scope.place(node))

    def condition(self, node: tree.Expr, scope: Scope) -> ir.Node:
        return coerce.condition(self.value(node, scope), scope.place(node))

    def members(self, node: tree.Expr, scope: Scope) -> ir.SetNode:
        return self.as_set(self.value(node, scope), scope.place(node))

    def as_set(self, value: Value, span: Span) -> ir.SetNode:
        if isinstance(value, ir.Period) and self.time:
            return ir.SetName(self.time, span=span)
        if isinstance(value, ir.Read):
            return ir.ReadSet(replace(value, indices=()), span=span)
        if not isinstance(value, ir.SetNode):
            raise coerce.mismatch(value, "a set", span, "a set looks like `{a, b}` or `1..10`")
        return value

    def value(self, node: tree.Expr, scope: Scope) -> Value:
        span = scope.place(node)
        self.spend(1, span)
        self._depth += 1
        try:
            if self._depth > self._deepest:
                NESTING.enforce(self._depth / _LEVELS_PER_BRACKET, "this expression, written out,", span)
            return self._value(node, scope, span)
        finally:
            self._depth -= 1

    def _value(self, node: tree.Expr, scope: Scope, span: Span) -> Value:
        match node:
            case tree.Number():
                if node.value == float("inf"):
                    raise ModelError("E0106", "this number is too large", span, help="numbers go up to 1e308")
                return ir.Number(node.value, span=span)
            case tree.Text():
                return self._text(node, scope, span)
            case tree.Name():
                return references.resolve(self, node, None, scope, span)
            case tree.Subscript():
                return references.resolve(self, node.head, node.selector, scope, span)
            case tree.Call():
                return calls.resolve(self, node, scope, span)
            case tree.Operation():
                return self._operation(node, scope, span)
            case tree.Member():
                needed, label = presence(self.label(node.item, scope))
                return all_of((*needed, setlogic.contains(self.members(node.collection, scope), label)))
            case tree.Conditional():
                return self._conditional(node, scope, span)
            case tree.Tuple():
                return TupleValue(tuple(self.value(item, scope) for item in node.items))
            case tree.List():
                return ListValue(tuple(piece for item in node.items for piece in binders.pieces(self, item, scope)))
            case tree.Labels():
                return ir.SetOf(self._written_labels(node.items, scope), span=span)
            case tree.Filter():
                branches = binders.expand(self, (node.binder,), node.condition, Branch(scope))
                if len(branches) != 1 or branches[0].slots != (None,):
                    raise ModelError("E0108", "a filter runs over one set", span, help="write `{i in C if condition}`")
                return ir.Subset(branches[0].domain, span=span)
            case tree.Table():
                return self._table(node, scope, span)
        help = "`for` belongs in `sum`, `prod`, `min`, `max` or a list"
        raise ModelError("E0108", "`for` cannot stand here", span, help=help)

    def _text(self, node: tree.Text, scope: Scope, span: Span) -> ir.Node:
        parts = _FIELD.split(node.value)
        if len(parts) == 1:
            return ir.Label(node.value, span=span)
        names = [tree.Name(node.span, name.strip()) for name in parts[1::2]]
        fields = tuple(coerce.label(self.value(name, scope), span) for name in names)
        return ir.Template(tuple(parts[::2]), fields, span=span)

    def _written_labels(self, items: tuple[tree.Expr, ...], scope: Scope) -> tuple[ir.Label, ...]:
        labels: dict[str, ir.Label] = {}
        for item in items:
            span = scope.place(item)
            text = item.value if isinstance(item, tree.Text) else span.text
            if not (isinstance(item, tree.Text | tree.Name) or re.fullmatch(r"-?\d+", text)):
                help = f'put it in quotes: "{text[:60]}"'
                if isinstance(item, tree.Operation) and item.level == "range":
                    help = f"a range takes no braces: `{text}`"
                raise ModelError("E0107", f"`{text[:60]}` is not a label", span, help=help)
            if text in labels:
                raise ModelError("E0107", f"the label `{text}` is listed twice", span, help="remove one of them")
            labels[text] = ir.Label(text, span=span)
        return tuple(labels.values())

    def _table(self, node: tree.Table, scope: Scope, span: Span) -> ir.Node:
        name, indices = self.owner
        if self.table_depth >= len(indices):
            headline = f"this table has more levels than `{name}` has indices ({len(indices)})"
            raise ModelError("E0105", headline, span, help="declare an index for each level: `x[i in C] = {...}`")
        index = indices[self.table_depth]
        labels = self._written_labels(tuple(key for key, _ in node.entries), scope)
        self.table_depth += 1
        try:
            values = tuple(self.term(value, scope) for _, value in node.entries)
        finally:
            self.table_depth -= 1
        return ir.Listed(index, labels, values, span=span)

    def mapping(self, node: tree.Expr, scope: Scope, level: int = 0) -> ir.Node:
        """The formula of a map, in whose tables a bare word is a label on both sides."""
        if isinstance(node, tree.Table) and level < len(self.owner[1]):
            labels = self._written_labels(tuple(key for key, _ in node.entries), scope)
            values = tuple(self.mapping(value, scope, level + 1) for _, value in node.entries)
            return ir.Listed(self.owner[1][level], labels, values, span=scope.place(node))
        if level and isinstance(node, tree.Name):
            return ir.Label(node.name, span=scope.place(node))
        value = self.label(node, scope)
        return value.number if isinstance(value, ir.AsLabel) and isinstance(value.number, ir.Read) else value

    def _conditional(self, node: tree.Conditional, scope: Scope, span: Span) -> Value:
        test = self.condition(node.condition, scope)
        then, otherwise = self.value(node.then, scope), self.value(node.otherwise, scope)
        if isinstance(then, ListValue) and isinstance(otherwise, ListValue):
            ways = (test, then), (negated(test), otherwise)
            return ListValue(tuple(_only_if(way, piece) for way, listed in ways for piece in listed.pieces))
        if isinstance(then, ir.Condition) and isinstance(otherwise, ir.Condition):
            return ir.Logic("or", (all_of((test, then)), all_of((negated(test), otherwise))), span=span)
        take = coerce.label if coerce.is_label(then) and coerce.is_label(otherwise) else coerce.number
        return ir.Choice(
            test, take(then, scope.place(node.then)), take(otherwise, scope.place(node.otherwise)), span=span
        )

    def _operation(self, node: tree.Operation, scope: Scope, span: Span) -> Value:
        operator, operands = node.operators[0], node.operands
        match node.level:
            case "either" | "both" | "not_":
                return ir.Logic(operator, tuple(self.condition(operand, scope) for operand in operands), span=span)
            case "comparison":
                pairs = zip(node.operators, pairwise(operands), strict=True)
                return all_of(self._comparison(sign, left, right, scope, span) for sign, (left, right) in pairs)
            case "union" | "meet":
                return ir.SetOperation(operator, *(self.members(operand, scope) for operand in operands), span=span)
            case "range":
                return ir.Range(*(self.term(operand, scope) for operand in operands), span=span)
            case "sum":
                return self._sum(node, scope, span)
            case "unary":
                operand = self.number(operands[0], scope)
                if isinstance(operand, ir.Number):
                    return ir.Number(-operand.value if operator == "-" else operand.value, span=span)
                return ir.Arithmetic("neg", (operand,), span=span) if operator == "-" else operand
            case "power":
                return ir.Arithmetic("^", tuple(self.number(operand, scope) for operand in operands), span=span)
        factors = [self.number(operands[0], scope)]
        for sign, written in zip(node.operators, operands[1:], strict=True):
            factor = self.number(written, scope)
            factors.append(factor if sign == "*" else ir.Arithmetic("/", (ir.ONE, factor), span=scope.place(written)))
        return ir.Arithmetic("*", tuple(factors), span=span)

    def _sum(self, node: tree.Operation, scope: Scope, span: Span) -> Value:
        values = [self.value(operand, scope) for operand in node.operands]
        places = [scope.place(operand) for operand in node.operands]
        lists = [value for value in values if isinstance(value, ListValue)]
        if len(lists) == len(values) and "-" not in node.operators:
            return ListValue(tuple(piece for listed in lists for piece in listed.pieces))
        if any(isinstance(value, ir.SetNode) for value in values[1:]) or isinstance(values[0], ir.SetNode):
            if "+" in node.operators:
                raise ModelError("E0106", "sets cannot be added", span, help="the union of two sets is `A | B`")
            members = self.as_set(values[0], places[0])
            for value, place in zip(values[1:], places[1:], strict=True):
                members = ir.SetOperation("-", members, self.as_set(value, place), span=span)
            return members
        terms = []
        for sign, value, place in zip(("+", *node.operators), values, places, strict=True):
            term = or_zero(coerce.number(value, place))
            terms.append(term if sign == "+" else ir.Arithmetic("neg", (term,), span=place))
        return ir.Arithmetic("+", tuple(terms), span=span)

    def _comparison(self, sign: str, left: tree.Expr, right: tree.Expr, scope: Scope, span: Span) -> ir.Node:
        if sign in ("==", "!="):
            references.refuse_bare_label(self, right, scope)
        a, b = self.value(left, scope), self.value(right, scope)
        if coerce.is_label(a) and coerce.is_label(b) and sign in ("==", "!="):
            (if_left, one), (if_right, other) = presence(coerce.label(a, span)), presence(coerce.label(b, span))
            test = all_of((*if_left, *if_right, ir.Same(one, other, span=span)))
            return test if sign == "==" else negated(test)
        sides = or_zero(coerce.number(a, scope.place(left))), or_zero(coerce.number(b, scope.place(right)))
        return ir.Compare(sign, *sides, span=span)


def _only_if(condition: ir.Node, piece: ListPart) -> ListPart:
    return replace(piece, domain=replace(piece.domain, conditions=(condition, *piece.domain.conditions)))
