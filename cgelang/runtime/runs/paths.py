"""Solves a run whose exogenous values are set: a steady state, period by period, or all periods at once."""

from collections import deque
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cgelang.errors import Diagnostic
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import Time
from cgelang.runtime.runs import ends, open_levels
from cgelang.runtime.runs.closure import editable
from cgelang.runtime.runs.determinacy import require_determinacy
from cgelang.runtime.runs.end_point import EndPoint
from cgelang.runtime.runs.end_stocks import EndStocks, with_settled_stocks
from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.runs.horizon import judge_horizon
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run, Unknowns, same_unknowns
from cgelang.runtime.systems.system import System
from cgelang.runtime.systems.wiring import LooksAhead

_MOST_COUNTS_KEPT = 4
"""Scenarios that end alike tend to follow each other, and each count that is kept holds a steady state in memory."""
_SAME_STEADY_STATE = 1e-9
"""Two solutions of one steady state agree to far more digits than this, and a root does not move for less."""


class _CountedEnd(NamedTuple):
    """A steady state and a closure at which the roots were found to be right."""

    steady: Run
    unknowns: Unknowns

    def is_like(self, other: "_CountedEnd") -> bool:
        if not same_unknowns(self.unknowns, other.unknowns):
            return False
        for name, ours in self.steady.values.items():
            theirs = other.steady.values.get(name, ours)
            if ours is not theirs and not np.allclose(ours, theirs, rtol=_SAME_STEADY_STATE, atol=0):
                return False
        return True


class Paths:
    """Each method takes a `prepared` run, which has its closure and exogenous values, and leaves it as it is.

    `previous` is the solved run that the shock starts from; None for the baseline, which starts from the benchmark.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._counted: deque[_CountedEnd] = deque(maxlen=_MOST_COUNTS_KEPT)

    def first_system(self, prepared: Run) -> System:
        """The system with which the solve of a run would begin."""
        time = prepared.layout.model.time
        if time is None or prepared.period is not None:
            return self.steady_system(prepared)
        if not time.forward:
            with suppress(LooksAhead):
                return self.engine.system(prepared, Mode.PERIOD)
        return self.engine.system(prepared, Mode.PATH)

    def steady_system(self, prepared: Run) -> System:
        """The system of the steady state of the last period's parameters and closure, in a run of its own."""
        layout = prepared.layout
        last = layout.horizon
        run = _to_be_solved(prepared, last)
        unknowns = prepared.unknowns(last, last)
        for name in layout.model.movable:
            array = run.get(name)
            is_variable = layout.model.symbol[name].kind in VARIABLE_KINDS
            if name in unknowns or name in run.own_ends or (len(array) > 1 and is_variable):
                run.values[name] = array[-1:].copy()
        return self.engine.system(run, Mode.STEADY, last, unknowns)

    def steady(self, prepared: Run, previous: Run | None) -> Run:
        """That steady state, or the solution of a static model."""
        system = self.steady_system(prepared)
        run = system.context.run
        origin = _steady_origin(run, previous)
        try:
            self.engine.solve(system, origin)
        except Unsolved:
            asked_for = previous is not None and prepared.period is not None
            if run.layout.periods is None or asked_for or run.layout.model.has_given_ends:
                raise
            if open_levels.solved_with_levels_held(self.engine, system, origin):
                run.solved = True
                return run
            # With a unit root the steady state is singular. It will do if it has not moved.
            system.scatter(self.engine.start(system, origin), run, run.layout.horizon)
            if system.equations.violations():
                raise
            run.checks.open_ended = True
        run.solved = True
        return run

    def unsolved_path(self, prepared: Run, previous: Run | None, first: int, stocks: EndStocks | None = None) -> Run:
        """A path with all that is known before it is solved: the periods before number `first`, and its end point."""
        time = prepared.layout.model.time
        assert time is not None
        run = _to_be_solved(prepared, None)
        _take_past(run, previous, first)
        if time.given:
            ends.set_end(run, stocks or {})
        elif time.forward:
            self._close(run, previous, time)
        return run

    def path(self, prepared: Run, previous: Run | None, first: int, stacked: bool = False) -> Run:
        """The solved path. With `stacked`, even a recursive model is solved as one system."""
        time = prepared.layout.model.time
        assert time is not None

        def solve(stocks: EndStocks, start: Run | None) -> Run:
            run = self.unsolved_path(prepared, start, first, stocks)
            if time.forward or stacked or not self._solved_in_turn(run, start, first):
                self._solve_stacked(run, start, first)
            return run

        run = solve(_end_stocks_of(previous) if time.given else {}, previous)
        if time.given:
            run = with_settled_stocks(run, solve)
        run.solved = True
        if run.end is not None and run.end.holds_levels:
            open_levels.end_where_the_path_does(self.engine, run)
        if time.forward and not time.given:
            judge_horizon(run, time)
        return run

    def _solve_stacked(self, run: Run, previous: Run | None, first: int) -> None:
        system = self.engine.system(run, Mode.PATH, first)
        if run.end is not None:
            end_origin = _steady_origin(run, previous and previous.end)
            assert end_origin is not None
            system.before_move = EndPoint(self.engine, run, run.end, end_origin).move
        origin = Origin(previous) if previous else _benchmark_origin(run)
        try:
            self.engine.solve(system, origin)
        finally:
            system.before_move = None

    def _solved_in_turn(self, run: Run, previous: Run | None, first: int) -> bool:
        """Solve one period after another. False if a period turns out to need a later one."""
        for period in range(first, run.layout.horizon + 1):
            try:
                system = self.engine.system(run, Mode.PERIOD, period)
            except LooksAhead:
                return False
            if previous:
                self.engine.solve(system, Origin(previous))
            elif period > 1:
                self.engine.solve(system, Origin(run, period - 1))
            else:
                self.engine.solve(system, _benchmark_origin(run), start=Origin(run))
        return True

    def _close(self, run: Run, previous: Run | None, time: Time) -> None:
        """Find the end point, and make sure that only one path leads to it."""
        horizon = run.layout.horizon
        unknowns = run.unknowns(horizon, horizon)
        if time.flat:
            steady = run.base.frozen(1)
        else:
            run.end = self.steady(run, previous and previous.end)
            run.end.reference = run.reference.end or run.end
            for name in unknowns:
                run.values[name][-1] = run.end.values[name][0]
            steady = run.end.frozen(horizon)
        steady.name = run.name
        if self._is_pinned_down(run, _CountedEnd(steady, unknowns)):
            run.checks.passed.append(PassedCheck(Subject.DETERMINACY, "the path is pinned down (Blanchard and Kahn)"))
        else:
            headline = f"in `{run.name}`, whether the path is pinned down could not be judged"
            note = "no single period has as many equations as unknowns"
            run.checks.warnings.append(Diagnostic("W0503", headline, time.span, notes=(note,)))

    def _is_pinned_down(self, run: Run, end: _CountedEnd) -> bool:
        """False if the roots cannot be counted. A wrong count is a fault."""
        if any(end.is_like(known) for known in self._counted):
            return True
        self.engine.progress(f"counting the roots of {run.name}")
        if not require_determinacy(self.engine, end.steady, run):
            return False
        self._counted.append(end)
        return True


