"""A replication in words and tables: each table of the source, a summary of them all, and its conclusions."""

import textwrap
from collections.abc import Mapping, Sequence

from cgelang.analysis.contents import Display
from cgelang.analysis.replication.claims import HOLDS, UNTESTED, Finding, JudgedClaim
from cgelang.analysis.replication.comparison import ComparedFigure, fit_of_changes, median_error
from cgelang.support.text_tables import LINE_WIDTH, TextRow, aligned, hanging

_HEADER = ("scenario", "item", "index", "printed", "ours", "gap", "unit", "note")
_WORD_COLUMNS = ("table", "scenario", "item", "index", "unit", "note")
_SUMMARY_HEADER = (
    "table",
    "figures",
    "as printed",
    "different",
    "out of reach",
    "mean gap",
    "correlation",
    "median error",
)
_CLAIMS_HEADER = ("", "printed", "ours", "must be", "")
_WHOLE_FROM = 1000  # four digits then need no decimals
_EXTRA_DECIMALS = 2  # beyond the source's, to show which way ours would round
_EXACT_DECIMALS = 9  # a value that is whole to this many decimals is a count or a sign


def paragraphs(texts: Sequence[str]) -> str:
    """Each text wrapped, under the one before."""
    return "\n".join(textwrap.fill(text, LINE_WIDTH, break_on_hyphens=False) for text in texts)


def table_text(name: str, remarks: Sequence[str], rows: Sequence[ComparedFigure]) -> str:
    """One table of the source, under its name and the remarks on it."""
    display = table_display(name, rows)
    heading = [display.caption, *remarks] if name else [display.caption]
    return f"{paragraphs(heading)}\n\n{_aligned(display)}"


def table_display(name: str, rows: Sequence[ComparedFigure]) -> Display:
    """One table of the source, with our figure beside each of its own."""
    display = _without_empty_columns(_HEADER, [_figure_row(row) for row in rows])
    return display._replace(caption=f"Table {name}" if name else "Figures")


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
    """The summary under its legend."""
    return f"{paragraphs([summary_legend(tables)])}\n\n{_aligned(summary_display(tables))}"


def summary_display(tables: Mapping[str, Sequence[ComparedFigure]]) -> Display:
    """A line for each table, and one for all if there are several."""
    rows = [_summary_row(name, figures) for name, figures in tables.items()]
    if len(tables) > 1:
        rows.append(_summary_row("all", _everything(tables)))
    return _without_empty_columns(_SUMMARY_HEADER, rows)


def summary_legend(tables: Mapping[str, Sequence[ComparedFigure]]) -> str:
    """What the columns of the summary mean."""
    everything = _everything(tables)
    legend = "A figure is as printed if ours rounds to it."
    if fit_of_changes(everything).mean_gap is not None:
        legend += " The mean gap, in percentage points, and the correlation are over the figures that are changes."
    if median_error(everything) is not None:
        legend += " The median error is over the figures that are levels."
    return legend


def _everything(tables: Mapping[str, Sequence[ComparedFigure]]) -> list[ComparedFigure]:
    return [figure for figures in tables.values() for figure in figures]


def _summary_row(name: str, figures: Sequence[ComparedFigure]) -> TextRow:
    same = sum(figure.agrees for figure in figures)
    missing = sum(figure.ours is None for figure in figures)
    row = [name]
    for count in (len(figures), same, len(figures) - same - missing, missing):
        row.append(f"{count:,}")
    for measure in fit_of_changes(figures):
        row.append("" if measure is None else f"{measure:.2f}")
    error = median_error(figures)
    row.append("" if error is None else f"{error:.1f}%")
    return row


def claims_text(claims: Sequence[JudgedClaim]) -> str:
    """Each conclusion with its verdict, over its figures."""
    display = claims_display(claims)
    rows = [row if len(row) == 1 else [f"    {row[0]}", *row[1:]] for row in display.rows]
    lines = aligned([display.header, *rows], display.left).split("\n")
    for number in display.headings:
        lines[number + 1] = hanging(lines[number + 1].rstrip())
    return "\n".join([display.caption, "", *lines])


def claims_display(claims: Sequence[JudgedClaim]) -> Display:
    """A heading for each conclusion, and a row for each of its figures."""
    rows: list[list[str]] = []
    headings = []
    for one in claims:
        source = f" ({one.claim.source})" if one.claim.source else ""
        headings.append(len(rows))
        rows.append([f"{one.verdict.upper()}: {one.claim.words}{source}"])
        rows += [_finding_row(finding) for finding in one.findings]
    verdicts = [one.verdict for one in claims]
    caption = f"The source's conclusions that hold here: {verdicts.count(HOLDS)} of {len(claims)}"
    if UNTESTED in verdicts:
        caption += f", with {verdicts.count(UNTESTED)} untested"
    indented = [number for number in range(len(rows)) if number not in headings]
    return Display(list(_CLAIMS_HEADER), rows, (0, 3, 4), caption, indented, headings)


def _finding_row(finding: Finding) -> list[str]:
    criterion = finding.criterion
    ours = "-" if finding.ours is None else _in_few_digits(finding.ours)
    return [criterion.measure, criterion.printed, ours, criterion.bounds, finding.reason or finding.verdict]


def _in_few_digits(value: float) -> str:
    value = round(value, _EXACT_DECIMALS) + 0.0
    if abs(value) >= _WHOLE_FROM:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def _without_empty_columns(header: TextRow, rows: Sequence[TextRow]) -> Display:
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    left = tuple(number for number, column in enumerate(columns) if column[0] in _WORD_COLUMNS)
    kept = [list(row) for row in zip(*columns, strict=True)]
    return Display(kept[0], kept[1:], left)


def _aligned(display: Display) -> str:
    return aligned([display.header, *display.rows], display.left)
