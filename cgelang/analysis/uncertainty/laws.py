"""The distributions of uncertain parameters."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import ClassVar

import numpy as np

from cgelang.analysis.value_lists import number
from cgelang.errors import UsageError, did_you_mean, listing
from cgelang.support.arrays import Floats

_CALL = re.compile(r"(?P<name>\w+)\s*\((?P<arguments>.*)\)")
_ENDS_REVERSED = "its low end must be below its high end"
_NO_SPREAD = "its standard deviation must be above zero"


@dataclass(frozen=True)
class Law(ABC):
    """A distribution, whose fields are its arguments in the order in which the user writes them."""

    name: ClassVar[str]
    argument_names: ClassVar[tuple[str, ...]]

    @abstractmethod
    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""

    @abstractmethod
    def deviating(self, deviations: Floats) -> Floats:
        """The values so many standard deviations from the mean."""

    @abstractmethod
    def faults(self) -> Iterator[str]:
        """Why there is no such distribution, if there is none."""

    @classmethod
    def completed(cls, arguments: list[float]) -> list[float]:
        """The arguments, with any that may be left out."""
        return arguments

    @classmethod
    def form(cls) -> str:
        """How the distribution is written."""
        return f"{cls.name}({', '.join(cls.argument_names)})"

    def __str__(self) -> str:
        return f"{self.name}({', '.join(f'{value:.10g}' for value in astuple(self))})"


@dataclass(frozen=True)
class Uniform(Law):
    """Every value between two ends is as likely."""

    name = "uniform"
    argument_names = ("low", "high")
    low: float
    high: float

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        return self.low + (self.high - self.low) * shares

    def deviating(self, deviations: Floats) -> Floats:
        """The values so many standard deviations from the mean."""
        variance = (self.high - self.low) ** 2 / 12
        return (self.low + self.high) / 2 + math.sqrt(variance) * deviations

    def faults(self) -> Iterator[str]:
        """Why there is no such distribution, if there is none."""
        if self.low >= self.high:
            yield _ENDS_REVERSED


@dataclass(frozen=True)
class Triangular(Law):
    """The density rises in a straight line from the low end to the mode, and falls from there to the high end."""

    name = "triangular"
    argument_names = ("low", "mode", "high")
    low: float
    mode: float
    high: float

    @classmethod
    def completed(cls, arguments: list[float]) -> list[float]:
        """Given only its ends, the distribution is symmetric."""
        match arguments:
            case [low, high]:
                return [low, (low + high) / 2, high]
        return arguments

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        width = self.high - self.low
        rise = width * (self.mode - self.low)
        fall = width * (self.high - self.mode)
        below_mode = shares * width**2 < rise
        return np.where(below_mode, self.low + np.sqrt(shares * rise), self.high - np.sqrt((1 - shares) * fall))

    def deviating(self, deviations: Floats) -> Floats:
        """The values so many standard deviations from the mean."""
        corners = [self.low, self.mode, self.high]
        variance = np.var(corners) / 4
        return float(np.mean(corners)) + math.sqrt(variance) * deviations

    def faults(self) -> Iterator[str]:
        """Why there is no such distribution, if there is none."""
        if self.low >= self.high:
            yield _ENDS_REVERSED
        if not self.low <= self.mode <= self.high:
            yield "its mode must lie between its ends"


@dataclass(frozen=True)
class Normal(Law):
    """The normal distribution."""

    name = "normal"
    argument_names = ("mean", "sd")
    mean: float
    sd: float

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        return self.deviating(_normal_deviations(shares))

    def deviating(self, deviations: Floats) -> Floats:
        """The values so many standard deviations from the mean."""
        return self.mean + self.sd * deviations

    def faults(self) -> Iterator[str]:
        """Why there is no such distribution, if there is none."""
        if self.sd <= 0:
            yield _NO_SPREAD


@dataclass(frozen=True)
class Lognormal(Law):
    """The logarithm has a normal distribution."""

    name = "lognormal"
    argument_names = ("median", "sd of the logarithm")
    median: float
    sd_of_logarithm: float

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""
        return self.deviating(_normal_deviations(shares))

    def deviating(self, deviations: Floats) -> Floats:
        """The values whose logarithms are so many standard deviations from their mean."""
        return self.median * np.exp(self.sd_of_logarithm * deviations)

    def faults(self) -> Iterator[str]:
        """Why there is no such distribution, if there is none."""
        if self.sd_of_logarithm <= 0:
            yield _NO_SPREAD
        if self.median <= 0:
            yield "its median must be above zero"


_LAWS: dict[str, type[Law]] = {law.name: law for law in (Uniform, Triangular, Normal, Lognormal)}


def _normal_deviations(shares: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(shares))


def parse_law(text: str, within: str) -> Law:
    """The distribution in a text such as `uniform(1, 4)`. `within` is the whole option, for messages."""
    forms = listing(law.form() for law in _LAWS.values())
    match = _CALL.fullmatch(text)
    if not match:
        help = f"the distributions are {forms}; for a range of values, use `cgelang sweep`"
        raise UsageError("E0723", f"`{text}` in `{within}` is not a distribution", help=help)
    name = match["name"]
    if name not in _LAWS:
        raise UsageError("E0723", f"there is no distribution `{name}`", help=did_you_mean(name, _LAWS, f"use {forms}"))
    kind = _LAWS[name]
    arguments = []
    if match["arguments"].strip():
        arguments = kind.completed([number(item, within) for item in match["arguments"].split(",")])
    help = f"write {kind.form()}"
    if len(arguments) != len(kind.argument_names):
        raise UsageError("E0723", f"`{name}` takes {len(kind.argument_names)} numbers, not {len(arguments)}", help=help)
    law = kind(*arguments)
    fault = next(law.faults(), None)
    if fault is not None:
        raise UsageError("E0723", f"`{text}` is impossible: {fault}", help=help)
    return law
