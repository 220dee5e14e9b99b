"""The ends of a path where its author gives them: a past that differs by period, and the values after the last."""

from collections.abc import Iterable

import numpy as np

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Symbol
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.closure import editable, exogenous_slots, refuse_late_initial
from cgelang.runtime.runs.targets import Targets, past_table, selected
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.semantics.rewrite import at_end
from cgelang.support.arrays import Floats, Mask

# Before the first period


def is_dated_initial(change: Change) -> bool:
    """Whether a statement is an `initial` with a `when`."""
    return change.kind is Kind.INITIAL and change.when is not None


def set_past(run: Run, change: Change, first: int) -> None:
    """Apply a dated `initial` of a scenario that is news in period number `first`."""
    refuse_late_initial(run, change, first)
    layout = run.layout
    name = change.cell.name
    assert layout.periods is not None
    builder = TermBuilder(ReadContext(run, Mode.PATH))
    latest = int(layout.is_stock(name))
    periods = past_table(layout.periods, builder.domain(change.member, IndexTable(1)), latest)
    targets = selected(builder, change, layout.cells_of(name), periods).where(builder, change.when)
    if not targets.table.size:
        label = layout.periods.codes[0] - 1 + latest
        help = f"`initial {layout.model.symbol[name].title}` can name period {label} and those before it"
        raise ModelError("E0307", "this `when` names no period before the path", change.span, help=help)
    targets = targets.where(builder, change.present)
    values = _values(builder, change, targets)
    array = editable(run, name)
    # The last row is never named, and stands for all earlier periods.
    past = run.past.get(name, array[:1].repeat(layout.horizon + 2, axis=0)).copy()
    is_past = targets.slots <= 0
    past[-targets.slots[is_past], targets.cells[is_past]] = values[is_past]
    array[1, targets.cells[~is_past]] = values[~is_past]
    array[0] = past[0]
    run.past = {**run.past, name: past}


def _values(builder: TermBuilder, change: Change, targets: Targets) -> Floats:
    """The value of a statement's formula for each target."""
    assert change.value is not None
    if not targets.table.size:
        return np.zeros(0)
    values = per_row(builder.number(change.value, targets.table).value(), targets.table.size)
    lost = ~np.isfinite(values)
    if lost.any():
        row = first_row(lost)
        cell = naming.cell_name(builder.layout, change.cell.name, targets.cells[row])
        raise NotFinite(builder.context, f"the {change.kind} value of `{cell}`", change.value, targets.table, row)
    return values


# After the last period


def set_end(run: Run, stocks: dict[str, Floats]) -> None:
    """Under `terminal given`: apply each `final` in turn. The `let`s that none of them names follow from the rest.

    For these formulas, `stocks` has the values just after the last period. Later ones stay as they are declared.
    """
    declared = {name: run.get(name) for name in stocks}
    for name, values in stocks.items():
        editable(run, name)[-1] = values
    given: dict[str, Mask] = {}
    for change in _finals(run):
        _update_lets(run, given, _read_by(change))
        _set_final(run, change, given)
    _update_lets(run, given, [symbol.name for symbol in run.layout.model.symbols if symbol.led])
    for name, values in declared.items():
        run.values[name][-1] = values[-1]


def stocks_read_at_end(run: Run) -> list[str]:
    """The stocks from which a `final` is computed, or a `let` that is read after the end."""
    return [symbol.name for symbol in _inputs_of_end(run) if symbol.kind is Kind.STOCK]


def _inputs_of_end(run: Run) -> list[Symbol]:
    """The `let`s that are read after the end, and all that they and each `final` are computed from."""
    read = [symbol.name for symbol in run.layout.model.symbols if symbol.led and symbol.kind is Kind.LET]
    read += [name for change in _finals(run) for name in _read_by(change)]
    return _behind(run, read)


def _finals(run: Run) -> list[Change]:
    changes = [*run.layout.model.closure, *(change for step in run.steps for change in step.changes)]
    return [change for change in changes if change.kind is Kind.FINAL]


def _read_by(change: Change) -> list[str]:
    return [reference.name for reference in refs(change.value) if reference.when.run is ir.Reading.NOW]


