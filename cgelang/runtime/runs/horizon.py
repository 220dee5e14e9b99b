"""The second verdict on a forward-looking run: is its horizon long enough?"""

from typing import NamedTuple

import numpy as np

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir.model import Time
from cgelang.runtime.state import naming
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import TINY

_FAR_FROM_END = 0.01
"""A last period further than this from the end point bends the path by about as much."""
_STILL_MOVING = 0.001
"""Under `terminal flat`. At the usual speed of a tenth a period, what is still to come is ten times as much."""
_RETURNED = 1e-5
"""With a unit root, a path that ends nearer than this to where it began has not been moved for good."""
_SHARE_OF_NATURAL_SIZE = 1e-3
"""A cell that stays near zero is measured against this share of the size that the solver found for it."""
_NEGLIGIBLE = 1e-6
"""A cell this far below the largest of its symbol, or below its own noise, has no size to measure against."""
UNIT_ROOT_REMEDY = (
    "end `time` with `terminal flat`. If an Euler equation then says nothing in the last period, close that period "
    "with its asset: `eq euler: (if t < last(t) then ... else lead(B) - B) = 0`"
)


class _WorstGap(NamedTuple):
    """The cell that is furthest from settled, and its gap as a share of its size."""

    share: float
    name: str = ""
    cell: int = 0


def _worst_gap(run: Run, time: Time) -> _WorstGap:
    """The last period against the end point or, with `terminal flat`, against the period before."""
    layout = run.layout
    worst = _WorstGap(0.0)
    for name in run.unknowns(layout.horizon, layout.horizon):
        array = run.get(name)
        if not array.shape[1]:
            continue
        last = layout.horizon + layout.is_stock(name)
        settled = array[last - 1] if time.flat else array[-1]
        size = np.maximum(np.abs(array).max(axis=0), _SHARE_OF_NATURAL_SIZE * layout.natural_sizes.get(name, 0.0))
        size = np.maximum(size, _NEGLIGIBLE * size.max())
        gaps = np.abs(array[last] - settled) / np.maximum(size, TINY)
        if gaps.max() > worst.share:
            # Noise takes long to find, so it is asked for only where it can matter.
            gaps = gaps * (size > _NEGLIGIBLE * layout.noise(name))
        if gaps.max() > worst.share:
            worst = _WorstGap(float(gaps.max()), name, int(gaps.argmax()))
    return worst


def judge_horizon(run: Run, time: Time) -> None:
    """Add the verdict to the checks of a solved path."""
    layout = run.layout
    worst = _worst_gap(run, time)
    run.checks.horizon_gap = worst.share
    if run.checks.open_ended and worst.share > _RETURNED:
        name = naming.cell_name(layout, worst.name, worst.cell)
        headline = f"`{run.name}` has no end point: the model has a unit root, and `{name}` does not return"
        note = "with a unit root there are many steady states, and which one is reached depends on the path"
        raise ModelError("E0407", headline, time.span, notes=[note], help=UNIT_ROOT_REMEDY)
    if time.flat:
        limit = _STILL_MOVING
        measure = f"the last period moves by {worst.share:.2%} at most"
        state = f"still moves by {worst.share:.2%} a period"
    else:
        limit = _FAR_FROM_END
        measure = f"the path ends within {worst.share:.2%} of its end point"
        state = f"is still {worst.share:.1%} from its new steady state"
    if worst.share <= limit:
        run.checks.passed.append(PassedCheck(Subject.HORIZON, f"the horizon is long enough ({measure})"))
        return
    name = naming.cell_name(layout, worst.name, worst.cell)
    period = layout.period_name(layout.horizon)
    headline = f"the horizon is too short for `{run.name}`: in period {period}, `{name}` {state}"
    note = "the end is forced on the path, which bends its last periods, and through foresight the earlier ones"
    help = "lengthen `time` until the periods that you report stop changing"
    run.checks.warnings.append(Diagnostic("W0502", headline, time.span, notes=(note,), help=help))
