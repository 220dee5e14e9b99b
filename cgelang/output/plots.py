"""One series as a matplotlib chart."""

from typing import Any

import numpy as np

from cgelang.errors import UsageError
from cgelang.output.page.charts import FALL, shade_limit
from cgelang.output.page.drawing import COLOURS, GREY
from cgelang.output.page.page_tables import amount
from cgelang.results.changes import SeriesGroup, counted_axis, largest, slices, spoken_labels
from cgelang.results.series import Series

_MOST_BARS = 30


def plot(series: Series, change: bool | None = None, ax: Any = None) -> Any:
    """Changes for an indexed symbol and levels for a single one, unless `change` says otherwise."""
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        help = 'run `pip install matplotlib` (the extra `plot`), or save a page with charts: result.save("report.html")'
        raise UsageError("E0951", "`plot` needs matplotlib, which is not installed", help=help) from None
    topic = SeriesGroup([series])
    change = (topic.indexed if change is None else change) and topic.measure != "level"
    values = topic.shown[0] if change else topic.parts[0][1]
    # Dollar signs in labels and descriptions are not formulas.
    with plt.rc_context({"text.parse_math": False}):
        ax = ax or plt.subplots(figsize=(7, 4.2), layout="constrained")[1]
        caption = topic.caption() if change else ""
        if len(series.periods) < 2:
            remark = _bars(ax, topic, values, change, caption)
        elif (axis := counted_axis(series)) is not None:
            remark = _heat_map(ax, series, values, axis, caption)
        else:
            remark = _lines(ax, topic, values, change, caption)
        ax.set_title(f"{topic.title}\n{'; '.join(filter(None, (series.run.name, remark)))}", loc="left", fontsize=11)
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def _selection(cells: np.ndarray, topic: SeriesGroup) -> str:
    return f"the {len(cells)} furthest from zero, of {topic.size:,}" * (len(cells) < topic.size)


def _bars(ax: Any, topic: SeriesGroup, values: np.ndarray, change: bool, caption: str) -> str:
    series, cells = topic.series[0], largest(values, _MOST_BARS)
    places, row = np.arange(len(cells)), values[0, cells]
    if change or topic.measure == "level":
        ax.barh(places, row, 0.7, color=[FALL if value < 0 else COLOURS[0] for value in row])
    else:
        pair = [ax.barh(places - 0.2, topic.parts[0][0][0, cells], 0.4, color=GREY)]
        pair.append(ax.barh(places + 0.2, row, 0.4, color=COLOURS[0]))
        for bars in pair if len(cells) <= 10 else ():
            ax.bar_label(bars, fmt=amount, padding=3)
        ax.margins(x=0.18)
        ax.legend(
            pair, [series.run.reference.name, series.run.name], frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
        )
    labels = [label or series.name for label in spoken_labels(series, cells)]
    ax.set_yticks(places, labels, parse_math=False, fontsize=10 if len(cells) <= 18 else 7)
    ax.set_ylim(max(1, len(cells)) - 0.4, -0.6)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_xlabel(caption)
    return _selection(cells, topic)


def _lines(ax: Any, topic: SeriesGroup, values: np.ndarray, change: bool, caption: str) -> str:
    series, cells = topic.series[0], largest(values, len(COLOURS))
    periods, drawn = list(map(int, series.periods)), []
    labels = [label or series.run.name for label in spoken_labels(series, cells)]
    for cell, colour in zip(cells, COLOURS, strict=False):
        drawn += ax.plot(periods, values[:, cell], color=colour)
    if not change and not topic.indexed and topic.measure != "level":
        drawn += ax.plot(periods, topic.parts[0][0][:, 0], "--", color=GREY)
        labels.append(series.run.reference.name)
    ax.legend(drawn, labels, frameon=False)
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.ticklabel_format(useOffset=False)
    ax.grid(axis="y", color="#e4e8ec")
    ax.set_ylabel(caption)
    return _selection(cells, topic)


def _heat_map(ax: Any, series: Series, values: np.ndarray, axis: int, caption: str) -> str:
    """The groups of any other index are stacked, one band each."""
    members = series.run.layout.cells_of(series.parts[0].name).sets[axis]
    grids, count = slices(series, values, axis, 6)
    stacked = np.vstack([grid for _, grid in grids])
    limit, first = shade_limit(stacked), int(series.periods[0])
    extent = (first - 0.5, first + len(series.periods) - 0.5, len(stacked) - 0.5, -0.5)
    image = ax.imshow(stacked, "RdBu", aspect="auto", interpolation="nearest", vmin=-limit, vmax=limit, extent=extent)
    marks = range(0, len(members), -(-len(stacked) // 15))
    ticks = {
        band * len(members) + k: f"{label} {members.texts[k]}".strip()
        for band, (label, _) in enumerate(grids)
        for k in marks
    }
    ax.set_yticks(list(ticks), list(ticks.values()), parse_math=False)
    for band in range(1, len(grids)):
        ax.axhline(band * len(members) - 0.5, color="black", linewidth=0.8)
    ax.set(xlabel="period", ylabel=members.name)
    ax.figure.colorbar(image, ax=ax, label=caption, extend="both")
    return f"the first {len(grids)} of {count:,} groups" * (count > len(grids))
