"""The values of one run."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgelang.errors import Diagnostic
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import Change, Requirement
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.checks import RunChecks
from cgelang.runtime.state.effects import Effect
from cgelang.runtime.state.layout import ModelLayout
from cgelang.support.arrays import Floats, Ints, Mask

BASELINE = "baseline"
"""The name of the run without shocks."""
ADHOC = "adhoc"
"""The name of a run whose shocks are given in a flag or a call."""

Unknowns = Mapping[str, Mask | None]
"""The symbols that are solved for, each with a mask by period and cell; None if all its cells are."""
Adjustment = Callable[["Run"], None]
"""Changes the exogenous values of a run that is being prepared, in a way that no statement gives."""


class CalibratedLayout(ModelLayout):
    """A layout with one calibration, which can compute the values that a run lacks."""

    overrides: dict[str, Any]
    """What was given in the place of the formulas of parameters."""
    natural_sizes: dict[str, Floats]
    """The sizes that the solver has derived for cells whose benchmark is zero."""
    baseline_forecast: ScenarioStep | None = None
    """The step of `forecast baseline` once it is solved. Every later run starts from it."""

    @abstractmethod
    def supply(self, run: Run, name: str) -> Floats:
        """The values of a symbol that is computed on first use."""

    @abstractmethod
    def cancelled(self, name: str) -> Floats:
        """For each cell, the size of the terms that cancel in its formula; 0 if they don't."""

    @abstractmethod
    def noise(self, name: str) -> Floats:
        """For each cell, the least size that it counts for as a term of a relation."""


class ScenarioStep(NamedTuple):
    """The statements of one scenario, the run that their `ref` means, and the period in which they are news."""

    name: str
    changes: tuple[Change, ...]
    parents: tuple[Run, ...]
    """At least one, which may be the baseline. The solution is sought from the first."""
    reference: Run
    date: int = 1
    adjust: Adjustment | None = None
    forecast: Run | None = None
    """In the children of a forecast: its solved run, whose swaps are undone after its statements."""


def first_news(steps: Sequence[ScenarioStep]) -> int:
    """The first period in which a run with these steps may differ from its first parent."""
    inherited_first = len(steps[-1].parents[0].steps)
    return min(step.date for step in steps[inherited_first:])


class RebuiltSam(NamedTuple):
    """The cells of a SAM that flows cover, and their values by period."""

    cells: Ints
    values: Floats


class Prices(NamedTuple):
    """What a requirement costs at an optimum, by period and instance."""

    requirement: Requirement
    instances: IndexTable
    values: Floats


