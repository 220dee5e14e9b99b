"""Small operations on values by row. A value that is the same in all rows is kept as a scalar."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cgelang.support.arrays import Floats, Ints, Mask

RowValues = Any
"""An array with a value for each row, or one scalar for all."""
RowIndex = int | slice | Ints
"""Whatever picks some entries of a vector."""

SMALL_KEY_SPACE = 1 << 16
"""Up to this many possible keys, a table with a place for each is cheaper than sorting."""
_SHORT = 2000
"""Up to this many entries, the cost of a gather is mostly that of converting its index, so that is done once."""
_LONG_RUN = 16
"""NumPy copies a run of true rows in one go, which pays from this length."""
_DENSE_LOOKUP_RATIO = 16
"""A lookup keeps a place for every possible key if at least one in so many occurs."""
_LARGEST_INT32 = 2**31


def true_rows(mask: Mask) -> Ints:
    """The rows in which a mask is true."""
    return mask.nonzero()[0].astype(np.int32)


def first_row(mask: Mask) -> int:
    """The first row in which a mask is true."""
    return int(mask.argmax())


def per_row(values: RowValues, size: int) -> Floats:
    """One value for each of `size` rows."""
    if getattr(values, "ndim", 0):
        array: Floats = values
        return array
    return np.full(size, values)


def quick_index(indices: Ints) -> RowIndex:
    """The quickest way to gather these entries of a vector. A long run of consecutive ones needs no gathering."""
    if not indices.ndim:
        return int(indices)
    if indices.size <= _SHORT:
        return indices.astype(np.intp)
    first = int(indices[0])
    last = int(indices[-1])
    if last - first == indices.size - 1 and (np.diff(indices) == 1).all():
        return slice(first, last + 1)
    return indices


def quick_selection(mask: Mask) -> Ints | Mask:
    """The quickest way to pick the rows in which a mask is true: the mask itself if it is long, and has long runs."""
    if mask.size > _SHORT and _LONG_RUN * np.count_nonzero(mask[1:] != mask[:-1]) < mask.size:
        return mask
    return true_rows(mask)


def gathered(vector: Floats, index: RowIndex) -> RowValues:
    """Some entries of a vector. With a long index of 32 bits, this is twice as quick as brackets."""
    if isinstance(index, np.ndarray):
        return vector.take(index)
    return vector[index]


def is_long(index: object) -> bool:
    """Whether something is an index that `gathered` is worth calling for."""
    return isinstance(index, np.ndarray) and index.dtype == np.int32 and index.size > _SHORT


def raveled(positions: Sequence[Ints], shape: Sequence[int]) -> Ints:
    """Positions along each axis as one key, the last axis running fastest."""
    if not positions:
        return np.zeros((), np.int32)
    keys = positions[0]
    if math.prod(shape) >= _LARGEST_INT32:
        keys = keys.astype(np.int64)
    for along, length in zip(positions[1:], shape[1:], strict=True):
        keys = keys * length + along
    return keys


class Lookup:
    """Finds the number of a key among distinct keys below `bound`."""

    def __init__(self, keys: Ints, bound: int) -> None:
        self._dense: Ints | None = None
        if bound <= max(_DENSE_LOOKUP_RATIO * len(keys), SMALL_KEY_SPACE):
            self._dense = np.full(bound, -1, np.int32)
            self._dense[keys] = np.arange(len(keys))
        else:
            # One entry more at the end catches the keys that are larger than any.
            order = np.argsort(keys, kind="stable")
            self._order = np.append(order, -1).astype(np.int32)
            self._ascending = np.append(keys[order], bound)

    def find(self, keys: Ints) -> Ints:
        """The number of each key, or -1."""
        if self._dense is not None:
            return self._dense[keys]
        places = self._ascending.searchsorted(keys)
        return np.where(self._ascending[places] == keys, self._order[places], np.int32(-1))
