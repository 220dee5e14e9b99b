"""A square system for the solver: bound equations, wired to the unknowns of one closure."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.runtime.evaluation.leaves import Hidden, Wiring
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.tables import per_row, true_rows
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.layout import NEXT
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.assembly import Entries, Pattern
from cgelang.runtime.systems.equations import Equations, Instances, Violation
from cgelang.semantics.validate import variable_in_condition
from cgelang.solver import Pairs
from cgelang.support.timing import PROFILE

Unknowns = Mapping[str, np.ndarray | None]


class Block(NamedTuple):
    """Rows `start` to `stop` of the residual: some rows of a term, or all."""

    family: Instances
    term: Term
    size: int
    chosen: np.ndarray | None
    start: int
    stop: int
    hidden: Hidden | None = None


class Segment(NamedTuple):
    """Columns `start` to `stop`: the cells of a symbol, period by period, that `mask` picks."""

    name: str
    cells: int
    mask: np.ndarray | None
    start: int
    stop: int


class System:
    """Only the latest system made from some equations is usable, as the wiring lives in their terms."""

    def __init__(self, equations: Equations, unknowns: Unknowns, periods: int = 1) -> None:
        self.equations, self.context, self.unknowns, self.periods = equations, equations.context, unknowns, periods
        self.segments: list[Segment] = []
        wiring = self._number_unknowns()
        self.declared = wiring.size
        for cell in equations.builder.deciding:
            if cell.wire(wiring) is not None:
                raise variable_in_condition(cell.reference).noting(f"`{cell.name}` is solved for here")
        self.blocks: list[Block] = []
        self.rows = 0
        self.idle: list[tuple[Instances, np.ndarray | None]] = []
        """Instances with no unknown in them: they are verified, not solved."""
        self.released: list[tuple[Instances, np.ndarray]] = []
        self._slack_rows = np.zeros(0, int)
        self.pairs = self._number_rows(wiring)
        self.size = wiring.size
        self._slacks = np.arange(self.size - len(self._slack_rows), self.size)
        self.scale = np.zeros(self.size)
        self.natural: tuple[Run, np.ndarray] | None = None
        """A benchmark, and the size that it gives each declared unknown."""
        self.before_move: Callable[[float], None] | None = None
        self._pattern: Pattern | None = None

    def _number_unknowns(self) -> Wiring:
        run, count = self.context.run, 0
        grids: dict[str, np.ndarray] = {}
        for name, mask in self.unknowns.items():
            cells = run.layout.cells_of(name.removesuffix(NEXT)).size
            number = self.periods * cells if mask is None else int(mask.sum())
            numbers = np.arange(count, count + number, dtype=np.int32)
            if mask is None:
                grids[name] = numbers.reshape(self.periods, cells)
            else:
                grids[name] = np.full(mask.shape, -1, np.int32)
                grids[name][mask] = numbers
            self.segments.append(Segment(name, cells, mask, count, count + number))
            count += number
        ever = frozenset(run.unknowns(1, run.layout.horizon) if self.context.mode == Mode.PERIOD else ())
        return Wiring(self.context, grids, count, self.equations.first, ever)

    def _add(
        self, family: Instances, term: Term, size: int, chosen: np.ndarray | None, hidden: Hidden | None = None
    ) -> Block:
        stop = self.rows + (size if chosen is None else len(chosen))
        self.blocks.append(Block(family, term, size, chosen, self.rows, stop, hidden))
        self.rows = stop
        return self.blocks[-1]

    def _number_rows(self, wiring: Wiring) -> Pairs | None:
        paired: list[tuple[Block, np.ndarray]] = []
        owners: list[Instances] = []
        for family in self.equations.families:
            masks = [term.wire(wiring) for term in (family.gap, family.lower, family.upper) if term]
            owners += [family] * (len(wiring.hidden) - len(owners))
            live = [mask for mask in masks if mask is not None]
            if not live:
                self.idle.append((family, None))
                continue
            touched = live[0] if len(live) == 1 else np.logical_or.reduce([per_row(m, family.table.size) for m in live])
            chosen = None if touched.all() else true_rows(touched)
            if chosen is not None:
                self.idle.append((family, ~touched))
            block = self._add(family, family.gap, family.table.size, chosen)
            if len(masks) > 1:
                bounds = [per_row(False if mask is None else mask, block.size) for mask in masks[1:]]
                paired.append((block, ~np.logical_or.reduce(bounds)))
        self.written = self.rows
        for family, hidden in zip(owners, wiring.hidden, strict=True):
            self._add(family, hidden.term, hidden.table.size, hidden.rows, hidden)
        self.equation_rows = self.rows
        columns: list[list[np.ndarray]] = [[], [], []]
        for block, _ in paired:
            columns[0].append(np.arange(block.start, block.stop))
            for found, term in zip(columns[1:], (block.family.lower, block.family.upper), strict=True):
                gap = term and self._add(block.family, term, block.size, block.chosen)
                found.append(np.arange(gap.start, gap.stop) if gap else np.full(block.stop - block.start, -1))
        return self._released(Pairs(*map(np.concatenate, columns)), paired, wiring) if paired else None

    def _released(self, pairs: Pairs, paired: list[tuple[Block, np.ndarray]], wiring: Wiring) -> Pairs:
        """A pair whose partner is fixed or absent determines nothing, unless something is freed in its place.

        If just these pairs are too many, each gets a slack unknown, and is verified after the solve.
        """
        pinned = np.concatenate([mask if block.chosen is None else mask[block.chosen] for block, mask in paired])
        if not 0 < pinned.sum() == self.equation_rows - wiring.size:
            return pairs
        self.released = [(block.family, mask) for block, mask in paired if mask.any()]
        self._slack_rows = pairs.rows[pinned]
        wiring.size += len(self._slack_rows)
        return Pairs(*(part[~pinned] for part in pairs))

    @property
    def square(self) -> bool:
        return self.equation_rows == self.size

    def has(self, unknowns: Unknowns) -> bool:
        if unknowns.keys() != self.unknowns.keys():
            return False
        pairs = ((mask, self.unknowns[name]) for name, mask in unknowns.items())
        return all(a is b or (a is not None and b is not None and np.array_equal(a, b)) for a, b in pairs)

    def idle_misses(self) -> list[Violation]:
        return [miss for family, among in self.idle if (miss := family.miss(among))]

    def _slots(self, run: Run, segment: Segment, first: int) -> np.ndarray:
        array = run.get(segment.name)
        if len(array) == 1:
            return array if self.periods == 1 else np.broadcast_to(array, (self.periods, segment.cells))
        first += run.layout.is_stock(segment.name)
        return array[first : first + self.periods]

    def gather(self, run: Run, first: int) -> np.ndarray:
        """The unknowns as a run has them from period number `first` on; the hidden ones follow from those."""
        x = np.zeros(self.size)
        for segment in self.segments:
            values = self._slots(run, segment, first)
            x[segment.start : segment.stop] = values.ravel() if segment.mask is None else values[segment.mask]
        for block in self.blocks:
            if block.hidden:
                x[block.hidden.columns] = per_row(block.term.value(x), block.size)[block.chosen]
        if self.released:
            x[self._slacks] = self.residual(x)[self._slack_rows]
        return x

    def scatter(self, x: np.ndarray, run: Run, first: int) -> None:
        """Write into arrays that the run does not share."""
        for segment in self.segments:
            values, part = self._slots(run, segment, first), x[segment.start : segment.stop]
            if segment.mask is None:
                values[:] = part.reshape(values.shape)
            else:
                values[segment.mask] = part

    def move(self, share: float) -> None:
        if self.before_move:
            self.before_move(share)
        self.context.set_shock_share(share)

    def _timed_blocks(self) -> Iterator[Block]:
        for block in self.blocks:
            started = time.perf_counter()
            yield block
            PROFILE.family_seconds[block.family.relation.title] += time.perf_counter() - started

    def residual(self, x: np.ndarray) -> np.ndarray:
        residual = np.empty(self.rows)
        with PROFILE.phase("evaluation"):
            for block in self._timed_blocks() if PROFILE.enabled else self.blocks:
                values = block.term.value(x)
                if block.chosen is not None:
                    values = per_row(values, block.size)[block.chosen]
                residual[block.start : block.stop] = values - x[block.hidden.columns] if block.hidden else values
        if self.released:
            residual[self._slack_rows] -= x[self._slacks]
        return residual

    def entries(self, x: np.ndarray, count: int | None = None) -> Entries:
        """With the `count` of an earlier pass, only the values are collected."""
        entries = Entries(count)
        for block in self._timed_blocks() if PROFILE.enabled else self.blocks:
            rows = numbers = None
            if count is None:
                rows = numbers = np.arange(block.start, block.stop, dtype=np.int32)
                if block.chosen is not None:
                    rows = np.zeros(block.size, np.int32)
                    rows[block.chosen] = numbers
            block.term.value(x, keep=True)
            block.term.push(1.0, rows, entries)
            if block.hidden:
                entries.add(-1.0, numbers, block.hidden.columns, block.stop - block.start, 0)
        entries.add(-1.0, self._slack_rows, self._slacks, len(self._slacks), 0)
        return entries

    def jacobian(self, x: np.ndarray) -> csr_array:
        with PROFILE.phase("evaluation"):
            if self._pattern is not None:
                return self._pattern.filled(self.entries(x, self._pattern.count).values)
            entries = self.entries(x)
            values = entries.joined(1, float)
            self._pattern = Pattern(entries.joined(2, np.int32), entries.joined(3, np.int32), (self.rows, self.size))
            del entries
            return self._pattern.filled(values)

    def block_of(self, row: int) -> tuple[Block, int]:
        """The block that holds a row of the residual, and the row of its table."""
        block = next(block for block in self.blocks if row < block.stop)
        return block, int(row - block.start if block.chosen is None else block.chosen[row - block.start])

    def cell_of(self, column: int) -> tuple[str, int, int]:
        """The symbol, the cell, and the period counted from the system's first, of an unknown that is not hidden."""
        segment = next(segment for segment in self.segments if column < segment.stop)
        place = column - segment.start if segment.mask is None else np.flatnonzero(segment.mask)[column - segment.start]
        period, cell = divmod(int(place), segment.cells)
        return segment.name, cell, period
