"""`read(..., label="c{}")`."""

import pytest

from cgelang import CgeError

TABLE = "good,capital,labour\nrice,1,2\noats,3,4\noil,5,6\n"


@pytest.fixture
def read(build, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)

    def values(goods, options, factors="capital, labour"):
        text = f'set C = {{{goods}}} set F = {{{factors}}} report x[c in C, f in F] = read("t.csv", {options})'
        return build(text).solve()["x"].tolist()

    return values


def test_a_pattern_leaves_alone_a_set_that_fits_it_by_chance(read):
    assert read("coil, crice", 'label="c{}", default=0') == [5, 6, 1, 2]


def test_a_pattern_for_each_index(read):
    assert read("coil, crice", 'label="c{}, {}_f"', "labour_f") == [6, 2]


@pytest.mark.parametrize("mapping", ["rice,grain\noats,grain\n", "crice,cgrain\ncoats,cgrain\n"])
def test_with_a_mapping_in_either_spelling(read, tmp_path, mapping):
    (tmp_path / "map.csv").write_text(mapping)
    assert read("cgrain, coil", 'label="c{}", aggregate="map.csv"') == [4, 6, 5, 6]


@pytest.mark.parametrize(
    ("goods", "pattern", "message"),
    [("crice", "c", "put one"), ("crice", "z{}", "looks like"), ("crice, rice", "c{}", "is both")],
)
def test_refusals(read, goods, pattern, message):
    with pytest.raises(CgeError, match=message):
        read(goods, f'label="{pattern}"')
