"""Numbers, encodings and files as they are spelled and saved."""

import subprocess
import sys

import pytest

from cgelang.data import Axis, read_cells, read_labels, read_sam

AB = [Axis("I", ["a", "b"])]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("i;v\ra;1,5\rb;1.234,5\r", [1.5, 1234.5]),
        ("Title, with, commas\ni;v\na;1,5\nb;2,25\n", [1.5, 2.25]),
        ("sep=;\r\ni;v\r\na;1\xa0234,5\r\nb;−2\r\n", [1234.5, -2]),
        ("i\tv\na\t1.234\nb\t1e3\n", [1.234, 1000]),
        ('i,v\na,"4,934"\nb,(12)\n', [4934, -12]),
        ('i,v\na,"0,125"\nb,"1,250"\n', [0.125, 1.25]),
        ('i,v,n\na, "12,34,567.5" ,x;y\nb,5%,z;w\n', [1234567.5, 0.05]),
        ('i,v\na," $ 2,131.50 "\nb, $ -  \n', [2131.5, 0]),
        ("i;v\na;1,5 €\nb;Eps\n", [1.5, 0]),
        ("i;v\na;12-\nb;1,5-\n", [-12, -1.5]),
        ("i;v;w\na;1.234;0,5\nb;7;1\n", [1234, 7]),
        ("```csv\ni,v\na,１２\nb,-\n```\n", [12, 0]),
    ],
)
def test_numbers(saved, text, values):
    assert read_cells(saved(text), AB, column="v").values.tolist() == values


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "n/a", "1_0", "12²", "1 2", "2012-01-01", "#REF!", "1.2.3"])
def test_not_numbers(saved, refused, cell):
    refused("E0210", [cell, "line 3", "`b`", "`v`"], read_cells, saved(f"i,v\na,1.5\nb,{cell}\n"), AB, column="v")


def test_doubtful_marks(saved, refused):
    grouped = saved(";a;b;c\na;7;1.500;2.345\nb;1.500;3.001;4.002\nc;2.345;4.002;5.003\n")
    assert read_sam(grouped).values[0].tolist() == [7, 1500, 2345]
    assert read_sam(saved(grouped.read_text().replace(";7;", ";812;").replace(";", "\t"))).values[0, 1] == 1500
    refused("E0211", ["5.432"], read_cells, saved("i\tv\na\t5.432\nb\t812\n"), AB)
    path = saved("i;v\na;1.234\nb;2\n")
    refused("E0211", ["line 2", "decimal="], read_cells, path, AB)
    assert [read_cells(path, AB, decimal=mark).values[0] for mark in ".,"] == [1.234, 1234]
    refused("E0211", ["1.5", "2,5"], read_cells, saved("i;v\na;1.5\nb;2,5\n"), AB)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("utf-8-sig", "çelik şeker"),
        ("utf-16", "çelik şeker"),
        ("utf-16-le", "çelik şeker"),
        ("cp1254", "çelik şeker doğu İnşaat tarım"),
        ("cp857", "çelik şeker doğu İnşaat tarım"),
        ("cp1252", "ganadería inversión año"),
        ("cp1252", "bâtiment ménages État"),
        ("cp1250", "przemysł usługi rząd"),
        ("cp1251", "труд капитал"),
    ],
)
def test_encodings(saved, encoding, labels):
    path = saved("id\n" + labels.replace(" ", "\n"), encoding=encoding)
    assert read_labels(path, column="id").labels == tuple(labels.split())


@pytest.mark.parametrize("encoding", ["mac_roman", "cp1252", "cp850"])
def test_a_label_that_the_model_writes_decides_the_encoding(build, tmp_path, encoding):
    """A few French words alone are too little for chardet."""
    (tmp_path / "sam.csv").write_bytes(",pêche,ménages\npêche,0,5\nménages,5,0\n".encode(encoding))
    (tmp_path / "set.csv").write_bytes("id\nbâtiment\nménages\nÉtat\npêche\n".encode(encoding))
    model = build("""
        sam S = read("sam.csv")
        set C = read("set.csv", column="id")
        report spent[a in accounts(S)] = S["pêche", a]
        report place[i in C] = pos(i)""")
    assert model.solve()["spent"].to_dict() == {"pêche": 0, "ménages": 5}
    assert list(model.solve()["place"].index) == ["bâtiment", "ménages", "État", "pêche"]


ACCOUNTS = {
    "Turkish": "tarım sanayi işgücü sermaye hanehalkı yatırım İnşaat",
    "Greek": "γεωργία βιομηχανία υπηρεσίες εργασία κεφάλαιο νοικοκυριά",
    "Chinese": "农业 工业 服务业 劳动 资本 居民 政府",
    "Russian": "промышленность услуги труд капитал домохозяйства",
    "Spanish": "ganadería minería construcción trabajo hogares inversión",
    "French": "bâtiment pêche matières travail ménages sociétés État épargne",
}


def sam_text(accounts):
    """A balanced SAM in which, as in real ones, there are far more digits than letters."""
    lines = [",".join(["", *accounts])]
    lines += [account + ",12345.678" * len(accounts) for account in accounts]
    return "\r\n".join(lines)


