"""The change in one variable, split into the terms of its equation, or into the cells that the equation reads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.attribution.terms import Instance, Place, by_input, by_term
from cgelang.analysis.outcome import Bars, Display, Outcome
from cgelang.diagnose import explained
from cgelang.diagnose.probe import Probe, single
from cgelang.errors import UsageError, did_you_mean, listing, plural
from cgelang.ir import expressions as ir
from cgelang.ir.model import Gap, Relation, Symbol
from cgelang.ir.walk import refs
from cgelang.output import terminal
from cgelang.results.series import catalogue
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.selection import parsed, rows_labelled
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs import closure
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import BASELINE, Run
from cgelang.runtime.systems.equations import Instances, Role
from cgelang.support.numerics import numerics

_MOST_CELLS = 60
_MOST_ROWS = 14
_COLUMNS = ["scenario", "name", "index", "time", "equation", "term", "contribution", "term_value", "term_reference"]


class _Candidate(NamedTuple):
    rank: tuple[int, int]
    relation: Relation
    row: int


def explain(
    loaded: LoadedModel,
    wanted: str,
    scenario: str,
    equation: str | None = None,
    by: str | None = None,
    period: int | str | None = None,
) -> Outcome:
    import pandas as pd

    if scenario == BASELINE:
        raise UsageError("E0712", "nothing changes in `baseline`", help="name a scenario")
    if by not in (None, "term", "input"):
        raise UsageError("E0712", f"a change cannot be split by `{by}`", help="choose `term` or `input`")
    with explained(), numerics():
        calibrated = loaded.calibrated(loaded.variants_of(scenario))
        chosen = _cells(calibrated, wanted)
        periods = cells.periods_of(calibrated)
        cells.require_period(periods, period)
        solved = calibrated.solve(scenario)
        outcome = Outcome("explanation", f"{wanted} in {terminal.heading(solved)}", {}, [solved])
        run = cells.measured_against(solved, cells.starting_point(solved))
        records = []
        for symbol, cell in chosen:
            moves = np.abs(run.by_period(symbol.name)[:, cell] - run.reference.by_period(symbol.name)[:, cell])
            if symbol.kind == "stock" and len(moves) > 1:
                moves[0] = -1  # no equation decides a stock's first value
            row = int(np.nan_to_num(moves).argmax()) if period is None else periods.index(int(period))
            place = Place(symbol.name, cell, run.period or row + 1)
            instance, others = _instance(calibrated, run, place, equation)
            key = [
                scenario,
                symbol.title,
                "|".join(naming.labels_of(symbol, run.layout.cells_of(symbol.name).table, cell)),
            ]
            when = periods[row] if periods else None
            records += [[*key, when, instance.title, *part] for part in _add(outcome, instance, by, when)]
            if others and len(chosen) == 1:
                outcome.notes.append(f"It also stands in {listing(others, 12)}; `--equation` chooses one.")
    if periods and period is None:
        outcome.notes.append("The period is the one in which the change is largest; `--period` chooses another.")
    outcome.tables["terms"] = pd.DataFrame(records, columns=_COLUMNS).astype({"time": "Int64"})
    outcome.notes = list(dict.fromkeys(outcome.notes))
    outcome.warnings += solved.checks.warnings
    return outcome


def _cells(calibrated: CalibratedModel, wanted: str) -> list[tuple[Symbol, int]]:
    (name, labels), known, layout = parsed(wanted), catalogue(calibrated.model), calibrated.layout
    if name not in known:
        help = did_you_mean(name, known, "name a variable or a report, with labels if you like: 'X[BRD]'")
        raise UsageError("E0906", f"there is no variable or report `{name}`", help=help)
    found = [
        (part, int(k)) for part in known[name] for k in rows_labelled(part, layout.cells_of(part.name).table, labels)
    ]
    if not 0 < len(found) <= _MOST_CELLS:
        part = known[name][0]
        example = naming.cell_name(layout, part.name, 0) if layout.cells_of(part.name).size else name
        headline = f"`{wanted}` has {plural(len(found), 'cell')}" if found else f"there is no cell `{wanted}`"
        raise UsageError("E0906", headline, help=f"name one, such as '{example}'")
    return found


def _instance(calibrated: CalibratedModel, run: Run, place: Place, equation: str | None) -> tuple[Instance, list[str]]:
    """The equation that explains a cell, and the others that hold it."""
    layout, symbol = calibrated.layout, calibrated.model.symbol[place.name]
    title = naming.cell_name(layout, place.name, place.cell)
    if symbol.kind == "report":
        if equation:
            raise UsageError("E0712", f"`{title}` is a report, and stands in no equation", help="remove `--equation`")
        return Instance(run, place, place.period, symbol, single(layout.cells_of(place.name).table, place.cell)), []
    # A stock's value is decided in the period before.
    period = place.period - (symbol.kind == "stock" and run.period is None)
    given = not closure.endogenous_mask(run, place.name)[period if layout.periods else 0, place.cell]
    if period == 0 or (given and symbol.kind == "param" and not equation):
        help = "no equation determines it; `cgelang show` gives its value and its uses"
        raise UsageError("E0712", f"`{title}` is exogenous{' in the first period' * (period == 0)}", help=help)
    found = sorted(_candidates(calibrated, run, place, period), key=lambda candidate: candidate.rank)
    titles = list(dict.fromkeys(candidate.relation.title for candidate in found))
    if equation:
        name, labels = parsed(equation)
        found = [
            c
            for c in found
            if c.relation.title == name
            and c.row in rows_labelled(c.relation, layout.instances_of(c.relation.name).table, labels)
        ]
    if not found:
        help = f"it stands in {listing(titles, 20)}" if titles else "`cgelang show` lists its uses"
        raise UsageError("E0712", f"`{title}` stands in no equation{f' `{equation}`' * bool(equation)}", help=help)
    _, relation, row = found[0]
    instance = Instance(run, place, period, relation, single(layout.instances_of(relation.name).table, row))
    return instance, [f"`{other}`" for other in titles if other != relation.title]


def _candidates(calibrated: CalibratedModel, run: Run, place: Place, period: int) -> Iterator[_Candidate]:
    """The instances that notice a nudge to the cell. Best are those in which it stands alone on one side."""
    context = ReadContext(run, Mode.STEADY if run.period else Mode.PERIOD, period)
    probe, nudged = Probe(context), place.nudged(run)
    for relation in calibrated.model.relations:
        if relation.kind not in ("eq", "let") or all(ref.name != place.name for ref in refs(relation)):
            continue
        table = calibrated.layout.instances_of(relation.name).table
        context.point_at(run, period)
        family = Instances(probe.builder, relation, table)
        terms = [term for term in (family.gap, *family.gap.inputs, family.lower, family.upper) if term]
        before = [per_row(term.value(), table.size) for term in terms]
        context.point_at(nudged, period)
        touched = [per_row(term.value(), table.size) != old for term, old in zip(terms, before, strict=True)]
        marks = calibrated.engine.roles.get(relation.name, np.zeros(table.size))
        rows = np.flatnonzero(touched[0] & (marks != Role.DROPPED))
        gap: Gap = probe.written.relation[relation.name].gap
        for row in rows[:_MOST_CELLS]:
            sides = [s for s, moves in zip((gap.left, gap.right), touched[1:3], strict=True) if moves[row]]
            if any(isinstance(side, ir.Ref) for side in sides):
                rank = 0 if relation.name == place.name else 1 if gap.left in sides else 2
            elif isinstance(gap.left, ir.Ref) and gap.left.name in calibrated.model.movable:
                rank = 5  # this one defines another variable
            else:
                rank = 3 if gap.left in sides else 4
            yield _Candidate((rank, len(rows)), relation, int(row))


def _add(
    outcome: Outcome, instance: Instance, by: str | None, when: int | None
) -> list[tuple[str, float, float, float]]:
    run, place = instance.run, instance.place
    title = naming.cell_name(run.layout, place.name, place.cell) + (f" in {when}" if when is not None else "")
    parts = None if by == "input" else by_term(instance)
    if parts is None and by == "term":
        headline = f"`{title}` is not a term of `{instance.title}` on its own, so the other terms do not add up to it"
        raise UsageError("E0712", headline, instance.family.span, help="use `--by input`, or another `--equation`")
    kind = "term"
    if parts is None or (by is None and len(parts) < 2):
        parts, kind = by_input(instance), "input"
        outcome.notes.append("An input's part is its effect through this equation, as all inputs move together.")
    after, before = place.value(run), place.value(run.reference)
    noise = 1e-11 * max(abs(after), abs(before), *(abs(part[1]) for part in parts))
    left = after - before - sum(part[1] for part in parts)
    if abs(left) > 1e3 * noise + 1e-13:
        parts.append((instance.remainder, left, np.nan, np.nan))

    def row(text: str, part: float, new: float, old: float) -> list[str]:
        share = f"{100 * part / (after - before) + 0.0:.1f}%" if abs(after - before) > noise else ""
        return [text, terminal.figure(old), terminal.figure(new), terminal.figure(part, noise), share]

    ranked = sorted(parts, key=lambda part: -abs(part[1]))
    shown = ranked[:_MOST_ROWS]
    if rest := ranked[_MOST_ROWS:]:
        shown.append((plural(len(rest), f"smaller {kind}"), sum(part[1] for part in rest), np.nan, np.nan))
    rows = [*(row(*part) for part in shown), row(f"= {title}", after - before, after, before)]
    span = instance.family.span
    caption = f"{title}, by the {kind}s of {instance.title}" + (f" ({span.outermost})" if span else "")
    outcome.displays.append(Display([kind, "reference", "scenario", "contribution", "share"], rows, (0,), caption))
    labels, values = [*(part[0] for part in shown), "whole change"], [*(part[1] for part in shown), after - before]
    outcome.charts.append(
        Bars(title, labels, np.array(values), f"What each {kind} of {instance.title} adds to the change")
    )
    return parts
