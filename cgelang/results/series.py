"""The values of one name in a run, beside those in its reference."""

from dataclasses import dataclass

import numpy as np

from cgelang.ir.kinds import Kind
from cgelang.results.labels import CellLabels
from cgelang.results.run_info import RunInfo
from cgelang.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """A parameter, variable or report of a run. Its arrays are the run's own, so they must not be changed."""

    run: RunInfo
    name: str
    kind: Kind
    description: str
    cells: CellLabels
    stored_values: Floats
    """A column for each cell, and a row for each period or else one row that holds in all."""
    stored_reference: Floats
    comparable: bool = True
    """False for a report that uses `ref`, if the reference has a parent: there it measures from another run."""

    @property
    def values(self) -> Floats:
        """A column for each cell, and a row for each period; a run without periods has one row."""
        return self._by_period(self.stored_values)

    @property
    def reference(self) -> Floats:
        """The same cells and periods in the reference."""
        return self._by_period(self.stored_reference)

    @property
    def before(self) -> Floats:
        """What changes are measured from: the reference, or NaN if that is not `comparable`."""
        if self.comparable:
            return self.reference
        return np.full(self.values.shape, np.nan)

    @property
    def size(self) -> int:
        """The number of cells."""
        return int(self.stored_values.shape[1])

    @property
    def is_parameter(self) -> bool:
        """Whether the name is declared with `param`."""
        return self.kind is Kind.PARAM

    @property
    def kind_in_words(self) -> str:
        """The kind as a reader who does not know the language would call it."""
        if self.kind is Kind.PARAM:
            return "parameter"
        if self.kind in (Kind.VAR, Kind.LET):
            return "variable"
        return self.kind.value

    def _by_period(self, stored: Floats) -> Floats:
        count = len(self.run.periods)
        if len(stored) >= count:
            return stored
        return np.broadcast_to(stored, (count, stored.shape[1]))
