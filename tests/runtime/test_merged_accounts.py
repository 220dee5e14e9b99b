"""Side tables of a model whose SAM is aggregated."""

import csv
import shutil

import pytest

import cgelang
from cgelang.semantics.sources import bundled

pytestmark = pytest.mark.filterwarnings("ignore::cgelang.CgeWarning")
FILES = {
    "sam.csv": ",a_rice,a_tea,a_steel,hh\na_rice,,,,1\na_tea,,,,2\na_steel,,,,4\nhh,1,2,4,\n",
    "map.csv": "account,group\na_tea,a_rice\n",
    "jobs.csv": "good,jobs\nrice,10\ntea,20\nsteel,40\nsalt,80\n",
    "wide.csv": ",a_rice,a_tea,a_steel\nhh,1,2,4\n",
    "kind.csv": "good,kind\nrice,rice\ntea,steel\nsteel,steel\n",
    "drinks.csv": "good\ntea\n",
}
START = 'sam S = read("sam.csv", aggregate="map.csv")\nset C = {rice, steel}\nlet y = 1\n'


@pytest.fixture
def solve(tmp_path, build):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return lambda text: build(START + text + "\n").solve()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('param L[c in C] = read("jobs.csv")', ["`L`", "jobs.csv", "`tea` into `rice`", "aggregate="]),
        ('report L[c in C] = read("jobs.csv")', ["`L`", "jobs.csv", "`tea` into `rice`"]),
        (
            'param w[r in accounts(S), c in accounts(S)] = read("wide.csv", default=0)',
            ["wide.csv", "`a_tea` into `a_rice`"],
        ),
        ('map kind[c in C] -> C = read("kind.csv", column="kind")', ["kind.csv", "`tea` into `rice`"]),
        ('set DRINKS = read("drinks.csv", column="good")', ["drinks.csv", "`tea` into `rice`"]),
    ],
)
def test_entries_for_merged_accounts_are_warned_of(solve, text, words):
    (warning,) = solve(text).warnings
    assert warning.code == "W0202"
    for word in words:
        assert word in " ".join(warning.render().split())


@pytest.mark.parametrize(
    "text",
    [
        'param L[c in {steel}] = read("jobs.csv")',
        'param L[c in C] = read("jobs.csv")\nparam T[c in {tea}] = read("jobs.csv")',
        'set ALL = read("jobs.csv", column="good")\nparam L[c in ALL] = read("jobs.csv")',
    ],
)
def test_what_loses_nothing_is_not_warned_of(solve, text):
    assert not solve(text).warnings


def test_the_mapping_of_the_sam_adds_up_a_table(solve):
    result = solve('param L[c in C] = read("jobs.csv", aggregate="map.csv")')
    assert result["L"].to_dict() == {"rice": 30, "steel": 40}
    assert not result.warnings


def test_green_growth_keeps_its_workers(tmp_path, command):
    folder = shutil.copytree(bundled("models") / "green_growth", tmp_path / "model")
    patterns = ["A_{}_RH", "A_{}_RL", "C_{}"]
    lines = [f"{pattern.format(old)},{pattern.format('MW')}\n" for pattern in patterns for old in ("ET", "AU")]
    (folder / "map.csv").write_text("".join(lines), encoding="utf-8")
    sectors = folder / "data/sectors.csv"
    kept = [line for line in sectors.read_text("utf-8").splitlines(True) if not line.startswith(("ET,", "AU,"))]
    sectors.write_text("".join(kept), encoding="utf-8")
    model = folder / "model.cge"
    text = model.read_text("utf-8").replace('"data/sam.csv"', '"data/sam.csv", aggregate="map.csv"')
    model.write_text(text, encoding="utf-8")
    assert "`LD` leaves out what t4_5_labour.csv gives for `ET` and `AU`" in command("check", model).err

    model.write_text(text.replace('"employment")', '"employment", aggregate="map.csv")'), encoding="utf-8")
    result = cgelang.load(model).solve()
    with (folder / "data/t4_5_labour.csv").open(encoding="utf-8") as file:
        workers = sum(float(row["employment"]) for row in csv.DictReader(file))
    assert result["LD"].xs(2012, level=-1).sum() == pytest.approx(workers)
    assert not any("`LD`" in warning.headline for warning in result.warnings)
