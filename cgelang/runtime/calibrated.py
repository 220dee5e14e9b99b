"""A calibrated model under one choice of variants, and its runs."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from cgelang.codegen.module import Build
from cgelang.errors import CgeError, Fault, ModelError
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Scenario
from cgelang.ir.scenario_names import declared_name
from cgelang.runtime.advice.accounting import account_for_statements
from cgelang.runtime.advice.declarations import about_declarations
from cgelang.runtime.advice.pairs import reversed_pairs
from cgelang.runtime.advice.stability import advise_on_stability
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.runs import families, scenarios
from cgelang.runtime.runs.assumptions import calibrate_under_assumptions, verify_assumptions
from cgelang.runtime.runs.benchmark import solve_benchmark
from cgelang.runtime.runs.engine import Engine, NotSquare, Progress, require_solvable
from cgelang.runtime.runs.paths import Paths
from cgelang.runtime.runs.slopes import Move, RunSlopes, slopes_of
from cgelang.runtime.runs.verification import Verifier
from cgelang.runtime.runs.way import Way
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.descriptions import refuse_forgotten_commas
from cgelang.runtime.state.inputs import Inputs
from cgelang.runtime.state.run import ADHOC, BASELINE, Adjustment, Run, ScenarioStep, first_news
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
        self._settings: dict[str, Run] = {}
        """For each scenario that has children: its closure and exogenous values, from which theirs start."""
        with self.working(), PROFILE.phase("calibration"):
            try:
                calibrate_under_assumptions(self.layout)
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
        if self.model.has_given_ends:
            return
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
                return self._run(self._own_step(self._declared(scenario), starts)._replace(adjust=shocks), starts)
            reference = self._declared_run(scenario, starts)
            return self._run(ScenarioStep(child or ADHOC, (), (reference,), reference, reference.date, shocks), starts)

    def slopes(self, run: Run, moves: Sequence[Move], step: float) -> RunSlopes:
        """How a solved run responds to each of some moves of its exogenous values."""
        with self.working():
            return slopes_of(self.engine, run, moves, step)

    def prepare_run(self, name: str, steps: Sequence[ScenarioStep]) -> Run:
        """A run with its closure and exogenous values in place, and its unknowns still at the benchmark."""
        with self.working():
            return scenarios.prepare_run(self.base, name, steps, self.steady, self._parent_setting(steps))

    def _parent_setting(self, steps: Sequence[ScenarioStep]) -> Run | None:
        """The setting of the first parent, if it is kept and these steps begin with its own."""
        if not steps or steps[-1].adjust:  # advice on an adjustment may look back at any statement
            return None
        setting = self._settings.get(steps[-1].parents[0].name)
        if setting is None or tuple(steps[: len(setting.steps)]) != setting.steps:
            return None
        return setting

    def members(self, family: str) -> dict[str, str]:
        """The description of each member of a family of scenarios, by its name."""
        with self.working():
            return families.family_members(self.base, family)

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
            previous = steps[-1].parents[0] if steps else reference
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
        """The steps of a scenario. Its ancestors are solved for them, and it is not, unless it chooses."""
        if scenario == BASELINE:
            return ()
        if self._declared(scenario).objective is not None:
            return self._declared_run(scenario, {}).steps
        return scenarios.with_inherited(self._own_step(self._declared(scenario), {}))

    def _declared(self, name: str, user: Scenario | None = None) -> Scenario:
        """The one scenario that a name means. `user` is the scenario that names it, if it is not asked for directly."""
        scenario = self.model.scenario[name]
        families.require_one_run(self.base, scenario, user)
        return scenario

    def _own_step(self, scenario: Scenario, starts: dict[str, Run]) -> ScenarioStep:
        """The step of a scenario's own statements. Its parents and its reference are solved for it."""
        runs = {name: self._declared_run(name, starts, scenario) for name in scenarios.needed_by(scenario)}
        parents = [runs[parent.text] for parent in scenario.parents] or [runs[BASELINE]]
        reference = parents[0] if scenario.reference is None else runs[scenario.reference.text]
        return scenarios.step_of(scenario, parents, reference)

    def _starts(self, start: Run | None) -> dict[str, Run]:
        """A nearby solution and its references, by name, if they have this model's cells."""
        if start is None or not self.layout.shares_cells_with(start.layout):
            return {}
        return {run.name: run for run in (start, *start.ancestors())}

    def _declared_run(self, name: str, starts: dict[str, Run], user: Scenario | None = None) -> Run:
        if BASELINE not in self._runs:
            self._runs[BASELINE] = self._solve_baseline()
        if name in self._runs:
            return self._runs[name]
        wanted = self._declared(name, user)
        pending = [wanted]  # a list of its own, since a chain of scenarios may be longer than Python's stack
        while pending:
            scenario = pending[-1]
            unsolved = [other for other in scenarios.needed_by(scenario) if other not in self._runs]
            if unsolved:
                pending.append(self._declared(unsolved[0], scenario))
                continue
            pending.pop()
            if scenario.name not in self._runs:
                self._runs[scenario.name] = self._run(self._own_step(scenario, starts), starts)
        return self._runs[wanted.name]

    def _solve_baseline(self) -> Run:
        forecast = self._solve_baseline_forecast()
        run = self._solve_steps(BASELINE, (), forecast)
        if forecast:
            run.checks.warnings = list(dict.fromkeys(forecast.checks.warnings + run.checks.warnings))
        run.checks.warnings += about_declarations(self.layout)
        # Between steady states a sound rule may respond the other way, as the interest rate does to inflation.
        is_end_point = self.steady and self.model.time is not None and self.model.time.forward
        has_pairs = any(relation.lower or relation.upper for relation in self.model.relations)
        if has_pairs and not is_end_point:
            with PROFILE.phase("verification"):
                run.checks.warnings += reversed_pairs(self.engine, self.paths.first_system(run))
        return run

    def _solve_baseline_forecast(self) -> Run | None:
        """Solve `forecast baseline`, if there is one. The baseline is then its child with no statements."""
        if self.model.baseline is None:
            return None
        self.layout.baseline_forecast = None
        step = scenarios.step_of(self.model.baseline, [self.base], self.base)
        forecast = self._solve_steps(BASELINE, (step,), None)
        self.layout.baseline_forecast = step._replace(forecast=forecast)
        return forecast

    def _run(self, own: ScenarioStep, starts: dict[str, Run]) -> Run:
        """The run of a step, on top of its parents'."""
        name = own.name
        steps = scenarios.with_inherited(own)
        self._refuse_forecast_before_news(steps)
        if any(change.kind is Kind.CHOOSE for change in own.changes):
            return self._best_run(own, steps)
        if name in starts and self._news_dates(steps) == [1]:
            # A neighbour is usually nearer than the reference. If it leads nowhere, the reference decides.
            with suppress(Fault, CgeError):
                return self._solve_steps(name, steps, starts[name])
        return self._solve_steps(name, steps, own.parents[0])

    def _best_run(self, own: ScenarioStep, steps: Sequence[ScenarioStep]) -> Run:
        """The run of a step that chooses, at the best values. It is solved from its parent, as any other is."""
        from cgelang.runtime.choice.search import PolicySearch

        scenario = self.model.scenario[own.name]
        first, *later_news = self._news_dates(steps)
        if later_news:
            headline = f"`{own.name}` chooses on a path that news will still surprise"
            raise ModelError("E0520", headline, scenario.span, help="announce it with the last news that it inherits")

        def prepare(step: ScenarioStep) -> Run:
            return self.prepare_run(own.name, (*steps[:-1], step))

        search = PolicySearch(scenario, own, first, self.paths, prepare)
        run = self._solve_steps(own.name, (*steps[:-1], search.best_step), own.parents[0])
        search.conclude(run)
        return run

    def _refuse_forecast_before_news(self, steps: Sequence[ScenarioStep]) -> None:
        """It would find other values after each surprise, and its children could not tell which to expect."""
        own = steps[-1]
        declared = self.model.scenario.get(own.name)
        if declared and declared.is_forecast and self._looks_forward and any(step.date > own.date for step in steps):
            headline = f"the forecast `{own.name}` is announced before some of the statements that it inherits"
            raise ModelError("E0172", headline, declared.span, help="announce it with the last of them, or later")

    @property
    def _looks_forward(self) -> bool:
        return not self.steady and self.model.time is not None and self.model.time.forward

    def _news_dates(self, steps: Sequence[ScenarioStep]) -> list[int]:
        """The periods from which a run is solved anew: that of the first news that its parent lacks, and later."""
        if not steps:
            return [1]
        first = first_news(steps)
        if not self._looks_forward:
            return [first]
        return sorted({step.date for step in steps if step.date >= first})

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
        if steps and declared_name(name) in self.model.parents and len(known) == len(steps) and not steps[-1].adjust:
            self._settings[name] = scenarios.setting_of(prepared)
        if self.steady:
            run = self.paths.steady(prepared, previous)
        else:
            run = self.paths.path(prepared, previous, date, self.stacked)
        run.reference = steps[-1].reference if steps else run
        if self.model.has_integral:
            run.way = Way(self.paths, prepared, run)
        with PROFILE.phase("verification"):
            self._verifier.verify(run, date)
            account_for_statements(prepared, run)
            if run.reference is not self.base:  # `forecast baseline` is judged when the baseline repeats it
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
        twin._settings = {}
        if not twin.layout.has_original_cells(changed):
            return None
        verify_assumptions(twin.layout)
        twin._solve_benchmark()
        if not twin.layout.has_original_cells(changed):
            return None
        return twin
