"""Balancing and aggregation."""

import numpy as np
import pytest
from scipy.optimize import minimize

from cgelang.data import BALANCE_METHODS, Sam, aggregate, balance, read_sam


def random_sam(size, seed, spread=1.0):
    random = np.random.default_rng(seed)
    values = random.lognormal(0, spread, (size, size)) * (random.random((size, size)) < 0.8)
    values[0, 1] = -0.2
    return Sam(tuple(f"a{k}" for k in range(size)), values)


@pytest.mark.parametrize("method", BALANCE_METHODS)
@pytest.mark.parametrize("spread", [1, 5])
def test_zeros_and_signs_are_kept(method, spread):
    sam = random_sam(30, 1, spread)
    new = balance(sam, method)
    np.testing.assert_allclose(new.receipts, new.payments, rtol=1e-10)
    np.testing.assert_array_equal(np.sign(new.values), np.sign(sam.values))
    np.testing.assert_allclose(balance(new, method).values, new.values, rtol=1e-9)


def test_two_accounts_meet_at_the_geometric_mean():
    new = balance(Sam(("a", "b"), np.array([[3.0, 4], [9, 0]])))
    np.testing.assert_allclose(new.values, [[3, 6], [6, 0]])


def test_cross_entropy_against_a_general_optimiser():
    old = random_sam(4, 2).values

    def gaps(z):
        new = old * z.reshape(4, 4)
        return (new.sum(axis=0) - new.sum(axis=1))[1:]

    best = minimize(
        lambda z: np.abs(old).ravel() @ (z * np.log(z) - z + 1),
        np.ones(16),
        method="SLSQP",
        bounds=[(1e-6, None)] * 16,
        constraints={"type": "eq", "fun": gaps},
        tol=1e-14,
    )
    np.testing.assert_allclose(balance(random_sam(4, 2)).values, old * best.x.reshape(4, 4), atol=1e-5)


def test_ras_against_alternate_scaling():
    values = np.abs(random_sam(6, 3).values)
    new = balance(Sam(tuple("abcdef"), values.copy()), "ras")
    totals = (values.sum(axis=0) + values.sum(axis=1)) / 2
    for _ in range(2000):
        values *= (totals / values.sum(axis=1))[:, None]
        values *= totals / values.sum(axis=0)
    np.testing.assert_allclose(new.values, values, rtol=1e-9)


def test_ras_says_when_mean_totals_are_out_of_reach():
    new = balance(Sam(tuple("abc"), np.array([[0, 1.0, 0], [0, 0, 2], [4, 0, 0]])), "ras")
    np.testing.assert_allclose(new.receipts, 2)
    assert "cross-entropy chose the totals" in new.guesses[-1]


def test_a_dead_end_vanishes_only_if_negligible(refused):
    values = np.array([[0, 5000.0, 0], [5000, 0, 0], [1, 0, 0]])
    new = balance(Sam(tuple("abc"), values))
    assert new.values[2, 0] == 0
    assert "set [c, a] to zero" in new.guesses[-1]
    values[2, 0] = 500
    refused("E0224", ["`c`", "`a`", "500"], balance, Sam(tuple("abc"), values))


def test_aggregation(saved, refused):
    path = saved(",a1,a2,hh\na1,1,2,3\na2,2,5,6\nhh,3,6,\n")
    for text in ("a1,a\na2,a\n", "account,group\na1,a\na2,a\nhh,hh\n", "name,code,group\nOne,a1,a\nTwo,a2,a\n"):
        sam = read_sam(path, aggregate=saved(text, "map.csv"))
        assert sam.accounts == ("a", "hh")
        np.testing.assert_array_equal(sam.values, [[10, 9], [9, 0]])
    assert aggregate(read_sam(path), {"a2": "hh"}).values.tolist() == [[1, 5], [5, 17]]
    for text in ("a1,a\na22,a\n", "a11,a\na2,a\n", "zzz,a\na2,a\n", "from,to\nzzz,b\na2,a\n"):
        refused("E0223", ["map.csv, line"], read_sam, path, aggregate=saved(text, "map.csv"))
    refused("E0215", ["`a1`"], read_sam, path, aggregate=saved("a1,a\na1,b\n", "map.csv"))
