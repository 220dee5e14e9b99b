"""Charts as SVG, to be put in `markup.figure`. They need no script, and print as they look.

`series` maps each name of the legend to a value for each label; NaN leaves a gap. `unit` follows the numbers.

    bars(["BRD", "MLK"], {"free_trade": [2.2, -1.3]}, unit="%")
    stacked_bars(["GDP", "EV"], {"tariffs": [1, 2], "aid": [-0.5, 1]}, totals=[0.5, 3])
    lines([0.1, 0.2, 0.5], {"mean": [1, 2, 3]}, band=([0, 1, 2], [2, 3, 4]), x_title="tm")
    heat_map(ages, years, values_by_age_and_year, unit="%", row_title="age")
"""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from cgelang.output.page.drawing import CHARACTER, GREY, Scale, breadth, brief, colour, legend, marked, rule, svg, text
from cgelang.output.page.markup import Html, tag

HALF, WIDE = 460, 960
FALL = "#c8642f"
_SHADES = ("#8c3a10", "#b9571f", "#dc8446", "#efb587", "#f9dfc8", "#f4f4f2")
_SHADES_UP = ("#d3e4f1", "#9fc4e0", "#649fcb", "#3274ad", "#174a7c")
MOST_SHADED = 200


def _matrix(series: Mapping[str, ArrayLike]) -> np.ndarray:
    values = np.array([np.asarray(row, float) for row in series.values()], ndmin=2)
    return np.where(np.isfinite(values), values, np.nan)


def _keys(series: Mapping[str, ArrayLike], colours: Sequence[str] | None) -> list[tuple[str, str]]:
    return [(name, colours[k] if colours else colour(k)) for k, name in enumerate(series)]


def _rows(
    labels: Sequence[str], extent: np.ndarray, top: float, pitch: float, width: int, unit: str
) -> tuple[list[Html], Scale, float]:
    """The labels and grid of a chart whose bars lie down, its scale, and its height."""
    most = 32 if width <= HALF else 56
    left = 14 + min(width / 2, max((breadth(label, most) for label in labels), default=0))
    scale, bottom = Scale(extent, left + 6, width - 66), top + pitch * len(labels) + 2
    parts = [text(left - 8, top + pitch * (k + 0.5) + 4, label, "end", most=most) for k, label in enumerate(labels)]
    ticks = [scale.label(tick) + unit for tick in scale.ticks]
    crowded = max(map(len, ticks)) * CHARACTER > scale(scale.step) - scale(0) - 4
    for tick, label in zip(scale.ticks, ticks, strict=True):
        parts.append(rule(scale(tick), top, scale(tick), bottom, tick == 0))
        if not crowded or round(tick / scale.step) % 2 == 0:
            parts.append(text(scale(tick), bottom + 13, label, "middle", "axis"))
    return parts, scale, bottom + 18


def _bar(scale: Scale, start: float, end: float, y: float, height: float, fill: str, hint: str) -> Html:
    left, right = sorted((scale(start), scale(end)))
    return tag("rect", tag("title", hint), x=left, y=float(y), width=right - left, height=float(height), fill=fill)


def bars(
    labels: Sequence[str],
    series: Mapping[str, ArrayLike],
    unit: str = "",
    width: int = HALF,
    colours: Sequence[str] | None = None,
    sign: bool = True,
) -> Html:
    """A group of bars for each label. A single series has its numbers at the side, with their `sign` if changes."""
    values, keys = _matrix(series), _keys(series, colours)
    alone = len(keys) == 1
    parts, top = legend([] if alone else keys, width)
    thickness = 12.0 if alone else max(4.0, 14 / len(keys))
    pitch = thickness * len(keys) + (5 if alone else 7)
    frame, scale, height = _rows(labels, values, top + 2, pitch, width, unit)
    for row, column in np.argwhere(~np.isnan(values)).tolist():
        (name, fill), value = keys[row], values[row, column]
        y = top + 2 + pitch * (column + 0.5) + thickness * (row - len(keys) / 2)
        number = brief(value, sign, unit)
        fill = FALL if alone and value < 0 and not colours else fill
        frame.append(_bar(scale, 0, value, y, thickness, fill, f"{labels[column]}, {name}: {number}"))
        frame += [text(width - 1, y + 10, number, "end")] * alone
    return svg(parts + frame, width, height, "Bar chart")


