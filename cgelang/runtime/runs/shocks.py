"""Shocks given from Python, as numbers or pandas objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgelang.errors import ModelError, UsageError, did_you_mean
from cgelang.runtime.runs import closure
from cgelang.runtime.state import naming
from cgelang.runtime.state.inputs import by_period_and_cell
from cgelang.runtime.state.run import Run
from cgelang.semantics.validate import shapes_a_domain


def given_values(run: Run, shocks: Mapping[str, Any], first: int = 1) -> None:
    """Set the cells that each value covers, from period number `first` on."""
    layout = run.layout
    for name, value in shocks.items():
        symbol = layout.model.symbol.get(name)
        if symbol is None or symbol.kind not in ("param", "var", "let"):
            help = did_you_mean(name, layout.model.symbol, "a shock changes a parameter or a fixed variable")
            raise UsageError("E0904", f"there is no parameter `{name}` to shock", help=help)
        if symbol.shaped_domain:
            raise shapes_a_domain(layout.model, symbol)
        values = by_period_and_cell(name, value, layout.cells_of(name), layout.periods)
        dated = not np.array_equal(values, np.broadcast_to(values[0], values.shape), equal_nan=True)
        if dated and not np.isnan(values[: first - 1]).all():
            headline = (
                f"the shock to `{name}` is dated before {layout.period_name(first)}, when its scenario is announced"
            )
            raise UsageError("E0904", headline, help="until then a run equals its reference: date it later")
        values[: first - 1] = np.nan
        slots = slice(1, layout.horizon + 1) if layout.periods else slice(1)
        if (moving := closure.endogenous_mask(run, name)[slots] & ~np.isnan(values)).any():
            headline = (
                f"`{naming.cell_name(layout, name, int(moving.any(axis=0).argmax()))}` "
                "cannot be shocked: it is endogenous"
            )
            raise ModelError("E0308", headline, symbol.span, help="`fix` it in a scenario or a variant, and shock that")
        array = closure.editable(run, name)
        np.copyto(array[slots], values, where=~np.isnan(values))
        array[layout.horizon + 1 :] = array[slots][-1]
