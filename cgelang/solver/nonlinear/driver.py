"""Which method is tried when."""

import numpy as np

from cgelang.solver.arrays import largest
from cgelang.solver.failures import NoConvergence, OutsideDomain, SolverFailure
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.nonlinear import branches, finish
from cgelang.solver.nonlinear.continuation import Progress, blend_offset, follow
from cgelang.solver.nonlinear.from_guess import damped_newton, levenberg_marquardt, restart_nearby
from cgelang.solver.nonlinear.newton import Attempt, iterate
from cgelang.solver.nonlinear.scaled_problem import IMBALANCE, TOLERANCE, ScaledProblem, WarmStart
from cgelang.solver.problem import Problem, Root

_FAR_FOR_IMBALANCE = 0.02
_PLAIN_SHOCK = 1e-4


class Linearisation:
    """The Newton matrix at a point. `active` holds the residual row that stands for each equation."""

    def __init__(self, factors: Factorisation | None, x: np.ndarray, active: np.ndarray) -> None:
        self._factors = factors
        self._x = x
        self.active = active

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        """Solve for a right side of shape (size,) or (size, k). One that is not finite raises OutsideDomain."""
        rhs = np.asarray(rhs, dtype=float)
        if self._factors is None or not rhs.size:
            return np.zeros(rhs.shape)
        if not np.isfinite(rhs).all():
            raise OutsideDomain(self._x, self.active[np.unique(np.nonzero(~np.isfinite(rhs))[0])])
        try:
            return self._factors.solve(rhs)
        except np.linalg.LinAlgError:
            raise self._factors.failure(self._x, rows=self.active) from None


class Solver:
    """Solves one problem after another, reusing its factors for as long as they serve."""

    def __init__(self) -> None:
        self._kept = WarmStart()

    def solve(
        self,
        problem: Problem,
        start: np.ndarray,
        *,
        gradual: bool = True,
        verify_regular: bool = True,
        progress: Progress = None,
    ) -> Root:
        """Solve, or raise a SolverFailure.

        With `gradual`, `start` solves the problem at share 0 and the solution is the one connected to it; without,
        it is only a guess. `progress` hears each share reached when the shock is applied in parts.
        """
        start = np.array(start, dtype=float)
        if not problem.size:
            return Root(start, 0.0, 0, 0, 0, start)
        system, comparable = ScaledProblem(problem, self._kept), self._kept.anchored
        with np.errstate(all="ignore"):
            try:
                x, r = _solve(system, start, gradual, verify_regular, progress)
                if not verify_regular:
                    return _solution(system, x, r)
                finish.verify_regular(system, x, r)
                found = _solution(system, x, r)
                if gradual and (system.steps or comparable) and branches.left_branch(system, start):
                    return _retraced(system, start, found, progress)
                self._kept.anchored = True
                return found
            finally:
                system.move(1.0)

    def linearise(self, problem: Problem, x: np.ndarray) -> Linearisation:
        """Factor the Jacobian on the active set at x. Raises Singular or OutsideDomain."""
        x = np.array(x, dtype=float)
        if not problem.size:
            return Linearisation(None, x, np.zeros(0, dtype=int))
        system = ScaledProblem(problem, self._kept)
        with np.errstate(all="ignore"):
            r = system.residual(x)
            if (rows := _outside_rows(system, x, r)).size:
                raise OutsideDomain(x, rows)
            factors, active = finish.regular_factors(system, x, r)
        return Linearisation(factors, x, system.rows(active))


def _solution(system: ScaledProblem, x: np.ndarray, r: np.ndarray) -> Root:
    system.remember()
    return Root(x, system.error(r), system.evaluations, system.factorisations, system.steps, system.scale)


def _retraced(system: ScaledProblem, start: np.ndarray, found: Root, progress: Progress) -> Root:
    """Follow the start's branch with every part tested. If it ends on the way, `found` is the only solution known."""
    system.budget += system.factorisations
    try:
        system.move(0.0)
        r = system.residual(start)
        system.differentiate(start, r)
        if system.factor(start, system.active(r)).singular:
            return found
        offset = blend_offset(system, r) if system.error(r) > TOLERANCE else None
        x, r = finish.polish(system, follow(system, start, offset, True, progress, wary=True))
        finish.verify_regular(system, x, r)
    except SolverFailure as failure:
        return found._replace(branch_ends=getattr(failure, "share", 1.0))
    system.kept.anchored = True
    return _solution(system, x, r)


def _outside_rows(system: ScaledProblem, x: np.ndarray, r: np.ndarray) -> np.ndarray:
    """The rows that are not finite at x, in value or else in derivative. Differentiates there, if it can."""
    if largest(r) == np.inf:
        return np.flatnonzero(~np.isfinite(r))
    system.differentiate(x, r)
    return system.undefined_rows(system.active(r))


