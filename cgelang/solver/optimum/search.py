"""The search: rounds of steps, until the conditions of a minimum are verified or it is clear that they will not be."""

from functools import partial

import numpy as np

from cgelang.solver.optimum import conditions
from cgelang.solver.optimum.kinks import AlongKinks
from cgelang.solver.optimum.programme import (
    ROUNDING,
    Infeasible,
    Optimum,
    Programme,
    StoppedShort,
    Trial,
    Unmovable,
)
from cgelang.solver.optimum.steps import descend, nearest_to_feasible, usable_curvature
from cgelang.support.arrays import Floats

_MOST_ROUNDS = 8
# The steps aim below the tolerance, so that their end passes when the curvature is measured again.
_AIM = 0.3
# Where the slopes at the start say nothing, these shares of each range are tried.
_FAR_SHARES = (0.01, 0.5, 0.1, 1.0, 0.0)


def minimum(programme: Programme, start: Trial) -> Optimum:
    """A verified local minimum. Raises NoOptimum if there is none to be found from the start."""
    random = np.random.default_rng(0)
    trial = _with_a_slope(programme, start)
    for _ in range(_MOST_ROUNDS):
        found = conditions.balance(programme, [trial])
        curvature = conditions.curvatures(programme, trial, found.multipliers, random)
        tolerance = conditions.tolerances(programme, trial, found, curvature)
        if _is_stationary(programme, trial, curvature, 1.0):
            better = conditions.way_down(programme, trial, found, tolerance, random)
            if better is None:
                return Optimum(trial, found.multipliers, at_kink=False)
            trial = better
            continue
        before = trial
        usable = usable_curvature(programme, trial, curvature)
        trials = descend(programme, trial, usable, partial(_is_stationary, programme, curvature=curvature, share=_AIM))
        trial = trials[-1]
        if _is_stationary(programme, trial, curvature, 1.0):
            continue
        kinks = AlongKinks(programme, trials, usable, conditions.balance(programme, [trial]).multipliers)
        trial = _feasible(programme, kinks.descend(), before)
        curvature = np.minimum(usable, kinks.curvature)
        if _is_stationary(programme, trial, curvature, 1.0):
            continue
        at_kink = conditions.balance_at_kink(programme, trial, curvature)
        if at_kink is not None:
            return Optimum(trial, at_kink.multipliers, at_kink=True)
        if (np.abs(trial.x - before.x) <= conditions.NEAR * programme.sizes(trial.x)).all():
            break
    raise StoppedShort(trial)


def _feasible(programme: Programme, trial: Trial, start: Trial) -> Trial:
    """The trial, or else a point that meets the requirements. `start` is where the steps to the trial began."""
    if not programme.unmet(trial).any():
        return trial
    nearest = nearest_to_feasible(programme, trial)
    if not programme.unmet(nearest).any():
        return nearest
    # The shortfall can have a local minimum of its own, or no slope.
    for other in (start, *_far_points(programme)):
        again = nearest_to_feasible(programme, other)
        if not programme.unmet(again).any():
            return again
    raise Infeasible(nearest)


def _is_stationary(programme: Programme, trial: Trial, curvature: Floats, share: float) -> bool:
    """Whether the requirements are met and the first-order conditions hold, to this share of their tolerance."""
    if programme.unmet(trial).any():
        return False
    found = conditions.balance(programme, [trial])
    return bool((np.abs(found.left_over) <= share * conditions.tolerances(programme, trial, found, curvature)).all())


def _has_slope(programme: Programme, trial: Trial) -> bool:
    return bool(np.abs(trial.slopes[0]) @ programme.sizes(trial.x) > ROUNDING * trial.magnitudes[0])


def _far_points(programme: Programme) -> list[Trial]:
    """Points across the ranges. No two instruments have quite the same share, as that could hide a slope."""
    unevenness = np.linspace(1.0, 0.9, len(programme.lower))
    ranges = programme.upper - programme.lower
    trials = [programme.near(programme.lower + share * unevenness * ranges) for share in _FAR_SHARES]
    return [trial for trial in trials if trial is not None]


def _with_a_slope(programme: Programme, start: Trial) -> Trial:
    """The start or, if the objective is flat there, the best of some other points. Raises Unmovable if all are flat."""
    if _has_slope(programme, start):
        return start
    others = _far_points(programme)
    if not any(_has_slope(programme, other) for other in others):
        raise Unmovable(start)
    best = min(others, key=lambda trial: trial.objective)
    if best.objective < start.objective - ROUNDING * start.magnitudes[0]:
        return best
    return start
