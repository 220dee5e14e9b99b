"""Labels in a flag, as Windows' command prompt passes them on."""

import pytest

MODEL = """
set C = {man, "c-food", "01", 7, "two words", K}
var K = 1  eq e: K = 1
param pick = 7
param p[i in C] = 1
"""


@pytest.mark.parametrize(
    ("subscript", "label"),
    [
        ("man", "man"),
        ('"man"', "man"),
        ("'two words'", "two words"),
        ("c-food", "c-food"),
        ("01", "01"),
        ("K", "K"),
        ("i in C if i == 'man'", "man"),
    ],
)
@pytest.mark.parametrize("flag", ["shock", "set"])
def test_the_cell_that_is_meant(build, command, tmp_path, flag, subscript, label):
    build(MODEL)
    statement = f"p[{subscript}] = 5"
    outcome = command("solve", tmp_path / "model.cge", f"--{flag}", statement, "--only", "p", "-o", tmp_path / "r.csv")
    assert outcome.status == 0, outcome.err
    rows = [line.split(",") for line in (tmp_path / "r.csv").read_text(encoding="utf-8-sig").splitlines()[1:]]
    assert {row[2] for row in rows if float(row[4]) == 5} == {label}


def test_a_setting_may_use_the_index_of_its_declaration(build):
    model = build(MODEL + "param q[j in C] = 0", set={"q": "2 * p[j] + p[man]"})
    assert set(model.solve()["q"]) == {3}


@pytest.mark.parametrize("subscript", ["7", "8-1", "pick"])
def test_numbers_and_parameters_stay_what_they_are(build, subscript):
    assert list(build(MODEL).solve(shock=f"p[{subscript}] = 5")["p"]) == [1, 1, 1, 5, 1, 1]


@pytest.mark.parametrize("formula", ["w[k]", "sum(w[n] for (n, unused) in [(2, 5)])"])
def test_a_variable_or_an_item_of_a_list_is_no_label(build, formula):
    text = "param w[n in 1..3] = 10 * n  var k = 2  eq e: k = 2  param z = 0"
    assert build(text, set={"z": formula}).solve()["z"] == 20
