"""Finds the operation that left its domain, and where its numbers came from."""

import math
from typing import NamedTuple

import numpy as np

from cgelang.diagnose.probe import Probe, text_of
from cgelang.errors import CgeError, ModelError, SolveError, Span, number
from cgelang.ir import expressions as ir
from cgelang.ir.builtins import BUILT_INS
from cgelang.ir.kinds import Kind
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext

_MOST_REFERENCES = 3
_MOST_SOURCES = 6
_DEEPEST_SOURCE = 2
"""Values are traced through so many declarations. The data are seldom further away, and a longer trail goes unread."""


class Culprit(NamedTuple):
    """`node` fails in the one row of `table` because of `operand`."""

    cause: str
    node: ir.Node
    operand: ir.Node
    table: IndexTable

    @property
    def span(self) -> Span | None:
        """Where to point."""
        return self.node.span or self.operand.span


class ValueSource(NamedTuple):
    """A note that says where a value comes from, and whether that is a starting guess."""

    text: str
    guessed: bool = False


def culprit(probe: Probe, node: ir.Node, row: IndexTable, slopes: bool = False) -> Culprit | None:
    """The innermost operation without a finite value or, with `slopes`, without a finite derivative."""
    match node:
        case ir.Choice():
            return culprit(probe, probe.branch(node, row), row, slopes)
        case ir.Listed():
            label = ir.Label(row.labels(0)[node.index.name])
            return culprit(probe, node.values[node.labels.index(label)], row, slopes)
        case ir.Reduce():
            return _in_reduction(probe, node, row, slopes)
        case ir.Sorted():
            need = "weights that are not negative and not all zero, and a value for each"
            if node.operator == "quantile":
                need = f"a share from 0 to 1, {need}"
            return Culprit(f"`{node.operator}` has no value: it needs {need}", node, node, row)
        case ir.Arithmetic():
            return _in_arithmetic(probe, node, row, slopes)
    return None


def _in_reduction(probe: Probe, node: ir.Reduce, row: IndexTable, slopes: bool) -> Culprit | None:
    inner = probe.terms_of(node, row)
    if not inner.size:
        if node.operator in ("sum", "prod"):
            return None
        return Culprit(f"`{node.operator}` runs over nothing", node, node, row)
    (values,) = probe.arrays([node.body], inner)
    # A term without a value, or else the one nearest to zero, where a slope may be infinite.
    suspect = int(np.where(np.isfinite(values), np.abs(values), -1).argmin())
    return culprit(probe, node.body, inner.single(suspect), slopes)


def _in_arithmetic(probe: Probe, node: ir.Arithmetic, row: IndexTable, slopes: bool) -> Culprit | None:
    result, *operands = probe.values([node, *node.operands], row)
    for operand, value in zip(node.operands, operands, strict=True):
        if slopes or not math.isfinite(value):
            found = culprit(probe, operand, row, slopes)
            if found:
                return found
    first = node.operands[0]
    x = operands[0]
    y = operands[-1]
    subject = f"`{text_of(first)}` is {number(x)}"
    domain = BUILT_INS[node.operator].domain if node.operator in BUILT_INS else None
    if math.isfinite(result):
        if slopes and x == 0 and domain and domain.steep_at_zero(y):
            return Culprit(f"a root of zero, whose slope is infinite: {subject}", node, first, row)
        return None
    if node.operator == "/" and y == 0:
        divisor = node.operands[-1]
        return Culprit(f"a division by zero: `{text_of(divisor)}` is 0", node, divisor, row)
    if domain and x == 0:
        return Culprit(f"{domain.action(y)} of zero: {subject}", node, first, row)
    if domain and x < 0:
        return Culprit(f"{domain.action(y)} of a negative number: {subject}", node, first, row)
    return Culprit(f"a number too large to hold: `{text_of(node)}` overflows", node, first, row)


