"""How much of each result is due to each shock, after Harrison, Horridge and Pearson (2000)."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from cgelang.analysis import cells, shocks
from cgelang.analysis.attribution.integration import Integral
from cgelang.analysis.attribution.tangents import ShockPath
from cgelang.analysis.outcome import Bars, Display, Lines, Outcome
from cgelang.diagnose import explained
from cgelang.errors import CgeError, Diagnostic, SolveError, UsageError, listing, plural
from cgelang.output import terminal
from cgelang.results.series import percent_change, series_of
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.runtime.runs.slopes import Move, moved
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import BASELINE, Run, ScenarioStep
from cgelang.support.numerics import numerics

UNEXPLAINED = "unexplained"
_CAPTION = "What each shock adds to the change"
_SOUND = 1e-6
_MOST_COLUMNS, _MOST_BARS = 6, 15
_WIDEST_HEADER = 14


def decompose(
    loaded: LoadedModel, scenario: str, only: Sequence[str] = (), by: str = "statement", period: int | str | None = None
) -> Outcome:
    if scenario == BASELINE:
        raise UsageError("E0710", "`baseline` has no shocks to decompose", help="name a scenario")
    names = cells.followed([loaded.build_with(loaded.variants_of(scenario)).model], only)
    with explained(), numerics():
        calibrated = loaded.calibrated(loaded.variants_of(scenario))
        cells.require_period(cells.periods_of(calibrated), period)
        run = calibrated.solve(scenario)
        _refuse_later_news(calibrated, run.steps)
        groups = shocks.grouped(run, by)
    if not groups:
        help = "its statements leave every exogenous value where the reference has it"
        raise UsageError("E0710", f"`{scenario}` shocks nothing", help=help)
    progress, calibrated.engine.progress = calibrated.engine.progress, lambda text: None
    try:
        with explained(), numerics():
            split = _Split(calibrated, run, groups, names, progress)
    except CgeError as error:
        cause = error.diagnostics[0]
        headline = f"`{scenario}` cannot be decomposed: the model fails part of the way through its shocks"
        help = "compare scenarios that add the shocks one at a time, each `from` the last"
        raise SolveError("E0711", headline, cause.span, notes=(cause.headline, *cause.notes), help=help) from None
    finally:
        calibrated.engine.progress = progress
    return _outcome(split, by, period)


def _refuse_later_news(calibrated: CalibratedModel, steps: Sequence[ScenarioStep]) -> None:
    time = calibrated.model.time
    if time and time.forward and not calibrated.steady and any(step.date > steps[-1].date for step in steps):
        headline = (
            "this scenario cannot be decomposed: it is announced before its parent, so its path has two surprises"
        )
        raise UsageError("E0710", headline, help="announce it with its parent or later")


class _Split:
    """`parts` holds a vector for each shock, and they add up to `after - before`."""

    def __init__(
        self,
        calibrated: CalibratedModel,
        run: Run,
        groups: dict[str, Move],
        names: list[str],
        progress: Callable[[str], None],
    ) -> None:
        self.calibrated, self.run, self.names, self.progress = calibrated, run, names, progress
        self.sheets = cells.sheets_of(run, names)
        steps, start = run.steps, cells.starting_point(run)
        self.before, self.after = cells.vector(start, names), cells.vector(run, names)
        level = np.fmax(np.abs(self.before), np.abs(self.after))
        self.floor = 1e-2 * (level + 1e-2 * cells.largest_by_name(self.sheets, level) + self._cancelled()) + 1e-300
        self.parts: dict[str, np.ndarray] = {}
        self.jumps = [title for title, move in groups.items() if len(groups) > 1 and self._jumps(start, move)]
        self.switches: list[float] = []
        self.error, self.solves = 0.0, 0
        rest = dict(groups)
        for title in self.jumps[: len(groups) - 1]:
            del rest[title]
            way = ShockPath(calibrated, steps, start, run, list(rest.values()), names)
            earlier, start = cells.vector(start, names), way.short_of_the_end(way.whole, 0.0, start)
            self.parts[title] = cells.vector(start, names) - earlier
        if len(rest) == 1:
            self.parts[next(iter(rest))] = self.after - cells.vector(start, names)
        else:
            self._integrate(ShockPath(calibrated, steps, start, run, list(rest.values()), names), list(rest))
        self.parts = {title: self.parts[title] for title in (*groups, UNEXPLAINED) if title in self.parts}

    def _cancelled(self) -> np.ndarray:
        """A result that is a difference of large terms carries their rounding error."""
        layout, found = self.calibrated.layout, [np.zeros(0)]
        for series in series_of(self.run, self.names):
            sizes = np.concatenate([layout.noise(part.name) for part in series.parts])
            found.append(np.nan_to_num(sizes).repeat(len(series.values)))
        return np.concatenate(found)

    def _jumps(self, start: Run, move: Move) -> bool:
        """Whether a shock changes a condition, subscript or shift, and with it the form of the equations."""
        mode, period = (Mode.STEADY, start.period) if start.period else (Mode.PATH, self.run.date)
        equations = self.calibrated.engine.equations(start, mode, period)
        start = Run(start.layout, start.name, start)  # not marked as solved, so that it takes a move in every slot
        for share in (0.5, 1.0) if move.keys() & equations.context.instant else ():
            equations.context.point_at(moved(start, move, share), period)
            if not equations.still_valid():
                return True
        return False

    def _integrate(self, way: ShockPath, titles: list[str]) -> None:
        def sizes(gross: np.ndarray) -> np.ndarray:
            gross = np.fmax(gross, np.abs(self.after - self.before))
            return gross + 1e-2 * cells.largest_by_name(self.sheets, gross) + self.floor

        try:
            with explained():
                integral = Integral(way, sizes, self.progress)
        except CgeError as error:
            # The solver's own account speaks of the last small step as if it were the whole shock.
            cause = error.diagnostics[0]
            what = "the solution ends, jumps or is not unique" if isinstance(error, SolveError) else cause.headline
            raise SolveError(cause.code, f"at {way.share:.1%} of the way, {what}", cause.span) from None
        parts, gross = integral.parts, np.abs(integral.parts).sum(axis=0)
        left = way.values(1.0) - way.values(0.0) - parts.sum(axis=0)
        small = np.abs(left) <= _SOUND * sizes(gross)
        # What the rules leave is rounding error. It is spread over the parts, so that tables add up to the last digit.
        parts += np.where(small & (gross > 0), left * np.abs(parts) / gross, 0.0)
        self.parts.update(zip(titles, parts, strict=True))
        if (~small & np.isfinite(self.after - self.before)).any():
            self.parts[UNEXPLAINED] = np.where(small, 0.0, left)
        self.switches, self.error, self.solves = sorted(integral.switches), integral.error, way.solves


def _outcome(split: _Split, by: str, period: int | str | None) -> Outcome:
    run, titles, parts = split.run, list(split.parts), np.array(list(split.parts.values()))
    change, keys = split.after - split.before, cells.keys(split.sheets)
    table = keys.loc[keys.index.repeat(len(titles))].reset_index(drop=True)
    table.insert(0, "scenario", run.name)
    table["shock"] = titles * len(keys)
    table["contribution"] = parts.T.ravel()
    known = np.isfinite(percent_change(split.after, split.before))
    table["percent"] = (100 * parts / np.where(known, np.abs(split.before), np.nan)).T.ravel()
    for column, values in (("change", change), ("value", split.after), ("reference", split.before)):
        table[column] = values.repeat(len(titles))
    outcome = Outcome("decomposition", f"Decomposition of {terminal.heading(run)}", {"contributions": table}, [run])
    outcome.facts = {"by": by, "error": split.error, "solutions": split.solves, "switches": len(split.switches)}
    shown, remark = cells.shown_cells(split.sheets, period)
    outcome.displays = _displays([row for cell in shown for row in cell.rows()], split, remark)
    for cell in shown:
        if len(cell.periods) > 1 and period is None:
            largest = sorted(np.argsort(-np.abs(parts[:, cell.places]).max(axis=1))[:_MOST_COLUMNS])
            lines = {"whole change": change[cell.places], **{titles[k]: parts[k, cell.places] for k in largest}}
            outcome.charts.append(Lines(cell.title, "period", np.array(cell.periods), lines, _CAPTION))
        else:
            title, place = cell.rows()[0]
            largest = sorted(np.argsort(-np.abs(parts[:, place]))[:_MOST_BARS])
            labels, values = [titles[k] for k in largest], parts[largest, place]
            outcome.charts.append(Bars(title, [*labels, "whole change"], np.append(values, change[place]), _CAPTION))
    _judge(split, outcome)
    return outcome


def _displays(rows: list[tuple[str, int]], split: _Split, remark: str) -> list[Display]:
    """A column for each shock; where they are many, the largest few under each result."""
    titles, parts = list(split.parts), np.array(list(split.parts.values()))
    change, noise = split.after - split.before, 1e-8 * split.floor
    shares = percent_change(split.after, split.before)
    wide, body = len(titles) <= _MOST_COLUMNS, []
    for title, k in rows:
        lead = [title, terminal.figure(change[k], noise[k]), terminal.percent(shares[k])]
        if wide:
            body.append([*lead, *(terminal.figure(part, noise[k]) for part in parts[:, k])])
            continue
        order = np.argsort(-np.abs(parts[:, k]), kind="stable")
        body += [lead, *([f"  {titles[g]}", terminal.figure(parts[g, k], noise[k])] for g in order[:_MOST_COLUMNS])]
        others = order[_MOST_COLUMNS:]
        body.append([f"  {plural(len(others), 'other')}", terminal.figure(parts[others, k].sum(), noise[k])])
    body += [[remark]] * bool(remark)
    if not wide or max(map(len, titles)) <= _WIDEST_HEADER:
        return [Display(["", "change", "%", *(titles if wide else ())], body)]
    marks = [title if title == UNEXPLAINED else f"({k})" for k, title in enumerate(titles, 1)]
    legend = [[mark, title] for mark, title in zip(marks, titles, strict=True) if mark != title]
    return [Display(["", "shock"], legend, (0, 1)), Display(["", "change", "%", *marks], body)]


def _judge(split: _Split, outcome: Outcome) -> None:
    run = split.run
    outcome.warnings += [*run.checks.warnings, *run.reference.checks.warnings]
    if UNEXPLAINED in split.parts or split.error > _SOUND:
        keys = cells.keys(split.sheets)[split.parts.get(UNEXPLAINED, split.after) != 0]
        names = listing(f"`{name}`" for name in keys["name"].unique())
        notes = ("a result that jumps on the way, or has very many kinks, has no slope to integrate",)
        help = f"do not quote these parts; what they leave is shown as `{UNEXPLAINED}`"
        outcome.warnings.append(
            Diagnostic("W0710", f"the change in {names} cannot be split in full", None, "", notes, help)
        )
    elif split.solves:
        outcome.notes.append(
            f"The parts add up to the change. Integrated over {plural(split.solves, 'solution')}, "
            f"with a relative error of {max(split.error, 1e-15):.0e}."
        )
    elif len(split.parts) == 1:
        outcome.notes.append("There is one shock, so all of the change is its own. `--by label` splits it by cell.")
    if split.switches:
        places = listing(dict.fromkeys(f"{share:.1%}" for share in split.switches))
        outcome.notes.append(f"A `perp` condition switches at {places} of the way; each stretch is integrated apart.")
    if split.jumps:
        headline = f"{listing(f'`{title}`' for title in split.jumps)} cannot be applied gradually, and came first"
        notes = ("a shock to a condition, subscript or shift changes the form of the equations at once",)
        help = "such a part is the effect before the other shocks; in another order it would differ"
        outcome.warnings.append(Diagnostic("W0711", headline, None, "", notes, help))
    theirs = cells.vector(run.reference, split.names)
    if not np.allclose(theirs, split.before, rtol=1e-9, atol=0, equal_nan=True):
        outcome.notes.append(f"Reports that use `ref` start from `{run.reference.name}` compared with itself.")
