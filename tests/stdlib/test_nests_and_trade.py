"""Nests and trade against their primal forms."""

import numpy as np
import pytest
from pytest import approx

NEST = """
import std.nests
set K = {a, b, c}
set CASE = 1..5
param sigma[n in CASE] = {1: 0, 2: 0.5, 3: 1, 4: 1.000000001, 5: 4}
param p[k in K] = {a: 2, b: 0.5, c: 1}
param Q = 10
var x[n in CASE, k in K] = if k == "a" then 15 else if k == "b" then 140 else 0
var P[n in CASE] = 10
block nest[n in CASE] = KIND(sigma[n], Q, P[n], [(x[n, k], p[k]) for k in K])
scenario moved {
    shock p["a"] *= 1.6
    shock p["c"] *= 0.1
    shock Q *= 1.2
}
scenario doubled from moved { shock p *= 2 }
"""


@pytest.mark.parametrize(("kind", "sign"), [("ces", 1), ("cet", -1)])
def test_a_nest_adds_up_keeps_its_elasticity_and_lies_on_its_frontier(build, kind, sign):
    model = build(NEST.replace("KIND", kind))
    moved, doubled = model.solve("moved"), model.solve("doubled")
    x, price = moved["x"].to_numpy().reshape(5, 3), moved["P"].to_numpy()
    sigma, shares, growth = sign * moved["sigma"].to_numpy(), np.array([0.3, 0.7]), x[:, :2] / [15, 140]
    assert x @ [3.2, 0.5, 0.1] == approx(12 * price)
    assert np.log(growth[:, 1] / growth[:, 0]) / np.log(1.6) == approx(sigma, abs=1e-9)
    assert x[:, 2] == approx(0)
    assert growth[0] == approx(1.2)
    for case in range(1, 5):
        power = 1 - 1 / sigma[case]
        mean = np.prod(growth[case] ** shares) if abs(power) < 1e-6 else (shares @ growth[case] ** power) ** (1 / power)
        assert mean == approx(1.2)
    assert doubled["x"].to_numpy() == approx(x.ravel())
    assert doubled["P"].to_numpy() == approx(2 * price)


TRADE = """
import std.trade
set K = {near, far}
param pd = 1
param pw[k in K] = {near: 1.25, far: 1}
param inner = 3
var D = 60
var T[k in K] = {near: 8, far: 30}
var P = 1
block two_levels = TWO(3, inner, 100, P, (D, pd), [(T[k], pw[k]) for k in K])
var D1 = 60
var T1 = 40
var P1 = 1
block one_level = ONE(3, 100, P1, (D1, pd), (T1, hat(pw["far"])))
scenario all_dearer { shock pw *= 1.1 }
scenario near_dearer { shock pw["near"] *= 1.1 }
scenario flexible from near_dearer { shock inner = 6 }
"""


@pytest.mark.parametrize(
    ("one", "two", "sign"),
    [("armington", "armington_by_origin", -1), ("export_supply", "export_supply_by_destination", 1)],
)
def test_trade_responds_to_relative_prices_at_each_level(build, one, two, sign):
    model = build(TRADE.replace("ONE", one).replace("TWO", two))
    even = model.solve("all_dearer")
    assert even["T1"] / even["D1"] == approx(40 / 60 * 1.1 ** (3 * sign))
    assert (even["D"], even["P"]) == approx((even["D1"], even["P1"]))

    flat, power = model.solve("near_dearer"), 1 + 3 * sign
    assert flat["P"] == approx((0.9 + 0.1 * 1.1**power) ** (1 / power))

    nested = model.solve("flexible")
    assert nested["T"]["near"] / nested["T"]["far"] == approx(8 / 30 * 1.1 ** (6 * sign))
    assert nested["D"] + (nested["T"] * nested["pw"]).sum() == approx(100 * nested["P"])


def test_a_good_without_trade_is_the_home_good(build):
    text = TRADE.replace("{near: 8, far: 30}", "0").replace("D = 60", "D = 100") + "scenario s { shock pd = 2 }"
    result = build(text.replace("ONE", "armington").replace("TWO", "armington_by_origin")).solve("s")
    assert (result["D"], result["P"], result["T"].abs().sum()) == approx((100, 2, 0))
