"""The sheets of a workbook that are laid out for reading: scenarios side by side, and periods across."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cgelang.output.files.workbook import MOST_ROWS, TITLE_ROWS, Sheet
from cgelang.output.page.headline import headline_groups
from cgelang.output.periods import focus_in_words
from cgelang.results.groups import SeriesGroup
from cgelang.results.run_info import RunInfo, references_in_words, titles_of
from cgelang.results.solution import Solution, scenarios_of, warnings_of
from cgelang.support.arrays import Floats

_Row = list[Any]
_MOST_CELLS = 50  # of one name; its own sheet has the rest
_MOST_NUMBERS_BY_PERIOD = min(200_000, MOST_ROWS - TITLE_ROWS - 1)  # more would take seconds to write
_MOST_PERIODS = 1000


def across_sheets(solutions: Sequence[Solution], title: str) -> list[Sheet]:
    """The sheet `Side by side` and, for paths that are not too large, `Values by period` and `Changes by period`."""
    scenarios = scenarios_of(solutions)
    groups = sorted(headline_groups(scenarios), key=lambda group: group.indexed)
    runs = [solution.run for solution in scenarios]
    titles = titles_of(runs)
    note = references_in_words(runs)
    if warnings_of(solutions):
        note = f"There are warnings: see the sheet About. {note}"
    headings = [", ".join(filter(None, (titles[run], focus_in_words(run)))) for run in runs]
    rows = [row for group in groups for row in _side_by_side(group, runs)]
    header = ["Result", "For", "Shown as", *headings]
    sheets = [Sheet("Side by side", header, rows, title, note, frozen=3, for_reading=True)]

    periods = sorted({int(period) for run in runs for period in run.periods})
    cell_count = sum(min(series.size, _MOST_CELLS) for group in groups for series in group.series)
    if 1 < len(periods) <= _MOST_PERIODS and cell_count * len(periods) <= _MOST_NUMBERS_BY_PERIOD:
        header = ["Result", "For", "Scenario", *map(str, periods)]
        rows = [row for group in groups for row in _by_period(group, _values(group, titles), periods)]
        sheets.append(Sheet("Values by period", header, rows, title, note, frozen=3, for_reading=True))
        rows = [row for group in groups for row in _by_period(group, _changes(group, titles), periods, measured=True)]
        if rows:
            sheets.append(Sheet("Changes by period", header, rows, title, note, frozen=3, for_reading=True))
    return sheets


def _left_out(group: SeriesGroup) -> Iterator[_Row]:
    if group.size > _MOST_CELLS:
        yield [group.title, f"and {group.size - _MOST_CELLS:,} more on the sheet {group.name}"]


def _side_by_side(group: SeriesGroup, runs: Sequence[RunInfo]) -> Iterator[_Row]:
    """For each cell a row of values and one of changes, or only that of the measure asked for."""
    measures = {}
    if not group.shows_change or runs[0].view.measure is None:
        measures["value"] = [clean.values for clean in group.clean]
    if group.shows_change:
        measures[group.measure.value] = group.shown
    lined_up = {measure: group.lined_up(group.in_focus(arrays)) for measure, arrays in measures.items()}
    labels, _ = next(iter(lined_up.values()))
    for cell, label in enumerate(labels[:_MOST_CELLS]):
        for measure, (_, matrix) in lined_up.items():
            by_run = dict(zip((series.run for series in group.series), matrix[:, cell].tolist(), strict=True))
            yield [group.title, label, measure, *map(by_run.get, runs)]
    yield from _left_out(group)


_Lines = dict[str, tuple[int, Floats]]
"""By the title of a line: the number of its series in the group, and its numbers by period and cell."""


def _values(group: SeriesGroup, titles: dict[RunInfo, str]) -> _Lines:
    """The values of each run, after those of its reference unless that has a line of its own."""
    lines: _Lines = {}
    references: list[Floats] = []
    for number, (series, clean) in enumerate(zip(group.series, group.clean, strict=True)):
        reference = series.run.reference
        is_new = not any(np.array_equal(clean.reference, other, equal_nan=True) for other in references)
        if reference is not None and reference not in titles and series.comparable and is_new:
            title = reference.title
            if title in lines or title in titles.values():  # the same name under other variants
                title += f", as the reference of {titles[series.run]}"
            lines[title] = (number, clean.reference)
            references.append(clean.reference)
        lines[titles[series.run]] = (number, clean.values)
    return lines


def _changes(group: SeriesGroup, titles: dict[RunInfo, str]) -> _Lines:
    if not group.shows_change:
        return {}
    return {titles[series.run]: (number, group.shown[number]) for number, series in enumerate(group.series)}


def _by_period(group: SeriesGroup, lines: _Lines, periods: Sequence[int], measured: bool = False) -> Iterator[_Row]:
    """The lines of each cell together, with a column for each period."""
    result = f"{group.title}: {group.measure.value}" if measured else group.title
    by_label: dict[str, list[_Row]] = {}
    for title, (number, values) in lines.items():
        series = group.series[number]
        if not series.run.periods:
            continue
        for cell, label in enumerate(series.cells.for_readers(slice(_MOST_CELLS))):
            by_period = dict(zip(map(int, series.run.periods), values[:, cell].tolist(), strict=True))
            by_label.setdefault(label, []).append([result, label, title, *map(by_period.get, periods)])
    for rows in by_label.values():
        yield from rows
    if by_label:
        yield from _left_out(group)
