"""A model's results beside the figures that its source prints."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cgelang.analysis.replication.published import Figure
from cgelang.diagnose import explained
from cgelang.errors import did_you_mean
from cgelang.results.series import Series, catalogue
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state.run import BASELINE, Run

BENCHMARK = "benchmark"
PREFIX = "printed_"
_END = "end"
_RELATIVE = re.compile(r"(pct_vs|ratio_to|index_to|sign_vs)_(.+)")
_PERCENT = {"pct_vs": (1, 0), "ratio_to": (100, 1), "index_to": (1, 100)}  # points per unit, and the value of no change
_NOISE = 1e-9


@dataclass(frozen=True)
class Comparison:
    figure: Figure
    ours: float | None
    note: str

    @property
    def gap(self) -> float | None:
        return None if self.ours is None else self.ours - self.figure.value

    @property
    def agrees(self) -> bool:
        """Whether ours would be printed as the same figure."""
        return self.gap is not None and abs(self.gap) <= 0.5 * 10.0**-self.figure.decimals + _NOISE


def fit_of_changes(rows: Iterable[Comparison]) -> tuple[float | None, float | None]:
    """The mean absolute gap and the correlation, over the figures that can be put as percentage changes."""
    pairs = []
    for row in rows:
        relative = _RELATIVE.fullmatch(row.figure.unit)
        if relative and relative[1] in _PERCENT and row.ours is not None:
            scale, unchanged = _PERCENT[relative[1]]
            pairs.append((scale * (row.figure.value - unchanged), scale * (row.ours - unchanged)))
    if not pairs:
        return None, None
    printed, ours = np.array(pairs).T
    varied = len(pairs) > 2 and min(printed.std(), ours.std()) > _NOISE
    return float(np.abs(ours - printed).mean()), float(np.corrcoef(printed, ours)[0, 1]) if varied else None


class _OutOfReach(Exception):
    """The model does not give a figure, for the reason in the message."""


def reporting_model(model: Path) -> Path:
    """`published.cge`, which imports the model and adds reports in the source's terms, or else the model itself."""
    extended = model.with_name("published.cge")
    return extended if model.name == "model.cge" and extended.is_file() else model


class Replication:
    """Solves each scenario when a figure first needs it."""

    def __init__(self, loaded: LoadedModel) -> None:
        self._programs = {False: loaded}
        self.runs: dict[tuple[str, bool], Run] = {}
        self._tables: dict[tuple[str, bool, str], tuple[Series, dict[str, int]]] = {}

    def compare(self, figure: Figure) -> Comparison:
        try:
            return Comparison(figure, self._measured(figure), figure.note)
        except _OutOfReach as reason:
            return Comparison(figure, None, figure.note or str(reason))

    def _measured(self, figure: Figure) -> float:
        value = self._value(figure.scenario, figure)
        relative = _RELATIVE.fullmatch(figure.unit)
        if not relative:
            return _sign(value, 1.0) if figure.unit == "sign" else value
        measure, against = relative.groups()
        reference = self._value(against, figure, as_base=True)
        if measure == "sign_vs":
            return _sign(value - reference, abs(reference))
        if abs(reference) <= _NOISE * abs(value) or not reference:
            raise _OutOfReach(f"it is zero in `{against}`")
        scale, unchanged = _PERCENT[measure]
        return unchanged + 100 * (value / reference - 1) / scale

    def _value(self, scenario: str, figure: Figure, as_base: bool = False) -> float:
        """An index is a cell's labels, or those and a period. Without one it means the first, as does the benchmark."""
        benchmark = scenario == BENCHMARK and scenario not in self._programs[False].model.scenario
        name = BASELINE if benchmark else scenario
        index = figure.index.replace("|", ".")
        labels, _, period = index.rpartition(".")
        series, cells = self._table(name, False, figure.item)
        if index in cells or (index == "total" and "" in cells):
            labels, period = index if index in cells else "", ""
        if labels not in cells or (period and not series.periods):
            raise _OutOfReach(f"`{series.name}` has no cell `{figure.index}`")
        row = 0
        if period == _END and not benchmark:
            series, cells = self._table(name, True, figure.item)
        elif period and period != _END and not (benchmark and as_base):
            if period not in series.periods:
                raise _OutOfReach(f"there is no period `{period}`")
            row = series.periods.index(period)
        value = float(series.values[row, cells[labels]])
        if not np.isfinite(value):
            raise _OutOfReach(f"`{series.name}` has no value here")
        return value

    def _table(self, scenario: str, steady: bool, item: str) -> tuple[Series, dict[str, int]]:
        if (scenario, steady, item) not in self._tables:
            run = self._run(scenario, steady)
            known = catalogue(run.layout.model)
            name = PREFIX + item if PREFIX + item in known else item
            if name not in known:
                guess = did_you_mean(item, (other.removeprefix(PREFIX) for other in known))
                raise _OutOfReach(f"the model has no `{item}`" + (f"; {guess}" if guess else ""))
            series = Series(run, name, known[name])
            self._tables[scenario, steady, item] = series, {key: k for k, key in enumerate(series.index(separator="."))}
        return self._tables[scenario, steady, item]

    def _run(self, scenario: str, steady: bool) -> Run:
        if (scenario, steady) not in self.runs:
            own = self._programs[False]
            if scenario != BASELINE and scenario not in own.model.scenario:
                guess = did_you_mean(scenario, [BENCHMARK, BASELINE, *own.model.scenario])
                raise _OutOfReach(f"the model has no scenario `{scenario}`" + (f"; {guess}" if guess else ""))
            if reason := own.conflict(scenario):
                raise _OutOfReach(reason)
            if steady not in self._programs:
                self._programs[steady] = own.derived(steady=True)
            with explained():
                self.runs[scenario, steady] = self._programs[steady].solve(scenario)
        return self.runs[scenario, steady]


def _sign(value: float, scale: float) -> float:
    return float(np.sign(value)) if abs(value) > _NOISE * scale else 0.0
