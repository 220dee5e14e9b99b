"""What the readers return and the writers take."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

DataSource: TypeAlias = "Path | pd.Series | pd.DataFrame"
Wanted = Literal["labels", "numbers", "sam"]
"""What is looked for in a file of many arrays."""


class Axis(NamedTuple):
    """A declared set. Members of an integer set are written "1", "2" and so on."""

    name: str
    labels: Sequence[str]


class Labels(NamedTuple):
    """A set read from data."""

    labels: tuple[str, ...]
    guesses: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sam:
    """A social accounting matrix: `values[r, c]` is what account r receives from account c."""

    accounts: tuple[str, ...]
    values: np.ndarray
    source: str = "the SAM"
    guesses: tuple[str, ...] = ()
    descriptions: dict[str, str] = field(default_factory=dict)
    precision: float = float(np.finfo(float).eps)  # of the format that stored the cells
    adjusted: float = 0.0  # what balancing changed, as a share of all cells

    @property
    def receipts(self) -> np.ndarray:
        return self.values.sum(axis=1)

    @property
    def payments(self) -> np.ndarray:
        return self.values.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that a table gives. `values` is a float array, or a list of labels when text was asked for."""

    positions: np.ndarray
    values: Any
    source: str
    guesses: tuple[str, ...]
    where: Callable[[int], str] = field(repr=False)


class Array(NamedTuple):
    """A labelled array to write: `values` has one dimension for each axis, and NaN marks an absent cell."""

    name: str
    axes: Sequence[Axis]
    values: np.ndarray
    description: str = ""
