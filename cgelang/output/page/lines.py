"""Line charts: paths over time, and results along a parameter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgelang.output.page.axes import ChartSeries, Scale, chart_series, legend, marked
from cgelang.output.page.shapes import (
    CHARACTER_WIDTH,
    GREY,
    HALF_WIDTH,
    SvgArea,
    SvgChart,
    SvgCurve,
    SvgDot,
    SvgRule,
    SvgShape,
    SvgText,
)
from cgelang.support.arrays import Floats

_PLOT_HEIGHT = 170
_RIGHT = HALF_WIDTH - 18
_LONGEST_MARK = 16
_LONGEST_AXIS_TITLE = 70
_MOST_DOTS = 12  # more would run together


class _Across(NamedTuple):
    """The level axis: the position of each point, and the labels to write with theirs."""

    points: list[float]
    marks: list[tuple[float, str]]


def lines(
    x: Sequence[str] | Sequence[float],
    values_by_name: Mapping[str, ArrayLike],
    unit: str = "",
    *,
    colours: Sequence[str] | None = None,
    band: tuple[ArrayLike, ArrayLike] | None = None,
    x_title: str = "",
    zero: bool = False,
) -> SvgChart:
    """A line for each name. Labels in `x` are spaced evenly, and numbers to scale.

    `band` is shaded from low to high. Grey lines are dashed. With `zero`, the scale includes it.
    """
    series = chart_series(values_by_name, colours)
    edges = np.array(band or [], float)
    shapes, top = legend(series, HALF_WIDTH)
    bottom = top + _PLOT_HEIGHT
    scale = Scale(np.append([one.values for one in series], edges), bottom, top + 8, zero)
    tick_labels = [scale.label(tick) + unit for tick in scale.ticks]
    left = 12 + CHARACTER_WIDTH * max(map(len, tick_labels))
    across = _across(x, left)

    for tick, label in zip(scale.ticks, tick_labels, strict=True):
        y = scale(tick)
        shapes.append(SvgRule(left, y, _RIGHT, y, strong=tick == 0))
        shapes.append(SvgText(left - 6, y + 4, label, "end", "axis"))
    for place, label in across.marks:
        shapes.append(SvgText(place, bottom + 16, label, "middle", "axis", _LONGEST_MARK))
    height = bottom + 22
    if x_title:
        shapes.append(SvgText((left + _RIGHT) / 2, bottom + 31, x_title, "middle", "axis", _LONGEST_AXIS_TITLE))
        height += 14
    if edges.size:
        shapes += _band(across.points, edges, scale, series[0].colour)
    for one in series:
        shapes += _line(across.points, one, scale)
    return SvgChart(shapes, HALF_WIDTH, height, "Line chart")


def _across(x: Sequence[str] | Sequence[float], left: float) -> _Across:
    if len(x) and isinstance(x[0], str):
        labels = [str(label) for label in x]
        points = np.linspace(left, _RIGHT, len(x)).tolist()
        each = CHARACTER_WIDTH * min(_LONGEST_MARK, max(map(len, labels))) + 14
        return _Across(points, [(points[place], labels[place]) for place in marked(labels, _RIGHT - left, each)])
    scale = Scale(np.asarray(x, float), left, _RIGHT, zero=False)
    return _Across([scale(float(value)) for value in x], [(scale(tick), scale.label(tick)) for tick in scale.ticks])


def _band(points: Sequence[float], edges: Floats, scale: Scale, fill: str) -> list[SvgShape]:
    """The area out along the low edge and back along the high one."""
    low, high = edges
    known = np.flatnonzero(np.isfinite(edges).all(axis=0)).tolist()
    if not known:
        return []
    corners = [f"{points[place]:.1f},{scale(low[place]):.1f}" for place in known]
    corners += [f"{points[place]:.1f},{scale(high[place]):.1f}" for place in known[::-1]]
    return [SvgArea(f"M{' '.join(corners)}z", fill, opacity=0.18)]


def _line(points: Sequence[float], series: ChartSeries, scale: Scale) -> list[SvgShape]:
    outline = _outline(points, series.values, scale)
    shapes: list[SvgShape] = [SvgCurve(outline, series.colour, series.name, dashed=series.colour == GREY)]
    if len(points) <= _MOST_DOTS:
        for place in np.flatnonzero(~np.isnan(series.values)).tolist():
            shapes.append(SvgDot(points[place], scale(series.values[place]), 2.5, series.colour))
    return shapes


def _outline(points: Sequence[float], values: Floats, scale: Scale) -> str:
    """A path through the points, broken at gaps. Of points on one level, only the ends are needed."""
    heights = np.round([scale(value) for value in values.tolist()], 1)
    before = np.append(np.nan, heights[:-1])
    after = np.append(heights[1:], np.nan)
    on_a_level = (heights == before) & (heights == after)
    strokes = []
    for place in np.flatnonzero(~np.isnan(heights) & ~on_a_level).tolist():
        position = f"{points[place]:.1f} {heights[place]:g}"
        if np.isnan(before[place]):
            strokes.append(f"M{position}h0")  # the stroke of no length makes a point between two gaps visible
        else:
            strokes.append(f"L{position}")
    return "".join(strokes)
