"""A model's results beside the figures that its source prints."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.analysis.replication.published import Figure
from cgelang.analysis.replication.rows import BENCHMARK, Quantity
from cgelang.diagnose import explained
from cgelang.errors import did_you_mean
from cgelang.results.from_runs import labels_of, periods_of, values_of
from cgelang.results.labels import CellLabels
from cgelang.results.names import catalogue
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state.run import BASELINE, Run
from cgelang.support.arrays import Floats

PREFIX = "printed_"
"""A report whose name starts with this gives an item in the source's own terms, and is preferred."""
_END_POINT = "end"
_WHOLE = "total"
NOISE = 1e-9  # what a solve leaves
_FEWEST_FOR_CORRELATION = 3  # any two points lie on a line


class _ChangeUnit(NamedTuple):
    """A way to state a change: how many percentage points one unit is, and the value that means no change."""

    points: int
    unchanged: int

    def in_percent(self, value: float) -> float:
        return self.points * (value - self.unchanged)


_CHANGE_UNITS = {"pct_vs": _ChangeUnit(1, 0), "ratio_to": _ChangeUnit(100, 1), "index_to": _ChangeUnit(1, 100)}
_SIGN = "sign"
_SIGN_OF_CHANGE = "sign_vs"
_DIFFERENCE = "change_vs"
_RELATIVE_UNIT = re.compile(rf"(?P<how>{'|'.join([*_CHANGE_UNITS, _SIGN_OF_CHANGE, _DIFFERENCE])})_(?P<scenario>.+)")


@dataclass(frozen=True)
class ComparedFigure:
    """A printed figure beside the model's own, which is None if the model does not give it."""

    figure: Figure
    ours: float | None
    note: str

    @property
    def gap(self) -> float | None:
        """Ours less the printed figure."""
        if self.ours is None:
            return None
        return self.ours - self.figure.value

    @property
    def agrees(self) -> bool:
        """Whether ours would be printed as the same figure."""
        half_of_last_digit = 0.5 * 10.0**-self.figure.decimals
        return self.gap is not None and abs(self.gap) <= half_of_last_digit + NOISE


class FitOfChanges(NamedTuple):
    """How near some percentage changes are to the printed ones. Each is None if there are too few to say."""

    mean_gap: float | None = None
    correlation: float | None = None


def fit_of_changes(rows: Iterable[ComparedFigure]) -> FitOfChanges:
    """The fit over those figures that can be put as percentage changes."""
    pairs = []
    for row in rows:
        relative = _RELATIVE_UNIT.fullmatch(row.figure.unit)
        if relative and relative["how"] in _CHANGE_UNITS and row.ours is not None:
            unit = _CHANGE_UNITS[relative["how"]]
            pairs.append((unit.in_percent(row.figure.value), unit.in_percent(row.ours)))
    if not pairs:
        return FitOfChanges()
    printed, ours = np.array(pairs).T
    mean_gap = float(np.abs(ours - printed).mean())
    if len(pairs) < _FEWEST_FOR_CORRELATION or min(printed.std(), ours.std()) <= NOISE:
        return FitOfChanges(mean_gap)
    return FitOfChanges(mean_gap, float(np.corrcoef(printed, ours)[0, 1]))


def median_error(rows: Iterable[ComparedFigure]) -> float | None:
    """The median gap in percent of the printed figure, over those that are levels and not zero."""
    errors = []
    for row in rows:
        is_level = row.figure.unit != _SIGN and not _RELATIVE_UNIT.fullmatch(row.figure.unit)
        if is_level and row.gap is not None and row.figure.value != 0:
            errors.append(100 * abs(row.gap / row.figure.value))
    return float(np.median(errors)) if errors else None


def reporting_model(model: Path) -> Path:
    """`published.cge`, which imports the model and adds reports in the source's terms, or else the model itself."""
    extended = model.with_name("published.cge")
    if model.name == "model.cge" and extended.is_file():
        return extended
    return model


class OutOfReach(Exception):
    """The model does not give a figure, for the reason in the message."""


def _not_in_model(what: str, name: str, known: Iterable[str]) -> OutOfReach:
    guess = did_you_mean(name, known)
    return OutOfReach("; ".join(filter(None, (f"the model has no {what}", guess))))


class _ItemValues(NamedTuple):
    """The values of an item in a run, by period and cell, with the number of each cell by its dotted labels."""

    name: str
    values: Floats
    periods: list[str]
    labels: CellLabels
    cells: dict[str, int]

    def labels_and_period(self, quantity: Quantity) -> tuple[str, str]:
        """An index is a cell's labels, or those and a period."""
        index = quantity.index.replace("|", ".")
        if index in self.cells:
            return index, ""
        if index == _WHOLE and "" in self.cells:
            return "", ""
        labels, _, period = index.rpartition(".")
        if labels not in self.cells or (period and not self.periods):
            raise OutOfReach(f"`{self.name}` has no cell `{quantity.index}`")
        return labels, period

    def value(self, labels: str, period: str = "") -> float:
        """The value of a cell in a period, or else in the first."""
        row = 0
        if period:
            if period not in self.periods:
                raise OutOfReach(f"there is no period `{period}`")
            row = self.periods.index(period)
        value = float(self.values[row, self.cells[labels]])
        if not np.isfinite(value):
            raise OutOfReach(f"`{self.name}` has no value here")
        return value


