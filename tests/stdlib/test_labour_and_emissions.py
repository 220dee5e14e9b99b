"""Regimes and elasticities in markets small enough to solve by hand."""

from pytest import approx

LABOUR = """
import std.labour
param A = 90
var w = 1
var U = 10
eq market: A / w + U = 100
block rule = wage_floor(w, U)
variant curve { replace block rule = wage_curve(w, U / 100, elasticity = 0.2) }
report moving =
    harris_todaro(expected_wage_gap(w, 0.6, employment_rate = 1 - U / 100), 200, rate = 0.01, elasticity = 2)
scenario slump { shock A = 80 }
scenario boom { shock A = 120 }
"""


def test_a_wage_floor_binds_until_employment_is_full(build):
    model = build(LABOUR)
    slump, boom = model.solve("slump"), model.solve("boom")
    assert (slump["w"], slump["U"]) == approx((1, 20))
    assert (boom["w"], boom["U"]) == approx((1.2, 0))


def test_a_wage_curve_has_its_elasticity(build):
    slump = build(LABOUR, variants=["curve"]).solve("slump")
    assert 10 < slump["U"] < 20
    assert slump["w"] == approx((slump["U"] / 10) ** -0.2)


def test_migration_follows_the_expected_gap(build):
    model = build(LABOUR)
    assert [model.solve(name)["moving"] for name in ("baseline", "boom")] == approx([2, 2 * (1 / 0.5) ** 2])


def test_a_cap_and_a_tax_at_its_permit_price_are_the_same(build):
    model = build("""
        import std.emissions
        param cap = 1000
        param tax = 0
        var price = 0
        let coal = 100 / (1 + 2 * price)
        block market = carbon_market(price, [(coal, 2), (50, 1)], cap, tax)
        scenario capped { shock cap = 150 }
        scenario taxed { shock tax = 0.5 }
        scenario slack from capped { shock tax = 1.5 }
    """)
    for name, wanted in {"baseline": (0, 250), "capped": (0.5, 150), "taxed": (0.5, 150), "slack": (1.5, 100)}.items():
        result = model.solve(name)
        assert (result["price"], result["market.emissions"]) == approx(wanted)
