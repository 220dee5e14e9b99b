"""A replication as plain text: each table of the source, and a summary of them all."""

import textwrap
from collections.abc import Mapping, Sequence

from cgelang.analysis.replication.comparison import ComparedFigure, fit_of_changes
from cgelang.support.text_tables import LINE_WIDTH, TextRow, aligned

_HEADER = ("scenario", "item", "index", "printed", "ours", "gap", "unit", "note")
_WORD_COLUMNS = ("table", "scenario", "item", "index", "unit", "note")
_SUMMARY_HEADER = ("table", "figures", "as printed", "different", "out of reach", "mean gap", "correlation")
_EXTRA_DECIMALS = 2  # beyond the source's, to show which way ours would round
_EXACT_DECIMALS = 9  # a value that is whole to this many decimals is a count or a sign


def paragraphs(texts: Sequence[str]) -> str:
    """Each text wrapped, under the one before."""
    return "\n".join(textwrap.fill(text, LINE_WIDTH, break_on_hyphens=False) for text in texts)


def table_text(name: str, remarks: Sequence[str], rows: Sequence[ComparedFigure]) -> str:
    """One table of the source, with our figure beside each of its own."""
    heading = [f"Table {name}", *remarks] if name else ["Figures"]
    return f"{paragraphs(heading)}\n\n{_without_empty_columns(_HEADER, [_figure_row(row) for row in rows])}"


def _figure_row(row: ComparedFigure) -> TextRow:
    figure = row.figure
    ours = "-"
    gap = "-"
    if row.ours is not None and row.gap is not None:
        decimals = figure.decimals
        if not round(row.ours, _EXACT_DECIMALS).is_integer():
            decimals += _EXTRA_DECIMALS
        ours = f"{round(row.ours, decimals) + 0.0:.{decimals}f}"
        gap = f"{row.gap:+.{decimals}f}"
        if float(gap) == 0:
            gap = "0"
    return figure.scenario, figure.item, figure.index, figure.written, ours, gap, figure.unit, row.note


def summary_text(tables: Mapping[str, Sequence[ComparedFigure]]) -> str:
    """A line for each table, and one for all if there are several."""
    everything: list[ComparedFigure] = []
    for figures in tables.values():
        everything += figures
    rows = [_summary_row(name, figures) for name, figures in tables.items()]
    if len(tables) > 1:
        rows.append(_summary_row("all", everything))
    legend = "A figure is as printed if ours rounds to it."
    if fit_of_changes(everything).mean_gap is not None:
        legend += " The mean gap, in percentage points, and the correlation are over the figures that are changes."
    return f"{paragraphs([legend])}\n\n{_without_empty_columns(_SUMMARY_HEADER, rows)}"


def _summary_row(name: str, figures: Sequence[ComparedFigure]) -> TextRow:
    same = sum(figure.agrees for figure in figures)
    missing = sum(figure.ours is None for figure in figures)
    row = [name]
    for count in (len(figures), same, len(figures) - same - missing, missing):
        row.append(f"{count:,}")
    for measure in fit_of_changes(figures):
        row.append("" if measure is None else f"{measure:.2f}")
    return row


def _without_empty_columns(header: TextRow, rows: Sequence[TextRow]) -> str:
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    left = [number for number, column in enumerate(columns) if column[0] in _WORD_COLUMNS]
    return aligned(list(zip(*columns, strict=True)), left)
