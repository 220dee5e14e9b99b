"""The state of resolving a model, and the ways to ask for an expression as a number, a label, a condition or a set.

Resolving is recursive: a call holds expressions, and an expression holds calls. So the modules for the forms of
expression take this abstract `Resolver`, and `expressions.ExpressionResolver` ties them together.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cgelang.errors import Span
from cgelang.ir import expressions as ir
from cgelang.semantics import coerce
from cgelang.semantics.rewrite import or_zero
from cgelang.semantics.scope import Branch, Entry, Scope
from cgelang.semantics.unknown_names import NameAdvisor
from cgelang.semantics.values import Value
from cgelang.support.limits import EXPANSION
from cgelang.syntax import tree


class AlreadyReported(Exception):
    """Raised in place of a fault that has been reported already."""


class TableOwner(NamedTuple):
    """The declaration that is being resolved, and the indices that its tables and files are keyed by."""

    name: str
    indices: tuple[ir.Index, ...]


class TakenDerivative(NamedTuple):
    """A `diff`: the symbol that it differentiates by, and those that its expression holds."""

    by: str
    holds: set[str]


def indices_of(binders: Iterable[ir.Binder]) -> tuple[ir.Index, ...]:
    """The index of each binder."""
    return tuple(ir.Index(binder.index) for binder in binders)


class Resolver(ABC):
    """Turns expressions of the syntax tree into those of the flat model."""

    def __init__(self, top: Scope, time: str | None, variants: dict[str, tree.Variant]) -> None:
        self.top = top
        self.time = time
        """The name of the period, if the model has one."""
        self.advisor = NameAdvisor(top, variants, has_time=time is not None)
        self.indices: dict[str, ir.SetNode] = {}
        """Every index named so far in the statement, with its set."""
        self.owner = TableOwner("", ())
        self.table_depth = 0
        """How many tables lie around the expression, which tells the index of the next."""
        self.declares_set = False
        """Whether the expression is part of the formula of a set, where labels may have descriptions."""
        self.has_sorted = False
        """Whether any `rank` or `quantile` has been met."""
        self.has_integral = False
        self.derivatives: dict[Span, TakenDerivative] = {}
        self._terms = 0
        self._most_terms = EXPANSION.value

    @abstractmethod
    def value(self, node: tree.Expr, scope: Scope) -> Value:
        """An expression of any kind."""

    @abstractmethod
    def branches(self, entry: Entry) -> list[Branch]:
        """The domain of a declaration."""

    def number(self, node: tree.Expr, scope: Scope) -> ir.Node:
        """An expression as a number, which may be absent."""
        return coerce.number(self.value(node, scope), scope.place(node))

    def term(self, node: tree.Expr, scope: Scope) -> ir.Node:
        """An expression as a number that reads as 0 where it is absent."""
        return or_zero(self.number(node, scope))

    def label(self, node: tree.Expr, scope: Scope) -> ir.Node:
        """An expression as a label."""
        self.advisor.refuse_bare_label(node, scope)
        return coerce.label(self.value(node, scope), scope.place(node))

    def condition(self, node: tree.Expr, scope: Scope) -> ir.Node:
        """An expression as a condition."""
        return coerce.condition(self.value(node, scope), scope.place(node))

    def members(self, node: tree.Expr, scope: Scope) -> ir.SetNode:
        """An expression as a set."""
        return self.as_set(self.value(node, scope), scope.place(node))

    def as_set(self, value: Value, span: Span) -> ir.SetNode:
        """A resolved expression as a set. The name of the period stands for all the periods."""
        if isinstance(value, ir.Period) and self.time:
            return ir.SetName(self.time, span=span)
        if isinstance(value, ir.Read):
            return ir.ReadSet(replace(value, indices=()), span=span)
        if not isinstance(value, ir.SetNode):
            raise coerce.mismatch(value, "a set", span, "a set looks like `{a, b}` or `1..10`")
        return value

    def key_tables_by(self, name: str, binders: Iterable[ir.Binder]) -> None:
        """Say which declaration the tables and files that follow belong to, and which binders are its own."""
        self.owner = TableOwner(name, indices_of(binders))

    def fresh_index(self, name: str, members: ir.SetNode) -> ir.Index:
        """A new index over a set, with a name that no other in the statement has."""
        if name in self.indices:
            name = f"{name}'{len(self.indices)}"
        while name in self.indices:
            name += "'"
        self.indices[name] = members
        return ir.Index(name)

    def count_terms(self, terms: int, span: Span) -> None:
        """Count towards the limit on a model's size: functions that call each other can grow exponentially."""
        self._terms += terms
        if self._terms > self._most_terms:
            EXPANSION.enforce(self._terms, "the model, with its functions and blocks written out,", span.outermost)
