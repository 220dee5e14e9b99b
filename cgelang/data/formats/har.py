"""Reading GEMPACK header array files.

A file is a sequence of Fortran records. A record of four characters names a header; the next gives its type,
long name and shape; those that follow hold its sets and values, each after four blanks.
"""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cgelang.data.formats.symbols import choose_symbol, own_name
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Wanted
from cgelang.errors import ModelError
from cgelang.support.limits import DATA_CELLS

FULL_LABELS = "Full labels of set "  # the long name of a header that holds labels too long for a set


@dataclass
class _Header:
    name: str
    records: list[bytes]

    @property
    def kind(self) -> str:
        return self.records[0][4:10].decode("ascii")

    @property
    def long_name(self) -> str:
        return _text(self.records[0][10:80])

    @property
    def shape(self) -> tuple[int, ...]:
        shape = _integers(self.records[0], 84, _integers(self.records[0], 80, 1)[0])
        if min(shape) < 0:
            raise ValueError("a negative size")
        return shape

    @property
    def aliases(self) -> list[str]:
        coefficient = _text(self.records[1][16:28]) if self.kind.startswith("RE") else ""
        return [own_name(self.long_name), self.name, coefficient]

    def suits(self, wanted: Wanted) -> bool:
        if self.kind.startswith("1C"):
            return wanted == "labels" and not self.long_name.startswith(FULL_LABELS)
        return wanted == "numbers" or (wanted == "sam" and sum(size > 1 for size in self.shape) in (2, 4))


def read_har(data: bytes, name: str, symbol: str | None, wanted: Wanted) -> Grid:
    try:
        headers = _headers(data)
        # Headers that start with XX record when and by what program the file was made.
        offered = [header for header in headers if symbol or not header.name.startswith("XX")]
        preferred = [header.suits(wanted) for header in offered]
        header = offered[choose_symbol(name, symbol, [header.aliases for header in offered], preferred)]
        grid = _grid(header, headers, f"{name}, header `{header.name}`")
    except (ValueError, IndexError, StopIteration, struct.error) as problem:
        raise ModelError(
            "E0202",
            f"{name} is damaged, or is not a header array file",
            notes=[f"the reader says: {str(problem) or 'it ends early'}"],
            help="open it in ViewHAR and save it again",
        ) from None
    grid.any_case, grid.precision = True, float(np.finfo(np.float32).eps)
    return grid


def _integers(record: bytes, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}i", record, offset)


