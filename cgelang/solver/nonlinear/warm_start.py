"""What one solve hands on to the next."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.round_choice import FAST, Method, Plan
from cgelang.solver.nonlinear.complementarity import same_rows
from cgelang.solver.problem import Problem
from cgelang.support.arrays import Floats, Ints


class _Sparsity(NamedTuple):
    """Where a CSR matrix has entries."""

    indptr: Ints
    indices: Ints

    def matches(self, matrix: csr_array) -> bool:
        return np.array_equal(self.indptr, matrix.indptr) and np.array_equal(self.indices, matrix.indices)


class LastScaling(NamedTuple):
    """The scaling of a problem at its last solution."""

    problem: Problem
    weights: Floats
    scale: Floats
    entries: int  # of the Jacobian


@dataclass
class WarmStart:
    """What outlives a solve. The factors are only ever a guess at the inverse: residuals judge each use."""

    factors: Factorisation | None = None
    active: Ints | None = None  # the active set that the factors were made with
    anchored: bool = False  # whether they are known to slope as on the branch of the last solution
    method: Method = FAST
    plan: Plan = ()
    solution: Floats = field(default_factory=lambda: np.zeros(0))  # the last one
    sparsity: _Sparsity | None = None  # of the Jacobian that the factors and the method belong to
    scaling: LastScaling | None = None
    gap_slopes: csr_array | None = None  # the gap rows of the Jacobian at the last solution

    def factors_for(self, active: Ints | None) -> Factorisation | None:
        """The factors, if they are regular and were made for this active set."""
        if self.factors is None or self.factors.singular or not same_rows(self.active, active):
            return None
        return self.factors

    def fit_to(self, jacobian: csr_array) -> None:
        """Drop whatever belongs to a Jacobian of another pattern."""
        if self.sparsity is None or not self.sparsity.matches(jacobian):
            self.factors = None
            self.method = FAST
            self.plan = ()
        if self.factors is not None and self.factors.column_sizes.size != jacobian.shape[1]:
            self.factors = None
        self.sparsity = _Sparsity(jacobian.indptr, jacobian.indices)
