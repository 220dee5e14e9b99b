"""Systems whose equations and unknowns do not pair up."""

import re
from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from cgelang.diagnose.failures import in_blocks, tally, wording
from cgelang.diagnose.failures.wording import NUMERAIRE_REMEDY, Draft
from cgelang.errors import CgeError, ModelError, listing, name_listing, plural
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import SOLVED_KINDS, Kind
from cgelang.ir.model import Change, FlatModel
from cgelang.ir.walk import refs
from cgelang.runtime.systems.system import System
from cgelang.solver import Parts, unmatched_parts
from cgelang.support.arrays import Ints

_SMALL_PART = 40
"""An over-determined part of up to so many equations is local enough for its last one to be worth pointing at."""
_FEW_TO_LIST = 10
"""A larger part cannot be taken in from a list, so counts by set and label are added."""
_MOST_SUGGESTIONS = 6


def closure_kinds(model: FlatModel) -> Counter[Kind]:
    """How many statements of each kind the closure has."""
    return Counter(change.kind for change in model.closure)


def closing_of(system: System) -> list[Change]:
    """The `fix` and `free` statements that set this run apart: its own, or else the model's."""
    model = system.context.layout.model
    scenario = model.scenario.get(system.context.run.name)
    if scenario and scenario.changes:
        own = [change for change in scenario.changes if change.kind in (Kind.FIX, Kind.FREE)]
        if own:
            return own
    return [change for change in model.closure if change.kind in (Kind.FIX, Kind.FREE, Kind.CALIBRATE)]


def not_square(system: System) -> CgeError:
    """The error for more equations than unknowns, or fewer."""
    pattern = system.incidence()
    return mismatch(system, pattern, unmatched_parts(pattern))


def mismatch(system: System, pattern: csr_array, parts: Parts) -> CgeError:
    """The error for a system with these over- and under-determined parts."""
    closing = closing_of(system)
    draft = Draft(_counts(system))
    if closing:
        draft.span = closing[0].span
        draft.notes.append("its closure says " + name_listing(f"{c.kind} {c.cell.name}" for c in closing))
    if len(parts.over_rows):
        _note_over_determined(draft, system, parts, bool(closing))
    uses = np.bincount(pattern.indices, minlength=system.size)[: system.declared]
    unused = np.flatnonzero(uses == 0)
    if len(unused):
        _blame_unused(draft, system, unused)
    elif len(parts.under_columns):
        _blame_missing_equation(draft, system, parts.under_columns, closing)
    else:
        _blame_extra_equation(draft, system, closing)
    if _excess(system) > 0:
        _blame_double_claims(draft, system)
    if not len(unused) and max(len(parts.over_rows), len(parts.under_columns)) > _FEW_TO_LIST:
        draft.notes += tally.tallies(system)
    return ModelError("E0404", draft.headline, draft.span, notes=draft.notes, help=draft.help)


def _excess(system: System) -> int:
    """How many more equations than unknowns there are."""
    return system.equation_rows - system.size


def _counts(system: System) -> str:
    excess = _excess(system)
    verdict = "but they do not pair up"
    if excess > 0:
        verdict = f"{excess:,} too many"
    elif excess < 0:
        verdict = f"{-excess:,} too few"
    counts = f"{plural(system.written, 'equation')} for {plural(system.declared, 'unknown')}"
    return f"{wording.setting_of(system)} has {counts}, {verdict}"


def _note_over_determined(draft: Draft, system: System, parts: Parts, closed: bool) -> None:
    equations = wording.rows_listed(system, parts.over_rows)
    unknowns = wording.columns_listed(system, parts.over_columns)
    draft.notes.append(f"over-determined: {equations}, which must all hold through {unknowns}")
    if draft.span is None or (len(parts.over_rows) <= _SMALL_PART and not closed):
        draft.span = wording.row_span(system, parts.over_rows[parts.over_rows < system.written][-1])


def _blame_unused(draft: Draft, system: System, unused: Ints) -> None:
    """Some unknowns stand in no equation."""
    symbol = wording.column_symbol(system, unused[0])
    name = symbol.name
    draft.span = symbol.span
    draft.notes.append(f"no equation holds {wording.columns_listed(system, unused)}")
    if symbol.kind is Kind.STOCK and system.context.layout.periods:
        draft.help = (
            f"a stock is known at the start of a period: write `lead({name}) = ...`, "
            "or declare it with `var` and use `lag`"
        )
    elif symbol.kind is Kind.PARAM:
        draft.help = f"`{name}` has no effect on the equations there, so it cannot be solved for"
    else:
        draft.help = f"give `{name}` an equation, `fix` it, or declare it with `param`"


