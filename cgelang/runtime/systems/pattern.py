"""Where the entries of a Jacobian go, and the sparse matrix that they make."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from cgelang.runtime.indexing.rows import RowValues
from cgelang.solver.arrays import row_of_entries, with_data
from cgelang.support.arrays import Floats, Ints, Mask, taken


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
        numbered = self._numbered(entry_runs)
        is_repeat = _repeats_its_place(numbered)
        repeats = np.flatnonzero(is_repeat)
        indptr = numbered.indptr - repeats.searchsorted(numbered.indptr).astype(numbered.indptr.dtype)
        self.places = csr_array((numbered.data[~is_repeat], numbered.indices[~is_repeat], indptr), shape=shape)
        """In each place, the number of one entry that goes there."""
        self._others = numbered.data[repeats]
        self._places_of_others = (repeats - np.arange(1, repeats.size + 1)).astype(np.int32)

    def _numbered(self, runs: Sequence[EntryRun]) -> csr_array:
        """The number of each entry, sorted by place. Those in one place are not added up."""
        rows = strung_together([run.rows for run in runs], self.starts)
        columns = strung_together([run.columns for run in runs], self.starts)
        entries = coo_array((np.arange(rows.size, dtype=np.int32), (rows, columns)), shape=self.shape)
        entries.has_canonical_format = True  # or SciPy would add them up
        numbered = entries.tocsr()
        numbered.sort_indices()
        return numbered

    def filled(self, values: Floats) -> csr_array:
        """The matrix with these entries."""
        data = taken(values, self.places.data)
        np.add.at(data, self._places_of_others, taken(values, self._others))
        return with_data(self.places, data)

    @cached_property
    def rows(self) -> Ints:
        """The row of each entry."""
        return self._by_entry(row_of_entries(self.places))

    @cached_property
    def columns(self) -> Ints:
        """The column of each entry."""
        return self._by_entry(self.places.indices)

    def _by_entry(self, by_place: Ints) -> Ints:
        found = np.empty(self.starts[-1], np.int32)
        found[self.places.data] = by_place
        found[self._others] = by_place[self._places_of_others]
        return found


def _repeats_its_place(matrix: csr_array) -> Mask:
    """Whether each entry of a sorted matrix has the row and the column of the one before it."""
    repeats = np.zeros(matrix.nnz + 1, bool)  # with room for the start of an empty last row
    np.equal(matrix.indices[1:], matrix.indices[:-1], out=repeats[1:-1])
    repeats[matrix.indptr] = False
    return repeats[:-1]
