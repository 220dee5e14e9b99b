"""Full Newton and Broyden steps, for as long as they contract."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import inner, largest, length
from cgelang.solver.linear import Factorisation
from cgelang.solver.system import TOLERANCE, System, same_rows

TARGET = TOLERANCE / 4
NOISE = 1e-8  # the most that a residual or a step may be and still pass for rounding error
_FIRST_CONTRACTION = 0.5
_LATER_CONTRACTION = 0.8
_SHORT_STEP = 0.01
_SHORT_STEPS = 6
_MEMORY = 30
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


def iterate(system: System, x: np.ndarray, r: np.ndarray, target: float = TARGET, strict: bool = False) -> Attempt:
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


def _broyden(
    system: System,
    factors: Factorisation,
    active: np.ndarray | None,
    x: np.ndarray,
    r: np.ndarray,
    target: float,
    limit: float,
) -> _Run | None:
    """Good Broyden steps on one set of factors, until they converge, slow down or change the active set.

    Only the steps are stored (Kelley's recursion). None if the first step does not contract by `limit`.
    """
    step = factors.apply(system.select(r, active))
    units = np.maximum(system.magnitudes(x), np.abs(x - step))
    to_scaled = -1 / units
    step *= to_scaled
    steps, squares = [step], [inner(step, step)]
    best: _Run | None = None
    best_square = np.inf
    contraction = 0.0
    while True:
        x = x + steps[-1] * units
        system.steps += 1
        if (ahead := system.trial(x)) is None or not squares[-1] > 0:
            return best
        if system.error(ahead) <= target:
            return _Run(x, ahead, contraction)
        correction = factors.apply(system.select(ahead, active))
        correction *= to_scaled
        if best is None:
            # The largest entry counts too, or a million calm cells would hide one aggregate that runs away.
            contraction = max(length(correction) / squares[0] ** 0.5, 0.5 * largest(correction) / largest(step))
            if not contraction <= limit:
                return None
        for k in range(len(steps) - 1):
            correction += (inner(steps[k], correction) / squares[k]) * steps[k + 1]
        correction /= 1 - inner(steps[-1], correction) / squares[-1]
        square = inner(correction, correction)
        if best is None or square < best_square:
            best, best_square = _Run(x, ahead, contraction), square
        slow = not square < (4 * squares[-1] if len(steps) < 3 else 0.2 * squares[-3]) or square > squares[0]
        if slow or len(steps) >= _MEMORY or not same_rows(system.active(ahead), active):
            return best
        steps.append(correction)
        squares.append(square)
