"""Lists a large domain from the few cells in which one of its conditions can hold, so that sparse data costs little."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.rows import per_row, raveled
from cgelang.runtime.indexing.tables import Column, IndexTable
from cgelang.support.arrays import Ints
from cgelang.support.limits import CELLS

SPARSE_SHARE = 0.25
"""With more live cells than this share, sorting them for a join costs more than listing all combinations."""


class _LiveCells(NamedTuple):
    """The only combinations of some indices in which a condition can hold, as positions in `sets`."""

    indices: list[str]
    sets: Sequence[Members]
    positions: Sequence[Ints]


def runs(counts: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """For runs of consecutive numbers, one run for each row: the row and the number of every item."""
    rows = np.arange(len(counts), dtype=np.int32).repeat(counts)
    first_items = counts.cumsum() - counts
    return rows, np.arange(len(rows)) + (starts - first_items)[rows]


def joined(builder: Builder, domain: ir.Domain, new: dict[str, Members], outer: IndexTable) -> IndexTable | None:
    """The rows that can pass the domain's conditions, if one of them narrows down the indices `new`; else None."""
    homes = {index: outer.members(index) for index in outer.indices} | new
    for condition in domain.conditions:
        live = _live_cells(builder, condition, homes)
        if live and not new.keys().isdisjoint(live.indices):
            table = _join(domain, _columns(live, homes), new, outer)
            return _in_order(table, new, outer)
    return None


def _columns(live: _LiveCells, homes: dict[str, Members]) -> dict[str, Ints]:
    """The live cells as positions in the sets that the indices run over, without those that lie outside them."""
    columns = {}
    for index, members, positions in zip(live.indices, live.sets, live.positions, strict=True):
        columns[index] = homes[index].find(members.codes)[positions]
    inside = np.logical_and.reduce([positions >= 0 for positions in columns.values()])
    return {index: positions[inside] for index, positions in columns.items()}


def _join(domain: ir.Domain, live: dict[str, Ints], new: dict[str, Members], outer: IndexTable) -> IndexTable:
    """Each row of `outer` with the live cells that agree with it, and with every member of the other new sets."""
    shared = [index for index in live if index not in new]
    shape = [len(outer.members(index)) for index in shared]
    live_count = len(next(iter(live.values())))
    keys = per_row(raveled([live[index] for index in shared], shape), live_count)
    order = np.argsort(keys, kind="stable")
    ascending = keys[order]
    wanted = per_row(raveled([outer.column(index).positions for index in shared], shape), outer.size)
    starts = ascending.searchsorted(wanted, "left")
    counts = ascending.searchsorted(wanted, "right") - starts
    others = {index: members for index, members in new.items() if index not in live}
    size = int(counts.sum()) * math.prod(len(members) for members in others.values())
    CELLS.enforce(size, "this domain", domain.binders[0].span)
    rows, items = runs(counts, starts)
    own = {index: Column(new[index], live[index][order[items]]) for index in new if index in live}
    table = IndexTable(len(rows), own, outer, rows)
    for index, members in others.items():
        table = table.crossed(index, members)
    return table


def _in_order(table: IndexTable, new: dict[str, Members], outer: IndexTable) -> IndexTable:
    """The same rows, in the order in which a full listing would give them."""
    rows = table.rows_in(outer)
    columns = {index: table.column(index).positions for index in new}
    order = np.lexsort([*reversed(columns.values()), rows])
    own = {index: Column(new[index], positions[order]) for index, positions in columns.items()}
    return IndexTable(table.size, own, outer, rows[order])


def _live_cells(builder: Builder, condition: ir.Node, homes: dict[str, Members]) -> _LiveCells | None:
    """Where a condition can hold, if it is of a form that says so. `homes` gives the set of each index."""
    if isinstance(condition, ir.Same):
        forwards = _matching(builder, condition.left, condition.right, homes)
        return forwards or _matching(builder, condition.right, condition.left, homes)
    if isinstance(condition, ir.Has):
        return _of_symbol(builder, condition.cell, homes, nonzero=False)
    subject = _must_be_nonzero(condition)
    if isinstance(subject, ir.Ref):
        return _of_symbol(builder, subject, homes, nonzero=True)
    if isinstance(subject, ir.Read):
        return _of_file(builder, subject, homes)
    return None


def _must_be_nonzero(condition: ir.Node) -> ir.Node | None:
    """The `x` of `x > 0`, `x < 0` or `x != 0`."""
    match condition:
        case ir.Compare(">" | "<" | "!=", ir.Choice(ir.Has(), subject, ir.ZERO), ir.ZERO):
            return subject
        case ir.Compare(">" | "<" | "!=", subject, ir.ZERO):
            return subject
    return None


def _plain_indices(subscripts: Sequence[ir.Node]) -> list[str]:
    """The names of the subscripts if all are indices and none repeats; else nothing."""
    indices = [subscript.name for subscript in subscripts if isinstance(subscript, ir.Index)]
    if len(set(indices)) < len(subscripts):
        return []
    return indices


def _matching(builder: Builder, one: ir.Node, other: ir.Node, homes: dict[str, Members]) -> _LiveCells | None:
    """For `j == i` or `r == region[h]`: each value of the index on the right, with the label that it gives `one`."""
    used = free_indices(other)
    full_map = isinstance(other, ir.Mapped) and builder.layout.cells_of(other.cell.name).dense
    plain = isinstance(other, ir.Index) or full_map
    if not isinstance(one, ir.Index) or not plain or len(used) != 1 or one.name in used:
        return None
    source = homes[used[0]]
    target = homes[one.name]
    try:
        positions = builder.label(other, IndexTable(1).crossed(used[0], source)).positions(target)
    except ModelError:
        return None  # an earlier condition may keep it from ever being asked
    found = np.flatnonzero(positions >= 0)
    return _LiveCells([used[0], one.name], [source, target], [found, positions[found]])


def _of_file(builder: Builder, read: ir.Read, homes: dict[str, Members]) -> _LiveCells | None:
    """The cells that a file lists, if all others are zero."""
    indices = _plain_indices(read.indices)
    if not indices or read.default != ir.ZERO:
        return None
    sets = [homes[index] for index in indices]
    given = builder.layout.inputs.table(read, sets)
    return _LiveCells(indices, sets, list(given.cells.positions.T))


def _of_symbol(builder: Builder, reference: ir.Ref, homes: dict[str, Members], nonzero: bool) -> _LiveCells | None:
    """The cells that a symbol has, or with `nonzero` those that are not zero, if they are few."""
    indices = _plain_indices(reference.subscripts)
    if not indices:
        return None
    family_cells = builder.layout.cells_of(reference.name)
    for index, members in zip(indices, family_cells.sets, strict=True):
        if (members.find(homes[index].codes) < 0).any():
            return None  # a label outside the declared sets is an error, which only the full listing finds
    cells = builder.nonzero_cells(reference) if nonzero else np.arange(family_cells.size)
    if len(cells) > SPARSE_SHARE * math.prod(family_cells.shape):
        return None
    if family_cells.dense:
        return _LiveCells(indices, family_cells.sets, np.unravel_index(cells, family_cells.shape))
    return _LiveCells(indices, family_cells.sets, [positions[cells] for positions in family_cells.positions])
