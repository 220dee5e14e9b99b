"""The shape of a wired family of equations: all that its generated code depends on.

A shape holds no names and no arrays. Its parts take *fields*, which generated code finds on its argument `at`. Each
part says below which it takes. They are counted off in order: a part's own first, then those of the parts within it.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cgelang.ir.kernels import KernelCode


class Read(Enum):
    """A column of values that needs no arithmetic."""

    KNOWN = auto()
    """One field: the values."""
    UNKNOWN = auto()
    """One field: the place in `x` of each row."""
    PARTLY_UNKNOWN = auto()
    """Three fields: places in `x`, the rows that they belong to, and the values of all rows."""


@dataclass(frozen=True)
class Numeral:
    """A number that is written into the code. No field."""

    value: float


@dataclass(frozen=True)
class Applied:
    """A kernel and its inputs. No field of its own."""

    code: KernelCode
    inputs: tuple[Shape, ...]


@dataclass(frozen=True)
class Cases:
    """Different parts in different rows. Fields: the number of rows, and then the rows of each part."""

    parts: tuple[Shape, ...]


@dataclass(frozen=True)
class Total:
    """A `sum`, `prod`, `min` or `max`. One field: its `Groups`."""

    operator: str
    body: Shape


Shape = Read | Numeral | Applied | Cases | Total


@dataclass(frozen=True)
class FamilyShape:
    """Some rows of the residual."""

    body: Shape
    some_rows: bool
    """Only some rows of the body are in the system. One field: those rows."""
    hidden: bool
    """The body is a total that defines hidden unknowns. One field: their places in `x`."""


class FieldName(NamedTuple):
    """What to call a field, and what it holds if the name does not say."""

    stem: str
    meaning: str = ""


class FamilyForm(NamedTuple):
    """A shape, dressed in the names and the words of a family that has it."""

    shape: FamilyShape
    name: str
    quotes: tuple[str, ...]
    fields: tuple[FieldName, ...]
