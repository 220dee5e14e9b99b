"""How sure the results are: means, intervals, the chance that a sign flips, and the parameter that matters most."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from cgelang.analysis import cells, varying
from cgelang.analysis.batch.accounting import account_for, failure_of
from cgelang.analysis.batch.batches import Batch, RunMeasure, measure_named, usual_measure
from cgelang.analysis.batch.cases import Case
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.batch.running import run_cases
from cgelang.analysis.cells import Period
from cgelang.analysis.contents import AnalysisKind
from cgelang.analysis.outcome import Outcome
from cgelang.analysis.shown import shown_results
from cgelang.analysis.uncertainty.elasticities import rank_assumptions
from cgelang.analysis.uncertainty.laws import Law, parse_law
from cgelang.analysis.uncertainty.sampling import Design, neighbourly
from cgelang.analysis.uncertainty.summary import Sample, add_summary
from cgelang.analysis.varying import Variation, VariationKind
from cgelang.diagnose import explained
from cgelang.errors import UsageError, listing
from cgelang.results.from_runs import solution_of
from cgelang.results.names import followed_names
from cgelang.results.viewing import require_period
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state.run import BASELINE
from cgelang.support.arrays import Floats

_FEWEST_SOLVED_DRAWS = 2  # for a standard deviation
_MOST_LAWS_NAMED = 12


def sensitivity(
    loaded: LoadedModel,
    scenario: str,
    vary: Sequence[str],
    *,
    only: Sequence[str],
    design: Design,
    measure: str | None,
    period: Period,
    pool: Pool,
) -> Outcome:
    """Solve a scenario over the distributions in `vary`. Without any, rank all assumptions by their elasticities."""
    asked_measure = measure_named(measure)
    with explained():
        calibrated = loaded.calibrated_for(scenario)
        laws = _laws(loaded, calibrated, vary, scenario)
    names = followed_names([calibrated.model], only)
    require_period(cells.horizon_of(calibrated), period)
    has_shocks = scenario != BASELINE or varying.has_kind(laws, VariationKind.SHOCK)
    chosen_measure = asked_measure or usual_measure(has_shocks)
    if not laws:
        if design.method or design.draws:
            help = 'say what is uncertain, as in --vary "sigma ~ uniform(1, 4)"'
            raise UsageError("E0724", "there is nothing to draw without `--vary`", help=help)
        return rank_assumptions(calibrated, scenario, names, chosen_measure, period, pool)

    points = design.points(list(laws.values()))
    batch = _solve(calibrated, scenario, list(laws), points, names, pool)
    sample = Sample(scenario, list(laws), design, points, batch)
    _require_enough(sample)
    return _outcome(calibrated, sample, laws, chosen_measure, period)


def _laws(loaded: LoadedModel, calibrated: CalibratedModel, vary: Sequence[str], scenario: str) -> dict[Variation, Law]:
    """What is uncertain, with its distribution."""
    variations = []
    laws = {}
    for text in vary:
        variation, law_text = varying.parse_variation(text, loaded, "sigma ~ uniform(1, 4)")
        if variation.kind is VariationKind.VARIANT:
            raise UsageError("E0721", "variants cannot be drawn", help="compare them with `cgelang sweep`")
        if variation.kind is VariationKind.SIZE and scenario == BASELINE:
            raise varying.nothing_to_scale()
        varying.require_known(variation, calibrated)
        law = parse_law(law_text, text)
        for single in varying.each_cell(variation, calibrated.layout):
            variations.append(single)
            laws[single] = law
    varying.refuse_repeats(variations)
    return laws


def _solve(
    calibrated: CalibratedModel,
    scenario: str,
    variations: list[Variation],
    points: Floats,
    names: Sequence[str],
    pool: Pool,
) -> Batch:
    """A run with the model's own values, then one for each point."""
    order = neighbourly(points)
    cases = [Case(0, scenario, (None,) * len(variations))]
    cases += [Case(0, scenario, tuple(point)) for point in points[order].tolist()]
    batch = run_cases([calibrated], variations, cases, names, pool)
    if batch.failures[0] is not None:
        with explained():
            calibrated.solve(scenario)  # the model's own values fail, and this tells why in full
    run_of_point = 1 + np.argsort(order)
    return batch.only([0, *run_of_point.tolist()])


def _require_enough(sample: Sample) -> None:
    """Refuse to go on if too few runs solved to say anything."""
    solved = sample.draws.solved
    if sample.design.quadrature and not solved.all():
        help = "narrow the distributions, or use `--method sobol`, which counts failures"
        headline = "quadrature needs every one of its points, and some failed"
        raise failure_of(sample.draws, sample.titles, headline, help)
    if solved.sum() < _FEWEST_SOLVED_DRAWS:
        raise failure_of(sample.draws, sample.titles, "the draws failed", "narrow the distributions")


def _outcome(
    calibrated: CalibratedModel, sample: Sample, laws: Mapping[Variation, Law], measure: RunMeasure, period: Period
) -> Outcome:
    design = sample.design
    if design.quadrature:
        how = f"Stroud's quadrature, {len(sample.points)} runs"
    else:
        how = f"{len(sample.points):,} Sobol draws, seed {design.seed}"
    title = f"Sensitivity of {sample.scenario} ({how})"
    outcome = Outcome(AnalysisKind.SENSITIVITY, title, solution_of(calibrated.base))
    outcome.facts = {"method": design.sampling.value, "seed": design.seed, "level": design.level}
    distributions = listing((f"{variation.title} ~ {law}" for variation, law in laws.items()), _MOST_LAWS_NAMED)
    outcome.notes.append(f"Each run is calibrated anew, with {distributions}.")
    add_summary(outcome, sample, measure, period)
    outcome.notes += varying.notes_on_shocked(sample.variations, calibrated.model, [sample.scenario])
    _add_runs(outcome, sample, measure, period)
    return outcome


def _add_runs(outcome: Outcome, sample: Sample, measure: RunMeasure, period: Period) -> None:
    """The table of runs: each point, whether it solved, and the results that are shown."""
    import pandas as pd

    runs = pd.DataFrame(sample.points, columns=[variation.column for variation in sample.variations])
    runs.insert(0, "run", np.arange(1, len(runs) + 1))
    consequence = "the figures describe only the draws that solved; those that failed may be the most extreme"
    account_for(outcome, sample.draws, runs, sample.titles, consequence)
    figures = sample.draws.measured(measure)
    shown = shown_results(sample.draws.layouts, period, last_only=True).values()
    results = pd.DataFrame({f"{measure} of {title}": figures[:, place] for title, place in shown})
    outcome.tables["runs"] = pd.concat([outcome.tables["runs"], results], axis=1)