def _to_be_solved(prepared: Run, period: int | None) -> Run:
    """A copy of a prepared run, which carries on with its checks."""
    run = Run(prepared.layout, prepared.name, prepared)
    run.period = period
    run.checks = prepared.checks
    return run


def _end_stocks_of(previous: Run | None) -> EndStocks:
    """Under `terminal given`: the first assumption about the stocks after the end."""
    if previous is None:
        return {}
    return {name: previous.get(name)[previous.layout.horizon + 1] for name in ends.stocks_read_at_end(previous)}


def _take_past(run: Run, previous: Run | None, first: int) -> None:
    """Give the run arrays of its own for its unknowns, with what `previous` has before period number `first`."""
    layout = run.layout
    names = dict(run.unknowns(1, layout.horizon))
    if previous and first > 1:
        names.update(previous.unknowns(1, first - 1))
    for name in names:
        array = editable(run, name)
        if previous and first > 1:
            known = first + layout.is_stock(name)
            array[:known] = previous.get(name)[:known]
        elif previous is None and name + NEXT in run.base.values:
            _start_from_next_stock(run, name)


def _start_from_next_stock(run: Run, name: str) -> None:
    """The benchmark has solved for a stock's second value already, so the first period starts at its solution."""
    unknowns = run.unknowns()
    if name not in unknowns:
        return
    mask = unknowns[name]
    second = run.values[name][2:3]
    np.copyto(second, run.base.values[name + NEXT], where=True if mask is None else mask)


def _benchmark_origin(run: Run) -> Origin | None:
    """The benchmark, as a path that never moves. None if the declared values are no solution, but only guesses."""
    if run.layout.model.has_given_ends:
        return None
    return Origin(run.base.frozen(1), 1)


def _steady_origin(run: Run, steady: Run | None) -> Origin | None:
    """The steady state that a shock starts from: an earlier run's, or the benchmark."""
    if steady:
        return Origin(steady)
    if run.layout.model.has_given_ends:
        return None
    return Origin(run.base, 1)
