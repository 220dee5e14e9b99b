"""Matching a file's labels to the members of a set."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import are_plain, clean, clean_all, factorize, fold
from cgelang.data.grid.types import Axis
from cgelang.support.arrays import Ints, Mask, Texts

NO_MEMBER = -1
"""The place of a label that is not in the set."""

_NUMERAL = re.compile(r"[-+]?\d{1,15}(?:\.\d*)?(?:[eE][-+]?\d{1,2})?")


class Matches(NamedTuple):
    """For each cell, the place of its member or NO_MEMBER, and whether it is spelled as declared."""

    places: Ints
    exact: Mask

    @property
    def found(self) -> Mask:
        """Whether each cell names a member."""
        found: Mask = self.places != NO_MEMBER
        return found


class LabelMatcher:
    """A declared set, in which labels can be looked up."""

    def __init__(self, axis: Axis, from_row_option: bool = False) -> None:
        self.name = axis.name
        self.labels = [str(label) for label in axis.labels]
        self.from_row_option = from_row_option
        """Whether this is no set of the model's, but the one label that `row=` gives."""

    @cached_property
    def _place_of(self) -> dict[str, int]:
        return {label: place for place, label in enumerate(clean_all(self.labels))}

    @cached_property
    def _place_of_folded(self) -> dict[str, int]:
        return {fold(member): place for member, place in self._place_of.items()}

    @cached_property
    def _place_in_any_case(self) -> dict[str, int]:
        return {member.casefold(): place for member, place in self._place_of.items()}

    def in_any_case(self, label: str) -> int:
        """The place of the member that differs at most in case, or NO_MEMBER."""
        place = self.exact(label)
        if place != NO_MEMBER:
            return place
        return self._place_in_any_case.get(label.casefold(), NO_MEMBER)

    def exact(self, label: str) -> int:
        """The member's place, or NO_MEMBER. A whole number may be spelled 07 or 7e0."""
        place = self._place_of.get(label, NO_MEMBER)
        if place == NO_MEMBER and _may_be_respelled_integer(label):
            return self._place_of.get(clean(float(label)), NO_MEMBER)
        return place

    def has(self, label: str) -> bool:
        """Whether the label is a member, spelled as declared."""
        return self.exact(label) != NO_MEMBER

    def loose(self, label: str) -> int:
        """The place of the member that differs at most in case, accents or spacing, or NO_MEMBER."""
        place = self.in_any_case(label)
        if place != NO_MEMBER or not label:
            return place
        return self._place_of_folded.get(fold(label), NO_MEMBER)

    def match(self, cells: Texts) -> Matches:
        """The member of each cell."""
        if cells.tolist() == self.labels and are_plain(self.labels):  # as when the set comes from the same file
            return Matches(np.arange(len(cells), dtype=np.int32), np.ones(len(cells), bool))
        labels, codes = factorize(cells)
        places = np.array([self.loose(label) for label in labels], np.int32)
        exact = np.array([label in self._place_of for label in labels], bool)
        spelled_out = set(places[exact].tolist())
        for code in np.flatnonzero(~exact & (places != NO_MEMBER)).tolist():
            # 01 stands for 1, unless the file tells the two apart.
            exact[code] = self.has(labels[code]) and places[code] not in spelled_out
        return Matches(places[codes], exact[codes])

    def count(self, cells: Texts) -> int:
        """How many different members the cells name."""
        places = {self.loose(label) for label in factorize(cells).labels}
        return len(places - {NO_MEMBER})


def _may_be_respelled_integer(label: str) -> bool:
    """Whether the label is a numeral such as 07 or 7e0. One such as 1.10 is a code, and is not 1.1."""
    if not _NUMERAL.fullmatch(label):
        return False
    return "e" in label.lower() or "." not in label
