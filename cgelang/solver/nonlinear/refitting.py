"""Old factors in new units, which often serve as well as fresh ones at a tenth of the cost."""

from cgelang.solver.arrays import TINY, length
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem

# Refitted factors are kept if they miss no more than this share of what the old ones do.
_GAIN = 0.5


def refit_kept_factors(system: ScaledProblem, point: Point) -> bool:
    """Rescale the kept factors to the Jacobian at a point, and say whether that made them better.

    It need not: where demands are explicit and markets are sums, the old units keep those equations exact.
    """
    factors = system.kept.factors
    assert factors is not None
    system.differentiate(point.x, point.r)
    refitted = factors.refitted(system.matrix(None))
    is_better = _miss(system, refitted, point) < _GAIN * _miss(system, factors, point)
    if is_better:
        system.refit(refitted)
    return is_better


def _miss(system: ScaledProblem, factors: Factorisation, point: Point) -> float:
    """The share of Newton's step from a point by which some factors seem to miss it."""
    step, missed = factors.apply_and_refine(system.matrix(None), point.r[: system.size])
    units = system.magnitudes(point.x)
    return length(missed / units) / max(length(step / units), TINY)
