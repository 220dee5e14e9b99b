"""The standard model against a closed form and against theory, on its own SAM and on random ones."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from random_sams import ACCOUNTS, GROUPS, OPTIONAL, random_sam
from scipy.optimize import brentq

import cgelang
from cgelang.errors import CgeError, CgeWarning
from cgelang.projects.creation import copy_model
from cgelang.projects.roles import Roles
from cgelang.projects.roles_file import roles_text
from cgelang.semantics.sources import bundled

PRICES = ("PA", "PQ", "WF", "EXR", "Y")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """The model with a role for each account of `random_sam`, so that all SAMs share one compilation."""
    folder = tmp_path_factory.mktemp("standard")
    copy_model(folder, "standard")
    (folder / "roles.cge").write_text(roles_text("sam.csv", {}, ACCOUNTS, Roles(GROUPS)))

    def loaded(values, variants=()):
        if isinstance(values, dict):
            values = [[values.get((row, column), 0.0) for column in ACCOUNTS] for row in ACCOUNTS]
        return cgelang.load(folder, variants=variants, data={"S": pd.DataFrame(values, ACCOUNTS, ACCOUNTS)})

    return loaded


# One good, one factor, a tariff of 25% that is handed back, and balanced trade.
SMALL = {
    ("a1", "c1"): 100,
    ("labour", "a1"): 100,
    ("rural", "labour"): 100,
    ("c1", "rural"): 110,
    ("c1", "world"): 40,
    ("world", "c1"): 40,
    ("tariffs", "c1"): 10,
    ("rural", "tariffs"): 10,
}


def test_free_trade_in_the_smallest_open_economy_matches_a_solution_by_hand(load):
    def volumes(home_price):  # relative to the exchange rate; both elasticities are 2
        revenue = (0.6 * home_price**3 + 0.4) ** (1 / 3)
        home = 60 * (home_price / revenue) ** 2
        return home, 40 / revenue**2, home * 40 / 60 * (1.25 * home_price) ** 2

    home, exports, imports = volumes(brentq(lambda p: volumes(p)[1] - volumes(p)[2], 0.5, 2, xtol=1e-14))
    consumption = 110 * (60 / 110 * (home / 60) ** 0.5 + 50 / 110 * (imports / 40) ** 0.5) ** 2
    result = load(SMALL).solve(shock={"tm": 0, "export_slope": 0})
    assert result["exports"] == pytest.approx(exports, rel=1e-10)
    assert result["EV"]["rural"] == pytest.approx(consumption - 110, rel=1e-9)


def test_an_export_tax_can_stand_for_a_tariff(load):
    """Lerner's symmetry: 1 - te = 1 / (1 + tm) leaves every quantity as it was."""
    result = load(SMALL).solve(shock={"tm": 0, "te": 0.2})
    assert (result["exports"], result["consumption"]) == pytest.approx((40, 110), rel=1e-10)


def test_exports_beyond_output_are_re_exports(load):
    result = load(SMALL | {("c1", "world"): 130, ("world", "c1"): 130}).solve(shock={"tm": 0})
    assert result["reexports"]["c1"] == 30 and result["QE"]["c1"] == pytest.approx(100)


def test_final_spending_outside_the_commodities_counts(load):
    """GDP is wages of 100 in production and 8 in government, a tariff of 10, and 8 of other taxes on goods."""
    result = load(
        SMALL
        | {("rural", "tariffs"): 0, ("government", "tariffs"): 10, ("labour", "government"): 8}
        | {("rural", "labour"): 108, ("c1", "rural"): 93, ("other taxes", "rural"): 5, ("saving", "rural"): 10}
        | {
            ("c1", "saving"): 9,
            ("other taxes", "saving"): 1,
            ("other taxes", "c1"): 2,
            ("government", "other taxes"): 8,
        }
        | {("c1", "government"): 10}
    ).solve()
    names = ("GDP", "consumption", "government", "investment", "tax_revenue")
    assert [result[name] for name in names] == pytest.approx([126, 98, 18, 10, 18])


