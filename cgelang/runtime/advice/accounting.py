"""Accounts for every statement of a scenario: which cells it named, which it moved, and which of those were read."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.errors import Diagnostic, listing, name_listing, plural
from cgelang.ir.kinds import Kind
from cgelang.runtime.advice.reach import cells_read
from cgelang.runtime.indexing.labels import text_of
from cgelang.runtime.runs.closure import endogenous_mask, values_at
from cgelang.runtime.state import naming
from cgelang.runtime.state.effects import Effect, NamedCells
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Mask

_MOST_NAMES = 12
_SAME_VALUE = 1e-9
"""Solved values that differ by less than this share are the same, as far as two solves can tell."""


class _Tally(NamedTuple):
    """For each row that a statement names: whether it has a cell, got a value, was moved, and is read."""

    effect: Effect
    named: NamedCells
    present: Mask
    valued: Mask
    moved: Mask
    read: Mask


def account_for_statements(prepared: Run, solved: Run) -> None:
    """Add what should be said about a scenario's own statements to the checks of its solved run."""
    checks = solved.checks
    statements: dict[object, list[Effect]] = defaultdict(list)
    for effect in prepared.effects:
        if effect.named is not None:
            # A statement about a symbol that is declared over a list has an effect for each part.
            statements[effect.span or effect].append(effect)
    own = [effect for effects in statements.values() for effect in effects]
    stale_fixes, explained = _stale_fixes(prepared, own)
    checks.warnings += stale_fixes
    for effects in statements.values():
        warnings = _discarded_solution(prepared, effects) or _without_effect(prepared, effects)
        if not warnings and effects[0].name not in explained:
            tallies = [_tally(prepared, solved, effect) for effect in effects]
            warnings = _unread(solved, tallies) or _passed_over(solved, tallies)
            if not warnings:
                _note_counts(solved, tallies)
        checks.warnings += warnings
    _note_kept_parameters(solved, own)
    _note_idle_in_steady_state(solved, own)


def _title(run: Run, effect: Effect) -> str:
    return run.layout.model.symbol[effect.name].title


def _surviving(prepared: Run, effect: Effect) -> Mask:
    """The targets of a statement that no later statement has set anew or freed."""
    gone = np.zeros((prepared.layout.slot_count, prepared.layout.cells_of(effect.name).size), bool)
    for later in prepared.effects[prepared.effects.index(effect) + 1 :]:
        same_time = (later.kind is Kind.INITIAL) == (effect.kind is Kind.INITIAL)
        builds_on_it = later.taken is not None and effect.name in later.taken.reads
        if later.name == effect.name and later.overwrites and same_time and not builds_on_it:
            gone[later.slots, later.cells] = True
    return np.asarray(~gone[effect.slots, effect.cells])


def _read_by_later_statement(prepared: Run, effect: Effect) -> bool:
    later = prepared.effects[prepared.effects.index(effect) + 1 :]
    return any(other.taken and effect.name in other.taken.reads for other in later)


def _stale_fixes(prepared: Run, own: Sequence[Effect]) -> tuple[list[Diagnostic], set[str]]:
    """Warnings for each `fix` whose formula the scenario changes afterwards, and the symbols that it changes."""
    warnings = []
    explained: set[str] = set()
    for position, fix in enumerate(prepared.effects):
        if fix.kind not in (Kind.FIX, Kind.NUMERAIRE) or fix.taken is None:
            continue
        later = [effect for effect in own if effect in prepared.effects[position + 1 :] and effect.moved.any()]
        changed = {effect.name for effect in later if effect.kind is not Kind.FREE} & fix.taken.reads - {fix.name}
        if not changed or not (_surviving(prepared, fix) & (fix.taken.evaluate(prepared) != fix.taken.values)).any():
            continue
        explained |= changed
        name = _title(prepared, fix)
        causes = name_listing(sorted(prepared.layout.model.symbol[cause].title for cause in changed))
        headline = f"`{name}` does not follow the change in {causes}: its `{fix.kind}` took its value before that"
        help = f"repeat the `fix` after the shock, or tie `{name}` to it with an equation instead"
        warnings.append(Diagnostic("W0309", headline, fix.span, help=help))
    return warnings, explained


