"""Solutions on the straight way from a reference to its scenario, and how each shock moves them there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis import cells
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs.slopes import Move, PairSlopes, derivative, moved, total
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats


class Tangent(NamedTuple):
    """How a solution moves. `slopes` has a row for each shock, and a column for each result."""

    slopes: Floats
    pairs: PairSlopes


class ShockPath:
    """From `start`, the shocks `moves` grow together, until at share 1 they reach `end`."""

    def __init__(
        self, calibrated: CalibratedModel, start: Run, end: Run, moves: Sequence[Move], names: Sequence[str]
    ) -> None:
        self.calibrated = calibrated
        self.moves = list(moves)
        self.names = names
        self.solves = 0
        self.share = 0.0
        """Where the latest solution was sought, for a message if that fails."""
        self._first_period = end.first_difference
        self._whole = total(moves)
        self._target = calibrated.prepare_run(end.name, end.steps)
        self._ends = {0.0: start, 1.0: end}
        self._known_runs = self._ends
        self._values: dict[float, Floats] = {}

    def solve_at(self, share: float, start: Run) -> Run:
        """The solution with `share` of these shocks, and the whole of any others. Checks are for the ends alone."""
        setting = moved(self._target, self._whole, share - 1)
        self.solves += 1
        if self.calibrated.steady:
            return self.calibrated.paths.steady(setting, start)
        return self.calibrated.paths.path(setting, start, self._first_period)

    def _run_at(self, share: float) -> Run:
        """The solution at a share, from the nearest of the ends and the latest one. Only those three are kept."""
        self.share = share
        if share not in self._known_runs:
            nearest = min(self._known_runs, key=lambda known: abs(known - share))
            run = self.solve_at(share, self._known_runs[nearest])
            self._known_runs = {**self._ends, share: run}
        return self._known_runs[share]

    def values(self, share: float) -> Floats:
        """The results at a share."""
        if share not in self._values:
            self._values[share] = cells.vector(self._run_at(share), self.names)
        return self._values[share]

    def tangent(self, share: float, step: float) -> Tangent:
        """How each shock moves the results at a share. `step` is that of the differences."""
        run = self._run_at(share)
        moves, end_moves, pairs = self.calibrated.slopes(run, self.moves, step)
        slopes = [self._slopes(run, move, end_move, step) for move, end_move in zip(moves, end_moves, strict=True)]
        return Tangent(np.array(slopes), pairs)

    def pairs(self, share: float, step: float) -> PairSlopes:
        """The state of the complementarities at a share, which costs less than a whole tangent."""
        return self.calibrated.slopes(self._run_at(share), [self._whole], step).pairs

    def _slopes(self, run: Run, move: Move, end_move: Move, step: float) -> Floats:
        def results_at(distance: float) -> Floats:
            nearby = moved(run, move, distance)
            if run.end is not None:
                nearby.end = moved(run.end, end_move, distance)
            return cells.vector(nearby, self.names)

        return derivative(results_at, step)
