"""A calibrated model under one choice of variants, and its runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from cgelang.codegen.cache import Build
from cgelang.errors import CgeError, ModelError
from cgelang.ir.model import Change, Scenario
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.faults import Fault
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs import benchmark, closure
from cgelang.runtime.runs.advice import remark_on_baseline, remark_on_scenario
from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.runs.paths import Paths
from cgelang.runtime.runs.verification import Verifier
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.inputs import Inputs
from cgelang.runtime.state.run import Run
from cgelang.support.limits import deep_recursion
from cgelang.support.timing import PROFILE

BASELINE = "baseline"


class ScenarioStep(NamedTuple):
    """The statements of one scenario: what their `ref` means, and the number of the period in which they are news.

    `adjust` may change the run further, with values that no statement gives.
    """

    changes: tuple[Change, ...]
    reference: Run
    date: int = 1
    adjust: Callable[[Run], None] | None = None


@contextmanager
def numerics() -> Iterator[None]:
    """Values that are not finite are looked for where they matter, so NumPy need not warn of them."""
    with np.errstate(all="ignore"), deep_recursion():
        yield


class CalibratedModel:
    """With `steady` only steady states are solved; with `stacked`, even a recursive model is solved as one system."""

    def __init__(
        self,
        build: Build,
        inputs: Inputs | None = None,
        overrides: Mapping[str, Any] | None = None,
        *,
        steady: bool = False,
        stacked: bool = False,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.model, self.stacked = build.model, stacked
        self.steady = steady or self.model.time is None
        self.overrides = dict(overrides or {})
        self.layout = Calibration(build, inputs or Inputs(), self.overrides)
        with numerics(), PROFILE.phase("calibration"):
            self.layout.calibrate(self.model.symbols)
            self.engine = Engine(self.layout)
            self.engine.progress = progress or self.engine.progress
            self.paths, self.verifier = Paths(self.engine), Verifier(self.engine)
            self._settle()

    def _settle(self) -> None:
        self.base = self.layout.base
        self.runs: dict[str, Run] = {}
        self.steps: dict[str, list[ScenarioStep]] = {BASELINE: []}
        benchmark.solve_benchmark(self.engine, self.base)
        if self.model.flows:
            self.verifier.flows(self.base).verify_benchmark()

    def _take_space(self) -> None:
        """Recalibrated copies share one space, whose lazy parts follow the copy in use."""
        self.layout.base, self.layout.overrides = self.base, self.overrides
        self.layout.shaper.context.point_at(self.base, 1)

    def recalibrated(self, overrides: Mapping[str, Any]) -> CalibratedModel:
        """The model with other values for some parameters. While the cells stay the same, all tables are reused."""
        twin = copy(self)
        twin.overrides = {**self.overrides, **overrides}
        late = {symbol.name for symbol in self.model.symbols if symbol.needs_benchmark}
        changed = {*overrides, *late, *(symbol.name for symbol in self.model.dependents({*overrides, *late}))}
        twin.base = Run(self.layout, self.base.name, self.base)
        twin.base.base = twin.base.reference = twin.base
        try:
            with numerics():
                self._take_space()
                twin.base.sizes = self.layout.sizes_apart_from(changed)
                twin._take_space()
                twin.layout.forget_early_values()
                twin.layout.calibrate(s for s in self.model.symbols if s.name in changed and s.kind != "set")
                if twin._has_same_cells(changed):
                    twin._settle()
                    if twin._has_same_cells(changed):
                        return twin
        except (CgeError, Fault):
            pass  # the cells may have changed; a fresh start meets the fault again if it is real
        finally:
            self._take_space()
        options = {"steady": self.steady, "stacked": self.stacked}
        return CalibratedModel(
            self.layout.build, self.layout.inputs, twin.overrides, progress=self.engine.progress, **options
        )

    def _has_same_cells(self, changed: set[str]) -> bool:
        return all(guard.holds() for guard in self.layout.shaper.guards if guard.names & changed)

    def solve(self, name: str = BASELINE) -> Run:
        if name not in self.runs:
            if name == BASELINE:
                self.runs[name] = self.run(name, [], None)
            else:
                reference = self.solve(self.model.scenario[name].parent or BASELINE)
                earlier = self.steps[reference.name]
                self.steps[name] = [*earlier, self.step(name, reference, earlier)]
                self.runs[name] = self.run(name, self.steps[name], reference)
        return self.runs[name]

    def step(self, name: str, reference: Run, earlier: list[ScenarioStep]) -> ScenarioStep:
        """A scenario's own statements, on top of its ancestors'."""
        scenario = self.model.scenario[name]
        assert scenario.changes is not None
        with numerics():
            date = self._announcement(scenario) or (earlier[-1].date if earlier else 1)
        return ScenarioStep(scenario.changes, reference, date)

    def _announcement(self, scenario: Scenario) -> int | None:
        periods = self.layout.periods
        if scenario.announced is None or periods is None:
            return None
        named = TermBuilder(ReadContext(self.base, Mode.STEADY)).whole(
            scenario.announced, IndexTable(1), "the period of an announcement"
        )
        if (position := int(periods.find(named).ravel()[0])) < 0:
            headline = f"`{scenario.name}` is announced in period {named.ravel()[0]}, which is outside the horizon"
            help = f"the periods run from {periods.texts[0]} to {periods.texts[-1]}"
            raise ModelError("E0306", headline, scenario.announced.span or scenario.span, help=help)
        return position + 1

    def prepare_run(self, name: str, steps: list[ScenarioStep]) -> Run:
        """A run with its closure and exogenous values in place, and its unknowns still at the benchmark."""
        run = Run(self.layout, name, self.base)
        run.period = self.layout.horizon if self.steady else None
        for change in self.model.closure:
            if change.kind in benchmark.CLOSING:
                settled = benchmark.holds_at_benchmark(self.model, change) and self.layout.periods is None
                closure.apply(run, change, valued=not settled)
        for step in steps:
            run.reference = step.reference
            run.checks.warnings.clear()
            closure.apply_all(run, step.changes, step.date)
            if step.adjust:
                step.adjust(run)
        return run

    def run(self, name: str, steps: list[ScenarioStep], reference: Run | None, start: Run | None = None) -> Run:
        """Solve and verify. The last layer is the scenario's own; `start` is a solution nearer than the reference."""
        own = steps[-1].date if steps else 1
        forward = not self.steady and self.model.time is not None and self.model.time.forward
        news = sorted({step.date for step in steps if step.date > own} | {own}) if forward else [own]
        run = start if start and len(news) == 1 and own == 1 else reference
        with numerics():
            self._take_space()
            for date in news:
                setting = self.prepare_run(name, [step for step in steps if step.date <= date or not forward])
                run = (
                    self.paths.steady(setting, run)
                    if self.steady
                    else self.paths.path(setting, run, date, self.stacked)
                )
                run.reference = reference or run
                with PROFILE.phase("verification"):
                    self.verifier.verify(run, date)
        assert run is not None
        if steps:
            remark_on_scenario(run, steps[-1].changes)
        else:
            remark_on_baseline(run, list(self.overrides))
        return run
