"""Following a solution while the shock is applied in adaptive parts."""

from collections.abc import Callable

import numpy as np

from cgelang.solver.failures import NoConvergence
from cgelang.solver.nonlinear import branches
from cgelang.solver.nonlinear.complementarity import violations
from cgelang.solver.nonlinear.from_guess import damped_newton
from cgelang.solver.nonlinear.newton import TARGET, Attempt, Ending, iterate
from cgelang.solver.nonlinear.scaled_problem import ScaledProblem

Progress = Callable[[float], None] | None

_ON_THE_WAY = 1e-7  # the tolerance before the last part
_FALSE_POINT = 1e-5
_MOST_PARTS = 400
_HEADWAY = 0.02
_RESCUES = 6
_LONGEST_JUMP = 0.25


def blend_offset(system: ScaledProblem, r: np.ndarray) -> np.ndarray:
    """What to subtract from the residual r so that its point is a solution."""
    offset = np.zeros_like(r)
    offset[: system.size] = r[: system.size]
    if (pairs := system.pairs) is not None:
        miss = violations(pairs, system.scaled(r))
        for rows, sign in ((pairs.rows, 1), (pairs.lower, 1), (pairs.upper, -1)):
            offset[rows[rows >= 0]] = sign * (miss * system.terms[rows])[rows >= 0]
    return offset


def follow(
    system: ScaledProblem,
    x: np.ndarray,
    offset: np.ndarray | None,
    moving: bool,
    progress: Progress,
    wary: bool = False,
) -> Attempt:
    """Go from share 0, where x solves the residual less `offset`, to share 1, where nothing is subtracted.

    If `wary`, a part that may have changed branch is refused, which costs a factorisation for each.
    """
    last = (x, system.residual(x), system.jacobian) if wary else None
    share, part = 0.0, 0.5
    slope: np.ndarray | None = None
    rescues, grow = 0, True
    outside: tuple[np.ndarray, float] | None = None
    try:
        for _ in range(_MOST_PARTS):
            goal = 1.0 if share + 1.1 * part >= 1 else share + part
            part = goal - share
            if moving:
                system.move(goal)
            system.offset = None if offset is None or goal == 1 else (1 - goal) * offset
            system.outside, spent = None, system.factorisations
            attempt = _correct(system, x, None if slope is None else x + part * slope, goal == 1)
            # Where one activity displaces another the solution jumps, and no active set lies between.
            jumps = system.pairs is not None and attempt.ending in (Ending.SINGULAR, Ending.CYCLED)
            if jumps and part <= _LONGEST_JUMP and rescues < _RESCUES and (r := system.trial(x)) is not None:
                attempt = damped_newton(system, x, r, smoothing=0.01)
                rescues += not attempt.solved
            if attempt.solved and (goal < 1 or wary):
                system.differentiate(attempt.x, attempt.r)
                if last is not None:
                    system.factor(attempt.x, system.active(attempt.r))
                # The last point's scaling can make a residual look small, where the terms have shrunk as much.
                if system.error(attempt.r) > _FALSE_POINT or (last is not None and branches.turned(system, *last)):
                    attempt = attempt._replace(ending=Ending.DIVERGED)
                    system.differentiate(x, system.residual(x))
            if attempt.solved:
                if progress is not None:
                    progress(goal)
                if goal == 1:
                    return attempt
                if part >= _HEADWAY:  # the budget is there to end a failure soon
                    system.budget += system.factorisations - spent
                slope = None if jumps else (attempt.x - x) / part
                x, share = attempt.x, goal
                last = last and (x, attempt.r, system.jacobian)
                part *= 2 if grow and attempt.contraction < 0.25 else 1
                grow = True
                continue
            if system.outside is not None:
                outside = system.outside, goal
            if system.exhausted or part < max(1e-9, 3e-4 * min(share, 1 - share)):
                break
            part *= 0.4
            grow = False
        # A domain that was left by a long step, far back, is not the cause.
        if outside is not None and share < outside[1] <= share + 50 * part:
            raise NoConvergence(x, share, system.worst_rows(attempt.r), *outside)
        raise NoConvergence(x, share, system.worst_rows(attempt.r), None, goal)
    finally:
        system.offset = None


def _correct(system: ScaledProblem, x: np.ndarray, predicted: np.ndarray | None, last: bool) -> Attempt:
    if predicted is not None and (r := system.trial(predicted)) is not None:
        x = predicted
    elif not np.isfinite(r := system.residual(x)).all():
        system.outside = x
        return Attempt(Ending.DIVERGED, x, r)
    return iterate(system, x, r, TARGET if last else _ON_THE_WAY)
