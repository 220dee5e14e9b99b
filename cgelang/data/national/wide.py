"""Finding a national table that is laid out as a matrix."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cgelang.data.grid.labels import clean_all
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.options import Window
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import is_number, mostly_numbers
from cgelang.data.national.table import NOT_AVAILABLE, Names, NationalTable, classify, renamed_among
from cgelang.data.national.vocabulary import CONSUMERS, INCOMES, Item, column_item, row_item
from cgelang.support.arrays import Floats, Texts

_HEADER_SEARCH = 40
_MOST_LABEL_COLUMNS = 6
_MOST_HEADER_ROWS = 4
# A product has a row for home output and one for imports. A label that comes more often names a group.
_MOST_REPEATS = 2
_TELLING_COLUMNS = {*CONSUMERS, Item.IMPORTS}


def parts_of(grid: Grid, rename: Mapping[str, str]) -> list[Grid]:
    """The grid cut before each header that follows numbers, for tables that stand one below another."""
    starts = [0]
    below_numbers = False
    for row, cells in enumerate(grid.cells[:, 2:]):
        has_labels = any(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)
        if has_labels and any(column_item(label) in _TELLING_COLUMNS for label in _words(cells, rename)):
            if below_numbers:
                starts.append(row)
            below_numbers = False
        elif not has_labels and (cells != "").any() and (grid.cells[row, :2] != "").any():
            below_numbers = True
    parts = []
    for top, bottom in pairwise([*starts, grid.height]):
        part = grid.trimmed(Window(slice(top, bottom), slice(None)))
        parts.append(replace(part, source=f"{grid.source} from {grid.row_name(top)}", notes=[]))
    return parts


def read_wide(grid: Grid, rename: Mapping[str, str]) -> NationalTable | None:
    """The national table that a grid holds as a matrix, if it holds one."""
    cells = np.where(np.logical_or.reduce([grid.cells == mark for mark in NOT_AVAILABLE]), "", grid.cells)
    heading_row = _heading_row(cells, rename)
    if heading_row is None:
        return None
    left = _first_column_of_values(cells[heading_row + 1 :], rename)
    top = heading_row + 1
    while top < grid.height and _is_heading(cells[top, left:]):
        top += 1
    body = cells[top:, left:]
    if not body.size:
        return None
    columns = _names(cells[max(0, top - _MOST_HEADER_ROWS, heading_row - 2) : top, left:])
    rows = _names(cells[top:, :left].T)
    lines = classify(rows, columns, rename)
    kind = lines.kind()
    if kind is None:
        return None
    grid.refuse_long_lines(heading_row, np.arange(top, grid.height))
    values = _values(grid, body, top, left)
    renamed = renamed_among([*rows, *columns], rename)
    return NationalTable(kind, lines.rows, lines.columns, values, grid.source, grid.guesses, renamed)


def _words(cells: Texts, rename: Mapping[str, str]) -> list[str]:
    """The labels among some cells, as renamed."""
    labels = clean_all(cell for cell in cells if cell != "" and not is_number(cell))
    return [rename.get(label, label) for label in labels]


def _heading_row(cells: Texts, rename: Mapping[str, str]) -> int | None:
    """The first row that heads a column of consumption or of imports."""
    for row in range(min(_HEADER_SEARCH, len(cells) - 1)):
        if any(column_item(label) in _TELLING_COLUMNS for label in _words(cells[row, 2:], rename)):
            return row
    return None


def _first_column_of_values(below: Texts, rename: Mapping[str, str]) -> int:
    """The column after the last that labels the rows."""
    left = 1
    for column in range(min(_MOST_LABEL_COLUMNS, below.shape[1] - 1)):
        cells = below[:, column]
        labels = _words(cells, rename)
        is_text = len(labels) > _MOST_HEADER_ROWS / 2 and not mostly_numbers(cells)
        if is_text or any(row_item(label) in INCOMES for label in labels):
            left = column + 1
    return left


def _is_heading(cells: Texts) -> bool:
    """Whether a row below the first heading is a heading too: names, codes or running numbers."""
    if not mostly_numbers(cells) or any(map(column_item, _words(cells, {}))):
        return True
    labels = [label.strip("()") for label in clean_all(cells)]
    return labels == [str(number) for number in range(1, len(labels) + 1)]


def _names(levels: Texts) -> list[Names]:
    """The labels of each line. A title, or the heading of a group, counts only for a line with no label of its own."""
    own: list[list[str]] = [[] for _ in range(levels.shape[1])]
    shared: list[list[str]] = [[] for _ in range(levels.shape[1])]
    for level in levels[::-1]:
        labels = clean_all(level)
        counts = Counter(labels)
        is_full = counts[""] < len(labels) / 2
        for line, label in enumerate(labels):
            in_a_run = sum(map(bool, labels[max(0, line - 1) : line + 2])) > 1
            if label and (is_full or in_a_run) and counts[label] <= _MOST_REPEATS:
                own[line].append(label)
            elif label:
                shared[line].append(label)
    return [tuple(names or others[:1]) for names, others in zip(own, shared, strict=True)]


def _values(grid: Grid, body: Texts, top: int, left: int) -> Floats:
    """The numbers of the table. A line of nothing but text is a remark, and counts as empty."""

    def where(flat: int) -> str:
        row, column = divmod(flat, body.shape[1])
        return grid.place(top + row, left + column)

    values = parse_numbers(body.ravel(), grid, where).reshape(body.shape)
    numeric = (body != "") & ~np.isnan(values)
    values[~numeric.any(axis=1)] = 0
    values[:, ~numeric.any(axis=0)] = 0
    require_numbers(values.ravel(), body.ravel(), where)
    return values
