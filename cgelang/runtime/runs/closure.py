"""Applies `fix`, `free`, `shock` and `initial` to a run that is still to be solved, and records what each did."""

from dataclasses import replace

import numpy as np

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SWAP_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import Change, Choose
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import statement_warnings
from cgelang.runtime.runs.targets import Targets, all_named, has_value, named_cells, selected
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.effects import Effect, OpenChoice, TakenValue
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats, Ints, Mask
from cgelang.support.limits import CELLS

_UPDATES: dict[str, np.ufunc] = {"*=": np.multiply, "+=": np.add, "-=": np.subtract, "/=": np.divide}


def editable(run: Run, name: str) -> Floats:
    """A copy of a symbol's values, with every slot if the model has time, which takes the place of the original."""
    layout = run.layout
    array = run.get(name)
    if len(array) < layout.slot_count:
        symbol = layout.model.symbol[name]
        CELLS.enforce(array.size * layout.horizon, f"`{symbol.title}`, over all periods,", symbol.span)
        run.values[name] = array.repeat(layout.slot_count, axis=0)
    else:
        run.values[name] = array.copy()
    return run.values[name]


def _forget_past(run: Run, name: str, cells: Ints, values: Floats) -> None:
    """Give some cells one value in all periods before the first, whatever a dated `initial` gave them."""
    if name in run.past:
        past = run.past[name].copy()
        past[:, cells] = values
        run.past = {**run.past, name: past}


def endogenous_mask(run: Run, name: str) -> Mask:
    """A copy of the mask of a symbol's unknown cells, by period."""
    if name in run.endogenous:
        return run.endogenous[name].copy()
    layout = run.layout
    is_variable = layout.model.symbol[name].kind in VARIABLE_KINDS
    return np.full((layout.slot_count, layout.cells_of(name).size), is_variable)


def exogenous_slots(run: Run, name: str) -> Mask:
    """Which values of a symbol, by slot and cell, the run takes as given."""
    layout = run.layout
    endogenous = endogenous_mask(run, name)
    if layout.periods is None:
        return ~endogenous
    # What a period decides of a stock is its value in the next.
    first = 1 + int(layout.is_stock(name))
    beyond = first + layout.horizon
    given = np.ones_like(endogenous)
    given[first:beyond] = ~endogenous[1 : layout.horizon + 1]
    given[beyond:] = ~endogenous[layout.horizon]
    return given


def values_at(run: Run, name: str, slots: Ints, cells: Ints) -> Floats:
    """The values of a symbol in these slots and cells, whether or not it varies over time."""
    array = run.get(name)
    if len(array) == 1:
        return np.asarray(array[0, cells])
    return np.asarray(array[slots, cells])


def apply_closure(run: Run, change: Change, valued: bool = True) -> None:
    """Apply a statement of the model's own closure. Without `valued`, a `fix` keeps the benchmark value."""
    builder = _builder(run)
    targets = _dated_targets(builder, change, 1)
    if change.when is not None and not targets.table.size:
        run.checks.warnings.append(statement_warnings.never_applies(run, change, 1))
    present = targets.where(builder, change.present)
    if targets.table.size and not present.table.size:
        run.checks.warnings.append(statement_warnings.value_absent(change))
    if not valued:
        change = replace(change, value=None)
    _carry_out(run, change, present)


def apply(run: Run, change: Change, first: int = 1, own: bool = False, cells: Ints | None = None) -> None:
    """Apply a statement of a scenario, from period number `first` on.

    If it is one of the run's `own`, all that may surprise its author is noted. `cells` narrows it down to those.
    """
    builder = _builder(run)
    dated = _dated_targets(builder, change, first)
    if cells is not None:
        dated = dated.among(np.isin(dated.cells, cells))
    present = dated.where(builder, change.present)
    present = present.among(has_value(builder, change.value, present.table))
    effect = _carry_out(run, change, present)
    if not own:
        return
    if effect is None:
        run.checks.warnings.append(_without_targets(run, change, first, dated))
        return
    family_cells = run.layout.cells_of(change.cell.name)
    if cells is None:
        period = _periods_table(run, change, max(first, int(present.slots.min()))).single(0)
        effect.named = named_cells(builder, change, family_cells, period)
    else:
        effect.named = all_named(family_cells, cells, np.zeros(0, np.int64))
    run.checks.warnings += statement_warnings.about_dates(builder, change, present, first)


