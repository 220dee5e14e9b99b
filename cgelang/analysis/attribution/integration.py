"""Integrates each shock's effect along the way: Gauss-Kronrod rules on pieces that end where a condition switches."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgelang.analysis.attribution.tangents import ShockPath, Tangent

TOLERANCE = 1e-9
_OFFSETS = np.array([0.4342437493468026, 0.7745966692414834, 0.9604912687080203])
_NODES = (1 + np.concatenate([-_OFFSETS[::-1], [0.0], _OFFSETS])) / 2
_KRONROD = np.linalg.solve(np.polynomial.legendre.legvander(2 * _NODES - 1, 6).T, np.eye(7)[0])
_GAUSS = np.array([0, 5, 0, 8, 0, 5, 0]) / 18
_STEP = 1e-3
_NARROWEST = 1e-10
_NOISE = 1e-7  # an error this small that halving leaves in both halves is rounding
_MOST_SOLVES = 1500
_MOST_SEARCHES = 60
_DOUBTFUL = 1e-3  # the error of a piece that may hide a regime
_BETWEEN = np.linspace(0, 1, 33)[1:-1, None]


class Piece(NamedTuple):
    """`error` is that of the worst result, as a share of its size."""

    low: float
    high: float
    parts: np.ndarray
    error: float


class Integral:
    """`sizes` gives, from a rough measure of each result's parts, the size that its error is judged against."""

    def __init__(
        self, way: ShockPath, sizes: Callable[[np.ndarray], np.ndarray], progress: Callable[[str], None]
    ) -> None:
        self.way, self.sizes, self.progress = way, sizes, progress
        self.switches: list[float] = []
        self.parts = np.zeros((len(way.moves), len(way.values(0.0))))
        self.error = 0.0
        pending = self._pieces(0.0, 1.0)
        while pending:
            pending.sort(key=lambda piece: piece.error)
            piece = pending.pop()
            if piece.error <= TOLERANCE or piece.high - piece.low < _NARROWEST or way.solves > _MOST_SOLVES:
                self._accept(piece)
                continue
            middle = piece.low + (piece.high - piece.low) / 2
            halves = [*self._pieces(piece.low, middle), *self._pieces(middle, piece.high)]
            if all(piece.error / 16 < half.error < _NOISE for half in halves):
                self._accept(*halves)
            else:
                pending += halves

    def _accept(self, *pieces: Piece) -> None:
        for piece in pieces:
            self.parts += piece.parts
            self.error += piece.error

    def _pieces(self, low: float, high: float) -> list[Piece]:
        way, width = self.way, high - low
        before = way.values(low)
        fine, coarse, gross = np.zeros((3, *self.parts.shape))
        previous: tuple[float, Tangent] | None = None
        hidden = False
        for node, kronrod, gauss in zip(_NODES, _KRONROD, _GAUSS, strict=True):
            share = float(low + width * node)
            self.progress(f"decomposing: solution {way.solves + 1}, at {share:.1%} of the shocks")
            here = way.tangent(share, _STEP * width)
            switched = previous is not None and not np.array_equal(previous[1].regime, here.regime)
            if previous and switched and width > _NARROWEST and way.solves < _MOST_SOLVES:
                self.switches.append(switch := self._switch(*previous, share, here))
                return [*self._pieces(low, switch), *self._pieces(switch, high)]
            hidden = hidden or (previous is not None and _dips(previous[1], here, share - previous[0]))
            if node == 0.5:
                way.values(share)  # should the piece be halved
            fine += kronrod * here.slopes
            coarse += gauss * here.slopes
            gross += kronrod * np.abs(here.slopes)
            previous = share, here
        sizes = self.sizes(gross.sum(axis=0) * width)
        unexplained = np.abs(way.values(high) - before - width * fine.sum(axis=0))
        # The finer rule has twice the degree, so its relative error is about the square of the coarser one's.
        disagreement = np.abs(fine - coarse).max(axis=0)
        doubt = width * disagreement * np.minimum(1, disagreement / np.maximum(gross.sum(axis=0), 1e-300))
        errors = np.nan_to_num(np.maximum(unexplained, doubt) / sizes)
        return [Piece(low, high, width * fine, float(errors.max(initial=_DOUBTFUL * hidden)))]

    def _switch(self, low: float, below: Tangent, high: float, above: Tangent) -> float:
        """Where one condition changes sides: Newton's method on whichever side is slack, within a bracket."""
        pair = int(np.flatnonzero(below.regime != above.regime)[0])
        early, late = below.regime[pair], above.regime[pair]
        share, here = high, above
        for _ in range(_MOST_SEARCHES):
            row = late if here.regime[pair] == early else early
            guess = float(share - here.slack[row] / here.slack_slope[row])
            if abs(guess - share) < _NARROWEST / 10 or high - low < _NARROWEST / 10:
                break
            share = guess if low < guess < high else (low + high) / 2
            here = self.way.tangent(share, _STEP * min(share, 1 - share), results=False)
            if here.regime[pair] == early:
                low = share
            else:
                high, late = share, here.regime[pair]
        return share


def _dips(first: Tangent, second: Tangent, width: float) -> bool:
    """Whether a condition that is slack at two points may bind between them, by the cubic through its slopes."""
    margin = np.maximum(first.margin, second.margin)
    rows = np.flatnonzero((np.minimum(abs(first.slack), abs(second.slack)) > margin) & (first.slack * second.slack > 0))
    a, b = first.slack[rows], second.slack[rows]
    rise, fall = width * first.slack_slope[rows] - (b - a), width * second.slack_slope[rows] - (b - a)
    near = np.minimum(abs(a), abs(b)) < abs(rise) + abs(fall)
    u, a, b, rise, fall = _BETWEEN, a[near], b[near], rise[near], fall[near]
    cubic = a + u * (b - a) + u * (1 - u) * ((1 - u) * rise - u * fall)
    return bool((np.sign(a) * cubic < -margin[rows[near]]).any())
