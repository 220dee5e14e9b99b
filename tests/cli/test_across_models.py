"""A file that builds on a bundled model, and `compare` across models."""

import json

import pytest

import cgelang


def test_a_bundled_model_is_imported_with_its_data(build):
    mine = build("import models.standard  scenario dear { shock pwm *= 1.1 }")
    result = mine.solve("dear")
    assert result.to_frame().equals(
        cgelang.load("standard").solve(shock="pwm *= 1.1").to_frame().replace({"adhoc": "dear"})
    )
    assert "models/standard/model.cge" in [source["file"] for source in result.provenance["sources"]]


@pytest.mark.parametrize("name", ["models.standart", "standard"])
def test_a_misspelt_model(build, name):
    with pytest.raises(cgelang.CgeError, match=r"models\.standard"):
        build(f"import {name}")


def test_compare_across_models(command, tmp_path):
    first = tmp_path / "square.cge"
    second = tmp_path / "cube.cge"
    first.write_text("param a = 1 let y = a^2 report y report own = 1 scenario up { shock a = 2 }")
    second.write_text("param a = 1 let y = a^3 report y scenario higher { shock a = 3 }")
    outcome = command("compare", first, second, "-s", "up", "-s", "higher", "-o", tmp_path / "both.json")
    rows = [line.split() for line in outcome.out.splitlines()]
    assert ["square", "change", "cube", "change"] in rows
    assert [float(text) for row in rows if row[:1] == ["y"] for text in row[1::2]] == [4, 27]
    assert "own" not in [row[0] for row in rows if row]
    assert list(json.loads((tmp_path / "both.json").read_text())["results"]) == ["up in square", "higher in cube"]
    missing = command("compare", first, second, "-s", "up")
    assert missing.status == 2 and "in the model `cube`" in missing.err
