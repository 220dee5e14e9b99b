"""Relations that do not hold: at the benchmark, with no unknown in them, or after a solve."""

from __future__ import annotations

import math

from cgelang.diagnose.failures.not_finite import culprit, sources
from cgelang.diagnose.probe import Probe, single
from cgelang.errors import CgeError, Diagnostic, ModelError, SolveError, listing, number, plural
from cgelang.ir.kinds import VARIABLE_KINDS
from cgelang.ir.walk import refs
from cgelang.runtime.runs.flows import AccountImbalance
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.systems.equations import Violation
from cgelang.semantics.order import is_next_stock

_MOST_FAMILIES = 4


def unmet(fault: Unmet) -> CgeError:
    probe, run = Probe(fault.context), fault.context.run
    misses = sorted(fault.violations, key=lambda miss: -miss.shares[0] if math.isfinite(miss.shares[0]) else -math.inf)
    found = [_leaking(run.name, _causes_first(fault))] if fault.imbalances else []
    found += [_failing(probe, fault.stage, miss) for miss in misses[: _MOST_FAMILIES - len(found)]]
    error = (SolveError if fault.stage is Stage.AFTER_SOLVE else ModelError).of(found)
    rest = dict.fromkeys(f"`{miss.relation.title}`" for miss in misses[len(found) - bool(fault.imbalances) :])
    return error.noting(f"these fail too: {listing(rest)}") if rest else error


def _causes_first(fault: Unmet) -> list[AccountImbalance]:
    """By Walras' law a leak shows again in the account of the redundant market, which is not to blame."""
    markets = refs(*(miss.relation for miss in fault.violations if miss.relation.kind != "check"))
    traded = {r.name for r in markets if fault.context.layout.model.symbol[r.name].kind in VARIABLE_KINDS}
    return sorted(fault.imbalances, key=lambda leak: traded <= leak.names)


def _leaking(scenario: str, leaks: list[AccountImbalance]) -> Diagnostic:
    worst = leaks[0]
    when = f" in period {worst.period}" if worst.period else ""
    headline = (
        f"in `{scenario}` the SAM does not balance{when}: `{worst.account}` "
        f"leaks {number(abs(worst.receipts - worst.payments))}"
    )
    notes = [
        f"`{leak.account}` receives {number(leak.receipts)} and pays {number(leak.payments)}" for leak in leaks[:6]
    ]
    help = "look for money that one of these pays and nobody receives, such as a tax without revenue or a missing flow"
    return Diagnostic("E0503", headline, worst.span, "", tuple(notes), help)


def _failing(probe: Probe, stage: Stage, miss: Violation) -> Diagnostic:
    relation, context, row = miss.relation, probe.context, single(miss.table, miss.rows[0])
    name = f"`{naming.instance_name(relation, row, 0)}`"
    when = naming.period_of(row, 0) or f" in period {probe.layout.period_name(context.period)}" * (
        context.mode == Mode.PERIOD
    )
    left, right = number(miss.left[0]), number(miss.right[0])
    sides = (
        f"{left} is below {right}"
        if relation.inequality and miss.left[0] < miss.right[0]
        else f"{left} against {right}"
    )
    notes = ["its terms are\n" + "\n".join(probe.term_lines(relation, row))]
    gap = probe.written.relation[relation.name].gap
    for side in (gap.left, gap.right) if not math.isfinite(miss.left[0] - miss.right[0]) else ():
        if found := culprit(probe, side, row):
            notes = [f"it holds {found.cause}", *sources(probe, found.operand, found.table)]
    notes = [relation.description, *notes] if relation.description else notes
    if relation.lower or relation.upper:
        notes.append("a complementarity holds if neither side is broken and one of them binds")
    if len(miss.rows) > 1:
        others = [
            naming.instance_name(relation, miss.table, k) + naming.period_of(miss.table, k) for k in miss.rows[1:4]
        ]
        notes.append(f"{plural(len(miss.rows) - 1, 'more instance')} of it fail, such as {listing(others)}")
    if stage is Stage.BENCHMARK:
        code, headline = "E0401", f"the benchmark does not satisfy {name}: {sides}"
        help = _timing(probe, miss) or "correct the equation or its calibration; `~` for `=` makes a value a mere guess"
    elif stage is Stage.NO_UNKNOWN:
        code, headline = (
            "E0403",
            f"in `{context.run.name}`, {name} has no variable left to adjust{when}, and fails: {sides}",
        )
        help = "free a parameter in it, or leave this instance out with a condition or `drop`"
    elif relation.kind == "check":
        code, headline = "E0502", f"in `{context.run.name}`, the check {name} fails{when}: {sides}"
        help = "the equations were solved, so either they or the check do not say what was meant"
    else:
        code, headline = "E0502", f"in `{context.run.name}`, the redundant equation {name} fails{when}: {sides}"
        help = "Walras' law is broken: some agent spends more or less than it receives; `flow` statements show which"
    return Diagnostic(code, headline, relation.span, "", tuple(notes), help)


def _timing(probe: Probe, miss: Violation) -> str:
    """The remedy if the benchmark fails only because it is taken for a steady state."""
    model = probe.layout.model
    shifted = [
        r for r in refs(miss.relation) if r.when.shift is not None and model.symbol[r.name].kind in VARIABLE_KINDS
    ]
    if model.time is None or not shifted:
        return ""
    if not model.time.forward:
        lagged = next((r.name for r in shifted if not r.when.ahead), None)
        advice = f"if `{lagged}` moves at the benchmark, declare it with `stock` and write `lead({lagged}) = ...`"
        return f"the benchmark has `lag` removed: {advice}" if lagged else ""
    solved = [relation for relation in model.relations if relation.kind in ("eq", "let")]
    leads = (r for r in refs(miss.relation, *solved) if r.when.ahead and model.symbol[r.name].kind in VARIABLE_KINDS)
    led = next(r for r in leads if not is_next_stock(model, r))
    return (
        f"`lead({led.name})` at {led.span} makes the model look forward, so its benchmark must be a steady state; "
        f"for a year-by-year model declare `{led.name}` with `stock`"
    )
