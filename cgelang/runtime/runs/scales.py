"""The sizes by which the solver measures unknowns, so that units never matter."""

import numpy as np

from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.system import System
from cgelang.support.arrays import Floats

_SUSPECT = 1e-9
"""A benchmark value this far below the largest may be the remains of terms that cancel."""


def scale_at(system: System, x: Floats) -> Floats:
    """The size of each unknown: that of its benchmark, or for a hidden one that of its terms at x; 0 if it has none."""
    base = system.context.run.base
    if system.natural is None or system.natural[0] is not base:
        system.natural = (base, _benchmark_sizes(system, x))
    scale = np.zeros(system.size)
    scale[: system.declared] = system.natural[1]
    for call in system.calls:
        if call.block.hidden:
            scale[call.block.hidden.columns] = np.nan_to_num(call.gross(x), posinf=0.0)
    return scale


def _benchmark_sizes(system: System, x: Floats) -> Floats:
    base = system.context.run.base
    largest = np.abs(x[: system.declared]).max(initial=0.0)
    found = np.zeros(system.declared)
    for segment in system.segments:
        name = segment.name.removesuffix(NEXT)
        sizes = np.abs(base.get(name)[0])
        if (sizes < _SUSPECT * largest).any():
            sizes = np.maximum(sizes, base.layout.cancelled(name))
        by_period = np.broadcast_to(sizes, (segment.periods, segment.cells))
        found[segment.start : segment.stop] = segment.picked(by_period)
    return found


def keep_sizes_of_faded(base: Run, guesses: dict[str, Floats]) -> None:
    """A value that came out as next to nothing is exact only in proportion to its guess, which so stays its size."""
    for name, guess in guesses.items():
        solved = np.abs(base.get(name)[0])
        has_faded = (solved > 0) & (solved < _SUSPECT * np.abs(guess))
        if has_faded.any():
            base.layout.natural_sizes[name] = np.where(has_faded, np.abs(guess), 0.0)


def keep_derived_sizes(system: System, scale: Floats) -> None:
    """Keep the sizes that the solver derived for unknowns whose benchmark is zero."""
    declared = slice(system.declared)
    if np.array_equal(scale[declared], system.scale[declared]):
        return
    sizes = system.context.layout.natural_sizes
    for segment in system.segments:
        by_period = np.zeros((segment.periods, segment.cells))
        segment.fill(by_period, scale)
        sizes[segment.name] = np.maximum(by_period.max(axis=0), sizes.get(segment.name, 0.0))
