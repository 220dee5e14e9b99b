"""What is verified after every solve: the SAM's balance, redundant equations, checks and expectations."""

from __future__ import annotations

from cgelang.errors import Diagnostic, number, plural
from cgelang.runtime.faults import Unmet
from cgelang.runtime.runs.engine import SOLVED, Engine
from cgelang.runtime.runs.flows import AccountImbalance, Flows
from cgelang.runtime.state import naming
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import REDUNDANT, Equations, Violation


class Verifier:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._flows: dict[str, Flows] = {}

    def flows(self, run: Run) -> Flows:
        context = ReadContext(run, Mode.BENCHMARK) if run is run.base else ReadContext.of(run)
        if kept := self._flows.get(context.mode):
            kept.context.point_at(run, context.period)
        if not kept or not kept.builder.still_valid():
            self._flows[context.mode] = Flows(context)
        return self._flows[context.mode]

    def verify(self, run: Run, first: int = 1) -> None:
        """A path is verified from period number `first` on: before that it is its reference, verified already."""
        mode: Mode = Mode.PATH if run.period is None else Mode.STEADY
        period = first if run.period is None else run.period
        leaks: list[AccountImbalance] = []
        accounts = 0
        if run.layout.model.flows:
            flows = self.flows(run)
            flows.rebuild()
            leaks, accounts = flows.leaks(first if run.period is None else 1)
        redundant = self.engine.equations(run, mode, period, SOLVED, REDUNDANT)
        checks = self.engine.equations(run, mode, period, ("check",))
        if (misses := redundant.misses() + checks.misses()) or leaks:
            raise Unmet("after", checks.context, misses, leaks)
        run.checks.passed += [
            *([PassedCheck(Subject.ACCOUNTS, f"the SAM balances ({plural(accounts, 'account')})")] if accounts else []),
            *(
                PassedCheck(Subject.REDUNDANT_EQUATION, f"the redundant equation `{title}` holds")
                for title in _titles(redundant)
            ),
            *(PassedCheck(Subject.USER_CHECK, f"the check `{title}` holds") for title in _titles(checks)),
        ]
        expected = self.engine.equations(run, mode, period, ("expect",)).misses()
        run.checks.warnings += [_surprise(run, miss) for miss in expected[:3]]


def _titles(equations: Equations) -> list[str]:
    return list(dict.fromkeys(family.relation.title for family in equations.families))


def _surprise(run: Run, miss: Violation) -> Diagnostic:
    relation, row = miss.relation, int(miss.rows[0])
    name = f"`{naming.instance_name(relation, miss.table, row)}`{naming.period_of(miss.table, row)}"
    what = (
        relation.description[:1].lower() + relation.description[1:] or f"the expectation `{relation.title}` is not met"
    )
    notes = [f"{name} has {number(miss.left[0])} against {number(miss.right[0])}"]
    notes += [f"{plural(len(miss.rows), 'instance')} are affected"] if len(miss.rows) > 1 else []
    span = relation.span.outermost if relation.span else None
    help = "the equations hold, but check that the solution makes economic sense"
    return Diagnostic("W0501", f"in `{run.name}`, {what}", span, "", tuple(notes), help)
