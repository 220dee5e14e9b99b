"""Solutions on the straight way from a reference to its scenario, and how each shock moves them there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis import cells
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.slopes import Move, derivative, moved, total
from cgelang.runtime.state.run import Run, ScenarioStep


class Tangent(NamedTuple):
    """`slopes` has a row for each shock. The rest describes the complementarity conditions, if there are any."""

    slopes: np.ndarray
    regime: np.ndarray
    """The residual row that binds, for each condition."""
    slack: np.ndarray
    slack_slope: np.ndarray
    margin: np.ndarray
    """Within this, a slack is rounding error."""


class ShockPath:
    """From `start`, the shocks `moves` grow together, until at share 1 they reach the scenario."""

    def __init__(
        self,
        calibrated: CalibratedModel,
        steps: Sequence[ScenarioStep],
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
        run = self.run_at(share)
        moves, ends, conditions = self.calibrated.slopes(run, self.moves if results else [self.whole], step)

        def results_along(move: Move, end: Move) -> np.ndarray:
            def at(distance: float) -> np.ndarray:
                nearby = moved(run, move, distance)
                nearby.end = run.end and moved(run.end, end, distance)
                return cells.vector(nearby, self.names)

            return derivative(at, step)

        slopes = [results_along(move, end) for move, end in zip(moves, ends, strict=True)] if results else []
        return Tangent(np.array(slopes), *conditions)
