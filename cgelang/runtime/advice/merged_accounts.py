"""Warnings about files that still list accounts which `aggregate=` merged away in a SAM."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from cgelang.errors import Diagnostic, ModelError, listing, name_listing
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.walk import walk
from cgelang.runtime.indexing.labels import text_of
from cgelang.runtime.state.inputs import Inputs, TableRead
from cgelang.runtime.state.run import CalibratedLayout

if TYPE_CHECKING:
    from cgelang.data import Sam

_BETWEEN_WORDS = re.compile(r"[\W_]+")


def about_merged_accounts(layout: CalibratedLayout) -> list[Diagnostic]:
    """A warning for each table, map or set of which some entries go unused because their accounts were merged."""
    inputs = layout.inputs
    aggregated = {name: sam for name, sam in inputs.sams.items() if sam.merged}
    if aggregated:
        _read_tables_of_reports(layout)
    warnings = []
    for name, sam in aggregated.items():
        for table in inputs.tables.values():
            lost = _lost_from_table(inputs, table, sam)
            if lost:
                warnings.append(_table_warning(table, name, lost))
        for read, codes in inputs.sets.values():
            lost = _lost_from_set(inputs, [text_of(code) for code in codes.tolist()], sam)
            if lost:
                warnings.append(_set_warning(read, name, lost))
    return list(dict.fromkeys(warnings))


def _read_tables_of_reports(layout: CalibratedLayout) -> None:
    """A report is computed only when it is asked for, so its tables would be read too late."""
    for symbol in layout.model.symbols:
        if symbol.kind is not Kind.REPORT:
            continue
        for read in walk(symbol):
            if not isinstance(read, ir.Read):
                continue
            with suppress(ModelError):  # the report itself will raise it
                cells = layout.cells_of(symbol.name).table
                if all(index.name in cells.indices for index in read.indices):
                    layout.inputs.table(read, [cells.members(index.name) for index in read.indices])


def _lost_from_table(inputs: Inputs, table: TableRead, sam: Sam) -> dict[str, str]:
    """The labels whose values the model passes over, each with the member that its account joined."""
    from cgelang.data import Axis
    from cgelang.data.tables.members import LabelMatcher
    from cgelang.data.tables.merging import groups_in_set

    lost = {}
    for axis, members in enumerate(table.sets):
        labels = [label for level, label in table.given.cells.outside if level == axis]
        if not labels:
            continue
        groups = groups_in_set(sam.merged, LabelMatcher(Axis(members.name, members.texts)))
        read_elsewhere = set(_labels_read(inputs, table, axis))
        for label in labels:
            if label in groups and label not in read_elsewhere:
                lost[label] = groups[label][0]
    return lost


def _labels_read(inputs: Inputs, table: TableRead, axis: int) -> Iterator[str]:
    """The labels of an axis under which any statement reads the same values as this one."""
    for other in inputs.tables.values():
        is_same_data = other.read.file == table.read.file and other.read.options == table.read.options
        if is_same_data and len(other.sets) == len(table.sets):
            yield from other.sets[axis].texts


def _lost_from_set(inputs: Inputs, labels: list[str], sam: Sam) -> dict[str, str]:
    """The members that no longer stand for anything, each with the label that took its place and is no member.

    A model may keep a detailed set on purpose, and then reads a table or a map over it.
    """
    from cgelang.data.tables.merging import merged_parts

    idle = set(labels)
    for table in inputs.tables.values():
        for members in table.sets:
            idle.difference_update(members.texts)
    for account in sam.accounts:
        idle.difference_update(_BETWEEN_WORDS.split(account))
    lost = {}
    for account, group in sam.merged.items():
        names = {account, *_BETWEEN_WORDS.split(account)}
        for label, successor in merged_parts(account, group):
            if label in idle and label in names and successor not in labels:
                lost[label] = successor
    return lost


def _merges(sam_name: str, lost: Mapping[str, str]) -> str:
    """A sentence on what was merged into what."""
    merges = []
    for group in dict.fromkeys(lost.values()):
        merges.append(f"{name_listing(label for label in lost if lost[label] == group)} into `{group}`")
    return f"the `aggregate=` of `{sam_name}` merges {listing(merges)}"


def _table_warning(table: TableRead, sam_name: str, lost: Mapping[str, str]) -> Diagnostic:
    read = table.read
    headline = f"`{read.owner}` leaves out what {table.given.cells.source} gives for {name_listing(lost)}"
    help = (
        "if these are amounts, add the same `aggregate=` to this `read`; "
        "if they are rates, give the group its own rate in the file, and remove the others"
    )
    if table.text:
        help = "see that the group's own entry in the file suits all of it, and remove the others"
    return Diagnostic("W0202", headline, read.span, notes=(_merges(sam_name, lost),), help=help)


def _set_warning(read: ir.Read, sam_name: str, lost: Mapping[str, str]) -> Diagnostic:
    headline = f"`{read.owner}` takes {name_listing(lost)} from {read.file}, and `{sam_name}` has no such account"
    help = (
        f"in the file, write {name_listing(lost.values())} instead if the set should hold the group; else remove them"
    )
    return Diagnostic("W0202", headline, read.span, notes=(_merges(sam_name, lost),), help=help)
