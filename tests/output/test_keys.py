"""The column `index` tells cells apart, whatever their labels."""

import csv

import pytest


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'set C = {"a|b", a}\nset D = {b, "b|b"}\nlet y[i in C, j in D] = 10 * pos(i) + pos(j)\n',
            {r"a\|b|b": 11, r"a\|b|b\|b": 12, "a|b": 21, r"a|b\|b": 22},
        ),
        ('set C = {"a|b", a}\nlet y[i in C] = pos(i)\n', {"a|b": 1, "a": 2}),
    ],
)
def test_a_bar_in_one_of_several_labels_is_escaped(build, tmp_path, text, expected):
    build(text).solve().save(tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert {row["index"]: float(row["value"]) for row in rows} == expected
