"""Writes the outcome of an analysis in the format that a file's extension names."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cgelang.analysis.outcome import Outcome
from cgelang.errors import UsageError
from cgelang.output.files.csv_file import as_text
from cgelang.output.formats import require_writable
from cgelang.support.files import atomic_path

if TYPE_CHECKING:
    import pandas as pd

FORMATS = (".csv", ".xlsx", ".json", ".html")
FORMAT_VERSION = 1


def write_outcome(paths: Sequence[Path], outcome: Outcome) -> None:
    for path in paths:
        require_writable(path, FORMATS)
        if path.resolve() in {file.resolve() for file in outcome.inputs}:
            raise UsageError("E0902", f"{path} holds data that the model reads", help="choose another name")
    with ExitStack() as stack:
        for path in {path.resolve(): path for path in paths}.values():
            write = {".csv": _csv, ".xlsx": _xlsx, ".json": _json, ".html": _html}[path.suffix.lower()]
            write(stack.enter_context(atomic_path(path)), outcome)


def _rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Plain Python values, with None for what is missing."""
    usable = table.notna() & ~table.isin([float("inf"), float("-inf")])
    return zip(*(table[c].astype(object).where(usable[c], None).tolist() for c in table.columns), strict=True)


def _csv(path: Path, outcome: Outcome) -> None:
    table = next(iter(outcome.tables.values()))

    def field(value: Any) -> str:
        return "" if value is None else as_text(value) if isinstance(value, str) else repr(value)

    text = "".join(",".join(map(field, row)) + "\n" for row in (table.columns, *_rows(table)))
    # Without the byte-order mark, Excel misreads labels that are not ASCII.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _json(path: Path, outcome: Outcome) -> None:
    content = {
        "format": f"cgelang-{outcome.kind}",
        "format_version": FORMAT_VERSION,
        "provenance": outcome.record,
        "title": outcome.title,
        "facts": outcome.facts,
        "notes": outcome.notes,
        "warnings": [warning.render() for warning in outcome.warnings],
        "tables": {
            name: [dict(zip(table.columns, row, strict=True)) for row in _rows(table)]
            for name, table in outcome.tables.items()
        },
    }
    path.write_text(json.dumps(content, ensure_ascii=False, allow_nan=False) + "\n", "utf-8")


def _xlsx(path: Path, outcome: Outcome) -> None:
    from cgelang.output.files.workbook import Sheet, write_tables

    sheets = [Sheet(name, list(table.columns), _rows(table)) for name, table in outcome.tables.items()]
    remarks = [("Note", note) for note in outcome.notes] + [("Warning", w.headline) for w in outcome.warnings]
    write_tables(path, [*sheets, Sheet("notes", ["item", "value"], remarks + outcome.origin(), outcome.title)])


def _html(path: Path, outcome: Outcome) -> None:
    from cgelang.analysis.page import page_of

    path.write_text(page_of(outcome), "utf-8")
