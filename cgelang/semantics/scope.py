"""What names mean at a place in the source."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from cgelang.errors import Span
from cgelang.ir import expressions as ir
from cgelang.syntax import tree


@dataclass(frozen=True)
class ListPart:
    """Part of a list: one item for each row of `domain`."""

    domain: ir.Domain
    item: Value
    span: Span


@dataclass(frozen=True)
class ListValue:
    """A list."""

    pieces: tuple[ListPart, ...]


@dataclass(frozen=True)
class TupleValue:
    """A tuple."""

    members: tuple[Value, ...]


Value = ir.Node | ListValue | TupleValue


@dataclass(frozen=True)
class Item:
    """The place in a list that a pattern such as `(x, p)` is bound to."""

    piece: tuple[int, int]
    indices: tuple[ir.Index, ...]


@dataclass(frozen=True)
class Bound:
    """An index, or a member of a list's item."""

    value: Value
    item: Item | None = None


@dataclass(frozen=True)
class Argument:
    """Passed by name: resolved anew at each use, in the scope of the call."""

    expression: tree.Expr
    scope: Scope


@dataclass(frozen=True)
class Branch:
    """One way through a row of binders; there are several when a binder runs over a list of several pieces."""

    scope: Scope
    domain: ir.Domain = ir.Domain()
    slots: tuple[Item | None, ...] = ()
    """For each binder as written, the item that it stands for; None for a plain index."""
    tags: tuple[tuple[int, str], ...] = ()
    name: str = ""
    indices: dict[str, ir.SetNode] = field(default_factory=dict)
    """Every index named so far in the statement, so that a new one never captures another."""


@dataclass(eq=False)
class Entry:
    """A declaration, at top level or within one branch of a block."""

    statement: tree.Statement
    within: Branch
    branches: list[Branch] | None = None
    resolving: bool = False
    used: bool = False

    @property
    def name(self) -> str:
        return f"{self.within.name}.{self.statement.name}" if self.within.name else self.statement.name


Meaning = Bound | Argument | Entry


@dataclass(frozen=True)
class Scope:
    names: dict[str, Meaning]
    parent: Scope | None = None
    via: Span | None = None
    calls: tuple[Entry, ...] = ()

    def child(self, names: dict[str, Meaning]) -> Scope:
        return replace(self, names=names, parent=self)

    def lookup(self, name: str) -> Meaning | None:
        scope: Scope | None = self
        while scope is not None:
            if name in scope.names:
                return scope.names[name]
            scope = scope.parent
        return None

    def visible(self) -> Iterator[str]:
        yield from self.names
        if self.parent:
            yield from self.parent.visible()

    def place(self, node: tree.Expr | tree.Statement) -> Span:
        return node.span._replace(via=self.via)
