"""Writing SAMs and labelled arrays."""

import csv
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.types import Array, Axis, Sam
from cgelang.errors import UsageError, listing
from cgelang.support.arrays import Floats
from cgelang.support.files import atomic_path
from cgelang.support.workbooks import FORMULA_STARTS, new_workbook

_ARRAY_FORMATS = (".har", ".gdx")
SAM_FORMATS = (".csv", ".xlsx", *_ARRAY_FORMATS)
"""The extensions under which a SAM can be written."""

_COLUMN_WIDTH = 14  # characters, so that a spreadsheet shows a large amount and not ####


class _LabelledMatrix(NamedTuple):
    """A SAM as the lines of a table."""

    header: list[str]
    labels: list[list[str]]  # what stands before each row: its account, and its description if any has one
    values: Floats


def require_format(path: Path, formats: tuple[str, ...]) -> str:
    """The extension of a path, in lower case. It must be one of `formats`."""
    suffix = path.suffix.lower()
    if suffix not in formats:
        raise UsageError(
            "E0230",
            f"the format of {path.name} is not one that can be written",
            help=f"the formats are {listing(formats)}",
        )
    return suffix


def write_sam(sam: Sam, path: Path) -> None:
    """Write a square SAM without totals, in the format that the extension names."""
    path = Path(path)
    suffix = require_format(path, SAM_FORMATS)
    if suffix in _ARRAY_FORMATS:
        write_arrays(path, [_as_array(sam)])
        return
    with atomic_path(path) as scratch:
        if suffix == ".csv":
            _write_csv(scratch, _as_table(sam))
        else:
            _write_xlsx(scratch, _as_table(sam))


def write_arrays(path: Path, arrays: Iterable[Array]) -> None:
    """Write labelled arrays, and their sets, to a GEMPACK `.har` or a GAMS `.gdx` file."""
    path = Path(path)
    suffix = require_format(path, _ARRAY_FORMATS)
    shaped = [_shaped(array) for array in arrays]
    with atomic_path(path) as scratch:
        if suffix == ".har":
            from cgelang.data.formats.har_writer import har_bytes

            scratch.write_bytes(har_bytes(shaped))
        else:
            from cgelang.data.formats.gdx_writer import write_gdx

            write_gdx(scratch, shaped)


def _shaped(array: Array) -> Array:
    """The array with its values as floats, in the shape of its axes."""
    shape = [len(axis.labels) for axis in array.axes]
    return array._replace(values=np.asarray(array.values, float).reshape(shape))


def _as_array(sam: Sam) -> Array:
    axis = Axis("ACCOUNTS", sam.accounts)
    # Zeros are left out, but the diagonal stays so that an empty account is not lost.
    present = (sam.values != 0) | np.eye(len(sam.accounts), dtype=bool)
    values = np.where(present, sam.values, np.nan)
    return Array("SAM", [axis, axis], values, "Social accounting matrix: row receives from column")


def _as_table(sam: Sam) -> _LabelledMatrix:
    if not sam.descriptions:
        return _LabelledMatrix(["", *sam.accounts], [[account] for account in sam.accounts], sam.values)
    labels = [[account, sam.descriptions.get(account, "")] for account in sam.accounts]
    return _LabelledMatrix(["", "description", *sam.accounts], labels, sam.values)


def _write_csv(path: Path, table: _LabelledMatrix) -> None:
    encoding = "utf-8"
    if not all(text.isascii() for text in chain(table.header, *table.labels)):
        encoding = "utf-8-sig"  # without the byte-order mark, Excel misreads such labels
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_csv_label, table.header))
        for labels, row in zip(table.labels, table.values.tolist(), strict=True):
            numbers = [repr(value).removesuffix(".0") if value else "" for value in row]
            writer.writerow([*map(_csv_label, labels), *numbers])


def _csv_label(text: str) -> str:
    """A label that no spreadsheet will run as a formula."""
    if text.startswith(FORMULA_STARTS):
        return "'" + text
    return text


def _write_xlsx(path: Path, table: _LabelledMatrix) -> None:
    label_columns = len(table.header) - len(table.labels)
    with new_workbook(path, constant_memory=True) as book:
        sheet = book.add_worksheet("SAM")
        bold = book.add_format({"bold": True})
        sheet.freeze_panes(1, label_columns)
        sheet.set_column(0, len(table.header) - 1, _COLUMN_WIDTH)
        for column, text in enumerate(table.header):
            sheet.write_string(0, column, text, bold)
        for row, (labels, values) in enumerate(zip(table.labels, table.values, strict=True), start=1):
            sheet.write_string(row, 0, labels[0], bold)
            if len(labels) > 1:
                sheet.write_string(row, 1, labels[1])
            for column in np.flatnonzero(values).tolist():
                sheet.write_number(row, label_columns + column, values[column])
