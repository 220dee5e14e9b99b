"""Reading the members of a set."""

import re
from typing import Any

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import factorize, is_surely_total, is_total
from cgelang.data.grid.options import make_options, optional_label
from cgelang.data.grid.rectangle import Grid, GridKind, LayoutError
from cgelang.data.grid.spelling import is_amount, is_number, mostly_numbers
from cgelang.data.grid.types import DataSource, DescribedLabels, Labels, Wanted
from cgelang.data.tables.header import HeadingPlace, find_column, first_full_row, note_titles
from cgelang.data.tables.patterns import pattern_of
from cgelang.errors import ModelError
from cgelang.support.arrays import Ints, Texts

_FOOTNOTE = re.compile(r"(?:sources?|notes?|kaynak|not|fuente|notas?|fonte|quelle)\s*:|[*#] ", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")
# A row of units shows by its contrast with the rows below, so there must be at least two of those.
_FEWEST_ROWS_WITH_UNITS = 3
# How far a printed total may be from the sum of rounded numbers.
_TOTAL_ROUNDING = 0.01
# Enough of a footnote to know it by.
_FOOTNOTE_SHOWN = 40


def read_labels(
    source: DataSource,
    *,
    column: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    symbol: str | None = None,
    **format_options: Any,
) -> Labels:
    """Each distinct label of a column once, in order of first appearance. Without `column`, the first column."""
    return read_set(source, column=column, sheet=sheet, range=range, symbol=symbol, **format_options).members


def read_set(
    source: DataSource,
    *,
    column: str | None = None,
    description: str | None = None,
    label: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    symbol: str | None = None,
    **format_options: Any,
) -> DescribedLabels:
    """As `read_labels`, with the texts of the column `description`. `label` is a pattern, such as "c{}"."""
    heading = optional_label(column)
    described_in = optional_label(description)
    options = make_options(sheet, range, symbol, format_options, expected=(heading or "", described_in or ""))

    def interpret(grid: Grid) -> DescribedLabels:
        return _labels(grid, heading, described_in, ranged=range is not None)

    found = read_with(source, options, interpret, Wanted.LABELS)
    if label is None:
        return found
    filled = pattern_of(label).filled
    members = found.members._replace(labels=tuple(map(filled, found.members.labels)))
    return DescribedLabels(members, {filled(member): text for member, text in found.descriptions.items()})


def _labels(grid: Grid, heading: str | None, described_in: str | None, ranged: bool) -> DescribedLabels:
    """The set in one grid. `ranged` says that the user picked out its cells."""
    if grid.any_case and grid.height == 1:  # GAMS and GEMPACK have empty sets
        return DescribedLabels(Labels((), grid.guesses), {})
    made_by_hand = grid.kind in (GridKind.TEXT, GridKind.SHEET)
    if made_by_hand and heading is None and described_in is None and grid.height == 1:  # they stand side by side
        return DescribedLabels(Labels(tuple(factorize(grid.cells[0]).labels), grid.guesses), {})
    header, column = _find_heading(grid, heading, ranged)
    rows = np.arange(header + 1, grid.height)
    if made_by_hand:
        rows = _without_units(grid, rows, column)
        rows = _without_closing_lines(grid, rows)
    if header >= 0:
        grid.refuse_long_lines(header, rows)
    labels, codes = factorize(grid.cells[rows, column])
    for code, label in enumerate(labels):
        if label.startswith("#") and _SPREADSHEET_ERROR.fullmatch(label):
            place = grid.place(rows[np.argmax(codes == code)], column)
            raise ModelError("E0216", f"{place}: `{label}` is not a label", help="repair the formula and save again")
    if not any(labels):
        headline = f"{grid.source} has no labels"
        if heading:
            headline += f" in column `{heading}`"
        remedy = "check that this is the right column, and that the file was saved in full"
        raise LayoutError("E0206", headline, help=remedy)
    descriptions = {}
    if described_in is not None:
        descriptions = _descriptions(grid, rows, column, find_column(grid, described_in).column)
    return DescribedLabels(Labels(tuple(label for label in labels if label), grid.guesses), descriptions)


def _descriptions(grid: Grid, rows: Ints, label_column: int, text_column: int) -> dict[str, str]:
    """The text beside each label. A label that stands in several rows must not have two."""
    descriptions: dict[str, str] = {}
    for row in rows.tolist():
        label = grid.label(row, label_column)
        text = grid.label(row, text_column)
        if label and text and descriptions.setdefault(label, text) != text:
            headline = f"{grid.place(row, text_column)}: `{label}` is both `{descriptions[label]}` and `{text}`"
            raise ModelError("E0215", headline, help="give each label one description")
    return descriptions


def _find_heading(grid: Grid, heading: str | None, ranged: bool) -> HeadingPlace:
    """The cell just above the first label. Its row is -1 if the labels start at the top."""
    if grid.kind is GridKind.RECORDS:
        return HeadingPlace(0, _record_column(grid, heading))
    if heading is not None:
        return find_column(grid, heading)
    if grid.kind is GridKind.FRAME:
        return HeadingPlace(0, 0)
    return HeadingPlace(_optional_header(grid, ranged), 0)


def _record_column(grid: Grid, heading: str | None) -> int:
    """The column of some records that holds the labels."""
    names = grid.row(0)
    dimensions = len(names) - 1
    if heading in names:
        return names.index(heading)
    if heading is not None and dimensions > 1:
        return find_column(grid, heading).column
    # A Series with pandas' own numbering lists its labels as values.
    if dimensions == 1 and not names[0] and grid.cells[1:, 0].tolist() == list(range(grid.height - 1)):
        return 1
    return 0


def _optional_header(grid: Grid, ranged: bool) -> int:
    """The header's row, or the row before the labels if the table starts without one."""
    top = first_full_row(grid)
    first_cell = grid.cells[top, 0]
    beside = grid.cells[top, 1:]
    below = grid.cells[top + 1 :, 0]
    word = grid.label(top, 0)

    def doubt(if_member: str) -> ModelError:
        return ModelError(
            "E0213",
            f"{grid.place(top, 0)}: `{word}` may be a heading or the first member",
            help=f'if it is a heading, add column="{word}"; {if_member}',
        )

    if len(beside):
        starts_with_data = first_cell != "" and all(map(is_number, beside))
        if starts_with_data and len(beside) > 1:  # years along a header look like a row of values
            raise doubt("if not, give the column a heading")
    else:
        starts_with_data = is_number(first_cell)
        heads_numbers = len(below) > 0 and mostly_numbers(below)
        if not starts_with_data and not heads_numbers:  # one word above others
            if not ranged:
                raise doubt(f'if it is a member, add range="{grid.address(top, 0)}"')
            grid.guess(f"`{word}` is a member, not a heading")
            return top - 1
    if starts_with_data:
        grid.guess("there is no header")
        return top - 1
    note_titles(grid, top)
    if first_cell == "":
        grid.guess("the set is the first column")
    else:
        grid.guess(f"the set is the first column, under `{word}`")
    return top


def _without_units(grid: Grid, rows: Ints, column: int) -> Ints:
    """The rows without the first, if that gives the units of the columns of numbers."""
    if len(rows) < _FEWEST_ROWS_WITH_UNITS:
        return rows
    label = grid.label(rows[0], column)
    if label.lower() not in ("", "-", "unit", "units") and not label.startswith(("(", "[")):
        return rows
    numeric_columns = [place for place, cell in enumerate(grid.cells[rows[1]]) if is_number(cell)]
    units = grid.cells[rows[0], numeric_columns]
    if not (units != "").any() or any(map(is_amount, units)):
        return rows
    grid.guess(f"{grid.row_name(rows[0])} holds units")
    return rows[1:]


def _without_closing_lines(grid: Grid, rows: Ints) -> Ints:
    """The rows without the totals and footnotes at the bottom."""
    while len(rows) > 1:
        row = rows[-1]
        first = next(filter(None, grid.row(row)), "?")
        is_sum = is_surely_total(first) or (is_total(first) and _adds_up(grid.cells[rows]))
        if not is_sum and not _is_footnote(grid, row, first):
            break
        grid.guess(f"left out `{first[:_FOOTNOTE_SHOWN]}` on {grid.row_name(row)}")
        rows = rows[:-1]
    return rows


def _is_footnote(grid: Grid, row: int, first: str) -> bool:
    """Whether a row, whose first label is given, starts as a footnote does, or is a phrase that stands apart."""
    if _FOOTNOTE.match(first):
        return True
    alone_in_row = grid.width > 1 and (grid.cells[row] != "").sum() == 1
    return bool(alone_in_row and grid.after_gap[row] and " " in first)


def _adds_up(table: Texts) -> bool:
    """Whether the last row is, in some column, the sum of the rows above."""
    for column in table.T:
        try:
            *parts, last = (float(cell or 0) for cell in column)
        except ValueError:
            continue
        if last and abs(sum(parts) - last) <= _TOTAL_ROUNDING * abs(last):
            return True
    return False
