"""The rows and the columns of a square SAM, and which of them are accounts as far as their labels tell."""

from collections.abc import Collection
from enum import StrEnum

import numpy as np

from cgelang.data.grid.labels import is_check, is_surely_total, is_total
from cgelang.data.grid.spelling import is_amount, mostly_numbers
from cgelang.data.sam.accounts import LabelParts, joined
from cgelang.support.arrays import Ints, Mask, Texts

MOST_CHECKS = 2
"""So many lines may follow a grand total and still be checks, such as the other side's total and the difference."""


class LineKind(StrEnum):
    """A row or a column, by its word in messages."""

    ROW = "row"
    COLUMN = "column"


class SamSide:
    """The rows of a square SAM, or its columns. Each is a line, and `cells` is turned so that lines are its rows."""

    def __init__(
        self, kind: LineKind, parts: list[LabelParts], names: list[str], cells: Texts, after_gap: Mask, spots: list[str]
    ) -> None:
        self.kind = kind
        self.parts = parts  # of each line's label in the file
        self.names = names  # the account of each line, once renamed; "" without a label
        self.cells = cells
        self.after_gap = after_gap
        self.spots = spots  # where each line stands, for messages
        self.is_check = np.array([bool(label) and is_check(label[-1]) for label in parts], bool)
        self.is_total = self._labelled_as_totals()
        self.is_paired = np.zeros(len(parts), bool)  # whether the other side has a line of this account
        self.keep = np.zeros(len(parts), bool)  # whether the line is still taken for an account

    def _labelled_as_totals(self) -> Mask:
        total = np.array([any(map(is_total, label)) for label in self.parts], bool)
        surely_total = np.array([any(map(is_surely_total, label)) for label in self.parts], bool)
        labelled = np.array([bool(label) for label in self.parts], bool)
        ordinary = labelled & ~total & ~self.is_check
        # SUM or TOT with accounts after it is a total only if its numbers say so.
        for line in np.flatnonzero(total & ~surely_total):
            if ordinary[line:].any() or surely_total[line:].any():
                total[line] = False
        return total

    def label(self, line: int) -> str:
        """A line's label as the file has it."""
        return joined(self.parts[line])

    def lines(self, chosen: Mask) -> list[int]:
        """The numbers of the chosen lines."""
        return [int(line) for line in np.flatnonzero(chosen)]

    def names_of(self, chosen: Mask) -> set[str]:
        """The accounts of the chosen lines."""
        return {self.names[line] for line in self.lines(chosen)}

    def named(self, names: Collection[str]) -> Mask:
        """Whether each line is for one of these accounts."""
        return np.array([name in names for name in self.names], bool)

    @property
    def kept(self) -> Ints:
        """The lines that are still taken for accounts."""
        return np.flatnonzero(self.keep)

    @property
    def is_sure(self) -> Mask:
        """Whether each line is kept and has a partner. Lines of the other side are judged by their cells in these."""
        return self.keep & self.is_paired


def both_ways(rows: SamSide, columns: SamSide) -> list[tuple[SamSide, SamSide]]:
    """Each side with the other, the rows first."""
    return [(rows, columns), (columns, rows)]


def keep_by_labels(rows: SamSide, columns: SamSide) -> None:
    """Pair the lines, and keep those within the table that are neither totals nor checks."""
    totals = rows.names_of(rows.is_total) | columns.names_of(columns.is_total)
    for side, other in both_ways(rows, columns):
        side.is_total = side.named(totals)
        side.is_paired = side.named(set(other.names) - {""}) & ~side.is_total
        side.keep[: _end_of_table(side)] = True
        side.keep &= ~side.is_total
    # A label such as `gap` is an account if both sides have it within the table.
    for side, other in both_ways(rows, columns):
        side.keep &= ~side.is_check | side.named(other.names_of(other.keep))


def drop_lines_without_amounts(rows: SamSide, columns: SamSide) -> None:
    """Leave out the lines with no partner that are headings, notes or checks."""
    for side, other in both_ways(rows, columns):
        for line in side.lines(side.keep & ~side.is_paired):
            cells = side.cells[line, other.is_sure]
            has_amounts = any(map(is_amount, cells[cells != ""])) and mostly_numbers(cells)
            side.keep[line] = has_amounts and not side.is_check[line]


def _end_of_table(side: SamSide) -> int:
    """Where the table stops: at its grand total, or else at the first gap or check after its last account."""
    first_lines: dict[str, int] = {}
    for line in side.lines(side.is_paired & ~side.is_check):
        first_lines.setdefault(side.label(line), line)
    accounts = list(first_lines.values())
    if not accounts:
        return len(side.names)
    # A line or two after the only total are checks, whatever they are called, even on both sides.
    totals = side.lines(side.is_total)
    if len(totals) == 1:
        before = sum(line < totals[0] for line in accounts)
        after = len(accounts) - before
        if 0 < after <= MOST_CHECKS < before:
            return totals[0]
    for line in range(accounts[-1] + 1, len(side.names)):
        is_lone_check = side.is_check[line] and not side.is_paired[line]
        if side.is_total[line] or side.after_gap[line] or not side.names[line] or is_lone_check:
            return line
    return len(side.names)
