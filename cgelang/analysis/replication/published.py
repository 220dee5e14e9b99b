"""Reading `published.csv`: the figures that a source prints, one a row."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid
from cgelang.data.tables.header import HEADER_SEARCH
from cgelang.errors import ModelError, listing

COLUMNS = ("table", "scenario", "item", "index", "time", "value", "unit", "note")
_REQUIRED = ("item", "value")


@dataclass(frozen=True)
class Figure:
    table: str
    scenario: str
    item: str
    index: str
    value: float
    written: str
    """The value as it is printed, which shows how far it was rounded."""
    unit: str
    note: str

    @property
    def decimals(self) -> int:
        digits, _, exponent = unicodedata.normalize("NFKC", self.written).lower().rstrip("%)- ").partition("e")
        mark = max(digits.rfind("."), digits.rfind(","))
        written = len(digits) - mark - 1 if mark >= 0 else 0
        if exponent.lstrip("+-").isdigit():
            written -= int(exponent)
        # A mark that groups thousands leaves a whole number.
        grouped = self.value.is_integer() and digits[mark + 1 :].strip("0") != ""
        return 0 if grouped else min(max(written, 0), 12)


@dataclass(frozen=True)
class Published:
    figures: tuple[Figure, ...]
    notes: dict[str, list[str]]
    """The remarks on each table; those under "" are on the whole source."""


def read_published(path: Path) -> Published:
    if not path.exists():
        help = "put a published.csv beside the model, with the columns table,scenario,item,index,value,unit"
        raise ModelError("E0701", f"there are no printed figures to compare with: {path} is missing", help=help)
    return read_with(path, Options(), _published)


def _published(grid: Grid) -> Published:
    rows = [[cell.lower() for cell in grid.row(row)] for row in range(min(len(grid.cells), HEADER_SEARCH))]
    top = next((number for number, row in enumerate(rows) if set(_REQUIRED) <= set(row)), 0)
    header, first = rows[top], top + 1
    faults = [f"no column `{name}`" for name in _REQUIRED if name not in header]
    faults += [f"two columns `{name}`" for name in COLUMNS if header.count(name) > 1]
    if faults:
        help = f"its first line names its columns, out of {listing(COLUMNS, 20)}"
        raise ModelError("E0701", f"{grid.source} has {listing(faults)}", help=help)
    grid.refuse_long_lines(top, np.arange(first, len(grid.cells)))
    column = header.index("value")

    def place(row: int) -> str:
        return grid.place(row + first, column, "value")

    values = parse_numbers(grid.cells[first:, column], grid, place)
    require_numbers(values, grid.cells[first:, column], place)
    figures, notes = [], dict[str, list[str]]()
    for number, value in enumerate(values.tolist(), first):
        row = dict.fromkeys(COLUMNS, "") | dict(zip(header, grid.row(number), strict=True))
        written = str(grid.cells[number, column])
        if not row["item"] and not written and row["note"]:
            notes.setdefault(row["table"], []).append(row["note"])
        elif row["item"] and written:
            index = ".".join(filter(None, (row["index"], row["time"])))
            scenario = row["scenario"] or "benchmark"
            figures.append(Figure(row["table"], scenario, row["item"], index, value, written, row["unit"], row["note"]))
        else:
            headline = f"{grid.source}, {grid.row_name(number)} has no {'value' if row['item'] else 'item'}"
            raise ModelError("E0701", headline, help="a figure needs both; a remark has only `table` and `note`")
    if not figures:
        raise ModelError("E0701", f"{grid.source} has no figures", help="add a row for each printed figure")
    return Published(tuple(figures), notes)
