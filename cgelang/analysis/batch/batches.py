"""Runs the cases of a job in fixed chunks, and lines up what comes back."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cgelang.analysis import cells
from cgelang.analysis.batch.jobs import Case, Job
from cgelang.analysis.batch.journal import Journal
from cgelang.analysis.batch.pools import Pool
from cgelang.analysis.batch.worker import CaseResult
from cgelang.analysis.outcome import Display, Outcome
from cgelang.analysis.varying import Variation
from cgelang.errors import Diagnostic, SolveError, UsageError, plural
from cgelang.results.series import percent_change
from cgelang.runtime.runs.calibrated import CalibratedModel
from cgelang.support.limits import CELLS

if TYPE_CHECKING:
    import pandas as pd

MEASURES = {"value": "Value", "change": "Change from the reference", "percent": "Change from the reference, in percent"}
_CELLS_PER_CHUNK = 20_000
_LONGEST_CHUNK, _SHORTEST_WARM_CHUNK, _FEWEST_CHUNKS = 10, 4, 16
_CELLS_PER_SECOND, _SECONDS_PER_RUN, _BRIEF_SECONDS = 30_000, 0.008, 2.0
_MOST_FAILURES_SHOWN = 10
OFF_BENCHMARK = "[E0401]"
"""How the failure ends of a run whose benchmark does not hold."""
_KILLED = "its worker died each time, perhaps for want of memory"


@dataclass
class Batch:
    """`values` and `reference` have a row for each case and a column for each cell, with NaN for what is missing."""

    sheets: list[cells.ResultLayout]
    values: np.ndarray
    reference: np.ndarray
    failures: list[str]
    warnings: list[list[str]]
    resumed: np.ndarray
    """Whether each run was finished before this job began."""

    @property
    def solved(self) -> np.ndarray:
        return np.array([not failure for failure in self.failures])

    @property
    def noise(self) -> np.ndarray:
        """For each cell, the size of mere rounding error."""
        largest = np.nan_to_num(np.fmax(np.abs(self.values), np.abs(self.reference))).max(axis=0)
        size = np.maximum(largest, 1e-2 * cells.largest_by_name(self.sheets, largest))
        return np.where(size > 1e-10, 1e-10 * size, 1e-10)

    def only(self, rows: list[int]) -> Batch:
        failures, warnings = [self.failures[k] for k in rows], [self.warnings[k] for k in rows]
        return Batch(self.sheets, self.values[rows], self.reference[rows], failures, warnings, self.resumed[rows])

    def measured(self, measure: str) -> np.ndarray:
        if measure == "percent":
            return percent_change(self.values, np.where(np.abs(self.reference) > self.noise, self.reference, 0.0))
        return self.values if measure == "value" else self.values - self.reference


def require_measure(measure: str | None) -> None:
    if measure not in (None, *MEASURES):
        raise UsageError("E0720", f"there is no measure `{measure}`", help="choose `value`, `change` or `percent`")


def run_cases(
    economies: Sequence[CalibratedModel],
    knobs: Sequence[Variation],
    cases: Sequence[Case],
    names: Sequence[str],
    pool: Pool,
    warm: bool = False,
) -> Batch:
    first = economies[0]
    periods = 1 if first.steady else first.layout.horizon
    size = periods * sum(first.layout.cells_of(name).size for name in first.base.unknowns())
    followed = periods * sum(first.layout.cells_of(s.name).size for s in first.model.symbols if s.title in names)
    CELLS.enforce(followed * len(cases), "keeping these results for every run (`--only` follows fewer)")
    # The chunks depend on the job alone: never on the workers, whose number may differ when it resumes.
    length = min(_LONGEST_CHUNK, _CELLS_PER_CHUNK // max(size, 1), math.ceil(len(cases) / _FEWEST_CHUNKS))
    length = max(length, _SHORTEST_WARM_CHUNK if warm else 1)
    chunks = [list(cases[start : start + length]) for start in range(0, len(cases), length)]
    job = Job.of(economies, knobs, names, warm)
    journal = Journal(pool.resume, key := job.fingerprint(chunks))
    found = {k: kept for k, kept in journal.finished.items() if 0 <= k < len(chunks) and len(kept) == len(chunks[k])}
    waiting = {number: chunk for number, chunk in enumerate(chunks) if number not in found}
    done = resumed = sum(map(len, found.values()))
    failed, started = sum(bool(one.failure) for chunk in found.values() for one in chunk), time.monotonic()
    brief = (len(cases) - done) * (_SECONDS_PER_RUN + size / _CELLS_PER_SECOND) < _BRIEF_SECONDS
    first.engine.progress(f"{done:,} of {plural(len(cases), 'run')}")
    with closing(pool.solve(job, key, waiting, brief)) as finished:  # type: ignore[type-var]
        for number, findings in finished if waiting else ():
            if findings is not None:
                journal.add(number, findings)
            found[number] = findings or [CaseResult.failed(_KILLED)] * len(chunks[number])
            done, failed = done + len(found[number]), failed + sum(bool(one.failure) for one in found[number])
            left = (time.monotonic() - started) * (len(cases) - done) / (done - resumed)
            remaining = f"{left:.0f} s" if left < 120 else f"{left / 60:.0f} min"
            first.engine.progress(
                f"{done:,} of {len(cases):,} runs{f', {failed:,} failed' * bool(failed)}; {remaining} left"
            )
    journal.discard()
    earlier = np.array([number not in waiting for number, chunk in enumerate(chunks) for _ in chunk])
    return _lined_up([one for number in range(len(chunks)) for one in found[number]], names, earlier)


def _lined_up(findings: list[CaseResult], names: Sequence[str], resumed: np.ndarray) -> Batch:
    """Variants, and parameters that shape sets, give runs different cells. All are kept."""
    layouts: list[list[cells.ResultLayout]] = []
    for finding in findings:
        layouts += [finding.sheets] * (finding.sheets not in layouts)
    sheets, starts, count = [], {}, 0
    for name in names:
        if own := [sheet for family_cells in layouts for sheet in family_cells if sheet.name == name]:
            index = list(dict.fromkeys(label for sheet in own for label in sheet.labels))
            sheets.append(
                cells.ResultLayout(name, index, sorted({period for sheet in own for period in sheet.periods}))
            )
            starts[name], count = (count, sheets[-1]), count + sheets[-1].size

    def places(sheet: cells.ResultLayout) -> np.ndarray:
        start, whole = starts[sheet.name]
        row = {label: k for k, label in enumerate(whole.labels)}
        rows = np.array([row[label] for label in sheet.labels], int)[:, None] * max(1, len(whole.periods))
        # A static run among paths stands in their last period.
        columns = np.searchsorted(whole.periods, sheet.periods) if sheet.periods else max(0, len(whole.periods) - 1)
        return (start + rows + columns).ravel()

    targets = [np.concatenate([np.zeros(0, int), *map(places, family_cells)]) for family_cells in layouts]
    values, reference = np.full((2, len(findings), count), np.nan)
    for k, finding in enumerate(findings):
        columns = targets[layouts.index(finding.sheets)]
        values[k, columns], reference[k, columns] = finding.values, finding.reference
    return Batch(sheets, values, reference, [f.failure for f in findings], [f.warnings for f in findings], resumed)


def failure_of(batch: Batch, titles: Sequence[str], headline: str, help: str) -> SolveError:
    """The error for failures that leave nothing to report."""
    failed = [f"{title}: {failure}" for title, failure in zip(titles, batch.failures, strict=True) if failure]
    notes = failed[:3] + [f"and {len(failed) - 3:,} more"] * (len(failed) > 3)
    if all(failure.endswith(OFF_BENCHMARK) for failure in batch.failures if failure):
        help = "the data tie this parameter down; to change it after calibration, write 'shock NAME' in `--vary`"
    return SolveError("E0734", headline, notes=notes, help=help)


def account_for(outcome: Outcome, batch: Batch, runs: pd.DataFrame, titles: Sequence[str], meaning: str) -> None:
    """Add the table of runs, and tell of those that failed or warned. `meaning` says what the failures do."""
    status = ["failed" if failure else "solved" for failure in batch.failures]
    messages = [failure or "; ".join(warned) for failure, warned in zip(batch.failures, batch.warnings, strict=True)]
    outcome.tables["runs"] = runs.assign(status=status, message=messages)
    failed = [[title, failure] for title, failure in zip(titles, batch.failures, strict=True) if failure]
    outcome.facts.update(runs=len(titles), failed=len(failed), resumed=int(batch.resumed.sum()))
    if failed:
        more = len(failed) - _MOST_FAILURES_SHOWN
        rows = failed[:_MOST_FAILURES_SHOWN] + [[f"and {more:,} more; an .xlsx or .json file has them all"]] * (
            more > 0
        )
        headline = f"{len(failed):,} of {plural(len(titles), 'run')} failed"
        outcome.displays.append(Display(["run", "cause"], rows, (0, 1), headline))
        help = "`cgelang solve` with `--set` and the values of one shows its cause in full"
        outcome.warnings.append(Diagnostic("W0730", headline, None, "", (meaning,), help))
    examples = {warning[-6:]: warning for warned in reversed(batch.warnings) for warning in warned}
    for code, count in Counter(code for warned in batch.warnings for code in {w[-6:] for w in warned}).items():
        headline = f"{count:,} of {plural(len(titles), 'run')} gave a warning such as: {examples[code]}"
        outcome.warnings.append(
            Diagnostic("W0731", headline, help="the table `runs` of an .xlsx or .json file has each")
        )
    if batch.resumed.any():
        outcome.notes.append(f"{batch.resumed.sum():,} of the runs were finished earlier, and were not repeated.")
