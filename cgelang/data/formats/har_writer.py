"""Writing GEMPACK header array files, in the frame that `har_records` describes."""

import re
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from cgelang.data.formats.har_records import (
    FULL_LABELS,
    LABEL_LENGTH,
    LONG_NAME_LENGTH,
    MOST_DIMENSIONS,
    NAME_LENGTH,
    WORD,
    HarSet,
    join_records,
    pack_integers,
)
from cgelang.data.formats.symbols import IdentifierPool, described, distinct_axes, frozen_axis
from cgelang.data.grid.types import Array
from cgelang.errors import UsageError
from cgelang.support.arrays import Floats
from cgelang.version import __version__

_BLANKS = b"    "
_RECORD_VALUES = 7_900  # GEMPACK's programs read records of about 32,000 bytes
_FITTING_LABEL = re.compile(rf"[\w@]{{1,{LABEL_LENGTH}}}", re.ASCII)


def har_bytes(arrays: Sequence[Array]) -> bytes:
    """The contents of a file with a header for each array, and for each of their sets."""
    header_namer = IdentifierPool(NAME_LENGTH)
    set_namer = IdentifierPool(LABEL_LENGTH)
    coefficient_namer = IdentifierPool(LABEL_LENGTH)

    def header_name(name: str) -> str:
        if name.upper().startswith("XX"):  # GEMPACK keeps these for a file's history
            name = f"X_{name[1:]}"
        return header_namer.identifier(name).upper()

    records = list(string_records("XXCP", "Program that made this file", [f"cgelang {__version__}"]))
    # The arrays are named first, so that it is a set that gives way if two names clash.
    array_names = [header_name(array.name) for array in arrays]
    sets = {}
    for axis in distinct_axes(arrays):
        name = set_namer.identifier(axis.name)
        labels = list(axis.labels)
        short_labels = _short_labels(labels)
        sets[axis] = HarSet(name, short_labels)
        records += string_records(header_name(name), f"Set {name}", short_labels)
        if short_labels != labels:
            pairs = [f"{short} {full}" for short, full in zip(short_labels, labels, strict=True)]
            records += string_records(header_name(name), FULL_LABELS + name, pairs)
    for name, array in zip(array_names, arrays, strict=True):
        own_sets = [sets[frozen_axis(axis)] for axis in array.axes]
        _require_fit(array)
        coefficient = coefficient_namer.identifier(array.name)
        records += array_records(name, described(array), coefficient, own_sets, array.values)
    return join_records(records)


def fits_a_set(label: str) -> bool:
    """Whether a set can hold a label as it is."""
    return bool(_FITTING_LABEL.fullmatch(label))


def _short_labels(labels: list[str]) -> list[str]:
    """Labels that a set can hold: twelve ASCII letters, digits or underscores, distinct in more than case."""
    distinct = len({label.lower() for label in labels}) == len(labels)
    if distinct and all(map(fits_a_set, labels)):
        return labels
    namer = IdentifierPool(LABEL_LENGTH)
    return [namer.identifier(label) for label in labels]


def _padded(text: str, width: int) -> bytes:
    """A field of `width` bytes. A text that is too long is cut between two characters."""
    fitting = text.encode()[:width].decode(errors="ignore")
    return fitting.encode().ljust(width)


def _opening(name: str, type_code: bytes, long_name: str, shape: Sequence[int]) -> Iterator[bytes]:
    """The two records that start every header."""
    yield _padded(name, NAME_LENGTH)
    yield _BLANKS + type_code + _padded(long_name, LONG_NAME_LENGTH) + pack_integers(len(shape), *shape)


def string_records(name: str, long_name: str, labels: list[str]) -> Iterator[bytes]:
    """The records of a header that lists strings."""
    longest = max((len(label.encode()) for label in labels), default=0)
    width = max(LABEL_LENGTH, longest)
    yield from _opening(name, b"1CFULL", long_name, (len(labels), width))
    yield from _label_records(labels, width)


def _label_records(labels: list[str], width: int) -> Iterator[bytes]:
    """Strings in as many records as they need, and at least one."""
    per_record = max(1, WORD * _RECORD_VALUES // width)
    starts = range(0, max(1, len(labels)), per_record)
    for done, start in enumerate(starts):
        part = labels[start : start + per_record]
        counts = pack_integers(len(starts) - done, len(labels), len(part))
        yield _BLANKS + counts + b"".join(_padded(label, width) for label in part)


def _require_fit(array: Array) -> None:
    if len(array.axes) > MOST_DIMENSIONS or np.nanmax(np.abs(array.values), initial=0) > np.finfo(np.float32).max:
        raise UsageError(
            "E0230",
            f"`{array.name}` does not fit a HAR file, which holds seven dimensions and numbers up to 3e38",
            help="leave it out, or write another format",
        )


def array_records(name: str, long_name: str, coefficient: str, sets: list[HarSet], values: Floats) -> Iterator[bytes]:
    """The records of a header that holds an array of numbers with its sets."""
    values = np.where(np.isnan(values), 0.0, values)
    shape = values.shape + (1,) * (MOST_DIMENSIONS - values.ndim)
    yield from _opening(name, b"REFULL", long_name, shape)
    yield from _set_records(coefficient, sets)
    yield from _value_records(values.reshape(shape).astype("<f4"))


def _set_records(coefficient: str, sets: list[HarSet]) -> Iterator[bytes]:
    """A record that names the set of each dimension, and then the members of each distinct set."""
    members_of = {har_set.name: har_set.members for har_set in sets}
    counts = pack_integers(len(members_of), 1, len(sets))
    coefficient_field = _padded(coefficient, LABEL_LENGTH) + pack_integers(1)
    names = b"".join(_padded(har_set.name, LABEL_LENGTH) for har_set in sets)
    statuses = b"k" * len(sets)  # the members of every set follow
    no_single_elements = bytes(WORD * (len(sets) + 1))
    yield _BLANKS + counts + coefficient_field + names + statuses + no_single_elements
    for members in members_of.values():
        yield from _label_records(members, LABEL_LENGTH)


def _value_records(values: Floats) -> Iterator[bytes]:
    """The shape, and then the bounds and the values of each block. Each record counts those that remain."""
    blocks = _blocks(values.shape)
    remaining = 2 * len(blocks) + 1
    yield _BLANKS + pack_integers(remaining, MOST_DIMENSIONS, *values.shape)
    for block in blocks:
        bounds = []
        for part in block:
            bounds += [part.start + 1, part.stop]
        yield _BLANKS + pack_integers(remaining - 1, *bounds)
        yield _BLANKS + pack_integers(remaining - 2) + values[block].tobytes(order="F")
        remaining -= 2


def _blocks(shape: tuple[int, ...]) -> list[tuple[slice, ...]]:
    """An array cut into blocks that each fit a record, in Fortran's order: the first index runs fastest."""
    cuts = []
    room = _RECORD_VALUES
    for size in shape:
        step = max(1, min(size, room))
        cuts.append([slice(start, min(start + step, size)) for start in range(0, size, step)])
        room //= step
    return [block[::-1] for block in product(*reversed(cuts))]
