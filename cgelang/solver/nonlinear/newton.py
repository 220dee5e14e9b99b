"""Full Newton and Broyden steps, for as long as they contract."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import combine, inner, largest, length, project
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.scaled_problem import TOLERANCE, ScaledProblem, same_rows

TARGET = TOLERANCE / 4
NOISE = 1e-8  # the most that a residual or a step may be and still pass for rounding error
_FIRST_CONTRACTION = 0.5
_LATER_CONTRACTION = 0.8
_ASTRAY = 0.01
_LONG_STEP = 0.5
_SHORT_STEP = 0.01
_SHORT_STEPS = 6
_MEMORY = 40
_PATIENCE = 4
_RESTARTS = 12
_SWITCHES = 40


class Ending(Enum):
    CONVERGED = auto()
    NOISE = auto()  # the residual is above the target, but is rounding error
    DIVERGED = auto()
    SINGULAR = auto()
    CYCLED = auto()  # between active sets


class Attempt(NamedTuple):
    ending: Ending
    x: np.ndarray
    r: np.ndarray
    contraction: float = 0.0  # the second Newton correction over the first

    @property
    def solved(self) -> bool:
        return self.ending in (Ending.CONVERGED, Ending.NOISE)


class _Run(NamedTuple):
    x: np.ndarray
    r: np.ndarray
    contraction: float


def iterate(
    system: ScaledProblem, x: np.ndarray, r: np.ndarray, target: float = TARGET, strict: bool = False
) -> Attempt:
    """Iterate from x, with kept factors while they serve. The first step must contract well."""
    contraction: float | None = None
    restarts = short_steps = 0
    seen: list[int] = []
    reuse = True
    while system.error(r) > target:
        active = system.active(r)
        factors = system.factors_for(active) if reuse else None
        if factors is None:
            if system.exhausted or restarts > _RESTARTS:
                return Attempt(Ending.DIVERGED, x, r)
            system.differentiate(x, r, strict)
            active = system.active(r)
            if system.undefined_rows(active).size:
                return Attempt(Ending.DIVERGED, x, r)
            if active is not None and (key := hash(active.tobytes())) not in seen[-1:]:
                if seen.count(key) > 1 or len(seen) > _SWITCHES:
                    return Attempt(Ending.CYCLED, x, r)
                seen.append(key)
            else:
                restarts += 1
            factors = system.factor(x, active)
            if factors.singular:
                return Attempt(Ending.SINGULAR, x, r)
        exact, reuse = system.is_factored(x, active), False
        limit = _FIRST_CONTRACTION if contraction is None else _LATER_CONTRACTION
        run = _broyden(system, factors, active, x, r, target, limit)
        if run is not None and system.error(run.r) > max(system.error(r), _ASTRAY):
            # Short steps with a growing residual: a few unknowns, lost among many, are heading somewhere else.
            run = None if same_rows(system.active(run.r), active) else run
        if run is not None:
            x, r = run.x, run.r
            contraction = run.contraction if contraction is None else contraction
            if system.error(r) <= TOLERANCE:
                break
        elif system.error(r) <= TOLERANCE:
            break
        elif exact:
            step = factors.apply(system.select(r, active))
            size = largest(step / system.magnitudes(x))
            if system.error(r) <= NOISE and size <= NOISE and short_steps:
                return Attempt(Ending.NOISE, x, r)
            # At a kink no step contracts, however short. A short one cannot reach another solution, so take it.
            short_steps += 1
            ahead = x - step
            if size > _SHORT_STEP or short_steps > _SHORT_STEPS or (r_ahead := system.trial(ahead)) is None:
                return Attempt(Ending.DIVERGED, x, r)
            x, r = ahead, r_ahead
    return Attempt(Ending.CONVERGED, x, r, contraction or 0.0)


class _Steps:
    """Good Broyden updates, kept as the steps alone (Kelley's recursion)."""

    def __init__(self, first: np.ndarray) -> None:
        self.count = 1
        self._steps = np.empty((_MEMORY + 1, first.size))  # pages that are never written cost no memory
        self._steps[0] = first
        self._products = np.zeros((_MEMORY + 1, _MEMORY + 1))  # lower triangle
        self._products[0, 0] = inner(first, first)

    @property
    def last(self) -> np.ndarray:
        return self._steps[self.count - 1]

    @property
    def squares(self) -> np.ndarray:
        return self._products.diagonal()[: self.count]

    def extend(self, correction: np.ndarray) -> None:
        """Add the step that the updated inverse makes of a correction from the original one."""
        count, products, squares = self.count, self._products, self.squares
        steps = self._steps[:count]
        along = project(steps, correction)
        weights = np.zeros(count)
        for k in range(count - 1):
            weights[k + 1] = along[k] / squares[k]
            along[k + 1 :] += weights[k + 1] * products[k + 1 : count, k + 1]
        correction += combine(weights, steps)
        new = np.divide(correction, 1 - along[-1] / squares[-1], out=self._steps[count])
        self.count += 1
        products[count, : count + 1] = project(self._steps[: count + 1], new)


def _broyden(
    system: ScaledProblem,
    factors: Factorisation,
    active: np.ndarray | None,
    x: np.ndarray,
    r: np.ndarray,
    target: float,
    limit: float,
) -> _Run | None:
    """Steps on one set of factors, until they converge, slow down or change the active set.

    None if the first step does not contract by `limit`.
    """
    first = factors.apply(system.select(r, active))
    units = np.maximum(system.magnitudes(x), np.abs(x - first))
    to_scaled = -1 / units
    first *= to_scaled

    def correction_for(residual: np.ndarray) -> np.ndarray:
        correction = factors.apply(system.select(residual, active))
        correction *= to_scaled
        return correction

    if largest(first) > _LONG_STEP:
        # A long step may land beside another solution by luck. Halfway, half of it must be left.
        halfway = system.trial(x + 0.5 * first * units)
        if halfway is None or not length(correction_for(halfway) - 0.5 * first) <= limit * length(first):
            return None
    steps = _Steps(first)
    best: _Run | None = None
    contraction = 0.0
    while steps.squares[-1] > 0:
        x = x + steps.last * units
        system.steps += 1
        if (ahead := system.trial(x)) is None:
            break
        if system.error(ahead) <= target:
            return _Run(x, ahead, contraction)
        correction = correction_for(ahead)
        if best is None:
            # The largest entry counts too, or a million calm cells would hide one aggregate that runs away.
            contraction = max(length(correction) / length(first), 0.5 * largest(correction) / largest(first))
            if not contraction <= limit:
                break
        steps.extend(correction)
        squares = steps.squares
        if best is None or squares[-1] < squares[1:-1].min():
            best = _Run(x, ahead, contraction)
        slow = steps.count > _PATIENCE and squares[-_PATIENCE:].min() > 0.15 * squares[:-_PATIENCE].min()
        if slow or not squares[-1] < squares[0] or steps.count > _MEMORY:
            break
        if not same_rows(system.active(ahead), active):
            break
    return best
