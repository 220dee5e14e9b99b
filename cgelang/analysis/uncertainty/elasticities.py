"""Ranks a model's assumptions by how much each moves the results, near the values that it has."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.batch import batches
from cgelang.analysis.batch.jobs import Case
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.outcome import Bars, Display, Outcome
from cgelang.analysis.varying import Variation
from cgelang.diagnose import explained
from cgelang.errors import UsageError, listing
from cgelang.ir import expressions as ir
from cgelang.ir.walk import refs, walk
from cgelang.runtime.runs.calibrated import CalibratedModel

_STEP = 1e-4
_KINK = 0.2
_MOST_PER_RESULT, _MOST_BARS = 3, 12


def assumptions(calibrated: CalibratedModel) -> tuple[list[str], dict[str, list[str]]]:
    """The parameters that are given as numbers or read from a table; and by cause, those that have no elasticity."""
    model, given = calibrated.model, []
    counting = [
        node
        for node in walk(model)
        if isinstance(node, ir.When | ir.AsLabel | ir.Range)
        or (isinstance(node, ir.Compare) and any(isinstance(n, ir.Period | ir.AsNumber) for n in walk(node)))
    ]
    counts = {reference.name for reference in refs(*counting)}
    others: dict[str, list[str]] = {}
    for name in model.declared:
        symbol = model.symbol[name]
        if symbol.kind != "param" or symbol.needs_benchmark or symbol.follows_time or any(refs(symbol.formula)):
            continue
        values = calibrated.base.get(name)
        if not values.any():
            others.setdefault("zero", []).append(symbol.title)
        elif name in counts and (values == values.round()).all():
            others.setdefault("a count or a date", []).append(symbol.title)
        else:
            given.append(symbol.title)
    return list(dict.fromkeys(given)), others


def rank_assumptions(
    calibrated: CalibratedModel, scenario: str, names: Sequence[str], measure: str, period: int | str | None, pool: Pool
) -> Outcome:
    import pandas as pd

    given, others = assumptions(calibrated)
    if not given:
        help = "name a parameter and its distribution, as in --vary 'sigma ~ uniform(1, 4)'"
        raise UsageError("E0721", "this model gives no parameter as a number that could be varied", help=help)
    turns = [(None, 1.0), *((name, factor) for name in given for factor in (1 - _STEP, 1 + _STEP))]
    cases = [Case(0, scenario, tuple(factor if name == turned else None for name in given)) for turned, factor in turns]
    batch = batches.run_cases([calibrated], [Variation("param", name, (), True) for name in given], cases, names, pool)
    titles = [f"{name} times {factor:g}" if name else "the model's own values" for name, factor in turns]
    if batch.failures[0]:
        with explained():
            calibrated.solve(scenario)  # this tells why in full
        raise batches.failure_of(batch, titles, f"`{scenario}` could not be solved", "")
    tied = [all(f.endswith(batches.OFF_BENCHMARK) for f in batch.failures[k : k + 2]) for k in range(1, len(turns), 2)]
    if any(tied) and not all(tied):
        # The benchmark holds with one value only, so these are data and not assumptions.
        others["tied down by the benchmark"] = [name for name, data in zip(given, tied, strict=True) if data]
        given = [name for name in given if name not in others["tied down by the benchmark"]]
        kept = [k for k, (name, _) in enumerate(turns) if name is None or name in given]
        batch, turns, titles = batch.only(kept), [turns[k] for k in kept], [titles[k] for k in kept]
    figures, noise = batch.measured(measure), 1e-8 if measure == "percent" else batch.noise
    central, below, above = figures[0], figures[1::2], figures[2::2]
    slopes = np.where(np.abs(above - below) <= 0.1 * noise, 0.0, above - below) / (2 * _STEP)
    elasticities = slopes / np.where(np.abs(central) > 100 * noise, central, np.nan) + 0.0
    kinked = np.abs(above - 2 * central + below) > _KINK * np.abs(above - below) + 10 * noise
    keys = cells.keys(batch.sheets)
    table = keys.loc[keys.index.repeat(len(given))].reset_index(drop=True)
    table.insert(0, "scenario", scenario)
    table = table.assign(
        measure=measure,
        central=central.repeat(len(given)),
        parameter=given * len(keys),
        elasticity=elasticities.T.ravel(),
        slope=slopes.T.ravel(),
        rank=(1 + np.argsort(np.argsort(-np.abs(slopes), axis=0, kind="stable"), axis=0)).T.ravel(),
        kink=kinked.T.ravel(),
    )
    outcome = Outcome(
        "elasticities",
        f"The assumptions behind {scenario}, by local elasticity",
        {"elasticities": table},
        [calibrated.base],
    )
    _display(outcome, batch, given, elasticities, period)
    outcome.notes.append(
        f"An elasticity is the percentage by which a result ({batches.MEASURES[measure].lower()}) grows when the "
        "assumption is 1% larger, in all its cells, and the model is calibrated anew."
    )
    if kinks := [name for name, row in zip(given, kinked, strict=True) if row.any()]:
        outcome.notes.append(f"Some results have a kink or a jump in {listing(kinks)}: both sides are averaged.")
    outcome.notes += [f"Left out, as each is {cause}: {listing(left, 20)}." for cause, left in others.items()]
    runs = pd.DataFrame({"parameter": [name or "" for name, _ in turns], "factor": [factor for _, factor in turns]})
    batches.account_for(outcome, batch, runs, titles, "their assumptions are not ranked")
    return outcome


def _display(
    outcome: Outcome, batch: batches.Batch, given: list[str], elasticities: np.ndarray, period: int | str | None
) -> None:
    shown, remark = cells.shown_cells(batch.sheets, period, sparse=True)
    results = [row for cell in shown for row in cell.rows() if np.isfinite(elasticities[:, row[1]]).any()]
    if not results and not batch.solved[1:].any():
        return
    if not results:
        outcome.notes.append("No result differs from zero, so none has an elasticity; `--measure value` takes levels.")
        return
    places = [place for _, place in results]
    ranked = np.flatnonzero(np.isfinite(elasticities[:, places]).any(axis=1))
    sizes = np.nan_to_num(np.abs(elasticities[:, places]))
    typical, rows = np.median(sizes, axis=1), []
    for g in sorted(ranked, key=lambda g: (-typical[g], -sizes[g].max())):
        title, place = results[int(sizes[g].argmax())]
        rows.append([given[g], f"{typical[g]:.4f}", f"{elasticities[g, place]:+.4f}", title if sizes[g].any() else ""])
    outcome.displays.append(Display(["assumption", "median size", "largest", "for"], rows, (0, 3), "Over all results"))
    rows = []
    for title, place in results:
        order = [
            g for g in np.argsort(-np.abs(elasticities[:, place]), kind="stable") if abs(elasticities[g, place]) > 0
        ]
        leaders = [f"{given[g]} {elasticities[g, place]:+.4f}" for g in order[:_MOST_PER_RESULT]]
        rows.append([title, *(leaders or ["none"])])
        if order := order[:_MOST_BARS]:
            outcome.charts.append(Bars(title, [given[g] for g in order], elasticities[order, place], "Elasticities"))
    header = ["", "matters most", "second", "third"]
    outcome.displays.append(Display(header, rows + [[remark]] * bool(remark), (0, 1, 2, 3), "For each result"))
