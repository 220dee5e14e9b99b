"""Keeps the end point of a path a steady state while a shock is applied in parts.

A blend of the old and the new steady state is not one itself, and would stall the path or lead it astray.
"""

from contextlib import suppress

from scipy.sparse import csr_array

from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System
from cgelang.solver import SolverFailure
from cgelang.support.arrays import Floats


class _Stretch:
    """The part of a system's shock between two shares, as a problem of its own."""

    def __init__(self, system: System, start: float, goal: float) -> None:
        self.size = system.size
        self.pairs = system.pairs
        self.scale = system.scale
        self._system = system
        self._start = start
        self._goal = goal
        self.move(1.0)

    def residual(self, x: Floats) -> Floats:
        return self._system.residual(x)

    def jacobian(self, x: Floats) -> csr_array:
        return self._system.jacobian(x)

    def move(self, share: float) -> None:
        self._system.move(self._start + share * (self._goal - self._start))


class EndPoint:
    """`end` is the path's steady state under the whole shock, and `origin` is the one before it."""

    def __init__(self, engine: Engine, path: Run, end: Run, origin: Origin) -> None:
        self._engine = engine
        self._path = path
        self._end = end
        self._origin = origin
        self._system: System | None = None
        self._solutions: dict[float, Floats] = {}
        """The steady state at each share so far."""

    def move(self, share: float) -> None:
        """Set the end values so that, blended at `share` with the origin's, they are that share's steady state."""
        last = self._path.layout.horizon
        solutions = self._solutions
        if self._system is None:
            self._system = self._engine.system(self._end, Mode.STEADY, last)
            solutions[1.0] = self._system.gather(self._end, last)
            solutions[0.0] = self._engine.start(self._system, self._origin)
        if share not in solutions:
            self._solve(self._system, share)
        target = solutions[1.0]
        if 0 < share < 1 and share in solutions:
            target = solutions[0.0] + (solutions[share] - solutions[0.0]) / share
        self._system.scatter(target, self._end, last)
        for name in self._system.unknowns:
            self._path.values[name][-1] = self._end.values[name][0]

    def _solve(self, system: System, share: float) -> None:
        """Find the steady state at a share, from the nearest known one. If there is none, the blend must do."""
        nearest = min(self._solutions, key=lambda known: abs(known - share))
        with suppress(SolverFailure):
            stretch = _Stretch(system, nearest, share)
            root = self._engine.solver(system).solve(stretch, self._solutions[nearest], verify_regular=False)
            self._solutions[share] = root.x
