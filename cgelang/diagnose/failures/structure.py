"""Systems whose equations and unknowns do not pair up."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from cgelang.diagnose.failures import tally, wording
from cgelang.errors import CgeError, ModelError, listing, plural
from cgelang.ir.model import Change, FlatModel
from cgelang.ir.walk import refs
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.systems.system import System
from cgelang.solver import Parts, unmatched_parts

_SMALL_PART = 40
NUMERAIRE = "only relative prices are determined: fix one price with `numeraire`"


def pattern_of(system: System) -> csr_array:
    """Which unknowns each equation holds; a complementarity holds those of its bounds too."""
    whole = system.jacobian(np.ones(system.size))
    whole = csr_array((np.ones(whole.nnz, np.float32), whole.indices, whole.indptr), shape=whole.shape)
    if system.pairs is None:
        return whole
    rows, lower, upper = system.pairs
    owners = np.arange(system.rows)
    owners[lower[lower >= 0]], owners[upper[upper >= 0]] = rows[lower >= 0], rows[upper >= 0]
    return csr_array((np.ones(system.rows), (owners, np.arange(system.rows)))) @ whole


def closure_kinds(model: FlatModel) -> Counter[str]:
    return Counter(change.kind for change in model.closure)


def closing_of(system: System) -> list[Change]:
    """The `fix` and `free` statements that set this run apart: its own, or else the model's."""
    model = system.context.layout.model
    scenario = model.scenario.get(system.context.run.name)
    own = [change for change in (scenario and scenario.changes) or () if change.kind in ("fix", "free")]
    return own or [change for change in model.closure if change.kind in ("fix", "free", "calibrate")]


def _freeable(system: System, fixed: set[str]) -> list[str]:
    """Parameters that share an equation with what was fixed: first those that the model frees somewhere."""
    layout = system.context.layout
    model, near = layout.model, Counter[str]()
    for relation in model.relations:
        names = {reference.name for reference in refs(relation.gap) if reference.when.run == "now"}
        if relation.kind in ("eq", "let") and names & fixed:
            near.update(name for name in names - system.unknowns.keys() - fixed if model.symbol[name].kind == "param")
    freed = set(re.findall(r"\bfree\s+(\w+)", " ".join(source.text for source in layout.build.module.sources)))
    excess = (system.equation_rows - system.size) // system.periods
    ranked = sorted(near, key=lambda name: (name not in freed, layout.cells_of(name).size != excess, -near[name], name))
    return [f"`{name}`" for name in ranked if "." not in name][:6]


def _names_several(system: System, change: Change) -> bool:
    whole = not change.cell.subscripts and system.context.layout.cells_of(change.cell.name).size > 1
    return whole or bool(change.domain.binders)


def not_square(system: System) -> CgeError:
    pattern = pattern_of(system)
    return mismatch(system, pattern, unmatched_parts(pattern))


def mismatch(system: System, pattern: csr_array, parts: Parts) -> CgeError:
    layout = system.context.layout
    model, excess, closing = layout.model, system.equation_rows - system.size, closing_of(system)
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
        if layout.is_stock(name) and layout.periods:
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
        if (
            excess == -system.periods
            and closure_kinds(model)["redundant"] > closure_kinds(model)["numeraire"]
            and not gaps
        ):
            headline += ": the numeraire is missing" if not closure_kinds(model)["numeraire"] else ""
            help = f"{NUMERAIRE}, for each `redundant` equation"
    elif (
        excess == system.periods
        and closure_kinds(model)["numeraire"] > closure_kinds(model)["redundant"]
        and len(fixed) <= len(freed)
    ):
        *others, span = (change.span for change in model.closure if change.kind == "numeraire")
        markets = [r.title for r in model.relations if r.kind == "eq" and "." not in r.title]
        help = (
            "with a numeraire fixed, Walras' law makes one market-clearing equation follow from the rest: "
            f"mark one instance with `redundant`, from {listing((f'`{m}`' for m in reversed(markets)), 6)}"
        )
        if others:
            notes.append(f"there is another `numeraire` at {others[0]}")
            help = "remove one; if there are two price levels, Walras' law makes a market `redundant` in each"
    elif wide := [c for c in model.closure if c.kind == "numeraire" and _names_several(system, c)]:
        span, help = wide[0].span, f'the numeraire is one price: choose one cell, as in `{wide[0].cell.name}["label"]`'
    elif fixed and (candidates := _freeable(system, fixed)):
        help = (
            f"each cell that is fixed needs one that adjusts instead: `free` a parameter, such as {listing(candidates)}"
        )
    else:
        help = "`drop` an equation, or mark it `redundant` if it follows from the others, or `free` a parameter"
    if not len(unused) and max(len(parts.over_rows), len(parts.under_columns)) > _SMALL_PART / 4:
        notes += tally.tallies(system)
    return ModelError("E0404", headline, span, notes=notes, help=help)
