"""Tests a model away from its benchmark, where unit prices and zero rates no longer hide its mistakes."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from cgelang.diagnose.check import dormant, homogeneity
from cgelang.diagnose.failures.dispatch import explain
from cgelang.errors import CgeError, Diagnostic, Fault, listing, number, plural
from cgelang.ir import expressions as ir
from cgelang.ir.model import Family
from cgelang.ir.walk import walk
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.flows import unmapped
from cgelang.runtime.state import naming
from cgelang.support.numerics import numerics

_COMMENTS = re.compile(r'"(?:\\.|[^"\\\n])*"|#[^\n]*')


@dataclass
class Audit:
    passed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    exit_status: int = 0

    def fail(self, diagnostics: list[Diagnostic], status: int) -> None:
        self.errors += diagnostics
        self.exit_status = self.exit_status or status


def audit(calibrated: CalibratedModel) -> Audit:
    """Faults of the benchmark and the baseline are raised, as in a solve; the rest are collected."""
    baseline, model = calibrated.solve(), calibrated.model
    found = Audit(
        [
            f"the benchmark and the baseline hold ({plural(baseline.checks.unknowns, 'unknown')})",
            *(fact.text for fact in baseline.checks.passed),
        ]
    )
    found.warnings += baseline.checks.warnings
    with numerics():
        nudged_zeros = {symbol.name: dormant.nudged_zeros(calibrated, symbol) for symbol in dormant.dormant(calibrated)}
        if any(change.kind == "numeraire" for change in model.closure):
            faults = homogeneity.faults(calibrated, nudged_zeros)
            found.warnings += [fault for fault in faults if fault.code.startswith("W")]
            if errors := [fault for fault in faults if fault.code.startswith("E")]:
                found.fail(errors, 1)
            else:
                found.passed.append("the equations are homogeneous in the numeraire")
        else:
            found.skipped.append("homogeneity is not tested, as the model has no `numeraire`")
        if (
            model.flows
            or any(c.kind == "redundant" for c in model.closure)
            or any(r.kind == "check" for r in model.relations)
        ):
            _wake(calibrated, nudged_zeros, found)
            _try_scenarios(calibrated, found)
    _uncovered(calibrated, found)
    _unused(calibrated, found)
    return found


def _wake(calibrated: CalibratedModel, nudged_zeros: dict[str, np.ndarray], found: Audit) -> None:
    sound = {}
    for name, values in nudged_zeros.items():
        symbol = calibrated.model.symbol[name]
        if (verdict := dormant.wake(calibrated, symbol, values)) is None:
            sound[symbol.title] = f"`{symbol.title}`"
        elif verdict.code.startswith("E"):
            found.fail([verdict], 3)
        else:
            found.warnings.append(verdict)
    if sound:
        found.passed.append(f"the accounts add up with each dormant parameter woken: {listing(sound.values(), 12)}")


def _try_scenarios(calibrated: CalibratedModel, found: Audit) -> None:
    """The model's own shocks move relative prices, which no dormant parameter may do. Paths would take too long."""
    solved = []
    for scenario in calibrated.model.scenarios if calibrated.layout.periods is None and not found.errors else ():
        if scenario.changes is not None:
            try:
                solved.append(calibrated.solve(scenario.name).name)
            except (Fault, CgeError) as fault:
                error = explain(fault) if isinstance(fault, Fault) else fault
                found.fail([d for d in error.diagnostics[:1] if d not in found.errors], error.exit_status)
    if solved:
        found.passed.append(f"the accounts add up in {plural(len(solved), 'scenario')}")


def _uncovered(calibrated: CalibratedModel, found: Audit) -> None:
    base = calibrated.base
    for sam, (mapped, _) in base.flows.items():
        cells, data = unmapped(base, sam, mapped), base.get(sam)[0]
        if not len(cells):
            found.passed.append(f"every nonzero cell of `{sam}` has a flow")
            continue
        largest = cells[np.argsort(-np.abs(data[cells]))][:40]
        notes = (
            listing((f"`{naming.cell_name(calibrated.layout, sam, k)}` = {number(data[k])}" for k in largest), 40),
        )
        headline = (
            f"no flow covers {plural(len(cells), 'nonzero cell')} of `{sam}`, "
            "so their accounts are not tested for balance"
        )
        span = calibrated.model.symbol[sam].span
        found.warnings.append(Diagnostic("W0601", headline, span, "", notes, "add a `flow` statement for each"))


def _unused(calibrated: CalibratedModel, found: Audit) -> None:
    """A name counts as used if any other statement holds it, even one of a variant that is not chosen."""
    model = calibrated.model

    def words(text: str) -> list[str]:
        bare = _COMMENTS.sub(
            lambda match: " ".join(re.findall(r"\{([^{}]*)\}", match[0])) if match[0][0] == '"' else "", text
        )
        return re.findall(r"[^\W\d]\w*", bare)

    everywhere = Counter(
        word for source in calibrated.layout.build.module.sources if not source.library for word in words(source.text)
    )
    read = {node.name for node in walk(model) if isinstance(node, ir.Ref | ir.SetName)}
    idle: list[Family] = [s for s in model.symbols if s.kind in ("param", "set", "map", "sam") and s.name not in read]
    idle = [
        f
        for f in (*idle, *model.unused)
        if f.span and not f.span.source.library and everywhere[f.title.rpartition(".")[2]] == 1
    ]
    for family in [f for f in idle if not (model.time and f.name == model.time.name) and f.name not in model.shown][
        :10
    ]:
        span = family.span and family.span._replace(via=None)
        found.warnings.append(
            Diagnostic("W0602", f"`{family.title}` is never used", span, help="remove it, or use it where it was meant")
        )
    if not idle:
        found.passed.append("every declaration is used")
