"""One scenario under several variants, side by side in plain text."""

from collections.abc import Sequence
from typing import NamedTuple

from cgelang.output.terminal import MOST_CELLS, cell_titles
from cgelang.results.changes import noise_of, percent_above_noise
from cgelang.results.solution import Solution
from cgelang.support.number_formats import figure, percent
from cgelang.support.text_tables import text_table


class VariantColumn(NamedTuple):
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


def side_by_side(columns: Sequence[VariantColumn], names: Sequence[str]) -> str:
    """A table of each run's values, and of their changes from its own reference."""
    run = columns[0].solution.run
    same_date = len({column.date for column in columns}) == 1
    title = run.name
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
    return f"{title}: each variant against its own {run.reference_name}\n\n{text_table(header, rows)}"


def _rows(columns: Sequence[VariantColumn], name: str) -> list[list[str]]:
    """A row for each cell that the name has under any of the variants."""
    by_column = [_texts(column, name) for column in columns]
    rows: dict[str, list[str]] = {}
    for texts in by_column:
        rows.update({title: [title] for title in texts})
    for title, row in rows.items():
        for texts in by_column:
            row += texts.get(title, ("", ""))
    return list(rows.values())


def _texts(column: VariantColumn, name: str) -> dict[str, tuple[str, str]]:
    """The value and the change of each cell, by its title."""
    series = column.solution.series.get(name)
    if series is None:
        return {}
    noise = noise_of(series)
    values = series.values[column.row, :MOST_CELLS]
    changes = percent_above_noise(values, series.before[column.row, :MOST_CELLS], noise)
    cells = zip(cell_titles(series, MOST_CELLS), values, changes, strict=True)
    return {title: (figure(value, noise), percent(change)) for title, value, change in cells}
