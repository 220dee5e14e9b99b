"""Mappings from the members of some sets to their groups, which also serve the parts of those sets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.data.formats.har_records import LABEL_LENGTH
from cgelang.data.formats.har_writer import fits_a_set
from cgelang.data.tables.merging import read_groups
from cgelang.errors import ModelError, name_listing
from cgelang.support.arrays import Ints

_NAMES_SHOWN = 8


class GroupedSet(NamedTuple):
    """The groups of a list of labels, and the place among them of each label."""

    groups: list[str]
    places: Ints


class Mappings:
    """Labels match in any case, as in HAR files. A member that its mapping does not name stays as it is."""

    def __init__(self, files: Mapping[str, Path], sets: Mapping[str, Sequence[str]]) -> None:
        self._group_of = {name: _checked(name, sets[name], file) for name, file in files.items()}

    def grouped(self, labels: Sequence[str], set_name: str = "") -> GroupedSet:
        """The groups of some labels, by the mapping of their own set or else of one that holds them all."""
        keys = [label.casefold() for label in labels]
        by_nearness = sorted(self._group_of, key=lambda name: name.casefold() != set_name.casefold())
        fitting = [self._group_of[name] for name in by_nearness if self._group_of[name].keys() >= set(keys)]
        if not fitting:
            return GroupedSet(list(labels), np.arange(len(labels)))
        present = {fitting[0][key] for key in keys}
        groups = [group for group in dict.fromkeys(fitting[0].values()) if group in present]
        return GroupedSet(groups, np.array([groups.index(fitting[0][key]) for key in keys], int))


def _checked(name: str, members: Sequence[str], file: Path) -> dict[str, str]:
    """The group of each member, by its label in lower case."""
    written = {label.casefold(): group for label, group in read_groups(file, tuple(members)).group_of.items()}
    strangers = written.keys() - {member.casefold() for member in members}
    # A heading reads as one more row. It is the first, and no other row has its group.
    first, first_group = next(iter(written.items()))
    if list(written.values()).count(first_group) == 1:
        strangers.discard(first)
    if strangers or not written.keys() & {member.casefold() for member in members}:
        headline = f"{file.name} maps {name_listing(sorted(strangers or written), _NAMES_SHOWN)}, which `{name}` lacks"
        raise ModelError("E0944", headline, help=f"its members are {name_listing(members, _NAMES_SHOWN)}")
    spelling: dict[str, str] = {}
    group_of = {}
    for member in members:
        group = written.get(member.casefold(), member)
        group_of[member.casefold()] = spelling.setdefault(group.casefold(), group)
    unfit = [group for group in spelling.values() if not fits_a_set(group)]
    if unfit:
        headline = f"a HAR file cannot hold {name_listing(unfit, _NAMES_SHOWN)}, from {file.name}"
        raise ModelError("E0944", headline, help=f"use at most {LABEL_LENGTH} English letters, digits and underscores")
    return group_of
