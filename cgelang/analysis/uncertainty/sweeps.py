"""Results over a grid of parameters, shock sizes and variants."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from cgelang.analysis import cells, varying
from cgelang.analysis.batch import batches
from cgelang.analysis.batch.jobs import Case
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.outcome import Bars, Display, Lines, Outcome
from cgelang.analysis.varying import Variation
from cgelang.diagnose import explained
from cgelang.errors import UsageError, did_you_mean, listing, plural
from cgelang.output import terminal
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.state.run import BASELINE

if TYPE_CHECKING:
    import pandas as pd

_NO_VARIANT = ("none", "default")
_MOST_ROWS, _WIDEST_TABLE, _MOST_LINES = 60, 118, 8
RESERVED = ("run", "scenario", "name", "index", "time", "value", "reference", "status", "message")


def sweep(
    loaded: LoadedModel,
    vary: Sequence[str],
    scenarios: Sequence[str] = (),
    only: Sequence[str] = (),
    measure: str | None = None,
    period: int | str | None = None,
    pool: Pool | None = None,
) -> Outcome:
    import pandas as pd

    batches.require_measure(measure)
    if not vary:
        raise UsageError("E0720", "a sweep needs something to vary", help="give, for one, 'sigma=0.5..4:8'")
    with explained():
        axes = [_axis(loaded, text) for text in vary]
        varying.refuse_repeats([knob for knob, _ in axes])
        variants = next((values for knob, values in axes if knob.kind == "variant"), ["none"])
        axes = [axis for axis in axes if axis[0].kind != "variant"]
        chosen = list(scenarios) or _scenarios(loaded, [knob for knob, _ in axes])
        if (count := len(chosen) * len(variants) * math.prod(len(values) for _, values in axes)) > varying.MOST_RUNS:
            raise UsageError("E0722", f"this grid has {count:,} points", help=f"the most is {varying.MOST_RUNS:,}")
        pairs = list(product(chosen, variants))
        used = [loaded.calibrated((*loaded.variants_of(s), *_variant_names(loaded, v))) for s, v in pairs]
        economies = list(dict.fromkeys(used))
        turned = [knob for knob, _ in axes]
        for knob, calibrated in product(turned, economies):
            varying.require_known(knob, calibrated)
    if BASELINE in chosen and any(knob.kind == "size" for knob in turned):
        raise UsageError("E0721", "`baseline` has no shocks to scale", help="name a scenario with `-s`")
    names = cells.followed([calibrated.model for calibrated in economies], only)
    cells.require_period(
        sorted({period for calibrated in economies for period in cells.periods_of(calibrated)}), period
    )
    grid = list(product(*(values for _, values in axes)))
    cases = [Case(economies.index(e), s, point) for (s, _), e in zip(pairs, used, strict=True) for point in grid]
    runs = pd.DataFrame([case.values for case in cases], columns=[column(knob) for knob in turned])
    if variants != ["none"]:
        runs.insert(0, "variant", [variant for _, variant in pairs for _ in grid])
    runs.insert(0, "scenario", [case.scenario for case in cases])
    titles = [", ".join(f"{k} = {_spelled(v)}" for k, v in row.items()) for row in runs.to_dict("records")]
    batch = batches.run_cases(economies, turned, cases, names, pool or Pool(), warm=True)
    if not batch.solved.any():
        raise batches.failure_of(
            batch, titles, "no point of the sweep could be solved", "try values nearer the model's"
        )
    compared = chosen != [BASELINE] or any(knob.kind == "shock" for knob in turned)
    outcome = _outcome(batch, runs, measure or ("change" if compared else "value"), period, economies[0])
    outcome.notes += varying.also_shocked(turned, economies[0].model, chosen)
    batches.account_for(outcome, batch, runs, titles, "their rows are left empty")
    return outcome


def column(knob: Variation) -> str:
    """A knob's column, which must not be taken for one of the table's own."""
    return f"param {knob.title}" if knob.title in RESERVED else knob.title


def _spelled(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def _axis(loaded: LoadedModel, text: str) -> tuple[Variation, list[Any]]:
    knob, values = varying.split(text, "sigma=0.5..4:8")
    if "~" in text.partition("=")[0].rpartition("]")[2]:
        raise UsageError(
            "E0720", f"a sweep takes values, and `{text}` is a distribution", help="use `cgelang sensitivity`"
        )
    knob = varying.classified(knob, loaded.model)
    if knob.kind == "variant":
        return knob, list(dict.fromkeys(item.strip() for item in values.split(",")))
    return knob, varying.numbers(values, text)


def _variant_names(loaded: LoadedModel, text: str) -> list[str]:
    known = [variant.name for variant in loaded.model.variants]
    names = [name.strip() for name in text.split("+") if name.strip() in known or name.strip() not in _NO_VARIANT]
    for name in names:
        if name not in known:
            help = did_you_mean(name, known, f"choose among {listing(['none', *known], 20)}")
            raise UsageError("E0721", f"there is no variant `{name}`", help=help)
    return names


def _scenarios(loaded: LoadedModel, turned: Sequence[Variation]) -> list[str]:
    """All, unless the sweep brings a shock of its own."""
    if any(knob.kind == "shock" for knob in turned):
        return [BASELINE]
    return [name for name in loaded.model.scenario if not loaded.conflict(name)] or [BASELINE]


def _outcome(
    batch: batches.Batch, runs: pd.DataFrame, measure: str, period: int | str | None, first: CalibratedModel
) -> Outcome:
    import pandas as pd

    keys = cells.keys(batch.sheets)
    settings = runs.loc[runs.index.repeat(len(keys))].reset_index(drop=True)
    table = pd.concat([settings, keys.iloc[np.tile(np.arange(len(keys)), len(runs))].reset_index(drop=True)], axis=1)
    table["value"], table["reference"] = batch.values.ravel(), batch.reference.ravel()
    table["status"] = np.where(batch.solved, "solved", "failed").repeat(len(keys))
    varied = [name for name in runs.columns if name != "scenario" or runs[name].nunique() > 1]
    title = (
        f"Sweep of {listing(runs['scenario'].unique())} over {listing(runs.columns[1:])} ({plural(len(runs), 'run')})"
    )
    outcome = Outcome("sweep", title, {"results": table}, [first.base])
    shown, remark = cells.shown_cells(batch.sheets, period, sparse=True)
    results, figures = [row for cell in shown for row in cell.rows()], batch.measured(measure)
    noise = batch.noise * (measure != "percent")
    lead = [[_spelled(value) for value in row] for row in runs[varied].head(_MOST_ROWS).itertuples(index=False)]
    more = [[f"and {len(runs) - _MOST_ROWS:,} more runs; -o results.csv has them all"]] * (len(runs) > _MOST_ROWS)
    left = tuple(k for k, name in enumerate(varied) if name in ("scenario", "variant"))
    room = _WIDEST_TABLE - sum(max(len(row[k]) for row in (varied, *lead)) + 2 for k in range(len(varied)))
    spell = terminal.percent if measure == "percent" else terminal.figure
    for group in _fitting(results, room):
        rows = [
            [*row, *(spell(0.0 if abs(figures[k, place]) <= noise[place] else figures[k, place]) for _, place in group)]
            if batch.solved[k]
            else [*row, "failed"]
            for k, row in enumerate(lead)
        ]
        caption = "" if outcome.displays else batches.MEASURES[measure]
        outcome.displays.append(Display([*varied, *(title for title, _ in group)], rows + more, left, caption))
    outcome.notes += [f"Not shown: {remark.removeprefix('and ')}."] * bool(remark)
    outcome.charts += [_chart(title, batches.MEASURES[measure], runs[varied], figures[:, k]) for title, k in results]
    return outcome


def _fitting(results: list[tuple[str, int]], room: int) -> list[list[tuple[str, int]]]:
    """The results in as many tables as the width calls for."""
    groups: list[list[tuple[str, int]]] = []
    used = room
    for result in results:
        width = max(10, len(result[0])) + 2
        if used + width > room:
            groups.append([])
            used = 0
        groups[-1].append(result)
        used += width
    return groups


def _chart(title: str, caption: str, settings: pd.DataFrame, figures: np.ndarray) -> Bars | Lines:
    """Along the longest numeric axis, with a line for each setting of the others."""
    numeric = [
        name for name in settings.columns if name not in ("scenario", "variant") and settings[name].nunique() > 1
    ]
    axis = max(numeric, key=lambda name: settings[name].nunique(), default=None)
    rest = settings.drop(columns=[axis] if axis else [])
    labels = np.array(
        [
            ", ".join(
                v if isinstance(v, str) else f"{k} = {_spelled(v)}" for k, v in zip(rest.columns, row, strict=True)
            )
            for row in rest.to_numpy(object)
        ]
    )
    if axis is None:
        return Bars(title, labels.tolist(), figures, caption)
    x = settings[axis].to_numpy()
    order = np.argsort(x, kind="stable")
    lines = {
        label: figures[order][labels[order] == label] for label in list(dict.fromkeys(labels.tolist()))[:_MOST_LINES]
    }
    return Lines(title, axis, np.unique(x), lines, caption)
