"""One problem during one solve: its scaling, its latest Jacobian, the factors in use and the work done."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cgelang.solver.arrays import heaviest, largest, with_data
from cgelang.solver.linear.condensation import FAST, Method
from cgelang.solver.linear.factorisation import Factorisation, probe
from cgelang.solver.linear.scaling import complete_scale, rows_not_finite
from cgelang.solver.nonlinear import complementarity
from cgelang.solver.problem import Pairs, Problem

TOLERANCE = 1e-12
IMBALANCE = 1e-5  # a residual this small at the start is rounded data, not a shock
# An unknown that shrinks is judged by its own size, down to this share of its benchmark.
_SHRINK = 1e-3
_FAR = 1e6
_WORST_ROWS = 50


@dataclass
class WarmStart:
    """What outlives a solve. The factors are only ever a guess at the inverse: residuals judge each use."""

    factors: Factorisation | None = None
    active: np.ndarray | None = None  # the row of each pair that the factors were made with
    anchored: bool = False  # whether they are known to slope as on the branch of the last solution
    pattern: tuple[np.ndarray, np.ndarray] | None = None
    method: Method = FAST
    problem: Problem | None = None  # the last one solved, with the weights and scale at its solution
    weights: np.ndarray | None = None
    scale: np.ndarray | None = None
    gap_slopes: csr_array | None = None
    budget: int = 0


class ScaledProblem:
    def __init__(self, problem: Problem, kept: WarmStart) -> None:
        self.problem = problem
        self.kept = kept
        self.size = problem.size
        pairs = problem.pairs
        self.pairs = Pairs(*map(np.asarray, pairs)) if pairs is not None and len(pairs.rows) else None
        self.share = 1.0
        self.offset: np.ndarray | None = None  # subtracted from the residual, in a homotopy
        self.outside: np.ndarray | None = None
        self.evaluations = self.factorisations = self.steps = 0
        self.budget = 0
        self.scale = np.nan_to_num(np.abs(np.asarray(problem.scale, dtype=float)), posinf=0.0)
        self.jacobian = csr_array((0, 0))
        self.terms = np.zeros(0)  # the size of each row's terms; 0 if it has no derivative
        self.weights = np.zeros(0)  # turn residuals into scaled ones
        self.not_finite = np.zeros(0, dtype=int)  # rows of the latest Jacobian
        self._constant = np.zeros(0, dtype=int)
        self._jacobian_at: tuple[np.ndarray, float] | None = None
        self._factored_at: tuple[np.ndarray, float] | None = None

    @property
    def exhausted(self) -> bool:
        return self.factorisations >= self.budget

    def move(self, share: float) -> None:
        if share != self.share:
            self.problem.move(share)
            self.share = share

    def residual(self, x: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        r = self.problem.residual(x)
        return r if self.offset is None else r - self.offset

    def trial(self, x: np.ndarray) -> np.ndarray | None:
        """The residual, or None outside the domain."""
        if largest(x) == np.inf:
            return None
        r = self.residual(x)
        if largest(r) < np.inf:
            return r
        self.outside = x
        return None

    def magnitudes(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(np.abs(x), self.scale)

    def _is_here(self, mark: tuple[np.ndarray, float] | None, x: np.ndarray) -> bool:
        # Points are never changed in place, so identity tells them apart.
        return mark is not None and mark[0] is x and mark[1] == self.share

    def differentiate(self, x: np.ndarray, r: np.ndarray, strict: bool = False) -> None:
        """Evaluate the Jacobian at x and scale the rows by it: `strict` follows unknowns that have shrunk."""
        first = self._jacobian_at is None
        fresh = not self._is_here(self._jacobian_at, x)
        if fresh:
            self.jacobian = csr_array((0, 0))  # free the old one first
            self.jacobian = self.problem.jacobian(x)
            self._jacobian_at = (x, self.share)
            self.not_finite = self.not_finite[:0]
            if largest(self.jacobian.data) == np.inf:
                self.not_finite = rows_not_finite(self.jacobian)
                self.jacobian = with_data(self.jacobian, np.nan_to_num(self.jacobian.data, posinf=0.0, neginf=0.0))
        absolute = with_data(self.jacobian, np.abs(self.jacobian.data))
        if first:
            self._meet(absolute, x)
        sizes = np.maximum(np.abs(x), _SHRINK * self.scale) if strict else self.magnitudes(x)
        self.terms = absolute @ sizes
        self._discard_noise(x, r, sizes)
        self._constant = np.flatnonzero(self.terms < 1e-300)
        self.weights = 1 / self.terms
        self.weights[self._constant] = 1.0

    def remember(self) -> None:
        kept, plain = self.kept, not self._constant.size and not self.not_finite.size
        kept.problem, kept.budget = self.problem if plain else None, self.budget
        kept.weights, kept.scale = self.weights, self.scale
        kept.gap_slopes = None if self.pairs is None else self.gap_slopes()

    def gap_slopes(self) -> csr_array:
        """The derivatives of the gaps to the bounds; from the last solution if every step was on kept factors."""
        return self.jacobian[self.size :] if self.jacobian.shape[0] else self.kept.gap_slopes

    def recall(self) -> bool:
        """Borrow the scaling of this problem's last solution, so that steps on the kept factors need no Jacobian.

        The end of every solve is still judged by the Jacobian there.
        """
        kept = self.kept
        if kept.problem is not self.problem or kept.factors is None or kept.weights is None or kept.scale is None:
            return False
        self.weights, self.budget = kept.weights, kept.budget
        self.scale = self.scale if self.scale.all() else np.where(self.scale > 0, self.scale, kept.scale)
        return True

    def _meet(self, absolute: csr_array, x: np.ndarray) -> None:
        """On the first Jacobian: complete the scale, and drop kept factors that belong to another pattern."""
        self.scale = complete_scale(absolute, self.scale)
        self.budget = int(np.clip(1e7 / (absolute.nnz + 1), 60, 600))
        kept, pattern = self.kept, (absolute.indptr, absolute.indices)
        if kept.pattern is None or not all(map(np.array_equal, kept.pattern, pattern)):
            kept.factors, kept.method = None, FAST
        if kept.factors is not None and kept.factors.columns.size != x.size:
            kept.factors = None
        kept.pattern = pattern
        if kept.factors is not None:
            self._lift_scale(kept.factors)

    def _lift_scale(self, factors: Factorisation) -> None:
        """A benchmark value that is only rounding error, such as a balance of 1e-17, is no magnitude."""
        if factors.stretch is not None:
            top = self.scale.max()
            noise = (factors.stretch > 1e11) & (self.scale < 1e-12 * top)
            self.scale = np.where(noise, np.minimum(factors.columns, top), self.scale)

    def _discard_noise(self, x: np.ndarray, r: np.ndarray, sizes: np.ndarray) -> None:
        """Zero the rows whose derivative is what rounding left of terms that cancel, lest scaling revive them."""
        small = np.flatnonzero(self.terms < max(1e-12, 1e-15 * self.terms.max()))
        noise = small[self.terms[small] > 0]
        if not noise.size:
            return
        step = 1e-7 * probe(x.size) * np.where(x == 0, sizes, x)
        predicted = (self.jacobian @ step)[noise]
        for sign in (1, -1):
            observed = sign * (self.residual(x + sign * step) - r)[noise]
            wrong = np.abs(observed - predicted) > 0.5 * np.abs(predicted)
            noise, predicted = noise[wrong], predicted[wrong]
            if not noise.size:
                return
        self.terms[noise] = 0.0
        live = np.repeat(self.terms > 0, np.diff(self.jacobian.indptr))
        self.jacobian = with_data(self.jacobian, self.jacobian.data * live)

    def scaled(self, r: np.ndarray) -> np.ndarray:
        values = r * self.weights
        if self._constant.size:
            # No step changes these rows, so only their sign counts. A constant gap of 0 leaves F to hold.
            rows = self._constant
            signs = np.sign(r[rows])
            signs[(signs == 0) & (rows >= self.size) & ~np.isin(rows, self.not_finite)] = 1.0
            values[rows] = _FAR * signs
        return values

    def active(self, r: np.ndarray, tie: float = complementarity.TIE) -> np.ndarray | None:
        return None if self.pairs is None else complementarity.active_rows(self.pairs, self.scaled(r), tie)

    def rows(self, active: np.ndarray | None) -> np.ndarray:
        """The residual row that stands for each equation."""
        return self.select(np.arange(self.weights.size), active)

    def select(self, values: np.ndarray, active: np.ndarray | None) -> np.ndarray:
        if self.pairs is None:
            return values[: self.size]
        chosen = values[: self.size].copy()
        chosen[self.pairs.rows] = values[active]
        return chosen

    def errors(self, r: np.ndarray) -> np.ndarray:
        values = self.scaled(r)
        return self.select(values, None if self.pairs is None else complementarity.active_rows(self.pairs, values))

    def error(self, r: np.ndarray) -> float:
        return largest(self.errors(r))

    def worst_rows(self, r: np.ndarray) -> np.ndarray:
        if not np.isfinite(r).all():
            return np.flatnonzero(~np.isfinite(r))
        return self.rows(self.active(r))[heaviest(self.errors(r), 1e-6)[:_WORST_ROWS]]

    def undefined_rows(self, active: np.ndarray | None) -> np.ndarray:
        """The active rows whose derivative is not finite."""
        return np.intersect1d(self.not_finite, self.rows(active)) if self.not_finite.size else self.not_finite

    def matrix(self, active: np.ndarray | None) -> csr_array:
        if self.pairs is None and self.jacobian.shape[0] == self.size:
            return self.jacobian
        return self.jacobian[self.rows(active)]

    def factors_for(self, active: np.ndarray | None) -> Factorisation | None:
        """The kept factors, if they are regular and were made for this active set."""
        factors = self.kept.factors
        return factors if factors is not None and not factors.singular and same_rows(self.kept.active, active) else None

    def is_factored(self, x: np.ndarray, active: np.ndarray | None) -> bool:
        return self._is_here(self._factored_at, x) and same_rows(self.kept.active, active)

    def factor(self, x: np.ndarray, active: np.ndarray | None) -> Factorisation:
        """Factor the latest Jacobian, which must be that at x, and keep the result."""
        kept = self.kept
        if kept.factors is None or not self.is_factored(x, active):
            kept.factors, kept.anchored = None, False
            kept.factors = self.factor_matrix(self.matrix(active), self.magnitudes(x))
            kept.active, self._factored_at = active, (x, self.share)
            self._lift_scale(kept.factors)
        return kept.factors

    def factor_matrix(self, matrix: csr_array, columns: np.ndarray) -> Factorisation:
        factors = Factorisation(matrix, columns, self.kept.method)
        self.factorisations += factors.count
        if not factors.singular and factors.method.threshold == FAST.threshold:
            self.kept.method = factors.method  # where single precision failed once, it is not tried again
        return factors


def same_rows(left: np.ndarray | None, right: np.ndarray | None) -> bool:
    return left is right or (left is not None and right is not None and np.array_equal(left, right))
