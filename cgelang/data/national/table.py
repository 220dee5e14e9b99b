"""A national table as labelled lines and their numbers, whatever its layout was in the file."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cgelang.data.grid.labels import fold
from cgelang.data.national.vocabulary import CONSUMERS, INCOMES, Item, column_item, is_factor, row_item
from cgelang.support.arrays import Floats

Names = tuple[str, ...]
"""The labels of one line, such as its name and its code, the nearest to the numbers first."""

NOT_AVAILABLE = (":", ".", "..", "...", "…")
"""What statistics offices print in a cell without a value."""

_NUMBERED_PRODUCT = re.compile(r"p\d+")
_ALSO_SECTORS = (Item.HOUSEHOLDS, Item.GOVERNMENT)


class TableKind(Enum):
    """Which side of the economy a table shows."""

    USES = auto()  # a symmetric table, or the use table of a pair
    SUPPLY = auto()


class TableLine(NamedTuple):
    """A row or a column."""

    names: Names
    item: Item | None

    @property
    def label(self) -> str:
        """The name by which messages know the line."""
        return self.names[0] if self.names else ""


class TableLines(NamedTuple):
    """The rows and the columns of a table."""

    rows: list[TableLine]
    columns: list[TableLine]

    def kind(self) -> TableKind | None:
        """The kind of table that has such lines, if any has."""
        down = {line.item for line in self.rows}
        across = {line.item for line in self.columns}
        # In a SAM, those who earn also spend: labour has a column, and households have a row.
        if any(is_factor(name) for line in self.columns for name in line.names):
            return None
        if down & INCOMES and across & CONSUMERS:
            return TableKind.USES
        if down & INCOMES or across & {*CONSUMERS, Item.EXPORTS}:
            return None
        worded = [line.label for line in self.rows if not _NUMBERED_PRODUCT.fullmatch(fold(line.label))]
        buyers_down = Item.EXPORTS in map(column_item, worded)
        if Item.IMPORTS in across and Item.IMPORTS not in down and not buyers_down:
            return TableKind.SUPPLY
        return None


@dataclass(frozen=True, eq=False)
class NationalTable:
    """One table of a statistics office."""

    kind: TableKind
    rows: list[TableLine]
    columns: list[TableLine]
    values: Floats
    source: str
    guesses: tuple[str, ...]
    renamed: frozenset[str]  # the labels of the file that `rename=` replaced


def classify(rows: Sequence[Names], columns: Sequence[Names], rename: Mapping[str, str]) -> TableLines:
    """The lines with these labels, each with what it holds."""
    rows = [_renamed(names, rename) for names in rows]
    columns = [_renamed(names, rename) for names in columns]
    down = {fold(name) for names in rows for name in names}
    # P3 is consumption, which has no row. If there is one, then P1, P2 and so on are the user's own products.
    own_codes = set(filter(_NUMBERED_PRODUCT.fullmatch, down)) if "p3" in down else set()
    row_lines = [TableLine(names, _first_item(names, row_item, own_codes)) for names in rows]
    sectors = {fold(name) for line in row_lines if line.item is None for name in line.names}
    column_lines = []
    for names in columns:
        item = _first_item(names, column_item, own_codes)
        with_a_row = {fold(name) for name in names if column_item(name) is item} & sectors
        if item in _ALSO_SECTORS and with_a_row:
            # A sector may be called Government. A second column of that name is the buyer.
            sectors -= with_a_row
            item = None
        column_lines.append(TableLine(names, item))
    return TableLines(row_lines, column_lines)


def renamed_among(lines: Iterable[Names], rename: Mapping[str, str]) -> frozenset[str]:
    """The labels of these lines that `rename=` replaces."""
    return frozenset(name for names in lines for name in names if name in rename)


def places_of(lines: Sequence[TableLine], item: Item | None) -> list[int]:
    """Where the lines that hold this stand."""
    return [place for place, line in enumerate(lines) if line.item is item]


def _renamed(names: Names, rename: Mapping[str, str]) -> Names:
    for name in names:
        if name in rename:
            return (rename[name],)
    return names


def _first_item(names: Names, item_of: Callable[[str], Item | None], own_codes: set[str]) -> Item | None:
    """What the labels of a line say that it holds. `Total` under `Exports` says less than the other label."""
    items = [item_of(name) for name in names if fold(name) not in own_codes]
    known = [item for item in items if item is not None]
    return min(known, key=lambda item: item is Item.TOTAL, default=None)
