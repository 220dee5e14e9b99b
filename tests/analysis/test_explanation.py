"""A variable's change by the terms and by the inputs of its equation."""

import pytest

import cgelang
from cgelang import UsageError

MODEL = """
set C = {x, y}
param a = 1
param b = 1
param c[i in C] = {x: 1, y: 2}
var v = 1
var w = 2
var p = 0
eq product: v / a = a * b
eq balance: w + b = sum(c[i] * a for i in C)
eq quota: p >= v - 5 perp p >= 0
scenario s { shock a = 2  shock b = 3 }
"""


def parts(outcome):
    return dict(outcome.to_frame()[["term", "contribution"]].to_numpy().tolist())


def test_terms_take_their_signs_and_sums_are_opened(build):
    expected = {"- b": -2, "c[i] * a for i = x": 1, "c[i] * a for i = y": 2}
    assert parts(build(MODEL).explain("w", "s")) == pytest.approx(expected)


def test_a_product_is_split_by_its_inputs(build):
    model = build(MODEL + "let z = a^2 * b")
    assert parts(model.explain("z", "s")) == pytest.approx({"a": 19 / 3, "b": 14 / 3})
    assert sum(parts(model.explain("v", "s", equation="product")).values()) == pytest.approx(11)
    with pytest.raises(UsageError, match="not a term"):
        model.explain("v", "s", equation="product", by="term")


def test_a_slack_condition_shows_its_slack(build):
    found = parts(build(MODEL).explain("p", "s"))
    assert (found.pop("v"), found.pop("- 5")) == pytest.approx((11, 0))
    assert "slack" in next(iter(found)) and list(found.values()) == pytest.approx([-4])


def test_a_stock_is_explained_by_the_period_before(build):
    text = "time t in 1..4 param I = 1 stock K = 2 eq e: lead(K) = 0.5 * K + I scenario s { shock I = 3 }"
    model = build(text)
    assert parts(model.explain("K", "s", period=3)) == pytest.approx({"0.5 * K": 1, "I": 2})
    assert parts(model.explain("K", "s", period=3, by="input")) == pytest.approx({"K in 2": 1, "I in 2": 2})


def test_every_variable_of_the_open_economy_adds_up(example):
    model = cgelang.load(example("open_economy"))
    result = model.solve("free_trade")
    for name in ("pq", "Q", "M", "Z", "pf", "revenue", "EV", "Xp"):
        table = model.explain(name, "free_trade").to_frame()
        change = result.to_frame(name).set_index("index").eval("value - reference")
        sums = table.groupby("index")["contribution"].sum().reindex(change.index, fill_value=0)
        assert sums.tolist() == pytest.approx(change.tolist(), abs=1e-9)
        assert not table["term"].str.startswith("(a switch").any()
    assert set(model.explain("pq[BRD]", "free_trade").to_frame()["equation"]) == {"armington.unit_cost[BRD]"}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("ww", {}, "did you mean `w`"),
        ("a", {}, "exogenous"),
        ("c[z]", {}, "no cell"),
        ("w", {"equation": "quota"}, "balance"),
    ],
)
def test_mistakes_are_named(build, name, options, words):
    with pytest.raises(UsageError, match=words):
        build(MODEL).explain(name, "s", **options)


def test_a_stock_is_explained_in_a_period_that_its_equation_decides(build):
    model = build("time t in 1..4  stock K = 2  eq law: lead(K) = 0.5 * K + 1  scenario s { initial K = 10 }")
    table = model.explain("K", "s").to_frame()
    assert (set(table["time"]), table["contribution"].sum()) == ({2}, pytest.approx(4))
