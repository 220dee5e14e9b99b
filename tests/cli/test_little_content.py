"""Models with nothing in them, or with nothing to solve for."""

import pytest

from cgelang import ModelError


@pytest.mark.parametrize("name", ["solve", "check"])
@pytest.mark.parametrize("text", ["", "# soon\n", "import std.nests\nset C = {a, b}\nfunc twice(x) = 2 * x\n"])
def test_an_empty_model_is_an_error(tmp_path, command, name, text):
    (tmp_path / "model.cge").write_text(text)
    outcome = command(name, tmp_path)
    assert (outcome.status, outcome.out) == (1, "")
    assert "error[E0908]" in outcome.err


def test_an_empty_model_is_an_error_in_python(build):
    with pytest.raises(ModelError, match="nothing to solve"):
        build("").solve()


def test_values_without_unknowns_are_computed_and_not_verified(tmp_path, command):
    (tmp_path / "model.cge").write_text("param a = 21\nreport b = 2 * a\ncheck positive: a >= 0\n")
    outcome = command("solve", tmp_path)
    assert outcome.status == 0
    assert ["b", "42.0000"] in [line.split() for line in outcome.out.splitlines()]
    assert "Verified" not in outcome.out
    assert "nothing was solved; " in outcome.out
    assert "--  there are no unknowns" in command("check", tmp_path).out
