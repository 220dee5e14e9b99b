"""Names for the kinds of NumPy array.

They tell the reader what an array holds. The type checker is not asked to, as NumPy's own annotations lose the type of
the elements in most operations.
"""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
"""Real numbers."""
Ints = NDArray[Any]
"""Whole numbers: positions, rows, columns or the codes of labels."""
Mask = NDArray[Any]
"""True or false for each item."""
Texts = NDArray[Any]
"""Python strings, in an array of objects."""
