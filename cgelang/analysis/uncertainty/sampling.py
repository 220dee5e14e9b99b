"""The points at which a model with uncertain parameters is solved."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral

import numpy as np

from cgelang.analysis.uncertainty.laws import Law
from cgelang.analysis.value_lists import MOST_RUNS
from cgelang.errors import UsageError
from cgelang.support.arrays import Floats, Ints

_USUAL_DRAWS = 256  # Sobol's points are most even in powers of two
_FEWEST_DRAWS = 4
_SMALLEST_SHARE = 1e-12  # the quantile of a normal distribution at 0 or 1 is infinite


class SamplingMethod(StrEnum):
    """How the points are chosen. The values are those of `--method`."""

    SOBOL = "sobol"
    STROUD = "stroud"


@dataclass(frozen=True)
class Design:
    """The options of a sensitivity analysis, as the user gave them. `level` is the share that an interval covers."""

    method: str | None = None
    draws: int | None = None
    seed: int = 0
    level: float = 0.95

    def __post_init__(self) -> None:
        if self.method not in (None, *SamplingMethod):
            raise UsageError("E0724", f"there is no method `{self.method}`", help="choose `sobol` or `stroud`")
        if self.draws is not None:
            self._check_draws(self.draws)
        if not 0 < self.level < 1:
            raise UsageError("E0724", f"an interval cannot cover {self.level:g}", help="give a share, such as 0.95")
        if self.seed < 0:
            raise UsageError("E0724", "the seed cannot be negative", help="give a whole number from 0 up")

    def _check_draws(self, draws: object) -> None:
        if self.quadrature:
            raise UsageError("E0724", "quadrature makes no draws", help="give `--draws` or `--method stroud`")
        if not isinstance(draws, Integral) or not _FEWEST_DRAWS <= int(draws) <= MOST_RUNS:
            help = f"give a count from {_FEWEST_DRAWS} to {MOST_RUNS:,}"
            raise UsageError("E0724", f"there cannot be {draws} draws", help=help)

    @property
    def sampling(self) -> SamplingMethod:
        """The method that is used."""
        return SamplingMethod(self.method or SamplingMethod.SOBOL)

    @property
    def quadrature(self) -> bool:
        """Whether the points are those of a rule of integration, and not draws."""
        return self.sampling is SamplingMethod.STROUD

    @property
    def tail(self) -> float:
        """The share of the outcomes that lies beyond each end of an interval."""
        return (1 - self.level) / 2

    def points(self, laws: Sequence[Law]) -> Floats:
        """A row for each run, and a column for each parameter. All rows weigh the same."""
        if self.quadrature:
            deviations = stroud(len(laws)).T
            return np.column_stack([law.deviating(column) for law, column in zip(laws, deviations, strict=True)])
        shares = self._sobol_shares(len(laws)).T
        return np.column_stack([law.quantiles(column) for law, column in zip(laws, shares, strict=True)])

    def _sobol_shares(self, count: int) -> Floats:
        from scipy.stats.qmc import Sobol

        if count > Sobol.MAXDIM:
            raise UsageError("E0724", f"{count:,} parameters are too many to draw", help="vary cells together")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # any count will do
            shares: Floats = Sobol(count, seed=self.seed).random(self.draws or _USUAL_DRAWS)
        return shares.clip(_SMALLEST_SHARE, 1 - _SMALLEST_SHARE)


def neighbourly(points: Floats) -> Ints:
    """An order in which each point is near the last, so that one set of factors serves several runs well.

    The points are sorted by the first parameter, then each half by the second, each quarter by the third, and so on.
    """
    count, parameters = points.shape
    order: Ints = np.arange(count)
    level = 0
    while 2**level < count:
        part = np.arange(count) * 2**level // count
        order = order[np.lexsort((points[order, level % parameters], part))]
        level += 1
    return order


def stroud(count: int) -> Floats:
    """Stroud's (1957) 2n points, in standard deviations: exact for cubics in symmetric, independent variables."""
    point = np.arange(1, 2 * count + 1)
    columns = []
    for pair in range(1, count // 2 + 1):
        angle = (2 * pair - 1) * point * np.pi / count
        columns.append(np.sqrt(2) * np.cos(angle))
        columns.append(np.sqrt(2) * np.sin(angle))
    if count % 2 == 1:
        columns.append((-1.0) ** point)
    return np.column_stack(columns)
