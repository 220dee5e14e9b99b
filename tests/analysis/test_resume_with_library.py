"""Files of finished runs outlive changes to what ships with cgelang. Version 0.1.0 wrote those in `format_1_nests`."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import cgelang
from cgelang import UsageError
from cgelang.analysis.batch import journal
from cgelang.semantics import sources

GRID = ["shock=0,1", "sigma=0.5,1,2,3,4"]
LAW = "sigma ~ uniform(0.5, 2)"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1_nests"), tmp_path / "job")


@pytest.fixture
def reword(monkeypatch):
    """Adds a comment to each file that ships with cgelang, as a later version might."""
    read_source = sources.read_source

    def add(comment):
        def reworded(*arguments):
            source = read_source(*arguments)
            if source.library or Path(source.path).is_relative_to(sources.bundled("models")):
                return replace(source, text=f"{source.text}# {comment}\n")
            return source

        monkeypatch.setattr(sources, "read_source", reworded)

    add("new")
    return add


@pytest.fixture
def solved_again(monkeypatch):
    """The cases that are solved to test a file."""
    cases = []

    class Watched(journal.Worker):
        def solve(self, chunk):
            cases.extend(chunk)
            return super().solve(chunk)

    monkeypatch.setattr(journal, "Worker", Watched)
    return cases


def sweep(folder, grid=GRID):
    return cgelang.load(folder).sweep(grid, workers=1, resume=folder / "sweep.runs")


def draw(folder, law=LAW, **options):
    return cgelang.load(folder).sensitivity(
        "dear_labour", law, draws=8, workers=1, resume=folder / "draws.runs", **options
    )


def header_of(path):
    return json.loads(path.read_text().splitlines()[0])


def test_a_released_grid_resumes(folder, reword, solved_again):
    resumed = sweep(folder)
    assert resumed.facts["resumed"] == 20
    pd.testing.assert_frame_equal(resumed.to_frame(), cgelang.load(folder).sweep(GRID, workers=1).to_frame(), atol=1e-8)
    assert len(solved_again) < 20
    assert header_of(folder / "sweep.runs")["version"] == 2


def test_released_draws_resume(folder, reword, solved_again):
    assert draw(folder).facts["resumed"] >= 8
    assert len(solved_again) == 2


@pytest.mark.parametrize("values", ["0.6,1,2,3,4", "0.5,1,2.5,3,4", "0.5,1,2,3,5", "0.5,1,2,3"])
def test_another_grid_is_refused(folder, reword, values):
    content = (folder / "sweep.runs").read_bytes()
    with pytest.raises(UsageError, match="another job"):
        sweep(folder, ["shock=0,1", f"sigma={values}"])
    assert (folder / "sweep.runs").read_bytes() == content


@pytest.mark.parametrize("size", ["1.2", "1.5"])
def test_another_scenario_is_refused(folder, reword, size):
    model = folder / "model.cge"
    model.write_text(model.read_text().replace(size, "1.3"))
    with pytest.raises(UsageError, match="another job"):
        sweep(folder)


@pytest.mark.parametrize("options", [{"seed": 7}, {"law": "sigma ~ uniform(0.5, 3)"}])
def test_other_draws_are_refused(folder, reword, options):
    with pytest.raises(UsageError, match="another job"):
        draw(folder, **options)


def test_format_2_solves_one_run_again_when_the_library_has_changed(folder, reword, solved_again):
    draw(folder)
    before = header_of(folder / "draws.runs")
    solved_again.clear()
    draw(folder)
    assert not solved_again
    reword("newer")
    assert draw(folder).facts["resumed"] >= 8
    assert len(solved_again) == 1
    after = header_of(folder / "draws.runs")
    assert after["job"] == before["job"]
    assert after["shipped"] != before["shipped"]
