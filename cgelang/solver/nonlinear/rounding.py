"""Rounding error that poses as a magnitude or a slope, and that scaling would blow up to full size."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import ROUNDING
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.probing import probe
from cgelang.support.arrays import Floats, Ints

# What terms of about 1 may leave when they cancel, with room for long sums. Smaller sizes are suspect.
_RESIDUE = 1e-12
# A suspect size is false if its unknown had to be stretched by so much that nothing but a residue explains it.
_FALSE_SIZE_STRETCH = 1e11
# The relative step of a finite difference: near the square root of the rounding error, where it is most accurate.
_DIFFERENCE_STEP = 1e-7
# A true slope predicts a finite difference far better than to this share, and a false one not at all.
_MISPREDICTION = 0.5


def lifted_scale(scale: Floats, factors: Factorisation) -> Floats:
    """The scale without benchmark values that are only rounding error, such as a balance of 1e-17."""
    if factors.stretch is None:
        return scale
    top = scale.max()
    is_false = (factors.stretch > _FALSE_SIZE_STRETCH) & (scale < _RESIDUE * top)
    return np.where(is_false, np.minimum(factors.column_sizes, top), scale)


def without_residues(scale: Floats) -> Floats:
    """The scale with 0, which leaves the size to be derived, wherever it is small enough to be rounding error."""
    return np.where(scale < _RESIDUE * max(scale.max(), 1.0), 0.0, scale)


def rows_with_false_slopes(
    residual: Callable[[Floats], Floats], jacobian: csr_array, terms: Floats, x: Floats, r: Floats, sizes: Floats
) -> Ints:
    """The rows whose derivative is only what rounding left of terms that cancel.

    Their `terms` are tiny, and the residual does not move as they predict, on either side of x. `sizes` are the
    magnitudes of the unknowns.
    """
    small = np.flatnonzero(terms < max(_RESIDUE, ROUNDING * terms.max()))
    suspects = small[terms[small] > 0]
    if not suspects.size:
        return suspects
    step = _DIFFERENCE_STEP * probe(x.size) * np.where(x == 0, sizes, x)
    predicted = (jacobian @ step)[suspects]
    for sign in (1, -1):
        observed = sign * (residual(x + sign * step) - r)[suspects]
        wrong = np.abs(observed - predicted) > _MISPREDICTION * np.abs(predicted)
        suspects = suspects[wrong]
        predicted = predicted[wrong]
        if not suspects.size:
            break
    return suspects
