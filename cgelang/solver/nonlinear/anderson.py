"""Many cheap steps on factors that were made far away, for models whose factorisations are dear.

Such factors are badly wrong in a few directions, the price level for one, so that no single step need contract.
Anderson's method mixes the latest steps so that their corrections cancel, which soon learns those directions. It works
in logarithms, in which an economy is nearly linear. It can reach a root on any branch: the caller must test for that.
"""

import numpy as np

from cgelang.solver.arrays import TINY, combine, largest, length, project
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.newton import Attempt, Ending
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats

# The steps that are mixed. Each takes the memory of one vector, being two in single precision.
_MEMORY = 16
# Fresh factors are the better buy once this many steps have not cut the correction to this share.
_PATIENCE = 4
_LEAST_PROGRESS = 0.1
# No step changes a logarithm by more than this, as the mixture knows nothing of what lies so far off.
_LONGEST_STEP = 1.0
# Differences that agree to this share add only the rounding error of single precision to the mixture.
_ALIKE = 1e-6
# An unknown below this share of its size may be on its way through zero, so it moves in levels.
_NEAR_ZERO = 0.05


class Logarithms:
    """Coordinates that are 0 at a point: the logarithm of each unknown's growth, or for one near zero its change."""

    def __init__(self, system: ScaledProblem, origin: Floats) -> None:
        self._origin = origin
        self._in_levels = np.flatnonzero(np.abs(origin) < _NEAR_ZERO * system.scale)
        self._units = origin.copy()
        self._units[self._in_levels] = system.scale[self._in_levels]

    def of_change(self, change: Floats) -> Floats:
        """The coordinates of a small change in the unknowns."""
        return change / self._units

    def point(self, coordinates: Floats) -> Floats:
        """The unknowns at some coordinates."""
        x: Floats = self._origin * np.exp(coordinates)
        levels = self._in_levels
        x[levels] = self._origin[levels] + coordinates[levels] * self._units[levels]
        return x


class _Mixture:
    """How the correction changed over each of the latest steps, and how the point that it aims at did."""

    def __init__(self, size: int) -> None:
        self._corrections = np.empty((_MEMORY, size), np.float32)
        self._aims = np.empty((_MEMORY, size), np.float32)
        self._products = np.zeros((_MEMORY, _MEMORY))  # of each two changes of the correction, which have length 1
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None

    def next_point(self, point: Floats, correction: Floats) -> Floats:
        """The mixture of the points aimed at so far whose correction should be least."""
        aim = point + correction
        if self._last is not None:
            self._add(correction - self._last[0], aim - self._last[1])
        self._last = (correction, aim)
        used = min(self._count, _MEMORY)
        if not used:
            return aim
        along = project(self._corrections[:used], correction.astype(np.float32))
        weights = np.linalg.lstsq(self._products[:used, :used], along, rcond=_ALIKE)[0]
        mixed: Floats = aim - combine(weights.astype(np.float32), self._aims[:used])
        return mixed

    def _add(self, correction_change: Floats, aim_change: Floats) -> None:
        place = self._count % _MEMORY
        self._count += 1
        used = min(self._count, _MEMORY)
        factor = 1 / max(length(correction_change), TINY)
        np.multiply(correction_change, factor, out=self._corrections[place])
        np.multiply(aim_change, factor, out=self._aims[place])
        products = project(self._corrections[:used], self._corrections[place])
        self._products[place, :used] = products
        self._products[:used, place] = products


def mixed_steps(system: ScaledProblem, factors: Factorisation, start: Point, target: float) -> Attempt:
    """Step until the error is within `target`, in a problem without pairs. A failure gives the best point reached."""
    logarithms = Logarithms(system, start.x)
    mixture = _Mixture(system.size)
    coordinates = np.zeros(system.size)
    x, r = start
    best = start
    sizes: list[float] = []
    while system.error(r) > target:
        correction = logarithms.of_change(factors.apply(-r[: system.size]))
        size = length(correction)
        if size < min(sizes, default=np.inf):
            best = Point(x, r)
        sizes.append(size)
        stalled = len(sizes) > _PATIENCE and min(sizes[-_PATIENCE:]) > _LEAST_PROGRESS * min(sizes[:-_PATIENCE])
        if stalled or not np.isfinite(size):
            return Attempt(Ending.DIVERGED, *best)
        step = mixture.next_point(coordinates, correction) - coordinates
        coordinates = coordinates + step * min(1.0, _LONGEST_STEP / max(largest(step), TINY))
        x = logarithms.point(coordinates)
        system.steps += 1
        trial = system.trial(x)
        if trial is None:
            return Attempt(Ending.DIVERGED, *best)
        r = trial
    return Attempt(Ending.CONVERGED, x, r)
