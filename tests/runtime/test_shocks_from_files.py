"""A table or a file within the formula of a shock that has no brackets."""

import pytest

from cgelang import CgeError

MODEL = "set C = {a, b, c} param x[i in C] = 1 report y[i in C] = x[i]"


@pytest.mark.parametrize(
    ("content", "formula", "expected"),
    [
        ("good,rate\na,50\nc,25\n", 'read("f.csv") / 100', [0.5, 1, 0.25]),
        ("good,rate\nb,50\n", 'read("f.csv", column="rate") / 100', [1, 0.5, 1]),
        ("", "{a: 50} / 100", [0.5, 1, 1]),
        ("rate\n50\n", 'read("f.csv") / 100', [0.5] * 3),
        ("name,value\nrate,50\nother,7\n", 'read("f.csv", row="rate") / 100', [0.5] * 3),
    ],
)
def test_the_indices_are_implied(build, tmp_path, content, formula, expected):
    (tmp_path / "f.csv").write_text(content)
    assert build(f"{MODEL} scenario s {{ shock x = {formula} }}").solve("s")["y"].tolist() == expected


def test_a_file_of_other_labels_is_refused(build, tmp_path):
    (tmp_path / "f.csv").write_text("good,rate\nd,50\ne,25\n")
    with pytest.raises(CgeError, match="`C`"):
        build(MODEL + ' scenario s { shock x = read("f.csv") / 100 }').solve("s")


def test_a_number_in_a_named_row_is_no_label(build, tmp_path):
    (tmp_path / "f.csv").write_text("name,low,high\nrate,2,3\n")
    model = build(
        'param x[i in 1..2] = 1 report x scenario s { shock x = 10 * read("f.csv", row="rate", column="high") }'
    )
    assert model.solve("s")["x"].tolist() == [30, 30]


def test_an_implied_index_hides_no_name(build, tmp_path):
    (tmp_path / "f.csv").write_text("rate\n50\n")
    model = build(MODEL + ' param i = 2 scenario s { shock x = i * read("f.csv") }')
    assert model.solve("s")["y"].tolist() == [100] * 3
