"""Ties, many switches, poor guesses and the solver's limit, as a user meets them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import cgelang

CAP = """
set G = {coal, gas}
set H = {day, night}
param cost[g in G] = {coal: 20, gas: 40}
param dirt[g in G] = {coal: 1, gas: 0.5}
param load[h in H] = {day: 90, night: 60}
param limit = 200
var q[g in G, h in H] = if g == "coal" then load[h] else 0
var p[h in H] = 20
var permit = 0
eq run[g in G, h in H]: cost[g] + dirt[g] * permit = p[h] perp 0 <= q[g, h] <= 100
eq market[h in H]: sum(q[g, h] for g in G) = load[h]
eq cap: limit >= sum(dirt[g] * q[g, h] for g in G, h in H) perp permit >= 0
scenario capped { shock limit = 100 }
scenario tighter from capped { shock limit = 90 }
"""

ACTIVITIES = """
set A = 1..2
param need[a in A] = {1: 1, 2: NEED}
var y[a in A] ~ 1
var p ~ 1
var w ~ 1
eq profit[a in A]: need[a] * w >= p perp y[a] >= 0
eq goods: sum(y[a] for a in A) >= 3 * w / p perp p >= 0
eq labour: 3 >= sum(need[a] * y[a] for a in A) perp w >= 0
"""


def ties(run):
    return [warning.notes[0] for warning in run.checks.warnings if warning.code == "W0510"]


@pytest.fixture
def solved(tmp_path):
    """The run of a scenario of a model's text."""
    from cgelang.runtime.loaded import LoadedModel
    from cgelang.semantics.sources import Request

    def solve(text, scenario="baseline"):
        (tmp_path / "model.cge").write_text(text)
        return LoadedModel(Request(tmp_path / "model.cge")).solve(scenario)

    return solve


@pytest.mark.parametrize(("scenario", "coal"), [("capped", 50), ("tighter", 30)])
def test_a_cap_makes_fuels_tie(solved, scenario, coal):
    run = solved(CAP, scenario)
    assert run.get("permit")[0] == pytest.approx([40])
    assert run.get("p")[0] == pytest.approx([60, 60])
    assert run.get("q")[0, :2].sum() == pytest.approx(coal)
    (note,) = ties(run)
    assert "`q[coal, day]`" in note
    assert "permit" not in note
    assert "`p[" not in note


def test_no_warning_without_a_tie(solved):
    assert not ties(solved(CAP))


@pytest.mark.parametrize("need", ["1", "2"])
def test_a_missing_numeraire_is_no_tie(build, need):
    with pytest.raises(cgelang.CgeError, match="no unique solution"):
        build(ACTIVITIES.replace("NEED", need)).solve()


@pytest.mark.parametrize("solar_cost", [0, 90])
def test_the_rents_of_a_plant_without_capacity_are_no_missing_numeraire(solved, solar_cost):
    run = solved(f"""
        set H = 1..24
        set G = {{solar, coal}}
        param cost[g in G] = {{solar: {solar_cost}, coal: 25}}
        param limit[g in G, h in H] = if g == "coal" then 100 else if h <= 12 then 30 else 0
        var q[g in G, h in H] ~ 5
        var rent[g in G, h in H] ~ 0
        var p[h in H] ~ 40
        eq run[g in G, h in H]: cost[g] + rent[g, h] >= p[h] perp q[g, h] >= 0
        eq capacity[g in G, h in H]: limit[g, h] >= q[g, h] perp rent[g, h] >= 0
        eq market[h in H]: sum(q[g, h] for g in G) >= 70 perp p[h] >= 0
    """)
    assert run.get("q")[0, 24:].sum() == pytest.approx(24 * 70 - (0 if solar_cost else 12 * 30))
    (note,) = ties(run)
    assert "`rent[solar, 13]` with 11 more" in note


