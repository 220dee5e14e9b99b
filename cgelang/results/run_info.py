"""Which run some results come from."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum


class SolvedAs(StrEnum):
    """How a run treats time. The values stand in the record."""

    STATIC = "static"
    STEADY_STATE = "steady state"
    PATH = "path"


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
    """The model says `terminal flat`."""
    is_forecast: bool = False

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
        """The row that stands for a path: its last, or its middle where `terminal flat` bends the end."""
        if not self.is_path:
            return 0
        last = len(self.periods) - 1
        if self.foresight and self.flat_end:
            return last // 2
        return last
