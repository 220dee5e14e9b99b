"""pandas objects in the place of a file. This module loads pandas, so it is imported only when one is given."""

from typing import Any

import numpy as np
import pandas as pd

from cgelang.data.grid.options import optional_label
from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.errors import ModelError
from cgelang.support.arrays import Texts

_NUMERIC_KINDS = "fiub"  # NumPy's letters for floats, integers, unsigned integers and truth values


def read_frame(source: object) -> Grid:
    """The grid of a Series, a DataFrame or an Index."""
    if isinstance(source, pd.Index):
        return _frame_grid(source.to_frame(index=False))
    if isinstance(source, pd.Series):
        return _series_grid(source)
    if isinstance(source, pd.DataFrame):
        return _frame_grid(source)
    raise ModelError(
        "E0202",
        f"data cannot be read from a value of type {type(source).__name__}",
        help="give the path of a file, or a pandas Series or DataFrame",
    )


def _series_grid(series: pd.Series) -> Grid:
    heading = optional_label(series.name)
    if heading is None:
        heading = "value"
    names = [*_level_names(series.index), heading]
    return Grid.of_records("the pandas Series", names, [*_levels(series.index), _cells(series)])


def _frame_grid(frame: pd.DataFrame) -> Grid:
    """The frame as it would be printed: its index on the left, and its column labels on top."""
    key_names = []
    keys = []
    if not _index_only_counts_rows(frame):
        key_names = _level_names(frame.index)
        keys = _levels(frame.index)
    depth = frame.columns.nlevels
    cells = np.full((depth + len(frame), len(keys) + frame.shape[1]), "", object)
    for row, headings in enumerate(_levels(frame.columns)):
        cells[row, len(keys) :] = headings
    cells[depth - 1, : len(keys)] = key_names
    for place, key in enumerate(keys):
        cells[depth:, place] = key
    for place, (_, column) in enumerate(frame.items(), start=len(keys)):
        cells[depth:, place] = _cells(column)
    grid = Grid.of(cells, "the pandas DataFrame", GridKind.FRAME)
    grid.lines -= depth  # so that the first row of data is row 1
    return grid


def _level_names(index: pd.Index) -> list[str]:
    return [optional_label(name) or "" for name in index.names]


def _levels(index: pd.Index) -> list[Texts]:
    return [_cells(index.get_level_values(level)) for level in range(index.nlevels)]


def _index_only_counts_rows(frame: pd.DataFrame) -> bool:
    """Whether the index is pandas' own numbering, perhaps filtered, and not a set of labels."""
    if _level_names(frame.index) != [""] or not pd.api.types.is_integer_dtype(frame.index):
        return False
    if frame.shape[1] == 0:
        return False
    if frame.index.equals(pd.RangeIndex(len(frame))):
        return True
    return not pd.api.types.is_numeric_dtype(frame.dtypes.iloc[0])  # then the first column has the labels


def _cells(column: Any) -> Texts:
    """A Series or an Index as cells: floats, stripped strings, and "" for what is missing."""
    cells: Texts
    if column.dtype.kind in _NUMERIC_KINDS:
        cells = column.to_numpy(dtype=float, na_value=np.nan).astype(object)
    else:
        cells = np.fromiter(map(_cell, column.tolist()), object, len(column))
    cells[np.asarray(column.isna())] = ""
    return cells


def _cell(item: object) -> float | str:
    if isinstance(item, float):
        return item
    return str(item).strip()
