"""Many cheap steps on factors that were made far away, for models whose factorisations are dear.

Such factors are badly wrong in a few directions, the price level for one, so that no single step need contract.
Anderson's method mixes the latest steps so that their corrections cancel, which soon learns those directions.
It can reach a root on any branch: the caller must test for that.
"""

import numpy as np

from cgelang.solver.arrays import TINY, combine, length, project
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.newton import Attempt, Ending, iterate
from cgelang.solver.nonlinear.refitting import refit_kept_factors
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats

# The steps that are mixed. Each takes the memory of one vector, being two in single precision.
_MEMORY = 16
# Fresh factors are the better buy once some steps have not cut the correction to this share.
_LEAST_PROGRESS = 0.1
_LEAST_PATIENCE = 4
# They cost about as much as this many such spells of steps, with the steps that they need themselves.
_MOST_SPELLS = 5
# Four steps cost about as much as this many dense operations, for each entry of the Jacobian.
_OPERATIONS_PER_ENTRY = 4000
# A step that leaves the domain is cut to this share, a few times at most.
_RETREAT = 0.25
_TRIES_IN_DOMAIN = 3
# Differences that agree to this share add only the rounding error of single precision to the mixture.
_ALIKE = 1e-6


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


def on_kept_factors(system: ScaledProblem, start: Point, target: float) -> Attempt:
    """Mixed steps on the kept factors. If they stall, once more with the factors refitted, if that helps them."""
    attempt = mixed_steps(system, start, target)
    best = Point(attempt.x, attempt.r)
    if attempt.solved or not refit_kept_factors(system, best):
        return attempt
    return mixed_steps(system, best, target)


def on_fresh_factors(system: ScaledProblem, start: Point, target: float) -> Attempt:
    """Mixed steps on the factors of the start, and Newton's if those made progress without arriving."""
    system.differentiate(start.x, start.r)
    attempt = Attempt(Ending.SINGULAR, *start)
    if not system.factor(start.x, None).singular:
        attempt = mixed_steps(system, start, target)
    if not attempt.solved and system.error(attempt.r) < system.error(start.r):
        attempt = iterate(system, attempt.x, attempt.r, target)
    if not attempt.solved:
        system.kept.factors = None  # they may be from anywhere, and would mislead the next, shorter part
    return attempt


def mixed_steps(system: ScaledProblem, start: Point, target: float) -> Attempt:
    """Step on the kept factors until the error is within `target`. A failure gives the best point reached."""
    factors = system.kept.factors
    assert factors is not None and system.pairs is None
    patience = _patience(system, factors)
    units = system.magnitudes(start.x)
    mixture = _Mixture(system.size)
    moved = np.zeros(system.size)  # from the start, in these units
    point = best = start
    sizes: list[float] = []
    while (error := system.error(point.r)) > target:
        correction = factors.apply(-point.r[: system.size])
        correction /= units
        size = length(correction)
        if size < min(sizes, default=np.inf):
            best = point
        sizes.append(size)
        if not np.isfinite(size) or _is_too_slow(sizes, patience, target / error):
            return Attempt(Ending.DIVERGED, *best)
        aim = mixture.next_point(moved, correction)
        system.steps += 1
        for _ in range(_TRIES_IN_DOMAIN):
            x = start.x + aim * units
            r = system.trial(x)
            if r is not None:
                break
            aim = moved + _RETREAT * (aim - moved)
        if r is None:
            return Attempt(Ending.DIVERGED, *best)
        point = Point(x, r)
        moved = aim
    contraction = (sizes[-1] / sizes[0]) ** (1 / len(sizes)) if len(sizes) > 1 else 0.0
    return Attempt(Ending.CONVERGED, *point, contraction)


def _is_too_slow(sizes: list[float], patience: int, wanted: float) -> bool:
    """Whether corrections of these sizes fall too slowly, if the error has yet to be cut to the share `wanted`."""
    if len(sizes) <= patience:
        return False
    progress = min(sizes[-patience:]) / min(sizes[:-patience])
    return progress > _LEAST_PROGRESS or progress**_MOST_SPELLS > wanted


def _patience(system: ScaledProblem, factors: Factorisation) -> int:
    """The steps in which to make progress: more, the dearer the dense part of a factorisation is beside a step."""
    operations = 2 / 3 * factors.dense_size**3
    return min(_LEAST_PATIENCE + int(operations / (_OPERATIONS_PER_ENTRY * system.budget.entries)), _MEMORY)
