"""Which form a table has (records, long, scalar, list or wide), and so where its labels and values stand."""

from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import first_repeat, quoted
from cgelang.data.grid.rectangle import Grid, GridKind, LayoutError
from cgelang.data.grid.spelling import is_number
from cgelang.data.tables.columns import COLUMNS_SEARCHED, ROWS_SAMPLED, key_columns, only_value_column
from cgelang.data.tables.header import (
    MemberRow,
    find_column,
    find_member_row,
    first_full_row,
    headings_of,
    note_titles,
)
from cgelang.data.tables.members import NO_MEMBER, LabelMatcher
from cgelang.data.tables.zeros import first_twin, twins, zeros_error
from cgelang.errors import ModelError, listing, plural
from cgelang.support.arrays import Ints

NO_HEADER = -1
"""The header's row in a table that has none. The data starts on the next row in either case."""


class TableLayout(NamedTuple):
    """Where the parts of a table stand."""

    header: int
    keys: list[LabelMatcher]  # the sets whose members run down the side
    key_columns: list[int]
    value_columns: list[int]
    across: list[int] | None = None  # in wide form, the member that heads each value column


def find_layout(grid: Grid, sets: list[LabelMatcher], heading: str | None, text: bool) -> TableLayout:
    """The layout of a table over these sets. `heading` names its column of values, and `text` says they are labels."""
    if grid.kind is GridKind.RECORDS:
        return _records_layout(grid, sets)
    if heading is not None:
        return _long_layout(grid, sets, heading)
    if not sets:
        return _scalar_layout(grid, text)
    rank = sum(not members.from_row_option for members in sets)
    if rank == 0:
        return _list_layout(grid, sets, text)
    header = find_member_row(grid, sets[-1], sets[:-1])
    if rank == 1 and not _runs_across(grid, sets, header):
        return _list_layout(grid, sets, text)
    if _is_long_without_header(grid, sets):
        return _list_layout(grid, sets, text)
    return _wide_layout(grid, sets, header)


def _is_long_without_header(grid: Grid, sets: list[LabelMatcher]) -> bool:
    """Whether every row is a member of each set, and then a value. Codes such as `02` would pass for a wide table."""
    if grid.width != len(sets) + 1 or sets[-1].has(grid.label(0, grid.width - 1)):
        return False
    if not is_number(grid.cells[0, -1]):
        return False
    return all(members.match(grid.cells[:, column]).found.all() for column, members in enumerate(sets))


def _records_layout(grid: Grid, sets: list[LabelMatcher]) -> TableLayout:
    """A column for each index, and then the values."""
    dimensions = grid.width - 1
    record_count = grid.height - 1
    is_scalar = not sets and record_count == 1  # whatever it is labelled
    if dimensions != len(sets) and not is_scalar:
        raise LayoutError(
            "E0214",
            f"{grid.source} has {plural(dimensions, 'index', 'indices')}, but the declaration has {len(sets)}",
            help="declare one index for each of its dimensions, in order",
        )
    return TableLayout(0, sets, key_columns(grid, 1, sets, list(range(dimensions))), [dimensions])


def _long_layout(grid: Grid, sets: list[LabelMatcher], heading: str) -> TableLayout:
    """A column for each index, and a named column of values."""
    header, value_column = find_column(grid, heading, next(iter(sets), None))
    _refuse_merged_heading(grid, header, value_column)
    free = [column for column in range(grid.width) if column != value_column]
    return TableLayout(header, sets, key_columns(grid, header + 1, sets, free), [value_column])


def _refuse_merged_heading(grid: Grid, header: int, column: int) -> None:
    """Refuse a heading that is merged over several columns of numbers, since it names none of them."""
    for merged in grid.merged:
        if (merged.rows[0], merged.columns[0]) != (grid.lines[header] - 1, grid.columns[column]):
            continue
        covered = np.flatnonzero(np.isin(grid.columns, merged.columns))
        with_numbers = [each for each in covered if any(map(is_number, grid.cells[header + 1 :, each][:ROWS_SAMPLED]))]
        if len(with_numbers) > 1:
            raise ModelError(
                "E0213",
                f"{grid.place(header, column)}: `{grid.label(header, column)}` heads {len(with_numbers)} columns",
                help="name the heading below it, or take in only one of the columns with range=",
            )


def _scalar_layout(grid: Grid, text: bool) -> TableLayout:
    """One value: the first number in its column, or else the last cell."""
    last_row = grid.height - 1
    column = only_value_column(grid, np.array([last_row]), list(range(grid.width)), text)
    rows_with_numbers = (row for row, cell in enumerate(grid.cells[:, column]) if is_number(cell))
    first_row = next(rows_with_numbers, last_row)
    return TableLayout(first_row - 1, [], [], [column])


