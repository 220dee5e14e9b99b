"""The five studies against values from independent implementations, kept in expected/."""

import csv
import shlex
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest
from pytest import approx

import cgelang
from cgelang.cli import main
from cgelang.errors import ModelError
from cgelang.semantics.sources import bundled

pytestmark = pytest.mark.filterwarnings("ignore::cgelang.errors.CgeWarning")

EXPECTED = defaultdict(list)
for path in sorted(Path(__file__).with_name("expected").glob("*.csv")):
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            EXPECTED[path.stem, row["args"]].append(row)


@cache
def study(name, *variants):
    return cgelang.load(name, variants=variants)


@pytest.mark.parametrize(("name", "flags"), EXPECTED)
def test_expected_values(name, flags):
    model = study(name, *(word for word in shlex.split(flags) if not word.startswith("--")))
    results = {}
    for row in EXPECTED[name, flags]:
        if row["scenario"] not in results:
            results[row["scenario"]] = model.solve(row["scenario"], steady="--steady" in flags)
        value, wanted = results[row["scenario"]][row["name"]], float(row["value"])
        labels = [int(part) if part.isdigit() else part for part in (*row["index"].split("|"), row["time"]) if part]
        if labels:
            value = value.loc[tuple(labels) if len(labels) > 1 else labels[0]]
        assert value == approx(wanted, abs=float(row.get("tolerance") or 1e-6 * max(1, abs(wanted)))), row


def test_green_growth_has_a_balanced_path():
    result = cgelang.load("green_growth", set={"n": 0.04, "gF": 0.04, "gA": 0, "gw": 0, "m0": 0}).solve()
    output = result["Q"].unstack().to_numpy()
    assert output[:, 1:] / output[:, :-1] == approx(1.04)


def test_a_carbon_tax_at_the_permit_price_meets_the_cap():
    model = study("green_growth", "one_year")
    price = float(model.solve("cap_400")["PCO2"].iloc[0])
    assert model.solve(shock={"ctax": price})["EM"].iloc[0] == approx(400)


def test_green_growth_takes_les_demand_and_a_wage_curve():
    model = study("green_growth", "les_demand", "wage_curve")
    path = model.solve()
    assert (path["RGDP"][2012], path["EM"][2012]) == approx((1569672.115, 447.44))
    assert path["C"]["FD", 2030] / path["C"]["FD", 2012] < path["C"]["OE", 2030] / path["C"]["OE", 2012]
    assert path["U"].min() > 0


def test_customs_union_takes_a_wage_floor():
    model = study("customs_union", "wage_floor")
    assert model.solve()["gdp_real"] == approx(390961.8149)
    dearer = model.solve(shock="pwm *= 1.1")
    idle, wage = dearer["U"], dearer["wage"].drop("agrw")
    assert idle.max() > 0 and wage.min() == approx(1)
    assert (idle * (wage - 1)).to_numpy() == approx(0, abs=1e-6)


def test_migration_takes_its_other_variants():
    variants = ["cobb_douglas_demand", "flexible_start", "gov_on_gdp"]
    result = cgelang.load("migration", variants=variants, set={"t": "1..12"}).solve("wage_subsidy")
    benchmark = result.reference.reference
    assert benchmark["gdp"].to_numpy() == approx(1297.712858)
    assert (result["GOVCON"] / result["GDP"]).to_numpy() == approx(benchmark["GOVCON"][1] / benchmark["GDP"][1])
    assert result["I"]["AGR", 1] != approx(benchmark["I"]["AGR", 1])
    share = result["cd"]["AGR"]["RH"] * result["PQ"]["AGR"] / result["e"]["RH"]
    assert share.to_numpy() == approx(benchmark["cd"]["AGR", "RH", 1] / benchmark["e"]["RH", 1])


def test_both_cohort_models_take_a_later_pension():
    later, usual = study("informality_olg", "later_pension").solve(), study("informality_olg").solve()
    assert later["pensions.benefits"] / later["Y"] < 0.8 * usual["pensions.benefits"] / usual["Y"]

    model = study("pension_olg", "later_pension", "indexed_public_wage")
    benchmark, aged = model.solve(steady=True), model.solve("ageing", steady=True)
    assert (benchmark["Y"], benchmark["total_deficit_pct"]) == approx((973.67, 3.482699477))
    assert aged["support_ratio"] == approx(17 / 13)
    assert aged["award"]["es"] / aged["award"]["ssk"] == approx(benchmark["award"]["es"] / benchmark["award"]["ssk"])


