"""Plain tables as the sheets of an Excel workbook. Text is always written as text, never as a formula or link.

sheet = Sheet("GDP", ["scenario", "value", "% change"], [["free_trade", 101.5, 1.5]], title="Real GDP")
with atomic_path(path) as scratch:
    write_tables(scratch, [sheet], provenance.record(runs))
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from cgelang.errors import UsageError
from cgelang.results import provenance

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
ABOUT = "About"
_FORBIDDEN = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
_SAMPLE = 200


class Sheet(NamedTuple):
    """A row holds text, numbers, and None or NaN for blanks. `frozen` columns stay in view, as does the header."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""
    note: str = ""
    frozen: int = 1


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that Excel accepts: short, free of some signs, and distinct in more than case."""
    taken, names = {"history", ABOUT.lower()}, []
    for name in wanted:
        stem = chosen = _FORBIDDEN.sub("_", name)[:31].strip("'") or "Sheet"
        count = 1
        while chosen.lower() in taken:
            count += 1
            chosen = f"{stem[:25]} ({count})"
        taken.add(chosen.lower())
        names.append(chosen)
    return names


def write_tables(path: Path, sheets: Sequence[Sheet], record: Mapping[str, Any] | None = None) -> None:
    """Write straight to `path`. With a `record`, a last sheet says what produced the numbers."""
    import xlsxwriter

    named = list(zip(sheet_names(sheet.name for sheet in sheets), sheets, strict=True))
    if record:
        named.append((ABOUT, Sheet(ABOUT, ["item", "value"], provenance.lines(record), "What produced these results")))
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"use_zip64": True}) as book:
        looks: dict[str, dict[str, Any]] = {
            "title": {"bold": True, "font_size": 14},
            "note": {"font_color": "#626e7a"},
            "left": {"bold": True, "bottom": 1, "bg_color": "#eef2f6"},
            "right": {"bold": True, "bottom": 1, "bg_color": "#eef2f6", "align": "right"},
            "large": {"num_format": "#,##0.00"},
            "small": {"num_format": "0.0000"},
            "tiny": {"num_format": "0.00E+00"},
        }
        formats = {name: book.add_format(look) for name, look in looks.items()}
        for name, sheet in named:
            _fill(book.add_worksheet(name), sheet, formats)


def _write_text(page: Any, row: int, column: int, text: str, look: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "  # XlsxWriter takes such a string for its own markup of rich text
    page.write_string(row, column, text, look)


def _fill(page: Any, sheet: Sheet, formats: Mapping[str, Any]) -> None:
    top = 3 if sheet.title or sheet.note else 0
    rows = iter(sheet.rows)
    sample = list(islice(rows, _SAMPLE))
    for row, (text, look) in enumerate([(sheet.title, "title"), (sheet.note, "note")]):
        if text:
            _write_text(page, row, 0, text, formats[look])
    for column, heading in enumerate(sheet.header):
        texts = [row[column] for row in sample if column < len(row) and isinstance(row[column], str)]
        page.set_column(column, column, min(70, max(10 if texts else 15, *(len(t) + 2 for t in (heading, *texts)))))
        _write_text(page, top, column, heading, formats["left" if texts else "right"])
    page.freeze_panes(top + 1, sheet.frozen)
    page.fit_to_pages(1, 0)
    page.repeat_rows(top)
    large, small, tiny = formats["large"], formats["small"], formats["tiny"]
    for number, cells in enumerate(chain(sample, rows), top + 1):
        if number >= MOST_ROWS or len(cells) > MOST_COLUMNS:
            headline = f"`{sheet.name}` does not fit a sheet of {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns"
            raise UsageError("E0950", headline, help="write fewer names or scenarios, or a .csv file")
        for column, value in enumerate(cells):
            if isinstance(value, str):
                if value:
                    _write_text(page, number, column, value)
            elif not isinstance(value, float) and isinstance(value, Integral):
                page.write_number(number, column, value)
            elif value is not None and math.isfinite(value):
                size = abs(value)
                page.write_number(
                    number, column, value, large if size >= 100 else tiny if 1e-9 < size < 1e-4 else small
                )
