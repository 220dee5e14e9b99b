"""The tables of results, for the page and for notebooks."""

import math
from collections.abc import Sequence

import numpy as np

from cgelang.errors import plural
from cgelang.output.page.parts import PageTable, TableCell, TableRow, cells_of
from cgelang.output.periods import chosen_periods, focus_in_words
from cgelang.results.groups import Measure, SeriesGroup
from cgelang.results.run_info import RunInfo, titles_of
from cgelang.support.number_formats import amount, with_true_minus

MOST_RUNS_ACROSS = 6
"""As many columns as fit the page."""
VALUE_MARK = "*"
"""Follows the title of a value in a table of changes."""
_EMPTY = TableCell("")


def batches(count: int, most: int) -> list[range]:
    """As few batches of at most `most` as hold `count` things, all of about the same size."""
    size = math.ceil(count / math.ceil(count / most))
    return [range(start, min(count, start + size)) for start in range(0, count, size)]


def one_run(run: RunInfo, groups: Sequence[SeriesGroup], most: int) -> PageTable:
    """The first `most` cells of groups that hold only this run. A path shows some periods, with changes beneath."""
    periods = chosen_periods(len(run.periods))
    if run.periods:
        header = ["Period", *(run.periods[period] for period in periods)]
    elif run.is_compared:
        header = ["", run.reference_name, run.name, "Change", "% change"]
    else:
        header = ["", run.name]
    rows = []
    for group in _single_numbers_first(groups):
        labels = group.first.cells.for_readers(slice(most))
        numbers = [_numbers_of_cell(group, cell, periods) for cell in range(len(labels))]
        rows += _labelled(group, labels, numbers)
    return PageTable(cells_of(header), rows, has_reference=True)


def _numbers_of_cell(group: SeriesGroup, cell: int, periods: Sequence[int]) -> TableRow:
    run = group.first.run
    clean = group.clean[0]
    if run.periods:
        return [_with_change(group, clean.values[period, cell], group.shown[0][period, cell]) for period in periods]
    value = TableCell(amount(clean.values[0, cell]))
    if not run.is_compared:
        return [value]
    if group.measure is Measure.POINTS:
        relative = _measured(group, group.shown[0][0, cell])
    else:
        relative = _signed(clean.percent[0, cell], "%")
    return [TableCell(amount(clean.reference[0, cell])), value, _difference(clean.change[0, cell]), relative]


def side_by_side(
    runs: Sequence[RunInfo], groups: Sequence[SeriesGroup], most: int, most_runs: int, values: bool
) -> list[PageTable]:
    """A column for each run, in as many tables as the runs need. With `values`, each change is under its value."""
    titles = titles_of(runs)
    among_changes = not values and any(group.shows_change for group in groups)
    tables = []
    for batch in batches(len(runs), most_runs):
        columns = [runs[number] for number in batch]
        header = [_EMPTY, *(TableCell(titles[run], aside=focus_in_words(run), code=run.name) for run in columns)]
        rows = []
        for group in _single_numbers_first(groups):
            own = _rows_across(group, columns, most, values)
            if own and among_changes and not group.shows_change:
                title, *numbers = own[0]
                own[0] = [title._replace(text=f"{title.text} {VALUE_MARK}"), *numbers]
            rows += own
        tables.append(PageTable(header, rows))
    return tables


def _rows_across(group: SeriesGroup, columns: Sequence[RunInfo], most: int, with_values: bool) -> list[TableRow]:
    number_of_run = {series.run: number for number, series in enumerate(group.series)}
    if number_of_run.keys().isdisjoint(columns):
        return []
    labels, values = group.lined_up(group.in_focus([clean.values for clean in group.clean]))
    _, shown = group.lined_up(group.in_focus(group.shown))

    def entry(run: RunInfo, cell: int) -> TableCell:
        if run not in number_of_run:
            return _EMPTY
        if not with_values:
            return _measured(group, shown[number_of_run[run], cell])
        return _with_change(group, values[number_of_run[run], cell], shown[number_of_run[run], cell])

    labels = labels[:most]
    numbers = []
    for cell in range(len(labels)):
        numbers.append([entry(run, cell) for run in columns])
    return _labelled(group, labels, numbers)


def ranges(groups: Sequence[SeriesGroup]) -> PageTable:
    """For groups with too many cells to list: the spread of their changes in each run."""
    rows = []
    for group in groups:
        for series, shown in zip(group.series, group.in_focus(group.shown), strict=True):
            known = shown[np.isfinite(shown)]
            if not known.size:
                continue
            name = _name(group) if series is group.first else _EMPTY
            scenario = TableCell(f"{series.run.name} {focus_in_words(series.run)}")
            spread = [_measured(group, value) for value in np.quantile(known, [0, 0.5, 1]).tolist()]
            rows.append([name, scenario, TableCell(f"{len(shown):,}"), *spread])
    return PageTable(cells_of(["", "Scenario", "Cells", "Lowest", "Median", "Highest"]), rows, left=(0, 1))


def _single_numbers_first(groups: Sequence[SeriesGroup]) -> list[SeriesGroup]:
    return sorted(groups, key=lambda group: group.indexed)


def _name(group: SeriesGroup, style: str = "") -> TableCell:
    """The description, with the name beside it; or the name alone."""
    if group.title == group.name:
        return TableCell(group.title, style)
    return TableCell(group.title, style, aside=group.name)


def _labelled(group: SeriesGroup, labels: Sequence[str], numbers: Sequence[TableRow]) -> list[TableRow]:
    """Rows of numbers under the name of their group, or beside it if it is a single number."""
    if not group.indexed:
        return [[_name(group), *row] for row in numbers]
    rows: list[TableRow] = [[_name(group, "group")]]
    for label, row in zip(labels, numbers, strict=True):
        rows.append([TableCell(label, "cell"), *row])
    if group.size > len(labels):
        rows.append([TableCell(f"and {plural(group.size - len(labels), 'more cell')}", "cell muted")])
    return rows


def _with_change(group: SeriesGroup, value: float, shown: float) -> TableCell:
    if group.shows_change:
        return TableCell(amount(value), under=_measured(group, shown))
    return TableCell(amount(value))


def _measured(group: SeriesGroup, shown: float) -> TableCell:
    """A number in its group's measure."""
    match group.measure:
        case Measure.LEVEL:
            return TableCell(amount(shown))
        case Measure.DIFFERENCE:
            return _difference(shown)
        case Measure.PERCENT:
            return _signed(shown, "%")
        case Measure.POINTS:
            return _signed(shown, " pp")


def _difference(change: float) -> TableCell:
    """A change in the symbol's own units, coloured by its direction."""
    text = amount(change, digits=3)
    if change > 0:
        return TableCell(f"+{text}", "up")
    if change < 0:
        return TableCell(text, "down")
    return TableCell(text, "muted")


def _signed(change: float, unit: str) -> TableCell:
    """A change with two decimals, coloured by its direction."""
    if math.isnan(change):
        return _EMPTY
    if round(change, 2) == 0:
        return TableCell(f"0.00{unit}", "muted")
    text = with_true_minus(f"{change:+,.2f}{unit}")
    if change > 0:
        return TableCell(text, "up")
    return TableCell(text, "down")
