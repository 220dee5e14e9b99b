"""The way in: a solver that keeps its factors, and proves each solution regular and on the start's branch."""

from contextlib import suppress

import numpy as np

from cgelang.solver.failures import NoConvergence, OutsideDomain, Singular
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear.branches import bends, left_branch
from cgelang.solver.nonlinear.continuation import ProgressListener
from cgelang.solver.nonlinear.regularity import regular_factors
from cgelang.solver.nonlinear.rounding import without_residues
from cgelang.solver.nonlinear.scaled_problem import Point, ScaledProblem
from cgelang.solver.nonlinear.strategy import find_root, retrace, rows_outside_domain
from cgelang.solver.nonlinear.ties import undetermined_unknowns
from cgelang.solver.nonlinear.warm_start import WarmStart
from cgelang.solver.problem import Problem, Root
from cgelang.support.arrays import Floats, Ints


class Linearisation:
    """The Newton matrix at a point. `active` holds the residual row that stands for each equation."""

    def __init__(self, factors: Factorisation | None, x: Floats, active: Ints) -> None:
        self._factors = factors  # None if there are no unknowns
        self._x = x
        self.active = active

    def solve(self, rhs: Floats) -> Floats:
        """Solve for a right side of shape (size,) or (size, k). One that is not finite raises OutsideDomain."""
        rhs = np.asarray(rhs, dtype=float)
        if self._factors is None or not rhs.size:
            return np.zeros(rhs.shape)
        if not np.isfinite(rhs).all():
            equations = np.unique(np.nonzero(~np.isfinite(rhs))[0])
            raise OutsideDomain(self._x, self.active[equations])
        try:
            return self._factors.solve(rhs)
        except np.linalg.LinAlgError:
            raise self._factors.failure(self._x, rows=self.active) from None

    def solve_transposed(self, rhs: Floats) -> Floats:
        """Solve with the transpose, for a finite right side. The solution has a row for each equation."""
        if self._factors is None or not rhs.size:
            return np.zeros(rhs.shape)
        try:
            return self._factors.solve_transposed(rhs)
        except np.linalg.LinAlgError:
            raise self._factors.failure(self._x, rows=self.active) from None


class Solver:
    """Solves one problem after another, reusing its factors for as long as they serve."""

    def __init__(self) -> None:
        self._kept = WarmStart()

    def solve(
        self,
        problem: Problem,
        start: Floats,
        *,
        gradual: bool = True,
        verify_regular: bool = True,
        progress: ProgressListener | None = None,
    ) -> Root:
        """Solve, or raise a SolverFailure.

        With `gradual`, `start` solves the problem at share 0 and the solution is the one connected to it; without,
        it is only a guess. With `verify_regular`, a solution at which the Jacobian is singular is a failure,
        unless a tie between pairs is the cause.
        `progress` hears each share reached when the shock is applied in parts.
        """
        start = np.array(start, dtype=float)
        if not problem.size:
            return Root(start, residual=0.0, evaluations=0, factorisations=0, steps=0, scale=start)
        if gradual and verify_regular and self._kept.factors is not None:
            with suppress(NoConvergence):
                root = self._solve(ScaledProblem(problem, self._kept), start, gradual, verify_regular, progress)
                if root.branch_ends is None:
                    return root
            # Beyond the end of a branch, what is found depends on the steps taken, and so on the factors that some
            # other problem left. Without them the outcome is the same whatever was solved before.
            self._kept = WarmStart()
        system = ScaledProblem(problem, self._kept)
        sound_scale = without_residues(system.scale)
        if not gradual and not np.array_equal(sound_scale, system.scale):
            with suppress(NoConvergence, Singular):
                return self._solve(system, start, gradual, verify_regular, progress)
            # A guess such as 1e-15 may be rounding error, which says nothing of the size of its unknown.
            system = ScaledProblem(problem, self._kept)
            system.scale = sound_scale
        return self._solve(system, start, gradual, verify_regular, progress)

    def _solve(
        self,
        system: ScaledProblem,
        start: Floats,
        gradual: bool,
        verify_regular: bool,
        progress: ProgressListener | None,
    ) -> Root:
        was_anchored = self._kept.anchored
        with np.errstate(all="ignore"):
            try:
                point = find_root(system, start, gradual, verify_regular, progress)
                if not verify_regular:
                    return _conclude(system, point)
                undetermined = undetermined_unknowns(system, point)
                found = _conclude(system, point)
                if undetermined.size:  # among many solutions there is no one branch
                    return found._replace(undetermined=undetermined)
                # Even without a step, the shock may have turned a slope since the last solution.
                may_have_turned = system.steps > 0 or was_anchored
                if gradual and (_has_bent(system, point) or (may_have_turned and left_branch(system, start))):
                    return _on_branch_of(start, system, found, progress)
                self._kept.anchored = True
                return found
            except NoConvergence as failure:
                failure.at_limit = system.budget.ran_out
                raise
            finally:
                system.move(1.0)

    def linearise(self, problem: Problem, x: Floats) -> Linearisation:
        """Factor the Jacobian on the active set at x. Raises Singular or OutsideDomain."""
        x = np.array(x, dtype=float)
        if not problem.size:
            return Linearisation(None, x, np.zeros(0, dtype=int))
        system = ScaledProblem(problem, self._kept)
        with np.errstate(all="ignore"):
            r = system.residual(x)
            outside = rows_outside_domain(system, x, r)
            if outside.size:
                raise OutsideDomain(x, outside)
            is_on_branch = self._kept.anchored and np.array_equal(x, self._kept.solution)
            factors, active = regular_factors(system, x, r)
            self._kept.anchored = is_on_branch
        return Linearisation(factors, x, system.rows(active))


def _has_bent(system: ScaledProblem, point: Point) -> bool:
    """Whether any step on the way to a solution was too far from straight to be sure of its branch."""
    if system.shocked_start is None:
        return system.doubtful_part
    return bends(system, system.shocked_start, point, part=1.0)


def _conclude(system: ScaledProblem, point: Point) -> Root:
    """Keep the scaling for the next solve, and give the point as a Root."""
    system.remember()
    system.kept.solution = point.x
    return Root(point.x, system.error(point.r), system.evaluations, system.budget.spent, system.steps, system.scale)


def _on_branch_of(start: Floats, system: ScaledProblem, found: Root, progress: ProgressListener | None) -> Root:
    """The solution on the start's branch. If that ends on the way, `found` is the only solution known."""
    try:
        point = retrace(system, start, progress)
    except (NoConvergence, Singular) as failure:
        return found._replace(branch_ends=failure.share)
    if point is None:
        return found
    system.kept.anchored = True
    return _conclude(system, point)
