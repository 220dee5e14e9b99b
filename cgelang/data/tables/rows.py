"""Choosing the rows of a table that lie within the declared sets, and refusing those that are in doubt."""

from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import clean, clean_all, factorize, first_repeat, fold, mentions_total, quoted
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.spelling import is_amount
from cgelang.data.tables.layout import TableLayout
from cgelang.data.tables.members import NO_MEMBER, LabelMatcher
from cgelang.data.tables.zeros import twins, zeros_error
from cgelang.errors import ModelError, closest, listing
from cgelang.support.arrays import Ints, Mask, Texts

# Each member without a row is compared with each stranger, so both are bounded.
_SLIPS_TRIED = 50


class ChosenRows(NamedTuple):
    """Rows of a grid, and for each its place in the set of every key."""

    rows: Ints
    places: Ints


class _KeyedRows(NamedTuple):
    """Rows of a grid with their keys. All but `rows` have a column for each key."""

    rows: Ints
    labels: Texts
    places: Ints
    exact: Mask

    def only(self, chosen: Mask) -> "_KeyedRows":
        return _KeyedRows(self.rows[chosen], self.labels[chosen], self.places[chosen], self.exact[chosen])


def choose_rows(grid: Grid, layout: TableLayout) -> ChosenRows:
    """The rows below the header that lie within the sets."""
    rows = np.arange(layout.header + 1, grid.height)
    if not layout.keys:
        return _only_row(grid, layout, rows)
    keyed = _within_sets(grid, layout, rows)
    if grid.any_case:
        keyed = _same_but_for_case(grid, layout, keyed)
    combinations = _combinations(layout, keyed.places)
    sure: Mask = np.logical_or(keyed.exact.all(axis=1), grid.any_case)
    if not sure.all():
        # A row that only resembles a member may be left out if that member has a row of its own.
        unrivalled = ~sure & ~np.isin(combinations, combinations[sure])
        if unrivalled.any():
            raise _near_miss(grid, layout, keyed, int(unrivalled.argmax()))
        grid.guess(f"left out {grid.row_name(keyed.rows[~sure][0])}, whose label only resembles a member")
        keyed = keyed.only(sure)
        combinations = combinations[sure]
    _refuse_repeats(grid, keyed, combinations)
    return ChosenRows(keyed.rows, keyed.places)


def _same_but_for_case(grid: Grid, layout: TableLayout, keyed: _KeyedRows) -> _KeyedRows:
    """GAMS and GEMPACK ignore case in labels, and nothing else: to them `h1_1` is not `h11`."""
    same = np.ones(len(keyed.rows), bool)
    for level, key in enumerate(layout.keys):
        if keyed.exact[:, level].all():
            continue
        labels, codes = factorize(keyed.labels[:, level])
        others = [code for code, label in enumerate(labels) if key.in_any_case(label) == NO_MEMBER]
        if others:
            other = labels[others[0]]
            grid.guess(f"left out `{other}`, which only resembles `{key.labels[key.loose(other)]}`")
            same &= ~np.isin(codes, others)
    return keyed.only(same)


def _combinations(layout: TableLayout, places: Ints) -> Ints:
    """One number for each row's combination of members."""
    combinations = np.zeros(len(places), np.int64)
    for level, key in enumerate(layout.keys):
        combinations = combinations * len(key.labels) + places[:, level]
    return combinations


def _only_row(grid: Grid, layout: TableLayout, rows: Ints) -> ChosenRows:
    """The one filled row, if any, of a table with no keys down its side."""
    filled = rows[(grid.cells[rows[:, None], layout.value_columns] != "").any(axis=1)]
    if len(filled) > 1:
        raise ModelError(
            "E0213",
            f"{grid.source} has {len(filled):,} rows of values where one is needed",
            help=f'choose one by its first column, as in row="{grid.label(filled[0], 0)}"',
        )
    return ChosenRows(filled, np.zeros((len(filled), 0), np.int32))


def _within_sets(grid: Grid, layout: TableLayout, rows: Ints) -> _KeyedRows:
    """The rows whose every label is a member, or resembles one."""
    labels = grid.cells[rows[:, None], layout.key_columns]
    if (labels == "").any():
        _continue_groups(grid, labels)
        _refuse_unlabelled_values(grid, layout, rows, labels)
    matches = [key.match(labels[:, level]) for level, key in enumerate(layout.keys)]
    places = np.stack([match.places for match in matches], axis=1)
    exact = np.stack([match.exact for match in matches], axis=1)
    inside = (places != NO_MEMBER).all(axis=1)
    if not inside.all():
        _refuse_lost_zeros(grid, layout, _KeyedRows(rows, labels, places, exact))
    if not inside.any():
        raise LayoutError(
            "E0214",
            f"no row of {grid.source} lies within {listing(quoted(key.name for key in layout.keys))}",
            notes=[f"{grid.row_name(rows[0])} is for {listing(quoted(clean_all(labels[0])))}"],
            help="the first columns hold the indices, in order",
        )
    if not inside.all():
        for level, key in enumerate(layout.keys):
            _note_slips(grid, key, labels[:, level], places[:, level])
    return _KeyedRows(rows, labels, places, exact).only(inside)