def _without_targets(run: Run, change: Change, first: int, dated: Targets) -> Diagnostic:
    if dated.table.size:
        return statement_warnings.value_absent(change)
    return statement_warnings.never_applies(run, change, first)


def _builder(run: Run) -> TermBuilder:
    return TermBuilder(ReadContext(run, Mode.PATH if run.layout.periods else Mode.STEADY))


def _dated_targets(builder: TermBuilder, change: Change, first: int) -> Targets:
    """What a statement names, in the periods of its `when`."""
    run = builder.context.run
    named = selected(builder, change, run.layout.cells_of(change.cell.name), _periods_table(run, change, first))
    return named.where(builder, change.when)


def _periods_table(run: Run, change: Change, first: int) -> IndexTable:
    """A row for each period in which a statement can apply."""
    layout = run.layout
    member = _builder(run).domain(change.member, IndexTable(1))
    if layout.periods is None:
        return member
    table = member.over_time(layout.periods, first)
    if change.kind is not Kind.INITIAL:
        return table
    refuse_late_initial(run, change, first)
    return table.single(0)


def refuse_late_initial(run: Run, change: Change, first: int) -> None:
    """The past cannot be news."""
    if first > 1:
        date = run.layout.period_name(first)
        headline = f"`initial` changes the first period, but this scenario is announced in {date}"
        help = "shock a parameter of its equation in that period instead"
        raise ModelError("E0307", headline, change.span, help=help)


def _carry_out(run: Run, change: Change, targets: Targets) -> Effect | None:
    """Change the closure and the values of the targets. The effect is added to the run's; None if there are none."""
    if not targets.table.size:
        return None
    name = change.cell.name
    closure_before = dict(run.endogenous)
    unknown = endogenous_mask(run, name)
    was_endogenous = unknown[targets.slots, targets.cells]
    moved = np.zeros(targets.table.size, bool)
    if change.kind in (Kind.SHOCK, Kind.CHOOSE) and was_endogenous.any():
        raise _not_exogenous(run, change, targets, first_row(was_endogenous))
    if change.kind in SWAP_KINDS:
        frees = change.kind is Kind.FREE
        unknown[targets.slots, targets.cells] = frees
        run.endogenous[name] = unknown
        moved = was_endogenous != frees
    effect = Effect(change.kind, name, change.span, targets.slots, targets.cells, moved, was_endogenous)
    effect.overwrites = change.operator not in _UPDATES
    run.effects.append(effect)
    if isinstance(change, Choose):
        _choose(run, change, targets, effect)
    elif change.kind is not Kind.FREE:
        _set_values(run, change, targets, effect, closure_before)
    return effect


def _choose(run: Run, change: Choose, targets: Targets, effect: Effect) -> None:
    """Give the targets their chosen values or, while those are still to be found, note their bounds."""
    effect.moved[:] = True  # the best value may be the one that they had
    if _is_held_ahead(run, change):
        targets = _one_period_ahead(run, change, targets)
    if change.chosen is None:
        lower, upper = (_taken(_builder(run), change, bound, targets).values for bound in (change.lower, change.upper))
        effect.open_choice = OpenChoice(change.each_period, lower, upper)
    else:
        _assign(run, change, targets, change.chosen[targets.slots, targets.cells])


def _set_values(run: Run, change: Change, targets: Targets, effect: Effect, closure_before: dict[str, Mask]) -> None:
    """Give the targets the value of the statement's formula, or else their benchmark value."""
    name = change.cell.name
    if _is_held_ahead(run, change):
        targets = _one_period_ahead(run, change, targets)
    slots = targets.slots
    if change.kind is Kind.INITIAL:
        slots = slots * run.layout.is_stock(name)
    before = values_at(run, name, slots, targets.cells)
    builder = _builder(run)
    if change.value is None:
        _hold_at_benchmark(run, name, targets)
    else:
        effect.taken = _taken(builder, change, change.value, targets)
        _assign(run, change, targets, effect.taken.values)
    effect.moved = effect.moved | (values_at(run, name, slots, targets.cells) != before)
    if change.value is not None and change.kind is not Kind.INITIAL:
        run.checks.warnings += statement_warnings.about_formula(builder, effect, slots, closure_before)


