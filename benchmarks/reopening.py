"""Seconds to solve twenty paths of `green_growth`, and to reopen them from JSON. Run: python benchmarks/reopening.py"""

import tempfile
import time
from pathlib import Path

import cgelang

MODEL = """
import models.green_growth
set STEP = 1..20
scenario price[n in STEP] { shock ctax = 5 * n when t >= 2016 }
"""


def main():
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "twenty.cge")
        source.write_text(MODEL, encoding="utf-8")
        model = cgelang.load(source)  # compiling and calibrating are not counted

        start = time.perf_counter()
        solved = model.solve_many("price")
        solving = time.perf_counter() - start
        saved = Path(folder, "twenty.json")
        solved.save(saved)

        start = time.perf_counter()
        reopened = cgelang.read_results(saved)
        reopening = time.perf_counter() - start
        megabytes = saved.stat().st_size / 1e6
    assert all(reopened[name]["EM"].equals(result["EM"]) for name, result in solved.items())
    print(f"solving {solving:.2f} s; reopening {megabytes:.0f} MB {reopening:.2f} s; ratio {reopening / solving:.2f}")


if __name__ == "__main__":
    main()
