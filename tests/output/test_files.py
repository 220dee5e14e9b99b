import csv
import hashlib
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cgelang
from cgelang.data import Axis, read_cells, read_sam
from cgelang.output.files.workbook import Sheet, write_tables


def rows(book, name):
    return list(book[name].iter_rows(min_row=4, values_only=True))


def test_a_report_has_a_sheet_with_its_description_and_changes(solved, market):
    book = openpyxl.load_workbook(solved(market, ".xlsx"))
    assert book.sheetnames == [
        "Summary",
        "Side by side",
        "total",
        "gain",
        "twice",
        "rate",
        "bought",
        "Other symbols",
        "About",
    ]
    assert book["bought"]["A2"].value == "Purchases"
    found = rows(book, "bought")
    assert found[0] == ("scenario", "C", "reference", "value", "change", "% change")
    assert found[1] == pytest.approx(("dear", "food", 30, 15, -15, -50))
    assert found[3] == pytest.approx(("rich", "food", 15, 45, 30, 200))
    assert found[5] == pytest.approx(("wider", "fuel", 8, 2, -6, -75))
    assert ("dear", "p", None, 1, 2, 1, 100, "param", "Price") in rows(book, "Other symbols")
    assert ("Run dear", "shock p = 2") in rows(book, "About")


def test_a_gain_is_not_compared_with_the_parents_own_gain(solved, market, command, tmp_path):
    book = openpyxl.load_workbook(solved(market, ".xlsx"))
    assert rows(book, "gain")[1] == pytest.approx(("dear", 0, -20, -20, None))
    assert rows(book, "gain")[2] == pytest.approx(("rich", None, 40, None, None))
    assert rows(book, "twice")[2] == pytest.approx(("rich", None, 80, None, None))
    printed = command("solve", tmp_path / "model.cge", "-s", "rich").out
    assert ["gain", "40.0000", "Gain"] in [line.split() for line in printed.splitlines()]


def test_the_new_sam_reads_back_and_balances(solved, example):
    path = solved(example("open_economy"), ".xlsx", "-s", "free_trade")
    before, after = (read_sam(path, sheet=f"SAM {name}") for name in ("baseline", "free_trade"))
    np.testing.assert_allclose(before.values, read_sam(example("open_economy").with_name("sam.csv")).values)
    np.testing.assert_allclose(after.receipts, after.payments, atol=1e-9)
    assert after.receipts[after.accounts.index("TRF")] == 0 < before.receipts[before.accounts.index("TRF")]


def test_text_stays_text_in_a_workbook(solved, odd_text, odd_labels):
    book = openpyxl.load_workbook(solved(odd_text, ".xlsx"))
    assert [row[1].strip() for row in rows(book, "x")[1:]] == odd_labels
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n"}


def test_sheet_names_are_made_acceptable(tmp_path):
    names = ["x", "X", "About", "history", "a/b[1]", "n" * 40, "n" * 41, "'"]
    write_tables(tmp_path / "t.xlsx", [Sheet(name, ["a"], [[number]]) for number, name in enumerate(names)])
    assert [sheet["A2"].value for sheet in openpyxl.load_workbook(tmp_path / "t.xlsx")] == list(range(len(names)))


def test_a_report_too_long_for_a_sheet_is_refused_and_nothing_is_written(command, tmp_path):
    (tmp_path / "m.cge").write_text("set N = 1..1030 var z = 1 eq e: z = 1 report x[i in N, j in N] = z")
    outcome = command("solve", tmp_path / "m.cge", "-o", tmp_path / "a.xlsx", "-o", tmp_path / "a.html")
    assert outcome.status == 2 and "`x` needs 1,060,900 rows" in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["m.cge"]


@pytest.mark.parametrize("name", ["zero_cells", "recursive", "nested_energy"])
def test_json_holds_what_csv_holds(solved, example, name):
    with solved(example(name), ".csv").open(encoding="utf-8-sig") as file:
        expected = {tuple(row[:4]): (float(row[4]), float(row[5])) for row in list(csv.reader(file))[1:]}
    found = {}
    for scenario, run in json.loads(solved(example(name), ".json").read_text("utf-8"))["results"].items():
        for symbol, cells in run["symbols"].items():
            for index, *pair in zip(cells["index"], cells["value"], cells["reference"], strict=True):
                for time, *numbers in zip(run["periods"], *pair, strict=True) if run["periods"] else [("", *pair)]:
                    found[scenario, symbol, "|".join(index).rstrip("|"), str(time)] = tuple(numbers)
    assert found == expected


