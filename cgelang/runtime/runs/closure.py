"""Applies `fix`, `free`, `shock` and `initial` to a run that is still to be solved."""

from typing import NamedTuple

import numpy as np

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SWAP_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import Change
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import TIME, Column, FamilyCells, IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats, Ints, Mask
from cgelang.support.limits import CELLS

_UPDATES: dict[str, np.ufunc] = {"*=": np.multiply, "+=": np.add, "-=": np.subtract, "/=": np.divide}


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

    def where(self, builder: TermBuilder, condition: ir.Node | None) -> "Targets":
        """Those in which a condition holds."""
        if condition is None or not self.table.size:
            return self
        kept = self.table.where(builder.condition(condition, self.table))
        return Targets(kept, self.cells[kept.rows_in(self.table)])


def selected(builder: TermBuilder, change: Change, family_cells: FamilyCells, outer: IndexTable) -> Targets:
    """What a statement names, in each row of `outer`. One without brackets names every cell."""
    if change.cell.subscripts or change.domain.binders or change.domain.conditions:
        table = builder.domain(change.domain, outer)
        if not table.size:
            return Targets(table, np.zeros(0, np.int32))
        cells = lookups.present_cells(builder, change.cell, family_cells, table)
        return Targets(table, per_row(cells, table.size))
    CELLS.enforce(outer.size * family_cells.size, "this statement, over all periods,", change.span)
    rows = np.arange(outer.size, dtype=np.int32).repeat(family_cells.size)
    cells = np.tile(np.arange(family_cells.size, dtype=np.int32), outer.size)
    return Targets(outer.pick(rows), cells)


def editable(run: Run, name: str) -> Floats:
    """A copy of a symbol's values, with every slot if the model has time, which takes the place of the original."""
    array = run.get(name)
    if len(array) < run.layout.slot_count:
        run.values[name] = array.repeat(run.layout.slot_count, axis=0)
    else:
        run.values[name] = array.copy()
    return run.values[name]


def endogenous_mask(run: Run, name: str) -> Mask:
    """A copy of the mask of a symbol's unknown cells, by period."""
    if name in run.endogenous:
        return run.endogenous[name].copy()
    layout = run.layout
    is_variable = layout.model.symbol[name].kind in VARIABLE_KINDS
    return np.full((layout.slot_count, layout.cells_of(name).size), is_variable)


def apply(run: Run, change: Change, first: int = 1, valued: bool = True) -> None:
    """Periods before number `first` stay as they are. Without `valued`, a `fix` keeps the benchmark value."""
    layout = run.layout
    name = change.cell.name
    builder = TermBuilder(ReadContext(run, Mode.PATH if layout.periods else Mode.STEADY))
    targets = _live_targets(builder, change, first)
    if not targets.table.size:
        return
    closure_before = dict(run.endogenous)
    if change.kind is Kind.SHOCK:
        _require_exogenous(run, change, targets)
    if change.kind in SWAP_KINDS:
        unknown = endogenous_mask(run, name)
        unknown[targets.slots, targets.cells] = change.kind is Kind.FREE
        run.endogenous[name] = unknown
    if change.kind is Kind.FREE:
        return
    if _is_held_ahead(run, change):
        targets = _one_period_ahead(run, change, targets)
    if change.value is None or not valued:
        _hold_at_benchmark(run, name, targets)
        return
    _assign(run, change, targets, _new_values(builder, change, change.value, targets))
    warning = _unsolved_use(builder, change, closure_before)
    if warning:
        run.checks.warnings.append(warning)


def _live_targets(builder: TermBuilder, change: Change, first: int) -> Targets:
    """What a statement names, in the periods of its `when` and where its value is present. It warns if that is none."""
    run = builder.context.run
    named = selected(builder, change, run.layout.cells_of(change.cell.name), _periods_table(run, change, first))
    dated = named.where(builder, change.when)
    if not dated.table.size:
        if change.kind is Kind.SHOCK or change.when is not None:
            run.checks.warnings.append(_idle(run, change, first))
        return dated
    present = dated.where(builder, change.present)
    if not present.table.size:
        headline = f"this `{change.kind}` never applies: its value is absent"
        help = "check the condition in the declaration of what it uses"
        run.checks.warnings.append(Diagnostic("W0302", headline, change.span, help=help))
    return present


def _periods_table(run: Run, change: Change, first: int) -> IndexTable:
    """A row for each period in which a statement can apply."""
    layout = run.layout
    if layout.periods is None:
        return IndexTable(1)
    table = IndexTable(1).over_time(layout.periods, first)
    if change.kind is not Kind.INITIAL:
        return table
    if first > 1:
        headline = f"`initial` changes the first period, but this scenario is announced in {layout.period_name(first)}"
        raise ModelError(
            "E0307", headline, change.span, help="shock a parameter of its equation in that period instead"
        )
    return table.single(0)


def _idle(run: Run, change: Change, first: int) -> Diagnostic:
    """The warning for a statement that names no cell, or no period."""
    layout = run.layout
    if change.when is None:
        return Diagnostic("W0302", f"this `{change.kind}` names no cell", change.span, help="check its condition")
    periods = f"from {layout.period_name(first)} to {layout.period_name(layout.horizon)}"
    headline = f"this `{change.kind}` never applies: its `when` holds in no period {periods}"
    return Diagnostic("W0302", headline, change.when.span, help="date it within the horizon, or lengthen `time`")


