"""Causes of a failure that lie in how a block is used. Sound models have them too, so they are told only then."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cgelang.diagnose.probe import Probe
from cgelang.errors import Diagnostic, Span, name_listing, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Relation
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.blocks import BlockRole
from cgelang.runtime.systems.equations import Equations, Violation
from cgelang.runtime.systems.system import System
from cgelang.support.arrays import Ints

HINT_CODE = "W0509"
_MOST_HINTS = 3
_MOST_CELLS = 4


class _Claim(NamedTuple):
    """The cells that stand alone on the left of an equation of a block, such as the inputs of a nest."""

    relation: Relation
    block: Span
    cells: Ints


class DoubleClaim(NamedTuple):
    """Some cells that two blocks both determine. `span` is that of the later block."""

    note: str
    span: Span
    help: str
    cell_count: int
    alike: bool
    """Both use the cells in the same way, as two demands do, and unlike a supply and a demand."""


def double_claims(system: System) -> list[DoubleClaim]:
    """The cells for which two blocks each have an equation."""
    layout = system.context.layout
    found = []
    for name, claims in _claims(system).items():
        for earlier, later in combinations(claims, 2):
            shared = np.intersect1d(earlier.cells, later.cells)
            if not len(shared):
                continue
            cells = name_listing((naming.cell_name(layout, name, cell) for cell in shared[:_MOST_CELLS]), _MOST_CELLS)
            if len(shared) > _MOST_CELLS:
                cells = f"{plural(len(shared), 'cell')} of `{layout.model.symbol[name].title}`, such as {cells}"
            first = _block_name(earlier.relation)
            second = _block_name(later.relation)
            note = f"`{second}` determines {cells}, and so does `{first}` at {earlier.block}"
            help = "an input belongs in one nest, once: take it out of the other, or give each use its own variable"
            alike = _way_in(earlier.relation.span) == _way_in(later.relation.span)
            found.append(DoubleClaim(note, later.block, help, len(shared), alike))
    return found


def _claims(system: System) -> dict[str, list[_Claim]]:
    """For each variable, the equations of blocks that have it alone on their left, in the order of the model."""
    probe = Probe(system.context)
    claims = defaultdict(list)
    for block in system.blocks:
        relation = block.family.relation
        left = probe.written.relation[relation.name].gap.left
        in_block = relation.span is not None and relation.span.via is not None
        if block.role is not BlockRole.EQUATION or not in_block or not isinstance(left, ir.Ref):
            continue
        leaf = probe.builder.number(left, block.family.table)
        if isinstance(leaf, SymbolLeaf) and leaf.name in system.unknowns and relation.span:
            cells = per_row(leaf.cells, block.family.table.size)
            claims[leaf.name].append(_Claim(relation, relation.span.outermost, cells))
    return claims


def _way_in(span: Span | None) -> list[tuple[str, int]]:
    """The places of an equation and of the blocks that bring it in, but for the user's own."""
    places = []
    while span and span.via:
        places.append((span.source.name, span.start))
        span = span.via
    return places


def _block_name(relation: Relation) -> str:
    return relation.title.partition(".")[0]


def broken_hints(run: Run) -> list[Diagnostic]:
    """A message for each `hint` that does not hold at the benchmark."""
    hints = Equations(ReadContext(run.base, Mode.BENCHMARK), {}, (Kind.HINT,))
    violations = sorted(hints.violations(), key=lambda violation: -violation.shares[0])
    return [_hint_message(violation) for violation in violations[:_MOST_HINTS]]


def _hint_message(violation: Violation) -> Diagnostic:
    relation = violation.relation
    what = violation.meaning(otherwise=f"the hint `{relation.title}` does not hold")
    name = naming.instance_name(relation, violation.table, int(violation.rows[0]))
    notes = violation.notes(f"at the benchmark `{name}`")
    help = "look for a tax or margin that is missing from a price, or for an item that is left out"
    span = relation.span and relation.span.outermost
    return Diagnostic(HINT_CODE, f"a possible cause: {what}", span, notes=notes, help=help)
