"""What is verified after every solve: the SAM's balance, redundant equations, checks and expectations."""

from dataclasses import replace

from cgelang.errors import Diagnostic, plural
from cgelang.ir.kinds import Kind
from cgelang.runtime.runs.engine import Engine
from cgelang.runtime.runs.flows import Balance, Flows
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state import naming
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Equations, Role, Violation

_MOST_SURPRISES = 3
"""Expectations tend to fail together, and a long list of warnings goes unread."""


class Verifier:
    """Verifies one run after another, keeping its bound flows for as long as they serve."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._flows: dict[Mode, Flows] = {}

    def flows(self, run: Run) -> Flows:
        """The model's flows, pointed at a run."""
        context = ReadContext(run, Mode.BENCHMARK) if run is run.base else ReadContext.of(run)
        kept = self._flows.get(context.mode)
        if kept:
            kept.context.point_at(run, context.period)
        if not kept or not kept.builder.still_valid():
            self._flows[context.mode] = Flows(context)
        return self._flows[context.mode]

    def verify(self, run: Run, first: int = 1) -> None:
        """A path is verified from period number `first` on: before that it is its reference, verified already."""
        if run.period is None:
            mode = Mode.PATH
            period = first
        else:
            mode = Mode.STEADY
            period = run.period
            first = 1
        balance = Balance(0, [])
        if run.layout.model.flows:
            flows = self.flows(run)
            balance = flows.balance(first)
            flows.builder.note_reads(run.cells_read)
        redundant = self.engine.equations(run, mode, period, role=Role.REDUNDANT)
        checks = self.engine.equations(run, mode, period, (Kind.CHECK,))
        redundant.builder.note_reads(run.cells_read)
        violations = redundant.violations(run.layout.model.tolerance) + checks.violations()
        if violations or balance.imbalances:
            raise Unmet(Stage.AFTER_SOLVE, checks.context, violations, balance.imbalances)
        passed = run.checks.passed
        if balance.tested:
            passed.append(PassedCheck(Subject.ACCOUNTS, f"the SAM balances ({plural(balance.tested, 'account')})"))
        for title in _titles(redundant):
            passed.append(PassedCheck(Subject.REDUNDANT_EQUATION, f"the redundant equation `{title}` holds"))
        for title in _titles(checks):
            passed.append(PassedCheck(Subject.USER_CHECK, f"the check `{title}` holds"))
        surprises = self.engine.equations(run, mode, period, (Kind.EXPECT,)).violations()
        run.checks.warnings += [_surprise(run, violation) for violation in surprises[:_MOST_SURPRISES]]


def _titles(equations: Equations) -> list[str]:
    return list(dict.fromkeys(family.relation.title for family in equations.families))


def _surprise(run: Run, violation: Violation) -> Diagnostic:
    """The warning for an `expect` that is not met."""
    relation = violation.relation
    what = violation.meaning(otherwise=f"the expectation `{relation.title}` is not met")
    notes = violation.notes(naming.dated_name(relation, violation.table, int(violation.rows[0])))
    span = relation.span and relation.span.outermost
    help = "the equations hold, but check that the solution makes economic sense"
    warning = Diagnostic("W0501", f"in `{run.name}`, {what}", span, notes=notes, help=help)
    # A fault of the data is the same in every run, and should be told once.
    for earlier in run.reference.checks.warnings:
        if replace(earlier, headline=warning.headline) == warning:
            return earlier
    return warning
