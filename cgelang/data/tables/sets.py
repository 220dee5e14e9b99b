"""Reading the members of a set."""

import re
from typing import Any

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean, factorize, is_surely_total, is_total
from cgelang.data.grid.numbers import is_amount, is_number, mostly_numbers
from cgelang.data.grid.options import column_letters, make_options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import DataSource, Labels
from cgelang.data.tables.header import find_column, first_full_row, note_titles
from cgelang.errors import ModelError

_FOOTNOTE = re.compile(r"(?:sources?|notes?|kaynak|not|fuente|notas?|fonte|quelle)\s*:|[*#] ", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")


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
    heading = None if column is None else clean(column)
    options = make_options(sheet, range, symbol, format_options, (heading or "",))
    return read_with(source, options, lambda grid: _labels(grid, heading, range is not None), "labels")


def _labels(grid: Grid, heading: str | None, ranged: bool) -> Labels:
    if grid.kind == "records":
        header, column = 0, _record_column(grid, heading)
    elif heading is not None:
        header, column = find_column(grid, heading)
    elif grid.kind == "frame":
        header, column = 0, 0
    elif len(grid.cells) == 1:
        return Labels(tuple(factorize(grid.cells[0])[0]), grid.guesses)
    else:
        header, column = _optional_header(grid, ranged), 0
    rows = np.arange(header + 1, len(grid.cells))
    if grid.kind in ("text", "sheet"):
        rows = _without_trimmings(grid, rows, column)
    if header >= 0:
        grid.refuse_long_lines(header, rows)
    labels, codes = factorize(grid.cells[rows, column])
    for code, label in enumerate(labels):
        if label.startswith("#") and _SPREADSHEET_ERROR.fullmatch(label):
            place = grid.place(rows[np.argmax(codes == code)], column)
            raise ModelError("E0216", f"{place}: `{label}` is not a label", help="repair the formula and save again")
    if not any(labels):
        raise LayoutError(
            "E0206",
            f"{grid.source} has no labels" + (f" in column `{heading}`" if heading else ""),
            help="check that this is the right column, and that the file was saved in full",
        )
    return Labels(tuple(label for label in labels if label), grid.guesses)


def _record_column(grid: Grid, heading: str | None) -> int:
    names = grid.row(0)
    if heading in names:
        return names.index(heading)
    if heading is not None and len(names) > 2:
        return find_column(grid, heading)[1]
    # A Series with pandas' own numbering lists its labels as values.
    return int(len(names) == 2 and not names[0] and grid.cells[1:, 0].tolist() == list(range(len(grid.cells) - 1)))


def _optional_header(grid: Grid, ranged: bool) -> int:
    """The header's row, or the row before the labels if the table starts without one."""
    top = first_full_row(grid)
    first, below = grid.cells[top], grid.cells[top + 1 :]
    word, corner = clean(first[0]), f"{column_letters(int(grid.columns[0]))}{grid.lines[top]}"
    if len(first) == 1 and not is_number(first[0]) and not (len(below) and mostly_numbers(below[:, 0])):
        if ranged:
            grid.guess(f"`{word}` is a member, not a heading")
            return top - 1
        raise ModelError(
            "E0213",
            f"{grid.place(top, 0)}: `{word}` may be a heading or the first member",
            help=f'if it is a heading, add column="{word}"; if it is a member, add range="{corner}"',
        )
    if first[0] != "" and all(map(is_number, first[1:] if len(first) > 1 else first)):
        if len(first) > 2:  # years along a header look like a row of values
            raise ModelError(
                "E0213",
                f"{grid.place(top, 0)}: `{word}` may be a heading or the first member",
                help=f'if it is a heading, add column="{word}"; if not, give the column a heading',
            )
        grid.guess("there is no header")
        return top - 1
    note_titles(grid, top)
    grid.guess("the set is the first column" + (f", under `{word}`" if first[0] != "" else ""))
    return top


def _without_trimmings(grid: Grid, rows: np.ndarray, column: int) -> np.ndarray:
    """Leave out a row of units at the top, and totals and footnotes at the bottom."""
    if len(rows) > 2:
        numeric = [c for c in range(grid.cells.shape[1]) if is_number(grid.cells[rows[1], c])]
        units = grid.cells[rows[0], numeric]
        label = clean(grid.cells[rows[0], column])
        looks_like_unit = label in ("", "-") or label[0] in "([" or label.lower() in ("unit", "units")
        if looks_like_unit and (units != "").any() and not any(map(is_amount, units)):
            grid.guess(f"{grid.row_name(rows[0])} holds units")
            rows = rows[1:]
    end = len(rows)
    while end > 1:
        row = rows[end - 1]
        first = next(label for label in grid.row(row) + ["?"] if label)
        alone = grid.cells.shape[1] > 1 and (grid.cells[row] != "").sum() == 1
        total = is_surely_total(first) or (is_total(first) and _adds_up(grid.cells[rows[:end]]))
        if not (total or _FOOTNOTE.match(first) or (alone and grid.after_gap[row] and " " in first)):
            break
        grid.guess(f"left out `{first[:40]}` on {grid.row_name(row)}")
        end -= 1
    return rows[:end]


def _adds_up(table: np.ndarray) -> bool:
    """Whether the last row is, in some column, the sum of the rows above."""
    for column in table.T:
        try:
            *parts, last = (float(cell or 0) for cell in column)
        except ValueError:
            continue
        if last and abs(sum(parts) - last) <= 0.01 * abs(last):
            return True
    return False
