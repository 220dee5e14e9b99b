"""Every built-in: its value against the standard library, and each rule of differentiation against differences."""

import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import cgelang
from cgelang.ir.builtins import BUILT_INS

VALUES = {
    "exp(a)": lambda a, b: math.exp(a),
    "log(a)": lambda a, b: math.log(a),
    "log10(a)": lambda a, b: math.log10(a),
    "sqrt(a)": lambda a, b: math.sqrt(a),
    "sin(a)": lambda a, b: math.sin(a),
    "cos(a)": lambda a, b: math.cos(a),
    "atan(a - b)": lambda a, b: math.atan(a - b),
    "tanh(a - b)": lambda a, b: math.tanh(a - b),
    "abs(a - b)": lambda a, b: abs(a - b),
    "a * sign(a - b)": lambda a, b: math.copysign(a, a - b),
    "a * floor(a - b)": lambda a, b: a * math.floor(a - b),
    "normcdf(a - b)": lambda a, b: NormalDist().cdf(a - b),
    "normpdf(a - b)": lambda a, b: NormalDist().pdf(a - b),
    "max(a^2, b^3)": lambda a, b: max(a**2, b**3),
    "min(a^2, b^3)": lambda a, b: min(a**2, b**3),
    "boxcox(a, b)": lambda a, b: (a**b - 1) / b,
    "boxcox(a, b / 10000)": lambda a, b: math.expm1(math.log(a) * b / 10000) / (b / 10000),
    "a^b": lambda a, b: a**b,
    "a^1.7 * b^0.5": lambda a, b: a**1.7 * b**0.5,
    "-a / b": lambda a, b: -a / b,
    "prod(a + k * b for k in 1..3)": lambda a, b: (a + b) * (a + 2 * b) * (a + 3 * b),
    "sum(a^k * b for k in 1..3)": lambda a, b: (a + a**2 + a**3) * b,
}
POINTS = [(1.9, 0.6), (0.7, 2.3)]


def differences(function, a, b, by):
    """The derivative by each letter of `by` in turn."""
    if not by:
        return function(a, b)
    step = 1e-3
    da, db = (step, 0) if by[0] == "a" else (0, step)
    near, far = (
        differences(function, a + k * da, b + k * db, by[1:]) - differences(function, a - k * da, b - k * db, by[1:])
        for k in (1, 2)
    )
    return (8 * near - far) / (12 * step)


def derived(formula, by):
    for letter in by:
        formula = f"diff({formula} + 0 * a * b, {letter})"
    return formula


def test_the_table_covers_every_public_function():
    assert all(any(f"{name}(" in text for text in VALUES) for name, record in BUILT_INS.items() if record.public)


@pytest.mark.parametrize("formula", VALUES)
def test_values_and_derivatives_up_to_the_third(build, formula):
    """`diff` gives the first two, and the Jacobian of each equation one more."""
    orders = ["".join(letters) for count in range(3) for letters in itertools.product("ab", repeat=count)]
    if "boxcox" in formula:
        orders.remove("bb")
    lines = ["var a = 1.9  var b = 0.6  eq for_a: a = 1.9  eq for_b: b = 0.6"]
    lines += [f"let y_{by} = {derived(formula, by)}" for by in orders]
    system = build("\n".join(lines)).equations()
    for a, b in POINTS:
        x = np.zeros(len(system.names))
        x[[system.names.index("a"), system.names.index("b")]] = a, b
        values, slopes = -system.residual(x)[2:], -system.jacobian(x).toarray()[2:]
        for row, by in enumerate(orders):
            assert values[row] == approx(differences(VALUES[formula], a, b, by), rel=1e-7, abs=1e-8), by
            for letter in "ab":
                expected = differences(VALUES[formula], a, b, by + letter)
                assert slopes[row, system.names.index(letter)] == approx(expected, rel=1e-5, abs=1e-5), by + letter


def test_a_third_derivative_of_boxcox_through_its_curvature(build):
    third = "diff(diff(diff(boxcox(a, b), b), b), a)"
    result = build(f"param a = 1.9  param b = 0.6  report y = {third}").solve()
    assert result["y"] == approx(1.9**-0.4 * math.log(1.9) ** 2)


def test_the_series_of_boxcox_meet_its_closed_forms():
    from cgelang.ir import functions

    edge = functions.SERIES_BELOW / math.log(3)
    for function in (functions.boxcox_by_power, functions.boxcox_curvature):
        assert function(3.0, edge * (1 - 1e-9)) == approx(function(3.0, edge * (1 + 1e-9)), rel=1e-8)


def test_a_missing_rule_is_an_error(build):
    with pytest.raises(cgelang.ModelError, match="E0117"):
        build("param a = 2  param b = 1  report y = diff(diff(diff(boxcox(a, b), b), b), b)")


def test_a_tie_gives_its_slope_to_one_argument(build):
    result = build("param a = 1  report up = diff(max(a, 1), a)  report down = diff(min(1, a), a)").solve()
    assert (result["up"], result["down"]) == (1, 0)


def test_powers_have_slopes_at_zero(build):
    system = build("var a = 0  var k = 0  param two = 2  eq e: a^k + a^two + a = 1  eq f: k = 0").equations()
    assert system.jacobian(system.x0).toarray().tolist() == [[1, 0], [0, 1]]


def test_a_model_s_own_name_wins_over_a_built_in(build):
    model = build("func sign(x) = 7  param floor = 2.5  var tanh = 2.5  eq e: tanh = floor  report y = sign(floor)")
    assert model.solve()["y"] == 7


def test_a_domain_is_named_in_the_message(build):
    with pytest.raises(cgelang.ModelError, match="the logarithm of a negative number"):
        build("param a = -2  param b = log10(a)")
