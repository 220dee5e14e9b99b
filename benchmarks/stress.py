"""Random shocks and elasticities on the static models. Run: python benchmarks/stress.py [DRAWS PER MODEL]

Each cell of each shocked parameter is multiplied by a factor between a half and two, and each elasticity is drawn
from 0 to 10. A draw that fails is tried again in 200 small steps: if that reaches the whole shock, a solution exists
and the solver missed it; so too if no benchmark is found.
A success is false if the equations, bound afresh, do not hold to 1e-9.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from cgelang.errors import CgeError, Fault
from cgelang.ir.kinds import SOLVED_KINDS
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.unmet import Unmet
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Equations
from cgelang.semantics.sources import Request, find_model
from cgelang.support.numerics import numerics

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
STEPS = 200
# The model, its variants, its elasticities and the parameters to shock.
TRIALS = (
    (EXAMPLES / "open_economy", (), ("sigma", "psi"), ("FF", "Sf", "tm", "tz", "td")),
    (EXAMPLES / "zero_cells", (), ("sigma",), ("world_price", "tm", "remittances")),
    (EXAMPLES / "nested_energy", (), ("σ",), ("aid", "gamma", "limit")),
    (EXAMPLES / "tax_incidence", (), ("sigma", "mu"), ("capital", "labour", "phi")),
    (EXAMPLES / "transport", (), ("elasticity",), ("capacity", "freight", "demand0")),
    ("green_growth", ("one_year",), ("sQ", "sE", "sL", "sM", "sT", "sR"), ("FS", "NFP", "tq", "tp", "sav", "gov", "A")),
    ("customs_union", (), ("xi", "elasticity"), ("tm", "ti", "pwm", "pwe", "CA", "G")),
)


def shocked(calibrated: CalibratedModel, factors: dict[str, np.ndarray], share: float, start: Run | None = None) -> Run:
    def adjust(run: Run) -> None:
        run.values.update({name: run.get(name) * (1 + share * (factor - 1)) for name, factor in factors.items()})

    return calibrated.evaluate(shocks=adjust, start=start)


def outcome(calibrated: CalibratedModel, elasticities: dict[str, float], factors: dict[str, np.ndarray]) -> str:
    try:
        calibrated = calibrated.recalibrated(elasticities)
        calibrated.solve()
    except (Fault, CgeError):
        return "no benchmark"
    try:
        run = shocked(calibrated, factors, 1)
    except Unmet:
        return "failed a check"
    except Fault:
        try:
            nearer = None
            for step in range(1, STEPS + 1):
                nearer = shocked(calibrated, factors, step / STEPS, nearer)
        except Fault:
            return "no solution on the way"
        return "missed"
    with numerics():
        families = Equations(ReadContext.of(run), calibrated.engine.roles, SOLVED_KINDS).families
        return "false success" if any(family.violation(tolerance=1e-9) for family in families) else "solved"


def main(draws: int = 200) -> int:
    total: Counter[str] = Counter()
    for model, variants, elasticities, shocks in TRIALS:
        calibrated, random = LoadedModel(Request(find_model(model), variants)).calibrated(), np.random.default_rng(0)
        counts: Counter[str] = Counter()
        for _ in range(draws):
            drawn = {name: float(random.uniform(0, 10)) for name in elasticities}
            factors = {name: 2 ** random.uniform(-1, 1, calibrated.base.get(name).shape) for name in shocks}
            counts[outcome(calibrated, drawn, factors)] += 1
        print(f"{Path(model).name:<16}{dict(counts.most_common())}", flush=True)
        total += counts
    share = total["solved"] / (total["solved"] + total["missed"] + total["no benchmark"])
    print(f"{share:.2%} of the draws with a solution were solved: {dict(total.most_common())}")
    return int(share < 0.99 or total["false success"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
