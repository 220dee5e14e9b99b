"""Methods for a start that is only a guess: damped Newton, and Levenberg-Marquardt where that stalls.

Both work on the smoothed system, and hand over to full steps on the active set once they are close.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from cgelang.solver.arrays import largest, length
from cgelang.solver.nonlinear.complementarity import smoothed, smoothed_derivative
from cgelang.solver.nonlinear.newton import Attempt, Ending, iterate
from cgelang.solver.nonlinear.scaled_problem import TOLERANCE, ScaledProblem

_ITERATIONS = 80
_SHORTEST = 1e-8
_CLOSE = 1e-3
_RESTARTS = 12
_LEAST_SQUARES_SIZE = 30_000


def _values(system: ScaledProblem, r: np.ndarray, smoothing: float) -> np.ndarray:
    return smoothed(system.pairs, system.scaled(r), system.size, smoothing)


def _matrix(system: ScaledProblem, r: np.ndarray, smoothing: float) -> csr_array:
    blend = smoothed_derivative(system.pairs, system.scaled(r), system.size, smoothing)
    blend.data *= system.weights[blend.indices]
    return blend @ system.jacobian


def damped_newton(system: ScaledProblem, x: np.ndarray, r: np.ndarray, smoothing: float = 0.1) -> Attempt:
    """Shorten each step until the next Newton correction is smaller, a test that no scaling of rows affects."""
    damping, handover, crawls = 1.0, _CLOSE, 0
    for _ in range(_ITERATIONS):
        system.differentiate(x, r)
        error = system.error(r)
        if error <= handover:
            if (attempt := iterate(system, x, r)).solved:
                return attempt
            handover = error / 100
            system.differentiate(x, r)
        if system.exhausted or system.undefined_rows(system.active(r)).size or crawls > 8:
            break
        smoothing = min(smoothing, 0.3 * error)
        units = system.magnitudes(x)
        factors = system.factor_matrix(_matrix(system, r, smoothing), units)
        if factors.singular:
            return Attempt(Ending.SINGULAR, x, r)
        step = factors.apply(_values(system, r, smoothing))
        size = length(step / units)
        damping = min(1.0, 4 * damping)
        while damping >= _SHORTEST:
            ahead = x - damping * step
            if (r_ahead := system.trial(ahead)) is not None:
                correction = factors.apply(_values(system, r_ahead, smoothing))
                if length(correction / units) <= (1 - damping / 2) * size:
                    break
            damping /= 2
        if damping < _SHORTEST or r_ahead is None:
            break
        x, r = ahead, r_ahead
        system.steps += 1
        crawls += damping < 1e-3
        if damping == 1:
            smoothing *= 0.2
    return Attempt(Ending.DIVERGED, x, r)


def restart_nearby(system: ScaledProblem, guess: np.ndarray) -> Attempt:
    """Damped Newton from seeded variations of the guess, which keep the sign of each nonzero value."""
    random = np.random.default_rng(0)
    attempt = Attempt(Ending.DIVERGED, guess, np.zeros(0))
    for spread in np.geomspace(0.1, 3, _RESTARTS):
        noise = spread * random.normal(size=guess.size)
        x = np.where(guess == 0, noise * system.scale, guess * np.exp(noise))
        if not system.exhausted and (r := system.trial(x)) is not None:
            attempt = damped_newton(system, x, r)
        if attempt.solved:
            break
    return attempt


def levenberg_marquardt(system: ScaledProblem, x: np.ndarray, r: np.ndarray) -> Attempt:
    """Descend on the sum of squares. Needs no regular Jacobian, so it also reaches solutions that are not unique."""
    size = system.size
    if size > _LEAST_SQUARES_SIZE:
        return Attempt(Ending.DIVERGED, x, r)
    caution, handover, crawls = 0.1, _CLOSE, 0
    identity = eye_array(size, format="csr")
    for _ in range(2 * _ITERATIONS):
        system.differentiate(x, r)
        error = system.error(r)
        if error <= handover:
            if (attempt := iterate(system, x, r)).solved:
                return attempt
            handover = max(error / 1000, TOLERANCE / 10)
            system.differentiate(x, r)
        if system.exhausted or crawls > 10:
            break
        units, values = system.magnitudes(x), _values(system, r, 0.0)
        matrix, norm = _matrix(system, r, 0.0) @ diags_array(units), length(values)
        while caution < 1e6 and not system.exhausted:
            # The augmented form keeps the sparsity, and does not square the condition number.
            ridge = max(caution * min(norm, 1.0) ** 0.5, 1e-6) * identity
            augmented = block_array([[ridge, matrix], [matrix.T, -ridge]], format="csr")
            step = system.factor_matrix(augmented, np.ones(2 * size)).apply(np.append(values, np.zeros(size)))[size:]
            ahead = x - units * step
            if (r_ahead := system.trial(ahead)) is not None:
                reached = length(_values(system, r_ahead, 0.0))
                if reached < norm:
                    break
            caution *= 4
        else:
            break
        if norm - reached > 0.5 * (norm - length(values - matrix @ step)):
            caution = max(caution / 3, 1e-6)
        crawls = crawls + 1 if reached > 0.999 * norm or largest(step) < 1e-14 else 0
        x, r = ahead, r_ahead
        system.steps += 1
    return Attempt(Ending.DIVERGED, x, r)
