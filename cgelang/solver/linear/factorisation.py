"""Checked factorisations in a matrix's own units: solves, proofs of regularity, and null vectors."""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import by_row, heaviest, largest, length
from cgelang.solver.failures import Singular
from cgelang.solver.linear.krylov import flexible_gmres
from cgelang.solver.linear.probing import PLAINLY_REGULAR, PROBE_RESIDUAL, ProbedFactors, probe
from cgelang.solver.linear.round_choice import FAST, Method, Plan
from cgelang.solver.linear.row_blocks import absolute_times
from cgelang.solver.linear.scaling import Units, matching_units
from cgelang.solver.linear.structure import unmatched_parts
from cgelang.support.arrays import Floats, Ints
from cgelang.support.timing import PROFILE

# Beyond this amplification, a residual at Newton's tolerance leaves the unknowns loose by a hundredth of their size.
_SINGULAR = 1e10
_SINGULAR_IF_DELICATE = 1e13  # what is left of such a matrix's response is then mostly rounding error
# With more unknowns than this, the memory for the vectors of GMRES costs more time than one further solve.
_LONG_VECTOR = 100_000
# GMRES only estimates its residual, so it aims below what the true one must meet.
_COMPARISON_RESIDUAL = PROBE_RESIDUAL / 2

# The response of a singular matrix is a huge null vector plus an ordinary solution. Entries up to this size may be
# the ordinary part, and are not named.
_ORDINARY_RESPONSE = 1e3
# But as a share of the largest entry, less than the first of these is never named, and more than the second always.
_LEAST_CUTOFF = 1e-7
_MOST_CUTOFF = 1e-2


class Likeness(NamedTuple):
    """What the factors of one matrix tell about another.

    `regular` proves it so as surely as its own factorisation would; False proves nothing.
    `turned` says that in some direction it may slope the opposite way to the factored one.
    """

    regular: bool
    turned: bool


