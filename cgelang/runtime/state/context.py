"""Which run, period and share of a shock a bound term reads."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    pass

from cgelang.runtime.state.run import Run


class Origin(NamedTuple):
    """The solution that a shock starts from: a run, in `period` or else in the same periods."""

    run: Run
    period: int | None = None


class Mode(StrEnum):
    """How a formula reads time."""

    STEADY = "steady"
    """All shifts are dropped."""
    BENCHMARK = "benchmark"
    """As `STEADY`, but the lead of a given stock is an unknown of its own."""
    PERIOD = "period"
    """One period of a path."""
    PATH = "path"
    """Each row takes its period from its index table."""
    MIDDLE = "middle"
    """A steady state is read, but the shifts stay apart in the derivatives."""


class ReadContext:
    """What bound terms read.

    `steady` drops all shifts, and so does `benchmark`, but for the leads of stocks that are unknowns of their own.
    `period` is one period of a path, and `path` takes periods from the tables. `middle` reads a steady state but keeps
    the shifts apart in its derivatives.
    """

    def __init__(self, run: Run, mode: Mode, period: int = 1) -> None:
        self.layout = run.layout
        self.run = run
        self.mode = mode
        self.period = period
        self.origin: Origin | None = None
        self.share = 1.0
        self.instant: set[str] = set()
        """What conditions, subscripts and shifts use: it takes its new value at once."""
        self.version = 0

    @classmethod
    def of(cls, run: Run) -> ReadContext:
        return cls(run, Mode.PATH) if run.period is None else cls(run, Mode.STEADY, run.period)

    def point_at(self, run: Run, period: int, origin: Origin | None = None) -> None:
        self.run, self.period, self.origin = run, period, origin
        self.set_shock_share(1.0)

    def set_shock_share(self, share: float) -> None:
        self.share = share
        self.version += 1
