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
