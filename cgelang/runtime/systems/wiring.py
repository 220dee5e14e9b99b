"""Wiring: tells terms which of their cells are unknowns. A new closure changes this, and not the bound terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.runtime.evaluation.leaves import Leaf, SharedTotal, SymbolLeaf
from cgelang.runtime.evaluation.terms import Constant, KernelTerm, Merge, Reduction, Term
from cgelang.runtime.indexing.rows import RowValues, per_row, true_rows
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.systems.unknowns import Segment
from cgelang.runtime.systems.wired import (
    KnownTerm,
    WiredKernel,
    WiredLeaf,
    WiredMerge,
    WiredReduction,
    WiredTerm,
    WrittenNumber,
)
from cgelang.support.arrays import Ints


class LooksAhead(Exception):
    """A period needs an unknown of a later one, so the periods cannot be solved in turn."""


class HiddenUnknowns(NamedTuple):
    """The unknowns, at `columns`, that stand for some `rows` of a shared total over `table`."""

    leaf: SharedTotal
    total: WiredTerm
    table: IndexTable
    rows: Ints
    columns: Ints


class Wiring:
    """Wires the terms of a system that starts in period number `first`, and numbers its hidden unknowns."""

    def __init__(self, context: ReadContext, segments: Sequence[Segment], first: int) -> None:
        self.size = sum(segment.stop - segment.start for segment in segments)
        """The number of columns so far."""
        self.hidden: list[HiddenUnknowns] = []
        self._context = context
        self._solves_benchmark = context.run is context.run.base
        self._first = first
        self._columns = {segment.name: segment.columns() for segment in segments}
        self._ever_unknown: set[str] = set()
        if context.mode is Mode.PERIOD:
            self._ever_unknown = set(context.run.unknowns(1, context.layout.horizon))

    def gap(self, term: KernelTerm) -> WiredTerm:
        """The wired form of one side of a relation less the other."""
        sides: list[WiredTerm] = []
        for side in term.inputs:
            if isinstance(side, Constant) and np.ndim(side.values) == 0 and np.isfinite(side.values):
                sides.append(WrittenNumber(side))
            else:
                sides.append(self.wire(side))
        return WiredKernel(term, sides)

    def wire(self, term: Term) -> WiredTerm:
        """The wired form of a term."""
        wired = None
        match term:
            case SymbolLeaf():
                wired = self._symbol(term)
            case SharedTotal():
                wired = self._shared(term)
            case KernelTerm():
                wired = self._kernel(term)
            case Merge():
                parts = [self.wire(part) for part in term.terms]
                if _any_moves(parts):
                    wired = WiredMerge(term, parts)
            case Reduction():
                body = self.wire(term.body)
                if body.touched is not None:
                    wired = WiredReduction(term, body)
        return wired or KnownTerm(term)

    def _kernel(self, term: KernelTerm) -> WiredTerm | None:
        """An input that has no derivative holds no unknown, or cancels."""
        if not term.code.varying:
            return None
        inputs = []
        for position, part in enumerate(term.inputs):
            if position in term.code.varying:
                inputs.append(self.wire(part))
            else:
                inputs.append(KnownTerm(part))
        if not _any_moves(inputs):
            return None
        return WiredKernel(term, inputs)

    def _symbol(self, leaf: SymbolLeaf) -> WiredTerm | None:
        mode = self._context.mode
        if leaf.run is not ir.Reading.NOW and not (self._solves_benchmark and is_base_of_guess(leaf)):
            return None
        if mode is Mode.PERIOD and leaf.name in self._ever_unknown and np.any(leaf.distance() > 0):
            raise LooksAhead
        grid = self._columns.get(leaf.name)
        if grid is None or (mode is Mode.MIDDLE and leaf.dating.at is not None):
            return None
        if mode is Mode.PATH:
            slots = self._context.layout.slots(leaf.dating.periods(0), leaf.stock)
            rows = slots - (leaf.stock + self._first)
            inside = (rows >= 0) & (rows < len(grid))
            return _connected(leaf, np.where(inside, grid[rows * inside, leaf.cells], np.int32(-1)))
        columns = grid[0].take(leaf.cells)
        if mode is Mode.PERIOD:
            return _connected(leaf, np.where(leaf.distance() == 0, columns, np.int32(-1)))
        if mode is Mode.MIDDLE:
            return _connected(leaf, columns, leaf.distance())
        return _connected(leaf, columns)

    def _shared(self, leaf: SharedTotal) -> WiredTerm | None:
        """Each row of the total that holds an unknown becomes a hidden unknown."""
        total = self.wire(leaf.term)
        if total.touched is None:
            return None
        rows = true_rows(per_row(total.touched, leaf.table.size))
        columns = np.full(leaf.table.size, -1, np.int32)
        columns[rows] = np.arange(self.size, self.size + len(rows))
        self.size += len(rows)
        self.hidden.append(HiddenUnknowns(leaf, total, leaf.table, rows, columns[rows]))
        return _connected(leaf, columns.take(leaf.back))


def is_base_of_guess(leaf: Term) -> bool:
    """Whether a leaf is the `base` of a variable that the benchmark solves for. There it is the variable itself."""
    if not isinstance(leaf, SymbolLeaf) or leaf.run is not ir.Reading.BASE:
        return False
    symbol = leaf.context.layout.model.symbol[leaf.name]
    return symbol.needs_benchmark and symbol.kind in VARIABLE_KINDS


def _connected(leaf: Leaf, columns: Ints, shifts: RowValues = 0) -> WiredTerm | None:
    """A leaf with these columns, unless it has none."""
    if columns.max() < 0:
        return None
    return WiredLeaf(leaf, columns, shifts)


def _any_moves(terms: Sequence[WiredTerm]) -> bool:
    return any(term.touched is not None for term in terms)
