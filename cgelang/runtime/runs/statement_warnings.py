"""Warnings that can be given about one statement as it is applied: on its dates, and on what its formula reads."""

from contextlib import suppress

import numpy as np

from cgelang.errors import CgeError, Diagnostic, Fault, Span, name_listing
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VARIABLE_KINDS, Kind
from cgelang.ir.model import Change
from cgelang.ir.walk import free_indices, refs, walk
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.evaluation.leaves import SymbolLeaf
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.targets import Targets, selected
from cgelang.runtime.state.effects import Effect
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Ints, Mask

_FAR_FUTURE = 50_000
"""A `when` that no longer holds so many periods after the last was meant to end."""
_YEARS_PER_COUNT = 4
"""Periods are years if the first is this many times their number. `t >= 5` then counts what it should name."""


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
    """Warnings for dates that lie before period number `first`, after the last, or nowhere."""
    run = builder.context.run
    warnings = _unknown_periods(run, change)
    # The statement need have no meaning in periods in which it does not apply.
    with suppress(CgeError, Fault):
        earliest = _earliest_before(builder, change, first)
        if earliest:
            warnings.append(dated_too_early(run, change.cell.name, earliest, change.span))
    with suppress(CgeError, Fault):
        if _ends_after_the_horizon(builder, change, targets):
            warnings.append(_outlasting(run, change))
    return warnings


def _unknown_periods(run: Run, change: Change) -> list[Diagnostic]:
    """A warning for the periods that a `when` lists and `time` lacks, and for a count in the place of a year."""
    periods = run.layout.periods
    if periods is None:
        return []
    unknown = []
    for node in walk(change.when):
        match node:
            case ir.Within(label=ir.AsLabel(number=ir.Period()), members=ir.SetOf(labels=labels)):
                unknown += [label.text for label in labels if label.text not in periods.texts]
            case ir.Compare(left=ir.Period(), right=ir.Number(value=value), operator=operator):
                is_count = 0 < value <= len(periods) < periods.codes[0] / _YEARS_PER_COUNT
                if is_count or (operator == "==" and value not in periods.codes):
                    unknown.append(f"{value:g}")
    if not unknown or change.when is None:
        return []
    headline = (
        f"this `when` names {name_listing(unknown)}, but the periods run from {periods.texts[0]} to {periods.texts[-1]}"
    )
    return [Diagnostic("W0308", headline, change.when.span, help="write periods as `time` has them, or lengthen it")]


def _dating_conditions(change: Change) -> list[ir.Node]:
    """The conditions by which a statement's value is dated, as in `if t <= 2030 then 0.25 else 0.2`."""
    of_family = {binder.index for binder in change.member.binders}
    conditions = []
    for node in walk(change.value):
        if (
            isinstance(node, ir.Choice)
            and of_family.issuperset(free_indices(node.condition))
            and not any(refs(node.condition))
        ):
            conditions.append(node.condition)
    return conditions


def _earliest_before(builder: TermBuilder, change: Change, first: int) -> int | None:
    """The number of the first period before `first` that a `when` names, or in which the value switches."""
    layout = builder.layout
    if layout.periods is None or first == 1:
        return None
    earlier = builder.domain(change.member, IndexTable(1)).over_time(layout.periods).pick(np.arange(first - 1))
    if change.when is not None:
        named = selected(builder, change, layout.cells_of(change.cell.name), earlier).where(builder, change.when)
        if not named.table.size:
            return None
        return int(named.slots.min())
    for condition in _dating_conditions(change):
        holds = per_row(builder.condition(condition, earlier), earlier.size)
        if (holds != holds[0]).any():
            return first_row(holds != holds[0]) + 1
    return None


def _ends_after_the_horizon(builder: TermBuilder, change: Change, targets: Targets) -> bool:
    """Whether a statement holds in the last period but not for ever. It matters where the last period is for ever."""
    run = builder.context.run
    layout = run.layout
    time = layout.model.time
    if time is None or not (time.forward or run.period is not None):
        return False
    last = targets.among(targets.slots == layout.horizon)
    if change.value is None or not last.table.size:
        return False
    for condition in _dating_conditions(change):
        if builder.condition(condition, last.table).all() != holds_for_ever(builder, condition, last):
            return True
    return change.when is not None and not holds_for_ever(builder, change.when, last)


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
    return Diagnostic("W0313", headline, (change.when or change).span, help=help)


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