def _text(raw: bytes) -> str:
    try:
        return raw.decode("utf-8").strip(" \0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(" \0")


def _records(data: bytes) -> Iterator[bytes]:
    lahey = data[0] == 0xFD  # that compiler's lengths take one to four bytes, counted in their two lowest bits
    at = int(lahey)
    while at < len(data):
        if lahey:
            before = 1 + (data[at] & 3)
            length = int.from_bytes(data[at : at + before], "little") >> 2
            after = next(size for size in (1, 2, 3, 4) if length + before < 1 << (8 * size - 2))
        else:
            before = after = 4
            length = int.from_bytes(data[at : at + 4], "little")
        end = at + before + length
        if end + after > len(data) or not (lahey or data[at : at + 4] == data[end : end + 4]):
            raise ValueError(f"the record at byte {at} is cut short")
        if length < 4:
            raise ValueError(f"the record at byte {at} is empty")
        yield data[at + before : end]
        at = end + after


def _headers(data: bytes) -> list[_Header]:
    headers: list[_Header] = []
    for record in _records(data):
        if len(record) == 4 and record.strip():
            headers.append(_Header(_text(record), []))
        else:
            headers[-1].records.append(record)
    return headers


def _strings(records: Iterator[bytes], width: int) -> list[str]:
    strings: list[str] = []
    while True:
        record = next(records)
        remaining, total, count = _integers(record, 4, 3)
        if len(record) < 16 + count * width or (count and width < 1):
            raise ValueError("a list of labels is cut short")
        strings += [_text(record[16 + k * width : 16 + (k + 1) * width]) for k in range(count)]
        if remaining <= 1:
            if len(strings) != total:
                raise ValueError("a list of labels is cut short")
            return strings


def _grid(header: _Header, headers: list[_Header], source: str) -> Grid:
    kind, shape, records = header.kind, header.shape, iter(header.records[1:])
    if kind.startswith("1C"):
        labels = np.array(_strings(records, shape[1]), object)
        return Grid.of_records(source, ["", header.name], [np.arange(len(labels)).astype(float), labels])
    DATA_CELLS.enforce(math.prod(shape), source)
    if kind.endswith("FULL") and 4 * math.prod(shape) > sum(map(len, header.records)):
        raise ValueError("some values are missing")
    sets = _sets(records, headers) if kind.startswith("RE") else []
    if kind[:2] in ("RE", "RL"):
        values = _sparse(records, shape) if kind.endswith("SPSE") else _dense(records, shape)
    elif kind in ("2IFULL", "2RFULL"):
        values = np.full(shape, np.nan)
        for record in records:
            _fill(
                values, _integers(record, 16, 4), np.frombuffer(record, "<i4" if kind[1] == "I" else "<f4", offset=32)
            )
    else:
        raise ValueError(f"headers of type {kind} are not supported")
    rank = max([len(sets), *(place + 1 for place, size in enumerate(shape) if size != 1)])
    sets += [("", [])] * (rank - len(sets))
    keys = []
    for place, (_, members) in enumerate(sets):
        labels = np.array(members or [str(number + 1) for number in range(shape[place])], object)
        if len(labels) != shape[place]:
            raise ValueError("a set does not fit its dimension")
        keys.append(np.tile(np.repeat(labels, math.prod(shape[place + 1 :])), math.prod(shape[:place])))
    return Grid.of_records(source, [*(name for name, _ in sets), header.name], [*keys, values.ravel()])


def _sets(records: Iterator[bytes], headers: list[_Header]) -> list[tuple[str, list[str]]]:
    """The name and the members of each dimension's set; no members where they are only numbered."""
    record = next(records)
    rank = _integers(record, 12, 1)[0]
    if not 0 <= rank <= 7:
        raise ValueError("an array has more than seven sets")
    names = [_text(record[32 + 12 * k : 44 + 12 * k]) for k in range(rank)]
    statuses = record[32 + 12 * rank : 32 + 13 * rank].decode("ascii")
    elements = 36 + 17 * rank
    full = {header.long_name: header for header in headers if header.kind.startswith("1C")}
    known: dict[str, list[str]] = {}
    sets = []
    for name, status in zip(names, statuses, strict=True):
        members = []
        if status == "k":
            if name not in known:
                known[name] = _strings(records, 12)
                if longer := full.get(FULL_LABELS + name):
                    known[name] = _restored(known[name], _strings(iter(longer.records[1:]), longer.shape[1]))
            members = known[name]
        elif status == "e":
            members, elements = [_text(record[elements : elements + 12])], elements + 12
        sets.append((name, members))
    return sets


def _restored(short: list[str], pairs: list[str]) -> list[str]:
    """Each entry is the short label, a space and the full one, so that reordering the set does no harm."""
    full = dict(pair.partition(" ")[::2] for pair in pairs)
    return [full.get(label, label) for label in short]


def _fill(values: np.ndarray, bounds: tuple[int, ...], block: np.ndarray) -> None:
    part = values[tuple(slice(first - 1, last) for first, last in zip(bounds[::2], bounds[1::2], strict=True))]
    part[...] = block.reshape(part.shape, order="F")


def _dense(records: Iterator[bytes], shape: tuple[int, ...]) -> np.ndarray:
    values = np.full(shape, np.nan)  # a block that is missing must not pass for zeros
    next(records)
    for record in records:
        _fill(values, _integers(record, 8, 2 * len(shape)), np.frombuffer(next(records), "<f4", offset=8))
    return values


def _sparse(records: Iterator[bytes], shape: tuple[int, ...]) -> np.ndarray:
    values = np.zeros(math.prod(shape))
    missing = _integers(next(records), 4, 1)[0]
    for record in records:
        count = _integers(record, 12, 1)[0]
        places = np.frombuffer(record, "<i4", count, 16) - 1
        if places.min(initial=0) < 0:
            raise ValueError("a cell lies outside its array")
        values[places] = np.frombuffer(record, "<f4", count, 16 + 4 * count)
        missing -= count
    if missing:
        raise ValueError("some values are missing")
    return values.reshape(shape, order="F")
