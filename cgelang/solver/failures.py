"""The ways in which a solve fails. They carry data; other packages put it in the user's words."""

from cgelang.support.arrays import Floats, Ints


class SolverFailure(Exception):
    """A solve that found no root. `x` is the last point reached, and the problem is left at share 1."""

    def __init__(self, x: Floats) -> None:
        super().__init__()
        self.x = x

    def __reduce__(self) -> tuple[object, ...]:
        # Failures cross process boundaries in sweeps, and the default would call __init__ without its arguments.
        return Exception.__new__, (type(self),), self.__dict__


class Singular(SolverFailure):
    """The Jacobian at `x` and `share` is singular.

    `rows` and `columns` carry its left and right null vectors, heaviest first. `direction` is the right null
    vector in the unknowns' own units.
    """

    def __init__(self, x: Floats, rows: Ints, columns: Ints, direction: Floats | None, share: float = 1.0) -> None:
        super().__init__(x)
        self.rows = rows
        self.columns = columns
        self.direction = direction
        self.share = share


class OutsideDomain(SolverFailure):
    """The residual or the derivative of `rows` is not finite at the start."""

    def __init__(self, x: Floats, rows: Ints) -> None:
        super().__init__(x)
        self.rows = rows


class NoConvergence(SolverFailure):
    """The shock was solved up to `share`, and not at `failed_share`.

    `rows` are the residual rows that resist, worst first. `outside` is a trial point that left the domain at
    `failed_share`, if there was one. `at_limit` says that the solver gave up for its limit on factorisations.
    """

    def __init__(
        self, x: Floats, share: float, rows: Ints, outside: Floats | None = None, failed_share: float = 1.0
    ) -> None:
        super().__init__(x)
        self.share = share
        self.rows = rows
        self.outside = outside
        self.failed_share = failed_share
        self.at_limit = False
