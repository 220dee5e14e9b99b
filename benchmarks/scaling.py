"""How time and memory grow with size, and the fixed costs. Run: python benchmarks/scaling.py"""

import os
import tempfile
from pathlib import Path

from processes import CGELANG, ROOT, STUDIES, Measured, measure, workload

SPARSE = """
import std.nests
set C = 1..2000
param use[i in C, j in C] = read("io.csv", column="v", default=0)
param demand[i in C] = Z[i] - sum(X[i, j] for j in C)
param wage[j in C] = 1
var p[i in C] = 1
var Z[j in C] = 100
var L[j in C] = 60
var X[i in C, j in C if use[i, j] > 0] = use[i, j]
block make[j in C] = ces(0.5, Z[j], p[j], [(L[j], wage[j])] + [(X[i, j], p[i]) for i in C])
eq goods[i in C]: Z[i] = demand[i] / p[i] + sum(X[i, j] for j in C)
scenario dearer { shock wage[j in C if j <= 500] = 1.2 }
"""


def solve(label: str, *arguments: object, status: int = 0) -> Measured:
    run = measure(*CGELANG, "solve", *arguments, repeat=3, status=status)
    print(f"{label:<58}{run.seconds:6.2f} s{run.megabytes:7.0f} MB", flush=True)
    return run


def main(folder: Path) -> None:
    solve("textbook model", ROOT / "examples/open_economy")
    for size in (300, 1000):
        solve(f"national {size}", *workload("national", size), "--only=er")
    profile = measure(*CGELANG, "solve", *workload("national", 707), "--only=X", "-o", folder / "out.csv", "--profile")
    seconds = next(line.split()[1] for line in profile.err.splitlines() if line.startswith("output"))
    print(f"{'writing a million rows of CSV':<58}{float(seconds):6.2f} s")
    for sizes in ((4, 100), (4, 200), (4, 1000)):
        solve(f"olg {sizes[0]} {sizes[1]}", *workload("olg", *sizes), "--only=tau")
    solve("trade 40 40", *workload("trade", 40, 40), "--only=w")
    for years in (20, 200):
        solve(
            f"recursive, {years} years", ROOT / "examples/recursive", "-s", "phase_out", f"--set=t=2012..{2011 + years}"
        )
    links = [f"{(7 * j + 193 * k * k + k) % 2000 + 1},{j},4" for j in range(1, 2001) for k in range(10)]
    (folder / "io.csv").write_text("\n".join(["i,j,v", *links]))
    (folder / "sparse.cge").write_text(SPARSE)
    solve("2,000 sectors with 10 inputs each", folder / "sparse.cge", "--only=p")
    national, *size = workload("national", 500)
    (folder / "short.cge").write_text(
        Path(national).read_text().replace("eq goods[i in C]", "eq goods[i in C if i != 77]")
    )
    solve("national 500", national, *size, "--only=er")
    assert "goods[77]" in solve("national 500, naming one missing equation", folder / "short.cge", *size, status=1).err
    for study in STUDIES:
        os.environ["CGELANG_CACHE"] = str(folder / study)
        print(f"{f'cold compile of {study}':<58}{measure(*CGELANG, 'compile', study).seconds:6.2f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
