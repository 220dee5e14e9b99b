"""One name across several runs, and the fairest way to state how it changed."""

from collections.abc import Iterable, Sequence
from enum import Enum
from functools import cached_property

import numpy as np

from cgelang.results.changes import CleanValues, any_nonzero, cleaned, largest_columns
from cgelang.results.labels import CellLabels
from cgelang.results.rates import points_per_unit
from cgelang.results.series import Series
from cgelang.support.arrays import Floats


class Measure(Enum):
    """How a name is shown. The value is what a caption calls it."""

    LEVEL = "level"
    PERCENT = "% change"
    POINTS = "change in percentage points"
    DIFFERENCE = "change"


class SeriesGroup:
    """The series of one name, one for each run that has it."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = list(series)
        self.first = series[0]
        self.name = self.first.name
        self.title = self.first.description or self.name
        self.size = max(one.size for one in series)
        self.indexed = any(one.cells.axes for one in series)

    @cached_property
    def clean(self) -> list[CleanValues]:
        """For each run, the values and changes without rounding error."""
        return [cleaned(one) for one in self.series]

    @cached_property
    def measure(self) -> Measure:
        """The one measure that suits all cells and runs, or that which the user asked for. A rate changes in points."""
        asked = self.first.run.view.measure
        if asked == "value" or not any(one.run.is_compared for one in self.series):
            return Measure.LEVEL
        if not all(one.comparable for one in self.series):
            return Measure.LEVEL
        if not any(any_nonzero(clean.reference) for clean in self.clean):
            return Measure.LEVEL  # what is zero in the reference, such as a welfare gain, is a change already
        if self.points_per_unit is not None:
            return Measure.POINTS
        if asked == "change" or (asked is None and any(_moves_from_zero(clean) for clean in self.clean)):
            return Measure.DIFFERENCE
        return Measure.PERCENT

    @cached_property
    def points_per_unit(self) -> int | None:
        """For a rate, how many percentage points one unit is. Runs of different models must agree on that."""
        scales = {points_per_unit(one) for one in self.series}
        return scales.pop() if len(scales) == 1 else None

    @property
    def shows_change(self) -> bool:
        """Whether the measure is a change from the reference."""
        return self.measure is not Measure.LEVEL

    @property
    def unit(self) -> str:
        """What follows the numbers of a chart."""
        if self.measure is Measure.PERCENT:
            return "%"
        return ""

    @cached_property
    def shown(self) -> list[Floats]:
        """For each run, the numbers in the group's measure, by period and cell."""
        if self.measure is Measure.LEVEL:
            return [clean.values for clean in self.clean]
        if self.measure is Measure.PERCENT:
            return [clean.percent for clean in self.clean]
        return [clean.change * (self.points_per_unit or 1) for clean in self.clean]

    @property
    def moves(self) -> bool:
        """Whether there is anything but zeros to show."""
        return any(any_nonzero(values) for values in self.shown)

    def caption(self, *remarks: str, lead: str = "") -> str:
        """The measure in words, after `lead` and before `remarks`. Any of those may be empty."""
        measure = ""
        if self.shows_change:
            measure = f"{self.measure.value} from {self._reference_in_words()}"
        if not lead:
            measure = measure[:1].upper() + measure[1:]
        return "; ".join(filter(None, (lead, measure, *remarks)))

    def _reference_in_words(self) -> str:
        names = {one.run.reference_name for one in self.series}
        if len(names) == 1:
            return names.pop()
        return "each scenario's reference"

    def selection(self, count: int) -> str:
        """What to say of a chart that has only the `count` largest cells."""
        if count >= self.size:
            return ""
        if self.shows_change:
            return f"the {count} that change most, of {self.size:,}"
        return f"the {count} largest of {self.size:,}"

    def in_focus(self, arrays: Sequence[Floats]) -> list[Floats]:
        """From an array by period and cell for each run, the row that stands for that run."""
        return [array[one.run.focus] for one, array in zip(self.series, arrays, strict=True)]

    def lined_up(self, rows: Sequence[Floats], most: int | None = None) -> tuple[list[str], Floats]:
        """Given a row of cells for each run: the labels of the `most` largest cells, and their values by run."""
        if all(one.cells is self.first.cells for one in self.series):
            matrix = np.array(rows)
            cells = largest_columns(matrix, most)
            return self.first.cells.for_readers(cells), matrix[:, cells]
        labels, matrix = self._matched_by_label(rows)
        cells = largest_columns(matrix, most)
        return [labels[cell] for cell in cells], matrix[:, cells]

    def _matched_by_label(self, rows: Sequence[Floats]) -> tuple[list[str], Floats]:
        """Variants may have other cells. Each label gets a column, which is NaN in the runs that lack it."""
        column_of_label: dict[str, int] = {}
        columns: dict[CellLabels, list[int]] = {}
        for cells in dict.fromkeys(one.cells for one in self.series):
            columns[cells] = [column_of_label.setdefault(label, len(column_of_label)) for label in cells.for_readers()]
        matrix = np.full((len(rows), len(column_of_label)), np.nan)
        for number, one in enumerate(self.series):
            matrix[number, columns[one.cells]] = rows[number]
        return list(column_of_label), matrix


def _moves_from_zero(clean: CleanValues) -> bool:
    """Whether some cell changes and yet has no percentage change."""
    return bool((np.isnan(clean.percent) & (np.nan_to_num(clean.change) != 0)).any())


def by_name(series: Iterable[Series]) -> dict[str, list[Series]]:
    """The series of several runs, by name."""
    found: dict[str, list[Series]] = {}
    for one in series:
        found.setdefault(one.name, []).append(one)
    return found


def groups_of(series: Iterable[Series]) -> list[SeriesGroup]:
    """A group for each name that has any cells."""
    groups = [SeriesGroup(same_name) for same_name in by_name(series).values()]
    return [group for group in groups if group.size]