def _discarded_solution(prepared: Run, effects: Sequence[Effect]) -> list[Diagnostic]:
    """A `fix` without a value goes back to the benchmark, which undoes what was solved for by an earlier `free`."""
    for effect in effects:
        if effect.kind is not Kind.FIX or effect.taken is not None:
            continue
        name = effect.name
        freed = np.zeros(endogenous_mask(prepared, name).shape, bool)
        for earlier in prepared.effects:
            if earlier.kind is Kind.FREE and earlier.name == name and earlier.named is None:
                freed[earlier.slots, earlier.cells] |= earlier.moved
        slots = effect.slots + (prepared.layout.is_stock(name) and prepared.layout.periods is not None)
        held = values_at(prepared, name, slots, effect.cells)
        solved = values_at(prepared.reference, name, slots, effect.cells)
        room = _SAME_VALUE * np.abs(solved) + _SAME_VALUE * prepared.layout.noise(name)[effect.cells]
        at_benchmark = held == values_at(prepared.base, name, slots, effect.cells)
        lost = freed[effect.slots, effect.cells] & (np.abs(held - solved) > room)
        if (lost & at_benchmark & _surviving(prepared, effect)).any():
            title = _title(prepared, effect)
            reference = prepared.reference.name
            headline = f"this `fix` puts `{title}` back to its benchmark, and throws away what `{reference}` solved for"
            note = f"the step from `ref({title})` to `base({title})` is then counted as an effect of this scenario"
            help = f"to keep it, write `fix {title} = ref({title})`; if this is meant, `fix {title} = base({title})`"
            return [Diagnostic("W0310", headline, effect.span, notes=(note,), help=help)]
    return []


def _without_effect(prepared: Run, effects: Sequence[Effect]) -> list[Diagnostic]:
    """A statement that moves no cell, or all of whose work a later one undoes."""
    first = effects[0]
    subject = f"this `{first.kind}` of `{_title(prepared, first)}`"
    if not any(effect.moved.any() for effect in effects):
        if _is_one_design(prepared, first):
            return []
        if first.kind is Kind.FREE:
            state = "every cell that it names is endogenous already"
        else:
            state = "every cell that it names has that value already"
        help = f"check its value, and the data: `cgelang show MODEL {_title(prepared, first)}`"
        return [Diagnostic("W0307", f"{subject} changes nothing: {state}", first.span, help=help)]
    # A sweep's value is meant to take the place of the scenario's.
    swept = any(
        later.span is None and later.named is not None and later.name == first.name for later in prepared.effects
    )
    if swept or _read_by_later_statement(prepared, first):
        return []
    if not any(_surviving(prepared, effect).any() for effect in effects):
        headline = f"{subject} changes nothing: a later statement sets or frees all its cells"
        return [Diagnostic("W0307", headline, first.span, help="remove one of them, or write `*=` or `+=` to add up")]
    return []


def _is_one_design(prepared: Run, effect: Effect) -> bool:
    """In a family that takes its values from a table, some member may well leave one of them as it is."""
    scenario = prepared.layout.model.scenario.get(prepared.name)
    from_table = effect.taken is not None and bool(effect.taken.reads - {effect.name})
    others_move = any(other.named is not None and other.moved.any() for other in prepared.effects)
    return scenario is not None and scenario.is_member and from_table and others_move


def _tally(prepared: Run, solved: Run, effect: Effect) -> _Tally:
    named = effect.named
    assert named is not None
    # One place more at the end stands for the absent cells, whose number is -1.
    size = prepared.layout.cells_of(effect.name).size + 1
    valued = np.zeros(size, bool)
    valued[effect.cells] = True
    moved = np.zeros(size, bool)
    moved[effect.cells[effect.moved]] = True
    read = np.ones(size, bool)
    # A `choose` or a change of the closure that reaches nothing fails in the solve. A stock's first value is read.
    changes_values_only = effect.kind not in (Kind.FREE, Kind.CHOOSE) and not effect.was_endogenous.any()
    if changes_values_only and not _read_by_later_statement(prepared, effect):
        read[:-1] = cells_read(solved, effect.name, valued[:-1])
    rows = named.cells
    return _Tally(effect, named, rows >= 0, valued[rows], moved[rows], read[rows])


def _unread(run: Run, tallies: Sequence[_Tally]) -> list[Diagnostic]:
    """A statement none of whose moved cells is read."""
    if any((tally.moved & tally.read).any() or not tally.moved.any() for tally in tallies):
        return []
    effect = tallies[0].effect
    name = _title(run, effect)
    subject = f"`{name}`"
    help = f"a shock never recalibrates: use `--set` or a variant, or declare what follows `{name}` with `let`"
    if any(run.cells_read[tally.effect.name].any() for tally in tallies):
        subject = name_listing(name for tally in tallies for name in _cell_names(run, tally, tally.moved))
        help = f"check the labels, and the conditions under which `{name}` is used: `cgelang show MODEL {name}`"
    headline = f"this {effect.kind} has no effect: no equation or report uses {subject}"
    return [Diagnostic("W0303", headline, effect.span, help=help)]


