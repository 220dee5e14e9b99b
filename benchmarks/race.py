"""cgelang beside the same models written by hand for CasADi, as whole processes, with the answers compared.

    python benchmarks/race.py [--peer PYTHON] [--repeat 3] [national 1000 | trade 30 30 | olg 8 300]

The peer's Python needs casadi and pypardiso.
"""

import argparse
import csv
import sys
import tempfile
from pathlib import Path

from processes import CGELANG, ROOT, measure, workload

RACES = (("national", 1000), ("trade", 30, 30), ("olg", 8, 300))


def race(name: str, sizes: list[int], python: str, repeat: int) -> None:
    peer = measure(python, ROOT / "benchmarks/peer.py", name, *sizes, repeat=repeat)
    expected = {tuple(row[:3]): float(row[3]) for row in csv.reader(peer.out.splitlines())}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.csv")
        solve = [*CGELANG, "solve", *workload(name, *sizes), *{f"--only={key[0]}" for key in expected}, "-o", output]
        measure(*solve)  # compiles the model
        ours, profile = measure(*solve, repeat=repeat), measure(*solve, "--profile")
        with output.open(encoding="utf-8-sig") as file:
            found = {tuple(row[1:4]): float(row[4]) for row in csv.reader(file) if row[0] == "policy"}
    gap = max(abs(found[key] - value) / max(1, abs(value)) for key, value in expected.items())
    print(
        f"{name} {' '.join(map(str, sizes))}: cgelang {ours.seconds:.2f} s, {ours.megabytes:.0f} MB; "
        f"peer {peer.seconds:.1f} s, {peer.megabytes:.0f} MB; {peer.seconds / ours.seconds:.1f} times as fast; "
        f"answers differ by {gap:.0e}\n\n{profile.err[profile.err.index('phase  ') :]}",
        flush=True,
    )
    if gap > 1e-6:
        sys.exit("the answers disagree")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", nargs="*")
    parser.add_argument("--peer", default=sys.executable)
    parser.add_argument("--repeat", type=int, default=3)
    args = parser.parse_args()
    for name, *sizes in [args.workload] if args.workload else RACES:
        race(name, [int(size) for size in sizes], args.peer, args.repeat)
