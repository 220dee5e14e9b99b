"""Commands that meet a full disk, a closed pipe or a request to stop."""

import errno
import io
import os
import signal
import subprocess
import sys
import time

import pytest

from cgelang.cli import main

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs limits on files, and signals")
COMMAND = [sys.executable, "-B", "-m", "cgelang"]
ACCOUNTS = [f"account{number}" for number in range(40)]
FILES = {
    "wide.cge": "param k = 1\nlet x[i in 1..2000] = k * sin(i)\nreport x\nscenario up { shock k = 2 }\n",
    "skewed.cge": "var p = 1\nvar w = 1\neq e: w = 0.5 * p + 0.5\nnumeraire p\n",
    "uneven.csv": ",a,b,c\na,0,10,5\nb,12,0,3\nc,4,4,0\n",
    "large.csv": "\n".join([",".join(["", *ACCOUNTS]), *(name + ",1.25" * len(ACCOUNTS) for name in ACCOUNTS)]),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with models, SAMs and a temporary folder of its own."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def with_room_for(size, arguments):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, preexec_fn=limit)


@posix_only
@pytest.mark.parametrize(
    "line",
    [
        *(f"solve wide.cge -o out.{extension}" for extension in ("csv", "xlsx", "json", "html", "har", "gdx")),
        *(f"sam large.csv -o out.{extension}" for extension in ("csv", "xlsx", "har", "gdx")),
        "sweep wide.cge --vary k=1,2 -o out.xlsx",
        "compile wide.cge -o out.py",
        "doc wide.cge -o out.html",
    ],
)
def test_a_full_disk_keeps_the_earlier_file(folder, line):
    arguments = line.split()
    if line.endswith(".gdx"):
        pytest.importorskip("gams.transfer")
    (folder / arguments[-1]).write_text("earlier")
    before = contents(folder)
    done = with_room_for(2000, arguments)
    assert done.returncode == 2, done.stderr
    assert done.stderr.startswith("error[E0902]: cannot write out.")
    assert "Traceback" not in done.stderr
    assert contents(folder) == before


@posix_only
def test_a_full_disk_leaves_no_half_header_of_a_resume_file(folder):
    before = contents(folder)
    assert with_room_for(50, ["sweep", "wide.cge", "--vary", "k=1,2", "--resume", "kept.runs"]).returncode == 2
    assert contents(folder) == before


@posix_only
def test_a_gdx_file_that_just_does_not_fit_is_refused(folder, command):
    pytest.importorskip("gams.transfer")
    command("solve", "wide.cge", "-o", "out.gdx")
    before = contents(folder)
    room = (folder / "out.gdx").stat().st_size - 50
    assert with_room_for(room, ["solve", "wide.cge", "-o", "out.gdx"]).returncode == 2
    assert contents(folder) == before


def test_no_beginning_of_a_gdx_file_passes_for_the_whole(tmp_path):
    pytest.importorskip("gams.transfer")
    from cgelang.data import Array, Axis, write_arrays
    from cgelang.data.formats.gdx import is_whole

    write_arrays(tmp_path / "a.gdx", [Array("Z", [Axis("C", ["a", "b"])], [1.0, 2.0])])
    data = (tmp_path / "a.gdx").read_bytes()
    assert [size for size in range(len(data) + 1) if is_whole(data[:size])] == [len(data)]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("check skewed.cge", 1),
        ("sam uneven.csv --check", 1),
        ("sam uneven.csv --balance ras -o new.csv", 0),
        ("solve wide.cge -o new.csv", 0),
    ],
)
def test_a_closed_pipe_changes_neither_status_nor_files(folder, line, status):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *line.split()], stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == status
    assert (folder / "new.csv").exists() == (status == 0)


@pytest.mark.parametrize(
    ("number", "line", "status"),
    [
        (errno.ENOSPC, "list", 2),
        (errno.ENOSPC, "--help", 2),
        (errno.ENOSPC, "check skewed.cge", 1),
        (errno.EINVAL, "list", 0),
    ],
)
def test_output_that_is_lost_is_no_success(folder, capsys, monkeypatch, number, line, status):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(sys, "stdout", Failing())
    assert main(line.split()) == status
    assert ("cannot write standard output" in capsys.readouterr().err) == (number == errno.ENOSPC)


@posix_only
@pytest.mark.parametrize(
    ("line", "sign"),
    [
        ("solve huge.cge -o out.csv", ".*part*"),
        ("solve huge.cge -o out.xlsx", "temporary/*/*"),
        ("sweep wide.cge --vary k=1..2:2000 -j 2 -o out.csv", "temporary/*/*"),
    ],
)
def test_a_request_to_stop_leaves_nothing_behind(folder, line, sign):
    (folder / "huge.cge").write_text("param k = 1\nlet x[i in 1..40000] = k * sin(i)\nreport x\n")
    before = contents(folder)
    with subprocess.Popen([*COMMAND, *line.split()], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not list(folder.glob(sign)):
            time.sleep(0.002)
        process.terminate()
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + signal.SIGTERM
    assert contents(folder) == before
