"""The instruments of a search: the cells and periods that its `choose` statements name, numbered in one vector."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgelang.errors import ModelError, Span, number
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Choose
from cgelang.runtime.runs.closure import values_at
from cgelang.runtime.state import naming
from cgelang.runtime.state.effects import Effect
from cgelang.runtime.state.run import Run, ScenarioStep
from cgelang.support.arrays import Floats, Ints
from cgelang.support.limits import INSTRUMENTS


class _Targets(NamedTuple):
    """The slots and cells that one `choose` sets, and the number of the instrument that each takes its value from."""

    name: str
    slots: Ints
    cells: Ints
    numbers: Ints


def is_open(change: Change) -> bool:
    """Whether a statement is a `choose` whose values are still to be found."""
    return isinstance(change, Choose) and change.chosen is None


class Instruments:
    """Made from a run that was prepared with its choices still open, and so holds the values that they start from."""

    def __init__(self, prepared: Run) -> None:
        self._layout = prepared.layout
        self._targets: list[_Targets] = []
        self._each_period: list[bool] = []
        self.count = 0
        bounds = []
        for effect in prepared.effects:
            if effect.kind is Kind.CHOOSE and effect.open_choice is not None:
                bounds.append(self._add(prepared, effect))
        self.lower, self.upper, self.start = np.hstack([np.zeros((3, 0)), *bounds])
        self.columns = self._columns(prepared)
        """For each chosen symbol, the instrument of each slot and cell; -1 where there is none."""
        self._refuse_empty_range(prepared)

    def _add(self, prepared: Run, effect: Effect) -> Floats:
        """Number the instruments of a statement, and give their lower bounds, upper bounds and starts."""
        assert effect.open_choice is not None
        each_period, lower, upper = effect.open_choice
        # A steady state has the values of the last period.
        each_period = each_period and prepared.period is None
        slots = effect.slots + (prepared.layout.periods is not None and prepared.layout.is_stock(effect.name))
        keys = effect.cells.astype(np.int64) * prepared.layout.slot_count + slots * each_period
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        self._targets.append(_Targets(effect.name, slots, effect.cells, numbers + self.count))
        self._each_period.append(each_period)
        self.count += len(firsts)
        INSTRUMENTS.enforce(self.count, "this search", effect.span)

        # One value for all periods must lie within the bounds of each.
        least = lower[firsts]
        most = upper[firsts]
        np.maximum.at(least, numbers, lower)
        np.minimum.at(most, numbers, upper)
        return np.array([least, most, values_at(prepared, effect.name, slots, effect.cells)[firsts]])

    def _columns(self, prepared: Run) -> dict[str, Ints]:
        layout = self._layout
        columns: dict[str, Ints] = {}
        for name, slots, cells, numbers in self._targets:
            grid = columns.setdefault(name, np.full((layout.slot_count, layout.cells_of(name).size), -1))
            repeated = numbers[grid[slots, cells] >= 0]
            if len(repeated):
                headline = f"{self.name_of(int(repeated[0]))} is chosen twice"
                raise ModelError("E0520", headline, _span(prepared), help="let one `choose` name it")
            grid[slots, cells] = numbers
            if layout.periods is not None:
                last = layout.horizon + layout.is_stock(name)
                grid[last + 1 :] = grid[last]  # what holds in the last period holds after it too
        return columns

    def _refuse_empty_range(self, prepared: Run) -> None:
        for instrument in np.flatnonzero(self.lower > self.upper)[:1]:
            bounds = f"{number(self.lower[instrument])} and {number(self.upper[instrument])}"
            headline = f"{self.name_of(int(instrument))} cannot lie between {bounds}"
            raise ModelError("E0520", headline, _span(prepared), help="write the lower bound first")

    def name_of(self, instrument: int) -> str:
        """The cell that an instrument sets, in backticks, with its period if it is chosen for just one."""
        for targets, each_period in zip(self._targets, self._each_period, strict=True):
            for row in np.flatnonzero(targets.numbers == instrument)[:1]:
                name = naming.cell_name(self._layout, targets.name, int(targets.cells[row]))
                if each_period:
                    period = int(targets.slots[row]) - self._layout.is_stock(targets.name)
                    return f"`{name}` in {self._layout.period_name(period)}"
                return f"`{name}`"
        raise IndexError(instrument)

    def values_in(self, run: Run) -> Floats:
        """The value that each instrument has in a run."""
        values = np.zeros(self.count)
        for name, slots, cells, numbers in self._targets:
            values[numbers] = values_at(run, name, slots, cells)
        return values

    def chosen(self, step: ScenarioStep, values: Floats) -> ScenarioStep:
        """The step in which each open `choose` sets its cells to these values, as a shock would."""
        changes = []
        for change in step.changes:
            if isinstance(change, Choose):
                grid = self.columns.get(change.cell.name, np.zeros(0, int))
                change = replace(change, chosen=np.append(values, np.nan)[grid])
            changes.append(change)
        return step._replace(changes=tuple(changes))


def _span(prepared: Run) -> Span | None:
    return next(change.span for change in prepared.steps[-1].changes if is_open(change))
