"""The ends of a path, against closed forms."""

import numpy as np
import pytest
from pytest import approx

from cgelang.errors import CgeError

VALUE = """
    time t in 1..10 terminal given
    param pay = 1
    var v ~ 3
    let twice = 2 * v + pay
    eq valuation: v = pay + 0.25 * lead(twice - pay)
"""
PERIODS = np.arange(1, 11)


def path(result, name):
    return np.asarray(result[name]).ravel()


def discounted(pay, end):
    return 2 * pay + (end - 2 * pay) * 0.5 ** (11 - PERIODS)


def refusal(build, text, scenario="baseline"):
    with pytest.raises(CgeError) as caught:
        build(text).solve(scenario)
    return caught.value


def test_the_declared_value_holds_after_the_end(build):
    assert path(build(VALUE).solve("baseline"), "v") == approx(discounted(1, 3))


@pytest.mark.parametrize(
    ("statements", "pay", "end"),
    [
        ("scenario s { final v = 7 }", 1, 7),
        ("scenario s { shock pay = 4 }", 4, 3),
        ("final v = 10 * pay  scenario s { shock pay = 4 }", 4, 40),
        ("final v = 5  scenario s { final v = v + t }", 1, 15),
        ("scenario s { final twice = 13 }", 1, 6),
        ("scenario s { final pay = 9  final v = twice }", 1, 15),
        ("scenario r { final v = 2 * v }  scenario s from r { shock pay = 2 }", 2, 6),
        ("set N = 4..5  scenario f[n in N] { final v = n }  scenario s from f[5] { shock pay = 2 }", 2, 5),
    ],
)
def test_final_values(build, statements, pay, end):
    assert path(build(VALUE + statements).solve("s"), "v") == approx(discounted(pay, end))


def test_a_let_after_the_end_follows_from_the_stock_that_is_solved_for(build):
    text = """
        time t in 1..8 terminal given
        stock K = 1
        var C ~ 0.5
        let Y = K^0.3
        func y() = K^0.3
        eq resources: C + lead(K) = Y
        eq euler: lead(C) / C = 0.95 * 0.3 * lead(OUTPUT / K)
        final C = (1 - 0.95 * 0.3) * Y
        scenario poor { initial K = 0.01 }
    """
    for output in ("Y", "y()"):
        result = build(text.replace("OUTPUT", output)).solve("poor")
        assert path(result, "C") == approx((1 - 0.95 * 0.3) * path(result, "Y"), rel=1e-8)


def test_a_recursive_path_needs_no_consistent_start(build):
    model = build("time t in 1..10 terminal given  var y = 8  eq decay: y = 0.5 * lag(y)")
    assert path(model.solve("baseline"), "y") == approx(8 * 0.5**PERIODS)


def test_a_wrong_count_of_roots_only_warns(build):
    result = build("time t in 1..10 terminal given  var v = 1  eq e: v = 2 * lead(v)").solve("baseline")
    assert path(result, "v") == approx(2.0 ** (11 - PERIODS))
    assert "W0506" in str(result.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VALUE.replace(" terminal given", "") + "final v = 1", "needs `terminal given`"),
        (VALUE + "stock K = 1  eq e: lead(K) = K  final K = 2", "is a stock"),
        (VALUE + "let other = v  final other = 2", "has no future"),
        (VALUE + "calibrate pay: v = 4", "none to solve"),
        (VALUE + "final v = log(pay - 1)", "final value of `v`"),
    ],
)
def test_ends_that_do_not_fit(build, text, words):
    assert words in str(refusal(build, text))


def test_parts_of_a_shock_cannot_follow_a_final(build):
    model = build(VALUE + "scenario s { shock pay = 2  final v = 4 }")
    with pytest.raises(CgeError, match="cannot follow this `final`"):
        model.decompose("s")


