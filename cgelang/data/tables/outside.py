"""The rows and columns of a table that hold values, and are passed over because a label is not in its set."""

import numpy as np

from cgelang.data.grid.labels import factorize
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import is_amount
from cgelang.data.tables.columns import ROWS_SAMPLED
from cgelang.data.tables.layout import TableLayout
from cgelang.support.arrays import Ints

_MOST_PER_AXIS = 500  # enough for any message, while a table may hold a million rows of other firms


def labels_outside(grid: Grid, layout: TableLayout, text: bool) -> tuple[tuple[int, str], ...]:
    """The axis and the label, each once, of values that are passed over. `text` says that the values are labels."""
    rows = np.arange(layout.header + 1, grid.height)
    keys = list(zip(layout.keys, layout.key_columns, strict=True))
    if keys and layout.keys[0].from_row_option:
        wanted, column = keys.pop(0)
        rows = rows[wanted.match(grid.cells[rows, column]).found]
    by_axis = []
    for key, column in keys:
        strangers = rows[~key.match(grid.cells[rows, column]).found]
        has_values = (grid.cells[strangers[:, None], layout.value_columns] != "").any(axis=1)
        by_axis.append(factorize(grid.cells[strangers[has_values], column]).labels)
    if layout.across is not None:
        by_axis.append(_unread_headings(grid, layout, rows, text))
    outside = []
    for axis, labels in enumerate(by_axis):
        outside += [(axis, label) for label in labels[:_MOST_PER_AXIS] if label]
    return tuple(outside)


def _unread_headings(grid: Grid, layout: TableLayout, rows: Ints, text: bool) -> list[str]:
    """The headings of the columns that hold values and are not read."""
    unread = np.setdiff1d(np.arange(grid.width), layout.key_columns + layout.value_columns)
    headings = []
    for column in unread.tolist():
        cells = grid.cells[rows, column]
        filled = cells[cells != ""]
        if len(filled) and (text or any(map(is_amount, filled[:ROWS_SAMPLED]))):
            headings.append(grid.label(layout.header, column))
    return list(dict.fromkeys(headings))
