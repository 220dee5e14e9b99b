"""Equations with known solutions, and with known faults."""

import pickle

import numpy as np
import pytest
from scipy.optimize import brentq
from solver.problems import Dense, exchange, violation

from cgelang.solver import NoConvergence, OutsideDomain, Singular, Solver


def solve(function, start, scale=None, **options):
    return Solver().solve(Dense(function, start if scale is None else scale), np.array(start, dtype=float), **options)


def test_no_unknowns():
    assert solve(lambda x, s: [], []).x.size == 0


def test_a_solution_returns_at_once():
    problem, start = exchange()
    solution = Solver().solve(problem, start, verify_regular=False)
    assert (solution.steps, solution.factorisations, solution.evaluations) == (0, 0, 1)
    assert (solution.x == start).all()


@pytest.mark.parametrize("sigma", [0.3, 2.0, 10.0])
@pytest.mark.parametrize("shock", [0.1, 1.0, 30.0])
def test_units_change_nothing(shock, sigma):
    solutions = [Solver().solve(*exchange(unit=unit, shock=shock, sigma=sigma)) for unit in (1.0, 1e-6, 1e9)]
    assert violation(exchange(shock=shock, sigma=sigma)[0], solutions[0].x) < 1e-8
    for solution in solutions:
        assert solution.residual <= 1e-12
        assert solution.x[:4] == pytest.approx(solutions[0].x[:4], rel=1e-9)


def test_one_factorisation_serves_benchmark_and_scenarios():
    solver = Solver()
    counts = [solver.solve(*exchange(30, shock=shock)).factorisations for shock in (0.0, 0.1, 0.2)]
    assert counts == [1, 0, 0]


def test_kept_factors_of_another_problem_do_no_harm():
    solver = Solver()
    solver.solve(Dense(lambda x, s: x[::-1] - 1, np.ones(6)), np.ones(6))
    assert solver.solve(*exchange(shock=0.5)).x == pytest.approx(Solver().solve(*exchange(shock=0.5)).x, rel=1e-10)
    with pytest.raises(Singular):
        solver.solve(*exchange(numeraire=False))
    assert solver.solve(Dense(lambda x, s: x**2 - 1 - 3 * s, [1]), np.ones(1)).x == pytest.approx([2])


@pytest.mark.parametrize("unit", [1.0, 1e-6, 1e9])
@pytest.mark.parametrize("shock", [0.0, 0.3])
@pytest.mark.parametrize("imbalance", [0.0, 1e-11, 1e-9, 1e-6, -1e-6])
def test_missing_numeraire(imbalance, shock, unit):
    problem, start = exchange(unit=unit, numeraire=False, imbalance=imbalance, shock=shock)
    with pytest.raises(Singular) as caught:
        Solver().solve(problem, start)
    ratio = caught.value.direction / caught.value.x
    assert ratio == pytest.approx(np.full(6, ratio[0]), rel=1e-3)
    assert set(caught.value.columns) == set(caught.value.rows) == set(range(6))


def test_imbalance_alone_is_solved_away():
    problem, start = exchange(imbalance=1e-6)
    assert Solver().solve(problem, start).x == pytest.approx(start, rel=1e-4)


def test_singular_is_allowed_when_not_verified():
    problem, start = exchange(numeraire=False)
    assert (Solver().solve(problem, start, verify_regular=False).x == start).all()


def test_derivative_that_is_only_rounding_error_is_singular():
    with pytest.raises(Singular):
        problem = Dense(lambda x, s: [0 * x[0], x[1] - x[0]], [1, 1])
        exact = problem.jacobian
        problem.jacobian = lambda x: exact(x) + type(exact(x))(np.array([[5e-17, 0], [0, 0]]))
        Solver().solve(problem, np.ones(2))


def test_benchmark_value_that_is_only_rounding_error():
    def function(x, s):
        return [x[0] - 0.3 - s, x[1] - (0.1 + 0.2), x[2] - (x[1] - x[0]), x[3] - 2 * x[2]]

    gap = 0.1 + 0.2 - 0.3
    start = np.array([0.3, 0.1 + 0.2, gap, 2 * gap])
    solver = Solver()
    assert solver.solve(Dense(lambda x, s: function(x, 0), start), start).x == pytest.approx(start)
    for each in (solver, Solver()):
        assert each.solve(Dense(function, start), start).x == pytest.approx([1.3, 0.3, -1, -2])


