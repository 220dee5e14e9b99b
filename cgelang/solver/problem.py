"""What the solver is given, and what it gives back."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from cgelang.support.arrays import Floats, Ints


class Pairs(NamedTuple):
    """Complementarity conditions, as rows of the residual.

    Pair k has F = r[rows[k]], and gaps r[lower[k]] >= 0 and r[upper[k]] >= 0 to its bounds (-1 where it has none).
    F >= 0 at the lower bound, F <= 0 at the upper, and F = 0 between.
    """

    rows: Ints
    lower: Ints
    upper: Ints


class Problem(Protocol):
    """A residual of `size` equation rows, followed by the gap rows that `pairs` refers to."""

    @property
    def size(self) -> int:
        """The number of unknowns, and of equations."""

    @property
    def pairs(self) -> Pairs | None:
        """The complementarity conditions, if there are any."""

    @property
    def scale(self) -> Floats:
        """The benchmark magnitude of each unknown; 0 where the solver is to derive one."""

    def residual(self, x: Floats, /) -> Floats:
        """A fresh array, not finite outside the domain."""

    def jacobian(self, x: Floats, /) -> csr_array:
        """The derivative of every residual row, with the same pattern at each call."""

    def move(self, share: float, /) -> None:
        """Set the exogenous values `share` of the way from the start's (0) to the target's (1)."""


class Root(NamedTuple):
    """A solution, and the work that it took."""

    x: Floats
    residual: float  # the largest, relative to the terms of its equation
    evaluations: int  # of the residual
    factorisations: int
    steps: int  # Newton and Broyden steps
    scale: Floats  # the problem's, completed where it gave none
    branch_ends: float | None = None  # the share at which the start's branch ends, if the solution is on another
    undetermined: Ints = np.zeros(0, dtype=int)  # the unknowns that a tie between the sides of pairs leaves open
