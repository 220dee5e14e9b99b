"""The outcome of an analysis as one page that works offline."""

import numpy as np

from cgelang.analysis.outcome import Bars, Display, Lines, Outcome
from cgelang.output.page import charts, drawing, markup
from cgelang.output.page.markup import Html, tag

_MOST_CHARTS = 40


def tables_of(outcome: Outcome) -> Html:
    """The warnings, tables and notes that the terminal shows."""
    alerts = (
        tag("div", tag("p", tag("b", "Warning: "), markup.prose("; ".join([w.headline, *w.notes]))), class_="warning")
        for w in outcome.warnings
    )
    return markup.join(*alerts, *map(_table, outcome.displays), *map(markup.note, outcome.notes))


def page_of(outcome: Outcome) -> str:
    figures = [markup.figure(chart.title, _drawn(chart), chart.caption) for chart in outcome.charts[:_MOST_CHARTS]]
    more = len(outcome.charts) - _MOST_CHARTS
    rest = [markup.note(f"{more} more are left out; `--only` chooses results.")] * (more > 0)
    body = [markup.section("Results", tables_of(outcome))]
    body += [markup.section("Charts", markup.grid(*figures), *rest)] * bool(figures)
    body.append(markup.section("How this was made", markup.facts(outcome.origin())))
    return markup.page(outcome.title, body, f"Model {outcome.record['model']}", outcome.record)


def _table(shown: Display) -> Html:
    width = len(shown.header)
    rows = [[*row, *[""] * (width - len(row))] if len(row) > 1 else row for row in shown.rows]
    rows = [[markup.Cell(row[0], "cell") if row[0].startswith("  ") else row[0], *row[1:]] for row in rows]  # type: ignore[list-item]
    return markup.join(tag("h3", shown.caption) if shown.caption else "", markup.table(shown.header, rows, shown.left))


def _drawn(chart: Bars | Lines) -> Html:
    if isinstance(chart, Lines):
        x = (chart.x.astype(str) if chart.axis == "period" else chart.x).tolist()
        return charts.lines(x, chart.lines, band=chart.band, x_title=chart.axis)
    return charts.bars(chart.labels, {chart.title: chart.values}) if chart.ranges is None else _intervals(chart)


def _intervals(chart: Bars) -> Html:
    assert chart.ranges is not None
    left = 14 + max(drawing.breadth(label, 32) for label in chart.labels)
    scale, bottom = (
        drawing.Scale(np.append(chart.ranges, chart.values), left + 6, charts.HALF - 66),
        20 * len(chart.labels) + 4,
    )
    parts = []
    for k, tick in enumerate(scale.ticks):
        parts.append(drawing.rule(scale(tick), 0, scale(tick), bottom, tick == 0))
        if len(scale.label(tick)) < 6 or k % 2 == 0:
            parts.append(drawing.text(scale(tick), bottom + 13, scale.label(tick), "middle", "axis"))
    for k, (label, mean, low, high) in enumerate(zip(chart.labels, chart.values, *chart.ranges, strict=True)):
        y = 20.0 * k + 12
        parts.append(drawing.text(left - 8, y + 4, label, "end", most=32))
        if np.isfinite([mean, low, high]).all():
            hint = tag("title", f"{label}: {drawing.brief(low)} to {drawing.brief(high)}")
            span = {"x": float(scale(low)), "width": float(scale(high) - scale(low))}
            parts.append(tag("rect", hint, **span, y=y - 4, height=8, rx=2, fill=drawing.colour(0), opacity="0.35"))
            parts.append(tag("circle", cx=float(scale(mean)), cy=y, r=3.5, fill=drawing.colour(0)))
            parts.append(drawing.text(charts.HALF - 1, y + 4, drawing.brief(mean, True), "end"))
    return drawing.svg(parts, charts.HALF, bottom + 18, "Means and intervals")