@pytest.mark.parametrize(
    ("language", "encoding", "noted"),
    [
        ("Turkish", "cp1254", "cp1254"),
        ("Turkish", "cp857", "cp857"),
        ("Greek", "cp1253", "cp1253"),
        ("Chinese", "gbk", "gb18030"),
        ("Russian", "cp1251", "cp1251"),
        ("Spanish", "cp1252", "cp1254"),
        ("French", "mac_roman", "mac-roman"),
    ],
)
def test_the_code_page_of_a_sam_is_guessed_and_named(saved, language, encoding, noted):
    accounts = ACCOUNTS[language].split()
    sam = read_sam(saved(sam_text(accounts), encoding=encoding))
    assert list(sam.accounts) == accounts
    assert sam.guesses == (f"t.csv: encoding {noted}",)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("language", ["Turkish", "Spanish"])
def test_unicode_needs_no_note(saved, language, encoding):
    accounts = ACCOUNTS[language].split()
    sam = read_sam(saved(sam_text(accounts), encoding=encoding))
    assert list(sam.accounts) == accounts
    assert not sam.guesses


def test_a_stray_zero_byte_does_not_make_a_file_utf16(saved):
    assert read_labels(saved("firm,size\nçelik\0,1\nşeker,2\n"), column="firm") == (("çelik", "şeker"), ())


def test_a_given_encoding_is_not_second_guessed(saved, refused):
    path = saved("id\nbâtiment\nÉtat\n", encoding="mac_roman")
    assert read_labels(path, column="id", encoding="mac_roman") == (("bâtiment", "État"), ())
    refused("E0202", ["line 2", "utf-8"], read_labels, path, column="id", encoding="utf-8")


def test_a_file_that_breaks_its_own_mark_is_refused(saved, refused):
    path = saved("id\nçelik\n", encoding="utf-8-sig")
    path.write_bytes(path.read_bytes() + "şeker\n".encode("cp1254"))
    refused("E0202", ["line 3", "UTF-8"], read_labels, path, column="id")


@pytest.mark.parametrize(("label", "encoding"), [("État", "mac_roman"), ("Þjónusta", "cp1252"), ("ış", "cp857")])
def test_one_declared_label_is_enough_to_tell_the_encoding(saved, label, encoding):
    found = read_cells(saved(f"i,v\n{label},1\n", encoding=encoding), [Axis("I", [label])])
    assert found.values.tolist() == [1]


def test_declared_labels_settle_the_encoding(saved):
    found = read_cells(saved("i,v\n农业和林业,1\n", encoding="gbk"), [Axis("I", ["农业和林业"])])
    assert found.values.tolist() == [1]
    assert found.guesses == ("t.csv: encoding gb18030",)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_an_error_cell_is_not_a_blank(saved, refused, suffix):
    refused("E0210", ["B3", "#DIV/0!", "Sheet1"], read_cells, saved("i,v\na,1\nb,#DIV/0!", "t" + suffix), AB)


def test_a_formula_without_a_result_is_not_a_blank(saved, refused):
    refused("E0210", ["B3", "no stored result"], read_cells, saved("i,v\na,1\nb,=B2*2", "t.xlsx"), AB)


def test_files_that_cannot_be_read(saved, refused, tmp_path):
    path = saved("", "sam.csv")
    refused("E0206", ["empty"], read_sam, path)
    refused("E0201", ["did you mean `sam.csv`"], read_sam, tmp_path / "sams.csv")
    refused("E0201", ["regular"], read_sam, tmp_path)
    refused("E0203", ["did you mean `decimal`"], read_sam, path, decimals=",")
    refused("E0203", ["A3:M15"], read_sam, path, range="C3:A1")
    path.write_bytes(bytes(range(256)) * 9)
    refused("E0202", [], read_sam, path)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_cut_workbooks(saved, refused, suffix):
    path = saved(",a,b\na,,1\nb,1,", "t" + suffix)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    refused("E0202", [path.name], read_sam, path)


def test_limits(saved, refused, tmp_path, monkeypatch):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "vast.xlsx")
    refused("E0801", ["CGELANG_MAX_DATA_CELLS"], read_sam, tmp_path / "vast.xlsx")
    monkeypatch.setenv("CGELANG_MAX_DATA_BYTES", "20000")
    refused("E0801", [], read_sam, saved("a,b\n" * 6000))
    refused("E0801", ["unpacked"], read_sam, saved(("a" * 9000 + ",b\n") * 3 + "c" * 30000, "t.xlsx"))


def test_reading_csv_stays_light(saved):
    path = saved(",a,ş\na,,1\nş,1,\n")
    heavy = {"chardet", "pandas", "scipy"}
    script = f"import sys, cgelang.data; cgelang.data.read_sam(sys.argv[1]); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "set()"


def test_a_slip_beside_a_member_without_a_row_is_noted(saved):
    cells = read_cells(saved("i,v\nfarms,1\nmillz,2\n"), [Axis("I", ["farms", "mills"])])
    assert "left out `millz`" in cells.guesses[0]
