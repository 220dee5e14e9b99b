"""Paths against closed forms, and against each other."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import cgelang
from cgelang.compiler import build as compiled
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.semantics.sources import Request, SourceFiles

EXAMPLES = Path(__file__).parents[2] / "examples"
GROWTH = """
    time t in 1..40
    param alpha = 0.3  param beta = 0.9  param A = 1
    stock K ~ 0.2  var C ~ 0.4
    let Y = A * K^alpha
    eq resources: C + lead(K) = Y
    eq euler: 1 / C = beta * lead(alpha * Y / (K * C))
    scenario poor { initial K = 0.01 }
    scenario surprise from poor announced 5 { shock A = 1.2 when t >= 5 }
    scenario nothing from poor announced 7 { shock A *= 1 }
    scenario late announced 12 { shock A *= 1.1 when t >= 14 }
    scenario early from late announced 4 { shock beta = 0.8 }
    scenario patience announced 4 { shock beta = 0.8 }
"""


def capital(first, productivity):
    path = [first]
    for a in productivity[:-1]:
        path.append(0.3 * 0.9 * a * path[-1] ** 0.3)
    return path


def test_growth_with_log_utility_and_full_depreciation(build):
    model = build(GROWTH)
    assert model.solve("poor")["K"].tolist() == approx(capital(0.01, [1] * 40), rel=1e-9)
    assert model.solve("surprise")["K"].tolist() == approx(capital(0.01, [1] * 4 + [1.2] * 36), rel=1e-9)
    assert model.solve("surprise", steady=True)["K"] == approx((0.27 * 1.2) ** (1 / 0.7))


def test_an_unshocked_path_stays_at_its_steady_state(build):
    assert build(GROWTH).solve()["K"].tolist() == approx([0.27 ** (1 / 0.7)] * 40, rel=1e-11)


def test_a_surprise_that_changes_nothing_changes_nothing(build):
    result = build(GROWTH).solve("nothing")
    assert result["C"].tolist() == approx(result.reference["C"].tolist(), rel=1e-11)


def test_earlier_news_does_not_know_the_parents_later_news(build):
    model = build(GROWTH)
    early, alone = model.solve("early")["Y"], model.solve("patience")["Y"]
    assert early.loc[:11].tolist() == approx(alone.loc[:11].tolist(), rel=1e-10)
    assert early[20] > 1.1 * alone[20]


def test_diamonds_two_period_model(build):
    result = build("""
        set AGE = 1..2  time t in 1..30
        param alpha = 0.4  param beta = 0.6  param n = 0.3
        stock k ~ 0.1  var c[a in AGE] ~ 0.1
        let w = (1 - alpha) * k^alpha
        let R = alpha * k^(alpha - 1)
        eq young: c[1] + (1 + n) * lead(k) = w
        eq old: c[2] = R * (1 + n) * k
        eq euler: lead(c[2]) = beta * lead(R) * c[1]
        scenario war { initial k = 0.002 }
    """).solve("war")
    k = result["k"].to_numpy()
    assert k[0] == 0.002
    assert k[1:] == approx(0.6 / 1.6 * 0.6 / 1.3 * k[:-1] ** 0.4, rel=1e-9)


@pytest.mark.parametrize(
    ("scenario", "variants"), [("phase_out", ()), ("forecast_free_trade", ()), ("ceiling_binds", ("quota",))]
)
def test_a_recursive_model_gives_the_same_path_when_stacked(scenario, variants):
    built = compiled(Request(EXAMPLES / "recursive/model.cge", variants), SourceFiles())
    in_turn, stacked = (CalibratedModel(built, stacked=stacked).solve(scenario) for stacked in (False, True))
    assert stacked.checks.unknowns == 9 * in_turn.checks.unknowns
    for name in ("Z", "K", "pq", "tz"):
        assert stacked.by_period(name) == approx(in_turn.by_period(name), rel=1e-9)


def test_shifts_and_ends(build):
    result = build("""
        time t in 2020..2024
        param data[y in t] = y - 2019
        param p = data[t]^2
        param growth = lead(p) / p
        let x = 2 * p
        let before = lag(x, 2)
        let first = at(x, 2020) + at(p, 2024)
        report after = lead(x)
        report both = lead(lag(x))
        scenario s { initial x = 7  shock p *= 10 when t == 2021 }
    """).solve("s")
    assert result["growth"].tolist() == approx([4, 9 / 4, 16 / 9, 25 / 16, 1])
    assert result["before"].tolist() == approx([7, 7, 2, 80, 18])
    assert result["first"].tolist() == approx([27] * 5)
    assert result["after"].tolist() == approx([80, 18, 32, 50, 50])
    assert result["both"].tolist() == approx(result["x"].tolist())


def test_a_recursive_model_that_needs_a_later_period_is_stacked(build):
    model = build("time t in 1..4  param p = 1  let x = p  let share = x / at(x, 4)  scenario s { shock p = t }")
    assert model.solve("s")["share"].tolist() == approx([0.25, 0.5, 0.75, 1])


def test_a_closure_that_changes_in_time(build):
    result = build("""
        time t in 1..5  param saving = 0.2  stock K = 1
        eq law: lead(K) = 0.9 * K + saving
        scenario s { fix K = 2 + t when t >= 3  free saving when t >= 3 }
    """).solve("s")
    assert result["K"].tolist() == approx([1, 1.1, 1.19, 6, 7])
    assert result["saving"].tolist() == approx([0.2, 0.2, 6 - 0.9 * 1.19, 7 - 5.4, 8 - 6.3])


def test_a_regime_switches_along_a_forward_looking_path(build):
    result = build("""
        time t in 1..30  param push = 1  var x = 2
        eq floor: x >= 0.5 * lead(x) + push perp x >= 0
        scenario s { shock push = -3 when t >= 3 and t <= 5 }
    """).solve("s")
    assert result["x"].loc[:7].tolist() == approx([1.5, 1, 0, 0, 0, 2, 2])
    assert (result["x"].loc[3:5] == 0).all()


@pytest.mark.parametrize(("root", "fault"), [(0.5, None), (1, None), (2, "not pinned down")])
def test_forward_roots(build, root, fault):
    text = f"time t in 1..20  var x = 1  eq e: x - 1 = {root} * (lead(x) - 1)"
    if fault:
        with pytest.raises(cgelang.ModelError, match=fault):
            build(text).solve()
    else:
        assert build(text).solve()["x"].tolist() == approx([1] * 20)


def test_an_explosive_stock_has_no_stable_path(build):
    model = build(
        "time t in 1..20  stock D = 1  var p = 1  eq a: lead(D) = 1.1 * D - 0.1  eq b: p = 0.5 * (lead(p) + D)"
    )
    with pytest.raises(cgelang.ModelError, match=r"(?s)no stable path.*`D`"):
        model.solve()


def test_the_horizon_gap_is_the_distance_from_the_end_point(build):
    with pytest.warns(cgelang.CgeWarning, match="horizon is too short"):
        result = build(GROWTH.replace("1..40", "1..2")).solve("poor")
    assert 0.05 < result.horizon_gap < 1
    assert build(GROWTH).solve("poor").horizon_gap < 1e-9


def test_periods_need_not_be_consecutive(build):
    result = build("time t in {2020, 2025, 2035}  let step = t - lag(t)  report last = at(step, 2035)").solve()
    assert np.array_equal(result["step"].index, [2020, 2025, 2035])
    assert (result["step"].tolist(), result["last"][2020]) == ([0, 5, 10], 10)


SMALL_OPEN = """
    time t in 1..40 {}  param y = 1  stock B = 2  var c = 1.1
    eq budget: lead(B) = 1.05 * B + y - c
    eq euler: {} = 0
    scenario windfall {{ shock y = 2 when t == 1 }}
