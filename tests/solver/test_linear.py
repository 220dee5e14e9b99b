"""Factorisations against dense solves."""

import numpy as np
import pytest
from scipy import sparse
from solver.problems import Linear

from cgelang.solver import OutsideDomain, Singular, Solver
from cgelang.solver.linear.condensation import Condensation
from cgelang.solver.linear.cores import SparseCore
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.front_plan import plan_front
from cgelang.solver.linear.frontal import FrontalCore
from cgelang.solver.linear.round_choice import DOUBLE, FAST, PIVOTED


def scattered(size, seed, per_row=3):
    rng = np.random.default_rng(seed)
    matrix = sparse.random_array((size, size), density=per_row / size, rng=rng, data_sampler=rng.standard_normal)
    return sparse.csr_array(matrix + sparse.diags_array(rng.uniform(1, 2, size)))[rng.permutation(size)]


def linearised(matrix, scale=None):
    size = matrix.shape[0]
    return Solver().linearise(Linear(matrix, np.zeros(size), scale), np.zeros(size))


@pytest.mark.parametrize("method", [FAST, DOUBLE, PIVOTED])
@pytest.mark.parametrize("size", [1, 7, 400, 2200])
def test_factors_solve_the_matrix_and_its_transpose(size, method):
    matrix = scattered(size, size, min(size, 2))
    x = np.random.default_rng(0).normal(size=size)
    factors = Condensation(matrix, method)
    assert factors.solve(matrix @ x) == pytest.approx(x, abs=1e-6)
    assert factors.solve_transposed(matrix.T @ x) == pytest.approx(x, abs=1e-6)


@pytest.mark.parametrize("known_scale", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_badly_scaled(seed, known_scale):
    rng = np.random.default_rng(seed)
    plain = scattered(500, seed)
    rows = 10 ** rng.uniform(-9, 9, 500)
    columns = 10 ** rng.uniform(-5, 5, 500)
    matrix = sparse.diags_array(rows) @ plain @ sparse.diags_array(1 / columns)
    rhs = rng.normal(size=(500, 3))
    found = linearised(matrix, columns if known_scale else None).solve(rows[:, None] * rhs) / columns[:, None]
    expected = np.linalg.solve(plain.toarray(), rhs)
    assert np.abs(found - expected).max() < 1e-8 * np.abs(expected).max()


def test_single_precision_core_is_refined_to_double():
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=(800, 800))
    rhs = rng.normal(size=800)
    factors = Factorisation(sparse.csr_array(matrix), np.ones(800))
    assert factors.solve(rhs) == pytest.approx(np.linalg.solve(matrix, rhs), abs=1e-9)


@pytest.mark.parametrize(("smallest", "singular"), [(1e-4, False), (1e-7, False), (1e-14, True), (0.0, True)])
@pytest.mark.parametrize("size", [30, 750])
def test_nearly_singular(size, smallest, singular):
    rng = np.random.default_rng(size)
    left, right = (np.linalg.qr(rng.normal(size=(size, size)))[0] for _ in range(2))
    matrix = left * np.append(np.ones(size - 1), smallest) @ right.T
    if singular:
        with pytest.raises(Singular) as caught:
            linearised(matrix)
        direction = caught.value.direction
        assert abs(direction @ right[:, -1]) == pytest.approx(np.linalg.norm(direction))
    else:
        x = rng.normal(size=size)
        assert linearised(matrix).solve(matrix @ x) == pytest.approx(x, abs=1e-13 / smallest)


@pytest.mark.parametrize("seed", range(4))
def test_pivots_that_are_cheap_but_small(seed):
    # Each row's shortest column holds an entry just above the threshold, so substitution multiplies errors by 90.
    size = 600
    rng = np.random.default_rng(seed)
    chain = sparse.diags_array([np.full(size, 0.011), rng.choice([-1.0, 1.0], size - 1)], offsets=[0, 1]).tolil()
    chain[size - 1, 0] = 1.0
    chain[:, :3] = chain[:, :3].toarray() + 0.1 * rng.normal(size=(size, 3))
    rhs = rng.normal(size=size)
    assert linearised(chain.tocsr()).solve(rhs) == pytest.approx(np.linalg.solve(chain.toarray(), rhs), abs=1e-9)


