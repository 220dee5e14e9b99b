"""The sets and cells of a model, and the slots in which its values are kept over time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from cgelang.codegen.cache import Build
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.tables import FamilyCells

if TYPE_CHECKING:
    from cgelang.runtime.state.inputs import Inputs
    from cgelang.runtime.state.run import Run

NEXT = "+"
"""After a stock's name: its second value, an unknown of its own in the benchmark of a recursive model."""
SPARE_SLOTS = 3
"""An array that varies has a row for: before the first period; each period; a stock just after the last; the end."""


class ModelLayout(ABC):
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
    def cells_of(self, name: str) -> FamilyCells:
        """The cells of a symbol."""

    @abstractmethod
    def instances_of(self, name: str) -> FamilyCells:
        """The instances of an equation or check."""

    @abstractmethod
    def supply(self, run: Run, name: str) -> np.ndarray:
        """The values of a symbol that is computed on first use."""

    @abstractmethod
    def noise(self, base: Run, name: str) -> np.ndarray:
        """For each cell, the least size that it counts for as a term of a relation."""
