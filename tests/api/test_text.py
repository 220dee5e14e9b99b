"""Models that are in no file: text, and the cells of a notebook."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import cgelang

TEXT = 'param a = read("a.csv")  var x ~ 1  eq e: x^2 = a  scenario s { shock a = 16 }'


def test_text_is_a_model_whose_paths_start_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("a\n9\n")
    model = cgelang.load(TEXT)
    assert model.solve()["x"] == pytest.approx(3)
    assert cgelang.load(TEXT.replace("x^2", "x")).solve()["x"] == pytest.approx(9)
    model.solve("s").save("out.json")
    assert cgelang.read_results("out.json")["s"]["x"] == pytest.approx(4)


def test_a_missing_file_is_still_called_one():
    with pytest.raises(cgelang.UsageError, match="there is no model"):
        cgelang.load("my model")
    with pytest.raises(cgelang.ModelError, match="model text:2"):
        cgelang.load("param a = 1\nreport b = aa")


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "examples/first_model.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = notebook.cells[-1].outputs[0]["data"]["text/plain"]
    assert float(shown) == pytest.approx(100 * (0.6 * 1.1**-0.25 + 0.4) ** -4, abs=1e-4)
