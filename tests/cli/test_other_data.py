"""`--data` and `--update`, on a model with a SAM."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples/open_economy"


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    shutil.copy(EXAMPLE / "sam.csv", "data")
    Path("model.cge").write_text((EXAMPLE / "model.cge").read_text().replace('"sam.csv"', '"data/sam.csv"'))


def test_a_rebuilt_sam_is_the_next_runs_data(command, project):
    assert command("solve", "model.cge", "-s", "free_trade", "--update", "next").status == 0
    assert pd.read_csv("next/sam.csv", index_col=0).fillna(0).loc["TRF"].abs().sum() == 0
    for flag in ("next", "S=next/sam.csv"):
        outcome = command("show", "model.cge", "S", "--data", flag)
        assert outcome.status == 0 and outcome.out != command("show", "model.cge", "S").out


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["model.cge", "--data", "nowhere"], "there is no folder"),
        (["model.cge", "--data", "."], "there is no file"),
        ([str(EXAMPLE), "--data", "data"], "reads nothing from a folder `data`"),
        (["model.cge", "-s", "free_trade", "--update", "data"], "not an empty folder"),
        (["model.cge", "-s", "free_trade", "--shock", "Sf *= 2", "--update", "next"], "takes one scenario"),
    ],
)
def test_slips_are_refused(command, project, arguments, words):
    outcome = command("solve", *arguments)
    assert outcome.status and words in outcome.err
