"""Sheets of .xlsx, .xls and .ods workbooks."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np

from cgelang.data.formats.workbook_faults import ods_faults, xlsx_faults
from cgelang.data.grid.labels import clean, fold, quoted
from cgelang.data.grid.rectangle import Grid
from cgelang.errors import CgeError, ModelError, did_you_mean, listing
from cgelang.support.limits import DATA_BYTES, DATA_CELLS

Rows = list[list]


def read_sheets(data: bytes, name: str, wanted: str | None) -> Iterator[tuple[str, Grid]]:
    """The sheet that is wanted, or else each in turn."""
    with _refusing_damage(name):
        sheets, rows_of = _open_zipped(data, name) if data.startswith(b"PK") else _open_xls(data)
    for sheet in sheets if wanted is None else [pick(wanted, sheets, "sheet", name)]:
        with _refusing_damage(name):
            rows = rows_of(sheet)
        grid = Grid.of(_as_cells(rows), f"{name}, sheet `{sheet}`", "sheet")
        if wanted is None and len(sheets) > 1:
            grid.guess("the only sheet that fits")
        yield sheet, grid


def pick(wanted: str, names: list[str], kind: str, source: str) -> str:
    """The name that is meant, whatever its case."""
    for same in (clean, lambda name: fold(clean(name))):
        matches = [name for name in names if same(name) == same(wanted)]
        if len(matches) == 1:
            return matches[0]
    raise ModelError(
        "E0204",
        f"{source} has no {kind} `{wanted}`",
        notes=[f"it has {listing(quoted(names), 20) or 'none'}"],
        help=did_you_mean(wanted, names, f"name one of these with {kind}="),
    )


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (CgeError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as problem:  # a panic in the native reader is not an Exception
        raise ModelError(
            "E0202",
            f"{name} is damaged, has a password, or is not a workbook",
            notes=[f"the reader says: {str(problem)[:200]}"],
            help="open it in a spreadsheet program and save it again as .xlsx, without a password",
        ) from None


def _open_zipped(data: bytes, name: str) -> tuple[list[str], Callable[[str], Rows]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    DATA_BYTES.enforce(sum(part.file_size for part in archive.infolist()), f"{name}, once unpacked,")
    # The reader gives error cells as blanks and lays a sheet out in full, so each is looked over first.
    ods = ods_faults(archive, name) if "content.xml" in archive.namelist() else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows_of(sheet: str) -> Rows:
        faults = xlsx_faults(archive, sheet, name) if ods is None else ods.get(sheet, {})
        rows: Rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        if faults:
            height = max(len(rows), 1 + max(row for row, _ in faults))
            width = max(len(rows[0]) if rows else 0, 1 + max(column for _, column in faults))
            DATA_CELLS.enforce(height * width, name)
            rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
            for (row, column), text in faults.items():
                rows[row][column] = text
        return rows

    return [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet], rows_of


def _open_xls(data: bytes) -> tuple[list[str], Callable[[str], Rows]]:
    import xlrd  # unlike calamine, it tells an error cell from a blank

    book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO())

    def value(kind: int, stored: float) -> object:
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(stored, "#ERROR")
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, book.datemode)
        return bool(stored) if kind == xlrd.XL_CELL_BOOLEAN else stored

    def rows_of(name: str) -> Rows:
        sheet = book.sheet_by_name(name)
        return [list(map(value, sheet.row_types(row), sheet.row_values(row))) for row in range(sheet.nrows)]

    return book.sheet_names(), rows_of


def _as_cells(rows: Rows) -> np.ndarray:
    flat = [
        cell if cell.__class__ is float else cell.strip() if cell.__class__ is str else _other(cell)
        for cell in chain.from_iterable(rows)
    ]
    return np.fromiter(flat, object, len(flat)).reshape(len(rows), len(rows[0]) if rows else 0)


def _other(cell: object) -> object:
    """Dates and truth values become text, so that they are never taken for amounts."""
    return float(cell) if type(cell) is int else str(cell).removesuffix(" 00:00:00")
