"""Finds the operation that left its domain, and where its numbers came from."""

from __future__ import annotations

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from cgelang.diagnose.probe import Probe, single, text_of
from cgelang.errors import CgeError, ModelError, SolveError, Span, number
from cgelang.ir import expressions as ir
from cgelang.ir.builtins import BUILT_INS
from cgelang.ir.walk import children
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.builder import NotFinite
from cgelang.runtime.indexing.rows import per_row, raveled
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext

_MOST_SOURCES = 3


class Culprit(NamedTuple):
    """`node` fails in the one row of `table` because of `operand`."""

    cause: str
    node: ir.Node
    operand: ir.Node
    table: IndexTable

    @property
    def span(self) -> Span | None:
        return self.node.span or self.operand.span


def culprit(probe: Probe, node: ir.Node, row: IndexTable, slopes: bool = False) -> Culprit | None:
    """The innermost operation without a finite value or, with `slopes`, without a finite derivative."""
    if isinstance(node, ir.Choice):
        return culprit(probe, node.then if probe.holds(node.condition, row) else node.otherwise, row, slopes)
    if isinstance(node, ir.Listed):
        label = row.labels(0)[node.index.name]
        entry = next(value for key, value in zip(node.labels, node.values, strict=True) if key.text == label)
        return culprit(probe, entry, row, slopes)
    if isinstance(node, ir.Reduce):
        domain = probe.compiled([node.domain])[0]
        assert isinstance(domain, ir.Domain)
        inner = probe.builder.domain(domain, row)
        if not inner.size:
            return (
                None
                if node.operator in ("sum", "prod")
                else Culprit(f"`{node.operator}` runs over nothing", node, node, row)
            )
        values = probe.arrays([node.body], inner)[0]
        return culprit(
            probe, node.body, single(inner, int(np.where(np.isfinite(values), np.abs(values), -1).argmin())), slopes
        )
    if not isinstance(node, ir.Arithmetic):
        return None
    result, *operands = probe.values([node, *node.operands], row)
    for operand, value in zip(node.operands, operands, strict=True):
        if (slopes or not math.isfinite(value)) and (found := culprit(probe, operand, row, slopes)):
            return found
    first, last = node.operands[0], node.operands[-1]
    x, y, subject = operands[0], operands[-1], f"`{text_of(first)}` is {number(operands[0])}"
    needs = BUILT_INS[node.operator].domain if node.operator in BUILT_INS else None
    if math.isfinite(result):
        if slopes and x == 0 and needs and needs.steep_at_zero(y):
            return Culprit(f"a root of zero, whose slope is infinite: {subject}", node, first, row)
        return None
    if node.operator == "/" and y == 0:
        return Culprit(f"a division by zero: `{text_of(last)}` is 0", node, last, row)
    if needs and x <= 0:
        return Culprit(f"{needs.action(y)} of {'zero' if x == 0 else 'a negative number'}: {subject}", node, first, row)
    return Culprit(f"a number too large to hold: `{text_of(node)}` overflows", node, first, row)


def _plain_references(node: ir.Node) -> list[ir.Ref]:
    if isinstance(node, ir.Ref):
        return [node]
    return (
        [ref for child in children(node) for ref in _plain_references(child)] if isinstance(node, ir.Arithmetic) else []
    )


def sources(probe: Probe, node: ir.Node, row: IndexTable, depth: int = 0) -> list[str]:
    """Where the values within an expression come from, down to the data."""
    layout, lines = probe.layout, []
    while isinstance(node, ir.Choice):
        taken = probe.holds(node.condition, row)
        if not taken and isinstance(node.condition, ir.Has):
            return [f"`{text_of(node.then)}` is absent there, and reads as 0"]
        node = node.then if taken else node.otherwise
    if isinstance(node, ir.Reduce):
        domain = probe.compiled([node.domain])[0]
        assert isinstance(domain, ir.Domain)
        inner = probe.builder.domain(domain, row)
        return (
            sources(probe, node.body, single(inner, 0), depth)
            if inner.size
            else [f"`{text_of(node)}` has no terms there"]
        )
    for reference in islice(dict.fromkeys(_plain_references(node)), _MOST_SOURCES):
        compiled, symbol = probe.compiled([reference])[0], probe.written.symbol[reference.name]
        assert isinstance(compiled, ir.Ref)
        family_cells = layout.cells_of(symbol.name)
        cell = int(per_row(lookups.cells(probe.builder, compiled, family_cells, row), 1)[0])
        fact = f"`{naming.cell_name(layout, symbol.name, cell)}` is {number(probe.builder.values(compiled, row)[0])}"
        formula, own = probe.written.formula(symbol), single(family_cells.table, cell)
        if symbol.kind == "sam":
            lines.append(f"{fact} in {layout.inputs.sams[symbol.name].source}")
        elif isinstance(formula, ir.Read):
            lines.append(f"{fact}, {_place_in_file(probe, formula, own)}")
        else:
            lines.append(f"{fact}, {'the starting guess' if symbol.guess else 'from its declaration'} at {symbol.span}")
            if depth < 2:
                lines += sources(Probe(ReadContext(probe.context.run.base, Mode.STEADY)), formula, own, depth + 1)
    return list(dict.fromkeys(lines))[: 2 * _MOST_SOURCES]


def _place_in_file(probe: Probe, read: ir.Read, row: IndexTable) -> str:
    columns = [row.column(index.name) for index in read.indices]
    given = probe.layout.inputs.table(read, [column.members for column in columns])
    key = raveled([column.positions for column in columns], [len(column.members) for column in columns])
    entry = int(per_row(given.lookup.find(key), 1)[0])
    return f"from {given.cells.where(entry)}" if entry >= 0 else f"the default, as {given.cells.source} lacks it"


def not_finite(fault: NotFinite) -> CgeError:
    probe, run = Probe(fault.context), fault.context.run
    row = single(fault.table, fault.row)
    written = probe.as_written(fault.node, row)
    found = culprit(probe, written, row) if written else None
    place = naming.period_of(row, 0) + ("" if run is run.base else f" in `{run.name}`")
    kind = SolveError if run.solved else ModelError
    if found is None:
        help = "look for a division by zero, or the logarithm or power of a negative number"
        return kind("E0310", f"{fault.subject} has no finite value{place}", fault.node.span, help=help)
    notes = [*naming.where(probe.layout, found.table, 0), *sources(probe, found.operand, found.table)]
    help = (
        "correct the data, or leave such cells out with a condition, "
        "as in `x[i in C if y[i] > 0]` or `if ... then ... else 0`"
    )
    if any("starting guess" in note for note in notes):
        help = "give a starting guess at which every formula has a value"
    headline = f"{fault.subject} cannot be computed{place}, because of {found.cause}"
    return kind("E0310", headline, found.span, notes=notes, help=help)
