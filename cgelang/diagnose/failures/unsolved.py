"""A solve that found no solution: how far it got, what resists, and what left its domain."""

from __future__ import annotations

import numpy as np

from cgelang.diagnose.failures import wording
from cgelang.diagnose.failures.not_finite import culprit, sources
from cgelang.diagnose.probe import Probe, single
from cgelang.errors import CgeError, ModelError, SolveError, Span, listing, number
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.systems.system import System
from cgelang.solver import NoConvergence, OutsideDomain

_ROWS_TRIED = 3


def _outside(
    system: System, x: np.ndarray, share: float, rows: np.ndarray | None = None
) -> tuple[list[str], Span | None]:
    """Notes on the first expression that has no value or no slope at x, and its place."""
    context = system.context
    context.set_shock_share(share)
    if context.mode != Mode.MIDDLE:
        # The run has failed, so its arrays may hold the trial point; unknowns are read as they stand, unblended.
        system.scatter(x, context.run, context.period)
        context.instant.update(system.unknowns)
    lost = np.flatnonzero(~np.isfinite(system.residual(x))) if rows is None else rows
    probe = Probe(context)
    for row in lost[:_ROWS_TRIED]:
        block, within = system.block_of(row)
        family = block.family
        if block.hidden:
            within = int((~np.isfinite(np.broadcast_to(family.gap.value(), family.table.size))).argmax())
        written, table = probe.written.relation[family.relation.name], single(family.table, within)
        sides = [side for gap in (written.gap, written.lower, written.upper) if gap for side in (gap.left, gap.right)]
        for slopes in (False, True):
            if found := next(filter(None, (culprit(probe, side, table, slopes) for side in sides)), None):
                name = f"`{naming.instance_name(family.relation, table, 0)}`{naming.period_of(table, 0)}"
                origins = sources(probe, found.operand, found.table, depth=2) if context.origin is None else []
                return [f"{name} meets {found.cause}", *origins], found.span
    return [], None


def outside_domain(system: System, failure: OutsideDomain) -> CgeError:
    notes, span = _outside(system, failure.x, 1.0, np.asarray(failure.rows))
    guessed = system.context.origin is None
    headline = (
        f"{wording.setting_of(system)} cannot be solved: "
        f"{wording.rows_listed(system, failure.rows[:3])} has no value or slope at the start"
    )
    help = "leave cells that are zero out with a condition; invert a root of zero, as in `x^2 >= p perp x >= 0`"
    help = "give starting guesses (`~`) at which every equation has a value" if guessed else help
    kind = ModelError if guessed or system.context.run.name == "baseline" else SolveError
    return kind("E0504", headline, span or wording.row_span(system, failure.rows[0]), notes=notes, help=help)


def no_convergence(system: System, failure: NoConvergence) -> CgeError:
    context, rows = system.context, np.asarray(failure.rows)
    guessed = context.origin is None
    notes = [f"the equations that resist most: {wording.rows_listed(system, rows[:6])}"] if len(rows) else []
    notes += _runaways(system, failure.x)
    span = wording.row_span(system, rows[0]) if len(rows) else None
    if failure.outside is not None:
        beyond, place = _outside(system, failure.outside, failure.failed_share)
        notes += [f"one step further, {beyond[0]}"] if beyond else []
        span = place or span
    if guessed:
        headline = f"no solution was found for {wording.setting_of(system)} from its starting guesses"
        help = "give guesses (`~`) nearer to the answer, and check that the parameters allow an equilibrium"
    else:
        reached = f"{np.floor(failure.share * 1000) / 10:g}%"
        way = "of the shock" if context.run.name != "baseline" else "of the way from the last solution"
        headline = f"no solution was found for {wording.setting_of(system)}: it can be followed for {reached} {way}"
        help = (
            "there may be no equilibrium beyond that point: try a smaller shock, "
            "other elasticities, or a `perp` bound on what turns negative"
        )
    return SolveError("E0501", headline, span, notes=notes, help=help)


def _runaways(system: System, x: np.ndarray) -> list[str]:
    """The unknowns that have all but vanished or exploded at the last point reached."""
    scale = system.scale[: system.declared]
    sound = np.flatnonzero(scale > 0)
    growth = np.log10(np.maximum(np.abs(x[sound]) / scale[sound], 1e-300))
    far = [k for k in np.argsort(-np.abs(growth))[:4] if abs(growth[k]) > 1.5]
    facts = [
        (
            f"{wording.column_name(system, sound[k])} is {number(x[sound[k]])} "
            f"(its usual size is {number(scale[sound[k]])})"
        )
        for k in far
    ]
    return [f"at that point {listing(facts)}"] if facts else []
