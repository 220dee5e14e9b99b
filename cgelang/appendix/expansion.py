"""Binders as the appendix shows them. Where the resolver binds a name to a value, this binds it to what was written."""

from collections.abc import Iterable
from typing import NamedTuple

from cgelang.ir import expressions as ir
from cgelang.semantics.scope import Argument, Bound, Meaning, Scope, Written, given_for
from cgelang.syntax import tree
from cgelang.syntax.walk import walk
from cgelang.syntax.words import Level, Operator

PRIME = "′"
"""It follows an index of a component whose name an argument uses too."""


class WrittenBranch(NamedTuple):
    """One way to bind some binders, with those that are left to show: a list gives a branch for each of its parts."""

    scope: Scope
    binders: tuple[Written, ...] = ()
    conditions: tuple[Written, ...] = ()

    def inside(self, outer: "WrittenBranch") -> "WrittenBranch":
        """This branch, after the binders and conditions of another."""
        return WrittenBranch(self.scope, outer.binders + self.binders, outer.conditions + self.conditions)

    def index_names(self) -> tuple[str, ...]:
        """The indices that its binders bind, as they are shown."""
        names = []
        for binder, scope in self.binders:
            if isinstance(binder, tree.Member) and isinstance(binder.item, tree.Name):
                meaning = scope.lookup(binder.item.name)
                assert isinstance(meaning, Bound)
                names.append(shown_name(meaning))
        return tuple(names)


class _WrittenItem(NamedTuple):
    """An item of a list, and the loops around it."""

    expression: tree.Expr
    loops: WrittenBranch


def as_index(name: tree.Name, shown: str) -> Bound:
    """The meaning of a name that stands for itself, such as an index."""
    return Bound(name, ir.Index(shown))


def shown_name(meaning: Bound) -> str:
    """How a name that stands for itself is shown."""
    assert isinstance(meaning.value, ir.Index)
    return meaning.value.name


def statement_branches(statement: tree.Statement, outer: WrittenBranch) -> list[WrittenBranch]:
    """The branches of a statement that stands in the branch `outer` of a block, or at top level."""
    selector = tree.selector_of(statement)
    if selector is None:
        return [outer]
    own = branches((*selector.items, *selector.loops), selector.condition, outer.scope)
    return [branch.inside(outer) for branch in own]


def branches(binders: Iterable[tree.Expr], condition: tree.Expr | None, scope: Scope) -> list[WrittenBranch]:
    """The branches of some binders and a condition. Plain subscripts among the binders are passed over."""
    found = [WrittenBranch(scope)]
    for binder in binders:
        if not isinstance(binder, tree.Member):
            continue
        longer = []
        for branch in found:
            longer += [bound.inside(branch) for bound in _bind(binder, branch.scope)]
        found = longer
    if condition is None:
        return found
    return [branch._replace(conditions=(*branch.conditions, Written(condition, branch.scope))) for branch in found]


def _bind(binder: tree.Member, scope: Scope) -> list[WrittenBranch]:
    """A list that is written out gives a branch for each item. Any other binder is shown as it stands."""
    items = _list_items(binder.collection, scope)
    if items is None:
        return [_left_standing(binder, scope)]
    bound = []
    for item in items:
        names: dict[str, Meaning] = {}
        if not _match(binder.item, Written(item.expression, item.loops.scope), names):
            return [_left_standing(binder, scope)]
        bound.append(item.loops._replace(scope=scope.child(names)))
    return bound


def _left_standing(binder: tree.Member, scope: Scope) -> WrittenBranch:
    taken = _names_in_blocks(scope)
    names: dict[str, Meaning] = {}
    for name in walk(binder.item):
        if not isinstance(name, tree.Name):
            continue
        shown = name.name
        if shown in taken:
            shown += PRIME
        names[name.name] = as_index(name, shown)
    inner = scope.child(names)
    return WrittenBranch(inner, binders=(Written(binder, inner),))


def _names_in_blocks(scope: Scope) -> set[str]:
    """The names in the blocks around a scope. They may be written into its formulas, as part of an argument."""
    names = set()
    block = scope.block
    while block is not None:
        names |= {node.name for node in walk(block.statement) if isinstance(node, tree.Name)}
        block = block.within.scope.block
    return names


def _match(pattern: tree.Expr, item: Written, names: dict[str, Meaning]) -> bool:
    """Whether an item is written in the form of a pattern. The pattern's names are added to `names`."""
    expression, scope = given_for(*item)
    if isinstance(pattern, tree.Name):
        names[pattern.name] = Argument(pattern, expression, scope)
        return True
    if not isinstance(pattern, tree.Tuple) or not isinstance(expression, tree.Tuple):
        return False
    pairs = zip(pattern.items, expression.items, strict=False)
    return all(_match(inner, Written(member, scope), names) for inner, member in pairs)


def _list_items(expression: tree.Expr, scope: Scope) -> list[_WrittenItem] | None:
    """The items of a list, or of a sum of lists. None for anything else."""
    expression, scope = given_for(expression, scope)
    items: list[_WrittenItem] = []
    if isinstance(expression, tree.Operation) and set(expression.operators) == {Operator.PLUS}:
        for operand in expression.operands:
            more = _list_items(operand, scope)
            if more is None:
                return None
            items += more
        return items
    if not isinstance(expression, tree.List):
        return None
    for item in expression.items:
        if isinstance(item, tree.Generator):
            items += [_WrittenItem(item.body, loops) for loops in branches(item.loops, item.condition, scope)]
        else:
            items.append(_WrittenItem(item, WrittenBranch(scope)))
    return items


def is_written_out(scope: Scope) -> bool:
    """Whether a scope lies within a block, where arguments stand in the place of parameters."""
    return bool(scope.calls)


def constant(expression: tree.Expr, scope: Scope) -> float | None:
    """The value of a number or a sum of numbers, such as a component's `1 - sigma` with a number for `sigma`."""
    expression, scope = given_for(expression, scope)
    if isinstance(expression, tree.Number):
        return expression.value
    if not isinstance(expression, tree.Operation) or expression.level not in (Level.SUM, Level.SIGN):
        return None
    signs = expression.operators
    if expression.level is Level.SUM:
        signs = (Operator.PLUS, *signs)
    terms = []
    for sign, operand in zip(signs, expression.operands, strict=True):
        term = constant(operand, scope)
        if term is None:
            return None
        if sign is Operator.MINUS:
            term = -term
        terms.append(term)
    return sum(terms)


def zero_guard(condition: tree.Expr) -> Operator | None:
    """The sign of `base(x) == 0` or `base(x) != 0` in the standard library, which only keeps a zero out of harm's way.

    None for any other condition.
    """
    if not condition.span.source.library or not isinstance(condition, tree.Operation):
        return None
    if condition.operators not in ((Operator.SAME,), (Operator.DIFFERENT,)):
        return None
    left, right = condition.operands
    if isinstance(left, tree.Call) and left.head.name == "base" and right.span.text == "0":
        return condition.operators[0]
    return None