def test_the_connected_root_is_found():
    # From 0 a full Newton step lands beside another root.
    shares = []
    solution = solve(lambda x, s: np.sin(x - 1.4 * s), [0.0], scale=[1], progress=shares.append)
    assert solution.x == pytest.approx([1.4])
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("factor", [1e-8, 1e-3, 1e3, 1e8])
def test_huge_shocks(factor):
    solution = solve(lambda x, s: [np.log(x[0]) - np.log((1 - s) + s * factor), x[1] * x[0] - 1], [1, 1])
    assert solution.x == pytest.approx([factor, 1 / factor], rel=1e-9)


def test_start_that_solves_no_share():
    solution = solve(lambda x, s: np.arctan(x - 8) + 0.1 * s, [1.0])
    assert solution.x == pytest.approx([8 - np.tan(0.1)])


def test_kink_on_the_way():
    def function(x, s):
        return np.where(x.real < 1.3, np.exp(4 * (x - 1)), np.exp(1.2) + 200 * (x - 1.3)) - 1 - 50 * s

    assert solve(function, [1.0]).x == pytest.approx([1.3 + (51 - np.exp(1.2)) / 200])


def test_exact_zeros():
    def function(x, s):
        return [x[0] - 0.3 * (1 - s) * x[1], x[1] ** 3 + x[0] - 1.3 - 0.1 * s, x[2] - 0.7 * x[0], x[3] - 0 * x[1]]

    assert list(solve(function, [0.3, 1, 0.21, 0]).x) == [0, pytest.approx(1.4 ** (1 / 3)), 0, 0]


def test_tiny_values_are_not_taken_for_zero():
    assert solve(lambda x, s: x - (1 - s) - 1e-13 * s, [1.0]).x == pytest.approx([1e-13], rel=1e-2, abs=0)
    assert solve(lambda x, s: [x[0] - 2, x[1] - 1e-20 * s * x[0]], [2, 0]).x[1] == pytest.approx(2e-20, abs=1e-30)


def test_rounding_noise_above_the_tolerance():
    solution = solve(lambda x, s: (x + 1e6) - 1e6 - 1 - s / 3, [1.0])
    assert solution.x == pytest.approx([4 / 3], abs=1e-9)


def test_fold_reports_the_share_reached():
    with pytest.raises(NoConvergence) as caught:
        solve(lambda x, s: [x[0] - 1, x[1] ** 2 - 1 + 2.5 * s], [1, 1])
    failure = pickle.loads(pickle.dumps(caught.value))
    assert 0.39 < failure.share <= 0.4 < failure.failed_share
    assert failure.rows[0] == 1


def test_leaving_the_domain_is_reported():
    problem = Dense(lambda x, s: [x[0] - 1 + 2 * s, x[1] - np.log(x[0])], [1, 0])
    with pytest.raises(NoConvergence) as caught:
        Solver().solve(problem, np.array([1.0, 0.0]))
    assert 0.49 < caught.value.share < 0.5
    assert problem.share == 1
    problem.move(caught.value.failed_share)
    assert not np.isfinite(problem.residual(caught.value.outside)[1])


@pytest.mark.parametrize("gradual", [True, False])
def test_start_outside_the_domain(gradual):
    with pytest.raises(OutsideDomain) as caught:
        solve(lambda x, s: [x[0] - 1, np.log(x[1] - 2)], [1, 1], gradual=gradual)
    assert list(caught.value.rows) == [1]


@pytest.mark.parametrize("gradual", [True, False])
@pytest.mark.parametrize("function", [lambda x, s: x**2 + 1e-9, lambda x, s: np.exp(-x), lambda x, s: 1 / x])
def test_no_root_is_no_success(function, gradual):
    with pytest.raises((NoConvergence, Singular)):
        solve(function, [1.0], gradual=gradual)