PAST = """
    time t in 2020..2024
    set I = 1..2
    param z[i in I] = 1
    stock K = 5
    let y[i in I] = lag(z[i], 3)
    let old = lag(K, 2)
    eq still: lead(K) = K
"""


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("initial z[1] = 7 when t == 2018", [1, 7, 1, 1, 1]),
        ("initial z = t - 2000 when t < 2019", [17, 18, 1, 1, 1]),
        ("initial z = 3  initial z[1] = 7 when t == 2019", [3, 3, 7, 1, 1]),
        ("initial z = 7 when t == 2018  initial z = 3", [3, 3, 3, 1, 1]),
    ],
)
def test_a_past_that_differs_by_period(build, statements, expected):
    model = build(
        PAST + f"report seen = y[1]  scenario s {{ {statements} }}  scenario child from s {{ shock z[2] = 2 }}"
    )
    assert path(model.solve("s"), "seen") == approx(expected)
    assert path(model.solve("child"), "seen") == approx(expected)


def test_the_past_of_a_stock_includes_its_first_value(build):
    model = build(PAST + "scenario s { initial K = t - 2010 when t >= 2019 }")
    assert path(model.solve("s"), "old") == approx([5, 9, 10, 10, 10])


def test_a_date_within_the_path_is_no_past(build):
    assert "names no period" in str(refusal(build, PAST + "scenario s { initial z = 2 when t == 2020 }", "s"))


ADJUSTING = """
    time t in 1..60
    param a = 1
    var y ~ 3
    eq adjust: y = 0.5 * lag(y) + 0.5 * a
    scenario s { shock a = 2 }
"""


@pytest.mark.parametrize("keyword", ["let", "report"])
def test_the_first_and_the_last_steady_state(build, keyword):
    result = build(ADJUSTING + f"{keyword} gone = y - base(y)  {keyword} left = steady(y) - y").solve("s")
    assert path(result, "gone")[:10] == approx(1 - 0.5**PERIODS)
    assert path(result, "left")[:10] == approx(0.5**PERIODS)


def test_the_base_of_a_guess_shapes_the_benchmark(build):
    model = build("param a = 8  var y ~ 1  eq e: y * base(y)^2 = a  scenario s { shock a = 12 }")
    assert float(model.solve("baseline")["y"]) == approx(2)
    assert float(model.solve("s")["y"]) == approx(3)


@pytest.mark.parametrize("equation", ["hat(y) = hat(a)", "y = (if base(y) > 0 then a else 0)"])
def test_a_base_that_leaves_the_benchmark_open_is_refused(build, equation):
    assert refusal(build, f"param a = 2  var y ~ 1  eq e: {equation}").code == "E0122"


def test_a_price_level_ends_where_the_path_takes_it(build):
    model = build("""
        time t in 1..40
        param push = 0
        param trend = 0
        var inflation ~ 0.1
        var p = 1
        let wage = 3 * p
        report next_p = lead(p)
        eq phillips: inflation = 0.5 * lead(inflation) + push + trend
        eq level: p = lag(p) + inflation
        scenario once { shock push = 1 when t == 2 }
        scenario always { shock trend = 0.01 }
    """)
    once = model.solve("once")
    assert path(once, "wage")[[0, 1, -1]] == approx([4.5, 7.5, 7.5])
    assert not once.warnings
    assert path(model.solve("always"), "p") == approx(1 + 0.02 * np.arange(1, 41))


def test_a_model_without_prices_is_not_told_of_a_numeraire(build):
    text = (
        "time t in 1..9  stock K ~ 2  var C ~ 1  eq a: lead(K) = 1.1 * K - C  eq b: C = 0.1 * K + 0.5 * (lead(C) - C)"
    )
    message = str(refusal(build, text))
    assert "numeraire" not in message
    assert "terminal given" in message


def test_a_path_to_another_steady_state_is_named_as_such(build):
    text = """
        time t in 1..100
        stock K ~ 30
        var C ~ 3
        func f(k) = (1 + 1 / (1 + exp(-3 * (k - 8.5)))) * k^0.33
        eq resources: C + lead(K) = f(K) + 0.92 * K
        eq euler: lead(C) / C = 0.96 * lead(0.33 * f(K) / K + 0.92)
        scenario poor { initial K = 2 }
    """
    assert "another steady state" in str(refusal(build, text, "poor"))
