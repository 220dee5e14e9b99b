"""Methods for a start that is only a guess: damped Newton, and Levenberg-Marquardt where that stalls.

Both work on the smoothed system, and hand over to full steps on the active set once they are close.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from cgelang.solver.arrays import TINY, largest, length
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.budget import Headway
from cgelang.solver.nonlinear.complementarity import smoothed, smoothed_derivative
from cgelang.solver.nonlinear.newton import Attempt, Ending, iterate
from cgelang.solver.nonlinear.scaled_problem import TOLERANCE, Point, ScaledProblem
from cgelang.support.arrays import Floats

# At this error full steps are likely to work. They are cheaper, and they end exactly on the bounds.
_CLOSE = 1e-3

# Damped Newton.
_DAMPED_PATIENCE = 80  # iterations to halve the error, after which another method is the better bet
_DAMPED_RETRY_GAIN = 100  # how far the error must fall before full steps that failed are tried again
_STRONG_CONTRACTION = 0.1  # after such a step its factors will do for the rest, which is tried once if they are dear
_FIRST_SMOOTHING = 0.1  # rounds off the corners of the pairs, so that a rough guess commits to no regime
_SMOOTHING_PER_ERROR = 0.3  # smoothing moves the root, so it must stay below the error that is left
_SMOOTHING_DECAY = 0.2  # a full step shows that the corners are no longer in the way
_DAMPING_GROWTH = 4  # the last damping is a good guess, but full steps must come back soon
_LEAST_DAMPING = 1e-8  # the test of a shorter step would see little but rounding error
_CRAWLING_DAMPING = 1e-3  # at this pace the iterations run out long before the root
_MOST_DAMPED_CRAWLS = 8  # a few may get round a corner; more are heading for a singular point

# Other guesses.
_RESTARTS = 12  # each is a whole damped solve
_NEAREST_SPREAD = 0.1  # of the logarithm of each value: from a nudge off a bad spot...
_FARTHEST_SPREAD = 3  # ...to another order of magnitude

# Levenberg-Marquardt. Caution is the weight on the length of a step.
_LEAST_SQUARES_SIZE = 30_000  # every trial factors a matrix of twice the size, which larger models cannot afford
_DESCENT_PATIENCE = 2 * _DAMPED_PATIENCE  # descent is slower than Newton
_DESCENT_RETRY_GAIN = 1000  # more than for Newton: the root may be singular, where full steps keep failing
_LAST_HANDOVER = TOLERANCE / 10  # within Newton's target, so the point is accepted without a factorisation
_FIRST_CAUTION = 0.1  # small beside the scaled rows, so the first step is nearly Newton's
_LEAST_CAUTION = 1e-6  # keeps the augmented matrix plainly regular
_MOST_CAUTION = 1e6  # by now the step is lost in rounding, so this is a minimum that is no root
_CAUTION_GROWTH = 4  # after a step that failed...
_CAUTION_DECAY = 3  # ...and after a good one. They differ, so that the same two values do not alternate
_GOOD_GAIN = 0.5  # the share of its predicted gain that shows the linear model to hold over a step
_CRAWLING_RATIO = 0.999  # a step that leaves this much of the residual gets nowhere in the iterations allowed
_NEGLIGIBLE_STEP = 1e-14  # changes only the last digits of the unknowns
_MOST_DESCENT_CRAWLS = 10  # in a row: enough for caution to fall away, if that was what held the steps back


def _smooth_values(system: ScaledProblem, r: Floats, smoothing: float) -> Floats:
    """The scaled equations, with a smooth function for each pair."""
    return smoothed(system.pairs, system.scaled(r), system.size, smoothing)


def _smooth_matrix(system: ScaledProblem, r: Floats, smoothing: float) -> csr_array:
    """The derivative of `_smooth_values` by the unknowns."""
    blend = smoothed_derivative(system.pairs, system.scaled(r), system.size, smoothing)
    blend.data *= system.weights[blend.indices]
    return blend @ system.jacobian


class _DampedStep(NamedTuple):
    """Where a step led, and the share of the Newton step that it was."""

    point: Point
    damping: float
    contraction: float  # the next correction over this one


def damped_newton(system: ScaledProblem, x: Floats, r: Floats) -> Attempt:
    """Shorten each step until the next Newton correction is smaller, a test that no scaling of rows affects."""
    smoothing = _FIRST_SMOOTHING
    damping = 1.0
    handover = _CLOSE
    crawls = 0
    headway = Headway(system.budget, _DAMPED_PATIENCE)
    while True:
        system.differentiate(x, r)
        error = system.error(r)
        if error <= handover:
            attempt = iterate(system, x, r)
            if attempt.solved:
                return attempt
            handover = error / _DAMPED_RETRY_GAIN
            system.differentiate(x, r)
        if system.undefined_rows(system.active(r)).size or crawls > _MOST_DAMPED_CRAWLS or not headway.goes_on(error):
            break
        smoothing = min(smoothing, _SMOOTHING_PER_ERROR * error)
        factors = _damped_factors(system, Point(x, r), smoothing)
        if factors.singular:
            return Attempt(Ending.SINGULAR, x, r)
        step = _damped_step(system, factors, Point(x, r), smoothing, min(1.0, _DAMPING_GROWTH * damping))
        if step is None:
            break
        x, r = step.point
        damping = step.damping
        system.steps += 1
        if damping < _CRAWLING_DAMPING:
            crawls += 1
        if damping == 1:
            smoothing *= _SMOOTHING_DECAY
        if system.budget.is_dear and step.contraction < _STRONG_CONTRACTION and handover == _CLOSE:
            handover = np.inf
    return Attempt(Ending.DIVERGED, x, r)


def _damped_factors(system: ScaledProblem, point: Point, smoothing: float) -> Factorisation:
    """Without pairs they are those of the Jacobian itself, and are kept, so that full steps can go on with them."""
    if system.pairs is None:
        return system.factor(point.x, None)
    return system.factor_matrix(_smooth_matrix(system, point.r, smoothing), system.magnitudes(point.x))


def _correction(system: ScaledProblem, factors: Factorisation, r: Floats, smoothing: float) -> Floats:
    """What the factors of damped Newton make of a residual."""
    if system.pairs is None:
        return factors.apply(r[: system.size])
    return factors.apply(_smooth_values(system, r, smoothing))


def _damped_step(
    system: ScaledProblem, factors: Factorisation, start: Point, smoothing: float, damping: float
) -> _DampedStep | None:
    """Halve the damping until the correction falls by half of what it should. None if no step is short enough."""
    units = system.magnitudes(start.x)
    step = _correction(system, factors, start.r, smoothing)
    size = length(step / units)
    while damping >= _LEAST_DAMPING:
        x = start.x - damping * step
        r = system.trial(x)
        if r is not None:
            correction = _correction(system, factors, r, smoothing)
            left = length(correction / units)
            if left <= (1 - damping / 2) * size:
                return _DampedStep(Point(x, r), damping, left / max(size, TINY))
        damping /= 2
    return None


def restarts_nearby(system: ScaledProblem, guess: Floats) -> Iterator[Attempt]:
    """Damped Newton from seeded variations of the guess, which keep the sign of each nonzero value."""
    random = np.random.default_rng(0)
    for number, spread in enumerate(np.geomspace(_NEAREST_SPREAD, _FARTHEST_SPREAD, _RESTARTS)):
        if system.budget.refuses():
            break
        noise = spread * random.normal(size=guess.size)
        # Most unknowns that start at zero are bounded there, so every other time they all start above it.
        off_zero = spread if number % 2 else noise
        x = np.where(guess == 0, off_zero * system.scale, guess * np.exp(noise))
        r = system.trial(x)
        if r is not None:
            yield damped_newton(system, x, r)


class _Descent(NamedTuple):
    """A step that lowered the sum of squares."""

    point: Point
    caution: float  # for the next step
    crawled: bool


def levenberg_marquardt(system: ScaledProblem, x: Floats, r: Floats) -> Attempt:
    """Descend on the sum of squares. Needs no regular Jacobian, so it also reaches solutions that are not unique."""
    if system.size > _LEAST_SQUARES_SIZE:
        return Attempt(Ending.DIVERGED, x, r)
    caution = _FIRST_CAUTION
    handover = _CLOSE
    crawls = 0
    headway = Headway(system.budget, _DESCENT_PATIENCE)
    while True:
        system.differentiate(x, r)
        error = system.error(r)
        if error <= handover:
            attempt = iterate(system, x, r)
            if attempt.solved:
                return attempt
            handover = max(error / _DESCENT_RETRY_GAIN, _LAST_HANDOVER)
            system.differentiate(x, r)
        if crawls > _MOST_DESCENT_CRAWLS or not headway.goes_on(error):
            break
        descent = _descend(system, Point(x, r), caution)
        if descent is None:
            break
        x, r = descent.point
        caution = descent.caution
        system.steps += 1
        if descent.crawled:
            crawls += 1
        else:
            crawls = 0
    return Attempt(Ending.DIVERGED, x, r)


def _descend(system: ScaledProblem, start: Point, caution: float) -> _Descent | None:
    """Raise the caution until a step lowers the sum of squares. None if no step does."""
    units = system.magnitudes(start.x)
    values = _smooth_values(system, start.r, smoothing=0.0)
    matrix = _smooth_matrix(system, start.r, smoothing=0.0) @ diags_array(units)
    norm = length(values)
    while caution < _MOST_CAUTION and not system.budget.refuses():
        # The ridge fades with the residual, so that the last steps are nearly Newton's.
        ridge = max(caution * min(norm, 1.0) ** 0.5, _LEAST_CAUTION)
        step = _ridge_step(system, matrix, values, ridge)
        x = start.x - units * step
        r = system.trial(x)
        if r is not None:
            reached = length(_smooth_values(system, r, smoothing=0.0))
            if reached < norm:
                predicted = length(values - matrix @ step)
                if norm - reached > _GOOD_GAIN * (norm - predicted):
                    caution = max(caution / _CAUTION_DECAY, _LEAST_CAUTION)
                crawled = reached > _CRAWLING_RATIO * norm or largest(step) < _NEGLIGIBLE_STEP
                return _Descent(Point(x, r), caution, crawled)
        caution *= _CAUTION_GROWTH
    return None


def _ridge_step(system: ScaledProblem, matrix: csr_array, values: Floats, ridge: float) -> Floats:
    """The step that minimises |values - matrix @ step|^2 + |ridge * step|^2."""
    size = system.size
    # The augmented form keeps the sparsity, and does not square the condition number.
    diagonal = ridge * eye_array(size, format="csr")
    augmented = block_array([[diagonal, matrix], [matrix.T, -diagonal]], format="csr")
    factors = system.factor_matrix(augmented, np.ones(2 * size))
    return factors.apply(np.append(values, np.zeros(size)))[size:]
