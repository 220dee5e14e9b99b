"""Tables of equations, and the residual and Jacobian functions that are generated for them."""

import ast
import re

import pytest

DECLARATIONS = """
set C = {a, b}
param p = 2
param w[i in C] = 1
var y ~ 1
var z[i in C] ~ 1
eq for_z[i in C]: z[i] = 1
"""


def body(source, function):
    """The lines of a function, without its docstring."""
    text = re.search(rf"^def {function}\(x, at\):\n(.*?)\n\n", source, re.DOTALL | re.MULTILINE)[1]
    return [line.strip() for line in re.sub(r'(?s)^ *""".*?"""\n', "", text).splitlines()]


@pytest.mark.parametrize(
    ("equation", "residual", "jacobian"),
    [
        ("y = p", ["return x[at.y] - at.p"], ["yield 1  # by y"]),
        ("y^2 - 1 = 0", ["return -1 + x[at.y]**2"], ["yield 2*x[at.y]  # by y"]),
        ("-3 = -y", ["return (-3.0) - (-x[at.y])"], ["yield 1  # by y"]),
        (
            "y = sum(w[i] * z[i] for i in C)",
            ["sum_i = at.i.sum(at.w*x[at.z])", "return x[at.y] - sum_i"],
            ["yield 1  # by y", "yield -at.w  # by z"],
        ),
        (
            "p * y = (1 + p) * prod(z[i] for i in C)",
            ["prod_i = at.i.prod(x[at.z])", "return (at.p*x[at.y]) - (at.p_term*prod_i)"],
            ["yield at.p  # by y", "yield at.i.for_terms(-at.p_term)*at.i.product_slopes(x[at.z])  # by z"],
        ),
    ],
)
def test_a_family_reads_like_its_equation(build, equation, residual, jacobian):
    source = build(f"{DECLARATIONS}eq e: {equation}").equations().source
    assert f'"""eq e: {equation}' in source
    assert body(source, "e_residual") == residual
    assert body(source, "e_jacobian") == jacobian


def test_a_lag_is_known_in_the_first_period(build):
    source = build("time t in 1..3  var k = 2  eq law: k = 1 + 0.5 * lag(k)").equations().source
    assert body(source, "law_residual")[0] == "k_lag = overlay(at.k_lag_known, at.k_lag_rows, x[at.k_lag])"


def test_many_families_of_one_shape_share_their_code(build):
    system = build(
        "".join(f"param a{k} = {k}  var v{k} ~ 1  eq e{k}: v{k}^3 = a{k}\n" for k in range(1, 50))
    ).equations()
    assert system.source.count("_residual(x, at):") == 1
    assert system.x0**3 == pytest.approx(range(1, 50))
    assert abs(system.residual(system.x0)).max() < 1e-9


def test_the_user_s_text_stays_text(build):
    text = r"""
    set C = {"a\"\"\"b", "c\\"}
    param np = 2  param at = 3  param power = 1.5
    var x[i in C] ~ 1
    eq lambda[i in C] "\"\"\"; raise SystemExit #\\": x[i]^power * np = at + (i == "c\\")
    eq residual "": x_ = ("" == "")
    var x_ ~ 0
    """
    system = build(text).equations()
    assert not [node for node in ast.walk(ast.parse(system.source)) if getattr(node, "id", "") == "SystemExit"]
    assert dict(zip(system.names, system.x0, strict=True)) == pytest.approx(
        {'x[a"""b]': 1.5 ** (2 / 3), "x[c\\]": 2 ** (2 / 3), "x_": 1}
    )
