"""Demand systems against their utility functions, and inequality indices against persons counted one by one."""

import numpy as np
import pytest
from pytest import approx

from cgelang.errors import ModelError

DEMAND = """
import std.demand
import std.welfare
set C = {food, rent, fun, never}
param spending = 100
param frisch = -2.5
param p[i in C] = {food: 2, rent: 1, fun: 0.5, never: 1}
param eta[i in C] = {food: 0.6, rent: 1, fun: 2, never: 1}
var x[i in C] = {food: 25, rent: 30, fun: 40, never: 0}
var y[i in C] = x[i]
block stone = les(spending, [(x[i], p[i], eta[i]) for i in C], frisch)
block plain = cobb_douglas(spending, [(y[i], p[i]) for i in C])
report ev_les = equivalent_variation(stone.discretionary, stone.price_index)
report ev_plain = equivalent_variation(spending, plain.price_index)
scenario richer { shock spending *= 1.1 }
scenario dear_food { shock p["food"] *= 1.5 }
scenario doubled from dear_food {
    shock p *= 2
    shock spending *= 2
}
"""
BOUGHT, PRICES, ETA = np.array([25, 30, 40]), np.array([2, 1, 0.5]), np.array([0.6, 1, 2])


def test_demand_adds_up_and_is_homogeneous(build):
    model = build(DEMAND)
    dear, doubled = model.solve("dear_food"), model.solve("doubled")
    for name in "xy":
        assert (dear[name] * dear["p"]).sum() == approx(100)
        assert doubled[name].to_numpy() == approx(dear[name].to_numpy())
        assert dear[name]["never"] == approx(0)
    assert (dear["y"] * dear["p"]).to_numpy() == approx([50, 30, 20, 0])


def test_les_has_the_income_elasticities_given(build):
    richer = build(DEMAND).solve("richer")
    assert (richer["x"].to_numpy()[:3] / BOUGHT - 1) / 0.1 == approx(ETA)
    assert (richer["ev_les"], richer["ev_plain"]) == approx((10, 10))


def test_equivalent_variation_buys_the_same_utility_at_old_prices(build):
    dear = build(DEMAND).solve("dear_food")
    shares = BOUGHT * PRICES / 100
    for name, ev, weights, floor in (
        ("x", "ev_les", ETA * shares, BOUGHT - ETA * shares * 40 / PRICES),
        ("y", "ev_plain", shares, 0 * BOUGHT),
    ):
        extra = weights * (100 + dear[ev] - floor @ PRICES) / PRICES
        assert np.prod(extra**weights) == approx(np.prod((dear[name].to_numpy()[:3] - floor) ** weights))


def test_les_without_subsistence_is_cobb_douglas(build):
    dear = build(DEMAND, set={"frisch": -1, "eta": 1}).solve("dear_food")
    assert dear["x"].to_numpy() == approx(dear["y"].to_numpy())


def test_spending_that_is_not_the_cost_of_the_goods_fails_the_benchmark(build):
    with pytest.raises(ModelError, match="demand"):
        build(DEMAND, set={"spending": 90}).solve("richer")


def test_inequality_indices_match_a_count_of_persons(build):
    random = np.random.default_rng(3)
    each, people = random.lognormal(0, 1, 6), random.integers(1, 9, 6)
    result = build(f"""
        import std.welfare
        set G = 0..5
        param n[g in G] = {dict(enumerate(people.tolist()))}
        param each[g in G] = {dict(enumerate(each.tolist()))}
        var y[g in G] = n[g] * each[g]
        eq total[g in G]: y[g] = n[g] * each[g]
        report entropy[c in -1..2] = generalised_entropy(c, [(y[g], n[g]) for g in G])
        report G_index = gini([(y[g], n[g]) for g in G])
        report gain[eta in 1..3] = consumption_equivalent(
            crra_utility(2.2, eta) + 0.9 * crra_utility(3.3, eta),
            crra_utility(2, eta) + 0.9 * crra_utility(3, eta), eta, 1.9
        )
    """).solve("baseline")
    z = np.sort(np.repeat(each, people))
    z /= z.mean()
    lorenz = np.concatenate([[0], np.cumsum(z)]) / len(z)
    wanted = [((1 / z).mean() - 1) / 2, -np.log(z).mean(), (z * np.log(z)).mean(), z.var() / 2]
    assert result["entropy"].to_numpy() == approx(wanted)
    assert result["G_index"] == approx(1 - 2 * np.trapezoid(lorenz, dx=1 / len(z)))
    assert result["gain"].to_numpy() == approx(0.1)
