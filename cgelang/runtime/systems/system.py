"""A system for the solver: bound equations, wired to the unknowns of one closure."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cgelang.runtime.indexing.rows import RowIndex
from cgelang.runtime.state.context import Mode
from cgelang.runtime.state.run import Run, Unknowns, same_unknowns
from cgelang.runtime.systems.blocks import Block, SomeInstances, SystemRows
from cgelang.runtime.systems.calls import BlockCall, calls_of
from cgelang.runtime.systems.equations import Equations, Violation
from cgelang.runtime.systems.joining import groups_of, joined_call, ranges
from cgelang.runtime.systems.levels import HeldLevels
from cgelang.runtime.systems.pattern import EntryRun, Pattern, strung_together
from cgelang.runtime.systems.unknowns import segments_of
from cgelang.runtime.systems.wiring import Wiring, is_base_of_guess
from cgelang.semantics.validate import variable_in_condition
from cgelang.support.arrays import Floats, Ints
from cgelang.support.threads import in_threads
from cgelang.support.timing import PROFILE

_TERMS_FOR_THREAD = 30_000
"""With fewer, threads spend their time waiting for Python and not in NumPy."""


class UnknownCell(NamedTuple):
    """What a column stands for. The period is counted from the system's first, which is 0."""

    name: str
    cell: int
    period: int


