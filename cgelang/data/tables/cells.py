"""Reading the cells of a parameter or a map from a table in long or wide form."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean, factorize, first_repeat, mentions_total, quoted
from cgelang.data.grid.numbers import is_amount, is_number, parse_numbers, require_numbers
from cgelang.data.grid.options import make_options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import Axis, Cells, DataSource
from cgelang.data.tables.header import (
    find_column,
    find_member_row,
    first_full_row,
    key_columns,
    note_titles,
    only_value_column,
)
from cgelang.data.tables.members import LabelMatcher
from cgelang.errors import ModelError, closest, listing, plural

_SLIPS_TRIED = 50


@dataclass
class _Layout:
    header: int  # -1 if there is none
    keys: list[LabelMatcher]
    key_columns: list[int]
    value_columns: list[int]
    across: list[int] | None = None  # in wide form, the member that heads each value column


def read_cells(
    source: DataSource,
    axes: Sequence[Axis],
    *,
    column: str | None = None,
    row: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    symbol: str | None = None,
    text: bool = False,
    **format_options: Any,
) -> Cells:
    """The filled cells of a table that lie within `axes`. `row` fixes the first column; `text` asks for labels."""
    fixed = [] if row is None else [Axis("row=", [clean(row)])]
    heading = None if column is None else clean(column)
    members = [LabelMatcher(axis) for axis in (*fixed, *axes)]
    expected = (heading or "", *chain.from_iterable(member.labels[:500] for member in members))
    options = make_options(sheet, range, symbol, format_options, expected)

    def interpret(grid: Grid) -> Cells:
        if not all(member.labels for member in members):
            return Cells(np.zeros((0, len(axes)), np.int32), [] if text else np.zeros(0), grid.source, (), str)
        return _collect(grid, _layout(grid, members, len(axes), heading, text), len(fixed), text)

    return read_with(source, options, interpret, "labels" if text else "numbers")


def _layout(grid: Grid, members: list[LabelMatcher], rank: int, heading: str | None, text: bool) -> _Layout:
    width = grid.cells.shape[1]
    if grid.kind == "records":
        if width - 1 != len(members) and (members or len(grid.cells) != 2):
            raise LayoutError(
                "E0214",
                f"{grid.source} has {plural(width - 1, 'index', 'indices')}, but the declaration has {len(members)}",
                help="declare one index for each of its dimensions, in order",
            )
        return _Layout(0, members, key_columns(grid, 1, members, list(range(width - 1))), [width - 1])
    if heading is not None:
        header, column = find_column(grid, heading, members[0] if members else None)
        free = [c for c in range(width) if c != column]
        return _Layout(header, members, key_columns(grid, header + 1, members, free), [column])
    if not members:
        column = only_value_column(grid, np.arange(len(grid.cells))[-1:], list(range(width)), text)
        amounts = [row for row, cell in enumerate(grid.cells[:, column]) if is_number(cell)]
        return _Layout(amounts[0] - 1 if amounts else len(grid.cells) - 2, [], [], [column])
    header, count = find_member_row(grid, members[-1], members[:-1]) if rank else (0, 0)
    if rank <= 1 and not _runs_across(grid, members, header, count):
        return _list_layout(grid, members, text)
    return _wide_layout(grid, members, header, count)


def _runs_across(grid: Grid, members: list[LabelMatcher], header: int, count: int) -> bool:
    """Whether the members of a single index stand along a header, and not down a column."""
    if not count:
        return False
    first = len(members) - 1
    down = [members[-1].count(grid.cells[:, c]) for c in range(first, min(grid.cells.shape[1], first + 50))]
    if not down or count != max(down):
        return count > max(down, default=0)
    # As many either way: a lone member, or a square table. A header has no values in it, and has some below.
    places = members[-1].match(grid.cells[header])[0]
    if any(map(is_number, grid.cells[header, places < 0])):
        return False
    return count > 1 or any(map(is_number, grid.cells[header + 1 :, places >= 0].ravel()[:200]))


def _list_layout(grid: Grid, members: list[LabelMatcher], text: bool) -> _Layout:
    """Labels with one column of values beside them. The header is optional."""
    everything = list(range(grid.cells.shape[1]))
    keys = key_columns(grid, 0, members, everything)
    inside = [member.match(grid.cells[:, c])[0] >= 0 for member, c in zip(members, keys, strict=True)]
    rows = np.flatnonzero(np.logical_and.reduce(inside))
    if not len(rows):
        rows = np.flatnonzero(inside[0])
    column = only_value_column(grid, rows, [c for c in everything if c not in keys], text)
    above = [row for row in range(rows[0]) if grid.cells[row, column] != "" and not is_number(grid.cells[row, column])]
    return _Layout((above[0] if text else above[-1]) if above else -1, members, keys, [column])


def _wide_layout(grid: Grid, members: list[LabelMatcher], header: int, count: int) -> _Layout:
    *keys, last = members
    labels = grid.row(header)
    places, exact = last.match(grid.cells[header])
    if keys and keys[0].count(grid.cells[header + 1 :, 0]):
        places[: len(keys)] = -1  # the corner names the key columns
    if not count or header and keys and keys[0].exact(labels[0]) >= 0 or places.max() < 0:
        headings = [label for label in grid.row(first_full_row(grid)) if label]
        remedy = f'if one column holds all the values, name it, as in column="{headings[-1]}"'
        if len(keys) == 1 and keys[0].count(grid.cells[first_full_row(grid), 1:]) and last.count(grid.cells[:, 0]):
            remedy = "the table is the other way round: swap the indices, since the last runs along the header"
        raise LayoutError(
            "E0214",
            f"no column of {grid.source} is headed by a member of `{last.name}`",
            notes=[f"the header has {listing(quoted(headings))}", f"`{last.name}` has {listing(quoted(last.labels))}"],
            help=remedy,
        )
    places[~exact & np.isin(places, places[exact])] = -1
    columns = np.flatnonzero(places >= 0)
    for column in columns[~exact[columns]][:1]:
        grid.guess(f"headings match loosely (`{labels[column]}` is `{last.labels[places[column]]}`)")
    if repeat := first_repeat(places[columns]):
        one, other = columns[list(repeat)]
        raise ModelError(
            "E0215",
            f"{grid.source} has two columns `{labels[other]}`: {grid.spot(header, one)} and {grid.spot(header, other)}",
            help="remove one of them, or take in only one table with range=",
        )
    note_titles(grid, header)
    free = np.flatnonzero(places < 0).tolist()
    return _Layout(header, keys, key_columns(grid, header + 1, keys, free), columns.tolist(), places[columns].tolist())


def _key_cells(grid: Grid, layout: _Layout, rows: np.ndarray) -> np.ndarray:
    """The labels of each row. A blank group cell continues the one above; a value with no label is a fault."""
    labels = grid.cells[rows[:, None], layout.key_columns]
    blank = labels == ""
    if not blank.any():
        return labels
    for level in range(labels.shape[1] - 1):
        continues = blank[:, : level + 1].all(axis=1) & ~blank[:, -1]
        if continues.any():
            above = np.maximum.accumulate(np.where(blank[:, level], 0, np.arange(len(rows))))
            labels[continues, level] = labels[above[continues], level]
            grid.guess("a blank label continues the one above")
    complete = (labels != "").all(axis=1)
    last = np.flatnonzero(complete).max(initial=0)
    for place in np.flatnonzero(~complete[:last]).tolist():
        cells = grid.cells[rows[place], layout.value_columns]
        if any(map(is_amount, cells)) and not any(mentions_total(clean(cell)) for cell in labels[place]):
            column = layout.key_columns[int(np.argmax(labels[place] == ""))]
            raise ModelError(
                "E0216",
                f"{grid.place(rows[place], column)}: the row has a value but no label",
                help="give the row its label, or remove it",
            )
    if any(map(is_amount, grid.cells[rows[last + 1 :]][:, layout.value_columns].ravel())):
        grid.guess(f"left out what has no label from {grid.row_name(rows[last + 1])} on")
    return labels


def _note_slips(grid: Grid, key: LabelMatcher, cells: np.ndarray, places: np.ndarray) -> None:
    """A row outside the set is ignored, which would hide a typing error if the member that it meant has a default."""
    strangers = factorize(cells[places < 0])[0][:_SLIPS_TRIED]
    for place in np.setdiff1d(np.arange(len(key.labels)), places)[:_SLIPS_TRIED].tolist():
        if not key.labels[place].isdigit() and (slip := closest(key.labels[place], strangers)):
            grid.guess(f"left out `{slip}`, which is not in `{key.name}`, while `{key.labels[place]}` has no row")
            return


def _select_rows(grid: Grid, layout: _Layout) -> tuple[np.ndarray, np.ndarray]:
    """The rows that lie within the sets, and the place of each in each set."""
    rows = np.arange(layout.header + 1, len(grid.cells))
    if not layout.keys:
        filled = rows[(grid.cells[rows[:, None], layout.value_columns] != "").any(axis=1)]
        if len(filled) > 1:
            raise ModelError(
                "E0213",
                f"{grid.source} has {len(filled):,} rows of values where one is needed",
                help=f'choose one by its first column, as in row="{clean(grid.cells[filled[0], 0])}"',
            )
        return filled, np.zeros((len(filled), 0), np.int32)
    labels = _key_cells(grid, layout, rows)
    matches = [key.match(labels[:, level]) for level, key in enumerate(layout.keys)]
    places, exact = (np.stack(part, axis=1) for part in zip(*matches, strict=True))
    inside = (places >= 0).all(axis=1)
    if not inside.any():
        raise LayoutError(
            "E0214",
            f"no row of {grid.source} lies within {listing(quoted(key.name for key in layout.keys))}",
            notes=[f"{grid.row_name(rows[0])} is for {listing(quoted(map(clean, labels[0])))}"],
            help="the first columns hold the indices, in order",
        )
    for level, key in enumerate(layout.keys if not inside.all() else ()):
        _note_slips(grid, key, labels[:, level], places[:, level])
    rows, labels, places, exact = rows[inside], labels[inside], places[inside], exact[inside]
    cell = np.zeros(len(rows), np.int64)
    for level, key in enumerate(layout.keys):
        cell = cell * len(key.labels) + places[:, level]
    sure = exact.all(axis=1) | grid.any_case
    for doubt in np.flatnonzero(~sure & ~np.isin(cell, cell[sure]))[:1] if not sure.all() else ():
        level = int(np.argmin(exact[doubt]))
        member = layout.keys[level].labels[places[doubt, level]]
        raise ModelError(
            "E0217",
            f"{grid.place(rows[doubt], layout.key_columns[level])}: `{clean(labels[doubt, level])}` "
            f"differs from `{member}` only in case, accents or spacing",
            help=f"spell it `{member}` in the file, or change the model to match",
        )
    if not sure.all():
        grid.guess(f"left out {grid.row_name(rows[~sure][0])}, whose label only resembles a member")
    rows, labels, places, cell = rows[sure], labels[sure], places[sure], cell[sure]
    if repeat := first_repeat(cell):
        one, other = repeat
        raise ModelError(
            "E0215",
            f"{grid.source} gives {', '.join(quoted(map(clean, labels[other])))} twice: "
            f"{grid.row_name(rows[one])} and {grid.row_name(rows[other])}",
            help="remove one of them; if another column tells them apart, the declaration needs an index for it",
        )
    return rows, places


def _collect(grid: Grid, layout: _Layout, fixed: int, text: bool) -> Cells:
    rows, places = _select_rows(grid, layout)
    if layout.header >= 0:
        grid.refuse_long_lines(layout.header, rows)
    block = grid.cells[rows[:, None], layout.value_columns]
    down, along = np.nonzero(block != "")
    cells, positions = block[down, along], places[down]
    if layout.across is not None:
        positions = np.column_stack([positions, np.array(layout.across, np.int32)[along]])

    def where(k: int) -> str:
        column = layout.value_columns[along[k]]
        heading = clean(grid.cells[layout.header, column]) if layout.header >= 0 else ""
        return grid.place(rows[down[k]], column, heading)

    def labelled(k: int) -> str:
        labels = [key.labels[place] for key, place in zip(layout.keys, places[down[k]], strict=True)]
        return where(k) + (f", for {', '.join(quoted(labels))}" if labels else "")

    values: Any
    if text:
        labels, codes = factorize(cells)
        values = np.array(labels, object)[codes].tolist()
    else:
        values = parse_numbers(cells, grid, labelled)
        require_numbers(values, cells, labelled)
    return Cells(np.ascontiguousarray(positions[:, fixed:], np.int32), values, grid.source, grid.guesses, where)
