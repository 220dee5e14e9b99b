"""Complementarity problems with known solutions."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import lsq_linear
from solver.problems import Dense, Linear, transport, violation

from cgelang.solver import Pairs, Solver, SolverFailure


def test_transport_from_a_guess():
    x = Solver().solve(*transport(before=(1.0, 1000.0)), gradual=False).x
    assert x == pytest.approx([25, 300, 0, 300, 0, 275, 1, 1, 1.225, 1.153, 1.126])
    assert x[2] == x[4] == 0


@pytest.mark.parametrize(("cheaper", "limit"), [(0.5, 1000), (1, 200), (1.5, 1000), (9, 1000), (0.1, 0), (1.3, 100)])
def test_transport_changes_routes(cheaper, limit):
    solver = Solver()
    start = solver.solve(*transport(), gradual=False).x
    problem = transport(cheaper, limit)[0]
    problem.scale = np.abs(start)
    x = solver.solve(problem, start).x
    assert violation(problem, x) < 1e-9
    assert x[1] <= limit
    assert x.min() >= 0


@pytest.mark.parametrize("guess", [[1, 1, 1, 1], [0, 0, 0, 0], [1, 0, 1, 0], [10, 10, 10, 10]])
def test_josephy(guess):
    def function(x, s):
        a, b, c, d = x
        return [
            3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
            2 * a**2 + a + b**2 + 3 * c + 2 * d - 2,
            3 * a**2 + a * b + 2 * b**2 + 2 * c + 3 * d - 1,
            a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
            *x,
        ]

    problem = Dense(function, guess, (range(4), range(4, 8), [-1] * 4))
    x = Solver().solve(problem, np.array(guess, dtype=float), gradual=False).x
    assert list(x) == [pytest.approx(1.5**0.5), 0, 0, pytest.approx(0.5)]


@pytest.mark.parametrize(("demand", "expected"), [(1.0, [1, 0]), (0.8, [1, 0.2]), (1.21, [1.1, 0])])
def test_wage_floor_that_just_binds(demand, expected):
    def function(x, s):
        return [(1 + s * (demand - 1)) / x[0] ** 2 - (1 - x[1]), x[0] - 1, x[1]]

    x = Solver().solve(Dense(function, [1, 0], ([1], [2], [-1])), np.array([1.0, 0.0])).x
    assert x == pytest.approx(expected, abs=1e-12)
    assert (x[1] == 0) == (expected[1] == 0)


def test_both_bind_and_only_one_side_is_regular():
    problem = Dense(lambda x, s: [x[0] - 1, x[1] - 2, x[0] - 1], [1, 2], ([1], [2], [-1]))
    assert list(Solver().linearise(problem, np.array([1.0, 2.0])).active) == [0, 1]
    assert list(Solver().solve(problem, np.array([1.0, 2.0])).x) == [1, 2]


@pytest.mark.parametrize("gap", [0.0, 1e-9, 5.0])
def test_constant_gap(gap):
    problem = Dense(lambda x, s: [x[0] ** 2 - 9 + 5 * s, gap + 0 * x[0]], [3], ([0], [1], [-1]))
    assert Solver().solve(problem, np.array([3.0])).x == pytest.approx([2])


@pytest.mark.parametrize("gradual", [True, False])
@pytest.mark.parametrize(
    "function",
    [
        lambda x, s: [x[0] - 1, x[0] - 3 * s, 2 - x[0]],  # the bounds cross
        lambda x, s: [x[0] - 1, 1 - 2 * s + 0 * x[0], 2 - x[0]],  # a constant gap turns negative
    ],
)
def test_infeasible_bounds_fail(function, gradual):
    with pytest.raises(SolverFailure):
        Solver().solve(Dense(function, [1], ([0], [1], [2])), np.ones(1), gradual=gradual)


@pytest.mark.parametrize("start", [[1, 1, 1], [2, 0, 1], [5, 0.1, 3]])
def test_two_equally_cheap_activities_are_undetermined(start):
    problem = Dense(
        lambda x, s: [1 - x[2], 1 - x[2], x[0] + x[1] - 2 / x[2], x[0], x[1]], [1, 1, 1], ([0, 1], [3, 4], [-1, -1])
    )
    root = Solver().solve(problem, np.array(start, dtype=float), gradual=False)
    assert violation(problem, root.x) < 1e-11
    assert list(root.undetermined) == [0, 1]


def test_a_slope_that_is_zero_at_a_bound_is_no_tie():
    problem = Dense(lambda x, s: [x[0] ** 2, x[0]], [1], ([0], [1], [-1]))
    assert not Solver().solve(problem, np.zeros(1)).undetermined.size


def boxed_path(size, width):
    """The smoothest path near a wave that stays within a band, as a box-constrained quadratic."""
    factor = sparse.vstack(
        [sparse.eye_array(size), 3 * sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(size - 1, size))]
    )
    wave = np.append(np.sin(np.arange(size) / 7), np.zeros(size - 1))
    identity = sparse.eye_array(size)
    cells = np.arange(size)
    problem = Linear(
        sparse.vstack([factor.T @ factor, identity, -identity]),
        None,
        pairs=Pairs(cells, cells + size, cells + 2 * size),
    )
    problem.residual = lambda x: problem.matrix @ x + np.append(-problem.share * wave[:size], np.full(2 * size, width))
    return problem, factor, wave


def test_box_against_bounded_least_squares():
    problem, factor, wave = boxed_path(200, 0.3)
    x = Solver().solve(problem, np.zeros(200)).x
    assert x == pytest.approx(lsq_linear(factor.toarray(), wave, (-0.3, 0.3), method="bvls").x, abs=1e-9)
    assert np.abs(x).max() == 0.3
    active = Solver().linearise(problem, x).active
    assert ((active >= 400) == (x == 0.3)).all()
    assert ((active < 200) == (np.abs(x) < 0.3)).all()


def test_thousands_of_switches():
    problem = boxed_path(20_000, 0.3)[0]
    solution = Solver().solve(problem, np.zeros(20_000))
    assert violation(problem, solution.x) < 1e-10
    assert (np.abs(solution.x) == 0.3).sum() > 5000
    assert solution.factorisations < 15
