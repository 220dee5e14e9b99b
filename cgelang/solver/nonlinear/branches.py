"""Whether a solution lies on the branch that the start does.

Two branches meet where the Jacobian is singular, so from one to the other some slope changes its sign: one Jacobian
times the inverse of the other has a negative eigenvalue. Unlike a determinant, that also shows an even number of turns.

A step can also leap over two folds, to where the slope has its old sign again. The slope at its end is then much
steeper than the slope over the step, so a step that bends so much is not trusted either.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import all_finite, largest
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.krylov import flexible_gmres
from cgelang.solver.nonlinear.scaled_problem import IMBALANCE, Point, ScaledProblem
from cgelang.support.arrays import Floats, Mask

# A negative eigenvalue lies apart from the rest, so it shows in fewer steps of GMRES than a solution needs.
_GMRES_STEPS = 20
# Across the two folds of a cubic, the tangent at the end covers a third of the step or less.
_BENT = 0.6
# Along one branch, the tangent at the end of a step that Newton takes in one go points about this near to its start.
_OFF_TANGENT = 0.35
# How well a tangent must be known, in shares of the unknowns' sizes: well within what a suspect may miss it by.
_TANGENT_RESIDUAL = 0.02
# Products and powers miss their tangent by about the square of the longest move, also in an unknown that moves less.
# That is allowed for up to this share of an unknown's size.
_PLAIN_CURVATURE = 0.15
# For a slope by the shock share: well above the error of a point on the way, and well below any curvature.
_NUDGE = 1e-3
# An unknown that moves by less than this share of its size has not leapt, unless the whole step is as short.
_SLIGHT = 0.1
# An unknown that moves by this share of its size may have landed beside another root by luck.
_LONG = 0.5
# Steps shorter than this share of every unknown's size are left to the test of signs. Most periods of a path are.
_SHORT = 0.01
# What rounding may leave of a straight line, as a share of an equation's terms.
_ROUNDED = 1e-10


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


def turned_in_long_move(system: ScaledProblem, start: Floats, end: Point) -> bool:
    """Whether a solution that was reached on old factors lies across a turn from them. The system is at `end`.

    The full test is dear, so it is made only if some unknown moved far and the factors send its move back.
    """
    factors = system.kept.factors
    step = end.x - start
    sizes = system.magnitudes(end.x)
    is_long = np.abs(step) > _LONG * sizes
    if factors is None or not is_long.any():
        return False
    matrix = system.matrix(None)
    suspects = is_long & (factors.apply(matrix @ step) * step < 0)
    if not suspects.any() or _is_linear(system, end, np.where(suspects, -step, 0.0)):
        return False
    return factors.compare(matrix, sizes, _GMRES_STEPS).turned


def left_branch(system: ScaledProblem, start: Floats) -> bool:
    """Whether the solution just found lies across a turn from the start. The kept factors must be on its side."""
    if system.kept.anchored:
        return False
    system.move(0.0)
    before = Landmark(start, system.residual(start), system.problem.jacobian(start))
    system.move(1.0)
    return turned(system, before)


def as_predicted(system: ScaledProblem, start: Floats, predicted: Floats, end: Floats) -> bool:
    """Whether a step ended about where the branch pointed at its start. Then it has not leapt."""
    allowed = np.maximum(_OFF_TANGENT * np.abs(predicted - start), _SLIGHT * system.magnitudes(end))
    return bool((np.abs(end - predicted) <= allowed).all())


def bends(system: ScaledProblem, start: Point, end: Point, part: float) -> bool:
    """Whether the step from `start` to the solution `end`, for this `part` of the shock, may have leapt over folds.

    Both residuals are under the shock as it now stands, and the system must be differentiated at `end`.
    The kept factors need only be near, as they are applied to what the tangent misses and not to the step.
    """
    factors = system.kept.factors
    step = end.x - start.x
    sizes = system.magnitudes(end.x)
    length = largest(step / sizes)
    if length < _SHORT or factors is None or factors.singular or not all_finite(start.r):
        return False
    # A part is not its own measure, or one near a root of zero would have to shrink for ever.
    slight = min(_SLIGHT, length / 2) if part == 1 else _SLIGHT
    foreseen = system.jacobian @ step
    shortfall = factors.apply(system.select(start.r + foreseen, system.kept.active)) * np.sign(step)
    suspects = (shortfall > _BENT * np.abs(step)) & (np.abs(step) > slight * sizes)
    if not suspects.any():
        return False
    # The start under the new shock is far from any solution. A second opinion comes from the branch itself.
    miss = factors.apply(system.select(foreseen + part * _push_of_shock(system, end), system.kept.active))
    allowed = np.maximum(_OFF_TANGENT * np.abs(step), min(length**2, _PLAIN_CURVATURE) * sizes)
    suspects &= ~(np.abs(miss) <= allowed)
    # Retracing a small model costs little, so there even a plain curve is retraced.
    if not suspects.any() or not system.budget.is_dear:
        return bool(suspects.any())
    tangent = step - _refined(system, factors, miss, sizes)
    is_plain = (np.abs(step - tangent) <= allowed) | _at_steady_rate(start.x, end.x, tangent)
    suspects &= ~is_plain
    return bool(suspects.any()) and not _is_linear(system, end, np.where(suspects, -step, 0.0))


def _is_linear(system: ScaledProblem, point: Point, move: Floats) -> bool:
    """Whether the equations are linear along a move of some unknowns.

    Those then follow from the others, and cannot leap alone. A trade flow that first rises and then falls is one.
    """
    curvature = system.residual(point.x + move) - point.r - system.jacobian @ move
    return largest(curvature * system.weights) <= _ROUNDED


def _refined(system: ScaledProblem, factors: Factorisation, rough: Floats, sizes: Floats) -> Floats:
    """A solve by the kept factors, corrected to one by the present Jacobian if that takes only a few steps."""

    def multiply(relative: Floats) -> Floats:
        return factors.apply(system.select(system.jacobian @ (relative * sizes), system.kept.active)) / sizes

    relative, _ = flexible_gmres(multiply, np.asarray, rough / sizes, _TANGENT_RESIDUAL, _GMRES_STEPS, is_linear=True)
    return rough if relative is None else relative * sizes


def _at_steady_rate(start: Floats, end: Floats, tangent: Floats) -> Mask:
    """Which moves are straight in logarithms, as that of a demand with a constant elasticity is. Those are no leaps."""
    growth = np.log(end / start)  # NaN where the sign changes, and then the answer is no
    return np.asarray(np.abs(tangent / end - growth) <= _OFF_TANGENT * np.abs(growth))


def _push_of_shock(system: ScaledProblem, point: Point) -> Floats:
    """The slope of the residual by the shock share, at a point."""
    share = system.share
    back = _NUDGE * share
    system.move(share - back)
    before = system.residual(point.x)
    system.move(share)
    return np.asarray((point.r - before) / back)
