"""Files of finished runs from other versions. cgelang 0.1.0 wrote `format_1/sweep.runs`, for the job of `sweep`."""

import json
import shutil
import zlib
from pathlib import Path

import pandas as pd
import pytest

import cgelang
from cgelang import UsageError
from cgelang.analysis.batch import journal, journal_lines

pytestmark = pytest.mark.filterwarnings("ignore::cgelang.CgeWarning")
VALUES = "eta=1,2,6,0.5,0.25,0.75"


@pytest.fixture
def kept(tmp_path):
    """A copy of the file, beside its model."""
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "job")
    return tmp_path / "job" / "sweep.runs"


def sweep(kept, values=VALUES, resume=True):
    model = cgelang.load(kept.parent, set={"p": 1})
    return model.sweep(values, "dear", workers=1, resume=kept if resume else None)


def header_of(path):
    return json.loads(path.read_text().splitlines()[0])


def assert_refused_and_kept(kept, values=VALUES):
    content = kept.read_bytes()
    with pytest.raises(UsageError, match="holds the runs of another job"):
        sweep(kept, values)
    assert kept.read_bytes() == content


def edit_first_chunk(path, edit):
    """Change what a chunk holds, and keep its checksum right."""
    header, first, *rest = path.read_bytes().splitlines()
    chunk = json.loads(first.partition(b" ")[2])
    edit(chunk)
    content = json.dumps(chunk).encode()
    path.write_bytes(b"\n".join([header, b"%08x %s" % (zlib.crc32(content), content), *rest, b""]))


def swap_values_and_reference(chunk):
    run = chunk["runs"][0]
    run[1], run[2] = run[2], run[1]


@pytest.mark.parametrize("version", [cgelang.__version__, "9.9.9"])
def test_format_1_resumes_and_is_rewritten_with_all_its_runs(kept, monkeypatch, version):
    monkeypatch.setattr(journal, "__version__", version)
    fresh = sweep(kept, resume=False)
    for _ in ("as format 1", "as rewritten"):
        resumed = sweep(kept)
        assert resumed.facts == {"runs": 6, "failed": 1, "resumed": 6}
        assert resumed.warnings == fresh.warnings
        for table in fresh.tables:
            pd.testing.assert_frame_equal(resumed.to_frame(table), fresh.to_frame(table), rtol=1e-9)
        assert header_of(kept)["version"] == 2 and header_of(kept)["cgelang"] == version
    assert sorted(path.name for path in kept.parent.glob("*.runs")) == ["sweep.runs"]


def test_an_unfinished_file_of_format_1_is_finished(kept):
    kept.write_bytes(kept.read_bytes()[:-40])
    assert sweep(kept).facts["resumed"] == 4
    assert sweep(kept).facts["resumed"] == 6


def test_format_1_of_another_job_is_refused_though_its_first_run_agrees(kept):
    assert_refused_and_kept(kept, "eta=1,2,6,0.5,0.25,0.8")


@pytest.mark.parametrize(("file", "old", "new"), [("budget.csv", "10", "10.0000001"), ("model.cge", ">= 1", ">= 0")])
def test_format_1_is_refused_if_a_file_has_changed(kept, file, old, new):
    path = kept.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    assert_refused_and_kept(kept)


@pytest.mark.parametrize(
    "edit", [swap_values_and_reference, lambda chunk: chunk["runs"].pop(), lambda chunk: chunk.update(chunk=7)]
)
def test_format_1_is_refused_if_its_runs_differ_or_do_not_fit(kept, edit):
    edit_first_chunk(kept, edit)
    assert_refused_and_kept(kept)


def test_an_interrupted_rewriting_leaves_the_runs(kept, monkeypatch):
    def interrupt(number, results):
        raise KeyboardInterrupt

    content = kept.read_bytes()
    monkeypatch.setattr(journal, "encode_chunk", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sweep(kept)
    assert kept.read_bytes().strip() == content.strip()
    monkeypatch.setattr(journal, "encode_chunk", journal_lines.encode_chunk)
    assert sweep(kept).facts["resumed"] == 6


def test_the_fingerprint_stays_what_it_is(kept):
    """If this fails, the files that users hold no longer resume."""
    sweep(kept)
    assert header_of(kept)["job"] == "955073649121f9f0b4a107f523d1b0c502adf6b2facb1904495d45613f458e56"


def test_a_later_version_resumes_a_file_only_if_a_run_comes_out_the_same(kept, monkeypatch):
    sweep(kept)
    monkeypatch.setattr(journal, "__version__", "9.9.9")
    assert sweep(kept).facts["resumed"] == 6
    monkeypatch.setattr(journal, "__version__", "10.0.0")
    edit_first_chunk(kept, swap_values_and_reference)
    assert_refused_and_kept(kept)
