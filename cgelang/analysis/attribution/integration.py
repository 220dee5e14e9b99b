"""Integrates each shock's effect along the way: Gauss-Kronrod rules on pieces that end where a condition switches."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis.attribution.tangents import ShockPath
from cgelang.runtime.runs.slopes import PairSlopes
from cgelang.support.arrays import Floats

# The rule of seven points on [0, 1], and the Gauss rule of three points that lies within it.
_OFFSETS = np.array([0.4342437493468026, 0.7745966692414834, 0.9604912687080203])
_NODES = (1 + np.concatenate([-_OFFSETS[::-1], [0.0], _OFFSETS])) / 2
_KRONROD_WEIGHTS = np.linalg.solve(np.polynomial.legendre.legvander(2 * _NODES - 1, 6).T, np.eye(7)[0])
_GAUSS_WEIGHTS = np.array([0, 5, 0, 8, 0, 5, 0]) / 18
_MIDDLE_NODE = len(_NODES) // 2

_TOLERANCE = 1e-9  # of a piece, as a share of a result's size: about what a solve leaves
_STEP = 1e-3  # of the differences, as a share of a piece
_NARROWEST = 1e-10  # a narrower piece cannot matter to the tolerance
# Halving a piece cuts a true error far more than sixteenfold. A small error that stays is rounding.
_LEAST_GAIN = 16
_LARGEST_ROUNDING = 1e-7
_DOUBTFUL = 1e-3  # the error given to a piece that may hide a regime, so that it is halved
_MOST_SOLVES = 1500  # a result that needs more jumps, or has kinks without number
_MOST_SEARCHES = 60  # more than bisection needs to reach the narrowest piece
_BETWEEN = np.linspace(0, 1, 33)[1:-1, None]  # where to look for a dip between two nodes
_TINY = 1e-300


class IntegralPiece(NamedTuple):
    """The parts of the change between two shares. `error` is that of the worst result, as a share of its size."""

    low: float
    high: float
    parts: Floats
    error: float


class _Point(NamedTuple):
    """A share of the shocks, and the state of the conditions there."""

    share: float
    pairs: PairSlopes


class Integral:
    """Each shock's part of the change along a path: `parts` has a row for each shock, and a column for each result.

    `sizes` gives, from a rough measure of each result's parts, the size that its error is judged against.
    """

    def __init__(self, path: ShockPath, sizes: Callable[[Floats], Floats], progress: Callable[[str], None]) -> None:
        self._path = path
        self._sizes = sizes
        self._progress = progress
        self.parts = np.zeros((len(path.moves), len(path.values(0.0))))
        self.error = 0.0
        self.switches: list[float] = []
        """The shares at which a condition changes sides."""
        self._refine()

    def _refine(self) -> None:
        """Halve the worst piece until all are good enough."""
        pending = self._pieces(0.0, 1.0)
        while pending:
            pending.sort(key=lambda piece: piece.error)
            worst = pending.pop()
            width = worst.high - worst.low
            if worst.error <= _TOLERANCE or width < _NARROWEST or self._path.solves > _MOST_SOLVES:
                self._accept([worst])
                continue
            halves = self._either_side(worst.low, worst.low + width / 2, worst.high)
            if all(worst.error / _LEAST_GAIN < half.error < _LARGEST_ROUNDING for half in halves):
                self._accept(halves)
            else:
                pending += halves

    def _accept(self, pieces: Sequence[IntegralPiece]) -> None:
        for piece in pieces:
            self.parts += piece.parts
            self.error += piece.error

    def _either_side(self, low: float, cut: float, high: float) -> list[IntegralPiece]:
        return [*self._pieces(low, cut), *self._pieces(cut, high)]

    def _pieces(self, low: float, high: float) -> list[IntegralPiece]:
        """The stretch as one piece, or as several if a condition switches between its nodes."""
        path = self._path
        width = high - low
        at_low = path.values(low)
        sums = _RuleSums(self.parts.shape)
        previous = None
        may_hide_regime = False
        for node, place in enumerate(_NODES):
            share = float(low + width * place)
            self._progress(f"decomposing: solution {path.solves + 1}, at {share:.1%} of the shocks")
            tangent = path.tangent(share, _STEP * width)
            here = _Point(share, tangent.pairs)
            if previous is not None:
                switched = not np.array_equal(previous.pairs.regime, here.pairs.regime)
                if switched and width > _NARROWEST and path.solves < _MOST_SOLVES:
                    switch = self._find_switch(previous, here)
                    self.switches.append(switch)
                    return self._either_side(low, switch, high)
                may_hide_regime = may_hide_regime or _dips(previous, here)
            if node == _MIDDLE_NODE:
                path.values(share)  # kept while the solution is at hand, should the piece be halved
            sums.add(node, tangent.slopes)
            previous = here

        sizes = self._sizes(sums.gross.sum(axis=0) * width)
        errors = np.nan_to_num(sums.errors(path.values(high) - at_low, width) / sizes)
        error = float(errors.max(initial=0.0))
        if may_hide_regime:
            error = max(error, _DOUBTFUL)
        return [IntegralPiece(low, high, width * sums.fine, error)]

    def _find_switch(self, below: _Point, above: _Point) -> float:
        """Where one condition changes sides: Newton's method on whichever side is slack, within a bracket."""
        condition = int(np.flatnonzero(below.pairs.regime != above.pairs.regime)[0])
        early_row = below.pairs.regime[condition]
        late_row = above.pairs.regime[condition]
        low = below.share
        high = above.share
        share, pairs = above
        for _ in range(_MOST_SEARCHES):
            slack_row = late_row if pairs.regime[condition] == early_row else early_row
            guess = float(share - pairs.slack[slack_row] / pairs.slack_slope[slack_row])
            if abs(guess - share) < _NARROWEST / 10 or high - low < _NARROWEST / 10:
                break
            share = guess
            if not low < guess < high:
                share = (low + high) / 2
            pairs = self._path.pairs(share, _STEP * min(share, 1 - share))
            if pairs.regime[condition] == early_row:
                low = share
            else:
                high = share
                late_row = pairs.regime[condition]
        return share


