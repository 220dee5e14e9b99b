"""Habits of other programs that hide a square SAM: dots in empty cells, and a header that only echoes the rows."""

import re
from dataclasses import replace

import numpy as np

from cgelang.data.grid.labels import clean
from cgelang.data.grid.rectangle import Grid

_DOTS = (".", "..", "...", "…")
_NUMBERED = re.compile(r"\(?(\d+)[.):]?(?:\s|$)")
_HEADER_SEARCH = 10


def blank_out_dots(grid: Grid) -> None:
    dotted = np.logical_or.reduce([grid.cells == dots for dots in _DOTS])
    if dotted.any():
        grid.cells = np.where(dotted, "", grid.cells)
        grid.guess("dots are zeros")


def _echoes(label: str) -> set[str]:
    """What a header may make of a label: its running number, or R's spelling of it."""
    spelled = re.sub(r"[^\w.]", ".", label)
    return {label, spelled, f"X{spelled}", *_NUMBERED.findall(label[:12])[:1]}


def headed_as_rows(grid: Grid) -> Grid | None:
    """The grid with its rows' own labels in the header, if a row echoes them all in their order."""
    width = grid.cells.shape[1]
    for top in range(min(_HEADER_SEARCH, len(grid.cells) - 2)):
        heads = [label for label in grid.row(top) if label][1 - width :]
        labels = [clean(cell) for cell in grid.cells[top + 1 : top + width, 0]]
        if not len(heads) == len(labels) == width - 1 > 1:
            continue
        if grid.row(top)[1:] == labels:
            return None
        if all({head, head.strip("().")} & _echoes(label) for head, label in zip(heads, labels, strict=True)):
            headed = replace(grid, cells=grid.cells.copy(), widths=None, notes=list(grid.notes))
            headed.cells[top] = ["", *labels]
            example = f"`{heads[0]}` is `{labels[0]}`" if heads != labels else "the header lacks its corner"
            headed.guess(f"the columns are in the order of the rows ({example})")
            return headed
    return None
