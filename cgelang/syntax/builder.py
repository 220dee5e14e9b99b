"""Turns Lark's tree into the typed one, so that no later pass sees Lark."""

import re
from dataclasses import replace
from typing import Any

from lark import Token, Tree

from cgelang.errors import ModelError, Source, Span
from cgelang.support.limits import NESTING
from cgelang.syntax import tree
from cgelang.syntax.tree import Statement

_OPERATORS = {"either": "or", "both": "and", "union": "|", "meet": "&", "range": "..", "power": "^", "not_": "not"}
_WRITTEN_OPERATORS = {"sum", "product", "comparison", "chain"}
_LEVELS_PER_BRACKET = 4


def _unquoted(token: Token | None) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token else ""


class Builder:
    def __init__(self, source: Source) -> None:
        self.source = source

    def statements(self, root: Tree) -> tuple[Statement, ...]:
        return tuple(self.build(child, 0) for child in root.children)

    def build(self, node: Any, depth: int) -> Any:
        if not isinstance(node, Tree):
            return node
        span = Span(self.source, getattr(node.meta, "start_pos", 0), getattr(node.meta, "end_pos", 0))
        NESTING.enforce(depth / _LEVELS_PER_BRACKET, "this expression", span)
        parts = [self.build(child, depth + 1) for child in node.children]
        rule = str(node.data)
        if rule in _OPERATORS:
            return tree.Operation(span, rule, (_OPERATORS[rule],) * max(1, len(parts) - 1), tuple(parts))
        if rule in _WRITTEN_OPERATORS:
            return tree.Operation(span, rule, tuple(map(str, parts[1::2])), tuple(parts[::2]))
        if rule in ("items", "loops", "body", "parameters", "entry"):
            return tuple(parts)
        if rule in ("from_", "with_", "excludes", "announced", "description"):
            return rule, span, parts
        built = self._statement(rule, span, parts)
        return built or self._expression(rule, span, parts)

    def _name(self, token: Token) -> tree.Name:
        return tree.Name(Span(self.source, token.start_pos or 0, token.end_pos or 0), str(token))

    def _expression(self, rule: str, span: Span, parts: list[Any]) -> Any:
        match rule, parts:
            case "number", [token]:
                return tree.Number(span, float(token))
            case "text", [token]:
                return tree.Text(span, _unquoted(token))
            case "name", [token]:
                return self._name(token)
            case "group", [inner]:
                return inner
            case "selector", _:
                return tree.Selector(span, *parts)
            case "subscript", [token, selector]:
                return tree.Subscript(span, self._name(token), selector)
            case "call", [token, *given]:
                named = [isinstance(argument, tuple) for argument in given]
                if named != sorted(named):
                    help = "put the arguments with names last"
                    raise ModelError("E0002", "an argument without a name follows one with a name", span, help=help)
                count = named.count(False)
                return tree.Call(span, self._name(token), tuple(given[:count]), tuple(given[count:]))
            case "keyword" | "parameter", [token, *_, value]:
                return self._name(token), value
            case "generator", [body, *loops, condition]:
                return tree.Generator(span, body, tuple(loops), condition)
            case "unary", [sign, operand]:
                return tree.Operation(span, rule, (str(sign),), (operand,))
            case "member", _:
                return tree.Member(span, *parts)
            case "not_member", _:
                return tree.Operation(span, "not_", ("not",), (tree.Member(span, *parts),))
            case "conditional", _:
                return tree.Conditional(span, *parts)
            case "tuple", _:
                return tree.Tuple(span, tuple(parts))
            case "list", [tree.Generator() as generator]:
                return tree.List(span, (generator,))
            case "list", _:
                return tree.List(span, parts[0] if parts else ())
            case "labels", _:
                return tree.Labels(span, parts[0] if parts else ())
            case "filter", _:
                return tree.Filter(span, *parts)
            case "table", _:
                return tree.Table(span, tuple(parts))
        raise AssertionError(rule)

    def _statement(self, rule: str, span: Span, parts: list[Any]) -> Statement | None:
        def make(keyword: str, name: Token, description: Token | None = None, **fields: Any) -> Statement:
            return Statement(str(keyword), span, self._name(name), description=_unquoted(description), **fields)

        match rule, parts:
            case "import_", [token]:
                quoted = token.type == "STRING"
                head = replace(self._name(token), name=_unquoted(token) if quoted else str(token))
                return Statement("import" if quoted else "library", span, head)
            case "replace", [declaration]:
                return replace(declaration, replaces=True, span=span)
            case "value", [keyword, name, selector, text, operator, formula]:
                return make(keyword, name, text, selector=selector, operator=str(operator), formula=formula)
            case "show", [_, *names]:
                return make("show", names[0], names=tuple(map(self._name, names)))
            case "sets" | "sam", [name, text, _, formula]:
                return make(rule.removesuffix("s"), name, text, formula=formula)
            case "map", [name, selector, text, target, later_text, _, formula]:
                return make(rule, name, text or later_text, selector=selector, target=target, formula=formula)
            case "relation", [keyword, name, selector, text, chain, complement]:
                return make(keyword, name, text, selector=selector, formula=chain, complement=complement)
            case "calibrate" | "flow" | "block", [name, selector, text, *_, formula]:
                return make(rule, name, text, selector=selector, formula=formula)
            case "func", [name, parameters, text, _, formula]:
                return make(rule, name, text, parameters=parameters, formula=formula)
            case "component", [name, parameters, text, body]:
                return make(rule, name, text, parameters=parameters, body=body)
            case "time", [name, text, periods, flat]:
                return make(rule, name, text, formula=periods, flat=flat is not None)
            case "change" | "shock", [keyword, name, selector, operator, formula, when]:
                return make(keyword, name, selector=selector, operator=str(operator or "="), formula=formula, when=when)
            case "variant" | "scenario", [name, *clauses, body]:
                return make(rule, name, body=body, **self._clauses(clauses))
        return None

    def _clauses(self, clauses: list[tuple[str, Span, list[Any]]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for rule, span, parts in clauses:
            value: Any
            if rule in ("with_", "excludes"):
                field, value = "names" if rule == "with_" else rule, tuple(map(self._name, parts))
            elif rule == "from_":
                field, value = "parent", self._name(parts[0])
            else:
                field, value = "when" if rule == "announced" else rule, parts[0]
            if field in fields:
                raise ModelError("E0002", f"`{rule.rstrip('_')}` is given twice", span, help="keep one of them")
            fields[field] = value
        return fields
