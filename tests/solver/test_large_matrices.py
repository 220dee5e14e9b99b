"""What only large matrices reach: blocks of rows, cores that are iterated on, and factors in new units."""

import numpy as np
import pytest
from scipy import sparse

from cgelang.solver.linear.condensation import Condensation
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.iterated import IteratedCore, SingularCore
from cgelang.solver.linear.round_choice import DOUBLE, FAST


def world(regions=40, sectors=30, strong=0.5):
    """Each price rests on all those of its sector and of its region: on one by `strong`, and on the rest weakly."""
    random = np.random.default_rng(0)
    size = regions * sectors
    links = sparse.csr_array(sparse.kronsum(np.ones((regions, regions)), np.ones((sectors, sectors))))
    links.data = random.uniform(0.5, 1.5, links.nnz)
    links = sparse.diags_array((0.9 - strong) / links.sum(axis=1)) @ links
    return sparse.csr_array(sparse.eye_array(size) - links - strong * sparse.eye_array(size, k=1))


@pytest.fixture
def huge(monkeypatch):
    """A core of some hundreds counts as too large to factor."""
    for module in ("round_choice", "condensation"):
        monkeypatch.setattr(f"cgelang.solver.linear.{module}.HUGE_CORE", 500)


@pytest.mark.usefixtures("huge")
def test_an_iterated_core_gives_checked_solves_to_rounding_error():
    matrix = world()
    assert isinstance(Condensation(matrix, FAST).core, IteratedCore)
    assert not isinstance(Condensation(matrix, DOUBLE).core, IteratedCore)
    x = np.random.default_rng(1).normal(size=(matrix.shape[0], 3))
    x[:, 1] = 0
    factors = Factorisation(matrix, np.ones(len(x)))
    np.testing.assert_allclose(factors.solve(matrix @ x), x, atol=1e-11)
    np.testing.assert_allclose(factors.solve_transposed(matrix.T @ x), x, atol=1e-11)
    assert factors.method == FAST


@pytest.mark.usefixtures("huge")
def test_a_huge_core_without_a_few_large_entries_is_factored():
    matrix = world()
    matrix.data = np.random.default_rng(2).normal(size=matrix.nnz)
    assert not isinstance(Condensation(matrix, FAST).core, IteratedCore)
    x = np.ones(matrix.shape[0])
    np.testing.assert_allclose(Factorisation(matrix, x).solve(matrix @ x), x, atol=1e-8)


@pytest.mark.usefixtures("huge")
def test_iteration_does_not_hide_that_only_relative_prices_are_determined():
    matrix = world()
    matrix = sparse.csr_array(matrix - sparse.diags_array(matrix.sum(axis=1)))
    ones = np.ones(matrix.shape[0])
    factors = Factorisation(matrix, ones)
    assert isinstance(Condensation(matrix, FAST).core, SingularCore)
    assert factors.singular
    assert factors.failure(ones).direction == pytest.approx(ones, abs=1e-6)


@pytest.mark.usefixtures("huge")
def test_a_repeated_equation_is_named_without_an_lu():
    rows = np.arange(1200)
    rows[700] = 300
    matrix = world()[rows]
    ones = np.ones(1200)
    assert isinstance(Condensation(matrix, FAST).core, SingularCore)
    assert set(Factorisation(matrix, ones).failure(ones).rows) == {300, 700}


def test_blocks_of_rows_change_no_bit(monkeypatch):
    random = np.random.default_rng(3)
    size = 3000
    matrix = sparse.csr_array(sparse.random_array((size, size), density=2 / size, rng=random) + sparse.eye_array(size))
    rhs = random.normal(size=size)
    whole = Factorisation(matrix, np.ones(size)).apply(rhs)
    monkeypatch.setattr("cgelang.solver.linear.row_blocks._LEAST_ENTRIES", 50)
    monkeypatch.setattr("cgelang.solver.linear.row_blocks._MOST_ENTRIES", 700)
    assert np.array_equal(Factorisation(matrix, np.ones(size)).apply(rhs), whole)


def test_a_full_remainder_goes_straight_to_the_dense_kernel(monkeypatch):
    monkeypatch.setattr("cgelang.solver.linear.round_choice._SAMPLED_FROM", 100)
    monkeypatch.setattr("cgelang.solver.linear.cores._BLOCK_ENTRIES", 10_000)
    random = np.random.default_rng(4)
    links = sparse.random_array((2000, 300), density=0.01, rng=random)
    full = random.normal(size=(300, 300))
    matrix = sparse.block_array([[sparse.eye_array(2000), links], [links.T, full]], format="csr")
    x = random.normal(size=2300)
    factors = Condensation(matrix, DOUBLE)
    assert factors.dense_size < 400
    assert factors.solve(matrix @ x) == pytest.approx(x, abs=1e-7)
    assert factors.solve_transposed(matrix.T @ x) == pytest.approx(x, abs=1e-7)


def test_refitted_factors_suit_a_matrix_whose_rows_and_columns_were_rescaled():
    random = np.random.default_rng(5)
    matrix = sparse.csr_array(random.normal(size=(200, 200)) + 30 * np.eye(200))
    rows, columns = (sparse.diags_array(5 ** random.uniform(-1, 1, 200)) for _ in range(2))
    rescaled = sparse.csr_array(rows @ matrix @ columns)
    x = random.normal(size=200)
    factors = Factorisation(matrix, np.ones(200))
    assert np.abs(factors.apply(rescaled @ x) - x).max() > 1
    assert factors.refitted(rescaled).apply(rescaled @ x) == pytest.approx(x, rel=0.3, abs=0.05)
    assert factors.apply(matrix @ x) == pytest.approx(x)
