"""Calibration: the cells and values of every declaration, in the order of their dependencies."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cgelang.codegen.module import Build
from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VALUE_KINDS, Kind
from cgelang.ir.model import Family, Symbol
from cgelang.ir.walk import refs
from cgelang.runtime.evaluation import formulas
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.labels import Members, codes_of
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.descriptions import declared_descriptions
from cgelang.runtime.state.inputs import Inputs
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import CalibratedLayout, Run
from cgelang.support.arrays import Floats
from cgelang.support.limits import PERIODS
from cgelang.support.numerics import numerics
from cgelang.support.timing import PROFILE

_CANCELLED = 1e-5
"""A value this far below the terms of its formula is what is left of their cancelling."""
_NOISE = 1e-4
"""With the tolerance of 1e-6, a gap of 1e-10 of a variable's natural size always passes."""


class _BoundFormula(NamedTuple):
    """A term, with what it was bound by and to."""

    builder: TermBuilder
    table: IndexTable
    term: Term


class Calibration(CalibratedLayout):
    """A model's cells with one set of benchmark values.

    `overrides` replaces the formula of a parameter by a number, or some of its cells by a pandas object. An override
    may also be a function of the layout, the symbol and its declared values, by period and cell.
    """

    def __init__(self, build: Build, inputs: Inputs, overrides: Mapping[str, Any], lock: threading.RLock) -> None:
        super().__init__(build, inputs)
        self.overrides = dict(overrides)
        self.natural_sizes = {}
        self.lock = lock
        self.original = self
        """The calibration that laid out the cells. Its twins share them."""
        self.base = Run(self, "benchmark")
        self.shaper = TermBuilder(ReadContext(self.base, Mode.STEADY))
        """Builds sets and domains. Its guards tell whether another calibration has the same cells."""
        self._cells: dict[str, FamilyCells] = {}
        self._instances: dict[str, FamilyCells] = {}
        self._over_plain_sets: dict[tuple[tuple[str, str], ...], FamilyCells] = {}
        self._bound_formulas: dict[str, _BoundFormula] = {}
        self._cancelled: dict[str, Floats] = {}

    # Values

    def calibrate(self, symbols: Iterable[Symbol]) -> None:
        """Evaluate declarations. Reports, and parameters that need the solved benchmark, wait for their first use."""
        for symbol in symbols:
            if symbol.kind is Kind.SET:
                self._declare_set(symbol)
            elif not self._waits(symbol):
                self.base.values[symbol.name] = self._declared(symbol)

    def _waits(self, symbol: Symbol) -> bool:
        if symbol.kind is Kind.PARAM:
            return symbol.needs_benchmark and symbol.name not in self.model.movable
        return symbol.kind is Kind.REPORT

    def forget_early_values(self) -> None:
        """Drop what was computed from starting guesses."""
        self.natural_sizes = {}
        for symbol in self.model.symbols:
            if symbol.needs_benchmark:
                self._cancelled.pop(symbol.name, None)
            if self._waits(symbol):
                self.base.values.pop(symbol.name, None)
                if symbol.domain.conditions:
                    self._cells.pop(symbol.name, None)

    def supply(self, run: Run, name: str) -> Floats:
        """The values of a symbol that is computed on first use. Any thread may ask, at any time."""
        symbol = self.model.symbol[name]
        is_report = symbol.kind is Kind.REPORT and (run.solved or run is run.base)
        if not is_report and run is not run.base:
            return run.base.get(name)
        with self.lock, numerics():
            if name in run.values:
                return run.values[name]
            if is_report:
                run.values[name] = formulas.report_values(run, symbol)
            else:
                run.values[name] = self._declared(symbol)
            return run.values[name]

    def _declared(self, symbol: Symbol) -> Floats:
        if symbol.kind is Kind.SAM:
            return self._declare_sam(symbol)
        if symbol.kind is Kind.MAP:
            assert symbol.target is not None
            self.sets[symbol.name] = self.shaper.members(symbol.target, IndexTable(1))
            return formulas.map_values(self.base, symbol, self.sets[symbol.name])
        return formulas.declared_values(self.base, symbol)

    def _declare_sam(self, symbol: Symbol) -> Floats:
        assert isinstance(symbol.formula, ir.Read)
        sam = self.inputs.sam(symbol.name, symbol.formula)
        accounts = Members(symbol.name, codes_of(sam.accounts))
        self.sets[symbol.name] = accounts
        self._cells[symbol.name] = FamilyCells(IndexTable(1).crossed("row", accounts).crossed("column", accounts))
        return sam.values.reshape(1, -1)

    def _declare_set(self, symbol: Symbol) -> None:
        assert symbol.formula is not None
        members = Members(symbol.name, self.shaper.members(symbol.formula, IndexTable(1)).codes)
        self.sets[symbol.name] = members
        descriptions = declared_descriptions(self, symbol)
        if descriptions:
            self.descriptions[symbol.name] = descriptions
        if self.model.time is None or symbol.name != self.model.time.name:
            return
        PERIODS.enforce(len(members), "the horizon", symbol.span)
        if not len(members) or not members.numeric or (np.diff(members.codes) <= 0).any():
            help = "write a range, as in `time t in 2020..2030`"
            raise ModelError("E0306", "the periods must be whole numbers, in rising order", symbol.span, help=help)
        self.periods = members

    # Cells

    def cells_of(self, name: str) -> FamilyCells:
        """The cells of a symbol."""
        if name not in self._cells:
            self._cells[name] = self._lay_out(self.model.symbol[name])
        return self._cells[name]

    def instances_of(self, name: str) -> FamilyCells:
        """The instances of an equation or check."""
        relation = self.model.relation[name]
        if relation.kind is Kind.LET:
            return self.cells_of(name)
        if name not in self._instances:
            self._instances[name] = self._lay_out(relation)
        return self._instances[name]

    def _lay_out(self, family: Family) -> FamilyCells:
        """The cells of a family. Families over the same declared sets, with no condition, share theirs."""
        domain = family.domain
        named = [(b.index, b.members.name) for b in domain.binders if isinstance(b.members, ir.SetName)]
        shareable = not domain.conditions and len(named) == len(domain.binders)
        if shareable and tuple(named) in self._over_plain_sets:
            return self._over_plain_sets[tuple(named)]
        with self.lock, numerics(), PROFILE.phase("tables"):
            family_cells = FamilyCells(self._shaper_for(family).domain(domain, IndexTable(1)))
        if shareable:
            self._over_plain_sets[tuple(named)] = family_cells
        return family_cells

    def _shaper_for(self, family: Family) -> TermBuilder:
        """A report's cells are found anew for each calibration, so they need a guard only if a check reads it."""
        if family.kind is Kind.REPORT and family.domain.conditions and family.name not in self._bound_reports():
            return TermBuilder(ReadContext(self.base, Mode.STEADY))
        return self.shaper

    def _bound_reports(self) -> frozenset[str]:
        checks = [relation for relation in self.model.relations if relation.kind in (Kind.CHECK, Kind.EXPECT)]
        return self.model.reports.intersection(reference.name for reference in refs(*checks, *self.model.flows))

    # Other values for the same cells

    def twin(self, overrides: Mapping[str, Any], changed: set[str]) -> Calibration:
        """A calibration with values of its own, which takes these cells over. `changed` are computed anew.

        It is sound only if `has_original_cells` says so.
        """
        for relation in self.model.relations:
            self.instances_of(relation.name)  # so that every domain has left its guards
        twin = copy.copy(self)
        twin.overrides = {**self.overrides, **overrides}
        twin.baseline_forecast = None
        twin.sets = dict(self.sets)
        twin.base = Run(twin, self.base.name)
        twin.base.values = dict(self.base.values)
        twin.shaper = TermBuilder(ReadContext(twin.base, Mode.STEADY))
        twin._cells = dict(self._cells)
        twin._cancelled = {name: sizes for name, sizes in self._cancelled.items() if name not in changed}
        twin.forget_early_values()
        twin.calibrate(s for s in self.model.symbols if s.name in changed and s.kind is not Kind.SET)
        return twin

    def shares_cells_with(self, other: CalibratedLayout) -> bool:
        """Whether the arrays of another calibration's runs fit this one."""
        return isinstance(other, Calibration) and other.original is self.original

    def has_original_cells(self, changed: set[str]) -> bool:
        """Whether the sets and domains would be the same if they were evaluated with these values."""
        shaper = self.original.shaper
        shaper.context.point_at(self.base, 1)
        try:
            return all(guard.holds() for guard in shaper.guards if guard.names & changed)
        finally:
            shaper.context.point_at(self.original.base, 1)

    # Sizes

    def cancelled(self, name: str) -> Floats:
        """For each cell, the size of the terms that cancel in its formula; 0 if they don't."""
        if name not in self._cancelled:
            self._cancelled[name] = self._cancelling_terms(self.model.symbol[name])
        return self._cancelled[name]

    def _cancelling_terms(self, symbol: Symbol) -> Floats:
        formula = self.model.formula(symbol)
        values = self.base.get(symbol.name)[0]
        if symbol.guess or not len(values) or not isinstance(formula, ir.Kernel | ir.Reduce | ir.Choice):
            return np.zeros(len(values))
        with self.lock, numerics():
            sizes = self._bound_formula(symbol).sized().size
            return np.where(np.abs(values) < _CANCELLED * sizes, np.nan_to_num(sizes, posinf=0.0), 0.0)

    def _bound_formula(self, symbol: Symbol) -> Term:
        """A symbol's formula at this benchmark. Twins share the binding while it holds."""
        table = self.cells_of(symbol.name).table
        kept = self._bound_formulas.get(symbol.name)
        if kept is not None and kept.table is table:
            kept.builder.context.point_at(self.base, 1)
            if kept.builder.still_valid():
                return kept.term
        builder = TermBuilder(ReadContext(self.base, Mode.STEADY))
        term = builder.number(self.model.formula(symbol), table)
        if self.original is not self:  # a model that is calibrated only once need not hold on to the tables
            self._bound_formulas[symbol.name] = _BoundFormula(builder, table, term)
        return term

    def noise(self, name: str) -> Floats:
        """For each cell, the least size that it counts for as a term of a relation."""
        name = name.removesuffix(NEXT)
        if self.model.symbol[name].kind not in VALUE_KINDS:
            return np.zeros(self.base.get(name).shape[1])
        if name not in self.model.movable:
            return self.cancelled(name)
        natural = np.maximum(np.abs(self.base.get(name)[0]), self.natural_sizes.get(name, 0.0))
        return np.asarray(np.maximum(self.cancelled(name), _NOISE * natural))
