"""Small array operations that the rest of the package shares."""

import math
from typing import Any

import numpy as np
from scipy.linalg import blas
from scipy.sparse import csr_array

from cgelang.support.arrays import Floats, Ints

TINY = 1e-300
"""A floor for divisors. It is below any real magnitude, and its inverse does not overflow."""
ROUNDING = 1e-15
"""A few units in the last place of a double: what is this small beside another number may be its rounding error."""
NO_RANK = np.iinfo(np.int64).max
"""A rank that loses to every real one, from which a search for the least can start."""


def largest(values: Floats) -> float:
    """The largest magnitude; 0 for no values, and infinity if any is not finite."""
    if not values.size:
        return 0.0
    top = float(max(values.max(), -values.min()))
    if math.isnan(top):
        return math.inf
    return top


def all_finite(values: Floats) -> bool:
    """Whether every value is finite. Unlike `np.isfinite`, this allocates nothing."""
    return largest(values) < math.inf


def length(vector: Floats) -> float:
    """The Euclidean length."""
    return float(np.sqrt(inner(vector, vector)))


def inner(left: Floats, right: Floats) -> float:
    """The inner product of two vectors."""
    if not left.size:
        return 0.0
    # SciPy's BLAS, here and below: the threads of NumPy's own copy would spin against those of the dense LU.
    return float(blas.ddot(left, right))


def project(vectors: Floats, vector: Floats) -> Floats:
    """The inner product of each row of `vectors` with `vector`."""
    products: Floats = _matrix_times_vector(vectors)(1.0, vectors.T, vector, trans=True)
    return products


def combine(weights: Floats, vectors: Floats) -> Floats:
    """The weighted sum of the rows of `vectors`."""
    total: Floats = _matrix_times_vector(vectors)(1.0, vectors.T, weights)
    return total


def _matrix_times_vector(matrix: Floats) -> Any:
    return blas.sgemv if matrix.dtype == np.float32 else blas.dgemv


def heaviest(weights: Floats, cutoff: float) -> Ints:
    """The indices whose magnitude is above `cutoff` of the largest, heaviest first."""
    weights = np.abs(weights)
    chosen = np.flatnonzero(weights > cutoff * largest(weights))
    return chosen[np.argsort(-weights[chosen], kind="stable")]


def first_of_each(keys: Ints) -> Ints:
    """The position at which each distinct key first appears, in ascending order of the keys."""
    return np.unique(keys, return_index=True)[1]


def run_starts(counts: Ints) -> Ints:
    """Where each run begins, if runs of these lengths are laid end to end."""
    starts: Ints = np.cumsum(counts) - counts
    return starts


def with_data(matrix: csr_array, data: Floats) -> csr_array:
    """The same pattern, shared and not copied, with other values."""
    return csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def absolute(matrix: csr_array) -> csr_array:
    """The magnitudes of the entries, on the same shared pattern."""
    return with_data(matrix, np.abs(matrix.data))


def pattern_of(matrix: csr_array) -> csr_array:
    """A one in a single byte for every stored entry, explicit zeros too."""
    return with_data(matrix, np.ones(matrix.indices.size, dtype=np.int8))


def row_of_entries(matrix: csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def column_lengths(matrix: csr_array) -> Ints:
    """The number of stored entries in each column."""
    lengths = np.zeros(matrix.shape[1], dtype=np.int64)
    np.add.at(lengths, matrix.indices, 1)  # `bincount` would first copy all the indices
    return lengths


def reduce_rows(operation: np.ufunc, values: Floats, indptr: Ints, empty: float) -> Floats:
    """One value for each row of a CSR pattern, reduced from those of its entries. A row with none gets `empty`."""
    starts = indptr[:-1]
    filled = indptr[1:] > starts
    if starts.size and filled.all():
        return operation.reduceat(values, starts)
    result = np.full(starts.size, empty, dtype=values.dtype)
    if values.size:
        result[filled] = operation.reduceat(values, starts[filled])
    return result


def by_row(factors: Floats, values: Floats) -> Floats:
    """A vector, or a matrix of columns, with each row multiplied by its factor."""
    if values.ndim > 1:
        factors = factors[:, None]
    product: Floats = values * factors
    return product


def rooted_graph(indptr: Ints, targets: Ints, sources: Ints) -> csr_array:
    """The graph with these edges in CSR form, and an extra last node that leads to each of `sources`.

    SciPy searches from one node only. A search from the extra node is a search from all the sources at once.
    """
    targets = np.append(targets, sources.astype(np.int32))
    indptr = np.append(indptr, targets.size).astype(np.int32)
    nodes = indptr.size - 1
    return csr_array((np.broadcast_to(1.0, targets.size), targets, indptr), shape=(nodes, nodes))
