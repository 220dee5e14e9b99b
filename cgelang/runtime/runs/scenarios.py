"""From a scenario's statements, and those of its ancestors, to a run that is ready to be solved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cgelang.errors import ModelError
from cgelang.ir.kinds import SWAP_KINDS, Kind
from cgelang.ir.model import Scenario
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import closure, ends
from cgelang.runtime.runs.benchmark import holds_at_benchmark
from cgelang.runtime.runs.forecasts import swap_back
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import BASELINE, Run, ScenarioStep


def needed_by(scenario: Scenario) -> list[str]:
    """The names of the runs that must be solved before a scenario: its parents, and its reference."""
    names = [parent.text for parent in scenario.parents] or [BASELINE]
    if scenario.reference is not None:
        names.append(scenario.reference.text)
    return names


def step_of(scenario: Scenario, parents: Sequence[Run], reference: Run) -> ScenarioStep:
    """A scenario's own statements. Unless it has a date of its own, they are news when its first parent's are."""
    assert scenario.changes is not None
    return ScenarioStep(scenario.name, scenario.changes, tuple(parents), reference, _date(scenario, parents[0]))


def _date(scenario: Scenario, parent: Run) -> int:
    periods = parent.layout.periods
    if scenario.announced is None or periods is None:
        return parent.date
    builder = TermBuilder(ReadContext(parent.base, Mode.STEADY))
    row = builder.domain(scenario.domain, IndexTable(1))
    label = builder.whole(scenario.announced, row, "the period of an announcement").ravel()
    position = int(periods.find(label)[0])
    if position < 0:
        headline = f"`{scenario.name}` is announced in period {label[0]}, which is outside the horizon"
        help = f"the periods run from {periods.texts[0]} to {periods.texts[-1]}"
        raise ModelError("E0306", headline, scenario.announced.span or scenario.span, help=help)
    return position + 1


def with_inherited(own: ScenarioStep) -> tuple[ScenarioStep, ...]:
    """The steps of each parent in turn, each once, and then a scenario's own."""
    steps = _handed_on(own.parents[0])
    for parent in own.parents[1:]:
        taken = {step.name for step in steps}
        steps += tuple(step for step in _handed_on(parent) if step.name not in taken)
    return (*steps, own)


def _handed_on(parent: Run) -> tuple[ScenarioStep, ...]:
    declared = parent.layout.model.scenario.get(parent.name)
    if declared is None or not declared.is_forecast:
        return parent.steps
    *earlier, own = parent.steps
    return (*earlier, own._replace(forecast=parent))


def prepare_run(base: Run, name: str, steps: Sequence[ScenarioStep], steady: bool, setting: Run | None = None) -> Run:
    """A run with its closure and exogenous values in place, and its unknowns still at the benchmark.

    `setting` is what `setting_of` kept of a run with the first of these steps, which then need not be applied again.
    """
    layout = base.layout
    if setting is None:
        setting = _model_setting(base, steady)
    run = Run(layout, name, setting)
    run.steps = tuple(steps)
    run.effects = list(setting.effects)
    run.checks.notes += setting.checks.notes
    run.checks.warnings += setting.checks.warnings
    for step in steps[len(setting.steps) :]:
        run.checks.warnings.clear()  # those of its ancestors have been given with their own runs
        apply_step(run, step, own=step is steps[-1])
        if step.adjust:
            step.adjust(run)
    own_names = {effect.name for effect in run.effects[len(setting.effects) :] if effect.named is not None}
    run.cells_read = {name: np.zeros(layout.cells_of(name).size, bool) for name in own_names}
    return run


def _model_setting(base: Run, steady: bool) -> Run:
    """The benchmark under the model's own closure, with what `forecast baseline` has found."""
    layout = base.layout
    run = Run(layout, base.name, base)
    run.period = layout.horizon if steady else None
    for change in layout.model.closure:
        if change.kind in SWAP_KINDS:
            in_benchmark_already = holds_at_benchmark(layout.model, change) and layout.periods is None
            closure.apply_closure(run, change, valued=not in_benchmark_already)
    if layout.baseline_forecast:
        apply_step(run, layout.baseline_forecast)
        run.reference = base
        run.checks.warnings.clear()  # they are given once, with the baseline
    return run


def apply_step(run: Run, step: ScenarioStep, own: bool = False) -> None:
    """Apply the statements of one scenario. `own` says that the run is of that scenario."""
    run.reference = step.reference
    earlier_closure = dict(run.endogenous)
    for change in step.changes:
        if ends.is_dated_initial(change):
            ends.set_past(run, change, step.date)
        elif change.kind is not Kind.FINAL:  # those wait until all shocks are known
            closure.apply(run, change, step.date, own)
    if step.forecast is not None:
        swap_back(run, earlier_closure, step.forecast)


def setting_of(prepared: Run) -> Run:
    """What the children of a run that has just been prepared can start from."""
    setting = Run(prepared.layout, prepared.name, prepared)
    # Advice on a child looks back only at the swaps, and at what has since been done to their symbols.
    swapped = {effect.name for effect in prepared.effects if effect.kind in SWAP_KINDS}
    kept = [effect for effect in prepared.effects if effect.name in swapped]
    setting.effects = [effect if effect.named is None else replace(effect, named=None) for effect in kept]
    setting.checks.notes += prepared.checks.notes
    return setting
