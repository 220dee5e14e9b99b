"""Where values are kept: the cells that a model has, the values of one run, and how a formula reads time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from cgelang.codegen.cache import Build
from cgelang.errors import Diagnostic
from cgelang.ir.model import VARIABLE_KINDS
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.tables import Layout

if TYPE_CHECKING:
    from cgelang.runtime.state.inputs import Inputs

NEXT = "+"
"""After a stock's name: its second value, an unknown of its own in the benchmark of a recursive model."""
SPARE_SLOTS = 3
"""An array that varies has a row for: before the first period; each period; a stock just after the last; the end."""


class Space(ABC):
    """The sets and cells of a model, which all its runs share."""

    def __init__(self, build: Build, inputs: Inputs) -> None:
        self.build, self.model = build, build.model
        self.inputs = inputs
        self.sets: dict[str, Members] = {}
        self.periods: Members | None = None

    @property
    def horizon(self) -> int:
        return len(self.periods) if self.periods else 1

    def period_name(self, period: int) -> str:
        return self.periods.texts[min(max(period, 1), self.horizon) - 1] if self.periods else ""

    def is_stock(self, name: str) -> bool:
        symbol = self.model.symbol.get(name)
        return symbol is not None and symbol.kind == "stock"

    def slots(self, periods: Any, stock: bool) -> Any:
        """The row that holds each period, by its number from 1."""
        time, last = self.model.time, self.horizon + stock
        beyond = self.horizon + 2 if time and time.forward and not time.flat else last
        if isinstance(periods, int):
            return beyond if periods > last else max(periods, 0)
        return np.where(periods > last, beyond, np.maximum(periods, 0))

    @abstractmethod
    def layout(self, name: str) -> Layout:
        """The cells of a symbol."""

    @abstractmethod
    def instances(self, name: str) -> Layout:
        """The instances of an equation or check."""

    @abstractmethod
    def supply(self, run: Run, name: str) -> np.ndarray:
        """The values of a symbol that is computed on first use."""

    @abstractmethod
    def noise(self, base: Run, name: str) -> np.ndarray:
        """For each cell, the least size that it counts for as a term of a relation."""


@dataclass
class Verdicts:
    """What was measured on the way to a run's solution."""

    unknowns: int = 0
    residual: float = 0.0
    steps: int = 0
    passed: list[str] = field(default_factory=list)
    horizon_gap: float | None = None
    open_ended: bool = False
    """The steady state is one of many, and was taken to be the one before."""
    notes: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)


class Run:
    """Values by name, each an array of slots by cells. An array with a single slot holds in every period.

    Arrays are shared between runs, and are replaced rather than changed, except those that a solve is filling in.
    `endogenous` holds, by period and cell, the masks that differ from the declarations.
    """

    def __init__(self, space: Space, name: str, source: Run | None = None) -> None:
        self.space = space
        self.name = name
        self.base: Run = source.base if source else self
        self.reference: Run = source.reference if source else self
        reports = space.model.reports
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
        self.verdicts = Verdicts()
        self.sizes: dict[str, np.ndarray] = {}
        """On the benchmark: what is known of the natural size of each cell."""

    def get(self, name: str) -> np.ndarray:
        if name not in self.values:
            self.values[name] = self.space.supply(self, name)
        return self.values[name]

    def by_period(self, name: str) -> np.ndarray:
        """A row for each period of a path, or one row."""
        array = self.get(name)
        if self.period is not None:
            return array if len(array) == 1 else array[self.period : self.period + 1]
        horizon = self.space.horizon
        return np.broadcast_to(array, (horizon, array.shape[1])) if len(array) == 1 else array[1 : horizon + 1]

    def unknowns(self, first: int = 1, last: int = 1) -> dict[str, np.ndarray | None]:
        """The symbols solved for in these periods, with a mask by period and cell unless all cells are."""
        found: dict[str, np.ndarray | None] = {}
        for symbol in self.space.model.symbols:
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
        still = Run(self.space, self.name, self)
        still.values = {name: a if len(a) == 1 else a[period : period + 1] for name, a in still.values.items()}
        still.period = period
        return still


class Origin(NamedTuple):
    """The solution that a shock starts from: a run, in `period` or else in the same periods."""

    run: Run
    period: int | None = None


Mode = Literal["steady", "benchmark", "period", "path", "middle"]


class Frame:
    """What bound terms read.

    `steady` drops all shifts, and so does `benchmark`, but for the leads of stocks that are unknowns of their own.
    `period` is one period of a path, and `path` takes periods from the tables. `middle` reads a steady state but keeps
    the shifts apart in its derivatives.
    """

    def __init__(self, run: Run, mode: Mode, period: int = 1) -> None:
        self.space = run.space
        self.run = run
        self.mode = mode
        self.period = period
        self.origin: Origin | None = None
        self.share = 1.0
        self.instant: set[str] = set()
        """What conditions, subscripts and shifts use: it takes its new value at once."""
        self.version = 0

    @classmethod
    def of(cls, run: Run) -> Frame:
        return cls(run, "path") if run.period is None else cls(run, "steady", run.period)

    def aim(self, run: Run, period: int, origin: Origin | None = None) -> None:
        self.run, self.period, self.origin = run, period, origin
        self.move(1.0)

    def move(self, share: float) -> None:
        self.share = share
        self.version += 1
