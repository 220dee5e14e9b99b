"""Charts whose bars lie down, one row for each label: plain bars, panels of bars, and intervals."""

from collections.abc import Mapping, Sequence

import numpy as np

from cgelang.output.page.axes import Scale
from cgelang.output.page.shapes import (
    CHARACTER_WIDTH,
    COLOURS,
    FALL,
    FULL_WIDTH,
    HALF_WIDTH,
    SvgChart,
    SvgDot,
    SvgRect,
    SvgRule,
    SvgShape,
    SvgText,
    widest,
)
from cgelang.support.arrays import Floats
from cgelang.support.number_formats import brief

_LONGEST_LABEL = 32
_ROW_HEIGHT = 17
_BAR_HEIGHT = 12
_SCALE_END = HALF_WIDTH - 66  # the numbers stand to the right of it
_AXIS_HEIGHT = 18

_PANEL_TOP = 22  # the panel's name stands above it
_PANEL_NUMBER_WIDTH = 60
_PANEL_SHADE = "#f3f5f8"

_INTERVAL_ROW_HEIGHT = 20
_LONGEST_UNCROWDED_TICK = 5  # of longer ones, every second is written


def _fill(value: float) -> str:
    if value < 0:
        return FALL
    return COLOURS[0]


def bars(labels: Sequence[str], name: str, values: Floats, unit: str = "", sign: bool = True) -> SvgChart:
    """A bar for each label, with its number at the side: with its `sign`, if it is a change. NaN leaves a gap."""
    top = 2
    bottom = top + _ROW_HEIGHT * len(labels) + 2
    left = 14 + min(HALF_WIDTH / 2, widest(labels, _LONGEST_LABEL))
    scale = Scale(values, left + 6, _SCALE_END)
    middles = [top + _ROW_HEIGHT * (row + 0.5) for row in range(len(labels))]

    shapes: list[SvgShape] = []
    for label, middle in zip(labels, middles, strict=True):
        shapes.append(SvgText(left - 8, middle + 4, label, "end", most=_LONGEST_LABEL))
    shapes += _grid(scale, top, bottom, unit)
    for label, middle, value in zip(labels, middles, values, strict=True):
        if not np.isfinite(value):
            continue
        number = brief(value, sign, unit)
        start, end = sorted((scale(0), scale(value)))
        hint = f"{label}, {name}: {number}"
        shapes.append(SvgRect(start, middle - _BAR_HEIGHT / 2, end - start, _BAR_HEIGHT, _fill(value), hint))
        shapes.append(SvgText(HALF_WIDTH - 1, middle + 4, number, "end"))
    return SvgChart(shapes, HALF_WIDTH, bottom + _AXIS_HEIGHT, "Bar chart")


def _grid(scale: Scale, top: float, bottom: float, unit: str) -> list[SvgShape]:
    """An upright line at each tick. Where the ticks' labels would touch, every second is written."""
    labels = [scale.label(tick) + unit for tick in scale.ticks]
    room = scale(scale.step) - scale(0) - 4
    crowded = max(map(len, labels)) * CHARACTER_WIDTH > room
    shapes: list[SvgShape] = []
    for tick, label in zip(scale.ticks, labels, strict=True):
        x = scale(tick)
        shapes.append(SvgRule(x, top, x, bottom, strong=tick == 0))
        if not crowded or round(tick / scale.step) % 2 == 0:
            shapes.append(SvgText(x, bottom + 13, label, "middle", "axis"))
    return shapes


def bar_panels(labels: Sequence[str], panels: Mapping[str, Floats], extent: Floats, unit: str, sign: bool) -> SvgChart:
    """A panel of bars for each name, side by side on one scale, which holds all of `extent`."""
    known = np.append(extent[np.isfinite(extent)], 0.0)
    span = np.ptp(known) or 1.0
    left = 12 + widest(labels, _LONGEST_LABEL)
    width = (FULL_WIDTH - left) / len(panels)
    room = width - _PANEL_NUMBER_WIDTH - 14
    starts = [left + panel * width for panel in range(len(panels))]
    tops = [_PANEL_TOP + _ROW_HEIGHT * row for row in range(len(labels))]
    bottom = _PANEL_TOP + _ROW_HEIGHT * len(labels)

    shapes: list[SvgShape] = [SvgRect(start, 0, width, bottom, _PANEL_SHADE) for start in starts[::2]]
    shapes += [SvgRule(0, y, FULL_WIDTH, y) for y in (*tops, bottom)]
    shapes += [SvgText(0, top + 12.5, label, most=_LONGEST_LABEL) for top, label in zip(tops, labels, strict=True)]
    for start, (name, values) in zip(starts, panels.items(), strict=True):
        zero = start + _PANEL_NUMBER_WIDTH + 6 - room * known.min() / span
        shapes.append(SvgText(start + width / 2, 15, name, "middle", "strong", most=int(width / CHARACTER_WIDTH) - 2))
        for top, value in zip(tops, values.tolist(), strict=True):
            if np.isfinite(value):
                length = room * value / span
                shapes.append(SvgRect(min(zero, zero + length), top + 3, abs(length), 11, _fill(value)))
                shapes.append(SvgText(start + _PANEL_NUMBER_WIDTH, top + 12.5, brief(value, sign, unit), "end"))
        shapes.append(SvgRule(zero, _PANEL_TOP, zero, bottom, strong=True))
    return SvgChart(shapes, FULL_WIDTH, bottom + 4, "Bar charts, one for each scenario")


def intervals(labels: Sequence[str], means: Floats, lows: Floats, highs: Floats) -> SvgChart:
    """For each label, a dot at its mean within a bar from low to high."""
    left = 14 + widest(labels, _LONGEST_LABEL)
    bottom = _INTERVAL_ROW_HEIGHT * len(labels) + 4
    scale = Scale(np.concatenate([lows, highs, means]), left + 6, _SCALE_END)
    shapes: list[SvgShape] = []
    for number, tick in enumerate(scale.ticks):
        x = scale(tick)
        shapes.append(SvgRule(x, 0, x, bottom, strong=tick == 0))
        if len(scale.label(tick)) <= _LONGEST_UNCROWDED_TICK or number % 2 == 0:
            shapes.append(SvgText(x, bottom + 13, scale.label(tick), "middle", "axis"))
    for row, (label, mean, low, high) in enumerate(zip(labels, means, lows, highs, strict=True)):
        y = _INTERVAL_ROW_HEIGHT * row + 12
        shapes.append(SvgText(left - 8, y + 4, label, "end", most=_LONGEST_LABEL))
        if not np.isfinite([mean, low, high]).all():
            continue
        hint = f"{label}: {brief(low)} to {brief(high)}"
        shapes.append(SvgRect(scale(low), y - 4, scale(high) - scale(low), 8, COLOURS[0], hint, True, opacity=0.35))
        shapes.append(SvgDot(scale(mean), y, 3.5, COLOURS[0]))
        shapes.append(SvgText(HALF_WIDTH - 1, y + 4, brief(mean, sign=True), "end"))
    return SvgChart(shapes, HALF_WIDTH, bottom + _AXIS_HEIGHT, "Means and intervals")
