"""The one way to visit and rebuild flat expressions and the records that hold them."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

from cgelang.ir import expressions as ir

N = TypeVar("N", bound=ir.Node)
_FIELD_NAMES: dict[type[ir.Node], tuple[str, ...]] = {}


def field_names(kind: type[ir.Node]) -> tuple[str, ...]:
    """The fields of a class of nodes, apart from the span."""
    if kind not in _FIELD_NAMES:
        _FIELD_NAMES[kind] = tuple(field.name for field in fields(kind) if field.name != "span")
    return _FIELD_NAMES[kind]


def children(node: ir.Node) -> list[ir.Node]:
    """The nodes directly below a node."""
    found = []
    for name in field_names(node.__class__):
        value = getattr(node, name)
        if isinstance(value, ir.Node):
            found.append(value)
        elif value.__class__ is tuple and value:
            found += [item for item in value if isinstance(item, ir.Node)]
    return found


def walk(*roots: ir.Node | None) -> Iterator[ir.Node]:
    """Every node at or below the roots, parents first."""
    pending = [root for root in reversed(roots) if root is not None]
    while pending:
        node = pending.pop()
        yield node
        pending += children(node)[::-1]


def refs(*roots: ir.Node | None) -> Iterator[ir.Ref]:
    """Every reference to a symbol at or below the roots."""
    return (node for node in walk(*roots) if isinstance(node, ir.Ref))


def names_used(*roots: ir.Node | None) -> Iterator[str]:
    """The name of each symbol, set and SAM that is used at or below the roots."""
    for node in walk(*roots):
        if isinstance(node, ir.Ref | ir.SetName):
            yield node.name
        elif isinstance(node, ir.Accounts):
            yield node.sam


def rebuild(node: N, change: Callable[[ir.Node], ir.Node]) -> N:
    """The node with `change` applied to each child."""
    changed: dict[str, Any] = {}
    for name in field_names(node.__class__):
        value = getattr(node, name)
        if isinstance(value, ir.Node):
            changed[name] = change(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], ir.Node):
            changed[name] = tuple(map(change, value))
    if not changed:
        return node
    return replace(node, **changed)


def free_indices(*roots: ir.Node | None) -> tuple[str, ...]:
    """The indices used but not bound within the roots. Index names are unique within a statement."""
    used: dict[str, None] = {}
    bound = set()
    for node in walk(*roots):
        if isinstance(node, ir.Index):
            used[node.name] = None
        elif isinstance(node, ir.Binder):
            bound.add(node.index)
    return tuple(name for name in used if name not in bound)
