"""The second verdict on a forward-looking run: is its horizon long enough?"""

from typing import NamedTuple

import numpy as np

from cgelang.errors import Diagnostic, ModelError, name_listing
from cgelang.ir.expressions import Reading
from cgelang.ir.model import Time
from cgelang.ir.walk import refs
from cgelang.runtime.state import naming
from cgelang.runtime.state.checks import PassedCheck, Subject
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import TINY
from cgelang.support.arrays import Floats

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
_VISIBLE_RESPONSE = 1e-7
"""A response below this share of its symbol's size is too near the accuracy of a solve to measure a gap against."""
_PERIODS_FOR_A_TREND = 3
_NOT_DYING_OUT = 0.999
"""A parameter whose last change is this share of the one before, or more, will not settle in any usual horizon."""
UNIT_ROOT_REMEDY = (
    "end `time` with `terminal flat`. If an Euler equation then says nothing in the last period, close that period "
    "with its asset: `eq euler: (if t < last(t) then ... else lead(B) - B) = 0`"
)


class _WorstGap(NamedTuple):
    """The cell that is furthest from settled, and its gap as a share of its size."""

    share: float
    name: str = ""
    cell: int = 0


def _unsettled(run: Run, name: str, array: Floats, time: Time) -> Floats:
    """The last period less the end point or, with `terminal flat`, less the period before."""
    last = run.layout.horizon + run.layout.is_stock(name)
    settled = array[last - 1] if time.flat else array[-1]
    return np.asarray(array[last] - settled)


def _worst_gap(run: Run, time: Time) -> _WorstGap:
    """The largest gap, as a share of the size of its cell."""
    layout = run.layout
    worst = _WorstGap(0.0)
    for name in run.unknowns(layout.horizon, layout.horizon):
        array = run.get(name)
        if not array.shape[1]:
            continue
        size = np.maximum(np.abs(array).max(axis=0), _SHARE_OF_NATURAL_SIZE * layout.natural_sizes.get(name, 0.0))
        size = np.maximum(size, _NEGLIGIBLE * size.max())
        gaps = np.abs(_unsettled(run, name, array, time)) / np.maximum(size, TINY)
        if gaps.max() > worst.share:
            # Noise takes long to find, so it is asked for only where it can matter.
            gaps = gaps * (size > _NEGLIGIBLE * layout.noise(name))
        if gaps.max() > worst.share:
            worst = _WorstGap(float(gaps.max()), name, int(gaps.argmax()))
    return worst


def _worst_gap_in_response(run: Run, time: Time) -> _WorstGap:
    """The largest gap in the difference from the reference, as a share of its symbol's largest difference."""
    layout = run.layout
    worst = _WorstGap(0.0)
    for name in run.unknowns(layout.horizon, layout.horizon):
        array = run.get(name)
        response = array - run.reference.get(name)
        largest = np.abs(response).max(initial=0.0)
        if largest <= _VISIBLE_RESPONSE * np.abs(array).max(initial=0.0):
            continue
        gaps = np.abs(_unsettled(run, name, response, time)) / largest
        if gaps.max() > worst.share and largest > layout.noise(name).max() * _VISIBLE_RESPONSE / _NEGLIGIBLE:
            worst = _WorstGap(float(gaps.max()), name, int(gaps.argmax()))
    return worst


def _trending(run: Run) -> list[str]:
    """The given symbols that equations read, and that still change at the end as fast as ever."""
    layout = run.layout
    last = layout.horizon
    unknowns = run.unknowns(last, last)
    read = {reference.name for reference in refs(*layout.model.relations) if reference.when.run is Reading.NOW}
    names = []
    for name, array in run.values.items():
        if name in unknowns or name not in read or len(array) == 1 or last < _PERIODS_FOR_A_TREND:
            continue
        earlier, latest = np.abs(np.diff(array[last - 2 : last + 1], axis=0))
        changing = earlier > _VISIBLE_RESPONSE * np.abs(array[last])
        if (changing & (latest >= _NOT_DYING_OUT * earlier)).any():
            names.append(layout.model.symbol[name].title)
    return names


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
    limit = _STILL_MOVING if time.flat else _FAR_FROM_END
    if worst.share > limit:
        run.checks.warnings.append(_too_short(run, time, worst, ""))
        return
    # Any small shock is near its end point in levels, however far it still has to go.
    in_response = _worst_gap_in_response(run, time)
    if in_response.share > limit:
        run.checks.warnings.append(_too_short(run, time, in_response, " of its largest response"))
        return
    if time.flat:
        measure = f"the last period moves by {worst.share:.2%} at most"
    else:
        measure = f"the path ends within {worst.share:.2%} of its end point"
    run.checks.passed.append(PassedCheck(Subject.HORIZON, f"the horizon is long enough ({measure})"))


def _too_short(run: Run, time: Time, gap: _WorstGap, of_what: str) -> Diagnostic:
    """The warning for a path that has not settled. `of_what` says what its gap is a share of, if not of its size."""
    layout = run.layout
    state = f"is still {gap.share:.1%}{of_what} from its new steady state"
    if time.flat:
        state = f"still moves by {gap.share:.2%}{of_what} a period"
    fact = f"in period {layout.period_name(layout.horizon)}, `{naming.cell_name(layout, gap.name, gap.cell)}` {state}"
    note = "the end is forced on the path, which bends its last periods, and through foresight the earlier ones"
    trending = _trending(run)
    if trending:
        headline = f"`{run.name}` cannot settle in any horizon: the trend in {name_listing(trending)} never ends"
        help = "let the trend end well before the last period, or write the model in values divided by the trend"
        return Diagnostic("W0505", headline, time.span, notes=(fact, note), help=help)
    help = "lengthen `time` until the periods that you report stop changing"
    headline = f"the horizon is too short for `{run.name}`: {fact}"
    return Diagnostic("W0502", headline, time.span, notes=(note,), help=help)
