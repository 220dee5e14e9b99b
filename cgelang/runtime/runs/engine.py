"""Solves one system after another, keeping bindings, wirings and factors for as long as they serve."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from cgelang.errors import Fault
from cgelang.ir.kinds import SOLVED_KINDS, Kind
from cgelang.runtime.runs.root_warnings import period_clause, warnings_about
from cgelang.runtime.runs.scales import keep_derived_sizes, scale_at
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state.context import Mode, Origin, ReadContext
from cgelang.runtime.state.run import Run, Unknowns
from cgelang.runtime.systems.equations import Equations, Role, Roles
from cgelang.runtime.systems.system import System
from cgelang.solver import Root, Solver, SolverFailure
from cgelang.support.arrays import Floats
from cgelang.support.timing import PROFILE

Progress = Callable[[str], None]
"""Is told, in a few words, what is being worked on."""


@dataclass(eq=False)
class NotSquare(Fault):
    """A system with more equations than unknowns, or fewer."""

    system: System


@dataclass(eq=False)
class Unsolved(Fault):
    """A system on which the solver failed."""

    system: System
    failure: SolverFailure


class _Purpose(NamedTuple):
    """What some bound equations are for. One binding is kept for each purpose."""

    mode: Mode
    kinds: tuple[Kind, ...]
    role: Role


class Engine:
    """Serves every calibration that has the same cells. It holds no values: each call points it at a run."""

    def __init__(self, roles: Roles, progress: Progress | None = None) -> None:
        self.roles = roles
        self.progress: Progress = progress or (lambda text: None)
        self._equations: dict[_Purpose, Equations] = {}
        self._systems: dict[_Purpose, System] = {}
        self._ever_unknown: set[str] = set()
        self._solvers: dict[Mode, Solver] = defaultdict(Solver)

    def equations(
        self, run: Run, mode: Mode, period: int = 1, kinds: tuple[Kind, ...] = SOLVED_KINDS, role: Role = Role.ACTIVE
    ) -> Equations:
        """Bound equations that read a run in `period`, or a path from that period on."""
        purpose = _Purpose(mode, kinds, role)
        first = period if mode is Mode.PATH else 1
        with PROFILE.phase("tables"):
            if not self._still_serve(purpose, run, period, first):
                # The old ones go first, so that memory never holds both.
                self._systems.pop(purpose, None)
                self._equations.pop(purpose, None)
                self._equations[purpose] = Equations(ReadContext(run, mode, period), self.roles, kinds, role, first)
        return self._equations[purpose]

    def _still_serve(self, purpose: _Purpose, run: Run, period: int, first: int) -> bool:
        """Point the kept equations at a run, and say whether their guards hold there."""
        kept = self._equations.get(purpose)
        if kept is None or kept.first != first:
            return False
        kept.context.point_at(run, period)
        return kept.still_valid()

    def system(
        self,
        run: Run,
        mode: Mode,
        period: int = 1,
        unknowns: Unknowns | None = None,
        kinds: tuple[Kind, ...] = SOLVED_KINDS,
    ) -> System:
        """The system of a run in `period`, or of a path from that period on, for its own unknowns or for these."""
        equations = self.equations(run, mode, period, kinds)
        purpose = _Purpose(mode, kinds, Role.ACTIVE)
        horizon = run.layout.horizon
        last = horizon if mode is Mode.PATH else period
        if unknowns is None:
            unknowns = run.unknowns(period, last)
        if mode is Mode.PERIOD and period == 1:
            # Whether a period looks ahead is found in the wiring, and depends on what is unknown in any period.
            ever_unknown = set(run.unknowns(1, horizon))
            if ever_unknown != self._ever_unknown:
                self._systems.pop(purpose, None)
                self._ever_unknown = ever_unknown
        if purpose not in self._systems or not self._systems[purpose].serves(run, unknowns):
            self._systems.pop(purpose, None)
            with PROFILE.phase("tables"):
                self._systems[purpose] = System(equations, unknowns, last - period + 1)
        return self._systems[purpose]

    def solver(self, system: System) -> Solver:
        """The solver that holds the factors of the last system like this one."""
        return self._solvers[system.context.mode]

    def forget_factors(self) -> None:
        """Make the next solution independent, to the last bit, of those before it."""
        self._solvers.clear()

    def solve(self, system: System, origin: Origin | None, start: Origin | None = None) -> None:
        """Fill in the unknowns of the run that the system reads. With no `origin`, its values are guesses.

        `start` is where the unknowns begin, if that is not at the origin.
        """
        require_solvable(system)
        self.solve_square(system, origin, start)

    def solve_square(self, system: System, origin: Origin | None, start: Origin | None = None) -> None:
        """As `solve`, but leaves the instances with no unknown for the caller to verify."""
        context = system.context
        run = context.run
        x = self.start(system, origin, start)
        task = f"solving {run.name}{period_clause(context)}"
        self.progress(task)

        def report(share: float) -> None:
            self.progress(f"{task}: {share:.0%} of the way")

        try:
            with PROFILE.phase("iteration"):
                root = self.solver(system).solve(system, x, gradual=origin is not None, progress=report)
        except SolverFailure as failure:
            raise Unsolved(system, failure) from None
        system.scatter(root.x, run, context.period)
        keep_derived_sizes(system, root.scale)
        system.equations.builder.note_reads(run.cells_read)
        violations = system.released_violations()
        if violations:
            stage = Stage.BENCHMARK if run is run.base else Stage.NO_UNKNOWN
            raise Unmet(stage, context, violations)
        _note_solution(system, root)

    def start(self, system: System, origin: Origin | None, start: Origin | None = None) -> Floats:
        """Set the system on its way from `origin`, and give the unknowns there, or at `start`."""
        context = system.context
        context.origin = origin
        source = start or origin or Origin(context.run)
        period = context.period if source.period is None else source.period
        context.set_shock_share(0.0)
        x = system.gather(source.run, period)
        context.set_shock_share(1.0)
        system.scale = scale_at(system, x)
        return x


def require_solvable(system: System) -> None:
    """Refuse a system that is not square, or that has an instance without unknowns which fails."""
    violations = system.idle_violations()
    if violations:
        raise Unmet(Stage.NO_UNKNOWN, system.context, violations)
    if not system.square:
        raise NotSquare(system)


def _note_solution(system: System, root: Root) -> None:
    """Add a solved system to the checks of its run."""
    checks = system.context.run.checks
    checks.unknowns = system.declared
    checks.steps += root.steps
    checks.residual = max(checks.residual, root.residual)
    told = {warning.code for warning in checks.warnings}
    checks.warnings += [warning for warning in warnings_about(system, root) if warning.code not in told]
