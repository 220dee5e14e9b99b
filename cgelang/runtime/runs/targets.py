"""The cells and periods that a statement of the closure or of a scenario names."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.ir.model import Change
from cgelang.ir.walk import walk
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.labels import Members, codes_of
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import TIME, Column, FamilyCells, IndexTable
from cgelang.runtime.state.effects import NamedCells
from cgelang.support.arrays import Ints, Mask
from cgelang.support.limits import CELLS

_MOST_ABSENT_LISTED = 1_000_000
"""A sparse symbol with more possible cells has its absent ones counted only if the statement spells labels out."""


class Targets(NamedTuple):
    """The rows of a statement, and the cell that each names."""

    table: IndexTable
    cells: Ints

    @property
    def slots(self) -> Ints:
        """The slot of each row's period."""
        if TIME not in self.table.indices:
            return np.zeros(self.table.size, np.int32)
        return self.table.column(TIME).positions + 1

    def among(self, mask: Mask) -> "Targets":
        """Those in which a mask is true."""
        kept = self.table.where(mask)
        return Targets(kept, self.cells[kept.rows_in(self.table)])

    def where(self, builder: TermBuilder, condition: ir.Node | None) -> "Targets":
        """Those in which a condition holds."""
        if condition is None or not self.table.size:
            return self
        return self.among(builder.condition(condition, self.table))

    def moved_to(self, periods: Members, positions: Ints) -> "Targets":
        """The same rows in other periods, which may lie beyond the last."""
        labels = np.arange(periods.codes[-1] + 1, periods.codes[-1] + 2 + positions.max() - len(periods))
        longer = Members(periods.name, np.append(periods.codes, labels))
        size = self.table.size
        return Targets(IndexTable(size, {TIME: Column(longer, positions)}, self.table, np.arange(size)), self.cells)


def past_table(periods: Members, outer: IndexTable, latest: int) -> IndexTable:
    """A table once for each period that a lag can reach, back from number `latest`, which is 0 or 1."""
    numbers = np.arange(latest, latest - len(periods) - 1, -1, dtype=np.int32)
    # Their positions are negative, and so count from the end of these labels.
    before = np.arange(periods.codes[0] - len(periods) - 1, periods.codes[0])
    longer = Members(periods.name, np.append(periods.codes, before))
    rows = np.tile(np.arange(outer.size, dtype=np.int32), len(numbers))
    return IndexTable(len(rows), {TIME: Column(longer, (numbers - 1).repeat(outer.size))}, outer, rows)


def selected(builder: TermBuilder, change: Change, family_cells: FamilyCells, outer: IndexTable) -> Targets:
    """What a statement names, in each row of `outer`. One without brackets names every cell."""
    if _has_brackets(change):
        table = builder.domain(change.domain, outer)
        if not table.size:
            return Targets(table, np.zeros(0, np.int32))
        cells = lookups.present_cells(builder, change.cell, family_cells, table)
        return Targets(table, per_row(cells, table.size))
    CELLS.enforce(outer.size * family_cells.size, "this statement, over all periods,", change.span)
    rows = np.arange(outer.size, dtype=np.int32).repeat(family_cells.size)
    cells = np.tile(np.arange(family_cells.size, dtype=np.int32), outer.size)
    return Targets(outer.pick(rows), cells)


def _has_brackets(change: Change) -> bool:
    return bool(change.cell.subscripts or change.domain.binders or change.domain.conditions)


def has_value(builder: TermBuilder, formula: ir.Node | None, table: IndexTable) -> Mask:
    """The rows for which every table and file in a formula has an entry. A reform lists only what it changes."""
    given = np.ones(table.size, bool)
    if not table.size or not any(isinstance(node, ir.Read | ir.Listed) for node in walk(formula)):
        return given
    parts: list[tuple[Mask, ir.Node]] = []
    match formula:
        case ir.Read(default=None):
            _, entries = lookups.file_entries(builder, formula, table)
            given &= entries >= 0
        case ir.Listed():
            entries = lookups.listed_entries(builder, formula, table)
            given &= entries >= 0
            parts = [(entries == entry, value) for entry, value in enumerate(formula.values)]
        case ir.Choice():
            holds = per_row(builder.condition(formula.condition, table), table.size)
            parts = [(holds, formula.then), (~holds, formula.otherwise)]
        case ir.Kernel():
            parts = [(np.ones(table.size, bool), part) for part in formula.inputs]
    for rows, part in parts:
        if not isinstance(part, ir.Number):
            given[rows] &= has_value(builder, part, table.where(rows))
    return given


def all_named(family_cells: FamilyCells, cells: Ints, written: Ints) -> NamedCells:
    """Some cells that a symbol has, as what a statement names."""
    pairs = zip(family_cells.sets, family_cells.positions, strict=True)
    return NamedCells([members.codes[positions[cells]] for members, positions in pairs], cells, written)


def named_cells(builder: TermBuilder, change: Change, family_cells: FamilyCells, period: IndexTable) -> NamedCells:
    """What a statement names in the one row of `period`, absent cells included."""
    if not _has_brackets(change):
        return all_named(family_cells, np.arange(family_cells.size), np.zeros(0, np.int64))
    written = [node.text for node in walk(change.cell, change.domain) if isinstance(node, ir.Label)]
    domain = change.domain
    if written or math.prod(family_cells.shape) <= _MOST_ABSENT_LISTED:
        is_present = ir.Has(replace(change.cell, when=ir.BASE))
        domain = replace(domain, conditions=tuple(test for test in domain.conditions if test != is_present))
    table = builder.domain(domain, period)
    if not table.size:
        return all_named(family_cells, np.zeros(0, int), np.zeros(0, np.int64))
    labels = [per_row(builder.label(subscript, table).each(), table.size) for subscript in change.cell.subscripts]
    cells = per_row(lookups.cells(builder, change.cell, family_cells, table), table.size)
    codes = np.concatenate([codes_of(written), *_labels_in_tables(builder, change.value, table)])
    return NamedCells(labels, cells, codes, _strangers(builder, change.value, table, family_cells))


def _strangers(
    builder: TermBuilder, formula: ir.Node | None, table: IndexTable, family_cells: FamilyCells
) -> tuple[str, ...]:
    """The labels in a formula's files that the symbol's sets lack: they may be misspelt, or in the wrong column."""
    found: list[str] = []
    for read in (node for node in walk(formula) if isinstance(node, ir.Read)):
        given, _ = lookups.file_entries(builder, read, table)
        for axis, index in enumerate(read.indices):
            outside = [label for along, label in given.cells.outside if along == axis]
            # A statement over part of a set may well read a file that covers all of it.
            own = table.members(index.name).codes
            wider = [members for members in family_cells.sets if outside and np.isin(own, members.codes).all()]
            known = {text for members in wider for text in members.texts}
            found += [label for label in outside if label not in known]
    return tuple(dict.fromkeys(found))


def _labels_in_tables(builder: TermBuilder, formula: ir.Node | None, table: IndexTable) -> list[Ints]:
    """The codes of the labels for which the tables and files in a formula have an entry."""
    found = []
    for node in walk(formula):
        if isinstance(node, ir.Listed):
            found.append(codes_of(label.text for label in node.labels))
        elif isinstance(node, ir.Read):
            given, _ = lookups.file_entries(builder, node, table)
            for index, positions in zip(node.indices, given.cells.positions.T, strict=False):
                found.append(table.members(index.name).codes[np.unique(positions)])
    return found
