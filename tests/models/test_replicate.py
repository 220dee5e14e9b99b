"""`cgelang replicate`, on a model small enough to work out by hand and on two of the studies."""

import re

import pytest

from cgelang.analysis.replication.published import read_published
from cgelang.cli import main
from cgelang.semantics.sources import bundled

MODEL = """
time t in 2020..2022
set C = {a, "b.c"}
param g = 0
param level = 100
stock K[i in C] = level
eq motion[i in C]: lead(K[i]) = 0.5 * K[i] + 0.5 * level + g
variant large "Twice the size" { replace param level = 200 }
scenario boom { shock g = 10 }
scenario bigger from boom { shock g = 21 }
"""
HEADER = "table,scenario,item,index,value,unit,note\n"


@pytest.fixture
def replicate(tmp_path, capsys):
    (tmp_path / "model.cge").write_text(MODEL)

    def run(published, *flags):
        if published is not None:
            (tmp_path / "published.csv").write_text(published, encoding="utf-8")
        status = main(["replicate", str(tmp_path), *flags])
        out, err = capsys.readouterr()
        return status, re.sub(" +", " ", out + err)

    return run


@pytest.mark.parametrize(
    ("row", "shown"),
    [
        ("benchmark,K,a,100,", "100 100 0"),
        ("boom,K,a.2022,114.5,", "114.5 115.0 +0.5"),
        ("boom,K,b.c.2021,110,", "110 110 0"),
        ("boom,K,a|2021,110,", "110 110 0"),
        ("boom,K,a.end,120,", "120 120 0"),
        ("boom,K,a.2022,14,pct_vs_benchmark", "14 15 +1"),
        ("bigger,K,a.2021,1.1,ratio_to_boom", "1.1 1.100 0"),
        ("bigger,K,a.2021,120,index_to_benchmark", "120 121 +1"),
        ("boom,K,a.2021,1,sign_vs_bigger", "1 -1 -2"),
        ("boom,g,,1,pct_vs_benchmark", "it is zero in `benchmark`"),
        ("boom,k,a,1,", "the model has no `k`; did you mean `K`?"),
        ("bom,K,a,1,", "no scenario `bom`; did you mean `boom`?"),
        ("boom,K,z,1,", "`K` has no cell `z`"),
        ("boom,K,a.2030,1,", "there is no period `2030`"),
    ],
)
def test_a_figure_is_compared_in_its_own_terms(replicate, row, shown):
    status, text = replicate(f"{HEADER}1,{row},\n")
    assert status == 0 and shown in text


def test_remarks_reports_variants_and_the_summary(replicate, tmp_path):
    (tmp_path / "published.cge").write_text('import "model.cge"\nreport printed_K = sum(K[i] for i in C)')
    rows = ",,,,,,On all.\n1,,,,,,On one.\n1,boom,K,2021,420,,\n1,boom,K,2022,400,,\n"
    rows += "1,boom,Gini,,3,,no survey\n2,,g,,0,,\n"
    status, text = replicate(HEADER + rows, "--variant", "large", "--table", "1")
    assert status == 0
    for part in ("On all.", "Twice the size", "Table 1\nOn one.", "400 430 +30", "3 - - no survey", "\n1 3 1 1 1"):
        assert part in text
    assert "Table 2" not in text
    assert replicate(None, "--table", "3")[0] == 2


@pytest.mark.parametrize(
    "published",
    [
        "\ufeffItem;Index;Time;Value\r\nK;a;2021;99,5\r\n",
        "Figures of the paper\n\nitem,index,value\nK,a.2021,９９．５\n",
        "value,time,index,item\n\n99.5,2021,a,K\n",
        "item\tindex\tvalue\nK\ta.2021\t99.5\n",
    ],
)
def test_other_spellings_of_the_file(replicate, published):
    assert "100.0 +0.5" in replicate(published)[1]


@pytest.mark.parametrize(
    ("published", "said"),
    [
        (None, "published.csv is missing"),
        ("", "is empty"),
        (HEADER, "has no figures"),
        ("table,item\n1,K\n", "no column `value`"),
        ("item,value,value\nK,1,2\n", "two columns `value`"),
        (f"{HEADER}1,boom,K,a,many,,\n", "line 2"),
        (f"{HEADER}1,boom,K,a,,,\n", "line 2 has no value"),
        ("item,value\nK,1\nK,2\nK,1,5\n", "has 3 fields"),
    ],
)
def test_a_faulty_file_is_an_error(replicate, published, said):
    status, text = replicate(published)
    assert status == 1 and said in text and "E0999" not in text


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("green_growth", 390),
        ("customs_union", 1713),
        ("migration", 3952),
        ("informality_olg", 130),
        ("pension_olg", 249),
    ],
)
def test_every_printed_figure_is_kept(name, count):
    assert len(read_published(bundled("models") / name / "published.csv").figures) == count


def test_green_growth_replicates_its_tables_to_their_rounding(capsys):
    assert main(["replicate", "green_growth", "--variant", "one_year"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.startswith("benchmark")]
    assert len(rows) == 390 and all(abs(float(row[-3])) < 1.01 for row in rows)
