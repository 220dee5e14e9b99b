"""The change in one variable, split into the terms of its equation, or into the cells that the equation reads."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.attribution.choosing import choose_instance
from cgelang.analysis.attribution.inputs import by_input
from cgelang.analysis.attribution.instances import ChangePart, DatedCell, Instance
from cgelang.analysis.attribution.terms import by_term
from cgelang.analysis.cells import Period
from cgelang.analysis.contents import AnalysisKind, Bars, Display
from cgelang.analysis.outcome import Outcome
from cgelang.diagnose import explained
from cgelang.errors import UsageError, did_you_mean, listing, plural
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Symbol
from cgelang.output import terminal
from cgelang.results.from_runs import solution_of
from cgelang.results.names import catalogue
from cgelang.results.viewing import require_period
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.indexing.selection import parsed, rows_labelled
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.state import naming
from cgelang.runtime.state.run import BASELINE, Run
from cgelang.support.number_formats import figure
from cgelang.support.numerics import numerics

_COLUMNS = ["scenario", "name", "index", "time", "equation", "term", "contribution", "term_value", "term_reference"]
_MOST_CELLS = 60  # each gets a table of its own
_MOST_ROWS = 14
_MOST_EQUATIONS_NAMED = 12
_NOISE = 1e-11  # what a solve leaves, as a share of the largest number in a table
# A remainder is shown once it is well above the rounding error of all the parts.
_NOISES_IN_REMAINDER = 1e3
_SMALLEST_REMAINDER = 1e-13


class SplitBy(StrEnum):
    """What the parts of an explanation are. The values are those of `--by`."""

    TERM = "term"
    INPUT = "input"


def explain(
    loaded: LoadedModel, wanted: str, scenario: str, *, equation: str | None, by: str | None, period: Period
) -> Outcome:
    """Explain the change in each cell that `wanted` names, such as `X[BRD, *]`."""
    if scenario == BASELINE:
        raise UsageError("E0712", "nothing changes in `baseline`", help="name a scenario")
    if by not in (None, *SplitBy):
        raise UsageError("E0712", f"a change cannot be split by `{by}`", help="choose `term` or `input`")
    with explained(), numerics():
        calibrated = loaded.calibrated_for(scenario)
        chosen = _chosen_cells(calibrated, wanted)
        periods = cells.horizon_of(calibrated)
        require_period(periods, period)
        solved = calibrated.solve(scenario)
        solution = solution_of(solved)
        outcome = Outcome(AnalysisKind.EXPLANATION, f"{wanted} in {terminal.heading(solution.run)}", solution)
        run = cells.measured_against(solved, cells.starting_point(solved))
        explanations = []
        for symbol, cell in chosen:
            row = _row_to_explain(run, symbol, cell, periods, period)
            target = DatedCell(symbol.name, cell, run.period or row + 1)
            instance, others = choose_instance(calibrated, run, target, equation)
            explanations.append(_Explanation.of(instance, by, periods[row] if periods else None))

    _fill(outcome, explanations)
    if others and len(chosen) == 1:
        names = listing((f"`{other}`" for other in others), _MOST_EQUATIONS_NAMED)
        outcome.notes.append(f"It also stands in {names}; `--equation` chooses one.")
    if periods and period is None:
        outcome.notes.append("The period is the one in which the change is largest; `--period` chooses another.")
    outcome.warnings += solved.checks.warnings
    return outcome


def _chosen_cells(calibrated: CalibratedModel, wanted: str) -> list[tuple[Symbol, int]]:
    layout = calibrated.layout
    name, labels = parsed(wanted)
    known = catalogue(calibrated.model)
    if name not in known:
        help = did_you_mean(name, known, "name a variable or a report, with labels if you like: 'X[BRD]'")
        raise UsageError("E0906", f"there is no variable or report `{name}`", help=help)
    found = []
    for part in known[name]:
        found += [(part, cell) for cell in rows_labelled(part, layout.cells_of(part.name).table, labels).tolist()]
    if 0 < len(found) <= _MOST_CELLS:
        return found

    first = known[name][0]
    example = name
    if layout.cells_of(first.name).size:
        example = naming.cell_name(layout, first.name, 0)
    help = f"name one, such as '{example}'"
    if not found:
        raise UsageError("E0906", f"there is no cell `{wanted}`", help=help)
    raise UsageError("E0906", f"`{wanted}` has {plural(len(found), 'cell')}", help=help)


def _row_to_explain(run: Run, symbol: Symbol, cell: int, periods: list[int], period: Period) -> int:
    """The row of the period asked for, or else of that in which the cell changes most."""
    changes = np.abs(run.by_period(symbol.name)[:, cell] - run.reference.by_period(symbol.name)[:, cell])
    if period is not None:
        return periods.index(int(period))
    if symbol.kind is Kind.STOCK and len(changes) > 1:
        changes[0] = -1  # no equation decides a stock's first value
    return int(np.nan_to_num(changes).argmax())


@dataclass
class _Explanation:
    """The parts of the change in one cell. `period` is the name of its period, if the run has any."""

    instance: Instance
    period: int | None
    kind: SplitBy
    parts: list[ChangePart]
    whole: ChangePart
    noise: float

    @classmethod
    def of(cls, instance: Instance, by: str | None, period: int | None) -> _Explanation:
        title = instance.target.title(instance.run)
        if period is not None:
            title += f" in {period}"
        kind, parts = _split(instance, by, title)
        after = instance.target.value(instance.run)
        before = instance.target.value(instance.run.reference)
        whole = ChangePart(title, after - before, after, before)
        noise = _NOISE * max(abs(after), abs(before), *(abs(part.contribution) for part in parts))
        remainder = whole.contribution - sum(part.contribution for part in parts)
        if abs(remainder) > _NOISES_IN_REMAINDER * noise + _SMALLEST_REMAINDER:
            parts.append(ChangePart(instance.remainder, remainder))
        return cls(instance, period, kind, parts, whole, noise)

    def records(self) -> list[list[Any]]:
        """The rows of the table `terms`."""
        run = self.instance.run
        target = self.instance.target
        symbol = run.layout.model.symbol[target.name]
        index = "|".join(naming.labels_of(symbol, run.layout.cells_of(target.name).table, target.cell))
        return [[run.name, symbol.title, index, self.period, self.instance.title, *part] for part in self.parts]

    def largest_parts(self) -> list[ChangePart]:
        """The parts from the largest down, with the smallest as one if there are many."""
        ranked = sorted(self.parts, key=lambda part: -abs(part.contribution))
        shown = ranked[:_MOST_ROWS]
        rest = ranked[_MOST_ROWS:]
        if rest:
            shown.append(ChangePart(plural(len(rest), f"smaller {self.kind}"), sum(part.contribution for part in rest)))
        return shown

    def display(self) -> Display:
        total = self.whole._replace(title=f"= {self.whole.title}")
        rows = [self._row(part) for part in (*self.largest_parts(), total)]
        caption = f"{self.whole.title}, by the {self.kind}s of {self.instance.title}"
        span = self.instance.family.span
        if span:
            caption += f" ({span.outermost})"
        return Display([self.kind.value, "reference", "scenario", "contribution", "share"], rows, caption=caption)

    def _row(self, part: ChangePart) -> list[str]:
        share = ""
        if abs(self.whole.contribution) > self.noise:
            share = f"{100 * part.contribution / self.whole.contribution + 0.0:.1f}%"
        return [part.title, figure(part.reference), figure(part.value), figure(part.contribution, self.noise), share]

    def chart(self) -> Bars:
        bars = [*self.largest_parts(), self.whole._replace(title="whole change")]
        caption = f"What each {self.kind} of {self.instance.title} adds to the change"
        return Bars(
            self.whole.title, [bar.title for bar in bars], np.array([bar.contribution for bar in bars]), caption
        )


def _split(instance: Instance, by: str | None, title: str) -> tuple[SplitBy, list[ChangePart]]:
    """The parts that the user asked for; by default the terms, if several add up to the variable."""
    if by == SplitBy.INPUT:
        return SplitBy.INPUT, by_input(instance)
    terms = by_term(instance)
    if by == SplitBy.TERM:
        if terms is None:
            headline = (
                f"`{title}` is not a term of `{instance.title}` on its own, so the other terms do not add up to it"
            )
            raise UsageError("E0712", headline, instance.family.span, help="use `--by input`, or another `--equation`")
        return SplitBy.TERM, terms
    if terms is not None and len(terms) > 1:
        return SplitBy.TERM, terms
    return SplitBy.INPUT, by_input(instance)


def _fill(outcome: Outcome, explanations: list[_Explanation]) -> None:
    import pandas as pd

    records = []
    for explanation in explanations:
        records += explanation.records()
        outcome.displays.append(explanation.display())
        outcome.charts.append(explanation.chart())
    outcome.tables["terms"] = pd.DataFrame(records, columns=_COLUMNS).astype({"time": "Int64"})
    if any(explanation.kind is SplitBy.INPUT for explanation in explanations):
        outcome.notes.append("An input's part is its effect through this equation, as all inputs move together.")
