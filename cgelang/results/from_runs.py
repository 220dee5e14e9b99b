"""Makes solutions from the runs of the runtime. Nothing is copied, and no report is computed until it is read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cgelang.diagnose import explained
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Requirement, Symbol
from cgelang.ir.walk import walk
from cgelang.results.deferred import Deferred, DeferredMapping
from cgelang.results.labels import CellLabels, LabelBlock, LabelSet
from cgelang.results.names import catalogue, headline_names, price_name
from cgelang.results.provenance import provenance_of
from cgelang.results.run_info import RunInfo, SolvedAs
from cgelang.results.sams import NewSam
from cgelang.results.series import Series
from cgelang.results.solution import Solution, Verification
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable
from cgelang.runtime.runs.families import description_of
from cgelang.runtime.runs.flows import unmapped
from cgelang.runtime.state.checks import RunChecks, Subject
from cgelang.runtime.state.descriptions import descriptions_of
from cgelang.runtime.state.layout import ModelLayout
from cgelang.runtime.state.run import Prices, Run
from cgelang.support.arrays import Floats


def solution_of(run: Run, names: Sequence[str] | None = None) -> Solution:
    """The solution of a run, for these names or for all."""
    return solutions_of([run], names)[0]


def solutions_of(runs: Iterable[Run], names: Sequence[str] | None = None) -> list[Solution]:
    """The solutions of runs that will be shown together. They share their labels and their references."""
    makers: dict[ModelLayout, _SolutionMaker] = {}
    made: dict[Run, Solution] = {}
    runs = list(runs)
    for run in runs:
        if run.layout not in makers:
            makers[run.layout] = _SolutionMaker(run.layout)
        if names is not None:  # an objective means little without the policy that reaches it
            names = list(dict.fromkeys([*names, *makers[run.layout].chosen_names(run)]))
    return [makers[run.layout].solution(run, made, names) for run in runs]


def values_of(run: Run, parts: Sequence[Symbol]) -> Floats:
    """The values of a name by period and cell, given its parts. A report is computed if it has not been."""
    with explained():
        arrays = [run.by_period(part.name) for part in parts]
    if len(arrays) == 1:
        return arrays[0]
    return np.hstack(arrays)


def periods_of(run: Run) -> list[str]:
    """The periods of a path; none for a static run or a steady state."""
    if run.layout.periods and run.period is None:
        return run.layout.periods.texts
    return []


def labels_of(layout: ModelLayout, parts: Sequence[Symbol]) -> CellLabels:
    """The labels of the cells of a name, given its parts."""
    return CellLabels([_block(layout, part) for part in parts])


def _block(layout: ModelLayout, part: Symbol) -> LabelBlock:
    return _cells_block(layout, layout.cells_of(part.name), part.tags)


def _cells_block(layout: ModelLayout, cells: FamilyCells, tags: tuple[tuple[int, str], ...] = ()) -> LabelBlock:
    sets = []
    for members in cells.sets:
        descriptions = descriptions_of(layout, members)
        sets.append(LabelSet(members.name, members.texts, members.numeric, members.consecutive, descriptions))
    return LabelBlock(cells.size, sets, cells.positions, tags)


class _SolutionMaker:
    """Makes the solutions of the runs of one calibrated model, and keeps what they share."""

    def __init__(self, layout: ModelLayout) -> None:
        self.layout = layout
        self.symbols = catalogue(layout.model)
        self.headline = headline_names(layout.model, self.symbols)
        self.word_sets = {name: members.texts for name, members in layout.sets.items() if not members.numeric}
        self._labels: dict[str, CellLabels] = {}

    def solution(self, run: Run, made: dict[Run, Solution], names: Sequence[str] | None) -> Solution:
        """The solution of a run. It and those that it builds on are taken from `made`, or else added to it."""
        if run not in made and any(other not in made for other in (*run.parents, run.reference)):
            for ancestor in run.ancestors():  # the oldest first, so that a long chain needs no deep recursion
                self.solution(ancestor, made, names)
        if run not in made:
            made[run] = self._alone(run).only(names)
            if run.reference is not run:
                made[run] = _linked(made[run], made[run.reference], [made[parent] for parent in run.parents])
        return made[run]

    def _alone(self, run: Run) -> Solution:
        """The solution of a run for all names, as yet without its reference."""
        info = _info(run)
        prices = [price_name(each.requirement) for each in run.prices]
        return Solution(
            run=info,
            series=DeferredMapping([*self.symbols, *prices], partial(self._series, run, info)),
            sams=DeferredMapping(run.flows, partial(_sam, run)),
            checks=_verification(run.checks),
            provenance=Deferred(partial(provenance_of, run)),
            data_notes=list(self.layout.inputs.notes),
            data_paths=list(self.layout.inputs.files),
            headline=list(dict.fromkeys([*self._searched_names(run), *self.headline, *prices])),
            word_sets=self.word_sets,
            searched=list(dict.fromkeys([*self._searched_names(run), *prices])),
        )

    def chosen_names(self, run: Run) -> list[str]:
        """What a run has chosen."""
        scenario = self.layout.model.scenario.get(run.name)
        if scenario is None:
            return []
        return self._titles([change.cell for change in scenario.changes or () if change.kind is Kind.CHOOSE])

    def _searched_names(self, run: Run) -> list[str]:
        """What a run has chosen and, if that is one symbol, its objective."""
        scenario = self.layout.model.scenario.get(run.name)
        if scenario and scenario.objective and isinstance(scenario.objective.formula, ir.Ref):
            return self.chosen_names(run) + self._titles([scenario.objective.formula])
        return self.chosen_names(run)

    def _titles(self, cells: list[ir.Ref]) -> list[str]:
        return [title for cell in cells if (title := self.layout.model.symbol[cell.name].title) in self.symbols]

    def _price_series(self, prices: Prices, info: RunInfo) -> Series:
        """A price has no value in the reference, which has no such requirement."""
        requirement = prices.requirement
        indices = [binder.index for binder in requirement.domain.binders]
        own_indices = IndexTable(prices.instances.size, {index: prices.instances.column(index) for index in indices})
        return Series(
            run=info,
            name=price_name(requirement),
            kind=Kind.REPORT,
            description=f"Gain in the objective from one more unit of {_looser(requirement)}",
            cells=CellLabels([_cells_block(self.layout, FamilyCells(own_indices))], self._account_descriptions),
            stored_values=prices.values,
            stored_reference=np.full(prices.values.shape, np.nan),
        )

    def _series(self, run: Run, info: RunInfo, name: str) -> Series:
        for prices in run.prices:
            if price_name(prices.requirement) == name:
                return self._price_series(prices, info)
        parts = self.symbols[name]
        return Series(
            run=info,
            name=name,
            kind=parts[0].kind,
            description=parts[0].description,
            cells=self._cell_labels(name),
            stored_values=_without_repeats(values_of(run, parts)),
            stored_reference=_without_repeats(values_of(run.reference, parts)),
            comparable=self._is_comparable(run, parts),
        )

    def _cell_labels(self, name: str) -> CellLabels:
        if name not in self._labels:
            blocks = [_block(self.layout, part) for part in self.symbols[name]]
            self._labels[name] = CellLabels(blocks, self._account_descriptions)
        return self._labels[name]

    @cached_property
    def _account_descriptions(self) -> dict[str, str]:
        descriptions: dict[str, str] = {}
        for sam in self.layout.inputs.sams.values():
            descriptions.update(sam.descriptions)
        return descriptions

    def _is_comparable(self, run: Run, parts: Sequence[Symbol]) -> bool:
        """In a reference that has a parent, a report that uses `ref` measures from that parent."""
        reference_is_baseline = run.reference.reference is run.reference
        if reference_is_baseline or parts[0].kind is not Kind.REPORT:
            return True
        return not any(part.name in self._relative_reports for part in parts)

    @cached_property
    def _relative_reports(self) -> set[str]:
        """The reports that use `ref`, directly or through others."""
        model = self.layout.model
        direct = {name for name in model.reports if _uses_ref(model.symbol[name])}
        return direct | {symbol.name for symbol in model.dependents(direct)}


def _linked(solution: Solution, reference: Solution, parents: list[Solution]) -> Solution:
    solution.run.reference = reference.run
    if parents == [reference]:
        return replace(solution, reference=reference)
    return replace(solution, reference=reference, parents=tuple(parents))


def _looser(requirement: Requirement) -> str:
    if requirement.inequality:
        return f"room in `{requirement.name}`"
    return f"the right side of `{requirement.name}`"


def _uses_ref(report: Symbol) -> bool:
    """Whether a report has a `ref`, or an `integral`, which starts at the reference."""
    for node in walk(report.formula):
        if isinstance(node, ir.Integral) or (isinstance(node, ir.When) and node.run is ir.Reading.REF):
            return True
    return False


def _without_repeats(by_period: Floats) -> Floats:
    """One row for values that the run itself keeps once for all periods, so that a pickle does too."""
    if by_period.strides[0] == 0:
        return by_period[:1]
    return by_period


def _info(run: Run) -> RunInfo:
    layout = run.layout
    info = RunInfo(run.name, variants=layout.model.chosen, periods=periods_of(run))
    scenario = layout.model.scenario.get(run.name)
    if scenario is not None:
        info.description = description_of(run.base, scenario)
        info.is_forecast = scenario.is_forecast
    time = layout.model.time
    if time is not None:
        info.solved_as = SolvedAs.PATH if run.period is None else SolvedAs.STEADY_STATE
        info.foresight = time.forward
        info.flat_end = time.flat or time.given
    if layout.periods is not None:
        info.time_name = layout.periods.name
    return info


def _verification(checks: RunChecks) -> Verification:
    horizon_gap = checks.horizon_gap
    if horizon_gap is not None:
        horizon_gap = float(horizon_gap)
    return Verification(
        unknowns=int(checks.unknowns),
        residual=float(checks.residual),
        horizon_gap=horizon_gap,
        passed=[check.text for check in checks.passed],
        notes=checks.notes,
        warnings=checks.warnings,
        user_checks=[check.text for check in checks.passed if check.subject is Subject.USER_CHECK],
    )


def _sam(run: Run, name: str) -> NewSam:
    cells, values = run.flows[name]
    return NewSam(name, run.layout.sets[name].texts, cells, values, unmapped(run, name, cells))