def test_growth_under_partial_pivoting_is_not_returned():
    size = 50
    matrix = np.eye(size) - np.tril(np.ones((size, size)), -1)
    matrix[:, -1] = 1
    x = np.random.default_rng(0).normal(size=size)
    for case in (matrix, matrix.T):
        assert linearised(case).solve(case @ x) == pytest.approx(x, abs=1e-10)


@pytest.mark.parametrize("size", [20, 3000])
def test_dependent_rows_are_named(size):
    matrix = scattered(size, 5, 2).tolil()
    matrix[[11]] = 0.3 * matrix[[3]] - 1.7 * matrix[[8]]
    with pytest.raises(Singular) as caught:
        linearised(matrix.tocsr())
    assert set(caught.value.rows) == {3, 8, 11}
    assert np.abs(matrix @ caught.value.direction).max() < 1e-9


@pytest.mark.parametrize("size", [20, 3000])
def test_empty_rows_and_columns_are_named(size):
    keep = sparse.diags_array((~np.isin(np.arange(size), [4, 9])).astype(float))
    with pytest.raises(Singular) as caught:
        linearised(keep @ sparse.diags_array([1.0, 3.0, 1.0], offsets=[-1, 0, 1], shape=(size, size)) @ keep)
    assert set(caught.value.rows) == set(caught.value.columns) == {4, 9}


def test_sparse_core_solves_and_survives_singularity():
    matrix = scattered(300, 2)
    x = np.arange(300.0)
    core = SparseCore(matrix, strict=False)
    assert core.solve(matrix @ x, False) == pytest.approx(x, abs=1e-7)
    assert core.solve(matrix.T @ x, True) == pytest.approx(x, abs=1e-7)
    for singular in ([[1.0, 1.0], [1.0, 1.0]], [[1.0, 0.0], [1.0, 0.0]]):
        assert np.abs(SparseCore(sparse.csr_array(singular), strict=False).solve(x[:2], False)).max() > 1e13


@pytest.mark.parametrize("border", [0, 3])
def test_narrow_front_is_found_in_any_order(border):
    rng = np.random.default_rng(4)
    size = 1400
    chain = sparse.diags_array([rng.normal(size=700 - abs(k)) for k in range(-3, 3)], offsets=range(-3, 3))
    matrix = sparse.block_diag([chain + 4 * sparse.eye_array(700)] * 2).toarray()
    matrix[:border] += rng.normal(size=(border, size))
    matrix[:, :border] += rng.normal(size=(size, border))
    matrix, x = sparse.csr_array(matrix[rng.permutation(size)][:, rng.permutation(size)]), rng.normal(size=(size, 2))
    plan = plan_front(matrix)
    assert plan.border.size == border
    assert plan.stored < 600 * size
    core = FrontalCore(matrix, plan)
    assert core.solve(matrix @ x, False) == pytest.approx(x, abs=1e-7)
    assert core.solve(matrix.T @ x[:, 0], True) == pytest.approx(x[:, 0], abs=1e-7)


@pytest.mark.parametrize("bordered", [False, True])
def test_many_periods_of_full_blocks(bordered):
    rng = np.random.default_rng(6)
    periods = 200
    width = 40
    block = np.eye(width) + rng.normal(size=(width, width)) / width
    neighbours = sparse.diags_array([0.3, 0.3], offsets=[-1, 1], shape=(periods, periods))
    matrix = sparse.kron(sparse.eye_array(periods), block) + sparse.kron(neighbours, sparse.eye_array(width))
    if bordered:
        edge = np.full((periods * width, 1), 1e-3)
        matrix = sparse.block_array([[matrix, edge], [edge.T, np.ones((1, 1))]])
    x = rng.normal(size=matrix.shape[0])
    assert linearised(matrix).solve(matrix @ x) == pytest.approx(x, abs=1e-10)
    with pytest.raises(Singular) as caught:
        linearised(sparse.csr_array(matrix)[np.append(4000, np.arange(1, x.size))])
    assert set(caught.value.rows) == {0, 4000}


