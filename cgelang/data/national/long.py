"""Finding a national table that is laid out as a list, as the databases of Eurostat and the OECD export it."""

from collections.abc import Mapping

import numpy as np

from cgelang.data.grid.labels import CodedLabels, factorize, first_repeat, fold
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import is_number, mostly_numbers
from cgelang.data.national.stacks import refuse_stack
from cgelang.data.national.table import NOT_AVAILABLE, NationalTable, TableKind, TableLines, classify, renamed_among
from cgelang.errors import ModelError
from cgelang.support.arrays import Floats, Ints
from cgelang.support.limits import DATA_CELLS

_NARROWEST = 3  # two labels and a value
_WIDEST = 40  # a database adds many columns of codes, names and flags
_MOST_NUMERIC = 6  # the values, a year, codes and the unit's power of ten
_TITLES_SEARCH = 10
_VALUE_HEADINGS = ("obsvalue", "value", "values", "amount")
# In a list, each label comes again for each line of the other side.
_FEWEST_REPEATS = 2
_FEWEST_LINES = 3


def read_list(grid: Grid, rename: Mapping[str, str]) -> NationalTable | None:
    """The national table that a grid lists, if it lists one."""
    if not _NARROWEST <= grid.width <= _WIDEST:
        return None
    header = int(np.argmax((grid.cells[:_TITLES_SEARCH] != "").sum(axis=1)))
    value_column = _value_column(grid, header)
    if value_column is None or _is_matrix(grid, header):
        return None
    first = header if is_number(grid.cells[header, value_column]) else header + 1
    records = np.arange(first, grid.height)
    records = records[grid.cells[records, value_column] != ""]
    coded = {}
    for column in range(grid.width):
        labels = factorize(grid.cells[records, column])
        if column != value_column and _FEWEST_LINES <= len(labels.labels) <= len(records) / _FEWEST_REPEATS:
            coded[column] = labels
    found = _find_sides(coded, rename)
    if found is None:
        return None
    down, across, lines, kind = found
    grid.refuse_long_lines(header, records)
    refuse_stack(grid, header, records, [down, across])
    values = _matrix(grid, records, coded[down], coded[across], value_column)
    renamed = renamed_among([tuple(coded[down].labels), tuple(coded[across].labels)], rename)
    return NationalTable(kind, lines.rows, lines.columns, values, grid.source, grid.guesses, renamed)


def _is_matrix(grid: Grid, header: int) -> bool:
    """Whether the grid has more columns of numbers than a list has."""
    below = grid.cells[header + 1 :].T
    return sum(bool((cells != "").any()) and mostly_numbers(cells) for cells in below) > _MOST_NUMERIC


def _value_column(grid: Grid, header: int) -> int | None:
    """The column that is headed as the values, or else the last, if it holds numbers."""
    headings = [fold(label) for label in grid.row(header)]
    for heading in _VALUE_HEADINGS:
        if heading in headings:
            return headings.index(heading)
    if mostly_numbers(grid.cells[header + 1 :, -1]):
        return grid.width - 1
    return None


def _find_sides(
    coded: Mapping[int, CodedLabels], rename: Mapping[str, str]
) -> tuple[int, int, TableLines, TableKind] | None:
    """The columns that name the table's rows and its columns, and what they make. Codes go before the longer names."""
    shortest_first = sorted(coded, key=lambda column: np.mean([len(label) for label in coded[column].labels]))
    names = {column: [(label,) for label in coded[column].labels] for column in coded}
    found = []
    for down in shortest_first:
        for across in shortest_first:
            if down == across:
                continue
            lines = classify(names[down], names[across], rename)
            kind = lines.kind()
            if kind is not None:
                found.append((down, across, lines, kind))
    return min(found, key=lambda sides: sides[-1] is TableKind.SUPPLY, default=None)


def _matrix(grid: Grid, records: Ints, rows: CodedLabels, columns: CodedLabels, value_column: int) -> Floats:
    repeat = first_repeat(rows.codes * len(columns.labels) + columns.codes)
    if repeat is not None:
        row = rows.labels[rows.codes[repeat.first]]
        column = columns.labels[columns.codes[repeat.first]]
        raise ModelError(
            "E0215",
            f"{grid.source} gives row `{row}`, column `{column}` twice: "
            f"{grid.row_name(records[repeat.first])} and {grid.row_name(records[repeat.second])}",
            help="remove one of them; if the file holds several tables, pick one with select=",
        )

    def where(record: int) -> str:
        return grid.place(records[record], value_column)

    cells = grid.cells[records, value_column]
    cells[np.logical_or.reduce([cells == mark for mark in NOT_AVAILABLE])] = ""
    amounts = parse_numbers(cells, grid, where)
    require_numbers(amounts, cells, where)
    DATA_CELLS.enforce(len(rows.labels) * len(columns.labels), grid.source)
    values = np.zeros((len(rows.labels), len(columns.labels)))
    values[rows.codes, columns.codes] = amounts
    return values
