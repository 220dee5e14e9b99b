"""A look at a workbook's XML for what the reader hides: error cells, formulas without a result, and vast sheets."""

import html
import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from cgelang.data.grid.options import column_number
from cgelang.support.limits import DATA_CELLS

Faults = dict[tuple[int, int], str]

_SUSPECT = re.compile(rb"""t=["']e["']""")
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^>]*)?/?>([^<]*)")
_NO_RESULT = re.compile(rb"f>(?!<(?:\w+:)?v>[^<])(?=\s*<)")
_WIDE = re.compile(rb"""r=["'][A-Z]{2}""")
_COLUMNS = 16_384


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _sheet_xml(archive: zipfile.ZipFile, sheet: str) -> bytes:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    entries = map(_attributes, ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iter())
    link = next(entry["id"] for entry in entries if entry.get("name") == sheet and "sheetId" in entry)
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return archive.read(parts[posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()])


def xlsx_faults(archive: zipfile.ZipFile, sheet: str, name: str) -> Faults:
    xml = _sheet_xml(archive, sheet)
    # Rows come in order, so the last address bounds the height; only a tall sheet can pass the limit.
    tail = [int(row) for _, row in _ADDRESS.findall(xml[max(0, xml.rfind(b"sheetData>") - 20_000) :])]
    if not tail or (
        max(tail) * _COLUMNS > DATA_CELLS.value and (max(tail) * 26 > DATA_CELLS.value or _WIDE.search(xml))
    ):
        filled = re.findall(rb"""\sr=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""", xml)
        width = max((column_number(letters.decode()) + 1 for letters in {cell[0] for cell in filled}), default=0)
        DATA_CELLS.enforce(width * max((int(cell[1]) for cell in filled), default=0), f"{name}, sheet `{sheet}`,")
    if b't="e"' not in xml and b"t='e'" not in xml and not _NO_RESULT.search(xml):
        return {}
    faults = {}
    for attributes, body in _CELL.findall(xml):
        is_error = _SUSPECT.search(attributes)
        formula = _FORMULA.search(body)
        if not is_error and not formula:
            continue
        value, address = _VALUE.search(body), _ADDRESS.search(attributes)
        if is_error:
            text = value[1].decode() if value else "#ERROR"
        elif formula and not value and b"str" not in attributes.lower():
            text = "=" + html.unescape(formula[1].decode())
        else:
            continue
        if not address:
            raise ValueError(f"a cell holds {text}")
        faults[int(address[2]) - 1, column_number(address[1].decode())] = text
    return faults


def ods_faults(archive: zipfile.ZipFile, name: str) -> dict[str, Faults]:
    xml = archive.read("content.xml")
    if b'value-type="error"' not in xml and not re.search(rb'-repeated="\d{3}', xml):
        return {}
    sheets: dict[str, Faults] = {}
    faults: Faults = {}
    row = column = width = 0
    row_filled = False
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = _local(element.tag)
        if tag in ("table-cell", "covered-table-cell"):
            repeats = int(_attributes(element).get("number-columns-repeated", 1))
            kinds = [value for key, value in element.attrib.items() if _local(key) == "value-type"]
            if kinds:
                row_filled, width = True, max(width, column + repeats)
            if "error" in kinds:
                faults[row, column] = "".join(element.itertext()).strip() or "#ERROR"
            column += repeats
        elif tag == "table-row":
            row += int(_attributes(element).get("number-rows-repeated", 1))
            if row_filled:
                DATA_CELLS.enforce(row * width, name)
            column, row_filled = 0, False
            element.clear()
        elif tag == "table":
            sheets[_attributes(element).get("name", "")] = faults
            faults, row, width = {}, 0, 0
    return sheets