class Replication:
    """Computes printed figures, and solves each scenario when one first needs it."""

    def __init__(self, loaded: LoadedModel) -> None:
        self._loaded = loaded
        self._steady = loaded.derived(steady=True)
        self.runs: dict[tuple[str, bool], Run] = {}
        """What has been solved, by scenario and by whether it is the steady state."""
        self._items: dict[tuple[str, bool, str], _ItemValues] = {}

    def compare(self, figure: Figure) -> ComparedFigure:
        """A figure beside the model's own, or else with the reason why there is none."""
        try:
            return ComparedFigure(figure, self.value(figure), figure.note)
        except OutOfReach as reason:
            return ComparedFigure(figure, None, figure.note or str(reason))

    def periods(self, quantity: Quantity) -> list[str]:
        """The periods of the run that gives a quantity; none for a static run."""
        return self._item(self._scenario(quantity.scenario), quantity.item, steady=False).periods

    def counted_labels(self, quantity: Quantity) -> tuple[str, list[str]]:
        """The name and members of the set of whole numbers, such as ages, that indexes a quantity's item."""
        labels = self._item(self._scenario(quantity.scenario), quantity.item, steady=False).labels
        if labels.counted_axis is None:
            raise OutOfReach(f"`{quantity.item}` is not indexed by a range of whole numbers")
        counted = labels.blocks[0].sets[labels.counted_axis]
        return counted.name, counted.texts

    def value(self, quantity: Quantity) -> float:
        """A quantity in its unit. Raises `OutOfReach` if the model does not give it."""
        value = self._value(quantity.scenario, quantity)
        if quantity.unit == _SIGN:
            return _sign(value, 1.0)
        relative = _RELATIVE_UNIT.fullmatch(quantity.unit)
        if not relative:
            return value
        reference = self._value(relative["scenario"], quantity, as_reference=True)
        if relative["how"] == _SIGN_OF_CHANGE:
            return _sign(value - reference, abs(reference))
        if relative["how"] == _DIFFERENCE:
            return value - reference
        if abs(reference) <= NOISE * abs(value):
            raise OutOfReach(f"it is zero in `{relative['scenario']}`")
        unit = _CHANGE_UNITS[relative["how"]]
        return unit.unchanged + 100 * (value / reference - 1) / unit.points

    def _scenario(self, name: str) -> str:
        """The run behind a name. That of the benchmark is the baseline, unless the model has a scenario so called."""
        if name == BENCHMARK and name not in self._loaded.model.scenario:
            return BASELINE
        return name

    def _value(self, scenario: str, quantity: Quantity, as_reference: bool = False) -> float:
        """The quantity's cell in a scenario. The benchmark is the first period of the baseline."""
        is_benchmark = self._scenario(scenario) != scenario
        scenario = self._scenario(scenario)
        item = self._item(scenario, quantity.item, steady=False)
        labels, period = item.labels_and_period(quantity)
        if is_benchmark and (as_reference or period == _END_POINT):
            return item.value(labels)
        if period == _END_POINT:
            return self._item(scenario, quantity.item, steady=True).value(labels)
        return item.value(labels, period)

    def _item(self, scenario: str, item: str, steady: bool) -> _ItemValues:
        key = (scenario, steady, item)
        if key not in self._items:
            self._items[key] = _item_values(self._run(scenario, steady), item)
        return self._items[key]

    def _run(self, scenario: str, steady: bool) -> Run:
        if (scenario, steady) in self.runs:
            return self.runs[scenario, steady]
        scenarios = self._loaded.model.scenario
        if scenario != BASELINE and scenario not in scenarios:
            raise _not_in_model(f"scenario `{scenario}`", scenario, [BENCHMARK, BASELINE, *scenarios])
        conflict = self._loaded.conflict(scenario)
        if conflict:
            raise OutOfReach(conflict)
        loaded = self._steady if steady else self._loaded
        with explained():
            self.runs[scenario, steady] = loaded.solve(scenario)
        return self.runs[scenario, steady]


def _item_values(run: Run, item: str) -> _ItemValues:
    known = catalogue(run.layout.model)
    name = PREFIX + item
    if name not in known:
        name = item
    if name not in known:
        raise _not_in_model(f"`{item}`", item, (other.removeprefix(PREFIX) for other in known))
    labels = labels_of(run.layout, known[name])
    cells = {label: cell for cell, label in enumerate(labels.joined(separator="."))}
    return _ItemValues(name, values_of(run, known[name]), periods_of(run), labels, cells)


def _sign(value: float, scale: float) -> float:
    if abs(value) > NOISE * scale:
        return float(np.sign(value))
    return 0.0
