"""Keeps the end point of a path a steady state while a shock is applied in parts.

A blend of the old and the new steady state is not one itself, and would stall the path or lead it astray.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.sparse import csr_array

from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System
from cgelang.solver import SolverFailure


class _Stretch:
    """The part of a system's shock between two shares, as a problem of its own."""

    def __init__(self, system: System, start: float, goal: float) -> None:
        self.size, self.pairs, self.scale = system.size, system.pairs, system.scale
        self._system, self._start, self._goal = system, start, goal
        self.move(1.0)

    def residual(self, x: np.ndarray) -> np.ndarray:
        return self._system.residual(x)

    def jacobian(self, x: np.ndarray) -> csr_array:
        return self._system.jacobian(x)

    def move(self, share: float) -> None:
        self._system.move(self._start + share * (self._goal - self._start))


class EndPoint:
    """`run.end` is solved for the whole shock, and `origin` is the steady state before it."""

    def __init__(self, engine: Engine, run: Run, origin: Origin) -> None:
        self.engine, self.run, self.origin = engine, run, origin
        self._solutions: dict[float, np.ndarray] = {}

    def move(self, share: float) -> None:
        """Set the end values so that, blended at `share` with the origin's, they are that share's steady state."""
        end, last, solutions = self.run.end, self.run.layout.horizon, self._solutions
        assert end is not None
        if not solutions:
            self._system = self.engine.system(end, Mode.STEADY, last)
            solutions.update({1.0: self._system.gather(end, last), 0.0: self.engine.start(self._system, self.origin)})
        if share not in solutions:
            nearest = min(solutions, key=lambda known: abs(known - share))
            with suppress(SolverFailure):
                solver, stretch = self.engine.solver(self._system), _Stretch(self._system, nearest, share)
                solutions[share] = solver.solve(stretch, solutions[nearest], verify_regular=False).x
        target = solutions[1.0]
        if 0 < share < 1 and share in solutions:
            target = solutions[0.0] + (solutions[share] - solutions[0.0]) / share
        self._system.scatter(target, end, last)
        for name in self._system.unknowns:
            self.run.values[name][-1] = end.values[name][0]
