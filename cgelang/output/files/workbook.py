"""Plain tables as the sheets of an Excel workbook. Text is always written as text, never as a formula or link.

sheet = Sheet("GDP", ["scenario", "value", "% change"], [["free_trade", 101.5, 1.5]], title="Real GDP")
write_tables(path, [sheet], record_of(solutions))
"""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from cgelang.errors import UsageError
from cgelang.results.record import Record, record_lines
from cgelang.support.number_formats import SMALLEST_PLAIN
from cgelang.support.workbooks import new_workbook

# Excel's own limits.
MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_NAME = 31
_FORBIDDEN_IN_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
_RESERVED_NAME = "history"

TITLE_ROWS = 3
"""A title, a note and an empty row stand above the header."""
_ABOUT = "About"
_LONGEST_NUMBERED_STEM = 25  # leaves room for " (123)"
_ROWS_SAMPLED_FOR_WIDTHS = 200
_NARROWEST_TEXTS = 10
_NARROWEST_NUMBERS = 15
_WIDEST_COLUMN = 70
_WIDEST_WRAPPED = 20
_WIDEST_FROZEN = 34
_LINE_POINTS = 15
_LARGE_NUMBER = 100  # two decimals then give five digits
_ROUNDING_ERROR = 1e-9  # looks better as 0.0000 than with an exponent

_HEADING = {"bold": True, "bottom": 1, "bg_color": "#eef2f6"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "note": {"font_color": "#626e7a"},
    "text heading": _HEADING,
    "number heading": {**_HEADING, "align": "right"},
    "wrapped heading": {**_HEADING, "align": "right", "text_wrap": True},
    "wrapped": {"text_wrap": True},
    "large": {"num_format": "#,##0.00"},
    "small": {"num_format": "0.0000"},
    "tiny": {"num_format": "0.00E+00"},
}


class Sheet(NamedTuple):
    """A table. A row holds text, numbers, and None or NaN for blanks. The header and `frozen` columns stay in view."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""
    note: str = ""
    frozen: int = 1
    drawn: bool = False
    """Whether a chart beside the table draws each column against the first."""
    for_reading: bool = False
    """Long texts are wrapped, so that many columns of numbers are in view."""


def write_tables(path: Path, sheets: Sequence[Sheet], record: Record | None = None) -> None:
    """Write straight to `path`. With a `record`, a last sheet says what produced the numbers."""
    named = list(zip(_sheet_names(sheet.name for sheet in sheets), sheets, strict=True))
    if record:
        rows = [(line.label, line.text) for line in record_lines(record)]
        named.append((_ABOUT, Sheet(_ABOUT, ["item", "value"], rows, "What produced these results")))
    with new_workbook(path, use_zip64=True) as book:
        looks = {name: book.add_format(look) for name, look in _LOOKS.items()}
        for name, sheet in named:
            worksheet = book.add_worksheet(name)
            rows_written = _SheetWriter(worksheet, looks).write(sheet)
            if sheet.drawn:
                worksheet.insert_chart(
                    rows_written.start, len(sheet.header) + 1, _chart(book, name, sheet, rows_written)
                )


def _chart(book: Any, name: str, sheet: Sheet, rows: range) -> Any:
    """A line for each column but the first, over these rows of the sheet called `name`."""
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    header_row = rows.start - 1
    for column in range(1, len(sheet.header)):
        chart.add_series(
            {
                "name": [name, header_row, column],
                "categories": [name, rows.start, 0, rows.stop - 1, 0],
                "values": [name, rows.start, column, rows.stop - 1, column],
            }
        )
    chart.set_x_axis({"name": [name, header_row, 0], "num_format": "0", "label_position": "low"})
    chart.set_y_axis({"num_format": "General"})
    chart.set_legend({"position": "bottom"})
    return chart


def _sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that Excel accepts: short, free of some signs, and distinct in more than case."""
    taken = {_RESERVED_NAME, _ABOUT.lower()}
    names = []
    for wish in wanted:
        stem = _FORBIDDEN_IN_NAMES.sub("_", wish)[:_LONGEST_NAME].strip("'") or "Sheet"
        name = stem
        count = 1
        while name.lower() in taken:
            count += 1
            name = f"{stem[:_LONGEST_NUMBERED_STEM]} ({count})"
        taken.add(name.lower())
        names.append(name)
    return names


