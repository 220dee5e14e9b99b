"""Where a solution will be once more of the shock is applied. An economy is more nearly straight in logarithms."""

import numpy as np

from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats

# The share of the shock over which the tangent is taken: too short for curvature, and long beside rounding error.
_NUDGE = 5e-4
# An unknown that changes by this factor in one part may be coming from zero, or going there.
_DRASTIC = 3


def tangent(system: ScaledProblem, factors: Factorisation, start: Point) -> Floats:
    """The slope of the solution by the share of the shock, at the solution for share 0."""
    system.move(_NUDGE)
    push = (system.residual(start.x) - start.r) / _NUDGE
    return factors.apply(-push[: system.size])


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
