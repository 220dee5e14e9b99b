"""Weighted ranks and quantiles. The records are sorted once, however many rows ask about them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.evaluation.terms import SizedValues, Term
from cgelang.runtime.indexing.rows import per_row
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.support.arrays import Floats, Ints

_SAME_SHARE = 1e-10
"""Three of ten equal weights reach the share 0.3, however their sum is rounded."""


class _BoundRecords(NamedTuple):
    """One part of a list, and the sample that each of its records belongs to."""

    samples: Ints
    value: Term
    weight: Term


def _keys(samples: Ints, values: Floats) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by their real part first, so these sort and search within each sample."""
    keys = samples.astype(complex)
    keys.imag = values
    return keys


class _SortedSamples:
    """The records that have a weight, sample after sample, each in the order of its values."""

    def __init__(self, count: int, samples: Ints, values: Floats, weights: Floats) -> None:
        is_faulty = ~np.isfinite(weights) | (weights < 0) | (np.isnan(values) & (weights != 0))
        totals = np.bincount(samples, weights, count)
        self.is_sound = (np.bincount(samples, is_faulty, count) == 0) & (totals > 0)
        kept = np.flatnonzero(self.is_sound[samples] & (weights > 0))
        keys = _keys(samples[kept], values[kept])
        order = np.argsort(keys)
        self.keys = keys[order]
        kept = kept[order]
        self.records = kept
        # The running sum goes through all samples, so each is brought to about 1. A power of two rounds nothing.
        _, exponents = np.frexp(totals)
        self.running = np.append(0.0, np.cumsum(np.ldexp(weights[kept], -exponents[samples[kept]])))
        self.starts = np.searchsorted(samples[kept], np.arange(count + 1))

    def _weight_around(self, samples: Ints) -> tuple[Floats, Floats]:
        """The weight before each of some samples, and its own."""
        before = self.running[self.starts[samples]]
        return before, self.running[self.starts[samples + 1]] - before

    def rank(self, samples: Ints, points: Floats) -> Floats:
        """The share of the weight below each point, and half of that at it."""
        keys = _keys(samples, points)
        order = np.argsort(keys)  # searching in order is several times as fast
        below = np.empty(len(keys))
        up_to = np.empty(len(keys))
        below[order] = self.running[np.searchsorted(self.keys, keys[order], "left")]
        up_to[order] = self.running[np.searchsorted(self.keys, keys[order], "right")]
        before, total = self._weight_around(samples)
        return np.where(self.is_sound[samples] & ~np.isnan(points), ((below + up_to) / 2 - before) / total, np.nan)

    def quantile(self, samples: Ints, shares: Floats) -> Floats:
        """The least value that has at least each share of the weight at or below it."""
        before, total = self._weight_around(samples)
        places = np.searchsorted(self.running[1:], before + (shares - _SAME_SHARE) * total)
        places = np.where(shares < 1, places, len(self.keys))
        places = np.clip(places, self.starts[samples], self.starts[samples + 1] - 1)
        values = np.append(self.keys.imag, np.nan)[places]
        return np.where(self.is_sound[samples] & (shares >= 0) & (shares <= 1 + _SAME_SHARE), values, np.nan)


class SortedTerm(Term):
    """A `rank` or a `quantile`. The rows for which the list is the same share one sample of records."""

    def __init__(self, builder: Builder, node: ir.Sorted, table: IndexTable) -> None:
        needed = [index for index in table.indices if index in node.outer_of_parts or (index == TIME and node.timed)]
        samples, back = table.projected(needed)
        self._operator = node.operator
        self._count = samples.size
        self._sample_of_row = per_row(back, table.size)
        self._point = builder.number(node.point, table)
        self._parts = []
        for part in node.parts:
            inner = builder.domain(part.domain, samples)
            value = builder.number(part.value, inner)
            self._parts.append(_BoundRecords(inner.rows_in(samples), value, builder.number(part.weight, inner)))

    def _sorted(self) -> _SortedSamples:
        samples = [np.zeros(0, int)]
        values = [np.zeros(0)]
        weights = [np.zeros(0)]
        for part in self._parts:
            samples.append(part.samples)
            values.append(per_row(part.value.value(), len(part.samples)))
            weights.append(per_row(part.weight.value(), len(part.samples)))
        return _SortedSamples(self._count, np.concatenate(samples), np.concatenate(values), np.concatenate(weights))

    def value(self) -> Floats:
        """The result in each row; NaN if its sample has no weight, a negative one, or a record without a value."""
        points = per_row(self._point.value(), len(self._sample_of_row))
        if self._operator == "rank":
            return self._sorted().rank(self._sample_of_row, points)
        return self._sorted().quantile(self._sample_of_row, points)

    @property
    def value_terms(self) -> list[Term]:
        """The values of each part of the list."""
        return [part.value for part in self._parts]

    @property
    def weight_terms(self) -> list[Term]:
        """The weights of each part of the list."""
        return [part.weight for part in self._parts]

    @property
    def is_quantile(self) -> bool:
        """Whether its result is the value of a record, and so moves with it. A rank moves only by steps."""
        return self._operator == "quantile"

    def picked_records(self) -> tuple[Ints, list[int]]:
        """For each row of a quantile, the record that gives it, counted through all parts; and their sizes."""
        ordered = self._sorted()
        places = np.searchsorted(ordered.keys, _keys(self._sample_of_row, self.value()))
        return np.append(ordered.records, -1)[places], [len(part.samples) for part in self._parts]

    def sized(self) -> SizedValues:
        """The result is its own size."""
        value = self.value()
        return SizedValues(value, np.abs(value))
