"""Values for some cells, as a file or a pandas object gives them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgelang.errors import UsageError, listing, name_listing
from cgelang.runtime.indexing.labels import Members, codes_of
from cgelang.runtime.indexing.rows import Lookup, per_row, raveled
from cgelang.runtime.indexing.tables import FamilyCells
from cgelang.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from cgelang.data import Cells


class GivenCells(NamedTuple):
    """The entries of a table over sets of this `shape`. `values` are numbers, or the codes of labels."""

    cells: Cells
    shape: list[int]
    lookup: Lookup
    values: Floats

    def find(self, positions: Sequence[Ints]) -> Ints:
        """The entry at these positions in the sets, or -1 where the table has none."""
        return self.lookup.find(raveled(positions, self.shape))


def read_given(
    source: Any, sets: Sequence[Members], text: bool = False, options: Mapping[str, Any] | None = None
) -> GivenCells:
    """The cells of a file or a pandas object. With `text` they hold labels."""
    from cgelang.data import Axis, read_cells

    axes = [Axis(members.name, members.texts) for members in sets]
    cells = read_cells(source, axes, text=text, **(options or {}))
    shape = [len(members) for members in sets]
    keys = per_row(raveled(list(cells.positions.T), shape), len(cells.values))
    values = cells.values
    if text:
        values = codes_of(values) * 1.0
    return GivenCells(cells, shape, Lookup(keys, math.prod(shape)), values)


def nothing_given(source: str, sets: Sequence[Members]) -> GivenCells:
    """A table without entries."""
    from cgelang.data import Cells

    shape = [len(members) for members in sets]
    cells = Cells(np.zeros((0, len(sets)), np.int32), np.zeros(0), source, guesses=(), where=str)
    return GivenCells(cells, shape, Lookup(np.zeros(0, np.int64), math.prod(shape)), cells.values)


def by_period_and_cell(name: str, value: Any, family_cells: FamilyCells, periods: Members | None = None) -> Floats:
    """A number, or a pandas object labelled by the symbol's sets and perhaps by time. Cells it leaves out are NaN."""
    shape = (len(periods) if periods else 1, family_cells.size)
    if isinstance(value, float):
        if not np.isfinite(value):
            raise UsageError("E0904", f"`{name}` cannot be {value}", help="give a finite number")
        return np.full(shape, value)
    given = given_by_pandas(name, value, family_cells, periods)
    positions = family_cells.positions
    if len(given.shape) > len(positions):
        positions.append(np.arange(shape[0])[:, None])
    entries = per_row(given.find(positions), family_cells.size)
    # Entry -1, which stands for none, falls on the NaN at the end.
    values = np.append(given.values, np.nan)[entries]
    return np.broadcast_to(values, shape).copy()


def _level_count(value: Any) -> int:
    """The number of labels that a pandas object has for each value."""
    axes = [getattr(value, "index", None), getattr(value, "columns", None)]
    return sum(getattr(axis, "nlevels", 0) for axis in axes)


def given_by_pandas(name: str, value: Any, family_cells: FamilyCells, periods: Members | None) -> GivenCells:
    """The cells of a pandas object, which must fit the symbol's sets, with the periods last if it has those."""
    sets = list(family_cells.sets)
    if periods and _level_count(value) == len(sets) + 1:
        sets.append(periods)
    set_names = listing(f"`{members.name}`" for members in sets)
    may_be_a_list = bool(sets) and hasattr(value, "columns")
    if _level_count(value) != len(sets) and not may_be_a_list:
        headline = f"`{name}` is labelled by {set_names or 'nothing'}, and its new values are not"
        help = "give a number, or one level for each set; values by period are shocks, unless the formula uses `t`"
        raise UsageError("E0904", headline, help=help)
    given = read_given(value, sets)
    if not len(given.values):
        help = "give a number for at least one cell"
        raise UsageError("E0904", f"the values for `{name}` are all missing", help=help)
    if len(given.values) < np.sum(np.asarray(value.notna())):
        help = f"it is labelled by {set_names}, in that order"
        headline = f"some labels of the values for `{name}` are not in its sets"
        if given.cells.outside:
            headline += ": " + name_listing(label for _, label in given.cells.outside)
        raise UsageError("E0904", headline, help=help)
    return given
