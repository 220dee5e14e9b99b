"""The settings under which a model is evaluated."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cgelang.support.limits import deep_recursion


@contextmanager
def numerics() -> Iterator[None]:
    """Values that are not finite are looked for where they matter, so NumPy need not warn of them."""
    with np.errstate(all="ignore"), deep_recursion():
        yield
