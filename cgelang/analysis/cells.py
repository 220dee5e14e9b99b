"""The results that an analysis follows, laid out as one vector: name by name, cell by cell, period by period."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgelang.ir.model import Symbol
from cgelang.results.from_runs import labels_of, periods_of, values_of
from cgelang.results.names import catalogue
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

Period = int | str | None
"""The period that the user asked for, if any: a number from Python, or text from the command line."""


class ResultLayout(NamedTuple):
    """The cells of one name. `periods` is empty in a static or steady run."""

    name: str
    labels: list[str]
    periods: list[int]

    @property
    def places_per_cell(self) -> int:
        """How many places of the vector each cell takes."""
        return max(1, len(self.periods))

    @property
    def size(self) -> int:
        """How many places of the vector the name takes."""
        return len(self.labels) * self.places_per_cell


def symbols_of(run: Run, names: Sequence[str]) -> dict[str, list[Symbol]]:
    """The parts of each of those names that the run's model has."""
    known = catalogue(run.layout.model)
    return {name: known[name] for name in names if name in known}


def layouts_of(run: Run, names: Sequence[str]) -> list[ResultLayout]:
    """What each place of a run's vector stands for."""
    periods = [int(period) for period in periods_of(run)]
    layouts = []
    for name, parts in symbols_of(run, names).items():
        layouts.append(ResultLayout(name, labels_of(run.layout, parts).joined(), periods))
    return layouts


def vector(run: Run, names: Sequence[str]) -> Floats:
    """The values of some names in a run."""
    by_name = [values_of(run, parts).T.ravel() for parts in symbols_of(run, names).values()]
    return np.concatenate([np.zeros(0), *by_name])


def starting_point(run: Run) -> Run:
    """What changes are measured from: the reference, whose reports that use `ref` compare it with itself."""
    reference = run.reference
    if reference.reference is reference:
        return reference
    return measured_against(reference, reference)


def measured_against(run: Run, reference: Run) -> Run:
    """A copy of a solved run, with its reports computed anew against `reference`."""
    copy = Run(run.layout, run.name, run)
    copy.solved = True
    copy.reference = reference
    if run.end is not None:
        copy.end = measured_against(run.end, reference.end or run.end)
    return copy


def largest_by_name(layouts: Sequence[ResultLayout], values: Floats) -> Floats:
    """For each place, the largest magnitude among the places of its name."""
    sizes = [layout.size for layout in layouts]
    by_name = np.split(np.nan_to_num(np.abs(values)), np.cumsum(sizes)[:-1])
    return np.repeat([magnitudes.max(initial=0.0) for magnitudes in by_name], sizes)


def keys(layouts: Sequence[ResultLayout]) -> pd.DataFrame:
    """The columns `name`, `index` and `time`, with a row for each place in the vector."""
    import pandas as pd

    names: list[str] = []
    index: list[str] = []
    times: list[int | None] = []
    for layout in layouts:
        periods: list[int | None] = list(layout.periods) or [None]
        names += [layout.name] * layout.size
        index += np.array(layout.labels, object).repeat(len(periods)).tolist()
        times += periods * len(layout.labels)
    return pd.DataFrame({"name": names, "index": index, "time": pd.array(times, "Int64")})


def each_row_repeated(table: pd.DataFrame, times: int) -> pd.DataFrame:
    """A table in which each row stands so many times before the next."""
    return table.loc[table.index.repeat(times)].reset_index(drop=True)


def horizon_of(calibrated: CalibratedModel) -> list[int]:
    """The periods of a model's runs; none if they are static or steady."""
    if calibrated.steady or calibrated.layout.periods is None:
        return []
    return list(calibrated.layout.periods.codes.tolist())
