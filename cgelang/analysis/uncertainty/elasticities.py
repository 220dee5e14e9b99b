"""Ranks a model's assumptions by how much each moves the results, near the values that it has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.batch.accounting import account_for, failure_of
from cgelang.analysis.batch.batches import Batch, RunMeasure
from cgelang.analysis.batch.cases import Case, is_off_benchmark
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.batch.running import run_cases
from cgelang.analysis.cells import Period
from cgelang.analysis.contents import AnalysisKind, Bars, Display
from cgelang.analysis.outcome import Outcome
from cgelang.analysis.shown import ShownValue, shown_results
from cgelang.analysis.varying import Variation, VariationKind
from cgelang.diagnose import explained
from cgelang.errors import UsageError, listing
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel, Symbol
from cgelang.ir.walk import refs, walk
from cgelang.results.changes import without_noise
from cgelang.results.from_runs import solution_of
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.support.arrays import Floats, Mask

if TYPE_CHECKING:
    import pandas as pd

_STEP = 1e-4  # as a share of the assumption: well above the error of a solve, and small enough to be local
_KINK = 0.2  # the slopes on the two sides of a smooth result differ by far less than this share of their sum
# In multiples of a result's rounding error.
_SMALLEST_DIFFERENCE = 0.1
_SMALLEST_KINK = 10
_SMALLEST_RESULT = 100

_MOST_PER_RESULT = 3
_MOST_BARS = 12
_MOST_LEFT_OUT_NAMED = 20


@dataclass
class Assumptions:
    """The parameters that are varied, and by cause those that have no elasticity."""

    varied: list[str]
    left_out: dict[str, list[str]]


def find_assumptions(calibrated: CalibratedModel) -> Assumptions:
    """The parameters that are given as numbers or read from a table."""
    model = calibrated.model
    counting = _counting_names(model)
    varied = []
    left_out: dict[str, list[str]] = {}
    for name in model.declared:
        symbol = model.symbol[name]
        if not _is_given(symbol):
            continue
        values = calibrated.base.get(name)
        if not values.any():
            left_out.setdefault("zero", []).append(symbol.title)
        elif name in counting and (values == values.round()).all():
            left_out.setdefault("a count or a date", []).append(symbol.title)
        else:
            varied.append(symbol.title)
    return Assumptions(list(dict.fromkeys(varied)), left_out)


def _is_given(symbol: Symbol) -> bool:
    if symbol.kind is not Kind.PARAM or symbol.needs_benchmark or symbol.follows_time:
        return False
    return not any(refs(symbol.formula))


def _counting_names(model: FlatModel) -> set[str]:
    """The symbols that stand in a shift, a label or a range, or are compared with a period or a label."""
    return {reference.name for reference in refs(*filter(_counts, walk(model)))}


def _counts(node: ir.Node) -> bool:
    if isinstance(node, ir.Compare):
        return any(isinstance(part, ir.Period | ir.AsNumber) for part in walk(node))
    return isinstance(node, ir.When | ir.AsLabel | ir.Range)


class _Trial(NamedTuple):
    """A run with one assumption multiplied by a factor; with no name, the model as it is."""

    name: str = ""
    factor: float = 1.0

    @property
    def title(self) -> str:
        if not self.name:
            return "the model's own values"
        return f"{self.name} times {self.factor:g}"

    def values(self, varied: Sequence[str]) -> tuple[float | None, ...]:
        return tuple(self.factor if name == self.name else None for name in varied)


def _trials(varied: Sequence[str]) -> list[_Trial]:
    """The model as it is, then each assumption a little smaller and a little larger."""
    trials = [_Trial()]
    for name in varied:
        trials += [_Trial(name, 1 - _STEP), _Trial(name, 1 + _STEP)]
    return trials


def rank_assumptions(
    calibrated: CalibratedModel, scenario: str, names: Sequence[str], measure: RunMeasure, period: Period, pool: Pool
) -> Outcome:
    """The elasticity of each result to each assumption, by central differences."""
    assumptions = find_assumptions(calibrated)
    if not assumptions.varied:
        help = 'name a parameter and its distribution, as in --vary "sigma ~ uniform(1, 4)"'
        raise UsageError("E0721", "this model gives no parameter as a number that could be varied", help=help)
    batch = _solve(calibrated, scenario, assumptions.varied, names, pool)
    batch = _drop_tied(assumptions, batch)
    responses = _responses(batch, measure)

    title = f"The assumptions behind {scenario}, by local elasticity"
    outcome = Outcome(AnalysisKind.ELASTICITIES, title, solution_of(calibrated.base))
    outcome.tables["elasticities"] = _table(scenario, measure, batch, assumptions.varied, responses)
    _add_rankings(outcome, batch, assumptions.varied, responses.elasticities, period)
    outcome.notes += _notes(measure, assumptions, responses)
    _add_runs(outcome, batch, _trials(assumptions.varied))
    return outcome


def _solve(calibrated: CalibratedModel, scenario: str, varied: list[str], names: Sequence[str], pool: Pool) -> Batch:
    trials = _trials(varied)
    variations = [Variation(VariationKind.PARAM, name, relative=True) for name in varied]
    cases = [Case(0, scenario, trial.values(varied)) for trial in trials]
    batch = run_cases([calibrated], variations, cases, names, pool)
    if batch.failures[0] is not None:
        with explained():
            calibrated.solve(scenario)  # this tells why in full
        raise failure_of(batch, [trial.title for trial in trials], f"`{scenario}` could not be solved", "")
    return batch


def _drop_tied(assumptions: Assumptions, batch: Batch) -> Batch:
    """Leave out the parameters with which the benchmark holds for one value only: they are data, not assumptions."""
    trials = _trials(assumptions.varied)
    free = {trial.name for trial, failure in zip(trials, batch.failures, strict=True) if not is_off_benchmark(failure)}
    tied = [name for name in assumptions.varied if name not in free]
    if not tied or tied == assumptions.varied:
        return batch
    assumptions.left_out["tied down by the benchmark"] = tied
    assumptions.varied = [name for name in assumptions.varied if name in free]
    return batch.only([run for run, trial in enumerate(trials) if trial.name in free])


class _Responses(NamedTuple):
    """The results with the model's own values, and how they respond, by assumption and place."""

    central: Floats
    slopes: Floats
    elasticities: Floats
    kinked: Mask


