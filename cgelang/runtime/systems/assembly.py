"""Puts the entries that terms push down together into a sparse matrix."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

_SORT_ONCE_BELOW = 200_000
"""A larger Jacobian is evaluated too seldom to repay the sorting."""


class Entries:
    """Collects the entries of a Jacobian, and on the first pass their places."""

    def __init__(self, count: int | None) -> None:
        self.values = None if count is None else np.empty(count)
        self.count = 0
        self.parts: list[tuple[Any, ...]] = []

    def add(self, weights: Any, rows: np.ndarray | None, columns: np.ndarray, count: int, shifts: Any) -> None:
        if self.values is None:
            self.parts.append((count, weights, rows, columns, shifts))
        else:
            self.values[self.count : self.count + count] = weights
        self.count += count

    def joined(self, field: int, kind: type) -> np.ndarray:
        whole: np.ndarray = np.empty(self.count, kind)
        start = 0
        for part in self.parts:
            whole[start : start + part[0]] = part[field]
            start += part[0]
        return whole


class Pattern:
    """The places of the entries. Entries in one place add up, and zeros stay."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> None:
        self.count, self._places, self._shape = len(rows), (rows, columns), shape
        if self.count < _SORT_ONCE_BELOW:
            keys, self._targets = np.unique(rows * np.int64(shape[1]) + columns, return_inverse=True)
            self._starts = keys.searchsorted(np.arange(shape[0] + 1) * shape[1]).astype(np.int32)
            self._columns = (keys % max(shape[1], 1)).astype(np.int32)

    def filled(self, values: Any) -> csr_array:
        if self.count >= _SORT_ONCE_BELOW:
            return coo_array((values, self._places), shape=self._shape).tocsr()
        summed = np.bincount(self._targets, values, len(self._columns))
        return csr_array((summed, self._columns, self._starts), shape=self._shape)
