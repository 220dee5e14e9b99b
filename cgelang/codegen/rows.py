"""How generated residuals move values between the rows of index tables. A scalar stands for the same in every row.

An exported module carries a copy of what it uses, so all this may rest only on NumPy.
"""

from typing import Any

import numpy as np


def pick(values: Any, rows: Any) -> Any:
    """The values in some rows."""
    if np.ndim(values):
        return values[rows]
    return values


def overlay(known: Any, rows: Any, values: Any) -> Any:
    """The known values, with others in some rows."""
    whole = known.copy()
    whole[rows] = values
    return whole


def cases(size: Any, *parts: tuple[Any, Any]) -> Any:
    """A column put together from pairs of rows and their values, with 0 in the other rows."""
    whole = np.zeros(size)
    for rows, values in parts:
        whole[rows] = values
    return whole


class Groups:
    """The terms of `size` sums or products. `owners` gives the one that each term belongs to, in rising order."""

    def __init__(self, owners: Any, size: int) -> None:
        self.owners = owners
        self.size = size
        bounds = owners.searchsorted(np.arange(size + 1, dtype=owners.dtype))
        self.filled = bounds[1:] > bounds[:-1]
        self.starts = bounds[:-1][self.filled]

    def reduce(self, operation: np.ufunc, terms: Any, empty: Any) -> Any:
        """The terms of each group, combined; `empty` for a group with none."""
        if not terms.ndim:
            terms = np.full(len(self.owners), terms)
        totals = operation.reduceat(terms, self.starts)
        if len(totals) == self.size:
            return totals
        return overlay(np.full(self.size, empty, totals.dtype), self.filled, totals)

    def sum(self, terms: Any) -> Any:
        """The sum of each group."""
        return self.reduce(np.add, np.asarray(terms), 0.0)

    def prod(self, terms: Any) -> Any:
        """The product of each group."""
        return self.reduce(np.multiply, np.asarray(terms), 1.0)

    def min(self, terms: Any) -> Any:
        """The least term of each group."""
        return self.reduce(np.minimum, np.asarray(terms), np.inf)

    def max(self, terms: Any) -> Any:
        """The greatest term of each group."""
        return self.reduce(np.maximum, np.asarray(terms), -np.inf)

    def for_terms(self, values: Any) -> Any:
        """For each term, the value of its group."""
        return pick(values, self.owners)

    def product_slopes(self, terms: Any) -> Any:
        """For each factor, the product of the others in its group, without dividing by zero."""
        zero = terms == 0
        safe = np.where(zero, 1.0, terms)
        other_zeros = self.for_terms(self.sum(zero * 1.0)) - zero
        return np.where(other_zeros > 0, 0.0, self.for_terms(self.prod(safe)) / safe)

    def extreme_slopes(self, terms: Any, extremes: Any) -> Any:
        """For each term, the slope of its group's minimum or maximum by it. Terms that tie share the slope."""
        ties = (terms == self.for_terms(extremes)) * 1.0
        return ties / self.for_terms(self.sum(ties))
