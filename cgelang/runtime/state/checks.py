"""What was measured and verified on the way to a run's solution."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from cgelang.errors import Diagnostic


class Subject(Enum):
    """What a test of a run is about."""

    ACCOUNTS = auto()
    REDUNDANT_EQUATION = auto()
    USER_CHECK = auto()
    DETERMINACY = auto()
    HORIZON = auto()
    OPTIMUM = auto()


class PassedCheck(NamedTuple):
    """A test that a run has passed, and the clause that says so."""

    subject: Subject
    text: str


@dataclass
class RunChecks:
    """The size of a run's system, how closely it is solved, and what its user should be told."""

    unknowns: int = 0
    residual: float = 0.0
    steps: int = 0
    passed: list[PassedCheck] = field(default_factory=list)
    horizon_gap: float | None = None
    open_ended: bool = False
    """The steady state is one of many, and was taken to be the one before."""
    notes: list[str] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
