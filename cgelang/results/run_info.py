"""Which run some results come from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from cgelang.errors import listing


class SolvedAs(StrEnum):
    """How a run treats time. The values stand in the record."""

    STATIC = "static"
    STEADY_STATE = "steady state"
    PATH = "path"


class RunView(NamedTuple):
    """What `--period` and `--measure` ask for."""

    period: str | None = None
    measure: str | None = None


@dataclass(eq=False)
class RunInfo:
    """A run's name, its periods, and the run that it is compared with.

    Runs are told apart by identity, as each choice of variants has a `baseline` of its own.
    """

    name: str
    reference: RunInfo | None = None
    """None for a baseline, which is compared with itself."""
    description: str = ""
    variants: tuple[str, ...] = ()
    solved_as: SolvedAs = SolvedAs.STATIC
    periods: list[str] = field(default_factory=list)
    """Empty unless the run is a path."""
    time_name: str = "time"
    foresight: bool = False
    flat_end: bool = False
    """The model says `terminal flat` or `terminal given`."""
    is_forecast: bool = False
    view: RunView = RunView()
    stands_alone: bool = False
    """A baseline that is shown beside the scenarios, and not merely as their reference."""

    @property
    def title(self) -> str:
        """What readers call the run."""
        return self.description or self.name

    @property
    def is_path(self) -> bool:
        """Whether the run has a value for each period."""
        return self.solved_as is SolvedAs.PATH

    @property
    def is_compared(self) -> bool:
        """Whether the run has a reference other than itself."""
        return self.reference is not None

    @property
    def reference_name(self) -> str:
        """The name of the reference; for a baseline, its own."""
        return (self.reference or self).name

    @property
    def focus(self) -> int:
        """The row that stands for a path: that of the view, or its last, or its middle if a forced end bends it."""
        if not self.is_path:
            return 0
        if self.view.period is not None and self.view.period in self.periods:
            return self.periods.index(self.view.period)
        last = len(self.periods) - 1
        if self.foresight and self.flat_end:
            return last // 2
        return last


def titles_of(runs: Sequence[RunInfo]) -> dict[RunInfo, str]:
    """What readers call each run. Runs with the same description have their names after it."""
    counts = Counter(run.title for run in runs)
    return {run: run.title if counts[run.title] == 1 else f"{run.title} ({run.name})" for run in runs}


def references_in_words(runs: Sequence[RunInfo]) -> str:
    """Sentences on what the runs are compared with."""
    titles = titles_of(runs)
    by_reference: dict[str, list[str]] = {}
    for run in runs:
        if run.reference is not None:
            by_reference.setdefault(run.reference.title, []).append(f"“{titles[run]}”")
    if len(by_reference) == 1:
        return f"The reference is “{next(iter(by_reference))}”."
    sentences = [f"“{title}” is the reference of {listing(own, len(own))}." for title, own in by_reference.items()]
    return " ".join(sentences)
