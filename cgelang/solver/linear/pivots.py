"""The choice of cheap, safe pivots that can be eliminated together."""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import reduce_rows

_NEVER = np.iinfo(np.int64).max
_POSITION_BITS = 32
_PASSES = 3


def choose_pivots(
    matrix: csr_array, threshold: float, allowed: np.ndarray | None = None, spread: int = 4
) -> tuple[np.ndarray, ...]:
    """Rows, columns and values of pivots whose block is diagonal.

    Each is at least `threshold` of the largest entry in its row, and is among the `allowed` entries if given.
    It causes at most `spread` times the fill of the lower quartile.
    """
    indptr, indices = matrix.indptr, matrix.indices
    row_lengths = np.diff(indptr)
    column_lengths = np.bincount(indices, minlength=matrix.shape[1])

    sizes = np.abs(matrix.data)
    floors = threshold * reduce_rows(np.maximum, sizes, indptr, 0.0)
    safe = sizes >= np.repeat(np.maximum(floors, 1e-290), row_lengths)
    del sizes
    if allowed is not None:
        safe &= allowed
    # One minimum over (column length, position) finds each row's safe entry in the shortest column.
    entries = np.flatnonzero(safe)
    if not entries.size:
        return entries, entries, np.zeros(0)
    keys = (column_lengths << _POSITION_BITS).take(indices.take(entries))
    keys |= entries
    counts = reduce_rows(np.add, safe.astype(np.int32), indptr, 0)
    rows = np.flatnonzero(counts)
    best = np.minimum.reduceat(keys, (np.cumsum(counts) - counts)[rows])
    del keys, entries, safe

    costs = (row_lengths[rows] - 1) * ((best >> _POSITION_BITS) - 1)
    quartile = np.partition(costs, costs.size // 4)[costs.size // 4]
    cheap = np.flatnonzero(costs <= spread * max(quartile, 1))
    rows, costs, entries = rows[cheap], costs[cheap], best[cheap] & (2**_POSITION_BITS - 1)
    columns = indices[entries]
    chosen = _independent(matrix, rows, columns, costs)
    return rows[chosen], columns[chosen], matrix.data[entries[chosen]]


def _independent(matrix: csr_array, rows: np.ndarray, columns: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """A mask of candidates no two of which touch: one wins if it is cheaper than all its live neighbours."""
    count = rows.size
    # An odd multiplier permutes 32-bit integers, so ties break in a scattered but repeatable order.
    scattered = (np.arange(count, dtype=np.int64) * 2654435761) & (2**_POSITION_BITS - 1)
    ranks = (np.minimum(costs, 2**30) << _POSITION_BITS) | scattered
    best_in_column = np.full(matrix.shape[1], _NEVER)
    np.minimum.at(best_in_column, columns, ranks)
    live = best_in_column[columns] == ranks
    candidates = np.flatnonzero(live).astype(np.int32)
    owner = np.full(matrix.shape[1], -1, dtype=np.int32)
    owner[columns[candidates]] = candidates

    block = matrix[rows[candidates]]
    here, there = np.repeat(candidates, np.diff(block.indptr)), owner.take(block.indices)
    touching = np.flatnonzero((there >= 0) & (there != here))
    here, there = here[touching], there[touching]
    swap = ranks[here] > ranks[there]
    cheaper, dearer = np.where(swap, there, here), np.where(swap, here, there)

    chosen = np.zeros(count, dtype=bool)
    for _ in range(_PASSES):
        winners = live.copy()
        winners[dearer] = False
        chosen |= winners
        live &= ~winners
        live[dearer[winners[cheaper]]] = False
        contested = np.flatnonzero(live[cheaper] & live[dearer])
        cheaper, dearer = cheaper[contested], dearer[contested]
    return chosen
