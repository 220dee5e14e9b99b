"""Adding up the rows and columns of a table by a mapping from labels to groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean_all, fold, quoted
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import Axis, Cells, DataSource, Wanted
from cgelang.data.tables.members import NO_MEMBER, LabelMatcher
from cgelang.data.tables.zeros import twins, zeros_error
from cgelang.errors import ModelError, listing
from cgelang.support.arrays import Ints

GROUP_HEADINGS = frozenset({"group", "aggregate", "to", "new", "target"})
"""The headings, folded, that mark a mapping's column of groups."""

_PLAIN_WIDTH = 2  # a label and its group, which need no headings


class LabelGroups(NamedTuple):
    """The group of each label that a mapping names, and the file that says so."""

    group_of: dict[str, str]
    source: str


class DetailedAxis(NamedTuple):
    """An axis as a table has it before it is added up, and for each of its labels the member that it joins."""

    axis: Axis
    targets: Ints


def merged_parts(account: str, group: str) -> Iterator[tuple[str, str]]:
    """Each way in which two names fill one pattern, whole names first: `A_ET` and `A_MW` give `ET` and `MW`."""
    shared_start = len(commonprefix([account, group]))
    shared_end = len(commonprefix([account[::-1], group[::-1]]))
    for start in range(shared_start + 1):
        for end in range(shared_end + 1):
            if _is_part(account, start, len(account) - end) and _is_part(group, start, len(group) - end):
                yield account[start : len(account) - end], group[start : len(group) - end]


def _is_part(name: str, start: int, stop: int) -> bool:
    """Whether a stretch of a name could be a label: it is not empty, and cuts no number in two."""
    if start >= stop:
        return False
    return not any(0 < cut < len(name) and name[cut - 1 : cut + 1].isdigit() for cut in (start, stop))


def groups_in_set(group_of: Mapping[str, str], members: LabelMatcher) -> dict[str, list[str]]:
    """The members that labels outside a set join, as whole accounts or as the `{}` part of their names."""
    groups: dict[str, list[str]] = {}
    for account, group in group_of.items():
        if account == group:
            continue
        for label, member in merged_parts(account, group):
            if not members.has(member) or members.has(label):
                continue
            if member not in groups.setdefault(label, []):
                groups[label].append(member)
    return groups


def read_groups(source: DataSource, expected: tuple[str, ...]) -> LabelGroups:
    """The mapping in a file. A header, if it has one, is one more pair, which no table uses."""
    return read_with(source, Options(expected=expected), _label_groups, Wanted.LABELS)


def _label_groups(grid: Grid) -> LabelGroups:
    rows = np.flatnonzero((grid.cells != "").sum(axis=1) > 1)
    if not len(rows):
        help = "give it two columns: the label, then the group that it joins"
        raise LayoutError("E0225", f"{grid.source} does not pair labels with groups", help=help)
    label_column, group_column = _mapping_columns(grid, rows)
    group_of: dict[str, str] = {}
    for row in range(rows[0], grid.height):
        label = grid.label(row, label_column)
        group = grid.label(row, group_column)
        is_remark = not group and " " in label
        if not label or is_remark:
            continue
        if not group:
            headline = f"{grid.place(row, group_column)}: `{label}` has no group"
            raise ModelError("E0216", headline, help="name one, or remove the line")
        if group_of.setdefault(label, group) != group:
            headline = f"{grid.place(row, label_column)}: `{label}` is put in both `{group_of[label]}` and `{group}`"
            raise ModelError("E0215", headline, help="a label joins one group")
    return LabelGroups(group_of, grid.source)


