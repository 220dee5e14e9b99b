"""A result lies on the reference's branch, whatever was solved before. The oracle follows it in small steps."""

import warnings

import numpy as np
import pytest
from pytest import approx

CURVES = {
    "x^3 - b * x = a": (lambda x, a, b: x**3 - b * x - a, lambda x, b: 3 * x**2 - b),
    "x + 2 * b * sin(x) = 3 * a": (lambda x, a, b: x + 2 * b * np.sin(x) - 3 * a, lambda x, b: 1 + 2 * b * np.cos(x)),
    "x - 2 * b * tanh(x) = a": (
        lambda x, a, b: x - 2 * b * np.tanh(x) - a,
        lambda x, b: 1 - 2 * b / np.cosh(x) ** 2,
    ),
}
START = -1.0
LEAST = 0.05


def followed(curve, a0, a, b):
    """Where the branch from START leads, for many shocks at once; NaN where it ends or comes close to that."""
    value, slope = CURVES[curve]
    x = np.full(len(a), START)
    sound = np.ones(len(a), bool)
    for share in np.linspace(0, 1, 4001):
        now_a, now_b = a0 + share * (a - a0), 1 + share * (b - 1)
        for _ in range(3):
            x = x - np.clip(value(x, now_a, now_b) / slope(x, now_b), -0.05, 0.05)
        sound &= (slope(x, now_b) > LEAST) & (np.abs(value(x, now_a, now_b)) < 1e-6)
    return np.where(sound, x, np.nan)


@pytest.mark.parametrize("as_if_large", [False, True])
@pytest.mark.parametrize("curve", CURVES)
def test_the_branch_is_followed_in_any_order(build, monkeypatch, curve, as_if_large):
    if as_if_large:
        monkeypatch.setattr("cgelang.solver.nonlinear.budget._DEAR_ENTRIES", 0)
    random = np.random.default_rng(3)
    value, _ = CURVES[curve]
    a0 = value(START, 0, 1) / (value(START, 0, 1) - value(START, 1, 1))
    a, b = a0 + random.uniform(-4, 2, 60), random.uniform(0.2, 5, 60)
    expected = followed(curve, a0, a, b)
    assert np.isfinite(expected).sum() > 20
    for order in range(2):
        model = build(f"param a = {a0}  param b = 1  var x = {START}  eq e: {curve}")
        for k in np.random.default_rng(order).permutation(np.flatnonzero(np.isfinite(expected))):
            result = model.solve(shock={"a": a[k], "b": b[k]})
            assert (result["x"], result.warnings) == (approx(expected[k], abs=1e-6), []), (a[k], b[k])


def test_a_leap_past_the_end_of_the_branch_is_told(build):
    model = build("param a = 0  var x = -1  eq e: x^3 - x = a")
    for a in (0.5, 2, 10):
        with warnings.catch_warnings(action="ignore"):
            try:
                codes = [warning.code for warning in model.solve(shock={"a": a}).warnings]
            except Exception as error:
                codes = [error.code]
        assert codes in (["W0504"], ["E0501"])


def test_two_markets_that_feed_each_other(build):
    model = build("param a = 0  param b = 1  var x = -1  let y = x^2  eq e: x * y - b * x = a")
    assert model.solve(shock={"a": -2, "b": 4})["x"] == approx(-2.214319743)
