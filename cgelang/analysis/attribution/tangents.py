"""Solutions on the straight way from a reference to its scenario, and how each shock moves them there."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.shocks import Move, moved, total
from cgelang.runtime.faults import Unsolved
from cgelang.runtime.runs.calibrated import CalibratedModel, ScenarioStep
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System
from cgelang.solver import SolverFailure

_ROUNDING = 1e-9


class Tangent(NamedTuple):
    """`slopes` has a row for each shock. The rest describes the complementarity conditions, if there are any."""

    slopes: np.ndarray
    regime: np.ndarray
    """The residual row that binds, for each condition."""
    slack: np.ndarray
    slack_slope: np.ndarray
    margin: np.ndarray
    """Within this, a slack is rounding error."""


def derivative(function: Callable[[float], np.ndarray], step: float) -> np.ndarray:
    """At zero, by central differences of the fourth order."""
    return (8 * (function(step) - function(-step)) - (function(2 * step) - function(-2 * step))) / (12 * step)


class ShockPath:
    """From `start`, the shocks `moves` grow together, until at share 1 they reach the scenario."""

    def __init__(
        self,
        calibrated: CalibratedModel,
        steps: list[ScenarioStep],
        start: Run,
        end: Run,
        moves: Sequence[Move],
        names: Sequence[str],
    ) -> None:
        self.calibrated, self.moves, self.names = calibrated, moves, names
        self.first, self.whole = steps[-1].date, total(moves)
        self.target = calibrated.prepare_run(end.name, steps)
        self.solves, self.share = 0, 0.0
        self._ends = {0.0: start, 1.0: end}
        self._latest = self._ends
        self._values: dict[float, np.ndarray] = {}

    def short_of_the_end(self, move: Move, share: float, previous: Run) -> Run:
        """The solution with only `share` of `move`, and all of every other shock. Checks are for the ends alone."""
        setting, paths = moved(self.target, move, share - 1), self.calibrated.paths
        self.solves += 1
        return paths.steady(setting, previous) if self.calibrated.steady else paths.path(setting, previous, self.first)

    def run_at(self, share: float) -> Run:
        self.share, nearest = share, min(self._latest, key=lambda known: abs(known - share))
        if nearest == share:
            return self._latest[share]
        run = self.short_of_the_end(self.whole, share, self._latest[nearest])
        self._latest = {**self._ends, share: run}
        return run

    def values(self, share: float) -> np.ndarray:
        if share not in self._values:
            self._values[share] = cells.vector(self.run_at(share), self.names)
        return self._values[share]

    def tangent(self, share: float, step: float, results: bool = True) -> Tangent:
        """The unknowns respond by the exact Jacobian. Without `results`, only the conditions are followed."""
        run, engine = self.run_at(share), self.calibrated.engine
        moves = list(self.moves) if results else [self.whole]
        ends = self._end_responses(run, moves, step)
        last = run.layout.horizon
        system = engine.system(run, Mode.STEADY, last) if run.period else engine.system(run, Mode.PATH, self.first)
        if run.end is not None:
            moves = [_with_end(move, end, run) for move, end in zip(moves, ends, strict=True)]
        moves, conditions = self._responses(system, moves, step)

        def results_along(move: Move, end: Move) -> np.ndarray:
            def at(distance: float) -> np.ndarray:
                nearby = moved(run, move, distance)
                nearby.end = run.end and moved(run.end, end, distance)
                return cells.vector(nearby, self.names)

            return derivative(at, step)

        slopes = [results_along(move, end) for move, end in zip(moves, ends, strict=True)] if results else []
        return Tangent(np.array(slopes), *conditions)

    def _end_responses(self, run: Run, moves: list[Move], step: float) -> list[Move]:
        if run.end is None:
            return moves
        try:
            return self._responses(
                self.calibrated.engine.system(run.end, Mode.STEADY, run.layout.horizon), moves, step
            )[0]
        except Unsolved:
            return moves  # with a unit root the end point is singular, and stays where it is

    def _responses(self, system: System, moves: list[Move], step: float) -> tuple[list[Move], list[np.ndarray]]:
        """Each move, completed with that of the unknowns."""
        engine, context = self.calibrated.engine, system.context
        run, period = context.run, context.period
        x = engine.start(system, None)

        def push(move: Move) -> np.ndarray:
            def at(distance: float) -> np.ndarray:
                context.point_at(moved(run, move, distance), period)
                return system.residual(x)

            return derivative(at, step)

        pushes = np.column_stack([push(move) for move in moves])
        context.point_at(run, period)
        try:
            linear = engine.solver(system).linearise(system, x)
            steps = linear.solve(-pushes[linear.active])
        except SolverFailure as failure:
            raise Unsolved(system, failure) from None
        completed = []
        for move, column in zip(moves, steps.T, strict=True):
            holder = Run(run.layout, run.name)
            holder.values = {name: np.zeros(run.get(name).shape) for name in system.unknowns}
            system.scatter(column, holder, period)
            completed.append(total([move, holder.values]))
        if system.pairs is None:
            return completed, [np.zeros(0, int), *np.zeros((3, 0))]
        jacobian = system.jacobian(x)
        slope = jacobian @ steps.sum(axis=1) + pushes.sum(axis=1)
        margin = _ROUNDING * (abs(jacobian) @ np.maximum(np.abs(x), system.scale))
        margin[linear.active] = np.inf
        return completed, [linear.active[system.pairs.rows], system.residual(x), slope, margin]


def _with_end(move: Move, end: Move, run: Run) -> Move:
    """The move of a path, with that of the steady state that follows it."""
    whole = dict(move)
    for name in run.unknowns(run.layout.horizon, run.layout.horizon).keys() & end.keys():
        whole[name] = move[name].copy() if name in move else np.zeros(run.get(name).shape)
        whole[name][-1] = end[name][-1]
    return whole