def test_old_factors_vouch_for_a_regular_neighbour_only():
    size = 2000
    matrix = sparse.csr_array(0.1 * scattered(size, 3) + sparse.eye_array(size))
    factors = Factorisation(matrix, np.ones(size))
    nearby = matrix.copy()
    nearby.data *= np.random.default_rng(0).uniform(0.9, 1.1, nearby.nnz)
    assert factors.compare(nearby, np.ones(size), 40) == (True, False)
    broken = nearby.tolil()
    broken[[5]] = broken[[6]] + broken[[7]]
    assert not factors.compare(sparse.csr_array(broken), np.ones(size), 40).regular


def test_right_side_that_is_not_finite():
    with pytest.raises(OutsideDomain) as caught:
        linearised(np.eye(3)).solve(np.array([1.0, np.nan, 0.0]))
    assert list(caught.value.rows) == [1]


def test_a_long_row_in_every_period_is_no_border():
    rng = np.random.default_rng(7)
    periods = 40
    width = 120
    block = np.eye(width) + np.diag(np.full(width - 1, 0.3), 1)
    block[0] = block[:, 0] = rng.uniform(1, 2, width)  # an income, which all earn and all depend on
    neighbours = sparse.diags_array([0.2, 0.2], offsets=[-1, 1], shape=(periods, periods))
    matrix = sparse.csr_array(
        sparse.kron(sparse.eye_array(periods), block) + sparse.kron(neighbours, sparse.eye_array(width))
    )
    matrix.eliminate_zeros()
    plan = plan_front(matrix)
    x = rng.normal(size=periods * width)
    assert plan.border.size == 0
    assert FrontalCore(matrix, plan).solve(matrix @ x, False) == pytest.approx(x, abs=1e-7)


def test_small_pivots_spare_a_large_core_and_lose_no_accuracy():
    """Routes whose flows are tiny beside the prices along them, and a market for each price."""
    rng = np.random.default_rng(0)
    markets = 200
    routes = 2600
    ends = sparse.csr_array(
        (np.ones(9 * routes), (np.tile(np.arange(routes), 9), rng.integers(markets, size=9 * routes)))
    )
    matrix = sparse.block_array(
        [[1e-3 * sparse.eye_array(routes), ends], [-1e-3 * ends.T, sparse.eye_array(markets)]], format="csr"
    )
    bold, careful = (sum(step.rows.size for step in Condensation(matrix, method).rounds) for method in (FAST, DOUBLE))
    assert careful < routes / 2 < bold
    x = rng.normal(size=routes + markets)
    np.testing.assert_allclose(Factorisation(matrix, np.ones(x.size)).solve(matrix @ x), x, atol=1e-8)


@pytest.mark.parametrize("spoilt", [False, True])
def test_earlier_pivots_are_used_only_while_they_are_safe(spoilt):
    size = 3000
    random = np.random.default_rng(0)
    matrix = sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(size, size)).tocsr()
    plan = Factorisation(matrix, np.ones(size)).plan
    matrix.data *= random.uniform(0.8, 1.2, matrix.nnz)
    if spoilt:
        matrix[plan[0].rows[0], plan[0].columns[0]] = 1e-13
    factors = Factorisation(matrix, np.ones(size), plan=plan)
    assert np.array_equal(factors.plan[0].columns, plan[0].columns) != spoilt
    x = random.normal(size=size)
    assert factors.apply(matrix @ x) == pytest.approx(x, abs=1e-7)
