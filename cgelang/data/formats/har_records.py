"""The frame of a GEMPACK header array file, which its reader and its writer share.

A file is a sequence of Fortran records. A record of four characters names a header; the next gives its type,
long name and shape; those that follow hold its sets and values, each after four blanks.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

WORD = 4
"""The bytes in an integer, in a real number, and in the blanks that start a record."""
NAME_LENGTH = 4
"""The characters in the name of a header."""
LONG_NAME_LENGTH = 70
"""The characters in its description."""
LABEL_LENGTH = 12
"""The characters in the name of a set, a member or a coefficient."""
MOST_DIMENSIONS = 7
"""The dimensions of a real array. One with fewer is padded with dimensions of size 1."""
FULL_LABELS = "Full labels of set "
"""The start of the long name of a header that holds labels too long for a set."""

# Lahey's compiler starts a file with this byte. Its lengths take one to four bytes, counted in their two lowest bits.
_LAHEY_MARK = 0xFD
_LAHEY_COUNT_BITS = 2
_LAHEY_COUNT_MASK = 0b11


class HarSet(NamedTuple):
    """The set of one dimension. It has no members if the places are only numbered."""

    name: str
    members: list[str]


class _RecordSpan(NamedTuple):
    """Where the contents of a record lie in the file, and where the next record starts."""

    start: int
    end: int
    following: int


def unpack_integers(record: bytes, offset: int, count: int) -> tuple[int, ...]:
    """The integers at an offset in a record."""
    return struct.unpack_from(f"<{count}i", record, offset)


def unpack_integer(record: bytes, offset: int) -> int:
    """The integer at an offset in a record."""
    return unpack_integers(record, offset, 1)[0]


def pack_integers(*numbers: int) -> bytes:
    """Integers as a record holds them."""
    return struct.pack(f"<{len(numbers)}i", *numbers)


def join_records(records: Iterable[bytes]) -> bytes:
    """A file of these records, each with its length before and after it."""
    return b"".join(pack_integers(len(record)) + record + pack_integers(len(record)) for record in records)


def split_records(data: bytes) -> Iterator[bytes]:
    """The records of a file. Raises ValueError if one is damaged."""
    position = 0
    span_at = _usual_span
    if data[0] == _LAHEY_MARK:
        position = 1
        span_at = _lahey_span
    while position < len(data):
        span = span_at(data, position)
        if span is None or span.following > len(data):
            raise ValueError(f"the record at byte {position} is cut short")
        if span.end - span.start < WORD:
            raise ValueError(f"the record at byte {position} is empty")
        yield data[span.start : span.end]
        position = span.following


def _usual_span(data: bytes, position: int) -> _RecordSpan | None:
    """The record at a position, or None if the lengths before and after it disagree."""
    start = position + WORD
    length = data[position:start]
    end = start + int.from_bytes(length, "little")
    if data[end : end + WORD] != length:
        return None
    return _RecordSpan(start, end, end + WORD)


def _lahey_span(data: bytes, position: int) -> _RecordSpan | None:
    """The record at a position. The length after it takes in the one before, and None means that it could not."""
    start = position + 1 + (data[position] & _LAHEY_COUNT_MASK)
    end = start + (int.from_bytes(data[position:start], "little") >> _LAHEY_COUNT_BITS)
    for size in range(1, WORD + 1):
        if end - position < 1 << (8 * size - _LAHEY_COUNT_BITS):
            return _RecordSpan(start, end, end + size)
    return None
