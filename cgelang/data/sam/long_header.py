"""Finding the columns of a SAM that is laid out as a list, and which of its two accounts receives."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import clean, clean_all
from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.data.grid.spelling import is_number, mostly_numbers
from cgelang.data.tables.header import HEADER_SEARCH, note_titles
from cgelang.errors import ModelError, listing
from cgelang.support.arrays import Texts

_RECEIVES = re.compile(
    r"\b(?:rows?|r|to|receiv\w*|recipients?|receipts?|payee|incomes?|revenues?|sellers?|suppliers?|"
    r"satır|alan|gelir\w*|fila|ingresos?|recibe|ligne|recettes?|receitas?)\b"
)
_PAYS = re.compile(
    r"\b(?:cols?|columns?|c|from|pay(?:ers?|ing|s|ments?)|spend\w*|expen\w*|outlays?|buyers?|purchasers?|"
    r"sütun|ödeyen|harcama\w*|gider\w*|columna|gastos?|paga(?:dor)?|colonne|dépenses?|despesas?)\b"
)
_VALUES = re.compile(r"\b(?:values?|val|amount|değer|valor)\b")

_NARROWEST = 3  # two labels and a value
_WIDEST = 16  # a wider table is a matrix, and not a list with a few columns of remarks
_MOST_LEVELS = 3
# Evenly spaced records are enough to tell what each column holds.
_RECORDS_SAMPLED = 3000
_CODE_AND_NAME = 2  # the columns of an account that has both
# Names are nearly as many as codes, though a few may be shared. Groups are far fewer.
_DISTINCT_NAMES_SHARE = 0.9


class LongLayout(NamedTuple):
    """Where the parts of a list stand. Each record has two accounts, in one or more columns each, and a value."""

    header: int  # or the first record, if there is none
    start: int
    receiver: list[int]  # the columns that hold the account of the SAM's row
    payer: list[int]  # and of its column
    value: int
    description: int | None = None  # the column that describes the receiver


class _AccountColumns(NamedTuple):
    """The columns of a record's two accounts, in the order in which they stand."""

    first: list[int]
    second: list[int]

    @property
    def both(self) -> list[int]:
        return self.first + self.second

    @property
    def innermost(self) -> list[int]:
        """The last level of each, which names the account itself."""
        return [self.first[-1], self.second[-1]]


