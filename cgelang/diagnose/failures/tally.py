"""Counts unknowns against equations by set and by label. In a large system, that is where a missing one shows."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cgelang.errors import listing, name_listing, plural
from cgelang.ir.kinds import SOLVED_KINDS, Kind
from cgelang.ir.model import Relation
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.systems.equations import Role, roles
from cgelang.runtime.systems.system import System
from cgelang.support.arrays import Ints

_MOST_NOTES = 4
_MOST_INSTANCES = 9
_MOST_SETS = 5
_MOST_SETS_FOR_PERIODS = 11
"""With more sets than these, counts by label are uneven for sound reasons. Periods stay telling for longer."""
_FEWEST_FOR_A_MEDIAN = 3


class _CountedFamily(NamedTuple):
    """The members of a family in the system, and their `sign`: +1 for unknowns and -1 for equations."""

    sign: int
    table: IndexTable


class Hole(NamedTuple):
    """An equation that lacks as many instances as the system does, and what to say about it."""

    relation: Relation
    note: str


def _families(system: System) -> list[_CountedFamily]:
    context = system.context
    layout = context.layout
    found = []
    for segment in system.segments:
        table = layout.cells_of(segment.name.removesuffix(NEXT)).table
        if context.mode is Mode.PATH and layout.periods:
            table = table.over_time(layout.periods, context.period)
        if segment.mask is not None:
            table = table.where(segment.mask.ravel())
        found.append(_CountedFamily(1, table))
    for block in system.blocks:
        if block.stop <= system.written:
            table = block.family.table
            if block.chosen is not None:
                table = table.pick(block.chosen)
            found.append(_CountedFamily(-1, table))
    return found


def tallies(system: System) -> list[str]:
    """Notes on the sets and labels at which unknowns and equations differ in number."""
    families = _families(system)
    notes = _by_sets(system, families) + _by_labels(system, families)
    return notes[:_MOST_NOTES]


def _by_sets(system: System, families: list[_CountedFamily]) -> list[str]:
    """A note if the whole surplus lies with the families over one combination of sets."""
    periods = system.context.layout.periods
    surplus: Counter[tuple[str, ...]] = Counter()
    for sign, table in families:
        sets = [table.members(index) for index in table.indices]
        surplus[tuple(sorted(members.name for members in sets if members is not periods))] += sign * table.size
    uneven = [names for names, count in surplus.items() if count]
    if len(uneven) > 1:
        uneven = [names for names in uneven if names and surplus[names] == system.size - system.equation_rows]
    if not uneven:
        return []
    names = uneven[0]
    those = f"over {listing(f'`{name}`' for name in names)}" if names else "with no index"
    noun = "unknown" if surplus[names] > 0 else "equation"
    count = abs(surplus[names])
    return [f"among those {those} there {'is' if count == 1 else 'are'} {plural(count, noun)} too many"]


def _by_labels(system: System, families: list[_CountedFamily]) -> list[str]:
    """A note for each set in which a few labels stand out."""
    surplus: dict[Members, Ints] = {}
    for sign, table in families:
        for index in table.indices:
            members, positions = table.column(index)
            surplus[members] = surplus.get(members, 0) + sign * np.bincount(positions, minlength=len(members))
    excess = system.size - system.equation_rows
    notes = []
    for members, counts in surplus.items():
        most_sets = _MOST_SETS_FOR_PERIODS if members is system.context.layout.periods else _MOST_SETS
        if len(counts) >= _FEWEST_FOR_A_MEDIAN:
            odd = np.flatnonzero(counts != np.sort(counts)[len(counts) // 2])
        else:
            odd = np.flatnonzero(counts * excess > 0)
        few = 0 < len(odd) <= max(abs(excess), 1) + 1 and len(odd) < len(counts)
        if few and len(surplus) <= most_sets:
            labels = name_listing(members.texts[position] for position in odd)
            notes.append(f"within `{members.name}`, the count is off at {labels}")
    return notes


def holes(system: System) -> list[Hole]:
    """The equations whose dropped or left-out instances would make up for what the system lacks."""
    layout = system.context.layout
    assert isinstance(layout, Calibration)
    lacking = (system.size - system.equation_rows) // system.periods
    marks = roles(layout)
    found = []
    for relation in layout.model.relations:
        if relation.kind not in SOLVED_KINDS:
            continue
        instances = layout.instances_of(relation.name)
        dropped = np.flatnonzero(marks.get(relation.name, np.zeros(0)) == Role.DROPPED)
        own_equation = relation.kind is Kind.EQ and not (relation.span and relation.span.via)
        left_out = np.prod(instances.shape, dtype=float) - instances.size
        if 0 < len(dropped) <= lacking:
            found.append(Hole(relation, f"{_named(relation, instances.table, dropped)} is dropped"))
        elif own_equation and left_out == lacking > 0:
            names = _named(relation, *_absent(instances))
            found.append(Hole(relation, f"the condition of `{relation.title}` leaves out {names}"))
    return found[:_MOST_NOTES]


def _absent(instances: FamilyCells) -> tuple[IndexTable, Ints]:
    """The table of all combinations of a family's sets, and the rows of it that the family lacks."""
    whole = IndexTable(1)
    for index, members in zip(instances.table.indices, instances.sets, strict=True):
        whole = whole.crossed(index, members)
    found = instances.find([whole.column(index).positions for index in whole.indices])
    return whole, np.flatnonzero(found < 0)


def _named(relation: Relation, table: IndexTable, rows: Ints) -> str:
    return name_listing(naming.instance_name(relation, table, row) for row in rows[:_MOST_INSTANCES])