def _runs_across(grid: Grid, sets: list[LabelMatcher], header: MemberRow) -> bool:
    """Whether the members of a single index stand along a header, and not down a column."""
    if not header.members:
        return False
    members = sets[-1]
    first_column = len(sets) - 1
    columns = grid.cells.T[first_column : first_column + COLUMNS_SEARCHED]
    most_down = max(map(members.count, columns), default=0)
    if header.members != most_down:
        return header.members > most_down
    # As many either way: a lone member, or a square table. A header has no values in it, and has some below.
    is_member = members.match(grid.cells[header.row]).found
    if any(map(is_number, grid.cells[header.row, ~is_member])):
        return False
    if header.members > 1:
        return True
    below = grid.cells[header.row + 1 :, is_member].ravel()
    return any(map(is_number, below[:ROWS_SAMPLED]))


def _list_layout(grid: Grid, sets: list[LabelMatcher], text: bool) -> TableLayout:
    """Labels with one column of values beside them. The header is optional."""
    all_columns = list(range(grid.width))
    keys = key_columns(grid, 0, sets, all_columns)
    is_member = []
    for members, column in zip(sets, keys, strict=True):
        labels = grid.cells[:, column]
        # A row that has lost its zeros is no header.
        is_member.append(members.match(labels).found | (twins(members, labels) != NO_MEMBER))
    rows = np.flatnonzero(np.logical_and.reduce(is_member))
    if not len(rows):
        rows = np.flatnonzero(is_member[0])
    value_column = only_value_column(grid, rows, [column for column in all_columns if column not in keys], text)

    above = grid.cells[: rows[0], value_column]
    rows_with_words = [row for row, cell in enumerate(above) if cell != "" and not is_number(cell)]
    if not rows_with_words:
        header = NO_HEADER
    elif text:  # later words may be the values of rows outside the set
        header = rows_with_words[0]
    else:
        header = rows_with_words[-1]
    return TableLayout(header, sets, keys, [value_column])


def _wide_layout(grid: Grid, sets: list[LabelMatcher], header: MemberRow) -> TableLayout:
    """The last index along the header, and a column for each of the others."""
    *keys, across = sets
    places, exact = across.match(grid.cells[header.row])
    if keys and keys[0].count(grid.cells[header.row + 1 :, 0]):
        places[: len(keys)] = NO_MEMBER  # the corner names the key columns
    is_data_row = header.row > 0 and bool(keys) and keys[0].has(grid.label(header.row, 0))
    if not header.members or is_data_row or (places == NO_MEMBER).all():
        _refuse_lost_zeros(grid, first_full_row(grid), len(keys), across, fits_layout=False)
        raise _no_member_headings(grid, keys, across)
    _refuse_lost_zeros(grid, header.row, len(keys), across, fits_layout=True)
    # A heading that only resembles a member gives way to one that is spelled right.
    places[~exact & np.isin(places, places[exact])] = NO_MEMBER
    columns = np.flatnonzero(places != NO_MEMBER)
    loose_columns = columns[~exact[columns]]
    if len(loose_columns):
        example = loose_columns[0]
        grid.guess(
            f"headings match loosely (`{grid.label(header.row, example)}` is `{across.labels[places[example]]}`)"
        )
    _refuse_repeated_headings(grid, header.row, columns, places[columns])
    note_titles(grid, header.row)
    free = np.flatnonzero(places == NO_MEMBER).tolist()
    return TableLayout(
        header.row, keys, key_columns(grid, header.row + 1, keys, free), columns.tolist(), places[columns].tolist()
    )


def _refuse_lost_zeros(grid: Grid, header: int, first_column: int, across: LabelMatcher, fits_layout: bool) -> None:
    """Refuse a heading that misses by zeros a member that heads no column."""
    twin = first_twin(across, grid.cells[header, first_column:])
    if twin is not None:
        column = first_column + twin[0]
        raise zeros_error(grid.place(header, column), grid.label(header, column), twin[1], fits_layout)


def _no_member_headings(grid: Grid, keys: list[LabelMatcher], across: LabelMatcher) -> LayoutError:
    headings = headings_of(grid)
    remedy = f'if one column holds all the values, name it, as in column="{headings[-1]}"'
    if len(keys) == 1 and keys[0].count(grid.cells[first_full_row(grid), 1:]) and across.count(grid.cells[:, 0]):
        remedy = "the table is the other way round: swap the indices, since the last runs along the header"
    return LayoutError(
        "E0214",
        f"no column of {grid.source} is headed by a member of `{across.name}`",
        notes=[f"the header has {listing(quoted(headings))}", f"`{across.name}` has {listing(quoted(across.labels))}"],
        help=remedy,
    )


def _refuse_repeated_headings(grid: Grid, header: int, columns: Ints, members: Ints) -> None:
    repeat = first_repeat(members)
    if repeat is None:
        return
    one = columns[repeat.first]
    other = columns[repeat.second]
    raise ModelError(
        "E0215",
        f"{grid.source} has two columns `{grid.label(header, other)}`: "
        f"{grid.spot(header, one)} and {grid.spot(header, other)}",
        help="remove one of them, or take in only one table with range=",
    )