def _cell_names(run: Run, tally: _Tally, rows: Mask) -> list[str]:
    """The names of the first few of these rows. An absent cell has a name too."""
    symbol = run.layout.model.symbol[tally.effect.name]
    names = []
    for row in np.flatnonzero(rows)[:_MOST_NAMES]:
        labels = [text_of(codes[row]) for codes in tally.named.labels]
        for position, tag in symbol.tags:
            labels.insert(position, tag)
        names.append(naming.subscripted(symbol.title, labels))
    return names


def _passed_over(run: Run, tallies: Sequence[_Tally]) -> list[Diagnostic]:
    """A warning for the labels that a statement spells out, and none of whose cells arrives."""
    absent = []
    unread = []
    for tally in tallies:
        arrives = tally.present & tally.valued & tally.read
        lost = np.zeros(len(arrives), bool)
        for codes in tally.named.labels:
            lost |= np.isin(codes, tally.named.written) & ~np.isin(codes, codes[arrives])
        absent += _cell_names(run, tally, lost & ~tally.present)
        unread += _cell_names(run, tally, lost & tally.present & tally.valued)
    clauses = []
    if absent:
        clauses.append(f"{name_listing(absent)}, which the declaration leaves out")
    if unread:
        clauses.append(f"{name_listing(unread)}, which no equation or report uses")
    strangers = dict.fromkeys(label for tally in tallies for label in tally.named.strangers)
    if strangers:
        clauses.append(
            f"{name_listing(strangers, _MOST_NAMES)}, which its file lists where its sets have no such label"
        )
    if not clauses:
        return []
    effect = tallies[0].effect
    headline = f"this `{effect.kind}` does not reach {'; nor '.join(clauses)}"
    help = (
        f"remove those labels, or check the data: `cgelang show MODEL {_title(run, effect)}` lists its cells and uses"
    )
    return [Diagnostic("W0308", headline, effect.span, help=help)]


def _note_counts(run: Run, tallies: Sequence[_Tally]) -> None:
    """Say how many cells a statement passes over, and why, if it passes over any."""
    counts: dict[str, int] = defaultdict(int)
    for tally in tallies:
        given = tally.present & tally.valued
        counts["absent"] += int((~tally.present).sum())
        counts["given no value"] += int((tally.present & ~tally.valued).sum())
        counts["at that value already"] += int((given & ~tally.moved).sum())
        counts["not used"] += int((given & tally.moved & ~tally.read).sum())
    reasons = [f"{count:,} {'is' if count == 1 else 'are'} {reason}" for reason, count in counts.items() if count]
    effect = tallies[0].effect
    if not reasons or effect.kind is Kind.FREE:
        return
    named = sum(len(tally.present) for tally in tallies)
    reached = named - sum(counts.values())
    subject = f"the `{effect.kind}` of `{_title(run, effect)}`"
    run.checks.notes.append(f"{subject} moves {reached:,} of {plural(named, 'cell')}: {listing(reasons)}")


def _note_kept_parameters(run: Run, own: Sequence[Effect]) -> None:
    """Name the user's own parameters that were computed from a shocked one. Those of blocks are meant to stay."""
    model = run.layout.model
    given = [
        effect.name
        for effect in own
        if effect.kind in (Kind.SHOCK, Kind.CHOOSE) or effect.taken and effect.kind is Kind.FIX
    ]
    for name in dict.fromkeys(given):
        if model.symbol[name].kind is not Kind.PARAM:
            continue
        computed = [symbol for symbol in model.dependents({name}) if symbol.kind is Kind.PARAM]
        kept = {symbol.title: None for symbol in computed if symbol.name not in given and "." not in symbol.title}
        names = name_listing(kept, _MOST_NAMES)
        if len(kept) == 1:
            run.checks.notes.append(f"{names} was computed from `{name}`, and keeps its value")
        elif kept:
            run.checks.notes.append(f"{names} were computed from `{name}`, and keep their values")


def _note_idle_in_steady_state(run: Run, own: Sequence[Effect]) -> None:
    """A steady state has the last period's values, so it ignores whatever ends before."""
    if run.period is None or run.layout.periods is None:
        return
    if any(effect.kind is Kind.INITIAL for effect in own):
        run.checks.notes.append("`initial` has no effect on a steady state")
    shocks = [effect for effect in own if effect.kind is Kind.SHOCK]
    ended = [_title(run, effect) for effect in shocks if effect.slots.max() < run.layout.horizon]
    if ended:
        run.checks.notes.append(f"a shock that ends, as to {name_listing(ended)}, has no effect on a steady state")
