"""Adding up the lines of a table that hold the same thing, without counting a whole together with its parts."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from cgelang.data.national.table import NationalTable, TableLine, places_of
from cgelang.data.national.vocabulary import Item, is_subsidy, plain_words
from cgelang.support.arrays import Floats

_MOST_DECIMALS = 6
_FLOAT_NOISE = 1e-9
# Every subset of the parts is tried. Eurostat has five columns of exports.
_MOST_PARTS = 9


def rounding_unit(values: Floats) -> float:
    """The last digit to which all the numbers were rounded, such as 0.1."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(values, values.round(decimals), rtol=0, atol=_FLOAT_NOISE):
            return float(10.0**-decimals)
    return float(10.0**-_MOST_DECIMALS)


class ItemSums:
    """The rows of a table, or its columns, added up by what they hold."""

    def __init__(self, lines: Sequence[TableLine], values: Floats) -> None:
        self._lines = lines
        self._values = values
        self._unit = rounding_unit(values)
        self._sums: dict[Item, Floats] = {}

    @classmethod
    def of_rows(cls, table: NationalTable) -> "ItemSums":
        """The sums of a table's rows, each with a cell for every column."""
        return cls(table.rows, table.values)

    @classmethod
    def of_columns(cls, table: NationalTable) -> "ItemSums":
        """The sums of a table's columns, each with a cell for every row."""
        return cls(table.columns, table.values.T)

    def has(self, item: Item) -> bool:
        """Whether any line holds an amount of this."""
        return bool(self[item].any())

    def first(self, item: Item) -> Floats:
        """The first line that holds this, for a total that the table may give twice."""
        line: Floats = self._values[places_of(self._lines, item)[:1]].sum(axis=0)
        return line

    def __getitem__(self, item: Item) -> Floats:
        if item not in self._sums:
            places = [place for place in places_of(self._lines, item) if self._values[place].any()]
            total = np.zeros(self._values.shape[1])
            for place in self._without_parts(places):
                amounts = self._values[place]
                total += -np.abs(amounts) if is_subsidy(self._lines[place].label) else amounts
            self._sums[item] = total
        return self._sums[item]

    def _without_parts(self, places: list[int]) -> list[int]:
        """The lines that are not part of another: by their code, as P6_B0 is of P6, or by adding up to it."""
        codes = {place: plain_words(self._lines[place].label).split() for place in places}
        wholes = [code for code in codes.values() if code in (["p6"], ["p7"])]
        places = [place for place in places if codes[place] in wholes or codes[place][:1] not in wholes]
        if len(places) > _MOST_PARTS:
            return places
        parts: set[int] = set()
        for whole in sorted(places, key=lambda place: -np.abs(self._values[place]).sum()):
            if whole not in parts:
                parts |= self._parts_of(whole, [place for place in places if place != whole])
        return [place for place in places if place not in parts]

    def _parts_of(self, whole: int, others: list[int]) -> set[int]:
        parts: set[int] = set()
        for count in range(1, len(others) + 1):
            # Each part may be off by half a unit, and so may the whole. A single part is a copy.
            allowed = self._unit * (count // 2) + _FLOAT_NOISE
            for subset in combinations(others, count):
                if np.abs(self._values[list(subset)].sum(axis=0) - self._values[whole]).max() <= allowed:
                    parts.update(subset)
        return parts