"""


def test_a_unit_root_is_closed_by_its_asset(build):
    model = build(SMALL_OPEN.format("terminal flat", "(if t < last(t) then lead(c) - c else lead(B) - B)"))
    assert model.solve("windfall")["c"].tolist() == approx([1.1 + 0.05 / 1.05] * 40)


@pytest.mark.parametrize(("ending", "cause"), [("", "has a unit root"), ("terminal flat", "says nothing")])
def test_a_unit_root_left_open_is_an_error_with_the_remedy(build, ending, cause):
    with pytest.raises(cgelang.ModelError, match=rf"(?s){cause}.*last\(t\)"):
        build(SMALL_OPEN.format(ending, "lead(c) - c")).solve("windfall")


def test_a_stock_fixed_to_data_needs_the_period_after_the_last(build):
    model = build("""
        time t in 1..4  param saving = 0.2  param target[y in t] = 10 + y  stock K = 1
        eq law: lead(K) = 0.9 * K + saving
        scenario always { fix K = target[t]  free saving }
        scenario within { fix K = target[t] when t < last(t)  free saving when t < last(t) }
    """)
    with pytest.raises(cgelang.ModelError, match=r"(?s)no `target\[5\]`.*`K` is a stock"):
        model.solve("always")
    assert model.solve("within")["K"].tolist() == approx([1, 12, 13, 14])
    assert model.solve("within").notes == ["`K` is a stock, so a `fix` in 1 holds its value in 2"]
