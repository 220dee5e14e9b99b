"""Where the entries of a Jacobian go, and the sparse matrix that they make."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from cgelang.runtime.indexing.rows import RowValues
from cgelang.support.arrays import Floats, Ints

_SORT_ONCE_BELOW = 200_000
"""A larger Jacobian is evaluated too seldom to repay the sorting."""


class EntryRun(NamedTuple):
    """The places of the entries that one leaf gives. `shifts` says how many periods ahead each column lies."""

    size: int
    rows: RowValues
    columns: RowValues
    shifts: RowValues = 0


def strung_together(parts: Sequence[RowValues], starts: Sequence[int]) -> Ints:
    """The rows, columns or shifts of some runs of entries, as one array."""
    whole = np.empty(starts[-1], np.int32)
    for number, part in enumerate(parts):
        whole[starts[number] : starts[number + 1]] = part
    return whole


class Pattern:
    """The places of all entries, in the order in which they are computed. Entries in one place add up; zeros stay."""

    def __init__(self, entry_runs: Sequence[EntryRun], shape: tuple[int, int]) -> None:
        self.shape = shape
        self.starts: list[int] = np.cumsum([0, *(run.size for run in entry_runs)]).tolist()
        """Where each run of entries starts, and at the end their number."""
        self.rows = strung_together([run.rows for run in entry_runs], self.starts)
        self.columns = strung_together([run.columns for run in entry_runs], self.starts)
        self._sorted = len(self.rows) < _SORT_ONCE_BELOW
        if self._sorted:
            height, width = shape
            keys, self._targets = np.unique(self.rows * np.int64(width) + self.columns, return_inverse=True)
            self._row_starts = keys.searchsorted(np.arange(height + 1) * width).astype(np.int32)
            self._sorted_columns = (keys % max(width, 1)).astype(np.int32)

    def filled(self, values: Floats) -> csr_array:
        """The matrix with these entries."""
        if not self._sorted:
            return coo_array((values, (self.rows, self.columns)), shape=self.shape).tocsr()
        summed = np.bincount(self._targets, values, len(self._sorted_columns))
        return csr_array((summed, self._sorted_columns, self._row_starts), shape=self.shape)
