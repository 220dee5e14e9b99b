"""The values of one declaration, from its formula."""

from typing import Any

import numpy as np

from cgelang.errors import Diagnostic, ModelError, did_you_mean, listing, plural
from cgelang.ir.model import Family, Symbol
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.labels import Members, text_of
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.given import by_period_and_cell
from cgelang.runtime.state.layout import SPARE_SLOTS, ModelLayout
from cgelang.runtime.state.run import Run
from cgelang.semantics.order import past_of_itself
from cgelang.support.arrays import Floats, Mask
from cgelang.support.limits import CELLS


def over_time(layout: ModelLayout, family: Family, table: IndexTable, first: int = 1) -> IndexTable:
    """A family's table for each period from number `first` on."""
    assert layout.periods is not None
    CELLS.enforce(table.size * layout.horizon, f"`{family.title}`, over all periods,", family.span)
    return table.over_time(layout.periods, first)


def with_ends(by_period: Floats) -> Floats:
    """An array with all its slots, from its rows for the periods: the first and last hold beyond the ends."""
    after = by_period[-1:].repeat(SPARE_SLOTS - 1, axis=0)
    return np.concatenate([by_period[:1], by_period, after], dtype=float)


def declared_values(base: Run, symbol: Symbol) -> Floats:
    """The benchmark values of a parameter or a variable."""
    layout = base.layout
    family_cells = layout.cells_of(symbol.name)
    override = layout.overrides.get(symbol.name)
    if isinstance(override, float):
        return np.full((1, family_cells.size), override)
    if symbol.follows_time:
        context = ReadContext(base, Mode.PATH)
        table = over_time(layout, symbol, family_cells.table)
        shape = (layout.horizon, family_cells.size)
    else:
        context = ReadContext(base, Mode.STEADY)
        table = family_cells.table
        shape = (1, family_cells.size)
    formula = layout.model.formula(symbol)
    if symbol.follows_time and past_of_itself(layout.model, symbol):
        values = _period_by_period(base, symbol)
    else:
        values = TermBuilder(context).values(formula, table).reshape(shape)
    if override is not None:
        values = _overridden(layout, symbol, values, override)
    lost = ~np.isfinite(values)
    if lost.any():
        row = first_row(lost)
        raise NotFinite(context, f"`{naming.instance_name(symbol, table, row)}`", formula, table, row)
    if symbol.follows_time:
        return with_ends(values)
    return values.astype(float, copy=False)


def _period_by_period(base: Run, symbol: Symbol) -> Floats:
    """The values of a parameter that follows its own past. Those still to come are NaN, to show a false start."""
    layout = base.layout
    formula = layout.model.formula(symbol)
    table = layout.cells_of(symbol.name).table
    array = np.full((layout.slot_count, table.size), np.nan)
    base.values[symbol.name] = array
    context = ReadContext(base, Mode.PERIOD)
    builder = TermBuilder(context)
    term = builder.number(formula, table)
    for period in range(1, layout.horizon + 1):
        context.point_at(base, period)
        if not builder.still_valid():
            builder = TermBuilder(context)
            term = builder.number(formula, table)
        array[period] = term.value()
        if np.isnan(array[period]).any() and _reads_before_the_start(builder, symbol.name):
            headline = f"`{symbol.title}` has no value in {layout.period_name(period)}: it has no past to follow yet"
            help = f"give its first value, as in `if t == first(t) then 100 else 1.02 * lag({symbol.title})`"
            raise ModelError("E0104", headline, symbol.span, help=help)
    return array[1 : layout.horizon + 1]


def _reads_before_the_start(builder: TermBuilder, name: str) -> bool:
    """Whether the terms read a symbol before the first period, or in one that is not yet computed."""
    now = builder.context.period
    own = [leaf for leaf in builder.leaves if isinstance(leaf, SymbolLeaf) and leaf.name == name]
    periods = [np.asarray(leaf.dating.periods(now)) for leaf in own]
    return any(((read < 1) | (read >= now)).any() for read in periods)


def _overridden(layout: ModelLayout, symbol: Symbol, values: Floats, override: Any) -> Floats:
    """The values as a function changes them, or with the cells that a pandas object gives."""
    if callable(override):
        return np.asarray(override(layout, symbol, values))
    periods = layout.periods if symbol.follows_time else None
    new = by_period_and_cell(symbol.name, override, layout.cells_of(symbol.name), periods)
    return np.where(np.isnan(new), values, new)


def map_values(base: Run, symbol: Symbol, target: Members) -> Floats:
    """The code of each cell of a map, which must lead into its target set."""
    assert symbol.formula is not None
    table = base.layout.cells_of(symbol.name).table
    if not table.size:
        return np.zeros((1, 0))
    labels = TermBuilder(ReadContext(base, Mode.STEADY)).label(symbol.formula, table)
    codes = per_row(labels.each(), table.size)
    outside = target.find(codes) < 0
    if outside.any():
        row = first_row(outside)
        label = text_of(codes[row])
        headline = f"`{naming.instance_name(symbol, table, row)}` is `{label}`, which is not in `{target.name}`"
        help = did_you_mean(label, target.texts, f"its members are {listing(target.texts)}")
        raise ModelError("E0301", headline, symbol.formula.span or symbol.span, help=help)
    return codes[None] * 1.0


def report_values(run: Run, symbol: Symbol) -> Floats:
    """The values of a report in a solved run. Cells without a finite value are left empty, with a warning."""
    assert symbol.formula is not None
    layout = run.layout
    family_cells = layout.cells_of(symbol.name)
    table = family_cells.table
    if run.period is None:
        table = over_time(layout, symbol, table)
    values = TermBuilder(ReadContext.of(run)).values(symbol.formula, table).astype(float)
    lost = ~np.isfinite(values)
    if lost.any():
        run.checks.warnings.append(_without_value(run, symbol, table, lost))
        values[lost] = np.nan
    if run.period is not None:
        return values[None]
    array = with_ends(values.reshape(layout.horizon, family_cells.size))
    if symbol.lagged:
        array[0] = run.base.get(symbol.name)[0]
    if symbol.led and run.end is not None and not run.end.holds_levels:  # a held level is no end point
        array[-1] = run.end.get(symbol.name)[0]
    return array


def _without_value(run: Run, symbol: Symbol, table: IndexTable, lost: Mask) -> Diagnostic:
    headline = f"the report {naming.dated_name(symbol, table, first_row(lost))} has no value in `{run.name}`"
    notes = []
    if lost.sum() > 1:
        notes.append(f"{plural(int(lost.sum()), 'cell')} of it are left empty")
    help = "look for a division by zero, or the logarithm or power of a negative number, and guard it with `if`"
    return Diagnostic("W0301", headline, symbol.span, notes=tuple(notes), help=help)
