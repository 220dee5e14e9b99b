"""Seconds to read and balance a large SAM, and to read a long table. Run: python benchmarks/sam_speed.py [ACCOUNTS]"""

import math
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from cgelang.data import BALANCE_METHODS, Axis, Sam, balance, read_cells, read_sam, write_sam


def report(what: str, action: Callable[[], object]) -> None:
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - start)
    print(f"{what:<44}{min(seconds):6.2f} s", flush=True)


def main(size: int, folder: Path) -> None:
    random = np.random.default_rng(0)
    accounts = tuple(f"a{k}" for k in range(size))
    for density in (0.1, 1.0):
        values = random.lognormal(3, 2, (size, size)) * (random.random((size, size)) < density)
        sam = Sam(accounts, np.where(random.random((size, size)) < 0.01, -values, values))
        for suffix in (".csv", ".xlsx", ".har"):
            path = folder / f"sam{suffix}"
            write_sam(sam, path)
            report(f"read {suffix}, {density:.0%} of cells filled", partial(read_sam, path, tolerance=math.inf))
        for method in BALANCE_METHODS:
            report(f"balance by {method}, {density:.0%} filled", partial(balance, sam, method))
    axes = [Axis("H", [f"h{k}" for k in range(2000)]), Axis("C", [f"c{k}" for k in range(100)])]
    lines = [f"{h},{c},{random.random():.6f}\n" for h in axes[0].labels for c in axes[1].labels]
    (folder / "long.csv").write_text("household,good,share\n" + "".join(lines))
    report("read a long .csv of 200,000 rows", partial(read_cells, folder / "long.csv", axes, column="share"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000, Path(scratch))
