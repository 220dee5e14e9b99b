"""What a forecast hands on to its children: the values that it found, under the closure that held before it."""

import numpy as np

from cgelang.ir.kinds import Kind
from cgelang.runtime.runs import closure
from cgelang.runtime.state.effects import Effect
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Mask


def swap_back(run: Run, earlier_closure: dict[str, Mask], forecast: Run) -> None:
    """Undo the swaps of a forecast whose statements have just been applied. `forecast` is its solved run."""
    swapped = run.endogenous
    run.endogenous = dict(earlier_closure)
    for name, in_forecast in swapped.items():
        before = closure.endogenous_mask(run, name)
        freed = in_forecast & ~before
        if freed.any():
            _take_values(run, name, freed, forecast)
            _note_swap(run, Kind.FIX, name, freed)
        fixed = before & ~in_forecast
        if fixed.any():
            _note_swap(run, Kind.FREE, name, fixed)


def _take_values(run: Run, name: str, freed: Mask, forecast: Run) -> None:
    layout = run.layout
    slots, cells = np.nonzero(freed)
    if layout.periods is not None:
        slots = slots + layout.is_stock(name)  # what a period decides of a stock is its value in the next
    array = closure.editable(run, name)
    array[slots, cells] = closure.values_at(forecast, name, slots, cells)
    if layout.periods is None:
        return
    last = layout.horizon + layout.is_stock(name)
    to_the_end = freed[layout.horizon]
    if forecast.end is None:
        array[last + 1 :, to_the_end] = array[last, to_the_end]
    elif to_the_end.any():
        # The forecast solved for these in its final steady state too, and found other values than in its last period.
        array[last + 1 :, to_the_end] = forecast.get(name)[-1, to_the_end]
        run.own_ends |= {name}


def _note_swap(run: Run, kind: Kind, name: str, swapped: Mask) -> None:
    slots, cells = np.nonzero(swapped)
    everywhere = np.ones(len(slots), bool)
    was_endogenous = np.full(len(slots), kind is Kind.FIX)
    run.effects.append(Effect(kind, name, None, slots, cells, everywhere, was_endogenous, overwrites=True))
