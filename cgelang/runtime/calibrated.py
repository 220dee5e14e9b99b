"""A calibrated model under one choice of variants, and its runs."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from cgelang.codegen.module import Build
from cgelang.errors import CgeError, Fault
from cgelang.runtime.advice.accounting import account_for_statements
from cgelang.runtime.advice.declarations import about_declarations
from cgelang.runtime.advice.pairs import reversed_pairs
from cgelang.runtime.advice.stability import advise_on_stability
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.runs import scenarios
from cgelang.runtime.runs.benchmark import solve_benchmark
from cgelang.runtime.runs.engine import Engine, NotSquare, Progress, require_solvable
from cgelang.runtime.runs.paths import Paths
from cgelang.runtime.runs.slopes import Move, RunSlopes, slopes_of
from cgelang.runtime.runs.verification import Verifier
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.descriptions import refuse_forgotten_commas
from cgelang.runtime.state.inputs import Inputs
from cgelang.runtime.state.run import ADHOC, BASELINE, Adjustment, Run, ScenarioStep
from cgelang.runtime.systems.equations import roles
from cgelang.runtime.systems.system import System
from cgelang.support.arrays import Floats
from cgelang.support.numerics import numerics
from cgelang.support.timing import PROFILE


class CalibratedModel:
    """A model with its benchmark solved. `evaluate` and `slopes` are the ways to run it, from any thread.

    With `steady` only steady states are solved; with `stacked`, even a recursive model is solved as one system.
    Models that share their data must share their `lock`.
    """

    def __init__(
        self,
        build: Build,
        inputs: Inputs | None = None,
        overrides: Mapping[str, Any] | None = None,
        *,
        steady: bool = False,
        stacked: bool = False,
        progress: Progress | None = None,
        lock: threading.RLock | None = None,
    ) -> None:
        self.model = build.model
        self.stacked = stacked
        self.steady = steady or self.model.time is None
        self.layout = Calibration(build, inputs or Inputs(), overrides or {}, lock or threading.RLock())
        self._runs: dict[str, Run] = {}
        with self.working(), PROFILE.phase("calibration"):
            try:
                self.layout.calibrate(self.model.symbols)
            finally:
                refuse_forgotten_commas(self.layout)  # a lost label is then the cause of whatever else went wrong
            self.engine = Engine(roles(self.layout), progress)
            self.paths = Paths(self.engine)
            self._verifier = Verifier(self.engine)
            self._solve_benchmark()

    @property
    def base(self) -> Run:
        """The benchmark."""
        return self.layout.base

    @property
    def overrides(self) -> dict[str, Any]:
        """What was given in the place of the formulas of parameters."""
        return self.layout.overrides

    @contextmanager
    def working(self) -> Iterator[None]:
        """Within this block no other thread uses the engine, and NumPy is set for evaluating the model."""
        with self.layout.lock, numerics():
            yield

    def _solve_benchmark(self) -> None:
        solve_benchmark(self.engine, self.layout)
        if self.model.flows:
            self._verifier.flows(self.base).verify_benchmark()

    # The ways to run

    def solve(self, scenario: str = BASELINE) -> Run:
        """A scenario as the model declares it. Its run is kept."""
        return self.evaluate(scenario)

    def evaluate(
        self,
        scenario: str = BASELINE,
        parameters: Mapping[str, Any] | None = None,
        shocks: Adjustment | None = None,
        start: Run | None = None,
        *,
        child: str | None = None,
    ) -> Run:
        """Solve and verify a scenario.

        `parameters` are overrides with which the model is calibrated anew. `shocks` count among the scenario's own
        statements or, with `child`, make a scenario of that name whose reference it is. `start` is a solution of the
        same scenario that is nearer than the reference.
        """
        with self.working():
            if parameters is not None:
                return self.recalibrated(parameters).evaluate(scenario, None, shocks, start, child=child)
            starts = self._starts(start)
            if shocks is None:
                return self._declared_run(scenario, starts)
            if child is None and scenario != BASELINE:
                declared = self.model.scenario[scenario]
                reference = self._declared_run(declared.parent or BASELINE, starts)
                step = scenarios.step_of(declared, reference)._replace(adjust=shocks)
                return self._run(scenario, step, starts)
            reference = self._declared_run(scenario, starts)
            return self._run(child or ADHOC, ScenarioStep((), reference, reference.date, shocks), starts)

    def slopes(self, run: Run, moves: Sequence[Move], step: float) -> RunSlopes:
        """How a solved run responds to each of some moves of its exogenous values."""
        with self.working():
            return slopes_of(self.engine, run, moves, step)

    def prepare_run(self, name: str, steps: Sequence[ScenarioStep]) -> Run:
        """A run with its closure and exogenous values in place, and its unknowns still at the benchmark."""
        with self.working():
            return scenarios.prepare_run(self.base, name, steps, self.steady)

    def first_system(self, scenario: str) -> System:
        """The system that a scenario starts with: that of its first period, if the periods are solved in turn."""
        with self.working():
            system = self.paths.first_system(self.prepare_run(scenario, self._steps_of(scenario)))
            if not system.square:
                raise NotSquare(system)
            return system

    def unsolved_system(self, scenario: str) -> tuple[System, Floats]:
        """A scenario as one system, and its reference's solution. Both serve only until the next run is solved."""
        with self.working():
            steps = self._steps_of(scenario)
            reference = steps[-1].reference if steps else self.solve()
            *earlier_dates, date = self._news_dates(steps)
            previous = reference
            for earlier in earlier_dates:
                previous = self._solve_news(scenario, steps, earlier, previous)
            prepared = self.prepare_run(scenario, steps)
            if self.steady:
                system = self.paths.steady_system(prepared)
            else:
                system = self.engine.system(self.paths.unsolved_path(prepared, previous, date), Mode.PATH, date)
            require_solvable(system)
            return system, self.engine.start(system, Origin(reference))

    # Scenarios

    def _steps_of(self, scenario: str) -> tuple[ScenarioStep, ...]:
        """The steps of a scenario. Its ancestors are solved for them, and it is not."""
        if scenario == BASELINE:
            return ()
        declared = self.model.scenario[scenario]
        reference = self.solve(declared.parent or BASELINE)
        return (*reference.steps, scenarios.step_of(declared, reference))

    def _starts(self, start: Run | None) -> dict[str, Run]:
        """A nearby solution and its references, by name, if they have this model's cells."""
        if start is None or not self.layout.shares_cells_with(start.layout):
            return {}
        return {run.name: run for run in (start, *(step.reference for step in start.steps))}

    def _declared_run(self, scenario: str, starts: dict[str, Run]) -> Run:
        if scenario in self._runs:
            return self._runs[scenario]
        if BASELINE not in self._runs:
            self._runs[BASELINE] = self._solve_baseline()
        run = self._runs[BASELINE]
        for name in scenarios.lineage(self.model, scenario)[1:]:
            if name not in self._runs:
                self._runs[name] = self._run(name, scenarios.step_of(self.model.scenario[name], run), starts)
            run = self._runs[name]
        return run

    def _solve_baseline(self) -> Run:
        run = self._solve_steps(BASELINE, (), None)
        run.checks.warnings += about_declarations(self.layout)
        # Between steady states a sound rule may respond the other way, as the interest rate does to inflation.
        is_end_point = self.steady and self.model.time is not None and self.model.time.forward
        has_pairs = any(relation.lower or relation.upper for relation in self.model.relations)
        if has_pairs and not is_end_point:
            with PROFILE.phase("verification"):
                run.checks.warnings += reversed_pairs(self.engine, self.paths.first_system(run))
        return run

    def _run(self, name: str, own: ScenarioStep, starts: dict[str, Run]) -> Run:
        """The run of a step, on top of its reference's."""
        steps = (*own.reference.steps, own)
        if name in starts and self._news_dates(steps) == [1]:
            # A neighbour is usually nearer than the reference. If it leads nowhere, the reference decides.
            with suppress(Fault, CgeError):
                return self._solve_steps(name, steps, starts[name])
        return self._solve_steps(name, steps, own.reference)

    @property
    def _looks_forward(self) -> bool:
        return not self.steady and self.model.time is not None and self.model.time.forward

    def _news_dates(self, steps: Sequence[ScenarioStep]) -> list[int]:
        """The periods from which a run is solved anew: that of its own news, and those of any later news."""
        if not steps:
            return [1]
        own = steps[-1].date
        if not self._looks_forward:
            return [own]
        return sorted({step.date for step in steps if step.date >= own})

    def _solve_steps(self, name: str, steps: Sequence[ScenarioStep], previous: Run | None) -> Run:
        for date in self._news_dates(steps):
            previous = self._solve_news(name, steps, date, previous)
        assert previous is not None
        return previous

    def _solve_news(self, name: str, steps: Sequence[ScenarioStep], date: int, previous: Run | None) -> Run:
        """Solve and verify a run from period number `date` on, with all that is known by then."""
        known = steps
        if self._looks_forward:
            known = [step for step in steps if step.date <= date]
        prepared = self.prepare_run(name, known)
        if self.steady:
            run = self.paths.steady(prepared, previous)
        else:
            run = self.paths.path(prepared, previous, date, self.stacked)
        run.reference = steps[-1].reference if steps else run
        with PROFILE.phase("verification"):
            self._verifier.verify(run, date)
            account_for_statements(prepared, run)
            advise_on_stability(self.engine, run)
        return run

    # Other parameters

    def recalibrated(self, overrides: Mapping[str, Any]) -> CalibratedModel:
        """The model with other values for some parameters. While the cells stay the same, all tables are reused."""
        with self.working():
            # If the cells have changed, anything may go wrong. A fresh start meets the fault again if it is real.
            with suppress(CgeError, Fault):
                twin = self._twin(overrides)
                if twin:
                    return twin
            return CalibratedModel(
                self.layout.build,
                self.layout.inputs,
                {**self.overrides, **overrides},
                steady=self.steady,
                stacked=self.stacked,
                progress=self.engine.progress,
                lock=self.layout.lock,
            )

    def _twin(self, overrides: Mapping[str, Any]) -> CalibratedModel | None:
        """A model with values and runs of its own, and this one's engine; None if its cells would differ."""
        changed = {symbol.name for symbol in self.model.symbols if symbol.needs_benchmark}
        changed.update(overrides)
        changed.update(symbol.name for symbol in self.model.dependents(changed))
        twin = copy.copy(self)
        twin.layout = self.layout.twin(overrides, changed)
        twin._runs = {}
        if not twin.layout.has_original_cells(changed):
            return None
        twin._solve_benchmark()
        if not twin.layout.has_original_cells(changed):
            return None
        return twin
