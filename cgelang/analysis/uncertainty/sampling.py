"""The distributions of uncertain parameters, and the points at which the model is solved."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from cgelang.analysis.varying import MOST_RUNS, number
from cgelang.errors import UsageError, did_you_mean, listing

_ARGUMENTS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sd of the logarithm"),
}
_DRAWS = 256


class Law(NamedTuple):
    name: str
    arguments: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(f'{value:.10g}' for value in self.arguments)})"

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        if self.name in ("normal", "lognormal"):
            return self.deviating(ndtri(shares))
        low, high = self.arguments[0], self.arguments[-1]
        if self.name == "uniform":
            return low + (high - low) * shares
        rise, fall = (high - low) * (self.arguments[1] - low), (high - low) * (high - self.arguments[1])
        return np.where(
            shares * (high - low) ** 2 < rise, low + np.sqrt(shares * rise), high - np.sqrt((1 - shares) * fall)
        )

    def deviating(self, deviations: np.ndarray) -> np.ndarray:
        """The values so many standard deviations from the mean; for a lognormal, those of its logarithm."""
        first, second, last = *self.arguments[:2], self.arguments[-1]
        if self.name == "lognormal":
            return first * np.exp(second * deviations)
        if self.name == "normal":
            return first + second * deviations
        variance = (last - first) ** 2 / 12 if self.name == "uniform" else np.var(self.arguments) / 4
        return np.mean(self.arguments) + np.sqrt(variance) * deviations


def law_of(text: str, within: str) -> Law:
    forms = listing(f"{name}({', '.join(arguments)})" for name, arguments in _ARGUMENTS.items())
    if not (match := re.fullmatch(r"(\w+)\s*\((.*)\)", text)):
        help = f"the distributions are {forms}; for a range of values, use `cgelang sweep`"
        raise UsageError("E0723", f"`{text}` in `{within}` is not a distribution", help=help)
    if (name := match[1]) not in _ARGUMENTS:
        raise UsageError(
            "E0723", f"there is no distribution `{name}`", help=did_you_mean(name, _ARGUMENTS, f"use {forms}")
        )
    values = tuple(number(item, within) for item in match[2].split(",")) if match[2].strip() else ()
    form = f"write {name}({', '.join(_ARGUMENTS[name])})"
    if name == "triangular" and len(values) == 2:
        values = values[0], (values[0] + values[1]) / 2, values[1]
    if len(values) != len(_ARGUMENTS[name]):
        raise UsageError("E0723", f"`{name}` takes {len(_ARGUMENTS[name])} numbers, not {len(values)}", help=form)
    bounded = name in ("uniform", "triangular")
    faults = {
        "its low end must be below its high end": bounded and values[0] >= values[-1],
        "its mode must lie between its ends": name == "triangular" and not values[0] <= values[1] <= values[2],
        "its standard deviation must be above zero": not bounded and values[1] <= 0,
        "its median must be above zero": name == "lognormal" and values[0] <= 0,
    }
    for fault, found in faults.items():
        if found:
            raise UsageError("E0723", f"`{text}` is impossible: {fault}", help=form)
    return Law(name, values)


@dataclass(frozen=True)
class Design:
    """`level` is the share of the outcomes that an interval covers."""

    method: str | None = None
    draws: int | None = None
    seed: int = 0
    level: float = 0.95

    def __post_init__(self) -> None:
        if self.method not in (None, "sobol", "stroud"):
            raise UsageError("E0724", f"there is no method `{self.method}`", help="choose `sobol` or `stroud`")
        if self.draws is not None and self.quadrature:
            raise UsageError("E0724", "quadrature makes no draws", help="give `--draws` or `--method stroud`")
        if self.draws is not None and not (isinstance(self.draws, Integral) and 4 <= self.draws <= MOST_RUNS):
            raise UsageError(
                "E0724", f"there cannot be {self.draws} draws", help=f"give a count from 4 to {MOST_RUNS:,}"
            )
        if not 0 < self.level < 1:
            raise UsageError("E0724", f"an interval cannot cover {self.level:g}", help="give a share, such as 0.95")
        if self.seed < 0:
            raise UsageError("E0724", "the seed cannot be negative", help="give a whole number from 0 up")

    @property
    def quadrature(self) -> bool:
        return self.method == "stroud"

    def points(self, laws: Sequence[Law]) -> np.ndarray:
        """A row for each run, and a column for each parameter. All rows weigh the same."""
        if self.quadrature:
            return np.column_stack([law.deviating(z) for law, z in zip(laws, stroud(len(laws)).T, strict=True)])
        from scipy.stats.qmc import Sobol

        if len(laws) > Sobol.MAXDIM:
            raise UsageError("E0724", f"{len(laws):,} parameters are too many to draw", help="vary cells together")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # any count will do; a power of two is best
            shares = Sobol(len(laws), seed=self.seed).random(self.draws or _DRAWS).clip(1e-12, 1 - 1e-12)
        return np.column_stack([law.quantiles(share) for law, share in zip(laws, shares.T, strict=True)])


def neighbourly(points: np.ndarray) -> np.ndarray:
    """An order in which each point is near the last, so that one set of factors serves several runs well."""
    order, level = np.arange(len(points)), 0
    while 2**level < len(points):
        halves = np.arange(len(points)) * 2**level // len(points)
        order = order[np.lexsort((points[order, level % points.shape[1]], halves))]
        level += 1
    return order


def stroud(count: int) -> np.ndarray:
    """Stroud's (1957) 2n points, in standard deviations: exact for cubics in symmetric, independent variables."""
    k = np.arange(1, 2 * count + 1)
    angles = [(2 * r - 1) * k * np.pi / count for r in range(1, count // 2 + 1)]
    columns = [np.sqrt(2) * wave(angle) for angle in angles for wave in (np.cos, np.sin)]
    return np.column_stack(columns + [(-1.0) ** k] * (count % 2))
