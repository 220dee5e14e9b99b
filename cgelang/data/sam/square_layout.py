"""Reading a SAM that is laid out as a matrix: its accounts, without totals, checks and what stands around it."""

from collections.abc import Mapping

import numpy as np

from cgelang.data.grid.labels import clean, fold, number_distinct, quote
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import mostly_numbers
from cgelang.data.grid.types import Locator, Sam
from cgelang.data.sam.accounts import OMISSIONS_SHOWN, account_names, joined, one_sided, respelled
from cgelang.data.sam.square_header import SquareHeader
from cgelang.data.sam.square_sides import LineKind, SamSide, drop_lines_without_amounts, keep_by_labels
from cgelang.data.sam.square_sums import drop_sums
from cgelang.errors import ModelError, listing
from cgelang.support.arrays import Floats, Texts

# A line that repeats this many labels of the header is the header again.
_LABELS_COMPARED = 10
# It starts a second table if lines for most of that many accounts follow, and not just a row of totals.
_SECOND_TABLE_SHARE = 0.8


def read_square(grid: Grid, header: SquareHeader, rename: Mapping[str, str]) -> Sam:
    """The SAM under this header."""
    return _SquareTable(grid, header, rename).read()


class _SquareTable:
    """The cells under a header, while their lines are narrowed down to the accounts."""

    def __init__(self, grid: Grid, header: SquareHeader, rename: Mapping[str, str]) -> None:
        self._grid = grid
        self._header = header
        self._body = grid.cells[header.top :, header.left :]
        row_parts, column_parts = respelled(grid, header.rows, header.columns)
        row_labels = [joined(parts) for parts in row_parts]
        column_labels = [joined(parts) for parts in column_parts]
        row_names, column_names = account_names(grid, row_labels, column_labels, rename)
        self._rows = SamSide(
            LineKind.ROW,
            row_parts,
            row_names,
            cells=self._body,
            after_gap=grid.after_gap[header.top :],
            spots=[grid.row_name(row) for row in range(header.top, grid.height)],
        )
        self._columns = SamSide(
            LineKind.COLUMN,
            column_parts,
            column_names,
            cells=self._body.T,
            after_gap=grid.beside_gap[header.left :],
            spots=[grid.spot(header.last_row, column) for column in range(header.left, grid.width)],
        )

    def read(self) -> Sam:
        """Narrow the lines down, first by their labels and then by their numbers, and add up those that are left."""
        grid = self._grid
        header = self._header
        rows = self._rows
        columns = self._columns
        keep_by_labels(rows, columns)
        _refuse_second_table(grid, rows, columns, other_labels=grid.cells[header.last_row, header.left :])
        _refuse_second_table(grid, columns, rows, other_labels=grid.cells[header.top :, header.left - 1])
        grid.refuse_long_lines(header.last_row, header.top + rows.kept)
        drop_lines_without_amounts(rows, columns)

        # A cell that is no number is a fault only if its line turns out to be an account.
        values = self._parse_kept()
        amounts = np.nan_to_num(values)
        drop_sums(rows, columns, amounts)
        _require_distinct_labels(grid, rows)
        _require_distinct_labels(grid, columns)
        _require_partners(grid, rows, columns, amounts)
        del amounts  # it is as large as the SAM
        block = np.ix_(rows.kept, columns.kept)
        require_numbers(values[block].ravel(), self._body[block].ravel(), self._locator())
        _note_omissions(grid, rows, columns)
        return self._as_sam(values[block])

    def _parse_kept(self) -> Floats:
        """The values of the whole body: 0 outside the kept lines, and NaN for a cell that is no number."""
        block = np.ix_(self._rows.kept, self._columns.kept)
        cells = self._body[block]
        parsed = parse_numbers(cells.ravel(), self._grid, self._locator())
        values = np.zeros(self._body.shape)
        values[block] = parsed.reshape(cells.shape)
        return values

    def _locator(self) -> Locator:
        """Says where a cell stands, given its place in the flattened block of the lines that are now kept."""
        kept_rows = self._rows.kept
        kept_columns = self._columns.kept

        def where(flat: int) -> str:
            down, along = divmod(flat, len(kept_columns))
            row = kept_rows[down]
            column = kept_columns[along]
            place = self._grid.place(self._header.top + row, self._header.left + column)
            return f"{place} (row `{self._rows.label(row)}`, column `{self._columns.label(column)}`)"

        return where

    def _as_sam(self, values: Floats) -> Sam:
        """The SAM of the kept lines, in the order of the rows. Lines that were renamed alike are added up."""
        row_names = [self._rows.names[row] for row in self._rows.kept]
        column_names = [self._columns.names[column] for column in self._columns.kept]
        place_of = number_distinct(row_names)
        row_places = [place_of[name] for name in row_names]
        column_places = [place_of[name] for name in column_names]
        matrix = np.zeros((len(place_of), len(place_of)))
        np.add.at(matrix, np.ix_(row_places, column_places), values)

        descriptions = {}
        for row, text in enumerate(self._header.descriptions):
            if text and self._rows.keep[row]:
                descriptions[self._rows.names[row]] = text
        grid = self._grid
        return Sam(tuple(place_of), matrix, grid.source, grid.guesses, descriptions, grid.precision)


