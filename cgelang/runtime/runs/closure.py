"""Applies `fix`, `free`, `shock` and `initial` to a run that is still to be solved."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import Change
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.faults import NotFinite
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.tables import TIME, Column, FamilyCells, IndexTable, per_row
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import SPARE_SLOTS
from cgelang.runtime.state.run import Run
from cgelang.support.limits import CELLS

_AHEAD = (
    "`{}` is a stock, so in each period this gives its value in the next: "
    "give one for after the last period too, or add `when t < last(t)`"
)
_UPDATES: dict[str, np.ufunc] = {"*=": np.multiply, "+=": np.add, "-=": np.subtract, "/=": np.divide}


def selected(
    binder: TermBuilder, change: Change, family_cells: FamilyCells, outer: IndexTable
) -> tuple[IndexTable, np.ndarray]:
    """The rows of a statement, and the cell that each names."""
    if change.cell.subscripts or change.domain.binders or change.domain.conditions:
        table = binder.domain(change.domain, outer)
        cells = lookups.present_cells(binder, change.cell, family_cells, table) if table.size else np.zeros(0, np.int32)
        return table, per_row(cells, table.size)
    CELLS.enforce(outer.size * family_cells.size, "this statement, over all periods,", change.span)
    rows = np.arange(outer.size, dtype=np.int32).repeat(family_cells.size)
    return IndexTable(len(rows), None, outer, rows), np.tile(np.arange(family_cells.size, dtype=np.int32), outer.size)


def editable(run: Run, name: str) -> np.ndarray:
    """A copy of a symbol's values, with every slot if the model has time, which takes the place of the original."""
    array = run.get(name)
    slots = run.layout.horizon + SPARE_SLOTS if run.layout.periods else 1
    run.values[name] = array.repeat(slots, axis=0) if len(array) < slots else array.copy()
    return run.values[name]


def endogenous_mask(run: Run, name: str) -> np.ndarray:
    """A copy of the mask of a symbol's unknown cells, by period."""
    if name in run.endogenous:
        return run.endogenous[name].copy()
    layout = run.layout
    shape = layout.horizon + SPARE_SLOTS if layout.periods else 1, layout.cells_of(name).size
    return np.full(shape, layout.model.symbol[name].kind in VARIABLE_KINDS)


def apply_all(run: Run, changes: Iterable[Change], first: int = 1) -> None:
    for change in changes:
        apply(run, change, first)


def apply(run: Run, change: Change, first: int = 1, valued: bool = True) -> None:
    """Periods before number `first` stay as they are. Without `valued`, a `fix` keeps the benchmark value."""
    layout, name, kind = run.layout, change.cell.name, change.kind
    binder = TermBuilder(ReadContext(run, Mode.PATH if layout.periods else Mode.STEADY))
    outer = IndexTable(1).over_time(layout.periods, first) if layout.periods else IndexTable(1)
    if kind == "initial" and first > 1:
        help = "shock a parameter of its equation in that period instead"
        headline = f"`initial` changes the first period, but this scenario is announced in {layout.period_name(first)}"
        raise ModelError("E0307", headline, change.span, help=help)
    table, cells = selected(
        binder, change, layout.cells_of(name), outer.pick(np.arange(1)) if kind == "initial" else outer
    )
    table, cells = _where(binder, change.when, table, cells)
    if not table.size:
        if kind == "shock" or change.when is not None:
            run.checks.warnings.append(_idle(run, change, first))
        return
    table, cells = _where(binder, change.present, table, cells)
    if not table.size:
        headline = f"this `{kind}` never applies: its value is absent"
        help = "check the condition in the declaration of what it uses"
        run.checks.warnings.append(Diagnostic("W0302", headline, change.span, help=help))
        return
    periods = table.column(TIME).positions + 1 if layout.periods else np.zeros(table.size, np.int32)
    unknown, earlier = endogenous_mask(run, name), dict(run.endogenous)
    if kind == "shock" and (moving := unknown[periods, cells]).any():
        raise _not_exogenous(run, change, table, cells, lookups.first_row(moving))
    if kind in ("free", "fix", "numeraire"):
        unknown[periods, cells] = kind == "free"
        run.endogenous[name] = unknown
    if kind == "free":
        return
    if ahead := bool(layout.periods) and layout.is_stock(name) and kind != "initial":
        table, periods = _one_period_ahead(run, change, table, periods)
    if change.value is not None and valued:
        try:
            _assign(binder, change, change.value, table, periods, cells)
        except ModelError as error:
            raise error.noting(_AHEAD.format(name)) if ahead else error from None
        run.checks.warnings += _unsolved_uses(binder, change, earlier)[:1]
    elif run.get(name) is not (benchmark := run.base.get(name)):
        editable(run, name)[periods, cells] = benchmark[periods if len(benchmark) > 1 else 0, cells]


