"""Decompositions against closed forms, and against differences of whole solutions."""

import math

import numpy as np
import pytest

import cgelang
from cgelang import CgeWarning, SolveError, UsageError

PRODUCT = """
param a = 1
param b = 1
var y = 1
eq e: log(y) = 2 * log(a) + log(b)
report twice = 2 * y
report y
scenario both { shock a = 2  shock b = 3 }
"""
QUOTA = """
param a = 1
param cap = 2
var p = 0
{equation}
scenario both {{ shock a = 3  shock cap = 1 }}
"""
ASSET = """
time t in 1..60
param a = 1
param b = 1
var q = 2
eq price: q = a * b + 0.5 * lead(q)
report soon = lead(q, 2)
report q
scenario known { shock a = 2 when t >= 3  shock b = 3 }
scenario news announced 2 { shock a = 2 when t >= 3  shock b = 3 }
"""


def parts(outcome, name, index="", time=None):
    table = outcome.to_frame()
    rows = table[(table["name"] == name) & (table["index"] == index)]
    return (rows if time is None else rows[rows["time"] == time])["contribution"].tolist()


def assert_adds_up(outcome):
    """The integration error is measured before the parts are made to add up."""
    table = outcome.to_frame()
    assert "unexplained" not in set(table["shock"]) and outcome.facts["error"] < 1e-8
    cells = table.groupby(["name", "index", "time"], dropna=False)
    np.testing.assert_allclose(cells["contribution"].sum(), cells["change"].first(), rtol=1e-10, atol=1e-10)


def test_a_product_splits_as_its_closed_form(build):
    outcome = build(PRODUCT).decompose("both")
    assert parts(outcome, "y") == pytest.approx([19 / 3, 14 / 3], rel=1e-9)
    assert parts(outcome, "twice") == pytest.approx([38 / 3, 28 / 3], rel=1e-9)
    assert outcome.to_frame()["shock"].tolist()[:2] == ["a = 2", "b = 3"]


def test_shocks_that_cancel_are_told_apart(build):
    outcome = build(PRODUCT.replace("b = 3", "b = 0.25")).decompose("both")
    by_b = -0.75 * 7 / 3
    assert parts(outcome, "y") == pytest.approx([-by_b, by_b], rel=1e-9)


@pytest.mark.parametrize("equation", ["eq e: a / (1 + p) <= cap perp p >= 0", "eq e: p = max(0, a / cap - 1)"])
def test_a_kink_on_the_way_is_integrated_exactly(build, equation):
    outcome = build(QUOTA.format(equation=equation)).decompose("both")
    assert parts(outcome, "p") == pytest.approx([2 * math.log(5 / 3), 2 - 2 * math.log(5 / 3)], rel=1e-8)
    assert ("switches at 33.3%" in repr(outcome)) == ("perp" in equation)


def test_a_result_that_jumps_is_left_unexplained(build):
    with pytest.warns(CgeWarning, match="W0710.*`high`"):
        outcome = build(PRODUCT + "report high = if y > 5 then 1 else 0").decompose("both")
    assert parts(outcome, "high") == pytest.approx([0, 0, 1], abs=0.7)
    assert sum(parts(outcome, "high")) == pytest.approx(1)
    assert parts(outcome, "y") == pytest.approx([19 / 3, 14 / 3, 0], rel=1e-7)


def test_a_switch_comes_first_and_says_so(build):
    text = """param on = 0  param a = 1  let y = if on == 1 then 3 * a else a
    scenario s { shock a = 2  shock on = 1 }"""
    with pytest.warns(CgeWarning, match="W0711.*on = 1"):
        assert parts(build(text).decompose("s"), "y") == pytest.approx([3, 2])


def test_a_way_without_a_solution_is_refused(build):
    text = "param a = 1 param b = 1 var y = 1 eq e: y = sqrt(a * b) scenario s { shock a = -1 shock b = -4 }"
    with pytest.raises(SolveError, match="E0711"):
        build(text).decompose("s")


def test_a_forward_looking_path_splits_as_its_closed_form(build):
    model = build(ASSET)
    known = model.decompose("known")
    assert parts(known, "q", time=1) == pytest.approx([0.25 * 4, 1.5 * 2 + 0.25 * 6])
    assert parts(known, "soon", time=60) == pytest.approx([4, 6])
    news = model.decompose("news")
    assert parts(news, "q", time=1) == [0, 0]
    assert parts(news, "q", time=2) == pytest.approx([0.5 * 4, 2 + 0.5 * 6])
    assert parts(model.decompose("known", steady=True), "q") == pytest.approx([4, 6])


def test_a_recursive_path_with_an_initial_stock(build):
    text = "time t in 1..4 param g = 1 stock K = 1 eq e: lead(K) = g * K scenario s { initial K = 2 shock g = 3 }"
    assert parts(build(text).decompose("s"), "K", time=3) == pytest.approx([13 / 3, 17 - 13 / 3], rel=1e-9)


def test_a_swap_starts_from_the_parents_solution(build):
    text = """param a = 1 param tax = 0 var y = 1 eq e: y = a * (1 + tax) report gain = y - ref(y) report tax
    scenario rich { shock a = 2 }
    scenario held from rich { fix y = 6  free tax  shock a = 4 }"""
    outcome = build(text).decompose("held")
    assert parts(outcome, "tax") == pytest.approx([2 * math.log(2), 0.5 - 2 * math.log(2)], rel=1e-9)
    assert parts(outcome, "gain") == pytest.approx([4, 0], abs=1e-9)


def test_labels_match_differences_of_whole_solutions(example):
    model = cgelang.load(example("open_economy"))
    rates, expected = model.solve()["tm"], np.zeros(2)
    for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True):
        for k in range(2):
            step = 1e-4 * rates * np.eye(2)[k]
            less, more = (model.solve(shock={"tm": rates * (1 - node) / 2 + sign * step})["EV"] for sign in (-1, 1))
            expected[k] += weight / 2 * (less - more) / 2e-4
    for by in ("label", "C"):
        assert parts(model.decompose("free_trade", by=by), "EV") == pytest.approx(expected, rel=1e-6)
    with pytest.raises(UsageError, match="did you mean `label`"):
        model.decompose("free_trade", by="lable")


def test_the_customs_union_adds_up():
    assert_adds_up(cgelang.load("customs_union").decompose("flex_std"))


@pytest.mark.filterwarnings("ignore::cgelang.CgeWarning")
def test_the_pension_reform_adds_up_on_its_path():
    outcome = cgelang.load("pension_olg", set={"t": "2..40"}).decompose("reform_only")
    assert_adds_up(outcome)
    assert outcome.to_frame()["shock"].nunique() == 4


def test_a_quota_that_binds_only_between_two_points_is_found(build):
    """It binds from 30% to 48% of the way, where imports follow it: 18% of its rise of 100."""
    model = build("""
        param demand = 0  param quota = 99.19
        var imports = 84.79  var rent = 0
        eq wanted: imports + rent = 84.79 + 178 * demand - 100 * demand^2
        eq limit: quota >= imports perp rent >= 0
        scenario s { shock demand = 1  shock quota += 100 }
    """)
    assert model.decompose("s", only="imports").to_frame()["contribution"].tolist() == pytest.approx([60, 18])
