"""The choice of cheap, safe pivots that can be eliminated together."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import NO_RANK, column_lengths, reduce_rows
from cgelang.solver.linear.row_blocks import entries_of, row_spans
from cgelang.support.arrays import Floats, Ints, Mask
from cgelang.support.threads import in_threads

USUAL_SPREAD = 4
"""How many times the fill of the lower quartile a pivot may cause. Dearer ones wait, and may be cheaper by then."""

# The inverse of anything smaller could overflow once it is multiplied by its row.
_SMALLEST_PIVOT = 1e-290
# Two numbers are packed into one integer, so that one minimum compares by the first and then by the second.
_POSITION_BITS = 32
_POSITION_MASK = 2**_POSITION_BITS - 1
_LARGEST_COST = 2**30  # so that a shifted cost still fits
# An odd multiplier permutes 32-bit integers, so ties break in a scattered but repeatable order.
_SCATTER = 2654435761
# Each pass settles fewer candidates than the last, and those left over can win in the next round.
_PASSES = 3
# A pivot that was chosen before may fall to this share of the threshold. Among thousands, some always slip a little.
_LENIENCE = 0.1


class Pivots(NamedTuple):
    """Entries of a matrix, no one of which has another's column in its row: their block is diagonal."""

    rows: Ints
    columns: Ints
    values: Floats


class _Nominees(NamedTuple):
    """At most one possible pivot for each row."""

    rows: Ints
    entries: Ints  # positions in the matrix's data
    costs: Ints  # the most fill that each can cause (Markowitz's count)


def choose_pivots(
    matrix: csr_array, threshold: float, allowed: Mask | None = None, spread: int = USUAL_SPREAD
) -> Pivots:
    """Pivots that can be eliminated in one round.

    Each is at least `threshold` of the largest entry in its row, and is among the `allowed` entries if given.
    It causes at most `spread` times the fill of the lower quartile.
    """
    rows, entries, costs = _nominate(matrix, threshold, allowed)
    if not rows.size:
        return Pivots(rows, rows, np.zeros(0))
    quartile = np.partition(costs, costs.size // 4)[costs.size // 4]
    cheap = np.flatnonzero(costs <= spread * max(quartile, 1))
    rows = rows[cheap]
    entries = entries[cheap]
    costs = costs[cheap]
    columns = matrix.indices[entries]
    chosen = _independent(matrix, rows, columns, costs)
    return Pivots(rows[chosen], columns[chosen], matrix.data[entries[chosen]])


def reused_pivots(matrix: csr_array, rows: Ints, columns: Ints, threshold: float) -> Pivots | None:
    """The pivots at places that were chosen for an earlier matrix. None unless all are safe and independent here."""
    block = matrix[rows]
    is_pivot_column = np.zeros(matrix.shape[1], dtype=bool)
    is_pivot_column[columns] = True
    entries = np.flatnonzero(is_pivot_column.take(block.indices))
    if not np.array_equal(block.indices[entries], columns):
        return None
    if ((entries < block.indptr[:-1]) | (entries >= block.indptr[1:])).any():
        return None
    values = block.data[entries]
    sizes = np.abs(values)
    ceilings = np.repeat(sizes / (_LENIENCE * threshold), np.diff(block.indptr))
    if not ((sizes >= _SMALLEST_PIVOT).all() and (np.abs(block.data) <= ceilings).all()):
        return None
    return Pivots(rows, columns, values)


def _large_enough(values: Floats, indptr: Ints, threshold: float) -> Mask:
    """Whether each entry of some rows is at least `threshold` of the largest in its row."""
    sizes = np.abs(values)
    floors = threshold * reduce_rows(np.maximum, sizes, indptr, empty=0.0)
    safe: Mask = sizes >= np.repeat(np.maximum(floors, _SMALLEST_PIVOT), np.diff(indptr))
    return safe


def _nominate(matrix: csr_array, threshold: float, allowed: Mask | None) -> _Nominees:
    """For each row that has a safe entry, the one in the shortest column."""
    column_keys = column_lengths(matrix) << _POSITION_BITS

    def among(span: slice) -> _Nominees:
        own, indptr = entries_of(matrix, span)
        safe = _large_enough(matrix.data[own], indptr, threshold)
        if allowed is not None:
            safe &= allowed[own]
        keys = column_keys.take(matrix.indices[own])
        keys |= np.arange(own.start, own.stop)
        best = reduce_rows(np.minimum, np.where(safe, keys, NO_RANK), indptr, empty=NO_RANK)
        rows = np.flatnonzero(best < NO_RANK)
        best = best[rows]
        others_in_row = np.diff(indptr)[rows] - 1
        others_in_column = (best >> _POSITION_BITS) - 1
        return _Nominees(rows + span.start, best & _POSITION_MASK, others_in_row * others_in_column)

    found = in_threads(among, row_spans(matrix.indptr))
    return _Nominees(*(np.concatenate(parts) for parts in zip(*found, strict=True)))


def _independent(matrix: csr_array, rows: Ints, columns: Ints, costs: Ints) -> Mask:
    """A choice of candidates no two of which touch: one wins if it is cheaper than all its live neighbours."""
    scattered = (np.arange(rows.size, dtype=np.int64) * _SCATTER) & _POSITION_MASK
    ranks = (np.minimum(costs, _LARGEST_COST) << _POSITION_BITS) | scattered
    best_in_column = np.full(matrix.shape[1], NO_RANK)
    np.minimum.at(best_in_column, columns, ranks)
    live = best_in_column[columns] == ranks
    cheaper, dearer = _conflicts(matrix, rows, columns, live, ranks)

    chosen = np.zeros(rows.size, dtype=bool)
    for _ in range(_PASSES):
        winners = live.copy()
        winners[dearer] = False
        chosen |= winners
        live &= ~winners
        beaten = dearer[winners[cheaper]]
        live[beaten] = False
        contested = np.flatnonzero(live[cheaper] & live[dearer])
        cheaper = cheaper[contested]
        dearer = dearer[contested]
    return chosen


def _conflicts(matrix: csr_array, rows: Ints, columns: Ints, live: Mask, ranks: Ints) -> tuple[Ints, Ints]:
    """The cheaper and the dearer of each two live candidates of which one has the other's column in its row."""
    candidates = np.flatnonzero(live).astype(np.int32)
    owner_of_column = np.full(matrix.shape[1], -1, dtype=np.int32)
    owner_of_column[columns[candidates]] = candidates

    block = matrix[rows[candidates]]
    here = np.repeat(candidates, np.diff(block.indptr))
    there = owner_of_column.take(block.indices)
    touching = np.flatnonzero((there >= 0) & (there != here))
    here = here[touching]
    there = there[touching]
    here_is_dearer = ranks[here] > ranks[there]
    return np.where(here_is_dearer, there, here), np.where(here_is_dearer, here, there)
