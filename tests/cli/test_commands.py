import csv
from pathlib import Path

import pytest

from cgelang.output.files import csv_file

OPEN = Path(__file__).parents[2] / "examples/open_economy"


def test_solve_prints_reference_scenario_and_change(command):
    outcome = command("solve", OPEN, "-s", "free_trade")
    assert ["utility", "25.5085", "26.0926", "0.584144", "+2.290%"] in [
        line.split() for line in outcome.out.splitlines()
    ]
    assert "the SAM balances (10 accounts)" in outcome.out


def test_a_long_path_prints_chosen_periods(command):
    lines = command("solve", OPEN.with_name("ramsey"), "-s", "war", "--only", "K").out.splitlines()
    assert (lines[2].split()[0], lines[2].split()[-1], len(lines[2].split())) == ("1", "120", 7)


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve"],
        ["solv", OPEN],
        ["solve", "nowhere.cge"],
        ["solve", OPEN, "-s", "nothing"],
        ["solve", OPEN, "--variant", "nothing"],
        ["solve", OPEN, "--only", "nothing"],
        ["solve", OPEN, "--set", "nothing=1"],
        ["solve", OPEN, "--shock", "tm ="],
        ["solve", OPEN, "-o", "out.doc"],
        ["solve", OPEN, "-o", "no/such/folder.csv"],
        ["solve", OPEN, "-o", OPEN / "sam.csv"],
        ["show", OPEN, "nothing"],
        ["show", OPEN, "X[nothing]"],
        ["compare", OPEN, "--variant", "fixed_rate"],
    ],
    ids=str,
)
def test_wrong_usage(arguments, command):
    outcome = command(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert "error" in outcome.err


def test_an_interruption_leaves_no_half_written_file(command, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(csv_file, "_spelled", interrupt)
    (tmp_path / "out.csv").write_text("earlier")
    assert command("solve", OPEN, "-o", tmp_path / "out.csv").status == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_labels_stay_text_in_csv(command, tmp_path):
    (tmp_path / "m.cge").write_text('set C = {"=1+1", "a,b", şeker, -1}  report x[i in C] = pos(i)', encoding="utf-8")
    command("solve", tmp_path / "m.cge", "-o", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [row["index"] for row in csv.DictReader(file)] == ["'=1+1", "a,b", "şeker", "-1"]


def test_profile(command):
    told = command("solve", OPEN, "--profile").err
    assert all(
        word in told
        for word in ("start-up", "calibration", "tables", "evaluation", "factorisation", "output", "armington")
    )


def test_compile_reports_the_size(command):
    assert "39 equations" in command("compile", OPEN).out
    assert "120 periods solved together\n  480 equations" in command("compile", OPEN.with_name("ramsey")).out


def test_show(command):
    symbol = command("show", OPEN, "tm").out
    assert all(
        text in symbol for text in ('S["TRF", i] / M[i]', "tm[BRD]", "0.076923", "let revenue", "block armington")
    )
    equation = " ".join(command("show", OPEN, "goods[MLK]", "-s", "baseline").out.split())
    assert "goods[MLK] in `baseline`: 85 against 85" in equation
    assert "right Xp[i] 30" in equation
    assert "eq armington.demand" in command("show", OPEN, "armington").out
    assert (
        "armington.demand[BRD, M] at the benchmark: 13 against 13" in command("show", OPEN, "armington.demand[BRD]").out
    )


def test_list(command):
    assert "green_growth" in command("list").out
    assert "fixed_rate  Foreign saving adjusts" in command("list", OPEN).out


def test_compare(command):
    outcome = command("compare", OPEN, "-s", "free_trade", "--variant", "fixed_rate", "--only", "e")
    assert outcome.out.splitlines()[-1].split() == ["e", "1.06282", "+6.282%", "1.00000", "0.000%"]


def test_compare_dates_each_column_if_the_horizons_differ(command, example):
    model = example("ramsey", add="variant brief { replace time t in 1..90 }")
    assert "brief, period 90" in command("compare", model, "-s", "war", "--variant", "brief").out
