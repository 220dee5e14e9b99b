"""The labels of a square SAM: which of the lines before its values are levels of the label, and which describe it."""

from itertools import pairwise
from typing import NamedTuple

from cgelang.data.grid.labels import clean_all, fold, is_total
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.spelling import is_number
from cgelang.data.sam.accounts import LabelParts
from cgelang.data.sam.square_anchor import OUTER_LEVELS, Anchor, account_labels, find_anchor, first_row_of_values

LabelLines = dict[int, list[str]]
"""The labels in each row above the values, or in each column to their left, by the number of that row or column."""


class SquareHeader(NamedTuple):
    """Where the values of a square SAM start, and the label of each of their rows and columns."""

    top: int  # the first row of values
    left: int  # and the first column
    last_row: int  # of the header
    rows: list[LabelParts]
    columns: list[LabelParts]
    descriptions: list[str]  # of each row; empty if there are none


class _Level(NamedTuple):
    """A row of the header, and the column that has the same labels."""

    row: int
    column: int


def find_square_header(grid: Grid) -> SquareHeader | None:
    """The header of the square SAM in a grid, if there is one."""
    cells = grid.cells
    anchor = find_anchor(cells)
    if anchor is None:
        return None
    top = first_row_of_values(cells, anchor)
    left = first_row_of_values(cells.T, anchor.transposed())
    if top is None or left is None:
        return None
    first_row = max(0, anchor.row - OUTER_LEVELS)
    first_column = max(0, anchor.column - OUTER_LEVELS)
    across = {row: clean_all(cells[row, left:]) for row in range(first_row, top)}
    down = {column: clean_all(cells[top:, column]) for column in range(first_column, left)}

    all_levels = _pair_levels(across, down, anchor)
    accounts = _account_places(all_levels, across, down)
    levels = _choose_levels(all_levels, across, accounts)
    descriptions = _descriptions(down, levels, len(accounts))
    if len(levels) > 1:
        grid.guess(f"labels on {len(levels)} levels")
    if levels[0] != _Level(0, 0) or descriptions:
        grid.guess(f"the values start at {grid.spot(top, left)}")
    return SquareHeader(
        top=top,
        left=left,
        last_row=levels[-1].row,
        rows=_label_parts([down[level.column] for level in levels]),
        columns=_label_parts([across[level.row] for level in levels]),
        descriptions=descriptions,
    )


def _pair_levels(across: LabelLines, down: LabelLines, anchor: Anchor) -> list[_Level]:
    """The header rows that share at least half of their labels with some column, top to bottom."""
    levels = [_Level(anchor.row, anchor.column)]
    unpaired = {column: account_labels(labels) for column, labels in down.items() if column != anchor.column}
    for row, labels in across.items():
        own = account_labels(labels)
        if row == anchor.row or not own or not unpaired:
            continue
        overlaps = {column: len(own & theirs) for column, theirs in unpaired.items()}
        best = max(overlaps, key=overlaps.__getitem__)
        if overlaps[best] >= len(own) / 2:
            levels.append(_Level(row, best))
            del unpaired[best]
    return sorted(levels)


def _account_places(levels: list[_Level], across: LabelLines, down: LabelLines) -> list[int]:
    """The header's places that name an account, up to the last new one: side tables may repeat labels."""
    header = [across[level.row] for level in levels]
    down_the_side = [{fold(label) for label in down[level.column]} - {""} for level in levels]
    places = []
    for place, parts in enumerate(zip(*header, strict=True)):
        has_row = any(fold(part) in labels for part, labels in zip(parts, down_the_side, strict=True))
        if has_row and not any(map(is_total, parts)):
            places.append(place)
    labels = _label_parts(header)
    first_places: dict[LabelParts, int] = {}
    for place in places:
        first_places.setdefault(labels[place], place)
    last_new = max(first_places.values(), default=-1)
    return [place for place in places if place <= last_new]


def _choose_levels(levels: list[_Level], across: LabelLines, accounts: list[int]) -> list[_Level]:
    """The levels that make up a label.

    Groups are joined to what follows them; of codes, numbers and names that each suffice, one is taken.
    """
    labels = {}
    for level in levels:
        labels[level] = [across[level.row][place] for place in accounts]
    sufficient = [level for level in levels if len(set(labels[level]) - {""}) == len(accounts)]
    numberings = [level for level in sufficient if _are_numbers(labels[level])]
    partial = [level for level in levels if level not in sufficient]
    if not sufficient or (sufficient == numberings and len(partial) > 1):
        return partial
    # Words go before numbers, and codes before the longer names.
    leaf = min(sufficient, key=lambda level: (level in numberings, _total_length(labels[level])))
    groups = [level for level in partial if level < leaf and _are_groups(labels[level])]
    return [*groups, leaf]


def _are_numbers(labels: list[str]) -> bool:
    return all(label.strip("().").isdigit() for label in labels)


def _are_groups(labels: list[str]) -> bool:
    """Whether some label runs on over its neighbour: it is repeated, or followed by a blank."""
    return any(not label or label == before for before, label in pairwise(labels))


def _total_length(labels: list[str]) -> int:
    return sum(map(len, labels))


def _descriptions(down: LabelLines, levels: list[_Level], account_count: int) -> list[str]:
    """The wordiest spare column that has words of its own for most accounts; empty if there is none."""
    used = {level.column for level in levels}
    spare = []
    for column, labels in down.items():
        if column in used:
            continue
        words = {label for label in labels if label and not is_number(label)}
        if len(words) > account_count / 2:
            spare.append(labels)
    return max(spare, key=_total_length, default=[])


def _label_parts(levels: list[list[str]]) -> list[LabelParts]:
    """The parts of each label. A blank group cell continues the one before."""
    labels: list[LabelParts] = []
    current = [""] * len(levels)
    for parts in zip(*levels, strict=True):
        filled = [level for level, part in enumerate(parts) if part]
        if not filled:
            labels.append(())
            continue
        current[filled[0] :] = parts[filled[0] :]
        labels.append(tuple(part for part in current if part))
    return labels
