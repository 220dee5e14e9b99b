"""The same job in one process, in several and on a cluster; with workers that die, and after an interruption."""

import json
import multiprocessing
import os
import shutil
import socket
import subprocess
import sys

import pandas as pd
import pytest

import cgelang
from cgelang import CgeWarning, UsageError
from cgelang.analysis.batch import cluster, pools, worker
from cgelang.analysis.batch.journal import Journal

VARY = ["sigma ~ uniform(1, 4)", "psi[MLK] ~ normal(2, 0.3)"]


def draws(model, **options):
    return model.sensitivity("revenue_neutral", VARY, draws=24, only=["EV", "Z"], **options)


def assert_identical(ours, theirs):
    for name in theirs.tables:
        pd.testing.assert_frame_equal(ours.to_frame(name), theirs.to_frame(name), check_exact=True)


@pytest.fixture
def model(example):
    return cgelang.load(example("open_economy"))


def after_chunks(monkeypatch, count, action):
    """Do something once, when so many chunks have finished."""
    add, seen = Journal.add, []

    def counted(journal, number, results):
        add(journal, number, results)
        seen.append(number)
        if len(seen) == count:
            action()

    monkeypatch.setattr(Journal, "add", counted)
    return seen


def interrupt():
    raise KeyboardInterrupt


def test_several_workers_give_the_same_bits_though_one_is_killed(model, monkeypatch):
    alone, others, killed = draws(model, workers=1), set(multiprocessing.active_children()), []

    def kill():
        killed.append((set(multiprocessing.active_children()) - others).pop())
        os.kill(killed[0].pid, 9)

    after_chunks(monkeypatch, 2, kill)
    assert_identical(draws(model, workers=2), alone)
    assert killed


def test_a_warm_sweep_does_not_depend_on_earlier_chunks(model, monkeypatch):
    def sweep():
        return model.sweep("sigma=0.5..4:12", "free_trade", only="Z", workers=1)

    forwards, here = sweep(), pools._solve_here
    monkeypatch.setattr(pools, "_solve_here", lambda job, chunks: here(job, dict(reversed(chunks.items()))))
    assert_identical(sweep(), forwards)


def test_a_run_that_kills_every_worker_is_reported(build, monkeypatch):
    from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

    class Mortal(ThreadPoolExecutor):
        def __init__(self, count, **options):
            super().__init__(count)

        def shutdown(self, kill_workers):
            super().shutdown()

    def solve(key, packed, chunk):
        if chunk[0].values == (5.0,):
            raise BrokenExecutor
        return worker.solve_chunk(key, packed, chunk)

    monkeypatch.setattr("loky.ProcessPoolExecutor", Mortal)
    monkeypatch.setattr(pools, "solve_chunk", solve)
    with pytest.warns(CgeWarning, match="4 of 16 runs failed"):
        runs = build("param a = 1 let y = a").sweep("a=1..16", workers=2).to_frame("runs")
    assert runs[runs["message"].str.contains("worker died")]["a"].tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize("named", [False, True])
def test_an_interrupted_job_resumes_without_repeats(model, monkeypatch, tmp_path, named):
    whole, options = draws(model, workers=1), {"workers": 1, "resume": tmp_path / "job.runs" if named else None}
    seen = after_chunks(monkeypatch, 5, interrupt)
    with pytest.raises(KeyboardInterrupt):
        draws(model, **options)
    if named:
        with options["resume"].open("ab") as file:
            file.write(b'0badc0de {"chunk": 7, "lay')
    resumed = draws(model, **options)
    assert_identical(resumed, whole)
    assert sorted(seen) == list(range(13)) and resumed.facts["resumed"] == 9
    assert draws(model, **options).facts["resumed"] == 24 * named


def test_a_file_of_other_runs_is_refused_and_kept(build, tmp_path):
    path, text = tmp_path / "job.runs", "param a = 1 let y = a"
    build(text).sweep("a=1,2", resume=path)
    header, rest = path.read_text().split("\n", 1)
    for model, content, words in [
        (text + " * 2", f"{header}\n{rest}", "another job"),
        (text, json.dumps({**json.loads(header), "version": 99}), "format version 99"),
        (text, "my,own\ndata,1\n", "not a file of finished runs"),
    ]:
        path.write_text(content)
        with pytest.raises(UsageError, match=words):
            build(model).sweep("a=1,2", resume=path)
        assert path.read_text() == content


def test_a_script_needs_no_main_guard(example, tmp_path):
    lines = f"import cgelang\nmodel = cgelang.load({str(example('open_economy'))!r})\n"
    (tmp_path / "script.py").write_text(lines + "print(model.sweep('sigma=1..8', 'free_trade', workers=2))")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout.count("Sweep of"), done.stderr) == (0, 1, "")


def test_a_cluster_gives_the_same_bits_without_the_files_though_a_worker_is_killed(model, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    alone, client = draws(model, workers=1), cluster._client

    def without_files(address):
        shutil.rmtree(tmp_path / "examples")
        return client(address)

    monkeypatch.setattr(cluster, "_client", without_files)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as local:
        seen = after_chunks(monkeypatch, 1, lambda: os.kill(local.workers[0].pid, 9))
        assert_identical(draws(model, scheduler=local.scheduler_address), alone)
    assert len(seen) == 13


def test_an_unreachable_scheduler_fails_with_the_cause(model):
    pytest.importorskip("distributed")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(UsageError, match="cannot reach the scheduler.*refused"):
            draws(model, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    with pytest.raises(UsageError, match="not the address"):
        draws(model, scheduler="no port")
