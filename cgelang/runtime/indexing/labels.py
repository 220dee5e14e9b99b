"""Labels as integer codes, and ordered sets of them. A whole number is its own code."""

import re
import threading
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgelang.support.arrays import Ints

FIRST_TEXT = 2**52
"""The code of the first label that is not a number. Codes stay exact as floats, so a map is stored like a parameter."""
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_CODES: dict[str, int] = {}
_TEXTS: dict[int, str] = {}
_NEW_CODE = threading.Lock()


def code_of(text: str) -> int:
    """The code of a label. It holds in this process only."""
    with _NEW_CODE:
        return _code(text)


def _code(text: str) -> int:
    if _WHOLE_NUMBER.fullmatch(text):
        return int(text)
    code = _CODES.setdefault(text, FIRST_TEXT + len(_CODES))
    _TEXTS[code] = text
    return code


def codes_of(texts: Iterable[str]) -> Ints:
    """The codes of some labels."""
    listed = list(texts)
    with _NEW_CODE:
        return np.fromiter(map(_code, listed), np.int64, len(listed))


def text_of(code: float) -> str:
    """The label that has this code."""
    if code >= FIRST_TEXT:
        return _TEXTS.get(int(code), "")
    return str(int(code))


class Members:
    """An ordered set."""

    def __init__(self, name: str, codes: Ints) -> None:
        self.name = name
        self.codes = codes

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def texts(self) -> list[str]:
        """The labels, in order."""
        return [text_of(code) for code in self.codes.tolist()]

    @cached_property
    def numeric(self) -> bool:
        """Whether every label is a whole number."""
        return bool((self.codes < FIRST_TEXT).all())

    @cached_property
    def consecutive(self) -> bool:
        """Whether each code is one more than the last, so that a position is found by subtracting."""
        return len(self) > 0 and bool((np.diff(self.codes) == 1).all())

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        """The codes in rising order, and the position of each."""
        order = np.argsort(self.codes).astype(np.int32)
        return self.codes[order], order

    def find(self, codes: Ints) -> Ints:
        """The position of each code, or -1."""
        if not len(self):
            return np.full(np.shape(codes), -1, np.int32)
        if self.consecutive:
            offsets = codes - self.codes[0]
            inside = (offsets >= 0) & (offsets < len(self))
            return np.where(inside, offsets, -1).astype(np.int32)
        ascending, order = self._sorted
        places = np.minimum(ascending.searchsorted(codes), len(self) - 1)
        return np.where(ascending[places] == codes, order[places], np.int32(-1))


class RowLabels(NamedTuple):
    """A label for each row: `codes[picks]`, or `codes` itself. `home` is the set that they come from, if any."""

    codes: Ints
    picks: Ints | None = None
    home: Members | None = None

    def each(self) -> Ints:
        """The code in each row, or one code for all."""
        if self.picks is None:
            return self.codes
        return self.codes[self.picks]

    def positions(self, members: Members) -> Ints:
        """The position of each row's label in a set, or -1."""
        if self.picks is None:
            return members.find(self.codes)
        if self.codes is members.codes:
            return self.picks
        return members.find(self.codes)[self.picks]

    def text_in(self, row: int) -> str:
        """The label of one row."""
        codes = self.each()
        if codes.ndim:
            return text_of(codes.item(row))
        return text_of(codes.item())
