"""Steps on one set of factors, sped up by Broyden's updates.

A correction is what the factors make of a residual: the step that Newton would take if they were exact. Corrections
and steps are measured against the sizes of the unknowns, so no scaling of the rows affects any test here.
"""

from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import combine, inner, largest, length, project
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.complementarity import same_rows
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats, Ints

# A step that changes an unknown by this share of its size has left the region where the slopes can be trusted.
_LONG_STEP = 0.5
# Every step is stored, and each new one is projected on all of them.
_MOST_STEPS = 40
# Fresh factors are the better buy once this many steps have not cut the squared length of a step to this share.
_PATIENCE = 4
_LEAST_PROGRESS = 0.15
# One entry is a rougher guide than the whole length, so it is allowed twice as much.
_WEIGHT_OF_LARGEST = 0.5


class Advance(NamedTuple):
    """The best point that a series of steps reached."""

    x: Floats
    r: Floats
    contraction: float  # the second correction over the first


class _StepHistory:
    """Good Broyden updates, kept as the steps alone (Kelley's recursion)."""

    def __init__(self, first: Floats) -> None:
        self.count = 1
        self._steps = np.empty((_MOST_STEPS + 1, first.size))  # pages that are never written cost no memory
        self._steps[0] = first
        self._products = np.zeros((_MOST_STEPS + 1, _MOST_STEPS + 1))  # of each two steps, in the lower triangle
        self._products[0, 0] = inner(first, first)

    @property
    def last(self) -> Floats:
        """The step to take next."""
        step: Floats = self._steps[self.count - 1]
        return step

    @property
    def squares(self) -> Floats:
        """The squared length of each step."""
        return self._products.diagonal()[: self.count]

    def extend(self, correction: Floats) -> None:
        """Add the step that the updated inverse makes of a correction from the original one, which is overwritten."""
        count = self.count
        squares = self.squares
        steps = self._steps[:count]
        along = project(steps, correction)
        weights = np.zeros(count)
        for k in range(count - 1):
            weights[k + 1] = along[k] / squares[k]
            along[k + 1 :] += weights[k + 1] * self._products[k + 1 : count, k + 1]
        correction += combine(weights, steps)
        new_step = np.divide(correction, 1 - along[-1] / squares[-1], out=self._steps[count])
        self._products[count, : count + 1] = project(self._steps[: count + 1], new_step)
        self.count += 1

    def last_is_shortest(self) -> bool:
        """Whether the last step is shorter than every other since the first."""
        squares = self.squares
        return bool(squares[-1] < squares[1:-1].min())

    def is_promising(self) -> bool:
        """Whether the steps shrink fast enough to go on, and there is room for another."""
        squares = self.squares
        if self.count > _MOST_STEPS:
            return False
        if self.count > _PATIENCE and squares[-_PATIENCE:].min() > _LEAST_PROGRESS * squares[:-_PATIENCE].min():
            return False
        return bool(squares[-1] < squares[0])


class Broyden:
    """A series of steps from one point, on one set of factors and one active set."""

    def __init__(self, system: ScaledProblem, factors: Factorisation, active: Ints | None, start: Point) -> None:
        self._system = system
        self._factors = factors
        self._active = active
        self._start = start.x
        self._first = factors.apply(system.select(start.r, active))
        sizes = system.magnitudes(start.x)
        self.first_move = largest(self._first / sizes)
        """The largest change in the first step, as a share of its unknown's size."""
        self._units = np.maximum(sizes, np.abs(start.x - self._first))
        self._to_scaled = -1 / self._units
        self._first *= self._to_scaled

    def advance(self, target: float, limit: float) -> Advance | None:
        """Step until the error is within `target`, the steps slow down, or the active set changes.

        None if the first step does not contract by `limit`.
        """
        if largest(self._first) > _LONG_STEP and not self._holds_halfway(limit):
            return None
        system = self._system
        history = _StepHistory(self._first)
        x = self._start
        best: Advance | None = None
        contraction = 0.0
        while history.squares[-1] > 0:
            x = x + history.last * self._units
            system.steps += 1
            r = system.trial(x)
            if r is None:
                break
            if system.error(r) <= target:
                return Advance(x, r, contraction)
            correction = self._correction_for(r)
            if best is None:
                contraction = self._contraction_to(correction)
                if not contraction <= limit:  # so that NaN fails too
                    break
            history.extend(correction)
            if best is None or history.last_is_shortest():
                best = Advance(x, r, contraction)
            if not history.is_promising() or not same_rows(system.active(r), self._active):
                break
        return best

    def _correction_for(self, r: Floats) -> Floats:
        correction = self._factors.apply(self._system.select(r, self._active))
        correction *= self._to_scaled
        return correction

    def _holds_halfway(self, limit: float) -> bool:
        """Whether half of the first step leaves half to go. A long step may land beside another solution by luck."""
        half = self._first / 2
        r = self._system.trial(self._start + half * self._units)
        if r is None:
            return False
        return length(self._correction_for(r) - half) <= limit * length(self._first)

    def _contraction_to(self, second: Floats) -> float:
        """The size of the second correction over that of the first."""
        in_length = length(second) / length(self._first)
        # The largest entry counts too, or a million calm cells would hide one aggregate that runs away.
        in_largest = _WEIGHT_OF_LARGEST * largest(second) / largest(self._first)
        return max(in_length, in_largest)
