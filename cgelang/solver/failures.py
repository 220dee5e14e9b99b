"""The ways in which a solve fails. They carry data; other packages put it in the user's words."""

import numpy as np


class SolverFailure(Exception):
    """`x` is the last point reached. The problem is left at share 1."""

    def __init__(self, x: np.ndarray) -> None:
        super().__init__()
        self.x = x

    def __reduce__(self) -> tuple[object, ...]:
        # Failures cross process boundaries in sweeps.
        return Exception.__new__, (type(self),), self.__dict__


class Singular(SolverFailure):
    """The Jacobian at `x` and `share` is singular.

    `rows` and `columns` carry its left and right null vectors, heaviest first. `direction` is the right null
    vector in the unknowns' own units.
    """

    def __init__(
        self, x: np.ndarray, rows: np.ndarray, columns: np.ndarray, direction: np.ndarray | None, share: float = 1.0
    ) -> None:
        super().__init__(x)
        self.rows = rows
        self.columns = columns
        self.direction = direction
        self.share = share


class OutsideDomain(SolverFailure):
    """The residual or the derivative of `rows` is not finite at the start."""

    def __init__(self, x: np.ndarray, rows: np.ndarray) -> None:
        super().__init__(x)
        self.rows = rows


class NoConvergence(SolverFailure):
    """The shock was solved up to `share`, and not at `failed_share`.

    `rows` are the residual rows that resist, worst first. `outside` is a trial point that left the domain at
    `failed_share`, if there was one.
    """

    def __init__(
        self,
        x: np.ndarray,
        share: float,
        rows: np.ndarray,
        outside: np.ndarray | None = None,
        failed_share: float = 1.0,
    ) -> None:
        super().__init__(x)
        self.share = share
        self.rows = rows
        self.outside = outside
        self.failed_share = failed_share