def _refuse_lost_zeros(grid: Grid, layout: TableLayout, keyed: _KeyedRows) -> None:
    """Refuse a row with values that lies outside the sets only by zeros, unless its members have a row of their own."""
    is_member = keyed.places != NO_MEMBER
    missed = np.stack([twins(key, keyed.labels[:, level]) for level, key in enumerate(layout.keys)], axis=1)
    meant = np.where(is_member, keyed.places, missed)
    inside = is_member.all(axis=1)
    suspects = np.flatnonzero((meant != NO_MEMBER).all(axis=1) & ~inside)
    if not len(suspects):
        return
    combinations = _combinations(layout, meant)
    has_values = (grid.cells[keyed.rows[suspects, None], layout.value_columns] != "").any(axis=1)
    lost = suspects[has_values & ~np.isin(combinations[suspects], combinations[inside])]
    if not len(lost):
        return
    first = lost[0]
    level = int(np.argmin(is_member[first]))
    place = grid.place(keyed.rows[first], layout.key_columns[level])
    raise zeros_error(place, clean(keyed.labels[first, level]), layout.keys[level].labels[meant[first, level]])


def _continue_groups(grid: Grid, labels: Texts) -> None:
    """Fill each blank group label, in place, with the one above it."""
    blank = labels == ""
    for level in range(labels.shape[1] - 1):
        continues = blank[:, : level + 1].all(axis=1) & ~blank[:, -1]
        if continues.any():
            last_filled = np.maximum.accumulate(np.where(blank[:, level], 0, np.arange(len(labels))))
            labels[continues, level] = labels[last_filled[continues], level]
            grid.guess("a blank label continues the one above")


def _refuse_unlabelled_values(grid: Grid, layout: TableLayout, rows: Ints, labels: Texts) -> None:
    """Refuse a value that lacks a label, unless it is a total or stands below the table."""
    complete = (labels != "").all(axis=1)
    last = np.flatnonzero(complete).max(initial=0)
    for place in np.flatnonzero(~complete[:last]).tolist():
        has_value = any(map(is_amount, grid.cells[rows[place], layout.value_columns]))
        if has_value and not any(map(mentions_total, clean_all(labels[place]))):
            column = layout.key_columns[int(np.argmax(labels[place] == ""))]
            raise ModelError(
                "E0216",
                f"{grid.place(rows[place], column)}: the row has a value but no label",
                help="give the row its label, or remove it",
            )
    below = rows[last + 1 :]
    if any(map(is_amount, grid.cells[below][:, layout.value_columns].ravel())):
        grid.guess(f"left out what has no label from {grid.row_name(below[0])} on")


def _note_slips(grid: Grid, key: LabelMatcher, cells: Texts, places: Ints) -> None:
    """Point out a stranger that resembles a member without a row.

    A row outside the set is ignored, which would hide a typing error if the member that it meant has a default.
    """
    strangers = factorize(cells[places == NO_MEMBER]).labels[:_SLIPS_TRIED]
    without_row = np.setdiff1d(np.arange(len(key.labels)), places)
    for place in without_row[:_SLIPS_TRIED].tolist():
        member = key.labels[place]
        if member.isdigit():  # every year resembles the next
            continue
        slip = closest(member, strangers)
        if slip:
            grid.guess(f"left out `{slip}`, which is not in `{key.name}`, while `{member}` has no row")
            return


def _near_miss(grid: Grid, layout: TableLayout, keyed: _KeyedRows, place: int) -> ModelError:
    """The error for the row at `place`, which has a label that only resembles a member."""
    level = int(np.argmin(keyed.exact[place]))
    member = layout.keys[level].labels[keyed.places[place, level]]
    label = clean(keyed.labels[place, level])
    spot = grid.place(keyed.rows[place], layout.key_columns[level])
    if fold(label) != fold(member):
        return zeros_error(spot, label, member)
    return ModelError(
        "E0217",
        f"{spot}: `{label}` differs from `{member}` only in case, accents or spacing",
        help=f"spell it `{member}` in the file, or change the model to match",
    )


def _refuse_repeats(grid: Grid, keyed: _KeyedRows, combinations: Ints) -> None:
    repeat = first_repeat(combinations)
    if repeat is None:
        return
    labels = ", ".join(quoted(clean_all(keyed.labels[repeat.second])))
    raise ModelError(
        "E0215",
        f"{grid.source} gives {labels} twice: "
        f"{grid.row_name(keyed.rows[repeat.first])} and {grid.row_name(keyed.rows[repeat.second])}",
        help="remove one of them; if another column tells them apart, the declaration needs an index for it",
    )
