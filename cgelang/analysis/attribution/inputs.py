"""Splits the change in a variable by the cells that its equation reads.

Every cell moves on a straight line between the two runs, and each one's effect on the equation is integrated. The
equation holds at both ends, so the effects sum to zero; the variable's own gives the rate of exchange.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.analysis.attribution.instances import ChangePart, Instance, context_at
from cgelang.errors import UsageError
from cgelang.ir import expressions as ir
from cgelang.ir.model import Relation, Symbol
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.evaluation.terms import Term, difference
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.runs.slopes import derivative
from cgelang.runtime.state import naming
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats, Ints

_MOST_INPUTS = 150  # each takes 64 evaluations, so more are joined by name
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_STEP = 1e-3  # of the differences, as a share of an input's move
_TRIAL_MOVE = 1e-3  # as a share of its value, for a variable that does not move and yet must give its rate


class _Ends(NamedTuple):
    """A symbol's values in the reference and in the scenario, in one shape."""

    before: Floats
    after: Floats


class _ReadCell(NamedTuple):
    """One value that an equation reads."""

    name: str
    slot: int
    cell: int


class _Input(NamedTuple):
    """Some values of a symbol that move together: `where` has their slots and cells."""

    name: str
    where: tuple[Ints, ...]
    is_target: bool


def by_input(instance: Instance) -> list[ChangePart]:
    """What each input that differs between the runs adds to the change."""
    run = instance.run
    builder = TermBuilder(context_at(run, instance.period))
    term = _bound(builder, instance)
    leaves = [leaf for leaf in builder.leaves if isinstance(leaf, SymbolLeaf) and leaf.run is ir.Reading.NOW]
    ends = {leaf.name: _Ends(*np.broadcast_arrays(run.reference.get(leaf.name), run.get(leaf.name))) for leaf in leaves}
    inputs = _inputs(instance, leaves, ends)
    between = Run(run.layout, run.name, run)
    builder.context.point_at(between, instance.period)
    effects = _effects(term, between, inputs, ends)

    rate = 1.0
    if isinstance(instance.family, Relation):
        rate = -sum(effects.pop(title) for title, each in inputs.items() if each.is_target)
    if not rate or not np.isfinite([rate, *effects.values()]).all():
        variable = instance.target.title(run)
        headline = f"`{instance.title}` does not determine `{variable}` all the way between the two runs"
        raise UsageError("E0712", headline, instance.family.span, help="choose another with `--equation`")
    parts = []
    for title, effect in effects.items():
        name, index, _ = inputs[title]
        after = _only_value(ends[name].after[index])
        before = _only_value(ends[name].before[index])
        parts.append(ChangePart(title, effect / rate, after, before))
    return parts


def _only_value(values: Floats) -> float:
    if len(values) == 1:
        return float(values[0])
    return math.nan


def _bound(builder: TermBuilder, instance: Instance) -> Term:
    """The formula of a report, or the gap between the sides of an equation."""
    family = instance.family
    if isinstance(family, Symbol):
        return builder.number(instance.run.layout.model.formula(family), instance.row)
    return difference(builder.number(family.gap.left, instance.row), builder.number(family.gap.right, instance.row))


def _effects(term: Term, between: Run, inputs: dict[str, _Input], ends: dict[str, _Ends]) -> dict[str, float]:
    """Each input's effect on a term that reads `between`; for the variable itself, its effect per unit."""
    effects = dict.fromkeys(inputs, 0.0)
    for share, weight in zip((1 + _NODES) / 2, _WEIGHTS / 2, strict=True):
        for name, (before, after) in ends.items():
            between.values[name] = before + share * (after - before)
        for title, (name, index, is_target) in inputs.items():
            values = between.values[name]
            move = (ends[name].after[index] - ends[name].before[index]).astype(float)
            if is_target and not move.any():
                move = _TRIAL_MOVE * np.where(values[index] == 0, 1.0, values[index])
            effect = weight * _slope(term, values, index, move)
            if is_target:
                effect /= move[0]
            effects[title] += effect
    return effects


def _slope(term: Term, values: Floats, index: tuple[Ints, ...], move: Floats) -> float:
    """The derivative of a term as some of the values that it reads move. They are put back afterwards."""
    held = values[index]

    def term_at(distance: float) -> Floats:
        values[index] = held + distance * move
        return per_row(term.value(), 1)

    slope = float(derivative(term_at, _STEP)[0])
    values[index] = held
    return slope


def _inputs(instance: Instance, leaves: Sequence[SymbolLeaf], ends: dict[str, _Ends]) -> dict[str, _Input]:
    """The variable itself and the cells that differ between the runs, by title. Too many are joined by name."""
    target = instance.target
    is_target: dict[_ReadCell, bool] = {}
    for read in _read_cells(instance, leaves, ends):
        before, after = ends[read.name]
        own = read.name == target.name and (read.slot, read.cell) == target.index_in(before)
        if own or before[read.slot, read.cell] != after[read.slot, read.cell]:
            is_target[read] = own

    members: dict[tuple[str, str], list[_ReadCell]] = defaultdict(list)
    for read, own in is_target.items():
        if own or len(is_target) <= _MOST_INPUTS:
            title = _cell_title(instance, read, varies=len(ends[read.name].before) > 1)
        else:
            title = instance.run.layout.model.symbol[read.name].title
        members[title, read.name].append(read)

    inputs = {}
    for (title, name), reads in members.items():
        index = (np.array([read.slot for read in reads]), np.array([read.cell for read in reads]))
        inputs[title] = _Input(name, index, any(is_target[read] for read in reads))
    return inputs


def _read_cells(instance: Instance, leaves: Sequence[SymbolLeaf], ends: dict[str, _Ends]) -> Iterator[_ReadCell]:
    for leaf in leaves:
        slots = instance.run.layout.slots(np.asarray(leaf.dating.periods(instance.period)), leaf.stock)
        if len(ends[leaf.name].before) == 1:
            slots = np.zeros_like(slots)
        slots, cells = np.broadcast_arrays(slots, leaf.cells)
        for slot, cell in zip(slots.ravel().tolist(), cells.ravel().tolist(), strict=True):
            yield _ReadCell(leaf.name, slot, cell)


def _cell_title(instance: Instance, read: _ReadCell, varies: bool) -> str:
    """A cell in the user's words, with its period if that is not the variable's."""
    layout = instance.run.layout
    title = naming.cell_name(layout, read.name, read.cell)
    if not varies or instance.run.period is not None or read.slot == instance.target.period:
        return title
    if read.slot == 0:
        return f"{title} before the start"
    if read.slot > layout.horizon:
        return f"{title} after the end"
    return f"{title} in {layout.period_name(read.slot)}"
