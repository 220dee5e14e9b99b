"""What `explain` works on: a cell, the instance of an equation that explains it, and the parts of its change."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from cgelang.ir.model import Relation, Symbol
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats

_NUDGE = 0.01  # as a share of a value: enough that whatever reads the cell notices


class DatedCell(NamedTuple):
    """A cell of a symbol in the period with the number `period`."""

    name: str
    cell: int
    period: int

    def index_in(self, values: Floats) -> tuple[int, int]:
        """Its slot and cell in an array of the symbol's values."""
        if len(values) > 1:
            return self.period, self.cell
        return 0, self.cell

    def value(self, run: Run) -> float:
        """Its value in a run."""
        values = run.get(self.name)
        return float(values[self.index_in(values)])

    def nudged(self, run: Run) -> Run:
        """A copy of a run in which this value alone is a little larger."""
        values = run.get(self.name).copy()
        values[self.index_in(values)] += _NUDGE * (abs(self.value(run)) or 1.0)
        copy = Run(run.layout, run.name, run)
        copy.values[self.name] = values
        return copy

    def title(self, run: Run) -> str:
        """The cell in the user's words, without its period."""
        return naming.cell_name(run.layout, self.name, self.cell)


def context_at(run: Run, period: int) -> ReadContext:
    """A context that reads one period of a run."""
    if run.period is None:
        return ReadContext(run, Mode.PERIOD, period)
    return ReadContext(run, Mode.STEADY, period)


@dataclass
class Instance:
    """One row of an equation, or of a report, in the period that decides `target`."""

    run: Run
    target: DatedCell
    period: int
    family: Relation | Symbol
    row: IndexTable

    @property
    def title(self) -> str:
        """The instance in the user's words."""
        return naming.instance_name(self.family, self.row, 0)

    @property
    def remainder(self) -> str:
        """What a gap between the parts and the whole stands for."""
        if isinstance(self.family, Relation) and (self.family.lower or self.family.upper):
            return "(slack: the condition does not bind in both runs)"
        return "(later news, a switch of `if`, or a kink)"


class ChangePart(NamedTuple):
    """A term or an input: what it adds to a change, and its own value in the scenario and in the reference."""

    title: str
    contribution: float
    value: float = math.nan
    reference: float = math.nan
