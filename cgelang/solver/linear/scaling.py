"""Magnitudes for unknowns and equations, so that units never matter."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import TINY, absolute, with_data
from cgelang.solver.linear.row_blocks import absolute_times, entries_of, row_spans
from cgelang.support.arrays import Floats, taken
from cgelang.support.threads import in_threads

# A round carries known sizes one equation further, at the cost of a product. What lies beyond this many gets size 1.
_PROPAGATION_ROUNDS = 30
# Each round costs two products. A third no longer saves a step.
_MATCHING_ROUNDS = 2


class Equilibrated(NamedTuple):
    """A scaled matrix, and the factor by which each of its rows was multiplied."""

    matrix: csr_array
    row_factors: Floats


def complete_scale(jacobian: csr_array, scale: Floats) -> Floats:
    """The scale with its zeros filled from the Jacobian.

    Such an unknown gets the largest size at which it outweighs the known terms of none of its equations.
    Unknowns that no equation ties to a known size get 1.
    """
    if scale.all():
        return scale
    scale = scale.copy()
    magnitudes = absolute(jacobian)
    open_entries = np.flatnonzero((scale == 0)[magnitudes.indices] & (magnitudes.data > 0))
    rows = np.searchsorted(magnitudes.indptr, open_entries, side="right") - 1
    columns = magnitudes.indices[open_entries]
    slopes = magnitudes.data[open_entries]
    for _ in range(_PROPAGATION_ROUNDS):
        known_terms = magnitudes @ scale
        sizes = known_terms[rows] / slopes
        usable = (sizes > 0) & np.isfinite(sizes)
        if not usable.any():
            break
        scale[columns[usable]] = np.inf
        np.minimum.at(scale, columns[usable], sizes[usable])
        still_open = scale[columns] == 0
        rows = rows[still_open]
        columns = columns[still_open]
        slopes = slopes[still_open]
        if not rows.size:
            break
    scale[scale == 0] = 1.0
    return scale


class Units(NamedTuple):
    """What the rows of a matrix are multiplied by, and the sizes by which its unknowns are measured."""

    row_factors: Floats
    column_sizes: Floats


def matching_units(matrix: csr_array, scaled: csr_array, column_sizes: Floats) -> Units:
    """Units in which a matrix looks like an earlier one, which `equilibrate` scaled with these column sizes.

    Rows and columns are scaled in turn until they add up as the earlier ones did (Sinkhorn's method).
    """
    wanted_sums = np.ones(scaled.shape[0]) @ absolute(scaled)
    magnitudes = absolute(matrix)
    row_factors = _inverses(magnitudes @ column_sizes)
    for _ in range(_MATCHING_ROUNDS):
        sums = row_factors @ magnitudes
        column_sizes = np.where((sums > TINY) & (wanted_sums > 0), wanted_sums / sums, column_sizes)
        row_factors = _inverses(magnitudes @ column_sizes)
    return Units(row_factors, column_sizes)


def _inverses(sums: Floats) -> Floats:
    """The factors that bring rows with these absolute sums to 1. An empty row stays as it is."""
    return 1 / np.where(sums > TINY, sums, 1.0)


def equilibrate(matrix: csr_array, column_sizes: Floats) -> Equilibrated:
    """The matrix multiplied by the column sizes, with each row then scaled to an absolute sum of 1."""
    row_factors = _inverses(absolute_times(matrix, column_sizes))
    data = np.empty(matrix.nnz)

    def scale(rows: slice) -> None:
        own, indptr = entries_of(matrix, rows)
        np.multiply(matrix.data[own], taken(column_sizes, matrix.indices[own]), out=data[own])
        data[own] *= np.repeat(row_factors[rows], np.diff(indptr))

    in_threads(scale, row_spans(matrix.indptr))
    return Equilibrated(with_data(matrix, data), row_factors)
