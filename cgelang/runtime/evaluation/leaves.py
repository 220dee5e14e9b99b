"""The terms that read values: cells of symbols, the period, and reductions that many rows share."""

from typing import NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.terms import SizedValues, Term
from cgelang.runtime.indexing.rows import RowValues, gathered, per_row, quick_index
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Ints


class PeriodRef(NamedTuple):
    """The period that each row of a table reads: `shift` after `at`, or after the row's own."""

    table: IndexTable
    shift: RowValues = 0
    at: RowValues = None

    def periods(self, current: int, pinned: int | None = None) -> RowValues:
        """The numbers of those periods. A row's own is `pinned`, or else that of its table, or else `current`."""
        if self.at is not None:
            return self.at + self.shift
        if pinned is not None:
            return pinned + self.shift
        if TIME in self.table.indices:
            return self.table.column(TIME).positions + (self.shift + 1)
        return current + self.shift


class Leaf(Term):
    """A term whose rows may be unknowns of a system."""

    def __init__(self, size: int) -> None:
        self.size = size


class SymbolLeaf(Leaf):
    """A cell of the symbol `name` for each row."""

    def __init__(self, context: ReadContext, reference: ir.Ref, name: str, cells: Ints, dating: PeriodRef) -> None:
        super().__init__(dating.table.size)
        self.context = context
        self.reference = reference
        self.name = name
        self.cells = cells
        self.dating = dating
        self.run = reference.when.run
        self.stock = context.layout.is_stock(name)
        self._index = quick_index(cells)

    def _read(self, run: Run, pinned: int | None = None) -> RowValues:
        array = run.get(self.name)
        if len(array) == 1 or self.run is ir.Reading.BASE:
            return gathered(array[0], self._index)
        periods = self.dating.periods(self.context.period, pinned)
        slots = run.layout.slots(periods, self.stock)
        if self.name in run.past:
            past = run.past[self.name]
            earlier = past[np.clip(np.negative(periods), 0, len(past) - 1), self.cells]
            return np.where(np.less_equal(periods, 0), earlier, array[slots, self.cells])
        if isinstance(slots, int):
            return gathered(array[slots], self._index)
        return array[slots, self.cells]

    def value(self) -> RowValues:
        """The cells, at the context's share of the way from its origin."""
        context = self.context
        if self.run is not ir.Reading.NOW:
            return self._read(context.run_for(self.run))
        target = self._read(context.run)
        if context.share == 1 or context.origin is None or self.name in context.instant:
            return target
        start = self._read(context.origin.run, context.origin.period)
        return start + context.share * (target - start)

    def sized(self) -> SizedValues:
        """A cell counts for no less than the noise of its symbol."""
        value = self.value()
        noise = self.context.layout.noise(self.name)[self.cells]
        return SizedValues(value, np.maximum(np.abs(value), noise))

    def distance(self) -> RowValues:
        """How many periods after the current one each row's cell is solved for."""
        current = self.context.period
        return self.dating.periods(current) - self.stock - current


class Clock(Term):
    """`t`. Shifted past either end, it stays at that end."""

    def __init__(self, context: ReadContext, dating: PeriodRef, run: ir.Reading) -> None:
        self.context = context
        self.dating = dating
        self.run = run

    def _read(self, pinned: int | None = None) -> RowValues:
        periods = self.context.layout.periods
        assert periods is not None
        number = 1
        if self.run is not ir.Reading.BASE:
            number = self.dating.periods(self.context.period, pinned)
        inside = np.minimum(np.maximum(number, 1), len(periods))
        labels = periods.codes[inside - 1]
        if np.ndim(self.dating.shift) == 0 and self.dating.shift == 0:
            # A stock is fixed one period ahead, and its value there may follow `t` past the end.
            labels = labels + (number - inside)
        return labels * 1.0

    def value(self) -> RowValues:
        """The period's label, at the context's share of the way from its origin."""
        context = self.context
        target = self._read()
        if context.share == 1 or context.origin is None:
            return target
        start = self._read(context.origin.period)
        return start + context.share * (target - start)

    def sized(self) -> SizedValues:
        """A period is exact."""
        return SizedValues(self.value(), 0.0)


class SharedTotal(Leaf):
    """A reduction evaluated once on a smaller `table`; `back` gives the row of that for each row here.

    If it holds unknowns it becomes a hidden unknown itself, which keeps the Jacobian sparse.
    """

    def __init__(self, size: int, term: Term, table: IndexTable, back: Ints) -> None:
        super().__init__(size)
        self.term = term
        self.table = table
        self.back = back

    def _handed_back(self, values: RowValues) -> RowValues:
        return per_row(values, self.table.size).take(self.back)

    def value(self) -> RowValues:
        """The total of each row."""
        return self._handed_back(self.term.value())

    def sized(self) -> SizedValues:
        """The total of each row, and its size."""
        value, size = self.term.sized()
        return SizedValues(self._handed_back(value), self._handed_back(size))
