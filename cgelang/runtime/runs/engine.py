"""Solves one system after another, keeping bindings, wirings and factors for as long as they serve."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.faults import NotSquare, Unmet, Unsolved
from cgelang.runtime.runs.advice import off_the_branch
from cgelang.runtime.state.context import Mode, Origin, ReadContext
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import ACTIVE, Equations, roles
from cgelang.runtime.systems.system import System, Unknowns
from cgelang.solver import Solver, SolverFailure
from cgelang.support.timing import PROFILE

SOLVED = ("eq", "let")
_SUSPECT = 1e-9
"""A benchmark value this far below the largest may be the remains of terms that cancel."""


class Engine:
    def __init__(self, layout: Calibration) -> None:
        self.layout = layout
        self.roles = roles(layout)
        self.progress: Callable[[str], None] = lambda text: None
        self._equations: dict[Any, Equations] = {}
        self._systems: dict[Any, System] = {}
        self._ever_unknown: set[str] = set()
        self._solvers: dict[Any, Solver] = defaultdict(Solver)

    def equations(
        self, run: Run, mode: Mode, period: int = 1, kinds: tuple[str, ...] = SOLVED, role: int = ACTIVE
    ) -> Equations:
        """Aimed at a run. For a path, `period` is its first."""
        key, first = (mode, kinds, role), period if mode == Mode.PATH else 1
        kept = self._equations.get(key)
        with PROFILE.phase("tables"):
            if kept is not None and kept.first == first:
                kept.context.point_at(run, period)
                if kept.still_valid():
                    return kept
            self._systems.pop(key, None)
            self._equations.pop(key, None)
            del kept
            self._equations[key] = Equations(ReadContext(run, mode, period), self.roles, kinds, role, first)
        return self._equations[key]

    def system(
        self, run: Run, mode: Mode, period: int = 1, unknowns: Unknowns | None = None, kinds: tuple[str, ...] = SOLVED
    ) -> System:
        equations, key = self.equations(run, mode, period, kinds), (mode, kinds, ACTIVE)
        last = self.layout.horizon if mode == Mode.PATH else period
        unknowns = run.unknowns(period, last) if unknowns is None else unknowns
        # Whether a period looks ahead is found in the wiring, and depends on what is unknown in any period.
        ever = set(run.unknowns(1, self.layout.horizon)) if mode == Mode.PERIOD and period == 1 else self._ever_unknown
        rewire, self._ever_unknown = ever != self._ever_unknown, ever
        if key not in self._systems or not self._systems[key].has(unknowns) or rewire:
            self._systems.pop(key, None)
            with PROFILE.phase("tables"):
                self._systems[key] = System(equations, unknowns, last - period + 1)
        return self._systems[key]

    def solver(self, system: System) -> Solver:
        return self._solvers[system.context.mode]

    def forget_factors(self) -> None:
        """Make the next solution independent, to the last bit, of those before it."""
        self._solvers.clear()

    def solve(self, system: System, origin: Origin | None, start: Origin | None = None) -> None:
        """Fill in the unknowns of the run that the system is aimed at. With no `origin`, its values are guesses."""
        if misses := system.idle_misses():
            raise Unmet("no unknown", system.context, misses, [])
        if not system.square:
            raise NotSquare(system)
        self.solve_square(system, origin, start)

    def solve_square(self, system: System, origin: Origin | None, start: Origin | None = None) -> None:
        """As `solve`, but leaves the instances with no unknown for the caller to verify."""
        context = system.context
        run, first = context.run, context.period
        x = self.start(system, origin, start)
        place = f", period {self.layout.period_name(first)}" if context.mode == "period" else ""
        self.progress(f"solving {run.name}{place}")

        def report(share: float) -> None:
            self.progress(f"solving {run.name}{place}: {share:.0%} of the way")

        try:
            with PROFILE.phase("iteration"):
                solution = self.solver(system).solve(system, x, gradual=origin is not None, progress=report)
        except SolverFailure as failure:
            raise Unsolved(system, failure) from None
        system.scatter(solution.x, run, first)
        self._note_sizes(system, solution.scale)
        if misses := [miss for family, among in system.released if (miss := family.miss(among))]:
            raise Unmet("benchmark" if run is run.base else "no unknown", context, misses, [])
        checks = run.checks
        checks.unknowns, checks.steps = system.declared, checks.steps + solution.steps
        checks.residual = max(checks.residual, solution.residual)
        if solution.branch_ends is not None and all(warning.code != "W0504" for warning in checks.warnings):
            checks.warnings.append(off_the_branch(run, place, solution.branch_ends))

    def start(self, system: System, origin: Origin | None, start: Origin | None = None) -> np.ndarray:
        """Set the system on its way from `origin`, and give the unknowns there."""
        context = system.context
        context.origin = origin
        source, period = start or origin or Origin(context.run)
        context.set_shock_share(0.0)
        x = system.gather(source, context.period if period is None else period)
        context.set_shock_share(1.0)
        system.scale = self._scale(system, x)
        return x

    def _scale(self, system: System, x: np.ndarray) -> np.ndarray:
        base, scale = system.context.run.base, np.abs(x)
        if system.natural is None or system.natural[0] is not base:
            largest = scale[: system.declared].max(initial=0.0)
            natural = np.zeros(system.declared)
            for segment in system.segments:
                name = segment.name.removesuffix(NEXT)
                sizes = np.abs(base.get(name)[0])
                if (sizes < _SUSPECT * largest).any():
                    sizes = np.maximum(sizes, self.layout.cancelled(base, name))
                grid = np.broadcast_to(sizes, (system.periods, segment.cells))
                natural[segment.start : segment.stop] = grid.ravel() if segment.mask is None else grid[segment.mask]
            system.natural = base, natural
        scale[: system.declared], scale[system.declared :] = system.natural[1], 0.0
        for block in system.blocks:
            if block.hidden:
                sizes = np.broadcast_to(block.hidden.term.gross(x), block.size)[block.chosen]
                scale[block.hidden.columns] = np.nan_to_num(sizes, posinf=0.0)
        return scale

    def _note_sizes(self, system: System, scale: np.ndarray) -> None:
        """Keep the sizes that the solver derived for unknowns whose benchmark is zero."""
        base = system.context.run.base
        for segment in system.segments if (scale != system.scale)[: system.declared].any() else ():
            grid = np.zeros((system.periods, segment.cells))
            grid[... if segment.mask is None else segment.mask] = scale[segment.start : segment.stop].reshape(
                grid.shape if segment.mask is None else -1
            )
            base.sizes[segment.name] = np.maximum(grid.max(axis=0), base.sizes.get(segment.name, 0.0))