def _refuse_second_table(grid: Grid, side: SamSide, other: SamSide, other_labels: Texts) -> None:
    """Refuse a line of this side that repeats the labels of the other, and has accounts after it."""
    sample = np.flatnonzero(other.is_sure & (other_labels != ""))[:_LABELS_COMPARED]
    if len(sample) <= 1:
        return
    repeats = np.flatnonzero((side.cells[:, sample] == other_labels[sample]).all(axis=1))
    if not len(repeats) or mostly_numbers(other_labels[sample]):
        return
    if side.is_paired[repeats[0] :].sum() >= _SECOND_TABLE_SHARE * len(sample):
        raise ModelError(
            "E0205",
            f"{grid.source} has a second table with the same accounts, from {side.spots[repeats[0]]} on",
            help='take in the one that is meant, labels included, as in range="A3:M15"',
        )


def _require_distinct_labels(grid: Grid, side: SamSide) -> None:
    first_lines: dict[str, int] = {}
    for line in side.lines(side.keep):
        label = side.label(line)
        if not label:
            raise ModelError(
                "E0216",
                f"{grid.source}, {side.spots[line]}: the {side.kind} has values but no label",
                help="give it its account's label, or remove it",
            )
        first = first_lines.setdefault(label, line)
        if first != line:
            raise ModelError(
                "E0215",
                f"{grid.source} has two {side.kind}s `{label}`: {side.spots[first]} and {side.spots[line]}",
                help="give each account its own label, or a level of group labels on both sides",
            )


def _require_partners(grid: Grid, rows: SamSide, columns: SamSide, amounts: Floats) -> None:
    """Refuse an account with only a row or only a column, and suggest the partner whose total is nearest."""
    lone_rows = _totals_of_lone_lines(rows, columns, amounts)
    lone_columns = _totals_of_lone_lines(columns, rows, amounts.T)
    if lone_rows:
        raise _lone_line(grid, rows, lone_rows, columns, lone_columns)
    if lone_columns:
        raise _lone_line(grid, columns, lone_columns, rows, lone_rows)


def _totals_of_lone_lines(side: SamSide, other: SamSide, amounts: Floats) -> dict[int, float]:
    """The total of each kept line whose account has no kept line on the other side."""
    is_lone = side.keep & ~side.named(other.names_of(other.keep))
    return {line: amounts[line, other.keep].sum() for line in side.lines(is_lone)}


def _lone_line(
    grid: Grid, side: SamSide, totals: dict[int, float], other: SamSide, other_totals: dict[int, float]
) -> ModelError:
    """The error for the first lone line of a side."""
    line = min(totals)
    nearest_first = sorted(other_totals, key=lambda partner: abs(other_totals[partner] - totals[line]))
    partners = [other.label(partner) for partner in nearest_first]
    return one_sided(f"{grid.source}, {side.spots[line]}", side.label(line), side.kind is LineKind.ROW, partners)


def _note_omissions(grid: Grid, rows: SamSide, columns: SamSide) -> None:
    """Say which lines were left out. A label that both sides have is named once, however each spells it."""
    omitted: dict[str, str] = {}
    for side in (rows, columns):
        for line in side.lines(~side.keep):
            if side.names[line]:
                label = side.label(line)
                omitted.setdefault(fold(label), quote(clean(label)))
            elif (side.cells[line] != "").any():
                unlabelled = f"unlabelled {side.kind}s"
                omitted[unlabelled] = unlabelled
    if omitted:
        grid.guess(f"left out {listing(omitted.values(), OMISSIONS_SHOWN)}")
