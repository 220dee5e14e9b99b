"""Turns the expressions of Lark's tree into typed nodes. Each case bears the name of a rule in `grammar.lark`."""

import re
from collections.abc import Iterable
from typing import Any

from lark import Token, Tree

from cgelang.errors import ModelError, Source, Span
from cgelang.syntax import tree
from cgelang.syntax.words import Level, Operator

Rule = Tree[Any]
"""A node of Lark's tree. Its children are rules, tokens, and None for each optional part that is left out."""

# Lark leaves the operator of these rules out of its tree, since each has only one.
_WITH_ONE_OPERATOR = {
    "either": (Level.OR, Operator.OR),
    "both": (Level.AND, Operator.AND),
    "not_": (Level.NOT, Operator.NOT),
    "union": (Level.UNION, Operator.UNION),
    "meet": (Level.INTERSECTION, Operator.INTERSECTION),
    "range": (Level.RANGE, Operator.RANGE),
    "power": (Level.POWER, Operator.POWER),
}
# In these, operands and operators alternate.
_WITH_WRITTEN_OPERATORS = {
    "chain": Level.RELATION,
    "comparison": Level.COMPARISON,
    "sum": Level.SUM,
    "product": Level.PRODUCT,
}
_ESCAPE = re.compile(r'\\(["\\])')


def unquoted(token: Token | None) -> str:
    """The text of a string, without its quotes and escapes; "" if there is no string."""
    if token is None:
        return ""
    return _ESCAPE.sub(r"\1", token[1:-1])


def parts_of(rule: Rule) -> list[Any]:
    """The children of a rule, whose types only the grammar knows."""
    return rule.children


class ExpressionBuilder:
    """Builds the expressions of one source."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def span(self, rule: Rule) -> Span:
        """The place of a rule. One that matched no text has none of its own."""
        if rule.meta.empty:
            return Span(self.source, 0, 0)
        return Span(self.source, rule.meta.start_pos, rule.meta.end_pos)

    def name(self, token: Token) -> tree.Name:
        """A name."""
        return tree.Name(self._token_span(token), str(token))

    def text(self, token: Token) -> tree.Text:
        """A string."""
        return tree.Text(self._token_span(token), unquoted(token))

    def _token_span(self, token: Token) -> Span:
        return Span(self.source, token.start_pos or 0, token.end_pos or 0)

    def optional(self, rule: Rule | None) -> tree.Expr | None:
        """An expression that may be left out."""
        if rule is None:
            return None
        return self.expression(rule)

    def selector(self, rule: Rule) -> tree.Selector:
        """What stands in square brackets after a name."""
        items, loops, condition = parts_of(rule)
        return tree.Selector(
            self.span(rule), self._each(items.children), self._each(loops.children), self.optional(condition)
        )

    def expression(self, rule: Rule) -> tree.Expr:
        """Any expression."""
        if rule.data in _WITH_ONE_OPERATOR or rule.data in _WITH_WRITTEN_OPERATORS:
            return self.operation(rule)
        parts = parts_of(rule)
        match rule.data:
            case "number":
                return tree.Number(self.span(rule), float(parts[0]))
            case "text":
                return self.text(parts[0])
            case "name":
                return self.name(parts[0])
            case "subscript":
                return tree.Subscript(self.span(rule), self.name(parts[0]), self.selector(parts[1]))
            case "call":
                return self._call(rule)
            case "group" | "tuple" | "list" | "labels" | "filter" | "table":
                return self._bracketed(rule)
        return self._phrase(rule)

    def operation(self, rule: Rule) -> tree.Operation:
        """Operands of one level of precedence."""
        parts = parts_of(rule)
        if rule.data in _WITH_WRITTEN_OPERATORS:
            operators = tuple(Operator(str(token)) for token in parts[1::2])
            return tree.Operation(
                self.span(rule), _WITH_WRITTEN_OPERATORS[rule.data], operators, self._each(parts[::2])
            )
        level, operator = _WITH_ONE_OPERATOR[rule.data]
        count = max(1, len(parts) - 1)
        return tree.Operation(self.span(rule), level, (operator,) * count, self._each(parts))

    def _each(self, rules: Iterable[Rule]) -> tuple[tree.Expr, ...]:
        return tuple(self.expression(rule) for rule in rules)

    def _phrase(self, rule: Rule) -> tree.Expr:
        """An expression with a sign in front, or one that is held together by words."""
        span = self.span(rule)
        parts = parts_of(rule)
        match rule.data:
            case "unary":
                sign, operand = parts
                return tree.Operation(span, Level.SIGN, (Operator(str(sign)),), (self.expression(operand),))
            case "member":
                return tree.Member(span, *self._each(parts))
            case "not_member":
                return tree.Operation(span, Level.NOT, (Operator.NOT,), (tree.Member(span, *self._each(parts)),))
            case "conditional":
                return tree.Conditional(span, *self._each(parts))
            case "generator":
                body, *loops, condition = parts
                return tree.Generator(span, self.expression(body), self._each(loops), self.optional(condition))
        raise AssertionError(f"the rule {rule.data} has no node")

    def _bracketed(self, rule: Rule) -> tree.Expr:
        """An expression that starts with a bracket of any shape."""
        span = self.span(rule)
        parts = parts_of(rule)
        match rule.data:
            case "group":
                return tree.Group(span, self.expression(parts[0]))
            case "tuple":
                return tree.Tuple(span, self._each(parts))
            case "list":
                return tree.List(span, self._items(parts))
            case "labels":
                return self._labels(span, parts)
            case "filter":
                return tree.Filter(span, *self._each(parts))
        entries = (tree.TableEntry(self.span(entry), *self._each(entry.children)) for entry in parts)
        return tree.Table(span, tuple(entries))

    def _labels(self, span: Span, labels: list[Rule]) -> tree.Labels:
        items = []
        descriptions: list[tree.Text | None] = []
        for label in labels:
            item, description = parts_of(label)
            items.append(self.expression(item))
            descriptions.append(None if description is None else self.text(description))
        return tree.Labels(span, tuple(items), tuple(descriptions))

    def _items(self, parts: list[Any]) -> tuple[tree.Expr, ...]:
        """What a list holds: some items, one generator, or nothing."""
        if parts and parts[0].data == "items":
            return self._each(parts[0].children)
        return self._each(parts)

    def _call(self, rule: Rule) -> tree.Call:
        head, *given = parts_of(rule)
        arguments = []
        named: list[tree.NamedArgument] = []
        is_out_of_order = False
        for argument in given:
            if argument.data == "keyword":
                name, _, value = argument.children
                named.append(tree.NamedArgument(self.span(argument), self.name(name), self.expression(value)))
            else:
                arguments.append(self.expression(argument))
                is_out_of_order = bool(named)
        if is_out_of_order:
            headline = "an argument without a name follows one with a name"
            raise ModelError("E0002", headline, self.span(rule), help="put the arguments with names last")
        return tree.Call(self.span(rule), self.name(head), tuple(arguments), tuple(named))
