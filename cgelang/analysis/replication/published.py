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

BENCHMARK = "benchmark"
"""The scenario of a figure that names none."""
COLUMNS = ("table", "scenario", "item", "index", "time", "value", "unit", "note")
_REQUIRED_COLUMNS = ("item", "value")
_MOST_DECIMALS = 12  # a solve is not more exact


@dataclass(frozen=True)
class Figure:
    """A number that the source prints. `index` has its labels and its period, joined by dots."""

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
        """The number of decimals to which the source rounded it."""
        plain = unicodedata.normalize("NFKC", self.written).lower().rstrip("%)- ")
        digits, _, exponent = plain.partition("e")
        mark = max(digits.rfind("."), digits.rfind(","))
        after_mark = digits[mark + 1 :]
        if self.value.is_integer() and after_mark.strip("0"):
            return 0  # there is no mark, or it groups thousands
        decimals = 0
        if mark >= 0:
            decimals = len(after_mark)
        if exponent.lstrip("+-").isdigit():
            decimals -= int(exponent)
        return min(max(decimals, 0), _MOST_DECIMALS)


@dataclass(frozen=True)
class Published:
    """All that a source prints."""

    figures: tuple[Figure, ...]
    notes: dict[str, list[str]]
    """The remarks on each table; those under "" are on the whole source."""


def read_published(path: Path) -> Published:
    """The figures and remarks in a file."""
    if not path.exists():
        help = "put a published.csv beside the model, with the columns table,scenario,item,index,value,unit"
        raise ModelError("E0701", f"there are no printed figures to compare with: {path} is missing", help=help)
    return read_with(path, Options(), _published)


def _published(grid: Grid) -> Published:
    top, header = _find_header(grid)
    first = top + 1
    grid.refuse_long_lines(top, np.arange(first, len(grid.cells)))
    value_column = header.index("value")
    figures = []
    notes: dict[str, list[str]] = {}
    for number, value in enumerate(_values(grid, first, value_column), first):
        row = dict.fromkeys(COLUMNS, "") | dict(zip(header, grid.row(number), strict=True))
        written = str(grid.cells[number, value_column])
        if row["item"] and written:
            figures.append(_figure(row, value, written))
        elif row["note"] and not row["item"] and not written:
            notes.setdefault(row["table"], []).append(row["note"])
        else:
            missing = "value" if row["item"] else "item"
            help = "a figure needs both; a remark has only `table` and `note`"
            raise ModelError("E0701", f"{grid.source}, {grid.row_name(number)} has no {missing}", help=help)
    if not figures:
        raise ModelError("E0701", f"{grid.source} has no figures", help="add a row for each printed figure")
    return Published(tuple(figures), notes)


def _find_header(grid: Grid) -> tuple[int, list[str]]:
    """The number of the row that names the columns, and their names."""
    rows = []
    for number in range(min(len(grid.cells), HEADER_SEARCH)):
        rows.append([cell.lower() for cell in grid.row(number)])
    top = next((number for number, row in enumerate(rows) if set(_REQUIRED_COLUMNS) <= set(row)), 0)
    header = rows[top]
    faults = [f"no column `{name}`" for name in _REQUIRED_COLUMNS if name not in header]
    faults += [f"two columns `{name}`" for name in COLUMNS if header.count(name) > 1]
    if faults:
        help = f"its first line names its columns, out of {listing(COLUMNS, len(COLUMNS))}"
        raise ModelError("E0701", f"{grid.source} has {listing(faults)}", help=help)
    return top, header


def _values(grid: Grid, first: int, column: int) -> list[float]:
    """The numbers in a column, from the row `first` on."""

    def place(row: int) -> str:
        return grid.place(row + first, column, "value")

    cells = grid.cells[first:, column]
    values = parse_numbers(cells, grid, place)
    require_numbers(values, cells, place)
    return list(values.tolist())


def _figure(row: dict[str, str], value: float, written: str) -> Figure:
    return Figure(
        table=row["table"],
        scenario=row["scenario"] or BENCHMARK,
        item=row["item"],
        index=".".join(filter(None, (row["index"], row["time"]))),
        value=value,
        written=written,
        unit=row["unit"],
        note=row["note"],
    )