def _not_exogenous(run: Run, change: Change, targets: Targets, row: int) -> ModelError:
    """The error for a shock to a cell that the model determines."""
    symbol = run.layout.model.symbol[change.cell.name]
    name = naming.cell_name(run.layout, symbol.name, targets.cells[row])
    state = "has been freed" if symbol.kind is Kind.PARAM else "is endogenous"
    period = naming.period_of(targets.table, row)
    verb = "chosen" if change.kind is Kind.CHOOSE else "shocked"
    headline = f"`{name}` cannot be {verb}{period}: it {state}, so the model determines it"
    help = f"write `fix {symbol.title} = ...`, and `free` a parameter that is to adjust in its place"
    return ModelError("E0308", headline, change.span, help=help)


def _is_held_ahead(run: Run, change: Change) -> bool:
    """The unknown of a period is a stock's next value, so that is what a statement about a stock holds."""
    layout = run.layout
    return layout.periods is not None and layout.is_stock(change.cell.name) and change.kind is not Kind.INITIAL


def _one_period_ahead(run: Run, change: Change, targets: Targets) -> Targets:
    """The same cells, each a period later."""
    periods = run.layout.periods
    assert periods is not None
    later = targets.moved_to(periods, targets.slots)  # a period's slot is the position of the next
    if change.when is not None:
        row = int(targets.slots.argmin())
        decided = naming.period_label(targets.table, row)
        held = naming.period_label(later.table, row)
        note = f"`{change.cell.name}` is a stock, so a `{change.kind}` in {decided} holds its value in {held}"
        if note not in run.checks.notes:
            run.checks.notes.append(note)
    return later


def _hold_at_benchmark(run: Run, name: str, targets: Targets) -> None:
    if run.get(name) is not run.base.get(name):
        values = values_at(run.base, name, targets.slots, targets.cells)
        editable(run, name)[targets.slots, targets.cells] = values
        if name in run.own_ends:
            in_last = targets.slots == run.layout.horizon + run.layout.is_stock(name)
            carry_past_horizon(run, name, targets.cells[in_last], "=", values[in_last])


def _taken(builder: TermBuilder, change: Change, formula: ir.Node, targets: Targets) -> TakenValue:
    """The value of a statement's formula for each target."""
    run = builder.context.run
    name = change.cell.name
    try:
        term = builder.number(formula, targets.table)
    except ModelError as error:
        if _is_held_ahead(run, change):
            error.noting(
                f"`{name}` is a stock, so in each period this gives its value in the next: "
                "give one for after the last period too, or add `when t < last(t)`"
            )
        raise

    def evaluate(in_run: Run) -> Floats:
        builder.context.point_at(in_run, builder.context.period)
        return per_row(term.value(), targets.table.size)

    values = evaluate(run)
    lost = ~np.isfinite(values)
    if lost.any():
        row = first_row(lost)
        subject = f"the new value of `{naming.cell_name(run.layout, name, targets.cells[row])}`"
        raise NotFinite(builder.context, subject, formula, targets.table, row)
    leaves = [leaf for leaf in builder.leaves if isinstance(leaf, SymbolLeaf) and leaf.run is ir.Reading.NOW]
    return TakenValue(frozenset(leaf.name for leaf in leaves), values, evaluate)


def _assign(run: Run, change: Change, targets: Targets, values: Floats) -> None:
    """Give the targets their values, or update them. What holds in the last period holds after it too."""
    layout = run.layout
    name = change.cell.name
    array = editable(run, name)
    if change.kind is Kind.INITIAL:
        array[: 1 + layout.is_stock(name), targets.cells] = values
        _forget_past(run, name, targets.cells, values)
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
        in_last = targets.slots == layout.horizon + layout.is_stock(name)
        carry_past_horizon(run, name, targets.cells[in_last], change.operator, values[in_last])


def carry_past_horizon(run: Run, name: str, cells: Ints, operator: str, values: Floats) -> None:
    """After the last period, give a symbol the change that these cells have just had in it."""
    array = run.values[name]
    last = run.layout.horizon + run.layout.is_stock(name)
    if name not in run.own_ends:
        array[last + 1 :] = array[last]
    elif operator in _UPDATES:
        for after_horizon in array[last + 1 :]:
            _UPDATES[operator].at(after_horizon, cells, values)
    else:
        array[last + 1 :, cells] = values
