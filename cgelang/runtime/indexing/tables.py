"""Index tables, which list the live combinations of some indices as columns of integers."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.rows import SMALL_KEY_SPACE, Lookup, per_row, raveled, true_rows
from cgelang.support.arrays import Ints, Mask

TIME = ""
"""The name of the column of periods, which no index can have."""
_KEYS_PER_ROW = 4
"""With up to so many possible keys for each row, ticking keys off is cheaper than sorting them."""


class Column(NamedTuple):
    """One index of a table: its set, and each row's position in that."""

    members: Members
    positions: Ints


class IndexTable:
    """Row k lies in row `rows[k]` of the parent, and adds the indices in `own`. `IndexTable(1)` has no index."""

    def __init__(
        self,
        size: int,
        own: dict[str, Column] | None = None,
        parent: IndexTable | None = None,
        rows: Ints | None = None,
    ) -> None:
        self.size = size
        self.parent = parent
        self.rows = rows
        self._columns = dict(own or {})
        self.indices = tuple(self._columns)
        if parent:
            self.indices = parent.indices + self.indices
        self.lookups: dict[Hashable, Ints] = {}
        """The cells that plain subscripts were found to name, since many references have the same."""

    def column(self, index: str) -> Column:
        """The column of an index. One that comes from the parent is gathered on first use."""
        if index not in self._columns:
            assert self.parent is not None, index
            members, positions = self.parent.column(index)
            self._columns[index] = Column(members, positions[self.rows])
        return self._columns[index]

    def members(self, index: str) -> Members:
        """The set of an index, without gathering its column."""
        if index in self._columns or self.parent is None:
            return self._columns[index].members
        return self.parent.members(index)

    def pick(self, rows: Ints) -> IndexTable:
        """The table of these rows."""
        return IndexTable(len(rows), None, self, rows)

    def single(self, row: int) -> IndexTable:
        """The table of one row."""
        return self.pick(np.array([row]))

    def where(self, mask: Mask) -> IndexTable:
        """The table of the rows in which a mask is true."""
        if mask.all():
            return self
        if not mask.ndim:
            return self.pick(np.zeros(0, np.int32))
        return self.pick(true_rows(mask))

    def crossed(self, index: str, members: Members) -> IndexTable:
        """Each row once for each member of a set, which a new index runs over."""
        count = len(members)
        positions = np.arange(count, dtype=np.int32)
        if self.size != 1:
            positions = np.tile(positions, self.size)
        rows = np.arange(self.size, dtype=np.int32).repeat(count)
        return IndexTable(self.size * count, {index: Column(members, positions)}, self, rows)

    def over_time(self, periods: Members, first: int = 1) -> IndexTable:
        """The table once for each period from number `first` on, period by period."""
        positions = np.arange(first - 1, len(periods), dtype=np.int32)
        rows = np.tile(np.arange(self.size, dtype=np.int32), len(positions))
        return IndexTable(len(rows), {TIME: Column(periods, positions.repeat(self.size))}, self, rows)

    def rows_in(self, ancestor: IndexTable) -> Ints:
        """For each row, the row of an enclosing table."""
        if self is ancestor:
            return np.arange(self.size, dtype=np.int32)
        assert self.parent is not None and self.rows is not None
        rows = self.rows
        table = self.parent
        while table is not ancestor:
            assert table.parent is not None and table.rows is not None
            rows = table.rows[rows]
            table = table.parent
        return rows

    def projected(self, indices: Sequence[str]) -> tuple[IndexTable, Ints]:
        """The distinct combinations of some indices, and the one that each row has."""
        if not indices:
            return IndexTable(1), np.zeros((), np.int32)
        columns = [self.column(index) for index in indices]
        shape = [len(column.members) for column in columns]
        keys = raveled([column.positions for column in columns], shape)
        distinct, back = _distinct(keys, math.prod(shape))
        own = {}
        for index, column, positions in zip(indices, columns, np.unravel_index(distinct, shape), strict=True):
            own[index] = Column(column.members, positions.astype(np.int32))
        return IndexTable(len(distinct), own), back.astype(np.int32, copy=False)

    def labels(self, row: int) -> dict[str, str]:
        """The label of each index in one row."""
        single = self.single(row)
        found = {}
        for index in self.indices:
            members, positions = single.column(index)
            found[index] = members.texts[positions[0]]
        return found


def _distinct(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    """The distinct keys in rising order, and for each key its number among those."""
    if bound > max(_KEYS_PER_ROW * len(keys), SMALL_KEY_SPACE):
        return np.unique(keys, return_inverse=True)
    seen = np.zeros(bound, bool)
    seen[keys] = True
    distinct = np.flatnonzero(seen)
    if len(distinct) == bound:
        return distinct, keys
    numbers = seen.cumsum(dtype=np.int32) - 1
    return distinct, numbers[keys]


class FamilyCells:
    """The cells of a declaration, in the order of its sets."""

    def __init__(self, table: IndexTable) -> None:
        self.table = table
        self.size = table.size
        self.sets = [table.members(index) for index in table.indices]
        self.shape = [len(members) for members in self.sets]
        self.dense = self.size == math.prod(self.shape)
        """Whether no cell is absent."""

    @property
    def positions(self) -> list[Ints]:
        """For each set, the position in it of each cell."""
        return [self.table.column(index).positions for index in self.table.indices]

    @cached_property
    def _lookup(self) -> Lookup:
        keys = per_row(raveled(self.positions, self.shape), self.size)
        return Lookup(keys, math.prod(self.shape))

    def find(self, positions: Sequence[Ints]) -> Ints:
        """The cell at these positions in the sets, or -1 where it is absent."""
        keys = raveled(positions, self.shape)
        if self.dense:
            return keys
        return self._lookup.find(keys)
