"""Where a solution will be once more of the shock is applied. An economy is more nearly straight in logarithms."""

import numpy as np

from cgelang.solver.arrays import largest
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats

# The share of the shock over which the tangent is taken: too short for curvature, and long beside rounding error.
_NUDGE = 5e-4
# Kept factors may miss the tangent by this share, which one refinement then squares.
_ROUGH = 0.3
# An unknown that changes by this factor in one part may be coming from zero, or going there.
_DRASTIC = 3


def tangent(system: ScaledProblem, start: Point) -> Floats | None:
    """The slope of the solution by the share of the shock; None if the start is singular.

    The system is differentiated at `start`, its solution for share 0. Kept factors that do not fit there are replaced:
    a wrong tangent could point to another branch, and would then vouch for it.
    """
    system.move(_NUDGE)
    push = (start.r - system.residual(start.x))[: system.size] / _NUDGE
    system.move(0.0)
    slope = _on_kept_factors(system, start.x, push)
    if slope is not None:
        return slope
    factors = system.factor(start.x, None)
    return None if factors.singular else factors.apply(push)


def _on_kept_factors(system: ScaledProblem, x: Floats, push: Floats) -> Floats | None:
    """The response to a push at x, by the kept factors; None if they do not fit there."""
    factors = system.kept.factors_for(None)
    if factors is None:
        return None
    slope, missed = factors.apply_and_refine(system.matrix(None), push)
    sizes = system.magnitudes(x)
    if largest(missed / sizes) <= _ROUGH * largest(slope / sizes):
        return np.asarray(slope + missed)
    return None


def at_steady_rates(before: Floats, last: Floats, reach: float) -> Floats:
    """The point `reach` times as far beyond `last` as that is from `before`.

    Each unknown goes on at its rate of change, unless that was drastic.
    """
    ratios = last / before
    is_steady = (ratios > 1 / _DRASTIC) & (ratios < _DRASTIC)
    return np.where(is_steady, last * ratios**reach, last + reach * (last - before))


def along_tangent(x: Floats, change: Floats) -> Floats:
    """Where a tangent leads at steady rates. What changes drastically may be a balance, and goes straight."""
    rates = change / x
    return np.where(np.abs(rates) < np.log(_DRASTIC), x * np.exp(rates), x + change)