def _where(
    binder: TermBuilder, condition: ir.Node | None, table: IndexTable, cells: np.ndarray
) -> tuple[IndexTable, np.ndarray]:
    if condition is None or not table.size:
        return table, cells
    kept = table.where(binder.condition(condition, table))
    return kept, cells[kept.rows_in(table)]


def _one_period_ahead(
    run: Run, change: Change, table: IndexTable, periods: np.ndarray
) -> tuple[IndexTable, np.ndarray]:
    """The unknown of a period is the stock's next value, so that is what a statement holds."""
    known = run.layout.periods
    assert known is not None
    longer = Members(known.name, np.append(known.codes, known.codes[-1] + 1))
    if change.when is not None:
        decided, held = (longer.texts[periods.min() + later] for later in (-1, 0))
        note = f"`{change.cell.name}` is a stock, so a `{change.kind}` in {decided} holds its value in {held}"
        run.checks.notes += [note] * (note not in run.checks.notes)
    return IndexTable(table.size, {TIME: Column(longer, periods)}, table, np.arange(table.size)), periods + 1


def _assign(
    binder: TermBuilder, change: Change, formula: ir.Node, table: IndexTable, slots: np.ndarray, cells: np.ndarray
) -> None:
    run, name = binder.context.run, change.cell.name
    values = binder.values(formula, table)
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).argmin())
        raise NotFinite(
            binder.context, f"the new value of `{naming.cell_name(run.layout, name, cells[row])}`", formula, table, row
        )
    array = editable(run, name)
    if change.kind == "initial":
        array[: 1 + run.layout.is_stock(name), cells] = values
        return
    if change.operator in _UPDATES:
        _UPDATES[change.operator].at(array, (slots, cells), values)
        wrong, fault = ~np.isfinite(array[slots, cells]), "divides `{}` by zero, or makes it too large"
    else:
        array[slots, cells] = values
        wrong, fault = array[slots, cells] != values, "gives `{}` two different values"
    if wrong.any():
        headline = "this statement " + fault.format(naming.cell_name(run.layout, name, cells[lookups.first_row(wrong)]))
        raise ModelError("E0307", headline, change.span, help="check its indices and its formula")
    if len(array) > 1:
        last = run.layout.horizon + run.layout.is_stock(name)
        array[last + 1 :] = array[last]


def _unsolved_uses(binder: TermBuilder, change: Change, endogenous: dict[str, np.ndarray]) -> list[Diagnostic]:
    """A variable that the run is still to solve reads as its benchmark value, which its user may not expect."""
    found, symbols = [], binder.layout.model.symbol
    last = binder.layout.horizon if binder.layout.periods else 0
    for leaf in binder.leaves if change.kind != "initial" else ():
        if (
            isinstance(leaf, SymbolLeaf)
            and leaf.run == "now"
            and symbols[leaf.name].kind in (*VARIABLE_KINDS, "report")
        ):
            if leaf.name in endogenous and not endogenous[leaf.name][last, leaf.cells].any():
                continue
            name = symbols[leaf.name].title
            headline = f"`{name}` is endogenous, so here it stands for its benchmark value"
            help = f"write `base({name})` or `ref({name})`; to follow its solution, declare a `let` and `fix` that"
            found.append(Diagnostic("W0306", headline, leaf.reference.span, help=help))
    return found


def _idle(run: Run, change: Change, first: int) -> Diagnostic:
    layout = run.layout
    if change.when is None:
        return Diagnostic("W0302", f"this `{change.kind}` names no cell", change.span, help="check its condition")
    span = f"from {layout.period_name(first)} to {layout.period_name(layout.horizon)}"
    headline = f"this `{change.kind}` never applies: its `when` holds in no period {span}"
    return Diagnostic("W0302", headline, change.when.span, help="date it within the horizon, or lengthen `time`")


def _not_exogenous(run: Run, change: Change, table: IndexTable, cells: np.ndarray, row: int) -> ModelError:
    symbol = run.layout.model.symbol[change.cell.name]
    name = naming.cell_name(run.layout, symbol.name, cells[row])
    state = "has been freed" if symbol.kind == "param" else "is endogenous"
    return ModelError(
        "E0308",
        f"`{name}` cannot be shocked{naming.period_of(table, row)}: it {state}, so the model determines it",
        change.span,
        help=f"write `fix {symbol.title} = ...`, and `free` a parameter that is to adjust in its place",
    )
