"""Tests a model away from its benchmark, where unit prices and zero rates no longer hide its mistakes."""

from dataclasses import dataclass, field

import numpy as np

from cgelang.diagnose.check import dormant, homogeneity
from cgelang.diagnose.check.unused import unused_declarations
from cgelang.diagnose.failures.dispatch import explain
from cgelang.diagnose.failures.in_blocks import HINT_CODE
from cgelang.errors import CgeError, Diagnostic, Fault, ModelError, SolveError, listing, name_listing, number, plural
from cgelang.ir.kinds import Kind
from cgelang.ir.model import FlatModel
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs.flows import unmapped
from cgelang.runtime.state import naming
from cgelang.support.arrays import Floats

_MOST_NAMES = 12
_MOST_CELLS = 40


@dataclass
class Audit:
    """What `check` found."""

    passed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    exit_status: int = 0

    def add(self, diagnostic: Diagnostic, status: int) -> None:
        """Add a warning or an error. The first error decides the exit status."""
        if diagnostic.is_warning:
            self.warnings.append(diagnostic)
        elif diagnostic not in self.errors:
            self.errors.append(diagnostic)
            self.exit_status = self.exit_status or status


def audit(calibrated: CalibratedModel) -> Audit:
    """Faults of the benchmark and the baseline are raised, as in a solve; the rest are collected."""
    checks = calibrated.solve().checks
    found = Audit()
    if checks.unknowns:
        found.passed.append(f"the benchmark and the baseline hold ({plural(checks.unknowns, 'unknown')})")
    else:
        found.skipped.append("there are no unknowns, so nothing was solved")
    found.passed += [fact.text for fact in checks.passed]
    found.warnings += checks.warnings
    with calibrated.working():
        nudged_zeros = {}
        for symbol in dormant.dormant_parameters(calibrated):
            nudged_zeros[symbol.name] = dormant.nudged(calibrated, symbol)
        _test_homogeneity(calibrated, nudged_zeros, found)
        if _has_accounts(calibrated.model):
            _wake_each(calibrated, nudged_zeros, found)
            _try_scenarios(calibrated, found)
    _find_uncovered_cells(calibrated, found)
    unused = unused_declarations(calibrated.layout.build)
    found.warnings += unused
    if not unused:
        found.passed.append("every declaration is used")
    return found


def _has_accounts(model: FlatModel) -> bool:
    """Whether anything is verified after a solve that a leak could break."""
    has_redundant = any(change.kind is Kind.REDUNDANT for change in model.closure)
    has_checks = any(relation.kind is Kind.CHECK for relation in model.relations)
    return bool(model.flows) or has_redundant or has_checks


def _test_homogeneity(calibrated: CalibratedModel, nudged_zeros: dict[str, Floats], found: Audit) -> None:
    if not any(change.kind is Kind.NUMERAIRE for change in calibrated.model.closure):
        found.skipped.append("homogeneity is not tested, as the model has no `numeraire`")
        return
    faults = homogeneity.faults(calibrated, nudged_zeros)
    for fault in faults:
        found.add(fault, ModelError.exit_status)
    if all(fault.is_warning for fault in faults):
        found.passed.append("the equations are homogeneous in the numeraire")


def _wake_each(calibrated: CalibratedModel, nudged_zeros: dict[str, Floats], found: Audit) -> None:
    sound = []
    for name, values in nudged_zeros.items():
        symbol = calibrated.model.symbol[name]
        verdict = dormant.wake(calibrated, symbol, values)
        if verdict is None:
            sound.append(symbol.title)
        else:
            found.add(verdict, SolveError.exit_status)
    if sound:
        found.passed.append(
            f"the accounts add up with each dormant parameter woken: {name_listing(sound, _MOST_NAMES)}"
        )


def _try_scenarios(calibrated: CalibratedModel, found: Audit) -> None:
    """The model's own shocks move relative prices, which no dormant parameter may do. Paths would take too long."""
    if calibrated.layout.periods is not None or found.errors:
        return
    solved = 0
    for name in _scenario_names(calibrated):
        try:
            calibrated.solve(name)
        except Fault as fault:
            error = explain(fault)
            hints = [diagnostic for diagnostic in error.diagnostics if diagnostic.code == HINT_CODE]
            for diagnostic in (error.diagnostics[0], *hints):
                found.add(diagnostic, error.exit_status)
        except CgeError as error:
            found.add(error.diagnostics[0], error.exit_status)
        else:
            solved += 1
    if solved:
        found.passed.append(f"the accounts add up in {plural(solved, 'scenario')}")


def _scenario_names(calibrated: CalibratedModel) -> list[str]:
    """Those that need no further variants."""
    names: list[str] = []
    for scenario in calibrated.model.scenarios:
        if scenario.changes is not None:
            names += calibrated.members(scenario.name) if scenario.is_family else [scenario.name]
    return names


def _find_uncovered_cells(calibrated: CalibratedModel, found: Audit) -> None:
    base = calibrated.base
    for sam, rebuilt in base.flows.items():
        cells = unmapped(base, sam, rebuilt.cells)
        if not len(cells):
            found.passed.append(f"every nonzero cell of `{sam}` has a flow")
            continue
        data = base.get(sam)[0]
        largest = cells[np.argsort(-np.abs(data[cells]))][:_MOST_CELLS]
        facts = [f"`{naming.cell_name(calibrated.layout, sam, cell)}` = {number(data[cell])}" for cell in largest]
        count = plural(len(cells), "nonzero cell")
        headline = f"no flow covers {count} of `{sam}`, so their accounts are not tested for balance"
        span = calibrated.model.symbol[sam].span
        notes = (listing(facts, _MOST_CELLS),)
        found.warnings.append(Diagnostic("W0601", headline, span, notes=notes, help="add a `flow` statement for each"))
