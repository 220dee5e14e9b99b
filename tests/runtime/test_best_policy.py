"""`choose`, `maximize`, `minimize` and `require`, against closed forms, finite differences and a linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

import cgelang
from cgelang.cli import main
from cgelang.errors import CgeError

RAMSEY = """
set G = {bread, fuel, travel}
param e[g in G] = {bread: 0.4, fuel: 0.8, travel: 1.6}
param tax[g in G] = 0
let x[g in G] = 30 * (1 + tax[g])^(-e[g])
let revenue = sum(tax[g] * x[g] for g in G)
report loss = sum(30 * boxcox(1 + tax[g], 1 - e[g]) for g in G)
scenario best {
    choose tax between 0 and 3
    minimize loss
    require budget: revenue >= 20
}
"""
GROWTH = """
time t in 1..40
param tax = 0.2
stock K ~ 2
var C ~ 1
let Y = K^0.33
let G = tax * 0.33 * Y
eq resources: C + G + lead(K) = Y + 0.8 * K
eq euler: lead(C) / C = 0.9 * lead((1 - tax) * 0.33 * Y / K + 0.8)
report felicity = log(C) + 0.1 * log(G)
report welfare = sum(0.9^y * at(felicity, y) for y in t) + 0.9^last(t) * 9 * at(lead(felicity), last(t))
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "model.cge").write_text(text)
        return cgelang.load(tmp_path)

    return loaded


def test_the_least_harmful_taxes_follow_the_inverse_elasticity_rule(load):
    run = load(RAMSEY).solve("best")
    price = run["budget.price"]
    np.testing.assert_allclose(run["tax"] / (1 + run["tax"]) * run["e"], 1 - 1 / price, rtol=1e-5)
    assert run["revenue"] == pytest.approx(20, rel=1e-8)
    assert any("bind: `budget`" in note for note in run.notes)


def test_a_child_keeps_the_values_and_an_analysis_takes_them_for_shocks(load):
    model = load(RAMSEY + 'scenario more from best { shock e["fuel"] = 2 }')
    child = model.solve("more")
    np.testing.assert_array_equal(child["tax"], model.solve("best")["tax"])
    assert child["revenue"] < 20 and "budget.price" not in child
    parts = model.decompose("best", by="label", only="revenue").to_frame()
    assert parts["contribution"].sum() == pytest.approx(20)


def test_a_family_traces_a_frontier_whose_slope_is_the_price(load):
    family = "scenario raise[n in 19..21] { choose tax between 0 and 3  minimize loss  require budget: revenue = n }"
    less, middle, more = (load(RAMSEY + family).solve(f"raise[{n}]") for n in (19, 20, 21))
    assert -middle["budget.price"] == pytest.approx((more["loss"] - less["loss"]) / 2, rel=1e-3)


def test_a_planner_saves_as_the_closed_form_says(load):
    run = load("""
        time t in 1..12
        param s = 0.2
        stock K = 0.1
        let Y = K^0.35
        eq accumulation: lead(K) = s * Y
        scenario plan {
            choose s between 0 and 1 each period
            maximize sum(0.95^y * at(log((1 - s) * Y), y) for y in t)
        }
    """).solve("plan")
    left = (0.35 * 0.95) ** np.arange(11, -1, -1)
    np.testing.assert_allclose(run["s"], 0.35 * 0.95 * (1 - left) / (1 - 0.35 * 0.95 * left), atol=2e-6)
    assert run["s"][12] == 0


@pytest.mark.parametrize("dating", ["", "when t >= 5", "each period when t >= 38"])
def test_with_foresight_no_nearby_tax_is_better(load, dating):
    model = load(GROWTH + f"scenario best {{ choose tax between 0.01 and 0.9 {dating}  maximize welfare }}")
    run = model.solve("best")
    moved = run["tax"] != 0.2
    nudge = 1e-4 * (moved if "each" not in dating else run["tax"].index == 40)
    higher, lower = (model.solve(shock={"tax": run["tax"] + sign * nudge})["welfare"][1] for sign in (1, -1))
    best = run["welfare"][1]
    assert higher < best > lower
    assert abs(higher - lower) < 0.1 * (2 * best - higher - lower)


@pytest.mark.parametrize("seed", range(6))
def test_linear_programmes_agree_with_scipy_in_values_and_prices(load, seed):
    random = np.random.default_rng(seed)
    uses, gains, stocks = random.uniform(0.1, 1, (3, 5)), random.uniform(1, 2, 5), random.uniform(50, 90, 3)

    def table(values):
        return "{" + ", ".join(f"{i}: {table(v) if np.ndim(v) else v}" for i, v in enumerate(values)) + "}"

    run = load(f"""
        param uses[i in 0..2, j in 0..4] = {table(uses)}
        param gains[j in 0..4] = {table(gains)}
        param stocks[i in 0..2] = {table(stocks)}
        param x[j in 0..4] = 0
        let used[i in 0..2] = sum(uses[i, j] * x[j] for j in 0..4)
        scenario best {{
            choose x between 0 and 60
            maximize sum(gains[j] * x[j] for j in 0..4)
            require room[i in 0..2]: used[i] <= stocks[i]
        }}
    """).solve("best")
    known = linprog(-gains, uses, stocks, bounds=(0, 60))
    np.testing.assert_allclose(run["x"], known.x, atol=1e-5)
    np.testing.assert_allclose(run["room.price"], -known.ineqlin.marginals, atol=1e-6)


