"""The few functions of MATLAB that build vectors. A wrong argument raises one of Python's own errors."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cgelang.dynare.replay.arithmetic import ENTRYWISE_FUNCTIONS
from cgelang.dynare.replay.bindings import MatlabValue

MOST_ENTRIES = 1_000_000


def require_room(*lengths: float) -> None:
    """Refuse a matrix of this shape if it is too large."""
    if not math.prod(max(length, 1) for length in lengths) <= MOST_ENTRIES:
        raise ValueError(f"a matrix may have at most {MOST_ENTRIES:,} entries")


def _shape(sizes: tuple[MatlabValue, ...]) -> tuple[int, int]:
    lengths = [max(0, int(length)) for size in sizes for length in size.flat] or [1]
    rows, columns = lengths * 2 if len(lengths) == 1 else lengths
    require_room(rows, columns)
    return rows, columns


def _filled(number: float) -> Callable[..., MatlabValue]:
    return lambda *sizes: np.full(_shape(sizes), number)


def _along(function: Callable[..., Any], **options: Any) -> Callable[..., MatlabValue]:
    """A function that goes down the columns, or along a row if there is only one."""

    def apply(matrix: MatlabValue, dimension: MatlabValue = None) -> MatlabValue:
        axis = int(len(matrix) == 1) if dimension is None else int(dimension.item()) - 1
        return function(matrix, axis=axis, **options)

    return apply


def _extreme(name: str) -> Callable[..., MatlabValue]:
    of_one = _along(getattr(np, f"nan{name}"), keepdims=True)
    of_two = getattr(np, f"f{name}")
    return lambda first, second=None: of_one(first) if second is None else of_two(first, second)


def _linspace(first: MatlabValue, last: MatlabValue, count: MatlabValue = None) -> MatlabValue:
    entries = 100 if count is None else int(count.item())
    require_room(entries)
    return np.linspace(first.item(), last.item(), entries)


def _repmat(matrix: MatlabValue, *sizes: MatlabValue) -> MatlabValue:
    require_room(matrix.size, *_shape(sizes))
    return np.tile(matrix, _shape(sizes))


def _size(matrix: MatlabValue, dimension: MatlabValue = None) -> MatlabValue:
    shape = (len(matrix), 1) if isinstance(matrix, list) else matrix.shape
    return shape if dimension is None else shape[int(dimension.item()) - 1]


def _strcmp(first: MatlabValue, second: MatlabValue) -> MatlabValue:
    if isinstance(second, list):
        first, second = second, first
    if not isinstance(second, str):
        raise TypeError("`strcmp` needs a string")
    names = first if isinstance(first, list) else [first]
    return np.array([[name == second] for name in names])


def _strmatch(start: str, names: list[str], exact: str = "") -> MatlabValue:
    return _find(np.array([[name == start if exact else name.startswith(start)] for name in names]))


def _ismember(first: MatlabValue, second: MatlabValue) -> MatlabValue:
    if isinstance(first, str):
        return _strcmp(first, second).any()
    return _strcmp(first, second) if isinstance(first, list) else np.isin(first, second * 1.0)


def _cellstr(names: MatlabValue) -> MatlabValue:
    if not isinstance(names, str | list):
        raise TypeError("`cellstr` needs names")
    return names


def _find(matrix: MatlabValue) -> MatlabValue:
    positions = np.flatnonzero(matrix.T) + 1.0
    return positions if len(matrix) == 1 else positions[:, None]


MATLAB_FUNCTIONS: dict[str, Callable[..., MatlabValue]] = {
    **ENTRYWISE_FUNCTIONS,
    "pi": lambda: math.pi,
    "eps": lambda: math.ulp(1.0),
    "true": lambda: True,
    "false": lambda: False,
    "inf": _filled(math.inf),
    "Inf": _filled(math.inf),
    "nan": _filled(math.nan),
    "NaN": _filled(math.nan),
    "ones": _filled(1.0),
    "zeros": _filled(0.0),
    "linspace": _linspace,
    "repmat": _repmat,
    "cumsum": _along(np.cumsum),
    "cumprod": _along(np.cumprod),
    "sum": _along(np.sum, keepdims=True),
    "prod": _along(np.prod, keepdims=True),
    "mean": _along(np.mean, keepdims=True),
    "flip": _along(np.flip),
    "min": _extreme("min"),
    "max": _extreme("max"),
    "fliplr": lambda matrix: matrix[:, ::-1],
    "flipud": lambda matrix: matrix[::-1],
    "transpose": lambda matrix: matrix.T,
    "floor": lambda x: np.floor(x),
    "ceil": lambda x: np.ceil(x),
    "fix": lambda x: np.trunc(x),
    "round": lambda x: np.sign(x) * np.floor(np.abs(x) + 0.5),
    "mod": lambda x, y: np.where(y == 0, x, np.mod(x, y)),
    "size": _size,
    "length": lambda matrix: max(_size(matrix)) * all(_size(matrix)),
    "numel": lambda matrix: math.prod(_size(matrix)),
    "isempty": lambda matrix: not all(_size(matrix)),
    "strcmp": _strcmp,
    "strmatch": _strmatch,
    "varlist_indices": lambda name, names: names.index(name) + 1,
    "ismember": _ismember,
    "cellstr": _cellstr,
    "find": _find,
}
