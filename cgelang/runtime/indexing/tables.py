"""Tables list the live cells of a scope as integer columns; a layout finds a declaration's cells by label."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import itemgetter, methodcaller
from typing import Any, NamedTuple

import numpy as np

from cgelang.runtime.indexing.labels import Members

TIME = ""
"""The name of the column of periods, which no index can have."""
_ALWAYS_DENSE = 1 << 16
_SHORT = 2000


class Column(NamedTuple):
    members: Members
    positions: np.ndarray


class IndexTable:
    """Row k lies in row `rows[k]` of the parent, and adds the indices in `own`."""

    def __init__(
        self,
        size: int,
        own: dict[str, Column] | None = None,
        parent: IndexTable | None = None,
        rows: np.ndarray | None = None,
    ) -> None:
        self.size = size
        self.parent = parent
        self.rows = rows
        self._columns = dict(own or {})
        self.indices: tuple[str, ...] = (*(parent.indices if parent else ()), *self._columns)
        self.lookups: dict[Any, np.ndarray] = {}

    def column(self, index: str) -> Column:
        if index not in self._columns:
            assert self.parent is not None, index
            members, positions = self.parent.column(index)
            self._columns[index] = Column(members, positions[self.rows])
        return self._columns[index]

    def members(self, index: str) -> Members:
        return self._columns[index].members if index in self._columns or not self.parent else self.parent.members(index)

    def pick(self, rows: np.ndarray) -> IndexTable:
        return IndexTable(len(rows), None, self, rows)

    def where(self, mask: np.ndarray) -> IndexTable:
        if mask.all():
            return self
        return self.pick(true_rows(mask) if mask.ndim else np.zeros(0, np.int32))

    def crossed(self, index: str, members: Members) -> IndexTable:
        count = len(members)
        positions = np.arange(count, dtype=np.int32)
        own = Column(members, positions if self.size == 1 else np.tile(positions, self.size))
        return IndexTable(self.size * count, {index: own}, self, np.arange(self.size, dtype=np.int32).repeat(count))

    def over_time(self, periods: Members, first: int = 1) -> IndexTable:
        """The table once for each period from number `first` on, period by period."""
        positions = np.arange(first - 1, len(periods), dtype=np.int32)
        rows = np.tile(np.arange(self.size, dtype=np.int32), len(positions))
        return IndexTable(len(rows), {TIME: Column(periods, positions.repeat(self.size))}, self, rows)

    def rows_in(self, ancestor: IndexTable) -> np.ndarray:
        """For each row, the row of an enclosing table."""
        rows, table = None, self
        while table is not ancestor:
            assert table.parent is not None and table.rows is not None
            rows, table = table.rows if rows is None else table.rows[rows], table.parent
        return np.arange(self.size, dtype=np.int32) if rows is None else rows

    def projected(self, indices: Sequence[str]) -> tuple[IndexTable, np.ndarray]:
        """The distinct combinations of some indices, and the one that each row has."""
        if not indices:
            return IndexTable(1), np.zeros((), np.int32)
        columns = [self.column(index) for index in indices]
        shape = [len(column.members) for column in columns]
        keys = raveled([column.positions for column in columns], shape)
        if math.prod(shape) <= max(4 * self.size, _ALWAYS_DENSE):
            seen = np.zeros(math.prod(shape), bool)
            seen[keys] = True
            distinct = np.flatnonzero(seen)
            back = keys if len(distinct) == len(seen) else (seen.cumsum(dtype=np.int32) - 1)[keys]
        else:
            distinct, back = np.unique(keys, return_inverse=True)
        parts = zip(indices, columns, np.unravel_index(distinct, shape), strict=True)
        own = {index: Column(column.members, positions.astype(np.int32)) for index, column, positions in parts}
        return IndexTable(len(distinct), own), back.astype(np.int32, copy=False)

    def labels(self, row: int) -> dict[str, str]:
        """The label of each index in one row."""
        single = self.pick(np.array([row]))
        columns = {index: single.column(index) for index in self.indices}
        return {index: column.members.texts[column.positions[0]] for index, column in columns.items()}


def true_rows(mask: np.ndarray) -> np.ndarray:
    return mask.nonzero()[0].astype(np.int32)


def picker(indices: np.ndarray) -> Callable[[np.ndarray], Any]:
    """The quickest way to gather these entries of a vector. A long run of consecutive ones needs no gathering."""
    count = indices.size
    if count <= _SHORT:
        return itemgetter(indices.astype(np.intp) if indices.ndim else int(indices))
    if indices[-1] - indices[0] == count - 1 and (np.diff(indices) == 1).all():
        return itemgetter(slice(int(indices[0]), int(indices[-1]) + 1))
    return methodcaller("take", indices)


def per_row(values: Any, size: int) -> np.ndarray:
    """One value for each row; a value that is the same in all rows is otherwise kept as a scalar."""
    return values if getattr(values, "ndim", 0) else np.full(size, values)


def raveled(positions: Sequence[np.ndarray], shape: Sequence[int]) -> np.ndarray:
    """Positions along each axis as one key, the last axis running fastest."""
    if not positions:
        return np.zeros((), np.int32)
    keys = positions[0] if math.prod(shape) < 2**31 else positions[0].astype(np.int64)
    for along, length in zip(positions[1:], shape[1:], strict=True):
        keys = keys * length + along
    return keys


class Lookup:
    """Finds the number of a key among distinct keys below `bound`."""

    def __init__(self, keys: np.ndarray, bound: int) -> None:
        self._dense: np.ndarray | None = None
        if bound <= max(16 * len(keys), _ALWAYS_DENSE):
            self._dense = np.full(bound, -1, np.int32)
            self._dense[keys] = np.arange(len(keys))
        else:
            self._order = np.append(np.argsort(keys, kind="stable"), -1).astype(np.int32)
            self._ascending = np.append(keys[self._order[:-1]], bound)

    def find(self, keys: np.ndarray) -> np.ndarray:
        if self._dense is not None:
            return self._dense[keys]
        places = self._ascending.searchsorted(keys)
        return np.where(self._ascending[places] == keys, self._order[places], np.int32(-1))


class FamilyCells:
    """The cells of a declaration, in the order of its sets."""

    def __init__(self, table: IndexTable) -> None:
        self.table = table
        self.size = table.size
        self.sets = [table.members(index) for index in table.indices]
        self.shape = [len(members) for members in self.sets]
        self.dense = self.size == math.prod(self.shape)

    @property
    def positions(self) -> list[np.ndarray]:
        return [self.table.column(index).positions for index in self.table.indices]

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(per_row(raveled(self.positions, self.shape), self.size), math.prod(self.shape))

    def cells(self, positions: Sequence[np.ndarray]) -> np.ndarray:
        """The cell at these positions in the sets, or -1 where it is absent."""
        keys = raveled(positions, self.shape)
        return keys if self.dense else self._lookup.find(keys)