def helical_valley(x, s):
    angle = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0].real < 0)
    return [10 * (x[2] - 10 * angle), 10 * (np.sqrt(x[0] ** 2 + x[1] ** 2) - 1), x[2]]


@pytest.mark.parametrize(
    ("function", "guess", "root"),
    [
        (lambda x, s: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1], [1, 1]),
        (lambda x, s: [1e4 * x[0] * x[1] - 1, np.exp(-x).sum() - 1.0001], [0, 1], [1.098159e-5, 9.106146]),
        (helical_valley, [-1, 0, 0], [1, 0, 0]),
        (lambda x, s: np.arctan(x - 30), [1], [30]),
        (lambda x, s: np.log(x) + 12, [1], [np.exp(-12)]),
        (lambda x, s: [x[0] * x[1] - 6, x[0] + x[1] ** 2 - 11], [0, 0], None),
        (lambda x, s: x**3 - 2 * x + 2, [0], [brentq(lambda x: x**3 - 2 * x + 2, -3, 0)]),
    ],
)
def test_rough_guesses(function, guess, root):
    x = solve(function, guess, gradual=False).x
    assert np.abs(function(x, 1)).max() < 1e-10
    assert root is None or x == pytest.approx(root, rel=1e-6)


def test_same_equation_twice_from_a_guess():
    with pytest.raises(Singular) as caught:
        solve(lambda x, s: [x[0] * x[1] - 6, x[2] - 2, 12 - 2 * x[0] * x[1]], [1, 1, 1], gradual=False)
    assert (set(caught.value.rows), set(caught.value.columns)) == ({0, 2}, {0, 1})


@pytest.fixture
def dear(monkeypatch):
    """Small problems are solved as those are whose factorisations are dear."""
    monkeypatch.setattr("cgelang.solver.nonlinear.budget._DEAR_ENTRIES", 0)


@pytest.mark.parametrize("seed", range(4))
def test_mixed_steps_agree_with_newton(seed, request):
    def solved():
        problem, start = exchange(goods=12, shock=9.0, sigma=0.6, seed=seed)
        solver = Solver()
        solver.solve(exchange(goods=12, sigma=0.6, seed=seed)[0], start)
        return solver.solve(problem, start)

    plain = solved()
    request.getfixturevalue("dear")
    mixed = solved()
    assert mixed.x == pytest.approx(plain.x, rel=1e-9)
    assert mixed.factorisations <= plain.factorisations


def after_its_benchmark(function, start):
    solver = Solver()
    start = np.array(start, dtype=float)
    solver.solve(Dense(lambda x, s: function(x, 0), start), start)
    return solver.solve(Dense(function, start), start)


@pytest.mark.usefixtures("dear")
def test_a_small_balance_changes_its_sign_on_the_first_factors():
    def trade(x, s):
        price, exports, balance = x
        return [price - 1 - 0.6 * s, exports - 100 * price**-3, balance - (exports - 99)]

    solution = after_its_benchmark(trade, [1, 100, 1])
    assert solution.x == pytest.approx([1.6, 100 / 1.6**3, 100 / 1.6**3 - 99])
    assert solution.factorisations == 0


@pytest.mark.usefixtures("dear")
def test_a_flow_that_rises_and_then_falls_is_no_leap():
    solution = after_its_benchmark(lambda x, s: [x[0] - 1 - s, x[1] - 1 - 2 * s + 1.5 * (x[0] - 1) ** 2], [1, 1])
    assert solution.x == pytest.approx([2, 1.5])
    assert solution.factorisations == 0


@pytest.mark.usefixtures("dear")
@pytest.mark.parametrize("shock", np.linspace(4.5, 30, 12))
def test_a_leap_over_two_folds_is_reported_where_factors_are_dear(shock):
    """The lower branch of x^3 - 3x ends where that is 2, which is 4 above the start."""
    try:
        end = after_its_benchmark(
            lambda x, s: [x[0] ** 3 - 3 * x[0] + 2 - shock * s, x[1] - x[0]], [-2, -2]
        ).branch_ends
    except NoConvergence as failure:
        end = failure.share
    assert end == pytest.approx(4 / shock, rel=0.01)
