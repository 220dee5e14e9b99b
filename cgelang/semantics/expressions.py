"""Resolves any expression, by handing each form to the module that knows it."""

import math

from cgelang.errors import ModelError, Span
from cgelang.ir import expressions as ir
from cgelang.semantics import binders, calls, literals, operations, references
from cgelang.semantics.resolver import AlreadyReported, Resolver
from cgelang.semantics.scope import Branch, Entry, Scope
from cgelang.semantics.values import ListValue, TupleValue, Value
from cgelang.support.limits import NESTING
from cgelang.syntax import tree


class ExpressionResolver(Resolver):
    """The resolver of a model."""

    def __init__(self, top: Scope, time: str | None, variants: dict[str, tree.Variant]) -> None:
        super().__init__(top, time, variants)
        self._branches: dict[Entry, list[Branch]] = {}
        self._under_way: set[Entry] = set()
        self._faulty: set[Entry] = set()
        self._depth = 0
        self._deepest = NESTING.value * tree.NODES_PER_BRACKET

    def branches(self, entry: Entry) -> list[Branch]:
        """The domain of a declaration. It is worked out on first use, since declarations come in any order."""
        if entry in self._faulty:
            raise AlreadyReported
        if entry in self._branches:
            return self._branches[entry]
        if entry in self._under_way:
            span = entry.within.scope.place(entry.statement.head)
            help = "state the condition in terms of the data instead"
            raise ModelError("E0104", f"the domain of `{entry.name}` depends on itself: a cycle", span, help=help)
        indices_of_user = self.indices
        self._under_way.add(entry)
        try:
            self._branches[entry] = binders.declared_branches(self, entry)
        except ModelError:
            self._faulty.add(entry)
            raise
        finally:
            self._under_way.remove(entry)
            self.indices = indices_of_user
        return self._branches[entry]

    def value(self, node: tree.Expr, scope: Scope) -> Value:
        """An expression of any kind, within the limits on size and depth."""
        span = scope.place(node)
        self.count_terms(1, span)
        self._depth += 1
        try:
            if self._depth > self._deepest:
                NESTING.enforce(self._depth / tree.NODES_PER_BRACKET, "this expression, written out,", span)
            return self._by_form(node, scope, span)
        finally:
            self._depth -= 1

    def _by_form(self, node: tree.Expr, scope: Scope, span: Span) -> Value:
        match node:
            case tree.Name():
                return references.resolve(self, node, None, scope, span)
            case tree.Subscript():
                return references.resolve(self, node.head, node.selector, scope, span)
            case tree.Operation():
                return operations.resolve(self, node, scope, span)
            case tree.Call():
                return calls.resolve(self, node, scope, span)
            case tree.Number():
                return _number(node, span)
            case tree.Text():
                return literals.text(self, node, scope, span)
            case tree.Member():
                return operations.membership(self, node, scope)
            case tree.Conditional():
                return operations.conditional(self, node, scope, span)
        return self._collection(node, scope, span)

    def _collection(self, node: tree.Expr, scope: Scope, span: Span) -> Value:
        """The forms that hold several things."""
        match node:
            case tree.Tuple():
                return TupleValue(tuple(self.value(item, scope) for item in node.items))
            case tree.List():
                parts = []
                for item in node.items:
                    parts += binders.list_parts(self, item, scope)
                return ListValue(tuple(parts))
            case tree.Labels():
                return literals.written_set(self, node, scope, span)
            case tree.Filter():
                return binders.subset(self, node, scope, span)
            case tree.Table():
                return literals.table(self, node, scope, span)
        assert isinstance(node, tree.Generator)
        help = "`for` belongs in `sum`, `prod`, `min`, `max` or a list"
        raise ModelError("E0108", "`for` cannot stand here", span, help=help)


def _number(node: tree.Number, span: Span) -> ir.Number:
    if math.isinf(node.value):
        raise ModelError("E0106", "this number is too large", span, help="numbers go up to 1e308")
    return ir.Number(node.value, span=span)
