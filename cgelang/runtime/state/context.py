"""Which run, period and share of a shock a bound term reads."""

from enum import StrEnum
from typing import NamedTuple, Self

from cgelang.ir.expressions import Reading
from cgelang.runtime.state.run import CalibratedLayout, Run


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
    """What bound terms read. Pointing it at another run or period makes the same terms serve that one."""

    def __init__(self, run: Run, mode: Mode, period: int = 1) -> None:
        self.run = run
        self.mode = mode
        self.period = period
        self.origin: Origin | None = None
        self.share = 1.0
        """How far the exogenous values have gone from the origin's to the run's."""
        self.instant: set[str] = set()
        """What conditions, subscripts and shifts use: it takes its new value at once."""
        self.version = 0
        """Rises whenever the values that are read may have changed."""

    @classmethod
    def of(cls, run: Run) -> Self:
        """The context that reads the whole of a run."""
        if run.period is None:
            return cls(run, Mode.PATH)
        return cls(run, Mode.STEADY, run.period)

    @property
    def layout(self) -> CalibratedLayout:
        """The layout of the run that is read."""
        return self.run.layout

    def run_for(self, reading: Reading) -> Run:
        """The run itself, its benchmark or its reference."""
        if reading is Reading.BASE:
            return self.run.base
        if reading is Reading.REF:
            return self.run.reference
        return self.run

    def point_at(self, run: Run, period: int, origin: Origin | None = None) -> None:
        """Read another run or period, with the whole of its shock."""
        self.run = run
        self.period = period
        self.origin = origin
        self.set_shock_share(1.0)

    def set_shock_share(self, share: float) -> None:
        """Read the exogenous values at this share of the way from the origin's."""
        self.share = share
        self.version += 1
