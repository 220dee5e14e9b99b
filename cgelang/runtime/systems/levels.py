"""Levels with a unit root, such as a price level, which a steady state leaves open and a path does not need."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from cgelang.ir.kinds import SOLVED_KINDS, Kind
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import refs
from cgelang.runtime.systems.pattern import Pattern
from cgelang.runtime.systems.unknowns import Segment
from cgelang.semantics.order import looks_ahead
from cgelang.support.arrays import Floats, Mask


class HeldLevels:
    """The `columns` of a steady state that may be held at their benchmark, and the `rows` that then say so.

    They are declared with `=` and have a past, and nothing that needs an end point depends on them.
    """

    def __init__(self, model: FlatModel, segments: Sequence[Segment], incidence: csr_array, pattern: Pattern) -> None:
        from scipy.sparse.csgraph import maximum_bipartite_matching

        size = incidence.shape[1]
        is_led = np.zeros(size, bool)
        is_level = np.zeros(size, bool)
        solved = [relation for relation in model.relations if relation.kind in SOLVED_KINDS]
        led = {reference.name for reference in refs(*solved) if looks_ahead(model, reference)}
        for segment in segments:
            symbol = model.symbol[segment.name]
            has_past = symbol.lagged or symbol.kind is Kind.STOCK
            is_led[segment.start : segment.stop] = symbol.name in led
            is_level[segment.start : segment.stop] = has_past and not symbol.needs_benchmark
        row_of = maximum_bipartite_matching(incidence, "row")
        if (row_of < 0).any():
            is_level[:] = False
        depends_on = incidence[row_of]
        is_level &= ~_reached(depends_on, is_led)

        # One entry of each such row becomes its slope of 1.
        is_own = is_level[pattern.columns] & (pattern.rows == row_of[pattern.columns])
        self.columns, first = np.unique(pattern.columns[is_own], return_index=True)
        self.rows = row_of[self.columns]
        self._own_entries = np.flatnonzero(is_own)[first]
        self._all_entries = np.isin(pattern.rows, self.rows)
        self.open = _reached(depends_on.T.tocsr(), np.isin(np.arange(size), self.columns))
        """The columns that have no end point: those that are held, and all that follows from them."""

    def hold_in_residual(self, residual: Floats, x: Floats, benchmark: Floats) -> None:
        """Put the distance of each level from its benchmark in the place of its equation."""
        residual[self.rows] = x[self.columns] - benchmark[self.columns]

    def hold_in_entries(self, values: Floats) -> None:
        """The same for the entries of the Jacobian."""
        values[self._all_entries] = 0.0
        values[self._own_entries] = 1.0


def _reached(graph: csr_array, starts: Mask) -> Mask:
    """The nodes that a way leads to from any of the `starts`, and those themselves."""
    from scipy.sparse.csgraph import dijkstra

    if not starts.any():
        return starts
    return np.asarray(np.isfinite(dijkstra(graph, indices=np.flatnonzero(starts), unweighted=True, min_only=True)))
