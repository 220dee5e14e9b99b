"""Labels that miss a member only by their zeros."""

import numpy as np
import pandas as pd
import pytest

from cgelang.data import Axis, Sam, aggregate, read_cells

CODES = Axis("C", ["01", "03", "10"])
REGIONS = Axis("R", ["north", "south"])


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize(
    ("text", "axes", "options"),
    [
        ("code,rate\n1,0.2\n10,0.1\n", [CODES], {"column": "rate"}),
        ("code,rate\n1.0,0.2\n10.0,0.1\n", [CODES], {}),
        ("code,rate\n1,0.2\n3,0.1\n", [CODES], {}),
        ("r,code,v\nnorth,10,1\nsouth,1,2\n", [REGIONS, CODES], {"column": "v"}),
        (",north,south\n1,5,6\n10,7,8\n", [CODES, REGIONS], {}),
        (",1,10\nnorth,5,6\nsouth,7,8\n", [REGIONS, CODES], {}),
        (",1,3\nnorth,5,6\nsouth,7,8\n", [REGIONS, CODES], {}),
        ("1,3,10\n0.5,0.6,0.7\n", [CODES], {}),
        ("1,north\n10,south\n", [CODES], {"text": True}),
        ("code,rate\n1,0.2\n10,0.1\n", [], {"row": "01"}),
    ],
)
def test_a_code_without_its_zeros_is_refused(saved, refused, name, text, axes, options):
    refused("E0218", [name, "`1`", "`01`", "as text"], read_cells, saved(text, name), axes, **options)


@pytest.mark.parametrize(("member", "label"), [("01", "001"), ("A1", "A01"), ("s007", "s7"), ("01.10", "1.1")])
def test_other_spellings_are_refused_with_their_line(saved, refused, member, label):
    path = saved(f"code,rate\nx,1\n{label},2\n")
    refused("E0218", ["line 3", f"`{label}`", f"`{member}`"], read_cells, path, [Axis("C", ["x", member])])


def test_a_table_that_mixes_spellings_is_refused(saved, refused):
    path = saved("r,code,v\nnorth,01,1\nsouth,1,2\n")
    refused("E0218", ["line 3"], read_cells, path, [REGIONS, CODES], column="v")


@pytest.mark.parametrize("index", [[1, 10], [1.0, 10.0]])
def test_pandas_objects_are_refused(refused, index):
    refused("E0218", ["`1`", "`01`"], read_cells, pd.Series([0.2, 0.1], index), [CODES])
    refused("E0218", ["`1`", "`01`"], read_cells, pd.DataFrame([[2, 1]], ["north"], index), [REGIONS, CODES])


@pytest.mark.parametrize(
    ("text", "labels", "values"),
    [
        ("code,v\n01,5\n1,6\n10,7\n", ["01", "10"], [5, 7]),  # the file tells the two apart
        ("code,v\n1,\n10,7\n", ["01", "10"], [7]),
        ("code,v\n01,5\n10,7\n", ["1", "10"], [5, 7]),
        ("code,v\n100,5\n1.01,6\n2,7\n", ["1", "10", "1.1", "2"], [7]),
    ],
)
def test_what_loses_no_value_is_read(saved, text, labels, values):
    assert read_cells(saved(text), [Axis("C", labels)]).values.tolist() == values


@pytest.mark.parametrize("text", ["1,farm\n10,food\n", "account,group\n10,food\n1,farm\n", "1,farm\n3,farm\n"])
def test_the_mapping_of_a_sam_is_refused(saved, refused, text):
    sam = Sam(("01", "03", "10"), np.ones((3, 3)))
    refused("E0218", ["`1`", "`01`"], aggregate, sam, saved(text))


def test_a_map_that_leads_to_such_a_code_is_refused(saved, refused, build):
    saved("k,v\na,1\nb,10\n")
    model = 'set C = {"01", "10"}\nmap g[k in {a, b}] -> C = read("t.csv", column="v")\nlet y = 1\n'
    refused("E0301", ["`1`", "did you mean `01`"], lambda: build(model).solve())
