"""Results as a workbook: a summary, a sheet for each report, the other symbols, and each run's SAM."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.errors import UsageError, plural
from cgelang.output.files.workbook import MOST_ROWS, Sheet, write_tables
from cgelang.output.terminal import noise_of
from cgelang.results import provenance, sams
from cgelang.results.changes import Chosen, featured, focus, scenarios_of
from cgelang.results.series import Series, percent_change
from cgelang.runtime.state.run import Run

_NUMBERS = ("reference", "value", "change", "% change")
_SUMMARY_CELLS = 50
_MOST_OTHER_ROWS = 50_000
_UNMAPPED = "no flow"


def _numbers(series: Series, periods: slice = slice(None), cells: slice = slice(None)) -> list[list[float]]:
    """A row for each cell and period, in full precision."""
    values, reference = series.values[periods, cells].T.ravel(), series.before[periods, cells].T.ravel()
    with np.errstate(all="ignore"):
        share = percent_change(values, np.where(np.abs(reference) > noise_of(series), reference, 0.0))
        return np.column_stack([reference, values, values - reference, share]).tolist()


def _rows(series: Series, labels: Sequence[Sequence[str]], timed: bool) -> Iterator[list[Any]]:
    times: list[list[Any]] = [[int(period)] for period in series.periods] or [[None] * timed]
    heads = ([series.run.name, *cell, *time] for cell in labels for time in times)
    return (head + numbers for head, numbers in zip(heads, _numbers(series), strict=True))


def _report(all_series: Sequence[Series]) -> Sheet:
    first, count = all_series[0], sum(series.values.size for series in all_series)
    if count > MOST_ROWS - 4:
        headline = f"`{first.name}` needs {count:,} rows, and a sheet has {MOST_ROWS:,}"
        raise UsageError("E0950", headline, help="choose other names with --only, fewer scenarios with -s, or .csv")
    axes, timed = max((series.axes for series in all_series), key=len), any(series.periods for series in all_series)

    def rows() -> Iterator[list[Any]]:
        for series in all_series:
            columns = [column.tolist() for column in series.labels()]
            columns += [[""] * series.values.shape[1]] * (len(axes) - len(columns))
            yield from _rows(series, list(zip(*columns, strict=True)) if axes else [()] * series.values.shape[1], timed)

    header = ["scenario", *axes, *["time"] * timed, *_NUMBERS]
    return Sheet(first.name, header, rows(), first.name, first.description, len(header) - len(_NUMBERS))


def _summary(main: Chosen, note: str) -> Sheet:
    timed, rows = any(run.period is None for run, _ in main), []
    for run, chosen in main:
        at = focus(run)
        for series in chosen:
            time = [int(series.periods[at]) if series.periods else None] * timed
            index, more = series.index(slice(_SUMMARY_CELLS), ", "), series.values.shape[1] - _SUMMARY_CELLS
            for cell, numbers in zip(index, _numbers(series, slice(at, at + 1), slice(_SUMMARY_CELLS)), strict=True):
                rows.append([run.name, series.name, cell, *time, *numbers, series.description])
            if more > 0:
                rows.append([run.name, series.name, f"and {more:,} more on its sheet"])
    warnings = sum(len(run.checks.warnings) for run in provenance.with_references(run for run, _ in main))
    note = f"{plural(warnings, 'warning')}: see the sheet About. " * bool(warnings) + note
    return Sheet(
        "Summary", ["scenario", "name", "index", *["time"] * timed, *_NUMBERS, "description"], rows, "Summary", note, 3
    )


def _others(all_series: Sequence[Series]) -> Sheet:
    timed = any(series.periods for series in all_series)
    rows = (
        [*row, series.kind, series.description]
        for series in all_series
        for row in _rows(series, [(series.name, cell) for cell in series.index(separator=", ")], timed)
    )
    header = ["scenario", "name", "index", *["time"] * timed, *_NUMBERS, "kind", "description"]
    return Sheet("Other symbols", header, rows, "Other symbols", "What has no sheet of its own", 3)


def _sam(run: Run, name: str) -> Sheet:
    accounts, at, periods = run.layout.sets[name].texts, focus(run), sams.periods_of(run)
    (matrix,) = sams.square(run, name, slice(at, at + 1))

    def rows() -> Iterator[list[Any]]:
        for account, row in zip(accounts, matrix, strict=True):
            yield [account, *(_UNMAPPED if value != value else value or None for value in row.tolist()), row.sum()]
        yield ["Total", *matrix.sum(axis=0).tolist(), matrix.sum()]

    note = "Each row receives from each column."
    note += f' "{_UNMAPPED}" marks a cell of the data that the model does not rebuild.' * bool(np.isnan(matrix).any())
    title = f"The SAM {name} in {run.name}" + (f", period {periods[at]}" if periods else "")
    return Sheet(
        f"SAM {name + ' ' if len(run.flows) > 1 else ''}{run.name}", ["", *accounts, "Total"], rows(), title, note
    )


def write_xlsx(path: Path, chosen: Chosen) -> None:
    runs, shown = [run for run, _ in chosen], scenarios_of(chosen)
    main = [(run, featured(run, series)) for run, series in shown]
    reports: dict[str, list[Series]] = {}
    for series in (series for _, some in main for series in some):
        reports.setdefault(series.name, []).append(series)
    placed = {(run, series.name) for run, some in main for series in some}
    rest = [series for run, some in shown for series in some if (run, series.name) not in placed]
    left_out = ""
    if sum(series.values.size for series in rest) > _MOST_OTHER_ROWS:
        rest, left_out = [series for series in rest if series.kind != "param"], "Parameters"
    if sum(series.values.size for series in rest) > _MOST_OTHER_ROWS:
        rest, left_out = [], "Other variables and parameters"
    note = "The sheet About names each scenario's reference."
    note += f" {left_out} are too many to include: name some with --only, or write .csv." * bool(left_out)
    sheets = [_summary(main, note), *map(_report, reports.values()), *([_others(rest)] if rest else [])]
    sheets += [_sam(run, name) for run in runs for name in run.flows]
    write_tables(path, sheets, provenance.record(runs))
