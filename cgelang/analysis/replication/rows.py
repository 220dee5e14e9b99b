"""The rows of the files in which a study says what its source prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid
from cgelang.data.tables.header import HEADER_SEARCH
from cgelang.errors import ModelError, listing

BENCHMARK = "benchmark"
"""The scenario of a row that names none."""


class FileColumns(NamedTuple):
    """The columns that a file may have, those that it must have, and those that hold numbers."""

    known: Sequence[str]
    required: Sequence[str]
    numeric: Sequence[str]


@dataclass(frozen=True)
class Quantity:
    """A number that a model can be asked for. `index` has its labels and its period, joined by dots."""

    scenario: str
    item: str
    index: str
    unit: str


class SourceRow(NamedTuple):
    """A row that is not blank. `texts` has every known column, and `numbers` the numeric ones that are filled in."""

    place: str
    texts: dict[str, str]
    numbers: dict[str, float]

    @property
    def quantity(self) -> Quantity:
        """What the row asks of the model."""
        index = ".".join(filter(None, (self.texts["index"], self.texts.get("time"))))
        return Quantity(self.texts["scenario"] or BENCHMARK, self.texts["item"], index, self.texts["unit"])

    def lacks(self, what: str, help: str) -> ModelError:
        """The error for a row that is not complete."""
        return ModelError("E0701", f"{self.place} has no {what}", help=help)


def read_rows(path: Path, columns: FileColumns) -> list[SourceRow]:
    """The rows under the header of a file."""
    return read_with(path, Options(), lambda grid: _rows(grid, columns))


def _rows(grid: Grid, columns: FileColumns) -> list[SourceRow]:
    top, header = _find_header(grid, columns)
    first = top + 1
    grid.refuse_long_lines(top, np.arange(first, len(grid.cells)))
    numeric = {name: header.index(name) for name in columns.numeric if name in header}
    parsed = {name: _numbers(grid, first, column, name) for name, column in numeric.items()}
    rows = []
    for number in range(first, len(grid.cells)):
        texts = dict.fromkeys(columns.known, "") | dict(zip(header, grid.row(number), strict=True))
        texts |= {name: str(grid.cells[number, column]) for name, column in numeric.items()}
        numbers = {name: values[number - first] for name, values in parsed.items() if texts[name]}
        if any(texts.values()):
            rows.append(SourceRow(f"{grid.source}, {grid.row_name(number)}", texts, numbers))
    return rows


def _find_header(grid: Grid, columns: FileColumns) -> tuple[int, list[str]]:
    """The number of the row that names the columns, and their names."""
    rows = []
    for number in range(min(len(grid.cells), HEADER_SEARCH)):
        rows.append([cell.lower() for cell in grid.row(number)])
    top = next((number for number, row in enumerate(rows) if set(columns.required) <= set(row)), 0)
    header = rows[top]
    faults = [f"no column `{name}`" for name in columns.required if name not in header]
    faults += [f"two columns `{name}`" for name in columns.known if header.count(name) > 1]
    if faults:
        help = f"its first line names its columns, out of {listing(columns.known, len(columns.known))}"
        raise ModelError("E0701", f"{grid.source} has {listing(faults)}", help=help)
    return top, header


def _numbers(grid: Grid, first: int, column: int, name: str) -> list[float]:
    """The numbers in a column, from the row `first` on."""

    def place(row: int) -> str:
        return grid.place(row + first, column, name)

    cells = grid.cells[first:, column]
    values = parse_numbers(cells, grid, place)
    require_numbers(values, cells, place)
    return list(values.tolist())
