"""Wakes the parameters that are a literal zero, to see whether the accounts still add up."""

from __future__ import annotations

from functools import partial

import numpy as np

from cgelang.diagnose.failures.dispatch import explain
from cgelang.errors import CgeError, Diagnostic, Fault, number
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS
from cgelang.ir.model import Symbol
from cgelang.ir.walk import refs, walk
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.unmet import Stage, Unmet
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Equations

_NUDGE = 0.01
_MEASURABLE = 5e-4
"""An effect well above the tolerance of the checks, and too small to make the solve hard."""


def dormant(calibrated: CalibratedModel) -> list[Symbol]:
    model = calibrated.model
    used = {reference.name for reference in refs(*model.relations, *model.flows) if reference.when.run == "now"}
    used -= calibrated.solve().unknowns(1, calibrated.layout.horizon).keys() | calibrated.overrides.keys()
    candidates = (
        s
        for s in model.symbols
        if s.kind == "param" and s.name in used and not s.shaped_domain and not s.needs_benchmark
    )
    return [
        s for s in candidates if all(isinstance(n, ir.Listed | ir.LabelNode) or n == ir.ZERO for n in walk(s.formula))
    ]


def nudged_zeros(calibrated: CalibratedModel, symbol: Symbol) -> np.ndarray:
    """Values just off zero that differ by cell, raised if they would be lost in their equations. A switch is 1."""
    run = calibrated.base.frozen(1)
    equations = Equations(ReadContext(run, Mode.STEADY), calibrated.engine.roles, SOLVED_KINDS)
    shape = 1, calibrated.layout.cells_of(symbol.name).size
    shifts = (node for node in walk(*calibrated.model.relations) if isinstance(node, ir.When))
    if symbol.name in equations.context.instant or any(reference.name == symbol.name for reference in refs(*shifts)):
        return np.ones(shape)
    gaps = [f.gap for f in equations.families if any(reference.name == symbol.name for reference in refs(f.relation))]
    before = [gap.sized() for gap in gaps]
    values = run.values[symbol.name] = _NUDGE * (1 + 0.3 * np.sin(np.arange(shape[1]))).reshape(shape)
    moves = [np.abs(gap.value() - old) / size for gap, (old, size) in zip(gaps, before, strict=True)]
    return _measurable(values, _largest_share(moves))


def _largest_share(shares: list[np.ndarray]) -> float:
    """Leaves out what moves by more than its own size: it was zero, and so is no yardstick."""
    return max((float(np.max(np.where(share < 0.5, share, 0.0), initial=0.0)) for share in shares), default=0.0)


def _measurable(values: np.ndarray, effect: float) -> np.ndarray:
    return values * _MEASURABLE / effect if 1e-13 < effect < _MEASURABLE / 2 else values


def _assign(name: str, values: np.ndarray, run: Run) -> None:
    run.values[name] = values


def _solved(calibrated: CalibratedModel, symbol: Symbol, values: np.ndarray) -> Run:
    label = f"{symbol.title} = {number(values.mean()) if values.size else 0}"
    return calibrated.evaluate(shocks=partial(_assign, symbol.name, values), child=label)


def wake(calibrated: CalibratedModel, symbol: Symbol, values: np.ndarray) -> Diagnostic | None:
    """An error if the accounts break, and a warning if the model cannot be solved off zero."""
    for trial in (values, -values, values / 20):
        try:
            run = _solved(calibrated, symbol, trial)
            pairs = ((run.by_period(name), run.reference.by_period(name)) for name in run.unknowns())
            larger = _measurable(trial, _largest_share([np.abs(new / old - 1) for new, old in pairs]))
            if larger is not trial and not (trial == 1).all():
                _try_larger(calibrated, symbol, larger)
        except (Fault, CgeError) as fault:
            if isinstance(fault, Unmet) and _breaks_accounts(fault):
                cause = explain(fault).diagnostics[0]
                headline = f"the accounts add up only while `{symbol.title}` is zero"
                help = (
                    "whatever it takes from one agent must reach another: add it to that agent's income and the flows"
                )
                return Diagnostic("E0602", headline, symbol.span, "", (cause.headline, *cause.notes), help)
        else:
            return None
    headline = f"`{symbol.title}` could not be tested: the model has no solution with it just off zero"
    return Diagnostic("W0603", headline, symbol.span, help="try it in a scenario")


def _try_larger(calibrated: CalibratedModel, symbol: Symbol, values: np.ndarray) -> None:
    """An amount of money needs more than a rate to show. If it is a rate after all, there may be no solution."""
    try:
        _solved(calibrated, symbol, values)
    except (Fault, CgeError) as fault:
        if isinstance(fault, Unmet) and _breaks_accounts(fault):
            raise


def _breaks_accounts(fault: Unmet) -> bool:
    return fault.stage is Stage.AFTER_SOLVE and bool(
        fault.imbalances or any(not miss.relation.inequality for miss in fault.violations)
    )
