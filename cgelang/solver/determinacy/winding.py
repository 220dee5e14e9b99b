"""The quick count of stable roots: how often the determinant circles 0 as z circles 0."""

from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import TINY
from cgelang.solver.determinacy.laurent import Laurent
from cgelang.support.arrays import Floats

# The coefficients are held dense, and again as complex samples. Beyond this many, eigenvalues do the count.
_MOST_COEFFICIENTS = 3_000_000
# The relative error of a well-conditioned determinant, with room to spare, since the count must be certain.
_DETERMINANT_ERROR = 1e-13
# Points on the circle for each coefficient. The coarse grid is cheap; the fine one is for roots near the circle.
_COARSE_GRID = 16
_FINE_GRID = 64
_LEAST_FINE_POINTS = 2**17  # a short polynomial can afford far more


class _Determinant(NamedTuple):
    """A multiple of the determinant, as a polynomial with no negative powers."""

    coefficients: Floats
    noise: float  # a bound on the error of its values on the unit circle


def winding_number(matrix: Laurent) -> int | None:
    """How often the determinant circles 0 as z circles 0: the excess of stable roots.

    None if the matrix is too large, or the determinant too near 0 somewhere for the count to be certain.
    """
    determinant = _determinant(matrix)
    if determinant is None:
        return None
    turns = _count_turns(determinant)
    if turns is None:
        return None
    return turns - int(matrix.reach().lags.sum())


def _determinant(matrix: Laurent) -> _Determinant | None:
    """The determinant once each column is multiplied by z to its longest lag, from samples on the unit circle."""
    points = matrix.states() + 1
    if points * matrix.size**2 > _MOST_COEFFICIENTS:
        return None
    powers = matrix.powers + matrix.reach().lags[matrix.columns]
    coefficients = np.zeros((points, matrix.size, matrix.size))
    coefficients[powers, matrix.rows, matrix.columns] = matrix.values
    row_sums = np.abs(coefficients).sum(axis=(0, 2))
    coefficients /= np.maximum(row_sums, TINY)[:, None]
    samples = np.fft.rfft(coefficients, axis=0)
    signs, logs = np.linalg.slogdet(samples)
    if not np.isfinite(logs).all():
        return None
    sizes = np.exp(logs - logs.max())
    # The relative error of a determinant is about the condition number of its matrix.
    noise = _DETERMINANT_ERROR * points * (np.linalg.cond(samples, 1).real * sizes).max()
    return _Determinant(np.fft.irfft(signs * sizes, points), noise)


def _count_turns(determinant: _Determinant) -> int | None:
    """The winding number of a polynomial, or None if no grid is fine enough to be sure of it."""
    coefficients = determinant.coefficients
    count = coefficients.size
    # Divided by the power of its largest term, the polynomial changes slowly along the circle.
    centre = int(np.abs(coefficients).argmax())
    steepest = np.abs(coefficients * (np.arange(count) - centre)).sum()
    for points in (_COARSE_GRID * count, max(_LEAST_FINE_POINTS, _FINE_GRID * count)):
        padded = np.append(coefficients, np.zeros(points - count))
        values = np.fft.fft(np.roll(padded, -centre))
        largest_move = 2 * np.pi * steepest / points
        if np.abs(values).min() > determinant.noise + largest_move:  # so it cannot pass round 0 between two points
            angles = np.angle(np.roll(values, -1) / values)
            turns = float(-angles.sum() / (2 * np.pi))  # the transform runs clockwise
            return round(turns) + centre
    return None