def test_a_path_ends_near_the_steady_state_that_was_meant():
    """The equations have another solution, whose last period has a tax of well over 100%."""
    model = cgelang.load("pension_olg", set={"theta": 1.022, "t": "2..300"})
    assert model.solve("ageing")["tax"][300] == approx(model.solve("ageing", steady=True)["tax"], abs=0.01)


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("customs_union", "fixed_wages", "wage_floor"),
        ("customs_union", "low_elasticities", "high_elasticities"),
        ("customs_union", "fixed_wages", "wage_curve"),
        ("informality_olg", "as_published", "transition"),
    ],
)
def test_variants_that_conflict_are_both_named(name, first, second):
    with pytest.raises(ModelError, match=f"`{first}`.*`{second}`|`{second}`.*`{first}`"):
        cgelang.load(name, variants=[first, second])


def test_empty_nests_do_not_fail_the_homogeneity_test(capsys):
    """Construction is not traded, so the prices of its trade nests stay put when the numeraire moves."""
    assert main(["check", "customs_union"]) == 0
    assert "the equations are homogeneous" in capsys.readouterr().out


def test_the_extensions_of_the_pension_reform_combine_and_leave_2007_alone():
    usual = study("pension_olg")
    later = study("pension_olg", "rising_pension_age").solve("reform", steady=True)
    assert later["support_ratio"] == approx(16 / 14)
    assert later["total_deficit_pct"] == approx(1.63, abs=0.005)

    model = study("pension_olg", "rising_pension_age", "informal_work", "career_pensions")
    assert model.solve(steady=True)["c"].to_numpy() == approx(usual.solve(steady=True)["c"].to_numpy())
    both = model.solve("reform", steady=True)
    assert both["pension_age"] == approx(16)
    assert both["informal"]["ssk"] > 0.45  # the same contributions buy less pension


def test_more_civil_servants_mean_fewer_private_employees():
    more = study("pension_olg").solve("public_employment", steady=True)
    assert more["L"]["es"] / more.reference["L"]["es"] == approx(1.02**10)
    assert more["L"]["ssk"] / more.reference["L"]["ssk"] == approx(1 - (1.02**10 - 1) * 3811264 / 13970743)


def test_informality_answers_to_the_tax_and_funding_is_a_tax_cut():
    model = study("informality_olg", "nearest", "responsive_informality")
    share = model.solve("tax35")["informality"]
    assert share / (1 - share) == approx(0.2768 / 0.7232 * (0.8 / 0.65) ** 2)
    assert model.solve("half_funded")["K"] == approx(model.solve(shock={"tau_w": 0.1, "RR": 0.3225})["K"])


def test_green_growth_returns_carbon_revenue_in_three_ways():
    transfers, payroll, investment = (
        study("green_growth", "one_year", *more).solve("carbon_tax")
        for more in ([], ["payroll_recycling"], ["investment_recycling", "partners"])
    )
    assert transfers["emissions"].sum() == approx(transfers["EM"].iloc[0])
    assert payroll["jobs"].sum() > transfers["jobs"].sum()
    assert investment["IR"].iloc[0] > transfers["IR"].iloc[0]


def test_a_regional_subsidy_draws_capital_and_regional_floors_keep_unemployment():
    result = study("green_growth", "regional_floors").solve("regional_subsidy")
    gain = (result["regional_value_added"] - result.reference["regional_value_added"])[:, 2030]
    assert gain["RL"] > 0 > gain["RH"]
    assert result.reference["U"].min() > 0


def test_the_customs_union_holds_its_deficit_and_its_inputs_are_as_made():
    result = study("customs_union", "nearest").solve("curve_std")
    assert result["BD"] == approx(result.reference["BD"])
    assert result["wage"].drop("agrw").to_numpy() == approx((result["u"].to_numpy() / 0.08) ** -0.1)
    parts = result["entropy_inside"] + result["entropy"][:, "between"]
    assert parts.to_numpy() == approx(result["entropy"][:, "overall"].to_numpy())
    assert cgelang.load(bundled("models") / "customs_union" / "inputs.cge").solve()["largest_gap"] < 1e-6


def test_transfers_tied_to_work_raise_it():
    result = cgelang.load("migration", set={"t": "1..12"}).solve("work_transfers")
    assert result["employment"]["IW", 1] > result.reference["employment"]["IW", 1]
