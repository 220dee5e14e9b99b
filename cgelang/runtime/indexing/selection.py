"""Cells as a command line names them: `X[BRD, *]`."""

import re

import numpy as np

from cgelang.errors import UsageError
from cgelang.ir.model import Family
from cgelang.runtime.indexing.labels import code_of
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.support.arrays import Ints

_NAME_AND_LABELS = re.compile(r"\s*([^\[\s]+)\s*(?:\[(.*)\])?\s*")
_ANY = "*"


def parsed(text: str) -> tuple[str, list[str]]:
    """`X[BRD, "MLK"]` as a name and labels."""
    match = _NAME_AND_LABELS.fullmatch(text)
    if not match:
        raise UsageError("E0906", f"`{text}` is not a name", help="write a name, with labels if you like: X[BRD, MLK]")
    name, inside = match.groups()
    if not inside:
        return name, []
    return name, [label.strip().strip("\"'") for label in inside.split(",")]


def rows_labelled(family: Family, table: IndexTable, labels: list[str]) -> Ints:
    """The rows whose first labels are these; `*` stands for any."""
    # The name of a list's piece is written like a label, but belongs to no index.
    indices: list[str | None] = list(table.indices)
    for position, _ in family.tags:
        indices.insert(position, None)
    kept = np.full(table.size, len(labels) <= len(indices))
    for position, (index, label) in enumerate(zip(indices, labels, strict=False)):
        if label == _ANY:
            continue
        if index is None:
            kept &= (position, label) in family.tags
        else:
            members, positions = table.column(index)
            kept &= members.codes[positions] == code_of(label)
    return np.flatnonzero(kept)
