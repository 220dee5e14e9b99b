"""Matching a file's labels to the members of a set."""

import re

import numpy as np

from cgelang.data.grid.labels import clean, factorize, fold
from cgelang.data.grid.types import Axis

_NUMERAL = re.compile(r"[-+]?\d{1,15}(?:\.\d*)?(?:[eE][-+]?\d{1,2})?")


class LabelMatcher:
    def __init__(self, axis: Axis) -> None:
        self.name = axis.name
        self.labels = [str(label) for label in axis.labels]
        self._exact = {clean(label): place for place, label in enumerate(self.labels)}
        self._folded: dict[str, int] | None = None

    def exact(self, label: str) -> int:
        """The member's place, or -1. A whole number may be spelled 07 or 7e0."""
        place = self._exact.get(label, -1)
        if place < 0 and _NUMERAL.fullmatch(label) and ("e" in label.lower() or "." not in label):
            return self._exact.get(clean(float(label)), -1)
        return place

    def loose(self, label: str) -> int:
        """The place of the member that differs at most in case, accents or spacing, or -1."""
        place = self.exact(label)
        if place >= 0 or not label:
            return place
        if self._folded is None:
            self._folded = {fold(member): place for member, place in self._exact.items()}
        return self._folded.get(fold(label), -1)

    def match(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the place of its member or -1, and whether it is spelled as declared."""
        labels, codes = factorize(cells)
        places = np.array([self.loose(label) for label in labels], np.int32)
        exact = np.array([label in self._exact for label in labels], bool)
        spelled_out = set(places[exact].tolist())
        for code in np.flatnonzero(~exact & (places >= 0)).tolist():
            # 01 stands for 1, unless the file tells the two apart.
            exact[code] = self.exact(labels[code]) >= 0 and places[code] not in spelled_out
        return places[codes], exact[codes]

    def count(self, cells: np.ndarray) -> int:
        """How many different members the cells name."""
        return len({self.loose(label) for label in factorize(cells)[0]} - {-1})
