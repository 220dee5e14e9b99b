"""What each statement did to a run while it was being prepared. Advice on the run is drawn from this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from cgelang.errors import Span
from cgelang.ir.kinds import Kind
from cgelang.support.arrays import Floats, Ints, Mask


class NamedCells(NamedTuple):
    """All that a statement names, whatever the period, and whether or not the symbol has it."""

    labels: list[Ints]
    """For each of the symbol's sets, the code of each row's label."""
    cells: Ints
    """The cell of each row, or -1 where it is absent."""
    written: Ints
    """The codes of the labels that the statement, or its table, spells out."""
    strangers: tuple[str, ...] = ()
    """The labels in its file that none of the symbol's sets has."""


class TakenValue(NamedTuple):
    """The formula of a statement: what it read, what it gave each target, and what it would give in a later run."""

    reads: frozenset[str]
    values: Floats
    evaluate: Callable[[Any], Floats]
    """It takes a `Run`."""


class OpenChoice(NamedTuple):
    """What a `choose` allows for each of its targets, while its values are still to be found."""

    each_period: bool
    lower: Floats
    upper: Floats


@dataclass(eq=False)
class Effect:
    """One statement's work on one symbol. Its targets are pairs of a slot and a cell."""

    kind: Kind
    name: str
    span: Span | None
    """None for a shock that is given as values."""
    slots: Ints
    cells: Ints
    moved: Mask
    """The targets whose value, or whose place in the closure, it changed."""
    was_endogenous: Mask
    overwrites: bool = False
    """It sets its targets, whatever they were."""
    taken: TakenValue | None = None
    open_choice: OpenChoice | None = None
    named: NamedCells | None = None
    """Only for the scenario's own statements, which are the ones to advise on."""