def stacked_bars(
    labels: Sequence[str],
    series: Mapping[str, ArrayLike],
    unit: str = "",
    width: int = HALF,
    totals: ArrayLike | None = None,
) -> Html:
    """One bar for each label, with gains to the right of zero and losses to the left. A dot marks each total."""
    values, keys = np.nan_to_num(_matrix(series)), _keys(series, None)
    sums = values.sum(axis=0) if totals is None else np.asarray(totals, float)
    ends = np.where(values > 0, values.clip(min=0).cumsum(axis=0), values.clip(max=0).cumsum(axis=0))
    parts, top = legend(keys, width)
    frame, scale, height = _rows(labels, np.append(ends, sums), top + 2, 22, width, unit)
    for row, column in np.argwhere(values).tolist():
        (name, fill), value, end = keys[row], values[row, column], ends[row, column]
        hint = f"{labels[column]}, {name}: {brief(value, True, unit)}"
        frame.append(_bar(scale, end - value, end, top + 6 + 22 * column, 14, fill, hint))
    for column in np.flatnonzero(np.isfinite(sums)).tolist():
        y = top + 13 + 22 * column
        frame.append(tag("circle", cx=scale(sums[column]), cy=y, r=3.5, fill="#fff", stroke="#1c2630"))
        frame.append(text(width - 1, y + 4, brief(sums[column], True, unit), "end"))
    return svg(parts + frame, width, height, "Stacked bar chart")


def _strokes(xs: Sequence[float], values: np.ndarray, scale: Scale) -> str:
    """A path through the points, broken at gaps. Of points on one level, only the ends are needed."""
    ys = np.round([scale(value) for value in values.tolist()], 1)
    before, after = np.append(np.nan, ys[:-1]), np.append(ys[1:], np.nan)
    needed = np.flatnonzero(~np.isnan(ys) & ~((ys == before) & (ys == after))).tolist()
    return "".join(f"M{xs[k]:.1f} {ys[k]:g}h0" if np.isnan(before[k]) else f"L{xs[k]:.1f} {ys[k]:g}" for k in needed)


def lines(
    x: Sequence[str] | Sequence[float],
    series: Mapping[str, ArrayLike],
    unit: str = "",
    width: int = HALF,
    colours: Sequence[str] | None = None,
    band: tuple[ArrayLike, ArrayLike] | None = None,
    x_title: str = "",
    zero: bool = False,
) -> Html:
    """Labels in `x` are spaced evenly, and numbers to scale. `band` shades from low to high; grey lines are dashed."""
    values, keys = _matrix(series), _keys(series, colours)
    edges = np.array(band if band is not None else [], float)
    parts, top = legend(keys if len(keys) > 1 else [], width)
    bottom = top + (170 if width <= HALF else 260)
    scale = Scale(np.append(values, edges), bottom, top + 8, zero)
    left, right = 12 + CHARACTER * max(len(scale.label(tick) + unit) for tick in scale.ticks), width - 18
    if len(x) and isinstance(x[0], str):
        labels = list(map(str, x))
        xs = np.linspace(left, right, len(x)).tolist()
        room = CHARACTER * min(16, max(map(len, labels))) + 14
        marks = [(xs[k], labels[k]) for k in marked(labels, right - left, room)]
    else:
        across = Scale(np.asarray(x, float), left, right, zero=False)
        xs, marks = [across(float(value)) for value in x], [(across(t), across.label(t)) for t in across.ticks]
    for tick in scale.ticks:
        parts.append(rule(left, scale(tick), right, scale(tick), tick == 0))
        parts.append(text(left - 6, scale(tick) + 4, scale.label(tick) + unit, "end", "axis"))
    parts += [text(place, bottom + 16, label, "middle", "axis", 16) for place, label in marks]
    parts += [text((left + right) / 2, bottom + 31, x_title, "middle", "axis", 70)] * bool(x_title)
    if edges.size:
        kept = np.flatnonzero(np.isfinite(edges).all(axis=0))
        outline = [f"{xs[k]:.1f},{scale(edges[side, k]):.1f}" for side in (0, 1) for k in kept[:: 1 - 2 * side]]
        parts.append(tag("polygon", points=" ".join(outline), fill=keys[0][1], opacity="0.18"))
    for (name, stroke), row in zip(keys, values, strict=True):
        look = {"stroke_width": 2, "stroke_linecap": "round", "stroke_dasharray": "4 5" if stroke == GREY else None}
        parts.append(tag("path", tag("title", name), d=_strokes(xs, row, scale), fill="none", stroke=stroke, **look))
        dots = np.flatnonzero(~np.isnan(row)) if len(xs) <= 12 else ()
        parts += [tag("circle", cx=xs[k], cy=scale(row[k]), r=2.5, fill=stroke) for k in dots]
    return svg(parts, width, bottom + (36 if x_title else 22), "Line chart")


