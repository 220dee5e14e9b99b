"""The unmatched parts, against ranks of random matrices with the same pattern."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from cgelang.solver import unmatched_parts


@pytest.mark.parametrize("seed", range(30))
def test_parts_are_what_can_go_without_losing_rank(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 14, 2)
    matrix = rng.uniform(1, 2, shape) * (rng.random(shape) < 0.2)
    parts = unmatched_parts(csr_array(matrix))
    rank = np.linalg.matrix_rank(matrix)
    for axis, found in enumerate((parts.over_rows, parts.under_columns)):
        assert list(found) == [
            k for k in range(shape[axis]) if np.linalg.matrix_rank(np.delete(matrix, k, axis)) == rank
        ]
    assert list(parts.over_columns) == list(np.flatnonzero(matrix[parts.over_rows].any(axis=0)))
    assert list(parts.under_rows) == list(np.flatnonzero(matrix[:, parts.under_columns].any(axis=1)))
    assert (parts.unmatched_rows.size, parts.unmatched_columns.size) == tuple(shape - rank)


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
def test_empty(shape):
    parts = unmatched_parts(csr_array(shape))
    assert (parts.over_rows.size, parts.under_columns.size) == shape


def test_explicit_zeros_count():
    assert not unmatched_parts(csr_array(([0.0], [0], [0, 1]), shape=(1, 1))).unmatched_rows.size
