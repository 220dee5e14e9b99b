"""A component whose arguments follow `t` gives, in each period, what a static model gives with those values."""

import re
from pathlib import Path

import pytest
from pytest import approx

# `m` is the mover: 1 at the benchmark. It enters prices, scales and elasticities alike.
GOODS = """
set G = {a, b}
var p[g in G] = 1
eq prices[g in G]: p[g] = if g == "a" then m else 1
var x[g in G] = {a: 70, b: 30}
var P = 1
"""
PAIRS = "[(x[g], m * p[g]) for g in G]"
TWO = '(x["a"], m * p["a"]), (x["b"], p["b"] / m)'
HOME = "var h = 50\n"
USES = {
    "ces": f"block n = ces(0.5 * m, 100 * m, P, {PAIRS})",
    "cet": f"block n = cet(2 * m, 100 * m, P, {PAIRS})",
    "armington": f"block n = armington(2 * m, 100 * m, P, {TWO})",
    "export_supply": f"block n = export_supply(2 * m, 100 * m, P, {TWO})",
    "armington_by_origin": HOME + f"block n = armington_by_origin(2 * m, 3 * m, 150 * m, P, (h, m), {PAIRS})",
    "export_supply_by_destination": (
        HOME + f"block n = export_supply_by_destination(2 * m, 3 * m, 150 * m, P, (h, m), {PAIRS})"
    ),
    "cobb_douglas": f"fix P  block n = cobb_douglas(100 * m^3, {PAIRS})",
    "les": 'fix P  block n = les(100 * m^3, [(x["a"], m * p["a"], 0.7 * m), (x["b"], p["b"], 1.7)], -2 * m)',
    "wage_floor": "fix x  var u = 0  eq e: u = P - 1 / m  block n = wage_floor(P / m, u)",
    "wage_curve": "fix x  block n = wage_curve(P / m, 0.1 * m, 0.1 * m)",
    "carbon_market": (
        "eq e[g in G]: x[g] = base(x[g]) / P  block n = carbon_market(P, [(x[g], m) for g in G], 100 / m, 1 / m)"
    ),
    "pay_as_you_go": "fix x  block n = pay_as_you_go(0.2 * m, [(10 * m, m)], [(2, m)])  eq e: P = 1 + n.deficit",
    "index_nest": "block n = index_nest(2 * m, m, P, [(hat(x[g]), m * p[g], base(x[g]), m) for g in G])",
    "cde": "block n = cde(P, m^3, m, [(hat(x[g]), p[g], base(x[g]), pos(g) * m, 0.5 * m) for g in G])",
    "cde_utility": "fix x  block n = cde_utility(P, m^3, [(p[g], base(x[g]), pos(g) * m, 0.5 * m) for g in G])",
    "energy_nest": HOME + f"block n = energy_nest(0.5 * m, 2 * m, 150 * m, P, (h, m), {PAIRS})",
    "static_harris_todaro": "fix x  block n = static_harris_todaro(50 * P, 2 * m, 1, 0.9 / P, 0.5 * m)",
    "ras": """
        let seed[g in G, k in G] = if g == k then m else 1
        let total[g in G] = 10 * m * pos(g)
        var table[g in G, k in G] ~ 5
        block n = ras(G, G, table, seed, total, total)
        fix x
        eq e: P = 1 + (m - 1) * table["a", "b"]
    """,
}
OVER_TIME = {"accumulation", "tobin_investment", "life_cycle", "investment_by_profit_rate", "age_structure"}
"""These link periods, so no static model stands for them."""
LIBRARIES = (
    "nests",
    "trade",
    "demand",
    "labour",
    "emissions",
    "lifecycle",
    "energy",
    "migration",
    "ras",
    "indices",
    "cde",
)
IMPORTS = "".join(f"import std.{name}\n" for name in LIBRARIES)


def test_every_component_is_covered():
    files = (Path(__file__).parents[2] / "stdlib").glob("*.cge")
    names = {name for file in files for name in re.findall(r"^component (\w+)", file.read_text("utf-8"), re.M)}
    assert names == USES.keys() | OVER_TIME


@pytest.mark.parametrize("name", USES)
def test_each_period_equals_a_static_solve(build, name):
    path = build(f"{IMPORTS} time t in 0..2  param m = 1.1^t  {GOODS} {USES[name]}").solve()
    static = build(f"{IMPORTS} param m = 1  {GOODS} {USES[name]}")
    assert path.warnings == []
    for period in (1, 2):
        alone = static.solve(shock={"m": 1.1**period})
        assert path["P"][period] == approx(alone["P"])
        assert [path["x"][good, period] for good in "ab"] == approx(list(alone["x"]))


def test_budget_shares_stay_what_they_were(build):
    goods = '[(x["a"], m), (x["b"], 1)]'
    path = build(
        f"{IMPORTS} time t in 0..1  param m = 2^t  {GOODS} fix P  block n = cobb_douglas(100, {goods})"
    ).solve()
    assert [path["x"]["a", 1], path["x"]["b", 1]] == approx([35, 30])


def test_the_firm_is_calibrated_once(build):
    firm = """
        import std.capital
        time t in 1..150
        param m = {}
        var outlay = 10
        var profit = 25
        eq earning: profit = 25 * m * hat(K)^0.4
        stock K = f.replacement / f.depreciation
        var I = f.replacement
        block f = tobin_investment(K, I, profit, outlay, m^0.5, 0.05 * m, 2 * m)
        block law = accumulation(K, I, f.depreciation)
        scenario shocked {{ shock m = 1.2 when t >= 5 and t <= 9 }}
    """
    moving = build(firm.format("if t >= 5 and t <= 9 then 1.2 else 1")).solve()
    shocked = build(firm.format("1")).solve("shocked")
    assert list(moving["K"]) == approx(list(shocked["K"]))
    assert moving["K"].max() > 1.001 * moving["K"].min()
