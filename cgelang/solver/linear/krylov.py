"""GMRES with a preconditioner that need not be exactly linear, as single-precision factors are not.

SciPy's `gmres` preconditions on the left, where a near-singular preconditioner hides the true residual.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgelang.solver.arrays import combine, inner, length, project

Operator = Callable[[np.ndarray], np.ndarray]


class Search(NamedTuple):
    """`x` is None if the tolerance was too far off.

    `roots` are the inverses of the harmonic Ritz values of the preconditioned matrix. Eigenvalues that lie apart
    from the rest, as a negative one does, are the first to show among them.
    """

    x: np.ndarray | None
    roots: np.ndarray


def flexible_gmres(multiply: Operator, precondition: Operator, rhs: np.ndarray, tolerance: float, steps: int) -> Search:
    """Look for an x whose residual is no longer than `tolerance`."""
    norm = length(rhs)
    basis, directions = np.empty((steps + 1, rhs.size)), np.empty((steps, rhs.size))
    np.divide(rhs, norm, out=basis[0])
    hessenberg = np.zeros((steps + 1, steps))
    left_null = np.ones(steps + 1)  # of the Hessenberg matrix: the residual is `norm` over its length
    for k in range(steps):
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
            return Search(None, np.zeros(0))
        left_null[k + 1] = -inner(left_null[: k + 1], hessenberg[: k + 1, k]) / max(rest, 1e-100)
        if (reached := norm <= tolerance * length(left_null[: k + 2])) or not rest:
            break
        np.divide(image, rest, out=basis[k + 1])
    inverse = np.linalg.lstsq(hessenberg[: k + 2, : k + 1], np.eye(k + 2, k + 1))[0]
    return Search(combine(norm * inverse[:, 0], directions[: k + 1]) if reached else None, np.linalg.eigvals(inverse))
