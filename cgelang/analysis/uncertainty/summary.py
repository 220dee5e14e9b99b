"""The tables and charts that sum up the runs of a sensitivity analysis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.batch.batches import Batch, RunMeasure
from cgelang.analysis.cells import Period
from cgelang.analysis.contents import PERIOD_AXIS, AnalysisChart, Bars, Display, Intervals, Lines, OutcomeContents
from cgelang.analysis.shown import ShownResults, ShownValue, shown_results
from cgelang.analysis.uncertainty.sampling import Design
from cgelang.analysis.uncertainty.statistics import summarise
from cgelang.analysis.varying import Variation
from cgelang.errors import plural
from cgelang.support.arrays import Floats
from cgelang.support.number_formats import figure

if TYPE_CHECKING:
    import pandas as pd

_MOST_BARS = 12  # parameters in a chart of what matters


@dataclass
class Sample:
    """The runs of a sensitivity analysis. `batch` has one with the model's own values, then one for each point."""

    scenario: str
    variations: list[Variation]
    design: Design
    points: Floats
    batch: Batch

    @cached_property
    def draws(self) -> Batch:
        """The runs of the points alone."""
        return self.batch.only(list(range(1, len(self.points) + 1)))

    @cached_property
    def parameters(self) -> list[str]:
        """The title of each variation."""
        return [variation.title for variation in self.variations]

    @cached_property
    def titles(self) -> list[str]:
        """Each point in words."""
        return [self._title(point) for point in self.points.tolist()]

    def _title(self, point: list[float]) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.parameters, point, strict=True))


class _MeasureSummary:
    """What a sample says of each result, in one measure."""

    def __init__(self, sample: Sample, measure: RunMeasure) -> None:
        self.sample = sample
        self.measure = measure
        self.noise = sample.batch.noise_in(measure)
        figures = sample.batch.measured(measure)
        solved = sample.draws.solved
        draws = figures[1:][solved]
        self.statistics, self.shares = summarise(sample.points[solved], draws, figures[0], self.noise, sample.design)
        leaders = np.array(sample.parameters)[np.nan_to_num(self.shares).argmax(axis=0)]
        self.matters_most = np.where(np.isnan(self.shares[0]), "", leaders)
        self.largest_share = self.shares.max(axis=0)

    def table(self, keys: pd.DataFrame) -> pd.DataFrame:
        solved = self.sample.draws.solved
        return keys.assign(
            measure=self.measure.value,
            **self.statistics._asdict(),
            matters_most=self.matters_most,
            variance_share=self.largest_share,
            solved=solved.sum(),
            failed=(~solved).sum(),
        )


def add_summary(outcome: OutcomeContents, sample: Sample, measure: RunMeasure, period: Period) -> None:
    """Add the tables `summary`, in all measures, and `importance`; and the text and charts, in `measure`."""
    import pandas as pd

    keys = cells.keys(sample.batch.layouts)
    summaries = {each: _MeasureSummary(sample, each) for each in RunMeasure}
    by_measure = pd.concat([summary.table(keys) for summary in summaries.values()])
    by_result = by_measure.sort_index(kind="stable").reset_index(drop=True)
    by_result.insert(0, "scenario", sample.scenario)
    outcome.tables["summary"] = by_result

    summary = summaries[measure]
    outcome.tables["importance"] = cells.each_row_repeated(keys, len(sample.parameters)).assign(
        measure=measure.value,
        parameter=sample.parameters * len(keys),
        variance_share=summary.shares.T.ravel(),
    )
    shown = shown_results(sample.batch.layouts, period, outcome.source)
    outcome.displays.append(_display(summary, shown))
    outcome.notes += _notes(summary)
    outcome.charts += _charts(summary, shown, period)


def _display(summary: _MeasureSummary, shown: ShownResults) -> Display:
    tail = 100 * summary.sample.design.tail
    header = ["", "central", "mean", "sd", f"{tail:.4g}%", f"{100 - tail:.4g}%", "sign flips", "matters most"]
    rows = [[title, *_row(summary, place)] for title, place in shown.values()]
    return Display(header, rows + shown.closing_rows(), (0, len(header) - 1), summary.measure.caption)


def _row(summary: _MeasureSummary, place: int) -> list[str]:
    *amounts, sign_flip = (column[place] for column in summary.statistics)
    flips = ""
    if not math.isnan(sign_flip):
        flips = f"{sign_flip:.1%}"
    leader = ""
    if summary.matters_most[place]:
        leader = f"{summary.matters_most[place]} ({summary.largest_share[place]:.0%})"
    return [*(figure(value, summary.noise[place]) for value in amounts), flips, leader]


def _notes(summary: _MeasureSummary) -> list[str]:
    statistics = summary.statistics
    notes = [
        "`central` has the model's own values. `matters most` gives the share of the variance that it explains alone."
    ]
    if summary.sample.design.quadrature:
        notes.append("Quadrature gives the mean and sd; the interval and the flips assume a normal distribution.")
    lost = int((np.isnan(statistics.mean) & ~np.isnan(statistics.central)).sum())
    if lost:
        notes.append(f"{plural(lost, 'cell')} had no value in some draws, and so no statistics.")
    if summary.measure is RunMeasure.PERCENT and np.isnan(statistics.central).any():
        notes.append("A result whose reference is zero has no percentage change: use `--measure change`.")
    return notes


def _charts(summary: _MeasureSummary, shown: ShownResults, period: Period) -> list[AnalysisChart]:
    """A band for each path; for each other name its intervals, and what matters for its first cell."""
    statistics = summary.statistics
    caption = f"{summary.measure.caption}: mean and {summary.sample.design.level:.0%} interval"
    charts: list[AnalysisChart] = []
    by_name: dict[str, list[ShownValue]] = {}
    for cell in shown.cells:
        if cell.is_path and period is None:
            mean = {"mean": statistics.mean[cell.places]}
            band = (statistics.low[cell.places], statistics.high[cell.places])
            charts.append(Lines(cell.title, PERIOD_AXIS, np.array(cell.periods), mean, caption, band))
        else:
            by_name.setdefault(cell.name, []).extend(cell.values())
    for name, values in by_name.items():
        titles = [value.title for value in values]
        places = [value.place for value in values]
        charts.append(
            Intervals(name, titles, statistics.mean[places], statistics.low[places], statistics.high[places], caption)
        )
        if len(summary.sample.parameters) > 1 and summary.matters_most[places[0]]:
            charts.append(_importance_chart(summary, values[0]))
    return charts


def _importance_chart(summary: _MeasureSummary, value: ShownValue) -> Bars:
    shares = summary.shares[:, value.place]
    ranked = np.argsort(-shares, kind="stable")[:_MOST_BARS]
    labels = [summary.sample.parameters[parameter] for parameter in ranked]
    return Bars(value.title, labels, 100 * shares[ranked], "Percent of the variance that each explains alone")
