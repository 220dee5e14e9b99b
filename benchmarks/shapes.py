"""Models of other shapes than a large SAM: hard shocks, rough guesses, many regimes, and long texts.

Run: python benchmarks/shapes.py
"""

import os
import tempfile
from pathlib import Path

from processes import CGELANG, measure, workload

EQUATIONS = 1000
SCENARIOS = 700


def scalar_equations() -> str:
    """A model that is written equation by equation, as one translated from scalar code is."""
    lines = ["param a = 1", "report x0", "scenario up { shock a = 1.1 }"]
    for k in range(EQUATIONS):
        near, far = (k + 1) % EQUATIONS, (7 * k + 3) % EQUATIONS
        lines += [f"var x{k} = 1", f"eq e{k}: x{k} = 0.5 * a + 0.3 * x{near}^0.7 + 0.2 * x{far} / x{k}"]
    return "\n".join(lines)


def chain_of_scenarios() -> str:
    """A small model in which each scenario is the child of the one before."""
    lines = ["set S = 1..10", "param a[s in S] = 1", "var x[s in S] = 1", "report total = sum(x[s] for s in S)"]
    lines.append("eq e[s in S]: x[s] = 0.5 * a[s] + 0.5 * x[s]^0.5")
    for k in range(SCENARIOS):
        parent = f"s{k - 1}" if k else "baseline"
        lines.append(f"scenario s{k} from {parent} {{ shock a[{k % 10 + 1}] *= 1.001 }}")
    return "\n".join(lines)


def solve(label: str, *arguments: object, repeat: int = 2) -> None:
    run = measure(*CGELANG, "solve", *arguments, repeat=repeat)
    print(f"{label:<48}{run.seconds:6.1f} s{run.megabytes:7.0f} MB", flush=True)


def main(folder: Path) -> None:
    os.environ["CGELANG_CACHE"] = str(folder / "cache")
    solve("gravity 120 35", *workload("gravity", 120, 35), "--only=w")
    solve("spatial 800", *workload("spatial", 800), "--only=w")
    solve("dispatch 4380", *workload("dispatch", 4380), "-s", "dear", "--only=price")
    scalars = folder / "scalars.cge"
    scalars.write_text(scalar_equations())
    measure(*CGELANG, "compile", scalars)
    scalars.write_text(scalar_equations() + "\n# edited")
    solve(f"{EQUATIONS} scalar equations, compiled after an edit", scalars, "--only=x0", repeat=1)
    solve("the same with a new shock", scalars, "--shock=a = 1.01", "--only=x0", repeat=1)
    chain = folder / "chain.cge"
    chain.write_text(chain_of_scenarios())
    solve(f"a chain of {SCENARIOS} scenarios", chain, "--only=total")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
