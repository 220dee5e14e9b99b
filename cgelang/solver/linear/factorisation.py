"""Checked factorisations: a probe tests each one, tells whether the matrix is regular, and picks the fallback."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import by_row, heaviest, largest, length, with_data
from cgelang.solver.failures import Singular
from cgelang.solver.linear.condensation import DOUBLE, FAST, PIVOTED, Condensation, Method
from cgelang.solver.linear.krylov import flexible_gmres
from cgelang.solver.linear.scaling import equilibrate
from cgelang.support.timing import PROFILE

# A singular matrix leaves the probe's component along its left null vector, which is about 1, in the residual.
_PROBE_RESIDUAL = 1e-3
_PLAINLY_REGULAR = 1e8
_SINGULAR = 1e10
_BACKWARD_ERROR = 1e-13
_REFINEMENTS = 8


@lru_cache(maxsize=2)
def probe(size: int) -> np.ndarray:
    """A repeatable right side with random signs and entries of about 1."""
    values = np.random.default_rng(size).uniform(-1, 1, size)
    values += np.copysign(0.5, values)
    values.flags.writeable = False
    return values


class Comparison(NamedTuple):
    """`regular` proves a matrix so as surely as its own factorisation would; False proves nothing.

    `turned` says that in some direction it may slope the opposite way to the factored one.
    """

    regular: bool
    turned: bool


class Factorisation:
    """The factors of a square matrix, used in the matrix's own units.

    `columns` holds the magnitude of each unknown. `amplification` is how far a unit change of the scaled equations
    moves the scaled unknowns, and is infinite if no solve could be verified.
    """

    def __init__(self, matrix: csr_array, columns: np.ndarray, method: Method = FAST) -> None:
        self.count = 0
        self.method = method
        self.columns = columns
        self.stretch: np.ndarray | None = None
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            self._matrix, self._rows = equilibrate(matrix, columns)
            response = self._factor()
            if self.amplification > _PLAINLY_REGULAR and np.isfinite(response).all():
                self._try_other_units(matrix, np.maximum(np.abs(response), 1.0))

    @property
    def singular(self) -> bool:
        return self.amplification > _SINGULAR

    def _factor(self) -> np.ndarray:
        """Factor by ever safer methods until the probe is solved, or is shown to have no modest solution."""
        rhs = probe(self.columns.size)
        while True:
            self._factors = Condensation(self._matrix, self.method)
            self.count += 1
            response = self._factors.solve(rhs)
            miss = rhs - self._matrix @ response
            stable = not self._factors.rough and largest(miss) <= 1e-11 * largest(response) < np.inf
            for _ in range(3):
                if length(miss) <= _PROBE_RESIDUAL or (stable and largest(response) > 1e13):
                    break
                response += self._factors.solve(miss)
                miss = rhs - self._matrix @ response
            verified = length(miss) <= _PROBE_RESIDUAL
            if verified or stable or not self._escalate():
                self.amplification = largest(response) if verified else np.inf
                if _PLAINLY_REGULAR < self.amplification < 1e11:
                    # An unknown that is merely small at the benchmark responds a lot without moving its equations.
                    self.amplification = largest(abs(self._matrix) @ np.abs(response))
                return response

    def _escalate(self) -> bool:
        if self.method == PIVOTED:
            return False
        self.method = DOUBLE if self._factors.rough else PIVOTED
        return True

    def _try_other_units(self, matrix: csr_array, stretch: np.ndarray) -> None:
        """Measure each unknown by its response. That cures bad scaling, and cannot cure singularity."""
        before = dict(vars(self))
        self.columns = self.columns * stretch
        self._matrix, self._rows = equilibrate(matrix, self.columns)
        if np.isfinite(self._matrix.data).all():
            self._factor()
            if self.amplification < min(_SINGULAR, before["amplification"]):
                self.stretch = stretch
                return
        vars(self).update(before, count=self.count)

    def apply(self, rhs: np.ndarray) -> np.ndarray:
        """One unchecked solve, for steps that the nonlinear residual will judge."""
        with PROFILE.phase("factorisation"):
            x = self._factors.solve(self._rows * rhs)
            x *= self.columns
            return x

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        """Solve for one right side or a matrix of them, to rounding error. Raises LinAlgError if nothing does."""
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            rhs = by_row(self._rows, np.asarray(rhs, dtype=float))
            if not np.isfinite(rhs).all():
                raise np.linalg.LinAlgError("the right side is not finite")
            while (x := self._refined(rhs)) is None:
                if not self._escalate():
                    raise np.linalg.LinAlgError("no factorisation solves this system")
                self._factor()
            return by_row(self.columns, x)

    def _refined(self, rhs: np.ndarray) -> np.ndarray | None:
        x = self._factors.solve(rhs)
        previous = np.inf
        for _ in range(_REFINEMENTS):
            miss = rhs - self._matrix @ x
            error = largest(np.abs(miss).max(axis=0) / np.maximum(np.abs(x).max(axis=0), 1e-300))
            if error <= 1e-15 or not error < 0.5 * previous:
                break
            x += self._factors.solve(miss)
            previous = error
        return x if error <= _BACKWARD_ERROR else None

    def compare(self, matrix: csr_array, columns: np.ndarray, steps: int = 40) -> Comparison:
        """Solve the probe for another matrix, with these factors as a preconditioner."""
        with PROFILE.phase("factorisation"):
            absolute = with_data(matrix, np.abs(matrix.data))
            sums = absolute @ columns
            if not (sums > 0).all():
                return Comparison(False, False)
            rhs, to_kept_units = probe(sums.size), sums * self._rows

            def precondition(vector: np.ndarray) -> np.ndarray:
                x = self._factors.solve(to_kept_units * vector)
                x *= self.columns
                return x

            def multiply(x: np.ndarray) -> np.ndarray:
                image = matrix @ x
                image /= sums
                return image

            x, roots = flexible_gmres(multiply, precondition, rhs, _PROBE_RESIDUAL / 2, steps)
            turned = bool((roots.real < -np.abs(roots.imag)).any())
            if x is None or not length(rhs - multiply(x)) <= _PROBE_RESIDUAL:
                return Comparison(False, turned)
            return Comparison(largest(absolute @ np.abs(x) / sums) <= _PLAINLY_REGULAR, turned)

    def failure(self, x: np.ndarray, share: float = 1.0, rows: np.ndarray | None = None) -> Singular:
        """The null vectors, by inverse iteration. `rows` maps the matrix's rows to the residual's."""
        with PROFILE.phase("factorisation"), np.errstate(all="ignore"):
            rhs = probe(self.columns.size)
            right, left = self._factors.solve(rhs), self._factors.solve_transposed(rhs)
            if np.isfinite(right).all() and np.isfinite(left).all():
                cutoff = min(max(1e-7, 1e3 / largest(right)), 1e-2)
                dependent, free = heaviest(left, cutoff), heaviest(right, cutoff)
                direction = self.columns * right / right[free[0]]
            else:  # a chain of zero pivots overflowed, so go by the pattern
                from cgelang.solver.linear.structure import unmatched_parts

                pattern = self._matrix.copy()
                pattern.eliminate_zeros()
                parts = unmatched_parts(pattern)
                dependent, free, direction = parts.over_rows, parts.under_columns, None
        return Singular(x, dependent if rows is None else rows[dependent], free, direction, share)