class System:
    """The solver's `Problem`, over some `periods`. Its residual and Jacobian are computed by generated code.

    The columns are the `declared` unknowns, then the hidden ones, then any slacks. The rows are the `written`
    equations, then the definitions of hidden unknowns up to `equation_rows`, then the gaps to bounds.
    """

    def __init__(self, equations: Equations, unknowns: Unknowns, periods: int = 1) -> None:
        self.equations = equations
        self.context = equations.context
        self.unknowns = unknowns
        self.periods = periods
        self.segments = segments_of(self.context.layout, unknowns, periods)
        wiring = Wiring(self.context, self.segments, equations.first)
        self.declared = wiring.size
        self._of_benchmark = self.context.run is self.context.run.base
        for leaf in equations.builder.deciding:
            if wiring.wire(leaf).touched is not None:
                raise variable_in_condition(leaf.reference).noting(f"`{leaf.name}` is solved for here")
        numbered = SystemRows(equations.families, wiring)
        self.blocks = numbered.blocks
        self.rows = numbered.count
        self.written = numbered.written
        self.equation_rows = numbered.equations
        self.pairs = numbered.pairs
        self.slack_rows = numbered.slack_rows
        self.size = wiring.size + len(self.slack_rows)
        self.slack_columns = np.arange(wiring.size, self.size)
        self._idle = numbered.idle
        self._released = numbered.released
        self.scale = np.zeros(self.size)
        self.natural: tuple[Run, Floats] | None = None
        """A benchmark, and the size that it gives each declared unknown."""
        self.before_move: Callable[[float], None] | None = None
        """Is told each share of the shock before the system moves there."""

    def serves(self, run: Run, unknowns: Unknowns) -> bool:
        """Whether its wiring is right for a run with these unknowns."""
        if self._of_benchmark != (run is run.base) and any(map(is_base_of_guess, self.equations.builder.leaves)):
            return False
        return same_unknowns(unknowns, self.unknowns)

    @property
    def square(self) -> bool:
        """Whether it has as many equations as unknowns."""
        return self.equation_rows == self.size

    def idle_violations(self) -> list[Violation]:
        """The instances with no unknown in them that do not hold."""
        return _violations(self._idle)

    def released_violations(self) -> list[Violation]:
        """The complementarities that were left out of the solve, and do not hold."""
        return _violations(self._released)

    # Values of the unknowns

    def gather(self, run: Run, first: int) -> Floats:
        """The unknowns as a run has them from period number `first` on; the hidden ones follow from those."""
        x = np.zeros(self.size)
        for segment in self.segments:
            x[segment.start : segment.stop] = segment.picked(segment.slots_in(run, first))
        # While a hidden unknown or a slack is zero, the residual of its row is the value that it should have.
        for call in self.calls:
            if call.block.hidden:
                x[call.block.hidden.columns] = call.residual(x)
        if len(self.slack_rows):
            x[self.slack_columns] = self.residual(x)[self.slack_rows]
        return x

    def scatter(self, x: Floats, run: Run, first: int) -> None:
        """Write the unknowns into a run, whose arrays of them must be its own."""
        for segment in self.segments:
            segment.fill(segment.slots_in(run, first), x)

    def move(self, share: float) -> None:
        """Set the exogenous values this share of the way from the origin's."""
        if self.before_move:
            self.before_move(share)
        self.context.set_shock_share(share)

    # The generated functions

    @cached_property
    def calls(self) -> list[BlockCall]:
        """The generated functions of each block."""
        with PROFILE.phase("compilation"):
            return calls_of(self.blocks, self.context)

    @cached_property
    def _groups(self) -> list[list[int]]:
        return groups_of(self.calls)

    @cached_property
    def _joined_calls(self) -> list[BlockCall]:
        return [joined_call([self.calls[number] for number in group]) for group in self._groups]

    @cached_property
    def _long_calls(self) -> list[int]:
        """The numbers of the joined calls that are worth a thread, the longest first."""
        terms = [call.terms for call in self._joined_calls]
        numbers = [number for number, count in enumerate(terms) if count >= _TERMS_FOR_THREAD]
        return sorted(numbers, key=lambda number: -terms[number])

    def _for_each_call(self, work: Callable[[int], None]) -> None:
        """Do some work for the number of each joined call."""
        numbers = range(len(self._joined_calls))
        if PROFILE.enabled:
            for number in numbers:
                _timed(work, number, self._joined_calls[number], len(self._groups[number]))
            return
        for number in self._long_calls:
            self._joined_calls[number].at()  # reading the known values is for one thread alone
        in_threads(work, self._long_calls)
        for number in numbers:
            if number not in self._long_calls:
                work(number)

    def residual(self, x: Floats) -> Floats:
        """The value of every row at x."""
        residual = np.empty(self.rows)

        def fill(number: int) -> None:
            call = self._joined_calls[number]
            residual[call.rows] = call.residual(x)

        with PROFILE.phase("evaluation"):
            self._for_each_call(fill)
        if len(self.slack_rows):
            residual[self.slack_rows] -= x[self.slack_columns]
        if self._holds_levels:
            self.levels.hold_in_residual(residual, x, self._benchmark_values())
        return residual

    def _runs_by_block(self) -> list[list[EntryRun]]:
        slacks = EntryRun(len(self.slack_rows), self.slack_rows, self.slack_columns)
        return [*(list(block.entries()) for block in self.blocks), [slacks]]

    @cached_property
    def pattern(self) -> Pattern:
        """The places of the Jacobian's entries."""
        return Pattern(self._runs_by_block(), (self.rows, self.size))

    @cached_property
    def _entry_places(self) -> list[list[RowIndex]]:
        """For each joined call: where among the entries each of its runs belongs."""
        starts = np.array(self.pattern.starts)
        sizes = np.diff(starts)
        first_runs = self.pattern.first_runs
        places = []
        for group in self._groups:
            count = first_runs[group[0] + 1] - first_runs[group[0]]
            runs = first_runs[group] + np.arange(count)[:, None]
            places.append([ranges(starts[alike], sizes[alike]) for alike in runs])
        return places

    def entry_shifts(self) -> Ints:
        """For each entry, how many periods ahead its unknown lies. Only `Mode.MIDDLE` keeps those apart."""
        return strung_together([run.shifts for runs in self._runs_by_block() for run in runs], self.pattern.starts)

    def entry_values(self, x: Floats) -> Floats:
        """The entries of the Jacobian at x, in the order of the pattern."""
        starts = self.pattern.starts
        values = np.empty(starts[-1])
        places = self._entry_places

        def fill(number: int) -> None:
            for entries, place in zip(self._joined_calls[number].jacobian(x), places[number], strict=True):
                values[place] = entries

        self._for_each_call(fill)
        values[starts[-2] :] = -1.0  # the slacks
        return values

    def jacobian(self, x: Floats) -> csr_array:
        """The derivative of every row at x."""
        with PROFILE.phase("evaluation"):
            values = self.entry_values(x)
            if self._holds_levels:
                self.levels.hold_in_entries(values)
            return self.pattern.filled(values)

    # Levels with a unit root

    def incidence(self) -> csr_array:
        """Which unknowns each equation holds; a complementarity holds those of its bounds too."""
        places = self.pattern.places
        whole = csr_array((np.ones(places.nnz, np.float32), places.indices, places.indptr), shape=places.shape)
        if self.pairs is None:
            return whole
        owners = np.arange(self.rows)
        for bounds in (self.pairs.lower, self.pairs.upper):
            owners[bounds[bounds >= 0]] = self.pairs.rows[bounds >= 0]
        adding_up = csr_array((np.ones(self.rows), (owners, np.arange(self.rows))))
        return adding_up @ whole

    @cached_property
    def levels(self) -> HeldLevels:
        """In a steady state: the levels that no equation needs an end point for."""
        return HeldLevels(self.context.layout.model, self.segments, self.incidence()[: self.size], self.pattern)

    @property
    def _holds_levels(self) -> bool:
        return self.context.run.holds_levels and self.context.mode is Mode.STEADY

    def _benchmark_values(self) -> Floats:
        base = self.context.run.base
        return np.concatenate([segment.picked(base.get(segment.name)[:1]) for segment in self.segments])

    # What rows and columns stand for

    def block_of(self, row: int) -> tuple[Block, int]:
        """The block that holds a row of the residual, and the row of its table."""
        block = next(block for block in self.blocks if row < block.stop)
        within = int(row - block.start)
        if block.chosen is not None:
            within = int(block.chosen[within])
        return block, within

    def cell_of(self, column: int) -> UnknownCell:
        """The cell of an unknown that is not hidden."""
        segment = next(segment for segment in self.segments if column < segment.stop)
        place = int(column - segment.start)
        if segment.mask is not None:
            place = int(np.flatnonzero(segment.mask)[place])
        period, cell = divmod(place, segment.cells)
        return UnknownCell(segment.name, cell, period)


def _violations(instances: list[SomeInstances]) -> list[Violation]:
    found = [family.violation(among) for family, among in instances]
    return [violation for violation in found if violation]


def _timed(work: Callable[[int], None], number: int, call: BlockCall, families: int) -> None:
    """Do the work for one call that stands for some families, and charge them with its time."""
    title = call.block.family.relation.title
    if families > 1:
        title += f" and {families - 1} like it"
    started = time.perf_counter()
    work(number)
    PROFILE.family_seconds[title] += time.perf_counter() - started
