"""Equations and checks bound to their instances, and the test of whether they hold."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cgelang.errors import number, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import REMOVAL_KINDS, Kind
from cgelang.ir.model import TOLERANCE, Change, Gap, Relation
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.evaluation.formulas import over_time
from cgelang.runtime.evaluation.terms import KernelTerm, difference
from cgelang.runtime.indexing.rows import RowValues, per_row, true_rows
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.support.arrays import Floats, Ints, Mask

TINY = 1e-300
"""Stands in for a size of zero in a division."""


class Role(IntEnum):
    """What becomes of an instance. If two statements name it, the later role here wins."""

    ACTIVE = 0
    REDUNDANT = 1
    DROPPED = 2


Roles = dict[str, Ints]
"""For the relations that `drop` or `redundant` names: the role of each instance."""


class Violation(NamedTuple):
    """The rows of a relation that fail, worst first, with their sides and the gap as a share of the largest term."""

    relation: Relation
    table: IndexTable
    rows: Ints
    left: Floats
    right: Floats
    shares: Floats

    def meaning(self, otherwise: str) -> str:
        """The relation's description as a clause within a sentence, or `otherwise` if it has none."""
        description = self.relation.description
        if not description:
            return otherwise
        return description[0].lower() + description[1:]

    def notes(self, worst: str) -> tuple[str, ...]:
        """The sides of the worst instance, which is called `worst`, and how many instances fail."""
        notes = [f"{worst} has {number(self.left[0])} against {number(self.right[0])}"]
        if len(self.rows) > 1:
            notes.append(f"{plural(len(self.rows), 'instance')} are affected")
        return tuple(notes)


class _Measured(NamedTuple):
    """Both sides of a gap, and their difference as a share of the largest term."""

    left: RowValues
    right: RowValues
    share: RowValues


class Instances:
    """One relation over one table. `lower` and `upper` are the gaps of a complementarity to its bounds."""

    def __init__(self, builder: TermBuilder, relation: Relation, table: IndexTable) -> None:
        def bound(gap: Gap) -> KernelTerm:
            return difference(builder.number(gap.left, table), builder.number(gap.right, table))

        self.relation = relation
        self.table = table
        self.gap = bound(relation.gap)
        self.lower = bound(relation.lower) if relation.lower else None
        self.upper = bound(relation.upper) if relation.upper else None

    def violation(self, among: Mask | None = None, tolerance: float = TOLERANCE) -> Violation | None:
        """The rows that fail, if any. Most pass by the size of their sides; only if some don't are terms measured."""
        for thorough in (False, True):
            gap = _measured(self.gap, thorough)
            excess = self._excess(gap.share, thorough)
            failing = ~(excess <= tolerance)  # which holds for NaN too
            if among is not None:
                failing = failing & among
            if not np.count_nonzero(failing):
                return None
        size = self.table.size
        excess = per_row(excess, size)
        rows = true_rows(per_row(failing, size))
        rows = rows[np.argsort(-np.nan_to_num(excess[rows], nan=np.inf), kind="stable")]
        left = per_row(gap.left, size)[rows]
        right = per_row(gap.right, size)[rows]
        return Violation(self.relation, self.table, rows, left, right, excess[rows])

    def _excess(self, share: RowValues, thorough: bool) -> RowValues:
        """How far each row is from holding, if its gap is this share of its largest term."""
        if not self.lower and not self.upper:
            return -share if self.relation.inequality else np.abs(share)
        lower = _room(self.lower, thorough)
        upper = _room(self.upper, thorough)
        # A gap below zero is excused at the upper bound, and one above zero at the lower. No bound may be passed.
        below = np.maximum(np.minimum(-share, upper), -upper)
        above = np.maximum(np.minimum(share, lower), -lower)
        return np.maximum(below, above)


def _room(gap: KernelTerm | None, thorough: bool) -> RowValues:
    """The distance to a bound as a share of the largest term; infinite if there is no such bound."""
    if gap is None:
        return np.inf
    return _measured(gap, thorough).share


def _measured(gap: KernelTerm, thorough: bool) -> _Measured:
    left_term, right_term = gap.inputs
    if thorough:
        left, left_size = left_term.sized()
        right, right_size = right_term.sized()
        largest = np.maximum(left_size, right_size)
    else:
        left = left_term.value()
        right = right_term.value()
        largest = 0.0
    size = np.maximum(np.maximum(np.abs(left), np.abs(right)), np.maximum(largest, TINY))
    return _Measured(left, right, (left - right) / size)


def roles(calibration: Calibration) -> Roles:
    """The roles that the model's closure gives."""
    found: Roles = {}
    for change in calibration.model.closure:
        if change.kind not in REMOVAL_KINDS:
            continue
        instances = calibration.instances_of(change.cell.name)
        marks = found.setdefault(change.cell.name, np.full(instances.size, Role.ACTIVE, np.int8))
        named = _named_instances(calibration.shaper, change, instances)
        role = Role.DROPPED if change.kind is Kind.DROP else Role.REDUNDANT
        marks[named] = np.maximum(marks[named], role)
    return found


def _named_instances(builder: TermBuilder, change: Change, instances: FamilyCells) -> Ints:
    """The instances that a statement names. An absent one is passed over among many, and an error on its own."""
    if not change.cell.subscripts:
        return np.arange(instances.size)
    # `Has` would look the name up among the symbols, so absence is dealt with here.
    conditions = tuple(condition for condition in change.domain.conditions if condition != ir.Has(change.cell))
    table = builder.domain(replace(change.domain, conditions=conditions), IndexTable(1))
    if not table.size:
        return np.zeros(0, int)
    find = lookups.cells if change.domain.binders else lookups.present_cells
    named = per_row(find(builder, change.cell, instances, table), table.size)
    return named[named >= 0]


class Equations:
    """The instances, with one role, of the relations of some kinds; on a path, from period number `first` on."""

    def __init__(
        self, context: ReadContext, marks: Roles, kinds: tuple[Kind, ...], role: Role = Role.ACTIVE, first: int = 1
    ) -> None:
        self.context = context
        self.first = first
        self.builder = TermBuilder(context)
        self.families: list[Instances] = []
        layout = context.layout
        for relation in layout.model.relations:
            if relation.kind not in kinds or (role is not Role.ACTIVE and relation.name not in marks):
                continue
            table = layout.instances_of(relation.name).table
            if relation.name in marks:
                table = table.where(marks[relation.name] == role)
            if not table.size:
                continue
            if context.mode is Mode.PATH:
                table = over_time(layout, relation, table, first)
            self.families.append(Instances(self.builder, relation, table))

    def still_valid(self) -> bool:
        """Whether they serve the run that their context now points at."""
        return self.builder.still_valid()

    def violations(self, tolerance: float = TOLERANCE) -> list[Violation]:
        """The families that do not hold."""
        found = [family.violation(tolerance=tolerance) for family in self.families]
        return [violation for violation in found if violation]
