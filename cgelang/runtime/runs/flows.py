"""The SAM as the model's flows rebuild it, and the tests that it replicates the data and balances."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.errors import Diagnostic, ModelError, Span, number, plural
from cgelang.ir.model import Change
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.runtime.runs.targets import selected
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import RebuiltSam, Run
from cgelang.runtime.systems.equations import TINY
from cgelang.support.arrays import Floats, Ints, Mask, distinct

_MOST_SHOWN = 5
_MOST_CELLS_TRACED = 200
"""The worst cells are traced to their statements, of which only a few are shown."""
_ROUNDING = 16 * np.finfo(float).eps
"""Of the SAM's largest cell: what a few sums and differences of such cells can leave in a small one."""
_DUST = 1e-12
"""Of the largest account: the accuracy to which a run is solved."""
_GAP_MARGIN = 2
"""An account's gap in the data need not grow in exact proportion to the account."""


class AccountImbalance(NamedTuple):
    """An account that receives more, or less, than it pays."""

    account: str
    period: str
    receipts: float
    payments: float
    span: Span | None
    names: frozenset[str]
    """The symbols in its flows."""


class Balance(NamedTuple):
    """How many accounts were tested, and those out of balance in the first period in which any is."""

    tested: int
    imbalances: list[AccountImbalance]


class BoundFlow(NamedTuple):
    """One `flow` statement: its value, and the SAM's cell, in each row of its table."""

    change: Change
    table: IndexTable
    cells: Ints
    term: Term
    kept: Mask
    """The rows that no `replace flow` takes over."""


class SamFlows:
    """The flows of one SAM, over some periods. Flows that name the same cell add up."""

    def __init__(self, context: ReadContext, name: str, flows: list[BoundFlow], periods: int) -> None:
        self.name = name
        self.flows = flows
        self.cells = distinct(np.concatenate([flow.cells for flow in flows]))
        self._context = context
        self._periods = periods
        self._accounts = context.layout.sets[name].texts
        receivers, payers = np.divmod(self.cells, len(self._accounts))
        self._receipts = self._adding_up(receivers)
        self._payments = self._adding_up(payers)

    def _adding_up(self, accounts: Ints) -> csr_array:
        """The matrix that adds each covered cell to one of these accounts."""
        count = len(self.cells)
        return csr_array((np.ones(count), (accounts, np.arange(count))), shape=(len(self._accounts), count))

    def _totals(self, values: list[Floats]) -> Floats:
        """The values of each flow, added up by period and covered cell."""
        keys = []
        weights = []
        for flow, by_row in zip(self.flows, values, strict=True):
            places = self.cells.searchsorted(flow.cells)
            if TIME in flow.table.indices:
                places = places + flow.table.column(TIME).positions.astype(np.int64) * len(self.cells)
            keys.append(places[flow.kept])
            weights.append(by_row[flow.kept])
        totals = np.bincount(np.concatenate(keys), np.concatenate(weights), self._periods * len(self.cells))
        return totals.reshape(self._periods, len(self.cells))

    @property
    def _tolerance(self) -> float:
        return self._context.layout.model.tolerance

    def rebuilt(self) -> RebuiltSam:
        """The SAM of the run that the context points at."""
        return RebuiltSam(self.cells, self._totals([self._values(flow) for flow in self.flows]))

    def _values(self, flow: BoundFlow) -> Floats:
        values = per_row(flow.term.value(), flow.table.size)
        lost = ~np.isfinite(values) & flow.kept
        if lost.any():
            assert flow.change.value is not None
            row = first_row(lost)
            name = naming.cell_name(self._context.layout, self.name, flow.cells[row])
            raise NotFinite(self._context, f"the flow `{name}`", flow.change.value, flow.table, row)
        return values

    def _statement_of(self, cell: int) -> Change:
        return next(flow.change for flow in reversed(self.flows) if cell in flow.cells[flow.kept])

    def verify_benchmark(self, values: Floats) -> None:
        """Refuse flows whose benchmark `values` are not those of the data."""
        data = self._context.run.get(self.name)[0]
        recorded = data[self.cells]
        gaps = np.abs(values - recorded) - _ROUNDING * np.abs(data).max(initial=0.0)
        wrong = gaps > self._tolerance * np.maximum(np.abs(values), np.abs(recorded))
        if wrong.any():
            sizes = [per_row(flow.term.sized().size, flow.table.size) for flow in self.flows]
            wrong &= gaps > self._tolerance * self._totals(sizes)[0]
        if not wrong.any():
            return
        faults: dict[Span | None, Diagnostic] = {}
        worst_first = np.flatnonzero(wrong)[np.argsort(-gaps[wrong])]
        for k in worst_first[:_MOST_CELLS_TRACED]:
            span = self._statement_of(self.cells[k]).span
            name = naming.cell_name(self._context.layout, self.name, self.cells[k])
            headline = f"at the benchmark this flow gives {number(values[k])}, but `{name}` is {number(recorded[k])}"
            help = "correct the flow, or the calibration of what it uses"
            faults.setdefault(span, Diagnostic("E0402", headline, span, help=help))
        error = ModelError.of(list(faults.values())[:_MOST_SHOWN])
        if len(worst_first) > 1:
            error.noting(f"{plural(len(worst_first), 'cell')} of the SAM differ")
        raise error

    def balance(self, values: Floats, first: int) -> Balance:
        """Test, from period number `first` on, every account whose nonzero cells all have flows."""
        run = self._context.run
        count = len(self._accounts)
        complete = np.zeros(count, bool)
        complete[np.concatenate(np.divmod(self.cells, count))] = True
        complete[np.concatenate(np.divmod(unmapped(run, self.name, self.cells), count))] = False
        receipts = (self._receipts @ values.T).T
        payments = (self._payments @ values.T).T
        failing = (np.abs(receipts - payments) > self._allowed_gaps(values)) & complete
        failing[: first - 1] = False
        imbalances = []
        if failing.any():
            row = first_row(failing.any(axis=1))
            period = run.layout.period_name(row + 1) if run.period is None else ""
            for account in np.flatnonzero(failing[row]).tolist():
                imbalances.append(self._imbalance(account, period, receipts[row, account], payments[row, account]))
            imbalances.sort(key=lambda imbalance: imbalance.payments - imbalance.receipts)
        return Balance(int(complete.sum()), imbalances)

    def _gross(self, values: Floats) -> Floats:
        """The size of each account."""
        sizes = np.abs(values.T)
        return np.asarray(np.maximum(self._receipts @ sizes, self._payments @ sizes).T)

    def _allowed_gaps(self, values: Floats) -> Floats:
        """By period and account. A SAM read with a wider tolerance keeps its own gaps, which grow with the account."""
        data = self._context.run.base.get(self.name)[0][self.cells]
        gross = self._gross(values)
        growth = np.maximum(1, gross / np.maximum(self._gross(data), TINY))
        own_gaps = np.abs(self._receipts @ data - self._payments @ data)
        return np.asarray(self._tolerance * gross + _GAP_MARGIN * own_gaps * growth + _DUST * gross.max(initial=0.0))

    def _imbalance(self, account: int, period: str, receipts: float, payments: float) -> AccountImbalance:
        count = len(self._accounts)
        paid = self.cells[self.cells % count == account]
        span = self._statement_of(paid[0]).span if len(paid) else None
        names: set[str] = set()
        for flow in self.flows:
            if account in np.concatenate(np.divmod(flow.cells, count)):
                names.update(reference.name for reference in refs(flow.change.value))
        return AccountImbalance(self._accounts[account], period, receipts, payments, span, frozenset(names))


