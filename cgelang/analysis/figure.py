"""The charts of an analysis as one figure, in SVG, PNG or PDF."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.analysis.contents import PERIOD_AXIS, AnalysisChart, Bars, Intervals, Lines, OutcomeContents, Shades
from cgelang.errors import plural
from cgelang.output.files.panels import MOST_PANELS, caption_panel, figure_of_panels, label_rows
from cgelang.output.page.heat_map import shade_limit
from cgelang.output.page.shapes import COLOURS, FALL, GREY, colour

_MOST_TICKS = 8
_LETTERS_IN_LEGEND = 40


def write_figure(path: Path, outcome: OutcomeContents) -> None:
    """Write a panel for each of the first charts."""
    charts = outcome.charts[:MOST_PANELS]
    heading = [outcome.title]
    if len(outcome.charts) > len(charts):
        heading.append(f"{len(outcome.charts) - len(charts)} more are left out; --only chooses results.")
    if warnings := len({warning.headline for warning in outcome.warnings}):
        heading.append(f"These results come with {plural(warnings, 'warning')}.")
    with figure_of_panels(path, heading, len(charts)) as panels:
        for ax, chart in zip(panels, charts, strict=True):
            axis = _draw(ax, chart)
            caption_panel(ax, chart.title, "; ".join(filter(None, (axis, chart.caption))))


def _draw(ax: Any, chart: AnalysisChart) -> str:
    """Draw a chart, and give the name of what runs across it, if it has one."""
    if isinstance(chart, Lines):
        _lines(ax, chart)
        return chart.axis
    if isinstance(chart, Shades):
        _shades(ax, chart)
        return PERIOD_AXIS
    places = np.arange(len(chart.labels))
    if isinstance(chart, Bars):
        ax.barh(places, chart.values, 0.7, color=np.where(chart.values < 0, FALL, COLOURS[0]).tolist())
        ax.axvline(0, color=GREY, linewidth=0.8)
    elif isinstance(chart, Intervals):
        ax.hlines(places, chart.lows, chart.highs, color=GREY)
        ax.plot(chart.means, places, "o", color=COLOURS[0])
    label_rows(ax, chart.labels)
    return ""


def _lines(ax: Any, chart: Lines) -> None:
    if chart.band is not None:
        ax.fill_between(chart.x, *chart.band, color=COLOURS[0], alpha=0.2, linewidth=0)
    drawn = [ax.plot(chart.x, values, color=colour(number))[0] for number, values in enumerate(chart.lines.values())]
    if len(drawn) > 1:
        ax.legend(drawn, [textwrap.fill(name, _LETTERS_IN_LEGEND) for name in chart.lines], frameon=False)
    if chart.axis == PERIOD_AXIS:
        ax.xaxis.get_major_locator().set_params(integer=True)


def _shades(ax: Any, chart: Shades) -> None:
    limit = shade_limit(chart.values)
    ax.figure.colorbar(ax.imshow(chart.values, "RdBu", aspect="auto", vmin=-limit, vmax=limit), ax=ax)
    for axis, labels in ((ax.xaxis, chart.periods), (ax.yaxis, chart.labels)):
        places = range(0, len(labels), 1 + len(labels) // _MOST_TICKS)
        axis.set_ticks(places, [labels[place] for place in places])
    ax.set_ylabel(chart.axis)
