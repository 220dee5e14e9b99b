"""Binds expressions to index tables: the one evaluator for formulas, equations and reports.

Whatever decides the structure (conditions, subscripts, ranges and shifts) is evaluated on the spot, and leaves a guard.
While its guards hold, a binding serves other periods, scenarios and calibrations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgelang.errors import ModelError, number
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation import conditions, domains, lookups, sets
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.evaluation.dating import dating_of
from cgelang.runtime.evaluation.integrals import PathIntegral
from cgelang.runtime.evaluation.leaves import Clock, SharedTotal, SymbolLeaf
from cgelang.runtime.evaluation.sorting import SortedTerm
from cgelang.runtime.evaluation.terms import Constant, KernelTerm, Merge, Reduction, Term
from cgelang.runtime.indexing.labels import FIRST_TEXT, Members, RowLabels, code_of, text_of
from cgelang.runtime.indexing.rows import RowValues, first_row, per_row, true_rows
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import CalibratedLayout
from cgelang.support.arrays import Floats, Ints, Mask

_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OVER_NOTHING = {"sum": 0.0, "prod": 1.0, "min": np.inf, "max": -np.inf}
_ROUNDING = 1e-9
"""A computed number this near to a whole one, such as 0.1 * 30, is meant to be it."""
_LARGEST_WHOLE = 1e15
"""Larger numbers come near the codes of labels that are text."""


class Guard(NamedTuple):
    """`decide` must still give `outcome`. It reads the symbols `names`; TIME among them stands for the period."""

    names: frozenset[str]
    decide: Callable[[], RowValues]
    outcome: RowValues
    benchmark_only: bool = False
    """It reads only benchmark values, so nothing but another calibration can break it."""

    def holds(self) -> bool:
        """Whether the decision is the same in the run that the context now points at."""
        return not np.count_nonzero(self.decide() != self.outcome)


class TermBuilder:
    """Builds terms that read from one context, and keeps their guards."""

    def __init__(self, context: ReadContext) -> None:
        self.context = context
        self.guards: list[Guard] = []
        self.leaves: list[SymbolLeaf | Clock] = []
        self.deciding: list[SymbolLeaf] = []
        """The leaves that the structure depends on."""
        self._benchmark = context.run.base
        self._joined_on: set[str] = set()
        self._cells_read: dict[str, Mask] = {}

    @property
    def layout(self) -> CalibratedLayout:
        """The sets and cells of the model."""
        return self.context.layout

    def beside(self) -> "TermBuilder":
        """A builder that reads the same run and period, through a context of its own."""
        return TermBuilder(ReadContext(self.context.run, self.context.mode, self.context.period))

    def still_valid(self) -> bool:
        """Whether the bindings serve the run that the context now points at."""
        run = self.context.run
        same_benchmark = run.base is self._benchmark and run is not run.base
        for guard in self.guards:
            if not (same_benchmark and guard.benchmark_only) and not guard.holds():
                return False
        self._benchmark = run.base
        return True

    def note_reads(self, cells_read: dict[str, Mask]) -> None:
        """For each of some symbols, mark the cells that the terms read, other than at the benchmark."""
        for name, mask in cells_read.items():
            if name not in self._cells_read:
                self._cells_read[name] = self._reads_of(name)
            mask |= self._cells_read[name]

    def _reads_of(self, name: str) -> Mask:
        # A join lists only the cells that are not zero, but it has looked at all.
        mask = np.full(self.layout.cells_of(name).size, name in self._joined_on)
        for leaf in self.leaves:
            if isinstance(leaf, SymbolLeaf) and leaf.name == name and leaf.run is not ir.Reading.BASE:
                mask[leaf.cells] = True
        return mask

    def domain(self, domain: ir.Domain, outer: IndexTable) -> IndexTable:
        """The rows of a domain within those of `outer`."""
        if not domain.binders and not domain.conditions:
            return outer
        return domains.extend(self, domain, outer)

    def members(self, node: ir.Node, table: IndexTable) -> Members:
        """The members of a set."""
        return sets.members_of(self, node, table)

    # Numbers

    def values(self, node: ir.Node, table: IndexTable) -> Floats:
        """The value of a number in each row, now."""
        return per_row(self.number(node, table).value(), table.size)

    def number(self, node: ir.Node, table: IndexTable) -> Term:
        """A number, bound to a table. A label gives its code."""
        if not table.size:
            return Constant(np.zeros(0))
        match node:
            case ir.Ref():
                return self._symbol(node, table)
            case ir.Kernel():
                assert node.function is not None, "a kernel must be generated before it runs"
                inputs = [self.number(part, table) for part in node.inputs]
                return KernelTerm(node.function, inputs, node.code)
            case ir.Choice():
                return self._choice(node, table)
            case ir.Reduce() | ir.Sorted():
                return self._reduction(node, table)
            case ir.Period():
                clock = Clock(self.context, dating_of(self, self.context.mode, node.when, table), node.when.run)
                self.leaves.append(clock)
                return clock
            case ir.Integral():
                return PathIntegral(self, node, table)
            case ir.Listed():
                return lookups.listed(self, node, table)
            case ir.Read():
                return lookups.from_file(self, node, table)
        return self._constant(node, table)

    def _constant(self, node: ir.Node, table: IndexTable) -> Constant:
        """A number that depends on the sets alone."""
        match node:
            case ir.Number():
                return Constant(node.value)
            case ir.AsNumber():
                return Constant(self._as_number(node, table), exact=True)
            case ir.Position():
                positions = self.label(node.label, table).positions(self.members(node.members, table))
                return Constant(positions + 1.0, exact=True)
            case ir.Size():
                return Constant(len(self.members(node.members, table)), exact=True)
        assert isinstance(node, ir.LabelNode), node
        return Constant(self.label(node, table).each() * 1.0)

    def _symbol(self, node: ir.Ref, table: IndexTable) -> SymbolLeaf:
        context = self.context
        name = node.name
        cells = lookups.present_cells(self, node, self.layout.cells_of(name), table)
        dating = dating_of(self, context.mode, node.when, table)
        if context.mode is Mode.BENCHMARK and node.when.shift == ir.ONE and name + NEXT in context.run.values:
            name += NEXT
        leaf = SymbolLeaf(context, node, name, cells, dating)
        self.leaves.append(leaf)
        if context.mode is Mode.PERIOD and dating.at is not None and name in self.layout.model.movable:
            # A cell of a named period is first in the future, then an unknown, and then known.
            self._guarded(frozenset([TIME]), lambda: np.sign(leaf.distance()))
        return leaf

    def _choice(self, node: ir.Choice, table: IndexTable) -> Term:
        holds = self.condition(node.condition, table)
        if holds.all():
            return self.number(node.then, table)
        if not holds.any():
            return self.number(node.otherwise, table)
        parts = []
        for mask, branch in ((holds, node.then), (~holds, node.otherwise)):
            if branch != ir.ZERO:
                rows = true_rows(mask)
                parts.append((rows, self.number(branch, table.pick(rows))))
        return Merge(table.size, parts)

    def _reduction(self, node: ir.Reduce | ir.Sorted, table: IndexTable) -> Term:
        """One that needs fewer indices than its table has is evaluated on a smaller table."""
        needed = [index for index in table.indices if index in node.outer or (index == TIME and node.timed)]
        if table.size > 1 and len(needed) < len(table.indices):
            small, back = table.projected(needed)
            if small.size < table.size:
                return SharedTotal(table.size, self._reduction(node, small), small, back)
        if isinstance(node, ir.Sorted):
            return SortedTerm(self, node, table)
        inner = self.domain(node.domain, table)
        if not inner.size:
            return Constant(_OVER_NOTHING[node.operator])
        return Reduction(node.operator, table, inner, self.number(node.body, inner))

    def _as_number(self, node: ir.AsNumber, table: IndexTable) -> Floats:
        labels = self.label(node.label, table)
        codes = labels.each()
        surely_numeric = labels.home and labels.home.numeric
        if not surely_numeric and codes.max() >= FIRST_TEXT:
            headline = f"the label `{text_of(codes.max())}` is not a number"
            help = "only an index over whole numbers can be counted with; `pos(i)` gives the place of any other"
            raise ModelError("E0305", headline, node.span or node.label.span, help=help)
        return codes * 1.0

    # Decisions, each of which leaves a guard

    def _guarded(self, names: frozenset[str], decide: Callable[[], RowValues], benchmark_only: bool = False) -> Floats:
        outcome = decide()
        if names:
            self.guards.append(Guard(names, decide, outcome, benchmark_only))
        return np.asarray(outcome)

    def _decided(self, nodes: tuple[ir.Node, ...], table: IndexTable, decide: Callable[..., RowValues]) -> Floats:
        """What `decide` makes of the values of `nodes`, now."""
        leaves_before = len(self.leaves)
        terms = [self.number(node, table) for node in nodes]
        used = self.leaves[leaves_before:]
        names = set()
        for leaf in used:
            if isinstance(leaf, Clock):
                names.add(TIME)
                continue
            names.add(leaf.name)
            if leaf.run is ir.Reading.NOW:
                self.deciding.append(leaf)
                self.context.instant.add(leaf.name)

        def outcome() -> RowValues:
            values = [term.value() for term in terms]
            for node, value in zip(nodes, values, strict=True):
                lost = np.isnan(value)
                if np.count_nonzero(lost):
                    raise NotFinite(self.context, "a condition or subscript", node, table, first_row(lost))
            return decide(*values)

        benchmark_only = all(leaf.run is ir.Reading.BASE for leaf in used)
        return self._guarded(frozenset(names), outcome, benchmark_only)

    def _settled(self, node: ir.Node, table: IndexTable) -> Floats:
        """The value of a number on which the structure depends."""
        return self._decided((node,), table, lambda value: value)

    def whole(self, node: ir.Node, table: IndexTable, what: str, signed: bool = True) -> Ints:
        """A number that must be whole. The message calls it `what`, and without `signed` leaves out its sign."""
        if isinstance(node, ir.Number) and node.value.is_integer() and abs(node.value) < _LARGEST_WHOLE:
            return np.array(int(node.value))
        values = self._settled(node, table)
        rounded: Floats = np.rint(values)
        wrong = ~((np.abs(values - rounded) <= _ROUNDING) & (np.abs(values) < _LARGEST_WHOLE))
        if not wrong.any():
            return rounded.astype(np.int64)
        row = first_row(wrong)
        value = per_row(values, table.size)[row]
        if not signed:
            value = abs(value)
        notes = []
        if wrong.ndim:
            notes = naming.where(self.layout, table, row)
        headline = f"{what} must be a whole number, but this is {number(value)}"
        raise ModelError("E0305", headline, node.span, notes=notes, help="check the formula that gives it")

    def nonzero_cells(self, reference: ir.Ref) -> Ints:
        """The cells of a symbol that are not zero in some period."""

        def nonzero() -> RowValues:
            values = self.context.run_for(reference.when.run).get(reference.name)
            return (values != 0).any(axis=0)

        if reference.when.run is not ir.Reading.BASE:
            self._joined_on.add(reference.name)
        return true_rows(self._guarded(frozenset([reference.name]), nonzero))

    def label(self, node: ir.Node, table: IndexTable) -> RowLabels:
        """The label in each row."""
        match node:
            case ir.Index():
                members, positions = table.column(node.name)
                return RowLabels(members.codes, positions, members)
            case ir.Label():
                return RowLabels(np.array(code_of(node.text)))
            case ir.Template():
                return lookups.filled_template(self, node, table)
            case ir.AsLabel(number=ir.Read() as read) | (ir.Read() as read):
                codes = lookups.from_file(self, read, table, text=True).value()
                return RowLabels(np.asarray(codes).astype(np.int64))
            case ir.AsLabel():
                return RowLabels(self.whole(node.number, table, "a subscript"))
            case ir.End():
                return sets.end_of(self, node, table)
            case ir.Mapped():
                codes = self._settled(node.cell, table).astype(np.int64)
                return RowLabels(codes, None, self.layout.sets[node.cell.name])
        return RowLabels(self._settled(node, table).astype(np.int64))

    def condition(self, node: ir.Node, table: IndexTable) -> Mask:
        """Whether a condition holds in each row."""
        if isinstance(node, ir.Compare):
            return self._decided((node.left, node.right), table, _COMPARISONS[node.operator])
        return np.asarray(conditions.holds(self, node, table))
