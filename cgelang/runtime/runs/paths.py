"""Solves a run whose exogenous values are set: a steady state, period by period, or all periods at once."""

from __future__ import annotations

import numpy as np

from cgelang.errors import Diagnostic
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.runtime.evaluation.leaves import LooksAhead
from cgelang.runtime.faults import Unsolved
from cgelang.runtime.runs import foresight
from cgelang.runtime.runs.closure import editable
from cgelang.runtime.runs.end_point import EndPoint
from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run


class Paths:
    """`previous` is the solved run that a shock starts from; None for the baseline, which starts from the benchmark."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.layout = engine, engine.layout
        self._determined: list[tuple[Run, Run]] = []

    def steady(self, setting: Run, previous: Run | None) -> Run:
        """The steady state of the last period's parameters and closure."""
        last = self.layout.horizon
        run = Run(self.layout, setting.name, setting)
        run.period, run.checks = last, setting.checks
        unknowns = setting.unknowns(last, last)
        for name in self.layout.model.movable:
            array = run.get(name)
            if name in unknowns or (len(array) > 1 and self.layout.model.symbol[name].kind in VARIABLE_KINDS):
                run.values[name] = array[-1:].copy()
        system = self.engine.system(run, Mode.STEADY, last, unknowns)
        origin = _before(run, previous)
        try:
            self.engine.solve(system, origin)
        except Unsolved:
            # With a unit root the steady state is singular. It will do if it has not moved.
            if self.layout.periods is None or (previous and setting.period is not None):
                raise
            system.scatter(self.engine.start(system, origin), run, last)
            if system.equations.misses():
                raise
            run.checks.open_ended = True
        run.solved = True
        return run

    def path(self, setting: Run, previous: Run | None, first: int, stacked: bool = False) -> Run:
        """Periods before number `first` are taken from `previous`."""
        time = self.layout.model.time
        assert time is not None
        run = Run(self.layout, setting.name, setting)
        run.period, run.checks = None, setting.checks
        self._prepare(run, previous, first)
        if time.forward:
            self._close(run, previous)
        try:
            if time.forward or stacked:
                raise LooksAhead
            self._in_turn(run, previous, first)
        except LooksAhead:
            self._stacked(run, previous, first)
        run.solved = True
        if time.forward:
            foresight.judge_horizon(run)
        return run

    def _stacked(self, run: Run, previous: Run | None, first: int) -> None:
        system = self.engine.system(run, Mode.PATH, first)
        if run.end is not None:
            system.before_move = EndPoint(self.engine, run, _before(run, previous and previous.end)).move
        try:
            self.engine.solve(system, Origin(previous) if previous else Origin(run.base.frozen(1), 1))
        finally:
            system.before_move = None

    def _prepare(self, run: Run, previous: Run | None, first: int) -> None:
        horizon = self.layout.horizon
        for name in {**run.unknowns(1, horizon), **(previous.unknowns(1, first - 1) if previous and first > 1 else {})}:
            array, stock = editable(run, name), self.layout.is_stock(name)
            if previous and first > 1:
                earlier = previous.get(name)
                array[: first + stock] = earlier[: first + stock] if len(earlier) > 1 else earlier
            elif previous is None and name + NEXT in run.base.values:
                mask = run.unknowns().get(name, np.zeros((1, 1), bool))
                np.copyto(array[2:3], run.base.values[name + NEXT], where=True if mask is None else mask)

    def _in_turn(self, run: Run, previous: Run | None, first: int) -> None:
        for period in range(first, self.layout.horizon + 1):
            system = self.engine.system(run, Mode.PERIOD, period)
            if previous:
                self.engine.solve(system, Origin(previous))
            elif period > 1:
                self.engine.solve(system, Origin(run, period - 1))
            else:
                self.engine.solve(system, Origin(run.base.frozen(1), 1), Origin(run))

    def _close(self, run: Run, previous: Run | None) -> None:
        """Find the end point, and make sure that only one path leads to it."""
        time, horizon = self.layout.model.time, self.layout.horizon
        assert time is not None
        steady = run.base.frozen(1)
        if not time.flat:
            run.end = self.steady(run, previous.end if previous else None)
            run.end.reference = run.end if run.reference.end is None else run.reference.end
            for name in run.unknowns(horizon, horizon):
                run.values[name][-1] = run.end.values[name][0]
            steady = run.end.frozen(horizon)
        steady.name = run.name
        if not any(_alike(steady, run, *known) for known in self._determined):
            self.engine.progress(f"counting the roots of {run.name}")
            if not foresight.require_determinacy(self.engine, steady, run):
                headline = f"in `{run.name}`, whether the path is pinned down could not be judged"
                notes = ("no single period has as many equations as unknowns",)
                run.checks.warnings.append(Diagnostic("W0503", headline, time.span, "", notes))
                return
            self._determined = [*self._determined[-3:], (steady, run)]
        run.checks.passed.append(PassedCheck(Subject.DETERMINACY, "the path is pinned down (Blanchard and Kahn)"))


def _before(run: Run, steady: Run | None) -> Origin:
    """The steady state that a shock starts from: an earlier run's, or the benchmark."""
    return Origin(steady) if steady else Origin(run.base, 1)


def _alike(steady: Run, run: Run, other_steady: Run, other_run: Run) -> bool:
    """Whether two runs end with the same closure at the same steady state."""
    last = run.layout.horizon
    ours, theirs = run.unknowns(last, last), other_run.unknowns(last, last)
    if ours.keys() != theirs.keys() or not all(np.array_equal(ours[name], theirs[name]) for name in ours):  # type: ignore[arg-type]
        return False
    pairs = ((array, other_steady.values.get(name, array)) for name, array in steady.values.items())
    return all(a is b or np.allclose(a, b, rtol=1e-9, atol=0) for a, b in pairs)
