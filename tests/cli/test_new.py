"""The command `cgelang new`."""

import re

import pytest
from random_economies import random_economy
from random_sams import random_sam

import cgelang
from cgelang.cli import main
from cgelang.data import Sam, write_sam
from cgelang.projects.creation import project_for_sam


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_from_an_unbalanced_workbook_to_a_solved_scenario(tmp_path, capsys):
    sam = random_sam(0, missing=("land",))
    awkward = {"a1": 'say "a"', "c1": "if", "rural": "hh #1, {rural}"}
    rounded = (sam.values / sam.values.max() * 500).round(1)
    write_sam(Sam(tuple(awkward.get(x, x) for x in sam.accounts), rounded), tmp_path / "my sam.xlsx")
    assert main(["new", str(tmp_path / "p"), "--sam", str(tmp_path / "my sam.xlsx")]) == 0
    out, err = capsys.readouterr()
    assert "balanced by cross-entropy" in out
    assert "reproduces the SAM" in out
    assert "left out: land" in out
    assert not err
    (tmp_path / "my sam.xlsx").unlink()
    assert (cgelang.load(tmp_path / "p").solve("free_trade")["tm"] == 0).all()


def test_a_cell_with_no_place_is_named_and_the_project_is_kept(tmp_path, capsys):
    sam = random_sam(0, missing=())
    good = sam.accounts.index("c1")
    household = sam.accounts.index("urban")
    sam.values[[good, household], [household, good]] += 1e-3 * sam.values.max()
    write_sam(sam, tmp_path / "sam.csv")
    assert main(["new", str(tmp_path), "--sam", str(tmp_path / "sam.csv")]) == 1
    out, err = capsys.readouterr()
    assert "[urban, c1]" in err
    assert "Correct" in out
    assert (tmp_path / "roles.cge").is_file()


def test_options_of_reading_go_into_the_roles_file(tmp_path):
    write_sam(random_sam(1, missing=("world",)), tmp_path / "sam.csv")
    (tmp_path / "map.csv").write_text("account,group\nrural,people\nurban,people\n")
    options = {"aggregate": tmp_path / "map.csv", "rename": {"eu": "europe"}}
    project = project_for_sam(tmp_path / "p", tmp_path / "sam.csv", "ras", **options)
    assert project.roles.members["household"] == ["people"]
    assert project.scenario.name == "productivity"
    expected = 'read("sam.csv", aggregate="map.csv", rename={"eu": "europe"}, balance="ras")'
    assert expected in (tmp_path / "p/roles.cge").read_text()
    assert (tmp_path / "p/map.csv").is_file()


def test_a_bundled_model_is_copied_whole(tmp_path):
    assert main(["new", str(tmp_path / "a/b"), "--from", "standard"]) == 0
    assert {"model.cge", "sam.csv", "README.md", "equations/trade.cge"} <= set(contents(tmp_path / "a/b"))


def test_a_local_model_takes_along_what_it_needs_and_no_more(tmp_path):
    files = {
        "old/study/mine.cge": 'import "../model.cge"\nvariant more { import "more.cge" }\nvar x = 2\neq e: x = a["i"]',
        "old/study/more.cge": 'func table(file) = read(file, column="v")\nreplace param a[i in I] = table("d/b.csv")',
        "old/study/d/b.csv": "i,v\ni,2\n",
        "old/study/private.txt": "",
        "old/model.cge": 'set I = {i}\nparam a[i in I] = read("a.csv", column="v")',
        "old/a.csv": "i,v\ni,2\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert main(["new", str(tmp_path / "new"), "--from", str(tmp_path / "old/study/mine.cge")]) == 0
    (tmp_path / "old").rename(tmp_path / "gone")
    assert set(contents(tmp_path / "new")) == {
        "model.cge",
        "more.cge",
        "d/b.csv",
        "imported/model.cge",
        "imported/a.csv",
    }
    for variants in ([], ["more"]):
        assert cgelang.load(tmp_path / "new", variants=variants).solve()["x"] == 2


def test_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "roles.cge").write_text("mine")
    assert main(["new", str(tmp_path), "--from", "standard"]) == 2
    assert "already has roles.cge" in capsys.readouterr().err
    assert contents(tmp_path) == {"roles.cge": b"mine"}


def test_a_failure_leaves_nothing_behind(tmp_path):
    (tmp_path / "equations").write_text("a file in the way")
    assert main(["new", str(tmp_path), "--from", "standard"]) == 2
    assert list(contents(tmp_path)) == ["equations"]


@pytest.mark.parametrize(
    "arguments, status",
    [([], 2), (["--from", "standrad"], 2), (["--from", "standard", "--sheet", "x"], 2), (["--sam", "none.csv"], 1)],
)
def test_wrong_usage_writes_nothing(tmp_path, arguments, status):
    assert main(["new", str(tmp_path / "p"), *arguments]) == status
    assert not contents(tmp_path)


def test_a_sam_without_factors_or_government_passes_check(tmp_path):
    (tmp_path / "sam.csv").write_text(",agr,ind,people\nagr,10,20,70\nind,20,0,80\npeople,70,80,0\n")
    assert main(["new", str(tmp_path / "p"), "--sam", str(tmp_path / "sam.csv")]) == 0
    assert main(["check", str(tmp_path / "p")]) == 0


VAT = """,farm,mill,Labr,Captl,vat_farm,vat_mill,hh,gov,inv,row
farm,5,10,,,,,60,5,10,10
mill,15,5,,,,,50,15,20,15
Labr,40,45,,,,,,,,
Captl,25,40,,,,,,,,
vat_farm,,,,,,,3,,,
vat_mill,,,,,,,10,3,2,
hh,,,85,65,,,,,,
gov,,,,,3,15,9,,,
inv,,,,,,,18,4,,10
row,15,20,,,,,,,,
"""


def test_vat_is_a_tax_on_its_good_and_counts_in_gdp(tmp_path, capsys):
    (tmp_path / "sam.csv").write_text(VAT)
    assert main(["new", str(tmp_path / "p"), "--sam", str(tmp_path / "sam.csv")]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"GDP from spending +168\.000.*GDP from incomes +168\.000", out, re.DOTALL)
    assert re.search(r"CAPITAL +1 +Captl", out)
    assert not err
    model = cgelang.load(tmp_path / "p")
    rates = model.solve()["tc"]
    assert [rates["farm", "hh"], rates["mill", "hh"], rates["mill", "inv"]] == pytest.approx([0.05, 0.2, 0.1])
    assert model.solve(shock={"tc": 0})["tax_revenue"] < 12  # the direct tax alone
    assert model.solve("productivity_welfare")["investment"] == pytest.approx(32)


def test_a_wrong_role_shows_in_the_national_accounts(tmp_path, capsys):
    (tmp_path / "sam.csv").write_text(VAT)
    assert main(["new", str(tmp_path / "p"), "--sam", str(tmp_path / "sam.csv"), "--role", "inv=GOVERNMENT"]) == 0
    assert "no investment" in capsys.readouterr().err


def test_imports_in_accounts_of_their_own_answer_to_the_armington_elasticity(tmp_path, capsys):
    write_sam(random_economy(1, "gtap")[0], tmp_path / "sam.csv")
    assert main(["new", str(tmp_path / "p"), "--sam", str(tmp_path / "sam.csv")]) == 0
    assert not capsys.readouterr().err
    low = cgelang.load(tmp_path / "p").solve("free_trade")
    high = cgelang.load(tmp_path / "p", set={"sigma_imports": 8}).solve("free_trade")
    before = low.reference["imports"]
    assert high["imports"] - before > 1.5 * (low["imports"] - before) > 0