def _responses(batch: Batch, measure: RunMeasure) -> _Responses:
    figures = batch.measured(measure)
    noise = batch.noise_in(measure)
    central = figures[0]
    below = figures[1::2]
    above = figures[2::2]
    slopes = without_noise(above - below, _SMALLEST_DIFFERENCE * noise) / (2 * _STEP)
    base = np.where(np.abs(central) > _SMALLEST_RESULT * noise, central, np.nan)
    elasticities = slopes / base + 0.0  # no negative zeros
    bend = np.abs(above - 2 * central + below)
    kinked = bend > _KINK * np.abs(above - below) + _SMALLEST_KINK * noise
    return _Responses(central, slopes, elasticities, kinked)


def _table(scenario: str, measure: RunMeasure, batch: Batch, varied: list[str], responses: _Responses) -> pd.DataFrame:
    keys = cells.keys(batch.layouts)
    steepest_first = np.argsort(-np.abs(responses.slopes), axis=0, kind="stable")
    ranks = 1 + np.argsort(steepest_first, axis=0)
    table = cells.each_row_repeated(keys, len(varied))
    table.insert(0, "scenario", scenario)
    return table.assign(
        measure=measure.value,
        central=responses.central.repeat(len(varied)),
        parameter=varied * len(keys),
        elasticity=responses.elasticities.T.ravel(),
        slope=responses.slopes.T.ravel(),
        rank=ranks.T.ravel(),
        kink=responses.kinked.T.ravel(),
    )


def _notes(measure: RunMeasure, assumptions: Assumptions, responses: _Responses) -> list[str]:
    notes = [
        f"An elasticity is the percentage by which a result ({measure.caption.lower()}) grows when the "
        "assumption is 1% larger, in all its cells, and the model is calibrated anew."
    ]
    kinks = [name for name, kinked in zip(assumptions.varied, responses.kinked, strict=True) if kinked.any()]
    if kinks:
        notes.append(f"Some results have a kink or a jump in {listing(kinks)}: both sides are averaged.")
    for cause, names in assumptions.left_out.items():
        notes.append(f"Left out, as each is {cause}: {listing(names, _MOST_LEFT_OUT_NAMED)}.")
    return notes


def _add_runs(outcome: Outcome, batch: Batch, trials: Sequence[_Trial]) -> None:
    import pandas as pd

    runs = pd.DataFrame(trials, columns=["parameter", "factor"])
    account_for(outcome, batch, runs, [trial.title for trial in trials], "their assumptions are not ranked")


def _add_rankings(outcome: Outcome, batch: Batch, varied: list[str], elasticities: Floats, period: Period) -> None:
    """A ranking over all the results that are shown, and a ranking and a chart for each."""
    shown = shown_results(batch.layouts, period, outcome.source, last_only=True)
    results = [value for value in shown.values() if np.isfinite(elasticities[:, value.place]).any()]
    if not results:
        if batch.solved[1:].any():
            note = "No result differs from zero, so none has an elasticity; `--measure value` takes levels."
            outcome.notes.append(note)
        return
    outcome.displays.append(_overall_ranking(varied, elasticities, results))
    rows = []
    for title, place in results:
        own = elasticities[:, place]
        ranked = [number for number in np.argsort(-np.abs(own), kind="stable") if abs(own[number]) > 0]
        leaders = [f"{varied[number]} {own[number]:+.4f}" for number in ranked[:_MOST_PER_RESULT]]
        rows.append([title, *(leaders or ["none"])])
        drawn = ranked[:_MOST_BARS]
        if drawn:
            outcome.charts.append(Bars(title, [varied[number] for number in drawn], own[drawn], "Elasticities"))
    header = ["", "matters most", "second", "third"]
    outcome.displays.append(Display(header, rows + shown.closing_rows(), (0, 1, 2, 3), "For each result"))


def _overall_ranking(varied: list[str], elasticities: Floats, results: Sequence[ShownValue]) -> Display:
    """The assumptions by the median size of their elasticities, each with its largest."""
    of_results = elasticities[:, [result.place for result in results]]
    sizes = np.nan_to_num(np.abs(of_results))
    medians = np.median(sizes, axis=1)
    known = np.flatnonzero(np.isfinite(of_results).any(axis=1))
    rows = []
    for number in sorted(known, key=lambda number: (-medians[number], -sizes[number].max())):
        most_moved = int(sizes[number].argmax())
        title = results[most_moved].title if sizes[number].any() else ""
        rows.append([varied[number], f"{medians[number]:.4f}", f"{of_results[number, most_moved]:+.4f}", title])
    return Display(["assumption", "median size", "largest", "for"], rows, (0, 3), "Over all results")
