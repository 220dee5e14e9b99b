"""Seconds for recalibrated draws of the one-year `green_growth`, on one core and on two.

Run: python benchmarks/draws.py [DRAWS]. Each time is that of the whole command, with the compiled module in the cache.
The status is 1 if the results differ, a draw fails, anything is compiled, two cores take 30 ms a draw or more, or they
are less than 1.7 times as fast as one.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_SECONDS_PER_DRAW, LEAST_GAIN = 0.030, 1.7
VARY = [
    "sQ ~ uniform(0.3, 0.8)",
    "sE ~ uniform(0.5, 1.2)",
    "sM ~ uniform(1, 4)",
    "sT ~ uniform(1, 4)",
    "u0 ~ uniform(0.08, 0.12)",
]


def measure(folder: Path, draws: int, workers: int) -> tuple[float, dict, bool]:
    """The seconds, the results, and whether any process imported the compiler."""
    output = folder / "draws.json"
    command = [sys.executable, "-m", "cgelang", "sensitivity", "green_growth", "--variant=one_year", "-scarbon_tax"]
    command += [*(f"--vary={text}" for text in VARY), f"--draws={draws}", f"--workers={workers}", f"-o{output}"]
    environment = {**os.environ, "CGELANG_CACHE": str(folder), "PYTHONPROFILEIMPORTTIME": "1"}
    start = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, json.loads(output.read_text()), "cgelang.semantics.flatten" in done.stderr


def main() -> int:
    draws = int(sys.argv[1]) if sys.argv[1:] else 1000
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), 4, 1)
        (one, alone, first), (two, shared, second) = (measure(Path(folder), draws, workers) for workers in (1, 2))
    same, failed, compiled = alone["tables"] == shared["tables"], shared["facts"]["failed"], first or second
    print(f"{draws:,} draws: {one:.1f} s on one core, {two:.1f} s on two, {one / two:.2f} times as fast")
    print(f"identical results: {same}; failed draws: {failed}; compiled again: {compiled}")
    return int(not same or failed > 0 or compiled or two >= MOST_SECONDS_PER_DRAW * draws or one / two < LEAST_GAIN)


if __name__ == "__main__":
    sys.exit(main())
