"""Expressions of the flat model.

Functions, components, lists, `diff` and absence are gone by this stage, and `base`, `ref`, `lag`, `lead` and `at`
have been pushed down to the leaves. Nodes compare by structure, whatever their place in the source.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from enum import StrEnum
from typing import Any

from cgelang.errors import Span
from cgelang.ir.kernels import KernelCode
from cgelang.ir.records import record


@record
class Node:
    """A part of the flat model, with the place in the source that it came from."""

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


@record
class When(Node):
    """Which run and period a leaf reads: `shift` periods after `at`, or after the current period."""

    run: Reading = Reading.NOW
    shift: Node | None = None
    at: Node | None = None
    ahead: bool = False
    """Whether the shift may point to a later period."""


@record
class AfterEnd(Node):
    """As the `at` of a `When`: the end point, which holds after the last period."""


NOW = When()
BASE = When(Reading.BASE)


@record
class Binder(Node):
    """An index and the set that it runs over."""

    index: str
    members: SetNode


@record
class Domain(Node):
    """The combinations of the binders' members that pass each condition in turn."""

    binders: tuple[Binder, ...] = ()
    conditions: tuple[Node, ...] = ()


# Numbers


@record
class Number(Node):
    """A number as written."""

    value: float


ZERO = Number(0.0)
ONE = Number(1.0)


@record
class Ref(Node):
    """A cell of a symbol; `optional` until the absence of the cell has been provided for."""

    name: str
    subscripts: tuple[Node, ...] = ()
    when: When = NOW
    optional: bool = field(default=False, compare=False)


@record
class Period(Node):
    """The period, `t`, as a number."""

    when: When = NOW


@record
class Arithmetic(Node):
    """`+` and `*` of any number of operands, or anything in `builtins.BUILT_INS`."""

    operator: str
    operands: tuple[Node, ...]


@record
class Kernel(Node):
    """Compiled arithmetic. The generated module supplies `function`, which computes the value of `code`."""

    code: KernelCode
    inputs: tuple[Node, ...]
    function: Callable[..., Any] | None = field(default=None, compare=False, repr=False)


@record
class Choice(Node):
    """One of two values, by a condition. The other is never evaluated."""

    condition: Node
    then: Node
    otherwise: Node


@record
class Reduce(Node):
    """A sum, product, minimum or maximum. Compiling fills in `outer`, the indices it takes from around it."""

    operator: str
    domain: Domain
    body: Node
    outer: tuple[str, ...] = ()
    timed: bool = True
    """Whether its value may differ between periods."""


@record
class Records(Node):
    """A value and its weight in each row of a domain."""

    domain: Domain
    value: Node
    weight: Node


@record
class Sorted(Node):
    """The `rank` of `point` among some records, or their `quantile` at it. Compiling fills in the rest."""

    operator: str
    point: Node
    parts: tuple[Records, ...]
    outer: tuple[str, ...] = ()
    """The indices that it takes from around it."""
    outer_of_parts: tuple[str, ...] = ()
    """Those of them on which the records depend."""
    timed: bool = True


@record
class Integral(Node):
    """The integral of `weight` d`by`, along the way from the reference to the run."""

    weight: Node
    by: Node


@record
class Listed(Node):
    """A literal table: one value for each label of `index`."""

    index: Index
    labels: tuple[Label, ...]
    values: tuple[Node, ...]


@record
class Read(Node):
    """Data from a file, by the indices of the declaration `owner`."""

    file: str
    owner: str
    options: tuple[tuple[str, Any], ...] = ()
    indices: tuple[Index, ...] = ()
    default: Node | None = None
    may_be_single: bool = False
    """Its indices are only implied, so the file may instead hold one value for all cells."""


@record
class AsNumber(Node):
    """A label that is a whole number, as that number."""

    label: Node


@record
class Position(Node):
    """The place of a label in a set, counted from 1."""

    label: Node
    members: SetNode


@record
class Size(Node):
    """The number of members of a set."""

    members: SetNode


# Labels


@record
class Index(LabelNode):
    """The label that an index has in each row."""

    name: str


@record
class Label(LabelNode):
    """A label as written. In the formula of a set it may have a description."""

    text: str
    description: str = ""


@record
class Template(LabelNode):
    """`pieces` with one field between each two."""

    pieces: tuple[str, ...]
    fields: tuple[Node, ...]


@record
class Mapped(LabelNode):
    """The label that a map gives for a cell."""

    cell: Ref


@record
class AsLabel(LabelNode):
    """A whole number, as a label."""

    number: Node


@record
class End(LabelNode):
    """The `first` or `last` member of a set."""

    which: str
    members: SetNode


# Conditions


@record
class Compare(Condition):
    """A comparison of two numbers."""

    operator: str
    left: Node
    right: Node


@record
class Same(Condition):
    """Whether two labels are the same."""

    left: Node
    right: Node


@record
class Within(Condition):
    """Whether a label is in a set."""

    label: Node
    members: SetNode


@record
class Has(Condition):
    """Whether a cell is present."""

    cell: Ref


@record
class Logic(Condition):
    """`and`, `or` or `not`. An operand is evaluated only where the earlier ones leave the answer open."""

    operator: str
    operands: tuple[Node, ...]


# Sets


@record
class SetName(SetNode):
    """A declared set."""

    name: str


@record
class SetOf(SetNode):
    """A set whose labels are written out."""

    labels: tuple[Label, ...]


@record
class Range(SetNode):
    """The whole numbers from `first` to `last`."""

    first: Node
    last: Node


@record
class SetOperation(SetNode):
    """A union (`|`), intersection (`&`) or difference (`-`) of two sets."""

    operator: str
    left: SetNode
    right: SetNode


@record
class Subset(SetNode):
    """The members of a set that pass some conditions. The domain has one binder."""

    domain: Domain


@record
class Accounts(SetNode):
    """The accounts of a SAM: all, or those that match a pattern."""

    sam: str
    patterns: tuple[str, ...] = ()


@record
class ReadSet(SetNode):
    """A set whose labels stand in a file."""

    read: Read
