"""The columns of a system: which cell of which symbol, in which period, each unknown is."""

from typing import NamedTuple

import numpy as np

from cgelang.runtime.state.layout import NEXT, ModelLayout
from cgelang.runtime.state.run import Run, Unknowns
from cgelang.support.arrays import Floats, Ints, Mask


class Segment(NamedTuple):
    """Columns `start` to `stop`: of a symbol's `cells` in each of `periods`, those that `mask` picks, or all."""

    name: str
    periods: int
    cells: int
    mask: Mask | None
    start: int
    stop: int

    def picked(self, grid: Floats) -> Floats:
        """Of values by period and cell, those of the unknowns."""
        if self.mask is None:
            return grid.ravel()
        return grid[self.mask]

    def fill(self, grid: Floats, x: Floats) -> None:
        """Write this segment of x into values by period and cell."""
        part = x[self.start : self.stop]
        if self.mask is None:
            grid[:] = part.reshape(grid.shape)
        else:
            grid[self.mask] = part

    def columns(self) -> Ints:
        """The column of each period and cell; -1 for those that are known."""
        numbers = np.arange(self.start, self.stop, dtype=np.int32)
        if self.mask is None:
            return numbers.reshape(self.periods, self.cells)
        grid = np.full(self.mask.shape, -1, np.int32)
        grid[self.mask] = numbers
        return grid

    def slots_in(self, run: Run, first: int) -> Floats:
        """The slots of a run's array that hold the unknowns from period number `first` on."""
        array = run.get(self.name)
        if len(array) > 1:
            first += run.layout.is_stock(self.name)
            return array[first : first + self.periods]
        if self.periods > 1:
            return np.broadcast_to(array, (self.periods, self.cells))
        return array


def segments_of(layout: ModelLayout, unknowns: Unknowns, periods: int) -> list[Segment]:
    """The unknowns, numbered symbol by symbol, then by period and by cell."""
    segments = []
    start = 0
    for name, mask in unknowns.items():
        cells = layout.cells_of(name.removesuffix(NEXT)).size
        count = periods * cells if mask is None else int(mask.sum())
        segments.append(Segment(name, periods, cells, mask, start, start + count))
        start += count
    return segments
