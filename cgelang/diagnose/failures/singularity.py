"""Square systems without a unique solution."""

import numpy as np

from cgelang.diagnose.failures import wording
from cgelang.diagnose.failures.roots import accumulated_variables
from cgelang.diagnose.failures.structure import closing_of, closure_kinds, mismatch
from cgelang.diagnose.failures.wording import NUMERAIRE_REMEDY, Draft
from cgelang.errors import CgeError, ModelError, SolveError, name_listing
from cgelang.ir.kinds import Kind
from cgelang.ir.walk import refs
from cgelang.runtime.indexing.tables import TIME
from cgelang.runtime.runs.horizon import UNIT_ROOT_REMEDY
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import BASELINE
from cgelang.runtime.systems.equations import TINY
from cgelang.runtime.systems.system import System
from cgelang.solver import Singular, unmatched_parts
from cgelang.support.arrays import Ints

_MOST_ROWS_READ = 50
"""The rows come most guilty first, and these are enough to see what they have in common."""
_NEAR_ZERO = 1e-6
"""An unknown this far below its usual size has no rate of change to speak of."""
_SAME_RATE = 1e-3
"""A null direction is known to a few digits, so rates this close are the same, and rates this small are none."""
_MOST_MOVERS = 0.8
"""If this share of what moves has one rate, the rest are taken for prices or values that follow from those."""


def singular(system: System, failure: Singular) -> CgeError:
    """The error for a singular Jacobian."""
    pattern = system.incidence()
    parts = unmatched_parts(pattern)
    if len(parts.unmatched_rows):
        return mismatch(system, pattern, parts)
    rows = np.asarray(failure.rows)
    scaled = _scaling_together(system, failure)
    draft = _general_account(system, rows, np.asarray(failure.columns), scaled)
    if not _sharpened_by_timing(draft, system, rows, scaled):
        _sharpen_by_structure(draft, system, rows, scaled)
    freed = [change.cell.name for change in closing_of(system) if change.kind is not Kind.FIX]
    if freed:
        draft.notes.append(f"{name_listing(freed)} must have an effect on what is held fixed")
    run = system.context.run
    before_any_shock = failure.share == 0 or run is run.base or run.name == BASELINE
    error = ModelError if before_any_shock else SolveError
    headline = f"{wording.setting_of(system)} has no unique solution: {draft.headline}"
    return error("E0405", headline, draft.span, notes=draft.notes, help=draft.help)


def _general_account(system: System, rows: Ints, columns: Ints, scaled: Ints | None) -> Draft:
    """What can be said of any singular system."""
    draft = Draft("its equations are not independent")
    draft.help = (
        "replace one of these equations by one that determines those unknowns, or `drop` it and `fix` one of them"
    )
    if len(rows):
        written = rows[rows < system.written]
        draft.span = wording.row_span(system, written[0] if len(written) else rows[0])
    if scaled is not None:
        names = wording.columns_listed(system, scaled)
        draft.notes.append(f"multiplying all of these by any number gives another solution: {names}")
    if len(rows) > 1:
        draft.notes.append(f"these equations depend on each other: {wording.rows_listed(system, rows)}")
    undetermined = wording.columns_listed(system, columns)
    if scaled is None and undetermined:
        draft.notes.append(f"these unknowns are left undetermined: {undetermined}")
    return draft


def _sharpened_by_timing(draft: Draft, system: System, rows: Ints, scaled: Ints | None) -> bool:
    """Look for a cause in the ends of a path, or in the starting guesses. False if there is none."""
    context = system.context
    run = context.run
    time = run.layout.model.time
    if _only_at_a_flat_end(system, rows):
        _blame_flat_end(draft, system, rows)
    elif time and time.forward and run is run.base and scaled is None and _any_led(system, rows):
        draft.help = (
            "a model that looks forward starts from a steady state, and this one has none, or many. "
            "If many (a unit root), choose one: declare every benchmark value with `=`, and none with `~`. "
            "If none, end `time` with `terminal given`"
        )
    elif len(rows) == 1 and context.origin is None:
        draft.headline = f"{wording.row_name(system, rows[0])} has no slope at the starting guesses"
        draft.help = "give its variables other guesses (`~`), away from zero, and check that they do not cancel"
    elif time and context.mode is Mode.STEADY and run is not run.base and (scaled is None or run.name != BASELINE):
        cause = "With a unit root the steady state depends on the path"
        draft.help += f". {cause}: leave out `--steady`, and {UNIT_ROOT_REMEDY}"
    else:
        return False
    return True


