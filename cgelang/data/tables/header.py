"""Finding the header of a table, below any titles."""

from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import fold, quoted
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.spelling import is_number
from cgelang.data.tables.members import LabelMatcher
from cgelang.errors import ModelError, did_you_mean, listing

HEADER_SEARCH = 60
"""The rows from the top among which a header is looked for: more than any block of titles and notes."""

# The usual width of a row is taken from the lower half of these, which lies below any header.
_WIDTH_SAMPLE = 4 * HEADER_SEARCH
# A label and a value. In a wider table, the header may be one cell short, as its corner is often blank.
_NARROWEST_TABLE = 2
# The user must choose from the headings, so more are listed than usual.
_HEADINGS_SHOWN = 20


class HeadingPlace(NamedTuple):
    """Where a heading stands."""

    row: int
    column: int


class MemberRow(NamedTuple):
    """A row along which the members of a set run, and the most members that any row names."""

    row: int
    members: int


def first_full_row(grid: Grid) -> int:
    """The first row below any titles: it is about as wide as the rows that follow."""
    filled_counts = (grid.cells[:_WIDTH_SAMPLE] != "").sum(axis=1)
    least = int(np.median(filled_counts[len(filled_counts) // 2 :]))
    if least > _NARROWEST_TABLE:
        least -= 1
    for row in np.flatnonzero(filled_counts[:HEADER_SEARCH] >= least).tolist():
        under_blank_corner = row > 0 and grid.cells[row - 1, 0] == "" and not grid.after_gap[row]
        if under_blank_corner and any(map(is_number, grid.cells[row])):
            return int(row - 1)
        first = grid.label(row, 0)
        is_remark = first.endswith(":") or first.startswith("# ")
        is_lone_title = row == 0 and filled_counts[0] == 1 and grid.after_gap[1:2].any()
        if not is_remark and not is_lone_title:
            return int(row)
    return 0


def headings_of(grid: Grid) -> list[str]:
    """The labels in the row that looks like the header, for messages."""
    return [label for label in grid.row(first_full_row(grid)) if label]


def note_titles(grid: Grid, header: int) -> None:
    """Say where the header is, if rows above it were passed over."""
    if header:
        grid.guess(f"the header is on {grid.row_name(header)}")


def find_column(grid: Grid, name: str, keys: LabelMatcher | None = None) -> HeadingPlace:
    """The place of the heading `name`. The search stops at the first row of data for a member of `keys`."""
    rows = _rows_above_data(grid, keys)
    # A title may be the very word that heads the column, so lone cells come last.
    for row in sorted(range(len(rows)), key=lambda row: _is_lone_cell(rows[row])):
        labels = rows[row]
        columns = _columns_headed(name, labels)
        if len(columns) > 1:
            spots = f"{grid.spot(row, columns[0])} and {grid.spot(row, columns[1])}"
            raise ModelError(
                "E0213",
                f"{grid.source} has two columns `{name}`: {spots}",
                help="rename one of them, or take in only one with range=",
            )
        if columns:
            column = columns[0]
            if labels[column] != name:
                grid.guess(f"column `{labels[column]}` is `{name}`")
            note_titles(grid, row)
            return HeadingPlace(row, column)
    headings = headings_of(grid)
    raise LayoutError(
        "E0212",
        f"{grid.source} has no column `{name}`",
        notes=[f"its columns are {listing(quoted(headings), _HEADINGS_SHOWN)}"],
        help=did_you_mean(name, headings, "name one of them with column="),
    )


def _rows_above_data(grid: Grid, keys: LabelMatcher | None) -> list[list[str]]:
    """The labels of each row that could be the header."""
    rows = []
    for row in range(min(grid.height, HEADER_SEARCH)):
        labels = grid.row(row)
        if keys and row > 0 and keys.has(labels[0]) and any(map(is_number, labels[1:])):
            break
        rows.append(labels)
    return rows


def _is_lone_cell(labels: list[str]) -> bool:
    return bool(labels[0]) and not any(labels[1:])


def _columns_headed(name: str, labels: list[str]) -> list[int]:
    """The places of a name in a row: as it is spelled, or else in any case."""
    exact = [column for column, label in enumerate(labels) if label == name]
    if exact:
        return exact
    folded = fold(name)
    return [column for column, label in enumerate(labels) if fold(label) == folded]


def find_member_row(grid: Grid, across: LabelMatcher, keys: list[LabelMatcher]) -> MemberRow:
    """The row along which the members of `across` run, to the right of a column for each of `keys`."""
    counts: list[int] = []
    for row in range(min(grid.height, HEADER_SEARCH)):
        if keys and any(counts) and keys[0].has(grid.label(row, 0)):
            break
        counts.append(across.count(grid.cells[row, len(keys) :]))
    most = max(counts)
    # The first row that comes near the best: values below the header can equal the members of an integer set.
    for row, count in enumerate(counts):
        if count > most / 2:
            return MemberRow(row, most)
    return MemberRow(0, 0)
