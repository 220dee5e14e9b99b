"""Writing GEMPACK header array files, in the layout that `har` describes."""

import re
import struct
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from cgelang.data.formats.har import FULL_LABELS
from cgelang.data.formats.symbols import Namer, axis_key, described, distinct_axes
from cgelang.data.grid.types import Array
from cgelang.errors import UsageError
from cgelang.version import __version__

_BLANK = b"    "
_RECORD_VALUES = 7_900  # GEMPACK's programs read records of about 32,000 bytes
_LABEL = re.compile(r"[!-~]{1,12}")


def har_bytes(arrays: Sequence[Array]) -> bytes:
    header_name, set_name, coefficient_name = Namer(4), Namer(12), Namer(12)
    records = list(_strings(header_name("XXCP"), "Program that made this file", [f"cgelang {__version__}"]))
    names = [header_name(array.name).upper() for array in arrays]
    sets = {}
    for key in distinct_axes(arrays):
        name, labels = set_name(key[0]), list(key[1])
        short = _short_labels(labels)
        sets[key] = name, short
        records += _strings(header_name(name).upper(), f"Set {name}", short)
        if short != labels:
            pairs = [f"{brief} {label}" for brief, label in zip(short, labels, strict=True)]
            records += _strings(header_name(name).upper(), FULL_LABELS + name, pairs)
    for name, array in zip(names, arrays, strict=True):
        records += _reals(name, coefficient_name(array.name), array, [sets[axis_key(axis)] for axis in array.axes])
    return b"".join(_integers(len(record)) + record + _integers(len(record)) for record in records)


def _short_labels(labels: list[str]) -> list[str]:
    """Labels that a set can hold: twelve ASCII characters without spaces, distinct in more than case."""
    if all(map(_LABEL.fullmatch, labels)) and len({label.lower() for label in labels}) == len(labels):
        return labels
    return list(map(Namer(12), labels))


def _integers(*numbers: int) -> bytes:
    return struct.pack(f"<{len(numbers)}i", *numbers)


def _padded(text: str, width: int) -> bytes:
    return text.encode()[:width].decode(errors="ignore").encode().ljust(width)


def _opening(name: str, kind: bytes, long_name: str, shape: Sequence[int]) -> Iterator[bytes]:
    yield _padded(name, 4)
    yield _BLANK + kind + _padded(long_name, 70) + _integers(len(shape), *shape)


def _string_records(labels: list[str], width: int) -> Iterator[bytes]:
    step = max(1, 4 * _RECORD_VALUES // width)
    starts = range(0, max(1, len(labels)), step)
    for done, start in enumerate(starts):
        part = labels[start : start + step]
        counts = _integers(len(starts) - done, len(labels), len(part))
        yield _BLANK + counts + b"".join(_padded(label, width) for label in part)


def _strings(name: str, long_name: str, labels: list[str]) -> Iterator[bytes]:
    width = max([12, *(len(label.encode()) for label in labels)])
    yield from _opening(name, b"1CFULL", long_name, (len(labels), width))
    yield from _string_records(labels, width)


def _reals(name: str, coefficient: str, array: Array, sets: list[tuple[str, list[str]]]) -> Iterator[bytes]:
    values = np.where(np.isnan(array.values), 0.0, array.values)
    if len(sets) > 7 or np.abs(values).max(initial=0) > np.finfo(np.float32).max:
        raise UsageError(
            "E0230",
            f"`{array.name}` does not fit a HAR file, which holds seven dimensions and numbers up to 3e38",
            help="leave it out, or write another format",
        )
    shape = values.shape + (1,) * (7 - values.ndim)
    yield from _opening(name, b"REFULL", described(array), shape)
    distinct = dict(sets)
    yield b"".join(
        [
            _BLANK + _integers(len(distinct), 1, len(sets)) + _padded(coefficient, 12) + _integers(1),
            *(_padded(set_name, 12) for set_name, _ in sets),
            b"k" * len(sets) + _integers(*[0] * (len(sets) + 1)),
        ]
    )
    for labels in distinct.values():
        yield from _string_records(labels, 12)
    steps, room = [], _RECORD_VALUES
    for size in shape:
        steps.append(max(1, min(size, room)))
        room = room // steps[-1] if size <= room else 1
    ranges = [range(0, size, step) for size, step in zip(shape, steps, strict=True)]
    corners = [corner[::-1] for corner in product(*reversed(ranges))]  # the first index runs fastest
    yield _BLANK + _integers(2 * len(corners) + 1, 7, *shape)
    single = values.reshape(shape).astype("<f4")
    for done, corner in enumerate(corners):
        block = [slice(start, min(start + step, size)) for start, step, size in zip(corner, steps, shape, strict=True)]
        remaining = 2 * (len(corners) - done)
        yield _BLANK + _integers(remaining, *(bound for part in block for bound in (part.start + 1, part.stop)))
        yield _BLANK + _integers(remaining - 1) + single[tuple(block)].tobytes(order="F")
