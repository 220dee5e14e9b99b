"""One problem during one solve: its scaling, its latest Jacobian, the factors in use and the work done."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import TINY, all_finite, heaviest, largest, row_of_entries, with_data
from cgelang.solver.linear.factorisation import Factorisation
from cgelang.solver.linear.round_choice import PIVOTED
from cgelang.solver.linear.row_blocks import absolute_times
from cgelang.solver.linear.scaling import complete_scale
from cgelang.solver.nonlinear.budget import Budget
from cgelang.solver.nonlinear.complementarity import TIE, active_rows, same_rows
from cgelang.solver.nonlinear.rounding import lifted_scale, rows_with_false_slopes
from cgelang.solver.nonlinear.warm_start import LastScaling, WarmStart
from cgelang.solver.problem import Pairs, Problem
from cgelang.support.arrays import Floats, Ints

TOLERANCE = 1e-12
"""The largest error of a solution: near the limit of a double, with room for the rounding of long sums."""
IMBALANCE = 1e-5
"""An error this small at the start is rounded data, not a shock."""

# An unknown that shrinks is judged by its own size down to this share of its benchmark, so that 0 can be reached.
_SHRINK = 1e-3
# The scaled value of a row that no step can change. Other rows are about 1 at most, so it decides any comparison.
_FAR = 1e6
# A failure names the rows within this share of the worst, up to a number that is enough for a diagnosis.
_WORST_CUTOFF = 1e-6
_WORST_ROWS = 50


class Point(NamedTuple):
    """Values of the unknowns, and the residual there."""

    x: Floats
    r: Floats


class _Visit(NamedTuple):
    """Where something was computed."""

    x: Floats
    share: float


class ScaledProblem:
    """A problem with the state of one solve. Rows are scaled by the Jacobian last given to `differentiate`."""

    def __init__(self, problem: Problem, kept: WarmStart) -> None:
        self.problem = problem
        self.kept = kept
        self.size = problem.size
        self.pairs = _pairs_of(problem)
        self.share = 1.0
        self.offset: Floats | None = None  # subtracted from the residual, in a homotopy
        self.outside: Floats | None = None  # the last trial point that left the domain

        self.shocked_start: Point | None = None  # the start under the whole shock, unless that was applied in parts
        self.doubtful_part = False  # whether a part was accepted although it may have changed branch

        self.evaluations = 0
        self.steps = 0
        self.budget = Budget()

        self.scale = np.nan_to_num(np.abs(np.asarray(problem.scale, dtype=float)), posinf=0.0)
        self.jacobian = csr_array((0, 0))
        self.terms: Floats = np.zeros(0)  # the size of each row's terms; 0 if it has no derivative
        self.weights: Floats = np.zeros(0)  # turn residuals into scaled ones
        self._rows_not_finite: Ints = np.zeros(0, dtype=int)  # in the latest Jacobian
        self._constant_rows: Ints = np.zeros(0, dtype=int)
        self._jacobian_at: _Visit | None = None
        self._factored_at: _Visit | None = None

    def fresh_copy(self) -> "ScaledProblem":
        """The same problem with the same sizes, for a trial that must leave this solve as it is."""
        other = ScaledProblem(self.problem, WarmStart())
        other.scale = self.scale
        return other

    @property
    def has_jacobian(self) -> bool:
        """Whether a Jacobian has been evaluated in this solve. Steps on kept factors need none."""
        return self._jacobian_at is not None

    def move(self, share: float) -> None:
        """Apply this share of the shock."""
        if share != self.share:
            self.problem.move(share)
            self.share = share

    def residual(self, x: Floats) -> Floats:
        """The residual, less any offset. It is not finite outside the domain."""
        self.evaluations += 1
        r = self.problem.residual(x)
        if self.offset is not None:
            r = r - self.offset
        return r

    def trial(self, x: Floats) -> Floats | None:
        """The residual, or None outside the domain."""
        if not all_finite(x):
            return None
        r = self.residual(x)
        if all_finite(r):
            return r
        self.outside = x
        return None

    def magnitudes(self, x: Floats) -> Floats:
        """The size of each unknown: its value, or its benchmark if that is larger."""
        sizes: Floats = np.maximum(np.abs(x), self.scale)
        return sizes

    def _is_here(self, visit: _Visit | None, x: Floats) -> bool:
        # Points are never changed in place, so identity tells them apart.
        return visit is not None and visit.x is x and visit.share == self.share

    def differentiate(self, x: Floats, r: Floats, strict: bool = False) -> None:
        """Evaluate the Jacobian at x and scale the rows by it: `strict` follows unknowns that have shrunk."""
        first = not self.has_jacobian
        if not self._is_here(self._jacobian_at, x):
            self._evaluate_jacobian(x)
        if first:
            self._prepare()
        sizes = np.maximum(np.abs(x), _SHRINK * self.scale) if strict else self.magnitudes(x)
        self.terms = absolute_times(self.jacobian, sizes)
        false_rows = rows_with_false_slopes(self.residual, self.jacobian, self.terms, x, r, sizes)
        if false_rows.size:
            self.terms[false_rows] = 0.0
            live = np.repeat(self.terms > 0, np.diff(self.jacobian.indptr))
            self.jacobian = with_data(self.jacobian, self.jacobian.data * live)
        self._constant_rows = np.flatnonzero(self.terms < TINY)
        self.weights = 1 / self.terms
        self.weights[self._constant_rows] = 1.0

    def _evaluate_jacobian(self, x: Floats) -> None:
        """Get the Jacobian. Entries that are not finite become 0, and their rows are noted."""
        self.jacobian = csr_array((0, 0))  # free the old one first
        self.jacobian = self.problem.jacobian(x)
        self._jacobian_at = _Visit(x, self.share)
        self._rows_not_finite = self._rows_not_finite[:0]
        data = self.jacobian.data
        if not all_finite(data):
            self._rows_not_finite = np.unique(row_of_entries(self.jacobian)[~np.isfinite(data)])
            self.jacobian = with_data(self.jacobian, np.nan_to_num(data, posinf=0.0, neginf=0.0))

    def _prepare(self) -> None:
        """From the first Jacobian: complete the scale, set the budget, and vet the kept factors."""
        self.scale = complete_scale(self.jacobian, self.scale)
        self.budget.fit_to(self.jacobian.nnz)
        self.kept.fit_to(self.jacobian)
        if self.kept.factors is not None:
            self.scale = lifted_scale(self.scale, self.kept.factors)

    def remember(self) -> None:
        """Keep the scaling at a solution for `recall`, unless some row needs more than a weight."""
        self.kept.scaling = None
        if not self._constant_rows.size and not self._rows_not_finite.size:
            self.kept.scaling = LastScaling(self.problem, self.weights, self.scale, self.budget.entries)
        if self.pairs is None:
            self.kept.gap_slopes = None
        else:
            self.kept.gap_slopes = self.gap_slopes()

    def recall(self) -> bool:
        """Borrow the scaling of this problem's last solution, so that steps on the kept factors need no Jacobian.

        False if there is none. The end of every solve is still judged by the Jacobian there.
        """
        last = self.kept.scaling
        if last is None or last.problem is not self.problem or self.kept.factors is None:
            return False
        self.weights = last.weights
        self.budget.fit_to(last.entries)
        if not self.scale.all():
            self.scale = np.where(self.scale > 0, self.scale, last.scale)
        return True

    def gap_slopes(self) -> csr_array:
        """The derivatives of the gaps to the bounds; from the last solution if every step was on kept factors."""
        if self.has_jacobian:
            return self.jacobian[self.size :]
        return self.kept.gap_slopes

    def scaled(self, r: Floats) -> Floats:
        """Each row of the residual, relative to the size of its terms."""
        values: Floats = r * self.weights
        if self._constant_rows.size:
            # No step changes these rows, so only their sign counts. A constant gap of 0 leaves F to hold.
            rows = self._constant_rows
            signs = np.sign(r[rows])
            closed_gaps = (signs == 0) & (rows >= self.size) & ~np.isin(rows, self._rows_not_finite)
            signs[closed_gaps] = 1.0
            values[rows] = _FAR * signs
        return values

    def active(self, r: Floats, tie: float = TIE) -> Ints | None:
        """The active set for this residual."""
        if self.pairs is None:
            return None
        return active_rows(self.pairs, self.scaled(r), tie)

    def rows(self, active: Ints | None) -> Ints:
        """The residual row that stands for each equation."""
        return self.select(np.arange(self.weights.size), active)

    def select(self, values: Floats, active: Ints | None) -> Floats:
        """Of values for every residual row, those of the rows that stand for the equations."""
        if self.pairs is None:
            return values[: self.size]
        chosen = values[: self.size].copy()
        chosen[self.pairs.rows] = values[active]
        return chosen

    def errors(self, r: Floats) -> Floats:
        """The scaled residual of each equation, on the active set that r calls for."""
        values = self.scaled(r)
        if self.pairs is None:
            return values[: self.size]
        return self.select(values, active_rows(self.pairs, values))

    def error(self, r: Floats) -> float:
        """The largest of `errors`; infinite if any is not finite."""
        return largest(self.errors(r))

    def worst_rows(self, r: Floats) -> Ints:
        """The rows to name in a failure: those that are not finite, or else those that miss most, worst first."""
        if not np.isfinite(r).all():
            return np.flatnonzero(~np.isfinite(r))
        worst = heaviest(self.errors(r), _WORST_CUTOFF)[:_WORST_ROWS]
        return self.rows(self.active(r))[worst]

    def undefined_rows(self, active: Ints | None) -> Ints:
        """The active rows whose derivative is not finite."""
        if not self._rows_not_finite.size:
            return self._rows_not_finite
        return np.intersect1d(self._rows_not_finite, self.rows(active))

    def matrix(self, active: Ints | None) -> csr_array:
        """The square Newton matrix: the latest Jacobian on an active set."""
        if self.pairs is None and self.jacobian.shape[0] == self.size:
            return self.jacobian
        return self.jacobian[self.rows(active)]

    def is_factored(self, x: Floats, active: Ints | None) -> bool:
        """Whether the kept factors are those of this very point and active set."""
        return self._is_here(self._factored_at, x) and same_rows(self.kept.active, active)

    def factor(self, x: Floats, active: Ints | None) -> Factorisation:
        """Factor the latest Jacobian, which must be that at x, and keep the result."""
        kept = self.kept
        if kept.factors is None or not self.is_factored(x, active):
            kept.factors = None  # free the old ones first
            kept.anchored = False
            kept.factors = self.factor_matrix(self.matrix(active), self.magnitudes(x))
            kept.active = active
            self._factored_at = _Visit(x, self.share)
            self.scale = lifted_scale(self.scale, kept.factors)
        return kept.factors

    def refit(self, factors: Factorisation) -> None:
        """Keep these factors, which were refitted to the latest Jacobian. They are no longer those of any point."""
        self.kept.factors = factors
        self._factored_at = None

    def factor_matrix(self, matrix: csr_array, column_sizes: Floats, delicate: bool = False) -> Factorisation:
        """Factor any matrix, and count it against the budget. The factors are not kept."""
        factors = Factorisation(matrix, column_sizes, self.kept.method, delicate, self.kept.plan)
        self.budget.spent += factors.count
        if not factors.singular and factors.method != PIVOTED:
            self.kept.method = factors.method  # where single precision failed once, it is not tried again
            self.kept.plan = factors.plan
        return factors


def _pairs_of(problem: Problem) -> Pairs | None:
    """The problem's pairs as arrays, or None if it has not even one."""
    pairs = problem.pairs
    if pairs is None or not len(pairs.rows):
        return None
    return Pairs(np.asarray(pairs.rows), np.asarray(pairs.lower), np.asarray(pairs.upper))