def test_a_uniform_tax_on_all_buyers_is_a_sales_tax(load):
    """But for re-exports and margins, which are no buyer's purchases; this SAM has neither."""
    model = load(random_sam(1, missing=("margin", "export_margin")).values)
    on_buyers = model.solve(shock="tc[c in SUPPLIED, j in BUYER] = 0.1")
    on_sales = model.solve(shock={"extra_tq": 0.1})
    assert on_buyers["tax_revenue"] > 1.1 * model.solve()["tax_revenue"]
    for name in ("QA", "QH", "QM", "EV", "GDP", "tax_revenue"):
        np.testing.assert_allclose(on_buyers[name], on_sales[name], rtol=1e-8)


def test_any_household_can_receive_a_new_transfer():
    after = cgelang.load("standard").solve(shock='transfer["hh-rich", "government"] = 10')
    assert after["TR"]["hh-rich", "government"] == pytest.approx(10)
    assert after["EV"]["hh-rich"] > 5


def test_the_manuals_excise_raises_its_rate_on_each_unit(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/recipes.md").read_text(encoding="utf-8")
    copy_model(tmp_path, "standard")
    (tmp_path / "scenarios.cge").write_text(re.search(r"\n(param excise.*?)```", manual, re.DOTALL)[1])
    run = cgelang.load(tmp_path).solve("fuel_excise")
    assert run["DUE"]["on purchases"].sum() == pytest.approx(0.1 * run["QH"]["c-fuel"].sum())
    assert run.sam.loc["government", "hh-rich"] == pytest.approx(0.1 * run["QH"]["c-fuel", "hh-rich"])


def test_the_equations_never_look_at_the_sam():
    for file in (bundled("models") / "standard/equations").glob("*.cge"):
        assert not re.search(r"\bS\[", file.read_text(encoding="utf-8")), file.name


def test_the_equations_alone_are_the_whole_model_of_a_regular_sam(tmp_path):
    copy_model(tmp_path, "standard")
    (tmp_path / "sam/irregular.cge").write_text("")
    sam = pd.read_csv(tmp_path / "sam.csv", index_col=0).fillna(0)
    # The re-exported fuel is the one irregular cell.
    sam.loc["c-fuel", "world"] -= 10
    sam.loc["world", "c-fuel"] -= 10
    plain, full = (cgelang.load(model, data={"S": sam}).solve("free_trade") for model in (tmp_path, "standard"))
    for name in ("GDP", "QA", "EV", "tax_revenue"):
        np.testing.assert_allclose(plain[name], full[name], rtol=1e-10)


def test_real_gdp_can_be_fixed(tmp_path):
    copy_model(tmp_path, "standard")
    (tmp_path / "scenarios.cge").write_text("scenario target { fix GDP = 1.03 * base(GDP)  free overall_tfp }")
    model = cgelang.load(tmp_path)
    needed = model.solve("target")["overall_tfp"]
    assert model.solve(shock={"tfp": needed})["GDP"] == pytest.approx(1.03 * 1169)


@pytest.mark.parametrize(
    "shock, what", [({"government_demand": 2.2}, "Investment"), ({"government_demand": -0.1}, "Government consumption")]
)
def test_negative_final_demand_warns(shock, what):
    with pytest.warns(CgeWarning, match=f"{what} is negative"):
        cgelang.load("standard").solve(shock=shock)


@pytest.mark.parametrize("others", [[], ["investment_driven", "direct_tax_adjusts"]])
def test_the_closure_for_welfare_leaves_only_consumption_to_change(others):
    model = cgelang.load("standard", variants=[*others, "welfare"])
    before, after = model.solve(), model.solve("free_trade")
    assert (after["investment"], after["government"]) == pytest.approx((before["investment"], before["government"]))
    # The new basket at the old prices costs at least as much as the cheapest one that is as good.
    assert 0 < after["EV"].sum() < after["consumption"] - before["consumption"]


def test_margins_as_in_a_supply_table_give_the_same_results(load):
    sam = pd.DataFrame(random_sam(3, missing=["export_margin"]).values, ACCOUNTS, ACCOUNTS)
    goods = GROUPS["commodity"]
    both = np.minimum(sam.loc["margins", goods], sam.loc[goods, "margins"])
    sam.loc["margins", goods] -= both
    sam.loc[goods, "margins"] -= both
    netted = sam.copy()
    netted.loc["margins"] -= sam["margins"]
    netted["margins"] = 0
    usual, other = (load(table.to_numpy()).solve(shock={"tm": 0}) for table in (sam, netted))
    assert other["PQ"].tolist() == pytest.approx(usual["PQ"].tolist(), rel=1e-9)
    assert abs(other["PQ"] - 1).max() > 1e-3


def test_a_cell_with_no_place_is_named(load):
    with pytest.raises(CgeError, match=r"cell_without_place\[labour, c1\]"):
        load(SMALL | {("labour", "c1"): 5, ("rural", "labour"): 105, ("c1", "rural"): 115}).solve()


@pytest.mark.parametrize("seed, missing", [*((seed, None) for seed in range(5)), (5, ()), (6, OPTIONAL)])
def test_random_sams_replicate_and_only_relative_prices_matter(load, seed, missing):
    sam = random_sam(seed, missing)
    model = load(sam.values)
    rows = pd.DataFrame(sam.values, ACCOUNTS, ACCOUNTS)[GROUPS["household"]].loc[
        GROUPS["activity"] + GROUPS["commodity"]
    ]
    assert model.solve()["consumption"] == pytest.approx(rows.to_numpy().sum(), rel=1e-12)
    shock = {"tm": 0, "tfp": 1.02, "extra_tq": 0.01}
    once, twice = model.solve(shock=shock), model.solve(shock=shock | {"CPI": 2})
    assert once["GDP"] > model.solve()["GDP"]
    np.testing.assert_allclose(twice["QA"], once["QA"], rtol=1e-9)
    for name in PRICES:
        np.testing.assert_allclose(twice[name], 2 * once[name], rtol=1e-8, atol=1e-12 * sam.values.max())


@pytest.mark.parametrize(
    "variants, held",
    [
        (["direct_tax_adjusts", "fixed_exchange_rate", "specific_capital"], ["government_saving", "exchange_rate"]),
        (["sales_tax_adjusts", "investment_driven", "unemployment"], ["government_saving", "investment"]),
        (["spending_adjusts"], ["government_saving", "employment"]),
    ],
)
def test_closures_hold_what_they_promise(load, variants, held):
    for missing in ((), ("enterprise", "tax", "margin", "stocks")):
        model = load(random_sam(7, missing).values, variants)
        before, after = model.solve(), model.solve(shock={"tm": 0, "tfp": 1.02})
        assert after["GDP"] > before["GDP"]
        for name in held:
            np.testing.assert_allclose(after[name], before[name], rtol=1e-9)
        if "unemployment" in variants:
            assert after["factor_price"]["labour"] == pytest.approx(1)
        if "specific_capital" in variants:
            np.testing.assert_allclose(after["QF"]["capital"], before["QF"]["capital"], rtol=1e-9)
    with pytest.warns(CgeWarning, match="changes nothing"):
        bare = load(random_sam(7, ("saving", "government", "world")).values, variants).solve(shock={"tfp": 1.02})
    assert bare["investment"] == 0


def test_the_balanced_closure_keeps_shares_of_absorption():
    model = cgelang.load("standard", variants=["balanced"])
    shares = [run["government_spending"] / run["absorption"] for run in (model.solve(), model.solve("free_trade"))]
    assert shares[0] == pytest.approx(shares[1])


def test_the_recursive_baseline_is_a_path_of_balanced_growth():
    model = cgelang.load("standard", variants=["recursive", "specific_capital"])
    baseline = model.solve()
    np.testing.assert_allclose(baseline["GDP"], 1169 * 1.02 ** np.arange(11), rtol=1e-9)
    np.testing.assert_allclose(baseline["PQ"], 1, rtol=1e-9)
    assert model.solve("free_trade")["WFA"].std() > 1e-3


def test_every_instrument_has_its_expected_effect():
    model = cgelang.load("standard")
    before = model.solve()
    effects = {
        "te": ("exports", -1),
        "tq": ("tax_revenue", 1),
        "ta": ("tax_revenue", 1),
        "tf": ("tax_revenue", 1),
        "ty": ("consumption", -1),
        "pwm": ("imports", -1),
        "pwe": ("exchange_rate", -1),
        "FSAV": ("exchange_rate", -1),
        "endowment": ("GDP", 1),
        "government_demand": ("investment", -1),
    }
    for name, (report, sign) in effects.items():
        after = model.solve(shock={name: before[name] + 0.02})
        assert np.sign(after[report] - before[report]) == sign, name
    after = model.solve(shock='transfer["hh-rural", "government"] += 10')
    assert after["TR"]["hh-rural", "government"] == pytest.approx(30) and after["EV"]["hh-rural"] > 0
