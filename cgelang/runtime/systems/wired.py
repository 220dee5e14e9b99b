"""Wired terms: terms that know which of their cells are unknowns.

Each has a shape, from which code is generated, and the fields that this code reads. It also knows where the entries
that the code yields belong. Fields and entries come in the order that `codegen/shapes.py` lays down.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cgelang.codegen import shapes
from cgelang.codegen.rows import cases, pick
from cgelang.runtime.evaluation.leaves import Leaf
from cgelang.runtime.evaluation.terms import Constant, KernelTerm, Merge, Reduction, Term
from cgelang.runtime.indexing.rows import RowValues, per_row, quick_index, quick_selection
from cgelang.runtime.systems.pattern import EntryRun
from cgelang.support.arrays import Ints, Mask

EVERY_ROW = np.ones((), bool)


class WiredField(NamedTuple):
    """Something that generated code reads: a fixed `value`, or one to `compute` whenever the exogenous values change.

    It is named after its `term`, with `suffix`.
    """

    term: Term
    suffix: str = ""
    value: Any = None
    compute: Callable[[], RowValues] | None = None


class WiredTerm(ABC):
    """A term with unknowns in the rows `touched`; in none if that is None."""

    shape: shapes.Shape
    touched: Mask | None = None

    @abstractmethod
    def fields(self) -> Iterator[WiredField]:
        """What its code reads."""

    @abstractmethod
    def entries(self, rows: Ints) -> Iterator[EntryRun]:
        """The places of its entries in the Jacobian, if each of its rows belongs to this row of the residual."""


class KnownTerm(WiredTerm):
    """A term without unknowns. Its value is data for the generated code."""

    def __init__(self, term: Term) -> None:
        self.term = term
        self.shape = shapes.Read.KNOWN

    def fields(self) -> Iterator[WiredField]:
        """Its value."""
        if isinstance(self.term, Constant):
            yield WiredField(self.term, value=self.term.values)
        else:
            yield WiredField(self.term, compute=self.term.value)

    def entries(self, rows: Ints) -> Iterator[EntryRun]:
        """None."""
        yield from ()


class WrittenNumber(KnownTerm):
    """A number that is a whole side of an equation. It stands in the code, where it is easier to read."""

    def __init__(self, term: Constant) -> None:
        super().__init__(term)
        self.shape = shapes.Numeral(float(term.values))

    def fields(self) -> Iterator[WiredField]:
        """None."""
        yield from ()


class WiredLeaf(WiredTerm):
    """A leaf with this column for each row; -1 in the rows that are known."""

    def __init__(self, leaf: Leaf, columns: Ints, shifts: RowValues = 0) -> None:
        self.leaf = leaf
        self.shape = shapes.Read.UNKNOWN
        self.touched = EVERY_ROW
        self._columns = columns
        self._shifts = shifts
        self._unknown_rows: Ints | Mask | None = None
        if columns.min() < 0:
            self.shape = shapes.Read.PARTLY_UNKNOWN
            self.touched = columns >= 0
            self._unknown_rows = quick_selection(self.touched)
            self._columns = columns[self._unknown_rows]

    def fields(self) -> Iterator[WiredField]:
        """Its places in x and, if it is partly known, the rows of those and its known values."""
        leaf = self.leaf
        yield WiredField(leaf, value=quick_index(self._columns))
        if self._unknown_rows is not None:
            yield WiredField(leaf, "rows", self._unknown_rows)
            yield WiredField(leaf, "known", compute=lambda: per_row(leaf.value(), leaf.size))

    def entries(self, rows: Ints) -> Iterator[EntryRun]:
        """One for each row that is an unknown."""
        chosen = self._unknown_rows
        if chosen is None:
            yield EntryRun(self.leaf.size, rows, self._columns, self._shifts)
        else:
            yield EntryRun(len(self._columns), rows[chosen], self._columns, pick(self._shifts, chosen))


class WiredKernel(WiredTerm):
    """Arithmetic on wired inputs."""

    def __init__(self, term: KernelTerm, inputs: Sequence[WiredTerm]) -> None:
        self.inputs = inputs
        self.shape = shapes.Applied(term.code, tuple(part.shape for part in inputs))
        self.touched = in_any(inputs)

    def fields(self) -> Iterator[WiredField]:
        """Those of its inputs."""
        for part in self.inputs:
            yield from part.fields()

    def entries(self, rows: Ints) -> Iterator[EntryRun]:
        """Those of its inputs."""
        for part in self.inputs:
            yield from part.entries(rows)


class WiredMerge(WiredTerm):
    """Different wired terms in different rows."""

    def __init__(self, term: Merge, parts: Sequence[WiredTerm]) -> None:
        self.term = term
        self.parts = list(zip(term.rows, parts, strict=True))
        self.shape = shapes.Cases(tuple(part.shape for part in parts))
        masks = [(rows, part.touched) for rows, part in self.parts if part.touched is not None]
        self.touched = cases(term.size, *masks).astype(bool)

    def fields(self) -> Iterator[WiredField]:
        """Its size, the rows of each part, and the fields of the parts."""
        yield WiredField(self.term, "size", self.term.size)
        for rows, term in zip(self.term.rows, self.term.terms, strict=True):
            yield WiredField(term, "rows", rows)
        for _, part in self.parts:
            yield from part.fields()

    def entries(self, rows: Ints) -> Iterator[EntryRun]:
        """Those of each part, in its own rows."""
        for chosen, part in self.parts:
            yield from part.entries(rows[chosen])


class WiredReduction(WiredTerm):
    """A sum, product, minimum or maximum of a wired body."""

    def __init__(self, term: Reduction, body: WiredTerm) -> None:
        assert body.touched is not None
        self.term = term
        self.body = body
        self.shape = shapes.Total(term.operator, body.shape)
        self.touched = body.touched
        if body.touched.ndim or not term.groups.filled.all():
            self.touched = term.groups.reduce(np.logical_or, body.touched, False)

    def fields(self) -> Iterator[WiredField]:
        """Its groups, and the fields of its body."""
        yield WiredField(self.term, value=self.term.groups)
        yield from self.body.fields()

    def entries(self, rows: Ints) -> Iterator[EntryRun]:
        """Those of its body, each term in the row of its total."""
        yield from self.body.entries(rows[self.term.groups.owners])


def in_any(terms: Sequence[WiredTerm]) -> Mask | None:
    """The rows in which any of some terms has an unknown; None if there are none."""
    masks = [term.touched for term in terms if term.touched is not None]
    if not masks:
        return None
    if any(not mask.ndim for mask in masks):
        return EVERY_ROW
    return reduce(np.logical_or, masks)
