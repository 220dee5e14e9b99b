"""Sheets of .xlsx, .xlsb, .xls and .ods workbooks."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from cgelang.data.formats.symbols import NAMES_SHOWN
from cgelang.data.formats.workbook_xml import HiddenCells, OdsScan, scan_ods, uncalculated_formulas
from cgelang.data.grid.labels import clean, fold, quoted
from cgelang.data.grid.rectangle import Grid, GridKind, MergedCells
from cgelang.errors import CgeError, ModelError, did_you_mean, listing
from cgelang.support.arrays import Texts
from cgelang.support.limits import DATA_BYTES, DATA_CELLS

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

Rows = list[list[Any]]
"""The cells of a sheet as a library gives them. All rows have one length."""

_LONGEST_REASON = 200  # characters of the library's own complaint


def read_sheets(data: bytes, name: str, wanted: str | None) -> Iterator[tuple[str, Grid]]:
    """The name and the grid of the sheet that is wanted, or else of each visible one in turn."""
    with _refusing_damage(name):
        book = _open_book(data, name)
    sheets = [sheet for sheet in book.sheets if sheet not in book.hidden] or book.sheets
    if wanted is not None:
        sheets = [_find_sheet(wanted, book.sheets, name)]
    for sheet in sheets:
        with _refusing_damage(name):
            rows, merged = book.contents(sheet)
        grid = Grid.of(_as_cells(rows), f"{name}, sheet `{sheet}`", GridKind.SHEET)
        grid.merged = merged
        if len(sheets) > 1:
            grid.guess("the only sheet that fits")
        yield sheet, grid


class _ZippedBook:
    """An .xlsx, .xlsb or .ods workbook.

    Calamine lays a sheet out in full and does not tell all about it, so its XML is looked over first.
    """

    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._name = name
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        DATA_BYTES.enforce(sum(part.file_size for part in self._archive.infolist()), f"{name}, once unpacked,")
        self._ods_scans: dict[str, OdsScan] | None = None
        if "content.xml" in self._archive.namelist():
            self._ods_scans = scan_ods(self._archive, name)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = [sheet.name for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.hidden = {sheet.name for sheet in self._book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}

    def contents(self, sheet: str) -> tuple[Rows, list[MergedCells]]:
        """The cells of a sheet, from A1 on, and those that are merged."""
        if self._ods_scans is not None:
            scan = self._ods_scans.get(sheet, OdsScan(self._name))
            stored = self._book.get_sheet_by_name(sheet, load_merged_cells=False)
            return self._rows(stored, scan.errors), scan.merged
        formulas: HiddenCells = {}
        if "xl/workbook.bin" not in self._archive.namelist():  # an .xlsb has no XML to look over
            formulas = uncalculated_formulas(self._archive, sheet, self._name)
        stored = self._book.get_sheet_by_name(sheet, load_merged_cells=True)
        corners = stored.merged_cell_ranges
        merged = [MergedCells(range(first[0], last[0] + 1), range(first[1], last[1] + 1)) for first, last in corners]
        return self._rows(stored, formulas), merged

    def _rows(self, stored: "CalamineSheet", hidden: HiddenCells) -> Rows:
        """The rows of a sheet with the hidden cells put in. They grow if some of those lie beyond them."""
        rows: Rows = stored.to_python(skip_empty_area=False, preserve_errors=True)
        if not hidden:
            return rows
        height = max(len(rows), 1 + max(row for row, _ in hidden))
        width = max(_width(rows), 1 + max(column for _, column in hidden))
        DATA_CELLS.enforce(height * width, self._name)
        while len(rows) < height:
            rows.append([])
        for cells in rows:
            cells += [""] * (width - len(cells))
        for (row, column), text in hidden.items():
            rows[row][column] = text
        return rows


class _XlsBook:
    """An .xls workbook. It is read by xlrd, which also knows the versions before Excel 95."""

    def __init__(self, data: bytes) -> None:
        import xlrd

        self._xlrd = xlrd
        self._book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        self.sheets: list[str] = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}

    def contents(self, sheet: str) -> tuple[Rows, list[MergedCells]]:
        """The cells of a sheet, from A1 on, and those that are merged."""
        stored = self._book.sheet_by_name(sheet)
        rows = [list(map(self._value, stored.row_types(row), stored.row_values(row))) for row in range(stored.nrows)]
        return rows, [MergedCells(range(*bounds[:2]), range(*bounds[2:])) for bounds in stored.merged_cells]

    def _value(self, cell_type: int, stored: float) -> object:
        """What a cell means. Errors, dates and truth values are all stored as numbers."""
        xlrd = self._xlrd
        if cell_type == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(stored, "#ERROR")
        if cell_type == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, self._book.datemode)
        if cell_type == xlrd.XL_CELL_BOOLEAN:
            return bool(stored)
        return stored


def _open_book(data: bytes, name: str) -> _ZippedBook | _XlsBook:
    if data.startswith(b"PK"):
        return _ZippedBook(data, name)
    return _XlsBook(data)


def _find_sheet(wanted: str, sheets: list[str], name: str) -> str:
    """The sheet that is meant: spelled as wanted, or else in any case."""
    matches = [sheet for sheet in sheets if clean(sheet) == clean(wanted)]
    if len(matches) != 1:
        matches = [sheet for sheet in sheets if fold(clean(sheet)) == fold(clean(wanted))]
    if len(matches) == 1:
        return matches[0]
    raise ModelError(
        "E0204",
        f"{name} has no sheet `{wanted}`",
        notes=[f"it has {listing(quoted(sheets), NAMES_SHOWN) or 'none'}"],
        help=did_you_mean(wanted, sheets, "name one of these with sheet="),
    )


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    """Turn whatever a library raises into an error about the file."""
    try:
        yield
    except (CgeError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as problem:
        headline = f"the library that reads {name} does not load"
        help = "install it again: pip install --force-reinstall python-calamine xlrd"
        raise ModelError("E0208", headline, notes=[str(problem)[:_LONGEST_REASON]], help=help) from None
    except BaseException as problem:  # a panic in the native reader is not an Exception
        raise ModelError(
            "E0202",
            f"{name} is damaged, has a password, or is not a workbook",
            notes=[f"the reader says: {str(problem)[:_LONGEST_REASON]}"],
            help="open it in a spreadsheet program and save it again as .xlsx, without a password",
        ) from None


def _width(rows: Rows) -> int:
    if not rows:
        return 0
    return len(rows[0])


def _as_cells(rows: Rows) -> Texts:
    """The rows as floats and stripped strings."""
    from python_calamine import CellError

    flat: list[float | str] = []
    for cell in chain.from_iterable(rows):
        if cell.__class__ is float:
            flat.append(cell)
        elif cell.__class__ is str:
            flat.append(cell.strip())
        elif cell.__class__ is int:
            flat.append(float(cell))
        elif cell.__class__ is CellError:
            flat.append(cell.value or "#ERROR")
        else:  # dates and truth values become text, so that they are never taken for amounts
            flat.append(str(cell).removesuffix(" 00:00:00"))
    return np.fromiter(flat, object, len(flat)).reshape(len(rows), _width(rows))
