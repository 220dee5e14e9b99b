"""Small array operations that the rest of the package shares."""

import numpy as np
from scipy.sparse import csr_array


def largest(values: np.ndarray) -> float:
    """The largest magnitude; 0 for no values, and infinity if any is not finite."""
    if not values.size:
        return 0.0
    top = float(max(values.max(), -values.min()))
    return top if top == top else np.inf


def length(vector: np.ndarray) -> float:
    return float(np.sqrt(inner(vector, vector)))


def inner(left: np.ndarray, right: np.ndarray) -> float:
    # Not BLAS, here and below: NumPy's threads would spin against those of SciPy's own copy.
    return float(np.einsum("i,i", left, right))


def project(vectors: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """The inner product of each row of `vectors` with `vector`."""
    return np.einsum("ki,i->k", vectors, vector)


def combine(weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The weighted sum of the rows of `vectors`."""
    return np.einsum("k,ki->i", weights, vectors)


def heaviest(weights: np.ndarray, cutoff: float) -> np.ndarray:
    """The indices whose magnitude is above `cutoff` of the largest, heaviest first."""
    weights = np.abs(weights)
    chosen = np.flatnonzero(weights > cutoff * largest(weights))
    return chosen[np.argsort(-weights[chosen], kind="stable")]


def with_data(matrix: csr_array, data: np.ndarray) -> csr_array:
    """The same pattern, shared and not copied, with other values."""
    return csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def row_of_entries(matrix: csr_array) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def reduce_rows(operation: np.ufunc, values: np.ndarray, indptr: np.ndarray, empty: float) -> np.ndarray:
    """Reduce per-entry values over each row of a CSR pattern."""
    starts = indptr[:-1]
    filled = indptr[1:] > starts
    if starts.size and filled.all():
        return operation.reduceat(values, starts)
    result = np.full(starts.size, empty, dtype=values.dtype)
    if values.size:
        result[filled] = operation.reduceat(values, starts[filled])
    return result


def by_row(factors: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Multiply each row of a vector, or of a matrix of columns, by its factor."""
    return values * (factors if values.ndim == 1 else factors[:, None])
