"""The results that an analysis follows, laid out as one vector: name by name, cell by cell, period by period."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgelang.errors import UsageError, plural
from cgelang.ir.model import FlatModel
from cgelang.output.terminal import chosen_periods
from cgelang.results.series import chosen_names, headline_names, series_of
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.state.run import Run

if TYPE_CHECKING:
    import pandas as pd

_MOST_CELLS = 24
_MOST_PATHS = 4


class ResultLayout(NamedTuple):
    """The cells of one name. `periods` is empty in a static or steady run."""

    name: str
    labels: list[str]
    periods: list[int]

    @property
    def size(self) -> int:
        return len(self.labels) * max(1, len(self.periods))


def followed(models: Sequence[FlatModel], only: Sequence[str]) -> list[str]:
    """The names asked for, or else the reports."""
    return chosen_names(models, only) or list(dict.fromkeys(n for model in models for n in headline_names(model)))


def sheets_of(run: Run, names: Sequence[str]) -> list[ResultLayout]:
    return [ResultLayout(s.name, s.index(), [int(period) for period in s.periods]) for s in series_of(run, names)]


def vector(run: Run, names: Sequence[str]) -> np.ndarray:
    return np.concatenate([np.zeros(0), *(series.values.T.ravel() for series in series_of(run, names))])


def starting_point(run: Run) -> Run:
    """What changes are measured from: the reference, whose reports that use `ref` compare it with itself."""
    reference = run.reference
    return reference if reference.reference is reference else measured_against(reference, reference)


def measured_against(run: Run, reference: Run) -> Run:
    """A copy of a solved run, with its reports computed anew against `reference`."""
    copy = Run(run.layout, run.name, run)
    copy.solved, copy.reference = True, reference
    copy.end = run.end and measured_against(run.end, reference.end or run.end)
    return copy


def largest_by_name(sheets: Sequence[ResultLayout], values: np.ndarray) -> np.ndarray:
    """For each cell, the largest magnitude among the cells of its name."""
    sizes = [sheet.size for sheet in sheets]
    parts = np.split(np.nan_to_num(np.abs(values)), np.cumsum(sizes)[:-1])
    return np.repeat([part.max(initial=0.0) for part in parts], sizes)


def keys(sheets: Sequence[ResultLayout]) -> pd.DataFrame:
    """The columns `name`, `index` and `time`, with a row for each place in the vector."""
    import pandas as pd

    names: list[str] = []
    index: list[str] = []
    times: list[Any] = []
    for sheet in sheets:
        names += [sheet.name] * sheet.size
        periods: list[Any] = [*sheet.periods] if sheet.periods else [None]
        index += [label for label in sheet.labels for _ in periods]
        times += periods * len(sheet.labels)
    return pd.DataFrame({"name": names, "index": index, "time": pd.array(times, "Int64")})


def cell_title(name: str, index: str) -> str:
    return f"{name}[{index.replace('|', ', ')}]" if index else name


class Shown(NamedTuple):
    """A cell that tables and charts show. `places` and `periods` are those of its path; tables take the `picked`."""

    title: str
    places: np.ndarray
    periods: list[int]
    picked: list[int]

    def rows(self) -> list[tuple[str, int]]:
        """A title and a place in the vector for each row of a table."""
        dated = len(self.periods) > 1
        return [(self.title + (f" in {self.periods[k]}" if dated else ""), int(self.places[k])) for k in self.picked]


def periods_of(calibrated: CalibratedModel) -> list[int]:
    return [] if calibrated.steady or calibrated.layout.periods is None else calibrated.layout.periods.codes.tolist()


def require_period(periods: Sequence[int], period: int | str | None) -> None:
    if period is not None and str(period) not in map(str, periods):
        help = f"the periods run from {periods[0]} to {periods[-1]}" if periods else "this run has no periods"
        raise UsageError("E0306", f"there is no period {period}", help=help)


def shown_cells(
    sheets: Sequence[ResultLayout], period: int | str | None, sparse: bool = False
) -> tuple[list[Shown], str]:
    """The first cells of each name, and a remark on the rest. With `sparse`, a path shows its last period alone."""
    found, start, hidden = [], 0, 0
    for sheet in sheets:
        count = max(1, len(sheet.periods))
        picked = [count - 1] if sparse else chosen_periods(count)
        if period is not None:
            picked = [k for k, known in enumerate(sheet.periods) if str(known) == str(period)]
        most = _MOST_PATHS if len(picked) > 1 else _MOST_CELLS
        for k, index in enumerate(sheet.labels[:most]):
            places = start + k * count + np.arange(count)
            found.append(Shown(cell_title(sheet.name, index), places, sheet.periods, picked))
        start, hidden = start + sheet.size, hidden + max(0, len(sheet.labels) - most)
    return found, f"and {plural(hidden, 'more cell')}; -o results.csv has them all" if hidden else ""
