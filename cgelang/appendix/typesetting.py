"""Expressions of the syntax tree as mathematics, with a component's arguments in the place of its parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from cgelang.appendix import notation as n
from cgelang.appendix.notation import Math
from cgelang.appendix.operators import (
    ATOM,
    BOTH,
    CHOICE,
    EITHER,
    ONE,
    OVER_SET,
    POWER,
    PRODUCT,
    RELATION,
    SIGNED,
    SUM,
    UNION,
    Piece,
    chain,
    power,
    product,
)
from cgelang.appendix.scopes import Argument, Branch, Index, Local, Scope, branches, entered, is_zero_guard, looked_up
from cgelang.ir.builtins import BUILT_INS, Notation
from cgelang.syntax import tree

_WIDEST_CASES, _WIDEST_LIMIT = 66, 30


class View(NamedTuple):
    """Which value of a symbol is meant: that of another period, or of the run `base` or `ref`."""

    period: Math | None = None
    run: str = ""
    small: bool = False
    """Within a script, where fractions are set on one line."""


class Typesetter:
    """`called` gathers the functions that were used, and `marks` the notation that needs explaining."""

    def __init__(self, declared: Mapping[str, tree.Statement], time: str) -> None:
        self.declared, self.time = declared, time
        self.called: dict[str, None] = {}
        self.marks: set[str] = set()

    def piece(self, expression: tree.Expr, scope: Scope, view: View = View()) -> Piece:  # noqa: B008
        expression, scope = looked_up(expression, scope)

        def each(items: tuple[tree.Expr, ...]) -> Math:
            return n.commas(self.piece(item, scope, view).math for item in items)

        match expression:
            case tree.Number():
                return Piece(math := n.number(expression.value), ATOM if len(math) == 1 else PRODUCT)
            case tree.Text():
                return Piece(self._label(expression.value, scope))
            case tree.Name():
                return Piece(self.symbol(expression, (), scope, view))
            case tree.Subscript():
                return Piece(self.symbol(expression.head, expression.selector.items, scope, view))
            case tree.Call():
                return self._call(expression, scope, view)
            case tree.Operation():
                return self._operation(expression, scope, view)
            case tree.Member():
                left, right = (
                    self.piece(part, scope).within(UNION) for part in (expression.item, expression.collection)
                )
                return Piece(left + n.sign("in") + right, RELATION)
            case tree.Conditional():
                return self._choice(expression, scope, view)
            case tree.Tuple() | tree.List():
                return Piece(n.fenced(each(expression.items), "(" if isinstance(expression, tree.Tuple) else "["))
            case tree.Labels():
                return Piece(n.fenced(n.commas(self._member(item, scope) for item in expression.items), "{"))
            case tree.Filter():
                parts = (self.piece(part, scope).math for part in (expression.binder, expression.condition))
                return Piece(n.fenced(n.joined(parts, n.sign(":")), "{"))
            case tree.Table():
                pairs = (
                    self._member(k, scope) + n.sign(":") + self.piece(v, scope).math for k, v in expression.entries
                )
                return Piece(n.fenced(n.commas(pairs), "{"))
        assert isinstance(expression, tree.Generator), expression
        ways = branches(expression.loops, expression.condition, scope)
        items = (self.piece(expression.body, way.scope, view).math + self.domain(way, " for ") for way in ways)
        return Piece(n.commas(items), CHOICE)

    def _member(self, item: tree.Expr, scope: Scope) -> Math:
        return n.name(item.name, upright=True) if isinstance(item, tree.Name) else self.piece(item, scope).math

    def _label(self, text: str, scope: Scope) -> Math:
        math: Math = []
        for k, part in enumerate(re.split(r"\{([^{}]+)\}", text)):
            found = scope.names.get(part)
            if k % 2 and isinstance(found, Argument):
                math += self.piece(*found).math
            elif part:
                math += self._index(found.name if isinstance(found, Index) else part) if k % 2 else n.name(part, True)
        return math or n.words(" ")

    def _index(self, name: str) -> Math:
        return n.name(name[:-1]) + [n.Box("'", "<mo>′</mo>", 0.3)] if name.endswith("′") else n.name(name)

    def symbol(
        self, head: tree.Name, items: tuple[tree.Expr, ...], scope: Scope, view: View, hat: bool = False
    ) -> Math:
        subscripts = [self.piece(getattr(item, "item", item), scope, View(small=True)).math for item in items]
        target, home = looked_up(head, scope)
        if isinstance(target, tree.Subscript):
            subscripts = [self.piece(item, home, View(small=True)).math for item in target.selector.items] + subscripts
            target = target.head
        if not isinstance(target, tree.Name):
            return n.scripted(self.piece(target, home, view).within(ATOM), n.commas(subscripts))
        name, found = target.name, home.names.get(target.name.partition(".")[0])
        statement = self.declared.get(name.partition(".")[0])
        if isinstance(found, Index):
            return self._index(found.name)
        if isinstance(found, Local):
            name, statement = f"{found.scope.block}.{name}", found.statement
            subscripts = [self._index(index) for index in found.scope.indices] + subscripts
        kind = statement.keyword if statement else ""
        if kind == "time" and view.period:
            return n.fenced(view.period) if len(view.period) > 1 else view.period
        math, moves = n.name(name), kind in ("param", "var", "stock", "let", "report", "block", "time")
        if moves and (hat or view.run == "base"):
            self.marks.add(accent := "hat" if hat else "bar")
            math = n.accented(math, accent)
        if moves and view.period and view.run != "base":
            self.marks.add("period")
            subscripts.append(view.period)
        return n.scripted(math, n.commas(subscripts), n.name("ref", True) if moves and view.run == "ref" else None)

    def limits(self, branch: Branch) -> list[Math]:
        kept = [limit for limit in branch.conditions if not is_zero_guard(limit.expression)]
        self.marks |= {"zero"} if len(kept) < len(branch.conditions) else set()
        return [self.piece(*limit, View(small=True)).math for limit in (*branch.binders, *kept)]

    def domain(self, branch: Branch, lead: str = "") -> Math:
        limits = self.limits(branch)
        return n.words(lead) * bool(limits and lead) + n.joined(limits, n.words(", "))

    def _operation(self, node: tree.Operation, scope: Scope, view: View) -> Piece:
        if (value := _constant(node, scope)) is not None and scope.block:
            return Piece(n.number(value), ATOM if value >= 0 else SIGNED)
        parts = [self.piece(operand, scope, view) for operand in node.operands[: 1 if node.level == "power" else None]]
        if node.level == "power":
            exponent = self.piece(node.operands[1], scope, view._replace(small=True))
            return power(parts[0], exponent, _constant(node.operands[1], scope) if scope.block else None)
        if node.level == "product":
            kept = [k for k, part in enumerate(parts) if not (k and part is ONE)]
            return product([parts[k] for k in kept], [node.operators[k - 1] for k in kept[1:]], view.small)
        if node.level == "unary":
            return Piece(n.sign(node.operators[0], True) + parts[0].within(OVER_SET), SIGNED)
        if node.level == "not_":
            return Piece(n.words("not ") + parts[0].within(SUM), BOTH)
        if node.level == "range":
            return Piece(n.fenced(parts[0].math + n.sign("..") + parts[1].math, "{"))
        return chain(parts, node.operators, node.level)

    def _choice(self, node: tree.Conditional, scope: Scope, view: View) -> Piece:
        if is_zero_guard(node.condition):
            self.marks.add("zero")
            return self.piece(node.otherwise if "==" in node.condition.span.text else node.then, scope, view)
        if (switch := _constant(node.condition, scope)) is not None:
            return self.piece(node.then if switch else node.otherwise, scope, view)
        rows, rest = [], Argument(node, scope)
        while isinstance(branch := rest.expression, tree.Conditional):
            when = n.words("if ") + self.piece(branch.condition, rest.scope, view).within(EITHER)
            rows.append((self.piece(branch.then, rest.scope, view).within(RELATION), when))
            rest = looked_up(branch.otherwise, rest.scope)
        rows.append((self.piece(*rest, view).within(RELATION), n.words("otherwise")))
        if n.width(stacked := n.cases(rows)) <= _WIDEST_CASES and not view.small:
            return Piece(stacked, CHOICE)
        return Piece(n.joined((value + n.words(" ") + when for value, when in rows), n.words("; ")), CHOICE)

    def _call(self, call: tree.Call, scope: Scope, view: View) -> Piece:
        head, home = looked_up(call.head, scope)
        name = head.name if isinstance(head, tree.Name) else call.head.name
        if isinstance(local := home.names.get(name), Local) and local.statement.keyword == "func":
            assert local.statement.formula
            return self.piece(local.statement.formula, entered(local.statement, call, scope, local.scope), view)
        own = name in self.declared and self.declared[name].keyword in ("func", "component")
        if not own and (special := self._built_in(name, call.arguments, scope, view)):
            return special
        self.called.update({name: None} if own or name == "boxcox" else {})
        arguments = [
            self.piece(argument, scope, view if not own else View(small=view.small)).math for argument in call.arguments
        ]
        arguments += [n.name(key.name) + n.sign("=") + self.piece(value, scope).math for key, value in call.keywords]
        # A function of the user's is shifted as a whole, so it carries the marks itself.
        math = n.name(name, upright=True)
        if own:
            math = n.accented(math, "bar") if view.run == "base" else math
            math = n.scripted(math, view.period, n.name("ref", True) if view.run == "ref" else None)
        return Piece(math + n.fenced(n.commas(arguments)) if arguments or not own else math)

    def _built_in(self, name: str, arguments: tuple[tree.Expr, ...], scope: Scope, view: View) -> Piece | None:
        if not arguments:
            return None
        first, home = looked_up(arguments[0], scope)
        if isinstance(first, tree.Generator):
            return self._reduction(name, first, home, view)
        if name in ("base", "ref"):
            return self.piece(first, home, view._replace(run="base" if view.run == "base" else name))
        if name == "hat" and isinstance(first, tree.Name | tree.Subscript) and not view.run:
            head, items = (first, ()) if isinstance(first, tree.Name) else (first.head, first.selector.items)
            return Piece(self.symbol(head, items, home, view, hat=True))
        if name == "hat":
            self.marks.add("hat")
            return Piece(n.scripted(self.piece(first, home, view).within(ATOM), above=n.sign("hat")), POWER)
        if name in ("lag", "lead", "at"):
            period = self.piece(arguments[1], scope, View(small=True)) if arguments[1:] else Piece(n.number(1))
            now = view.period or n.name(self.time)
            shifted = (
                period.math if name == "at" else now + n.sign("-" if name == "lag" else "+") + period.within(OVER_SET)
            )
            return self.piece(first, home, view._replace(period=shifted))
        inner = self.piece(first, home, view)
        if name == "boxcox" and scope.block and _constant(arguments[1], scope) in (0, 1):
            if _constant(arguments[1], scope) == 1:
                return chain([inner, Piece(n.number(1))], ("-",), "sum")
            return Piece(n.name("log", True) + n.fenced(inner.math))
        if name == "diff":
            above, below = inner.within(ATOM), self.piece(arguments[1], scope, view).math
            return product([Piece(n.sign("partial") + part) for part in (above, below)], ("/",), view.small)
        notation = BUILT_INS[name].notation if name in BUILT_INS else Notation.CALL
        if notation is Notation.RADICAL and n.width(inner.math) <= n.UNBROKEN:
            return Piece(n.root(inner.math), POWER)
        return Piece(n.fenced(inner.math, "|")) if notation is Notation.BARS or name == "size" else None

    def _reduction(self, operator: str, node: tree.Generator, scope: Scope, view: View) -> Piece:
        parts = []
        for branch in branches(node.loops, node.condition, scope):
            body, limits = self.piece(node.body, branch.scope, view), self.limits(branch)
            if long := [limit for limit in limits[1:] if n.width(limit) > _WIDEST_LIMIT]:
                body = Piece(n.fenced(body.math + n.words(" if ") + n.joined(long, n.words(" and ")), "["))
            limits = [limit for limit in limits if limit not in long]
            parts.append(Piece(n.big(operator, limits) + body.within(OVER_SET), OVER_SET) if limits else body)
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return Piece(n.number(operator == "prod"))
        if operator == "sum":
            return Piece(n.joined((part.within(OVER_SET) for part in parts), n.sign("+")), SUM)
        if operator == "prod":
            return product(parts, ("*",) * (len(parts) - 1), view.small)
        return Piece(n.name(operator, True) + n.fenced(n.commas(part.math for part in parts)))


def _constant(expression: tree.Expr, scope: Scope) -> float | None:
    """The value of a number or a sum of numbers, such as a component's `1 - sigma` with a number for `sigma`."""
    expression, scope = looked_up(expression, scope)
    if isinstance(expression, tree.Number):
        return expression.value
    if not isinstance(expression, tree.Operation) or expression.level not in ("sum", "unary"):
        return None
    signs = expression.operators if expression.level == "unary" else ("+", *expression.operators)
    values = [_constant(operand, scope) for operand in expression.operands]
    return (
        None
        if None in values
        else sum((v or 0.0) * (1 if s == "+" else -1) for s, v in zip(signs, values, strict=True))
    )
