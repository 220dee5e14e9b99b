"""Finding the labels of a square SAM: the rows and columns that name the same accounts."""

from dataclasses import dataclass

import numpy as np

from cgelang.data.grid.labels import clean, fold, is_total
from cgelang.data.grid.numbers import is_number, mostly_numbers
from cgelang.data.grid.rectangle import Grid

_SEARCH = 40  # rows and columns from the corner among which labels are looked for
_DEPTH = 3  # levels that may stand before the one found first


@dataclass
class Header:
    top: int  # the first row and the first column of values
    left: int
    last_row: int  # of the header
    rows: list[tuple[str, ...]]  # the parts of each label; none if the line has no label
    columns: list[tuple[str, ...]]
    descriptions: list[str]


def find_header(grid: Grid) -> Header | None:
    cells = grid.cells
    anchor = _anchor(cells)
    if anchor is None:
        return None
    row, column, shared = anchor
    top, left = _first_values(cells, row, column, shared), _first_values(cells.T, column, row, shared)
    if top is None or left is None:
        return None
    across = {r: [clean(cell) for cell in cells[r, left:]] for r in range(max(0, row - _DEPTH), top)}
    down = {c: [clean(cell) for cell in cells[top:, c]] for c in range(max(0, column - _DEPTH), left)}
    pairs = _pair_levels(across, down, row, column)
    inside = _account_places(pairs, across, down)
    levels = _choose_levels(pairs, across, inside)
    used = [c for _, c in levels]
    spare = [labels for c, labels in down.items() if c not in used and _describes(labels, len(inside))]
    if len(levels) > 1:
        grid.guess(f"labels on {len(levels)} levels")
    if levels[0][0] > 0 or used[0] > 0 or spare:
        grid.guess(f"the values start at {grid.spot(top, left)}")
    return Header(
        top,
        left,
        levels[-1][0],
        _parts([down[c] for c in used]),
        _parts([across[r] for r, _ in levels]),
        max(spare, key=lambda labels: sum(map(len, labels)), default=[]),
    )


def _last_places(cells: np.ndarray, numerals: bool) -> dict[str, int]:
    """Where each word, or each whole number, last stands in a line."""
    if numerals:
        return {label: place for place, label in enumerate(map(clean, cells.tolist())) if label.isdigit()}
    texts = {cell: place for place, cell in enumerate(cells.tolist()) if isinstance(cell, str) and cell}
    words = {text: place for text, place in texts.items() if text[0].isalpha() or not is_number(text)}
    return {fold(clean(text)): place for text, place in words.items() if not is_total(text)}


def _anchor(cells: np.ndarray) -> tuple[int, int, set[str]] | None:
    """The row and the column that share the most labels, with numbers beneath them. Words go before numerals."""
    for numerals in (False, True):
        rows = [_last_places(line[:3000], numerals) for line in cells[:_SEARCH]]
        columns = [_last_places(line[:3000], numerals) for line in cells.T[:_SEARCH]]
        pairs = []
        for row, across in enumerate(rows):
            for column, down in enumerate(columns):
                shared = {
                    label for label in across.keys() & down.keys() if across[label] > column and down[label] > row
                }
                if len(shared) > 1:
                    pairs.append((row, column, shared))
        pairs.sort(key=lambda pair: -len(pair[2]))
        for row, column, shared in pairs[:20]:
            places = sorted(rows[row][label] for label in shared)
            lines = sorted(columns[column][label] for label in shared)
            if numerals and len(shared) < 0.6 * max(places[-1] - column, len(cells) - row - 4):
                continue
            if mostly_numbers(cells[np.ix_(lines[:200], places[:200])].ravel()):
                return row, column, shared | _other_labels(cells, row, column)
    return None


def _other_labels(cells: np.ndarray, row: int, column: int) -> set[str]:
    """Words and numerals may be mixed in one level."""
    across, down = (
        {fold(clean(cell)) for cell in line} for line in (cells[row, column + 1 :], cells[row + 1 :, column])
    )
    return {label for label in across & down if label and not is_total(label)}


