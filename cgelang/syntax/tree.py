"""The typed syntax tree. Every node keeps its span."""

from __future__ import annotations

from dataclasses import dataclass

from cgelang.errors import Span


@dataclass(frozen=True)
class Expr:
    span: Span


@dataclass(frozen=True)
class Number(Expr):
    value: float


@dataclass(frozen=True)
class Text(Expr):
    value: str


@dataclass(frozen=True)
class Name(Expr):
    name: str


@dataclass(frozen=True)
class Selector(Expr):
    """What stands in square brackets after a name: `[items for loops if condition]`."""

    items: tuple[Expr, ...]
    loops: tuple[Expr, ...]
    condition: Expr | None


@dataclass(frozen=True)
class Subscript(Expr):
    head: Name
    selector: Selector


@dataclass(frozen=True)
class Call(Expr):
    head: Name
    arguments: tuple[Expr, ...]
    keywords: tuple[tuple[Name, Expr], ...]


@dataclass(frozen=True)
class Generator(Expr):
    body: Expr
    loops: tuple[Expr, ...]
    condition: Expr | None


@dataclass(frozen=True)
class Operation(Expr):
    """Operands of one precedence level and the operators between them (or before, if there is one operand)."""

    level: str
    operators: tuple[str, ...]
    operands: tuple[Expr, ...]


@dataclass(frozen=True)
class Member(Expr):
    item: Expr
    collection: Expr


@dataclass(frozen=True)
class Conditional(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True)
class Tuple(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True)
class List(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True)
class Labels(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True)
class Filter(Expr):
    binder: Expr
    condition: Expr


@dataclass(frozen=True)
class Table(Expr):
    entries: tuple[tuple[Expr, Expr], ...]


@dataclass(frozen=True)
class Statement:
    """One statement. `keyword` says which; the fields that it has no use for stay empty."""

    keyword: str
    span: Span
    head: Name
    selector: Selector | None = None
    description: str = ""
    operator: str = "="
    formula: Expr | None = None
    complement: Operation | None = None
    when: Expr | None = None
    target: Expr | None = None
    parameters: tuple[tuple[Name, Expr | None], ...] = ()
    body: tuple[Statement, ...] = ()
    parent: Name | None = None
    names: tuple[Name, ...] = ()
    excludes: tuple[Name, ...] = ()
    flat: bool = False
    replaces: bool = False

    @property
    def name(self) -> str:
        return self.head.name
