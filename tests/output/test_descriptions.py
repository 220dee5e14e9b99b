"""Titles and the descriptions of labels: readers see them, and programs keep the labels."""

import json

import openpyxl
import pytest

from cgelang import CgeError

REGIONS = """
title "Two regions"
set R = {RH "High income", RL "Low income"}
set POOR = R - {RH}
set HOUSE = {RL, other}
param push = 1
let jobs[r in R] = push * pos(r)
report employed[r in R] = jobs[r]
report poor[r in POOR] = jobs[r]
report houses[h in HOUSE] = push
scenario more { shock push = 2 }
"""
SAM = ",c-rice,wheat\nc-rice,0,1\nwheat,1,0\n"


@pytest.fixture
def regions(tmp_path):
    path = tmp_path / "regions.cge"
    path.write_text(REGIONS)
    return path


def test_the_terminal_describes_a_set_and_its_parts_but_no_stranger(command, regions):
    printed = command("solve", regions).out
    assert printed.startswith("Two regions\n")
    for title in ("employed[High income]", "poor[Low income]", "houses[RL]"):
        assert title in printed


def test_files_have_descriptions_beside_the_labels(command, regions, tmp_path):
    outputs = [part for kind in ("json", "csv", "xlsx", "html") for part in ("-o", tmp_path / f"r.{kind}")]
    assert command("solve", regions, *outputs).status == 0
    saved = json.loads((tmp_path / "r.json").read_text())
    assert (saved["title"], saved["format_version"]) == ("Two regions", 1)
    poor = saved["results"]["more"]["symbols"]["poor"]
    assert (poor["index"], poor["label_descriptions"]) == ([["RL"]], [{"RL": "Low income"}])
    assert "income" not in (tmp_path / "r.csv").read_text()
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book["Summary"]["A1"].value == "Two regions"
    assert list(book["poor"].values)[-1] == ("more", "RL", 2, 4, 2, 100, "Low income")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Two regions" in page and ">Low income<" in page


def test_the_appendix_and_python(command, regions, build, tmp_path):
    assert command("doc", regions, "-o", tmp_path / "a.md").status == 0
    appendix = (tmp_path / "a.md").read_text(encoding="utf-8")
    assert appendix.startswith("# Two regions") and "(Low income)" in appendix
    assert build(REGIONS).solve("more")["jobs"].to_dict() == {"RH": 2, "RL": 4}


def test_descriptions_from_a_column(build, tmp_path):
    (tmp_path / "goods.csv").write_text("code,name\nrice,Paddy rice\noil,\nrice,Paddy rice\n")
    text = 'set C = read("goods.csv", column="code", description="name", label="c{}") report x[c in C] = 1'
    printed = repr(build(text).solve())
    assert "x[Paddy rice]" in printed and "x[coil]" in printed
    (tmp_path / "goods.csv").write_text("code,name\nrice,Paddy rice\nrice,Milled rice\n")
    with pytest.raises(CgeError, match="is both"):
        build(text)


@pytest.mark.parametrize(
    "text",
    [
        'sam S = read("sam.csv") set C = {"oats" "wheat"} param x[c in C] = S[c, c]',
        'sam S = read("sam.csv") set C = {"oats" "rice"} param x[c in C] = S["c-{c}", "wheat"]',
        'set C = {"oats" "rye"} param x[c in C] = read("x.csv")',
        'set C = {a, b} set D = {"a" "b"} report x[d in D] = 1',
        'report x = sum(1 for c in {"a" "b"})',
    ],
)
def test_a_forgotten_comma(build, tmp_path, text):
    (tmp_path / "sam.csv").write_text(SAM)
    (tmp_path / "x.csv").write_text("good,x\noats,1\nrye,2\n")
    with pytest.raises(CgeError) as caught:
        build(text)
    assert caught.value.code == "E0171"


def test_title_stays_a_name_and_the_outermost_wins(build, regions):
    model = build('title "Mine" import "regions.cge" param title = 2 report twice = 2 * title')
    assert model.solve().provenance["title"] == "Mine"
    assert model.solve()["twice"] == 4
    with pytest.raises(CgeError, match="twice"):
        build('title "a" title "b" report x = 1')
