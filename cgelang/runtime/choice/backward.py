"""Slopes by the chain rule, taken backwards: from weighted terms down to the cells that they read."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from cgelang.codegen.slopes import slope_function
from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.formulas import over_time
from cgelang.runtime.evaluation.leaves import SharedTotal, SymbolLeaf
from cgelang.runtime.evaluation.sorting import SortedTerm
from cgelang.runtime.evaluation.terms import KernelTerm, Merge, Reduction, Term
from cgelang.runtime.indexing.rows import RowValues, per_row
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats, Ints

Columns = Mapping[str, Ints]
"""For each symbol whose slopes are wanted, the column of each slot and cell; -1 where it is not wanted."""


class BackwardPass:
    """Adds up, in `slopes`, how some sums of weighted terms of one run change with its cells.

    `slopes` has a row for each sum. `end` is the pass over the run's final steady state, if it has one.
    """

    def __init__(self, run: Run, columns: Columns, slopes: Floats, end: "BackwardPass | None" = None) -> None:
        self._run = run
        self._columns = columns
        self._slopes = slopes
        self._end = end
        self._reports: dict[str, Floats] = {}
        """The weights that have reached each report, by sum, slot and cell."""

    def add(self, term: Term, weights: Floats) -> None:
        """Add a term to the sums. `weights` has a row for each sum, and a column for each row of the term."""
        if not self._matters(term) or not weights.any():
            return
        match term:
            case SymbolLeaf():
                self._add_leaf(term, weights)
            case KernelTerm():
                slopes = slope_function(term.code)(*[part.value() for part in term.inputs])
                for position, slope in zip(term.code.varying, slopes, strict=True):
                    self.add(term.inputs[position], _times(weights, slope))
            case Merge():
                for rows, part in zip(term.rows, term.terms, strict=True):
                    self.add(part, weights[:, rows])
            case Reduction():
                self.add(term.body, _times(weights[:, term.groups.owners], term.body_slopes()))
            case SharedTotal():
                self.add(term.term, _summed(weights, term.back, term.table.size))
            case SortedTerm():
                self._add_sorted(term, weights)

    def finish(self) -> None:
        """Pass on what has reached the reports. Each is taken before those that it is computed from."""
        for symbol in reversed(self._run.layout.model.symbols):
            if symbol.name not in self._reports:
                continue
            assert symbol.formula is not None
            weights = self._reports.pop(symbol.name)
            layout = self._run.layout
            table = layout.cells_of(symbol.name).table
            if self._run.period is None:
                table = over_time(layout, symbol, table)
                weights = self._by_period(symbol.name, weights)
            term = TermBuilder(ReadContext.of(self._run)).number(symbol.formula, table)
            self.add(term, weights.reshape(len(weights), -1))
        if self._end:
            self._end.finish()

    def _matters(self, term: Term) -> bool:
        """Whether a term reads a symbol whose slopes are wanted, or a report."""
        match term:
            case SymbolLeaf():
                is_report = term.name in self._run.layout.model.reports
                return term.run is ir.Reading.NOW and (is_report or term.name in self._columns)
            case KernelTerm():
                return any(self._matters(term.inputs[position]) for position in term.code.varying)
            case Merge():
                return any(self._matters(part) for part in term.terms)
            case Reduction():
                return self._matters(term.body)
            case SharedTotal():
                return self._matters(term.term)
            case SortedTerm():
                return any(self._matters(part) for part in (*term.value_terms, *term.weight_terms))
        return False

    def _add_sorted(self, term: SortedTerm, weights: Floats) -> None:
        """While the order of the records stays, a quantile moves with one of them, and a rank does not move."""
        if term.is_quantile:
            records, sizes = term.picked_records()
            by_part = np.split(_summed(weights, records, sum(sizes)), np.cumsum(sizes)[:-1], axis=1)
            for part, part_weights in zip(term.value_terms, by_part, strict=True):
                self.add(part, part_weights)
        elif any(self._matters(part) for part in term.weight_terms):
            headline = f"the search of `{self._run.name}` cannot follow a `rank` whose weights change with the solution"
            help = "give it fixed weights, with `base(...)`; for `gini`, declare the result with `let`"
            raise ModelError("E0520", headline, help=help)

    def _add_leaf(self, leaf: SymbolLeaf, weights: Floats) -> None:
        run = self._run
        shape = run.get(leaf.name).shape
        slots: RowValues = 0
        if shape[0] > 1:
            slots = run.layout.slots(leaf.dating.periods(leaf.context.period), leaf.stock)
        if leaf.name in self._columns:
            # A symbol with a single slot holds the value of its last.
            columns = self._columns[leaf.name][-shape[0] :][slots, leaf.cells]
            self._slopes += _summed(weights, per_row(columns, leaf.size), self._slopes.shape[1])
        else:
            places = per_row(slots * shape[1] + leaf.cells, leaf.size)
            self._add_to_report(leaf.name, _summed(weights, places, shape[0] * shape[1]).reshape(-1, *shape))

    def _add_to_report(self, name: str, weights: Floats) -> None:
        self._reports[name] = self._reports.get(name, 0) + weights

    def _by_period(self, name: str, by_slot: Floats) -> Floats:
        """A report's weights, with those of its slots beyond the ends put where their values come from."""
        layout = self._run.layout
        symbol = layout.model.symbol[name]
        by_period = by_slot[:, 1 : layout.horizon + 1].copy()
        if not symbol.lagged:
            by_period[:, 0] += by_slot[:, 0]
        by_period[:, -1] += by_slot[:, layout.horizon + 1 : -1].sum(axis=1)
        if symbol.led and self._end:
            self._end._add_to_report(name, by_slot[:, -1:])
        else:
            by_period[:, -1] += by_slot[:, -1]
        return by_period


def _times(weights: Floats, slopes: RowValues) -> Floats:
    """A row that has no weight passes none on, even where its slope is infinite."""
    return np.where(weights == 0, 0.0, weights * slopes)


def _summed(weights: Floats, places: Ints, size: int) -> Floats:
    """The weights of the rows, added up by their places. A row whose place is -1 is left out."""
    rows = np.flatnonzero(places >= 0)
    gathering = csr_array((np.ones(len(rows)), (places[rows], rows)), shape=(size, len(places)))
    return np.asarray((gathering @ weights.T).T)
