"""Which method is tried when: full steps, then the shock in parts, then the methods for a mere guess."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from cgelang.solver.arrays import all_finite
from cgelang.solver.failures import NoConvergence, OutsideDomain, Singular
from cgelang.solver.nonlinear.continuation import Continuation, ProgressListener, blend_offset
from cgelang.solver.nonlinear.finish import polish
from cgelang.solver.nonlinear.from_guess import damped_newton, levenberg_marquardt, restarts_nearby
from cgelang.solver.nonlinear.interior import interior_point
from cgelang.solver.nonlinear.newton import Attempt, Ending, iterate
from cgelang.solver.nonlinear.regularity import refuse_hidden_singularity, regular_factors, require_regular
from cgelang.solver.nonlinear.scaled_problem import IMBALANCE, TOLERANCE, Point, ScaledProblem
from cgelang.support.arrays import Floats, Ints

# An error this large is a shock even by borrowed scaling. One near IMBALANCE needs a Jacobian to tell what it is.
_PLAIN_SHOCK = 1e-4
# With more pairs than this, finding the regimes is the main work, and the interior-point method comes early.
# With fewer it comes late, since the other methods keep nearer to the start if there are several solutions.
_MANY_PAIRS = 200
# A guess that misses some equation by this share of its terms is no earlier solution.
_ROUGH_GUESS = 0.1

_NO_ROWS = np.zeros(0, dtype=int)
_Method = Callable[[ScaledProblem, Floats, Floats], Attempt]


def find_root(
    system: ScaledProblem, x: Floats, gradual: bool, verify: bool, progress: ProgressListener | None
) -> Point:
    """A polished solution from the start x, or raise a SolverFailure. The options are those of `Solver.solve`."""
    r = system.residual(x)
    system.shocked_start = Point(x, r)
    warm = gradual and all_finite(r) and system.recall() and system.error(r) > _PLAIN_SHOCK
    if warm:
        attempt = _whole_shock(system, x, r, gradual)
        if attempt.solved:
            return polish(system, attempt)
    # A shock that will be applied in parts needs no slopes under the whole of it.
    outside = _NO_ROWS if warm and system.pairs is None else rows_outside_domain(system, x, r)
    if not outside.size and not warm:
        if _is_solution(system, x, r, verify):
            return Point(x, r)
        attempt = _whole_shock(system, x, r, gradual)
        if attempt.solved:
            return polish(system, attempt)
    if gradual and not outside.size and _has_many_pairs(system) and attempt.ending is not Ending.DIVERGED:
        attempt = interior_point(system, x, r)  # it was the regimes that defeated full steps
        if attempt.solved:
            return polish(system, attempt)
    return _by_slower_methods(system, Point(x, r), outside, gradual, progress)


def _by_slower_methods(
    system: ScaledProblem, start: Point, outside: Ints, gradual: bool, progress: ProgressListener | None
) -> Point:
    """The shock in parts if there is one, or else the methods for a guess. The rows `outside` fail at the start."""
    x, r = start
    system.budget.renew()
    system.budget.ran_out = False  # what stopped the quick methods is not why the solve fails
    if gradual:
        system.move(0.0)
        r_unshocked = system.residual(x)
        if not rows_outside_domain(system, x, r_unshocked).size:
            return polish(system, _gradually(system, x, r_unshocked, progress))
        system.move(1.0)
        outside = rows_outside_domain(system, x, r)
    if outside.size:
        raise OutsideDomain(x, outside)
    return _from_guess(system, x, r, progress)


def retrace(system: ScaledProblem, start: Floats, progress: ProgressListener | None) -> Point | None:
    """The regular solution on the start's branch, found with every part tested.

    None if the start is singular, and so has no one branch. Raises a SolverFailure if the branch ends on the way.
    """
    system.budget.renew()
    system.move(0.0)
    r = system.residual(start)
    system.differentiate(start, r)
    if system.factor(start, system.active(r)).singular:
        return None
    offset = _offset_if_unsolved(system, r)
    attempt = Continuation(system, Point(start, r), offset, moving=True, wary=True).follow(progress)
    root = polish(system, attempt)
    require_regular(system, root.x, root.r)
    return root


def rows_outside_domain(system: ScaledProblem, x: Floats, r: Floats) -> Ints:
    """The rows that are not finite at x, in value or else in derivative. Differentiates there, if it can."""
    if not all_finite(r):
        return np.flatnonzero(~np.isfinite(r))
    system.differentiate(x, r)
    return system.undefined_rows(system.active(r))


def _whole_shock(system: ScaledProblem, x: Floats, r: Floats, gradual: bool) -> Attempt:
    """Full steps. A shock that is too long for the start's own factors goes in parts at once, if new ones are dear."""
    if not gradual and _has_many_pairs(system) and system.error(r) > _ROUGH_GUESS:
        return Attempt(Ending.DIVERGED, x, r)  # its regimes mean nothing, and give matrices that are slow to factor
    thrifty = gradual and system.budget.is_dear and system.kept.anchored and system.pairs is None
    return iterate(system, x, r, thrifty=thrifty)


def _is_solution(system: ScaledProblem, x: Floats, r: Floats, verify: bool) -> bool:
    """Whether x is a solution that needs no polish. The system is differentiated at x."""
    error = system.error(r)
    if error <= TOLERANCE:
        system.differentiate(x, r, strict=True)
        if system.error(r) <= TOLERANCE and system.pairs is None:
            return True
        system.differentiate(x, r)
    elif verify and error <= IMBALANCE:
        refuse_hidden_singularity(system, x, r, error)
    return False


