"""Factors of a scaled matrix, tested on a probe: a right side whose solution shows whether the matrix is regular."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import ROUNDING, TINY, largest, length
from cgelang.solver.linear.condensation import Condensation
from cgelang.solver.linear.round_choice import DOUBLE, PIVOTED, Method, Plan
from cgelang.solver.linear.row_blocks import absolute_times
from cgelang.solver.linear.scaling import equilibrate
from cgelang.support.arrays import Floats

PROBE_RESIDUAL = 1e-3
"""The longest residual with which the probe counts as solved.

A singular matrix leaves the probe's component along its left null vector, which is about 1, in the residual.
"""
PLAINLY_REGULAR = 1e8
"""The amplification up to which half the digits of a double survive, so that regularity needs no second look."""

# Up to this amplification the cause may be one small unknown. Beyond it, only other units can clear the matrix.
_DOUBTFUL = 1e11
# Factors whose residual is this share of the response did their work, and safer ones would find the same.
_STABLE_ERROR = 1e-11
# A stable response this large is a null vector, and refining it is of no use.
_NULL_RESPONSE = 1e13
# The probe needs few digits. Factors that do not reach them this soon are too rough to steer Newton's steps.
_PROBE_REFINEMENTS = 3

# A checked solve may miss by this share of its solution, which allows for the rounding of long rows.
_BACKWARD_ERROR = 1e-13
# Enough to reach double precision from factors that give two digits each time.
_REFINEMENTS = 8
# Refinement that does not cut the error to this share has reached the limit of its factors.
_REFINEMENT_GAIN = 0.5


@lru_cache(maxsize=2)
def probe(size: int) -> Floats:
    """A repeatable right side with random signs and entries of about 1."""
    values = np.random.default_rng(size).uniform(-1, 1, size)
    values += np.copysign(0.5, values)  # so that no entry is near 0
    values.flags.writeable = False
    return values


class ProbedFactors:
    """A matrix scaled for one choice of column sizes, and its factors once `factor` has been called.

    `amplification` is how far a unit change of the scaled equations moves the scaled unknowns. It is infinite until
    a solve has been verified.
    """

    factors: Condensation

    def __init__(self, matrix: csr_array, column_sizes: Floats, method: Method) -> None:
        self.column_sizes = column_sizes
        self.matrix, self.row_factors = equilibrate(matrix, column_sizes)
        self.method = method
        self.amplification = np.inf
        self.count = 0  # of the factorisations made

    def factor(self, plan: Plan = ()) -> Floats:
        """Factor by ever safer methods until the probe is solved, or is shown to have no modest solution.

        Gives the response to the probe. The pivots of `plan` are tried first.
        """
        rhs = probe(self.column_sizes.size)
        while True:
            self.factors = Condensation(self.matrix, self.method, plan)
            self.count += 1
            response = self.factors.solve(rhs)
            miss = rhs - self.matrix @ response
            stable = not self.factors.rough and largest(miss) <= _STABLE_ERROR * largest(response) < np.inf
            if self._refine_response(response, miss, stable):
                self.amplification = self._amplification_of(response)
                return response
            if plan and not stable:
                plan = ()
            elif stable or not self._escalate():
                self.amplification = np.inf
                return response

    def _refine_response(self, response: Floats, miss: Floats, stable: bool) -> bool:
        """Improve the response in place, and tell whether it then solves the probe."""
        for _ in range(_PROBE_REFINEMENTS):
            if length(miss) <= PROBE_RESIDUAL:
                return True
            if stable and largest(response) > _NULL_RESPONSE:
                return False
            response += self.factors.solve(miss)
            miss = probe(response.size) - self.matrix @ response
        return length(miss) <= PROBE_RESIDUAL

    def _amplification_of(self, response: Floats) -> float:
        amplification = largest(response)
        if PLAINLY_REGULAR < amplification < _DOUBTFUL:
            # An unknown that is merely small at the benchmark responds a lot without moving its equations.
            return largest(absolute_times(self.matrix, np.abs(response)))
        return amplification

    def _escalate(self) -> bool:
        """Choose the next safer method. False if there is none."""
        if self.method == PIVOTED:
            return False
        if self.factors.rough:
            self.method = DOUBLE
        else:
            self.method = PIVOTED
        return True

    def solve(self, rhs: Floats, transposed: bool = False) -> Floats:
        """Solve the scaled system to rounding error, by safer factors if need be. Raises LinAlgError if none will."""
        while True:
            x = self._refined(rhs, transposed)
            if x is not None:
                return x
            if not self._escalate():
                raise np.linalg.LinAlgError("no factorisation solves this system")
            self.factor()

    def _refined(self, rhs: Floats, transposed: bool) -> Floats | None:
        """The solution by iterative refinement, or None if that stalls short of rounding error."""
        matrix = self.matrix.T if transposed else self.matrix
        solve = self.factors.solve_transposed if transposed else self.factors.solve
        x = solve(rhs)
        previous = np.inf
        for _ in range(_REFINEMENTS):
            miss = rhs - matrix @ x
            error = largest(np.abs(miss).max(axis=0) / np.maximum(np.abs(x).max(axis=0), TINY))
            if error <= ROUNDING or error >= _REFINEMENT_GAIN * previous:
                break
            x += solve(miss)
            previous = error
        if error > _BACKWARD_ERROR:
            return None
        return x
