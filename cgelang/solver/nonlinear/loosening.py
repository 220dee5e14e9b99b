"""A Newton matrix that stays regular where activities tie.

Two plants with one cost have the same equation, and nothing divides the output between them. In the loosened matrix
each pair also leans a little on its slack side, so a step changes that division as little as it can. Dependence among
plain equations is left as it is, and so still shows.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.row_blocks import absolute_times
from cgelang.solver.nonlinear.complementarity import nearer_bounds
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.support.arrays import Floats, Ints

LEAN = 1e-7
"""The weight of the slack side. A step misses by about this share, and its inverse is well short of singular."""


class SlackSides(NamedTuple):
    """For each pair, the row that need not be zero."""

    rows: Ints
    bound_signs: Floats  # 1 if the bound in question is the lower, and -1 if the upper
    signs: Floats  # the sign that the row must keep


def slack_sides(system: ScaledProblem, r: Floats, active: Ints) -> SlackSides:
    """F where a bound is active, and elsewhere the gap to the nearer bound."""
    pairs = system.pairs
    assert pairs is not None
    is_between = active == pairs.rows
    bounds = np.where(is_between, nearer_bounds(pairs, system.scaled(r)), active)
    bound_signs = np.where(bounds == pairs.upper, -1.0, 1.0)
    return SlackSides(np.where(is_between, bounds, pairs.rows), bound_signs, np.where(is_between, 1.0, bound_signs))


def loosened_factors(system: ScaledProblem, point: Point, active: Ints) -> Factorisation:
    """The factors of the loosened matrix, in the units of the plain one. The system is differentiated at the point."""
    assert system.pairs is not None
    slack = slack_sides(system, point.r, active)
    sizes = system.magnitudes(point.x)
    # Not the system's own terms, which may follow unknowns that have shrunk.
    terms = absolute_times(system.jacobian, sizes)
    terms[terms == 0] = 1.0
    leans = LEAN * slack.bound_signs * terms[active] / terms[slack.rows]
    places = (system.pairs.rows.astype(np.int32), slack.rows.astype(np.int32))
    leaning = csr_array((leans, places), shape=(system.size, point.r.size))
    matrix = system.matrix(active) + leaning @ system.jacobian
    return system.factor_matrix(matrix, sizes, delicate=True)
