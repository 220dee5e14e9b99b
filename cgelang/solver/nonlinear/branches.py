"""Whether a solution lies on the branch that the start does.

Two branches meet where the Jacobian is singular, so from one to the other some slope changes its sign: one Jacobian
times the inverse of the other has a negative eigenvalue. Unlike a determinant, that also shows an even number of turns.
"""

from typing import NamedTuple

from scipy.sparse import csr_array

from cgelang.solver.arrays import largest
from cgelang.solver.nonlinear.scaled_problem import IMBALANCE, ScaledProblem
from cgelang.support.arrays import Floats

# A negative eigenvalue lies apart from the rest, so it shows in fewer steps of GMRES than a solution needs.
_GMRES_STEPS = 20


class Landmark(NamedTuple):
    """A solution known to lie on the branch, with its residual and its Jacobian."""

    x: Floats
    r: Floats
    jacobian: csr_array


def turned(system: ScaledProblem, earlier: Landmark) -> bool:
    """Whether an earlier solution lies across a turn from the kept factors."""
    factors = system.kept.factors
    if factors is None or factors.singular:
        return False
    active = system.kept.active
    # A change of regime swaps equations, so slopes on its two sides cannot be compared.
    if largest(system.select(system.scaled(earlier.r), active)) > IMBALANCE:
        return False
    matrix = earlier.jacobian
    if system.pairs is not None:
        matrix = matrix[system.rows(active)]
    return factors.compare(matrix, system.magnitudes(earlier.x), _GMRES_STEPS).turned


def left_branch(system: ScaledProblem, start: Floats) -> bool:
    """Whether the solution just found lies across a turn from the start. The kept factors must be on its side."""
    if system.kept.anchored:
        return False
    system.move(0.0)
    before = Landmark(start, system.residual(start), system.problem.jacobian(start))
    system.move(1.0)
    return turned(system, before)
