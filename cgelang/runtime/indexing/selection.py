"""Cells as a command line names them: `X[BRD, *]`."""

import re

import numpy as np

from cgelang.errors import UsageError
from cgelang.ir.model import Family
from cgelang.runtime.indexing.labels import code_of
from cgelang.runtime.indexing.tables import IndexTable


def parsed(text: str) -> tuple[str, list[str]]:
    """`X[BRD, "MLK"]` as a name and labels."""
    match = re.fullmatch(r"\s*([^\[\s]+)\s*(?:\[(.*)\])?\s*", text)
    if not match:
        raise UsageError("E0906", f"`{text}` is not a name", help="write a name, with labels if you like: X[BRD, MLK]")
    return match[1], [label.strip().strip("\"'") for label in match[2].split(",")] if match[2] else []


def rows_labelled(family: Family, table: IndexTable, labels: list[str]) -> np.ndarray:
    """The rows whose first labels are these; `*` stands for any."""
    indices: list[str | None] = list(table.indices)
    for position, _ in family.tags:
        indices.insert(position, None)
    kept = np.full(table.size, len(labels) <= len(indices))
    for position, (index, label) in enumerate(zip(indices, labels, strict=False)):
        if label != "*" and index is None:
            kept &= (position, label) in family.tags
        elif label != "*" and index is not None:
            members, positions = table.column(index)
            kept &= members.codes[positions] == code_of(label)
    return np.flatnonzero(kept)
