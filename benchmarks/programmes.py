"""Seeded linear programmes, written as complementarities. Run: python benchmarks/programmes.py [COUNT]

Each is solved from guesses of one, and again after a shock to its costs and needs. Three kinds in four are degenerate:
activities tie, or limits are just met. The least cost must agree with SciPy's `linprog`. A success is false if it
does not, or if a constraint is broken.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from cgelang.errors import CgeError, Fault
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state.run import Run
from cgelang.semantics.sources import Request

MODEL = """
param m = 1
param n = 1
set I = 1..m
set J = 1..n
param A[i in I, j in J] = 0
param need[i in I] = 0
param cost[j in J] = 0
param most[j in J] = 0
var x[j in J] ~ 1
var y[i in I] ~ 1
eq profit[j in J]: cost[j] = sum(A[i, j] * y[i] for i in I) perp 0 <= x[j] <= most[j]
eq market[i in I]: sum(A[i, j] * x[j] for j in J) >= need[i] perp y[i] >= 0
"""
TOLERANCE = 1e-7
LEAST_SHARE_SOLVED = 0.99


class Programme(NamedTuple):
    """Minimise cost @ x, where A @ x >= need and 0 <= x <= most."""

    A: np.ndarray
    need: np.ndarray
    cost: np.ndarray
    most: np.ndarray


def general(random: np.random.Generator) -> Programme:
    """Real coefficients in units that differ by row and by column, so that there is one solution."""
    m, n = random.integers(2, 30, 2)
    units = 10 ** random.uniform(-1, 2, n)
    A = random.normal(size=(m, n)) * 10 ** random.uniform(-1, 2, (m, 1)) / units
    feasible = random.uniform(0, 1, n) * units
    return Programme(A, A @ feasible - np.abs(A) @ feasible / 10, random.normal(size=n) / units, 3 * units)


def whole_numbers(random: np.random.Generator) -> Programme:
    """Small whole coefficients, and a corner at which many limits are just met."""
    m, n = random.integers(2, 25, 2)
    A = random.integers(-1, 3, (m, n)).astype(float)
    corner = random.integers(0, 3, n)
    return Programme(A, A @ corner - random.integers(0, 2, m), random.integers(0, 4, n) * 1.0, np.full(n, 4.0))


def repeated(random: np.random.Generator) -> Programme:
    """Some activities and some limits stand twice."""
    A, need, cost, most = general(random)
    rows = np.append(np.arange(len(need)), random.integers(0, len(need), 3))
    columns = np.append(np.arange(len(cost)), random.integers(0, len(cost), 3))
    return Programme(A[rows][:, columns], need[rows], cost[columns], most[columns])


def transport(random: np.random.Generator) -> Programme:
    """Routes with few distinct costs. In half of these, supply just equals demand."""
    plants, markets = random.integers(2, 9, 2)
    shipped = random.integers(1, 20, (plants, markets))
    A = np.vstack([-np.kron(np.eye(plants), np.ones(markets)), np.kron(np.ones(plants), np.eye(markets))])
    need = np.append(-shipped.sum(axis=1) - 10 * random.integers(0, 2), shipped.sum(axis=0)) * 1.0
    return Programme(A, need, random.integers(1, 5, shipped.size) * 1.0, np.full(shipped.size, 1e4))


KINDS = (general, whole_numbers, repeated, transport)


def is_right(run: Run, programme: Programme) -> bool:
    """Whether a run is feasible, and as cheap as the peer's solution."""
    A, need, cost, most = programme
    x = run.get("x")[0]
    least = linprog(cost, -A, -need, bounds=np.column_stack([0 * most, most])).fun
    feasible = (A @ x - need >= -TOLERANCE * (1 + np.abs(need))).all() and (x >= 0).all() and (x <= most).all()
    return bool(feasible and abs(cost @ x - least) <= TOLERANCE * (1 + abs(least)))


def outcome(path: Path, seed: int) -> str:
    """How the programme with this seed fares. The model's text is at `path`."""
    import pandas as pd

    random = np.random.default_rng(seed)
    programme = KINDS[seed % len(KINDS)](random)
    m, n = programme.A.shape
    dearer = programme.cost + np.abs(programme.cost) * random.integers(0, 2, n)
    shocked = programme._replace(cost=dearer, need=programme.need - random.integers(0, 2, m))
    tables = {"A": pd.DataFrame(programme.A, range(1, m + 1), range(1, n + 1)).stack()}
    for name in ("need", "cost", "most"):
        values = getattr(programme, name)
        tables[name] = pd.Series(values, range(1, len(values) + 1))

    def shock(run: Run) -> None:
        run.values.update(cost=shocked.cost[None], need=shocked.need[None])

    try:
        calibrated = LoadedModel(Request(path, settings=(f"m={m}", f"n={n}")), tables).calibrated()
        before = calibrated.solve()
        after = calibrated.evaluate(shocks=shock)
    except (Fault, CgeError):
        return "missed"
    if not is_right(before, programme) or not is_right(after, shocked):
        return "false success"
    if any(warning.code == "W0510" for warning in before.checks.warnings):
        return "solved, with a tie"
    return "solved"


def main(count: int = 200) -> int:
    total: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "programme.cge"
        path.write_text(MODEL)
        for first, kind in enumerate(KINDS):
            counts = Counter(outcome(path, seed) for seed in range(first, count, len(KINDS)))
            print(f"{kind.__name__:<16}{dict(counts.most_common())}", flush=True)
            total += counts
    solved = total["solved"] + total["solved, with a tie"]
    print(f"{solved} of {count} agree with linprog; {total['false success']} false successes")
    return int(solved < LEAST_SHARE_SOLVED * count or total["false success"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
