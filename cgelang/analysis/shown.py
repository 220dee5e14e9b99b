"""The cells that the tables and charts of an analysis show, out of all those that its files hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis.cells import Period, ResultLayout
from cgelang.errors import plural
from cgelang.output.periods import chosen_periods
from cgelang.results.solution import Solution
from cgelang.support.arrays import Ints

# Of one name: a path takes several rows for each cell.
_MOST_CELLS = 24
_MOST_PATHS = 4


class ShownValue(NamedTuple):
    """One number that is shown, by its title and its place in the vector of results."""

    title: str
    place: int


class ShownCell(NamedTuple):
    """A cell that is shown. `places` and `periods` are those of its whole path; tables take only the `picked`."""

    name: str
    title: str
    places: Ints
    periods: list[int]
    picked: list[int]

    @property
    def is_path(self) -> bool:
        """Whether the cell has several periods."""
        return len(self.periods) > 1

    def values(self) -> list[ShownValue]:
        """The numbers of this cell that a table has."""
        found = []
        for row in self.picked:
            title = self.title
            if self.is_path:
                title += f" in {self.periods[row]}"
            found.append(ShownValue(title, int(self.places[row])))
        return found


class ShownResults(NamedTuple):
    """The cells that are shown, and the number of those that are not."""

    cells: list[ShownCell]
    hidden: int

    def values(self) -> list[ShownValue]:
        """The numbers of all cells that a table has."""
        found = []
        for cell in self.cells:
            found += cell.values()
        return found

    @property
    def left_out(self) -> str:
        """The hidden cells in words, and where to find them."""
        return f"{plural(self.hidden, 'more cell')}; -o results.csv has them all"

    def closing_rows(self) -> list[list[str]]:
        """The remark that ends a table, if any cells are hidden."""
        if not self.hidden:
            return []
        return [[f"and {self.left_out}"]]


def shown_results(
    layouts: Sequence[ResultLayout], period: Period, source: Solution | None = None, last_only: bool = False
) -> ShownResults:
    """The first cells of each name. A path shows `period`, or else a few periods, or with `last_only` its last.

    The descriptions that `source` has for labels stand in their place.
    """
    cells = []
    hidden = 0
    start = 0
    for layout in layouts:
        picked = _picked_rows(layout, period, last_only)
        most = _MOST_PATHS if len(picked) > 1 else _MOST_CELLS
        words = _labels_in_words(source, layout.name, most)
        for number, index in enumerate(layout.labels[:most]):
            places = start + number * layout.places_per_cell + np.arange(layout.places_per_cell)
            title = _title(layout.name, words.get(index) or index.replace("|", ", "))
            cells.append(ShownCell(layout.name, title, places, layout.periods, picked))
        hidden += max(0, len(layout.labels) - most)
        start += layout.size
    return ShownResults(cells, hidden)


def _picked_rows(layout: ResultLayout, period: Period, last_only: bool) -> list[int]:
    if period is not None:
        return [row for row, known in enumerate(layout.periods) if str(known) == str(period)]
    if last_only:
        return [layout.places_per_cell - 1]
    return chosen_periods(layout.places_per_cell)


def _labels_in_words(source: Solution | None, name: str, most: int) -> dict[str, str]:
    """The first cells of a name in words, by their keys."""
    if source is None or name not in source.series:
        return {}
    cells = source.series[name].cells
    return dict(zip(cells.joined(slice(most)), cells.in_words(slice(most)), strict=True))


def _title(name: str, index: str) -> str:
    if not index:
        return name
    return f"{name}[{index}]"
