"""Generated values against plain Python, and generated Jacobians against finite differences."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from random_models import RandomModel

from cgelang.runtime.evaluation import domains, joins
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state.context import Mode
from cgelang.semantics.sources import Request
from cgelang.support.numerics import numerics

ROOT = Path(__file__).parents[2]


def assert_jacobian(calibrated, mode):
    random = np.random.default_rng(1)
    with numerics():
        run = calibrated.prepare_run("trial", [])
        system = calibrated.engine.system(run, mode)
        x = calibrated.engine.start(system, None)
        x = x * random.uniform(0.95, 1.05, x.size) + 1e-3 * random.uniform(size=x.size)
        for _ in range(3):
            direction = random.normal(size=x.size) * np.maximum(np.abs(x), 1e-3)
            slopes = (system.residual(x + 1e-6 * direction) - system.residual(x - 1e-6 * direction)) / 2e-6
            noise = 1e-8 * (1 + np.abs(system.residual(x)))  # of the differences
            jacobian = system.jacobian(x)
            assert (np.abs(jacobian @ direction - slopes) <= 1e-6 * (abs(jacobian) @ np.abs(direction)) + noise).all()


@pytest.mark.parametrize(
    "path", sorted([*ROOT.glob("examples/*/model.cge"), *ROOT.glob("benchmarks/workloads/*.cge")]), ids=str
)
def test_every_example(path):
    calibrated = LoadedModel(Request(path)).calibrated()
    time = calibrated.model.time
    for mode in (
        [Mode.STEADY] if time is None else [Mode.STEADY, Mode.PATH] if time.forward else [Mode.PERIOD, Mode.PATH]
    ):
        assert_jacobian(calibrated, mode)


@pytest.mark.parametrize("seed", range(45))
def test_random_models(seed, tmp_path, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(domains, "SMALL_DOMAIN", 0)
        monkeypatch.setattr(joins, "SPARSE_SHARE", 1)
    timed = seed % 3 == 0
    text, expected = RandomModel(seed, timed).model()
    (tmp_path / "model.cge").write_text(text)
    calibrated = LoadedModel(Request(tmp_path / "model.cge")).calibrated()
    assert calibrated.base.get("probe")[0] == approx(expected, rel=1e-12)
    assert_jacobian(calibrated, Mode.PATH if timed else Mode.STEADY)


def test_equations_of_one_shape_are_compiled_and_evaluated_together(tmp_path):
    lines = ["time t in 1..4", "set S = 1..3", "param a = 1", "scenario up { shock a = 1.1 when t >= 2 }"]
    for k in range(9):
        other = f"x{(k + 1) % 9}"
        lines += [
            f"var x{k}[s in S] = 1",
            f"eq e{k}[s in S]: x{k}[s] = a * lag({other}[s])^0.{k + 11}"
            f" * (if s == {k % 3 + 1} then a else {other}[s]^0.1)"
            f" + 0.0{k + 11} * sum(log({other}[r]) for r in S if r != s)",
        ]
    (tmp_path / "model.cge").write_text("\n".join(lines))
    calibrated = LoadedModel(Request(tmp_path / "model.cge")).calibrated()
    for mode in (Mode.PERIOD, Mode.PATH):
        assert_jacobian(calibrated, mode)
    assert len(calibrated.first_system("up")._joined_calls) < 9
    run = calibrated.solve("up")
    for k in range(9):
        before, now = run.by_period(f"x{(k + 1) % 9}")[1:3]
        cases = np.where(np.arange(3) == k % 3, 1.1, now**0.1)
        expected = 1.1 * before ** ((k + 11) / 100) * cases + (k + 11) / 1000 * (np.log(now).sum() - np.log(now))
        assert run.by_period(f"x{k}")[2] == approx(expected, rel=1e-10)
