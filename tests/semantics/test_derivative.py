"""The rules of `diff` that concern cells, periods and branches, against derivatives worked out by hand."""

import pytest
from pytest import approx

MODEL = """
time t in 1..3
set C = {a, b}
param n = 1
var x[i in C] = {a: 2, b: 3}
eq e[i in C]: x[i] = base(x[i])
"""


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('diff(x["a"]^2 + x["b"], x[i])', [4, 1]),
        ("diff(x[i] * base(x[i]), x[i])", [2, 3]),
        ("diff(x[i] + 5 * at(x[i], 2), x[i])", [1, 1]),
        ("diff(x[i] + 5 * lag(x[i]), x[i])", [1, 1]),
        ("diff(x[i] + 5 * lag(x[i]), lag(x[i]))", [5, 5]),
        ("diff(x[i] + 5 * lag(x[i], n), x[i])", [1, 1]),
        ("diff(x[i] + 5 * lag(x[i], n - 1), x[i])", [6, 6]),
        ('diff(if i == "a" then x[i]^2 else x[i]^3, x[i])', [4, 27]),
        ('diff({a: x["a"]^2, b: 7 * x["b"]}, x[i])', [4, 7]),
        ("diff(sum(pos(k) * x[k]^2 for k in C), x[i])", [4, 12]),
        ("diff(sum(x[k] * x[j] for k in C, j in C), x[i])", [10, 10]),
        ("diff(sum(x[k] * sum(x[j] for j in C) for k in C), x[i])", [10, 10]),
        ("diff(prod(x[k]^2 for k in C), x[i])", [36, 24]),
        ("diff(x[i] * x[i] * 3 * (x[i] + 1), x[i])", [48, 99]),
    ],
)
def test_by_hand(build, formula, expected):
    slopes = build(f"{MODEL} report y[i in C] = {formula}").solve()["y"]
    assert [slopes[label, 2] for label in "ab"] == approx(expected)
