"""Tables that are added up by a mapping."""

import pytest

from cgelang.data import Axis, read_cells

GOODS = Axis("C", ["farm", "steel"])
REGIONS = Axis("R", ["north", "south"])
MAPPING = "account,group\nrice,farm\ntea,farm\n"


def by_position(cells):
    return dict(zip(map(tuple, cells.positions.tolist()), cells.values.tolist(), strict=True))


@pytest.mark.parametrize(
    "mapping",
    [
        MAPPING,
        "rice,farm\ntea,farm\nsalt,mines\nSource: our own\n",
        "group,name,account\nfarm,Rice,rice\nfarm,Rice,tea\n",
        "farm,rice\nfarm,tea\n",
        "A_rice_N,A_farm_N\nA_tea_N,A_farm_N\nC_rice,C_farm\n",
        "crice,cfarm\nctea,cfarm\n",
    ],
)
def test_rows_and_columns_are_added_up(saved, mapping):
    table = saved(",rice,tea,steel\nrice,1,2,4\ntea,8,,16\nsteel,32,64,128\nsalt,1,1,1\n")
    cells = read_cells(table, [GOODS, GOODS], aggregate=saved(mapping, "map.csv"))
    assert by_position(cells) == {(0, 0): 11, (0, 1): 20, (1, 0): 96, (1, 1): 128}
    assert cells.outside == ((0, "salt"),)


def test_a_group_keeps_its_own_row_and_other_indices_stay(saved):
    table = saved("c,r,v\nfarm,north,1\nrice,north,2\ntea,south,4\n")
    mapping = saved(MAPPING, "map.csv")
    assert by_position(read_cells(table, [GOODS, REGIONS], column="v", aggregate=mapping)) == {(0, 0): 3, (0, 1): 4}
    assert by_position(read_cells(table, [REGIONS], row="farm", column="v", aggregate=mapping)) == {(0,): 3, (1,): 4}


def test_a_label_moves_once(saved):
    mapping = saved("a,b\nb,c\n", "map.csv")
    cells = read_cells(saved("k,v\na,1\nb,2\nc,4\n"), [Axis("K", ["b", "c"])], aggregate=mapping)
    assert by_position(cells) == {(0,): 1, (1,): 6}


@pytest.mark.parametrize(
    ("mapping", "labels", "code", "words"),
    [
        ("rice\ntea\n", ["farm"], "E0225", ["does not pair"]),
        (MAPPING, ["farm", "rice"], "E0225", ["`C` still has `rice`"]),
        ("A_rice,A_farm\nC_rice,C_steel\n", ["farm", "steel"], "E0225", ["`rice`", "`farm` and `steel`"]),
        (MAPPING + "rice,steel\n", ["farm"], "E0215", ["line 4"]),
        ("account,group\nrice,farm\ntea,\n", ["farm"], "E0216", ["line 3"]),
        ("rice,Farm\n", ["farm"], "E0217", ["`Farm`"]),
        ("rice,1\n", ["01"], "E0218", ["`1`", "`01`"]),
        ("rice,farm\n07,farm\n", ["farm"], "E0218", ["`7`", "`07`"]),
    ],
)
def test_faults(saved, refused, mapping, labels, code, words):
    table = saved("c,v\nrice,1\n7,2\n")
    refused(code, words, read_cells, table, [Axis("C", labels)], aggregate=saved(mapping, "map.csv"))


def test_a_map_cannot_be_added_up(saved, refused):
    mapping = saved(MAPPING, "map.csv")
    refused("E0203", ["holds labels"], read_cells, saved("rice,north\n"), [GOODS], text=True, aggregate=mapping)
