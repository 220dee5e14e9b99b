"""Frontal LU, for cores in which each period touches only its neighbours. `front_plan` gives the order."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from cgelang.solver.arrays import ROUNDING, row_of_entries
from cgelang.solver.linear.front_plan import BATCH, FrontPlan
from cgelang.support.arrays import Floats, Ints

TINY_PIVOT = ROUNDING
"""What stands in for a zero pivot. In a scaled matrix, rounding alone might have left as much."""


def replace_zero_pivots(lu: Floats) -> None:
    """Put a tiny pivot for each zero one, so that the factors of a singular matrix still reveal its null vectors."""
    zeros = np.flatnonzero(lu.diagonal() == 0)
    lu[zeros, zeros] = TINY_PIVOT


class _Front(NamedTuple):
    """The dense block of the rows and columns that have entered, and are not yet eliminated."""

    values: Floats
    rows: Ints
    columns: Ints


class _Panel(NamedTuple):
    """The factors from one batch: the LU of its pivots, the multipliers below them, and the rest of their rows."""

    rows: Ints
    columns: Ints
    lu: Floats
    other_rows: Ints
    lower: Floats
    other_columns: Ints
    upper: Floats

    def mirrored(self) -> "_Panel":
        """The panel with the parts of rows and columns exchanged. BLAS is left to transpose the blocks."""
        return _Panel(self.columns, self.rows, self.lu, self.other_columns, self.upper, self.other_rows, self.lower)


class FrontalCore:
    """The factors of a narrow matrix, as a chain of dense panels."""

    rough = False

    def __init__(self, matrix: csr_array, plan: FrontPlan) -> None:
        self._panels: list[_Panel] = []
        border = matrix[plan.border].toarray()
        last_batch = (plan.rows.size - 1) // BATCH
        front = _Front(np.zeros((plan.border.size, 0)), plan.border, plan.border[:0])
        place_of_column = np.zeros(matrix.shape[1], dtype=int)
        for batch in range(last_batch + 1):
            front = _admit_batch(front, matrix, border, plan, batch, place_of_column)
            eligible = front.rows.size
            if batch < last_batch:
                eligible -= plan.border.size
            complete = int(np.count_nonzero(plan.leaves[front.columns] <= batch))
            front = self._eliminate(front, eligible, min(complete, eligible))

    def _eliminate(self, front: _Front, eligible: int, count: int) -> _Front:
        """Eliminate the first `count` columns with pivots from the first `eligible` rows, and give what is left."""
        if not count:
            return front
        factored, swaps, _ = lapack.dgetrf(front.values[:eligible, :count])
        lu = factored[:count].copy(order="F")
        replace_zero_pivots(lu)
        # LAPACK applies its swaps only to real matrices, so the row numbers pass through as one.
        rows = lapack.dlaswp(front.rows[:, None].astype(float), swaps)[:, 0].astype(int)
        border_multipliers = blas.dtrsm(1.0, lu, front.values[eligible:, :count], side=1)
        lower = np.asfortranarray(np.vstack([factored[count:], border_multipliers]))
        right = front.values[:, count:]
        if right.size:
            right = lapack.dlaswp(right, swaps, overwrite_a=True)
        upper = blas.dtrsm(1.0, lu, right[:count], lower=1, diag=1)
        panel = _Panel(rows[:count], front.columns[:count], lu, rows[count:], lower, front.columns[count:], upper)
        self._panels.append(panel)
        rest = _less_product(right[count:], lower, upper, transposed=False)
        return _Front(rest, panel.other_rows, panel.other_columns)

    def solve(self, rhs: Floats, transposed: bool) -> Floats:
        """Solve with the matrix or its transpose, for one right side or a matrix of them."""
        work = rhs.reshape(len(rhs), -1).copy()
        x = np.empty(work.shape)
        panels = self._panels
        if transposed:
            panels = [panel.mirrored() for panel in panels]
        for panel in panels:
            part = _solve_triangle(panel.lu, work[panel.rows], lower=not transposed, transposed=transposed)
            work[panel.rows] = part
            work[panel.other_rows] = _less_product(work[panel.other_rows], panel.lower, part, transposed)
        for panel in reversed(panels):
            part = _less_product(work[panel.rows], panel.upper, x[panel.other_columns], transposed)
            x[panel.columns] = _solve_triangle(panel.lu, part, lower=transposed, transposed=transposed)
        return x.reshape(rhs.shape)


def _admit_batch(front: _Front, matrix: csr_array, border: Floats, plan: FrontPlan, batch: int, place: Ints) -> _Front:
    """The front with a batch of rows added. The border stays last, and the columns that leave soonest come first.

    `place` is room to note where each column of the matrix stands in the front.
    """
    new_rows = plan.rows[batch * BATCH : (batch + 1) * BATCH]
    new_columns = np.flatnonzero(plan.enters == batch)
    rows = np.append(new_rows, front.rows)
    columns = np.append(front.columns, new_columns)
    columns = columns[np.argsort(plan.leaves[columns], kind="stable")]
    place[columns] = np.arange(columns.size)

    values = np.zeros((rows.size, columns.size), order="F")
    values[new_rows.size :, place[front.columns]] = front.values
    values[rows.size - plan.border.size :, place[new_columns]] = border[:, new_columns]
    block = matrix[new_rows]
    values[row_of_entries(block), place[block.indices]] = block.data
    return _Front(values, rows, columns)


def _solve_triangle(lu: Floats, rhs: Floats, lower: bool, transposed: bool) -> Floats:
    """Solve with one triangle of a packed LU. The lower one has ones on its diagonal."""
    x: Floats = blas.dtrsm(1.0, lu, rhs, lower=lower, diag=lower, trans_a=transposed)
    return x


def _less_product(target: Floats, left: Floats, right: Floats, transposed: bool) -> Floats:
    """`target` less the product of `left`, or its transpose, and `right`."""
    if not left.size or not right.size:
        return target
    difference: Floats = blas.dgemm(-1.0, left, right, 1.0, target, trans_a=transposed)
    return difference
