"""Times whole processes. Needs Unix."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
CGELANG = (sys.executable, "-m", "cgelang")
STUDIES = ("green_growth", "customs_union", "migration", "informality_olg", "pension_olg")


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    out: str
    err: str


def measure(*command: object, repeat: int = 1, status: int | None = 0) -> Measured:
    """The quickest of some runs, which must end with `status`."""
    runs = []
    for _ in range(repeat):
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            started = time.perf_counter()
            process = subprocess.Popen([str(word) for word in command], stdout=out, stderr=err)
            _, code, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(code)
            out.seek(0)
            err.seek(0)
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            runs.append(Measured(seconds, megabytes, process.returncode, out.read(), err.read()))
        if status is not None and runs[-1].status != status:
            sys.exit(f"{' '.join(map(str, command))} ended with status {runs[-1].status}:\n{runs[-1].err[-2000:]}")
    return min(runs)


def workload(name: str, *sizes: int) -> list[str]:
    """The arguments that choose a workload and its size."""
    names = {"national": "N", "trade": "RN", "olg": "HT", "gravity": "RJ", "spatial": "n", "dispatch": ["hours"]}[name]
    return [
        str(ROOT / f"benchmarks/workloads/{name}.cge"),
        *(f"--set={n}={size}" for n, size in zip(names, sizes, strict=True)),
    ]
