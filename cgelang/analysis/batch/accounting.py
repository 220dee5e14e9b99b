"""Tells the user of the runs of a batch that failed, warned or were resumed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cgelang.analysis.batch.batches import Batch
from cgelang.analysis.batch.cases import RunMessage, is_off_benchmark
from cgelang.analysis.contents import Display, OutcomeContents
from cgelang.errors import Diagnostic, SolveError, plural

if TYPE_CHECKING:
    import pandas as pd

_MOST_FAILURES_IN_ERROR = 3
_MOST_FAILURES_IN_TABLE = 10


def failure_of(batch: Batch, titles: Sequence[str], headline: str, help: str) -> SolveError:
    """The error for failures that leave nothing to report. `titles` name the runs."""
    failures = _failures(batch, titles)
    notes = [f"{title}: {cause}" for title, cause in failures[:_MOST_FAILURES_IN_ERROR]]
    if len(failures) > len(notes):
        notes.append(f"and {len(failures) - len(notes):,} more")
    if all(is_off_benchmark(cause) for _, cause in failures):
        help = "the data tie this parameter down; to change it after calibration, write 'shock NAME' in `--vary`"
    return SolveError("E0734", headline, notes=notes, help=help)


def account_for(
    outcome: OutcomeContents, batch: Batch, runs: pd.DataFrame, titles: Sequence[str], consequence: str
) -> None:
    """Add the table of runs, and tell of those that failed or warned. `consequence` says what the failures mean."""
    outcome.tables["runs"] = runs.assign(status=statuses(batch), message=_messages(batch))
    failures = _failures(batch, titles)
    resumed = int(batch.resumed.sum())
    outcome.facts.update(runs=len(titles), failed=len(failures), resumed=resumed)
    if failures:
        headline = f"{len(failures):,} of {plural(len(titles), 'run')} failed"
        outcome.displays.append(Display(["run", "cause"], _failure_rows(failures), (0, 1), headline))
        help = "`cgelang solve` with `--set` and the values of one shows its cause in full"
        outcome.warnings.append(Diagnostic("W0730", headline, notes=(consequence,), help=help))
    outcome.warnings += _warnings_by_code(batch)
    if resumed:
        outcome.notes.append(f"{resumed:,} of the runs were finished earlier, and were not repeated.")


def statuses(batch: Batch) -> list[str]:
    """The column `status`, with an entry for each run."""
    return ["solved" if solved else "failed" for solved in batch.solved]


def _messages(batch: Batch) -> list[str]:
    messages = []
    for failure, warnings in zip(batch.failures, batch.warnings, strict=True):
        if failure is None:
            messages.append("; ".join(map(str, warnings)))
        else:
            messages.append(str(failure))
    return messages


def _failures(batch: Batch, titles: Sequence[str]) -> list[tuple[str, RunMessage]]:
    return [(title, cause) for title, cause in zip(titles, batch.failures, strict=True) if cause is not None]


def _failure_rows(failures: Sequence[tuple[str, RunMessage]]) -> list[list[str]]:
    rows = [[title, str(cause)] for title, cause in failures[:_MOST_FAILURES_IN_TABLE]]
    if len(failures) > len(rows):
        rows.append([f"and {len(failures) - len(rows):,} more; an .xlsx or .json file has them all"])
    return rows


def _warnings_by_code(batch: Batch) -> list[Diagnostic]:
    """One warning for each code that any run gave, with an example from the first such run."""
    runs_by_code = Counter[str]()
    examples: dict[str, RunMessage] = {}
    for warnings in batch.warnings:
        for code, warning in {warning.code: warning for warning in warnings}.items():
            runs_by_code[code] += 1
            examples.setdefault(code, warning)
    all_runs = plural(len(batch.warnings), "run")
    help = "the table `runs` of an .xlsx or .json file has each"
    return [
        Diagnostic("W0731", f"{count:,} of {all_runs} gave a warning such as: {examples[code]}", help=help)
        for code, count in runs_by_code.items()
    ]
