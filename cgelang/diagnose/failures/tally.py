"""Counts unknowns against equations by set and by label. In a large system, that is where a missing one shows."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from cgelang.errors import listing, plural
from cgelang.ir.model import Relation
from cgelang.runtime.indexing.labels import Members
from cgelang.runtime.indexing.tables import TIME, Column, IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.systems.equations import Role, roles
from cgelang.runtime.systems.system import System


def _groups(system: System) -> list[tuple[int, list[Column], int]]:
    """For each family: +1 for unknowns or -1 for equations, the labels of its members, and their number."""
    layout, found = system.context.layout, []
    for segment in system.segments:
        table = layout.cells_of(segment.name.removesuffix(NEXT)).table
        table = (
            table.over_time(layout.periods, system.context.period)
            if system.context.mode == Mode.PATH and layout.periods
            else table
        )
        table = table if segment.mask is None else table.where(segment.mask.ravel())
        found.append((1, [table.column(index) for index in table.indices], table.size))
    for block in system.blocks:
        if block.stop <= system.written:
            table = block.family.table if block.chosen is None else block.family.table.pick(block.chosen)
            found.append((-1, [table.column(index) for index in table.indices], table.size))
    return found


def _surplus(count: int) -> str:
    return f"{plural(abs(count), 'unknown' if count > 0 else 'equation')} too many"


def tallies(system: System) -> list[str]:
    layout = system.context.layout
    by_sets: Counter[tuple[str, ...]] = Counter()
    by_label: dict[Members, np.ndarray] = defaultdict(lambda: np.zeros((), int))
    for sign, columns, size in _groups(system):
        by_sets[tuple(sorted(c.members.name for c in columns if c.members is not layout.periods))] += sign * size
        for members, positions in columns:
            by_label[members] = by_label[members] + sign * np.bincount(positions, minlength=len(members))
    notes, excess = [], system.size - system.equation_rows
    uneven = [(sets, count) for sets, count in by_sets.items() if count]
    if len(uneven) == 1 or (uneven := [pair for pair in uneven if pair[1] == excess and pair[0]]):
        sets, count = uneven[0]
        notes.append(
            f"among those {'over ' + listing(f'`{s}`' for s in sets) if sets else 'with no index'} "
            f"there is {_surplus(count)}"
        )
    for members, counts in by_label.items():
        odd = (
            np.flatnonzero(counts != np.sort(counts)[len(counts) // 2])
            if len(counts) > 2
            else np.flatnonzero(counts * excess > 0)
        )
        if (
            0 < len(odd) <= max(abs(excess), 1) + 1
            and len(odd) < len(counts)
            and len(by_label) < 6 + 6 * (members is layout.periods)
        ):
            notes.append(
                f"within `{members.name}`, the count is off at {listing(f'`{members.texts[k]}`' for k in odd)}"
            )
    return notes[:4]


def holes(system: System) -> list[tuple[Relation, str]]:
    """Equations that lack just as many instances as the system does, and what to say about each."""
    layout, lacking, found = system.context.layout, (system.size - system.equation_rows) // system.periods, []
    marks = roles(layout)  # type: ignore[arg-type]
    for relation in layout.model.relations:
        if relation.kind not in ("eq", "let"):
            continue
        family_cells = layout.instances_of(relation.name)
        dropped = np.flatnonzero(marks.get(relation.name, np.zeros(0)) == Role.DROPPED)
        if 0 < len(dropped) <= lacking:
            names = [f"`{naming.instance_name(relation, family_cells.table, row)}`" for row in dropped[:9]]
            found.append((relation, f"{listing(names)} is dropped"))
        elif (
            relation.kind == "eq"
            and not (relation.span and relation.span.via)
            and np.prod(family_cells.shape, dtype=float) - family_cells.size == lacking > 0
        ):
            whole = IndexTable(1)
            for index, members in zip(family_cells.table.indices, family_cells.sets, strict=True):
                whole = whole.crossed(index, members)
            absent = np.flatnonzero(
                family_cells.find([whole.column(i).positions for i in whole.indices if i != TIME]) < 0
            )
            names = [f"`{naming.instance_name(relation, whole, row)}`" for row in absent[:9]]
            found.append((relation, f"the condition of `{relation.title}` leaves out {listing(names)}"))
    return found[:4]
