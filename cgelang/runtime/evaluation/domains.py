"""Builds the index table of a domain."""

import math
from collections.abc import Sequence

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.ir.walk import free_indices
from cgelang.runtime.evaluation import sets
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.evaluation.joins import joined, runs
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import Column, IndexTable
from cgelang.support.limits import CELLS

SMALL_DOMAIN = 50_000
"""Up to this many combinations, listing them all is quicker than planning."""


def extend(builder: Builder, domain: ir.Domain, outer: IndexTable) -> IndexTable:
    """Rows come in the order of `outer`, then of each set. Conditions are tested in the order written."""
    fixed = _fixed_sets(builder, domain, outer)
    combinations = outer.size * math.prod(len(members) for members in fixed.values())
    large = combinations > SMALL_DOMAIN
    if large and len(fixed) == len(domain.binders):
        candidates = joined(builder, domain, fixed, outer)
        if candidates is not None:
            return _filtered(builder, domain.conditions, candidates)
        if not domain.conditions:
            CELLS.enforce(combinations, "this domain", domain.binders[-1].span)
    table = outer
    conditions = list(domain.conditions)
    for binder in domain.binders:
        # A large table is thinned as soon as a condition can be tested.
        while large and conditions and set(free_indices(conditions[0])) <= set(table.indices):
            table = _filtered(builder, [conditions.pop(0)], table)
        table = _with_index(builder, binder, fixed.get(binder.index), table)
    return _filtered(builder, conditions, table)


def _fixed_sets(builder: Builder, domain: ir.Domain, outer: IndexTable) -> dict[str, Members]:
    """The sets that are the same in every row, by their index."""
    ranges = [binder.members for binder in domain.binders if isinstance(binder.members, ir.Range)]
    ragged = any(free_indices(members) for members in ranges)
    fixed = {}
    for binder in domain.binders:
        members = binder.members
        if not isinstance(members, ir.SetName) and free_indices(members):
            continue
        if isinstance(members, ir.Range) and (ragged or not _is_level(builder, members, outer)):
            continue
        fixed[binder.index] = builder.members(members, outer)
    return fixed


def _is_level(builder: Builder, node: ir.Range, table: IndexTable) -> bool:
    """Whether a range has the same ends in every row. They may follow the period."""
    return all(end.min() == end.max() for end in sets.bounds(builder, node, table))


def _with_index(builder: Builder, binder: ir.Binder, members: Members | None, table: IndexTable) -> IndexTable:
    """The table with one index more. `members` is its set, if that is known already."""
    if members is None:
        if isinstance(binder.members, ir.Range):
            return _with_range(builder, binder.index, binder.members, table)
        members = builder.members(binder.members, table)
    CELLS.enforce(table.size * len(members), "this domain", binder.span)
    return table.crossed(binder.index, members)


def _with_range(builder: Builder, index: str, node: ir.Range, table: IndexTable) -> IndexTable:
    """The table with an index over a range whose ends differ by row."""
    first, last = sets.bounds(builder, node, table)
    members = sets.hull(node, first, last)
    counts = per_row(np.maximum(last - first + 1, 0), table.size)
    CELLS.enforce(counts.sum(dtype=float), "this domain", node.span)
    rows, positions = runs(counts, per_row(first - first.min(), table.size))
    return IndexTable(len(rows), {index: Column(members, positions.astype(np.int32))}, table, rows)


def _filtered(builder: Builder, conditions: Sequence[ir.Node], table: IndexTable) -> IndexTable:
    """The rows that pass each condition in turn."""
    for condition in conditions:
        if table.size:
            table = table.where(builder.condition(condition, table))
    return table
