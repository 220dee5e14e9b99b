"""`cgelang replicate`, on a model small enough to work out by hand and on two of the studies."""

import re
import zipfile

import pandas as pd
import pytest

from cgelang.analysis.replication.claims import judged, read_claims
from cgelang.analysis.replication.comparison import Replication
from cgelang.analysis.replication.published import read_published
from cgelang.analysis.replication.redrawing import read_figures
from cgelang.cli import main
from cgelang.results.names import catalogue
from cgelang.runtime.loaded import LoadedModel
from cgelang.semantics.sources import Request, bundled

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


CLAIMS = "claim,source,measure,scenario,item,index,unit,printed,above,below\n"
FIGURES = "figure,title,caption,line,scenario,item,index,unit,from,to\n"
ONE_FIGURE = f"{HEADER}1,boom,K,a.2021,110,,\n"


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ("boom,K,a.2022,change_vs_baseline,+14,14,16", "HOLDS"),
        ("boom,K,a.2022,pct_vs_baseline,falls,,0", "FAILS"),
        ("boom,K,a.2020,pct_vs_baseline,rises,0,", "FAILS"),  # no change is no rise
        ("boom,K,a.2022,,,100,\n,,,bigger,K,a.2022,,,,120", "FAILS"),
        ("boom,K,a.2022,,,100,\n,,,boom,Gini,,,,0,", "UNTESTED"),
    ],
)
def test_a_claim_holds_only_if_all_its_figures_do(replicate, tmp_path, rows, verdict):
    (tmp_path / "claims.csv").write_text(f"{CLAIMS}Capital grows,p. 3,capital,{rows}\n")
    status, text = replicate(ONE_FIGURE)
    assert status == 0 and f"{verdict}: Capital grows (p. 3)" in text
    assert f"hold here: {int(verdict == 'HOLDS')} of 1" in text


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (",,,boom,K,a,,,0,", "line 2 has no claim"),
        ("Grows,,,boom,,a,,,0,", "has no item"),
        ("Grows,,,boom,K,a,,,,", "has no bound"),
        ("Grows,,,boom,K,a,,,2,1", "no room between its bounds"),
        ("Grows,,,boom,K,a,,,much,", "much"),
    ],
)
def test_a_faulty_claim_is_an_error(replicate, tmp_path, row, said):
    (tmp_path / "claims.csv").write_text(f"{CLAIMS}{row}\n")
    status, text = replicate(ONE_FIGURE)
    assert status == 1 and said in text


def test_nearest_is_used_unless_another_reading_is_chosen(replicate, tmp_path):
    (tmp_path / "model.cge").write_text(MODEL + 'variant nearest "Fitted" { replace param level = 300 }')
    text = replicate(ONE_FIGURE)[1]
    assert "This is the variant `nearest`" in text and "Fitted" in text and "110 310" in text
    assert "110 110" in replicate(None, "--default")[1]
    assert "110 210" in replicate(None, "--variant", "large")[1]


def test_the_files_hold_the_tables_the_claims_and_the_figures(replicate, tmp_path):
    (tmp_path / "model.cge").write_text(MODEL + 'report x[n in 1..5] = n * K["a"]')
    (tmp_path / "claims.csv").write_text(f"{CLAIMS}<b>Grows,,,boom,K,a.2022,,,100,\n")
    figures = "1,Path,,boom,boom,K,a,,2021,\n,,,bigger,bigger,K,a,,,\n2,Ages,,x,boom,x,*,,2021,2021\n"
    figures += "3,Both,,,boom,x,*,,2021,2022\n4,Map,it is a drawing,,,,,,,\n5,Lost,,,boom,Gini,,,,\n"
    (tmp_path / "figures.csv").write_text(FIGURES + figures)
    assert replicate(ONE_FIGURE, "-o", str(tmp_path / "a.html"), "-o", str(tmp_path / "a.xlsx"))[0] == 0

    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.count("<figure") == 3 and "HOLDS: &lt;b&gt;Grows" in page
    assert "Figure 4: Map. Not redrawn: it is a drawing" in page and "Figure 5: Lost. Not redrawn" in page
    book = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, engine="openpyxl", header=None)
    assert book["Figure 1"].to_numpy()[-2:].tolist() == [[2021, 110, 121], [2022, 115, 131.5]]
    assert book["Figure 2"].to_numpy()[-1].tolist() == [5, 550]
    assert book["Figure 3"].to_numpy()[-1].tolist() == ["5", 550, 575]
    assert sum(name.startswith("xl/charts/") for name in zipfile.ZipFile(tmp_path / "a.xlsx").namelist()) == 2


def test_the_printed_figures_are_never_overwritten(replicate, tmp_path):
    assert replicate(ONE_FIGURE, "-o", str(tmp_path / "published.csv"))[0] != 0
    assert (tmp_path / "published.csv").read_text() == ONE_FIGURE


def test_migration_comes_within_a_tenth_of_a_point_and_reaches_its_conclusions(command):
    out = command("replicate", "migration", "--summary").out
    everything = next(line for line in out.splitlines() if line.startswith("all "))
    assert float(everything.split()[5]) <= 0.1
    assert "hold here: 8 of 8" in out


@pytest.mark.parametrize(("name", "holding", "failing"), [("customs_union", 8, 8), ("informality_olg", 4, 2)])
def test_as_many_conclusions_hold_as_the_readme_says(name, holding, failing):
    folder = bundled("models") / name
    replication = Replication(LoadedModel(Request(folder / "published.cge", ("nearest",))))
    verdicts = [claim.verdict for claim in judged(read_claims(folder / "claims.csv"), replication)]
    assert (verdicts.count("holds"), verdicts.count("fails")) == (holding, failing)


@pytest.mark.parametrize("name", ["migration", "informality_olg", "pension_olg"])
def test_a_study_has_all_that_its_claims_and_figures_name(name):
    folder = bundled("models") / name
    model = LoadedModel(Request(folder / "published.cge", ("nearest",))).model
    asked = [one.quantity for claim in read_claims(folder / "claims.csv") for one in claim.criteria]
    asked += [line.quantity for figure in read_figures(folder / "figures.csv") for line in figure.lines]
    assert {quantity.item for quantity in asked} <= {known.removeprefix("printed_") for known in catalogue(model)}
    assert {quantity.scenario for quantity in asked} <= {"baseline", *model.scenario}