def sources(probe: Probe, node: ir.Node, row: IndexTable, depth: int = _DEEPEST_SOURCE) -> list[ValueSource]:
    """Where the values within an expression come from, through `depth` more declarations towards the data."""
    if isinstance(node, ir.Choice):
        if isinstance(node.condition, ir.Has) and not probe.holds(node.condition, row):
            return [ValueSource(f"`{text_of(node.then)}` is absent there, and reads as 0")]
        return sources(probe, probe.branch(node, row), row, depth)
    if isinstance(node, ir.Reduce):
        inner = probe.terms_of(node, row)
        if not inner.size:
            return [ValueSource(f"`{text_of(node)}` has no terms there")]
        return sources(probe, node.body, inner.single(0), depth)
    found = []
    for reference in list(dict.fromkeys(_plain_references(node)))[:_MOST_REFERENCES]:
        found += _sources_of_cell(probe, reference, row, depth)
    return list(dict.fromkeys(found))[:_MOST_SOURCES]


def _plain_references(node: ir.Node) -> list[ir.Ref]:
    """The references in some arithmetic, outside any `if` or sum."""
    if isinstance(node, ir.Ref):
        return [node]
    if not isinstance(node, ir.Arithmetic):
        return []
    return [reference for operand in node.operands for reference in _plain_references(operand)]


def _sources_of_cell(probe: Probe, reference: ir.Ref, row: IndexTable, depth: int) -> list[ValueSource]:
    layout = probe.layout
    (compiled,) = probe.compiled([reference])
    assert isinstance(compiled, ir.Ref)
    symbol = probe.written.symbol[reference.name]
    family_cells = layout.cells_of(symbol.name)
    cell = int(per_row(lookups.cells(probe.builder, compiled, family_cells, row), 1)[0])
    value = probe.builder.values(compiled, row)[0]
    fact = f"`{naming.cell_name(layout, symbol.name, cell)}` is {number(value)}"
    if symbol.kind is Kind.SAM:
        return [ValueSource(f"{fact} in {layout.inputs.sams[symbol.name].source}")]
    formula = probe.written.formula(symbol)
    own_row = family_cells.table.single(cell)
    if isinstance(formula, ir.Read):
        return [ValueSource(f"{fact}, {_place_in_file(probe, formula, own_row)}")]
    origin = "the starting guess" if symbol.guess else "from its declaration"
    found = [ValueSource(f"{fact}, {origin} at {symbol.span}", symbol.guess)]
    if depth:
        at_benchmark = Probe(ReadContext(probe.context.run.base, Mode.STEADY))
        found += sources(at_benchmark, formula, own_row, depth - 1)
    return found


def _place_in_file(probe: Probe, read: ir.Read, row: IndexTable) -> str:
    given, entries = lookups.file_entries(probe.builder, read, row)
    entry = int(per_row(entries, 1)[0])
    if entry < 0:
        return f"the default, as {given.cells.source} lacks it"
    return f"from {given.cells.where(entry)}"


def not_finite(fault: NotFinite) -> CgeError:
    """The error for a formula without a finite value."""
    probe = Probe(fault.context)
    run = fault.context.run
    row = fault.table.single(fault.row)
    written = probe.as_written(fault.node, row)
    found = culprit(probe, written, row) if written else None
    place = naming.period_of(row, 0)
    if run is not run.base:
        place += f" in `{run.name}`"
    error = SolveError if run.solved else ModelError
    if found is None:
        help = "look for a division by zero, or the logarithm or power of a negative number"
        return error("E0310", f"{fault.subject} has no finite value{place}", fault.node.span, help=help)
    origins = sources(probe, found.operand, found.table)
    notes = [*naming.where(probe.layout, found.table, 0), *(origin.text for origin in origins)]
    help = (
        "correct the data, or leave such cells out with a condition, "
        "as in `x[i in C if y[i] > 0]` or `if ... then ... else 0`"
    )
    if any(origin.guessed for origin in origins):
        help = "give a starting guess at which every formula has a value"
    headline = f"{fault.subject} cannot be computed{place}, because of {found.cause}"
    return error("E0310", headline, found.span, notes=notes, help=help)
