"""Warnings that can be given about one statement as it is applied: on its dates, and on what its formula reads."""

from contextlib import suppress

import numpy as np

from cgelang.errors import CgeError, Diagnostic, Fault, Span
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS, Kind
from cgelang.ir.model import Change
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.targets import Targets, selected
from cgelang.runtime.state.effects import Effect
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Ints, Mask

_FAR_FUTURE = 50_000
"""A `when` that no longer holds so many periods after the last was meant to end."""


def never_applies(run: Run, change: Change, first: int) -> Diagnostic:
    """The warning for a statement that names no cell, or no period."""
    layout = run.layout
    statement = f"this `{change.kind}` of `{layout.model.symbol[change.cell.name].title}`"
    if change.when is None:
        return Diagnostic("W0302", f"{statement} names no cell", change.span, help="check its condition")
    periods = f"from {layout.period_name(first)} to {layout.period_name(layout.horizon)}"
    headline = f"{statement} never applies: its `when` holds in no period {periods}"
    help = "date it within the horizon, or lengthen `time`"
    if first > 1:
        help = f"until it is announced, in {layout.period_name(first)}, a run equals its reference: {help}"
    return Diagnostic("W0302", headline, change.when.span, help=help)


def value_absent(change: Change) -> Diagnostic:
    """The warning for a statement whose formula has a value for none of its cells."""
    headline = f"this `{change.kind}` never applies: its value is absent"
    help = "check the labels of its table, and the condition in the declaration of what it uses"
    return Diagnostic("W0302", headline, change.span, help=help)


def dated_too_early(run: Run, name: str, earliest: int, span: Span | None) -> Diagnostic:
    """The warning for a statement that is dated from period number `earliest`, before the run's shocks are news."""
    layout = run.layout
    title = layout.model.symbol[name].title
    start = layout.period_name(earliest)
    news = layout.period_name(run.date)
    headline = (
        f"`{title}` is to change from {start}, but the scenario is announced in {news}: it changes only from then"
    )
    help = f"until the announcement a run equals its reference: write `announced {start}`, or date the change later"
    return Diagnostic("W0312", headline, span, help=help)


def about_dates(builder: TermBuilder, change: Change, targets: Targets, first: int) -> list[Diagnostic]:
    """Warnings for a `when` that names periods before number `first`, or that ends only after the last."""
    run = builder.context.run
    warnings = []
    # The statement need have no meaning in periods in which it does not apply.
    with suppress(CgeError, Fault):
        earliest = _earliest_before(builder, change, first)
        if earliest:
            warnings.append(dated_too_early(run, change.cell.name, earliest, change.span))
    with suppress(CgeError, Fault):
        if _ends_after_the_horizon(builder, change, targets):
            warnings.append(_outlasting(run, change))
    return warnings


def _earliest_before(builder: TermBuilder, change: Change, first: int) -> int | None:
    """The number of the first period before `first` that a `when` names."""
    layout = builder.layout
    if change.when is None or layout.periods is None or first == 1:
        return None
    earlier = IndexTable(1).over_time(layout.periods).pick(np.arange(first - 1))
    named = selected(builder, change, layout.cells_of(change.cell.name), earlier).where(builder, change.when)
    if not named.table.size:
        return None
    return int(named.slots.min())


def _ends_after_the_horizon(builder: TermBuilder, change: Change, targets: Targets) -> bool:
    """Whether a statement holds in the last period but not for ever. It matters where the last period is for ever."""
    run = builder.context.run
    layout = run.layout
    time = layout.model.time
    if time is None or not (time.forward or run.period is not None):
        return False
    last = targets.among(targets.slots == layout.horizon)
    if change.when is None or change.value is None or not last.table.size:
        return False
    return not holds_for_ever(builder, change.when, last)


def holds_for_ever(builder: TermBuilder, when: ir.Node, last: Targets) -> bool:
    """Whether a condition that holds for some targets in the last period does so long after it too."""
    periods = builder.layout.periods
    assert periods is not None
    far = last.moved_to(periods, last.slots + _FAR_FUTURE)
    return bool(builder.condition(when, far.table).all())


def _outlasting(run: Run, change: Change) -> Diagnostic:
    layout = run.layout
    title = layout.model.symbol[change.cell.name].title
    last = layout.period_name(layout.horizon)
    headline = (
        f"the temporary change of `{title}` still holds in the last period, {last}, so it is taken to be permanent"
    )
    help = "lengthen `time` to well past its end; if it is meant to last, give its `when` no end"
    return Diagnostic("W0313", headline, change.when.span if change.when else None, help=help)


def about_formula(builder: TermBuilder, effect: Effect, slots: Ints, closure: dict[str, Mask]) -> list[Diagnostic]:
    """Warnings for what a formula reads. `slots` are those that it set, and `closure` is as it was before."""
    leaves = [leaf for leaf in builder.leaves if isinstance(leaf, SymbolLeaf) and leaf.run is ir.Reading.NOW]
    for leaf in leaves:
        if _is_unsolved(leaf, closure):
            return [_benchmark_read(leaf)]
    for leaf in leaves:
        if leaf.name == effect.name and _reads_what_moved(leaf, effect, slots):
            return [_not_compounded(leaf)]
    return []


def _is_unsolved(leaf: SymbolLeaf, closure: dict[str, Mask]) -> bool:
    """Whether a leaf reads something that the run is still to solve for."""
    layout = leaf.context.layout
    last = layout.horizon if layout.periods else 0
    if leaf.name in closure:
        return bool(closure[leaf.name][last, leaf.cells].any())
    return layout.model.symbol[leaf.name].kind in (*VARIABLE_KINDS, Kind.REPORT)


def _benchmark_read(leaf: SymbolLeaf) -> Diagnostic:
    name = leaf.context.layout.model.symbol[leaf.name].title
    headline = f"`{name}` is endogenous, so here it stands for its benchmark value"
    help = f"write `base({name})` or `ref({name})`; to follow its solution, declare a `let` and `fix` that"
    if leaf.reference.when.shift is not None:
        help += ". A `lag` in a statement does not compound"
    return Diagnostic("W0306", headline, leaf.reference.span, help=help)


def _reads_what_moved(leaf: SymbolLeaf, effect: Effect, slots: Ints) -> bool:
    """Whether a lag or lead of the statement's own symbol falls on a value that the statement has changed."""
    layout = leaf.context.layout
    if leaf.reference.when.shift is None or layout.periods is None:
        return False
    changed = np.zeros((layout.slot_count, layout.cells_of(leaf.name).size), bool)
    changed[slots, effect.cells] = effect.moved
    read_slots = per_row(layout.slots(leaf.dating.periods(1), leaf.stock), leaf.size)
    return bool(changed[read_slots, leaf.cells].any())


def _not_compounded(leaf: SymbolLeaf) -> Diagnostic:
    name = leaf.context.layout.model.symbol[leaf.name].title
    shift = "lead" if leaf.reference.when.ahead else "lag"
    headline = f"`{shift}({name})` reads `{name}` as it was before this statement, so the change does not compound"
    help = f"give the level, as in `shock {name} *= 1.02^(t - 2020)`, or declare a `param` that follows its own `lag`"
    return Diagnostic("W0311", headline, leaf.reference.span, help=help)
