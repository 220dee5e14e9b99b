"""Steps along kinks, such as the wage at which unemployment ends, where steps for smooth functions only zigzag.

This is a bundle method. It keeps the latest trial on each smooth piece, and models the objective as the highest of
their tangents plus one shared curvature. The model then has the kink too, so a step can land on it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.solver.optimum.programme import ROUNDING, Programme, Trial
from cgelang.solver.optimum.quadratic import least_point
from cgelang.support.arrays import Floats

_MOST_TRIALS = 200
_MOST_PIECES = 40
# A step is taken if it gains this share of what the model promised.
_ENOUGH_GAIN = 0.01
# The steps end when the model promises less than this share of the objective's magnitude.
_LEAST_PROMISE = 1e-14
# On one smooth piece, slopes change at most this many times as fast as the model says...
_MOST_SURPRISE = 10.0
# ...and the mean of two slopes gives the change in value, to this share of the part that curvature explains.
_TRAPEZOID_ERROR = 0.1
# The curvature learnt from one step is at least this share of the model's, as in Powell's damping.
_DAMPING = 0.2
# A missed requirement costs this share of its multiplier, on top of the multiplier.
_PENALTY = 0.3
# A tangent from afar is lowered by this share of the curvature on the way, since it is less to be trusted.
_DISTRUST = 0.05
_SHRINKING = 0.3
_NARROWEST_BOX = 1e-8


class _Proposal(NamedTuple):
    """The step that the model likes best, what it should gain, and the requirements' multipliers there."""

    step: Floats
    promise: float
    multipliers: Floats


