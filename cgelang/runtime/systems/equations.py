"""Equations and checks bound to their instances, and the test of whether they hold."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.ir.model import Gap, Relation
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.evaluation.terms import KernelTerm, difference
from cgelang.runtime.indexing.tables import IndexTable, per_row, true_rows
from cgelang.runtime.state.context import Mode, ReadContext

TOLERANCE = 1e-6
ACTIVE, REDUNDANT, DROPPED = 0, 1, 2


class Violation(NamedTuple):
    """The rows of a relation that fail, worst first, with their sides and the gap as a share of the largest term."""

    relation: Relation
    table: IndexTable
    rows: np.ndarray
    left: np.ndarray
    right: np.ndarray
    shares: np.ndarray


class Instances:
    """One relation over one table."""

    def __init__(self, binder: TermBuilder, relation: Relation, table: IndexTable) -> None:
        def bound(gap: Gap) -> KernelTerm:
            return difference(binder.number(gap.left, table), binder.number(gap.right, table))

        self.relation, self.table = relation, table
        self.gap = bound(relation.gap)
        self.lower = bound(relation.lower) if relation.lower else None
        self.upper = bound(relation.upper) if relation.upper else None

    def miss(self, among: np.ndarray | None = None, tolerance: float = TOLERANCE) -> Violation | None:
        """Most rows pass by the size of their two sides; only if some don't are the terms within them measured."""
        for thorough in (False, True):
            left, right, share = _measured(self.gap, thorough)
            below, above = -share, share
            if self.lower or self.upper:
                lower, upper = (_measured(gap, thorough)[2] if gap else np.inf for gap in (self.lower, self.upper))
                below = np.maximum(np.minimum(below, upper), -upper)
                above = np.maximum(np.minimum(above, lower), -lower)
            elif self.relation.inequality:
                above = below
            excess = np.maximum(below, above)
            failing = ~(excess <= tolerance) if among is None else ~(excess <= tolerance) & among
            if not np.count_nonzero(failing):
                return None
        left, right, excess, failing = (per_row(part, self.table.size) for part in (left, right, excess, failing))
        rows = true_rows(failing)
        rows = rows[np.argsort(-np.nan_to_num(excess[rows], nan=np.inf), kind="stable")]
        return Violation(self.relation, self.table, rows, left[rows], right[rows], excess[rows])


def _measured(gap: KernelTerm, thorough: bool) -> tuple[Any, Any, Any]:
    """Both sides, and their difference as a share of the largest term."""
    if thorough:
        (left, a), (right, b) = (side.sized() for side in gap.inputs)
        size = np.maximum(np.maximum(a, b), np.maximum(np.abs(left), np.abs(right)))
    else:
        left, right = (side.value() for side in gap.inputs)
        size = np.maximum(np.abs(left), np.abs(right))
    return left, right, (left - right) / np.maximum(size, 1e-300)


def roles(layout: Calibration) -> dict[str, np.ndarray]:
    """For the relations that `drop` or `redundant` names: what becomes of each instance."""
    found: dict[str, np.ndarray] = {}
    for change in layout.model.closure:
        if change.kind not in ("drop", "redundant"):
            continue
        family_cells = layout.instances_of(change.cell.name)
        marks = found.setdefault(change.cell.name, np.full(family_cells.size, ACTIVE, np.int8))
        cells: Any = slice(None)
        if change.cell.subscripts:
            conditions = tuple(condition for condition in change.domain.conditions if condition != ir.Has(change.cell))
            table = layout.shaper.domain(replace(change.domain, conditions=conditions), IndexTable(1))
            find = lookups.cells if change.domain.binders else lookups.present_cells
            cells = (
                per_row(find(layout.shaper, change.cell, family_cells, table), table.size)
                if table.size
                else np.zeros(0, int)
            )
            cells = cells[cells >= 0]
        marks[cells] = np.maximum(marks[cells], DROPPED if change.kind == "drop" else REDUNDANT)
    return found


class Equations:
    """The instances, with one role, of the relations of some kinds; on a path, from period number `first` on."""

    def __init__(
        self,
        context: ReadContext,
        marks: dict[str, np.ndarray],
        kinds: tuple[str, ...],
        role: int = ACTIVE,
        first: int = 1,
    ) -> None:
        layout = context.layout
        assert isinstance(layout, Calibration)
        self.context, self.first = context, first
        self.builder = TermBuilder(context)
        self.families: list[Instances] = []
        for relation in layout.model.relations:
            if relation.kind not in kinds or (role != ACTIVE and relation.name not in marks):
                continue
            table = layout.instances_of(relation.name).table
            if relation.name in marks:
                table = table.where(marks[relation.name] == role)
            if table.size:
                table = layout.over_time(relation, table, first) if context.mode == Mode.PATH else table
                self.families.append(Instances(self.builder, relation, table))

    def still_valid(self) -> bool:
        return self.builder.still_valid()

    def misses(self) -> list[Violation]:
        return [miss for family in self.families if (miss := family.miss())]
