"""Names for the kinds of NumPy array, and a quick way to the distinct values of one.

The names tell the reader what an array holds. The type checker is not asked to, as NumPy's own annotations lose the
type of the elements in most operations.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
"""Real numbers."""
Ints = NDArray[Any]
"""Whole numbers: positions, rows, columns or the codes of labels."""
Mask = NDArray[Any]
"""True or false for each item."""
Texts = NDArray[Any]
"""Python strings, in an array of objects."""


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """The values of a flat array, sorted and each once. `np.unique` would load masked arrays, which slows start-up."""
    ordered = np.sort(values)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


# So many entries, with their index widened to 64 bits, fit in the processor's cache.
_PIECE = 2**16


def taken(values: Floats, index: Ints) -> Floats:
    """The values at some valid places. NumPy would first widen the whole of a long index, so it is given pieces."""
    if index.size <= _PIECE:
        return values.take(index)
    found = np.empty(index.size, values.dtype)
    for start in range(0, index.size, _PIECE):
        piece = slice(start, start + _PIECE)
        values.take(index[piece], out=found[piece], mode="wrap")  # the mode that needs no buffer
    return found
