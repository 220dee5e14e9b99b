"""The least value of a bowl under linear constraints, by way of SciPy's least squares with no negative weight."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from cgelang.support.arrays import Floats

_NO_ROOM = 1e-12
_TINY = 1e-300


class LeastPoint(NamedTuple):
    """The point, and the multiplier of each constraint."""

    step: Floats
    multipliers: Floats


def least_point(hessian: Floats, slope: Floats, rows: Floats, least: Floats) -> LeastPoint | None:
    """The d that minimises `slope @ d + d @ hessian @ d / 2` with `rows @ d >= least`; None if there is none."""
    # In the coordinates u = root.T @ d + shift, this is the shortest u that meets the constraints.
    root = np.linalg.cholesky(hessian)
    shift = solve_triangular(root, slope, lower=True)
    normals = solve_triangular(root, rows.T, lower=True)
    lengths = np.maximum(np.linalg.norm(normals, axis=0), _TINY)
    distances = (least + shift @ normals) / lengths
    unit = max(distances.max(), np.linalg.norm(shift), _TINY)
    matters = distances > -unit / _NO_ROOM

    # Lawson and Hanson (1974), chapter 23: the shortest point is the residual of this problem, scaled.
    matrix = np.vstack([normals[:, matters] / lengths[matters], distances[matters] / unit])
    wanted = np.append(np.zeros(len(slope)), 1.0)
    weights = np.zeros(len(lengths))
    if matters.any():
        weights[matters] = nnls(matrix, wanted, maxiter=100 * len(lengths))[0]
    room = 1 - matrix[-1] @ weights[matters]
    if room < _NO_ROOM:
        return None
    multipliers = unit * weights / (room * lengths)
    step = solve_triangular(root.T, normals @ multipliers - shift, lower=False)
    return LeastPoint(step, multipliers)
