"""The last word on a solution: exact bounds and zeros, a residual scaled afresh, and regularity."""

import numpy as np

from cgelang.solver.arrays import row_of_entries
from cgelang.solver.failures import NoConvergence
from cgelang.solver.linear.factorisation import Comparison, Factorisation
from cgelang.solver.nonlinear.newton import NOISE, Attempt, Ending, iterate
from cgelang.solver.nonlinear.scaled_problem import TOLERANCE, ScaledProblem, same_rows

_ROUNDS = 6
_NEARLY_ZERO = 1e-11
_BOTH_BIND = 1e-10


def polish(system: ScaledProblem, attempt: Attempt) -> tuple[np.ndarray, np.ndarray]:
    """The final point and its residual, judged by the Jacobian at that point and not by an earlier one."""
    for _ in range(_ROUNDS):
        allowed = NOISE if attempt.ending is Ending.NOISE else TOLERANCE
        x, r = _snapped(system, attempt.x, attempt.r, allowed)
        if system.error(r) <= allowed:
            return x, r
        attempt = iterate(system, x, r, strict=True)
        if not attempt.solved:
            break
    if attempt.ending is Ending.SINGULAR:
        verify_regular(system, attempt.x, attempt.r)
    raise NoConvergence(attempt.x, 1.0, system.worst_rows(attempt.r))


def _snapped(system: ScaledProblem, x: np.ndarray, r: np.ndarray, allowed: float) -> tuple[np.ndarray, np.ndarray]:
    """Put unknowns exactly on their bounds and on zero, except where an equation objects; and differentiate there."""
    exact = _on_bounds(system, x, r)
    exact[np.abs(exact) < _NEARLY_ZERO * system.scale] = 0.0
    for last in (False, False, True):
        changed = exact != x
        if not changed.any():
            break
        r_exact = system.residual(exact)
        objecting = np.flatnonzero(~np.isfinite(r_exact))
        if not objecting.size:
            system.differentiate(exact, r_exact, strict=True)
            active = system.active(r_exact)
            before = np.maximum(2 * np.abs(system.errors(r)), allowed)
            worse = system.rows(active)[np.abs(system.errors(r_exact)) > before]
            objecting = np.union1d(worse, system.undefined_rows(active))
            if not objecting.size:
                return exact, r_exact
            if not last and not system.undefined_rows(active).size:
                # Often the others only need one more step to follow.
                follow = iterate(system, exact, r_exact, strict=True)
                if follow.solved and (np.abs(follow.x - exact) <= 1e-3 * np.abs(x - exact))[changed].all():
                    x, r, exact = follow.x, follow.r, np.where(changed, exact, follow.x)
                    continue
        if not system.jacobian.shape[0]:  # every step so far was made on kept factors
            system.differentiate(x, r)
        exact = exact.copy()
        columns = system.jacobian[objecting].indices
        exact[columns] = x[columns]
    system.differentiate(x, r, strict=True)
    return x, r


def _on_bounds(system: ScaledProblem, x: np.ndarray, r: np.ndarray) -> np.ndarray:
    """A copy of x in which each active gap that holds one unknown is closed."""
    x = x.copy()
    if (active := system.active(r, TOLERANCE)) is not None:
        gaps = active[active >= system.size]
        block = system.gap_slopes()[gaps - system.size]
        block.eliminate_zeros()
        rows = row_of_entries(block)
        alone = np.diff(block.indptr)[rows] == 1
        x[block.indices[alone]] -= r[gaps[rows[alone]]] / block.data[alone]
    return x


def regular_factors(system: ScaledProblem, x: np.ndarray, r: np.ndarray) -> tuple[Factorisation, np.ndarray | None]:
    """Fresh factors at x and their active set. Where both sides of a pair bind, either may make them regular."""
    active = system.active(r, _BOTH_BIND)
    factors = system.factor(x, active)
    if not factors.singular:
        return factors, active
    failure = factors.failure(x, system.share, system.rows(active))
    other = system.active(r, -_BOTH_BIND)
    if active is not None and other is not None and not same_rows(active, other):
        # First free only the pairs that take part in the dependence, then all.
        for choice in (np.where(np.isin(active, failure.rows), other, active), other):
            if not (factors := system.factor(x, choice)).singular:
                return factors, choice
    raise failure


def verify_regular(system: ScaledProblem, x: np.ndarray, r: np.ndarray) -> None:
    """Raise Singular unless the latest Jacobian, that at x, is regular. The kept factors then slope its way."""
    active = system.active(r, _BOTH_BIND)
    kept = system.factors_for(active)
    if kept is None or kept.compare(system.matrix(active), system.magnitudes(x)) != Comparison(True, turned=False):
        del kept  # so that its memory is free for the new factors
        regular_factors(system, x, r)
