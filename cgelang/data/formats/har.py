"""Reading GEMPACK header array files: their headers, sets and labels. `har_records` describes the frame."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cgelang.data.formats.har_records import (
    FULL_LABELS,
    LABEL_LENGTH,
    LONG_NAME_LENGTH,
    MOST_DIMENSIONS,
    NAME_LENGTH,
    WORD,
    HarSet,
    split_records,
    unpack_integer,
    unpack_integers,
)
from cgelang.data.formats.har_values import read_dense, read_matrix, read_sparse
from cgelang.data.formats.symbols import SAM_RANKS, OfferedArray, choose_symbol, own_name
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Wanted
from cgelang.errors import ModelError
from cgelang.support.arrays import Floats, Texts
from cgelang.support.encodings import decode_text
from cgelang.support.limits import DATA_CELLS

# The first record of a header.
_TYPE = slice(4, 10)
_LONG_NAME = slice(_TYPE.stop, _TYPE.stop + LONG_NAME_LENGTH)
_RANK = _LONG_NAME.stop
_SHAPE = _RANK + WORD
# The second record of an array with sets.
_SET_COUNT = 12
_COEFFICIENT = slice(16, 16 + LABEL_LENGTH)
_SET_NAMES = 32
_MEMBERS_FOLLOW = "k"  # the status of a set whose members are in the next records
_SINGLE_ELEMENT = "e"  # or of a dimension that is one named element
# A record of strings has three counts before them.
_STRINGS = 4 * WORD

_MATRIX_TYPES = {"2IFULL": "<i4", "2RFULL": "<f4"}
_PADDING = b" \0"
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)


@dataclass
class _HarHeader:
    """One array of the file, with its records still unread."""

    name: str
    records: list[bytes] = field(default_factory=list)

    @property
    def type_code(self) -> str:
        """Two letters for what it holds, and four for how that is stored, as in REFULL."""
        return self.records[0][_TYPE].decode("ascii")

    @property
    def holds_strings(self) -> bool:
        return self.type_code.startswith("1C")

    @property
    def has_sets(self) -> bool:
        return self.type_code.startswith("RE")

    @property
    def is_single_number(self) -> bool:
        return not self.holds_strings and math.prod(self.shape) == 1

    @property
    def long_name(self) -> str:
        return _name(self.records[0][_LONG_NAME])

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of each dimension. For strings: their number and their length."""
        shape = unpack_integers(self.records[0], _SHAPE, unpack_integer(self.records[0], _RANK))
        if min(shape) < 0:
            raise ValueError("a negative size")
        return shape

    def body(self) -> Iterator[bytes]:
        """The records after the first."""
        return iter(self.records[1:])

    def offer(self, wanted: Wanted) -> OfferedArray:
        """The names that it answers to, and whether it holds what is wanted."""
        suitable = self._suits(wanted)
        coefficient = ""
        if self.has_sets:
            coefficient = _name(self.records[1][_COEFFICIENT])
        return OfferedArray([own_name(self.long_name), self.name, coefficient], suitable)

    def _suits(self, wanted: Wanted) -> bool:
        if self.holds_strings:
            return wanted is Wanted.LABELS and not self.long_name.startswith(FULL_LABELS)
        if wanted is Wanted.SAM:
            return sum(size > 1 for size in self.shape) in SAM_RANKS
        return wanted is Wanted.NUMBERS


class HarArray(NamedTuple):
    """The numbers of a header, with a dimension for each of its sets."""

    name: str
    coefficient: str
    sets: list[HarSet]
    values: Floats


def read_har(data: bytes, name: str, options: Options, wanted: Wanted) -> Grid:
    """The records of the header that the options name, or of the only one that holds what is wanted."""
    file = HarFile(data, name, options)
    with _damage_refused(name):
        chosen = file.header(options.symbol, wanted)
        grid = file.grid(chosen, f"{name}, header `{chosen.name}`")
    grid.any_case = True
    grid.precision = _SINGLE_PRECISION
    for encoding in file.guessed_encodings:
        grid.guess(f"encoding {encoding}")
    return grid


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, IndexError, StopIteration, struct.error) as problem:
        raise ModelError(
            "E0202",
            f"{name} is damaged, or is not a header array file",
            notes=[f"the reader says: {str(problem) or 'it ends early'}"],
            help="open it in ViewHAR and save it again",
        ) from None


def _name(raw: bytes) -> str:
    """The text of a field that names or describes something."""
    return decode_text(raw.strip(_PADDING)).text


def _fields(record: bytes, offset: int, count: int, width: int) -> list[bytes]:
    """Fields of one width that stand side by side."""
    return [record[offset + k * width : offset + (k + 1) * width] for k in range(count)]


