"""Rows and columns of a system in the user's own names, and the message that is being put together about them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from cgelang.errors import Span, listing
from cgelang.ir.model import Symbol
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.systems.system import System
from cgelang.support.arrays import Ints

_LISTED_IN_FULL = 8
_MOST_FAMILIES = 12
NUMERAIRE_REMEDY = "only relative prices are determined: fix one price with `numeraire`"


@dataclass
class Draft:
    """A message that each finding may sharpen."""

    headline: str
    span: Span | None = None
    notes: list[str] = field(default_factory=list)
    help: str = ""


def setting_of(system: System) -> str:
    """Which run, and which part of it, a system solves."""
    context = system.context
    run = context.run
    if run is run.base:
        return "the benchmark"
    if context.mode is Mode.PERIOD:
        return f"period {run.layout.period_name(context.period)} of `{run.name}`"
    if run.layout.periods and context.mode is not Mode.PATH:
        return f"the steady state of `{run.name}`"
    return f"`{run.name}`"


def row_name(system: System, row: int) -> str:
    """The instance that a row of the residual belongs to."""
    block, within = system.block_of(row)
    relation = block.family.relation
    if block.hidden:
        return f"a sum in `{relation.title}`{naming.period_of(block.hidden.table, within)}"
    return naming.dated_name(relation, block.family.table, within)


def row_span(system: System, row: int) -> Span | None:
    """Where a row's equation is declared."""
    block, _ = system.block_of(row)
    return block.family.relation.span


def column_name(system: System, column: int) -> str:
    """The cell that an unknown stands for."""
    context = system.context
    layout = context.layout
    name, cell, period = system.cell_of(column)
    text = naming.cell_name(layout, name, cell)
    if layout.is_stock(name) and context.mode in (Mode.PERIOD, Mode.PATH):
        text = f"lead({text})"
    if context.mode is Mode.PATH:
        return f"`{text}` in period {layout.period_name(context.period + period)}"
    return f"`{text}`"


def column_symbol(system: System, column: int) -> Symbol:
    """The symbol that an unknown belongs to."""
    return system.context.layout.model.symbol[system.cell_of(column).name.removesuffix(NEXT)]


def rows_listed(system: System, rows: Ints) -> str:
    """A few rows by name; many, by family. Hidden sums are named only if there is nothing else."""
    if (rows < system.written).any():
        rows = rows[(rows < system.written) | (rows >= system.equation_rows)]
    titles = [block.family.relation.title for block in system.blocks]
    stops = [block.stop for block in system.blocks]
    return _listed(rows, titles, stops, lambda row: row_name(system, row))


def columns_listed(system: System, columns: Ints) -> str:
    """A few unknowns by name; many, by symbol. Hidden ones are left out."""
    symbols = system.context.layout.model.symbol
    titles = [symbols[segment.name.removesuffix(NEXT)].title for segment in system.segments]
    stops = [segment.stop for segment in system.segments]
    return _listed(columns[columns < system.declared], titles, stops, lambda column: column_name(system, column))


def _listed(items: Ints, titles: Sequence[str], stops: Sequence[int], name_of: Callable[[int], str]) -> str:
    """Rows or columns, which belong to families with these titles and ends. The user's own come before blocks'."""
    if len(items) <= _LISTED_IN_FULL:
        return listing(dict.fromkeys(name_of(item) for item in items))
    owners = np.searchsorted(stops, items, "right")
    item_titles = np.array(titles, object)[owners]
    _, firsts = np.unique(owners, return_index=True)
    in_order_met = dict.fromkeys(item_titles[np.sort(firsts)])
    parts = []
    for title in sorted(in_order_met, key=lambda title: "." in title):
        own = items[item_titles == title]
        if len(own) == 1:
            parts.append(name_of(own[0]))
        else:
            parts.append(f"`{title}` ({len(own):,})")
    return listing(parts, _MOST_FAMILIES)
