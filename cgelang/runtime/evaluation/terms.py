"""Terms: expressions bound to index tables. A term reads its values from whatever run its context points at."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cgelang.codegen.rows import Groups, cases
from cgelang.ir.kernels import DIFFERENCE, KernelCode
from cgelang.runtime.indexing.rows import RowValues, per_row
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.support.arrays import Floats, Ints

_NUDGE = 1e-6
"""A share of a factor that is small enough to move a result in proportion, and far above rounding."""


class SizedValues(NamedTuple):
    """The value of a term, and the size of the largest term within it, against which a gap is judged."""

    value: RowValues
    size: RowValues


class Term(ABC):
    """An expression with a value for each row of its table, or one scalar for all."""

    @abstractmethod
    def value(self) -> RowValues:
        """The value."""

    @abstractmethod
    def sized(self) -> SizedValues:
        """The value, and the size of the largest term within it."""


class Constant(Term):
    """Values that were settled in binding. An `exact` one, such as a count, brings no rounding error."""

    def __init__(self, values: RowValues, exact: bool = False) -> None:
        if isinstance(values, float | int):
            values = np.float64(values)  # so that a division by zero gives infinity, and raises nothing
        self.values = values
        self.exact = exact

    def value(self) -> RowValues:
        """The values."""
        return self.values

    def sized(self) -> SizedValues:
        """The values, which are their own size."""
        if self.exact:
            return SizedValues(self.values, 0.0)
        return SizedValues(self.values, np.abs(self.values))


class KernelTerm(Term):
    """Generated arithmetic on the values of other terms."""

    def __init__(self, function: Callable[..., RowValues], inputs: Sequence[Term], code: KernelCode) -> None:
        self.function = function
        self.inputs = inputs
        self.code = code

    def value(self) -> RowValues:
        """The result of the arithmetic."""
        return self.function(*[term.value() for term in self.inputs])

    def sized(self) -> SizedValues:
        """The size of a term within the arithmetic shows in how far the result moves when a factor is nudged."""
        inputs = [term.sized() for term in self.inputs]
        values = [sized.value for sized in inputs]
        result = self.function(*values)
        largest = np.abs(result)
        for position, (value, size) in enumerate(inputs):
            nudged = values.copy()
            nudged[position] = value + _NUDGE * size
            moved = np.abs(self.function(*nudged) - result) / _NUDGE
            largest = np.maximum(largest, np.where(np.isfinite(moved), moved, 0.0))
        return SizedValues(result, largest)


def difference(left: Term, right: Term) -> KernelTerm:
    """One term less another."""
    return KernelTerm(operator.sub, (left, right), DIFFERENCE)


class Merge(Term):
    """Different terms in different rows, and 0 in the rest."""

    def __init__(self, size: int, parts: Sequence[tuple[Ints, Term]]) -> None:
        self.size = size
        self.rows = [rows for rows, _ in parts]
        self.terms = [term for _, term in parts]

    def _merged(self, values: Sequence[RowValues]) -> RowValues:
        return cases(self.size, *zip(self.rows, values, strict=True))

    def value(self) -> RowValues:
        """The value of each part in its rows."""
        return self._merged([term.value() for term in self.terms])

    def sized(self) -> SizedValues:
        """The value and the size of each part in its rows."""
        parts = [term.sized() for term in self.terms]
        values = self._merged([part.value for part in parts])
        sizes = self._merged([part.size for part in parts])
        return SizedValues(values, sizes)


class Reduction(Term):
    """A `sum`, `prod`, `min` or `max` of `body`, which is bound to `inner`, for each row of `outer`."""

    def __init__(self, operator: str, outer: IndexTable, inner: IndexTable, body: Term) -> None:
        self.operator = operator
        self.body = body
        self.indices = inner.indices[len(outer.indices) :]
        """The indices that it runs over."""
        self.groups = Groups(inner.rows_in(outer), outer.size)
        self._total: Callable[[RowValues], Floats] = getattr(self.groups, operator)

    def value(self) -> RowValues:
        """The total in each row."""
        return self._total(self.body.value())

    def sized(self) -> SizedValues:
        """A term counts by its size times its effect on the total."""
        values, sizes = self.body.sized()
        total = self._total(values)
        if self.operator != "sum":
            sizes = np.nan_to_num(sizes * np.abs(self._slopes(values, total)), posinf=0.0)
        largest = self.groups.reduce(np.maximum, per_row(sizes, len(self.groups.owners)), 0.0)
        return SizedValues(total, np.maximum(np.abs(total), largest))

    def body_slopes(self) -> RowValues:
        """The slope of its total by each term."""
        if self.operator == "sum":
            return 1.0
        values = per_row(self.body.value(), len(self.groups.owners))
        return self._slopes(values, self._total(values))

    def _slopes(self, values: RowValues, total: Floats) -> RowValues:
        if self.operator == "prod":
            return self.groups.product_slopes(values)
        return self.groups.extreme_slopes(values, total)
