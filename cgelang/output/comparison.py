"""One scenario under several variants, or in several models, side by side in plain text."""

from collections.abc import Sequence
from typing import NamedTuple

from cgelang.errors import listing
from cgelang.output.terminal import MOST_CELLS, cell_titles, changes_in_words
from cgelang.results.changes import noise_of
from cgelang.results.solution import Solution
from cgelang.support.number_formats import figure
from cgelang.support.text_tables import text_table


class RunColumn(NamedTuple):
    """A run in a comparison, under its label. `row` is the period to show; -1 is the last."""

    label: str
    solution: Solution
    row: int = -1

    @property
    def date(self) -> str:
        """The period as it follows a heading, if the run has periods."""
        periods = self.solution.run.periods
        if not periods:
            return ""
        return f", period {periods[self.row]}"


def side_by_side(columns: Sequence[RunColumn], names: Sequence[str], kind: str) -> str:
    """A table of each run's values, and of their changes from its own reference. `kind` says what a column is."""
    runs = [column.solution.run for column in columns]
    same_date = len({column.date for column in columns}) == 1
    title = listing(dict.fromkeys(run.name for run in runs))
    if same_date:
        title += columns[0].date
    header = [""]
    for column in columns:
        label = column.label
        if not same_date:
            label += column.date
        header += [label, "change"]
    rows = []
    for name in names:
        rows += _rows(columns, name)
    references = {run.reference_name for run in runs}
    reference = references.pop() if len(references) == 1 else "reference"
    return f"{title}: each {kind} against its own {reference}\n\n{text_table(header, rows)}"


class _CellTexts(NamedTuple):
    """What a column shows of one cell."""

    title: str = ""
    value: str = ""
    change: str = ""


def _rows(columns: Sequence[RunColumn], name: str) -> list[list[str]]:
    """A row for each cell that the name has in any of the columns."""
    by_column = [_texts(column, name) for column in columns]
    rows: dict[str, list[str]] = {}
    for texts in by_column:
        for key, cell in texts.items():
            rows.setdefault(key, [cell.title])
    for key, row in rows.items():
        for texts in by_column:
            cell = texts.get(key, _CellTexts())
            row += [cell.value, cell.change]
    return list(rows.values())


def _texts(column: RunColumn, name: str) -> dict[str, _CellTexts]:
    """The texts of each cell by its labels, since the models may describe those differently."""
    series = column.solution.series.get(name)
    if series is None:
        return {}
    noise = noise_of(series)
    values = series.values[column.row, :MOST_CELLS]
    changes = changes_in_words(series, values, series.before[column.row, :MOST_CELLS])
    keys = series.cells.joined(slice(MOST_CELLS))
    cells = zip(keys, cell_titles(series, MOST_CELLS), values, changes, strict=True)
    return {key: _CellTexts(title, figure(value, noise), change) for key, title, value, change in cells}
