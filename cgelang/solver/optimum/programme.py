"""What the search for an optimum is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cgelang.support.arrays import Floats, Mask

ROUNDING = 1e-11
"""A value is known to about this share of its magnitude, since it comes from the solution of equations."""
MET = 1e-9
"""A requirement is met if it misses by less than this share of its magnitude."""


class Trial(NamedTuple):
    """A point and its functions. The first function is to be minimised, and the others are the requirements' gaps."""

    x: Floats
    values: Floats
    slopes: Floats
    """A row for each function, and a column for each instrument."""
    magnitudes: Floats
    """For each function, the size of what it is computed from."""

    @property
    def objective(self) -> float:
        """The value to be minimised."""
        return float(self.values[0])

    @property
    def gaps(self) -> Floats:
        """The gap of each requirement, which must not be negative."""
        return self.values[1:]


@dataclass(frozen=True)
class Programme:
    """Functions of instruments within bounds. `evaluate` gives None at a point that has no value."""

    evaluate: Callable[[Floats], Trial | None]
    lower: Floats
    upper: Floats
    is_equality: Mask
    """The requirements whose gap must be zero."""

    def sizes(self, x: Floats) -> Floats:
        """A natural step for each instrument: its range, unless that is far wider than any value that matters."""
        return np.asarray(np.minimum(self.upper - self.lower, np.maximum(np.abs(x), 1.0)))

    def near(self, x: Floats) -> Trial | None:
        """The trial at the point within the bounds that is nearest to x."""
        return self.evaluate(np.clip(x, self.lower, self.upper))

    def shortfalls(self, trial: Trial) -> Floats:
        """By how much each requirement is missed, with its sign."""
        return np.where(self.is_equality, trial.gaps, np.minimum(trial.gaps, 0))

    def unmet(self, trial: Trial) -> Mask:
        """The requirements that are not met."""
        return np.asarray(np.abs(self.shortfalls(trial)) > MET * trial.magnitudes[1:])


class Optimum(NamedTuple):
    """A point at which the conditions of a local minimum hold."""

    trial: Trial
    multipliers: Floats
    """For each requirement, by how much the objective would fall if its gap were one unit larger everywhere."""
    at_kink: bool


@dataclass(eq=False)
class NoOptimum(Exception):
    """A search that has failed. `trial` is where it ended."""

    trial: Trial


class Unmovable(NoOptimum):
    """The objective has no slope at any point that was tried."""


class Infeasible(NoOptimum):
    """The requirements cannot be met. The trial is the point that came nearest."""


class StoppedShort(NoOptimum):
    """The search can go no further, but the conditions of an optimum do not hold."""
