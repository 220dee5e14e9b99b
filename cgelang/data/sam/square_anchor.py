"""Finding a square SAM in a grid: a row and a column with the same labels, and the corner where the values start."""

from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import clean, clean_all, fold, is_total
from cgelang.data.grid.spelling import is_number, mostly_numbers
from cgelang.support.arrays import Texts

OUTER_LEVELS = 3
"""How many lines of groups, codes or names may stand before the line of labels that is found first."""

# Every row is compared with every column, so the search keeps near the corner, and reads only so far along each line.
_LINES_SEARCHED = 40
_CELLS_SEARCHED = 3000
# The best few pairs of a row and a column are checked for numbers, each on a block of this size.
_PAIRS_CHECKED = 20
_BLOCK_CHECKED = 200
# Amounts can match by chance, so whole numbers are labels only if they cover most of both sides.
_NUMERAL_COVERAGE = 0.6
_LINES_BESIDE_ACCOUNTS = 4  # the header itself, and totals or notes below
# A row of 1, 2 may well be amounts. One that goes on to 3 numbers the columns.
_SHORTEST_NUMBERING = 3


class Anchor(NamedTuple):
    """A row and a column, and the folded labels that they share."""

    row: int
    column: int
    shared: set[str]

    def transposed(self) -> "Anchor":
        """The same anchor in the transposed cells."""
        return Anchor(self.column, self.row, self.shared)


def find_anchor(cells: Texts) -> Anchor | None:
    """The row and the column that share the most labels, with numbers beneath them. Words go before numerals."""
    anchor = _best_anchor(cells, numerals=False) or _best_anchor(cells, numerals=True)
    if anchor is None:
        return None
    # Words and numerals may be mixed in one level.
    across = account_labels(clean_all(cells[anchor.row, anchor.column + 1 :]))
    down = account_labels(clean_all(cells[anchor.row + 1 :, anchor.column]))
    in_both = {label for label in across & down if label and not is_total(label)}
    return anchor._replace(shared=anchor.shared | in_both)


def account_labels(labels: list[str]) -> set[str]:
    """The folded labels of a line, without blanks and totals."""
    return {fold(label) for label in labels if label and not is_total(label)}


def _best_anchor(cells: Texts, numerals: bool) -> Anchor | None:
    places_in = _last_places_of_numerals if numerals else _last_places_of_words
    rows = [places_in(line[:_CELLS_SEARCHED]) for line in cells[:_LINES_SEARCHED]]
    columns = [places_in(line[:_CELLS_SEARCHED]) for line in cells.T[:_LINES_SEARCHED]]
    for anchor in _candidates(rows, columns)[:_PAIRS_CHECKED]:
        value_columns = sorted(rows[anchor.row][label] for label in anchor.shared)
        value_rows = sorted(columns[anchor.column][label] for label in anchor.shared)
        width = value_columns[-1] - anchor.column
        height = len(cells) - anchor.row - _LINES_BESIDE_ACCOUNTS
        if numerals and len(anchor.shared) < _NUMERAL_COVERAGE * max(width, height):
            continue
        block = cells[np.ix_(value_rows[:_BLOCK_CHECKED], value_columns[:_BLOCK_CHECKED])]
        if mostly_numbers(block.ravel()):
            return anchor
    return None


def _last_places_of_words(line: Texts) -> dict[str, int]:
    """Where each word last stands in a line, by its folded form. Totals are left out."""
    last_places = {cell: place for place, cell in enumerate(line.tolist()) if isinstance(cell, str) and cell}
    words = {}
    for text, place in last_places.items():
        is_word = text[0].isalpha() or not is_number(text)
        if is_word and not is_total(text):
            words[fold(clean(text))] = place
    return words


def _last_places_of_numerals(line: Texts) -> dict[str, int]:
    """Where each whole number last stands in a line."""
    return {label: place for place, label in enumerate(clean_all(line.tolist())) if label.isdigit()}


def _candidates(rows: list[dict[str, int]], columns: list[dict[str, int]]) -> list[Anchor]:
    """Each row and column that share labels beyond their crossing, with those that share the most first."""
    candidates = []
    for row, across in enumerate(rows):
        for column, down in enumerate(columns):
            shared = {label for label in across.keys() & down.keys() if across[label] > column and down[label] > row}
            if len(shared) > 1:
                candidates.append(Anchor(row, column, shared))
    return sorted(candidates, key=lambda anchor: -len(anchor.shared))


def first_row_of_values(cells: Texts, anchor: Anchor) -> int | None:
    """The first row below the anchor that is not more header. Given the transposes, the first column."""

    def is_account(row: int, column: int) -> bool:
        return fold(clean(cells[row, column])) in anchor.shared

    accounts = [column for column in range(anchor.column + 1, cells.shape[1]) if is_account(anchor.row, column)]
    label_columns = slice(max(0, anchor.column - OUTER_LEVELS), anchor.column + 1)
    for row in range(anchor.row + 1, len(cells)):
        if is_account(row, anchor.column):
            return row
        has_label = (cells[row, label_columns] != "").any()
        values = cells[row, accounts]
        if has_label and mostly_numbers(values) and not _counts_up(clean_all(values)):
            return row
    return None


def _counts_up(labels: list[str]) -> bool:
    """Whether the labels are 1, 2, 3 and so on, perhaps in brackets."""
    if len(labels) < _SHORTEST_NUMBERING:
        return False
    return all(label.strip("().") == str(count) for count, label in enumerate(labels, start=1))