class Factorisation:
    """The factors of a square matrix, used in the matrix's own units. `column_sizes` are the unknowns' magnitudes.

    A `delicate` matrix is nearly singular by design, so a large response is no sign of wrong units.
    """

    def __init__(
        self, matrix: csr_array, column_sizes: Floats, method: Method = FAST, delicate: bool = False, plan: Plan = ()
    ) -> None:
        self._most_amplification = _SINGULAR_IF_DELICATE if delicate else _SINGULAR
        self.stretch: Floats | None = None
        """The factors by which the column sizes had to grow, if those given made the matrix look singular."""
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            self._scaled = ProbedFactors(matrix, column_sizes, method)
            response = self._scaled.factor(plan)
            self.count = self._scaled.count
            """The factorisations that it took to make this one."""
            is_doubtful = self.amplification > PLAINLY_REGULAR and not self._scaled.factors.has_null_vector
            if is_doubtful and not delicate and np.isfinite(response).all():
                self._try_other_units(matrix, np.maximum(np.abs(response), 1.0))
        self._units = Units(self._scaled.row_factors, self._scaled.column_sizes)  # for unchecked solves

    @property
    def amplification(self) -> float:
        """How far a unit change of the scaled equations moves the scaled unknowns; infinite if no solve is verified."""
        return self._scaled.amplification

    @property
    def singular(self) -> bool:
        """Whether the matrix is singular, for all practical purposes."""
        return self.amplification > self._most_amplification

    @property
    def method(self) -> Method:
        """The method that made the factors in use."""
        return self._scaled.method

    @property
    def plan(self) -> Plan:
        """The places of the pivots, for a matrix like this one."""
        return self._scaled.factors.plan

    @property
    def dense_size(self) -> int:
        """The number of unknowns that a dense LU was made for."""
        return self._scaled.factors.dense_size

    @property
    def column_sizes(self) -> Floats:
        """The magnitudes of the unknowns, with any stretch applied."""
        return self._scaled.column_sizes

    def _try_other_units(self, matrix: csr_array, stretch: Floats) -> None:
        """Measure each unknown by its response. That cures bad scaling, and cannot cure singularity."""
        stretched = ProbedFactors(matrix, self.column_sizes * stretch, self.method)
        if not np.isfinite(stretched.matrix.data).all():
            return
        stretched.factor()
        self.count += stretched.count
        if stretched.amplification < min(_SINGULAR, self.amplification):
            self._scaled = stretched
            self.stretch = stretch

    def refitted(self, matrix: csr_array) -> "Factorisation":
        """The same factors, with their unchecked solves rescaled to suit another matrix of the same pattern.

        Where elasticities are constant, a Jacobian changes mostly by the sizes of its rows and columns.
        """
        other = copy(self)
        with PROFILE.phase("factorisation"):
            other._units = matching_units(matrix, self._scaled.matrix, self.column_sizes)
        return other

    def apply(self, rhs: Floats) -> Floats:
        """One unchecked solve, for steps that the nonlinear residual will judge."""
        with PROFILE.phase("factorisation"):
            return self._unknowns_for(self._units.row_factors * rhs)

    def apply_and_refine(self, matrix: csr_array, rhs: Floats) -> tuple[Floats, Floats]:
        """An unchecked solve, and the correction that one refinement against another matrix would add to it."""
        x = self.apply(rhs)
        return x, self.apply(rhs - matrix @ x)

    def _unknowns_for(self, scaled_rhs: Floats) -> Floats:
        """The unchecked solution, in the unknowns' own units, for a right side that is already scaled."""
        x = self._scaled.factors.solve(scaled_rhs)
        x *= self._units.column_sizes
        return x

    def solve(self, rhs: Floats) -> Floats:
        """Solve for one right side or a matrix of them, to rounding error. Raises LinAlgError if nothing does."""
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            rhs = by_row(self._scaled.row_factors, np.asarray(rhs, dtype=float))
            if not np.isfinite(rhs).all():
                raise np.linalg.LinAlgError("the right side is not finite")
            return by_row(self.column_sizes, self._scaled.solve(rhs))

    def solve_transposed(self, rhs: Floats) -> Floats:
        """The same with the transpose of the matrix. The right side must be finite."""
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            scaled = self._scaled.solve(by_row(self.column_sizes, rhs), transposed=True)
            return by_row(self._scaled.row_factors, scaled)

    def compare(self, matrix: csr_array, column_sizes: Floats, steps: int) -> Likeness:
        """Judge another matrix by solving the probe for it, with these factors as a preconditioner."""
        with PROFILE.phase("factorisation"):
            row_sums = absolute_times(matrix, column_sizes)
            if not (row_sums > 0).all():
                return Likeness(regular=False, turned=False)
            rhs = probe(row_sums.size)
            to_factored_units = row_sums * self._units.row_factors

            def precondition(vector: Floats) -> Floats:
                return self._unknowns_for(to_factored_units * vector)

            def multiply(x: Floats) -> Floats:
                image: Floats = matrix @ x
                image /= row_sums
                return image

            spare_memory = rhs.size > _LONG_VECTOR and not self._scaled.factors.rough
            x, roots = flexible_gmres(multiply, precondition, rhs, _COMPARISON_RESIDUAL, steps, is_linear=spare_memory)
            # The roots are estimates, so one counts as negative if it is nearer that axis than the imaginary one.
            turned = bool((roots.real < -np.abs(roots.imag)).any())
            if x is not None and length(rhs - multiply(x)) <= PROBE_RESIDUAL:
                amplification = largest(absolute_times(matrix, np.abs(x)) / row_sums)
                return Likeness(regular=amplification <= PLAINLY_REGULAR, turned=turned)
            return Likeness(regular=False, turned=turned)

    def failure(self, x: Floats, share: float = 1.0, rows: Ints | None = None) -> Singular:
        """The failure that names the null vectors. `rows` maps the matrix's rows to the residual's."""
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            # One step of inverse iteration: the null vectors swamp the rest of the response.
            rhs = probe(self.column_sizes.size)
            right = self._scaled.factors.solve(rhs)
            left = self._scaled.factors.solve_transposed(rhs)
            if np.isfinite(right).all() and np.isfinite(left).all():
                cutoff = min(max(_LEAST_CUTOFF, _ORDINARY_RESPONSE / largest(right)), _MOST_CUTOFF)
                dependent_rows = heaviest(left, cutoff)
                free_columns = heaviest(right, cutoff)
                direction = self.column_sizes * right / right[free_columns[0]]
            else:  # a chain of zero pivots overflowed, so go by the pattern
                pattern = self._scaled.matrix.copy()
                pattern.eliminate_zeros()
                parts = unmatched_parts(pattern)
                dependent_rows = parts.over_rows
                free_columns = parts.under_columns
                direction = None
        if rows is not None:
            dependent_rows = rows[dependent_rows]
        return Singular(x, dependent_rows, free_columns, direction, share)
