"""Sparse LU by substitution: unknowns that a short equation defines are eliminated, many at a time.

Rounds of elimination go on while they pay. What is left, the core, goes to a pivoted LU, or is iterated on.
"""

from scipy.sparse import csr_array

from cgelang.solver.linear.cores import DenseCore, factor_core
from cgelang.solver.linear.iterated import SingularCore, iterated_core
from cgelang.solver.linear.round_choice import HUGE_CORE, PIVOTED, Condenser, Method, Plan, PlannedRound
from cgelang.solver.linear.rounds import Core, Elimination
from cgelang.support.arrays import Floats


class Condensation:
    """The factors of a square, scaled matrix. Solves are not checked here."""

    def __init__(self, matrix: csr_array, method: Method, plan: Plan = ()) -> None:
        condenser = Condenser(method, plan)
        rest = condenser.condensed(matrix, may_swell=not method.rough)
        core: Core | None = None
        if method.rough and isinstance(rest, csr_array) and rest.shape[0] >= HUGE_CORE:
            core = iterated_core(rest)
            if core is None and condenser.has_paused:
                rest = condenser.condensed(rest)
        self.core = core or factor_core(rest, method.rough, strict=method == PIVOTED)
        self.rounds = condenser.rounds
        self.rough = condenser.was_bold or self.core.rough
        """Whether digits were given up for speed."""
        self.has_null_vector = isinstance(self.core, SingularCore)
        """Whether one was found without an LU. It is spread so widely that no choice of units explains it."""
        self.dense_size: int = rest.shape[0] if isinstance(self.core, DenseCore) else 0
        self._elimination = Elimination(self.rounds, rest.shape[0])

    @property
    def plan(self) -> Plan:
        """The places of its pivots."""
        return tuple(PlannedRound(step.size, step.rows, step.columns) for step in self.rounds)

    def solve(self, rhs: Floats) -> Floats:
        """Solve for one right side or a matrix of them."""
        return self._elimination.solve(rhs, self.core)

    def solve_transposed(self, rhs: Floats) -> Floats:
        """Solve with the transpose, for one right side or a matrix of them."""
        return self._elimination.solve_transposed(rhs, self.core)
