"""The rows of a system: its equations, then the definitions of its hidden unknowns, then the gaps to bounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgelang.codegen.shapes import FamilyShape
from cgelang.runtime.indexing.rows import per_row, quick_index, true_rows
from cgelang.runtime.systems.equations import Instances
from cgelang.runtime.systems.pattern import EntryRun
from cgelang.runtime.systems.wired import WiredField, WiredTerm, in_any
from cgelang.runtime.systems.wiring import HiddenUnknowns, Wiring
from cgelang.solver import Pairs
from cgelang.support.arrays import Ints, Mask


class BlockRole(StrEnum):
    """What the rows of a block are to their family. The value ends the name of their generated functions."""

    EQUATION = ""
    HIDDEN = "_shared"
    LOWER = "_lower"
    UPPER = "_upper"


@dataclass
class Block:
    """Rows `start` to `stop` of the residual: of a term with `size` rows, the `chosen` ones, or all."""

    family: Instances
    role: BlockRole
    term: WiredTerm
    size: int
    chosen: Ints | None
    start: int
    hidden: HiddenUnknowns | None = None

    @cached_property
    def stop(self) -> int:
        """The row after its last."""
        if self.chosen is None:
            return self.start + self.size
        return self.start + len(self.chosen)

    @property
    def shape(self) -> FamilyShape:
        """What its generated code depends on."""
        return FamilyShape(self.term.shape, self.chosen is not None, self.hidden is not None)

    def fields(self) -> Iterator[WiredField]:
        """What its code reads."""
        if self.chosen is not None:
            yield WiredField(self.family.gap, "rows", self.chosen)
        if self.hidden:
            yield WiredField(self.hidden.leaf, value=quick_index(self.hidden.columns))
        yield from self.term.fields()

    def entries(self) -> Iterator[EntryRun]:
        """The places of its entries in the Jacobian."""
        own_rows = np.arange(self.start, self.stop, dtype=np.int32)
        rows = own_rows
        if self.chosen is not None:
            rows = np.zeros(self.size, np.int32)  # the other rows hold no unknown, so they give no entries
            rows[self.chosen] = own_rows
        yield from self.term.entries(rows)
        if self.hidden:
            yield EntryRun(len(own_rows), own_rows, self.hidden.columns)


class SomeInstances(NamedTuple):
    """The instances of a family that `among` picks, or all."""

    family: Instances
    among: Mask | None


class _Complementarity(NamedTuple):
    """The block of a family with bounds, and its wired gaps to those."""

    block: Block
    lower: WiredTerm | None
    upper: WiredTerm | None

    @property
    def pinned(self) -> Mask:
        """The instances whose partner is fixed or absent."""
        moving = in_any([gap for gap in (self.lower, self.upper) if gap])
        if moving is None:
            return np.ones(self.block.size, bool)
        return ~per_row(moving, self.block.size)


class SystemRows:
    """Wires some families, and numbers their rows."""

    def __init__(self, families: list[Instances], wiring: Wiring) -> None:
        self.blocks: list[Block] = []
        self.count = 0
        self.idle: list[SomeInstances] = []
        """Instances with no unknown in them: they are verified, not solved."""
        self.released: list[SomeInstances] = []
        """Complementarities that determine nothing: they get a slack, and are verified after the solve."""
        self.slack_rows: Ints = np.zeros(0, np.int32)
        self._complementarities: list[_Complementarity] = []
        owners: list[Instances] = []
        for family in families:
            self._add_equation(family, wiring)
            owners += [family for _ in wiring.hidden[len(owners) :]]
        self.written = self.count
        """The number of equations that the user wrote."""
        for family, hidden in zip(owners, wiring.hidden, strict=True):
            self._add_hidden(family, hidden)
        self.equations = self.count
        """The same, with the definitions of hidden unknowns."""
        self.pairs: Pairs | None = None
        if self._complementarities:
            self.pairs = self._without_released(self._add_bounds(), wiring.size)

    def _add(self, block: Block) -> Block:
        self.blocks.append(block)
        self.count = block.stop
        return block

    def _add_equation(self, family: Instances, wiring: Wiring) -> None:
        gap = wiring.gap(family.gap)
        lower = wiring.gap(family.lower) if family.lower else None
        upper = wiring.gap(family.upper) if family.upper else None
        touched = in_any([term for term in (gap, lower, upper) if term])
        if touched is None:
            self.idle.append(SomeInstances(family, None))
            return
        chosen = None
        if not touched.all():
            chosen = true_rows(touched)
            self.idle.append(SomeInstances(family, ~touched))
        block = self._add(Block(family, BlockRole.EQUATION, gap, family.table.size, chosen, self.count))
        if lower or upper:
            self._complementarities.append(_Complementarity(block, lower, upper))

    def _add_hidden(self, family: Instances, hidden: HiddenUnknowns) -> None:
        size = hidden.table.size
        chosen = hidden.rows if len(hidden.rows) < size else None
        self._add(Block(family, BlockRole.HIDDEN, hidden.total, size, chosen, self.count, hidden))

    def _add_bounds(self) -> Pairs:
        """Add the rows of the gaps to bounds, and pair them with their equations."""
        rows = []
        lower_rows = []
        upper_rows = []
        for block, lower, upper in self._complementarities:
            rows.append(np.arange(block.start, block.stop))
            lower_rows.append(self._add_bound(block, BlockRole.LOWER, lower))
            upper_rows.append(self._add_bound(block, BlockRole.UPPER, upper))
        return Pairs(np.concatenate(rows), np.concatenate(lower_rows), np.concatenate(upper_rows))

    def _add_bound(self, equation: Block, role: BlockRole, gap: WiredTerm | None) -> Ints:
        """Add the rows of one bound, and give their numbers; -1 if there is no such bound."""
        if gap is None:
            return np.full(equation.stop - equation.start, -1)
        block = self._add(Block(equation.family, role, gap, equation.size, equation.chosen, self.count))
        return np.arange(block.start, block.stop)

    def _without_released(self, pairs: Pairs, unknown_count: int) -> Pairs:
        """A pair whose partner is fixed or absent determines nothing, unless something is freed in its place.

        If just these pairs are too many, each gets a slack unknown, and is verified after the solve.
        """
        masks = []
        candidates = []
        for complementarity in self._complementarities:
            block = complementarity.block
            mask = complementarity.pinned
            if mask.any():
                candidates.append(SomeInstances(block.family, mask))
            masks.append(mask if block.chosen is None else mask[block.chosen])
        pinned = np.concatenate(masks)
        if not 0 < pinned.sum() == self.equations - unknown_count:
            return pairs
        self.released = candidates
        self.slack_rows = pairs.rows[pinned]
        return Pairs(pairs.rows[~pinned], pairs.lower[~pinned], pairs.upper[~pinned])
