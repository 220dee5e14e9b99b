"""`assume`: conditions on the data, which come before any fault that follows from breaking them."""

import pytest

import cgelang
from cgelang.cli import main
from cgelang.errors import ModelError

MODEL = """
param size_of[i in {small, large}] = {small: 1, large: 4}
param share[i in {small, large}] = 1 / size_of[i]
assume sized[i in {small, large}] "Give every firm a size": size_of[i] >= 0.001
let total = sum(share[i] * size_of[i] for i in {small, large})
"""


def test_an_assumption_is_named_before_the_division_that_it_guards(tmp_path):
    path = tmp_path / "model.cge"
    path.write_text(MODEL.replace("small: 1", "small: 0"))
    with pytest.raises(ModelError, match=r"(?s)give every firm a size.*sized\[small\]"):
        cgelang.load(path).solve()


def test_an_assumption_is_about_the_data_and_not_about_shocks(tmp_path):
    path = tmp_path / "model.cge"
    path.write_text(MODEL)
    assert cgelang.load(path).solve(shock={"size_of": -1})["total"] == pytest.approx(-1.25)


def test_a_file_that_only_a_variant_imports_uses_names_too(tmp_path, capsys):
    (tmp_path / "more.cge").write_text("let y = later\n")
    path = tmp_path / "model.cge"
    path.write_text('param later = 1\nlet x = 2\nreport x\nvariant more { import "more.cge" }\n')
    assert main(["check", str(path)]) == 0
    assert "every declaration is used" in capsys.readouterr().out
