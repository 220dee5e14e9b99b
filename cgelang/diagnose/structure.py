"""Systems that are not square, or are singular, or whose path is not pinned down."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from cgelang.diagnose import tally, wording
from cgelang.errors import CgeError, ModelError, SolveError, listing, plural
from cgelang.runtime.faults import Indeterminate
from cgelang.runtime.store import NEXT
from cgelang.runtime.system import System
from cgelang.semantics.model import VARIABLE_KINDS, Change, FlatModel
from cgelang.semantics.order import is_next_stock
from cgelang.semantics.walk import refs
from cgelang.solver import Parts, Singular, unmatched_parts

_SMALL_PART = 40
_NUMERAIRE = "only relative prices are determined: fix one price with `numeraire`"


def _pattern(system: System) -> csr_array:
    """Which unknowns each equation holds; a complementarity holds those of its bounds too."""
    whole = system.jacobian(np.ones(system.size))
    whole = csr_array((np.ones(whole.nnz, np.float32), whole.indices, whole.indptr), shape=whole.shape)
    if system.pairs is None:
        return whole
    rows, lower, upper = system.pairs
    owners = np.arange(system.rows)
    owners[lower[lower >= 0]], owners[upper[upper >= 0]] = rows[lower >= 0], rows[upper >= 0]
    return csr_array((np.ones(system.rows), (owners, np.arange(system.rows)))) @ whole


def _kinds(model: FlatModel) -> Counter[str]:
    return Counter(change.kind for change in model.closure)


def _closing(system: System) -> list[Change]:
    """The `fix` and `free` statements that set this run apart: its own, or else the model's."""
    model = system.frame.space.model
    scenario = model.scenario.get(system.frame.run.name)
    own = [change for change in (scenario and scenario.changes) or () if change.kind in ("fix", "free")]
    return own or [change for change in model.closure if change.kind in ("fix", "free", "calibrate")]


def _freeable(system: System, fixed: set[str]) -> list[str]:
    """Parameters that share an equation with what was fixed: first those that the model frees somewhere."""
    space = system.frame.space
    model, near = space.model, Counter[str]()
    for relation in model.relations:
        names = {reference.name for reference in refs(relation.gap) if reference.when.run == "now"}
        if relation.kind in ("eq", "let") and names & fixed:
            near.update(name for name in names - system.unknowns.keys() - fixed if model.symbol[name].kind == "param")
    freed = set(re.findall(r"\bfree\s+(\w+)", " ".join(source.text for source in space.build.module.sources)))
    excess = (system.equation_rows - system.size) // system.periods
    ranked = sorted(near, key=lambda name: (name not in freed, space.layout(name).size != excess, -near[name], name))
    return [f"`{name}`" for name in ranked if "." not in name][:6]


def not_square(system: System) -> CgeError:
    pattern = _pattern(system)
    return _mismatch(system, pattern, unmatched_parts(pattern))


def _mismatch(system: System, pattern: csr_array, parts: Parts) -> CgeError:
    space = system.frame.space
    model, excess, closing = space.model, system.equation_rows - system.size, _closing(system)
    counts = f"{plural(system.written, 'equation')} for {plural(system.declared, 'unknown')}"
    verdict = f"{abs(excess):,} too {'many' if excess > 0 else 'few'}" if excess else "but they do not pair up"
    headline = f"{wording.setting_of(system)} has {counts}, {verdict}"
    unused = np.flatnonzero(np.bincount(pattern.indices, minlength=system.size)[: system.declared] == 0)
    fixed = {change.cell.name for change in closing if change.kind == "fix"}
    freed = {change.cell.name for change in closing if change.kind != "fix"}
    span, notes, help = (closing[0].span if closing else None), [], ""
    if closing:
        notes.append("its closure says " + listing(dict.fromkeys(f"`{c.kind} {c.cell.name}`" for c in closing)))
    if len(parts.over_rows):
        unknowns = wording.columns_listed(system, parts.over_columns)
        notes.append(
            f"over-determined: {wording.rows_listed(system, parts.over_rows)}, which must all hold through {unknowns}"
        )
        if len(parts.over_rows) <= _SMALL_PART and not closing or span is None:
            span = wording.row_span(system, parts.over_rows[parts.over_rows < system.written][-1])
    if len(unused):
        span = wording.column_span(system, unused[0])
        notes.append(f"no equation holds {wording.columns_listed(system, unused)}")
        name = system.cell_of(unused[0])[0].removesuffix(NEXT)
        help = f"give `{name}` an equation, `fix` it, or declare it with `param`"
        if space.is_stock(name) and space.periods:
            help = (
                f"a stock is known at the start of a period: write `lead({name}) = ...`, "
                "or declare it with `var` and use `lag`"
            )
        elif model.symbol[name].kind == "param":
            help = f"`{name}` has no effect on the equations there, so it cannot be solved for"
    elif len(parts.under_columns):
        notes.append(f"under-determined: {wording.columns_listed(system, parts.under_columns)}")
        gaps = tally.holes(system)
        notes += [note for _, note in gaps]
        span = gaps[0][0].span if gaps else span or wording.column_span(system, parts.under_columns[0])
        help = (
            "add the missing equation, or `fix` as many variables as are freed"
            if freed
            else "add an equation, or `fix` one of these"
        )
        if excess == -system.periods and _kinds(model)["redundant"] > _kinds(model)["numeraire"] and not gaps:
            headline += ": the numeraire is missing" if not _kinds(model)["numeraire"] else ""
            help = f"{_NUMERAIRE}, for each `redundant` equation"
    elif (
        excess == system.periods
        and _kinds(model)["numeraire"] > _kinds(model)["redundant"]
        and len(fixed) <= len(freed)
    ):
        span = next(change.span for change in model.closure if change.kind == "numeraire")
        markets = [r.title for r in model.relations if r.kind == "eq" and "." not in r.title]
        help = (
            "with a numeraire fixed, Walras' law makes one market-clearing equation follow from the rest: "
            f"mark one instance with `redundant`, from {listing((f'`{m}`' for m in reversed(markets)), 6)}"
        )
    elif fixed and (candidates := _freeable(system, fixed)):
        help = (
            f"each cell that is fixed needs one that adjusts instead: `free` a parameter, such as {listing(candidates)}"
        )
    else:
        help = "`drop` an equation, or mark it `redundant` if it follows from the others, or `free` a parameter"
    if not len(unused) and max(len(parts.over_rows), len(parts.under_columns)) > _SMALL_PART / 4:
        notes += tally.tallies(system)
    return ModelError("E0404", headline, span, notes=notes, help=help)


