"""Damaged and oversized files end in a message, never in a traceback."""

import math
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from cgelang.data import Sam, read_sam, write_sam
from cgelang.errors import ModelError

SAM = Sam(("firms", "labour", "people"), np.array([[5.0, 0, 70], [70, 0, 0], [0, 70, 0]]))


@pytest.mark.parametrize("suffix", [".xlsx", ".har", ".gdx"])
def test_a_file_cut_short_is_refused(tmp_path, suffix):
    if suffix == ".gdx":
        pytest.importorskip("gamspy_base")
    path = tmp_path / f"sam{suffix}"
    write_sam(SAM, path)
    whole = path.read_bytes()
    for share in (0.1, 0.55, 0.98):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(ModelError, match=path.name):
            read_sam(path)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".har"])
def test_changed_bytes_give_a_sam_or_a_message(tmp_path, suffix):
    path = tmp_path / f"sam{suffix}"
    random = np.random.default_rng(0)
    write_sam(SAM, path)
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(60):
        damaged = whole.copy()
        damaged[random.integers(len(whole), size=3)] = random.integers(256, size=3)
        path.write_bytes(damaged.tobytes())
        with suppress(ModelError):
            assert np.isfinite(read_sam(path, tolerance=math.inf).values).all()


def test_a_file_too_large_is_not_read(tmp_path):
    with (tmp_path / "sam.csv").open("wb") as stream:
        stream.truncate(600 * 2**20)
    with pytest.raises(ModelError, match="CGELANG_MAX_DATA_BYTES"):
        read_sam(tmp_path / "sam.csv")


def test_a_stray_cell_in_the_far_corner_does_not_fill_the_memory(tmp_path):
    write_sam(SAM, tmp_path / "small.xlsx")
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with zipfile.ZipFile(tmp_path / "small.xlsx") as old, zipfile.ZipFile(tmp_path / "sam.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", stray))
    with pytest.raises(ModelError, match="sam.xlsx"):
        read_sam(tmp_path / "sam.xlsx")
