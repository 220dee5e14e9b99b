"""A rectangle of cells that remembers where each came from. Every source becomes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from cgelang.data.grid.labels import clean
from cgelang.data.grid.options import column_letters
from cgelang.errors import ModelError


class LayoutError(ModelError):
    """The grid does not hold what was asked for; another sheet of the workbook may."""


@dataclass
class Grid:
    """`cells` holds stripped strings and numbers, and "" where blank.

    A grid of kind "records" has a header, then a row for each cell: its labels and, last, its value.
    """

    cells: np.ndarray
    source: str
    kind: Literal["text", "sheet", "frame", "records"]
    lines: np.ndarray  # the line or row number that the user sees, for each row
    columns: np.ndarray
    widths: np.ndarray | None = None  # fields on each line of a text file
    separator: str = ""
    decimal: str | None = None
    any_case: bool = False  # GAMS and GEMPACK do not tell upper from lower case
    precision: float = float(np.finfo(float).eps)
    after_gap: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    beside_gap: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, cells: np.ndarray, source: str, kind: Literal["text", "sheet", "frame", "records"]) -> Grid:
        return cls(cells, source, kind, np.arange(1, len(cells) + 1), np.arange(cells.shape[1]))

    @classmethod
    def of_records(cls, source: str, names: Sequence[str], columns: Sequence[np.ndarray]) -> Grid:
        cells = np.empty((len(columns[0]) + 1, len(columns)), object)
        cells[0] = names
        for place, column in enumerate(columns):
            cells[1:, place] = column
        return cls.of(cells, source, "records")

    def trimmed(self, window: tuple[slice, slice] | None) -> Grid:
        """The part within `window`, without blank rows and columns."""
        filled = self.cells != ""
        if window:
            inside = np.zeros_like(filled)
            inside[window] = True
            filled &= inside
        rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        whole = (len(rows), len(columns)) == self.cells.shape
        return replace(
            self,
            cells=self.cells if whole else self.cells[np.ix_(rows, columns)],
            lines=self.lines[rows],
            columns=self.columns[columns],
            widths=None if self.widths is None or window else self.widths[rows],
            after_gap=np.diff(rows, prepend=rows[:1]) > 1,
            beside_gap=np.diff(columns, prepend=columns[:1]) > 1,
        )

    def with_columns(self, order: list[int]) -> Grid:
        return replace(self, cells=self.cells[:, order], columns=self.columns[order], beside_gap=self.beside_gap[order])

    def row(self, row: int) -> list[str]:
        return [clean(cell) for cell in self.cells[row]]

    def row_name(self, row: int) -> str:
        if self.kind == "records":
            return f"record {self.lines[row] - 1}"
        return f"{'line' if self.kind == 'text' else 'row'} {self.lines[row]}"

    def spot(self, row: int, column: int) -> str:
        """A cell's place within its file or sheet."""
        if self.kind == "sheet":
            return f"cell {column_letters(int(self.columns[column]))}{self.lines[row]}"
        return self.row_name(row) + ("" if self.kind == "records" else f", field {self.columns[column] + 1}")

    def place(self, row: int, column: int, heading: str = "") -> str:
        if not heading or self.kind == "records":
            return f"{self.source}, {self.spot(row, column)}"
        spot = self.spot(row, column) if self.kind == "sheet" else self.row_name(row)
        return f"{self.source}, {spot}, column `{heading}`"

    def guess(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    @property
    def guesses(self) -> tuple[str, ...]:
        return (f"{self.source}: {'; '.join(self.notes)}",) if self.notes else ()

    def refuse_long_lines(self, header: int, rows: np.ndarray) -> None:
        """A line with more fields than its header has slipped, and its numbers stand in the wrong columns."""
        if self.widths is None:
            return
        width = self.widths[header]
        longer = rows[self.widths[rows] > width]
        spills = (self.cells[np.ix_(longer, np.flatnonzero(self.columns >= width))] != "").any(axis=1)
        if 2 * len(longer) < len(rows):
            # The extra field may be blank, if a number was split at its comma and the line ends in blanks.
            spills |= np.array([_has_split_number(self.cells[row]) for row in longer], bool)
        if spills.any():
            row = int(longer[spills.argmax()])
            raise ModelError(
                "E0207",
                f"{self.source}, {self.row_name(row)} (`{clean(self.cells[row, 0])}`) has {self.widths[row]} fields, "
                f"but the header has {width}",
                help=f"put quotes around any number or label that contains `{self.separator}`, "
                "and give every column a place in the header",
            )


def _has_split_number(fields: np.ndarray) -> bool:
    return any(left.lstrip("-").isdigit() and right[:1].isdigit() for left, right in pairwise(fields))