def _blame_flat_end(draft: Draft, system: System, rows: Ints) -> None:
    model = system.context.layout.model
    equations = wording.rows_listed(system, rows)
    draft.headline = f"{equations} says nothing, as `terminal flat` makes its lead equal the present"
    draft.help = "close the last period with the asset: `eq euler: (if t < last(t) then ... else lead(B) - B) = 0`"
    assets = accumulated_variables(model)
    if assets and not any(symbol.kind is Kind.STOCK or symbol.lagged for symbol in model.symbols):
        draft.span = model.symbol[assets[0]].span
        draft.help = f"nothing is inherited from the past: declare the asset with `stock`, probably `stock {assets[0]}`"


def _sharpen_by_structure(draft: Draft, system: System, rows: Ints, scaled: Ints | None) -> None:
    """Look for one flat equation, or a scale that nothing sets."""
    if len(rows) == 1:
        draft.headline = f"{wording.row_name(system, rows[0])} has no slope at that point"
        draft.help = (
            "a power of a variable that is zero does this: pair the equation with it, as in `cost >= p perp x >= 0`"
        )
    elif scaled is not None and _is_scale_over_time(system, scaled):
        draft.headline = "nothing sets its scale"
        draft.span = wording.column_symbol(system, scaled[0]).span
        draft.help = (
            "the model grows in levels or has a unit root: divide by the trend, "
            "or end `time` with `terminal given`, which needs no steady state"
        )
    elif scaled is not None and not closure_kinds(system.context.layout.model)[Kind.NUMERAIRE]:
        draft.headline = "the numeraire is missing"
        draft.span = wording.column_symbol(system, scaled[0]).span
        draft.help = f"{NUMERAIRE_REMEDY}, and by Walras' law mark one market-clearing equation `redundant`"
    elif scaled is not None:
        draft.help = (
            "if these are prices, the numeraire must be one of them; if they are quantities, `fix` one to set the scale"
        )


def _is_scale_over_time(system: System, scaled: Ints) -> bool:
    """Whether what has no scale is inherited from the past, in a model with no sign of markets and prices."""
    model = system.context.layout.model
    if model.flows or closure_kinds(model)[Kind.REDUNDANT] or system.context.mode is not Mode.STEADY:
        return False
    symbols = [wording.column_symbol(system, column) for column in scaled[:_MOST_ROWS_READ]]
    return model.time is not None and any(symbol.kind is Kind.STOCK or symbol.lagged for symbol in symbols)


def _any_led(system: System, rows: Ints) -> bool:
    relations = [system.block_of(row)[0].family.relation for row in rows[:_MOST_ROWS_READ]]
    return any(reference.when.ahead for reference in refs(*relations))


def _only_at_a_flat_end(system: System, rows: Ints) -> bool:
    layout = system.context.layout
    time = layout.model.time
    if time is None or not time.flat or system.context.mode is not Mode.PATH or not len(rows):
        return False
    last = layout.period_name(layout.horizon)
    places = [system.block_of(row) for row in rows[:_MOST_ROWS_READ] if row < system.written]
    return all(block.family.table.labels(row)[TIME] == last for block, row in places)


def _scaling_together(system: System, failure: Singular) -> Ints | None:
    """The unknowns that the null direction multiplies by one factor, if it leaves nearly all others alone."""
    if failure.direction is None:
        return None
    declared = slice(system.declared)
    x = failure.x[declared]
    sound = np.flatnonzero(np.abs(x) > _NEAR_ZERO * np.maximum(system.scale[declared], TINY))
    rates = np.real(failure.direction[declared])[sound] / x[sound]
    moving = np.abs(rates) > _SAME_RATE * np.abs(rates).max(initial=0.0)
    if moving.sum() <= 1:
        return None
    together = moving & (np.abs(rates / np.median(rates[moving]) - 1) < _SAME_RATE)
    if together.sum() <= max(1, _MOST_MOVERS * moving.sum()):
        return None
    return np.asarray(sound[together])
