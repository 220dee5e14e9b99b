"""Files as GAMS, GEMPACK, Excel and scripts write them, and files that we write for them."""

import contextlib
import io
import os
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xlsxwriter
import xlwt

from cgelang import ModelError
from cgelang.cli import main
from cgelang.data import Array, Axis, read_cells, read_labels, write_arrays
from cgelang.data.formats import har_writer
from cgelang.data.formats.har_records import join_records

GOODS = Axis("C", ["agr", "man", "srv"])


def values(path, axis=GOODS, **options):
    cells = read_cells(path, [axis], **options)
    return {axis.labels[place]: value for (place,), value in zip(cells.positions, cells.values, strict=True)}


@pytest.fixture(scope="module")
def gdx(tmp_path_factory):
    transfer = pytest.importorskip("gams.transfer")
    import gamspy_base
    import pandas as pd

    file = transfer.Container(system_directory=gamspy_base.directory)
    goods = file.addSet("i", records=GOODS.labels)
    file.addAlias("j", goods)
    file.addSet("empty")
    file.addParameter("zero", [goods])
    file.addParameter("table", [goods, "*"], records=[("agr", "sigma", 2), ("man", "sigma", 3), ("agr", "psi", 4)])
    file.addVariable("x", "free", [goods], records=pd.DataFrame({"i": ["man"], "level": [2], "marginal": [0.2]}))
    file.addParameter("aid", ["*"], records=[("H10", 1), ("h1_1", 5)])
    file.addParameter("tax", ["*"], records=[("blQ", 0.2)])
    path = tmp_path_factory.mktemp("gdx") / "data.gdx"
    file.write(str(path))
    path.write_bytes(path.read_bytes().replace(b"blQ", "blé".encode("cp1252")))
    return path


def test_aliases_and_empty_symbols(gdx):
    assert read_labels(gdx, symbol="j").labels == ("agr", "man", "srv")
    assert read_labels(gdx, symbol="empty").labels == ()
    assert values(gdx, symbol="zero") == {}


def test_a_column_of_a_gdx_symbol(gdx):
    assert values(gdx, symbol="table", column="sigma") == {"agr": 2, "man": 3}
    assert values(gdx, symbol="x") == {"man": 2}
    assert values(gdx, symbol="x", column="marginal") == {"man": 0.2}
    for symbol, column in (("x", "margin"), ("table", "sigm")):
        with pytest.raises(ModelError, match=f"has no column `{column}`"):
            values(gdx, symbol=symbol, column=column)


def test_gdx_labels(gdx):
    assert values(gdx, Axis("H", ["h10", "h11"]), symbol="aid") == {"h10": 1}
    assert values(gdx, Axis("H", ["h11", "H1_1"]), symbol="aid") == {"H1_1": 5}
    assert values(gdx, Axis("C", ["riz", "blé"]), symbol="tax") == {"blé": 0.2}


def test_a_slow_start_is_not_damage(gdx, tmp_path, monkeypatch):
    def too_slow(*arguments, **options):
        raise subprocess.TimeoutExpired("reader", 1)

    monkeypatch.setattr(subprocess, "run", too_slow)
    (tmp_path / "other.gdx").write_bytes(gdx.read_bytes())
    with pytest.raises(ModelError, match="did not start in time"):
        read_labels(tmp_path / "other.gdx", symbol="i")


def test_numbers_stay_in_order_in_a_gdx_file(gdx, tmp_path):
    ages, years = Axis("age", ["1", "2", "3"]), Axis("year", ["0", "1", "2", "3", "4"])
    write_arrays(tmp_path / "r.gdx", [Array("w", [ages, years], np.ones((3, 5)))])
    assert read_labels(tmp_path / "r.gdx", symbol="year").labels == tuple(years.labels)


def test_a_har_list_follows_the_order_of_its_set(tmp_path):
    path = tmp_path / "updated.dat"
    path.write_bytes(join_records(list(har_writer.string_records("MCOM", "", ["goods", "goods", "services"]))))
    assert values(path, symbol="MCOM", text=True) == {"agr": "goods", "man": "goods", "srv": "services"}
    with pytest.raises(ModelError, match="3 entries without labels, but `C` has 2"):
        values(path, Axis("C", ["agr", "man"]), symbol="MCOM", text=True)


def test_har_names_suit_gempack(tmp_path):
    goods = Axis("C", ["c-food", "fuel"])
    write_arrays(tmp_path / "r.har", [Array("xxd", [goods], np.array([1.0, 2.0]))])
    written = (tmp_path / "r.har").read_bytes()
    assert re.findall(rb"\x04\0\0\0(XX..)\x04\0\0\0", written) == [b"XXCP"]
    assert b"c_food      fuel" in written
    assert values(tmp_path / "r.har", goods, symbol="xxd") == {"c-food": 1, "fuel": 2}


@contextlib.contextmanager
def workbook(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["good", *GOODS.labels])
        sheet.write_column("B1", ["sigma", 1.5])
        yield book, sheet


