"""Writing SAMs and labelled arrays."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cgelang.data.grid.labels import FORMULA_STARTS
from cgelang.data.grid.types import Array, Axis, Sam
from cgelang.errors import UsageError, listing
from cgelang.support.files import atomic_path

SAM_FORMATS = (".csv", ".xlsx", ".har", ".gdx")


def require_format(path: Path, formats: tuple[str, ...]) -> str:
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
    if suffix in (".har", ".gdx"):
        axis = Axis("ACCOUNTS", sam.accounts)
        # Zeros are left out, but the diagonal stays so that an empty account is not lost.
        values = np.where((sam.values != 0) | np.eye(len(sam.accounts), dtype=bool), sam.values, np.nan)
        write_arrays(path, [Array("SAM", [axis, axis], values, "Social accounting matrix: row receives from column")])
        return
    labels = [[account, sam.descriptions.get(account, "")][: 1 + bool(sam.descriptions)] for account in sam.accounts]
    header = ["", "description"][: 1 + bool(sam.descriptions)] + list(sam.accounts)
    with atomic_path(path) as scratch:
        (_write_csv if suffix == ".csv" else _write_xlsx)(scratch, header, labels, sam.values)


def write_arrays(path: Path, arrays: Iterable[Array]) -> None:
    """Write labelled arrays, and their sets, to a GEMPACK `.har` or a GAMS `.gdx` file."""
    path = Path(path)
    suffix = require_format(path, (".har", ".gdx"))
    shaped = [
        array._replace(values=np.asarray(array.values, float).reshape([len(axis.labels) for axis in array.axes]))
        for array in arrays
    ]
    with atomic_path(path) as scratch:
        if suffix == ".har":
            from cgelang.data.formats.har_writer import har_bytes

            scratch.write_bytes(har_bytes(shaped))
        else:
            from cgelang.data.formats.gdx import write_gdx

            write_gdx(scratch, shaped)


def _write_csv(path: Path, header: list[str], labels: list[list[str]], values: np.ndarray) -> None:
    def as_text(texts: list[str]) -> list[str]:
        return ["'" + text if text.startswith(FORMULA_STARTS) else text for text in texts]

    # Without the byte-order mark, Excel misreads labels that are not ASCII.
    plain = "".join(header + [text for line in labels for text in line]).isascii()
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(as_text(header))
        for label, row in zip(labels, values.tolist(), strict=True):
            writer.writerow(as_text(label) + [repr(value).removesuffix(".0") if value else "" for value in row])


def _write_xlsx(path: Path, header: list[str], labels: list[list[str]], values: np.ndarray) -> None:
    import xlsxwriter

    left = len(header) - len(labels)
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet, bold = book.add_worksheet("SAM"), book.add_format({"bold": True})
        sheet.freeze_panes(1, left)
        sheet.set_column(0, len(header) - 1, 14)
        for column, text in enumerate(header):
            sheet.write_string(0, column, text, bold)
        for row, label in enumerate(labels):
            for column, text in enumerate(label):
                sheet.write_string(row + 1, column, text, None if column else bold)
            for column in np.flatnonzero(values[row]).tolist():
                sheet.write_number(row + 1, left + column, values[row, column])