def _has_many_pairs(system: ScaledProblem) -> bool:
    return system.pairs is not None and system.pairs.rows.size > _MANY_PAIRS


def _first_methods(system: ScaledProblem) -> list[_Method]:
    """The methods to try first on a guess, in their order."""
    if system.pairs is None:
        return [damped_newton]
    if _has_many_pairs(system):
        return [interior_point, damped_newton]
    return [damped_newton, interior_point]


def _offset_if_unsolved(system: ScaledProblem, r: Floats) -> Floats | None:
    """The offset that makes the point of r a solution, or None if it is one."""
    if system.error(r) <= TOLERANCE:
        return None
    return blend_offset(system, r)


def _gradually(system: ScaledProblem, x: Floats, r: Floats, progress: ProgressListener | None) -> Attempt:
    """Apply the shock in parts. The system is at share 0, differentiated at x, where its residual is r."""
    error = system.error(r)
    offset = _offset_if_unsolved(system, r)
    if TOLERANCE < error <= IMBALANCE:
        system.factor(x, system.active(r))
        refuse_hidden_singularity(system, x, r, error)
    singularity = _singularity_at_start(system, x, r)
    if singularity is not None and system.pairs is None:
        # Without pairs, there is no other active set that could be regular.
        return _without_branch(system, x, singularity)
    if singularity is not None:
        attempt = _from_a_tie(system, x)
        if attempt is not None:
            return attempt
    try:
        return Continuation(system, Point(x, r), offset, moving=True).follow(progress)
    except NoConvergence as stall:
        if singularity is not None and stall.share == 0:
            raise singularity from None
        if error <= IMBALANCE:  # the start is a solution, and its branch ends
            raise
        failure = stall
    return _without_branch(system, x, failure)


def _from_a_tie(system: ScaledProblem, x: Floats) -> Attempt | None:
    """A start that is one solution of many has no branch to follow, so try the whole shock. If in vain, go back."""
    system.move(1.0)
    r = system.trial(x)
    if r is not None:
        attempt = interior_point(system, x, r)
        if attempt.solved:
            return attempt
    system.move(0.0)
    system.differentiate(x, system.residual(x))
    system.budget.renew()
    return None


def _singularity_at_start(system: ScaledProblem, x: Floats, r: Floats) -> Singular | None:
    """The failure to report if the Jacobian at share 0 is singular. Kept factors are taken to show that it is not."""
    active = system.active(r)
    factors = system.kept.factors_for(active) or system.factor(x, active)
    if not factors.singular:
        return None
    return factors.failure(x, share=0.0, rows=system.rows(active))


def _without_branch(system: ScaledProblem, x: Floats, failure: Singular | NoConvergence) -> Attempt:
    """Take a start that lies on no branch of solutions as a guess. Raises `failure` if that does not work either."""
    system.move(1.0)
    r = system.trial(x)
    if r is not None:
        for method in (*_first_methods(system), levenberg_marquardt):
            system.budget.renew()
            attempt = method(system, x, r)
            if attempt.solved:
                return attempt
    raise failure


def _from_guess(system: ScaledProblem, x: Floats, r: Floats, progress: ProgressListener | None) -> Point:
    """The first solution that stands up to its polish. A method may end at a pole, where the error only looks small."""
    attempts = _attempts_from_guess(system, x, r, progress)
    while True:
        attempt = next(attempts)
        if attempt.solved:
            with suppress(NoConvergence):
                return polish(system, attempt)
        system.budget.renew()


def _attempts_from_guess(
    system: ScaledProblem, x: Floats, r: Floats, progress: ProgressListener | None
) -> Iterator[Attempt]:
    """Damped Newton and the interior-point method; least squares; a homotopy; other guesses. Then the failure."""
    for method in _first_methods(system):
        attempt = method(system, x, r)
        if method is damped_newton:
            damped = attempt
            outside = system.outside
        yield attempt

    closest = _by_least_squares(system, x, r, damped)
    yield closest

    system.differentiate(x, r)
    if system.pairs is None and system.factor(x, None).singular:
        system.differentiate(closest.x, closest.r)
        regular_factors(system, closest.x, closest.r)  # singular all the way is a fault of the equations
        raise NoConvergence(closest.x, 0.0, system.worst_rows(closest.r), outside)
    try:
        yield Continuation(system, Point(x, r), blend_offset(system, r), moving=False).follow(progress)
    except NoConvergence as stall:
        if outside is None:
            outside = stall.outside

    system.budget.renew()
    yield from restarts_nearby(system, x)
    system.differentiate(closest.x, closest.r)
    raise NoConvergence(closest.x, 0.0, system.worst_rows(closest.r), outside)


def _by_least_squares(system: ScaledProblem, x: Floats, r: Floats, damped: Attempt) -> Attempt:
    """Least squares from the guess; then it and damped Newton, each from where the other stopped.

    Gives a solution, or else the attempt that best shows what resists.
    """
    closest = levenberg_marquardt(system, x, r)
    if closest.solved:
        return closest
    if closest.x is not x:
        attempt = damped_newton(system, closest.x, closest.r)
        if attempt.solved:
            return attempt
    if damped.x is not x:
        attempt = levenberg_marquardt(system, damped.x, damped.r)
        if attempt.solved:
            return attempt
    if closest.x is x:  # least squares never moved
        return damped
    return closest
