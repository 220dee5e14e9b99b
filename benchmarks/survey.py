"""Seconds for a Gini, deciles and poverty in a survey, beside NumPy. Run: python benchmarks/survey.py [RECORDS]"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

MODEL = """
import std.welfare
import std.distribution
set H = read("survey.csv", column="id")
param income[h in H] = read("survey.csv", column="income")
param weight[h in H] = read("survey.csv", column="weight")
func groups() = [(weight[h] * income[h], weight[h]) for h in H]
report inequality = gini(groups())
report decile[d in 1..10] = decile_share(d, groups())
report poverty[a in 0..2] = fgt_poverty(a, 1000, groups())
"""
PEER = """
import numpy as np, pandas as pd
survey = pd.read_csv("survey.csv").sort_values("income")
people = np.append(0, survey.weight.cumsum() / survey.weight.sum())
money = np.append(0, (survey.weight * survey.income).cumsum())
money /= money[-1]
gaps = 1 - survey.income / 1000
poverty = [np.average((gaps > 0) * gaps.clip(0) ** a, weights=survey.weight) for a in range(3)]
deciles = np.diff(np.interp(np.arange(11) / 10, people, money))
np.savetxt("peer.txt", [1 - np.diff(people) @ (money[1:] + money[:-1]), *deciles, *poverty])
"""


def best_seconds(arguments: list[str], folder: Path) -> float:
    """Of three runs of a whole process, reading and start-up included."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def main(count: int, folder: Path) -> None:
    random = np.random.default_rng(0)
    columns = {"income": random.lognormal(7.5, 0.8, count).round(), "weight": random.integers(0, 400, count)}
    pd.DataFrame(columns, [f"h{k}" for k in range(count)]).to_csv(folder / "survey.csv", index_label="id")
    (folder / "model.cge").write_text(MODEL)
    names = [f"--only={name}" for name in ("inequality", "decile", "poverty")]
    ours = best_seconds(["-m", "cgelang", "solve", "model.cge", *names, "-o", "ours.csv"], folder)
    peer = best_seconds(["-c", PEER], folder)
    gap = np.abs(pd.read_csv(folder / "ours.csv")["value"] - np.loadtxt(folder / "peer.txt")).max()
    print(f"{count:,} records: cgelang {ours:.2f} s, pandas and NumPy {peer:.2f} s; the largest gap is {gap:.0e}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 200_000, Path(scratch))
