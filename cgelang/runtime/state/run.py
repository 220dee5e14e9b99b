"""The values of one run."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.runtime.state.checks import RunChecks

if TYPE_CHECKING:
    pass

from cgelang.runtime.state.layout import ModelLayout


class Run:
    """Values by name, each an array of slots by cells. An array with a single slot holds in every period.

    Arrays are shared between runs, and are replaced rather than changed, except those that a solve is filling in.
    `endogenous` holds, by period and cell, the masks that differ from the declarations.
    """

    def __init__(self, layout: ModelLayout, name: str, source: Run | None = None) -> None:
        self.layout = layout
        self.name = name
        self.base: Run = source.base if source else self
        self.reference: Run = source.reference if source else self
        reports = layout.model.reports
        self.values: dict[str, np.ndarray] = {}
        self.endogenous: dict[str, np.ndarray] = dict(source.endogenous) if source else {}
        if source:
            self.values = {name: array for name, array in source.values.items() if name not in reports}
        self.period: int | None = source.period if source else 1
        """The period whose parameters a steady state or static run has; None for a path."""
        self.solved = False
        self.end: Run | None = None
        self.flows: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        """For each SAM: its mapped cells, and their values by period."""
        self.checks = RunChecks()
        self.sizes: dict[str, np.ndarray] = {}
        """On the benchmark: what is known of the natural size of each cell."""

    def get(self, name: str) -> np.ndarray:
        if name not in self.values:
            self.values[name] = self.layout.supply(self, name)
        return self.values[name]

    def by_period(self, name: str) -> np.ndarray:
        """A row for each period of a path, or one row."""
        array = self.get(name)
        if self.period is not None:
            return array if len(array) == 1 else array[self.period : self.period + 1]
        horizon = self.layout.horizon
        return np.broadcast_to(array, (horizon, array.shape[1])) if len(array) == 1 else array[1 : horizon + 1]

    def unknowns(self, first: int = 1, last: int = 1) -> dict[str, np.ndarray | None]:
        """The symbols solved for in these periods, with a mask by period and cell unless all cells are."""
        found: dict[str, np.ndarray | None] = {}
        for symbol in self.layout.model.symbols:
            mask = self.endogenous.get(symbol.name)
            if mask is None:
                if symbol.kind in VARIABLE_KINDS:
                    found[symbol.name] = None
                continue
            mask = mask[first : last + 1] if len(mask) > 1 else mask.repeat(last - first + 1, axis=0)
            if mask.any():
                found[symbol.name] = None if mask.all() else mask
        return found

    def frozen(self, period: int) -> Run:
        """A run in which everything keeps the value of one period for ever."""
        still = Run(self.layout, self.name, self)
        still.values = {name: a if len(a) == 1 else a[period : period + 1] for name, a in still.values.items()}
        still.period = period
        return still
