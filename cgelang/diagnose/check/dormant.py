"""Wakes the parameters that are a literal zero, to see whether the accounts still add up."""

import numpy as np

from cgelang.diagnose.failures.dispatch import explain
from cgelang.errors import CgeError, Diagnostic, Fault, number
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS, Kind
from cgelang.ir.model import Symbol
from cgelang.ir.walk import refs, walk
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Equations
from cgelang.support.arrays import Floats

_NUDGE = 0.01
"""A rate of one percent: small enough for any model to solve."""
_SPREAD = 0.3
"""Cells differ by up to this share, since a uniform tax often leaves relative prices, and so a leak, at zero."""
_MEASURABLE = 5e-4
"""An effect well above the tolerance of the checks, and too small to make the solve hard."""
_NO_EFFECT = 1e-13
_NO_YARDSTICK = 0.5
"""What moves by this share of its own size was zero, or nearly."""
_TRIALS = (1.0, -1.0, 0.05)
"""Multiples of the nudge to try in turn, as a parameter may allow only one sign, or only a small value."""


def dormant_parameters(calibrated: CalibratedModel) -> list[Symbol]:
    """The parameters that are written as zero, and that a scenario could shock."""
    model = calibrated.model
    references = refs(*model.relations, *model.flows)
    used = {reference.name for reference in references if reference.when.run is ir.Reading.NOW}
    used -= calibrated.solve().unknowns(1, calibrated.layout.horizon).keys()
    used -= calibrated.overrides.keys()
    found = []
    for symbol in model.symbols:
        shockable = symbol.kind is Kind.PARAM and not symbol.shaped_domain and not symbol.needs_benchmark
        if shockable and symbol.name in used and _is_written_zero(symbol):
            found.append(symbol)
    return found


def _is_written_zero(symbol: Symbol) -> bool:
    return all(isinstance(node, ir.Listed | ir.LabelNode) or node == ir.ZERO for node in walk(symbol.formula))


def _mentions(name: str, *nodes: ir.Node) -> bool:
    return any(reference.name == name for reference in refs(*nodes))


def nudged(calibrated: CalibratedModel, symbol: Symbol) -> Floats:
    """Values just off zero that differ by cell, raised if they would be lost in their equations. A switch is 1."""
    name = symbol.name
    run = calibrated.base.frozen(1)
    equations = Equations(ReadContext(run, Mode.STEADY), calibrated.engine.roles, SOLVED_KINDS)
    size = calibrated.layout.cells_of(name).size
    shifts = [node for node in walk(*calibrated.model.relations) if isinstance(node, ir.When)]
    if name in equations.context.instant or _mentions(name, *shifts):
        return np.ones((1, size))
    gaps = [family.gap for family in equations.families if _mentions(name, family.relation)]
    before = [gap.sized() for gap in gaps]
    values = _NUDGE * (1 + _SPREAD * np.sin(np.arange(size))).reshape(1, size)
    run.values[name] = values
    moves = [np.abs(gap.value() - old.value) / old.size for gap, old in zip(gaps, before, strict=True)]
    return values * _enlargement(moves)


def _enlargement(moves: list[Floats]) -> float:
    """By how much to multiply a nudge that moved things by these shares, for its effect to be measurable."""
    effect = 0.0
    for shares in moves:
        effect = max(effect, float(np.max(np.where(shares < _NO_YARDSTICK, shares, 0.0), initial=0.0)))
    if _NO_EFFECT < effect < _MEASURABLE / 2:
        return _MEASURABLE / effect
    return 1.0


def _solved(calibrated: CalibratedModel, symbol: Symbol, values: Floats) -> Run:
    def shock(run: Run) -> None:
        run.values[symbol.name] = values

    typical = values.mean() if values.size else 0
    return calibrated.evaluate(shocks=shock, child=f"{symbol.title} = {number(typical)}")


def wake(calibrated: CalibratedModel, symbol: Symbol, values: Floats) -> Diagnostic | None:
    """An error if the accounts break, and a warning if the model cannot be solved off zero."""
    for multiple in _TRIALS:
        try:
            _solve_measurably(calibrated, symbol, multiple * values)
        except (Fault, CgeError) as fault:
            if isinstance(fault, Unmet) and _breaks_accounts(fault):
                return _leak(symbol, fault)
        else:
            return None
    headline = f"`{symbol.title}` could not be tested: the model has no solution with it just off zero"
    return Diagnostic("W0603", headline, symbol.span, help="try it in a scenario")


def _solve_measurably(calibrated: CalibratedModel, symbol: Symbol, values: Floats) -> None:
    """Solve with these values, and again with larger ones if little moved: an amount needs more than a rate to show."""
    run = _solved(calibrated, symbol, values)
    moves = [np.abs(run.by_period(name) / run.reference.by_period(name) - 1) for name in run.unknowns()]
    enlargement = _enlargement(moves)
    is_switch = (values == 1).all()
    if enlargement == 1 or is_switch:
        return
    try:
        _solved(calibrated, symbol, enlargement * values)
    except (Fault, CgeError) as fault:
        # If it is a rate after all, there may be no solution, which is no fault of the model's.
        if isinstance(fault, Unmet) and _breaks_accounts(fault):
            raise


def _breaks_accounts(fault: Unmet) -> bool:
    equality_fails = any(not violation.relation.inequality for violation in fault.violations)
    return fault.stage is Stage.AFTER_SOLVE and (equality_fails or bool(fault.imbalances))


def _leak(symbol: Symbol, fault: Unmet) -> Diagnostic:
    cause = explain(fault).diagnostics[0]
    headline = f"the accounts add up only while `{symbol.title}` is zero"
    help = "whatever it takes from one agent must reach another: add it to that agent's income and the flows"
    return Diagnostic("E0602", headline, symbol.span, notes=(cause.headline, *cause.notes), help=help)
