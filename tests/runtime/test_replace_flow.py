"""`replace flow` gives the same SAM in every order of the statements."""

from itertools import permutations

import pytest
from pytest import approx

HEAD = """
sam S = read("sam.csv")
param hours = 10
param bonus = 0
scenario s { shock hours = 12  shock bonus = 1 }
"""
WRONG = 'flow S["people", "firm"] = 10'
WAGES = 'replace flow S["people", "firm"] = hours'
BONUS = 'flow S["people", "firm"] = bonus'
SPENDING = 'flow S["firm", "people"] = paid  let paid = hours + bonus'


@pytest.fixture(autouse=True)
def sam(tmp_path):
    (tmp_path / "sam.csv").write_text(",firm,people\nfirm,,10\npeople,10,\n")


def wages(model):
    return model.solve("s").sam.loc["people", "firm"]


@pytest.mark.parametrize("order", list(permutations([WRONG, WAGES + " + bonus", SPENDING])))
def test_within_one_file(build, order):
    assert wages(build(HEAD + "\n".join(order))) == approx(13)


@pytest.mark.parametrize("order", list(permutations(['import "core.cge"', WAGES, BONUS])))
def test_a_file_replaces_what_it_imports_and_adds_its_own(build, tmp_path, order):
    (tmp_path / "core.cge").write_text(f"{HEAD} {WRONG} {SPENDING}")
    assert wages(build("\n".join(order))) == approx(13)


@pytest.mark.parametrize("order", list(permutations([WAGES, BONUS])))
def test_a_variant_replaces_the_models_and_adds_its_own(build, order):
    assert wages(build(f"variant v {{ {' '.join(order)} }} {HEAD} {WRONG} {SPENDING}", variants=["v"])) == approx(13)


@pytest.mark.parametrize("order", list(permutations(['import "core.cge"', 'import "pay.cge"'])))
def test_the_order_of_imports(build, tmp_path, order):
    (tmp_path / "core.cge").write_text(f"{HEAD} {WRONG} {SPENDING}")
    (tmp_path / "pay.cge").write_text(f"{WAGES} + bonus")
    assert wages(build("\n".join(order))) == approx(13)
