"""What an expression resolves to: a node of the flat model, or a list or tuple that is gone before the model is."""

from __future__ import annotations

from dataclasses import dataclass

from cgelang.errors import Span
from cgelang.ir import expressions as ir


@dataclass(frozen=True)
class ListPart:
    """Part of a list: one item for each row of `domain`. `[a] + [x[i] for i in C]` has two parts."""

    domain: ir.Domain
    item: Value
    span: Span


@dataclass(frozen=True)
class ListValue:
    """A list."""

    parts: tuple[ListPart, ...]


@dataclass(frozen=True)
class TupleValue:
    """A tuple."""

    members: tuple[Value, ...]


Value = ir.Node | ListValue | TupleValue


@dataclass(frozen=True)
class ListPlace:
    """The place in a list that a pattern such as `(x, p)` is bound to."""

    part_number: int
    written_at: int
    """Where the part is written, which tells it from the part with that number in another list."""
    indices: tuple[ir.Index, ...]

    def is_in_part_of(self, other: ListPlace) -> bool:
        """Whether both lie in the same part of the same list."""
        return self.part_number == other.part_number and self.written_at == other.written_at
