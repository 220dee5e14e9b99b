"""The labels that a table has and its sets lack."""

from pathlib import Path

import pytest

from cgelang.data import Axis, read_cells

GOODS = Axis("C", ["rice", "tea"])
REGIONS = Axis("R", ["north", "south"])


@pytest.mark.parametrize(
    ("text", "axes", "options", "outside"),
    [
        ("good,value\nrice,1\ntea,2\n", [GOODS], {}, ()),
        ("good,value\nrice,1\ntee,2\nsalt,\n", [GOODS], {}, ((0, "tee"),)),
        (",north,suoth,note\nrice,1,2,a\ntee,3,4,b\n", [GOODS, REGIONS], {}, ((0, "tee"), (1, "suoth"))),
        ("c,r,v\nrice,north,1\nrice,east,2\ntea,east,3\n", [GOODS, REGIONS], {"column": "v"}, ((1, "east"),)),
        ("y,c,v\na,rice,1\na,tee,2\nb,salt,3\n", [GOODS], {"row": "a", "column": "v"}, ((0, "tee"),)),
    ],
)
def test_labels_that_are_passed_over_are_listed(tmp_path: Path, text, axes, options, outside):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    assert read_cells(path, axes, **options).outside == outside
