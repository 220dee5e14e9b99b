"""Solutions as plain data: what they share, what they leave uncomputed, and how they pickle."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cgelang
from cgelang.results import solution as solution_module
from cgelang.results.from_runs import solution_of
from cgelang.runtime.loaded import LoadedModel
from cgelang.semantics.sources import Request

MODEL = """
    set C = {a, b}
    param size = 1
    var x[i in C] = pos(i)
    eq e[i in C]: x[i] = size * pos(i)
    report total = sum(x[i] for i in C)
    report _hidden = log(2 - size)
    scenario up { shock size = 3 }
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.cge").write_text(MODEL)
    return tmp_path / "model.cge"


def test_a_solution_shares_its_arrays_and_computes_only_what_is_read(path):
    run = LoadedModel(Request(path)).solve("up")
    solution = solution_of(run)
    assert list(solution.series) == ["size", "x", "total", "_hidden"] and solution.headline == ["total"]
    assert np.shares_memory(solution.series["x"].values, run.get("x"))
    assert np.shares_memory(solution.series["x"].reference, run.reference.get("x"))
    assert solution.series["total"].values.tolist() == [[9]]
    assert "_hidden" not in run.values and not solution.checks.warnings


def test_a_solution_holds_only_the_names_asked_for(path):
    run = LoadedModel(Request(path)).solve("up")
    solution = pickle.loads(pickle.dumps(solution_of(run, ["total", "x"])))
    assert list(solution.series) == list(solution.reference.series) == solution.headline == ["total", "x"]
    assert "_hidden" not in run.values


def test_a_report_that_warns_when_it_is_pickled_is_in_the_pickle(path):
    solution = pickle.loads(pickle.dumps(solution_of(LoadedModel(Request(path)).solve("up"))))
    assert [warning.code for warning in solution.checks.warnings] == ["W0301"]


def test_a_report_that_warns_when_it_is_written_is_told_and_recorded(path, command, tmp_path):
    assert "W0301" not in command("solve", path).err
    assert "W0301" in command("solve", path, "--only", "_hidden").err
    assert "W0301" in command("solve", path, "-o", tmp_path / "out.json").err
    recorded = json.loads((tmp_path / "out.json").read_text())["runs"][1]["warnings"]
    assert [warning["code"] for warning in recorded] == ["W0301"]


@pytest.mark.parametrize(("name", "scenario"), [("open_economy", "free_trade"), ("recursive", "phase_out")])
def test_a_result_pickles_with_all_that_it_can_show_and_write(example, tmp_path, name, scenario):
    result = cgelang.load(example(name)).solve(scenario)
    copy = pickle.loads(pickle.dumps(result))
    assert (repr(copy), repr(copy.reference), copy.provenance) == (
        repr(result),
        repr(result.reference),
        result.provenance,
    )
    pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame(), check_exact=True)
    pd.testing.assert_frame_equal(copy.sam, result.sam, check_exact=True)
    for extension in (".json", ".html", ".csv"):
        result.save(tmp_path / f"result{extension}")
        copy.save(tmp_path / f"copy{extension}")
        assert (tmp_path / f"copy{extension}").read_bytes() == (tmp_path / f"result{extension}").read_bytes()


def test_a_pickled_result_needs_no_runtime(example, tmp_path):
    result = cgelang.load(example("open_economy")).solve("free_trade")
    (tmp_path / "result.pickle").write_bytes(pickle.dumps(result))
    script = """import pickle, sys
print(pickle.load(open(sys.argv[1], "rb"))["Z"]["BRD"], [name for name in sys.modules if "cgelang.runtime" in name])"""
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "result.pickle"], text=True)
    assert printed == f"{result['Z']['BRD']} []\n"


def test_a_parameter_of_a_long_path_is_pickled_once(build):
    result = build("set N = 1..1000 time t in 1..1000 param a[i in N] = i var x = 1 eq e: x = a[1]").solve()
    assert len(pickle.dumps(result)) < 100_000


def test_a_pickle_of_another_format_is_refused(path, monkeypatch):
    pickled = pickle.dumps(cgelang.load(path).solve())
    monkeypatch.setattr(solution_module, "FORMAT_VERSION", 2)
    with pytest.raises(cgelang.UsageError, match="format version 1, and this cgelang reads 2"):
        pickle.loads(pickled)


def test_a_comparison_records_each_runs_own_statements(command, example, tmp_path):
    options = ["-s", "free_trade", "--variant", "fixed_rate", "-o", tmp_path / "out.json"]
    assert command("compare", example("open_economy"), *options).status == 0
    run = json.loads((tmp_path / "out.json").read_text())["runs"][-1]
    assert (run["name"], run["statements"]) == ("free_trade with fixed_rate", ["shock tm[i in C] = 0"])
