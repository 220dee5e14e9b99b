"""One solved run as plain data: all that the terminal, the writers and `Result` know of it.

A solution pickles, and needs neither the model nor the runtime after that. Its saved form is the JSON file of
`cgelang.output.files.json_file`. Whatever that file does not hold has a default, here and in the parts of a solution,
so that one can be made from such a file alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from cgelang.errors import Diagnostic, UsageError, listing
from cgelang.results.deferred import Deferred, DeferredMapping
from cgelang.results.run_info import RunInfo
from cgelang.results.sams import NewSam
from cgelang.results.series import Series

FORMAT_VERSION = 1
"""Of a saved solution. It goes up when an earlier cgelang would misread the new files; new keys alone leave it."""
_MOST_RUNS_NAMED = 6


@dataclass(frozen=True)
class Verification:
    """The size of a run's system, how closely it is solved, and what its user should be told."""

    unknowns: int
    residual: float
    horizon_gap: float | None
    passed: list[str]
    """A clause for each test that the run has passed."""
    notes: list[str]
    warnings: list[Diagnostic]
    """The run's own list, to which a report may add when it is first computed."""
    user_checks: list[str] = field(default_factory=list)
    """Those of `passed` that are the model's own `check` statements."""


class HashedFile(NamedTuple):
    """A source or a data file, by a name that reveals no folder above the model's."""

    name: str
    sha256: str | None


@dataclass(frozen=True)
class Provenance:
    """What produced a run: the program, the files, and the statements as they were written."""

    version: str
    model: str
    sources: list[HashedFile]
    data: list[HashedFile]
    data_notes: list[str]
    """Those of the solution, but without the folders of the files that they name."""
    overrides: list[str]
    closure: list[str]
    statements: list[str]
    """The scenario's own. Those of its parents, or else of its reference, come before them."""
    announced: str | None
    title: str = ""
    """What the model's `title` says."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The results of a run, for the names asked for. What is costly to collect is collected when it is first read."""

    run: RunInfo
    series: Mapping[str, Series]
    sams: Mapping[str, NewSam]
    checks: Verification
    provenance: Deferred[Provenance]
    reference: Solution | None = None
    """None for a baseline."""
    data_notes: list[str] = field(default_factory=list)
    """What was guessed or changed in reading the data."""
    data_paths: list[Path] = field(default_factory=list)
    """The files that the model reads, which results must not overwrite."""
    headline: list[str] = field(default_factory=list)
    """The names that readers see first: those that the user picked, or else the reports."""
    word_sets: Mapping[str, list[str]] = field(default_factory=dict)
    """The labels of each of the model's sets, but for the sets of numbers."""
    parents: tuple[Solution, ...] = ()
    """The runs whose statements it inherits; empty if that is just its reference."""
    searched: list[str] = field(default_factory=list)
    """For a best policy: the names of its instruments, its objective and the prices of its requirements."""
    is_narrowed: bool = False
    """The user picked the names."""
    format_version: int = FORMAT_VERSION

    @property
    def name(self) -> str:
        """The name of the run."""
        return self.run.name

    def named(self, names: Iterable[str]) -> list[Series]:
        """The series of those of `names` that the solution has. Under other variants a model may lack some."""
        return [self.series[name] for name in names if name in self.series]

    def only(self, names: Sequence[str] | None) -> Solution:
        """The solution with only these names, in their order; with None, all of it."""
        if names is None:
            return self
        kept = [name for name in names if name in self.series]
        narrowed = replace(self, series=DeferredMapping(kept, self.series.__getitem__))
        narrowed = replace(narrowed, headline=kept, is_narrowed=True)
        if self.reference is not None:
            narrowed = replace(narrowed, reference=self.reference.only(names))
        return narrowed

    def collect(self) -> None:
        """Collect every series now, so that `checks` has the warnings of all reports."""
        self.named(self.series)

    def __getstate__(self) -> dict[str, Any]:
        self.collect()
        return self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("format_version")
        if version != FORMAT_VERSION:
            headline = f"this result has format version {version}, and this cgelang reads {FORMAT_VERSION}"
            raise UsageError("E0953", headline, help="load it with the cgelang that saved it, or solve it again")
        self.__dict__.update(state)


def with_references(solutions: Iterable[Solution]) -> list[Solution]:
    """The solutions and all that they build on or are compared with, each once and after those that it needs."""
    found: dict[RunInfo, Solution] = {}
    pending = list(solutions)[::-1]
    while pending:
        solution = pending[-1]
        needed = [other for other in (*solution.parents, solution.reference) if other and other.run not in found]
        if needed:
            pending.append(needed[0])
        else:
            found.setdefault(solution.run, pending.pop())
    return list(found.values())


def scenarios_of(solutions: Sequence[Solution]) -> list[Solution]:
    """The solutions to show. A baseline appears as their reference, and by itself only if there are no others."""
    shown = [solution for solution in solutions if solution.run.is_compared or solution.run.stands_alone]
    return shown or list(solutions)


def warnings_of(solutions: Iterable[Solution]) -> list[Diagnostic]:
    """The warnings about some solutions and all that they build on, each once."""
    found = [warning for solution in with_references(solutions) for warning in solution.checks.warnings]
    return list({warning.render(): warning for warning in found}.values())


def each_once(facts_by_run: Mapping[Solution, list[str]]) -> list[str]:
    """The distinct facts, each with the names of its runs unless it holds in all."""
    runs_by_fact: dict[str, list[str]] = {}
    for solution, facts in facts_by_run.items():
        for fact in dict.fromkeys(facts):
            runs_by_fact.setdefault(fact, []).append(solution.name)
    texts = []
    for fact, names in runs_by_fact.items():
        if len(names) < len(facts_by_run):
            fact += f" (in {listing(dict.fromkeys(names), _MOST_RUNS_NAMED)})"
        texts.append(fact)
    return texts


def all_series(solutions: Iterable[Solution]) -> list[Series]:
    """Every series of some solutions, run by run."""
    found: list[Series] = []
    for solution in solutions:
        found += solution.series.values()
    return found


def headline_series(solutions: Iterable[Solution]) -> list[Series]:
    """The series that readers see first, run by run."""
    found: list[Series] = []
    for solution in solutions:
        found += solution.named(solution.headline)
    return found
