"""How a solved run responds to small moves of its exogenous values, by the exact Jacobian."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System
from cgelang.solver import SolverFailure
from cgelang.support.arrays import Floats, Ints

Move = dict[str, Floats]
"""By symbol, a change for each slot and cell."""

_ROUNDING = 1e-9
"""A slack below this share of its terms is zero, as far as a solution can tell."""


class PairSlopes(NamedTuple):
    """The complementarities of a run, and where all moves together take them. Empty if it has none."""

    regime: Ints
    """The row of the residual that binds, for each pair."""
    slack: Floats
    """The value of each row."""
    slack_slope: Floats
    margin: Floats
    """Within this, a slack is rounding error. It is infinite for the rows that bind."""


class RunSlopes(NamedTuple):
    """Each move, completed with that of the unknowns; and the same for the end point, if the run has one."""

    moves: list[Move]
    end_moves: list[Move]
    pairs: PairSlopes


def total(moves: Iterable[Move]) -> Move:
    """Some moves, added up."""
    whole: Move = {}
    for move in moves:
        for name, change in move.items():
            if name in whole:
                whole[name] = whole[name] + change
            else:
                whole[name] = change
    return whole


def moved(run: Run, move: Move, share: float) -> Run:
    """A copy of a run with `share` of the move added. In a solved run, a symbol with one slot takes the end's move."""
    copy = Run(run.layout, run.name, run)
    copy.solved = run.solved
    for name, change in move.items():
        array = run.get(name)
        if run.solved and len(array) == 1:
            change = change[-1:]
        copy.values[name] = array + share * change
    return copy


def derivative(function: Callable[[float], Floats], step: float) -> Floats:
    """At zero, by central differences of the fourth order."""
    near = function(step) - function(-step)
    far = function(2 * step) - function(-2 * step)
    slope: Floats = (8 * near - far) / (12 * step)
    return slope


def slopes_of(engine: Engine, run: Run, moves: Sequence[Move], step: float) -> RunSlopes:
    """The response to each move. Its push on the equations is measured over `step` of its length."""
    last = run.layout.horizon
    end_moves = list(moves)
    if run.end is not None:
        end_moves = _end_moves(engine, run.end, moves, step)
        moves = [_with_end(run, move, end) for move, end in zip(moves, end_moves, strict=True)]
    if run.period is None:
        system = engine.system(run, Mode.PATH, run.first_difference)
    else:
        system = engine.system(run, Mode.STEADY, last)
    completed, pairs = _responses(engine, system, moves, step)
    return RunSlopes(completed, end_moves, pairs)


def _end_moves(engine: Engine, end: Run, moves: Sequence[Move], step: float) -> list[Move]:
    system = engine.system(end, Mode.STEADY, end.layout.horizon)
    try:
        completed, _ = _responses(engine, system, moves, step)
    except Unsolved:
        return list(moves)  # with a unit root the end point is singular, and stays where it is
    return completed


def _with_end(run: Run, move: Move, end: Move) -> Move:
    """The move of a path, with that of the steady state that follows it."""
    whole = dict(move)
    last = run.layout.horizon
    for name in run.unknowns(last, last).keys() & end.keys():
        whole[name] = np.array(move.get(name, np.zeros(run.get(name).shape)))
        whole[name][-1] = end[name][-1]
    return whole


def _responses(engine: Engine, system: System, moves: Sequence[Move], step: float) -> tuple[list[Move], PairSlopes]:
    """Each move, completed with that of the system's unknowns."""
    run = system.context.run
    x = engine.start(system, None)
    pushes = np.column_stack([_push(system, x, move, step) for move in moves])
    try:
        linear = engine.solver(system).linearise(system, x)
        responses = linear.solve(-pushes[linear.active])
    except SolverFailure as failure:
        raise Unsolved(system, failure) from None
    completed = []
    for move, response in zip(moves, responses.T, strict=True):
        holder = Run(run.layout, run.name)
        holder.values = {name: np.zeros(run.get(name).shape) for name in system.unknowns}
        system.scatter(response, holder, system.context.period)
        completed.append(total([move, holder.values]))
    if system.pairs is None:
        return completed, PairSlopes(np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros(0))
    jacobian = system.jacobian(x)
    slack_slope = jacobian @ responses.sum(axis=1) + pushes.sum(axis=1)
    margin = _ROUNDING * (abs(jacobian) @ np.maximum(np.abs(x), system.scale))
    margin[linear.active] = np.inf
    return completed, PairSlopes(linear.active[system.pairs.rows], system.residual(x), slack_slope, margin)


def _push(system: System, x: Floats, move: Move, step: float) -> Floats:
    """The slope of the residual along a move, while the unknowns stay at x."""
    context = system.context
    run = context.run

    def residual_at(distance: float) -> Floats:
        context.point_at(moved(run, move, distance), context.period)
        return system.residual(x)

    push = derivative(residual_at, step)
    context.point_at(run, context.period)
    return push
