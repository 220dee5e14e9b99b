"""Exported modules: they stand alone, agree with finite differences, and are solved by the runs of the model."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.sparse.linalg import spsolve

import cgelang

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAIN_NEWTON = """
import sys
sys.modules["cgelang"] = None
import free_trade as model
from scipy.sparse.linalg import spsolve
x = model.x0
for _ in range(8):
    x = x - spsolve(model.jacobian(x), model.residual(x))
print(x[model.names.index("Z[BRD]")])
"""


def newton(system):
    x = system.x0
    for _ in range(30):
        x = x - spsolve(system.jacobian(x), system.residual(x))
    assert np.abs(system.residual(x)).max() < 1e-8
    return dict(zip(system.names, x, strict=True))


def test_plain_newton_solves_the_module_without_cgelang(command, tmp_path):
    module = tmp_path / "free_trade.py"
    assert not command("compile", EXAMPLES / "open_economy", "-s", "free_trade", "-o", module).status
    assert len(module.read_text().splitlines()) < 600
    done = subprocess.run([sys.executable, "-c", PLAIN_NEWTON], cwd=tmp_path, capture_output=True, text=True)
    assert float(done.stdout) == approx(74.58329, abs=1e-5), done.stderr  # Hosoe, Gasawa and Hashimoto (2010)
    assert module.read_text() == cgelang.load(EXAMPLES / "open_economy").equations("free_trade").source


@pytest.mark.parametrize(
    ("study", "settings"),
    [
        ("green_growth", {}),
        ("customs_union", {}),
        ("migration", {"t": "1..20"}),
        ("informality_olg", {}),
        ("pension_olg", {"t": "1..30"}),
    ],
)
def test_the_studies_agree_with_finite_differences(study, settings):
    with warnings.catch_warnings(action="ignore"):
        system = cgelang.load(study, set=settings).equations()
    assert len(set(system.names)) == len(system.x0) == len(system.residual(system.x0))
    random = np.random.default_rng(0)
    size = np.maximum(np.abs(system.x0), 1e-3)
    assert (np.abs(system.residual(system.x0)) <= 1e-8 * (abs(system.jacobian(system.x0)) @ size)).all()
    x = system.x0 + 0.01 * size * random.uniform(size=len(size))
    direction = size * random.normal(size=len(size))
    slopes = (system.residual(x + 1e-7 * direction) - system.residual(x - 1e-7 * direction)) / 2e-7
    jacobian = system.jacobian(x)
    assert (np.abs(jacobian @ direction - slopes) <= 1e-5 * (abs(jacobian) @ np.abs(direction))).all()


GROWTH = """
time t in 1..80
param A = 1
stock K ~ 4
var C ~ 1
let Y = A * K^0.33
eq resources: C + lead(K) = Y + 0.92 * K
eq euler: lead(C) / C = 0.95 * lead(0.33 * Y / K + 0.92)
scenario boom announced 5 { shock A = 1.1 when t >= 10 }
scenario also from boom announced 3 { shock A *= 1.02 }
"""


@pytest.mark.parametrize("scenario", ["boom", "also"])
def test_a_path_is_stacked_from_its_last_news_on(build, scenario):
    model = build(GROWTH)
    found, solved = newton(model.equations(scenario)), model.solve(scenario)
    assert "C[4]" not in found and "K[81]" in found
    assert [found["C[5]"], found["K[6]"], found["Y[80]"]] == approx([solved["C"][5], solved["K"][6], solved["Y"][80]])


def test_a_steady_state_has_no_periods(build):
    found = newton(build(GROWTH).equations("boom", steady=True))
    assert found["K"] == approx((0.33 * 1.1 / (1 / 0.95 - 0.92)) ** (1 / 0.67))


def test_a_recursive_path_with_shared_sums(build):
    model = build("""
        time t in 2020..2023  set C = {a, b}  param g = 1
        stock K[i in C] = pos(i)
        eq law[i in C]: lead(K[i]) = g * sqrt(K[i]) + 0.1 * sum(lead(K[j]) for j in C)
        scenario up { shock g = 1.2 }""")
    found = newton(model.equations("up"))
    assert found["K[b, 2023]"] == approx(model.solve("up")["K"]["b", 2023])
    assert found["law.shared_1[2022]"] == approx(found["K[a, 2023]"] + found["K[b, 2023]"])


def test_a_complementarity_is_its_min_map(build):
    system = build("param c = 1  var x ~ 1  eq e: x = c perp 0 <= x <= 2  scenario up { shock c = 5 }").equations("up")
    assert [system.residual([x])[0] for x in (-1.0, 1.0, 3.0)] == [-3, -1, 1]
    assert newton(system) == {"x": 2}


def test_an_export_keeps_its_values_when_the_model_solves_on():
    model = cgelang.load(EXAMPLES / "open_economy")
    system = model.equations("free_trade")
    before = system.residual(system.x0)
    model.solve(shock={"Sf": 30})
    assert np.array_equal(system.residual(system.x0), before)
