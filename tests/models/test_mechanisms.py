"""The variants that bring the studies' mechanisms to the standard model, against closed forms and known signs."""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
from random_sams import random_sam

import cgelang
from cgelang.data import read_sam, write_sam
from cgelang.errors import CgeError
from cgelang.projects.creation import project_for_sam
from cgelang.semantics.sources import bundled


@cache
def standard(*variants):
    return cgelang.load("standard", variants=variants)


def test_a_carbon_tax_raises_its_rate_on_each_tonne_and_a_cap_finds_that_tax():
    model = standard("energy")
    assert model.solve()["emissions"] == pytest.approx(220)
    taxed = model.solve(shock={"carbon_tax": 0.1})
    assert taxed["emissions"] < 215
    assert taxed["DUE"]["on purchases"].sum() == pytest.approx(0.1 * taxed["emissions"])
    # The factory has a row of its own: 60 tonnes from 25 of fuel. It gives up fuel with an elasticity of 0.5.
    fuel_price = taxed["PQ"]["c-fuel"] + 0.1 * 60 / 25
    mix = taxed["QFUEL"]["c-fuel", "a-factory"] / taxed["QVA"]["a-factory"]
    assert mix == pytest.approx(25 / 168 * (taxed["PVA"]["a-factory"] / fuel_price) ** 0.5)
    capped = model.solve(shock={"emissions_cap": taxed["emissions"]})
    assert capped["carbon_price"] == pytest.approx(0.1)


@pytest.mark.parametrize("use", ["transfers", "labour_tax", "consumption_tax", "income_tax"])
def test_recycling_hands_back_exactly_the_carbon_revenue(use):
    run = standard("energy").solve(shock={"carbon_tax": 0.1, "recycled": pd.Series({use: 1.0})})
    due = run["DUE"]
    labour = ["unskilled", "skilled"]
    households = ["hh-rural", "hh-urban", "hh-rich"]
    handed_back = {
        "transfers": run.sam.loc[households, "government"].sum() - 42,
        "labour_tax": (run["tf"] * run["QF"]).mul(run["WF"], level=0)[labour].sum() - due[labour].sum(),
        "consumption_tax": run["carbon_revenue"] - due["on purchases"].sum(),
        "income_tax": (run["ty"] * run["Y"])[households].sum() - due["on income"][households].sum(),
    }
    expected = {name: run["carbon_revenue"] * (name == use) for name in handed_back}
    assert handed_back == pytest.approx(expected, abs=1e-9)


def test_a_wage_floor_holds_until_all_have_work():
    model = standard("wage_floor")
    slump, boom = (model.solve(shock={"tfp": level}) for level in (0.99, 1.2))
    assert slump["factor_price"]["skilled"] == pytest.approx(1) and slump["unemployment_rate"]["skilled"] > 0.1
    assert boom["unemployment_rate"]["skilled"] == 0 and boom["factor_price"]["skilled"] > 1
    assert boom["employment"]["skilled"] == pytest.approx(248 / 0.9)


def test_migrants_follow_the_expected_wage_along_a_wage_curve():
    run = standard("wage_curve", "migration").solve("free_trade")
    jobless = run["unemployment_rate"]
    wage = run["factor_price"][jobless.index]
    np.testing.assert_allclose(wage, (jobless / 0.1) ** -0.1)
    expected = wage * (1 - jobless)
    moved = run["migrants"]
    assert moved > 0 and expected["skilled"] / expected["unskilled"] == pytest.approx(1 / (1 - moved))
    force = run["employment"][jobless.index] / (1 - jobless) * 0.9
    assert force.tolist() == pytest.approx([250 * (1 - moved), 248 + 1.5 * 250 * moved])
    earned = 1.5 * 250 / 0.9 * moved * expected["skilled"]
    assert run.sam.loc["unskilled", "skilled"] == pytest.approx(earned)


def test_a_payroll_tax_drives_work_underground():
    before = standard("informal_labour").solve()
    run = standard("informal_labour").solve(shock={"tf": 2 * before["tf"]})
    cell = ("skilled", "a-services")
    formal_rate = 30 / 280 / 0.7
    odds = 0.3 / 0.7 * ((1 + 2 * formal_rate) / (1 + formal_rate)) ** 2
    assert run["INFORMAL"][cell] == pytest.approx(odds / (1 + odds))
    assert run["DUE"][cell] == pytest.approx(2 * formal_rate / (1 + odds) * run["WF"]["skilled"] * run["QF"][cell])


def test_carbon_revenue_that_cuts_the_payroll_tax_draws_work_into_the_open():
    run = standard("informal_labour", "energy").solve(shock=["carbon_tax = 0.1", 'recycled["labour_tax"] = 1'])
    assert (run["informality"] < 0.29).all()


def test_a_preference_diverts_trade_and_equal_treatment_does_not():
    model = standard("partners")
    run = model.solve(shock={"tariff_multiple": pd.Series({("c-goods", "union"): 0.0})})
    imports = run["QMP"]["c-goods"]
    assert imports["union"] / imports["others"] == pytest.approx(120 / 80 * 1.08**4)
    assert run["DUE"]["on imports", "c-goods"] == pytest.approx(0.18 * run["EXR"] * imports["others"])
    assert model.solve(shock={"pwm": 1.1})["GDP"] == pytest.approx(standard().solve(shock={"pwm": 1.1})["GDP"])


