"""Results as pandas objects. This module loads pandas, so it is imported only when one is asked for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cgelang.output.files.csv_file import COLUMNS
from cgelang.results.changes import cleaned
from cgelang.results.run_info import RunInfo
from cgelang.results.sams import NewSam
from cgelang.results.series import Series
from cgelang.support.arrays import Floats

_CHANGE_COLUMNS = ["reference", "value", "change", "% change"]


def labelled(series: Series) -> pd.Series:
    """A copy of the values of a series that has sets or periods, labelled by those."""
    return pd.Series(np.array(series.values.T).ravel(), _index(series), name=series.name)


def _index(series: Series) -> pd.Index:
    """A label for each cell and period. Labels of an integer set are integers."""
    periods = series.run.periods
    levels = [column.repeat(max(1, len(periods))) for column in series.cells.columns()]
    block = series.cells.only_block
    if block is not None:
        for axis, labels in enumerate(block.sets):
            if labels.numeric:
                levels[axis] = levels[axis].astype(np.int64)
    names = _numbered_repeats(series.cells.axes)
    if periods:
        levels.append(np.tile(np.array(periods).astype(np.int64), series.size))
        names.append("time" if series.run.time_name in names else series.run.time_name)
    if len(levels) == 1:
        return pd.Index(levels[0], name=names[0])
    return pd.MultiIndex.from_arrays(levels, names=names)


def _numbered_repeats(names: Sequence[str]) -> list[str]:
    """`C, C` as `C, C_2`, since the levels of an index are found by their names."""
    distinct = []
    for place, name in enumerate(names):
        occurrence = names[: place + 1].count(name)
        if occurrence == 1:
            distinct.append(name)
        else:
            distinct.append(f"{name}_{occurrence}")
    return distinct


def long_frame(chosen: Sequence[Series]) -> pd.DataFrame:
    """The rows and columns of the CSV file."""
    if not chosen:
        return pd.DataFrame(columns=list(COLUMNS))
    return pd.concat([_long_rows(series) for series in chosen], ignore_index=True)


def _long_rows(series: Series) -> pd.DataFrame:
    times: list[Any] = [int(period) for period in series.run.periods]
    if not times:
        times = [None]
    index = np.array(series.cells.joined(), object)
    columns = (
        series.run.name,
        series.name,
        index.repeat(len(times)),
        pd.array(times * len(index), "Int64"),
        series.values.T.ravel(),
        series.reference.T.ravel(),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def changes_by_label(series: Series) -> pd.DataFrame:
    """The reference, value and changes of a series that has sets or periods, labelled by those."""
    return pd.DataFrame(_changes(series), _index(series), _CHANGE_COLUMNS)


def changes_by_name(chosen: Sequence[Series]) -> pd.DataFrame:
    """The reference, value and changes of several series, labelled by name, index and time."""
    if not chosen:
        return pd.DataFrame(columns=_CHANGE_COLUMNS)
    keys = ["name", "index"]
    if chosen[0].run.periods:
        keys.append("time")
    index = pd.MultiIndex.from_frame(long_frame(chosen)[keys])
    return pd.DataFrame(np.vstack([_changes(series) for series in chosen]), index, _CHANGE_COLUMNS)


def _changes(series: Series) -> Floats:
    return np.column_stack([by_period.T.ravel() for by_period in cleaned(series)])


def sam_frame(run: RunInfo, sam: NewSam) -> pd.DataFrame:
    """A rebuilt SAM, in which rows receive. For a path, the rows are labelled by period and account."""
    rows = pd.Index(sam.accounts, name="receiver")
    if run.periods:
        periods = [int(period) for period in run.periods]
        rows = pd.MultiIndex.from_product([periods, sam.accounts], names=[run.time_name, "receiver"])
    values = sam.square().reshape(-1, len(sam.accounts))
    return pd.DataFrame(values, rows, pd.Index(sam.accounts, name="payer"))
