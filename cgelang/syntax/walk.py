"""Visiting and rebuilding a syntax tree."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

from cgelang.syntax import tree

AnyStatement = TypeVar("AnyStatement", bound=tree.Statement)
_FIELD_NAMES: dict[type[tree.Node], tuple[str, ...]] = {}


def _field_names(kind: type[tree.Node]) -> tuple[str, ...]:
    if kind not in _FIELD_NAMES:
        _FIELD_NAMES[kind] = tuple(field.name for field in fields(kind) if field.name != "span")
    return _FIELD_NAMES[kind]


def children(node: tree.Node) -> Iterator[tree.Node]:
    """The nodes directly below a node."""
    for name in _field_names(type(node)):
        value = getattr(node, name)
        if isinstance(value, tree.Node):
            yield value
        elif isinstance(value, tuple):
            yield from (item for item in value if isinstance(item, tree.Node))


def walk(*roots: tree.Node) -> Iterator[tree.Node]:
    """Every node at or below the roots, parents first."""
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(list(children(node))))


def without_groups(statement: AnyStatement) -> AnyStatement:
    """The statement with each `(x)` as plain `x`. The shape of the tree already says what the brackets said."""
    plain: AnyStatement = _ungrouped(statement)
    return plain


def _ungrouped(value: Any) -> Any:
    """The value of a field without its groups. What holds none is given back itself, so that little is copied."""
    if isinstance(value, tree.Group):
        return _ungrouped(value.inner)
    if isinstance(value, tuple):
        items = tuple(map(_ungrouped, value))
        if all(new is old for new, old in zip(items, value, strict=True)):
            return value
        return items
    if not isinstance(value, tree.Node):
        return value
    changed = {}
    for name in _field_names(type(value)):
        old = getattr(value, name)
        new = _ungrouped(old)
        if new is not old:
            changed[name] = new
    if not changed:
        return value
    return replace(value, **changed)
