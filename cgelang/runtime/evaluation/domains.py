"""Builds the table of a domain. A large one is joined on the live cells that a condition asks for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices
from cgelang.runtime.evaluation import sets
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.tables import Column, IndexTable, per_row, raveled
from cgelang.support.limits import CELLS

if TYPE_CHECKING:
    from cgelang.runtime.evaluation.binding import TermBuilder

SMALL_DOMAIN = 50_000
"""Up to this many combinations, listing them all is quicker than planning."""
_SPARSE_SHARE = 0.25


class _Live(NamedTuple):
    """The only combinations of some indices in which a condition can hold."""

    indices: list[str]
    sets: Sequence[Members]
    positions: Sequence[np.ndarray]


def extend(binder: TermBuilder, domain: ir.Domain, outer: IndexTable) -> IndexTable:
    """Rows come in the order of `outer`, then of each set. Conditions are tested in the order written."""
    table, conditions = outer, list(domain.conditions)
    ranges = [isinstance(b.members, ir.Range) and bool(free_indices(b.members)) for b in domain.binders]
    known = {
        b.index: binder.members(b.members, outer)
        for b in domain.binders
        if isinstance(b.members, ir.SetName) or not free_indices(b.members)
        if not isinstance(b.members, ir.Range) or not any(ranges) and _is_level(binder, b.members, outer)
    }
    combinations = outer.size * math.prod(map(len, known.values()))
    large = combinations > SMALL_DOMAIN
    if large and len(known) == len(domain.binders):
        if (joined := _joined(binder, domain, known, outer)) is not None:
            return _filtered(binder, conditions, joined)
        if not conditions:
            CELLS.enforce(combinations, "this domain", domain.binders[-1].span if domain.binders else None)
    for bound in domain.binders:
        while large and conditions and set(free_indices(conditions[0])) <= set(table.indices):
            table = _filtered(binder, [conditions.pop(0)], table)
        if bound.index in known or not isinstance(bound.members, ir.Range):
            members = known[bound.index] if bound.index in known else binder.members(bound.members, table)
            CELLS.enforce(table.size * len(members), "this domain", bound.span)
            table = table.crossed(bound.index, members)
        else:
            table = _ranged(binder, bound.index, bound.members, table)
    return _filtered(binder, conditions, table)


def _is_level(binder: TermBuilder, node: ir.Range, table: IndexTable) -> bool:
    return all(end.min() == end.max() for end in sets.bounds(binder, node, table))


def _filtered(binder: TermBuilder, conditions: Sequence[ir.Node], table: IndexTable) -> IndexTable:
    for condition in conditions:
        if table.size:
            table = table.where(binder.condition(condition, table))
    return table


def _runs(counts: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of consecutive numbers, one run for each row: the row and the number of every item."""
    rows = np.arange(len(counts), dtype=np.int32).repeat(counts)
    return rows, np.arange(len(rows)) + (starts - (counts.cumsum() - counts))[rows]


def _ranged(binder: TermBuilder, index: str, node: ir.Range, table: IndexTable) -> IndexTable:
    first, last = sets.bounds(binder, node, table)
    members = sets.hull(node, first, last)
    counts = per_row(np.maximum(last - first + 1, 0), table.size)
    CELLS.enforce(counts.sum(dtype=float), "this domain", node.span)
    rows, positions = _runs(counts, per_row(first - first.min(), table.size))
    return IndexTable(len(rows), {index: Column(members, positions.astype(np.int32))}, table, rows)


def _matching(binder: TermBuilder, condition: ir.Same, homes: dict[str, Members]) -> _Live | None:
    """For `i == j` or `region[h] == r`: each value of one index, with the label that it gives the other."""
    for one, other in ((condition.left, condition.right), (condition.right, condition.left)):
        used = free_indices(other)
        plain = isinstance(other, ir.Index) or (
            isinstance(other, ir.Mapped) and binder.layout.cells_of(other.cell.name).dense
        )
        if isinstance(one, ir.Index) and plain and len(used) == 1 and one.name not in used:
            source, target = homes[used[0]], homes[one.name]
            try:
                positions = binder.label(other, IndexTable(1).crossed(used[0], source)).positions(target)
            except ModelError:  # an earlier condition may keep it from ever being asked
                return None
            found = np.flatnonzero(positions >= 0)
            return _Live([used[0], one.name], [source, target], [found, positions[found]])
    return None


