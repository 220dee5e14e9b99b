"""A look at a workbook's XML for what the reader hides: formulas without a result, merged cells and vast sheets."""

import html
import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from cgelang.data.grid.options import column_number
from cgelang.data.grid.rectangle import MergedCells
from cgelang.support.limits import DATA_CELLS

HiddenCells = dict[tuple[int, int], str]
"""The text of each cell that would pass for a blank or a zero, by its row and column from 0."""

# The XML of an .xlsx sheet is searched and not parsed, which would take longer than reading it does.
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_FILLED_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_ADDRESS_PAST_Z = re.compile(rb"""r=["'][A-Z]{2}""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^>]*)?/?>([^<]*)")
_FORMULA_WITHOUT_RESULT = re.compile(rb"f>(?!<(?:\w+:)?v>[^<])(?=\s*<)")
_ZERO_RESULT = re.compile(rb"(</f>)<v>0</v>")
_OTHER_RESULT = re.compile(rb"</f><v>(?!0<)[^<]")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_EXCEL_COLUMNS = 16_384
_COLUMNS_TO_Z = 26
_TAIL_BYTES = 20_000  # enough to hold the last cell, even if it is a long text

# An .ods sheet can only be vast through a row or a cell that is repeated many times.
_MANY_REPEATS = re.compile(rb'-repeated="\d{3}')


def _local_name(name: str) -> str:
    """A tag or an attribute without its namespace."""
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local_name(name): value for name, value in element.attrib.items()}


def uncalculated_formulas(archive: zipfile.ZipFile, sheet: str, name: str) -> HiddenCells:
    """The formulas without a result in one sheet of an .xlsx file. Refuses a sheet that spans too many cells."""
    xml = _sheet_xml(archive, sheet)
    if _may_be_vast(xml):
        DATA_CELLS.enforce(_cells_spanned(xml), f"{name}, sheet `{sheet}`,")
    if _never_calculated(archive, xml):
        xml = _ZERO_RESULT.sub(rb"\1", xml)
    if not _FORMULA_WITHOUT_RESULT.search(xml):
        return {}
    formulas = {}
    for attributes, body in _CELL.findall(xml):
        text = _formula_without_result(attributes, body)
        if text is None:
            continue
        address = _ADDRESS.search(attributes)
        if not address:
            raise ValueError(f"a cell holds {text}")
        letters, row_number = address.groups()
        formulas[int(row_number) - 1, column_number(letters.decode())] = text
    return formulas


def _never_calculated(archive: zipfile.ZipFile, xml: bytes) -> bool:
    """Scripts store 0 as the result of every formula, and ask Excel to calculate the workbook when it is opened."""
    if b"</f><v>0</v>" not in xml or _OTHER_RESULT.search(xml):
        return False
    return _CALCULATE_ON_LOAD.search(archive.read(_parts(archive)["xl/workbook.xml"])) is not None


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each part, by its usual spelling."""
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def _sheet_xml(archive: zipfile.ZipFile, sheet: str) -> bytes:
    """The part that holds a sheet. The workbook names a link for it, and the link names the part."""
    parts = _parts(archive)
    workbook = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"]))
    entries = map(_attributes, workbook.iter())
    link = next(entry["id"] for entry in entries if entry.get("name") == sheet and "sheetId" in entry)
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    path = posixpath.normpath(posixpath.join("/xl", target))
    return archive.read(parts[path.lstrip("/").lower()])


def _may_be_vast(xml: bytes) -> bool:
    """Whether a sheet could pass the limit. Rows come in order, so the last address bounds its height."""
    tail = xml[max(0, xml.rfind(b"sheetData>") - _TAIL_BYTES) :]
    row_numbers = [int(row_number) for _, row_number in _ADDRESS.findall(tail)]
    if not row_numbers:
        return True
    height = max(row_numbers)
    if height * _EXCEL_COLUMNS <= DATA_CELLS.value:
        return False
    return height * _COLUMNS_TO_Z > DATA_CELLS.value or _ADDRESS_PAST_Z.search(xml) is not None


def _cells_spanned(xml: bytes) -> int:
    """The size of the rectangle from A1 to the last filled row and column."""
    addresses = _FILLED_ADDRESS.findall(xml)
    columns = {letters for letters, _ in addresses}
    width = max((column_number(letters.decode()) + 1 for letters in columns), default=0)
    height = max((int(row_number) for _, row_number in addresses), default=0)
    return width * height


def _formula_without_result(attributes: bytes, body: bytes) -> str | None:
    """The formula of a cell, if that has no result; None for a sound cell."""
    formula = _FORMULA.search(body)
    if not formula or _VALUE.search(body):
        return None
    if b"str" in attributes.lower():  # the result is an empty text
        return None
    return "=" + html.unescape(formula[1].decode())


def scan_ods(archive: zipfile.ZipFile, name: str) -> dict[str, "OdsScan"]:
    """The errors and the merged cells of each sheet of an .ods file. Refuses a sheet that spans too many cells."""
    xml = archive.read("content.xml")
    if b'value-type="error"' not in xml and b"-spanned=" not in xml and not _MANY_REPEATS.search(xml):
        return {}
    scans = {}
    scan = OdsScan(name)
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):  # each element comes at its end
        tag = _local_name(element.tag)
        if tag in ("table-cell", "covered-table-cell"):
            scan.pass_cell(element)
        elif tag == "table-row":
            scan.pass_row(element)
            element.clear()
        elif tag == "table":
            scans[_attributes(element).get("name", "")] = scan
            scan = OdsScan(name)
    return scans


class OdsScan:
    """What was found in one .ods sheet, and the place reached, as its cells have no addresses."""

    def __init__(self, name: str) -> None:
        self.errors: HiddenCells = {}  # the reader misses one that is stored with a value of 0
        self.merged: list[MergedCells] = []
        self._name = name
        self._row = 0
        self._column = 0
        self._width = 0  # up to the last filled cell of any row
        self._row_is_filled = False

    def pass_cell(self, cell: ElementTree.Element) -> None:
        """Note a cell, and move past it."""
        attributes = _attributes(cell)
        repeats = int(attributes.get("number-columns-repeated", 1))
        # Two namespaces each have an attribute of this name, and only one tells of an error.
        types = [value for key, value in cell.attrib.items() if _local_name(key) == "value-type"]
        if "error" in types:
            self.errors[self._row, self._column] = "".join(cell.itertext()).strip() or "#ERROR"
        if types:
            self._row_is_filled = True
            self._width = max(self._width, self._column + repeats)
        rows = range(self._row, self._row + int(attributes.get("number-rows-spanned", 1)))
        columns = range(self._column, self._column + int(attributes.get("number-columns-spanned", 1)))
        if len(rows) * len(columns) > 1:
            self.merged.append(MergedCells(rows, columns))
        self._column += repeats

    def pass_row(self, row: ElementTree.Element) -> None:
        """Move to the start of the next row."""
        self._row += int(_attributes(row).get("number-rows-repeated", 1))
        if self._row_is_filled:
            DATA_CELLS.enforce(self._row * self._width, self._name)
        self._column = 0
        self._row_is_filled = False
