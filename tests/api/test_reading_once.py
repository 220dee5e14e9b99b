"""A loaded model never goes back to its files, and serves several threads."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import cgelang

EXAMPLES = Path(__file__).parents[2] / "examples"
MODEL = """
import "parts.cge"
param A = read("data.csv", row="A")
let Y = A * (1 - tax)
var root = 1
eq never_negative: root^2 = 1 - 2 * max(tax - 0.5, 0) * 4
variant other { param unused = 1 }
variant more { param B = read("data.csv", row="B") }
scenario levy with other { shock tax = 0.1 }
scenario needs_more with more { shock tax = B }
"""


def write_project(folder, value):
    folder.mkdir(exist_ok=True)
    (folder / "model.cge").write_text(MODEL)
    (folder / "parts.cge").write_text(f"param tax = {0 if value == 100 else 0.3}")
    (folder / "data.csv").write_text(f"name,value\nA,{value}\nB,0.2\n")


def answers(model):
    runs = [model.solve(shock={"tax": 0.1}), model.solve(shock="tax += 0.1"), model.solve("levy")]
    runs.append(model.solve(shock={"tax": 0.1}, steady=True))
    return [run["Y"] for run in runs]


@pytest.fixture
def model(tmp_path, monkeypatch):
    write_project(tmp_path / "a", 100)
    monkeypatch.chdir(tmp_path / "a")
    return cgelang.load("model.cge")


def test_edited_files_change_nothing(model, tmp_path):
    before = model.solve().provenance
    write_project(tmp_path / "a", 500)
    assert answers(model) == approx([90] * 4)
    assert model.solve().provenance == before


def test_another_working_folder_changes_nothing(model, tmp_path, monkeypatch):
    before = model.solve().provenance
    write_project(tmp_path / "b", 500)
    monkeypatch.chdir(tmp_path / "b")
    assert answers(model) == approx([90] * 4)
    assert model.solve("needs_more")["Y"] == approx(80)
    assert model.solve().provenance == before
    assert model.sweep("tax=0,0.1", "baseline", only="Y", workers=1).to_frame()["value"].tolist() == approx([100, 90])


def test_explanations_and_the_appendix_need_no_files(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(tmp_path / "a")
    assert answers(model) == approx([90] * 4)
    with pytest.raises(cgelang.SolveError, match="never_negative"):
        model.solve(shock={"tax": 0.9})
    assert "never" in model.doc()


def test_a_file_that_must_be_read_again_is_refused_if_it_has_changed(model, tmp_path):
    write_project(tmp_path / "a", 500)
    with pytest.raises(cgelang.ModelError, match="E0209.*data.csv has changed"):
        model.solve("needs_more")
    with pytest.raises(cgelang.ModelError, match="E0209"):
        model.sweep("tax=0,0.1", workers=1)


def test_pandas_objects_are_copied(build):
    frame = pd.DataFrame({"value": [100.0]}, index=["A"])
    rates = pd.Series({"a": 0.5})
    model = build(
        'param A = read("data.csv", row="A")  param r[i in {a}] = 0  param k = 1  let Y = k * A * r["a"]',
        data={"A": frame},
        set={"r": rates},
    )
    frame *= 5
    rates *= 5
    assert model.solve(shock="k = 2")["Y"] == approx(100)


def test_threads_on_one_model_get_their_own_answers():
    model = cgelang.load(EXAMPLES / "open_economy")
    tariffs = [k / 40 for k in range(24)]

    def welfare(tariff):
        if round(tariff * 40) % 8 == 0:
            return model.solve(shock=f"tm = {tariff}")["EV"]
        if round(tariff * 40) % 8 == 1:
            return model.sweep(f"shock tm={tariff},0", only="EV", workers=1).to_frame()["value"][0]
        return model.solve(shock={"tm": tariff})["EV"]

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(welfare, tariffs))
    alone = cgelang.load(EXAMPLES / "open_economy")
    assert together == approx([alone.solve(shock={"tm": tariff})["EV"] for tariff in tariffs], abs=1e-8)
