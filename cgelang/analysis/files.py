"""Writes the outcome of an analysis in the format that a file's extension names.

This module loads nothing heavy, so that `--help` can list the formats at once.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.output.formats import extension_of, refuse_data_file, require_writable, write_together

if TYPE_CHECKING:
    import pandas as pd

    from cgelang.analysis.contents import OutcomeContents
    from cgelang.output.files.workbook import Sheet

FORMAT_VERSION = 1
"""Of the JSON file."""


def write_outcome(paths: Sequence[Path], outcome: OutcomeContents) -> None:
    """Replace all the files, or none."""
    for path in paths:
        require_writable(path, WRITERS)
        refuse_data_file(path, outcome.inputs, "choose another name")
    write_together(paths, lambda scratch, extension: WRITERS[extension](scratch, outcome))


def _rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """The rows as plain Python values, with None for what is missing or infinite."""
    usable = table.notna() & ~table.isin([math.inf, -math.inf])
    columns = [table[name].astype(object).where(usable[name], None).tolist() for name in table.columns]
    return zip(*columns, strict=True)


def _write_csv(path: Path, outcome: OutcomeContents) -> None:
    from cgelang.output.files.csv_file import as_field, encoding_for

    def field(value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, str):
            return as_field(value)
        return repr(value)

    table = outcome.main_table
    lines = [",".join(map(field, row)) + "\n" for row in (table.columns, *_rows(table))]
    text = "".join(lines)
    path.write_text(text, encoding_for(text), newline="")


def _write_xlsx(path: Path, outcome: OutcomeContents) -> None:
    from cgelang.output.files.workbook import Sheet, write_tables

    sheets = [Sheet(name, list(table.columns), _rows(table)) for name, table in outcome.tables.items()]
    if outcome.charts_in_workbook:
        sheets += _chart_sheets(outcome)
    remarks = [("Note", note) for note in outcome.preface + outcome.notes]
    remarks += [("Warning", warning.headline) for warning in outcome.warnings]
    remarks += [(line.label, line.text) for line in outcome.origin()]
    sheets.append(Sheet("notes", ["item", "value"], remarks, outcome.title))
    write_tables(path, sheets)


def _chart_sheets(outcome: OutcomeContents) -> Iterator[Sheet]:
    """The numbers of each line chart with the chart beside them, and those of each heat map."""
    from cgelang.analysis.contents import Lines, Shades
    from cgelang.output.files.workbook import Sheet

    for chart in outcome.charts:
        name = chart.title.partition(":")[0]
        if isinstance(chart, Lines):
            points = zip(chart.x.tolist(), *(values.tolist() for values in chart.lines.values()), strict=True)
            yield Sheet(name, [chart.axis, *chart.lines], points, chart.title, chart.caption, drawn=True)
        elif isinstance(chart, Shades):
            rows = [[label, *values] for label, values in zip(chart.labels, chart.values.tolist(), strict=True)]
            yield Sheet(name, [chart.axis, *chart.periods], rows, chart.title, chart.caption)


def _write_json(path: Path, outcome: OutcomeContents) -> None:
    tables = {}
    for name, table in outcome.tables.items():
        tables[name] = [dict(zip(table.columns, row, strict=True)) for row in _rows(table)]
    content = {
        "format": f"cgelang-{outcome.kind}",
        "format_version": FORMAT_VERSION,
        "provenance": outcome.record,
        "title": outcome.title,
        "facts": outcome.facts,
        "notes": outcome.preface + outcome.notes,
        "warnings": [warning.render() for warning in outcome.warnings],
        "tables": tables,
    }
    path.write_text(json.dumps(content, ensure_ascii=False, allow_nan=False) + "\n", "utf-8")


def _write_html(path: Path, outcome: OutcomeContents) -> None:
    from cgelang.analysis.page import page_of

    path.write_text(page_of(outcome), "utf-8")


def _write_document(path: Path, outcome: OutcomeContents) -> None:
    from cgelang.analysis.page import document_of
    from cgelang.output.files.documents import as_latex, as_markdown

    spell = as_latex if extension_of(path) == ".tex" else as_markdown
    path.write_text(spell(document_of(outcome)), "utf-8", newline="\n")


def _write_figure(path: Path, outcome: OutcomeContents) -> None:
    from cgelang.analysis.figure import write_figure

    write_figure(path, outcome)


WRITERS = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".json": _write_json,
    ".html": _write_html,
    ".md": _write_document,
    ".tex": _write_document,
    ".svg": _write_figure,
    ".png": _write_figure,
    ".pdf": _write_figure,
}
"""Those formats of `cgelang.output.formats` that can hold an outcome."""
