"""Finding the header, the key columns and the value columns of a table."""

from itertools import permutations

import numpy as np

from cgelang.data.grid.labels import clean, factorize, fold, quoted
from cgelang.data.grid.numbers import is_amount, is_number, mostly_numbers
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.tables.members import LabelMatcher
from cgelang.errors import ModelError, did_you_mean, listing

HEADER_SEARCH = 60  # rows from the top among which a header is looked for


def first_full_row(grid: Grid) -> int:
    """The first row below any titles: it is about as wide as the rows that follow."""
    counts = (grid.cells[: 4 * HEADER_SEARCH] != "").sum(axis=1)
    usual = int(np.median(counts[len(counts) // 2 :]))
    full = counts >= (usual if usual <= 2 else max(2, usual - 1))
    for row in np.flatnonzero(full[:HEADER_SEARCH]).tolist():
        blank_corner = row > 0 and grid.cells[row - 1, 0] == "" and not grid.after_gap[row]
        if blank_corner and any(is_number(cell) for cell in grid.cells[row]):
            return row - 1
        first = clean(grid.cells[row, 0])
        lone_title = row == 0 and counts[row] == 1 and grid.after_gap[1:2].any()
        if not (first.endswith(":") or first.startswith("# ") or lone_title):
            return row
    return 0


def note_titles(grid: Grid, header: int) -> None:
    if header:
        grid.guess(f"the header is on {grid.row_name(header)}")


def find_column(grid: Grid, name: str, keys: LabelMatcher | None = None) -> tuple[int, int]:
    """The row and the column of the heading `name`."""
    rows = []
    for row in range(min(len(grid.cells), HEADER_SEARCH)):
        labels = grid.row(row)
        if keys and row and keys.exact(labels[0]) >= 0 and any(map(is_number, labels[1:])):
            break
        rows.append(labels)
    # A title may be the very word that heads the column, so lone cells come last.
    order = sorted(range(len(rows)), key=lambda row: sum(map(bool, rows[row])) == 1 and bool(rows[row][0]))
    for row in order:
        for same in (str, fold):
            columns = [column for column, label in enumerate(rows[row]) if same(label) == same(name)]
            if len(columns) > 1:
                raise ModelError(
                    "E0213",
                    f"{grid.source} has two columns `{name}`: {' and '.join(grid.spot(row, c) for c in columns[:2])}",
                    help="rename one of them, or take in only one with range=",
                )
            if columns:
                if rows[row][columns[0]] != name:
                    grid.guess(f"column `{rows[row][columns[0]]}` is `{name}`")
                note_titles(grid, row)
                return row, columns[0]
    headings = [label for label in grid.row(first_full_row(grid)) if label]
    raise LayoutError(
        "E0212",
        f"{grid.source} has no column `{name}`",
        notes=[f"its columns are {listing(quoted(headings), 20)}"],
        help=did_you_mean(name, headings, "name one of them with column="),
    )


def find_member_row(grid: Grid, across: LabelMatcher, keys: list[LabelMatcher]) -> tuple[int, int]:
    """The row along which the members of `across` run, and how many it names."""
    counts: list[int] = []
    for row in range(min(len(grid.cells), HEADER_SEARCH)):
        if keys and any(counts) and keys[0].exact(clean(grid.cells[row, 0])) >= 0:
            break
        counts.append(across.count(grid.cells[row, len(keys) :]))
    best = max(counts)
    return next(row for row, count in enumerate(counts) if 2 * count > best or not best), best


def key_columns(grid: Grid, start: int, keys: list[LabelMatcher], free: list[int]) -> list[int]:
    """The first columns, as the rule is; failing that, the only columns that hold the members."""
    body, first = grid.cells[start:], free[: len(keys)]
    if not len(body):
        raise LayoutError("E0206", f"{grid.source} has a header but no rows", help="check that it was saved in full")
    if len(first) < len(keys):
        raise LayoutError(
            "E0214",
            f"{grid.source} has too few columns of labels for {listing(quoted(key.name for key in keys))}",
            help="the first columns hold the indices, one column for each, in order",
        )

    def holds(key: LabelMatcher, column: int) -> bool:
        return key.count(body[:200, column]) > 0 or key.count(body[:, column]) > 0

    missed = [(key, column) for key, column in zip(keys, first, strict=True) if not holds(key, column)]
    if not missed:
        return first
    swapped = 1 < len(keys) <= 4 and any(all(map(holds, keys, order)) for order in permutations(first))
    homes = [[column for column in free[:50] if _is_home(key, body[:, column])] for key in keys]
    found = [home[0] for home in homes if len(home) == 1]
    if len(set(found)) == len(keys) and not (swapped and first == list(range(len(keys)))):
        grid.guess(f"the labels are in {listing(f'column {grid.columns[column] + 1}' for column in found)}")
        return found
    key, column = missed[0]
    seen = [label for label in factorize(body[:, column])[0] if label]
    remedy = "the first columns hold the indices, in order: check the file and the declaration against each other"
    if swapped:
        remedy = "the columns are in another order than the indices: change the order of either"
    elif len(key.labels) == 1:
        remedy = did_you_mean(key.labels[0], seen, remedy)
    raise LayoutError(
        "E0214",
        f"no row of {grid.source} is for {'' if key.name == 'row=' else 'a member of '}"
        f"`{key.labels[0] if key.name == 'row=' else key.name}`",
        notes=[
            f"column {grid.columns[column] + 1} has {listing(quoted(seen)) or 'no labels'}",
            f"`{key.name}` has {listing(quoted(key.labels))}",
        ],
        help=remedy,
    )


def _is_home(key: LabelMatcher, cells: np.ndarray) -> bool:
    """Amounts can equal the members of an integer set by chance, so a column of numbers must hold them all."""
    count = key.count(cells)
    if count and mostly_numbers(cells):
        return count == len(key.labels) and (count > 2 or bool((key.match(cells[1:])[0] >= 0).all()))
    return count > 0


def only_value_column(grid: Grid, rows: np.ndarray, others: list[int], text: bool) -> int:
    """The one column that can hold the values when none is named."""
    filled = [column for column in others if (grid.cells[rows, column] != "").any()]
    # A column that is blank or faulty in these rows still counts if it holds numbers in others.
    sample = np.concatenate([rows[:200], np.arange(rows[0], len(grid.cells))[:200]])
    rivals = [column for column in others if any(map(is_amount, grid.cells[sample, column]))]
    choices = filled if text or not rivals else rivals
    if len(choices) == 1 or (not choices and others):
        return (choices or others)[0]
    header = grid.row(first_full_row(grid))
    names = [header[column] for column in choices]
    if not names:
        raise LayoutError("E0212", f"{grid.source} has labels but no values", help="put the values beside the labels")
    raise ModelError(
        "E0213",
        f"{grid.source} has more than one column of values: {listing(quoted(names))}",
        help=f'choose one, as in column="{names[0]}"',
    )
