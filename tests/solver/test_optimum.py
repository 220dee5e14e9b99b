"""The search, on seeded problems with kinks, against the same problems written without kinks for SciPy."""

import numpy as np
import pytest
from scipy.optimize import minimize

from cgelang.solver.optimum.programme import Programme, Trial
from cgelang.solver.optimum.search import minimum


def highest_bowl(seed):
    """The highest of some bowls, within a ball and a box, in odd units. Gives the programme and its least value."""
    random = np.random.default_rng(seed)
    size, pieces = random.integers(1, 9), random.integers(1, 5)
    units = 10.0 ** random.integers(-2, 4, size)
    shapes = random.normal(size=(pieces, size + 2, size))
    centres = random.normal(size=(pieces, size))
    radius = random.uniform(0.3, 3)

    def bowls(z):
        return (np.einsum("pij,pj->pi", shapes, z - centres) ** 2).sum(axis=1)

    def evaluate(x):
        z = x / units
        top = np.argmax(bowls(z))
        slopes = np.array([2 * shapes[top].T @ shapes[top] @ (z - centres[top]), -2 * z]) / units
        return Trial(x, np.array([bowls(z)[top], radius - z @ z]), slopes, np.array([1 + bowls(z)[top], radius]))

    known = minimize(
        lambda v: v[-1],
        np.append(np.zeros(size), bowls(np.zeros(size)).max()),
        method="SLSQP",
        bounds=[(-0.5, 1)] * size + [(None, None)],
        constraints={"type": "ineq", "fun": lambda v: np.append(v[-1] - bowls(v[:-1]), radius - v[:-1] @ v[:-1])},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return Programme(evaluate, -0.5 * units, units, np.array([False])), known.fun


@pytest.mark.parametrize("seed", range(25))
def test_the_least_of_the_highest_bowl_is_found(seed):
    programme, least = highest_bowl(seed)
    found = minimum(programme, programme.evaluate(np.zeros(len(programme.lower))))
    assert found.trial.objective == pytest.approx(least, rel=1e-6, abs=1e-6)
