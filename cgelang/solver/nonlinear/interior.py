"""Complementarity by an interior-point method, whose cost does not grow with the number of pairs that switch.

Each bound gets two positive numbers: its `room`, which is to equal the gap, and its `force`, the part of F that it
bears. Newton steps on the equations drive all products of room and force to zero together, so that no regime is
chosen until the end (Mehrotra's predictor and corrector). Full steps on the active set then finish exactly.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import all_finite, inner, largest, length
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.budget import Headway
from cgelang.solver.nonlinear.newton import Attempt, Ending, iterate
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats

# The least room and force at the start, as a share of the terms of their rows. Less commits to the start's regime.
# They differ, so that a falling F with the slope of its gap does not cancel it.
_FIRST_ROOM = 0.3
_FIRST_FORCE = 0.37
# A step goes this share of the way to where a room or a force would be zero.
_TO_BOUNDARY = 0.99
# The less a step straight for the solution would gain, the more the next aims at equal products: by this power.
_CENTRING_POWER = 3
# No pair leans less than this on its gap, or ties would make the last matrices singular.
_LEAST_LEAN = 1e-9
# A step must deliver this share of the fall in the residual that it promises, or be halved.
_LEAST_GAIN = 0.1
_SHORTEST_STEP = 1e-6  # a shorter one is stuck at the edge of the domain, or at a minimum that is no root
_PATIENCE = 25  # iterations to halve the error. From a poor start the first dozen may be short
# With the products this small, the regimes can usually be told apart, and full steps are tried.
_CLOSE = 1e-7
_RETRY_GAIN = 100  # how far the products must fall before full steps that failed are tried again
_FINISHING_SWITCHES = 3  # more show that the regimes were not yet clear
_EXHAUSTED = 1e-26  # room and force are both lost in rounding


class _Inside(NamedTuple):
    """Unknowns with the room and the force of each bound, or a change in all these."""

    x: Floats
    room: Floats
    force: Floats

    def moved(self, step: "_Inside", share: float) -> "_Inside":
        """The point after a share of a step."""
        return _Inside(self.x + share * step.x, self.room + share * step.room, self.force + share * step.force)

    def longest_share(self, step: "_Inside") -> float:
        """The share of a step at which the first room or force is zero; infinite if none ever is."""
        fastest_fall = -min((step.room / self.room).min(), (step.force / self.force).min())
        return float(1 / fastest_fall) if fastest_fall > 0 else np.inf

    @property
    def mean_product(self) -> float:
        """How far the pairs are from complementary."""
        return inner(self.room, self.force) / self.room.size


class _Misses(NamedTuple):
    """What is left of the equations, with the forces taken from F, and of each gap less its room."""

    equations: Floats
    gaps: Floats

    @property
    def size(self) -> float:
        """Their length."""
        return float(np.hypot(length(self.equations), length(self.gaps)))


def interior_point(system: ScaledProblem, x: Floats, r: Floats) -> Attempt:
    """Solve a problem that has pairs, from any point in its domain."""
    system.differentiate(x, r)
    return _CentralPath(system).follow(Point(x, r))


class _CentralPath:
    """One run of the method. Rows keep the scaling that they have at its start."""

    def __init__(self, system: ScaledProblem) -> None:
        pairs = system.pairs
        assert pairs is not None
        self._system = system
        self._weights = system.weights
        has_lower = pairs.lower >= 0
        has_upper = pairs.upper >= 0
        # For each bound: the row of its gap, the row of its F, and the sign that F has there.
        self._gaps = np.append(pairs.lower[has_lower], pairs.upper[has_upper])
        self._owners = np.append(pairs.rows[has_lower], pairs.rows[has_upper])
        self._signs = np.repeat([1.0, -1.0], [has_lower.sum(), has_upper.sum()])

    def follow(self, start: Point) -> Attempt:
        """Iterate until full steps can finish, or there is no more headway."""
        system = self._system
        r = start.r
        point = self._inside(start)
        headway = Headway(system.budget, _PATIENCE)
        handover = _CLOSE
        while point.mean_product > _EXHAUSTED:
            system.differentiate(point.x, r)
            misses = self._misses(point, r)
            product = point.mean_product
            if product <= handover:
                attempt = iterate(system, point.x, r, switches=_FINISHING_SWITCHES)
                if attempt.solved:
                    return attempt
                handover = product / _RETRY_GAIN
                system.differentiate(point.x, r)
            if not headway.goes_on(product + largest(misses.equations) + largest(misses.gaps)):
                break
            factors = system.factor_matrix(self._matrix(point), system.magnitudes(point.x), delicate=True)
            if factors.singular and point.x is start.x:
                return Attempt(Ending.SINGULAR, start.x, r)
            reached = self._search(point, misses, self._step(factors, point, misses))
            if reached is None:
                break
            point, r = reached
            system.steps += 1
        return Attempt(Ending.DIVERGED, point.x, r)

    def _values(self, r: Floats) -> Floats:
        """The residual in the scaling of the start."""
        return self._system.scaled(r) * (self._weights / self._system.weights)

    def _inside(self, start: Point) -> _Inside:
        """The start, with some room and some force at every bound. One that is far away bears little."""
        values = self._values(start.r)
        room = np.maximum(values[self._gaps], _FIRST_ROOM)
        force = np.maximum(self._signs * values[self._owners], _FIRST_FORCE) / np.maximum(room, 1.0)
        return _Inside(start.x, room, force)

    def _by_equation(self, forces: Floats) -> Floats:
        """What some forces of the bounds add up to in each equation."""
        return np.bincount(self._owners, self._signs * forces, self._system.size)

    def _misses(self, point: _Inside, r: Floats) -> _Misses:
        values = self._values(r)
        return _Misses(values[: self._system.size] - self._by_equation(point.force), values[self._gaps] - point.room)

    def _matrix(self, point: _Inside) -> csr_array:
        """The Newton matrix, once the changes of room and force are substituted out."""
        size = self._system.size
        leans = self._signs * (point.force / point.room + _LEAST_LEAN)
        rows = np.append(np.arange(size), self._owners).astype(np.int32)
        columns = np.append(np.arange(size), self._gaps).astype(np.int32)
        shares = np.append(np.ones(size), leans) * self._weights[columns]
        return csr_array((shares, (rows, columns)), shape=(size, self._weights.size)) @ self._system.jacobian

    def _step(self, factors: Factorisation, point: _Inside, misses: _Misses) -> _Inside:
        """A step straight for the solution shows how low to aim, and what curvature to allow for."""
        straight = self._newton_step(factors, point, misses, aims=np.zeros(point.room.size))
        share = min(1.0, point.longest_share(straight))
        product = point.mean_product
        aim = product * min(1.0, point.moved(straight, share).mean_product / product) ** _CENTRING_POWER
        return self._newton_step(factors, point, misses, aim - share * straight.room * straight.force)

    def _newton_step(self, factors: Factorisation, point: _Inside, misses: _Misses, aims: Floats) -> _Inside:
        """The step that removes the misses, and takes the product of each bound to its aim."""
        force_change = (aims - point.force * misses.gaps) / point.room - point.force  # if no unknown moved
        x_change = factors.apply(self._by_equation(force_change) - misses.equations)
        gap_change = (self._weights * (self._system.jacobian @ x_change))[self._gaps]
        return _Inside(x_change, gap_change + misses.gaps, force_change - gap_change * point.force / point.room)

    def _search(self, point: _Inside, misses: _Misses, step: _Inside) -> tuple[_Inside, Floats] | None:
        """The furthest point along a step that is inside and no worse, with its residual. None if there is none."""
        if not all_finite(step.x):
            return None
        share = min(1.0, _TO_BOUNDARY * point.longest_share(step))
        # Curvature may leave misses as large as the products, which are still to be removed anyway.
        harmless = point.mean_product * np.sqrt(point.room.size)
        while share >= _SHORTEST_STEP:
            trial = point.moved(step, share)
            r = self._system.trial(trial.x)
            if r is not None and self._misses(trial, r).size <= (1 - _LEAST_GAIN * share) * misses.size + harmless:
                return trial, r
            share /= 2
        return None
