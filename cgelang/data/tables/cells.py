"""Reading the cells of a parameter or a map from a table in long or wide form."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean, factorize, quoted
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.options import make_options, optional_label
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Axis, Cells, DataSource, Wanted
from cgelang.data.tables.layout import NO_HEADER, TableLayout, find_layout
from cgelang.data.tables.members import LabelMatcher
from cgelang.data.tables.merging import added_up, detailed_axes, read_groups
from cgelang.data.tables.outside import labels_outside
from cgelang.data.tables.patterns import patterns_of, with_model_labels
from cgelang.data.tables.records import fitted
from cgelang.data.tables.rows import choose_rows
from cgelang.data.tables.whole_array import whole_array
from cgelang.errors import ModelError
from cgelang.support.arrays import Ints, Texts

# The members of each set that help to tell the file's encoding. A few that are not ASCII would do.
_EXPECTED_PER_SET = 500


def read_cells(
    source: DataSource,
    axes: Sequence[Axis],
    *,
    column: str | None = None,
    row: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    symbol: str | None = None,
    text: bool = False,
    aggregate: "DataSource | None" = None,
    label: str | None = None,
    **format_options: Any,
) -> Cells:
    """The filled cells of a table that lie within `axes`. `row` fixes the first column; `text` asks for labels.

    `aggregate` is a mapping from labels to groups, by which rows and columns are added up.
    `label` is a pattern such as "c{}", which makes the labels of the axes from those of the file.
    """
    patterns = patterns_of(label, axes)
    axes = [pattern.in_file(axis) for pattern, axis in zip(patterns, axes, strict=True)]
    rank = len(axes)
    if row is not None:
        axes.insert(0, Axis("row=", [clean(row)]))
    heading = optional_label(column)
    expected = [heading or ""]
    for axis in axes:
        expected += map(str, axis.labels[:_EXPECTED_PER_SET])
    detailed = None
    if aggregate is not None:
        if text:
            help = "remove `aggregate=`, and give the file one row for each merged account"
            raise ModelError("E0203", "`aggregate=` adds up numbers, and a map holds labels", help=help)
        detailed = detailed_axes(axes, read_groups(aggregate, tuple(expected)))
        axes = [each.axis for each in detailed]
    sets = [LabelMatcher(axis, from_row_option=row is not None and place == 0) for place, axis in enumerate(axes)]
    options = make_options(sheet, range, symbol, format_options, tuple(expected))

    is_plain = (column, row, label, text) == (None, None, None, False) and aggregate is None
    if is_plain and (whole := whole_array(source, axes, options)) is not None:
        return whole

    def interpret(grid: Grid) -> Cells:
        return _cells_of(grid, sets, heading, rank, text)

    cells = read_with(source, options, interpret, Wanted.LABELS if text else Wanted.NUMBERS)
    cells = with_model_labels(cells, patterns)
    if detailed is None:
        return cells
    return added_up(cells, detailed[len(detailed) - rank :])


def _cells_of(grid: Grid, sets: list[LabelMatcher], heading: str | None, rank: int, text: bool) -> Cells:
    if not all(members.labels for members in sets):
        return _no_cells(grid, rank, text)
    if grid.any_case:
        grid = fitted(grid, sets, heading)
        if grid.height == 1:  # GAMS stores no zeros, so an array may have no records
            return _no_cells(grid, rank, text)
    return _collect(grid, find_layout(grid, sets, heading, text), text)


def _no_cells(grid: Grid, rank: int, text: bool) -> Cells:
    """What an empty array gives, and any table over an empty set."""
    values: Any = np.zeros(0)
    if text:
        values = []
    return Cells(np.zeros((0, rank), np.int32), values, grid.source, guesses=(), where=str)


def _fill_merged(grid: Grid, block: Texts, rows: Ints, layout: TableLayout) -> None:
    """Give a value that is merged over several cells to each of them, in the block of values of these rows."""
    if not grid.merged:
        return
    sheet_rows = grid.lines - 1
    columns = layout.value_columns
    for merged in grid.merged:
        (top,) = np.nonzero(sheet_rows == merged.rows[0])
        (left,) = np.nonzero(grid.columns == merged.columns[0])
        if not len(top) or not len(left) or top[0] <= layout.header or left[0] in layout.key_columns:
            continue
        covered = np.ix_(np.isin(sheet_rows[rows], merged.rows), np.isin(grid.columns[columns], merged.columns))
        value = grid.cells[top[0], left[0]]
        if value != "" and (block[covered] == "").any():
            block[covered] = value
            grid.guess("a value in merged cells counts for each of them")


def _collect(grid: Grid, layout: TableLayout, text: bool) -> Cells:
    """The filled cells of the rows that lie within the sets."""
    rows, places = choose_rows(grid, layout)
    if layout.header != NO_HEADER:
        grid.refuse_long_lines(layout.header, rows)
    block = grid.cells[rows[:, None], layout.value_columns]
    _fill_merged(grid, block, rows, layout)
    down, along = np.nonzero(block != "")
    cells = block[down, along]
    positions = places[down]
    if layout.across is not None:
        positions = np.column_stack([positions, np.array(layout.across, np.int32)[along]])
    if layout.keys and layout.keys[0].from_row_option:
        positions = positions[:, 1:]

    def where(cell: int) -> str:
        column = layout.value_columns[along[cell]]
        heading = ""
        if layout.header != NO_HEADER:
            heading = grid.label(layout.header, column)
        return grid.place(rows[down[cell]], column, heading)

    def where_and_for_what(cell: int) -> str:
        members = [key.labels[place] for key, place in zip(layout.keys, places[down[cell]], strict=True)]
        if not members:
            return where(cell)
        return f"{where(cell)}, for {', '.join(quoted(members))}"

    values: Any
    if text:
        labels, codes = factorize(cells)
        values = np.array(labels, object)[codes].tolist()
    else:
        values = parse_numbers(cells, grid, where_and_for_what)
        require_numbers(values, cells, where_and_for_what)
    outside = labels_outside(grid, layout, text)
    return Cells(np.ascontiguousarray(positions, np.int32), values, grid.source, grid.guesses, where, outside)
