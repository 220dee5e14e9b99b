"""From a scenario's statements, and those of its ancestors, to a run that is ready to be solved."""

from collections.abc import Sequence

import numpy as np

from cgelang.errors import ModelError
from cgelang.ir.kinds import SWAP_KINDS
from cgelang.ir.model import FlatModel, Scenario
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.benchmark import holds_at_benchmark
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import BASELINE, Run, ScenarioStep


def lineage(model: FlatModel, name: str) -> list[str]:
    """The baseline, a scenario's ancestors from the oldest on, and the scenario itself."""
    line = [name]
    while line[-1] != BASELINE:
        line.append(model.scenario[line[-1]].parent or BASELINE)
    return line[::-1]


def step_of(scenario: Scenario, reference: Run) -> ScenarioStep:
    """A scenario's own statements. Unless it has a date of its own, they are news when its reference's are."""
    assert scenario.changes is not None
    periods = reference.layout.periods
    if scenario.announced is None or periods is None:
        return ScenarioStep(scenario.changes, reference, reference.date)
    builder = TermBuilder(ReadContext(reference.base, Mode.STEADY))
    label = builder.whole(scenario.announced, IndexTable(1), "the period of an announcement").ravel()
    position = int(periods.find(label)[0])
    if position < 0:
        headline = f"`{scenario.name}` is announced in period {label[0]}, which is outside the horizon"
        help = f"the periods run from {periods.texts[0]} to {periods.texts[-1]}"
        raise ModelError("E0306", headline, scenario.announced.span or scenario.span, help=help)
    return ScenarioStep(scenario.changes, reference, position + 1)


def prepare_run(base: Run, name: str, steps: Sequence[ScenarioStep], steady: bool) -> Run:
    """A run with its closure and exogenous values in place, and its unknowns still at the benchmark."""
    layout = base.layout
    run = Run(layout, name, base)
    run.period = layout.horizon if steady else None
    run.steps = tuple(steps)
    for change in layout.model.closure:
        if change.kind in SWAP_KINDS:
            in_benchmark_already = holds_at_benchmark(layout.model, change) and layout.periods is None
            closure.apply_closure(run, change, valued=not in_benchmark_already)
    for step in steps:
        run.reference = step.reference
        run.checks.warnings.clear()  # those of its ancestors have been given with their own runs
        for change in step.changes:
            closure.apply(run, change, step.date, own=step is steps[-1])
        if step.adjust:
            step.adjust(run)
    own_names = {effect.name for effect in run.effects if effect.named is not None}
    run.cells_read = {name: np.zeros(layout.cells_of(name).size, bool) for name in own_names}
    return run
