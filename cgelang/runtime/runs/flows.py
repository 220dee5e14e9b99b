"""The SAM as the model's flows rebuild it, and the tests that it replicates the data and balances."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.errors import Diagnostic, ModelError, Span, number, plural
from cgelang.ir.model import Change
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.faults import NotFinite
from cgelang.runtime.indexing.tables import TIME, IndexTable, per_row
from cgelang.runtime.runs import closure
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import TOLERANCE

_MOST_SHOWN = 5


class AccountImbalance(NamedTuple):
    """An account that receives more, or less, than it pays."""

    account: str
    period: str
    receipts: float
    payments: float
    span: Span | None
    names: frozenset[str]
    """The symbols in its flows."""


class _Flow(NamedTuple):
    change: Change
    table: IndexTable
    cells: np.ndarray
    term: Term
    kept: np.ndarray
    """The rows that no later `replace flow` takes over."""


class Flows:
    """The flows of a model, bound for a run. Flows that name the same cell add up."""

    def __init__(self, context: ReadContext) -> None:
        layout = context.layout
        self.context, self.builder = context, TermBuilder(context)
        self.by_sam: dict[str, list[_Flow]] = {}
        outer = (
            IndexTable(1).over_time(layout.periods) if context.mode == Mode.PATH and layout.periods else IndexTable(1)
        )
        self.periods = outer.size
        for change in layout.model.flows:
            assert change.value is not None
            table, cells = closure.selected(self.builder, change, layout.cells_of(change.cell.name), outer)
            earlier = self.by_sam.setdefault(change.cell.name, [])
            for flow in earlier if change.replaces else ():
                flow.kept[np.isin(flow.cells, cells)] = False
            earlier.append(
                _Flow(change, table, cells, self.builder.number(change.value, table), np.ones(table.size, bool))
            )
        self.cells = {sam: np.unique(np.concatenate([f.cells for f in flows])) for sam, flows in self.by_sam.items()}
        self._totals: dict[str, tuple[csr_array, csr_array]] = {}

    def _summed(self, sam: str, sizes: bool = False) -> np.ndarray:
        cells, keys, weights = self.cells[sam], [], []
        for flow in self.by_sam[sam]:
            values = per_row(flow.term.sized()[1] if sizes else flow.term.value(), flow.table.size)
            if not sizes and (lost := ~np.isfinite(values) & flow.kept).any():
                assert flow.change.value is not None
                name = naming.cell_name(self.context.layout, sam, flow.cells[lost.argmax()])
                raise NotFinite(self.context, f"the flow `{name}`", flow.change.value, flow.table, int(lost.argmax()))
            periods = flow.table.column(TIME).positions.astype(np.int64) if TIME in flow.table.indices else 0
            keys.append((periods * len(cells) + cells.searchsorted(flow.cells))[flow.kept])
            weights.append(values[flow.kept])
        totals = np.bincount(np.concatenate(keys), np.concatenate(weights), self.periods * len(cells))
        return totals.reshape(self.periods, len(cells))

    def rebuild(self) -> None:
        self.context.run.flows = {sam: (cells, self._summed(sam)) for sam, cells in self.cells.items()}

    def _flow_of(self, sam: str, cell: int) -> Change:
        return next(flow.change for flow in reversed(self.by_sam[sam]) if cell in flow.cells[flow.kept])

    def _symbols_of(self, sam: str, account: int) -> frozenset[str]:
        count = len(self.context.layout.sets[sam])
        its = (flow for flow in self.by_sam[sam] if account in np.concatenate(np.divmod(flow.cells, count)))
        return frozenset(reference.name for reference in refs(*(flow.change.value for flow in its)))

    def verify_benchmark(self) -> None:
        layout, base = self.context.layout, self.context.run
        self.rebuild()
        for sam, (cells, (values,)) in base.flows.items():
            data = base.get(sam)[0]
            recorded = data[cells]
            gaps = np.abs(values - recorded) - 16 * np.finfo(float).eps * np.abs(data).max(initial=0.0)
            wrong = gaps > TOLERANCE * np.maximum(np.abs(values), np.abs(recorded))
            if wrong.any():
                wrong &= gaps > TOLERANCE * self._summed(sam, sizes=True)[0]
            if not wrong.any():
                continue
            faults: dict[Span | None, Diagnostic] = {}
            for k in np.flatnonzero(wrong)[np.argsort(-gaps[wrong])][:200]:
                span, name = self._flow_of(sam, cells[k]).span, naming.cell_name(layout, sam, cells[k])
                headline = (
                    f"at the benchmark this flow gives {number(values[k])}, but `{name}` is {number(recorded[k])}"
                )
                help = "correct the flow, or the calibration of what it uses"
                faults.setdefault(span, Diagnostic("E0402", headline, span, help=help))
            error = ModelError.of(list(faults.values())[:_MOST_SHOWN])
            raise error.noting(f"{plural(int(wrong.sum()), 'cell')} of the SAM differ") if wrong.sum() > 1 else error

    def _books(self, sam: str) -> tuple[csr_array, csr_array]:
        """The matrices that add the mapped cells up to each account's receipts, and to its payments."""
        if sam not in self._totals:
            cells, count = self.cells[sam], len(self.context.layout.sets[sam])
            rows, columns = (
                csr_array((np.ones(len(cells)), (side, np.arange(len(cells)))), shape=(count, len(cells)))
                for side in np.divmod(cells, count)
            )
            self._totals[sam] = rows, columns
        return self._totals[sam]

    def leaks(self, first: int = 1) -> tuple[list[AccountImbalance], int]:
        """The accounts out of balance in the first period in which any is, and how many accounts were tested."""
        run, tested = self.context.run, 0
        for sam, (cells, values) in run.flows.items():
            accounts = run.layout.sets[sam].texts
            count, data = len(accounts), run.base.get(sam)[0]
            complete = np.zeros(count, bool)
            complete[np.concatenate(np.divmod(cells, count))] = True
            complete[np.concatenate(np.divmod(unmapped(run, sam, cells), count))] = False
            tested += int(complete.sum())
            rows, columns = self._books(sam)
            receipts, payments = (rows @ values.T).T, (columns @ values.T).T
            gross = np.maximum(rows @ np.abs(values.T), columns @ np.abs(values.T)).T
            gross_before = np.maximum(rows @ np.abs(data[cells]), columns @ np.abs(data[cells]))
            # A SAM read with a wider tolerance keeps its own gaps, which grow with the account.
            own_gaps = np.abs(rows @ data[cells] - columns @ data[cells])
            inherited = own_gaps * 2 * np.maximum(1, gross / np.maximum(gross_before, 1e-300))
            allowed = TOLERANCE * gross + inherited + 1e-12 * gross.max(initial=0.0)
            failing = (np.abs(receipts - payments) > allowed) & complete
            failing[: first - 1] = False
            if failing.any():
                period = int(failing.any(axis=1).argmax())
                when = run.layout.period_name(period + 1) if run.period is None else ""
                found = []
                for k in sorted(
                    np.flatnonzero(failing[period]), key=lambda k: payments[period, k] - receipts[period, k]
                ):
                    own = cells[cells % count == k]
                    span = self._flow_of(sam, own[0]).span if len(own) else None
                    names = self._symbols_of(sam, int(k))
                    found.append(
                        AccountImbalance(accounts[k], when, receipts[period, k], payments[period, k], span, names)
                    )
                return found, tested
        return [], tested


def unmapped(run: Run, sam: str, mapped: np.ndarray) -> np.ndarray:
    """The nonzero cells of a SAM that no flow covers."""
    nonzero = run.base.get(sam)[0] != 0
    nonzero[mapped] = False
    return np.flatnonzero(nonzero)
