"""GMRES with a preconditioner that need not be exactly linear, as single-precision factors are not.

SciPy's `gmres` preconditions on the left, where a near-singular preconditioner hides the true residual.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import combine, inner, length, project
from cgelang.support.arrays import Floats

Operator = Callable[[Floats], Floats]

# If less than this share of a vector survives Gram-Schmidt, digits have cancelled, and a second pass restores them.
_CANCELLATION = 1e-2
_GRAM_SCHMIDT_PASSES = 2
# A remainder of 0 means an exact solution. This stands in for it as a divisor, and the quotient can still be squared.
_LEAST_REMAINDER = 1e-100


class GmresResult(NamedTuple):
    """What GMRES found. `x` is None if the tolerance was too far off.

    `roots` are the inverses of the harmonic Ritz values of the preconditioned matrix. Eigenvalues that lie apart
    from the rest, as a negative one does, are the first to show among them.
    """

    x: Floats | None
    roots: Floats


def flexible_gmres(
    multiply: Operator, precondition: Operator, rhs: Floats, tolerance: float, steps: int, is_linear: bool = False
) -> GmresResult:
    """Look, in at most `steps` steps, for an x whose residual is no longer than `tolerance`.

    A preconditioner that `is_linear` is applied once more at the end, so that only half the vectors need be kept.
    """
    norm = length(rhs)
    basis = np.empty((steps + 1, rhs.size))
    directions = np.empty((0 if is_linear else steps, rhs.size))
    np.divide(rhs, norm, out=basis[0])
    hessenberg = np.zeros((steps + 1, steps))
    left_null = np.ones(steps + 1)  # of the Hessenberg matrix: the residual is `norm` over its length
    for k in range(steps):
        direction = precondition(basis[k])
        if not is_linear:
            directions[k] = direction
        image = multiply(direction)
        coordinates = hessenberg[: k + 1, k]
        remainder = _orthogonalise(image, basis[: k + 1], coordinates)
        if not np.isfinite(remainder):
            return GmresResult(None, np.zeros(0))
        hessenberg[k + 1, k] = remainder
        left_null[k + 1] = -inner(left_null[: k + 1], coordinates) / max(remainder, _LEAST_REMAINDER)
        reached = norm <= tolerance * length(left_null[: k + 2])
        if reached or remainder == 0:
            break
        np.divide(image, remainder, out=basis[k + 1])

    taken = k + 1
    inverse = np.linalg.lstsq(hessenberg[: taken + 1, :taken], np.eye(taken + 1, taken))[0]
    roots = np.linalg.eigvals(inverse)
    if not reached:
        return GmresResult(None, roots)
    weights = norm * inverse[:, 0]
    if is_linear:
        return GmresResult(precondition(combine(weights, basis[:taken])), roots)
    return GmresResult(combine(weights, directions[:taken]), roots)


def _orthogonalise(vector: Floats, basis: Floats, coordinates: Floats) -> float:
    """Move the part of `vector` that lies along the basis into `coordinates`, in place. Gives the length left."""
    before = length(vector)
    for _ in range(_GRAM_SCHMIDT_PASSES):
        along = project(basis, vector)
        vector -= combine(along, basis)
        coordinates += along
        remainder = length(vector)
        if remainder > _CANCELLATION * before:
            break
    return remainder
