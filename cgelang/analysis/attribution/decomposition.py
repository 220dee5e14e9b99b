"""How much of each result is due to each shock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cgelang.analysis import cells, shocks
from cgelang.analysis.attribution.splitting import SOUND, UNEXPLAINED, ShockSplit
from cgelang.analysis.cells import Period
from cgelang.analysis.contents import PERIOD_AXIS, AnalysisKind, Bars, Display, Lines
from cgelang.analysis.outcome import Outcome
from cgelang.analysis.shown import ShownCell, ShownResults, shown_results
from cgelang.diagnose import explained
from cgelang.errors import CgeError, Diagnostic, SolveError, UsageError, listing, plural
from cgelang.output import terminal
from cgelang.results.changes import percent_change
from cgelang.results.from_runs import solution_of
from cgelang.results.names import followed_names
from cgelang.results.viewing import require_period
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.ends import refuse_moving_end, refuse_other_ends
from cgelang.runtime.runs.slopes import Move
from cgelang.runtime.state.run import BASELINE, Run
from cgelang.support.arrays import Floats, Ints
from cgelang.support.number_formats import figure, percent
from cgelang.support.numerics import numerics

if TYPE_CHECKING:
    import pandas as pd

_CAPTION = "What each shock adds to the change"
_WHOLE = "whole change"
# What a table or a chart can hold.
_MOST_COLUMNS = 6
_MOST_BARS = 15
_WIDEST_HEADING = 14
_NOISE = 1e-8  # as a share of a result's floor: a smaller part is shown as 0
_SMALLEST_ERROR = 1e-15  # no claim is made to be more exact than a float
_SAME_REFERENCE = 1e-9  # values that differ by less than this share were computed alike


def decompose(loaded: LoadedModel, scenario: str, *, only: Sequence[str], by: str, period: Period) -> Outcome:
    """Split the change in each result among all that differs from the reference, grouped as `shocks.grouped` says."""
    if scenario == BASELINE:
        raise UsageError("E0710", "`baseline` has no shocks to decompose", help="name a scenario")
    variants = loaded.variants_of(scenario)
    names = followed_names([loaded.build_with(variants).model], only)
    with explained(), numerics():
        calibrated = loaded.calibrated(variants)
        require_period(cells.horizon_of(calibrated), period)
        run = calibrated.solve(scenario)
        _refuse_later_news(calibrated, run)
        refuse_other_ends(run, "a decomposition")
        refuse_moving_end(run, "a decomposition")
        moves = shocks.grouped(run, by)
    if not moves:
        help = "its statements leave every exogenous value where the reference has it"
        raise UsageError("E0710", f"`{scenario}` shocks nothing", help=help)
    return _outcome(_split(calibrated, run, moves, names), by, period)


def _refuse_later_news(calibrated: CalibratedModel, run: Run) -> None:
    time = calibrated.model.time
    if time is None or not time.forward or calibrated.steady:
        return
    first = run.first_difference
    if all(step.date <= first for step in (*run.steps, *run.reference.steps)):
        return
    cause = "it is announced before its parent, so its path has two surprises"
    help = "announce it with its parent or later"
    if run.parents != (run.reference,):
        cause = f"news comes after it first differs from `{run.reference.name}`, so its path has two surprises"
        help = "announce all that differs in one period, and no earlier than what the two share"
    raise UsageError("E0710", f"this scenario cannot be decomposed: {cause}", help=help)


def _split(calibrated: CalibratedModel, run: Run, moves: dict[str, Move], names: list[str]) -> ShockSplit:
    engine = calibrated.engine
    progress = engine.progress
    engine.progress = lambda text: None  # the integration tells of its own progress, not of each solve's
    try:
        with explained(), numerics():
            return ShockSplit(calibrated, run, moves, names, progress)
    except CgeError as error:
        cause = error.diagnostics[0]
        headline = f"`{run.name}` cannot be decomposed: the model fails part of the way through its shocks"
        help = "compare scenarios that add the shocks one at a time, each `from` the last"
        raise SolveError("E0711", headline, cause.span, notes=(cause.headline, *cause.notes), help=help) from None
    finally:
        engine.progress = progress


def _outcome(split: ShockSplit, by: str, period: Period) -> Outcome:
    solution = solution_of(split.run)
    outcome = Outcome(AnalysisKind.DECOMPOSITION, f"Decomposition of {terminal.heading(solution.run)}", solution)
    outcome.tables["contributions"] = _table(split)
    outcome.facts = {"by": by, "error": split.error, "solutions": split.solves, "switches": len(split.switches)}
    shown = shown_results(split.layouts, period, outcome.source)
    if len(split.parts) > _MOST_COLUMNS:
        outcome.displays = [_shocks_in_rows(split, shown)]
    else:
        outcome.displays = _shocks_in_columns(split, shown)
    for cell in shown.cells:
        if cell.is_path and period is None:
            outcome.charts.append(_lines(split, cell))
        else:
            outcome.charts.append(_bars(split, cell))
    outcome.warnings += [*split.run.checks.warnings, *split.run.reference.checks.warnings]
    _say_how_sound(outcome, split)
    _say_what_is_unusual(outcome, split)
    return outcome


def _table(split: ShockSplit) -> pd.DataFrame:
    """A row for each result and shock."""
    titles = list(split.parts)
    parts = np.array(list(split.parts.values()))
    keys = cells.keys(split.layouts)
    has_percentage = np.isfinite(percent_change(split.after, split.before))
    base = np.where(has_percentage, np.abs(split.before), np.nan)
    table = cells.each_row_repeated(keys, len(titles))
    table.insert(0, "scenario", split.run.name)
    table["shock"] = titles * len(keys)
    table["contribution"] = parts.T.ravel()
    table["percent"] = (100 * parts / base).T.ravel()
    table["change"] = split.change.repeat(len(titles))
    table["value"] = split.after.repeat(len(titles))
    table["reference"] = split.before.repeat(len(titles))
    return table


def _parts_at(split: ShockSplit, places: int | Ints) -> Floats:
    """Each shock's part of one result, or of several."""
    return np.array([part[places] for part in split.parts.values()])


