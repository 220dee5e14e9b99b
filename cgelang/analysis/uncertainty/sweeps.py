"""Results over a grid of parameters, shock sizes and variants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cgelang.analysis import cells, varying
from cgelang.analysis.batch.accounting import account_for, failure_of, statuses
from cgelang.analysis.batch.batches import Batch, RunMeasure, measure_named, usual_measure
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.batch.running import run_cases
from cgelang.analysis.cells import Period
from cgelang.analysis.contents import AnalysisKind, Bars, Display, Lines
from cgelang.analysis.outcome import Outcome
from cgelang.analysis.shown import ShownValue, shown_results
from cgelang.analysis.uncertainty.grids import plan_grid
from cgelang.diagnose import explained
from cgelang.errors import UsageError, listing, plural
from cgelang.results.changes import without_noise
from cgelang.results.from_runs import solution_of
from cgelang.results.names import followed_names
from cgelang.results.viewing import require_period
from cgelang.runtime.loaded import LoadedModel
from cgelang.support.arrays import Floats
from cgelang.support.number_formats import figure, percent

if TYPE_CHECKING:
    import pandas as pd

_WORD_COLUMNS = ("scenario", "variant")
_MOST_ROWS = 60  # a screen of them
_MOST_LINES = 8  # as many as can be told apart
_WIDEST_TABLE = 118  # within a terminal of 120 columns
_NUMBER_WIDTH = 10
_COLUMN_GAP = 2


def sweep(
    loaded: LoadedModel,
    vary: Sequence[str],
    scenarios: Sequence[str],
    *,
    only: Sequence[str],
    measure: str | None,
    period: Period,
    pool: Pool,
) -> Outcome:
    """Solve some scenarios, or all, at every point of the grid that `vary` spans."""
    asked_measure = measure_named(measure)
    if not vary:
        raise UsageError("E0720", "a sweep needs something to vary", help="give, for one, 'sigma=0.5..4:8'")
    with explained():
        grid = plan_grid(loaded, vary, scenarios)
    names = followed_names([calibrated.model for calibrated in grid.models], only)
    periods: set[int] = set()
    for calibrated in grid.models:
        periods.update(cells.horizon_of(calibrated))
    require_period(sorted(periods), period)

    settings = grid.settings()
    titles = [_run_title(row) for row in settings.to_dict("records")]
    batch = run_cases(grid.models, grid.variations, grid.cases, names, pool, warm=True)
    if not batch.solved.any():
        raise failure_of(batch, titles, "no point of the sweep could be solved", "try values nearer the model's")

    outcome = Outcome(AnalysisKind.SWEEP, _title(settings), solution_of(grid.models[0].base))
    outcome.tables["results"] = _results_table(batch, settings)
    _add_summary(outcome, batch, settings, asked_measure or usual_measure(grid.has_shocks), period)
    outcome.notes += varying.notes_on_shocked(grid.variations, grid.models[0].model, grid.scenarios)
    account_for(outcome, batch, settings, titles, "their rows are left empty")
    return outcome


def _spelled(setting: str | float) -> str:
    if isinstance(setting, str):
        return setting
    return f"{setting:.10g}"


def _run_title(settings: dict[str, str | float]) -> str:
    return ", ".join(f"{name} = {_spelled(setting)}" for name, setting in settings.items())


def _title(settings: pd.DataFrame) -> str:
    scenarios = listing(settings["scenario"].unique())
    return f"Sweep of {scenarios} over {listing(settings.columns[1:])} ({plural(len(settings), 'run')})"


def _results_table(batch: Batch, settings: pd.DataFrame) -> pd.DataFrame:
    """A row for each run, cell and period."""
    import pandas as pd

    keys = cells.keys(batch.layouts)
    keys_of_each_run = keys.iloc[np.tile(np.arange(len(keys)), len(settings))].reset_index(drop=True)
    table = pd.concat([cells.each_row_repeated(settings, len(keys)), keys_of_each_run], axis=1)
    table["value"] = batch.values.ravel()
    table["reference"] = batch.reference.ravel()
    table["status"] = np.repeat(statuses(batch), len(keys))
    return table


def _add_summary(outcome: Outcome, batch: Batch, settings: pd.DataFrame, measure: RunMeasure, period: Period) -> None:
    """Tables with a row for each run, and a chart for each result."""
    if settings["scenario"].nunique() == 1:
        settings = settings.drop(columns="scenario")
    shown = shown_results(batch.layouts, period, outcome.source, last_only=True)
    outcome.displays += _displays(batch, settings, shown.values(), measure)
    if shown.hidden:
        outcome.notes.append(f"Not shown: {shown.left_out}.")
    figures = batch.measured(measure)
    for title, place in shown.values():
        outcome.charts.append(_chart(title, measure.caption, settings, figures[:, place]))


def _displays(batch: Batch, settings: pd.DataFrame, results: list[ShownValue], measure: RunMeasure) -> list[Display]:
    """A column for each result, in as many tables as the width calls for. Each starts with the settings."""
    headings = list(settings.columns)
    starts = [list(map(_spelled, row)) for row in settings.head(_MOST_ROWS).itertuples(index=False)]
    start_width = sum(max(map(len, column)) + _COLUMN_GAP for column in zip(headings, *starts, strict=True))
    left = tuple(column for column, name in enumerate(headings) if name in _WORD_COLUMNS)
    figures = batch.measured(measure)[:_MOST_ROWS]
    if measure is RunMeasure.PERCENT:
        spell: Callable[[float], str] = percent
    else:
        spell = figure
        figures = without_noise(figures, batch.noise)

    displays: list[Display] = []
    for columns in _split_to_fit(results, _WIDEST_TABLE - start_width):
        rows = []
        for start, solved, row in zip(starts, batch.solved, figures, strict=False):
            if solved:
                rows.append([*start, *(spell(row[result.place]) for result in columns)])
            else:
                rows.append([*start, "failed"])
        if len(settings) > _MOST_ROWS:
            rows.append([f"and {len(settings) - _MOST_ROWS:,} more runs; -o results.csv has them all"])
        displays.append(Display([*headings, *(result.title for result in columns)], rows, left))
    if displays:
        displays[0] = displays[0]._replace(caption=measure.caption)
    return displays


def _split_to_fit(results: list[ShownValue], room: int) -> list[list[ShownValue]]:
    """The results in groups whose columns fit into `room` characters."""
    groups: list[list[ShownValue]] = []
    used = 0
    for result in results:
        width = max(_NUMBER_WIDTH, len(result.title)) + _COLUMN_GAP
        if not groups or used + width > room:
            groups.append([])
            used = 0
        groups[-1].append(result)
        used += width
    return groups


def _chart(title: str, caption: str, settings: pd.DataFrame, figures: Floats) -> Bars | Lines:
    """Along the numeric setting with the most values, a line for each choice of the others; with none, bars."""
    counts = {name: settings[name].nunique() for name in settings.columns if name not in _WORD_COLUMNS}
    if max(counts.values(), default=0) <= 1:
        return Bars(title, _labels(settings), figures, caption)
    axis = max(counts, key=counts.__getitem__)
    x = settings[axis].to_numpy()
    labels = _labels(settings.drop(columns=axis))
    order = np.argsort(x, kind="stable")
    labels_in_order = np.array(labels)[order]
    lines = {}
    for label in list(dict.fromkeys(labels))[:_MOST_LINES]:
        lines[label] = figures[order][labels_in_order == label]
    return Lines(title, axis, np.unique(x), lines, caption)


def _labels(settings: pd.DataFrame) -> list[str]:
    """The settings of each run in words. Those of scenarios and variants speak for themselves."""
    labels = []
    for row in settings.to_numpy(object):
        words = []
        for name, setting in zip(settings.columns, row, strict=True):
            if isinstance(setting, str):
                words.append(setting)
            else:
                words.append(f"{name} = {_spelled(setting)}")
        labels.append(", ".join(words))
    return labels
