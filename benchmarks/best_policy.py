"""Times a carbon tax chosen for each policy year of `green_growth`, beside one solve of a given carbon tax."""

import tempfile
import time
from pathlib import Path

import cgelang

STUDY = """
import models.green_growth

func discounted(x) = sum(0.96^(y - 2016) * at(x, y) for y in t)
scenario under_a_budget {
    choose ctax between 0 and 500 each period when t >= 2016
    maximize discounted(log(sum(C[i] for i in SECTOR)))
    require budget: sum(at(EM, y) for y in t) <= 0.9 * ref(sum(at(EM, y) for y in t))
}
scenario against_damage {
    choose ctax between 0 and 500 each period when t >= 2016
    maximize discounted(RGDP - 1500 * EM)
}
"""
REPEATS = 3


def seconds_to_solve(path: Path, scenario: str) -> tuple[float, cgelang.Result]:
    """The best of some times, each in a fresh model whose baseline is solved already."""
    times = []
    for _ in range(REPEATS):
        model = cgelang.load(path)
        model.solve()
        started = time.process_time()
        result = model.solve(scenario)
        times.append(time.process_time() - started)
    return min(times), result


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.cge")
        path.write_text(STUDY, encoding="utf-8")
        one_solve, _ = seconds_to_solve(path, "carbon_tax")
        print(f"one solve: {one_solve:.2f} s")
        for scenario in ("under_a_budget", "against_damage"):
            seconds, result = seconds_to_solve(path, scenario)
            print(f"{scenario}: {seconds:.2f} s, or {seconds / one_solve:.0f} solves")
            print("  " + " ".join(f"{tax:.1f}" for tax in result["ctax"]))
            for note in result.notes:
                print(f"  {note}")


if __name__ == "__main__":
    main()
