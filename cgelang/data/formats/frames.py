"""pandas objects in the place of a file."""

from typing import Any

import numpy as np

from cgelang.data.grid.labels import clean
from cgelang.data.grid.rectangle import Grid
from cgelang.errors import ModelError


def read_frame(source: Any) -> Grid:
    import pandas as pd

    if isinstance(source, pd.Index):
        source = source.to_frame(index=False)
    if not isinstance(source, pd.Series | pd.DataFrame):
        raise ModelError(
            "E0202",
            f"data cannot be read from a value of type {type(source).__name__}",
            help="give the path of a file, or a pandas Series or DataFrame",
        )
    index = source.index
    names = ["" if name is None else clean(name) for name in index.names]
    keys = [_cells(index.get_level_values(level)) for level in range(index.nlevels)]
    if isinstance(source, pd.Series):
        value = "value" if source.name is None else clean(source.name)
        return Grid.of_records("the pandas Series", [*names, value], [*keys, _cells(source)])
    if names == [""] and pd.api.types.is_integer_dtype(index) and _counts_rows(source):
        names, keys = [], []
    depth = source.columns.nlevels
    cells = np.full((depth + len(source), len(keys) + source.shape[1]), "", object)
    for level in range(depth):
        cells[level, len(keys) :] = _cells(source.columns.get_level_values(level))
    cells[depth - 1, : len(keys)] = names
    for place, column in enumerate([*keys, *(_cells(column) for _, column in source.items())]):
        cells[depth:, place] = column
    grid = Grid.of(cells, "the pandas DataFrame", "frame")
    grid.lines -= depth
    return grid


def _counts_rows(frame: Any) -> bool:
    """Whether an unnamed integer index is pandas' own numbering, perhaps filtered, and not a set of labels."""
    import pandas as pd

    if frame.shape[1] == 0:
        return False
    return frame.index.equals(pd.RangeIndex(len(frame))) or not pd.api.types.is_numeric_dtype(frame.dtypes.iloc[0])


def _cells(column: Any) -> np.ndarray:
    if column.dtype.kind in "fiub":
        cells = column.to_numpy(dtype=float, na_value=np.nan).astype(object)
    else:
        items = column.tolist()
        cells = np.fromiter((x if isinstance(x, float) else str(x).strip() for x in items), object, len(items))
    cells[np.asarray(column.isna())] = ""
    return cells