class Run:
    """Values by name, each an array of slots by cells. An array with a single slot holds in every period.

    A run made from a `source` starts with its values and closure. Arrays are shared between runs, and are replaced
    rather than changed, except those that a solve is filling in.
    """

    def __init__(self, layout: CalibratedLayout, name: str, source: Run | None = None) -> None:
        self.layout = layout
        self.name = name
        self.base = self
        self.reference = self
        self.steps: tuple[ScenarioStep, ...] = ()
        """The scenarios that it applies: its ancestors' steps, and last its own."""
        self.values: dict[str, Floats] = {}
        self.endogenous: dict[str, Mask] = {}
        """By slot and cell, the masks of unknowns that differ from the declarations."""
        self.period: int | None = 1
        """The period whose parameters a steady state or static run has; None for a path."""
        self.own_ends: frozenset[str] = frozenset()
        """The given symbols whose value in the final steady state is not that of the last period."""
        self.past: dict[str, Floats] = {}
        """For symbols with a dated `initial`: the values in period number 0, -1 and so on, by cell."""
        self.holds_levels = False
        """In a steady state: levels with a unit root stay at their benchmark, in place of their equations."""
        self.solved = False
        self.end: Run | None = None
        """The steady state that a forward-looking path ends in."""
        self.flows: dict[str, RebuiltSam] = {}
        self.way: Callable[[float], Run] | None = None
        """Gives the solution at a share of the way from the reference, for an `integral`."""
        self.prices: list[Prices] = []
        self.checks = RunChecks()
        self.effects: list[Effect] = []
        """While it is being prepared: what each statement has done."""
        self.cells_read: dict[str, Mask] = {}
        """For the symbols that its own statements name: the cells that its solve and its checks have read."""
        if source:
            self._start_from(source)

    def _start_from(self, source: Run) -> None:
        self.base = source.base
        self.reference = source.reference
        self.steps = source.steps
        self.endogenous = dict(source.endogenous)
        self.period = source.period
        self.own_ends = source.own_ends
        self.past = source.past
        self.holds_levels = source.holds_levels
        self.cells_read = source.cells_read
        reports = self.layout.model.reports
        self.values = {name: array for name, array in source.values.items() if name not in reports}

    @property
    def date(self) -> int:
        """The period in which its own shocks are news."""
        if self.steps:
            return self.steps[-1].date
        return 1

    @property
    def parents(self) -> tuple[Run, ...]:
        """The runs whose statements it inherits; none for the baseline."""
        if self.steps:
            return self.steps[-1].parents
        return ()

    def differing_steps(self) -> tuple[list[ScenarioStep], list[ScenarioStep]]:
        """The steps that it has and its reference lacks, and those that only its reference has."""
        inherited = {step.name for step in self.steps[:-1]}
        in_reference = {step.name for step in self.reference.steps}
        added = [step for step in self.steps[:-1] if step.name not in in_reference]
        return [*added, *self.steps[-1:]], [step for step in self.reference.steps if step.name not in inherited]

    @property
    def first_difference(self) -> int:
        """The first period in which it may differ from its reference."""
        added, lacking = self.differing_steps()
        return min((step.date for step in added + lacking), default=1)

    def ancestors(self) -> list[Run]:
        """The runs that it builds on or is compared with, the oldest first."""
        return list(dict.fromkeys(run for step in self.steps for run in (*step.parents, step.reference)))

    def warnings_with_ancestors(self) -> list[Diagnostic]:
        """Its warnings, after those of the runs that it builds on, each once."""
        runs = [*self.ancestors(), self]
        return list(dict.fromkeys(warning for run in runs for warning in run.checks.warnings))

    def get(self, name: str) -> Floats:
        """The values of a symbol, by slot and cell."""
        if name not in self.values:
            self.values[name] = self.layout.supply(self, name)
        return self.values[name]

    def by_period(self, name: str) -> Floats:
        """The values of a symbol, with a row for each period of a path, or one row."""
        array = self.get(name)
        if self.period is not None:
            return _in_period(array, self.period)
        horizon = self.layout.horizon
        if len(array) == 1:
            return np.broadcast_to(array, (horizon, array.shape[1]))
        return array[1 : horizon + 1]

    def unknowns(self, first: int = 1, last: int = 1) -> dict[str, Mask | None]:
        """What is solved for in the periods `first` to `last`."""
        found: dict[str, Mask | None] = {}
        for symbol in self.layout.model.symbols:
            mask = self.endogenous.get(symbol.name)
            if mask is None:
                if symbol.kind in VARIABLE_KINDS:
                    found[symbol.name] = None
                continue
            if len(mask) > 1:
                mask = mask[first : last + 1]
            else:
                mask = mask.repeat(last - first + 1, axis=0)
            if mask.any():
                found[symbol.name] = None if mask.all() else mask
        return found

    def frozen(self, period: int) -> Run:
        """A run in which everything keeps the value of one period for ever."""
        still = Run(self.layout, self.name, self)
        still.values = {name: _in_period(array, period) for name, array in still.values.items()}
        still.period = period
        return still


def _in_period(array: Floats, period: int) -> Floats:
    """The slot of one period, as an array with a single slot."""
    if len(array) == 1:
        return array
    return array[period : period + 1]


def same_unknowns(ours: Unknowns, theirs: Unknowns) -> bool:
    """Whether the same cells are solved for."""
    if ours.keys() != theirs.keys():
        return False
    for name, mask in ours.items():
        other = theirs[name]
        if mask is not other and (mask is None or other is None or not np.array_equal(mask, other)):
            return False
    return True