def _apply_replacements(flows: list[BoundFlow]) -> None:
    """Let each `replace flow` take its cells over from the flows that its file or variant builds on.

    A cell that none of those has is taken from the nearest layer that has it, mostly its own. So the order of
    statements does not matter, and a variant can replace a flow and add another to the same cell.
    """
    by_layer = sorted(flows, key=lambda flow: flow.change.layer)
    for position, replacement in enumerate(by_layer):
        if not replacement.change.replaces:
            continue
        layer = replacement.change.layer
        below = [flow for flow in by_layer[:position] if flow.change.layer < layer or flow.change.replaces]
        _take_over(replacement.cells, below)
        left = _uncovered(replacement.cells, [flow for flow in below if flow.change.layer < layer])
        plain = [flow for flow in by_layer if flow.change.layer >= layer and not flow.change.replaces]
        for _, group in groupby(plain, key=lambda flow: flow.change.layer):
            of_layer = list(group)
            _take_over(left, of_layer)
            left = _uncovered(left, of_layer)


def _take_over(cells: Ints, flows: list[BoundFlow]) -> None:
    for flow in flows:
        flow.kept[np.isin(flow.cells, cells)] = False


def _uncovered(cells: Ints, flows: list[BoundFlow]) -> Ints:
    for flow in flows:
        cells = cells[~np.isin(cells, flow.cells)]
    return cells


class Flows:
    """The flows of a model, bound for a run."""

    def __init__(self, context: ReadContext) -> None:
        layout = context.layout
        self.context = context
        self.builder = TermBuilder(context)
        outer = IndexTable(1)
        if context.mode is Mode.PATH and layout.periods:
            outer = outer.over_time(layout.periods)
        by_sam: dict[str, list[BoundFlow]] = {}
        for change in layout.model.flows:
            assert change.value is not None
            table, cells = selected(self.builder, change, layout.cells_of(change.cell.name), outer)
            term = self.builder.number(change.value, table)
            flow = BoundFlow(change, table, cells, term, np.ones(table.size, bool))
            by_sam.setdefault(change.cell.name, []).append(flow)
        for flows in by_sam.values():
            _apply_replacements(flows)
        self.sams = [SamFlows(context, name, flows, outer.size) for name, flows in by_sam.items()]

    def rebuild(self) -> None:
        """Give the run its new SAMs."""
        self.context.run.flows = {sam.name: sam.rebuilt() for sam in self.sams}

    def verify_benchmark(self) -> None:
        """Refuse flows that do not give the data at the benchmark."""
        self.rebuild()
        for sam in self.sams:
            sam.verify_benchmark(self.context.run.flows[sam.name].values[0])

    def balance(self, first: int = 1) -> Balance:
        """Rebuild the SAMs, and test their accounts from period number `first` on, up to the first SAM that fails."""
        self.rebuild()
        tested = 0
        for sam in self.sams:
            balance = sam.balance(self.context.run.flows[sam.name].values, first)
            tested += balance.tested
            if balance.imbalances:
                return Balance(tested, balance.imbalances)
        return Balance(tested, [])


def unmapped(run: Run, sam: str, mapped: Ints) -> Ints:
    """The nonzero cells of a SAM that no flow covers."""
    nonzero = run.base.get(sam)[0] != 0
    nonzero[mapped] = False
    return np.flatnonzero(nonzero)
