"""The over- and under-determined parts of a pattern (the coarse Dulmage-Mendelsohn decomposition)."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import with_data


class Parts(NamedTuple):
    """Ascending indices. The parts include their unmatched members, which are one choice among many."""

    over_rows: np.ndarray
    over_columns: np.ndarray
    under_rows: np.ndarray
    under_columns: np.ndarray
    unmatched_rows: np.ndarray
    unmatched_columns: np.ndarray


def unmatched_parts(pattern: csr_array) -> Parts:
    """Every stored entry counts, explicit zeros too."""
    pattern = csr_array(pattern)
    pattern = with_data(pattern, np.ones(pattern.indices.size, dtype=np.int8))
    column_of = match_rows(pattern)
    row_of = np.full(pattern.shape[1], -1)
    row_of[column_of[column_of >= 0]] = np.flatnonzero(column_of >= 0)
    lone_rows, lone_columns = np.flatnonzero(column_of < 0), np.flatnonzero(row_of < 0)
    over_rows = _reachable(pattern, row_of, lone_rows)
    under_columns = _reachable(pattern.T.tocsr(), column_of, lone_columns)
    over_columns, under_rows = np.sort(column_of[over_rows]), np.sort(row_of[under_columns])
    return Parts(
        over_rows,
        over_columns[lone_rows.size :],
        under_rows[lone_columns.size :],
        under_columns,
        lone_rows,
        lone_columns,
    )


def match_rows(pattern: csr_array) -> np.ndarray:
    """The column of each row in a maximum matching, or -1."""
    from scipy.sparse.csgraph import maximum_bipartite_matching

    if not pattern.nnz:
        return np.full(pattern.shape[0], -1)
    return maximum_bipartite_matching(pattern, perm_type="column").astype(int)


def _reachable(pattern: csr_array, row_of: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """The rows that alternating paths reach from the unmatched rows `sources`."""
    from scipy.sparse.csgraph import breadth_first_order

    if not sources.size:
        return sources
    root = pattern.shape[0]  # an extra node that leads to every source
    targets = np.append(np.where(row_of < 0, root, row_of)[pattern.indices], sources).astype(np.int32)
    indptr = np.append(pattern.indptr, targets.size).astype(np.int32)
    graph = csr_array((np.ones(targets.size), targets, indptr), shape=(root + 1, root + 1))
    return np.sort(breadth_first_order(graph, root, return_predecessors=False)[1:]).astype(int)
