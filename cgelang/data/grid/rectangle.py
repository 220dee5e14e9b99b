"""A rectangle of cells that remembers where each came from. Every source becomes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import clean, clean_all
from cgelang.data.grid.options import Window, column_letters
from cgelang.data.grid.types import DOUBLE_PRECISION
from cgelang.errors import ModelError
from cgelang.support.arrays import Floats, Ints, Mask, Texts


class LayoutError(ModelError):
    """The grid does not hold what was asked for; another sheet of the workbook may."""


class GridKind(Enum):
    """Where a grid came from, which decides how much of its layout is known and how its cells are named."""

    TEXT = auto()
    SHEET = auto()
    FRAME = auto()  # a pandas DataFrame
    RECORDS = auto()  # a header, then a row for each cell: its labels and, last, its value


class MergedCells(NamedTuple):
    """Cells of a sheet that are shown as one: its rows and columns, from 0."""

    rows: range
    columns: range


@dataclass
class Grid:
    """The cells of one table, and what has been guessed about them so far."""

    cells: Texts  # stripped strings and numbers, and "" where blank
    source: str
    kind: GridKind
    lines: Ints  # the line or row number that the user sees, for each row
    columns: Ints  # the place of each column in the file, from 0
    widths: Ints | None = None  # fields on each line of a text file
    separator: str = ""
    decimal: str | None = None  # the decimal mark, if it was given
    any_case: bool = False  # GAMS and GEMPACK do not tell upper from lower case
    precision: float = DOUBLE_PRECISION
    after_gap: Mask = field(default_factory=lambda: np.zeros(0, bool))  # whether a blank row was above each row
    beside_gap: Mask = field(default_factory=lambda: np.zeros(0, bool))  # or a blank column left of each column
    notes: list[str] = field(default_factory=list)
    unlabelled: tuple[int, ...] = ()  # the columns of records that only count, as the file has no labels for them
    attributes: dict[str, Floats] = field(default_factory=dict)  # of a GAMS variable or equation, for each record
    merged: Sequence[MergedCells] = ()

    @classmethod
    def of(cls, cells: Texts, source: str, kind: GridKind) -> Grid:
        """The grid whose rows and columns are numbered as they stand."""
        return cls(cells, source, kind, np.arange(1, len(cells) + 1), np.arange(cells.shape[1]))

    @classmethod
    def of_records(cls, source: str, names: Sequence[str], columns: Sequence[Texts]) -> Grid:
        """The grid of records with these headings and columns."""
        cells = np.empty((len(columns[0]) + 1, len(columns)), object)
        cells[0] = names
        for place, column in enumerate(columns):
            cells[1:, place] = column
        return cls.of(cells, source, GridKind.RECORDS)

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.cells)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.cells.shape[1])

    def trimmed(self, window: Window | None) -> Grid:
        """The part within `window`, without blank rows and columns."""
        filled = self.cells != ""
        if window:
            inside = np.zeros_like(filled)
            inside[window.rows, window.columns] = True
            filled &= inside
        rows = np.flatnonzero(filled.any(axis=1))
        columns = np.flatnonzero(filled.any(axis=0))
        cells = self.cells
        if (len(rows), len(columns)) != cells.shape:
            cells = cells[np.ix_(rows, columns)]
        widths = None  # within a window, the length of a line says nothing
        if self.widths is not None and not window:
            widths = self.widths[rows]
        return replace(
            self,
            cells=cells,
            lines=self.lines[rows],
            columns=self.columns[columns],
            widths=widths,
            after_gap=np.diff(rows, prepend=rows[:1]) > 1,
            beside_gap=np.diff(columns, prepend=columns[:1]) > 1,
        )

    def with_columns(self, order: list[int]) -> Grid:
        """The grid with its columns in another order."""
        return replace(self, cells=self.cells[:, order], columns=self.columns[order], beside_gap=self.beside_gap[order])

    def row(self, row: int) -> list[str]:
        """The cells of a row, as labels."""
        return clean_all(self.cells[row])

    def label(self, row: int, column: int) -> str:
        """One cell, as a label."""
        return clean(self.cells[row, column])

    def row_name(self, row: int) -> str:
        """A row as the user knows it, such as `line 7`."""
        if self.kind is GridKind.RECORDS:
            return f"record {self.lines[row] - 1}"
        if self.kind is GridKind.TEXT:
            return f"line {self.lines[row]}"
        return f"row {self.lines[row]}"

    def column_name(self, column: int) -> str:
        """A column by its number in the file, such as `column 2`."""
        return f"column {self.columns[column] + 1}"

    def address(self, row: int, column: int) -> str:
        """A cell as a spreadsheet names it, such as B7."""
        return f"{column_letters(int(self.columns[column]))}{self.lines[row]}"

    def spot(self, row: int, column: int) -> str:
        """A cell's place within its file or sheet."""
        if self.kind is GridKind.SHEET:
            return f"cell {self.address(row, column)}"
        if self.kind is GridKind.RECORDS:
            return self.row_name(row)
        return f"{self.row_name(row)}, field {self.columns[column] + 1}"

    def place(self, row: int, column: int, heading: str = "") -> str:
        """A cell's file and its place there, with the heading of its column if that is known."""
        if not heading or self.kind is GridKind.RECORDS:
            return f"{self.source}, {self.spot(row, column)}"
        if self.kind is GridKind.SHEET:
            return f"{self.source}, {self.spot(row, column)}, column `{heading}`"
        return f"{self.source}, {self.row_name(row)}, column `{heading}`"

    def guess(self, note: str) -> None:
        """Record something that had to be guessed, to be told to the user."""
        if note not in self.notes:
            self.notes.append(note)

    @property
    def guesses(self) -> tuple[str, ...]:
        """One line with all the guesses, or none."""
        if not self.notes:
            return ()
        return (f"{self.source}: {'; '.join(self.notes)}",)

    def refuse_long_lines(self, header: int, rows: Ints) -> None:
        """Refuse a line with more fields than its header: it has slipped, and its numbers are in the wrong columns."""
        if self.widths is None:
            return
        header_width = self.widths[header]
        longer = rows[self.widths[rows] > header_width]
        beyond_header = np.flatnonzero(self.columns >= header_width)
        spills = (self.cells[np.ix_(longer, beyond_header)] != "").any(axis=1)
        if len(longer) < len(rows) / 2:
            # The extra field may be blank, if a number was split at its comma and the line ends in blanks.
            spills |= np.array([_has_split_number(self.cells[row]) for row in longer], bool)
        if spills.any():
            row = int(longer[spills.argmax()])
            raise ModelError(
                "E0207",
                f"{self.source}, {self.row_name(row)} (`{self.label(row, 0)}`) has {self.widths[row]} fields, "
                f"but the header has {header_width}",
                help=f"put quotes around any number or label that contains `{self.separator}`, "
                "and give every column a place in the header",
            )


def _has_split_number(fields: Texts) -> bool:
    """Whether two neighbouring fields could be the halves of a number with a comma in it."""
    return any(left.lstrip("-").isdigit() and right[:1].isdigit() for left, right in pairwise(fields))
