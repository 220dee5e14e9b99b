"""What a run does not do, although its user may think so."""

import re
from collections.abc import Sequence

from cgelang.errors import Diagnostic, listing
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change
from cgelang.runtime.state.run import Run

_MUCH_ADJUSTED = 0.02
"""Rounding in a published SAM is a fraction of a percent of its flows. Several percent is a missing or misread cell."""
_MOST_NAMES = 12


def advise_on_scenario(run: Run, changes: Sequence[Change]) -> None:
    """Add what should be said about a scenario's own statements to the checks of its run."""
    model = run.layout.model
    moved = {}
    for change in changes:
        if change.kind is Kind.SHOCK or (change.kind is Kind.FIX and change.value):
            moved[change.cell.name] = change
    for name, change in moved.items():
        if model.symbol[name].kind is not Kind.PARAM:
            continue
        _note_kept_parameters(run, name, set(moved))
        if name not in model.effective:
            headline = f"this shock has no effect: no equation or report uses `{name}`"
            help = f"a shock never recalibrates: use `--set` or a variant, or declare what follows `{name}` with `let`"
            run.checks.warnings.append(Diagnostic("W0303", headline, change.span, help=help))
    if run.period is not None and any(change.kind is Kind.INITIAL for change in changes):
        run.checks.notes.append("`initial` has no effect on a steady state")


def _note_kept_parameters(run: Run, name: str, moved: set[str]) -> None:
    """Name the user's own parameters that were computed from a shocked one. Those of blocks are meant to stay."""
    kept = {}
    for symbol in run.layout.model.dependents({name}):
        if symbol.kind is Kind.PARAM and symbol.name not in moved and "." not in symbol.title:
            kept[symbol.title] = f"`{symbol.title}`"
    names = listing(kept.values(), _MOST_NAMES)
    if len(kept) == 1:
        run.checks.notes.append(f"{names} was computed from `{name}`, and keeps its value")
    elif kept:
        run.checks.notes.append(f"{names} were computed from `{name}`, and keep their values")


def advise_on_baseline(run: Run) -> None:
    """Add what should be said about the model and its data to the checks of its baseline."""
    layout = run.layout
    warnings = run.checks.warnings
    for name, sam in layout.inputs.sams.items():
        if sam.adjusted > _MUCH_ADJUSTED:
            headline = f"balancing changed {sam.source} by {sam.adjusted:.1%} of all its flows"
            help = "that is more than rounding: look for a misread or missing cell with `cgelang sam`"
            warnings.append(Diagnostic("W0201", headline, layout.model.symbol[name].span, help=help))
    for held in layout.model.held:
        headline = f"this `diff` holds `{held.name}` constant, although it is computed from `{held.by}`"
        help = f"if its change should count, declare `{held.name}` with `func`; if not, with `var` and an equation"
        warnings.append(Diagnostic("W0305", headline, held.span, help=help))
    set_names = {re.split(r"[\s\[=]", text.strip())[0] for text in layout.build.request.settings}
    set_names.update(layout.overrides)
    for change in layout.model.closure:
        if change.kind is Kind.CALIBRATE and change.cell.name in set_names:
            headline = f"`{change.cell.name}` is calibrated, so the value set for it is only a starting guess"
            help = "change its target instead, or shock it in a scenario"
            warnings.append(Diagnostic("W0304", headline, change.span, help=help))