def test_a_requirement_that_is_the_same_in_all_periods_counts_once(load):
    run = load("""
        time t in 1..4
        param a = 0
        let y = t * a
        report total = sum(at(y, s) for s in t)
        scenario best {
            choose a between -9 and 9 each period
            minimize sum(at(a, s)^2 for s in t)
            require enough: total = 30
            require early: a >= 2 when t <= 2
        }
    """).solve("best")
    # With the first two held at 2, the others are in proportion to t and give the remaining 24.
    np.testing.assert_allclose(run["a"], [2, 2, 2.88, 3.84], atol=1e-6)
    np.testing.assert_allclose(run["enough.price"], -1.92, atol=1e-5)
    np.testing.assert_allclose(run["early.price"], [2.08, 0.16, 0, 0], atol=1e-5)


ONE = "param a = 0  param unused = 1  var y = 1  eq curve: y^2 = 1 - a  scenario s {{ {} }}"


@pytest.mark.parametrize(
    "body, best",
    [
        ("choose a between -1 and 50  maximize a + y", 0.75),  # beyond 1 there is no equilibrium
        ("choose a between -0.5 and 0.5  maximize a^2 - a^3", -0.5),  # it starts at a minimum
        ("choose a between -1 and 0.9  maximize min(a, y - 0.5 - a)", (21**0.5 - 3) / 8),  # a kink
        ("choose a between 0 and 0.5  maximize max(a, 0) - 2 * a^2", 0.25),  # a kink on the bound
        ("choose a between -1e9 and 0.9  minimize (y - 1.1)^2", -0.21),
        ("choose a between -0.9 and 0.9  minimize a  require far: a^2 >= 0.25  require up: a >= -0.1", 0.5),
    ],
)
def test_awkward_objectives(load, body, best):
    assert load(ONE.format(body)).solve("s")["a"] == pytest.approx(best, abs=3e-6)


@pytest.mark.parametrize(
    "goal", ["minimize gini(PEOPLE)", "maximize quantile(0.1, PEOPLE)", "maximize min(x for (x, n) in PEOPLE)"]
)
def test_transfers_for_equality_make_incomes_equal(load, goal):
    run = load(f"""
        import std.welfare
        param grant[h in 1..3] = 0
        let income[h in 1..3] = h^2 + grant[h]
        scenario best {{
            choose grant between -20 and 20
            {goal.replace("PEOPLE", "[(income[h], 1) for h in 1..3]")}
            require budget: sum(grant[h] for h in 1..3) = 0
        }}
    """).solve("best")
    np.testing.assert_allclose(run["income"], 14 / 3, atol=1e-4)


def test_a_cap_that_starts_slack_is_found_through_its_complementarity(load):
    run = load("""
        param cap = 50
        var price = 0
        let emissions = 10 - price
        eq market: emissions <= cap perp price >= 0
        scenario best { choose cap between 0 and 60  minimize price^2 / 2 + 3 * emissions }
    """).solve("best")
    assert run["price"] == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize(
    "body, code, words",
    [
        ("choose unused between 0 and 2  maximize y", "E0521", "no instrument moves the objective `y`"),
        ("choose a between 0 and 0.5  maximize a  require low: y <= 0.5", "E0522", "`low` is missed by 0.207"),
        ("choose a between 0 and 5  maximize a", "E0523", "had no equilibrium"),
        ("choose a between 1 and 0  maximize y", "E0520", "`a` cannot lie between 1 and 0"),
        ("choose a between 0 and 1", "E0520", "no objective"),
        ("maximize y", "E0520", "nothing to choose"),
        ("choose a between 0 and 1  choose a between 0 and 1  maximize y", "E0520", "chosen twice"),
        ("choose a between 0 and 1  shock unused = a  maximize y", "E0520", "still to be chosen"),
        ("choose y between 0 and 1  maximize y", "E0308", "`y` cannot be chosen"),
        ("choose a between 0 and 1 each period  maximize y", "E0118", "no `time`"),
        ("choose a between 0 and 0.5  maximize log(-y)", "E0520", "no finite value"),
    ],
)
def test_a_search_without_an_optimum_gives_a_message_and_no_result(load, body, code, words):
    with pytest.raises(CgeError) as caught:
        load(ONE.format(body)).solve("s")
    assert caught.value.code == code and words in str(caught.value)


def test_the_commands_take_a_search(load, tmp_path, capsys):
    load(RAMSEY)
    model = str(tmp_path)
    for arguments in (
        ["solve", model, "--only", "budget.price", "-o", str(tmp_path / "out.json")],
        ["solve", model, "-o", str(tmp_path / "out.html")],
        ["solve", model, "-o", str(tmp_path / "out.xlsx")],
        ["check", model],
        ["show", model, "tax"],
        ["sweep", model, "-s", "best", "--vary", "e[fuel]=0.5,1", "--only", "tax", "--workers", "1"],
        ["doc", model, "-o", str(tmp_path / "out.md")],
    ):
        assert main(arguments) == 0, capsys.readouterr().err
    assert "Minimised" in (tmp_path / "out.md").read_text(encoding="utf-8")
    assert "minimize loss" in (tmp_path / "out.json").read_text(encoding="utf-8")
