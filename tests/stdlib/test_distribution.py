"""Ranks, quantiles, deciles, poverty and the Gini coefficient, against NumPy on people listed one by one."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import percentileofscore

from cgelang import CgeError, CgeWarning

SURVEY = """
import std.welfare
import std.distribution
set H = 1..60
set D = 1..10
param v[h in H] = 0
param n[h in H] = 0
func groups() = [(v[h] * n[h], n[h]) for h in H if h <= 25] + [(v[h] * n[h], n[h]) for h in H if h > 25]
report place[h in H] = rank(v[h], [(v[k], n[k]) for k in H])
report cut[d in 0..10] = quantile(d / 10, [(v[h], n[h]) for h in H])
report by_half[k in 0..1] = quantile(0.5, [v[h] for h in H if floor((h - 1) / 30) == k])
report median = income_quantile(0.5, groups())
report mean[d in D] = decile_mean(d, groups())
report decile[h in H] = decile_of(v[h], groups())
report poverty[a in 0..2] = fgt_poverty(a, 4, groups())
report inequality = gini(groups())
"""


@pytest.mark.parametrize("seed", range(4))
def test_a_survey_with_ties_and_zero_weights(build, seed):
    random = np.random.default_rng(seed)
    v = random.integers(0, 12, 60).astype(float)
    n = random.integers(0, 4, 60)
    v[0], n[0] = 99, 0
    people = np.sort(v.repeat(10 * n))
    columns = {"v": pd.Series(v, range(1, 61)), "n": pd.Series(n * 0.1, range(1, 61)) * 1.25}
    result = build(SURVEY, set=columns).solve()
    places = percentileofscore(people, v, kind="mean") / 100
    assert result["place"].tolist() == pytest.approx(places)
    assert result["cut"].tolist() == [people[0], *people.reshape(10, -1)[:, -1]]
    assert result["by_half"].tolist() == np.quantile(v.reshape(2, 30), 0.5, axis=1, method="inverted_cdf").tolist()
    assert result["median"] == np.quantile(people, 0.5, method="inverted_cdf")
    assert result["mean"].tolist() == pytest.approx(people.reshape(10, -1).mean(axis=1), abs=1e-12)
    assert result["decile"].tolist() == np.minimum(10, 1 + np.floor(10 * places + 1e-9)).tolist()
    gaps = 1 - people[people < 4] / 4
    assert result["poverty"].tolist() == pytest.approx([(gaps**order).sum() / len(people) for order in range(3)])
    assert result["inequality"] == pytest.approx(np.abs(people[:, None] - people).mean() / 2 / people.mean())


def test_each_period_and_each_reference_is_sorted_apart(build):
    model = build(
        """
        time t in 1..3
        param a = 1
        func incomes() = [2, a * t^2, 5]
        report median = quantile(0.5, incomes())
        report gain = quantile(0.5, incomes()) - ref(quantile(0.5, incomes()))
        scenario half { shock a = 0.5 }
        """
    )
    assert model.solve()["median"].tolist() == [2, 4, 5]
    assert model.solve("half")["gain"].tolist() == [0, -2, -0.5]


def test_gini_can_be_solved_for_and_ignores_the_users_own_rank(build):
    model = build(
        """
        import std.welfare
        func rank(x, y) = 7
        var n ~ 2
        eq target: gini([(1, 1), (9, n), (2, 0)]) = 0.3
        report again = gini([(1, 1), (9, n), (2, 0)])
        report own = rank(1, 2)
        """
    )
    result = model.solve()
    n = result["n"]
    assert (abs(n - 9) + 2 * (1 + n)) / (12 * (1 + n)) == pytest.approx(0.3)
    assert (result["again"], result["own"]) == pytest.approx((0.3, 7))


@pytest.mark.parametrize(
    "formula", ["quantile(2, [1])", "rank(1, [(1, -1), (2, 3)])", "quantile(0.5, [(1, 0)])", "rank(1, [])"]
)
def test_what_has_no_value(build, formula):
    with pytest.warns(CgeWarning, match="has no value"):
        assert np.isnan(build(f"report x = {formula}").solve()["x"])
    with pytest.raises(CgeError, match="it needs"):
        build(f"param x = {formula} report x")


def test_an_equation_cannot_use_a_quantile(build):
    with pytest.raises(CgeError, match="E0173"):
        build("var x = 1 eq e: x = quantile(0.5, [1, x])")
