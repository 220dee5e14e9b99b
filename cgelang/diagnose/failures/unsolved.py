"""A solve that found no solution: how far it got, what resists, and what left its domain."""

from typing import NamedTuple

import numpy as np

from cgelang.diagnose.failures import wording
from cgelang.diagnose.failures.not_finite import Culprit, culprit, sources
from cgelang.diagnose.probe import Probe
from cgelang.errors import CgeError, ModelError, SolveError, Span, listing, number
from cgelang.ir.model import Relation
from cgelang.runtime.indexing.rows import first_row, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import BASELINE
from cgelang.runtime.systems.equations import TINY
from cgelang.runtime.systems.system import System
from cgelang.solver import NoConvergence, OutsideDomain
from cgelang.support.arrays import Floats, Ints
from cgelang.support.limits import FACTORISATIONS

_ROWS_TRIED = 3
"""Each try compiles an equation, and rows without a value tend to share their cause."""
_MOST_RESISTING = 6
_MOST_RUNAWAYS = 4
_RUNAWAY_DIGITS = 1.5
"""An unknown at thirty times its usual size, or a thirtieth, is on its way to infinity or to zero."""
_OTHER_STEADY_STATE = (
    "the path may lead to another steady state than the one that follows from the benchmark. "
    "If so, give guesses near it, or end `time` with `terminal given`"
)


class _Breach(NamedTuple):
    """Notes on an expression that has no value or no slope, and its place."""

    notes: list[str]
    span: Span | None


def _breach(system: System, x: Floats, share: float, rows: Ints | None = None) -> _Breach:
    """The first expression that fails at x, in these rows or in those that have no value."""
    context = system.context
    context.set_shock_share(share)
    if context.mode is not Mode.MIDDLE:
        # The run has failed, so its arrays may hold the trial point; unknowns are read as they stand, unblended.
        system.scatter(x, context.run, context.period)
        context.instant.update(system.unknowns)
    if rows is None:
        rows = np.flatnonzero(~np.isfinite(system.residual(x)))
    probe = Probe(context)
    for row in rows[:_ROWS_TRIED]:
        block, within = system.block_of(row)
        family = block.family
        if block.hidden:
            within = first_row(~np.isfinite(per_row(family.gap.value(), family.table.size)))
        table = family.table.single(within)
        found = _culprit_in(probe, probe.written.relation[family.relation.name], table)
        if found:
            notes = [f"{naming.dated_name(family.relation, table, 0)} meets {found.cause}"]
            if context.origin is None:
                notes += [origin.text for origin in sources(probe, found.operand, found.table, depth=0)]
            return _Breach(notes, found.span)
    return _Breach([], None)


def _culprit_in(probe: Probe, written: Relation, row: IndexTable) -> Culprit | None:
    """An operation without a value in any side of a relation; failing that, one without a slope."""
    sides = []
    for gap in (written.gap, written.lower, written.upper):
        if gap:
            sides += [gap.left, gap.right]
    for slopes in (False, True):
        for side in sides:
            found = culprit(probe, side, row, slopes)
            if found:
                return found
    return None


def outside_domain(system: System, failure: OutsideDomain) -> CgeError:
    """The error for equations that cannot be evaluated where the solve starts."""
    rows = np.asarray(failure.rows)
    breach = _breach(system, failure.x, 1.0, rows)
    equations = wording.rows_listed(system, rows[:_ROWS_TRIED])
    headline = f"{wording.setting_of(system)} cannot be solved: {equations} has no value or slope at the start"
    guessed = system.context.origin is None
    if guessed:
        help = "give starting guesses (`~`) at which every equation has a value"
    else:
        help = "leave cells that are zero out with a condition; invert a root of zero, as in `x^2 >= p perp x >= 0`"
    error = ModelError if guessed or system.context.run.name == BASELINE else SolveError
    return error("E0504", headline, breach.span or wording.row_span(system, rows[0]), notes=breach.notes, help=help)


def no_convergence(system: System, failure: NoConvergence) -> CgeError:
    """The error for a solve that stopped short."""
    rows = np.asarray(failure.rows)
    notes = []
    span = None
    if len(rows):
        notes.append(f"the equations that resist most: {wording.rows_listed(system, rows[:_MOST_RESISTING])}")
        span = wording.row_span(system, rows[0])
    notes += _runaways(system, failure.x)
    if failure.outside is not None:
        breach = _breach(system, failure.outside, failure.failed_share)
        if breach.notes:
            notes.append(f"one step further, {breach.notes[0]}")
        span = breach.span or span
    headline = f"no solution was found for {wording.setting_of(system)}"
    if failure.at_limit:
        notes.append("the solver stopped at its own limit on work without headway, so a solution may still exist")
    if system.context.origin is None:
        help = "give guesses (`~`) nearer to the answer, and check that the parameters allow an equilibrium"
        if failure.at_limit:
            help = f"{_more_work()}; or {help}"
        return SolveError("E0501", f"{headline} from its starting guesses", span, notes=notes, help=help)
    reached = f"{np.floor(failure.share * 1000) / 10:g}%"  # rounded down, so that it never reads 100%
    way = "the way from the last solution" if system.context.run.name == BASELINE else "the shock"
    help = (
        "there may be no equilibrium beyond that point: try a smaller shock, "
        "other elasticities, or a `perp` bound on what turns negative"
    )
    if system.context.mode is Mode.PATH and system.context.run.end is not None:
        notes.append(_OTHER_STEADY_STATE)
    if failure.at_limit:
        help = f"{_more_work()}; or try a smaller shock"
    return SolveError("E0501", f"{headline}: it can be followed for {reached} of {way}", span, notes=notes, help=help)


def _more_work() -> str:
    return f"raise the limit with the environment variable {FACTORISATIONS.variable}, now {FACTORISATIONS.value}"


def _runaways(system: System, x: Floats) -> list[str]:
    """A note on the unknowns that have all but vanished or exploded at the last point reached, if any have."""
    scale = system.scale[: system.declared]
    columns = np.flatnonzero(scale > 0)
    digits = np.abs(np.log10(np.maximum(np.abs(x[columns]) / scale[columns], TINY)))
    furthest = np.argsort(-digits)[:_MOST_RUNAWAYS]
    facts = []
    for column in columns[furthest[digits[furthest] > _RUNAWAY_DIGITS]]:
        name = wording.column_name(system, column)
        facts.append(f"{name} is {number(x[column])} (its usual size is {number(scale[column])})")
    if not facts:
        return []
    return [f"at that point {listing(facts)}"]
