"""Rows and columns of a system in the user's own names."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cgelang.errors import Span, listing
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.systems.system import System

_LISTED_IN_FULL = 8


def setting_of(system: System) -> str:
    """Which run, and which part of it, a system solves."""
    context = system.context
    run, layout = context.run, context.layout
    if run is run.base:
        return "the benchmark"
    if context.mode == Mode.PERIOD:
        return f"period {layout.period_name(context.period)} of `{run.name}`"
    return f"the steady state of `{run.name}`" if layout.periods and context.mode != "path" else f"`{run.name}`"


def row_name(system: System, row: int) -> str:
    block, within = system.block_of(row)
    table = block.hidden.table if block.hidden else block.family.table
    if block.hidden:
        return f"a sum in `{block.family.relation.title}`{naming.period_of(table, within)}"
    return f"`{naming.instance_name(block.family.relation, table, within)}`{naming.period_of(table, within)}"


def row_span(system: System, row: int) -> Span | None:
    return system.block_of(row)[0].family.relation.span


def column_name(system: System, column: int) -> str:
    layout, (name, cell, period) = system.context.layout, system.cell_of(column)
    text = naming.cell_name(layout, name, cell)
    text = f"lead({text})" if layout.is_stock(name) and system.context.mode in ("period", "path") else text
    return f"`{text}`" + (
        f" in period {layout.period_name(system.context.period + period)}" if system.context.mode == "path" else ""
    )


def column_span(system: System, column: int) -> Span | None:
    return system.context.layout.model.symbol[system.cell_of(column)[0].removesuffix(NEXT)].span


def _by_family(titles: Iterable[str], stops: list[int], items: np.ndarray) -> dict[str, np.ndarray]:
    owners, found = np.searchsorted(stops, items, "right"), {}
    names = np.array([*titles, ""], object)[owners]
    _, firsts = np.unique(owners, return_index=True)
    for title in sorted(dict.fromkeys(names[np.sort(firsts)]), key=lambda title: "." in title):
        found[title] = items[names == title]
    return found


def rows_listed(system: System, rows: np.ndarray) -> str:
    """A few rows by name; many, by family, the user's own before those of blocks."""
    rows = rows[(rows < system.written) | (rows >= system.equation_rows)] if (rows < system.written).any() else rows
    if len(rows) <= _LISTED_IN_FULL:
        return listing(dict.fromkeys(row_name(system, row) for row in rows))
    groups = _by_family((b.family.relation.title for b in system.blocks), [b.stop for b in system.blocks], rows)
    return listing((row_name(system, k[0]) if len(k) == 1 else f"`{t}` ({len(k):,})" for t, k in groups.items()), 12)


def columns_listed(system: System, columns: np.ndarray) -> str:
    columns = columns[columns < system.declared]
    if len(columns) <= _LISTED_IN_FULL:
        return listing(column_name(system, column) for column in columns)
    titles = (system.context.layout.model.symbol[s.name.removesuffix(NEXT)].title for s in system.segments)
    groups = _by_family(titles, [segment.stop for segment in system.segments], columns)
    return listing((column_name(system, k[0]) if len(k) == 1 else f"`{t}` ({len(k):,})" for t, k in groups.items()), 12)
