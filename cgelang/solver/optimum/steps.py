"""SciPy's optimisers, on a programme in which some points have no value."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from cgelang.solver.optimum.programme import ROUNDING, Programme, Trial
from cgelang.support.arrays import Floats

_MOST_STEPS = 300
# Besides one for every four that are accepted.
_MOST_TURNED_DOWN = 2
# Only a lack of headway may end the search for a point that meets the requirements, and no short step.
_RESTORING = {"xtol": 1e-15, "gtol": None, "max_nfev": 60}
# The first step moves an instrument by at most this share of its range.
_FIRST_STEP = 0.25
# One step in all instruments can make a curvature look far too small by chance.
_LEAST_CURVATURE = 0.03
# What a point without a value is said to cost, in units of the expected gain. It makes the line search step back.
_BARRIER = 1e6
# SciPy is not to judge for itself when it has arrived.
_NEVER = 1e-30
_TINY = 1e-300


class _Halt(Exception):
    """Ends SciPy's iteration."""


def usable_curvature(programme: Programme, trial: Trial, measured: Floats) -> Floats:
    """A measured curvature, raised where it would make the first step too long."""
    sizes = programme.sizes(trial.x)
    bending = np.maximum(measured, np.abs(trial.slopes[0]) / (_FIRST_STEP * (programme.upper - programme.lower)))
    bending *= sizes**2
    typical = np.median(bending[bending > 0]) if bending.any() else 1.0
    return np.asarray(np.maximum(bending, _LEAST_CURVATURE * typical) / sizes**2)


def descend(programme: Programme, start: Trial, curvature: Floats, has_arrived: Callable[[Trial], bool]) -> list[Trial]:
    """The trials of sequential quadratic programming, and last the point that it reaches.

    It halts where `has_arrived` says so, or when so many steps are turned down that there must be a kink.
    """
    descent = _ScaledProgramme(programme, start, curvature, has_arrived)
    constraints = []
    for kind, rows in (("eq", programme.is_equality), ("ineq", ~programme.is_equality)):
        if rows.any():
            constraints.append({"type": kind, "fun": descent.gaps, "jac": descent.gap_slopes, "args": (rows,)})
    bounds = Bounds((programme.lower - start.x) / descent.units, (programme.upper - start.x) / descent.units)
    with suppress(_Halt):
        minimize(
            descent.objective,
            np.zeros(len(start.x)),
            method="SLSQP",
            jac=descent.objective_slopes,
            bounds=bounds,
            constraints=constraints,
            options={"maxiter": _MOST_STEPS, "ftol": _NEVER},
        )
    return [*descent.trials, descent.reached]


class _ScaledProgramme:
    """The programme in units in which its curvature is about one, as SciPy's first step assumes."""

    def __init__(
        self, programme: Programme, start: Trial, curvature: Floats, has_arrived: Callable[[Trial], bool]
    ) -> None:
        self._programme = programme
        self._start = start
        self._has_arrived = has_arrived
        self._gain = float(np.median(curvature * programme.sizes(start.x) ** 2))
        self.units: Floats = np.sqrt(self._gain / curvature)
        lengths = np.linalg.norm(start.slopes[1:] * self.units, axis=1)
        self._gap_units = np.maximum(np.maximum(lengths, np.sqrt(ROUNDING) * start.magnitudes[1:]), _TINY)
        self.trials = [start]
        self._accepted = 0
        self.reached = start
        """The last point from which a step was begun."""
        self._level = 0.0
        """The objective there, measured from the start."""
        self._asked = np.zeros(len(start.x))
        self._answer: Trial | None = start

    def _trial(self, z: Floats) -> Trial | None:
        if not np.array_equal(z, self._asked):
            self._asked = z.copy()
            self._answer = self._programme.near(self._start.x + self.units * z)
            if self._answer is not None:
                self.trials.append(self._answer)
        return self._answer

    def _level_at(self, trial: Trial) -> float:
        """Near an optimum a change in value is lost in rounding, but the slopes still tell it."""
        before = self.reached
        measured = trial.objective - before.objective
        from_slopes = float((trial.slopes[0] + before.slopes[0]) @ (trial.x - before.x)) / 2
        if abs(measured - from_slopes) <= ROUNDING * trial.magnitudes[0]:
            return self._level + from_slopes
        return self._level + measured

    def objective(self, z: Floats) -> float:
        trial = self._trial(z)
        if trial is None:
            return self._level / self._gain + _BARRIER
        return self._level_at(trial) / self._gain

    def objective_slopes(self, z: Floats) -> Floats:
        """SciPy asks for slopes only at a point that it has accepted."""
        trial = self._trial(z)
        if trial is None:
            raise _Halt
        has_moved = not np.array_equal(trial.x, self.reached.x)
        self._level = self._level_at(trial)
        self.reached = trial
        self._accepted += 1
        zigzags = len(self.trials) - self._accepted >= _MOST_TURNED_DOWN + self._accepted / 4
        if z.any() and (not has_moved or zigzags or self._has_arrived(trial)):
            raise _Halt
        return np.asarray(trial.slopes[0] * self.units / self._gain)

    def gaps(self, z: Floats, rows: Floats) -> Floats:
        return np.asarray(((self._trial(z) or self.reached).gaps / self._gap_units)[rows])

    def gap_slopes(self, z: Floats, rows: Floats) -> Floats:
        slopes = (self._trial(z) or self.reached).slopes[1:]
        return np.asarray((slopes * self.units / self._gap_units[:, None])[rows])


def nearest_to_feasible(programme: Programme, start: Trial) -> Trial:
    """The point that misses the requirements least, by the sum of squares of their shortfalls."""
    gap_units = np.maximum(start.magnitudes[1:], _TINY)
    trials = [start]

    def missed(trial: Trial) -> Floats:
        return np.asarray(programme.shortfalls(trial) / gap_units)

    def residual(x: Floats) -> Floats:
        trial = programme.near(x)
        if trial is None:
            return np.full(len(gap_units), np.inf)  # which makes SciPy shorten its step
        trials.append(trial)
        if not programme.unmet(trial).any():
            raise _Halt
        return missed(trial)

    def jacobian(_: Floats) -> Floats:
        counts = programme.is_equality | (trials[-1].gaps < 0)
        return np.asarray(trials[-1].slopes[1:] * (counts / gap_units)[:, None])

    bounds = (programme.lower, programme.upper)
    sizes = programme.sizes(start.x)
    with suppress(_Halt):
        least_squares(residual, start.x, jacobian, bounds, "dogbox", x_scale=sizes, **_RESTORING)
    return min(trials, key=lambda trial: (programme.unmet(trial).any(), np.linalg.norm(missed(trial))))
