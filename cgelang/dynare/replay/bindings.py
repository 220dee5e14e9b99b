"""A value that the file has given to a name, together with the formula that gave it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.reading.tree import ModNode

MatlabValue = Any
"""A matrix, also for one number; a string; or a list of strings."""


@dataclass(eq=False)
class Assigned:
    """One assignment. A name that is assigned twice has two of these, and a formula refers to the one that it read."""

    name: str
    value: MatlabValue
    formula: ModNode | None = None
    """None if only the number is known."""
    statement: ModStatement | None = None
    is_helper: bool = False
    """Whether its name is not declared, like that of a plain MATLAB value."""
    guess: Assigned | None = None
    """For a steady state that was solved for: where the search began."""
    is_arbitrary: bool = False
    """Whether it belongs to one steady state among many, which Dynare would pick by the accidents of its search."""
    vector: Assigned | None = None
    """The vector that it is an entry of."""

    @property
    def is_number(self) -> bool:
        """Whether it is one number."""
        return isinstance(self.value, np.ndarray) and self.value.size == 1

    @cached_property
    def number(self) -> float:
        """Its one number."""
        return float(self.value.item())

    @cached_property
    def weight(self) -> int:
        """The size of its formula, with all that it refers to written out."""
        if self.formula is None:
            return 1
        return sum(node.assigned.weight if isinstance(node, Recalled) else 1 for node in self.formula.walk()) + 1

    def equals(self, other: Assigned) -> bool:
        """Whether two numbers are the same, but for rounding."""
        return math.isclose(self.number, other.number, rel_tol=1e-13)


@dataclass(frozen=True)
class Recalled(ModNode):
    """A name in a formula, as it stood when the formula was evaluated."""

    assigned: Assigned


Values = dict[str, Assigned]


def plain(name: str, number: float) -> Assigned:
    """A number without a formula."""
    return Assigned(name, np.array([[number]], dtype=float))


def numbers_of(values: Values) -> dict[str, float]:
    """The number of each name."""
    return {name: assigned.number for name, assigned in values.items()}


def store(values: Values, assigned: Assigned) -> None:
    """Keep an assignment, unless it only repeats the number that its name was given before."""
    earlier = values.get(assigned.name)
    if earlier and earlier.statement and earlier.is_number and assigned.is_number and earlier.equals(assigned):
        return
    values[assigned.name] = assigned