def find_long_layout(grid: Grid) -> LongLayout | None:
    """The layout of the SAM that a grid lists, if it lists one."""
    if grid.kind is GridKind.RECORDS:
        dimensions = grid.width - 1
        if not dimensions or dimensions % 2:
            return None
        receiver, payer = _side_by_side(0, dimensions // 2)
        return LongLayout(header=0, start=1, receiver=receiver, payer=payer, value=dimensions)
    if not _NARROWEST <= grid.width <= _WIDEST:
        return None
    sample = grid.cells[:: max(1, grid.height // _RECORDS_SAMPLED)]
    numeric = [column for column in range(grid.width) if _is_numeric(sample[:, column])]
    for accounts in _candidates(grid.width, numeric):
        value_columns = [column for column in numeric if column not in accounts.both]
        if value_columns and _name_the_same_accounts(sample, accounts):
            return _layout(grid, accounts, value_columns)
    return None


def _is_numeric(cells: Texts) -> bool:
    """Whether a column has numbers, and little else below its top quarter, where titles and headings stand."""
    return mostly_numbers(cells[len(cells) // 4 :]) and any(map(is_number, cells))


def _side_by_side(start: int, levels: int) -> _AccountColumns:
    middle = start + levels
    return _AccountColumns(list(range(start, middle)), list(range(middle, middle + levels)))


def _candidates(width: int, numeric: list[int]) -> Iterator[_AccountColumns]:
    """Every place for the two accounts: columns of words before those with numbers, and more levels before fewer."""
    with_numbers = []
    for levels in range(_MOST_LEVELS, 0, -1):
        for start in range(width - 2 * levels + 1):
            accounts = _side_by_side(start, levels)
            if set(accounts.both).isdisjoint(numeric):
                yield accounts
            else:
                with_numbers.append(accounts)
    yield from with_numbers


def _name_the_same_accounts(sample: Texts, accounts: _AccountColumns) -> bool:
    """Whether two groups of columns draw on the same labels, without one being a copy of the other."""
    levels = len(accounts.first)
    firsts = set()
    seconds = set()
    off_diagonal = 0
    for record in sample[:, accounts.both]:
        if not (record != "").all():
            continue
        parts = tuple(clean(cell).lower() for cell in record)
        firsts.add(parts[:levels])
        seconds.add(parts[levels:])
        if parts[:levels] != parts[levels:]:
            off_diagonal += 1
    fewer = min(len(firsts), len(seconds))
    return fewer > 1 and len(firsts & seconds) >= fewer / 2 and off_diagonal >= len(firsts) / 2


def _layout(grid: Grid, accounts: _AccountColumns, value_columns: list[int]) -> LongLayout:
    """Find where the records start, and let their header say which column has the values and which side is which."""
    start = _first_record(grid, accounts, value_columns)
    header = _header_above(grid, start, accounts, value_columns[-1])
    if header is None:
        header = start
        headings = [""] * grid.width
    else:
        headings = grid.row(header)
        note_titles(grid, header)
    if len(value_columns) > 1:  # one of them may hold years
        from cgelang.data.national.stacks import refuse_stack

        refuse_stack(grid, header, np.arange(start, grid.height), accounts.both)
    value_column = _value_column(grid, start, headings, value_columns)

    receiver, payer = accounts
    first = headings[receiver[-1]]
    second = headings[payer[-1]]
    if _payer_comes_first(first, second):
        receiver, payer = payer, receiver
        grid.guess(f"`{second}` receives from `{first}`")
    elif first and second and not (_says(_RECEIVES, first) and _says(_PAYS, second)):
        grid.guess(f"`{first}` receives from `{second}`")
    return _with_codes_apart(grid, LongLayout(header, start, receiver, payer, value_column))


def _says(words: re.Pattern[str], heading: object) -> bool:
    return bool(words.search(clean(heading).lower().replace("_", " ")))


def _has_both_labels(grid: Grid, row: int, accounts: _AccountColumns) -> bool:
    return bool((grid.cells[row, accounts.both] != "").all())


def _first_record(grid: Grid, accounts: _AccountColumns, value_columns: list[int]) -> int:
    """The row on which the records start."""
    cells = grid.cells
    start = 0
    for row in range(min(grid.height, HEADER_SEARCH)):
        if _has_both_labels(grid, row, accounts) and any(map(is_number, cells[row, value_columns])):
            start = row
            break
    # A first record with a faulty value is not a header.
    labels = set(cells[start:, accounts.innermost].ravel().tolist())
    while start > 0 and labels.issuperset(cells[start - 1, accounts.innermost]):
        start -= 1
    # Nor is a header with a year in it a record.
    own_labels = cells[start, accounts.innermost].tolist()
    labels_below = set(cells[start + 1 :, accounts.innermost].ravel().tolist())
    if labels_below.isdisjoint(own_labels) and all(_says(_RECEIVES, cell) or _says(_PAYS, cell) for cell in own_labels):
        start += 1
    return start


def _header_above(grid: Grid, start: int, accounts: _AccountColumns, value_column: int) -> int | None:
    """The nearest row above the records that heads their labels or their values."""
    for row in reversed(range(start)):
        if _has_both_labels(grid, row, accounts) or grid.cells[row, value_column] != "":
            return row
    return None


def _value_column(grid: Grid, start: int, headings: list[str], candidates: list[int]) -> int:
    """The only column of numbers, or the only one that is headed as the values."""
    if len(candidates) == 1:
        return candidates[0]
    headed_as_values = [column for column in candidates if _says(_VALUES, headings[column])]
    if len(headed_as_values) == 1:
        return headed_as_values[0]
    names = []
    for column in candidates:
        if headings[column]:
            names.append(f"`{headings[column]}`")
        else:
            names.append(grid.spot(start, column))
    raise ModelError(
        "E0213",
        f"{grid.source} has more than one column of values: {listing(names)}",
        help="head the right one `value`, or take in only the labels and that column with range=",
    )


def _payer_comes_first(first: str, second: str) -> bool:
    """Whether the headings of the two accounts say that the usual order is reversed."""
    first_pays = _says(_PAYS, first)
    second_receives = _says(_RECEIVES, second)
    if first_pays and second_receives:
        return True
    if _says(_RECEIVES, first) or _says(_PAYS, second):
        return False
    # One telling heading is enough, unless either is a mere letter.
    return (first_pays or second_receives) and len(first) > 1 and len(second) > 1


def _with_codes_apart(grid: Grid, layout: LongLayout) -> LongLayout:
    """The layout with one column for each account, if its two columns are a code and a name, and not two levels."""
    if len(layout.receiver) != _CODE_AND_NAME:
        return layout
    distinct_cells = set(map(tuple, grid.cells[layout.start :, layout.receiver].tolist()))
    pairs = {tuple(clean_all(pair)) for pair in distinct_cells}
    levels = [set(level) for level in zip(*pairs, strict=True)]
    # The code is the level with more distinct labels, or else with the shorter ones.
    code, name = sorted((0, 1), key=lambda level: (-len(levels[level]), sum(map(len, levels[level]))))
    if len(levels[code]) < len(pairs) or len(levels[name]) < _DISTINCT_NAMES_SHARE * len(pairs):
        return layout
    grid.guess(f"the labels are in {grid.column_name(layout.receiver[code])}, beside their descriptions")
    return layout._replace(
        receiver=[layout.receiver[code]], payer=[layout.payer[code]], description=layout.receiver[name]
    )
