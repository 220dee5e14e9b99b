"""Square systems without a unique solution."""

from __future__ import annotations

import numpy as np

from cgelang.diagnose.failures import wording
from cgelang.diagnose.failures.roots import accumulated_variables
from cgelang.diagnose.failures.structure import NUMERAIRE, closing_of, closure_kinds, mismatch, pattern_of
from cgelang.errors import CgeError, ModelError, SolveError, listing
from cgelang.ir.walk import refs
from cgelang.runtime.indexing.tables import TIME
from cgelang.runtime.runs.horizon import UNIT_ROOT_REMEDY
from cgelang.runtime.state.context import Mode
from cgelang.runtime.systems.system import System
from cgelang.solver import Singular, unmatched_parts


def singular(system: System, failure: Singular) -> CgeError:
    pattern = pattern_of(system)
    if len((parts := unmatched_parts(pattern)).unmatched_rows):
        return mismatch(system, pattern, parts)
    context, rows = system.context, np.asarray(failure.rows)
    run, model = context.run, context.layout.model
    cause = "its equations are not independent"
    notes = [f"these equations depend on each other: {wording.rows_listed(system, rows)}"] if len(rows) > 1 else []
    span = wording.row_span(system, next((row for row in rows if row < system.written), rows[0])) if len(rows) else None
    if (scaled := _scaling_together(system, failure)) is not None:
        notes.insert(
            0,
            f"multiplying all of these by any number gives another solution: {wording.columns_listed(system, scaled)}",
        )
    elif undetermined := wording.columns_listed(system, np.asarray(failure.columns)):
        notes.append(f"these unknowns are left undetermined: {undetermined}")
    help = "replace one of these equations by one that determines those unknowns, or `drop` it and `fix` one of them"
    if _only_at_a_flat_end(system, rows):
        cause = f"{wording.rows_listed(system, rows)} says nothing, as `terminal flat` makes its lead equal the present"
        help = "close the last period with the asset: `eq euler: (if t < last(t) then ... else lead(B) - B) = 0`"
        if not any(s.kind == "stock" or s.lagged for s in model.symbols) and (assets := accumulated_variables(model)):
            span = model.symbol[assets[0]].span
            help = f"nothing is inherited from the past: declare the asset with `stock`, probably `stock {assets[0]}`"
    elif model.time and model.time.forward and run is run.base and scaled is None and _any_led(system, rows):
        help = (
            "a model that looks forward starts from a steady state, and this one has none, or many. "
            "If many (a unit root), choose one: declare every benchmark value with `=`, and none with `~`"
        )
    elif len(rows) == 1 and context.origin is None:
        cause = f"{wording.row_name(system, rows[0])} has no slope at the starting guesses"
        help = "give its variables other guesses (`~`), away from zero, and check that they do not cancel"
    elif (
        model.time
        and context.mode == Mode.STEADY
        and run is not run.base
        and (scaled is None or run.name != "baseline")
    ):
        help += f". With a unit root the steady state depends on the path: leave out `--steady`, and {UNIT_ROOT_REMEDY}"
    elif len(rows) == 1:
        cause = f"{wording.row_name(system, rows[0])} has no slope at that point"
        help = "a power of a variable that is zero does this: pair the equation with it, as in `cost >= p perp x >= 0`"
    elif scaled is not None and not closure_kinds(model)["numeraire"]:
        cause, span = "the numeraire is missing", wording.column_span(system, scaled[0])
        help = f"{NUMERAIRE}, and by Walras' law mark one market-clearing equation `redundant`"
    elif scaled is not None:
        help = (
            "if these are prices, the numeraire must be one of them; if they are quantities, `fix` one to set the scale"
        )
    if freed := dict.fromkeys(f"`{change.cell.name}`" for change in closing_of(system) if change.kind != "fix"):
        notes.append(f"{listing(freed)} must have an effect on what is held fixed")
    kind = ModelError if failure.share == 0 or run is run.base or run.name == "baseline" else SolveError
    return kind("E0405", f"{wording.setting_of(system)} has no unique solution: {cause}", span, notes=notes, help=help)


def _any_led(system: System, rows: np.ndarray) -> bool:
    return any(ref.when.ahead for row in rows[:50] for ref in refs(system.block_of(row)[0].family.relation))


def _only_at_a_flat_end(system: System, rows: np.ndarray) -> bool:
    layout = system.context.layout
    if not (layout.model.time and layout.model.time.flat and system.context.mode == Mode.PATH and len(rows)):
        return False
    places = (system.block_of(row) for row in rows[:50] if row < system.written)
    return all(block.family.table.labels(row)[TIME] == layout.period_name(layout.horizon) for block, row in places)


def _scaling_together(system: System, failure: Singular) -> np.ndarray | None:
    """The unknowns that the null direction multiplies by one factor, if it leaves all others alone."""
    if failure.direction is None:
        return None
    x, step = failure.x[: system.declared], np.real(failure.direction[: system.declared])
    sound = np.flatnonzero(np.abs(x) > 1e-6 * np.maximum(system.scale[: system.declared], 1e-300))
    rates = step[sound] / x[sound]
    moving = np.abs(rates) > 1e-3 * np.abs(rates).max(initial=0.0)
    together = moving & (np.abs(rates / np.median(rates[moving]) - 1) < 1e-3) if moving.sum() > 1 else moving & False
    return sound[together] if together.sum() > max(1, 0.8 * moving.sum()) else None
