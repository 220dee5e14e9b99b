"""GMRES with a preconditioner that need not be exactly linear, as single-precision factors are not.

SciPy's `gmres` preconditions on the left, where a near-singular preconditioner hides the true residual.
"""

from collections.abc import Callable

import numpy as np

from cgelang.solver.arrays import combine, inner, length, project

Operator = Callable[[np.ndarray], np.ndarray]

_STEPS = 40


def flexible_gmres(multiply: Operator, precondition: Operator, rhs: np.ndarray, tolerance: float) -> np.ndarray | None:
    """An x whose residual should be no longer than `tolerance`, or None if that is too far off."""
    norm = length(rhs)
    basis, directions = np.empty((_STEPS + 1, rhs.size)), np.empty((_STEPS, rhs.size))
    np.divide(rhs, norm, out=basis[0])
    hessenberg = np.zeros((_STEPS + 1, _STEPS))
    left_null = np.ones(_STEPS + 1)  # of the Hessenberg matrix: the residual is `norm` over its length
    for k in range(_STEPS):
        directions[k] = precondition(basis[k])
        image = multiply(directions[k])
        before = length(image)
        for _ in range(2):
            along = project(basis[: k + 1], image)
            image -= combine(along, basis[: k + 1])
            hessenberg[: k + 1, k] += along
            rest = hessenberg[k + 1, k] = length(image)
            if rest > 1e-2 * before:  # otherwise cancellation calls for a second pass
                break
        if not np.isfinite(rest):
            return None
        left_null[k + 1] = -inner(left_null[: k + 1], hessenberg[: k + 1, k]) / max(rest, 1e-100)
        if norm <= tolerance * length(left_null[: k + 2]):
            weights = np.linalg.lstsq(hessenberg[: k + 2, : k + 1], norm * np.eye(k + 2)[0])[0]
            return combine(weights, directions[: k + 1])
        if not rest:
            return None
        np.divide(image, rest, out=basis[k + 1])
    return None