def _whole_change(split: ShockSplit, title: str, place: int) -> list[str]:
    """The start of a result's row: its title, its change, and that in percent."""
    share = float(percent_change(split.after[place], split.before[place]))
    return [title, _figure(split, split.change[place], place), percent(share)]


def _figure(split: ShockSplit, value: float, place: int) -> str:
    return figure(value, _NOISE * split.floor[place])


def _shocks_in_columns(split: ShockSplit, shown: ShownResults) -> list[Display]:
    """A column for each shock. Long titles give way to numbers, which a first table explains."""
    rows = []
    for title, place in shown.values():
        parts = [_figure(split, part, place) for part in _parts_at(split, place)]
        rows.append(_whole_change(split, title, place) + parts)
    rows += shown.closing_rows()
    titles = list(split.parts)
    if max(map(len, titles)) <= _WIDEST_HEADING:
        return [Display(["", "change", "%", *titles], rows)]
    marks = {title: f"({number})" for number, title in enumerate(titles, 1) if title != UNEXPLAINED}
    legend = Display(["", "shock"], [[mark, title] for title, mark in marks.items()], left=(0, 1))
    return [legend, Display(["", "change", "%", *(marks.get(title, title) for title in titles)], rows)]


def _shocks_in_rows(split: ShockSplit, shown: ShownResults) -> Display:
    """For many shocks: the largest few under each result, and the rest as one."""
    titles = list(split.parts)
    rows = []
    indented: list[int] = []
    for title, place in shown.values():
        rows.append(_whole_change(split, title, place))
        parts = _parts_at(split, place)
        order = np.argsort(-np.abs(parts), kind="stable")
        others = order[_MOST_COLUMNS:]
        under = [[titles[shock], _figure(split, parts[shock], place)] for shock in order[:_MOST_COLUMNS]]
        under.append([plural(len(others), "other"), _figure(split, parts[others].sum(), place)])
        indented += range(len(rows), len(rows) + len(under))
        rows += under
    return Display(["", "change", "%"], rows + shown.closing_rows(), indented=indented)


def _lines(split: ShockSplit, cell: ShownCell) -> Lines:
    titles = list(split.parts)
    parts = _parts_at(split, cell.places)
    lines = {_WHOLE: split.change[cell.places]}
    for shock in sorted(np.argsort(-np.abs(parts).max(axis=1))[:_MOST_COLUMNS]):
        lines[titles[shock]] = parts[shock]
    return Lines(cell.title, PERIOD_AXIS, np.array(cell.periods), lines, _CAPTION)


def _bars(split: ShockSplit, cell: ShownCell) -> Bars:
    titles = list(split.parts)
    title, place = cell.values()[0]
    parts = _parts_at(split, place)
    largest = sorted(np.argsort(-np.abs(parts))[:_MOST_BARS])
    labels = [titles[shock] for shock in largest]
    return Bars(title, [*labels, _WHOLE], np.append(parts[largest], split.change[place]), _CAPTION)


def _say_how_sound(outcome: Outcome, split: ShockSplit) -> None:
    if UNEXPLAINED in split.parts or split.error > SOUND:
        in_doubt = split.parts.get(UNEXPLAINED, split.after) != 0
        names = listing(f"`{name}`" for name in cells.keys(split.layouts)[in_doubt]["name"].unique())
        headline = f"the change in {names} cannot be split in full"
        note = "a result that jumps on the way, or has very many kinks, has no slope to integrate"
        help = f"do not quote these parts; what they leave is shown as `{UNEXPLAINED}`"
        outcome.warnings.append(Diagnostic("W0710", headline, notes=(note,), help=help))
    elif split.solves:
        outcome.notes.append(
            f"The parts add up to the change. Integrated over {plural(split.solves, 'solution')}, "
            f"with a relative error of {max(split.error, _SMALLEST_ERROR):.0e}."
        )
    elif len(split.parts) == 1:
        outcome.notes.append("There is one shock, so all of the change is its own. `--by label` splits it by cell.")


def _say_what_is_unusual(outcome: Outcome, split: ShockSplit) -> None:
    if split.switches:
        places = listing(dict.fromkeys(f"{share:.1%}" for share in split.switches))
        outcome.notes.append(f"A `perp` condition switches at {places} of the way; each stretch is integrated apart.")
    if split.jumps:
        headline = f"{listing(f'`{title}`' for title in split.jumps)} cannot be applied gradually, and came first"
        note = "a shock to a condition, subscript or shift changes the form of the equations at once"
        help = "such a part is the effect before the other shocks; in another order it would differ"
        outcome.warnings.append(Diagnostic("W0711", headline, notes=(note,), help=help))
    reference = split.run.reference
    as_solved = cells.vector(reference, split.names)
    if not np.allclose(as_solved, split.before, rtol=_SAME_REFERENCE, atol=0, equal_nan=True):
        outcome.notes.append(f"Reports that use `ref` start from `{reference.name}` compared with itself.")