def _require_exogenous(run: Run, change: Change, targets: Targets) -> None:
    """Refuse a shock to a cell that the model determines."""
    symbol = run.layout.model.symbol[change.cell.name]
    solved = endogenous_mask(run, symbol.name)[targets.slots, targets.cells]
    if not solved.any():
        return
    row = first_row(solved)
    name = naming.cell_name(run.layout, symbol.name, targets.cells[row])
    state = "has been freed" if symbol.kind is Kind.PARAM else "is endogenous"
    period = naming.period_of(targets.table, row)
    headline = f"`{name}` cannot be shocked{period}: it {state}, so the model determines it"
    help = f"write `fix {symbol.title} = ...`, and `free` a parameter that is to adjust in its place"
    raise ModelError("E0308", headline, change.span, help=help)


def _is_held_ahead(run: Run, change: Change) -> bool:
    """The unknown of a period is a stock's next value, so that is what a statement about a stock holds."""
    layout = run.layout
    return layout.periods is not None and layout.is_stock(change.cell.name) and change.kind is not Kind.INITIAL


def _one_period_ahead(run: Run, change: Change, targets: Targets) -> Targets:
    """The same cells, each a period later."""
    periods = run.layout.periods
    assert periods is not None
    longer = Members(periods.name, np.append(periods.codes, periods.codes[-1] + 1))
    later = targets.slots  # a period's slot is the position of the next
    if change.when is not None:
        decided = longer.texts[later.min() - 1]
        held = longer.texts[later.min()]
        note = f"`{change.cell.name}` is a stock, so a `{change.kind}` in {decided} holds its value in {held}"
        if note not in run.checks.notes:
            run.checks.notes.append(note)
    size = targets.table.size
    return Targets(IndexTable(size, {TIME: Column(longer, later)}, targets.table, np.arange(size)), targets.cells)


def _hold_at_benchmark(run: Run, name: str, targets: Targets) -> None:
    benchmark = run.base.get(name)
    if run.get(name) is benchmark:
        return
    by_slot = np.broadcast_to(benchmark, (run.layout.slot_count, benchmark.shape[1]))
    editable(run, name)[targets.slots, targets.cells] = by_slot[targets.slots, targets.cells]


def _new_values(builder: TermBuilder, change: Change, formula: ir.Node, targets: Targets) -> Floats:
    """The value of a statement's formula for each target."""
    run = builder.context.run
    name = change.cell.name
    try:
        values = builder.values(formula, targets.table)
    except ModelError as error:
        if _is_held_ahead(run, change):
            error.noting(
                f"`{name}` is a stock, so in each period this gives its value in the next: "
                "give one for after the last period too, or add `when t < last(t)`"
            )
        raise
    lost = ~np.isfinite(values)
    if lost.any():
        row = first_row(lost)
        subject = f"the new value of `{naming.cell_name(run.layout, name, targets.cells[row])}`"
        raise NotFinite(builder.context, subject, formula, targets.table, row)
    return values


def _assign(run: Run, change: Change, targets: Targets, values: Floats) -> None:
    """Give the targets their values, or update them. What holds in the last period holds after it too."""
    layout = run.layout
    name = change.cell.name
    array = editable(run, name)
    if change.kind is Kind.INITIAL:
        array[: 1 + layout.is_stock(name), targets.cells] = values
        return
    places = (targets.slots, targets.cells)
    if change.operator in _UPDATES:
        _UPDATES[change.operator].at(array, places, values)
        wrong = ~np.isfinite(array[places])
        fault = "divides `{}` by zero, or makes it too large"
    else:
        array[places] = values
        wrong = array[places] != values
        fault = "gives `{}` two different values"
    if wrong.any():
        cell = naming.cell_name(layout, name, targets.cells[first_row(wrong)])
        headline = f"this statement {fault.format(cell)}"
        raise ModelError("E0307", headline, change.span, help="check its indices and its formula")
    if len(array) > 1:
        last = layout.horizon + layout.is_stock(name)
        array[last + 1 :] = array[last]


def _unsolved_use(builder: TermBuilder, change: Change, closure_before: dict[str, Mask]) -> Diagnostic | None:
    """A variable that the run is still to solve reads as its benchmark value, which its user may not expect."""
    if change.kind is Kind.INITIAL:
        return None
    layout = builder.layout
    last = layout.horizon if layout.periods else 0
    for leaf in builder.leaves:
        if not isinstance(leaf, SymbolLeaf) or leaf.run is not ir.Reading.NOW:
            continue
        symbol = layout.model.symbol[leaf.name]
        fixed = leaf.name in closure_before and not closure_before[leaf.name][last, leaf.cells].any()
        if symbol.kind in (*VARIABLE_KINDS, Kind.REPORT) and not fixed:
            name = symbol.title
            headline = f"`{name}` is endogenous, so here it stands for its benchmark value"
            help = f"write `base({name})` or `ref({name})`; to follow its solution, declare a `let` and `fix` that"
            return Diagnostic("W0306", headline, leaf.reference.span, help=help)
    return None
