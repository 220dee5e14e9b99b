"""Shocks given from Python, as numbers or pandas objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgelang.errors import ModelError, UsageError, did_you_mean
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Symbol
from cgelang.runtime.runs import closure
from cgelang.runtime.state import naming
from cgelang.runtime.state.given import by_period_and_cell
from cgelang.runtime.state.run import Run
from cgelang.semantics.validate import shapes_a_domain
from cgelang.support.arrays import Floats


def apply_values(shocks: Mapping[str, Any], run: Run) -> None:
    """Set the cells that each value covers, from the period on in which the run's shocks are news."""
    layout = run.layout
    slots = slice(1, layout.horizon + 1) if layout.periods else slice(1)
    for name, value in shocks.items():
        symbol = _shockable(run, name)
        values = _from_announcement(run, name, value)
        given = ~np.isnan(values)
        solved = closure.endogenous_mask(run, name)[slots] & given
        if solved.any():
            cell = naming.cell_name(layout, name, int(solved.any(axis=0).argmax()))
            help = "`fix` it in a scenario or a variant, and shock that"
            raise ModelError("E0308", f"`{cell}` cannot be shocked: it is endogenous", symbol.span, help=help)
        array = closure.editable(run, name)
        np.copyto(array[slots], values, where=given)
        array[layout.horizon + 1 :] = array[slots][-1]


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
    before = slice(run.date - 1)
    if dated and not np.isnan(values[before]).all():
        period = layout.period_name(run.date)
        headline = f"the shock to `{name}` is dated before {period}, when its scenario is announced"
        raise UsageError("E0904", headline, help="until then a run equals its reference: date it later")
    values[before] = np.nan
    return values