class _RuleSums:
    """The mean slopes over a piece by the fine rule and by the coarse one, and the mean of their magnitudes."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.fine = np.zeros(shape)
        self.coarse = np.zeros(shape)
        self.gross = np.zeros(shape)

    def add(self, node: int, slopes: Floats) -> None:
        self.fine += _KRONROD_WEIGHTS[node] * slopes
        self.coarse += _GAUSS_WEIGHTS[node] * slopes
        self.gross += _KRONROD_WEIGHTS[node] * np.abs(slopes)

    def errors(self, change: Floats, width: float) -> Floats:
        """For each result: what the parts leave of its true change, or the doubt about any one part if that is more."""
        unexplained = np.abs(change - width * self.fine.sum(axis=0))
        disagreement = np.abs(self.fine - self.coarse).max(axis=0)
        # The finer rule has twice the degree, so its relative error is about the square of the coarser one's.
        relative = np.minimum(1, disagreement / np.maximum(self.gross.sum(axis=0), _TINY))
        return np.asarray(np.maximum(unexplained, width * disagreement * relative))


def _dips(first: _Point, second: _Point) -> bool:
    """Whether a condition that is slack at two points may bind between them, by the cubic through its slopes."""
    width = second.share - first.share
    margin = np.maximum(first.pairs.margin, second.pairs.margin)
    start = first.pairs.slack
    end = second.pairs.slack
    nearest = np.minimum(abs(start), abs(end))
    # How far the slope at each end departs from the straight line between them.
    rise = width * first.pairs.slack_slope - (end - start)
    fall = width * second.pairs.slack_slope - (end - start)
    slack_at_both = (nearest > margin) & (start * end > 0)
    rows = np.flatnonzero(slack_at_both & (nearest < abs(rise) + abs(fall)))

    u = _BETWEEN
    line = start[rows] + u * (end[rows] - start[rows])
    cubic = line + u * (1 - u) * ((1 - u) * rise[rows] - u * fall[rows])
    return bool((np.sign(start[rows]) * cubic < -margin[rows]).any())
