"""Seconds and memory for the GTAP model on an invented world, and for reading its largest header.

Run: python benchmarks/gtap.py [SECTORS REGIONS | FOLDER]. A time is that of the whole command, once compiled.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cgelang.data import Axis, read_cells, read_labels

MEMORY_CAP = 16 * 2**30
SHOCKS = {"10% on the power of tariffs": ["tm *= 1.1"], "free trade": ["tms = 1", "txs = 1"]}


def solve(folder: Path, shocks: list[str]) -> str:
    command = [sys.executable, "-m", "cgelang", "solve", "gtap", "--only=WEV", f"--data={folder}"]
    started = time.perf_counter()
    process = subprocess.Popen(
        [*command, *(f"--shock={shock}" for shock in shocks)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    )
    _, status, usage = os.wait4(process.pid, 0)
    outcome = "" if status == 0 else f", and FAILED with status {os.waitstatus_to_exitcode(status)}"
    seconds = f"{time.perf_counter() - started:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of processor time)"
    return f"{seconds}, {usage.ru_maxrss / 2**20:.2f} GB{outcome}"


def write_world(folder: Path, *size: str) -> Path:
    subprocess.run([sys.executable, Path(__file__).with_name("gtap_world.py"), *size, folder], check=True)
    return folder


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small = write_world(Path(scratch, "small"), "5", "4")
        if len(sys.argv) == 2:
            folder = Path(sys.argv[1])
        else:
            folder = write_world(Path(scratch, "world"), *(sys.argv[1:] or ["65", "60"]))
        axes = [Axis(name, read_labels(folder / "sets.har", symbol=name).labels) for name in ("MARG", "COMM", "REG")]
        started = time.perf_counter()
        cells = read_cells(folder / "basedata.har", [*axes, axes[-1]], symbol="VTWR")
        print(f"a header of {len(cells.values):,} cells: {time.perf_counter() - started:.2f} s", flush=True)
        del cells
        for title, shocks in SHOCKS.items():
            solve(small, shocks)
            print(f"{title}: {solve(folder, shocks)}", flush=True)


if __name__ == "__main__":
    main()
