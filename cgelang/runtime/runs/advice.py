"""What a run does not do, although its user may think so."""

import re
from collections.abc import Sequence

from cgelang.errors import Diagnostic, listing
from cgelang.ir.model import Change
from cgelang.runtime.state.run import Run

_MUCH_ADJUSTED = 0.02


def remark_on_scenario(run: Run, changes: Sequence[Change]) -> None:
    model, checks = run.layout.model, run.checks
    moved = {c.cell.name: c for c in changes if c.kind == "shock" or (c.kind == "fix" and c.value)}
    for name, change in moved.items():
        if model.symbol[name].kind != "param":
            continue
        computed = (s.title for s in model.dependents({name}) if s.kind == "param" and s.name not in moved)
        if kept := [f"`{title}`" for title in dict.fromkeys(computed) if "." not in title]:
            fact = "was computed from `{}`, and keeps its value"
            fact = fact if len(kept) == 1 else "were computed from `{}`, and keep their values"
            checks.notes.append(f"{listing(kept, 12)} {fact.format(name)}")
        if name not in model.effective:
            headline = f"this shock has no effect: no equation or report uses `{name}`"
            help = f"a shock never recalibrates: use `--set` or a variant, or declare what follows `{name}` with `let`"
            checks.warnings.append(Diagnostic("W0303", headline, change.span, help=help))
    if run.period is not None and any(change.kind == "initial" for change in changes):
        checks.notes.append("`initial` has no effect on a steady state")


def remark_on_baseline(run: Run, overridden: Sequence[str]) -> None:
    for name, sam in run.layout.inputs.sams.items():
        if sam.adjusted > _MUCH_ADJUSTED:
            headline = f"balancing changed {sam.source} by {sam.adjusted:.1%} of all its flows"
            help = "that is more than rounding: look for a misread or missing cell with `cgelang sam`"
            run.checks.warnings.append(Diagnostic("W0201", headline, run.layout.model.symbol[name].span, help=help))
    for held in run.layout.model.held:
        headline = f"this `diff` holds `{held.name}` constant, although it is computed from `{held.by}`"
        help = f"if its change should count, declare `{held.name}` with `func`; if not, with `var` and an equation"
        run.checks.warnings.append(Diagnostic("W0305", headline, held.span, help=help))
    names = {*overridden, *(re.split(r"[\s\[=]", text.strip())[0] for text in run.layout.build.request.settings)}
    for change in run.layout.model.closure:
        if change.kind == "calibrate" and change.cell.name in names:
            headline = f"`{change.cell.name}` is calibrated, so the value set for it is only a starting guess"
            help = "change its target instead, or shock it in a scenario"
            run.checks.warnings.append(Diagnostic("W0304", headline, change.span, help=help))


def off_the_branch(run: Run, place: str, share: float) -> Diagnostic:
    scenario = run.layout.model.scenario.get(run.name)
    headline = f"in `{run.name}`{place}, the solution cannot be reached by applying the shock gradually"
    note = f"at {share:.1%} of the way the equilibrium ends, explodes or splits, and some response changes its sign"
    help = "the equations hold, but the equilibrium may be unstable or one of several: try a smaller shock"
    return Diagnostic("W0504", headline, scenario.span if scenario else None, "", (note,), help)
