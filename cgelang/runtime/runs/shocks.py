"""Shocks given from Python, as numbers or pandas objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgelang.errors import Diagnostic, ModelError, UsageError, did_you_mean
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Symbol
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.statement_warnings import dated_too_early
from cgelang.runtime.runs.targets import all_named
from cgelang.runtime.state import naming
from cgelang.runtime.state.effects import Effect, NamedCells
from cgelang.runtime.state.given import by_period_and_cell, given_by_pandas
from cgelang.runtime.state.run import Run
from cgelang.semantics.validate import shapes_a_domain
from cgelang.support.arrays import Floats


def apply_values(shocks: Mapping[str, Any], run: Run) -> None:
    """Set the cells that each value covers, from the period on in which the run's shocks are news."""
    for name, value in shocks.items():
        symbol = _shockable(run, name)
        values = _from_announcement(run, name, value)
        if np.isnan(values).all():
            help = "give values for cells that it has, in periods from the announcement on"
            run.checks.warnings.append(Diagnostic("W0302", f"this `shock` of `{name}` names no cell", help=help))
        else:
            _set(run, symbol, values).named = _named(run, name, value)


def _shockable(run: Run, name: str) -> Symbol:
    model = run.layout.model
    symbol = model.symbol.get(name)
    if symbol is None or symbol.kind not in (Kind.PARAM, Kind.VAR, Kind.LET):
        help = did_you_mean(name, model.symbol, "a shock changes a parameter or a fixed variable")
        raise UsageError("E0904", f"there is no parameter `{name}` to shock", help=help)
    if symbol.shaped_domain:
        raise shapes_a_domain(model, symbol)
    return symbol


def _from_announcement(run: Run, name: str, value: Any) -> Floats:
    """A value by period and cell, with NaN where it gives none and before the run's shocks are news."""
    layout = run.layout
    values = by_period_and_cell(name, value, layout.cells_of(name), layout.periods)
    dated = not np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True)
    early_rows, _ = np.nonzero(~np.isnan(values[: run.date - 1]))
    if dated and len(early_rows):
        run.checks.warnings.append(dated_too_early(run, name, int(early_rows[0]) + 1, None))
    values[: run.date - 1] = np.nan
    return values


def _set(run: Run, symbol: Symbol, values: Floats) -> Effect:
    """Give a symbol the values that are not NaN, and record the effect."""
    layout = run.layout
    name = symbol.name
    rows, cells = np.nonzero(~np.isnan(values))
    slots = rows + 1 if layout.periods else rows
    solved = closure.endogenous_mask(run, name)[slots, cells]
    if solved.any():
        cell = naming.cell_name(layout, name, int(cells[solved].min()))
        help = "`fix` it in a scenario or a variant, and shock that"
        raise ModelError("E0308", f"`{cell}` cannot be shocked: it is endogenous", symbol.span, help=help)
    array = closure.editable(run, name)
    moved = array[slots, cells] != values[rows, cells]
    array[slots, cells] = values[rows, cells]
    if layout.periods:
        in_last = cells[slots == layout.horizon]
        closure.carry_past_horizon(run, name, in_last, "=", values[-1, in_last])
    run.effects.append(Effect(Kind.SHOCK, name, None, slots, cells, moved, solved, overwrites=True))
    return run.effects[-1]


def _named(run: Run, name: str, value: Any) -> NamedCells:
    """A number names every cell, and a pandas object spells out those that it has."""
    family_cells = run.layout.cells_of(name)
    if isinstance(value, float) or not family_cells.sets:
        return all_named(family_cells, np.arange(family_cells.size), np.zeros(0, np.int64))
    given = given_by_pandas(name, value, family_cells, run.layout.periods)
    positions = list(np.unique(given.cells.positions[:, : len(family_cells.sets)], axis=0).T)
    labels = [members.codes[along] for members, along in zip(family_cells.sets, positions, strict=True)]
    return NamedCells(labels, family_cells.find(positions), np.concatenate(labels))
