"""Forward-looking components against the problems that they solve."""

import numpy as np
from pytest import approx

FIRM = """
import std.capital
time t in 1..250 terminal flat
param A = 1
var outlay = 12
var I = firm.replacement
stock K = I / firm.depreciation
var profit = 30
eq earnings: profit = base(profit) * A * hat(K)
block firm = tobin_investment(K, I, profit, outlay, price = 1.2, interest = 0.1, phi = 2, installation_price = 0.9)
block growth = accumulation(K, I, firm.depreciation)
scenario boom { shock A = 1.2 when t >= 3 and t <= 8 }
"""


def test_q_is_the_value_of_dividends_per_unit_of_capital(build):
    """Hayashi's theorem: with constant returns, marginal q is average q."""
    model = build(FIRM)
    still, boom = model.solve("baseline"), model.solve("boom")
    assert still["K"].to_numpy() == approx(still["K"].iloc[0])
    dividends, capital = (boom["profit"] - boom["outlay"]).to_numpy(), boom["K"].to_numpy()
    for now in (0, 4, 10):
        later = dividends[now + 1 :]
        assert boom["firm.q"].iloc[now] * capital[now + 1] == approx(later @ 1.1 ** -np.arange(1, len(later) + 1))
    assert boom["I"].iloc[0] > still["I"].iloc[0]
    wear = np.asarray(boom["firm.depreciation"]).flat[0]
    assert capital[1:] == approx((1 - wear) * capital[:-1] + boom["I"].to_numpy()[:-1])


def test_a_life_cycle_spends_its_wealth_as_the_closed_form_says(build):
    result = build("""
        import std.lifecycle
        set AGE = 1..6
        set KIND = {saver}
        param tau = 0.1
        var c[a in AGE, k in KIND] ~ 1
        stock A[a in AGE, k in KIND if a > 1] ~ 0.5
        var left ~ 0.5
        func eaten(a, k) = c[a, k]
        func pension(a) = unindexed_pension(0.4, a - 4, growth = 1.02)
        func income(a, k) = if a <= 4 then 1 - tau else pension(a)
        func R(a, k) = 1.1
        block life = life_cycle(
            AGE, "saver", A, left, eaten, income, R, patience = 0.95, ies = 0.5, bequest_weight = 4, growth = 1.02,
        )
        block scheme = pay_as_you_go(tau, [(1, 1) for a in 1..4], [(1, pension(a)) for a in 5..6])
        scenario balanced {
            fix scheme.deficit = 0
            free tau
        }
    """).solve("balanced")
    ages, pensions = np.arange(6), 0.4 / 1.02 ** np.array([1, 2])
    assert result["tau"] == approx(pensions.sum() / 4)
    discount, profile = (1.02 / 1.1) ** ages, (np.sqrt(0.95 * 1.1) / 1.02) ** ages
    wealth = discount @ [*[1 - result["tau"]] * 4, *pensions]
    consumption = profile * wealth / (discount @ profile + 2 * discount[-1] * profile[-1])
    assert result["c"].to_numpy() == approx(consumption)
    assert result["left"] == approx(2 * consumption[-1])
