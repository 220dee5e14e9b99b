"""Habits of other programs that hide a square SAM: dots for blanks, labels on the right, a header that only echoes."""

import re
from dataclasses import replace

import numpy as np

from cgelang.data.grid.labels import clean_all, fold
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import mostly_numbers

_DOTS = (".", "..", "...", "…")
_RUNNING_NUMBER = re.compile(r"\(?(\d+)[.):]?(?:\s|$)")
_RUNNING_NUMBER_WITHIN = 12  # characters from the start of a label; a later number is part of its name
# An echoing header comes from a program or a printed table, with few titles above it.
_HEADER_SEARCH = 10
_FEWEST_ACCOUNTS = 2
# Three levels of labels and a description.
_MOST_LABEL_COLUMNS = 4


def blank_out_dots(grid: Grid) -> None:
    """Turn the dots that stand for empty cells into blanks."""
    dotted = np.logical_or.reduce([grid.cells == dots for dots in _DOTS])
    if dotted.any():
        grid.cells = np.where(dotted, "", grid.cells)
        grid.guess("dots are zeros")


def holds_numbers(grid: Grid, column: int) -> bool:
    """Whether a column is mostly numbers, below the top third of the grid, where titles and headings stand."""
    return mostly_numbers(grid.cells[grid.height // 3 :, column])


def labels_moved_left(grid: Grid) -> Grid | None:
    """The grid with the columns of text at its right edge moved to the left, outermost first; None if it has none."""
    edge = grid.width
    while edge > max(1, grid.width - _MOST_LABEL_COLUMNS) and not holds_numbers(grid, edge - 1):
        edge -= 1
    if edge == grid.width:
        return None
    return grid.with_columns([*reversed(range(edge, grid.width)), *range(edge)])


def headed_as_rows(grid: Grid) -> Grid | None:
    """The grid with its rows' own labels in the header, if a row echoes them all in their order."""
    account_count = grid.width - 1
    if account_count < _FEWEST_ACCOUNTS:
        return None
    for top in range(min(_HEADER_SEARCH, grid.height - account_count)):
        header = grid.row(top)
        headings = [label for label in header if label][-account_count:]
        if len(headings) < account_count:
            continue
        labels = clean_all(grid.cells[top + 1 : top + 1 + account_count, 0])
        if header[1:] == labels:  # nothing to repair
            return None
        if all(map(_echoes, headings, labels)):
            headed = replace(grid, cells=grid.cells.copy(), widths=None, notes=list(grid.notes))
            headed.cells[top] = ["", *labels]
            example = f"`{headings[0]}` is `{labels[0]}`"
            if headings == labels:
                example = "the header lacks its corner"
            headed.guess(f"the columns are in the order of the rows ({example})")
            return headed
    return None


def headings_joined(grid: Grid) -> Grid | None:
    """The grid with a header in one row, if its headings run over two, as `House-` and `holds` do in print."""
    labels = {fold(label): label for label in clean_all(grid.cells[:, 0]) if label}
    for top in range(min(_HEADER_SEARCH, grid.height - 1)):
        if mostly_numbers(grid.cells[top + 1, 1:]):
            continue
        halves = list(zip(grid.row(top)[1:], grid.row(top + 1)[1:], strict=True))
        broken = [(upper, lower) for upper, lower in halves if upper and lower]
        wholes = [labels.get(fold(upper.rstrip("-") + lower)) for upper, lower in broken]
        # If the lower halves were labels by themselves, the upper ones would be a level of groups.
        if not broken or not all(wholes) or all(fold(lower) in labels for _, lower in broken):
            continue
        whole_of = dict(zip(broken, wholes, strict=True))
        headed = replace(grid, cells=grid.cells.copy(), widths=None, notes=list(grid.notes))
        if grid.widths is not None:
            headed.widths = grid.widths.copy()
            headed.widths[top + 1] = grid.widths[top : top + 2].max()
        headed.cells[top] = ""
        headed.cells[top + 1] = ["", *(whole_of.get(pair) or "".join(pair) for pair in halves)]
        headed.guess(f"the headings run over two rows (`{' '.join(broken[0])}` is `{wholes[0]}`)")
        return headed
    return None


def _echoes(heading: str, label: str) -> bool:
    """Whether a heading is a row's label, its running number, or R's spelling of it."""
    in_r = re.sub(r"[^\w.]", ".", label)
    echoes = {label, in_r, f"X{in_r}"}
    numbered = _RUNNING_NUMBER.search(label[:_RUNNING_NUMBER_WITHIN])
    if numbered:
        echoes.add(numbered[1])
    return heading in echoes or heading.strip("().") in echoes
