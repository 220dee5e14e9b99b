"""Equations and checks bound to their instances, and the test of whether they hold."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.ir.model import Gap, Relation
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import Binder
from cgelang.runtime.evaluation.calibration import Declarations
from cgelang.runtime.evaluation.terms import Kernel, difference
from cgelang.runtime.indexing.tables import Table, spread, true_rows
from cgelang.runtime.state.run import Frame

TOLERANCE = 1e-6
ACTIVE, REDUNDANT, DROPPED = 0, 1, 2


class Miss(NamedTuple):
    """The rows of a relation that fail, worst first, with their sides and the gap as a share of the largest term."""

    relation: Relation
    table: Table
    rows: np.ndarray
    left: np.ndarray
    right: np.ndarray
    shares: np.ndarray


class Instances:
    """One relation over one table."""

    def __init__(self, binder: Binder, relation: Relation, table: Table) -> None:
        def bound(gap: Gap) -> Kernel:
            return difference(binder.number(gap.left, table), binder.number(gap.right, table))

        self.relation, self.table = relation, table
        self.gap = bound(relation.gap)
        self.lower = bound(relation.lower) if relation.lower else None
        self.upper = bound(relation.upper) if relation.upper else None

    def miss(self, among: np.ndarray | None = None, tolerance: float = TOLERANCE) -> Miss | None:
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
        left, right, excess, failing = (spread(part, self.table.size) for part in (left, right, excess, failing))
        rows = true_rows(failing)
        rows = rows[np.argsort(-np.nan_to_num(excess[rows], nan=np.inf), kind="stable")]
        return Miss(self.relation, self.table, rows, left[rows], right[rows], excess[rows])


def _measured(gap: Kernel, thorough: bool) -> tuple[Any, Any, Any]:
    """Both sides, and their difference as a share of the largest term."""
    if thorough:
        (left, a), (right, b) = (side.sized() for side in gap.inputs)
        size = np.maximum(np.maximum(a, b), np.maximum(np.abs(left), np.abs(right)))
    else:
        left, right = (side.value() for side in gap.inputs)
        size = np.maximum(np.abs(left), np.abs(right))
    return left, right, (left - right) / np.maximum(size, 1e-300)


def roles(space: Declarations) -> dict[str, np.ndarray]:
    """For the relations that `drop` or `redundant` names: what becomes of each instance."""
    found: dict[str, np.ndarray] = {}
    for change in space.model.closure:
        if change.kind not in ("drop", "redundant"):
            continue
        layout = space.instances(change.cell.name)
        marks = found.setdefault(change.cell.name, np.full(layout.size, ACTIVE, np.int8))
        cells: Any = slice(None)
        if change.cell.subscripts:
            conditions = tuple(condition for condition in change.domain.conditions if condition != ir.Has(change.cell))
            table = space.shaper.domain(replace(change.domain, conditions=conditions), Table(1))
            find = lookups.cells if change.domain.binders else lookups.present_cells
            cells = (
                spread(find(space.shaper, change.cell, layout, table), table.size) if table.size else np.zeros(0, int)
            )
            cells = cells[cells >= 0]
        marks[cells] = np.maximum(marks[cells], DROPPED if change.kind == "drop" else REDUNDANT)
    return found


class Equations:
    """The instances, with one role, of the relations of some kinds; on a path, from period number `first` on."""

    def __init__(
        self, frame: Frame, marks: dict[str, np.ndarray], kinds: tuple[str, ...], role: int = ACTIVE, first: int = 1
    ) -> None:
        space = frame.space
        assert isinstance(space, Declarations)
        self.frame, self.first = frame, first
        self.binder = Binder(frame)
        self.families: list[Instances] = []
        for relation in space.model.relations:
            if relation.kind not in kinds or (role != ACTIVE and relation.name not in marks):
                continue
            table = space.instances(relation.name).table
            if relation.name in marks:
                table = table.where(marks[relation.name] == role)
            if table.size:
                table = space.over_time(relation, table, first) if frame.mode == "path" else table
                self.families.append(Instances(self.binder, relation, table))

    def still_valid(self) -> bool:
        return self.binder.still_valid()

    def misses(self) -> list[Miss]:
        return [miss for family in self.families if (miss := family.miss())]