def test_a_formula_that_was_never_calculated(tmp_path):
    with workbook(tmp_path / "a.xlsx") as (_, sheet):
        sheet.write_formula("B3", "=B2*2")
    with pytest.raises(ModelError, match="B3"):
        values(tmp_path / "a.xlsx")
    with workbook(tmp_path / "b.xlsx") as (_, sheet):
        sheet.write_formula("B3", "=B2*2", None, 3)
        sheet.write_formula("B4", "=B2*0", None, 0)
    assert values(tmp_path / "b.xlsx") == {"agr": 1.5, "man": 3, "srv": 0}


def test_merged_values_and_hidden_sheets(tmp_path):
    with workbook(tmp_path / "a.xlsx") as (book, sheet):
        sheet.merge_range("B3:B4", 2, book.add_format())
        old = book.add_worksheet("old")
        old.write_row("A1", ["agr", 9])
        old.hide()
    book = xlwt.Workbook()
    sheet, old = book.add_sheet("new"), book.add_sheet("old")
    for row, good in enumerate(GOODS.labels):
        sheet.write(row, 0, good)
    sheet.write(0, 1, 1.5)
    sheet.write_merge(1, 2, 1, 1, 2)
    old.write(0, 0, "agr")
    old.write(0, 1, 9)
    old.visibility = 1
    book.save(tmp_path / "a.xls")
    for name in ("a.xlsx", "a.xls"):
        assert values(tmp_path / name) == {"agr": 1.5, "man": 2, "srv": 2}
        assert values(tmp_path / name, sheet="old") == {"agr": 9}


def test_a_broken_library_is_not_damage(tmp_path, monkeypatch):
    with workbook(tmp_path / "a.xlsx"):
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ModelError, match="does not load"):
        values(tmp_path / "a.xlsx")


def test_groups_that_look_alike_are_told(command, tmp_path):
    (tmp_path / "sam.csv").write_text(",a,b,h\na,,,1\nb,,,2\nh,1,2,\n")
    (tmp_path / "map.csv").write_text("account,group\na,Goods\nb,GOODS\nh,Homes\n")
    outcome = command("sam", tmp_path / "sam.csv", "--aggregate", tmp_path / "map.csv")
    assert "keeps `Goods` and `GOODS` apart" in outcome.out + outcome.err


def test_no_output_is_replaced_if_one_is_open(build, command, tmp_path, monkeypatch):
    """Windows refuses to move a file that is open, or to move another onto it."""
    build("param p = 1  report p")
    real = os.replace

    def replace(source, target):
        if str(target).endswith("r.xlsx"):
            raise PermissionError(13, "Access denied")
        real(source, target)

    for name in ("r.xlsx", "r.csv"):
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "replace", replace)
    assert command("solve", tmp_path / "model.cge", "-o", tmp_path / "r.xlsx", "-o", tmp_path / "r.csv").status == 2
    assert (tmp_path / "r.csv").read_text() == "old"


def test_redirected_output_keeps_its_letters(build, tmp_path, monkeypatch):
    build("set C = {Tarım}  param σ[i in C] = 2  report σ")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    out = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    with contextlib.redirect_stdout(out):
        main(["solve", str(tmp_path / "model.cge")])
    assert "σ[Tarım]" in out.buffer.getvalue().decode()


def test_latex_sets_subscripts(build, tmp_path):
    build('param p "CO₂ price, € per 10⁶ t" = 1').doc(tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text(encoding="utf-8")
    assert r"{2082}{\textsubscript{2}}" in text
    assert "[U+" not in text


def test_merging_across_columns(tmp_path):
    with workbook(tmp_path / "a.xlsx") as (book, sheet):
        sheet.write_column("C1", ["psi", 4])
        sheet.merge_range("B3:C3", 2, book.add_format())
        sheet.merge_range("D1:E1", "range", book.add_format())
        sheet.write_row("D2", [1, 9])
    assert values(tmp_path / "a.xlsx", column="psi") == {"agr": 4, "man": 2}
    with pytest.raises(ModelError, match="`range` heads 2 columns"):
        values(tmp_path / "a.xlsx", column="range")


def edited_ods(saved, text, old, new):
    path = saved(text, "t.ods")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in parts["content.xml"]
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_a_merged_value_in_an_ods_file_counts_for_each_cell(saved):
    path = edited_ods(
        saved, "agr,1.5\nman,2\nsrv,", 'office:value="2.0"', 'office:value="2" table:number-rows-spanned="2"'
    )
    assert values(path) == {"agr": 1.5, "man": 2, "srv": 2}


def test_an_error_in_an_ods_file_is_not_the_zero_stored_with_it(saved, refused):
    path = edited_ods(saved, "agr,1.5\nman,#DIV/0!", '"string" office:string-value=""', '"float" office:value="0"')
    refused("E0210", ["B2", "#DIV/0!"], values, path)