class _SheetWriter:
    """Fills a worksheet of XlsxWriter."""

    def __init__(self, worksheet: Any, looks: Mapping[str, Any]) -> None:
        self.worksheet = worksheet
        self.looks = looks

    def write(self, sheet: Sheet) -> range:
        """Gives the numbers of the rows under the header."""
        header_row = TITLE_ROWS if sheet.title or sheet.note else 0
        rows = iter(sheet.rows)
        sample = list(islice(rows, _ROWS_SAMPLED_FOR_WIDTHS))
        self._text(0, 0, sheet.title, self.looks["title"])
        self._text(1, 0, sheet.note, self.looks["note"])
        for column, heading in enumerate(sheet.header):
            self._heading(header_row, column, heading, sample)
        if sheet.for_reading:
            self._wrap_headings(header_row, sheet, sample)
        self.worksheet.freeze_panes(header_row + 1, sheet.frozen)
        self.worksheet.fit_to_pages(1, 0)
        self.worksheet.repeat_rows(header_row)
        row = header_row
        for row, values in enumerate(chain(sample, rows), header_row + 1):
            if row >= MOST_ROWS or len(values) > _MOST_COLUMNS:
                headline = f"`{sheet.name}` does not fit a sheet of {MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns"
                raise UsageError("E0950", headline, help="write fewer names or scenarios, or a .csv file")
            self._row(row, values)
        return range(header_row + 1, row + 1)

    def _heading(self, row: int, column: int, heading: str, sample: Sequence[Sequence[Any]]) -> None:
        """Write a heading, and make its column as wide as the texts in the first rows."""
        values = [cells[column] for cells in sample if column < len(cells)]
        texts = [value for value in values if isinstance(value, str)]
        if texts:
            narrowest = _NARROWEST_TEXTS
            look = self.looks["text heading"]
        else:
            narrowest = _NARROWEST_NUMBERS
            look = self.looks["number heading"]
        needed = max(len(text) for text in (heading, *texts)) + 2
        self.worksheet.set_column(column, column, min(_WIDEST_COLUMN, max(narrowest, needed)))
        self.worksheet.write_string(row, column, _literal(heading), look)

    def _wrap_headings(self, row: int, sheet: Sheet, sample: Sequence[Sequence[Any]]) -> None:
        """Keep the columns of numbers narrow, and the frozen ones narrow enough to leave room for them."""
        headings = sheet.header[sheet.frozen :]
        longest = max(map(len, headings), default=0)
        width = _WIDEST_WRAPPED if longest > _NARROWEST_NUMBERS else _NARROWEST_NUMBERS
        self.worksheet.set_column(sheet.frozen, len(sheet.header) - 1, width)
        self.worksheet.set_row(row, _LINE_POINTS * max(len(textwrap.wrap(text, width - 2)) for text in sheet.header))
        self.worksheet.set_landscape()
        for column in range(sheet.frozen):
            needed = max(len(cells[column]) for cells in (sheet.header, *sample) if column < len(cells)) + 2
            self.worksheet.set_column(column, column, min(_WIDEST_FROZEN, needed), self.looks["wrapped"])
        for column, heading in enumerate(headings, sheet.frozen):
            self.worksheet.write_string(row, column, _literal(heading), self.looks["wrapped heading"])

    def _row(self, row: int, values: Sequence[Any]) -> None:
        for column, value in enumerate(values):
            if isinstance(value, str):
                self._text(row, column, value)
            elif not isinstance(value, float) and isinstance(value, Integral):  # the first test is the fast one
                self.worksheet.write_number(row, column, value)
            elif value is not None and math.isfinite(value):
                self.worksheet.write_number(row, column, value, self.looks[_look_of(abs(value))])

    def _text(self, row: int, column: int, text: str, look: Any = None) -> None:
        if text:
            self.worksheet.write_string(row, column, _literal(text), look)


def _literal(text: str) -> str:
    """XlsxWriter takes a string in `<r>` tags for its own markup of rich text, unless a space follows."""
    if text.startswith("<r>") and text.endswith("</r>"):
        return text + " "
    return text


def _look_of(size: float) -> str:
    if size >= _LARGE_NUMBER:
        return "large"
    if _ROUNDING_ERROR < size < SMALLEST_PLAIN:
        return "tiny"
    return "small"
