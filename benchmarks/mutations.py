"""Mutants of the examples must end in a result or a message. Run: python benchmarks/mutations.py [COUNT [FIRST]]

With `--dynare` they are mutants of the tests' `.mod` files, which are imported.
Needs Unix, for the alarm that finds a hang.
"""

import os
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

HANG_SECONDS = 60


def hang(*_: object) -> None:
    raise TimeoutError(f"no answer in {HANG_SECONDS} s")


def main(count: int = 5000, first: int = 0, *, dynare: bool) -> int:
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from mod_mutants import run_mod_mutant
    from mutants import run_mutant

    signal.signal(signal.SIGALRM, hang)
    outcomes: Counter[str] = Counter()
    slowest = 0.0, 0
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(CGELANG_DEBUG="1", CGELANG_CACHE=folder)
        for seed in range(first, first + count):
            started = time.perf_counter()
            signal.alarm(HANG_SECONDS)
            try:
                if dynare:
                    outcomes["imported" if run_mod_mutant(seed, folder) else "refused"] += 1
                else:
                    outcomes[f"exit {run_mutant(seed, folder)[0]}"] += 1
            except Exception:
                outcomes["traceback or hang"] += 1
                print(f"seed {seed}: {''.join(traceback.format_exc().splitlines(True)[-6:])}", flush=True)
            slowest = max(slowest, (time.perf_counter() - started, seed))
        signal.alarm(0)
    print(f"{dict(sorted(outcomes.items()))}; slowest {slowest[0]:.1f} s (seed {slowest[1]})")
    return int("traceback or hang" in outcomes)


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word != "--dynare"]
    sys.exit(main(*numbers, dynare="--dynare" in sys.argv))
