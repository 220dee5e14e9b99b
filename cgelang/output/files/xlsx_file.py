"""Results as a workbook: a summary, a sheet for each report, the other symbols, and each run's SAM."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.errors import UsageError, listing, plural
from cgelang.output.files.across_sheets import across_sheets
from cgelang.output.files.workbook import MOST_ROWS, TITLE_ROWS, Sheet, write_tables
from cgelang.results.changes import noise_of, percent_above_noise
from cgelang.results.groups import by_name
from cgelang.results.labels import ALL_CELLS
from cgelang.results.rates import points_per_unit
from cgelang.results.record import record_of
from cgelang.results.sams import NewSam
from cgelang.results.series import Series
from cgelang.results.solution import Solution, all_series, headline_series, scenarios_of, with_references
from cgelang.support.arrays import Floats

_Row = list[Any]
_NUMBER_COLUMNS = ("reference", "value", "change", "% change")
_KEY_COLUMNS = ("scenario", "name", "index")
_MOST_SUMMARY_CELLS = 50  # of one name; its own sheet has the rest
_MOST_OTHER_ROWS = 50_000  # more would take seconds to write and to open, for numbers that nobody asked for
_UNMAPPED = "no flow"


def write_xlsx(path: Path, solutions: Sequence[Solution]) -> None:
    """Write the workbook, with the record on its last sheet."""
    scenarios = scenarios_of(solutions)
    headline = headline_series(scenarios)
    placed = set(headline)
    others, left_out = _within_limit([series for series in all_series(scenarios) if series not in placed])

    record = record_of(solutions)
    sheets = [_summary(scenarios, record.get("title", "Summary"), left_out)]
    sheets += across_sheets(solutions, record.get("title", record["model"]))
    sheets += [_report_sheet(same_name) for same_name in by_name(headline).values()]
    if others:
        sheets.append(_others_sheet(others))
    sheets += _sam_sheets(solutions)
    write_tables(path, sheets, record)


def _within_limit(others: list[Series]) -> tuple[list[Series], str]:
    """The series without a sheet of their own that can be included, and what to call those that cannot."""
    if _row_count(others) <= _MOST_OTHER_ROWS:
        return others, ""
    variables = [series for series in others if not series.is_parameter]
    if _row_count(variables) <= _MOST_OTHER_ROWS:
        return variables, "Parameters"
    return [], "Other variables and parameters"


def _row_count(chosen: Sequence[Series]) -> int:
    return sum(series.values.size for series in chosen)


def _header(keys: Sequence[str], timed: bool, *last: str) -> list[str]:
    header = list(keys)
    if timed:
        header.append("time")
    return [*header, *_NUMBER_COLUMNS, *last]


def _times(series: Series, timed: bool) -> list[_Row]:
    """For each row of a series, its cell in the column `time`, if the sheet has one."""
    if not timed:
        return [[]]
    if not series.run.periods:
        return [[None]]
    return [[int(period)] for period in series.run.periods]


def _numbers(series: Series, periods: slice = slice(None), cells: slice = ALL_CELLS) -> list[_Row]:
    """The number columns for each cell and period, in full precision."""
    values = series.values[periods, cells].T.ravel()
    reference = series.before[periods, cells].T.ravel()
    with np.errstate(all="ignore"):
        share = percent_above_noise(values, reference, noise_of(series))
        return list(np.column_stack([reference, values, values - reference, share]).tolist())


def _words_heading(chosen: Sequence[Series]) -> list[str]:
    """The heading of the last column, which a sheet has only if some of its labels have descriptions."""
    if any(any(series.cells.descriptions) for series in chosen):
        return ["labels"]
    return []


def _words(series: Series, cells: slice = ALL_CELLS) -> list[_Row]:
    """For each cell, what it has in that column."""
    if any(series.cells.descriptions):
        return [[text] for text in series.cells.in_words(cells)]
    return [[]] * len(range(series.size)[cells])


def _rows(series: Series, keys: Sequence[Sequence[str]], timed: bool, *remarks: str) -> Iterator[_Row]:
    """A row for each cell and period. `keys` has the columns that name each cell, and `remarks` follow the numbers."""
    times = _times(series, timed)
    numbers = iter(_numbers(series))
    for key, words in zip(keys, _words(series), strict=True):
        for time in times:
            yield [series.run.name, *key, *time, *next(numbers), *remarks, *words]


def _summary(scenarios: Sequence[Solution], title: str, left_out: str) -> Sheet:
    timed = any(solution.run.is_path for solution in scenarios)
    headline = headline_series(scenarios)
    header = _header(_KEY_COLUMNS, timed, "description", *_words_heading(headline))
    rows = []
    for series in headline:
        rows += _summary_rows(series, timed, len(header))
    if any(len(row) > len(header) for row in rows):
        header.append("change in points")
    sentences = []
    warnings = sum(len(solution.checks.warnings) for solution in with_references(scenarios))
    if warnings:
        sentences.append(f"{plural(warnings, 'warning')}: see the sheet About.")
    sentences.append("The sheet About names each scenario's reference.")
    if left_out:
        sentences.append(f"{left_out} are too many to include: name some with --only, or write .csv.")
    return Sheet("Summary", header, rows, title, " ".join(sentences), frozen=len(_KEY_COLUMNS))


def _summary_rows(series: Series, timed: bool, width: int) -> list[_Row]:
    """The first cells, in the one period that stands for a path. A rate has its points after `width` columns."""
    scale = points_per_unit(series)
    run = series.run
    cells = slice(_MOST_SUMMARY_CELLS)
    time = _times(series, timed)[run.focus]
    numbers = _numbers(series, slice(run.focus, run.focus + 1), cells)
    rows = []
    for index, row, words in zip(series.cells.joined(cells, ", "), numbers, _words(series, cells), strict=True):
        rows.append([run.name, series.name, index, *time, *row, series.description, *words])
        if scale is not None:
            rows[-1] += [None] * (width - len(rows[-1])) + [scale * row[_NUMBER_COLUMNS.index("change")]]
    if series.size > _MOST_SUMMARY_CELLS:
        rows.append([run.name, series.name, f"and {series.size - _MOST_SUMMARY_CELLS:,} more on its sheet"])
    return rows


def _report_sheet(same_name: Sequence[Series]) -> Sheet:
    first = same_name[0]
    count = _row_count(same_name)
    if count > MOST_ROWS - TITLE_ROWS - 1:
        headline = f"`{first.name}` needs {count:,} rows, and a sheet has {MOST_ROWS:,}"
        raise UsageError("E0950", headline, help="choose other names with --only, fewer scenarios with -s, or .csv")
    axes = max((series.cells.axes for series in same_name), key=len)
    timed = any(series.run.is_path for series in same_name)

    def rows() -> Iterator[_Row]:
        for series in same_name:
            padding = ("",) * (len(axes) - len(series.cells.axes))  # a variant may give the name fewer sets
            yield from _rows(series, [labels + padding for labels in series.cells.tuples()], timed)

    header = _header(["scenario", *axes], timed)
    frozen = len(header) - len(_NUMBER_COLUMNS)
    return Sheet(first.name, header + _words_heading(same_name), rows(), first.name, first.description, frozen)


def _others_sheet(others: Sequence[Series]) -> Sheet:
    timed = any(series.run.is_path for series in others)

    def rows() -> Iterator[_Row]:
        for series in others:
            keys = [(series.name, index) for index in series.cells.joined(separator=", ")]
            yield from _rows(series, keys, timed, series.kind.value, series.description)

    header = _header(_KEY_COLUMNS, timed, "kind", "description", *_words_heading(others))
    note = "What has no sheet of its own"
    return Sheet("Other symbols", header, rows(), "Other symbols", note, frozen=len(_KEY_COLUMNS))


def _sam_sheets(solutions: Sequence[Solution]) -> list[Sheet]:
    """The SAMs of each run. One with variants of its own has a baseline of its own, whose SAM stands before it."""
    variants = {solutions[0].run.variants}
    sheets = []
    for solution in solutions:
        run = solution.run
        if solution.reference is not None and run.variants not in variants:
            variants.add(run.variants)
            label = f"{run.reference_name} of {run.name}"
            sheets += [
                _sam_sheet(solution.reference, sam, label, run.focus) for sam in solution.reference.sams.values()
            ]
        sheets += [_sam_sheet(solution, sam, run.name, run.focus) for sam in solution.sams.values()]
    return sheets


def _sam_sheet(solution: Solution, sam: NewSam, label: str, row: int) -> Sheet:
    run = solution.run
    (matrix,) = sam.square(slice(row, row + 1))
    name = f"SAM {label}"
    if len(solution.sams) > 1:
        name = f"SAM {sam.name} {label}"
    title = f"The SAM {sam.name} in {label}"
    if run.periods:
        title += f", period {run.periods[row]}"
    if run.variants:
        title += f", with {listing(run.variants)}"
    note = "Each row receives from each column."
    if np.isnan(matrix).any():
        note += f' "{_UNMAPPED}" marks a cell of the data that the model does not rebuild.'
    return Sheet(name, ["", *sam.accounts, "Total"], _sam_rows(sam.accounts, matrix), title, note)


def _sam_rows(accounts: Sequence[str], matrix: Floats) -> Iterator[_Row]:
    for account, receipts in zip(accounts, matrix, strict=True):
        yield [account, *map(_sam_cell, receipts.tolist()), receipts.sum()]
    yield ["Total", *matrix.sum(axis=0).tolist(), matrix.sum()]


def _sam_cell(value: float) -> float | str | None:
    if math.isnan(value):
        return _UNMAPPED
    return value or None  # a zero is left blank