def shade_limit(values: np.ndarray) -> float:
    """Where the darkest shade begins. A few extreme cells would otherwise leave all others white."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(f"{np.quantile(sizes, 0.98):.2g}") if sizes.size else 1.0


def heat_map(
    rows: Sequence[str],
    columns: Sequence[str],
    values: ArrayLike,
    unit: str = "",
    width: int = HALF,
    row_title: str = "",
    column_title: str = "",
) -> Html:
    """Blue above zero, orange below, and blank where a value is missing. Past 200 rows or columns, every nth shows."""
    down, along = (slice(None, None, max(1, -(-len(labels) // MOST_SHADED))) for labels in (rows, columns))
    shown, rows, columns = np.asarray(values, float)[down, along], rows[down], columns[along]
    present = np.isfinite(shown)
    limit = shade_limit(shown)
    shades = (*_SHADES, *_SHADES_UP)
    classes = np.where(present, np.round(5 * np.where(present, shown, 0).clip(-limit, limit) / limit) + 5, -1)
    left = 10 + 16 * bool(row_title) + max((breadth(label, 20) for label in rows), default=0)
    top, across = 26.0, (width - 12 - left) / max(1, len(columns))
    pitch = min(22.0, max(200 / max(1, len(rows)), 3 if all(map(str.isdecimal, rows)) else 13))
    bottom = top + pitch * len(rows)
    runs: dict[int, list[str]] = {}
    for row, line in enumerate(classes.astype(int).tolist()):
        start = 0
        for shade, same in groupby(line):
            length = len(list(same))
            runs.setdefault(shade, []).append(f"M{start} {row}h{length}v1h-{length}z")
            start += length
    cells = [tag("path", d="".join(outline), fill=shades[shade]) for shade, outline in runs.items() if shade >= 0]
    place = f"translate({left:.1f} {top}) scale({across:.4f} {pitch:.4f})"
    parts = [tag("g", *cells, transform=place, shape_rendering="crispEdges")]
    for row, column in np.argwhere(present).tolist() if across >= 46 and pitch >= 13 else ():
        look = "font-size:10.5px" + ";fill:#fff" * int(abs(classes[row, column] - 5) > 3)
        x, y = left + across * (column + 0.5), top + pitch * (row + 0.5) + 4
        parts.append(tag("text", brief(shown[row, column]), x=x, y=y, text_anchor="middle", style=look))
    for k in marked(rows, bottom - top, 12.5):
        parts.append(text(left - 5, top + pitch * (k + 0.5) + 4, rows[k], "end", "axis", 20))
    for k in marked(columns, across * len(columns), CHARACTER * min(12, max(map(len, columns), default=0)) + 10):
        parts.append(text(left + across * (k + 0.5), bottom + 14, columns[k], "middle", "axis", 12))
    parts.append(text((left + width) / 2, bottom + 29, column_title, "middle", "axis", 60))
    turned = f"translate(10 {(top + bottom) / 2:.0f}) rotate(-90)"
    parts.append(tag("g", text(0, 0, row_title, "middle", "axis", 34), transform=turned))
    key = (left + width) / 2 - 77
    parts += [tag("rect", x=key + 14 * k, y=6, width=14, height=10, fill=fill) for k, fill in enumerate(shades)]
    parts.append(text(key - 6, 15, f"≤ {brief(-limit)}{unit}", "end", "axis"))
    parts.append(text(key + 160, 15, f"≥ {brief(limit, True)}{unit}", "", "axis"))
    return svg(parts, width, bottom + (34 if column_title else 20), "Heat map")