def _mapping_columns(grid: Grid, rows: Ints) -> tuple[int, int]:
    """The column of the labels and that of the groups. Without a heading, the groups are the ones that repeat."""
    columns = list(range(grid.width))
    headed = [column for column in columns if fold(grid.label(rows[0], column)) in GROUP_HEADINGS]
    variety = [len(set(clean_all(grid.cells[rows, column]))) for column in columns]
    if len(headed) == 1:
        columns.remove(headed[0])
        return max(columns, key=variety.__getitem__), headed[0]
    if len(columns) > _PLAIN_WIDTH:
        headline = f"{grid.source} has more than one column that could hold the groups"
        raise ModelError("E0213", headline, help="head the right one `group`, or keep only two columns")
    if variety[0] < variety[1]:
        return 1, 0
    return 0, 1


def detailed_axes(axes: Sequence[Axis], groups: LabelGroups) -> list[DetailedAxis]:
    """Each axis with the labels that join its members. One that is still in full detail stays as it is."""
    merged_away = groups.group_of.keys() - set(groups.group_of.values())
    detailed = []
    for axis in axes:
        if merged_away.isdisjoint(axis.labels):
            detailed.append(_with_joining_labels(axis, groups))
        else:
            detailed.append(DetailedAxis(axis, np.arange(len(axis.labels))))
    if all(list(each.axis.labels) == list(axis.labels) for each, axis in zip(detailed, axes, strict=True)):
        _refuse_unmerged_sets(axes, groups, merged_away)
    return detailed


def _refuse_unmerged_sets(axes: Sequence[Axis], groups: LabelGroups, merged_away: set[str]) -> None:
    for axis in axes:
        kept = [label for label in axis.labels if label in merged_away]
        if kept:
            raise ModelError(
                "E0225",
                f"`{axis.name}` still has {listing(quoted(kept))}, which {groups.source} merges into others",
                help="declare the table over a set of the groups, or read it without `aggregate=`",
            )


def _with_joining_labels(axis: Axis, groups: LabelGroups) -> DetailedAxis:
    members = LabelMatcher(axis)
    _refuse_misspelt_groups(members, groups)
    group_of = {member: member for member in members.labels}
    for label, joined in groups_in_set(groups.group_of, members).items():
        if len(joined) > 1 and label not in groups.group_of:
            raise ModelError(
                "E0225",
                f"{groups.source} puts the accounts of `{label}` in {listing(quoted(joined))}",
                help=f"give this table a mapping of its own, with one group for `{label}`",
            )
        group_of[label] = joined[0]
    group_of.update(groups.group_of)
    labels = [label for label, group in group_of.items() if members.has(group)]
    targets = np.array([members.exact(group_of[label]) for label in labels], int)
    return DetailedAxis(Axis(axis.name, labels), targets)


def _refuse_misspelt_groups(members: LabelMatcher, groups: LabelGroups) -> None:
    """The rows of a group that is almost a member would be passed over."""
    names = list(dict.fromkeys(groups.group_of.values()))
    for name, twin in zip(names, twins(members, np.array(names, object)).tolist(), strict=True):
        if twin != NO_MEMBER:
            raise zeros_error(f"{groups.source}, among the groups", name, members.labels[twin])
        place = members.loose(name)
        if place != NO_MEMBER and not members.has(name) and fold(name) not in GROUP_HEADINGS:
            member = members.labels[place]
            headline = f"{groups.source}: the group `{name}` differs from `{member}` only in case, accents or spacing"
            raise ModelError("E0217", headline, help=f"spell it `{member}` in the file, or change the model to match")


def added_up(cells: Cells, axes: Sequence[DetailedAxis]) -> Cells:
    """The cells of a table over detailed axes, as sums over the members that they join."""
    positions = np.zeros(cells.positions.shape, np.int32)
    keys = np.zeros(len(positions), np.int64)
    for level, detailed in enumerate(axes):
        positions[:, level] = detailed.targets[cells.positions[:, level]]
        keys = keys * (detailed.targets.max(initial=0) + 1) + positions[:, level]
    _, first_cells, sums = np.unique(keys, return_index=True, return_inverse=True)
    values = np.bincount(sums, cells.values, len(first_cells)).astype(float)

    def where(cell: int) -> str:
        return cells.where(int(first_cells[cell]))

    return replace(cells, positions=positions[first_cells], values=values, where=where)
