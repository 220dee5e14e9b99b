"""What is written can be read back, in every format."""

import argparse
import struct
import sys

import numpy as np
import pytest

from cgelang.cli import sam as command
from cgelang.data import Array, Axis, Sam, read_cells, read_labels, read_sam, write_arrays, write_sam

SAM = Sam(
    ("çelik", "=1+1", "Rest of the world", "empty"),
    np.array([[0, 1 / 3, -2, 0], [1 / 3, 0, 1.125, 0], [-2, 1.125, 7, 0], [0, 0, 0, 0]]),
)


@pytest.fixture(params=[".har", ".gdx"])
def binary(request, tmp_path):
    if request.param == ".gdx":
        pytest.importorskip("gamspy_base")
    return tmp_path / f"t{request.param}"


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".har", ".gdx"])
def test_a_sam_comes_back(tmp_path, suffix):
    if suffix == ".gdx":
        pytest.importorskip("gamspy_base")
    write_sam(SAM, tmp_path / f"t{suffix}")
    back = read_sam(tmp_path / f"t{suffix}")
    assert back.accounts == SAM.accounts
    np.testing.assert_allclose(back.values, SAM.values, rtol=1e-7 if suffix == ".har" else 1e-15)


def test_a_sam_is_found_beside_a_vector(binary):
    accounts = Axis("AC", ["a", "b"])
    write_arrays(binary, [Array("V", [accounts], np.ones(2)), Array("S", [accounts] * 2, np.array([[0, 3.0], [3, 0]]))])
    assert read_sam(binary).values.tolist() == [[0, 3], [3, 0]]


def test_labels_are_never_formulas(tmp_path):
    import openpyxl

    write_sam(SAM, tmp_path / "t.csv")
    assert ",'=1+1," in (tmp_path / "t.csv").read_text(encoding="utf-8")
    write_sam(SAM, tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["C1"].data_type == "s"


def test_arrays_come_back(binary, refused):
    axes = [Axis(name, [f"{name}{k}" for k in range(size)]) for name, size in (("i", 130), ("j", 70), ("t", 2))]
    values = np.random.default_rng(0).integers(0, 99, (130, 70, 2)) / 4
    scalars = [Array(name, [], np.array(value)) for value, name in enumerate(["k", "K", "K2"])]
    write_arrays(binary, [Array("nest.σ", axes, values, "shares"), *scalars])
    found = read_cells(binary, axes, symbol="nest.σ")
    assert len(found.values) == values.size
    np.testing.assert_array_equal(found.values, values[tuple(found.positions.T)])
    assert [read_cells(binary, [], symbol=array.name).values[0] for array in scalars] == [0, 1, 2]
    assert read_labels(binary, symbol="t").labels == ("t0", "t1")
    refused("E0205", ["symbol="], read_sam, binary)
    refused("E0204", ["nest.σ"], read_sam, binary, symbol="nest.s")
    refused("E0214", ["3 indices"], read_cells, binary, axes[:2], symbol="nest.σ")


def test_four_dimensions_are_two_levels(binary):
    axes = [Axis("G", ["J", "I"]), Axis("S", ["AGR", "IND"])] * 2
    values = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0.0]])
    write_arrays(binary, [Array("SAM", axes, values)])
    sam = read_sam(binary)
    assert sam.accounts == ("J.AGR", "J.IND", "I.AGR", "I.IND")
    np.testing.assert_array_equal(sam.values, values)


def test_cut_files(binary, refused):
    write_sam(SAM, binary)
    whole = binary.read_bytes()
    for cut in (whole[: len(whole) // 2 + 1], whole[:-3], b"a,b\n1,2\n"):
        binary.write_bytes(cut)
        refused("E0202", [binary.name], read_sam, binary)


def test_sparse_har_built_record_by_record(tmp_path):
    def ints(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers)

    name = b"COM".ljust(12)
    records = [
        b"RESPSE" + b"flows".ljust(70) + ints(7, 2, 2, 1, 1, 1, 1, 1),
        ints(1, 1, 2) + b"FLOWS".ljust(12) + ints(1) + name * 2 + b"kk" + ints(0, 0, 0),
        ints(1, 2, 2) + b"Food".ljust(12) + b"Cars".ljust(12),
        ints(1, 4, 4) + b" " * 80,
        ints(1, 1, 1, 2) + struct.pack("<f", 2.5),
    ]
    framed = [b"VFM "] + [b"    " + record for record in records]
    (tmp_path / "t.har").write_bytes(b"".join(ints(len(record)) + record + ints(len(record)) for record in framed))
    found = read_cells(tmp_path / "t.har", [Axis("C", ["food", "cars"])] * 2, symbol="flows")
    assert found.positions[found.values != 0].tolist() == [[1, 0]]
    assert found.values.sum() == 2.5


def test_har_labels_in_a_code_page(tmp_path):
    labels = ("tarım", "işgücü", "hanehalkı", "yatırım")
    stand_ins = [f"label{k}".ljust(12, "x") for k in range(len(labels))]
    path = tmp_path / "t.har"
    write_arrays(path, [Array("V", [Axis("I", stand_ins)], np.arange(4.0))])
    data = path.read_bytes()
    for stand_in, label in zip(stand_ins, labels, strict=True):
        data = data.replace(stand_in.encode(), label.encode("cp1254").ljust(12))
    path.write_bytes(data)
    assert read_labels(path) == (labels, ("t.har, header `I`: encoding cp1254",))
    assert read_labels(path, encoding="cp1254") == (labels, ())
    assert read_cells(path, [Axis("I", labels)]).values.tolist() == [0, 1, 2, 3]


def test_gdx_support_is_optional(tmp_path, monkeypatch, refused):
    monkeypatch.setitem(sys.modules, "gamspy_base", None)
    refused("E0208", ["gamspy_base"], write_sam, SAM, tmp_path / "t.gdx")
    assert not list(tmp_path.iterdir())


def test_a_missing_folder(binary, refused):
    refused("E0902", [], write_sam, SAM, binary.parent / "none" / binary.name)


def run(*words):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.run(parser.parse_args(map(str, words)))


def test_the_command(saved, tmp_path, capsys, refused):
    path = saved(",a,b,c\na,,1,3\nb,4,,\nc,5,,\n")
    output = tmp_path / "out.csv"
    assert run(path) == 0
    assert "The largest gap is -5 (55.6%), in a" in capsys.readouterr().out
    assert run(path, "--aggregate", saved("b,b\nc,b\n", "map.csv"), "--balance", "-o", output) == 0
    assert "+50%" in capsys.readouterr().out
    np.testing.assert_allclose(read_sam(output).values, [[0, 6], [6, 0]])
    refused("E0221", [], run, path, "--check")
    refused("E0230", [], run, path, "-o", path)
    refused("E0230", [".xlsx"], run, path, "-o", tmp_path / "out.pdf")
