"""The rows and columns of a table that hold values, and are passed over because a label is not in its set."""

from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import factorize
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import is_amount
from cgelang.data.tables.columns import ROWS_SAMPLED
from cgelang.data.tables.layout import TableLayout
from cgelang.support.arrays import Ints


class Stranger(NamedTuple):
    """A label that is not in the set of its axis, and the first place where it stands."""

    axis: int
    label: str
    row: int
    column: int


def find_strangers(grid: Grid, layout: TableLayout, text: bool) -> list[Stranger]:
    """Each label, once for each axis, for which values are passed over. `text` says that the values are labels."""
    rows = np.arange(layout.header + 1, grid.height)
    keys = list(zip(layout.keys, layout.key_columns, strict=True))
    if keys and layout.keys[0].from_row_option:
        wanted, column = keys.pop(0)
        rows = rows[wanted.match(grid.cells[rows, column]).found]
    strangers = []
    for axis, (key, column) in enumerate(keys):
        outside = rows[~key.match(grid.cells[rows, column]).found]
        has_values = (grid.cells[outside[:, None], layout.value_columns] != "").any(axis=1)
        strangers += _down_column(grid, axis, outside[has_values], column)
    if layout.across is not None:
        strangers += _along_header(grid, layout, len(keys), rows, text)
    return strangers


def _down_column(grid: Grid, axis: int, rows: Ints, column: int) -> list[Stranger]:
    labels, codes = factorize(grid.cells[rows, column])
    _, first_places = np.unique(codes, return_index=True)
    first_rows = rows[first_places].tolist()
    return [Stranger(axis, label, row, column) for label, row in zip(labels, first_rows, strict=True) if label]


def _along_header(grid: Grid, layout: TableLayout, axis: int, rows: Ints, text: bool) -> list[Stranger]:
    unread = np.setdiff1d(np.arange(grid.width), layout.key_columns + layout.value_columns)
    strangers: dict[str, Stranger] = {}
    for column in unread.tolist():
        label = grid.label(layout.header, column)
        cells = grid.cells[rows, column]
        filled = cells[cells != ""]
        if not label or not len(filled):
            continue
        if text or any(map(is_amount, filled[:ROWS_SAMPLED])):
            strangers.setdefault(label, Stranger(axis, label, layout.header, column))
    return list(strangers.values())
