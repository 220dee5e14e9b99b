"""Old factors in new units, which often serve as well as fresh ones at a tenth of the cost."""

from cgelang.solver.arrays import length
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem

# Refitted factors are kept if they miss no more than this share of Newton's step.
_GOOD_FIT = 0.5


def refit_kept_factors(system: ScaledProblem, point: Point) -> Factorisation | None:
    """Rescale the kept factors to the Jacobian at a point, where the system is differentiated. None if in vain."""
    factors = system.kept.factors_for(None)
    if factors is None:
        return None
    matrix = system.matrix(None)
    refitted = factors.refitted(matrix)
    r = point.r[: system.size]
    step = refitted.apply(r)
    missed = refitted.apply(r - matrix @ step)
    units = system.magnitudes(point.x)
    if not length(missed / units) < _GOOD_FIT * length(step / units):
        return None
    system.refit(refitted)
    return refitted
