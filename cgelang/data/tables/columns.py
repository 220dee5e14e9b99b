"""Finding the columns of a table that hold its labels, and the one that holds its values."""

from itertools import permutations

import numpy as np

from cgelang.data.grid.labels import factorize, quoted
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.spelling import is_amount, mostly_numbers
from cgelang.data.tables.header import first_full_row
from cgelang.data.tables.members import LabelMatcher
from cgelang.data.tables.zeros import first_twin, zeros_error
from cgelang.errors import ModelError, did_you_mean, listing
from cgelang.support.arrays import Ints, Texts

COLUMNS_SEARCHED = 50
"""Labels are looked for this far from the left edge, which bounds the cost in a wide table."""
ROWS_SAMPLED = 200
"""The rows that are enough to show what a column holds, without reading all of a long table."""

# Every order of the key columns is tried to word an error, and there are factorially many.
_MOST_PERMUTED = 4
# So few numbers can all turn up in a column of amounts by chance.
_FEW_MEMBERS = 2


def key_columns(grid: Grid, start: int, keys: list[LabelMatcher], free: list[int]) -> list[int]:
    """The column of each key among those that are `free`, in the rows from `start` on.

    They are the first columns, as the rule is; failing that, the only columns that hold the members.
    """
    body = grid.cells[start:]
    first = free[: len(keys)]
    if not len(body):
        raise LayoutError("E0206", f"{grid.source} has a header but no rows", help="check that it was saved in full")
    if len(first) < len(keys):
        raise LayoutError(
            "E0214",
            f"{grid.source} has too few columns of labels for {listing(quoted(key.name for key in keys))}",
            help="the first columns hold the indices, one column for each, in order",
        )
    missed = _first_key_missed(body, keys, first)
    if missed is None:
        return first
    swapped = _fit_in_another_order(body, keys, first)
    # Keys in the first columns but in another order may be a mistake in the declaration, so they are not sorted out.
    if not swapped or first != list(range(len(keys))):
        homes = _only_homes(body, keys, free)
        if homes is not None:
            grid.guess(f"the labels are in {listing(map(grid.column_name, homes))}")
            return homes
    twin = first_twin(keys[missed], body[:, first[missed]])
    if twin is not None:
        row = start + twin[0]
        column = first[missed]
        raise zeros_error(grid.place(row, column), grid.label(row, column), twin[1], fits_layout=False)
    raise _no_members(grid, body, keys[missed], first[missed], swapped)


def _first_key_missed(body: Texts, keys: list[LabelMatcher], columns: list[int]) -> int | None:
    """The place of the first key that has no member in its column."""
    for level, (key, column) in enumerate(zip(keys, columns, strict=True)):
        if not key.count(body[:ROWS_SAMPLED, column]) and not key.count(body[:, column]):
            return level
    return None


def _fit_in_another_order(body: Texts, keys: list[LabelMatcher], columns: list[int]) -> bool:
    if not 1 < len(keys) <= _MOST_PERMUTED:
        return False
    return any(_first_key_missed(body, keys, list(order)) is None for order in permutations(columns))


def _only_homes(body: Texts, keys: list[LabelMatcher], free: list[int]) -> list[int] | None:
    """The column of each key, if each has exactly one that holds its members, and no two have the same."""
    found: list[int] = []
    for key in keys:
        homes = [column for column in free[:COLUMNS_SEARCHED] if _is_home(key, body[:, column])]
        if len(homes) != 1 or homes[0] in found:
            return None
        found.append(homes[0])
    return found


def _is_home(key: LabelMatcher, cells: Texts) -> bool:
    """Whether a column holds the members of a set."""
    count = key.count(cells)
    if not count:
        return False
    if not mostly_numbers(cells):
        return True
    # Amounts can equal the members of an integer set by chance, so a column of numbers must hold them all.
    if count < len(key.labels):
        return False
    return count > _FEW_MEMBERS or bool(key.match(cells[1:]).found.all())


def _no_members(grid: Grid, body: Texts, key: LabelMatcher, column: int, swapped: bool) -> LayoutError:
    """The error for a column that holds no member of its set."""
    seen = [label for label in factorize(body[:, column]).labels if label]
    remedy = "the first columns hold the indices, in order: check the file and the declaration against each other"
    if swapped:
        remedy = "the columns are in another order than the indices: change the order of either"
    elif len(key.labels) == 1:
        remedy = did_you_mean(key.labels[0], seen, remedy)
    sought = f"a member of `{key.name}`"
    if key.from_row_option:
        sought = f"`{key.labels[0]}`"
    return LayoutError(
        "E0214",
        f"no row of {grid.source} is for {sought}",
        notes=[
            f"{grid.column_name(column)} has {listing(quoted(seen)) or 'no labels'}",
            f"`{key.name}` has {listing(quoted(key.labels))}",
        ],
        help=remedy,
    )


def only_value_column(grid: Grid, rows: Ints, free: list[int], text: bool) -> int:
    """The one column among those that are `free` that can hold the values of these rows, when none is named."""
    if not free:
        raise LayoutError("E0212", f"{grid.source} has labels but no values", help="put the values beside the labels")
    choices = []
    if not text:
        # A column that is blank or faulty in these rows still counts if it holds numbers in others.
        sample = np.concatenate([rows[:ROWS_SAMPLED], np.arange(rows[0], grid.height)[:ROWS_SAMPLED]])
        choices = [column for column in free if any(map(is_amount, grid.cells[sample, column]))]
    if not choices:
        choices = [column for column in free if (grid.cells[rows, column] != "").any()]
    if not choices:
        return free[0]
    if len(choices) == 1:
        return choices[0]
    header = grid.row(first_full_row(grid))
    names = [header[column] for column in choices]
    raise ModelError(
        "E0213",
        f"{grid.source} has more than one column of values: {listing(quoted(names))}",
        help=f'choose one, as in column="{names[0]}"',
    )
