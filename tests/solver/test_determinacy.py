"""Root counts, against known roots and against the winding number of the determinant."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from cgelang.solver import Singular, count_roots
from cgelang.solver.determinacy.laurent import collect
from cgelang.solver.determinacy.winding import winding_number


def count(blocks, scale=None):
    blocks = {k: csr_array(np.atleast_2d(np.array(block, dtype=float))) for k, block in blocks.items()}
    return count_roots(blocks, np.ones(blocks[0].shape[0]) if scale is None else scale)


def winding(blocks, points):
    circle = np.exp(2j * np.pi * np.arange(points + 1) / points)
    signs = np.array([np.linalg.slogdet(sum(block * z**k for k, block in blocks.items()))[0] for z in circle])
    turns = np.angle(signs[1:] / signs[:-1])
    return round(turns.sum() / (2 * np.pi))


@pytest.mark.parametrize(
    ("blocks", "excess"),
    [
        ({0: 2}, 0),
        ({0: 1, -1: -0.5}, 0),
        ({0: 1, -1: -1.01}, -1),
        ({0: 1, 1: -0.99}, 0),
        ({0: 1, 1: -1.01}, 1),
        ({0: 1, -1: -1}, 0),
        ({0: 1, 1: -1}, 0),
        ({0: -2, 1: 1, -1: 1}, 0),
        ({0: 0, 1: 1}, 1),
        ({0: 0, -1: 1}, -1),
        ({0: 1, 55: -2}, 55),
        ({0: 1, -55: -0.5}, 0),
    ],
)
def test_one_unknown(blocks, excess):
    assert count(blocks).excess == excess


@pytest.mark.parametrize(("response", "excess"), [(1.5, 0), (0.8, 1)])
def test_taylor_principle(response, excess):
    now = np.array([[1, -0.1, 0], [0, 1, 1], [-response, 0, 1]])
    ahead = np.array([[-0.99, 0, 0], [-1, -1, 0], [0, 0, 0]])
    units = np.array([1e-6, 1e9, 1])
    found = count({0: now / units, 1: ahead / units}, units)
    assert found.excess == excess
    assert set(found.columns) == ({0, 1} if excess else set())


def test_the_undeclared_stock_is_named():
    found = count({0: np.eye(3), 1: np.diag([-0.5, -1 / 0.9, 0]), -1: np.diag([0, 0, -0.5])})
    assert (found.excess, list(found.columns)) == (1, [1])


def test_ten_unit_roots():
    mix = np.random.default_rng(0).normal(size=(14, 14))
    assert count({0: mix, -1: -np.diag([1.0] * 10 + [0.5] * 4) @ mix}).excess == 0


def test_dependent_equations():
    with pytest.raises(Singular) as caught:
        count({0: [[1, 1], [2, 2]], 1: [[1, 0], [2, 0]]})
    assert set(caught.value.rows) == set(caught.value.columns) == {0, 1}


@pytest.mark.parametrize("seed", range(12))
def test_random_lags_and_leads(seed):
    rng = np.random.default_rng(seed)
    blocks = {k: rng.normal(size=(6, 6)) * (rng.random((6, 6)) < 0.15) for k in (-3, -1, 0, 1, 2)}
    blocks[0] += np.eye(6)
    expected = winding(blocks, 2000)
    assert count(blocks).excess == expected
    stacked = np.dstack(list(blocks.values()))
    rows, columns, where = np.nonzero(stacked)
    terms = collect(6, rows, columns, np.array(list(blocks))[where], stacked[rows, columns, where])
    assert winding_number(terms) == expected


@pytest.mark.parametrize("feedback", [0.1, -0.7, 3.0, -9.0])
def test_cohorts_with_one_market(feedback):
    # Each age's assets come from the age before, and its consumption looks to the age after.
    ages = 90
    rng = np.random.default_rng(1)
    size = 2 * ages + 1
    age = np.arange(ages)
    blocks = {-1: np.zeros((size, size)), 0: np.eye(size), 1: np.zeros((size, size))}
    blocks[-1][age[1:], age[:-1]] = -0.9
    blocks[1][ages + age[:-1], ages + age[1:]] = -0.8
    blocks[0][age, ages + age] = 0.1
    blocks[1][ages + age, -1] = rng.uniform(0, 0.4, ages)
    blocks[-1][-1, age] = feedback / ages
    assert count(blocks).excess == winding(blocks, 150)
