"""Saved results open again without their model. The files in `stored` were written by 0.1.0, and must not change."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import cgelang

STORED = Path(__file__).with_name("stored")
OPEN = STORED / "open_economy_0.1.0.json"


def assert_within(old, new):
    """All that the old file says is in the new one."""
    if not isinstance(old, dict):
        assert old == new
        return
    for key, value in old.items():
        assert_within(value, new[key])


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.name)
def test_files_of_the_first_release_open_whole(path, command, tmp_path):
    outputs = [f"-o{tmp_path}/again.{extension}" for extension in ("json", "html", "xlsx", "csv", "har", "tex")]
    assert command("report", path, *outputs).status == 0
    assert_within(json.loads(path.read_text("utf-8")), json.loads((tmp_path / "again.json").read_text("utf-8")))


def test_a_stored_run_is_a_result():
    result = cgelang.read_results(OPEN)["free_trade"]
    assert result["Z"]["BRD"] == approx(74.583294)
    assert result.reference["Z"]["BRD"] == approx(73)
    assert result.sam.sum(axis=0).to_numpy() == approx(result.sam.sum(axis=1).to_numpy())
    assert pickle.loads(pickle.dumps(result))["EV"] == result["EV"]


def test_a_reference_that_was_not_saved_has_its_values():
    path = STORED / "recursive_0.1.0.json"
    saved = json.loads(path.read_text("utf-8"))["results"]["forecast_free_trade"]["symbols"]["GDP"]
    reference = cgelang.read_results(path)["forecast_free_trade"].reference
    assert reference.name == "forecast"
    assert reference["GDP"].tolist() == saved["reference"][0]


@pytest.mark.parametrize("model", ["market", "decay", "odd_text"])
def test_report_repeats_solve(model, request, command, tmp_path):
    (tmp_path / "model.cge").write_text(request.getfixturevalue(model), "utf-8")
    extensions = ("json", "csv", "html", "md")
    solved = command("solve", tmp_path, *(f"-o{tmp_path}/a.{extension}" for extension in extensions))
    (tmp_path / "model.cge").unlink()
    reported = command("report", tmp_path / "a.json", *(f"-o{tmp_path}/b.{extension}" for extension in extensions))
    assert reported.out.partition("Wrote")[0] == solved.out.partition("Wrote")[0]
    for extension in extensions:
        assert (tmp_path / f"b.{extension}").read_bytes() == (tmp_path / f"a.{extension}").read_bytes()


def test_labels_keep_their_types(build, decay, tmp_path):
    result = build(decay).solve("slump")
    result.save(tmp_path / "a.json")
    pd.testing.assert_series_equal(cgelang.read_results(tmp_path / "a.json")["slump"]["x"], result["x"])


def test_runs_of_two_files_stand_side_by_side(build, market, command, tmp_path):
    build(market).solve("dear").save(tmp_path / "old.json")
    build(market, set={"scale": 1, "a": {"food": 50}}).solve("dear").save(tmp_path / "new.json")
    results = cgelang.read_results(tmp_path / "old.json", tmp_path / "new.json")
    assert {name: result["total"] for name, result in results.items()} == approx({"dear in old": 20, "dear in new": 30})
    printed = command("report", tmp_path / "old.json", tmp_path / "new.json", "--only", "total", "--measure", "value")
    assert "(against baseline in new)" in printed.out
    assert "All demand [total] 20.00 30.00" in " ".join(printed.out.split())


def test_warnings_are_told_again(command, tmp_path):
    (tmp_path / "model.cge").write_text(
        "param a = 1\nvar x = 1\neq e: x = a\nexpect low: x <= 2\nscenario b { shock a = 3 }\nscenario c {}"
    )
    solved = command("solve", tmp_path, *(f"-o{tmp_path}/a.{extension}" for extension in ("json", "md")))
    warning = next(line for line in solved.err.splitlines() if line.startswith("warning["))
    assert warning in command("report", tmp_path / "a.json").err
    assert "Warning: " in (tmp_path / "a.md").read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_windows_saved_again(encoding, tmp_path):
    (tmp_path / "a.json").write_text(OPEN.read_text("utf-8"), encoding, newline="\r\n")
    assert cgelang.read_results(tmp_path / "a.json")["free_trade"]["Z"]["BRD"] == approx(74.583294)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], "it is cut short"),
        (lambda text: text[:-3], "it is cut short"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "has format version 2"),
        (lambda text: '{"format": "cgelang-results", "format_version": 3}', "has format version 3"),
        (lambda text: '{"format": "cgelang-sweep"}', "of the kind `sweep`"),
        (lambda text: "scenario,name\n", "not a file of saved results"),
        (lambda text: "", "not a file of saved results"),
        (lambda text: '{"a":' * 100_000, "not a file of saved results"),
        (lambda text: text.replace('"value":[', '"value":[1,', 1), "do not fit its cells"),
        (lambda text: text.replace('"value":[', '"value":["1",', 1), "is damaged"),
        (lambda text: text.replace('["BRD"]', '["BRD","x"]', 1), "do not fit its sets"),
        (lambda text: text.replace('"name": "free_trade"', '"name": "x"'), "lacks the run `free_trade`"),
    ],
)
def test_other_files_are_refused(edit, message, command, tmp_path):
    (tmp_path / "a.json").write_text(edit(OPEN.read_text("utf-8")), "utf-8")
    outcome = command("report", tmp_path / "a.json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
