"""Every statement of a scenario is accounted for, and alike from a file, a flag, a Python value and a sweep."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cgelang

pytestmark = pytest.mark.filterwarnings("ignore::cgelang.CgeWarning")

# `tax` is absent for d, zero for c, and read for a and c alone.
MARKETS = """
set G = {a, b, c, d}
param traded[g in G] = {a: 1, b: 1, c: 1, d: 0}
param tax[g in G if traded[g] > 0] = {a: 0.1, b: 0.2, c: 0}
var x[g in {a, c}] = 1
eq demand[g in {a, c}]: x[g] * (1 + tax[g]) = 1 + base(tax[g])
"""
TAXES = {"a": 0.1, "b": 0.2, "c": 0.0}


def codes(result):
    return sorted(warning.code for warning in result.warnings)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ('shock tax["a"] = 0.3', []),
        ("shock tax *= 2", []),
        ('shock tax["a"] *= 2  shock tax["a"] += 0.1', []),
        ('shock tax["a"] = 0.1', ["W0307"]),
        ('shock tax["c"] *= 2', ["W0307"]),
        ('shock tax["a"] = 0.5  shock tax = 0.3', ["W0307"]),
        ('shock tax["b"] = 0.3', ["W0303"]),
        ("shock tax[g in {a, b}] = 0.3", ["W0308"]),
        ("shock tax[g in {a, d}] = 0.3", ["W0308"]),
    ],
)
def test_what_a_statement_is_warned_of(build, statements, expected):
    assert codes(build(MARKETS + f"scenario s {{ {statements} }}").solve("s")) == expected


def test_a_whole_set_gets_counts(build, command, tmp_path):
    build(MARKETS + "scenario s { shock tax[g in G] *= 2 }")
    outcome = command("solve", tmp_path / "model.cge", "-s", "s")
    said = " ".join((outcome.out + outcome.err).split())
    assert "moves 1 of 4 cells: 1 is absent, 1 is at that value already and 1 is not used" in said.replace(
        ", 1 is not", " and 1 is not"
    )
    assert "warning" not in said


def test_a_file_changes_only_what_it_lists(build, tmp_path):
    (tmp_path / "reform.csv").write_text("good,tax\nc,0.25\n")
    result = build(MARKETS + 'scenario s { shock tax = read("reform.csv") }').solve("s")
    assert result["tax"].to_dict() == {"a": 0.1, "b": 0.2, "c": 0.25}
    assert result["x"].to_dict() == approx({"a": 1, "c": 0.8})
    assert codes(result) == []


def test_a_misspelt_label_in_a_file_is_named(build, tmp_path):
    (tmp_path / "reform.csv").write_text("good,tax\nc,0.25\naa,0.3\n")
    (warning,) = build(MARKETS + 'scenario s { shock tax = read("reform.csv") }').solve("s").warnings
    assert warning.code == "W0308"
    assert "`aa`" in warning.headline


def test_a_file_may_cover_more_than_the_statement(build, tmp_path):
    (tmp_path / "reform.csv").write_text("good,tax\na,0.3\nb,0.3\nc,0.3\n")
    result = build(MARKETS + 'set SOME = {a, c}  scenario s { shock tax[g in SOME] = read("reform.csv") }').solve("s")
    assert codes(result) == []


@pytest.mark.parametrize("seed", range(12))
def test_file_flag_value_and_sweep_agree(build, command, tmp_path, seed):
    random = np.random.default_rng(seed)
    good = str(random.choice(list(TAXES)))
    rate = float(random.choice([TAXES[good], round(random.uniform(0, 1), 3)], p=[0.3, 0.7]))
    statement = f'tax["{good}"] = {rate}'
    model = build(MARKETS + f"scenario s {{ shock {statement} }}")
    expected = [(1 + TAXES[each]) / (1 + (rate if each == good else TAXES[each])) for each in "ac"]
    warned = ["W0307"] if rate == TAXES[good] else ["W0303"] * (good == "b")

    for result in (model.solve("s"), model.solve(shock=statement), model.solve(shock={"tax": pd.Series({good: rate})})):
        assert (list(result["x"]), codes(result)) == (approx(expected), warned)
    path = tmp_path / "model.cge"
    flag = command("solve", path, "--shock", statement, "--only", "x", "-o", tmp_path / "flag.csv")
    vary = f'shock tax["{good}"]={rate}'
    sweep = command("sweep", path, "--vary", vary, "--only", "x", "--workers", 1, "-o", tmp_path / "sweep.csv")
    for outcome, file in ((flag, "flag.csv"), (sweep, "sweep.csv")):
        assert list(pd.read_csv(tmp_path / file)["value"])[-2:] == approx(expected)
        assert [code for code in ("W0303", "W0307", "W0308") if code in outcome.err] == warned


def test_a_varied_shock_takes_dates(build):
    model = build("time t in 2020..2024  param a = 1  stock K = 1  eq e: lead(K) = a * K")
    frame = model.sweep("shock a=1.1,2 when t >= 2022", only="K", workers=1).to_frame()
    assert list(frame["value"]) == approx([1, 1, 1, 1.1, 1.21, 1, 1, 1, 2, 4])


def test_a_parameter_follows_its_own_past(build):
    model = build("""
        time t in 2020..2024
        param growth = 0.01 * (t - 2020)
        param people = if t == 2020 then 100 else (1 + growth) * lag(people)
        var y = 100
        eq e: y = people
    """)
    assert list(model.solve()["y"]) == approx(100 * np.cumprod([1, 1.01, 1.02, 1.03, 1.04]))


def test_a_fix_that_is_repeated_after_the_shock_is_sound(build):
    text = """
        param minimum = 1  param jobless = 0  var wage = 1
        eq hiring: 100 - jobless = 100 * wage^-0.5
        fix wage = minimum  free jobless
        scenario stale { shock minimum = 1.21 }
        scenario sound { shock minimum = 1.21  fix wage = minimum }
    """
    model = build(text)
    assert codes(model.solve("stale")) == ["W0309"]
    assert (model.solve("sound")["jobless"], codes(model.solve("sound"))) == (approx(100 / 11), [])


PATH = "time t in 2020..2060  param a = 1  var x = 1  eq e: x = 0.5 * a + 0.5 * lead(x)\n"


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("{ shock a = 2 when t in {2023, 2025} }", []),
        ("{ shock a = 2 when t in {2023, 2204} }", ["W0308"]),
        ("{ shock a = 2 when t == 2023 or t == 2204 }", ["W0308"]),
        ("{ shock a = 2 when t >= 5 }", ["W0308"]),
        ("{ shock a = 2 when t >= 2015 }", []),
        ("{ shock a = if t <= 2030 then 2 else 1 }", []),
        ("{ shock a = if t <= 2070 then 2 else 1 }", ["W0313"]),
        ("announced 2025 { shock a = if t >= 2025 then 2 else 1 }", []),
        ("announced 2025 { shock a = if t >= 2022 and t <= 2027 then 2 else 1 }", ["W0312"]),
    ],
)
def test_dates_that_are_lost(build, scenario, expected):
    assert codes(build(f"{PATH} scenario s {scenario}").solve("s")) == expected


TWO_WAY = """
set F = {K, L}  set C = {"01", "02"}  param tax[f in F, i in C] = 0
let total = sum(tax[f, i] for f in F, i in C)
"""


def test_a_row_with_its_labels_swapped_is_named(build, tmp_path):
    (tmp_path / "reform.csv").write_text("factor,good,rate\nK,01,0.1\n02,L,0.1\n")
    model = build(TWO_WAY + 'scenario s { shock tax = read("reform.csv", column="rate") }')
    assert codes(model.solve("s")) == ["W0308"]


def test_codes_in_a_file_without_a_header_are_not_values(build, tmp_path):
    (tmp_path / "reform.csv").write_text("K,01,0.1\nL,02,0.2\n")
    result = build(TWO_WAY + 'scenario s { shock tax = read("reform.csv") }').solve("s")
    assert (list(result["tax"]), codes(result)) == ([0.1, 0, 0, 0.2], [])


QUOTA = "param quota = 20  var M = 20  var rent = 0  eq demand: M = 20 / (1 + rent)^2  eq q: M {} quota perp rent >= 0"


def test_a_reversed_quota_that_only_just_binds(build):
    sound = build(QUOTA.format("<=")).solve(shock={"quota": 15})
    assert (sound["rent"], codes(sound)) == (approx((20 / 15) ** 0.5 - 1), [])
    model = build(QUOTA.format(">="))
    assert codes(model.solve(shock={"quota": 15})) == ["W0508"]
    assert "W0508" in model.sweep("shock quota=15,16", only="M", workers=1).warnings[0].render()
    with pytest.raises(cgelang.SolveError, match="W0508"):
        model.solve(shock={"quota": 25})