def test_the_record_says_what_produced_a_result(solved, example):
    model, options = example("open_economy"), ["--variant", "fixed_rate", "--set", "sigma = 3", "-s", "free_trade"]
    text = solved(model, ".json", *options).read_text("utf-8")
    record = json.loads(text)
    assert (record["version"], record["format_version"]) == (cgelang.__version__, 1)
    digest = hashlib.sha256(model.with_name("sam.csv").read_bytes()).hexdigest()
    assert record["data"] == [{"file": "sam.csv", "sha256": digest}]
    run = record["runs"][1]
    assert (run["variants"], run["overrides"]) == (["fixed_rate"], ["sigma = 3"])
    assert {'numeraire pf["LAB"]', "fix e", "free Sf"} <= set(run["closure"])
    assert run["statements"] == ["shock tm[i in C] = 0"] and run["residual"] < 1e-10
    assert str(model.parent) not in text
    edited = json.loads(solved(example("open_economy", add="# more"), ".json", *options).read_text("utf-8"))
    assert edited["model_sha256"] != record["model_sha256"]


def test_the_record_has_what_python_gave_and_the_data_as_solved(example):
    path = example("open_economy")
    digest = hashlib.sha256(path.with_name("sam.csv").read_bytes()).hexdigest()
    result = cgelang.load(path, set={"sigma": pd.Series({"BRD": 3.0})}).solve(shock={"tm": 0})
    path.with_name("sam.csv").write_text("edited")
    assert result.provenance["data"][0]["sha256"] == digest
    run = result.provenance["runs"][-1]
    assert run["statements"] == ["shock tm = 0.0 (from Python; changes 2 values)"]
    assert run["overrides"][0].startswith("sigma = a table from Python, sha256 ")


def cells_of(path, symbol, **axes):
    cells = read_cells(path, [Axis(*axis) for axis in axes.items()], symbol=symbol)
    keys = [tuple(labels[k] for labels, k in zip(axes.values(), place, strict=True)) for place in cells.positions]
    return dict(zip(keys, cells.values, strict=True))


@pytest.mark.parametrize("extension", [".har", ".gdx"])
def test_arrays_are_by_scenario_sets_and_time(solved, market, decay, extension):
    if extension == ".gdx":
        pytest.importorskip("gamspy_base")
    path = solved(market, extension)
    axes = {"scenario": ["dear", "rich", "wider"], "C": ["fuel", "food"]}
    values = cells_of(path, "x", **axes)
    assert [values["dear", "food"], values["rich", "food"], values["wider", "fuel"]] == pytest.approx([15, 45, 2])
    assert cells_of(path, "x.ref", **axes)["rich", "food"] == pytest.approx(15)
    assert b"Format: cgelang-results 1" in path.read_bytes() and b"Run dear: shock p = 2" in path.read_bytes()
    values = cells_of(solved(decay, extension), "y", scenario=["slump"], H=["high"], time=["2021", "2023"])
    assert values == pytest.approx({("slump", "high", "2021"): 16, ("slump", "high", "2023"): 4})


@pytest.mark.parametrize(("file", "needed"), [("a.csv", []), ("a.json", []), ("a.html", ["jinja2"])])
def test_a_warm_solve_loads_no_heavy_library_but_for_its_format(example, tmp_path, file, needed):
    model = example("open_economy")
    script = f"""import sys, cgelang.cli
cgelang.cli.main(["solve", {str(model)!r}, "-o", {str(tmp_path / file)!r}])
print(sorted({{"jinja2", "pandas", "matplotlib", "xlsxwriter"}} & set(sys.modules)))"""
    # Warmed by a process of its own, as this one keeps generated code in memory that it would not write to the cache.
    subprocess.check_output([sys.executable, "-c", script])
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith(f"{needed}\n")


@pytest.mark.parametrize("extension", [".html", ".xlsx", ".json", ".har", ".gdx"])
@pytest.mark.parametrize(
    ("more", "options"),
    [
        ("set E = {i in C if 0 > 1} report none[i in E] = z report absent[i in C if 0 > 1] = z", []),
        ("time t in 1..1 report r[i in C] = z", []),
        ("time t in -2..2 report r[i in C, j in C] = z", ["--steady"]),
        (
            "variant v { time t in 1..3 replace report r[i in C] = z } report r = z scenario w with v { shock a = 3 }",
            [],
        ),
        ("", ["--only", "a"]),
    ],
    ids=["empty", "one period", "steady", "shapes differ", "only a parameter"],
)
def test_unusual_models_are_written(solved, extension, more, options):
    if extension == ".gdx":
        pytest.importorskip("gamspy_base")
    model = f"set C = {{p, q}} param a = 1 var z = 1 eq e: z = a scenario up {{ shock a = 2 }} {more}"
    path = solved(model, extension, *options)
    if extension == ".xlsx":
        assert ("Run up", "shock a = 2") in rows(openpyxl.load_workbook(path), "About")
    else:
        assert b"shock a = 2" in path.read_bytes()
