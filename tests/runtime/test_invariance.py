"""What must not change a result: units, the order of accounts, the way a table is built, and the cache."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cgelang
from cgelang.runtime.loaded import LoadedModel
from cgelang.semantics.sources import Request

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("name", "scenario"), [("open_economy", "revenue_neutral"), ("zero_cells", "oil_crisis")])
@pytest.mark.parametrize("factor", [1e-6, 1, 1e9])
def test_scaling_and_reordering_a_sam_changes_no_price(name, scenario, factor):
    folder = ROOT / "examples" / name
    sam = pd.read_csv(folder / "sam.csv", index_col=0).fillna(0)
    random = np.random.default_rng(3)
    other = sam.iloc[random.permutation(len(sam)), random.permutation(len(sam))] * factor
    plain, changed = (cgelang.load(folder, data=data).solve(scenario) for data in ({}, {"S": other}))
    assert changed["pq"].tolist() == approx(plain["pq"].tolist(), rel=1e-10)
    assert changed["Z"].tolist() == approx((factor * plain["Z"]).tolist(), rel=1e-10)


@pytest.mark.parametrize("size", [1e-6, 1, 1e12])
def test_a_balance_that_is_zero_holds_in_any_units(build, size):
    result = build(f"""
        param supply = {size} * (0.1 + 0.2)  param spending = {size} * 0.3  var p = 1
        let excess = supply - spending / p
        eq clears: excess = 0
        check again: excess = 0
        scenario s {{ shock spending *= 1.7 }}
    """).solve("s")
    assert result["p"] == approx(1.7, rel=1e-12)


@pytest.mark.parametrize(("gap", "holds"), [(5e-4, True), (3e-3, False)])
def test_the_tolerance_is_a_millionth_of_the_largest_term(build, gap, holds):
    text = f"var x = 1  var y = 1000  eq a: y - 999 = x + {gap}  eq b: y = 1000"
    if holds:
        assert build(text).solve()["x"] == approx(1 - gap)
    else:
        with pytest.raises(cgelang.ModelError, match="benchmark does not satisfy `a`"):
            build(text)


def test_sparse_data_costs_what_its_nonzeros_cost(build, tmp_path, monkeypatch):
    count = 20_000
    lines = [f"{(j * 7 + k * 131) % count + 1},{j},0.1" for j in range(1, count + 1) for k in range(3)]
    (tmp_path / "io.csv").write_text("\n".join(["i,j,v", *lines]))
    monkeypatch.setenv("CGELANG_MAX_CELLS", "100000")
    result = build(f"""
        set C = 1..{count}  param final = 0.7
        param a[i in C, j in C if read("io.csv", column="v", default=0) > 0] = read("io.csv", column="v")
        var Z[j in C] = 1
        let X[i in C, j in C if a[i, j] > 0] = a[i, j] * Z[j]
        eq goods[i in C]: Z[i] = final + sum(X[i, j] for j in C)
        report total = sum(Z[j] for j in C)
        scenario s {{ shock final = 1.4 }}
    """).solve("s")
    assert result["total"] == approx(2 * count)


@pytest.mark.parametrize(
    ("name", "scenario", "overrides", "output"),
    [
        ("open_economy", "free_trade", {"sigma": 0.5}, "Z"),
        ("tax_incidence", "capital_tax", {"mu": 1.2}, "EV"),
        ("lifecycle", "smaller_pension", {"retire": 9.0, "beta": 0.9}, "c"),
        ("recursive", "phase_out", {"depreciation": 0.1}, "K"),
    ],
)
def test_recalibrating_equals_loading_afresh(name, scenario, overrides, output):
    request = Request(ROOT / "examples" / name / "model.cge")
    calibrated = LoadedModel(request).calibrated()
    before = calibrated.solve(scenario).by_period(output).copy()
    fresh = LoadedModel(request, overrides).solve(scenario).by_period(output)
    assert calibrated.recalibrated(overrides).solve(scenario).by_period(output) == approx(fresh, rel=1e-9)
    assert calibrated.solve(scenario).by_period(output) == approx(before)


def test_the_module_is_the_same_for_any_size(command, tmp_path):
    for size in (12, 300):
        assert not command(
            "compile", ROOT / "benchmarks/workloads/national.cge", f"--set=N={size}", "-o", tmp_path / f"{size}.py"
        ).status
    text = (tmp_path / "12.py").read_text()
    assert text == (tmp_path / "300.py").read_text()
    assert '"""eq taxes: revenue = td * income + indirect' in text


def test_a_warm_solve_imports_no_compiler_and_no_pandas(tmp_path):
    script = (
        "import sys; from cgelang.cli import main; main(['solve', sys.argv[1], '-o', sys.argv[2]]);"
        "print(sorted({'sympy', 'lark', 'jinja2', 'pandas'} & set(sys.modules)))"
    )
    arguments = [sys.executable, "-c", script, ROOT / "examples/open_economy", tmp_path / "out.csv"]
    environment = {**os.environ, "CGELANG_CACHE": str(tmp_path)}
    cold, warm = (subprocess.run(arguments, capture_output=True, text=True, env=environment) for _ in range(2))
    assert (cold.stdout.splitlines()[-1], warm.stdout.splitlines()[-1]) == ("['jinja2', 'lark', 'sympy']", "[]")


def test_a_stale_damaged_or_unwritable_cache_is_harmless(build, tmp_path, monkeypatch):
    monkeypatch.setenv("CGELANG_CACHE", str(tmp_path / "cache"))
    assert [build(f"report x = {value}").solve()["x"] for value in (1, 2)] == [1, 2]
    (entry,) = (tmp_path / "cache").glob("*.module")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert build("report x = 2").solve()["x"] == 2
    monkeypatch.setenv("CGELANG_CACHE", str(tmp_path / "model.cge" / "cache"))
    assert build("report x = 3").solve()["x"] == 3


@pytest.mark.parametrize(
    ("flags", "value", "whole_compilations"),
    [(["--shock", "a = twice(3)"], 12, 0), (["--shock", "fix x = 8", "--shock", "free a"], 8, 1)],
)
def test_a_new_shock_is_compiled_alone_if_it_frees_nothing(
    tmp_path, command, monkeypatch, flags, value, whole_compilations
):
    from cgelang import compiler

    path = tmp_path / "model.cge"
    path.write_text("param a = 1\nvar x = 2\nfunc twice(v) = 2 * v\neq e: x = 2 * a")
    assert command("solve", path).status == 0
    requests = []
    generate = compiler.generate
    monkeypatch.setattr(compiler, "generate", lambda *given: requests.append(given) or generate(*given))
    for _ in range(2):
        assert command("solve", path, *flags, "-o", tmp_path / "out.csv").status == 0
        assert f"adhoc,x,,,{value}" in (tmp_path / "out.csv").read_text()
    assert len(requests) == whole_compilations
