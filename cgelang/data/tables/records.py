"""Fitting the records of a HAR or GDX array to a declaration: one column of them, and labels for those without."""

from dataclasses import replace

import numpy as np

from cgelang.data.grid.labels import clean_all, factorize, quoted
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.tables.members import LabelMatcher
from cgelang.errors import did_you_mean, listing

_SHORT_ATTRIBUTES = {"l": "level", "m": "marginal", "lo": "lower", "up": "upper"}


def fitted(grid: Grid, sets: list[LabelMatcher], heading: str | None) -> Grid:
    """The records as a declaration over these sets reads them. `heading` is its `column=`."""
    if heading is not None:
        grid = _with_column(grid, len(sets), heading)
    if grid.unlabelled and grid.height > 1:
        grid = _in_order_of_sets(grid, sets)
    return grid


def _with_column(grid: Grid, rank: int, heading: str) -> Grid:
    """The records that `column=` picks: a label of an extra last index, or an attribute such as the marginal."""
    if grid.width - 1 == rank + 1:
        return _with_last_label(grid, heading)
    if not grid.attributes:
        if heading.casefold() not in ("value", grid.label(0, -1).casefold()):
            grid.guess(f'it has one value for each cell, so column="{heading}" picks nothing')
        return grid
    name = _SHORT_ATTRIBUTES.get(heading.lower(), heading.lower())
    if name not in grid.attributes:
        raise _no_column(grid, heading, list(grid.attributes))
    cells = grid.cells.copy()
    cells[1:, -1] = grid.attributes[name]
    return replace(grid, cells=cells)


def _with_last_label(grid: Grid, heading: str) -> Grid:
    labels, codes = factorize(grid.cells[1:, -2])
    wanted = [code for code, label in enumerate(labels) if label.casefold() == heading.casefold()]
    if labels and not wanted:
        raise _no_column(grid, heading, labels)
    rows = np.append(0, 1 + np.flatnonzero(np.isin(codes, wanted)))
    columns = [*range(grid.width - 2), grid.width - 1]
    narrowed = grid.with_columns(columns)
    return replace(narrowed, cells=narrowed.cells[rows], lines=grid.lines[rows], after_gap=grid.after_gap[rows])


def _no_column(grid: Grid, heading: str, choices: list[str]) -> LayoutError:
    notes = [f"it has {listing(quoted(choices))}"]
    help = did_you_mean(heading, choices, "name one of these; GAMS stores nothing of a column that is all zero")
    return LayoutError("E0204", f"{grid.source} has no column `{heading}`", notes=notes, help=help)


def _in_order_of_sets(grid: Grid, sets: list[LabelMatcher]) -> Grid:
    """The records with each dimension that the file does not label taken in the order of its set."""
    cells = grid.cells.copy()
    for column in grid.unlabelled:
        if column >= min(len(sets), grid.width - 1):
            continue
        members = sets[column]
        numbers, codes = factorize(cells[1:, column])
        # A set of numbers may pick from the dimension by number.
        if set(clean_all(np.array(members.labels, object))) <= set(numbers):
            continue
        if len(numbers) == len(members.labels):
            cells[1:, column] = np.array(members.labels, object)[codes]
            grid.guess(f"it has no labels, so it follows the order of `{members.name}`")
        elif not members.count(cells[1:, column]):
            size = f"`{members.name}` has {len(members.labels):,} members"
            headline = f"{grid.source} has {len(numbers):,} entries without labels, but {size}"
            raise LayoutError("E0214", headline, help="declare it over the set in whose order it was written")
    return replace(grid, cells=cells)
