"""Relations that do not hold: at the benchmark, with no unknown in them, or after a solve."""

import math

from cgelang.diagnose.failures.in_blocks import broken_hints
from cgelang.diagnose.failures.not_finite import culprit, sources
from cgelang.diagnose.probe import Probe
from cgelang.errors import CgeError, Diagnostic, ModelError, SolveError, listing, name_listing, number, plural
from cgelang.ir.kinds import SOLVED_KINDS, VARIABLE_KINDS, Kind
from cgelang.ir.model import FlatModel, Relation
from cgelang.ir.walk import refs
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.flows import AccountImbalance
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.systems.equations import Violation
from cgelang.semantics.order import looks_ahead

_MOST_MESSAGES = 4
_MOST_ACCOUNTS = 6
_MOST_EXAMPLES = 3


def unmet(fault: Unmet) -> CgeError:
    """The error for relations that do not hold: a message for the accounts, and one for each of the worst families."""
    probe = Probe(fault.context)
    messages = []
    if fault.imbalances:
        messages.append(_leaking(fault.context.run.name, _causes_first(fault)))
    violations = sorted(fault.violations, key=_badness, reverse=True)
    room = _MOST_MESSAGES - len(messages)
    messages += [_failing(probe, fault.stage, violation) for violation in violations[:room]]
    error: CgeError = ModelError.of(messages)
    if fault.stage is Stage.AFTER_SOLVE:
        error = SolveError.of(messages + broken_hints(fault.context.run))
    if violations[room:]:
        error.noting(f"these fail too: {name_listing(violation.relation.title for violation in violations[room:])}")
    return error


def _badness(violation: Violation) -> float:
    """A gap without a value is the worst, as it is likely to be the cause of the others."""
    share = float(violation.shares[0])
    if math.isfinite(share):
        return share
    return math.inf


def _causes_first(fault: Unmet) -> list[AccountImbalance]:
    """By Walras' law a leak shows again in the account of the redundant market, which is not to blame."""
    symbols = fault.context.layout.model.symbol
    markets = [violation.relation for violation in fault.violations if violation.relation.kind is not Kind.CHECK]
    traded = {reference.name for reference in refs(*markets) if symbols[reference.name].kind in VARIABLE_KINDS}
    return sorted(fault.imbalances, key=lambda imbalance: traded <= imbalance.names)


def _leaking(scenario: str, imbalances: list[AccountImbalance]) -> Diagnostic:
    worst = imbalances[0]
    when = f" in period {worst.period}" if worst.period else ""
    amount = number(abs(worst.receipts - worst.payments))
    headline = f"in `{scenario}` the SAM does not balance{when}: `{worst.account}` leaks {amount}"
    notes = []
    for imbalance in imbalances[:_MOST_ACCOUNTS]:
        receipts = number(imbalance.receipts)
        notes.append(f"`{imbalance.account}` receives {receipts} and pays {number(imbalance.payments)}")
    help = "look for money that one of these pays and nobody receives, such as a tax without revenue or a missing flow"
    return Diagnostic("E0503", headline, worst.span, notes=tuple(notes), help=help)


def _failing(probe: Probe, stage: Stage, violation: Violation) -> Diagnostic:
    """The message for the worst instance of one family."""
    relation = violation.relation
    context = probe.context
    row = violation.table.single(violation.rows[0])
    name = f"`{naming.instance_name(relation, row, 0)}`"
    when = naming.period_of(row, 0)
    if context.mode is Mode.PERIOD:
        when = f" in period {probe.layout.period_name(context.period)}"
    sides = _sides(violation)
    run = f"in `{context.run.name}`"
    if stage is Stage.BENCHMARK:
        code = "E0401"
        headline = f"the benchmark does not satisfy {name}: {sides}"
        help = _timing_remedy(probe.layout.model, relation)
        help = help or "correct the equation or its calibration; `~` for `=` makes a value a mere guess"
    elif stage is Stage.NO_UNKNOWN:
        code = "E0403"
        headline = f"{run}, {name} has no variable left to adjust{when}, and fails: {sides}"
        help = "free a parameter in it, or leave this instance out with a condition or `drop`"
    elif relation.kind is Kind.CHECK:
        code = "E0502"
        headline = f"{run}, the check {name} fails{when}: {sides}"
        help = "the equations were solved, so either they or the check do not say what was meant"
    else:
        code = "E0502"
        headline = f"{run}, the redundant equation {name} fails{when}: {sides}"
        help = "Walras' law is broken: some agent spends more or less than it receives; `flow` statements show which"
    return Diagnostic(code, headline, relation.span, notes=_notes(probe, violation, row), help=help)


def _sides(violation: Violation) -> str:
    left = violation.left[0]
    right = violation.right[0]
    if violation.relation.inequality and left < right:
        return f"{number(left)} is below {number(right)}"
    return f"{number(left)} against {number(right)}"


def _notes(probe: Probe, violation: Violation, row: IndexTable) -> tuple[str, ...]:
    relation = violation.relation
    notes = []
    if relation.description:
        notes.append(relation.description)
    notes += _evidence(probe, violation, row)
    if relation.lower or relation.upper:
        notes.append("a complementarity holds if neither side is broken and one of them binds")
    others = violation.rows[1:]
    if len(others):
        table = violation.table
        names = [naming.instance_name(relation, table, k) + naming.period_of(table, k) for k in others[:_MOST_EXAMPLES]]
        notes.append(f"{plural(len(others), 'more instance')} of it fail, such as {listing(names)}")
    return tuple(notes)


def _evidence(probe: Probe, violation: Violation, row: IndexTable) -> list[str]:
    """Why a side has no value, if that is the trouble; or else the terms of the instance."""
    gap = probe.written.relation[violation.relation.name].gap
    if not math.isfinite(violation.left[0] - violation.right[0]):
        found = culprit(probe, gap.right, row) or culprit(probe, gap.left, row)
        if found:
            origins = sources(probe, found.operand, found.table)
            return [f"it holds {found.cause}", *(origin.text for origin in origins)]
    return ["its terms are\n" + "\n".join(probe.term_lines(violation.relation, row))]


def _timing_remedy(model: FlatModel, relation: Relation) -> str:
    """The remedy if the benchmark may fail only because it is taken for a steady state."""
    variables = [reference for reference in refs(relation) if model.symbol[reference.name].kind in VARIABLE_KINDS]
    shifted = [reference for reference in variables if reference.when.shift is not None]
    if model.time is None or not shifted:
        return ""
    if model.time.forward:
        solved = [other for other in model.relations if other.kind in SOLVED_KINDS]
        led = next(reference for reference in refs(relation, *solved) if looks_ahead(model, reference))
        return (
            f"`lead({led.name})` at {led.span} makes the model look forward, so its benchmark must be a steady state; "
            f"for a year-by-year model declare `{led.name}` with `stock`"
        )
    lagged = [reference.name for reference in shifted if not reference.when.ahead]
    if not lagged:
        return ""
    advice = f"if `{lagged[0]}` moves at the benchmark, declare it with `stock` and write `lead({lagged[0]}) = ...`"
    return f"the benchmark has `lag` removed: {advice}"
