"""Whether a solution lies on the branch that the start does.

Two branches meet where the Jacobian is singular, so from one to the other some slope changes its sign: one Jacobian
times the inverse of the other has a negative eigenvalue. Unlike a determinant, that also shows an even number of turns.
"""

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import largest
from cgelang.solver.nonlinear.scaled_problem import IMBALANCE, ScaledProblem

_STEPS = 20


def turned(system: ScaledProblem, x: np.ndarray, r: np.ndarray, jacobian: csr_array) -> bool:
    """Whether an earlier solution x, with its residual and Jacobian, lies across a turn from the kept factors.

    A change of regime swaps equations, so slopes on its two sides cannot be compared.
    """
    factors, active = system.kept.factors, system.kept.active
    if factors is None or factors.singular or largest(system.select(system.scaled(r), active)) > IMBALANCE:
        return False
    matrix = jacobian if system.pairs is None else jacobian[system.rows(active)]
    return factors.compare(matrix, system.magnitudes(x), _STEPS).turned


def left_branch(system: ScaledProblem, start: np.ndarray) -> bool:
    """The kept factors must be on the side of the solution just found."""
    if system.kept.anchored:
        return False
    system.move(0.0)
    before = system.residual(start), system.problem.jacobian(start)
    system.move(1.0)
    return turned(system, start, *before)
