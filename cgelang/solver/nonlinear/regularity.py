"""Proof that the Jacobian at a point is regular, so that a solution is the only one nearby."""

from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import largest
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.complementarity import same_rows
from cgelang.solver.nonlinear.scaled_problem import ScaledProblem
from cgelang.support.arrays import Floats, Ints

BOTH_BIND = 1e-10
"""F and a gap both bind if they are this close. It is well above the tolerance, to which either may be left."""

# A matrix that needs more steps of GMRES is better factored afresh. A large one reaches that point sooner, as its
# steps each fill a long vector.
_STEPS = 40
_STEPS_IF_DEAR = 20

# Rounded data should move no unknown by this share of its size.
_FAR_FOR_IMBALANCE = 0.02
# If the amplification times the error is less than this, the imbalance cannot move whole equations far.
_LEAST_DRIFT = 1e-3
# If this share of the error is there without the shock, it comes from the data.
_SHARE_FROM_DATA = 0.1


class ActiveFactors(NamedTuple):
    """Factors, and the active set that they were made for."""

    factors: Factorisation
    active: Ints | None


def regular_factors(system: ScaledProblem, x: Floats, r: Floats) -> ActiveFactors:
    """Fresh, regular factors at x, or raise Singular. Where both sides of a pair bind, either may make them regular."""
    on_bounds = system.active(r, BOTH_BIND)
    factors = system.factor(x, on_bounds)
    if not factors.singular:
        return ActiveFactors(factors, on_bounds)
    failure = factors.failure(x, system.share, system.rows(on_bounds))
    off_bounds = system.active(r, -BOTH_BIND)
    if on_bounds is None or off_bounds is None or same_rows(on_bounds, off_bounds):
        raise failure
    # First free only the pairs that take part in the dependence, then all.
    partly_off = np.where(np.isin(on_bounds, failure.rows), off_bounds, on_bounds)
    for active in (partly_off, off_bounds):
        factors = system.factor(x, active)
        if not factors.singular:
            return ActiveFactors(factors, active)
    raise failure


def require_regular(system: ScaledProblem, x: Floats, r: Floats) -> None:
    """Raise Singular unless the latest Jacobian, that at x, is regular. The kept factors then slope its way."""
    if not _kept_factors_vouch(system, x, r):
        regular_factors(system, x, r)


def _kept_factors_vouch(system: ScaledProblem, x: Floats, r: Floats) -> bool:
    """Whether the kept factors prove the latest Jacobian regular, and slope as it does."""
    active = system.active(r, BOTH_BIND)
    factors = system.kept.factors_for(active)
    if factors is None:
        return False
    steps = _STEPS_IF_DEAR if system.budget.is_dear else _STEPS
    likeness = factors.compare(system.matrix(active), system.magnitudes(x), steps)
    return likeness.regular and not likeness.turned


def refuse_hidden_singularity(system: ScaledProblem, x: Floats, r: Floats, error: float) -> None:
    """Raise Singular if only a small imbalance in the data, of size `error`, makes the Jacobian at x regular.

    Data that balance only to 1e-6 leave a singular Jacobian regular at 1e-6. Then the imbalance steers the step.
    """
    active = system.active(r)

    def step_is_short(factors: Factorisation) -> bool:
        step = factors.apply(system.select(r, active))
        return largest(step / system.magnitudes(x)) < _FAR_FOR_IMBALANCE

    factors = system.kept.factors_for(active) or system.factor(x, active)
    if factors.singular or step_is_short(factors):
        return
    factors = system.factor(x, active)  # kept factors are not evidence enough
    # One small unknown may move far in a sound model; along a null vector whole equations move and still hold.
    if step_is_short(factors) or factors.amplification * error < _LEAST_DRIFT:
        return
    share = system.share
    system.move(0.0)
    unshocked_error = system.error(system.residual(x))
    system.move(share)
    if unshocked_error > _SHARE_FROM_DATA * error:
        raise factors.failure(x, share=0.0, rows=system.rows(active))
