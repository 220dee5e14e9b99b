"""Expressions of the flat model.

Functions, components, lists, `diff` and absence are gone by this stage, and `base`, `ref`, `lag`, `lead` and `at`
have been pushed down to the leaves. Nodes compare by structure, whatever their place in the source.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from cgelang.errors import Span


@dataclass(frozen=True)
class Node:
    span: Span | None = field(default=None, kw_only=True, compare=False, repr=False)


class LabelNode(Node):
    """Gives a label for each row."""


class Condition(Node):
    """Gives true or false for each row."""


class SetNode(Node):
    """Gives an ordered set."""


class Reading(StrEnum):
    """Which run a leaf reads: the current one, the benchmark (`base`) or the reference (`ref`)."""

    NOW = "now"
    BASE = "base"
    REF = "ref"


@dataclass(frozen=True)
class When(Node):
    """Which run and period a leaf reads: `shift` periods after `at`, or after the current period."""

    run: Reading = Reading.NOW
    shift: Node | None = None
    at: Node | None = None
    ahead: bool = False


NOW, BASE = When(), When(Reading.BASE)


@dataclass(frozen=True)
class Binder(Node):
    index: str
    members: SetNode


@dataclass(frozen=True)
class Domain(Node):
    """The combinations of the binders' members that pass each condition in turn."""

    binders: tuple[Binder, ...] = ()
    conditions: tuple[Node, ...] = ()


# Numbers


@dataclass(frozen=True)
class Number(Node):
    value: float


ZERO, ONE = Number(0.0), Number(1.0)


@dataclass(frozen=True)
class Ref(Node):
    """A cell of a symbol; `optional` until the absence of the cell has been provided for."""

    name: str
    subscripts: tuple[Node, ...] = ()
    when: When = NOW
    optional: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Period(Node):
    when: When = NOW


@dataclass(frozen=True)
class Arithmetic(Node):
    """`+` and `*` of any number of operands, `neg`, `/`, `^`, or a built-in function."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Kernel(Node):
    """Compiled arithmetic. `partials` gives the derivatives by the inputs at the positions `varying`."""

    function: Callable[..., Any]
    inputs: tuple[Node, ...]
    partials: Callable[..., Any] | None = None
    varying: tuple[int, ...] = ()


@dataclass(frozen=True)
class Choice(Node):
    condition: Node
    then: Node
    otherwise: Node


@dataclass(frozen=True)
class Reduce(Node):
    """A sum, product, minimum or maximum. Compiling fills in `outer`, the indices it takes from around it."""

    operator: str
    domain: Domain
    body: Node
    outer: tuple[str, ...] = ()
    timed: bool = True


@dataclass(frozen=True)
class Listed(Node):
    """A literal table: one value for each label of `index`."""

    index: Index
    labels: tuple[Label, ...]
    values: tuple[Node, ...]


@dataclass(frozen=True)
class Read(Node):
    """Data from a file, by the indices of the declaration `owner`."""

    file: str
    owner: str
    options: tuple[tuple[str, Any], ...] = ()
    indices: tuple[Index, ...] = ()
    default: Node | None = None


@dataclass(frozen=True)
class AsNumber(Node):
    label: Node


@dataclass(frozen=True)
class Position(Node):
    label: Node
    members: SetNode


@dataclass(frozen=True)
class Size(Node):
    members: SetNode


# Labels


@dataclass(frozen=True)
class Index(LabelNode):
    name: str


@dataclass(frozen=True)
class Label(LabelNode):
    text: str


@dataclass(frozen=True)
class Template(LabelNode):
    """`pieces` with one field between each two."""

    pieces: tuple[str, ...]
    fields: tuple[Node, ...]


@dataclass(frozen=True)
class Mapped(LabelNode):
    cell: Ref


@dataclass(frozen=True)
class AsLabel(LabelNode):
    number: Node


@dataclass(frozen=True)
class End(LabelNode):
    which: str
    members: SetNode


# Conditions


@dataclass(frozen=True)
class Compare(Condition):
    operator: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Same(Condition):
    left: Node
    right: Node


@dataclass(frozen=True)
class Within(Condition):
    label: Node
    members: SetNode


@dataclass(frozen=True)
class Has(Condition):
    """Whether a cell is present."""

    cell: Ref


@dataclass(frozen=True)
class Logic(Condition):
    """`and`, `or` or `not`. An operand is evaluated only where the earlier ones leave the answer open."""

    operator: str
    operands: tuple[Node, ...]


# Sets


@dataclass(frozen=True)
class SetName(SetNode):
    name: str


@dataclass(frozen=True)
class SetOf(SetNode):
    labels: tuple[Label, ...]


@dataclass(frozen=True)
class Range(SetNode):
    first: Node
    last: Node


@dataclass(frozen=True)
class SetOperation(SetNode):
    operator: str
    left: SetNode
    right: SetNode


@dataclass(frozen=True)
class Subset(SetNode):
    domain: Domain


@dataclass(frozen=True)
class Accounts(SetNode):
    sam: str
    patterns: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReadSet(SetNode):
    read: Read
