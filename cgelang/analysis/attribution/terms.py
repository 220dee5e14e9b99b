"""Two ways to split a change by one instance of an equation: by its terms as written, and by the cells it reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgelang.diagnose.probe import Probe, text_of
from cgelang.errors import UsageError
from cgelang.ir import expressions as ir
from cgelang.ir.model import Relation, Symbol
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.evaluation.terms import difference
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.slopes import derivative
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run

Part = tuple[str, float, float, float]
"""A title, its contribution, and its own value in the scenario and in the reference."""
_MOST_INPUTS = 150
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_STEP = 1e-3


class Place(NamedTuple):
    """A cell in period number `period`."""

    name: str
    cell: int
    period: int

    def slot(self, array: np.ndarray) -> tuple[int, int]:
        return self.period if len(array) > 1 else 0, self.cell

    def value(self, run: Run) -> float:
        array = run.get(self.name)
        return float(array[self.slot(array)])

    def nudged(self, run: Run) -> Run:
        copy = Run(run.layout, run.name, run)
        array = copy.values[self.name] = run.get(self.name).copy()
        array[self.slot(array)] += 0.01 * (abs(self.value(run)) or 1.0)
        return copy


@dataclass
class Instance:
    """One row of an equation, or of a report, in the period that decides `place`."""

    run: Run
    place: Place
    period: int
    family: Relation | Symbol
    row: IndexTable

    @property
    def title(self) -> str:
        return naming.instance_name(self.family, self.row, 0)

    @property
    def remainder(self) -> str:
        """What a gap between the parts and the whole stands for."""
        if isinstance(self.family, Relation) and (self.family.lower or self.family.upper):
            return "(slack: the condition does not bind in both runs)"
        return "(later news, a switch of `if`, or a kink)"

    def context(self, run: Run) -> ReadContext:
        return ReadContext(run, Mode.STEADY if run.period else Mode.PERIOD, self.period)


def by_term(instance: Instance) -> list[Part] | None:
    """None unless the variable is a term on its own. Sums are opened, label by label."""
    after, before = (_terms(instance, run) for run in (instance.run, instance.run.reference))
    if after is None or before is None:
        return None
    pairs = {title: (after.get(title, 0.0), before.get(title, 0.0)) for title in {**after, **before}}
    return [(title, new - old, new, old) for title, (new, old) in pairs.items() if new or old]


def _terms(instance: Instance, run: Run) -> dict[str, float] | None:
    probe, place, row = Probe(instance.context(run)), instance.place, instance.row
    if isinstance(instance.family, Symbol):
        summands = [(1, probe.written.formula(probe.written.symbol[place.name]))]
    else:
        summands = [(s.sign * (1 if s.side == "right" else -1), s.node) for s in probe.summands(instance.family, row)]
        nudged = Probe(instance.context(place.nudged(run)))
        own = [
            (sign, node)
            for sign, node in summands
            if isinstance(node, ir.Ref)
            and node.name == place.name
            and nudged.values([node], row) != probe.values([node], row)
        ]
        if len(own) != 1:
            return None
        summands = [(-own[0][0] * sign, node) for sign, node in summands if node is not own[0][1]]
    found: dict[str, float] = defaultdict(float)
    for sign, node in summands:
        for title, value in _opened(probe, node, sign, row, row):
            found[title] += value
    return found


def _opened(probe: Probe, node: ir.Node, sign: int, table: IndexTable, row: IndexTable) -> Iterator[tuple[str, float]]:
    if not table.size or node == ir.ZERO:
        return
    if isinstance(node, ir.Arithmetic) and node.operator in ("+", "neg"):
        for operand in node.operands:
            yield from _opened(probe, operand, -sign if node.operator == "neg" else sign, table, row)
    elif isinstance(node, ir.Choice):
        holds = per_row(probe.builder.condition(probe.compiled([node.condition])[0], table), table.size)
        yield from _opened(probe, node.then, sign, table.where(holds), row)
        yield from _opened(probe, node.otherwise, sign, table.where(~holds), row)
    elif isinstance(node, ir.Reduce) and node.operator == "sum":
        domain = probe.compiled([node.domain])[0]
        assert isinstance(domain, ir.Domain)
        yield from _opened(probe, node.body, sign, probe.builder.domain(domain, table), row)
    else:
        text = ("- " if sign < 0 else "") + text_of(node)
        for k, value in enumerate(probe.arrays([node], table)[0].tolist()):
            inner = [
                f"{i.partition(chr(39))[0]} = {label}" for i, label in table.labels(k).items() if i not in row.indices
            ]
            yield text + (f" for {', '.join(inner)}" if inner else ""), sign * value


def by_input(instance: Instance) -> list[Part]:
    """Every cell moves on a straight line between the runs, and each one's effect on the equation is integrated.

    The equation holds at both ends, so the effects sum to zero; the variable's own gives the rate of exchange.
    """
    run, place, family = instance.run, instance.place, instance.family
    binder = TermBuilder(instance.context(run))
    if isinstance(family, Symbol):
        term = binder.number(run.layout.model.formula(family), instance.row)
    else:
        term = difference(binder.number(family.gap.left, instance.row), binder.number(family.gap.right, instance.row))
    leaves = [leaf for leaf in binder.leaves if isinstance(leaf, SymbolLeaf) and leaf.run == "now"]
    ends = {leaf.name: np.broadcast_arrays(run.reference.get(leaf.name), run.get(leaf.name)) for leaf in leaves}
    groups, own = _inputs(instance, leaves, ends)
    mixed = Run(run.layout, run.name, run)
    binder.context.point_at(mixed, instance.period)
    effects = dict.fromkeys(groups, 0.0)
    for node, weight in zip((1 + _NODES) / 2, _WEIGHTS / 2, strict=True):
        mixed.values.update({name: old + node * (new - old) for name, (old, new) in ends.items()})
        for title, (name, where) in groups.items():
            array, (old, new) = mixed.values[name], ends[name]
            held, move = array[where], 1.0 * (new[where] - old[where])
            if title == own and not move.any():
                move = 1e-3 * np.where(held == 0, 1.0, held)

            def at(distance: float) -> np.ndarray:
                array[where] = held + distance * move  # noqa: B023
                return per_row(term.value(), 1)

            effects[title] += weight * float(derivative(at, _STEP)[0]) / (move[0] if title == own else 1.0)
            array[where] = held
    rate = -effects.pop(own, 0.0) if isinstance(family, Relation) else 1.0
    if not rate or not np.isfinite([rate, *effects.values()]).all():
        name = naming.cell_name(run.layout, place.name, place.cell)
        headline = f"`{instance.title}` does not determine `{name}` all the way between the two runs"
        raise UsageError("E0712", headline, family.span, help="choose another with `--equation`")
    parts = []
    for title, effect in effects.items():
        name, where = groups[title]
        before, after = (float(end[where][0]) if len(where[0]) == 1 else np.nan for end in ends[name])
        parts.append((title, effect / rate, after, before))
    return parts


def _inputs(
    instance: Instance, leaves: list[SymbolLeaf], ends: dict[str, tuple[np.ndarray, ...]]
) -> tuple[dict[str, tuple[str, tuple[np.ndarray, ...]]], str]:
    """The cells that differ between the runs, by title, and the variable's own title. Too many are joined by name."""
    layout, place = instance.run.layout, instance.place
    own, found = "", {}
    for leaf in leaves:
        old, new = ends[leaf.name]
        slots = layout.slots(np.asarray(leaf.dating.periods(instance.period)), leaf.stock) * (len(old) > 1)
        for slot, cell in zip(*(part.ravel().tolist() for part in np.broadcast_arrays(slots, leaf.cells)), strict=True):
            is_own = leaf.name == place.name and (slot, cell) == place.slot(old)
            if is_own or old[slot, cell] != new[slot, cell]:
                found[leaf.name, slot, cell] = is_own
    members = defaultdict(list)
    for (name, slot, cell), is_own in found.items():
        title = layout.model.symbol[name].title
        if is_own or len(found) <= _MOST_INPUTS:
            title = naming.cell_name(layout, name, cell)
            if len(ends[name][0]) > 1 and instance.run.period is None and slot != place.period:
                inside = 0 < slot <= layout.horizon
                title += (
                    f" in {layout.period_name(slot)}" if inside else " after the end" if slot else " before the start"
                )
        own = title if is_own else own
        members[title, name].append((slot, cell))
    return {title: (name, tuple(np.array(places).T)) for (title, name), places in members.items()}, own