def _first_values(cells: np.ndarray, row: int, column: int, shared: set[str]) -> int | None:
    """The first row below the anchor that is not more header. Given the transpose, the first column."""
    accounts = [c for c in range(column + 1, cells.shape[1]) if fold(clean(cells[row, c])) in shared]
    for below in range(row + 1, len(cells)):
        if fold(clean(cells[below, column])) in shared:
            return below
        labelled = (cells[below, max(0, column - _DEPTH) : column + 1] != "").any()
        line = cells[below, accounts]
        if labelled and mostly_numbers(line) and not _counts_up([clean(cell) for cell in line]):
            return below
    return None


def _counts_up(labels: list[str]) -> bool:
    numerals = [label.strip("().") for label in labels]
    return len(labels) > 2 and numerals == [str(count + 1) for count in range(len(labels))]


def _pair_levels(
    across: dict[int, list[str]], down: dict[int, list[str]], row: int, column: int
) -> list[tuple[int, int]]:
    """The header rows that have a column with the same labels, top to bottom."""
    words = {c: {fold(label) for label in labels if label and not is_total(label)} for c, labels in down.items()}
    pairs = {row: column}
    for r, labels in across.items():
        mine = {fold(label) for label in labels if label and not is_total(label)}
        overlap = {c: len(mine & theirs) for c, theirs in words.items() if c not in pairs.values()}
        if r != row and overlap and 2 * max(overlap.values()) >= len(mine) > 0:
            pairs[r] = max(overlap, key=overlap.__getitem__)
    return sorted(pairs.items())


def _account_places(
    pairs: list[tuple[int, int]], across: dict[int, list[str]], down: dict[int, list[str]]
) -> list[int]:
    """The header's places that name an account, up to the last new one: side tables may repeat labels."""
    known = [{fold(label) for label in down[column]} - {""} for _, column in pairs]
    heads = list(zip(*(across[row] for row, _ in pairs), strict=True))
    places = [
        place
        for place, parts in enumerate(heads)
        if not any(map(is_total, parts)) and any(fold(part) in seen for part, seen in zip(parts, known, strict=True))
    ]
    labels = _parts([across[row] for row, _ in pairs])
    last = max({labels[place]: place for place in reversed(places)}.values(), default=-1)
    return [place for place in places if place <= last]


def _choose_levels(
    pairs: list[tuple[int, int]], across: dict[int, list[str]], inside: list[int]
) -> list[tuple[int, int]]:
    """Groups are joined to what follows them; of codes, numbers and names that each suffice, one is taken."""
    labels = {pair: [across[pair[0]][place] for place in inside] for pair in pairs}
    unique = [pair for pair in pairs if len(set(labels[pair]) - {""}) == len(inside)]
    numbering = [pair for pair in unique if all(label.strip("().").isdigit() for label in labels[pair])]
    rest = [pair for pair in pairs if pair not in unique]
    if not unique or (unique == numbering and len(rest) > 1):
        return rest
    leaf = min(unique, key=lambda pair: (pair in numbering, sum(map(len, labels[pair]))))

    def is_group(level: list[str]) -> bool:
        return any(not label or label == before for before, label in zip(level, level[1:], strict=False))

    return [pair for pair in rest if pair < leaf and is_group(labels[pair])] + [leaf]


def _describes(labels: list[str], accounts: int) -> bool:
    return 2 * len({label for label in labels if label and not is_number(label)}) > accounts


def _parts(levels: list[list[str]]) -> list[tuple[str, ...]]:
    """The parts of each label. A blank group cell continues the one before."""
    labels: list[tuple[str, ...]] = []
    before = [""] * len(levels)
    for parts in zip(*levels, strict=True):
        first = next((level for level, part in enumerate(parts) if part), None)
        if first is None:
            labels.append(())
            continue
        before = before[:first] + list(parts[first:])
        labels.append(tuple(part for part in before if part))
    return labels
