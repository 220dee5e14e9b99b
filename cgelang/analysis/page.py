"""The outcome of an analysis as HTML: one page that works offline, or a piece for a notebook."""

from typing import NamedTuple

from cgelang.analysis.contents import PERIOD_AXIS, AnalysisChart, Bars, Display, Intervals, OutcomeContents, Shades
from cgelang.output.files.documents import Document
from cgelang.output.page.bars import bars, intervals
from cgelang.output.page.heat_map import heat_map
from cgelang.output.page.lines import lines
from cgelang.output.page.parts import Gallery, PageFigure, PageTable, TableCell, cells_of
from cgelang.output.page.rendering import render_page, render_template
from cgelang.output.page.shapes import SvgChart

_MOST_CHARTS = 40  # several screens of them


class _CaptionedTable(NamedTuple):
    caption: str
    table: PageTable


def page_of(outcome: OutcomeContents) -> str:
    """The whole page: what the terminal shows, the charts, and the record."""
    return render_page(
        "analysis/templates/page.html.j2",
        title=outcome.title,
        subtitle=outcome.record.get("title") or f"Model {outcome.record['model']}",
        record=outcome.record,
        outcome=outcome,
        tables=_tables(outcome.displays),
        details=_tables(outcome.details),
        charts=_gallery(outcome),
    )


def for_notebook(outcome: OutcomeContents) -> str:
    """The title, and the warnings, tables and notes that the terminal shows."""
    return render_template("analysis/templates/notebook.html.j2", outcome=outcome, tables=_tables(outcome.displays))


def document_of(outcome: OutcomeContents) -> Document:
    """The tables and notes that the terminal shows, for LaTeX or Markdown."""
    warnings = dict.fromkeys(f"Warning: {warning.headline}." for warning in outcome.warnings)
    notes = [note.replace("`", "") for note in (*outcome.preface, *outcome.notes, *warnings)]
    return Document(outcome.title, _tables(outcome.displays), notes)


def _tables(displays: list[Display]) -> list[_CaptionedTable]:
    return [_CaptionedTable(display.caption, _table(display)) for display in displays]


def _table(display: Display) -> PageTable:
    rows = []
    for texts in display.rows:
        cells = cells_of(texts)
        if len(cells) > 1:  # a single cell is a remark, and spans the table
            cells += [TableCell("")] * (len(display.header) - len(cells))
        rows.append(cells)
    for number in display.indented:
        rows[number][0] = rows[number][0]._replace(style="cell")
    for number in display.headings:
        rows[number][0] = rows[number][0]._replace(style="group")
    return PageTable(cells_of(display.header), rows, display.left)


def _gallery(outcome: OutcomeContents) -> Gallery:
    figures = [PageFigure(chart.title, [_drawn(chart)], chart.caption) for chart in outcome.charts[:_MOST_CHARTS]]
    left_out = len(outcome.charts) - len(figures)
    if left_out:
        return Gallery(figures, f"{left_out} more are left out; `--only` chooses results.")
    return Gallery(figures)


def _drawn(chart: AnalysisChart) -> SvgChart:
    if isinstance(chart, Bars):
        return bars(chart.labels, chart.title, chart.values)
    if isinstance(chart, Intervals):
        return intervals(chart.labels, chart.means, chart.lows, chart.highs)
    if isinstance(chart, Shades):
        return heat_map(chart.labels, chart.periods, chart.values, "", chart.axis, PERIOD_AXIS)
    x = chart.x
    if chart.axis == PERIOD_AXIS:
        x = x.astype(str)  # as labels, so that a year has no comma
    return lines(x.tolist(), chart.lines, band=chart.band, x_title=chart.axis)
