"""Labels as integer codes, and ordered sets of them. A whole number is its own code."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

# Codes stay exact as floats, so a map is stored like any parameter.
FIRST_TEXT = 2**52
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_codes: dict[str, int] = {}
_texts: dict[int, str] = {}


def code_of(text: str) -> int:
    if _WHOLE_NUMBER.fullmatch(text):
        return int(text)
    code = _codes.setdefault(text, FIRST_TEXT + len(_codes))
    _texts[code] = text
    return code


def codes_of(texts: Iterable[str]) -> np.ndarray:
    return np.array([code_of(text) for text in texts], dtype=np.int64)


def text_of(code: float) -> str:
    return _texts.get(int(code)) or ("" if code >= FIRST_TEXT else str(int(code)))


class Members:
    """An ordered set."""

    def __init__(self, name: str, codes: np.ndarray) -> None:
        self.name = name
        self.codes = codes

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def texts(self) -> list[str]:
        return [text_of(code) for code in self.codes.tolist()]

    @cached_property
    def numeric(self) -> bool:
        return bool((self.codes < FIRST_TEXT).all())

    @cached_property
    def consecutive(self) -> bool:
        return len(self) > 0 and bool((np.diff(self.codes) == 1).all())

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.codes).astype(np.int32)
        return self.codes[order], order

    def find(self, codes: np.ndarray) -> np.ndarray:
        """The position of each code, or -1."""
        if not len(self):
            return np.full(np.shape(codes), -1, np.int32)
        if self.consecutive:
            offsets = codes - self.codes[0]
            return np.where((offsets >= 0) & (offsets < len(self)), offsets, -1).astype(np.int32)
        ascending, order = self._sorted
        places = np.minimum(ascending.searchsorted(codes), len(self) - 1)
        return np.where(ascending[places] == codes, order[places], np.int32(-1))


class RowLabels(NamedTuple):
    """A label for each row: `codes[picks]`, or `codes` itself. `home` is the set that they come from, if any."""

    codes: np.ndarray
    picks: np.ndarray | None = None
    home: Members | None = None

    def each(self) -> np.ndarray:
        return self.codes if self.picks is None else self.codes[self.picks]

    def positions(self, members: Members) -> np.ndarray:
        if self.picks is None:
            return members.find(self.codes)
        return self.picks if self.codes is members.codes else members.find(self.codes)[self.picks]