def _blame_missing_equation(draft: Draft, system: System, columns: Ints, closing: list[Change]) -> None:
    """Some unknowns have too few equations between them."""
    draft.notes.append(f"under-determined: {wording.columns_listed(system, columns)}")
    holes = tally.holes(system)
    draft.notes += [hole.note for hole in holes]
    if holes:
        draft.span = holes[0].relation.span
    draft.span = draft.span or wording.column_symbol(system, columns[0]).span
    counts = closure_kinds(system.context.layout.model)
    if _excess(system) == -system.periods and counts[Kind.REDUNDANT] > counts[Kind.NUMERAIRE] and not holes:
        draft.help = f"{NUMERAIRE_REMEDY}, for each `redundant` equation"
        if not counts[Kind.NUMERAIRE]:
            draft.headline += ": the numeraire is missing"
    elif any(change.kind is not Kind.FIX for change in closing):
        draft.help = "add the missing equation, or `fix` as many variables as are freed"
    else:
        draft.help = "add an equation, or `fix` one of these"


def _blame_extra_equation(draft: Draft, system: System, closing: list[Change]) -> None:
    """Every unknown has an equation, and some equations are left over."""
    model = system.context.layout.model
    fixed = {change.cell.name for change in closing if change.kind is Kind.FIX}
    freed = {change.cell.name for change in closing if change.kind is not Kind.FIX}
    numeraires = [change for change in model.closure if change.kind is Kind.NUMERAIRE]
    one_too_many = _excess(system) == system.periods
    if one_too_many and len(numeraires) > closure_kinds(model)[Kind.REDUNDANT] and len(fixed) <= len(freed):
        _blame_walras(draft, model, numeraires)
        return
    for numeraire in numeraires:
        if _names_several(system, numeraire):
            draft.span = numeraire.span
            draft.help = f'the numeraire is one price: choose one cell, as in `{numeraire.cell.name}["label"]`'
            return
    candidates = _freeable(system, fixed)
    if candidates:
        names = name_listing(candidates)
        draft.help = f"each cell that is fixed needs one that adjusts instead: `free` a parameter, such as {names}"
    else:
        draft.help = "`drop` an equation, or mark it `redundant` if it follows from the others, or `free` a parameter"


def _blame_double_claims(draft: Draft, system: System) -> None:
    """Two blocks may rightly share a variable, so they are blamed only if that accounts for all the excess."""
    claims = in_blocks.double_claims(system)
    per_period = _excess(system) // system.periods
    alike = [claim for claim in claims if claim.alike]
    if sum(claim.cell_count for claim in alike) != per_period:
        alike = [claim for claim in alike if claim.cell_count == per_period]
    if alike:
        draft.notes = [claim.note for claim in alike] + draft.notes
        draft.span = alike[0].span
        draft.help = alike[0].help


def _blame_walras(draft: Draft, model: FlatModel, numeraires: list[Change]) -> None:
    """There are more numeraires than redundant equations."""
    draft.span = numeraires[-1].span
    if len(numeraires) > 1:
        draft.notes.append(f"there is another `numeraire` at {numeraires[0].span}")
        draft.help = "remove one; if there are two price levels, Walras' law makes a market `redundant` in each"
        return
    # Markets tend to be written last.
    own = [r.title for r in reversed(model.relations) if r.kind is Kind.EQ and "." not in r.title]
    draft.help = (
        "with a numeraire fixed, Walras' law makes one market-clearing equation follow from the rest: "
        f"mark one instance with `redundant`, from {listing((f'`{title}`' for title in own), _MOST_SUGGESTIONS)}"
    )


def _names_several(system: System, change: Change) -> bool:
    whole = not change.cell.subscripts and system.context.layout.cells_of(change.cell.name).size > 1
    return whole or bool(change.domain.binders)


def _freeable(system: System, fixed: set[str]) -> list[str]:
    """The user's parameters that share an equation with what was fixed, the likeliest to be freed first."""
    layout = system.context.layout
    model = layout.model
    shared_equations: Counter[str] = Counter()
    for relation in model.relations:
        names = {reference.name for reference in refs(relation.gap) if reference.when.run is ir.Reading.NOW}
        if relation.kind in SOLVED_KINDS and names & fixed:
            given = names - system.unknowns.keys() - fixed
            shared_equations.update(name for name in given if model.symbol[name].kind is Kind.PARAM)
    # The text is searched, so that variants which are not chosen count too.
    text = " ".join(source.text for source in layout.build.module.sources)
    freed_somewhere = set(re.findall(r"\bfree\s+(\w+)", text))
    cells_wanted = _excess(system) // system.periods

    def unlikeliness(name: str) -> tuple[bool, bool, int, str]:
        return name not in freed_somewhere, layout.cells_of(name).size != cells_wanted, -shared_equations[name], name

    own = [name for name in shared_equations if "." not in name]
    return sorted(own, key=unlikeliness)[:_MOST_SUGGESTIONS]
