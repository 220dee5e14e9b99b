"""The headline results as one figure, in SVG, PNG or PDF."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.errors import name_listing, plural
from cgelang.output.files.panels import MOST_PANELS, caption_panel, figure_of_panels, label_rows
from cgelang.output.page.headline import headline_groups
from cgelang.output.page.shapes import COLOURS, GREY, GRID
from cgelang.output.periods import focus_in_words
from cgelang.results.groups import SeriesGroup
from cgelang.results.record import record_of
from cgelang.results.run_info import RunInfo, titles_of
from cgelang.results.solution import Solution, scenarios_of, warnings_of
from cgelang.support.number_formats import with_true_minus

_MOST_BARS = 40  # in one panel, of all runs together
_MOST_LABELS = 12

_Colours = dict[RunInfo, Any]


def write_charts(path: Path, solutions: Sequence[Solution]) -> None:
    """Write a panel for each headline result, in which a scenario has one colour throughout."""
    scenarios = scenarios_of(solutions)
    record = record_of(solutions)
    groups = sorted(headline_groups(scenarios), key=lambda group: group.indexed)
    drawn = groups[:MOST_PANELS]
    titles = titles_of([solution.run for solution in scenarios])
    colours = _colours(list(titles))
    heading = [record.get("title") or record["model"], *_remarks(solutions, groups[MOST_PANELS:])]
    legend = [(title, colours[run]) for run, title in titles.items()]
    with figure_of_panels(path, heading, len(drawn), legend) as panels:
        for ax, group in zip(panels, drawn, strict=True):
            _panel(ax, group, colours)


def _remarks(solutions: Sequence[Solution], left_out: Sequence[SeriesGroup]) -> list[str]:
    remarks = []
    if warnings := warnings_of(solutions):
        remarks.append(f"These results come with {plural(len(warnings), 'warning')}.")
    if left_out:
        remarks.append(f"Not drawn: {name_listing((group.name for group in left_out), 5)}".replace("`", ""))
    return remarks


def _colours(runs: Sequence[RunInfo]) -> _Colours:
    """The colours of the page; for more runs than it has, shades in their order."""
    from matplotlib import colormaps

    if len(runs) <= len(COLOURS):
        return dict(zip(runs, COLOURS, strict=False))
    return dict(zip(runs, colormaps["viridis"](np.linspace(0, 0.95, len(runs))), strict=True))


def _panel(ax: Any, group: SeriesGroup, colours: _Colours) -> None:
    has_paths = any(len(series.run.periods) > 1 for series in group.series)
    if not group.indexed and has_paths and all(series.run.is_path for series in group.series):
        caption = _lines(ax, group, colours)
    else:
        caption = _bars(ax, group, colours)
    caption_panel(ax, group.title, caption)


def _show_unit(axis: Any, group: SeriesGroup) -> None:
    """A percent sign after each number, lest a change be read in the unit that the title names."""
    if group.unit:
        axis.set_major_formatter(lambda value, _: with_true_minus(f"{round(value, 10) + 0.0:g}{group.unit}"))


def _lines(ax: Any, group: SeriesGroup, colours: _Colours) -> str:
    """Draw a path for each run, and give the caption."""
    for series, values in zip(group.series, group.shown, strict=True):
        periods = [int(period) for period in series.run.periods]
        if series.size:
            ax.plot(periods, values[:, 0], "o" if len(periods) == 1 else "-", color=colours[series.run])
    if group.shows_change:
        ax.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    ax.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
    _show_unit(ax.yaxis, group)
    ax.grid(axis="y", color=GRID)
    return group.caption()


def _bars(ax: Any, group: SeriesGroup, colours: _Colours) -> str:
    """Draw a bar for each cell and run, and give the caption."""
    count = len(group.series)
    labels, matrix = group.lined_up(group.in_focus(group.shown), min(_MOST_LABELS, max(1, _MOST_BARS // count)))
    places = np.arange(len(labels))
    thickness = 0.8 / count
    for number, (series, values) in enumerate(zip(group.series, matrix, strict=True)):
        ax.barh(places - 0.4 + (number + 0.5) * thickness, values, thickness, color=colours[series.run])
    label_rows(ax, labels)
    ax.axvline(0, color=GREY, linewidth=0.8)
    _show_unit(ax.xaxis, group)
    ax.grid(axis="x", color=GRID)
    usual = focus_in_words(group.first.run)
    runs = [series.run for series in group.series]
    others = [f"{run.name} {focus_in_words(run)}".strip() for run in runs if focus_in_words(run) != usual]
    return group.caption(usual, *others, group.selection(len(labels)))
