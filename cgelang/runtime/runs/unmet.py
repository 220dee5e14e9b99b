"""The fault of relations that do not hold."""

from dataclasses import dataclass, field
from enum import Enum, auto

from cgelang.errors import Fault
from cgelang.runtime.runs.flows import AccountImbalance
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.systems.equations import Violation


class Stage(Enum):
    """When relations were found not to hold."""

    BENCHMARK = auto()
    NO_UNKNOWN = auto()
    """In a run that leaves them no unknown to adjust."""
    AFTER_SOLVE = auto()


@dataclass(eq=False)
class Unmet(Fault):
    """Relations that do not hold, and accounts that do not balance."""

    stage: Stage
    context: ReadContext
    violations: list[Violation]
    imbalances: list[AccountImbalance] = field(default_factory=list)
