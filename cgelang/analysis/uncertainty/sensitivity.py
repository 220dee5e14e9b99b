"""How sure the results are: means, intervals, the chance that a sign flips, and the parameter that matters most."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cgelang.analysis import cells, varying
from cgelang.analysis.batch import batches
from cgelang.analysis.batch.jobs import Case
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.outcome import Bars, Display, Lines, Outcome
from cgelang.analysis.uncertainty.elasticities import rank_assumptions
from cgelang.analysis.uncertainty.sampling import Design, Law, law_of, neighbourly
from cgelang.analysis.uncertainty.sweeps import column
from cgelang.diagnose import explained
from cgelang.errors import UsageError, listing, plural
from cgelang.output import terminal
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.state.run import BASELINE

if TYPE_CHECKING:
    import pandas as pd

_DRAWS_PER_TERM = 8
_MOST_BARS = 12


def sensitivity(
    loaded: LoadedModel,
    scenario: str,
    vary: Sequence[str] = (),
    only: Sequence[str] = (),
    design: Design | None = None,
    measure: str | None = None,
    period: int | str | None = None,
    pool: Pool | None = None,
) -> Outcome:
    import pandas as pd

    batches.require_measure(measure)
    design, pool = design or Design(), pool or Pool()
    with explained():
        calibrated = loaded.calibrated(loaded.variants_of(scenario))
        laws = _laws(calibrated, vary, scenario)
    names = cells.followed([calibrated.model], only)
    cells.require_period(cells.periods_of(calibrated), period)
    measure = measure or ("change" if scenario != BASELINE or any(k.kind == "shock" for k in laws) else "value")
    if not laws:
        if design.method or design.draws:
            help = "say what is uncertain, as in --vary 'sigma ~ uniform(1, 4)'"
            raise UsageError("E0724", "there is nothing to draw without `--vary`", help=help)
        return rank_assumptions(calibrated, scenario, names, measure, period, pool)
    points = design.points(list(laws.values()))
    order = neighbourly(points)
    cases = [Case(0, scenario, values) for values in [(None,) * len(laws), *map(tuple, points[order].tolist())]]
    whole = batches.run_cases([calibrated], list(laws), cases, names, pool).only([0, *(1 + np.argsort(order)).tolist()])
    if whole.failures[0]:
        with explained():
            calibrated.solve(scenario)  # the model's own values fail, and this tells why in full
    batch = whole.only(list(range(1, len(cases))))
    runs = pd.DataFrame(points, columns=[column(knob) for knob in laws])
    titles = [", ".join(f"{k.title} = {v:.6g}" for k, v in zip(laws, point, strict=True)) for point in points.tolist()]
    if batch.solved.sum() < (len(points) if design.quadrature else 2):
        needs = "quadrature needs every one of its points, and some failed" if design.quadrature else "the draws failed"
        help = "narrow the distributions" + ", or use `--method sobol`, which counts failures" * design.quadrature
        raise batches.failure_of(batch, titles, needs, help)
    how = (
        f"Stroud's quadrature, {len(points)} runs"
        if design.quadrature
        else f"{len(points):,} Sobol draws, seed {design.seed}"
    )
    outcome = Outcome("sensitivity", f"Sensitivity of {scenario} ({how})", {}, [calibrated.base])
    outcome.facts = {"method": design.method or "sobol", "seed": design.seed, "level": design.level}
    outcome.notes.append(
        f"Each run is calibrated anew, with {listing((f'{k.title} ~ {law}' for k, law in laws.items()), 12)}."
    )
    _summarise(outcome, whole, points, [knob.title for knob in laws], design, measure, period)
    outcome.notes += varying.also_shocked(list(laws), calibrated.model, [scenario])
    outcome.tables["summary"].insert(0, "scenario", scenario)
    runs.insert(0, "run", np.arange(1, len(points) + 1))
    meaning = "the figures describe only the draws that solved; those that failed may be the most extreme"
    batches.account_for(outcome, batch, runs, titles, meaning)
    shown = [row for cell in cells.shown_cells(batch.sheets, period, sparse=True)[0] for row in cell.rows()]
    drawn = batch.measured(measure)
    drawn_results = pd.DataFrame({f"{measure} of {title}": drawn[:, place] for title, place in shown})
    outcome.tables["runs"] = pd.concat([outcome.tables["runs"], drawn_results], axis=1)
    return outcome


def _laws(calibrated: CalibratedModel, vary: Sequence[str], scenario: str) -> dict[varying.Variation, Law]:
    found = []
    for text in vary:
        knob, values = varying.split(text, "sigma ~ uniform(1, 4)")
        knob = varying.classified(knob, calibrated.model)
        if knob.kind == "variant":
            raise UsageError("E0721", "variants cannot be drawn", help="compare them with `cgelang sweep`")
        if knob.kind == "size" and scenario == BASELINE:
            raise UsageError("E0721", "`baseline` has no shocks to scale", help="name a scenario with `-s`")
        varying.require_known(knob, calibrated)
        law = law_of(values, text)
        found += [(each, law) for each in varying.each_cell(knob, calibrated.layout)]
    varying.refuse_repeats([knob for knob, _ in found])
    return dict(found)


def _statistics(draws: np.ndarray, central: np.ndarray, noise: np.ndarray, design: Design) -> dict[str, np.ndarray]:
    """A sign flips if it is the opposite of the one that the model's own values give, or else of the mean's."""
    from scipy.special import ndtr, ndtri

    mean, spread, tail = draws.mean(axis=0), draws.std(axis=0), (1 - design.level) / 2
    sign = np.sign(np.where(np.abs(central) > noise, central, mean))
    if design.quadrature:
        low, high = mean + ndtri(tail) * spread, mean - ndtri(tail) * spread
        flips = np.where(spread > noise, ndtr(-sign * mean / spread), 1.0 * (sign * mean < -noise))
    else:
        low, high = np.quantile(draws, [tail, 1 - tail], axis=0)
        flips = (sign * draws < -noise).mean(axis=0)
    return {"central": central, "mean": mean, "sd": spread, "low": low, "high": high, "sign_flip": flips + 0 * mean}


def variance_shares(points: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For each parameter and result, the share of the variance that the parameter explains alone.

    The results are fitted by a sum of polynomials, one in each parameter: cubics if the runs allow it.
    """
    runs, count = points.shape
    degree = int(np.clip(runs // (_DRAWS_PER_TERM * count), 1, 3))
    if runs <= count:
        return np.full((count, draws.shape[1]), np.nan)
    standard = (points - points.mean(axis=0)) / points.std(axis=0)
    powers = standard[:, :, None] ** np.arange(1, degree + 1)
    powers -= powers.mean(axis=0)
    centred = np.nan_to_num(draws - draws.mean(axis=0))
    slopes = np.linalg.lstsq(powers.reshape(runs, -1), centred, rcond=None)[0].reshape(count, degree, -1)
    explained_alone = np.array([(powers[:, k] @ slopes[k]).var(axis=0) for k in range(count)])
    return np.minimum(explained_alone / draws.var(axis=0), 1.0)


def _summarise(
    outcome: Outcome,
    whole: batches.Batch,
    points: np.ndarray,
    parameters: list[str],
    design: Design,
    measure: str,
    period: int | str | None,
) -> None:
    import pandas as pd
    from threadpoolctl import threadpool_limits

    solved, keys = whole.solved[1:], cells.keys(whole.sheets)
    summaries, shares = {}, {}
    for kind in batches.MEASURES:
        figures = whole.measured(kind)
        draws, noise = figures[1:][solved], np.full(len(keys), 1e-8) if kind == "percent" else whole.noise
        with np.errstate(all="ignore"), warnings.catch_warnings(), threadpool_limits(1):
            warnings.simplefilter("ignore", RuntimeWarning)
            statistics = _statistics(draws, figures[0], noise, design)
            found = shares[kind] = np.where(statistics["sd"] > noise, variance_shares(points[solved], draws), np.nan)
        leader = np.where(np.isnan(found[0]), "", np.array(parameters)[np.nan_to_num(found).argmax(axis=0)])
        facts = {
            "matters_most": leader,
            "variance_share": found.max(axis=0),
            "solved": solved.sum(),
            "failed": (~solved).sum(),
        }
        summaries[kind] = keys.assign(measure=kind, **statistics, **facts)
    outcome.tables["summary"] = pd.concat(summaries.values()).sort_index(kind="stable").reset_index(drop=True)
    importance = keys.loc[keys.index.repeat(len(parameters))].reset_index(drop=True)
    outcome.tables["importance"] = importance.assign(
        measure=measure, parameter=parameters * len(keys), variance_share=shares[measure].T.ravel()
    )
    _display(
        outcome, whole, summaries[measure], dict(zip(parameters, shares[measure], strict=True)), measure, period, design
    )


def _display(
    outcome: Outcome,
    batch: batches.Batch,
    summary: pd.DataFrame,
    shares: dict[str, np.ndarray],
    measure: str,
    period: int | str | None,
    design: Design,
) -> None:
    shown, remark = cells.shown_cells(batch.sheets, period)
    columns = {name: summary[name].to_numpy() for name in summary.columns}
    noise, rows = np.full(len(summary), 1e-8) if measure == "percent" else batch.noise, []
    for title, k in (row for cell in shown for row in cell.rows()):
        figures = [terminal.figure(columns[name][k], noise[k]) for name in ("central", "mean", "sd", "low", "high")]
        flips, leader = columns["sign_flip"][k], columns["matters_most"][k]
        most = f"{leader} ({columns['variance_share'][k]:.0%})" if leader else ""
        rows.append([title, *figures, f"{flips:.1%}" if flips == flips else "", most])
    tail = 100 * (1 - design.level) / 2
    header = ["", "central", "mean", "sd", f"{tail:.4g}%", f"{100 - tail:.4g}%", "sign flips", "matters most"]
    outcome.displays.append(Display(header, rows + [[remark]] * bool(remark), (0, 7), batches.MEASURES[measure]))
    outcome.notes.append(
        "`central` has the model's own values. `matters most` gives the share of the variance that it explains alone."
    )
    if design.quadrature:
        outcome.notes.append(
            "Quadrature gives the mean and sd; the interval and the flips assume a normal distribution."
        )
    if lost := int((np.isnan(columns["mean"]) & ~np.isnan(columns["central"])).sum()):
        outcome.notes.append(f"{plural(lost, 'cell')} had no value in some draws, and so no statistics.")
    if measure == "percent" and np.isnan(columns["central"]).any():
        outcome.notes.append("A result whose reference is zero has no percentage change: use `--measure change`.")
    what = f"{batches.MEASURES[measure]}: mean and {design.level:.0%} interval"
    by_name: dict[str, list[tuple[str, int]]] = {}
    for cell in shown:
        if len(cell.periods) > 1 and period is None:
            mean, low, high = (columns[name][cell.places] for name in ("mean", "low", "high"))
            outcome.charts.append(
                Lines(cell.title, "period", np.array(cell.periods), {"mean": mean}, what, (low, high))
            )
        else:
            by_name.setdefault(columns["name"][cell.places[0]], []).extend(cell.rows())
    for name, group in by_name.items():
        titles, places = [title for title, _ in group], [place for _, place in group]
        ranges = columns["low"][places], columns["high"][places]
        outcome.charts.append(Bars(name, titles, columns["mean"][places], what, ranges))
        ranked = sorted(shares, key=lambda parameter: -shares[parameter][places[0]])[:_MOST_BARS]
        if len(ranked) > 1 and columns["matters_most"][places[0]]:
            values = np.array([100 * shares[parameter][places[0]] for parameter in ranked])
            outcome.charts.append(Bars(titles[0], ranked, values, "Percent of the variance that each explains alone"))