class HarFile:
    """The headers of one file, and the reading of any one of them."""

    def __init__(self, data: bytes, name: str, options: Options) -> None:
        self._name = name
        self._options = options
        self.guessed_encodings: list[str] = []
        self.headers: list[_HarHeader] = []
        with _damage_refused(name):
            for record in split_records(data):
                if len(record) == NAME_LENGTH and record.strip():
                    self.headers.append(_HarHeader(_name(record)))
                else:
                    self.headers[-1].records.append(record)

    def header(self, symbol: str | None, wanted: Wanted) -> _HarHeader:
        """The header that answers to a name, or else the only one that holds what is wanted."""
        headers = self.headers
        if not symbol:
            # Headers that start with XX record when and by what program the file was made.
            headers = [header for header in headers if not header.name.startswith("XX")]
        with _damage_refused(self._name):
            return headers[choose_symbol(self._name, symbol, [header.offer(wanted) for header in headers])]

    def array(self, symbol: str | None) -> HarArray | None:
        """The numbers of a header; None unless every dimension has labels."""
        header = self.header(symbol, Wanted.NUMBERS)
        with _damage_refused(self._name):
            if not header.has_sets:
                return None
            sets, values = self._numbers(header, f"{self._name}, header `{header.name}`")
            shape = tuple(len(har_set.members) for har_set in sets)
            if shape != header.shape[: len(sets)]:
                return None
            return HarArray(header.name, _name(header.records[1][_COEFFICIENT]), sets, values.reshape(shape))

    def _numbers(self, header: _HarHeader, source: str) -> tuple[list[HarSet], Floats]:
        shape = header.shape
        records = header.body()
        DATA_CELLS.enforce(math.prod(shape), source)
        # Checked before any memory is set aside for them.
        if header.type_code.endswith("FULL") and WORD * math.prod(shape) > sum(map(len, header.records)):
            raise ValueError("some values are missing")
        sets = []
        if header.has_sets:
            sets = self._sets(records)
        values = _values(header.type_code, records, shape)
        while any(size != 1 for size in shape[len(sets) :]):
            sets.append(HarSet("", []))
        return sets, values

    def grid(self, header: _HarHeader, source: str) -> Grid:
        """A record for every cell of a header. Strings are numbered from 0."""
        shape = header.shape
        if header.holds_strings:
            labels = np.array(self._strings(header.body(), shape[1]), object)
            grid = Grid.of_records(source, ["", header.name], [np.arange(len(labels)).astype(float), labels])
            grid.unlabelled = (0,)
            return grid
        sets, values = self._numbers(header, source)
        headings = [har_set.name for har_set in sets]
        keys = [_key_column(har_set, shape, dimension) for dimension, har_set in enumerate(sets)]
        grid = Grid.of_records(source, [*headings, header.name], [*keys, values.ravel()])
        grid.unlabelled = tuple(dimension for dimension, har_set in enumerate(sets) if not har_set.members)
        return grid

    def _labels(self, fields: list[bytes]) -> list[str]:
        """The texts of some fields. Their encoding is judged on all together, as one label is too little to go by."""
        fields = [raw.strip(_PADDING) for raw in fields]
        together = b"\n".join(fields)
        if together.isascii():
            return [raw.decode("ascii") for raw in fields]
        guessed = decode_text(together, self._options.encoding, self._options.expected).guessed
        if guessed:
            self.guessed_encodings.append(guessed)
        return [raw.decode(guessed or self._options.encoding or "utf-8", errors="replace") for raw in fields]

    def _strings(self, records: Iterator[bytes], width: int) -> list[str]:
        """A list of strings of one width, which may run over several records."""
        fields: list[bytes] = []
        while True:
            record = next(records)
            remaining, total, count = unpack_integers(record, WORD, count=3)
            if len(record) < _STRINGS + count * width or (count and width < 1):
                raise ValueError("a list of labels is cut short")
            fields += _fields(record, _STRINGS, count, width)
            if remaining <= 1:
                break
        if len(fields) != total:
            raise ValueError("a list of labels is cut short")
        return self._labels(fields)

    def _sets(self, records: Iterator[bytes]) -> list[HarSet]:
        """The set of each dimension. One that serves several dimensions is stored once."""
        record = next(records)
        count = unpack_integer(record, _SET_COUNT)
        if not 0 <= count <= MOST_DIMENSIONS:
            raise ValueError("an array has more than seven sets")
        names = [_name(raw) for raw in _fields(record, _SET_NAMES, count, LABEL_LENGTH)]
        statuses_start = _SET_NAMES + LABEL_LENGTH * count
        statuses = record[statuses_start : statuses_start + count].decode("ascii")
        # After the statuses come an integer for each set, the number of single elements, and their names.
        next_element = statuses_start + count + WORD * count + WORD
        stored: dict[str, list[str]] = {}
        sets = []
        for name, status in zip(names, statuses, strict=True):
            members = []
            if status == _MEMBERS_FOLLOW:
                if name not in stored:
                    stored[name] = self._in_full(name, self._strings(records, LABEL_LENGTH))
                members = stored[name]
            elif status == _SINGLE_ELEMENT:
                members = self._labels(_fields(record, next_element, 1, LABEL_LENGTH))
                next_element += LABEL_LENGTH
            sets.append(HarSet(name, members))
        return sets

    def _in_full(self, set_name: str, short_labels: list[str]) -> list[str]:
        """The members of a set, with any that our own writer had to shorten restored."""
        lists = {header.long_name: header for header in self.headers if header.holds_strings}
        header = lists.get(FULL_LABELS + set_name)
        if header is None:
            return short_labels
        # Each entry is the short label, a space and the full one, so that reordering the set does no harm.
        full_labels = {}
        for entry in self._strings(header.body(), header.shape[1]):
            short, _, full = entry.partition(" ")
            full_labels[short] = full
        return [full_labels.get(label, label) for label in short_labels]


def _values(type_code: str, records: Iterator[bytes], shape: tuple[int, ...]) -> Floats:
    if type_code in _MATRIX_TYPES:
        return read_matrix(records, shape, _MATRIX_TYPES[type_code])
    if not type_code.startswith(("RE", "RL")):
        raise ValueError(f"headers of type {type_code} are not supported")
    if type_code.endswith("SPSE"):
        return read_sparse(records, shape)
    return read_dense(records, shape)


def _key_column(har_set: HarSet, shape: tuple[int, ...], dimension: int) -> Texts:
    """The label on one dimension of every cell, with the last dimension running fastest."""
    size = shape[dimension]
    members = har_set.members or [str(number) for number in range(1, size + 1)]
    if len(members) != size:
        raise ValueError("a set does not fit its dimension")
    repeated = np.repeat(np.array(members, object), math.prod(shape[dimension + 1 :]))
    return np.tile(repeated, math.prod(shape[:dimension]))