class AlongKinks:
    """Starts from the last of some trials. `curvature` is a guess for each instrument, which the trials improve."""

    def __init__(self, programme: Programme, trials: Sequence[Trial], curvature: Floats, multipliers: Floats) -> None:
        self._programme = programme
        self._hessian = np.diag(curvature)
        self._multipliers = multipliers
        self._pieces: list[Trial] = []
        for trial in trials:
            self._learn(trial)
        self._centre = trials[-1]

    @property
    def curvature(self) -> Floats:
        """What has been learnt of each instrument's curvature, apart from the kinks."""
        return np.asarray(np.diag(self._hessian))

    def descend(self) -> Trial:
        """The best point that the steps reach."""
        box = 1.0
        for _ in range(_MOST_TRIALS):
            proposal = self._proposal(box)
            if proposal is None or box < _NARROWEST_BOX:
                break
            self._multipliers = proposal.multipliers
            is_met = not self._programme.unmet(self._centre).any()
            if is_met and proposal.promise <= _LEAST_PROMISE * self._centre.magnitudes[0]:
                break
            trial = self._programme.near(self._centre.x + proposal.step)
            reach = float(np.abs(proposal.step / (self._programme.upper - self._programme.lower)).max())
            if trial is None:
                box = _SHRINKING * reach
                continue
            is_news = self._learn(trial)
            if self._gain(trial) >= _ENOUGH_GAIN * proposal.promise:
                self._centre = trial
                box = max(box, reach / _SHRINKING)
            elif not is_news:
                box = _SHRINKING * reach
        return self._centre

    def _value(self, trial: Trial) -> float:
        """The Lagrangian."""
        return float(trial.objective - self._multipliers @ trial.gaps)

    def _slope(self, trial: Trial) -> Floats:
        return np.asarray(trial.slopes[0] - self._multipliers @ trial.slopes[1:])

    def _penalty(self, trial: Trial) -> float:
        return float(_PENALTY * np.abs(self._multipliers) @ np.abs(trial.gaps))

    def _gain(self, trial: Trial) -> float:
        """How much better a trial is than the centre, with the benefit of rounding."""
        before = self._value(self._centre) + self._penalty(self._centre)
        return before - self._value(trial) - self._penalty(trial) + _LEAST_PROMISE * float(trial.magnitudes[0])

    def _learn(self, trial: Trial) -> bool:
        """Let a trial take the place of those on its piece, and refine the curvature. True if the piece is new."""
        same = [piece for piece in self._pieces if self._on_one_piece(piece, trial)]
        if same:
            self._refine(trial.x - same[-1].x, self._slope(trial) - self._slope(same[-1]))
        others = [piece for piece in self._pieces if not any(piece is known for known in same)]
        self._pieces = [*others, trial][-_MOST_PIECES:]
        return not same

    def _on_one_piece(self, old: Trial, new: Trial) -> bool:
        step = new.x - old.x
        change = self._slope(new) - self._slope(old)
        expected = step @ self._hessian @ step
        if change @ np.linalg.solve(self._hessian, change) > _MOST_SURPRISE**2 * expected:
            return False
        error = self._value(new) - self._value(old) - (self._slope(new) + self._slope(old)) @ step / 2
        return bool(abs(error) <= _TRAPEZOID_ERROR * max(abs(change @ step), _DAMPING * expected) + _noise(new))

    def _refine(self, step: Floats, change: Floats) -> None:
        """The BFGS update."""
        predicted = self._hessian @ step
        expected = step @ predicted
        if expected <= 0:
            return
        if change @ step < _DAMPING * expected:
            share = (1 - _DAMPING) * expected / (expected - change @ step)
            change = share * change + (1 - share) * predicted
        hessian = self._hessian + np.outer(change, change) / (change @ step) - np.outer(predicted, predicted) / expected
        self._hessian = hessian + np.diag(ROUNDING * np.diag(hessian))

    def _tangents(self) -> tuple[Floats, Floats]:
        """Each piece as seen from the centre, whose own comes first: its slope, and how far below it lies."""
        centre = self._centre
        slopes = [self._slope(centre)]
        depths = [0.0]
        for piece in self._pieces:
            if piece is centre or self._on_one_piece(piece, centre):
                continue
            back = centre.x - piece.x
            bend = back @ self._hessian @ back
            height = self._value(piece) + self._slope(piece) @ back + bend / 2
            slopes.append(self._slope(piece) + self._hessian @ back)
            depths.append(abs(self._value(centre) - height) + _DISTRUST * bend)
        return np.array(slopes), np.array(depths)

    def _proposal(self, box: float) -> _Proposal | None:
        """The model's least point within a box, whose sides are this share of each range."""
        programme = self._programme
        centre = self._centre
        slopes, depths = self._tangents()
        equalities = np.flatnonzero(programme.is_equality)
        identity = np.eye(len(centre.x))
        side = box * (programme.upper - programme.lower)
        rows = np.vstack([centre.slopes[1:], -centre.slopes[1:][equalities], identity, -identity])
        down = np.maximum(programme.lower - centre.x, -side)
        up = np.minimum(programme.upper - centre.x, side)
        least = np.concatenate([-centre.gaps, centre.gaps[equalities], down, -up])

        # Keep to where one tangent is the highest. If the others press on it with more than its own weight, change.
        top = 0
        for _ in range(len(slopes) + 1):
            slope = slopes[top] + self._multipliers @ centre.slopes[1:]
            all_rows = np.vstack([slopes[top] - slopes, rows])
            found = least_point(self._hessian, slope, all_rows, np.concatenate([depths[top] - depths, least]))
            if found is None:
                return None
            pressing, of_gaps, of_negated, _ = np.split(
                found.multipliers, np.cumsum([len(slopes), len(centre.gaps), len(equalities)])
            )
            step = found.step
            if pressing.sum() <= 1:
                break
            top = int(np.argmax(pressing))
        of_gaps[equalities] -= of_negated
        fall = -(slopes @ step - depths).max() - (self._multipliers - of_gaps) @ centre.slopes[1:] @ step
        penalty = _PENALTY * np.abs(of_gaps) @ np.abs(centre.gaps)
        return _Proposal(step, float(fall - step @ self._hessian @ step / 2 + penalty), of_gaps)


def _noise(trial: Trial) -> float:
    return float(ROUNDING * trial.magnitudes[0])
