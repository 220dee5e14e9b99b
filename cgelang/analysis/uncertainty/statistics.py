"""What the draws of a sensitivity analysis say of each result."""

import warnings
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from cgelang.analysis.uncertainty.sampling import Design
from cgelang.support.arrays import Floats

_DRAWS_PER_TERM = 8  # with fewer, a polynomial fits the noise of the other parameters
_HIGHEST_DEGREE = 3


class DrawStatistics(NamedTuple):
    """A number for each result. The names of the fields are those of the columns of the summary."""

    central: Floats
    """With the model's own values."""
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    sign_flip: Floats
    """The chance of the opposite sign to that of `central`, or if that is zero to that of the mean."""


def summarise(
    points: Floats, draws: Floats, central: Floats, noise: Floats, design: Design
) -> tuple[DrawStatistics, Floats]:
    """The statistics of results by run and place, and the share of their variance that each parameter explains."""
    # Results that are missing or constant give NaN. One thread gives the same bits on every machine.
    with np.errstate(all="ignore"), warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", RuntimeWarning)
        statistics = _statistics(draws, central, noise, design)
        shares = np.where(statistics.sd > noise, variance_shares(points, draws), np.nan)
    return statistics, shares


def _statistics(draws: Floats, central: Floats, noise: Floats, design: Design) -> DrawStatistics:
    from scipy.special import ndtr, ndtri

    mean = draws.mean(axis=0)
    sd = draws.std(axis=0)
    sign = np.sign(np.where(np.abs(central) > noise, central, mean))
    if design.quadrature:  # which gives only moments, so the rest assumes a normal distribution
        low = mean + ndtri(design.tail) * sd
        high = mean - ndtri(design.tail) * sd
        always_flipped = sign * mean < -noise
        flips = np.where(sd > noise, ndtr(-sign * mean / sd), always_flipped)
    else:
        low, high = np.quantile(draws, [design.tail, 1 - design.tail], axis=0)
        flips = (sign * draws < -noise).mean(axis=0)
    return DrawStatistics(central, mean, sd, low, high, np.where(np.isfinite(mean), flips, np.nan))


def variance_shares(points: Floats, draws: Floats) -> Floats:
    """For each parameter and result, the share of the variance that the parameter explains alone.

    The results are fitted by a sum of polynomials, one in each parameter: cubics if the runs allow it.
    """
    runs, parameters = points.shape
    if runs <= parameters:
        return np.full((parameters, draws.shape[1]), np.nan)
    degree = int(np.clip(runs // (_DRAWS_PER_TERM * parameters), 1, _HIGHEST_DEGREE))
    standardised = (points - points.mean(axis=0)) / points.std(axis=0)
    powers = standardised[:, :, None] ** np.arange(1, degree + 1)
    powers -= powers.mean(axis=0)
    centred = np.nan_to_num(draws - draws.mean(axis=0))
    fit = np.linalg.lstsq(powers.reshape(runs, -1), centred, rcond=None)[0]
    coefficients = fit.reshape(parameters, degree, -1)
    explained = np.array([(powers[:, one] @ coefficients[one]).var(axis=0) for one in range(parameters)])
    return np.asarray(np.minimum(explained / draws.var(axis=0), 1.0))
