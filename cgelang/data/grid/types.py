"""What the readers return and the writers take."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from cgelang.support.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

DataSource: TypeAlias = "Path | pd.Series | pd.DataFrame"
"""A file, or a pandas object in its place."""
Locator: TypeAlias = Callable[[int], str]
"""A function that says where the cell with a given number stands in its file, for messages."""

DOUBLE_PRECISION = float(np.finfo(float).eps)
"""The relative rounding error of a number in any format but HAR."""


class Wanted(Enum):
    """What is looked for in a file of many arrays."""

    LABELS = auto()
    NUMBERS = auto()
    SAM = auto()


class Axis(NamedTuple):
    """A declared set. Members of an integer set are written "1", "2" and so on."""

    name: str
    labels: Sequence[str]


class Labels(NamedTuple):
    """A set read from data, and what had to be guessed to read it."""

    labels: tuple[str, ...]
    guesses: tuple[str, ...] = ()


class DescribedLabels(NamedTuple):
    """A set read from data, and the description of each label that has one."""

    members: Labels
    descriptions: dict[str, str]


@dataclass(frozen=True, eq=False)
class Sam:
    """A social accounting matrix: `values[r, c]` is what account r receives from account c."""

    accounts: tuple[str, ...]
    values: Floats
    source: str = "the SAM"
    guesses: tuple[str, ...] = ()
    descriptions: dict[str, str] = field(default_factory=dict)
    precision: float = DOUBLE_PRECISION  # of the format that stored the cells
    adjusted: float = 0.0  # what balancing changed, as a share of all cells
    merged: dict[str, str] = field(default_factory=dict)  # the group of each account that aggregation removed

    @property
    def receipts(self) -> Floats:
        """The total of each account's row."""
        totals: Floats = self.values.sum(axis=1)
        return totals

    @property
    def payments(self) -> Floats:
        """The total of each account's column."""
        totals: Floats = self.values.sum(axis=0)
        return totals


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that a table gives."""

    positions: Ints  # a row for each cell, with its place on each axis
    values: Any  # a float array, or a list of labels when text was asked for
    source: str
    guesses: tuple[str, ...]
    where: Locator = field(repr=False)
    outside: tuple[tuple[int, str], ...] = ()  # the axis and the label of values passed over as not in that axis


class Array(NamedTuple):
    """A labelled array to write: `values` has one dimension for each axis, and NaN marks an absent cell."""

    name: str
    axes: Sequence[Axis]
    values: Floats
    description: str = ""
