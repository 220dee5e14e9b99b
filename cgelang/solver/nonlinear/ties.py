"""Whether a solution is the only one nearby and, if a tie between the sides of some pairs leaves others, what differs.

A tie is claimed only when a second solution has been found. Any other dependence is a fault of the model: a repeated
equation, which loosening does not cure, or a scale that nothing sets, as when the numeraire is missing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import absolute, heaviest, largest, with_data
from cgelang.solver.failures import Singular
from cgelang.solver.linear.probing import probe
from cgelang.solver.nonlinear.complementarity import same_rows
from cgelang.solver.nonlinear.finish import NEARLY_ZERO
from cgelang.solver.nonlinear.loosening import LEAN, SlackSides, loosened_factors, slack_sides
from cgelang.solver.nonlinear.newton import NOISE, iterate
from cgelang.solver.nonlinear.regularity import BOTH_BIND, require_regular
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats, Ints

# Each round gives up the ways that would cross a bound, all at once, so few are needed.
_ROUNDS = 12
# A pair with room on both sides is pushed this much less than one that has to leave its bound.
_GENTLE = 0.01
# Each pass cuts what does not belong to the null space by the lean.
_PURIFYING_PASSES = 2
# What moves by less than this share of the largest move is rounding error.
_STILL = 1e-6
# A second solution is looked for at this share of the unknowns' sizes.
_DISTANCE = 1e-3
# Rates of change that agree to so many decimals are the same.
_RATE_DIGITS = 4
# What can be multiplied by this and still be a solution has no scale.
_RESCALING = 100.0
# Prices are many and share one rate, so they are among the few largest groups that do.
_GROUPS_TRIED = 4

_NONE = np.zeros(0, dtype=int)


class _Freedom(NamedTuple):
    """The outcome of a search: a direction in which the equations stay solved, or whether there surely is none."""

    direction: Floats | None = None
    is_regular: bool = False


def undetermined_unknowns(system: ScaledProblem, point: Point) -> Ints:
    """The unknowns that a tie leaves open at a solution, where the system is differentiated.

    Raises Singular if the Jacobian is singular for another reason.
    """
    failure = None
    try:
        require_regular(system, point.x, point.r)
    except Singular as singular:
        failure = singular
    starts = _doubtful_active_sets(system, point.r, is_singular=failure is not None)
    found = _NONE
    is_regular = failure is None
    if starts:
        system = system.fresh_copy()
        system.differentiate(point.x, point.r)
    for active in starts:
        freedom = _free_direction(system, point, active)
        is_regular |= freedom.is_regular
        if freedom.direction is None:
            continue
        if _has_no_scale(system, point, freedom.direction):
            raise failure or system.factor(point.x, active).failure(point.x, rows=system.rows(active))
        if _leads_to_a_solution(system, point, freedom.direction):
            found = np.union1d(found, heaviest(freedom.direction / system.magnitudes(point.x), _STILL))
    if failure is not None and ((not is_regular and not found.size) or _is_at_a_pole(system, point.x)):
        raise failure
    return found


def _is_at_a_pole(system: ScaledProblem, x: Floats) -> bool:
    """Whether something has all but vanished that must not, such as prices without a numeraire."""
    has_vanished = (x != 0) & (np.abs(x) < NEARLY_ZERO * system.scale)
    return bool(has_vanished.any()) and system.trial(np.where(has_vanished, 0.0, x)) is None


def _doubtful_active_sets(system: ScaledProblem, r: Floats, is_singular: bool) -> list[Ints]:
    """Those not known to be regular. Where both sides of a pair bind, a tie may open on either side."""
    on_bounds = system.active(r, BOTH_BIND)
    off_bounds = system.active(r, -BOTH_BIND)
    if on_bounds is None or off_bounds is None:
        return []
    doubtful = []
    if not same_rows(on_bounds, off_bounds):
        doubtful.append(off_bounds)
    if is_singular or not same_rows(system.kept.active, on_bounds):
        doubtful.append(on_bounds)
    return doubtful


def _free_direction(system: ScaledProblem, point: Point, active: Ints) -> _Freedom:
    """A short step that keeps the active rows at zero and crosses no bound. A pair that it would cross switches."""
    sizes = system.magnitudes(point.x)
    for _ in range(_ROUNDS):
        if not system.factor_matrix(system.matrix(active), sizes).singular:
            return _Freedom(is_regular=True)
        slack = slack_sides(system, point.r, active)
        room = slack.signs * system.scaled(point.r)[slack.rows]
        is_tight = room <= 2 * BOTH_BIND
        direction = _null_vector(system, point, active, slack, np.where(is_tight, 1.0, 0.0))
        if direction is None:
            break
        opening = slack.signs * (system.weights * (system.jacobian @ direction))[slack.rows]
        closes = opening < -_STILL
        if not (closes & is_tight).any():
            halfway = np.min(room[closes] / -opening[closes], initial=np.inf) / 2
            return _Freedom(min(_DISTANCE, halfway) * direction)
        active = np.where(closes & is_tight, slack.rows, active)
    return _Freedom()


def _null_vector(system: ScaledProblem, point: Point, active: Ints, slack: SlackSides, pushes: Floats) -> Floats | None:
    """The null vector, of relative size 1, that opens the slack sides most nearly by `pushes`.

    None if the dependence is not among pairs.
    """
    assert system.pairs is not None
    factors = loosened_factors(system, point, active)
    if factors.singular:
        return None
    pushes = pushes + _GENTLE * probe(pushes.size)
    rhs = np.zeros(system.size)
    rhs[system.pairs.rows] = LEAN * pushes * slack.signs * slack.bound_signs / system.weights[active]
    direction = factors.apply(rhs)
    matrix = system.matrix(active)
    for _ in range(_PURIFYING_PASSES):
        direction -= factors.apply(matrix @ direction)
    size = largest(direction / system.magnitudes(point.x))
    if not 0 < size < np.inf:
        return None
    return direction / size


def _leads_to_a_solution(system: ScaledProblem, point: Point, step: Floats) -> bool:
    """Whether there is a solution near the end of a step. After a slope that only happens to be zero, there is none."""
    trial = system.fresh_copy()
    x = point.x + step
    r = trial.trial(x)
    if r is None:
        return False
    trial.differentiate(x, r)
    attempt = iterate(trial, x, r)
    sizes = system.magnitudes(point.x)
    return attempt.solved and largest((attempt.x - x) / sizes) < largest(step / sizes) / 2


def _has_no_scale(system: ScaledProblem, point: Point, direction: Floats) -> bool:
    """Whether several of the unknowns that move can be multiplied by a large number to give another solution."""
    moving = heaviest(direction / system.magnitudes(point.x), _STILL)
    # The rent of a plant with no capacity may be as high as one likes, but it is in no equation that binds.
    binding = absolute(system.matrix(system.active(point.r, BOTH_BIND)))
    is_bound = np.ones(system.size) @ binding > 0
    moving = moving[(point.x[moving] != 0) & is_bound[moving]]
    for powers in _likely_degrees(system, point, moving, direction[moving] / point.x[moving]):
        x = point.x.copy()
        x[moving] *= _RESCALING**powers
        if _is_solution(system.fresh_copy(), x):
            return True
    return False


def _likely_degrees(system: ScaledProblem, point: Point, moving: Ints, rates: Floats) -> Iterator[Floats]:
    """Guesses at the degree of each moving unknown in a scale that nothing sets. Ties may move some besides."""
    rounded = np.sign(rates) * np.exp(np.round(np.log(np.abs(rates)), _RATE_DIGITS))
    distinct, counts = np.unique(rounded, return_counts=True)
    for group in np.argsort(-counts, kind="stable")[:_GROUPS_TRIED]:
        if counts[group] > 1:
            together = rounded == distinct[group]
            yield np.round(rates / rates[together][0], 2 * _RATE_DIGITS)
            yield together * 1.0
    # Prices that tie have no one rate. But quantities add up to some limit, while prices stand on both sides.
    slopes = system.matrix(system.active(point.r))[:, moving]
    signs = with_data(slopes, np.sign(slopes.data * point.x[moving][slopes.indices]))
    is_free = np.ones(moving.size)
    for _ in range(_ROUNDS):
        is_one_sided = np.abs(signs @ is_free) == absolute(signs) @ is_free
        is_free[absolute(signs).T @ is_one_sided > 0] = 0.0
    if is_free.sum() > 1:
        yield is_free


def _is_solution(system: ScaledProblem, x: Floats) -> bool:
    r = system.trial(x)
    if r is None:
        return False
    system.differentiate(x, r)
    return system.error(r) <= NOISE
