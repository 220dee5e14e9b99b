"""What the names within a component stand for, once a block has given it arguments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, NamedTuple

from cgelang.syntax import tree


class Argument(NamedTuple):
    """An expression, and the scope in which it was written."""

    expression: tree.Expr
    scope: Scope


class Index(NamedTuple):
    name: str


class Local(NamedTuple):
    """A declaration within a component."""

    statement: tree.Statement
    scope: Scope


@dataclass(frozen=True)
class Scope:
    """`block` names the instance and `indices` are its own. `taken` are the names that its arguments use."""

    names: Mapping[str, Argument | Index | Local] = field(default_factory=dict)
    block: str = ""
    indices: tuple[str, ...] = ()
    taken: frozenset[str] = frozenset()

    def adding(self, names: Mapping[str, Argument | Index | Local]) -> Scope:
        return replace(self, names={**self.names, **names})


class Limit(NamedTuple):
    """A binder such as `i in C`, or a condition."""

    expression: tree.Expr
    scope: Scope


class Branch(NamedTuple):
    """One way to bind some binders: a list gives a branch for each of its pieces."""

    scope: Scope
    binders: tuple[Limit, ...] = ()
    conditions: tuple[Limit, ...] = ()


def nodes_in(node: Any) -> Iterator[tree.Expr]:
    if isinstance(node, tree.Expr):
        yield node
    if is_dataclass(node):
        for part in fields(node):
            if part.name != "span":
                yield from nodes_in(getattr(node, part.name))
    elif isinstance(node, tuple):
        for item in node:
            yield from nodes_in(item)


def looked_up(expression: tree.Expr, scope: Scope) -> Argument:
    """What an expression is, once the names of arguments are followed to what was given."""
    while isinstance(expression, tree.Name) and isinstance(found := scope.names.get(expression.name), Argument):
        expression, scope = found
    return Argument(expression, scope)


def entered(definition: tree.Statement, call: tree.Call, caller: Scope, inner: Scope) -> Scope:
    """`inner` with the parameters of a function or component bound to a call's arguments, or to their defaults."""
    given = dict(zip((name.name for name, _ in definition.parameters), call.arguments, strict=False))
    given.update({name.name: value for name, value in call.keywords})
    names = dict(inner.names)
    scope = replace(inner, names=names)
    for name, default in definition.parameters:
        if name.name in given:
            names[name.name] = Argument(given[name.name], caller)
        elif default is not None:
            names[name.name] = Argument(default, replace(inner, names=dict(names)))
    return scope


def branches(binders: Sequence[tree.Expr], condition: tree.Expr | None, scope: Scope) -> list[Branch]:
    found = [Branch(scope)]
    for binder in binders:
        if isinstance(binder, tree.Member):
            found = [longer for branch in found for longer in _bound(binder, branch)]
    if condition is None:
        return found
    return [branch._replace(conditions=(*branch.conditions, Limit(condition, branch.scope))) for branch in found]


def _bound(binder: tree.Member, branch: Branch) -> Iterator[Branch]:
    targets = binder.item.items if isinstance(binder.item, tree.Tuple) else (binder.item,)
    names, scope = [target.name for target in targets if isinstance(target, tree.Name)], branch.scope
    pieces = _pieces(*looked_up(binder.collection, scope))
    members = [_members(item, piece.scope, len(targets)) for item, piece in pieces or ()]
    if pieces is None or not all(members):
        inner = scope.adding({name: Index(name + "′" * (name in scope.taken)) for name in names})
        yield Branch(inner, (*branch.binders, Limit(binder, inner)), branch.conditions)
        return
    for (_, piece), given in zip(pieces, members, strict=True):
        inner = scope.adding(dict(zip(names, given, strict=False)))
        yield Branch(inner, branch.binders + piece.binders, branch.conditions + piece.conditions)


def _members(item: tree.Expr, scope: Scope, count: int) -> list[Argument]:
    item, scope = looked_up(item, scope)
    if count == 1:
        return [Argument(item, scope)]
    return [Argument(member, scope) for member in item.items] if isinstance(item, tree.Tuple) else []


def _pieces(expression: tree.Expr, scope: Scope) -> list[tuple[tree.Expr, Branch]] | None:
    """The items of a list, each with the loops around it. None for anything else."""
    if isinstance(expression, tree.Operation) and set(expression.operators) == {"+"}:
        parts = [_pieces(*looked_up(operand, scope)) for operand in expression.operands]
        return None if None in parts else [piece for part in parts for piece in part or ()]
    if not isinstance(expression, tree.List):
        return None
    found = []
    for item in expression.items:
        if isinstance(item, tree.Generator):
            found += [(item.body, branch) for branch in branches(item.loops, item.condition, scope)]
        else:
            found.append((item, Branch(scope)))
    return found


def is_zero_guard(condition: tree.Expr) -> bool:
    """Whether a condition of the standard library only keeps a cell that is zero at the benchmark out of harm's way."""
    return (
        condition.span.source.library
        and isinstance(condition, tree.Operation)
        and condition.operators in (("==",), ("!=",))
        and isinstance(condition.operands[0], tree.Call)
        and condition.operands[0].head.name == "base"
        and condition.operands[1].span.text == "0"
    )
