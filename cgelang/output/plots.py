"""One series as a matplotlib chart: bars, paths or a heat map."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cgelang.errors import UsageError
from cgelang.output.page.heat_map import shade_limit
from cgelang.output.page.shapes import COLOURS, FALL, GREY, GRID
from cgelang.results.changes import largest_columns
from cgelang.results.groups import SeriesGroup
from cgelang.results.series import Series
from cgelang.support.arrays import Floats, Ints
from cgelang.support.number_formats import amount

# What a figure of the usual size can hold and stay legible.
_MOST_BARS = 30
_MOST_BARS_IN_LARGE_TYPE = 18
_MOST_BARS_WITH_NUMBERS = 10
_MOST_BANDS = 6
_MOST_ROW_LABELS = 15

Axes = Any
"""Those of matplotlib, which is optional."""


@dataclass(frozen=True)
class _Plotted:
    """A series, and whether its changes or its levels are drawn."""

    group: SeriesGroup
    as_change: bool

    @property
    def series(self) -> Series:
        return self.group.first

    @property
    def values(self) -> Floats:
        if self.as_change:
            return self.group.shown[0]
        return self.group.clean[0].values

    @property
    def caption(self) -> str:
        if self.as_change:
            return self.group.caption()
        return ""

    @property
    def has_reference(self) -> bool:
        """Whether levels are drawn, and those of the reference are worth drawing beside them."""
        return not self.as_change and self.group.shows_change

    def selection(self, cells: Ints) -> str:
        """What to say if only some cells are drawn."""
        if len(cells) < self.group.size:
            return f"the {len(cells)} furthest from zero, of {self.group.size:,}"
        return ""


def plot(series: Series, change: bool | None = None, ax: Axes = None) -> Axes:
    """Draw changes for an indexed symbol and levels for a single one, unless `change` says otherwise."""
    pyplot = _pyplot()
    group = SeriesGroup([series])
    if change is None:
        change = group.indexed
    plotted = _Plotted(group, change and group.shows_change)
    with pyplot.rc_context({"text.parse_math": False}):  # dollar signs in labels and descriptions are not formulas
        if ax is None:
            _, ax = pyplot.subplots(figsize=(7, 4.2), layout="constrained")
        remark = _draw(ax, plotted)
        subtitle = "; ".join(filter(None, (series.run.name, remark)))
        ax.set_title(f"{group.title}\n{subtitle}", loc="left", fontsize=11)
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def _pyplot() -> Any:
    try:
        import matplotlib.pyplot as pyplot
    except ImportError:
        help = 'run `pip install matplotlib` (the extra `plot`), or save a page with charts: result.save("report.html")'
        raise UsageError("E0951", "`plot` needs matplotlib, which is not installed", help=help) from None
    return pyplot


def _draw(ax: Axes, plotted: _Plotted) -> str:
    """Draw the chart that suits the series. Like each of those below, it gives a remark on what was left out."""
    if len(plotted.series.run.periods) <= 1:
        return _bars(ax, plotted)
    axis = plotted.series.cells.counted_axis
    if axis is not None:
        return _heat_map(ax, plotted, axis)
    return _lines(ax, plotted)


def _bars(ax: Axes, plotted: _Plotted) -> str:
    series = plotted.series
    cells = largest_columns(plotted.values, _MOST_BARS)
    places = np.arange(len(cells))
    if plotted.has_reference:
        _paired_bars(ax, plotted, cells)
    else:
        values = plotted.values[0, cells]
        ax.barh(places, values, 0.7, color=np.where(values < 0, FALL, COLOURS[0]).tolist())
    labels = [label or series.name for label in series.cells.for_readers(cells)]
    font_size = 10 if len(cells) <= _MOST_BARS_IN_LARGE_TYPE else 7
    ax.set_yticks(places, labels, parse_math=False, fontsize=font_size)
    ax.set_ylim(max(1, len(cells)) - 0.4, -0.6)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_xlabel(plotted.caption)
    return plotted.selection(cells)


def _paired_bars(ax: Axes, plotted: _Plotted, cells: Ints) -> None:
    """For each cell, a bar for the reference above one for the run."""
    run = plotted.series.run
    places = np.arange(len(cells))
    before = ax.barh(places - 0.2, plotted.group.clean[0].reference[0, cells], 0.4, color=GREY)
    after = ax.barh(places + 0.2, plotted.values[0, cells], 0.4, color=COLOURS[0])
    if len(cells) <= _MOST_BARS_WITH_NUMBERS:
        ax.bar_label(before, fmt=amount, padding=3)
        ax.bar_label(after, fmt=amount, padding=3)
    ax.margins(x=0.18)
    ax.legend([before, after], [run.reference_name, run.name], frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _lines(ax: Axes, plotted: _Plotted) -> str:
    run = plotted.series.run
    periods = [int(period) for period in run.periods]
    cells = largest_columns(plotted.values, len(COLOURS))
    labels = [label or run.name for label in plotted.series.cells.for_readers(cells)]
    drawn = []
    for cell, colour in zip(cells, COLOURS, strict=False):
        drawn += ax.plot(periods, plotted.values[:, cell], color=colour)
    if plotted.has_reference and not plotted.group.indexed:
        drawn += ax.plot(periods, plotted.group.clean[0].reference[:, 0], "--", color=GREY)
        labels.append(run.reference_name)
    ax.legend(drawn, labels, frameon=False)
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.ticklabel_format(useOffset=False)
    ax.grid(axis="y", color=GRID)
    ax.set_ylabel(plotted.caption)
    return plotted.selection(cells)


def _heat_map(ax: Axes, plotted: _Plotted, axis: int) -> str:
    """The labels of any other index are stacked, one band each."""
    series = plotted.series
    rows = series.cells.blocks[0].sets[axis]
    bands, count = series.cells.bands(plotted.values, axis, _MOST_BANDS)
    stacked = np.vstack([band.values for band in bands])
    limit = shade_limit(stacked)
    first = int(series.run.periods[0])
    extent = (first - 0.5, first + len(series.run.periods) - 0.5, len(stacked) - 0.5, -0.5)
    image = ax.imshow(stacked, "RdBu", aspect="auto", interpolation="nearest", vmin=-limit, vmax=limit, extent=extent)

    step = math.ceil(len(stacked) / _MOST_ROW_LABELS)
    ticks = {}
    for number, band in enumerate(bands):
        top = number * len(rows)
        for row in range(0, len(rows), step):
            ticks[top + row] = f"{band.label} {rows.texts[row]}".strip()
        if number > 0:
            ax.axhline(top - 0.5, color="black", linewidth=0.8)
    ax.set_yticks(list(ticks), list(ticks.values()), parse_math=False)
    ax.set(xlabel="period", ylabel=rows.name)
    ax.figure.colorbar(image, ax=ax, label=plotted.caption, extend="both")
    if count > len(bands):
        return f"the first {len(bands)} of {count:,} groups"
    return ""
