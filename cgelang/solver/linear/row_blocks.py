"""A large sparse matrix in blocks of rows, for threads to share.

The blocks depend on the matrix alone, so no result depends on the number of cores.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from cgelang.support.arrays import Floats, Ints
from cgelang.support.threads import MOST_THREADS, in_threads

# A block with fewer entries does not repay the start of a thread.
_LEAST_ENTRIES = 100_000
# With more, the arrays that work on a block needs would add much to the peak of memory.
_MOST_ENTRIES = 2_000_000


def row_spans(indptr: Ints) -> list[slice]:
    """Runs of rows with about as many entries each. A small matrix is one run."""
    rows = indptr.size - 1
    entries = int(indptr[-1])
    count = max(min(entries // _LEAST_ENTRIES, MOST_THREADS), entries // _MOST_ENTRIES)
    if count <= 1:
        return [slice(0, rows)]
    goals = (entries // count * np.arange(1, count)).astype(indptr.dtype)
    bounds = sorted({0, *indptr.searchsorted(goals).tolist(), rows})
    return [slice(start, stop) for start, stop in pairwise(bounds)]


def spans_of(matrix: csr_array, rows: Ints) -> list[slice]:
    """The same for some rows of a matrix: the runs are places in `rows`."""
    if matrix.nnz < 2 * _LEAST_ENTRIES:
        return [slice(0, rows.size)]
    indptr = np.zeros(rows.size + 1, dtype=matrix.indptr.dtype)
    np.cumsum(np.diff(matrix.indptr).take(rows), out=indptr[1:])
    return row_spans(indptr)


def stacked(blocks: Sequence[csr_array]) -> csr_array:
    """The matrix that some blocks of rows make."""
    if len(blocks) == 1:
        return blocks[0]
    return vstack(blocks, format="csr")


def entries_of(matrix: csr_array, rows: slice) -> tuple[slice, Ints]:
    """Where the entries of a run of rows lie in the matrix's data, and where among those each row starts."""
    indptr = matrix.indptr[rows.start : rows.stop + 1]
    return slice(indptr[0], indptr[-1]), indptr - indptr[0]


def absolute_times(matrix: csr_array, vector: Floats) -> Floats:
    """The product of the magnitudes of a matrix's entries with a vector, without a copy of them all."""

    def for_rows(rows: slice) -> Floats:
        own, indptr = entries_of(matrix, rows)
        block = csr_array((np.abs(matrix.data[own]), matrix.indices[own], indptr), (indptr.size - 1, vector.size))
        product: Floats = block @ vector
        return product

    return np.concatenate(in_threads(for_rows, row_spans(matrix.indptr)))
