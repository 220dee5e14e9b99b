"""Work on a large sparse matrix in blocks of rows, on several cores.

NumPy and SciPy let other threads run while they compute. The blocks depend on the matrix alone, so no result depends
on the number of cores.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array, vstack

from cgelang.support.arrays import Ints

# A block with fewer entries does not repay the start of a thread.
_LEAST_ENTRIES = 100_000
# The work is bound by memory, which more threads than this would only queue for.
_MOST_BLOCKS = 4

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")


def row_spans(indptr: Ints) -> list[slice]:
    """Runs of rows with about as many entries each. A small matrix is one run."""
    rows = indptr.size - 1
    count = min(int(indptr[-1]) // _LEAST_ENTRIES, _MOST_BLOCKS)
    if count <= 1:
        return [slice(0, rows)]
    goals = (indptr[-1] // count * np.arange(1, count)).astype(indptr.dtype)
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


def in_threads(work: Callable[[_Part], _Result], parts: Sequence[_Part]) -> list[_Result]:
    """The result of some work on each part, in the order of the parts."""
    if len(parts) == 1:
        return [work(parts[0])]
    # The context holds NumPy's settings for floating-point errors.
    futures = [_pool(os.getpid()).submit(copy_context().run, work, part) for part in parts]
    return [future.result() for future in futures]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The threads of a process. One that was forked does not have those of its parent."""
    return ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_BLOCKS))