def test_a_repeated_equation_is_no_tie(build):
    text = CAP + "var a = 1\nvar b = 1\neq one: a + b = 2 + permit\neq two: 2 * a + 2 * b = 4 + 2 * permit"
    with pytest.raises(cgelang.CgeError, match="no unique solution"):
        build(text).solve()


def test_thousands_of_switches_under_one_cap(solved):
    text = """
    set G = 1..10
    set H = 1..500
    param limit = 1000
    var q[g in G, h in H] ~ 5
    var p[h in H] ~ 50
    var tax ~ 0
    eq run[g in G, h in H]: 4 * g + 0.1 * q[g, h] + tax / g = p[h] perp 0 <= q[g, h] <= 10
    eq market[h in H]: sum(q[g, h] for g in G) = 50 + 20 * sin(h)
    eq cap: limit >= sum(q[g, h] / g for g in G, h in H) / 500 perp tax >= 0
    scenario capped { shock limit = 12 }
    """
    run = solved(text, "capped")
    plants = np.arange(1, 11)
    costs = 4 * plants + run.get("tax")[0] / plants

    def supply(price):
        return np.clip(10 * (price - costs), 0, 10)

    loads = 50 + 20 * np.sin(np.arange(1, 501))
    prices = [brentq(lambda price, load=load: supply(price).sum() - load, 0, 1e3) for load in loads]
    assert np.mean([supply(price) @ (1 / plants) for price in prices]) == pytest.approx(12)


def test_thousands_of_ties(solved):
    text = """
    set G = 1..10
    set H = 1..1000
    var q[g in G, h in H] ~ 1
    var p[h in H] ~ 1
    eq run[g in G, h in H]: (if g <= 5 then 2 else 3) = p[h] perp 0 <= q[g, h] <= 10
    eq market[h in H]: sum(q[g, h] for g in G) = 50 + 20 * sin(h)
    """
    run = solved(text)
    assert run.get("p")[0] == pytest.approx(np.where(np.sin(np.arange(1, 1001)) > 0, 3, 2))
    (note,) = ties(run)
    assert "4,999 more" in note


@pytest.mark.parametrize("seed", range(12))
def test_linear_programmes_against_linprog(tmp_path, seed):
    programmes = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "programmes.py"))
    (tmp_path / "model.cge").write_text(programmes["MODEL"])
    assert programmes["outcome"](tmp_path / "model.cge", seed).startswith("solved")


MATHIESEN = """
var x ~ 1
var wage ~ 1
var rent ~ 1
eq profit: wage + rent >= 1 perp x >= 0
eq labour: 5 - x - 0.25 * (5 * wage + 0.5 * rent) / wage >= 0 perp wage >= 0
eq acres: 0.5 >= x perp rent >= 0
"""
FADING = """
set T = 1..100
var x[s in T] ~ 0.001
var well[s in T] ~ 1
func before(s) = if s == 1 then 0.001 else x[s - 1]
eq decay[s in T]: x[s] = before(s) - 0.5 * before(s)
eq rest[s in T]: well[s]^2 = 1 - x[s]
"""


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        (MATHIESEN, "wage", 1 / 27),
        ("var x ~ 0\neq e: (x - 1)^2 >= 1.01 perp x >= 0", "x", 1 + 1.01**0.5),
        ("var x ~ 1e-15\neq e: x = 0.5", "x", 0.5),
        (FADING, "x", 0.0005),
    ],
)
def test_poor_guesses(solved, text, name, value):
    assert solved(text).get(name)[0, 0] == pytest.approx(value)


def test_the_limit_is_named_when_it_is_the_cause(build, monkeypatch):
    text = "param a = 0\nvar x = 0\neq e: x + x^3 = a\nscenario far { shock a = 3000 }"
    assert build(text).solve("far")
    monkeypatch.setenv("CGELANG_MAX_FACTORISATIONS", "0")
    with pytest.raises(cgelang.CgeError, match="CGELANG_MAX_FACTORISATIONS") as caught:
        build(text).solve("far")
    assert "no equilibrium" not in str(caught.value)
