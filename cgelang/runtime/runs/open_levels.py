"""Steady states that leave a level open, such as a price level. The path itself says where that ends."""

import numpy as np

from cgelang.runtime.runs.engine import Engine, Unsolved
from cgelang.runtime.state.context import Mode, Origin
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System


def solved_with_levels_held(engine: Engine, system: System, origin: Origin | None) -> bool:
    """Try a steady state that has failed again, with its levels at their benchmark. False if that is no help."""
    run = system.context.run
    time = run.layout.model.time
    if time is None or not time.forward or not len(system.levels.columns):
        return False
    run.holds_levels = True
    try:
        engine.solve(system, origin)
    except Unsolved:
        run.holds_levels = False
    return run.holds_levels


def end_where_the_path_does(engine: Engine, run: Run) -> None:
    """Give what has no end point its value of the last period, so that the horizon is judged by the rest."""
    assert run.end is not None
    last = run.layout.horizon
    system = engine.system(run.end, Mode.STEADY, last)
    is_open = system.levels.open.astype(float)
    for segment in system.segments:
        cells = np.zeros((1, segment.cells))
        segment.fill(cells, is_open)
        array = run.values[segment.name]
        np.copyto(array[-1], array[last + run.layout.is_stock(segment.name)], where=cells[0] > 0)
