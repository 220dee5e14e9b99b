"""Magnitudes for unknowns and equations, so that units never matter."""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import row_of_entries, with_data

_PROPAGATION_ROUNDS = 30


def complete_scale(magnitudes: csr_array, scale: np.ndarray) -> np.ndarray:
    """Fill the zeros of `scale` from the absolute Jacobian.

    Such an unknown gets the largest size at which it outweighs the known terms of none of its equations.
    Unknowns that no equation ties to a known size get 1.
    """
    if scale.all():
        return scale
    scale = scale.copy()
    open_entries = np.flatnonzero((scale == 0)[magnitudes.indices] & (magnitudes.data > 0))
    rows = np.searchsorted(magnitudes.indptr, open_entries, side="right") - 1
    columns, values = magnitudes.indices[open_entries], magnitudes.data[open_entries]
    for _ in range(_PROPAGATION_ROUNDS):
        sizes = (magnitudes @ scale)[rows] / values
        usable = (sizes > 0) & np.isfinite(sizes)
        if not usable.any():
            break
        scale[columns[usable]] = np.inf
        np.minimum.at(scale, columns[usable], sizes[usable])
        still_open = scale[columns] == 0
        rows, columns, values = rows[still_open], columns[still_open], values[still_open]
        if not rows.size:
            break
    scale[scale == 0] = 1.0
    return scale


def equilibrate(matrix: csr_array, columns: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """Multiply by the column sizes, then scale each row to an absolute sum of 1. Also gives the row factors."""
    data = matrix.data * columns.take(matrix.indices)
    sums = with_data(matrix, np.abs(data)) @ np.ones(matrix.shape[1])
    rows = 1 / np.where(sums > 1e-300, sums, 1.0)
    data *= np.repeat(rows, np.diff(matrix.indptr))
    return with_data(matrix, data), rows


def rows_not_finite(matrix: csr_array) -> np.ndarray:
    return np.unique(row_of_entries(matrix)[~np.isfinite(matrix.data)])
