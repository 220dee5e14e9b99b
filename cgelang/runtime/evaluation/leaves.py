"""The terms that read values: cells of symbols, the period, and reductions that stand as hidden unknowns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.terms import Reader, Sink, Term, Touched, Vector
from cgelang.runtime.indexing.tables import TIME, IndexTable, per_row, picker, true_rows
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run


class LooksAhead(Exception):
    """A period needs an unknown of a later one, so the periods cannot be solved in turn."""


class Hidden(NamedTuple):
    """Unknowns that stand for some rows of a reduction."""

    term: Term
    table: IndexTable
    rows: np.ndarray
    columns: np.ndarray


@dataclass
class Wiring:
    """`grids[name]` gives the column of each unknown by period, from `first` on, and cell; -1 for none."""

    context: ReadContext
    grids: dict[str, np.ndarray]
    size: int
    first: int
    ever_unknown: frozenset[str]
    hidden: list[Hidden] = field(default_factory=list)


class Leaf(Term):
    """A term whose rows are unknowns, or else known."""

    def __init__(self, context: ReadContext, size: int) -> None:
        self.context, self.size = context, size
        self.shifts: Any = 0
        self._columns = np.zeros((), np.int32)
        self._unknown: np.ndarray | None = None
        self._version = -1

    def known(self) -> Any:
        raise NotImplementedError

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        if x is None:
            return self.known()
        if self._unknown is None:
            return self._pick(x)
        if self._version != self.context.version:
            self._known, self._version = per_row(self.known(), self.size), self.context.version
        values = self._known.copy()
        values[self._unknown] = self._pick(x)
        return values

    def reader(self, keep: bool) -> Reader:
        return self._pick if self._unknown is None else self.value

    def _connect(self, columns: np.ndarray) -> Touched:
        self._version = -1
        if columns.min() >= 0:
            self._columns, self._pick, self._unknown = columns, picker(columns), None
            return np.ones((), bool)
        touched = columns >= 0
        if not touched.any():
            return None
        self._unknown = true_rows(touched)
        self._columns = columns[self._unknown]
        self._pick = picker(self._columns)
        return touched

    def push(self, weights: Any, rows: np.ndarray | None, sink: Sink) -> None:
        chosen, shifts = self._unknown, self.shifts
        if chosen is None:
            sink.add(weights, rows, self._columns, self.size, shifts)
            return
        weights, shifts = (part[chosen] if np.ndim(part) else part for part in (weights, shifts))
        sink.add(weights, None if rows is None else rows[chosen], self._columns, len(chosen), shifts)


class PeriodRef(NamedTuple):
    """The period that each row reads: `shift` after `at`, or after the row's own."""

    table: IndexTable
    shift: Any = 0
    at: Any = None

    def periods(self, current: int, pinned: int | None = None) -> Any:
        if self.at is not None:
            return self.at + self.shift
        if pinned is None and TIME in self.table.indices:
            return self.table.column(TIME).positions + (self.shift + 1)
        return (current if pinned is None else pinned) + self.shift


class SymbolLeaf(Leaf):
    def __init__(
        self, context: ReadContext, reference: ir.Ref, name: str, cells: np.ndarray, dating: PeriodRef
    ) -> None:
        super().__init__(context, dating.table.size)
        self.reference, self.name, self.cells, self.dating = reference, name, cells, dating
        self.run, self._pick_cells = reference.when.run, picker(cells)
        self.stock = context.layout.is_stock(name)

    def _read(self, run: Run, pinned: int | None = None) -> Any:
        array = run.get(self.name)
        if len(array) == 1 or self.run == "base":
            return self._pick_cells(array[0])
        slots = run.layout.slots(self.dating.periods(self.context.period, pinned), self.stock)
        return self._pick_cells(array[slots]) if isinstance(slots, int) else array[slots, self.cells]

    def known(self) -> Any:
        context = self.context
        if self.run != "now":
            return self._read(context.run.base if self.run == "base" else context.run.reference)
        target = self._read(context.run)
        if context.share == 1 or context.origin is None or self.name in context.instant:
            return target
        start = self._read(*context.origin)
        return start + context.share * (target - start)

    def sized(self) -> tuple[Any, Any]:
        value = self.known()
        return value, np.maximum(np.abs(value), self.context.layout.noise(self.context.run.base, self.name)[self.cells])

    def distance(self) -> Any:
        """How many periods after the current one each row's cell is solved for."""
        return self.dating.periods(self.context.period) - self.stock - self.context.period

    def wire(self, wiring: Wiring) -> Touched:
        mode = self.context.mode
        if self.run != "now":
            return None
        if mode == Mode.PERIOD and self.name in wiring.ever_unknown and np.any(self.distance() > 0):
            raise LooksAhead
        grid = wiring.grids.get(self.name)
        if grid is None or (mode == Mode.MIDDLE and self.dating.at is not None):
            return None
        if mode == Mode.PATH:
            row = self.context.layout.slots(self.dating.periods(0), self.stock) - (self.stock + wiring.first)
            inside = (row >= 0) & (row < len(grid))
            return self._connect(np.where(inside, grid[row * inside, self.cells], np.int32(-1)))
        columns = grid[0].take(self.cells)
        if mode == Mode.MIDDLE:
            self.shifts = self.distance()
        return self._connect(np.where(self.distance() == 0, columns, np.int32(-1)) if mode == Mode.PERIOD else columns)


class Clock(Term):
    """`t`. Shifted past either end, it stays at that end."""

    def __init__(self, context: ReadContext, dating: PeriodRef, run: str) -> None:
        self.context, self.dating, self.run = context, dating, run

    def _read(self, pinned: int | None = None) -> Any:
        periods = self.context.layout.periods
        assert periods is not None
        number = 1 if self.run == "base" else self.dating.periods(self.context.period, pinned)
        inside = np.minimum(np.maximum(number, 1), len(periods))
        # A stock is fixed one period ahead, and its value there may follow `t`.
        past_end = number - inside if np.ndim(self.dating.shift) == 0 and self.dating.shift == 0 else 0
        return (periods.codes[inside - 1] + past_end) * 1.0

    def value(self, x: Vector = None, keep: bool = False) -> Any:
        context, target = self.context, self._read()
        if context.share == 1 or context.origin is None:
            return target
        start = self._read(context.origin.period)
        return start + context.share * (target - start)

    def sized(self) -> tuple[Any, Any]:
        return self.value(), 0.0


class Shared(Leaf):
    """A reduction evaluated once on a smaller table. If it holds unknowns it is one, to keep the Jacobian sparse."""

    def __init__(self, context: ReadContext, size: int, term: Term, table: IndexTable, back: np.ndarray) -> None:
        super().__init__(context, size)
        self.term, self.table, self.back = term, table, back

    def known(self) -> Any:
        return per_row(self.term.value(), self.table.size).take(self.back)

    def sized(self) -> tuple[Any, Any]:
        value, size = (per_row(part, self.table.size).take(self.back) for part in self.term.sized())
        return value, size

    def wire(self, wiring: Wiring) -> Touched:
        touched = self.term.wire(wiring)
        if touched is None:
            return None
        rows = true_rows(per_row(touched, self.table.size))
        columns = np.full(self.table.size, -1, np.int32)
        columns[rows] = np.arange(wiring.size, wiring.size + len(rows))
        wiring.size += len(rows)
        wiring.hidden.append(Hidden(self.term, self.table, rows, columns[rows]))
        return self._connect(columns.take(self.back))
