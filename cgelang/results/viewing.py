"""The period and the measure in which a reader wants to see some solutions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cgelang.errors import UsageError, listing
from cgelang.results.run_info import RunView
from cgelang.results.solution import Solution

_MEASURES = ("value", "change", "percent")


def require_period(periods: Sequence[int] | Sequence[str], period: int | str | None) -> None:
    """Refuse a period that is not among these."""
    if period is None or str(period) in map(str, periods):
        return
    help = "this run has no periods"
    if periods:
        help = f"the periods run from {periods[0]} to {periods[-1]}"
    raise UsageError("E0306", f"there is no period {period}", help=help)


@contextmanager
def viewed(solutions: Sequence[Solution], period: int | str | None, measure: str | None) -> Iterator[None]:
    """Within this block, tables and charts show this period and measure. A run without the period shows its own."""
    runs = [solution.run for solution in solutions]
    require_period(sorted({int(known) for run in runs for known in run.periods}), period)
    if measure is not None and measure not in _MEASURES:
        raise UsageError("E0905", f"there is no measure `{measure}`", help=f"the measures are {listing(_MEASURES)}")
    for run in runs:
        run.view = RunView(None if period is None else str(period), measure)
    try:
        yield
    finally:
        for run in runs:
            run.view = RunView()
