"""The slopes of a solved run's functions by all instruments, each from one solve with the transposed Jacobian."""

from typing import NamedTuple

import numpy as np

from cgelang.runtime.choice.backward import BackwardPass
from cgelang.runtime.choice.goals import Goals
from cgelang.runtime.choice.instruments import Instruments
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.blocks import BlockRole
from cgelang.runtime.systems.system import System
from cgelang.solver import Linearisation, SolverFailure
from cgelang.support.arrays import Floats, Ints

_NUMBERS_AT_ONCE = 4_000_000
"""Functions are taken in batches, so that their slopes by all unknowns are about this many numbers."""


class _Stage(NamedTuple):
    """A solved system. Its unknowns have the columns from `offset` on, among those of all stages."""

    system: System
    x: Floats
    linear: Linearisation
    offset: int

    @property
    def columns(self) -> slice:
        return slice(self.offset, self.offset + self.system.size)


class Adjoint:
    """The columns of its slopes are the instruments, then the unknowns of the end point, and then those of the run."""

    def __init__(self, engine: Engine, run: Run, first: int, instruments: Instruments) -> None:
        self._run = run
        self._count = instruments.count
        horizon = run.layout.horizon
        self._end = None
        if run.end is not None and not run.end.checks.open_ended:
            self._end = _stage(engine, engine.system(run.end, Mode.STEADY, horizon), instruments.count)
        offset = self._end.columns.stop if self._end else instruments.count
        if run.period is None:
            self._main = _stage(engine, engine.system(run, Mode.PATH, first), offset)
        else:
            self._main = _stage(engine, engine.system(run, Mode.STEADY, horizon), offset)
        self._given = dict(instruments.columns)
        """The columns of what the run's equations take as given."""
        self._in_end = dict(instruments.columns)
        if self._end:
            self._in_end = _with_unknowns(self._in_end, self._end, slice(None))
            self._given = _with_unknowns(self._given, self._end, slice(-1, None))
        periods = slice(None) if run.period is not None else slice(first, horizon + 1)
        self._all = _with_unknowns(self._given, self._main, periods)
        self._instruments = instruments.columns

    def slopes(self, goals: Goals, terms: list[Term], functions: Ints) -> tuple[Floats, Floats]:
        """For some functions: their slopes by the instruments, and the size of the unknowns' parts in them."""
        batches = -(-len(functions) * self._main.columns.stop // _NUMBERS_AT_ONCE)
        parts = [self._batch(goals, terms, some) for some in np.array_split(functions, min(batches, len(functions)))]
        return np.vstack([slopes for slopes, _ in parts]), np.concatenate([sizes for _, sizes in parts])

    def _batch(self, goals: Goals, terms: list[Term], functions: Ints) -> tuple[Floats, Floats]:
        run = self._run
        slopes = np.zeros((len(functions), self._main.columns.stop))
        in_end = BackwardPass(run.end, self._in_end, slopes) if run.end else None
        direct = BackwardPass(run, self._all, slopes, in_end)
        for term, start, stop in zip(terms, goals.starts, goals.starts[1:], strict=False):
            weights = (functions[:, None] == np.arange(start, stop)) * 1.0
            direct.add(term, weights * goals.sign if start == 0 else weights)
        direct.finish()
        sizes = np.abs(slopes[:, self._main.columns]) @ np.abs(self._main.x)
        if np.isfinite(slopes).all():
            _through_equations(self._main, BackwardPass(run, self._given, slopes), slopes)
        if self._end and run.end and np.isfinite(slopes).all():
            _through_equations(self._end, BackwardPass(run.end, self._instruments, slopes), slopes)
        if not np.isfinite(slopes).all():
            slopes[:] = np.nan
        return slopes[:, : self._count], sizes


def _stage(engine: Engine, system: System, offset: int) -> _Stage:
    x = engine.start(system, None)
    try:
        return _Stage(system, x, engine.solver(system).linearise(system, x), offset)
    except SolverFailure as failure:
        raise Unsolved(system, failure) from None


def _with_unknowns(columns: dict[str, Ints], stage: _Stage, periods: slice) -> dict[str, Ints]:
    """The columns, with those of a stage's unknowns in the slots of these periods."""
    layout = stage.system.context.layout
    columns = dict(columns)
    for segment in stage.system.segments:
        grid = columns.get(segment.name, np.full((layout.slot_count, segment.cells), -1)).copy()
        slots = periods
        if periods.stop is not None and layout.is_stock(segment.name):
            slots = slice(periods.start + 1, periods.stop + 1)
        own = segment.columns()
        grid[slots] = np.where(own >= 0, own + stage.offset, grid[slots])
        columns[segment.name] = grid
    return columns


def _through_equations(stage: _Stage, backward: BackwardPass, slopes: Floats) -> None:
    """Add what the functions gain through a stage's unknowns, which move so that its equations keep holding."""
    system = stage.system
    weights = np.zeros((len(slopes), system.rows))
    try:
        weights[:, stage.linear.active] = -stage.linear.solve_transposed(slopes[:, stage.columns].T).T
    except SolverFailure as failure:
        raise Unsolved(system, failure) from None
    for block in system.blocks:
        family = block.family
        # A hidden unknown needs no term: the pass goes through the total that it stands for.
        term = {BlockRole.EQUATION: family.gap, BlockRole.LOWER: family.lower, BlockRole.UPPER: family.upper}
        gap = term.get(block.role)
        if gap is None:
            continue
        in_block = weights[:, block.start : block.stop]
        if block.chosen is not None:
            in_block = np.zeros((len(slopes), block.size))
            in_block[:, block.chosen] = weights[:, block.start : block.stop]
        backward.add(gap, in_block)
