"""`previous()` in the formula of a replacement."""

import pytest

import cgelang
from cgelang.errors import CgeError

MODEL = """
set C = {a, b}
param p[i in C] = {a: 1, b: 2}
param some[i in C if i == "a"] = 5
func twice(x) = 2 * x
let y[i in C] = twice(p[i]) + sum(p[j] for j in C)
eq rule: z = y["b"]
var z ~ 1
variant plus { replace let y[j in C] = previous() + pos(j) }
variant times { replace let y[i in C] = 10 * previous() }
variant anew { replace let y[i in C] = 0 }
"""


@pytest.fixture
def load(tmp_path):
    def loaded(more="", variants=()):
        (tmp_path / "model.cge").write_text(MODEL + more)
        return cgelang.load(tmp_path, variants=variants)

    return loaded


@pytest.mark.parametrize(
    "variants, expected",
    [(["plus"], [6, 9]), (["plus", "times"], [60, 90]), (["times", "plus"], [51, 72]), (["anew", "plus"], [1, 2])],
)
def test_variants_build_on_each_other_in_order(load, variants, expected):
    assert load(variants=variants).solve()["y"].tolist() == expected


@pytest.mark.parametrize(
    "more, name, expected",
    [
        ("replace param p[k in C] = previous() + 1", "p", [2, 3]),
        ("replace func twice(v) = previous() + v", "y", [6, 9]),
        ("replace param some[k in C] = previous() + 1", "some", [6, 1]),
        ("set D = {a}\nreplace set D = previous() | {b}\nreport r[i in D] = p[i]", "r", [1, 2]),
        ("func previous() = 7\nreplace param p[i in C] = previous()", "p", [7, 7]),
    ],
)
def test_each_kind_of_formula(load, more, name, expected):
    assert load(more).solve()[name].tolist() == expected


def test_the_previous_formula_follows_shocks(load):
    assert load(variants=["plus"]).solve(shock={"p": 1})["y"].tolist() == [5, 6]


@pytest.mark.parametrize(
    "more, variants, message",
    [
        ("", ["plus", "anew"], "conflict"),
        ("replace eq rule: z = previous()", [], "has no formula"),
        ("replace param p[i in C] = previous(i)", [], "takes no arguments"),
        ("replace param some = previous()", [], "has 1 index"),
        ("param q = previous()", [], "only in a `replace`"),
    ],
)
def test_misuse_is_explained(load, more, variants, message):
    with pytest.raises(CgeError, match=message):
        load(more, variants)
