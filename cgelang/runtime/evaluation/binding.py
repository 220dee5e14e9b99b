"""Binds the expressions of a generated module to tables: the one evaluator for formulas, equations and reports.

Whatever decides the structure (conditions, subscripts, ranges and shifts) is evaluated on the spot, and leaves a guard.
While its guards hold, a binding serves other periods, scenarios and calibrations.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cgelang.errors import ModelError, number
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation import domains, lookups, sets
from cgelang.runtime.evaluation.leaves import Clock, PeriodRef, Shared, SymbolLeaf
from cgelang.runtime.evaluation.lookups import first_row
from cgelang.runtime.evaluation.terms import Constant, KernelTerm, Merge, Reduction, Term
from cgelang.runtime.faults import NotFinite
from cgelang.runtime.indexing.labels import FIRST_TEXT, Members, RowLabels, code_of, text_of
from cgelang.runtime.indexing.tables import TIME, IndexTable, per_row, true_rows
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import NEXT

_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ROUNDING = 1e-9


class Guard(NamedTuple):
    """`decide` must still give `outcome`. It reads the symbols `names`; TIME among them stands for the period."""

    names: frozenset[str]
    decide: Callable[[], Any]
    outcome: Any
    calibrated: bool = False
    """It reads only benchmark values, so nothing but another calibration can break it."""

    def holds(self) -> bool:
        return not np.count_nonzero(self.decide() != self.outcome)


class TermBuilder:
    def __init__(self, context: ReadContext) -> None:
        self.context, self.layout = context, context.layout
        self.guards: list[Guard] = []
        self.leaves: list[SymbolLeaf | Clock] = []
        self.deciding: list[SymbolLeaf] = []
        """The cells that the structure depends on."""
        self._calibration = context.run.base

    def still_valid(self) -> bool:
        """Whether the bindings serve the run that the frame is now aimed at."""
        run = self.context.run
        same = run.base is self._calibration and run is not run.base
        if not all(guard.holds() for guard in self.guards if not (same and guard.calibrated)):
            return False
        self._calibration = run.base
        return True

    def domain(self, domain: ir.Domain, outer: IndexTable) -> IndexTable:
        return domains.extend(self, domain, outer) if domain.binders or domain.conditions else outer

    def members(self, node: ir.Node, table: IndexTable) -> Members:
        return sets.members_of(self, node, table)

    def values(self, node: ir.Node, table: IndexTable) -> np.ndarray:
        return per_row(self.number(node, table).value(), table.size)

    def number(self, node: ir.Node, table: IndexTable) -> Term:
        """A label gives its code."""
        if not table.size:
            return Constant(np.zeros(0))
        match node:
            case ir.Ref():
                return self._cell(node, table)
            case ir.Kernel():
                return KernelTerm(
                    node.function, [self.number(part, table) for part in node.inputs], node.partials, node.varying
                )
            case ir.Number():
                return Constant(node.value)
            case ir.Choice():
                return self._choice(node, table)
            case ir.Reduce():
                return self._reduction(node, table)
            case ir.Period():
                self.leaves.append(clock := Clock(self.context, self._dating(node.when, table), node.when.run))
                return clock
            case ir.AsNumber():
                return Constant(self._as_number(node, table), exact=True)
            case ir.Listed():
                return lookups.listed(self, node, table)
            case ir.Read():
                return lookups.from_file(self, node, table)
            case ir.Position():
                return Constant(self.label(node.label, table).positions(self.members(node.members, table)) + 1.0, True)
            case ir.Size():
                return Constant(len(self.members(node.members, table)), exact=True)
        assert isinstance(node, ir.LabelNode), node
        return Constant(self.label(node, table).each() * 1.0)

    def _cell(self, node: ir.Ref, table: IndexTable) -> SymbolLeaf:
        name, context = node.name, self.context
        cells = lookups.present_cells(self, node, self.layout.cells_of(name), table)
        dating = self._dating(node.when, table)
        if context.mode == Mode.BENCHMARK and node.when.shift == ir.ONE and name + NEXT in context.run.values:
            name += NEXT
        self.leaves.append(cell := SymbolLeaf(context, node, name, cells, dating))
        if context.mode == Mode.PERIOD and dating.at is not None and name in self.layout.model.movable:
            self._guarded(frozenset([TIME]), lambda: np.sign(cell.distance()))
        return cell

    def _dating(self, when: ir.When, table: IndexTable) -> PeriodRef:
        periods = self.layout.periods
        if periods is None or (when.shift is None and when.at is None):
            return PeriodRef(table)
        shift: Any = 0
        if when.shift is not None and (self.context.mode not in (Mode.STEADY, Mode.BENCHMARK) or when.at is not None):
            shift = self.whole(when.shift, table, "a number of periods", signed=False)
            shift = np.clip(shift, -len(periods) - 2, len(periods) + 2) if self.context.mode != Mode.MIDDLE else shift
            shift = shift.astype(np.int32) if shift.ndim else int(shift)
        if when.at is None:
            return PeriodRef(table, shift)
        named = self.whole(when.at, table, "a period")
        at = named - periods.codes[0] + 1 if periods.consecutive else periods.find(named) + 1
        # A period computed row by row may run past the ends as a shift does; a single one that does is a slip.
        lost = np.asarray(((at < 0) | (at > len(periods) + 1)) & (not at.ndim) if periods.consecutive else at == 0)
        if lost.any():
            label = per_row(named, table.size)[first_row(lost)]
            help = f"the periods run from {periods.texts[0]} to {periods.texts[-1]}"
            raise ModelError("E0306", f"there is no period {label}", when.at.span, help=help)
        return PeriodRef(table, shift, at)

    def _choice(self, node: ir.Choice, table: IndexTable) -> Term:
        chosen = self.condition(node.condition, table)
        if chosen.all() or not chosen.any():
            return self.number(node.then if chosen.all() else node.otherwise, table)
        ways = [(true_rows(chosen), node.then), (true_rows(~chosen), node.otherwise)]
        return Merge(table.size, [(rows, self.number(way, table.pick(rows))) for rows, way in ways if way != ir.ZERO])

    def _reduction(self, node: ir.Reduce, table: IndexTable) -> Term:
        needed = [index for index in table.indices if index in node.outer or (index == TIME and node.timed)]
        if table.size > 1 and len(needed) < len(table.indices):
            small, back = table.projected(needed)
            if small.size < table.size:
                return Shared(self.context, table.size, self._reduction(node, small), small, back)
        inner = self.domain(node.domain, table)
        if not inner.size:
            return Constant({"sum": 0.0, "prod": 1.0, "min": np.inf, "max": -np.inf}[node.operator])
        return Reduction(node.operator, table, inner, self.number(node.body, inner))

    def _as_number(self, node: ir.AsNumber, table: IndexTable) -> np.ndarray:
        labels = self.label(node.label, table)
        codes = labels.each()
        if not (labels.home and labels.home.numeric) and codes.max() >= FIRST_TEXT:
            headline = f"the label `{text_of(codes.max())}` is not a number"
            help = "only an index over whole numbers can be counted with; `pos(i)` gives the place of any other"
            raise ModelError("E0305", headline, node.span or node.label.span, help=help)
        return codes * 1.0

    def _guarded(self, names: frozenset[str], decide: Callable[[], Any], calibrated: bool = False) -> Any:
        outcome = decide()
        if names:
            self.guards.append(Guard(names, decide, outcome, calibrated))
        return outcome

    def _decided(self, nodes: tuple[ir.Node, ...], table: IndexTable, decide: Callable[..., Any]) -> Any:
        """What `decide` makes of the values of `nodes`, now; a guard remembers it."""
        mark = len(self.leaves)
        terms = [self.number(node, table) for node in nodes]
        used = self.leaves[mark:]
        cells = [leaf for leaf in used if isinstance(leaf, SymbolLeaf) and leaf.run == "now"]
        self.deciding += cells
        self.context.instant.update(cell.name for cell in cells)

        def outcome() -> Any:
            values = [term.value() for term in terms]
            for node, value in zip(nodes, values, strict=True):
                if np.count_nonzero(np.isnan(value)):
                    raise NotFinite(self.context, "a condition or subscript", node, table, first_row(np.isnan(value)))
            return decide(*values)

        names = frozenset(leaf.name if isinstance(leaf, SymbolLeaf) else TIME for leaf in used)
        return self._guarded(names, outcome, all(leaf.run == "base" for leaf in used))

    def whole(self, node: ir.Node, table: IndexTable, what: str, signed: bool = True) -> np.ndarray:
        if isinstance(node, ir.Number) and node.value.is_integer() and abs(node.value) < 1e15:
            return np.array(int(node.value))
        values = np.asarray(self._decided((node,), table, lambda value: value))
        rounded = np.rint(values)
        wrong = ~((np.abs(values - rounded) <= _ROUNDING) & (np.abs(values) < 1e15))
        if wrong.any():
            row = first_row(wrong)
            value = per_row(values, table.size)[row]
            headline = f"{what} must be a whole number, but this is {number(value if signed else abs(value))}"
            notes = naming.where(self.layout, table, row) if wrong.ndim else []
            raise ModelError("E0305", headline, node.span, notes=notes, help="check the formula that gives it")
        return rounded.astype(np.int64)

    def nonzero_cells(self, reference: ir.Ref) -> np.ndarray:
        """The cells of a symbol that are not zero in some period."""

        def nonzero() -> np.ndarray:
            run = self.context.run
            holder = {"now": run, "base": run.base, "ref": run.reference}[reference.when.run]
            return (holder.get(reference.name) != 0).any(axis=0)

        return true_rows(self._guarded(frozenset([reference.name]), nonzero))

    def label(self, node: ir.Node, table: IndexTable) -> RowLabels:
        match node:
            case ir.Index():
                members, positions = table.column(node.name)
                return RowLabels(members.codes, positions, members)
            case ir.Label():
                return RowLabels(np.array(code_of(node.text)))
            case ir.Template():
                return lookups.filled_template(self, node, table)
            case ir.AsLabel(number=ir.Read() as read) | (ir.Read() as read):
                return RowLabels(np.asarray(lookups.from_file(self, read, table, text=True).value()).astype(np.int64))
            case ir.AsLabel():
                return RowLabels(self.whole(node.number, table, "a subscript"))
            case ir.End():
                members = self.members(node.members, table)
                if not len(members):
                    headline = f"`{members.name}` is empty, so it has no {node.which} member"
                    raise ModelError("E0301", headline, node.span, help="check the set's condition or data")
                return RowLabels(np.array(members.codes[0 if node.which == "first" else -1]))
            case ir.Mapped():
                codes = np.asarray(self._decided((node.cell,), table, lambda value: value)).astype(np.int64)
                return RowLabels(codes, None, self.layout.sets[node.cell.name])
        return RowLabels(np.asarray(self._decided((node,), table, lambda value: value)).astype(np.int64))

    def condition(self, node: ir.Node, table: IndexTable) -> np.ndarray:
        match node:
            case ir.Compare():
                return np.asarray(self._decided((node.left, node.right), table, _COMPARISONS[node.operator]))
            case ir.Has():
                return np.asarray(lookups.cells(self, node.cell, self.layout.cells_of(node.cell.name), table) >= 0)
            case ir.Same():
                left, right = self.label(node.left, table), self.label(node.right, table)
                for written, other in ((node.left, right), (node.right, left)):
                    if isinstance(written, ir.Label) and other.home is not None:
                        sets.check_labels(self.layout, (written,), other.home)
                return np.asarray(left.each() == right.each())
            case ir.Within():
                labels = self.label(node.label, table)
                if isinstance(node.members, ir.SetOf) and labels.home is not None:
                    sets.check_labels(self.layout, node.members.labels, labels.home)
                return np.asarray(labels.positions(self.members(node.members, table)) >= 0)
        assert isinstance(node, ir.Logic), node
        if node.operator == "not":
            return ~self.condition(node.operands[0], table)
        settles = node.operator == "or"
        result, undecided = np.full(table.size, settles), table
        for operand in node.operands:
            if undecided.size:
                undecided = undecided.where(self.condition(operand, undecided) != settles)
        result[undecided.rows_in(table)] = not settles
        return result