def _in_last_period(run: Run, table: IndexTable) -> IndexTable:
    assert run.layout.periods is not None
    return table.over_time(run.layout.periods, run.layout.horizon)


def _set_final(run: Run, change: Change, given: dict[str, Mask]) -> None:
    """Apply one `final`, and mark its cells as `given`."""
    name = change.cell.name
    family_cells = run.layout.cells_of(name)
    builder = TermBuilder(ReadContext(run, Mode.PATH))
    member = _in_last_period(run, builder.domain(change.member, IndexTable(1)))
    targets = selected(builder, change, family_cells, member).where(builder, change.present)
    values = _values(builder, change, targets)
    editable(run, name)[-1, targets.cells] = values
    given.setdefault(name, np.zeros(family_cells.size, bool))[targets.cells] = True


def _behind(run: Run, names: Iterable[str]) -> list[Symbol]:
    """The symbols with these names, and those that the `let`s among them follow from, in the order of evaluation."""
    wanted = set(names)
    found = []
    for symbol in reversed(run.layout.model.symbols):
        if symbol.name in wanted:
            found.append(symbol)
            if symbol.kind is Kind.LET:
                wanted.update(symbol.uses)
    return found[::-1]


def _update_lets(run: Run, given: dict[str, Mask], names: Iterable[str]) -> None:
    """Compute the end values of the `let`s that some symbols need, but for cells that are fixed or `given`."""
    for symbol in _behind(run, names):
        if symbol.kind is not Kind.LET:
            continue
        context = ReadContext(run, Mode.PATH)
        formula = at_end(run.layout.model.formula(symbol))
        table = _in_last_period(run, run.layout.cells_of(symbol.name).table)
        values = TermBuilder(context).values(formula, table)
        follows = ~(exogenous_slots(run, symbol.name)[-1] | given.get(symbol.name, False))
        lost = follows & ~np.isfinite(values)
        if lost.any():
            cell = naming.cell_name(run.layout, symbol.name, first_row(lost))
            raise NotFinite(context, f"`{cell}` after the last period", formula, table, first_row(lost))
        editable(run, symbol.name)[-1, follows] = values[follows]


# What slopes and parts of a shock cannot follow


def refuse_other_ends(run: Run, user: str) -> None:
    """These statements are applied whole or not at all, so `user` cannot go part of the way from the reference."""
    added, lacking = run.differing_steps()
    for change in (change for step in added + lacking for change in step.changes):
        if run.period is None and (change.kind is Kind.FINAL or is_dated_initial(change)):
            headline = f"{user} cannot follow this `{change.kind}`, which sets `{run.name}` apart from its reference"
            raise ModelError("E0127", headline, change.span, help="move it to a parent scenario")


def refuse_moving_end(run: Run, user: str) -> None:
    """Slopes take a given end as it is, so a solved run must have that of its reference."""
    if not run.layout.model.has_given_ends or run.period is not None:
        return
    for name in run.unknowns(run.layout.horizon, run.layout.horizon):
        symbol = run.layout.model.symbol[name]
        if symbol.led and not np.array_equal(run.get(name)[-1], run.reference.get(name)[-1]):
            headline = f"{user} cannot follow the value of `{symbol.title}` after the end, which the shocks move"
            raise ModelError("E0127", headline, symbol.span, help="end the shocks before the last period")


def refuse_chosen_end(prepared: Run) -> None:
    """For the same reason, no end value may be computed from an instrument of the last period."""
    layout = prepared.layout
    if not layout.model.has_given_ends or prepared.period is not None:
        return
    for name in stocks_read_at_end(prepared)[:1]:
        headline = f"a search cannot follow the values after the end, which are computed from the stock `{name}`"
        help = "write what is computed from it as a `func`, and not as a `let`"
        raise ModelError("E0127", headline, layout.model.symbol[name].span, help=help)
    inputs = {symbol.name for symbol in _inputs_of_end(prepared)}
    for effect in prepared.effects:
        if effect.kind is Kind.CHOOSE and effect.name in inputs and (effect.slots == layout.horizon).any():
            headline = f"a search cannot follow the values after the end, which are computed from `{effect.name}`"
            raise ModelError("E0127", headline, effect.span, help="choose it only `when t < last(t)`")
