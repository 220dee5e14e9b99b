"""Following a solution while the shock is applied in adaptive parts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgelang.solver.failures import NoConvergence
from cgelang.solver.nonlinear.anderson import on_fresh_factors, on_kept_factors
from cgelang.solver.nonlinear.branches import Landmark, as_predicted, bends, turned, turned_in_long_move
from cgelang.solver.nonlinear.complementarity import violations
from cgelang.solver.nonlinear.interior import interior_point
from cgelang.solver.nonlinear.newton import TARGET, Attempt, Ending, iterate
from cgelang.solver.nonlinear.prediction import along_tangent, at_steady_rates, tangent
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats

ProgressListener = Callable[[float], None]
"""A function that hears each share reached."""

# The tolerance before the last part. A point on the way only has to start the next part well.
_ON_THE_WAY = 1e-7
# Scaled afresh, such a point may be somewhat worse. If it is this much worse, it never was a solution.
_FALSE_POINT = 1e-5

# The lengths of the parts.
_FIRST_PART = 0.5  # the whole shock has been tried already
_FAR_OFF = 0.5  # a prediction that misses an equation by this share of its terms is of little use
_STRETCH = 1.1  # a part that nearly reaches the end goes all the way, and leaves no sliver
_EASY_CONTRACTION = 0.25  # contraction grows with the part, so from here twice the part would still pass
_GROWTH = 2
_SHRINKAGE = 0.4  # not the inverse of the growth, so that a goal that failed is not met again
_SHORT_PART = 0.02  # a shorter part that seems to change branch is at a fold, and no leap
_HEADWAY = 0.005  # so much more of the shock renews the budget
_MOST_PARTS = 400  # without headway. Ends a crawl on kept factors, which the budget does not see
# The branch has ended when a part must be this share of the way to the nearer end, which gives three digits of where.
_STALLED_SHARE = 3e-4
_SHORTEST_PART = 1e-9  # at the start itself that share is 0
# A domain that was left more than this many parts ahead was left by a long step, and is not the cause of a stall.
_NEAR_PARTS = 50

# Jumps between regimes, which the interior-point method crosses.
_LONGEST_JUMP = 0.25  # a longer part is shortened first, which is cheaper and keeps to the branch
_MOST_FAILED_JUMPS = 6  # each costs many factorisations


def blend_offset(system: ScaledProblem, r: Floats) -> Floats:
    """What to subtract from the residual r so that its point is a solution."""
    offset = np.zeros_like(r)
    offset[: system.size] = r[: system.size]
    pairs = system.pairs
    if pairs is not None:
        misses = violations(pairs, system.scaled(r))
        for rows, sign in ((pairs.rows, 1), (pairs.lower, 1), (pairs.upper, -1)):
            present = rows >= 0
            offset[rows[present]] = sign * (misses * system.terms[rows])[present]
    return offset


class _DomainExit(NamedTuple):
    """A trial point that left the domain, and the share at which it did."""

    x: Floats
    share: float


class Continuation:
    """A walk from share 0, where the start solves the residual less `offset`, to share 1, where nothing is subtracted.

    If `moving`, the shock is applied along the way, the system must be differentiated at the start, and a part that
    may have changed branch is shortened. Otherwise only the offset fades. If `wary`, no such part passes however short,
    and each is tested with factors of its own.
    """

    def __init__(
        self, system: ScaledProblem, start: Point, offset: Floats | None, *, moving: bool, wary: bool = False
    ) -> None:
        self._system = system
        self._offset = offset
        self._moving = moving
        self._x = start.x
        self._share = 0.0
        self._part = _FIRST_PART
        self._x_before: Floats | None = None  # the solution before the last, unless a jump lies between them
        self._last_part = 0.0
        self._was_spared = False  # whether the present part was solved by mixed steps on old factors
        self._predicted: Floats | None = None  # for the end of the present part
        self._may_grow = True  # not straight after a failure
        self._failed_jumps = 0
        self._exit: _DomainExit | None = None
        self._wary = wary
        self._landmark: Landmark | None = None  # the last tested solution, if there is a branch to keep to
        if moving:
            self._landmark = Landmark(start.x, start.r, system.jacobian)
        self._tangent: Floats | None = None  # at the start
        if self._spares_factors() and moving and offset is None:
            self._tangent = tangent(system, start)

    def follow(self, progress: ProgressListener | None) -> Attempt:
        """The solution at share 1. Raises NoConvergence if the walk stalls."""
        try:
            return self._walk(progress)
        finally:
            self._system.offset = None

    def _walk(self, progress: ProgressListener | None) -> Attempt:
        system = self._system
        share_at_headway = 0.0
        parts = 0
        while parts < _MOST_PARTS:
            parts += 1
            goal = self._set_next_goal()
            attempt = self._predict_and_correct(goal)
            # Where one activity displaces another the solution jumps, and no active set lies between.
            jumps = system.pairs is not None and attempt.ending in (Ending.SINGULAR, Ending.CYCLED)
            if jumps:
                attempt = self._jump(attempt)
            if attempt.solved and self._confirm(attempt, jumps):
                if progress is not None:
                    progress(goal)
                if goal == 1:
                    system.shocked_start = None  # each part has been tested instead
                    return attempt
                if goal >= share_at_headway + _HEADWAY:
                    system.budget.renew()
                    share_at_headway = goal
                    parts = 0
                self._accept(attempt, goal, jumps)
            elif not self._shorten(goal):
                break
        raise self._stall(attempt, goal)

    def _set_next_goal(self) -> float:
        """Put the system at the end of the next part, and give the share there."""
        goal = self._share + self._part
        if self._share + _STRETCH * self._part >= 1:
            goal = 1.0
        self._part = goal - self._share
        system = self._system
        if self._moving:
            system.move(goal)
        system.offset = None
        if self._offset is not None and goal < 1:
            system.offset = (1 - goal) * self._offset
        system.outside = None
        return goal

    def _predict_and_correct(self, goal: float) -> Attempt:
        """Newton from where the last part points, or from the last solution if that is outside the domain."""
        system = self._system
        target = TARGET if goal == 1 else _ON_THE_WAY
        self._predicted = self._prediction()
        if self._predicted is not None:
            r = system.trial(self._predicted)
            if self._is_too_bold(r):
                return Attempt(Ending.DIVERGED, self._x, system.residual(self._x))
            if r is not None:
                return self._correct(Point(self._predicted, r), target)
        r = system.residual(self._x)
        if not np.isfinite(r).all():
            system.outside = self._x
            return Attempt(Ending.DIVERGED, self._x, r)
        return self._correct(Point(self._x, r), target)

    def _is_too_bold(self, r: Floats | None) -> bool:
        """Whether the residual at the predicted point shows a part so long that dear factors would be wasted on it."""
        return self._spares_factors() and (r is None or self._system.error(r) > _FAR_OFF)

    def _spares_factors(self) -> bool:
        """Whether there are kept factors, and new ones are dear enough to be worth many steps on these."""
        system = self._system
        if self._wary or system.pairs is not None or not system.budget.is_dear:
            return False
        if self._part < _SHORT_PART:  # a fold may be near, and mixed steps would cross it
            return False
        return system.kept.factors_for(None) is not None

    def _prediction(self) -> Floats | None:
        """Where the last part points. The first part follows the tangent, if there are factors to spare."""
        if self._x_before is None:
            if self._tangent is None:
                return None
            return along_tangent(self._x, self._part * self._tangent)
        reach = self._part / self._last_part
        if not self._spares_factors():
            return np.asarray(self._x + reach * (self._x - self._x_before))
        return at_steady_rates(self._x_before, self._x, reach)

    def _correct(self, start: Point, target: float) -> Attempt:
        """Newton; or where factors are dear, mixed steps on the kept ones and then on fresh ones."""
        system = self._system
        self._was_spared = False
        if not self._spares_factors():
            return iterate(system, start.x, start.r, target)
        attempt = on_kept_factors(system, start, target)
        self._was_spared = attempt.solved
        if attempt.solved or system.budget.refuses():
            return attempt
        return on_fresh_factors(system, Point(attempt.x, attempt.r), target)

    def _jump(self, failed: Attempt) -> Attempt:
        """A solution across a change of regime; or the failed attempt, if that is not worth trying."""
        if self._part > _LONGEST_JUMP or self._failed_jumps >= _MOST_FAILED_JUMPS:
            return failed
        r = self._system.trial(self._x)
        if r is None:
            return failed
        attempt = interior_point(self._system, self._x, r)
        if not attempt.solved:
            self._failed_jumps += 1
        return attempt

    def _confirm(self, attempt: Attempt, jumped: bool) -> bool:
        """Whether a solution stands up to its own Jacobian. If not, the scaling goes back to the last one."""
        system = self._system
        if system.offset is None and not self._moving:
            return True  # the polish will judge it
        system.differentiate(attempt.x, attempt.r)
        if self._wary:
            system.factor(attempt.x, system.active(attempt.r))
        # The last point's scaling can make a residual look small, where the terms have shrunk as much.
        is_false = system.error(attempt.r) > _FALSE_POINT
        if not is_false and not self._may_have_changed_branch(attempt, jumped):
            if self._moving and system.pairs is None and not self._was_spared:
                system.kept.anchored = not system.doubtful_part  # by way of every part so far
            return True
        # Unless the walk is wary a short part passes, so that a solution beyond a fold is found, and reported as such.
        if not is_false and not self._wary and self._part < _SHORT_PART:
            system.doubtful_part = True
            return True
        system.differentiate(self._x, system.residual(self._x))
        return False

    def _may_have_changed_branch(self, attempt: Attempt, jumped: bool) -> bool:
        """Whether a part has turned a slope, or bends like a leap. A jump between regimes is one by its nature."""
        system = self._system
        if self._landmark is None:
            return False
        if self._was_spared:  # the last solution is compared with those factors in any case
            has_turned = turned_in_long_move(system, self._x, Point(attempt.x, attempt.r))
        else:
            has_turned = turned(system, self._landmark)
        if has_turned:
            return True
        if jumped or (self._predicted is not None and as_predicted(system, self._x, self._predicted, attempt.x)):
            return False
        start = Point(self._x, system.residual(self._x))
        return bends(system, start, Point(attempt.x, attempt.r), self._part)

    def _accept(self, attempt: Attempt, goal: float, jumped: bool) -> None:
        """Move on to a solution, and choose the length of the next part."""
        self._x_before = None if jumped else self._x
        self._last_part = self._part
        self._x = attempt.x
        self._share = goal
        if self._landmark is not None and not self._was_spared:
            self._landmark = Landmark(attempt.x, attempt.r, self._system.jacobian)
        if self._may_grow and attempt.contraction < _EASY_CONTRACTION:
            self._part *= _GROWTH
        self._may_grow = True

    def _shorten(self, goal: float) -> bool:
        """Choose a shorter part after a failure at `goal`. False if it is time to give up."""
        system = self._system
        if system.outside is not None:
            self._exit = _DomainExit(system.outside, goal)
        to_nearer_end = min(self._share, 1 - self._share)
        if self._part < max(_SHORTEST_PART, _STALLED_SHARE * to_nearer_end) or system.budget.refuses():
            return False
        self._part *= _SHRINKAGE
        self._may_grow = False
        return True

    def _stall(self, attempt: Attempt, goal: float) -> NoConvergence:
        """The failure to report, given the last attempt and its goal."""
        rows = self._system.worst_rows(attempt.r)
        if self._exit is not None and self._share < self._exit.share <= self._share + _NEAR_PARTS * self._part:
            return NoConvergence(self._x, self._share, rows, self._exit.x, self._exit.share)
        return NoConvergence(self._x, self._share, rows, None, goal)
