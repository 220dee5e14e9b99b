"""Calibration: the cells and values of every declaration, in the order of their dependencies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cgelang.codegen.cache import Build
from cgelang.errors import Diagnostic, ModelError, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.model import Family, Symbol
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.faults import NotFinite
from cgelang.runtime.indexing.labels import Members, codes_of, text_of
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable, per_row
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.inputs import Inputs, by_period_and_cell
from cgelang.runtime.state.layout import NEXT, SPARE_SLOTS, ModelLayout
from cgelang.runtime.state.run import Run
from cgelang.support.limits import CELLS, PERIODS
from cgelang.support.timing import PROFILE

_CANCELLED = 1e-5
"""A value this far below the terms of its formula is what is left of their cancelling."""
_NOISE = 1e-4
"""With the tolerance of 1e-6, a gap of 1e-10 of a variable's natural size always passes."""


class Calibration(ModelLayout):
    """`overrides` replaces the formula of a parameter by a number, or some of its cells by a pandas object.

    An override may also be a function of the space, the symbol and its declared values, by period and cell.
    """

    def __init__(self, build: Build, inputs: Inputs, overrides: Mapping[str, Any]) -> None:
        super().__init__(build, inputs)
        self.overrides = dict(overrides)
        self.base = Run(self, "benchmark")
        self.shaper = TermBuilder(ReadContext(self.base, Mode.STEADY))
        """Builds sets and domains. Its guards tell whether another calibration has the same cells."""
        self._layouts: dict[str, FamilyCells] = {}
        self._instances: dict[str, FamilyCells] = {}
        self._dense: dict[tuple[Any, ...], FamilyCells] = {}

    def calibrate(self, symbols: Iterable[Symbol]) -> None:
        """Reports, and parameters that need the solved benchmark, wait for their first use."""
        for symbol in symbols:
            if symbol.kind == "set":
                self._declare_set(symbol)
            elif symbol.kind != "report" and not self.waits(symbol):
                self.base.values[symbol.name] = self._declared(symbol, self.base)

    def waits(self, symbol: Symbol) -> bool:
        return symbol.needs_benchmark and symbol.kind == "param" and symbol.name not in self.model.movable

    def forget_early_values(self) -> None:
        """Drop what was computed from starting guesses."""
        for symbol in self.model.symbols:
            if symbol.kind == "report" or self.waits(symbol):
                self.base.values.pop(symbol.name, None)
                if symbol.domain.conditions:
                    self._layouts.pop(symbol.name, None)
        self.base.sizes = self.sizes_apart_from(
            {symbol.name for symbol in self.model.symbols if symbol.needs_benchmark}
        )

    def sizes_apart_from(self, changed: set[str]) -> dict[str, np.ndarray]:
        """What is known of cancelling terms, and stays true when these symbols change."""
        known = (f"{name} cancelled" for name in self.model.symbol.keys() - changed)
        return {key: self.base.sizes[key] for key in known if key in self.base.sizes}

    def _declare_set(self, symbol: Symbol) -> None:
        assert symbol.formula is not None
        members = self.sets[symbol.name] = Members(
            symbol.name, self.shaper.members(symbol.formula, IndexTable(1)).codes
        )
        if self.model.time and symbol.name == self.model.time.name:
            PERIODS.enforce(len(members), "the horizon", symbol.span)
            if not len(members) or not members.numeric or (np.diff(members.codes) <= 0).any():
                help = "write a range, as in `time t in 2020..2030`"
                raise ModelError("E0306", "the periods must be whole numbers, in rising order", symbol.span, help=help)
            self.periods = members

    def _lay_out(self, family: Family) -> FamilyCells:
        domain = family.domain
        named = tuple((b.index, b.members.name) for b in domain.binders if isinstance(b.members, ir.SetName))
        shareable = not domain.conditions and len(named) == len(domain.binders)
        if shareable and named in self._dense:
            return self._dense[named]
        # A report's cells are found anew for each calibration, so they need no guard.
        shaper = TermBuilder(self.shaper.context) if family.kind == "report" else self.shaper
        with PROFILE.phase("tables"):
            family_cells = FamilyCells(shaper.domain(domain, IndexTable(1)))
        if shareable:
            self._dense[named] = family_cells
        return family_cells

    def cells_of(self, name: str) -> FamilyCells:
        if name not in self._layouts:
            self._layouts[name] = self._lay_out(self.model.symbol[name])
        return self._layouts[name]

    def instances_of(self, name: str) -> FamilyCells:
        relation = self.model.relation[name]
        if name not in self._instances:
            self._instances[name] = self.cells_of(name) if relation.kind == "let" else self._lay_out(relation)
        return self._instances[name]

    def over_time(self, family: Family, table: IndexTable, first: int = 1) -> IndexTable:
        assert self.periods is not None
        CELLS.enforce(table.size * self.horizon, f"`{family.title}`, over all periods,", family.span)
        return table.over_time(self.periods, first)

    def supply(self, run: Run, name: str) -> np.ndarray:
        symbol = self.model.symbol[name]
        if symbol.kind == "report" and (run.solved or run is run.base):
            return self._report(symbol, run)
        return self._declared(symbol, run) if run is run.base else run.base.get(name)

    def _declared(self, symbol: Symbol, base: Run) -> np.ndarray:
        formula = self.model.formula(symbol)
        if symbol.kind == "sam":
            assert isinstance(formula, ir.Read)
            sam = self.inputs.sam(symbol.name, formula)
            accounts = self.sets[symbol.name] = Members(symbol.name, codes_of(sam.accounts))
            self._layouts[symbol.name] = FamilyCells(IndexTable(1).crossed("row", accounts).crossed("column", accounts))
            return sam.values.reshape(1, -1)
        family_cells, override = self.cells_of(symbol.name), self.overrides.get(symbol.name)
        if symbol.kind == "map":
            return self._map(symbol, family_cells.table, base)
        if isinstance(override, float):
            return np.full((1, family_cells.size), override)
        table = self.over_time(symbol, family_cells.table) if symbol.follows_time else family_cells.table
        context = ReadContext(base, Mode.PATH if symbol.follows_time else Mode.STEADY)
        values = (
            TermBuilder(context)
            .values(formula, table)
            .reshape(self.horizon if symbol.follows_time else 1, family_cells.size)
        )
        if callable(override):
            values = override(self, symbol, values)
        elif override is not None:
            new = by_period_and_cell(symbol.name, override, family_cells, self.periods if symbol.follows_time else None)
            values = np.where(np.isnan(new), values, new)
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            raise NotFinite(context, f"`{naming.instance_name(symbol, table, row)}`", formula, table, row)
        return with_ends(values) if symbol.follows_time else values.astype(float, copy=False)

    def _map(self, symbol: Symbol, table: IndexTable, base: Run) -> np.ndarray:
        assert symbol.target is not None and symbol.formula is not None
        target = self.sets[symbol.name] = self.shaper.members(symbol.target, IndexTable(1))
        if not table.size:
            return np.zeros((1, 0))
        codes = per_row(TermBuilder(ReadContext(base, Mode.STEADY)).label(symbol.formula, table).each(), table.size)
        if (outside := target.find(codes) < 0).any():
            row = lookups.first_row(outside)
            headline, help = lookups.stranger_in_map(
                naming.instance_name(symbol, table, row), text_of(codes[row]), target
            )
            raise ModelError("E0301", headline, symbol.formula.span or symbol.span, help=help)
        return codes[None] * 1.0

    def _report(self, symbol: Symbol, run: Run) -> np.ndarray:
        assert symbol.formula is not None
        family_cells = self.cells_of(symbol.name)
        table = family_cells.table if run.period is not None else self.over_time(symbol, family_cells.table)
        values = TermBuilder(ReadContext.of(run)).values(symbol.formula, table).astype(float)
        if (lost := ~np.isfinite(values)).any():
            row = lookups.first_row(lost)
            name = f"`{naming.instance_name(symbol, table, row)}`{naming.period_of(table, row)}"
            notes = (f"{plural(int(lost.sum()), 'cell')} of it are left empty",) if lost.sum() > 1 else ()
            help = "look for a division by zero, or the logarithm or power of a negative number, and guard it with `if`"
            headline = f"the report {name} has no value in `{run.name}`"
            run.checks.warnings.append(Diagnostic("W0301", headline, symbol.span, "", notes, help))
            values[lost] = np.nan
        if run.period is not None:
            return values[None]
        array = with_ends(values.reshape(self.horizon, family_cells.size))
        if symbol.lagged:
            array[0] = run.base.get(symbol.name)[0]
        if symbol.led and run.end is not None:
            array[-1] = run.end.get(symbol.name)[0]
        return array

    def cancelled(self, base: Run, name: str) -> np.ndarray:
        """For each cell, the size of the terms that cancel in its formula; 0 if they don't."""
        key, symbol = f"{name} cancelled", self.model.symbol[name]
        if key not in base.sizes:
            formula, values = self.model.formula(symbol), base.get(name)[0]
            base.sizes[key] = np.zeros(len(values))
            if isinstance(formula, ir.Kernel | ir.Reduce | ir.Choice) and not symbol.guess and len(values):
                _, sizes = (
                    TermBuilder(ReadContext(base, Mode.STEADY)).number(formula, self.cells_of(name).table).sized()
                )
                base.sizes[key] = np.where(np.abs(values) < _CANCELLED * sizes, np.nan_to_num(sizes, posinf=0.0), 0.0)
        return base.sizes[key]

    def noise(self, base: Run, name: str) -> np.ndarray:
        name = name.removesuffix(NEXT)
        kind = self.model.symbol[name].kind
        if kind not in ("param", "report", *VARIABLE_KINDS):
            return np.zeros(base.get(name).shape[1])
        if name not in self.model.movable:
            return self.cancelled(base, name)
        natural = np.maximum(np.abs(base.get(name)[0]), base.sizes.get(name, 0.0))
        return np.maximum(self.cancelled(base, name), _NOISE * natural)


def with_ends(by_period: np.ndarray) -> np.ndarray:
    """An array with all its slots, from its rows for the periods: the first and last hold beyond the ends."""
    return np.concatenate([by_period[:1], by_period, *[by_period[-1:]] * (SPARE_SLOTS - 1)], dtype=float)
