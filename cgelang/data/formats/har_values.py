"""The numbers of a header array, in each of the three ways that they are stored. Damage raises ValueError."""

import math
from collections.abc import Iterator

import numpy as np

from cgelang.data.formats.har_records import WORD, unpack_integer, unpack_integers
from cgelang.support.arrays import Floats

# Every record starts with four blanks and the number of records that remain. These offsets say what follows.
_BLOCK_START = 2 * WORD  # the bounds of a block, or in the next record its values
_SPARSE_TOTAL = WORD  # in the first record, which has no count of those that remain
_SPARSE_COUNT = 3 * WORD
_SPARSE_PLACES = 4 * WORD
_MATRIX_BOUNDS = 4 * WORD  # after the shape
_MATRIX_VALUES = 8 * WORD


def read_dense(records: Iterator[bytes], shape: tuple[int, ...]) -> Floats:
    """A real array in blocks: the shape again, and then for each block a record of bounds and one of values."""
    values = np.full(shape, np.nan)  # a block that is missing must not pass for zeros
    next(records)
    for record in records:
        bounds = unpack_integers(record, _BLOCK_START, 2 * len(shape))
        _fill(values, bounds, np.frombuffer(next(records), "<f4", offset=_BLOCK_START))
    return values


def read_sparse(records: Iterator[bytes], shape: tuple[int, ...]) -> Floats:
    """A real array by its nonzero cells: their number, and then records of places and values."""
    values = np.zeros(math.prod(shape))
    missing = unpack_integer(next(records), _SPARSE_TOTAL)
    for record in records:
        count = unpack_integer(record, _SPARSE_COUNT)
        places = np.frombuffer(record, "<i4", count, _SPARSE_PLACES) - 1
        if places.min(initial=0) < 0:
            raise ValueError("a cell lies outside its array")
        values[places] = np.frombuffer(record, "<f4", count, _SPARSE_PLACES + WORD * count)
        missing -= count
    if missing:
        raise ValueError("some values are missing")
    return values.reshape(shape, order="F")


def read_matrix(records: Iterator[bytes], shape: tuple[int, ...], dtype: str) -> Floats:
    """An array of two dimensions and no sets, in which each record holds a block with its bounds."""
    values = np.full(shape, np.nan)
    for record in records:
        bounds = unpack_integers(record, _MATRIX_BOUNDS, count=4)
        _fill(values, bounds, np.frombuffer(record, dtype, offset=_MATRIX_VALUES))
    return values


def _fill(values: Floats, bounds: tuple[int, ...], block: Floats) -> None:
    """Copy a block into its place. `bounds` gives the first and last index of each dimension, counted from 1."""
    firsts = bounds[::2]
    lasts = bounds[1::2]
    part = values[tuple(slice(first - 1, last) for first, last in zip(firsts, lasts, strict=True))]
    part[...] = block.reshape(part.shape, order="F")
