"""The last word on a solution: exact bounds and zeros, and a residual scaled afresh."""

import numpy as np

from cgelang.solver.arrays import row_of_entries
from cgelang.solver.failures import NoConvergence
from cgelang.solver.nonlinear.newton import NOISE, Attempt, Ending, iterate
from cgelang.solver.nonlinear.regularity import require_regular
from cgelang.solver.nonlinear.scaled_problem import TOLERANCE, Point, ScaledProblem
from cgelang.support.arrays import Floats, Ints

NEARLY_ZERO = 1e-11
"""This share of its benchmark is what a solve to the tolerance may leave of an unknown that should be 0."""

# Each round scales the rows anew. A true root soon passes; a point that drifts off towards none never does.
_POLISH_ROUNDS = 6
# Each try at exact values costs a Jacobian, and gives up those that some equation objected to.
_SNAP_TRIES = 3
# An equation objects if its error grows by this factor. Less may be rounding.
_WORSENING = 2
# Exact values were right if further steps take back no more than this share of the change.
_SNAP_DRIFT = 1e-3


def polish(system: ScaledProblem, attempt: Attempt) -> Point:
    """The final point, judged by the Jacobian at that point and not by an earlier one."""
    for _ in range(_POLISH_ROUNDS):
        allowed = TOLERANCE
        if attempt.ending is Ending.NOISE:
            allowed = NOISE
        point = _snapped(system, attempt.x, attempt.r, allowed)
        if system.error(point.r) <= allowed:
            return point
        attempt = iterate(system, point.x, point.r, strict=True)
        if not attempt.solved:
            break
    if attempt.ending is Ending.SINGULAR:
        require_regular(system, attempt.x, attempt.r)
    raise NoConvergence(attempt.x, share=1.0, rows=system.worst_rows(attempt.r))


def _snapped(system: ScaledProblem, x: Floats, r: Floats, allowed: float) -> Point:
    """Put unknowns exactly on their bounds and on zero, except where an equation objects; and differentiate there."""
    exact = _on_bounds(system, x, r)
    exact[np.abs(exact) < NEARLY_ZERO * system.scale] = 0.0
    for tries_left in reversed(range(_SNAP_TRIES)):
        changed = exact != x
        if not changed.any():
            break
        r_exact = system.residual(exact)
        objecting = _objecting_rows(system, Point(exact, r_exact), r, allowed)
        if not objecting.size:
            return Point(exact, r_exact)
        if tries_left:
            followed = _let_others_follow(system, Point(exact, r_exact), x)
            if followed is not None:
                x, r = followed
                exact = np.where(changed, exact, x)
                continue
        if not system.has_jacobian:
            system.differentiate(x, r)
        # The unknowns of the equations that object go back to what they were.
        restored = system.jacobian[objecting].indices
        exact = exact.copy()
        exact[restored] = x[restored]
    system.differentiate(x, r, strict=True)
    return Point(x, r)


def _objecting_rows(system: ScaledProblem, exact: Point, r_before: Floats, allowed: float) -> Ints:
    """The rows that are undefined at the exact point, or clearly worse. Differentiates there, if it can."""
    not_finite = np.flatnonzero(~np.isfinite(exact.r))
    if not_finite.size:
        return not_finite
    system.differentiate(exact.x, exact.r, strict=True)
    active = system.active(exact.r)
    limits = np.maximum(_WORSENING * np.abs(system.errors(r_before)), allowed)
    worse = system.rows(active)[np.abs(system.errors(exact.r)) > limits]
    return np.union1d(worse, system.undefined_rows(active))


def _let_others_follow(system: ScaledProblem, exact: Point, x_before: Floats) -> Point | None:
    """A solution from the exact point that keeps its exact values. Often the others only need one more step."""
    if not np.isfinite(exact.r).all() or system.undefined_rows(system.active(exact.r)).size:
        return None
    attempt = iterate(system, exact.x, exact.r, strict=True)
    if not attempt.solved:
        return None
    stayed = np.abs(attempt.x - exact.x) <= _SNAP_DRIFT * np.abs(x_before - exact.x)
    if not stayed[exact.x != x_before].all():
        return None
    return Point(attempt.x, attempt.r)


def _on_bounds(system: ScaledProblem, x: Floats, r: Floats) -> Floats:
    """A copy of x in which each active gap that holds one unknown is closed."""
    x = x.copy()
    active = system.active(r, TOLERANCE)
    if active is None:
        return x
    gaps = active[active >= system.size]
    slopes = system.gap_slopes()[gaps - system.size]
    slopes.eliminate_zeros()
    rows = row_of_entries(slopes)
    alone = np.diff(slopes.indptr)[rows] == 1
    x[slopes.indices[alone]] -= r[gaps[rows[alone]]] / slopes.data[alone]
    return x