def _solve(
    system: ScaledProblem, x: np.ndarray, gradual: bool, verify: bool, progress: Progress
) -> tuple[np.ndarray, ...]:
    r = system.residual(x)
    tried = gradual and largest(r) < np.inf and system.recall() and system.error(r) > _PLAIN_SHOCK
    if tried and (attempt := iterate(system, x, r)).solved:
        return finish.polish(system, attempt)
    outside = _outside_rows(system, x, r)
    if not outside.size and not tried:
        error = system.error(r)
        if error <= TOLERANCE:
            system.differentiate(x, r, strict=True)
            if system.error(r) <= TOLERANCE and system.pairs is None:
                return x, r
            system.differentiate(x, r)
        elif verify and error <= IMBALANCE:
            _refuse_hidden_singularity(system, x, r, error)
        if (attempt := iterate(system, x, r)).solved:
            return finish.polish(system, attempt)
    if gradual:
        system.move(0.0)
        r_before = system.residual(x)
        if not _outside_rows(system, x, r_before).size:
            return finish.polish(system, _gradually(system, x, r_before, progress))
        system.move(1.0)
    if outside.size:
        raise OutsideDomain(x, outside)
    return finish.polish(system, _from_guess(system, x, r, progress))


def _refuse_hidden_singularity(system: ScaledProblem, x: np.ndarray, r: np.ndarray, error: float) -> None:
    """Data that balance only to 1e-6 leave a singular Jacobian regular at 1e-6. Then the imbalance steers the step."""
    active = system.active(r)
    factors = system.factors_for(active) or system.factor(x, active)
    if factors.singular:
        return
    step = factors.apply(system.select(r, active)) / system.magnitudes(x)
    if largest(step) < _FAR_FOR_IMBALANCE:
        return
    factors = system.factor(x, active)
    step = factors.apply(system.select(r, active)) / system.magnitudes(x)
    # One small unknown may move far in a sound model; along a null vector whole equations move and still hold.
    if largest(step) < _FAR_FOR_IMBALANCE or factors.amplification * error < 1e-3:
        return
    share = system.share
    system.move(0.0)
    unshocked = system.error(system.residual(x))
    system.move(share)
    if unshocked > 0.1 * error:
        raise factors.failure(x, 0.0, system.rows(active))


def _gradually(system: ScaledProblem, x: np.ndarray, r: np.ndarray, progress: Progress) -> Attempt:
    """Apply the shock in parts. The system is at share 0, differentiated at x, where its residual is r."""
    error = system.error(r)
    offset = blend_offset(system, r) if error > TOLERANCE else None
    if TOLERANCE < error <= IMBALANCE:
        system.factor(x, system.active(r))
        _refuse_hidden_singularity(system, x, r, error)
    active = system.active(r)
    factors = system.factors_for(active) or system.factor(x, active)
    connected = error <= IMBALANCE and not (factors.singular and system.pairs is None)
    hopeless = factors.singular and system.pairs is None
    failure = factors.failure(x, 0.0, system.rows(active)) if factors.singular else None
    del factors
    stalled = None
    if not hopeless:
        try:
            return follow(system, x, offset, True, progress)
        except NoConvergence as stall:
            if failure is not None and stall.share == 0:
                raise failure from None
            if connected:
                raise
            stalled = stall
    # No branch of solutions passes through the start, so it is as good a guess as any.
    system.move(1.0)
    system.budget += system.budget // 2
    if (r_shocked := system.trial(x)) is not None:
        for method in (damped_newton, levenberg_marquardt):
            if (attempt := method(system, x, r_shocked)).solved:
                return attempt
    raise stalled or failure or NoConvergence(x, 0.0, system.worst_rows(r))


def _from_guess(system: ScaledProblem, x: np.ndarray, r: np.ndarray, progress: Progress) -> Attempt:
    """Damped Newton; then least squares, from the guess and from where Newton stopped; a homotopy; other guesses."""
    allowance = system.budget // 2
    damped = damped_newton(system, x, r)
    if damped.solved:
        return damped
    outside = system.outside
    system.budget = system.factorisations + allowance
    closest = levenberg_marquardt(system, x, r)
    if closest.solved:
        return closest
    if closest.x is not x and (attempt := damped_newton(system, closest.x, closest.r)).solved:
        return attempt
    if damped.x is not x and (attempt := levenberg_marquardt(system, damped.x, damped.r)).solved:
        return attempt

    system.budget = system.factorisations + allowance
    system.differentiate(x, r)
    singular_at_guess = system.pairs is None and system.factor(x, None).singular
    if not singular_at_guess:
        try:
            return follow(system, x, blend_offset(system, r), False, progress)
        except NoConvergence as stall:
            outside = stall.outside if outside is None else outside
    system.budget = system.factorisations + allowance
    if not singular_at_guess and (attempt := restart_nearby(system, x)).solved:
        return attempt
    last = damped if closest.x is x else closest
    system.differentiate(last.x, last.r)
    if singular_at_guess:
        finish.regular_factors(system, last.x, last.r)  # singular all the way is a fault of the equations
    raise NoConvergence(last.x, 0.0, system.worst_rows(last.r), outside)
