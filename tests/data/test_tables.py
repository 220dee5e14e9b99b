"""Parameters, maps and sets from tables."""

import numpy as np
import pandas as pd
import pytest

from cgelang.data import Axis, read_cells, read_labels

FIRMS = Axis("F", ["çelik", "şeker"])
YEARS = Axis("T", ["2011", "2012"])
BOTH = {(0, 0): 1.5, (0, 1): 2, (1, 1): 4}


def cells(source, axes, **options):
    found = read_cells(source, axes, **options)
    assert found.positions.dtype == np.int32
    return dict(zip(map(tuple, found.positions.tolist()), found.values, strict=True))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("f,t,v\nçelik,2011,1.5\nçelik,2012.0,2\nşeker,2012,4\nşeker,2011,\nother,2011,n/a\n", "v"),
        ("v\n\nf,t,note,V\n-,-,-,(kg)\nçelik,2011,x,1.5\n,2012,,2\nşeker,2012,,4\nTotal,,,7.5\n", "v"),
        ("v,t,f\n1.5,2011,çelik\n2,2012,çelik\n4,2012,şeker\n", "v"),
        (",2011,2012,2013\nçelik,1.5,2,x\ns\u0327eker,,4,\n", None),
        ("Output in,2012\n\nf,name,2012,2011\n,,-,-\nşeker,Sugar,4,\n çelik ,Steel,2,1.5\n", None),
    ],
)
def test_long_and_wide(saved, text, column, suffix):
    assert cells(saved(text, "t" + suffix), [FIRMS, YEARS], column=column) == BOTH


@pytest.mark.parametrize(
    "text",
    [
        "f,v\nçelik,1\nşeker,2\n",
        "çelik,1\nşeker,2\n",
        "f,name,v\nçelik,Steel,1\nşeker,Sugar,2\n",
        "şeker,çelik\n2,1\n",
        ",çelik,şeker\nv,1,2\n",
    ],
)
def test_one_index(saved, text):
    assert cells(saved(text), [FIRMS]) == {(0,): 1, (1,): 2}


def test_integer_sets_are_not_confused_with_values(saved):
    ages = Axis("A", ["1", "2", "3"])
    expected = {(0,): 2, (1,): 3, (2,): 1}
    for text in ("age,v\n1,2\n2,3\n3,1\n", "1,2\n2,3\n3,1\n", "1,2,3\n2,3,1\n", "age,v\n01,2\n02,3\n03,1\n"):
        assert cells(saved(text), [ages]) == expected
    assert cells(saved("age,v\n1,2\n2,1\n"), [Axis("A", ["1", "2"])]) == {(0,): 2, (1,): 1}
    assert cells(saved("age,1,2\n1,5,6\n2,1,3\n"), [ages, ages]) == {(0, 0): 5, (0, 1): 6, (1, 0): 1, (1, 1): 3}
    assert cells(saved("age,2\n1,3\n2,1\n"), [ages, ages]) == {(0, 1): 3, (1, 1): 1}


def test_scalars_and_fixed_rows(saved, refused):
    path = saved("name,value,source\ntheta,0.5,Table 1\nK,3,\nk,4,\n")
    assert cells(path, [], row="theta") == {(): 0.5}
    assert cells(path, [], row="k", column="value") == {(): 4}
    refused("E0214", ["did you mean `theta`"], read_cells, path, [], row="teta")
    refused("E0213", ["row="], read_cells, path, [], column="value")
    assert cells(saved("a,b\n1,2\n"), [], column="b") == {(): 2}
    assert cells(saved("x,1\ny,7\n", "t.xlsx"), [], range="B2:B2") == {(): 7}
    refused("E0213", [], read_cells, saved("x,1\ny,7\n"), [])
    assert cells(saved("k,f,v\na,çelik,1\nb,çelik,2\n"), [FIRMS], row="b", column="v") == {(0,): 2}
    assert cells(saved("k,f,v\na,çelik,1\nb,çelik,2\n"), [FIRMS], row="b") == {(0,): 2}
    assert cells(saved("k,çelik,şeker\na,1,2\nb,3,4\n"), [FIRMS], row="b") == {(0,): 3, (1,): 4}


def test_text_and_places(saved):
    found = read_cells(saved("f,r,y\nçelik,doğu,1\n\nşeker,2012.0,2\n"), [FIRMS], column="r", text=True)
    assert found.values == ["doğu", "2012"]
    assert found.where(1) == "t.csv, line 4, column `r`"


@pytest.mark.parametrize(
    ("text", "column", "code", "words"),
    [
        ("f,v\nçelik,1\nşeker,2\nçelik,1\n", "v", "E0215", ["çelik", "line 2", "line 4"]),
        ("f,v\nçelik,1\nSeker,2\n", "v", "E0217", ["`Seker`", "`şeker`", "line 3"]),
        ("f,v\nx,1\n", "v", "E0214", ["`x`"]),
        ("f,sigma\nçelik,1\n", "sigm", "E0212", ["did you mean `sigma`"]),
        ("f,v,v\nçelik,1,2\n", "v", "E0213", []),
        ("f,a,b\nçelik,1,2\n", None, "E0213", ['column="a"']),
        ("f,v\nçelik,1,5\n", "v", "E0207", ["line 2"]),
        ("çelik,1,5\nşeker,2,5\n", None, "E0213", []),
        ('f,v,n\nçelik,1,"x\nşeker,2,y\n', "v", "E0207", ["line 2"]),
        ("f,v\n,1\nşeker,2\n", "v", "E0216", ["line 2"]),
        ("f,v\n", "v", "E0206", []),
    ],
)
def test_faults(saved, refused, text, column, code, words):
    refused(code, ["t.csv", *words], read_cells, saved(text), [FIRMS], column=column)


def test_indices_in_the_wrong_order(saved, refused):
    refused("E0214", ["another order"], read_cells, saved("t,f,v\n2011,çelik,1\n"), [FIRMS, YEARS], column="v")
    refused("E0214", ["other way round"], read_cells, saved("t,çelik\n2011,1\n"), [FIRMS, YEARS])


def test_pandas():
    wide = pd.DataFrame({2011: [1.5, np.nan], 2012: [2, 4]}, FIRMS.labels)
    assert cells(wide, [FIRMS, YEARS]) == BOTH
    assert cells(wide.stack(), [FIRMS, YEARS], column="whatever", sheet="x", range="B2:C3") == BOTH
    assert cells(wide.stack().rename("v").reset_index(), [FIRMS, YEARS], column="v") == BOTH
    assert cells(pd.Series([5, 6]), [Axis("I", ["0", "1"])]) == {(0,): 5, (1,): 6}
    assert read_labels(pd.Series([2012.0, 2013.0])).labels == ("2012", "2013")
    assert read_labels(wide).labels == tuple(FIRMS.labels)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_sets(saved, refused, suffix):
    path = saved("Firms\n\nid,year\nb,2012\na,2011\nb,2012\nTotal,\nSource: an office\n", "t" + suffix)
    assert read_labels(path, column="id").labels == ("b", "a")
    assert read_labels(path, column="year").labels == ("2012", "2011")
    assert read_labels(path).labels == ("b", "a")
    bare = saved("a\nb\n", "u" + suffix)
    refused("E0213", ['range="A1"'], read_labels, bare)
    assert read_labels(bare, range="A1").labels == ("a", "b")
    assert read_labels(saved("id,v\na,1\nSUM,5\n", "v" + suffix), column="id").labels == ("a", "SUM")
    assert read_labels(saved("id,v\na,1\nb,2\nSum,3\n", "w" + suffix), column="id").labels == ("a", "b")
