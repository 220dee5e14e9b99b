"""One round of elimination, and solves through a series of them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import by_row
from cgelang.solver.linear.pivots import Pivots
from cgelang.solver.linear.row_blocks import spans_of, stacked
from cgelang.support.arrays import Floats, Ints, Mask
from cgelang.support.threads import in_threads

_SAMPLE = 64  # rows, which is enough to tell a full matrix from a sparse one


class Core(Protocol):
    """The factors of a square matrix."""

    rough: bool
    """Whether its solves give up digits for speed."""

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        """Solve with the matrix or its transpose, for one right side or a matrix of them."""


class Round(NamedTuple):
    """One elimination of many unknowns, each by the row of its pivot."""

    rows: Ints
    columns: Ints
    inverse_pivots: Floats
    other_rows: Ints
    lower: csr_array  # the other rows' entries in the pivot columns
    upper: csr_array  # the unknowns of this round in terms of those that remain

    @property
    def size(self) -> int:
        """The number of unknowns before the round."""
        return self.rows.size + self.other_rows.size


class Remainder:
    """The matrix that some pivots leave, before it is multiplied out. It can be sliced by rows."""

    def __init__(self, matrix: csr_array, pivots: Pivots) -> None:
        order = np.argsort(pivots.columns, kind="stable")
        self._before = matrix
        self._rows = pivots.rows[order]
        self._columns = pivots.columns[order].astype(np.intp)
        self._inverse_pivots = 1 / pivots.values[order]
        self._other_rows = np.flatnonzero(_all_but(self._rows, matrix.shape[0]))
        self._upper = _solved_for(matrix[self._rows], self._columns, self._inverse_pivots)
        self._substitution = _with_identity(self._upper, self._columns)
        self.shape = (self._other_rows.size, self._other_rows.size)

    def __getitem__(self, rows: slice) -> csr_array:
        return self._before[self._other_rows[rows]] @ self._substitution

    @cached_property
    def likely_entries(self) -> float:
        """About how many entries it has, judged by some evenly spread rows."""
        sample = self[:: max(self.shape[0] // _SAMPLE, 1)]
        return float(sample.nnz / sample.shape[0] * self.shape[0])

    def multiplied_out(self) -> tuple[Round, csr_array]:
        """The round that leaves it, and the matrix."""

        def split(span: slice) -> tuple[csr_array, csr_array]:
            others = self._before[self._other_rows[span]]
            return others[:, self._columns], others @ self._substitution

        lower, remaining = zip(*in_threads(split, spans_of(self._before, self._other_rows)), strict=True)
        return self._round(stacked(lower)), stacked(remaining)

    def round_alone(self) -> Round:
        """The round that leaves it."""
        return self._round(self._before[:, self._columns][self._other_rows])

    def _round(self, lower: csr_array) -> Round:
        return Round(self._rows, self._columns, self._inverse_pivots, self._other_rows, lower, self._upper)


def _all_but(chosen: Ints, size: int) -> Mask:
    others = np.ones(size, dtype=bool)
    others[chosen] = False
    return others


def _solved_for(pivot_rows: csr_array, columns: Ints, inverse_pivots: Floats) -> csr_array:
    """Each pivot row solved for its unknown, in terms of the unknowns that remain."""
    count, size = pivot_rows.shape
    renumbered = np.cumsum(_all_but(columns, size), dtype=np.int32) - 1
    renumbered[columns] = -1
    new_columns = renumbered.take(pivot_rows.indices)
    off_pivot = np.flatnonzero(new_columns >= 0)
    indptr = pivot_rows.indptr - np.arange(count + 1, dtype=pivot_rows.indptr.dtype)
    data = pivot_rows.data.take(off_pivot)
    data *= np.repeat(-inverse_pivots, np.diff(indptr))
    return csr_array((data, new_columns.take(off_pivot), indptr), shape=(count, size - count))


def _with_identity(upper: csr_array, columns: Ints) -> csr_array:
    """Every unknown in terms of those that remain: `upper` in the rows `columns`, which ascend, and else the identity.

    It is laid out in CSR form directly, which saves stacking two matrices and permuting them.
    """
    count, remaining = upper.shape
    size = count + remaining
    lengths = np.ones(size, dtype=np.int32)
    lengths[columns] = np.diff(upper.indptr)
    indptr = np.zeros(size + 1, dtype=upper.indptr.dtype)
    np.cumsum(lengths, out=indptr[1:])
    identity_entries = indptr[:-1][_all_but(columns, size)]
    is_solved_entry = _all_but(identity_entries, indptr[-1])

    data = np.ones(is_solved_entry.size)
    data[is_solved_entry] = upper.data
    indices = np.empty(is_solved_entry.size, dtype=np.int32)
    indices[is_solved_entry] = upper.indices
    indices[identity_entries] = np.arange(remaining, dtype=np.int32)
    return csr_array((data, indices, indptr), shape=(size, remaining))


class Elimination:
    """Some rounds that leave a core of `core_size` unknowns. The rounds are changed, and are its own from then on.

    Within a solve the unknowns stand in the order of their elimination, so that each round works on one slice.
    """

    def __init__(self, rounds: Sequence[Round], core_size: int) -> None:
        self._rounds = rounds
        places = np.arange(core_size, dtype=np.int32)
        for step in reversed(rounds):
            step.upper.indices = places.take(step.upper.indices)
            later = places + step.rows.size
            places = np.empty(step.size, dtype=np.int32)
            places[_all_but(step.columns, step.size)] = later
            places[step.columns] = np.arange(step.rows.size)
        self._places = places.astype(np.intp)  # of each unknown in that order

    def solve(self, rhs: Floats, core: Core) -> Floats:
        """Solve for one right side or a matrix of them."""
        x = np.empty(rhs.shape)
        stop = 0
        for step in self._rounds:
            part = by_row(step.inverse_pivots, rhs.take(step.rows, axis=0))
            x[stop : stop + len(part)] = part
            stop += len(part)
            rhs = rhs.take(step.other_rows, axis=0)
            rhs -= step.lower @ part
        x[stop:] = core.solve(rhs, transposed=False)
        for step in reversed(self._rounds):
            start = stop - step.rows.size
            x[start:stop] += step.upper @ x[stop:]
            stop = start
        return x.take(self._places, axis=0)

    def solve_transposed(self, rhs: Floats, core: Core) -> Floats:
        """The same with the transposes of the matrix and of its core."""
        rest = np.empty(rhs.shape)
        rest[self._places] = rhs
        parts = []
        for step in self._rounds:
            part, rest = np.split(rest, [step.rows.size])
            rest += step.upper.T @ part
            parts.append(part)
        x = core.solve(rest, transposed=True)
        for step in reversed(self._rounds):
            whole = np.empty((step.size, *x.shape[1:]))
            whole[step.other_rows] = x
            whole[step.rows] = by_row(step.inverse_pivots, parts.pop() - step.lower.T @ x)
            x = whole
        return x
