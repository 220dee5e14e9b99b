"""The sets and cells of a model, and the slots in which its values are kept over time."""

import re
from abc import ABC, abstractmethod

import numpy as np

from cgelang.codegen.module import Build
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.walk import walk
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.rows import RowValues
from cgelang.runtime.indexing.tables import FamilyCells
from cgelang.runtime.state.inputs import Inputs

NEXT = "+"
"""After a stock's name: its second value, an unknown of its own in the benchmark of a recursive model."""
SPARE_SLOTS = 3
"""The slots beside those of the periods: one before the first, one for a stock just after the last, and the end."""


class ModelLayout(ABC):
    """The sets and cells of a model, which all its runs share. Periods are numbered from 1."""

    def __init__(self, build: Build, inputs: Inputs) -> None:
        self.build = build
        self.model = build.model
        self.inputs = inputs
        inputs.written_labels = _telling_labels(build)
        self.sets: dict[str, Members] = {}
        """The members of each set, the accounts of each SAM, and the target of each map."""
        self.descriptions: dict[str, dict[str, str]] = {}
        """For each set that describes its labels: the descriptions, by label."""
        self.scenario_families: dict[str, dict[str, str]] = {}
        """For each family of scenarios that has been asked for: the description of each member, by its name."""
        self.periods: Members | None = None

    @property
    def horizon(self) -> int:
        """The number of periods; 1 for a static model."""
        if self.periods:
            return len(self.periods)
        return 1

    @property
    def slot_count(self) -> int:
        """The number of slots of a symbol that varies over time."""
        if self.periods:
            return self.horizon + SPARE_SLOTS
        return 1

    def period_name(self, period: int) -> str:
        """The label of the period with this number, or of the nearest one; empty for a static model."""
        if not self.periods:
            return ""
        return self.periods.texts[min(max(period, 1), self.horizon) - 1]

    def is_stock(self, name: str) -> bool:
        """Whether a symbol is a stock. Its unknown of a period then lies one slot later."""
        symbol = self.model.symbol.get(name)
        return symbol is not None and symbol.kind is Kind.STOCK

    def slots(self, periods: RowValues, stock: bool) -> RowValues:
        """The slot that holds each period."""
        time = self.model.time
        last = self.horizon + stock
        beyond = last
        if time and (time.given or (time.forward and not time.flat)):
            beyond = self.slot_count - 1
        if not isinstance(periods, int):
            return np.where(periods > last, beyond, np.maximum(periods, 0))
        if periods > last:
            return beyond
        return max(periods, 0)

    @abstractmethod
    def cells_of(self, name: str) -> FamilyCells:
        """The cells of a symbol."""

    @abstractmethod
    def instances_of(self, name: str) -> FamilyCells:
        """The instances of an equation or check."""


def _telling_labels(build: Build) -> tuple[str, ...]:
    """The labels, and the fixed parts of patterns for labels, that a model writes with letters outside ASCII."""
    if all(source.text.isascii() for source in build.module.sources):
        return ()
    texts: list[str] = []
    for node in walk(build.model):
        if isinstance(node, ir.Label):
            texts.append(node.text)
        elif isinstance(node, ir.Template):
            texts += node.pieces
        elif isinstance(node, ir.Accounts):
            texts += re.split(r"[*?{}]", "*".join(node.patterns))
    return tuple(text for text in dict.fromkeys(texts) if not text.isascii())