def test_savers_and_firms_with_foresight_return_to_the_rate_of_impatience():
    run = standard("foresight").solve(shock={"tfp": 1.02})
    utility, prices, interest = (run[name].to_numpy() for name in ("savers_utility", "savers_prices", "interest_rate"))
    np.testing.assert_allclose(utility[1:] / utility[:-1], (1 + interest[:-1]) / 1.05 * prices[:-1] / prices[1:])
    assert interest[0] > 0.0505 and interest[-1] == pytest.approx(0.05, abs=2e-4)
    assert (np.diff(run["K"][:100]) > 0).all()
    yearly = run["EV"].unstack()
    lasting = run["lasting_EV"].unstack().iloc[:, 0]
    assert (yearly.min(axis=1) < lasting).all() and (lasting < yearly.max(axis=1)).all()


def test_a_new_project_guesses_what_it_can_and_says_what_to_add(tmp_path):
    write_sam(random_sam(5, missing=()), tmp_path / "sam.csv")
    project_for_sam(tmp_path / "p", tmp_path / "sam.csv")
    with pytest.raises(CgeError, match="name the goods that are fuels in FUELS"):
        cgelang.load(tmp_path / "p", variants=["energy"]).solve()

    # This SAM has two partners, so each is paid for its own goods.
    run = cgelang.load(tmp_path / "p", variants=["partners", "migration"]).solve(shock='extra_tm[c in C, "eu"] = 0.2')
    assert run["imports_by_partner"]["eu"] < 0.9 * run.reference["imports_by_partner"]["eu"]
    bought = run["QMP"].xs("eu", level=1)
    np.testing.assert_allclose(run.sam.loc["eu", bought.index], run["EXR"] * bought)


def test_fuels_and_rural_labour_are_guessed_from_names_and_payments(tmp_path):
    write_sam(read_sam(bundled("models") / "standard/sam.csv"), tmp_path / "sam.csv")
    project_for_sam(tmp_path / "p", tmp_path / "sam.csv")
    text = (tmp_path / "p/assumptions.cge").read_text(encoding="utf-8")
    assert "# A guess: check it.\nset FUELS" in text
    assert '= {"c-fuel"}' in text and 'leave" = {unskilled}' in text


def test_a_new_project_is_already_formatted(tmp_path, command):
    write_sam(read_sam(bundled("models") / "standard/sam.csv"), tmp_path / "sam.csv")
    project_for_sam(tmp_path / "p", tmp_path / "sam.csv")
    assert command("fmt", "--check", tmp_path / "p")[0] == 0


def test_the_baseline_follows_the_outlook_and_scenarios_keep_its_productivity():
    sheet = pd.read_csv(bundled("models") / "standard/variants/outlook.csv", index_col="year")
    baseline, run = (standard("outlook").solve(name) for name in ("baseline", "free_trade"))
    np.testing.assert_allclose(baseline["GDP"], 1169 * sheet["gdp"] / 100)
    np.testing.assert_allclose(run["employment"]["skilled"], 248 * sheet["labour"] / 100)
    np.testing.assert_allclose(run["overall_tfp"], baseline["overall_tfp"])
    assert run["GDP"][2035] < 0.99 * baseline["GDP"][2035]

    assert run["debt"][2035] == pytest.approx(0.5 * 1169 + run["deficit"].iloc[:-1].sum())
    growth = sheet["gdp"][2035] / 100
    to_households = run["TR"].xs(("government", 2035), level=(1, 2)).filter(like="hh-").sum()
    assert to_households == pytest.approx(42 * growth + 0.03 * (run["debt"][2035] - 0.5 * 1169 * growth))


@pytest.mark.parametrize("variant", ["wage_floor", "wage_curve"])
def test_growth_alone_does_not_end_unemployment(variant):
    rates = standard("outlook", variant).solve()["unemployment_rate"].unstack(level=0)
    assert (rates.iloc[-1] > 0.5 * rates.iloc[0]).all()


@pytest.mark.parametrize(
    ("row", "words"),
    [("c-fuel,a-farm,-5", "is negative"), ("c-fuel,a-frm,5", "a-frm"), ("c-feul,others,5", "c-feul")],
)
def test_no_row_of_emissions_is_dropped(tmp_path, row, words):
    shutil.copytree(bundled("models") / "standard", tmp_path / "p")
    (tmp_path / "p/variants/emissions.csv").write_text(f"good,user,emissions\nc-fuel,others,60\n{row}\n")
    with pytest.raises(CgeError, match=words):
        cgelang.load(tmp_path / "p", variants=["energy"]).solve()


def test_the_workbook_has_the_sam_of_the_reference_that_was_used(command, tmp_path):
    shutil.copytree(bundled("models") / "standard", tmp_path / "p")
    with (tmp_path / "p/scenarios.cge").open("a") as file:
        file.write("scenario later with recursive { shock tm = 0 }")
    assert command("solve", tmp_path / "p", "-s", "later", "--period", 3, "-o", tmp_path / "out.xlsx").status == 0
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, header=None, engine="openpyxl")
    now, then = (sheets[name].iloc[-3, -1] for name in ("SAM baseline", "SAM baseline of later"))
    assert then == pytest.approx(now * 1.02**3)
