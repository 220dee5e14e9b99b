"""`integral(w, x)`: w dx, added up along the straight way from a run's reference to the run."""

from typing import NamedTuple

import numpy as np

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.evaluation.terms import SizedValues, Term
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.support.arrays import Floats

_NODES = np.linspace(0, 1, 5)
# A piece is halved until that changes it by less than this share of the largest row. The halves are far nearer still.
_TOLERANCE = 1e-6
# Solved values are known to about this share of their size.
_NOISE = 1e-10
# A kink needs about ten halvings. More pieces than this mean a jump.
_MOST_PIECES = 60


def _rule() -> Floats:
    """The matrix M for which w @ M @ x is the integral of w dx, if both are polynomials through the nodes."""
    basis = [np.polynomial.Polynomial(row) for row in np.linalg.inv(np.vander(_NODES, increasing=True)).T]
    return np.array([[(weight * value.deriv()).integ()(1) for value in basis] for weight in basis])


class _Leg(NamedTuple):
    """A piece of the way, and the integral over it."""

    low: float
    high: float
    total: Floats


class PathIntegral(Term):
    """Needs only solutions on the way, which all the integrals of a run share."""

    def __init__(self, builder: Builder, node: ir.Integral, table: IndexTable) -> None:
        self._builder = builder
        self._node = node
        self._table = table

    def value(self) -> Floats:
        """The integral in each row. It is zero for the baseline, which has gone no way."""
        run = self._builder.context.run
        moves = any(reference.when.run is ir.Reading.NOW for reference in refs(self._node.by))
        if run is run.base or run.reference is run or not moves:
            return np.zeros(self._table.size)
        if run.way is None:
            headline = "`integral` has a value only in a finished run"
            note = "so not in another integral, in a search, or on the way that `decompose` and `explain` take"
            help = "leave this report out, as with `--only`"
            raise ModelError("E0174", headline, self._node.span, notes=[note], help=help)
        return _Quadrature(self._builder, self._node, self._table).total()

    def sized(self) -> SizedValues:
        """The result is its own size."""
        value = self.value()
        return SizedValues(value, np.abs(value))


class _Quadrature:
    """One evaluation of an integral, which keeps both parts at the shares of the pieces that are still open."""

    def __init__(self, builder: Builder, node: ir.Integral, table: IndexTable) -> None:
        self._run = builder.context.run
        self._node = node
        self._table = table
        self._builder = builder.beside()
        self._terms: list[Term] = []
        self._rule = _rule()
        self._known: dict[float, Floats] = {}

    def _at(self, share: float) -> Floats:
        """The weight and the value in each row."""
        if share not in self._known:
            assert self._run.way is not None
            context = self._builder.context
            context.point_at(self._run.way(share), context.period)
            if not self._terms or not self._builder.still_valid():
                self._builder = self._builder.beside()
                self._terms = [self._builder.number(part, self._table) for part in (self._node.weight, self._node.by)]
            self._known[share] = np.array([per_row(term.value(), self._table.size) for term in self._terms])
        return self._known[share]

    def _over(self, low: float, high: float) -> _Leg:
        weights, values = np.stack([self._at(float(low + (high - low) * node)) for node in _NODES], axis=1)
        return _Leg(low, high, (weights * (self._rule @ (values - values[0]))).sum(axis=0))

    def total(self) -> Floats:
        """Halve the pieces, from the reference on, until each is good enough."""
        whole = self._over(0.0, 1.0)
        weights, values = np.abs(np.stack(list(self._known.values()), axis=1))
        gross = weights.max(axis=0) * np.ptp([parts[1] for parts in self._known.values()], axis=0)
        noise = _NOISE * weights.max(axis=0) * np.maximum(values.max(axis=0), 1)
        room = _TOLERANCE * np.nanmax(gross, initial=0.0) + noise

        total = np.zeros(self._table.size)
        pending = [whole]
        for count in range(_MOST_PIECES + 1):
            if not pending:
                return total
            piece = pending.pop()
            middle = (piece.low + piece.high) / 2
            first, second = self._over(piece.low, middle), self._over(middle, piece.high)
            if count < _MOST_PIECES and (np.abs(first.total + second.total - piece.total) > room).any():
                pending += [second, first]
                continue
            total += first.total + second.total
            self._known = {share: parts for share, parts in self._known.items() if share >= piece.high}
        headline = f"in `{self._run.name}`, an `integral` did not settle, and may be off in its third digit"
        help = "look for a value that jumps on the way from the reference"
        self._run.checks.warnings.append(Diagnostic("W0320", headline, self._node.span, help=help))
        return np.asarray(total + np.sum([piece.total for piece in pending], axis=0))