def singular(system: System, failure: Singular) -> CgeError:
    pattern = _pattern(system)
    if len((parts := unmatched_parts(pattern)).unmatched_rows):
        return _mismatch(system, pattern, parts)
    run, model = system.frame.run, system.frame.space.model
    rows = np.asarray(failure.rows)
    notes = [f"these equations depend on each other: {wording.rows_listed(system, rows)}"] if len(rows) else []
    span = wording.row_span(system, next((row for row in rows if row < system.written), rows[0])) if len(rows) else None
    headline = f"{wording.setting_of(system)} has no unique solution: its equations are not independent"
    help = (
        "replace one of the dependent equations by one that determines these unknowns, "
        "or `drop` it and `fix` one of them"
    )
    scaled = _scaling_together(system, failure)
    if scaled is not None:
        notes.insert(
            0,
            f"multiplying all of these by any number gives another solution: {wording.columns_listed(system, scaled)}",
        )
        help = "their common scale is free, as under constant returns: `fix` one, and mark an equation `redundant`"
        if not _kinds(model)["numeraire"]:
            headline = f"{wording.setting_of(system)} has no unique solution: the numeraire is missing"
            span = wording.column_span(system, scaled[0])
            help = f"{_NUMERAIRE}, and by Walras' law mark one market-clearing equation `redundant`"
    elif undetermined := wording.columns_listed(system, np.asarray(failure.columns)):
        notes.append(f"these unknowns are left undetermined: {undetermined}")
    if system.frame.space.periods and system.frame.mode == "steady" and run is not run.base and scaled is None:
        help += (
            "; with a unit root the steady state depends on the path: write `terminal flat`, and leave out `--steady`"
        )
    if closing := [c for c in _closing(system) if c.kind != "fix"]:
        notes.append(
            f"{listing(dict.fromkeys(f'`{c.cell.name}`' for c in closing))} must have an effect on what is held fixed"
        )
    at_start = failure.share == 0 or run is run.base or run.reference is run.base or run.name == "baseline"
    return (ModelError if at_start else SolveError)("E0405", headline, span, notes=notes, help=help)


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


def indeterminate(fault: Indeterminate) -> CgeError:
    system, count = fault.system, abs(fault.excess)
    model, scenario = system.frame.space.model, system.frame.run.name
    names = list(dict.fromkeys(system.cell_of(column)[0] for column in fault.columns[:200] if column < system.declared))
    if fault.excess < 0:
        headline = (
            f"`{scenario}` has no stable path: it has {plural(count, 'explosive root')} too many (Blanchard and Kahn)"
        )
        suspects = sorted(names, key=lambda name: model.symbol[name].kind != "stock")[:5]
        notes = [
            f"no path that settles down can start from the given past of {listing(f'`{name}`' for name in suspects)}"
        ]
        help = (
            "a price or a choice that can jump must be a `var`, not a `stock`; "
            "a debt needs a rule that stops its growth"
        )
    else:
        accumulated = _accumulated(model)
        suspects = [name for name in accumulated if name in names] or accumulated or names
        headline = (
            f"the path of `{scenario}` is not pinned down: "
            f"it lacks {plural(count, 'initial condition')} (Blanchard and Kahn)"
        )
        notes = [
            (
                f"nothing ties down the first value of {listing((f'`{name}`' for name in suspects), 5)}, "
                "which is free to jump"
            )
        ]
        help = "what is inherited from the past should be declared with `stock`" + (
            f": probably `stock {suspects[0]}`" if suspects else ""
        )
    return ModelError("E0406", headline, model.symbol[suspects[0]].span if suspects else None, notes=notes, help=help)


def _accumulated(model: FlatModel) -> list[str]:
    """Variables with a law of motion: an equation that holds their present and next value, and no other lead."""
    found = []
    for relation in model.relations:
        now = [r for r in refs(relation.gap) if r.when.run == "now" and model.symbol[r.name].kind in VARIABLE_KINDS]
        led = {r.name for r in now if r.when.ahead and not is_next_stock(model, r)}
        if relation.kind == "eq" and len(led) == 1 and led <= {r.name for r in now if r.when.shift is None}:
            found += [name for name in led if model.symbol[name].kind == "var"]
    return list(dict.fromkeys(found))
