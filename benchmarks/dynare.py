"""Dynare files imported, compiled and solved with an empty cache, beside Dynare itself, with the paths compared.

    python benchmarks/dynare.py [--tight] [FILE.mod ...]

Needs Debian's `dynare`. The usual file has 1,001 equations and 100 periods, and Dynare solves it with `bytecode`.
`--tight` lowers Dynare's tolerances, for a closer comparison.
"""

import argparse
import csv
import os
import shutil
import sys
import tempfile
from pathlib import Path

from processes import CGELANG, ROOT, measure

TIGHT = "options_.dynatol.f = 1e-11; options_.dynatol.x = 1e-11; options_.solve_tolf = 1e-11;\n"
# Predetermined variables are left out, since Dynare reports them one period earlier than the file writes them.
SAVE = """
assert(oo_.deterministic_simulation.status == 1);
file = fopen('paths.csv', 'w');
for row = 1:M_.orig_endo_nbr
  for period = 1:options_.periods
    fprintf(file, '%s,%d,%.12g\\n', M_.endo_names{row}, period, oo_.endo_simul(row, M_.maximum_lag + period));
  end
end
fclose(file);
"""


def race(source: Path, tight: bool) -> bool:
    """Print the times, and say whether the paths agree."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["CGELANG_CACHE"] = str(Path(folder, "cache"))
        Path("peer.mod").write_bytes(TIGHT.encode() * tight + source.read_bytes())
        for included in source.parent.glob("*.inc"):
            shutil.copy(included, folder)
        peer = measure("octave-cli", "--eval", "dynare peer.mod nolog nograph", status=None)
        saved = measure("octave-cli", "--eval", f"load peer/Output/peer_results.mat; {SAVE}", status=None)
        imported = measure(*CGELANG, "import", source, "-o", "project", status=None)
        solved = measure(*CGELANG, "solve", "project", "-s", "run", "-o", "out.csv", status=None)
        for name, step in {"Dynare": peer, "its path": saved, "import": imported, "solve": solved}.items():
            if step.status:
                print(f"{source.name}: {name} failed: {(step.out + step.err)[-600:]}")
                return False
        gap = largest_gap()
        os.chdir(ROOT)
    print(
        f"{source.name}: cgelang {imported.seconds:.1f} s to import and {solved.seconds:.1f} s to solve, "
        f"{solved.megabytes:.0f} MB; Dynare {peer.seconds:.1f} s, {peer.megabytes:.0f} MB; paths differ by {gap:.0e}"
    )
    return gap < (1e-6 if tight else 1e-4)


def largest_gap() -> float:
    lines = Path("project/model.cge").read_text(encoding="utf-8").splitlines()
    stocks = {line.split()[1] for line in lines if line.startswith("stock ")}
    with open("out.csv", encoding="utf-8-sig") as file:
        ours = {(row["name"], row["time"]): row["value"] for row in csv.DictReader(file) if row["scenario"] == "run"}
    with open("paths.csv", encoding="utf-8") as file:
        theirs = {(name, period): float(value) for name, period, value in csv.reader(file) if name not in stocks}
    return max(abs(float(ours[key]) - value) / max(1, abs(value)) for key, value in theirs.items())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=[ROOT / "benchmarks/workloads/countries.mod"])
    parser.add_argument("--tight", action="store_true")
    args = parser.parse_args()
    sources = [file.resolve() for file in args.files]
    outcomes = [race(source, args.tight) for source in sources]
    sys.exit(not all(outcomes))
