"""Where the entries of a Jacobian go, and the sparse matrix that they make."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from cgelang.runtime.indexing.rows import RowValues
from cgelang.solver.arrays import with_data
from cgelang.support.arrays import Floats, Ints

_LARGE = 200_000
_SORTS_IF_LARGE = 4
"""An easy shock needs no more Jacobians than this, and would not repay finding where each entry of a large one goes."""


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

    def __init__(self, runs_by_block: Sequence[Sequence[EntryRun]], shape: tuple[int, int]) -> None:
        entry_runs = [run for runs in runs_by_block for run in runs]
        self.first_runs = np.cumsum([0, *map(len, runs_by_block)])
        """The number of the first run of each block."""
        self.shape = shape
        self.starts: list[int] = np.cumsum([0, *(run.size for run in entry_runs)]).tolist()
        """Where each run of entries starts, and at the end their number."""
        self.rows = strung_together([run.rows for run in entry_runs], self.starts)
        self.columns = strung_together([run.columns for run in entry_runs], self.starts)
        self._matrix: csr_array | None = None  # the places, sorted and each once
        self._sorts_left = _SORTS_IF_LARGE if len(self.rows) > _LARGE else 0
        self._targets: Ints | None = None  # where in that each entry goes

    def filled(self, values: Floats) -> csr_array:
        """The matrix with these entries. The first ones are sorted into place, and later ones share their places."""
        if self._matrix is None or self._sorts_left > 0:
            self._sorts_left -= 1
            self._matrix = None  # frees its places first
            matrix = coo_array((values, (self.rows, self.columns)), shape=self.shape).tocsr()
            self._matrix = with_data(matrix, np.broadcast_to(0.0, matrix.nnz))
            return matrix
        count = self._matrix.nnz
        if not count:
            return with_data(self._matrix, np.zeros(0))
        if self._targets is None:
            numbered = with_data(self._matrix, np.arange(count, dtype=np.int32))
            self._targets = numbered[self.rows, self.columns]
        summed = np.zeros(count)
        np.add.at(summed, self._targets, values)
        return with_data(self._matrix, summed)