def _live(binder: TermBuilder, condition: ir.Node, homes: dict[str, Members]) -> _Live | None:
    if isinstance(condition, ir.Same):
        return _matching(binder, condition, homes)
    subject = condition.cell if isinstance(condition, ir.Has) else None
    if isinstance(condition, ir.Compare) and condition.operator in (">", "<", "!=") and condition.right == ir.ZERO:
        subject = condition.left  # type: ignore[assignment]
        if isinstance(subject, ir.Choice) and isinstance(subject.condition, ir.Has) and subject.otherwise == ir.ZERO:
            subject = subject.then
    if not isinstance(subject, ir.Ref | ir.Read):
        return None
    subscripts = subject.subscripts if isinstance(subject, ir.Ref) else subject.indices
    indices = [subscript.name for subscript in subscripts if isinstance(subscript, ir.Index)]
    if not indices or len(set(indices)) < len(subscripts):
        return None
    if isinstance(subject, ir.Read):
        axes = [homes[index] for index in indices]
        listed = binder.layout.inputs.table(subject, axes).cells.positions.T if subject.default == ir.ZERO else None
        return None if listed is None else _Live(indices, axes, list(listed))
    family_cells = binder.layout.cells_of(subject.name)
    # A label outside the declared sets is an error, which only the full listing finds.
    if any((axis.find(homes[index].codes) < 0).any() for index, axis in zip(indices, family_cells.sets, strict=True)):
        return None
    cells = slice(None) if isinstance(condition, ir.Has) else binder.nonzero_cells(subject)
    if (family_cells.size if isinstance(cells, slice) else len(cells)) > _SPARSE_SHARE * math.prod(family_cells.shape):
        return None
    if family_cells.dense:
        return _Live(
            indices, family_cells.sets, np.unravel_index(np.arange(family_cells.size)[cells], family_cells.shape)
        )
    return _Live(indices, family_cells.sets, [positions[cells] for positions in family_cells.positions])


def _joined(binder: TermBuilder, domain: ir.Domain, new: dict[str, Members], outer: IndexTable) -> IndexTable | None:
    homes = {**{index: outer.members(index) for index in outer.indices}, **new}
    candidates = (_live(binder, condition, homes) for condition in domain.conditions)
    live = next((found for found in candidates if found and not new.keys().isdisjoint(found.indices)), None)
    if live is None:
        return None
    parts = zip(*live, strict=True)
    columns = {index: homes[index].find(members.codes)[positions] for index, members, positions in parts}
    inside = np.logical_and.reduce([positions >= 0 for positions in columns.values()])
    columns = {index: positions[inside] for index, positions in columns.items()}
    shared = [index for index in columns if index not in new]
    shape = [len(homes[index]) for index in shared]
    keys = per_row(raveled([columns[index] for index in shared], shape), int(inside.sum()))
    order = np.argsort(keys, kind="stable")
    wanted = per_row(raveled([outer.column(index).positions for index in shared], shape), outer.size)
    starts, ends = (keys[order].searchsorted(wanted, side) for side in ("left", "right"))
    rest = {index: members for index, members in new.items() if index not in columns}
    CELLS.enforce(
        int((ends - starts).sum()) * math.prod(map(len, rest.values())), "this domain", domain.binders[0].span
    )
    rows, items = _runs(ends - starts, starts)
    own = {index: Column(new[index], columns[index][order[items]]) for index in new if index in columns}
    table = IndexTable(len(rows), own, outer, rows)
    for index, members in rest.items():
        table = table.crossed(index, members)
    rows = table.rows_in(outer)
    order = np.lexsort([*(table.column(index).positions for index in reversed(new)), rows])
    own = {index: Column(members, table.column(index).positions[order]) for index, members in new.items()}
    return IndexTable(table.size, own, outer, rows[order])
