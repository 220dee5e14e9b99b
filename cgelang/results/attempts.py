"""Solves many scenarios, and can go on past those that fail."""

from collections.abc import Iterable
from typing import NamedTuple

from cgelang.diagnose import explained
from cgelang.errors import CgeError, UsageError
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.scenarios import needed_by
from cgelang.runtime.state.run import BASELINE, Run


class Attempts(NamedTuple):
    """The runs that solved, and the error of each other scenario by its name."""

    runs: list[Run]
    failures: dict[str, CgeError]


def solve_each(loaded: LoadedModel, scenarios: Iterable[str], keep_going: bool) -> Attempts:
    """Without `keep_going` the first error is raised. So is always one in the baseline, or in what was asked for."""
    attempts = Attempts([], {})
    for name in scenarios:
        inherited = _error_of_parent(loaded, name, attempts.failures)
        if inherited is not None:
            attempts.failures[name] = inherited
            continue
        try:
            attempts.runs.append(_solved(loaded, name, with_reports=keep_going))
        except CgeError as error:
            if not keep_going or name == BASELINE or isinstance(error, UsageError):
                raise
            attempts.failures[name] = error
    return attempts


def _solved(loaded: LoadedModel, name: str, with_reports: bool) -> Run:
    """A report is computed on first use, and may fail then. `with_reports` finds that out now."""
    with explained():
        run = loaded.solve(name)
        if with_reports:
            for report in run.layout.model.reports:
                run.get(report)
                run.reference.get(report)
    return run


def _error_of_parent(loaded: LoadedModel, name: str, failures: dict[str, CgeError]) -> CgeError | None:
    """The error of a run that a scenario needs. Under other variants that run is another, and may well solve."""
    if name == BASELINE or not failures:
        return None
    for other in needed_by(loaded.model.scenario[name]):
        if other in failures and loaded.variants_of(other) == loaded.variants_of(name):
            return failures[other]
    return None
