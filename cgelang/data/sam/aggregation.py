"""Merging the accounts of a SAM."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean, clean_all, fold, is_total, number_distinct, quoted
from cgelang.data.grid.options import Options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import Axis, DataSource, Sam, Wanted
from cgelang.data.sam.accounts import OMISSIONS_SHOWN
from cgelang.data.tables.members import NO_MEMBER, LabelMatcher
from cgelang.data.tables.merging import GROUP_HEADINGS
from cgelang.data.tables.zeros import first_twin, zeros_error
from cgelang.errors import ModelError, closest, did_you_mean, listing

# A mapping has few columns. This bounds the cost if some other, wide table is given.
_COLUMNS_SEARCHED = 20


class _Grouping(NamedTuple):
    """The group of each account that a mapping names, and what was guessed in reading it."""

    group_of: dict[str, str]
    guesses: tuple[str, ...] = ()


def aggregate(sam: Sam, mapping: "DataSource | Mapping[str, str]") -> Sam:
    """Add up accounts by a mapping from account to group. An account that it does not name stays as it is."""
    if isinstance(mapping, Mapping):
        grouping = _given_grouping(mapping, sam)
    else:
        options = Options(expected=sam.accounts)
        grouping = read_with(mapping, options, lambda grid: _MappingTable(grid, sam).read(), Wanted.LABELS)
    targets = [grouping.group_of.get(account, account) for account in sam.accounts]
    place_of = number_distinct(targets)
    places = [place_of[target] for target in targets]
    values = np.zeros((len(place_of), len(place_of)))
    np.add.at(values, np.ix_(places, places), sam.values)
    # An account that others join is no longer what its description says.
    enlarged = {group for account, group in grouping.group_of.items() if account != group}
    descriptions = {name: text for name, text in sam.descriptions.items() if name in place_of and name not in enlarged}
    guesses = sam.guesses + grouping.guesses + _lookalikes(list(place_of), set(grouping.group_of.values()))
    merged = {account: group for account, group in grouping.group_of.items() if account not in place_of}
    return replace(
        sam, accounts=tuple(place_of), values=values, guesses=guesses, descriptions=descriptions, merged=merged
    )


def _lookalikes(accounts: list[str], groups: set[str]) -> tuple[str, ...]:
    """A note for each group that differs from another account only in case, accents or spacing."""
    spellings: dict[str, list[str]] = {}
    for account in accounts:
        spellings.setdefault(fold(account), []).append(account)
    alike = [names for names in spellings.values() if len(names) > 1 and groups.intersection(names)]
    return tuple(f"the mapping keeps {listing(quoted(names))} apart, though they look alike" for names in alike)


def _given_grouping(mapping: Mapping[str, str], sam: Sam) -> _Grouping:
    group_of = {clean(account): clean(group) for account, group in mapping.items()}
    for account in group_of:
        if account not in sam.accounts:
            raise _unknown_account(sam, account, "the mapping")
    return _Grouping(group_of)


def _unknown_account(sam: Sam, label: str, place: str) -> ModelError:
    return ModelError(
        "E0223",
        f"{place}: `{label}` is not an account of {sam.source}",
        help=did_you_mean(label, sam.accounts, "each line gives an account, then the group that it joins"),
    )


class _MappingTable:
    """A grid with a column of accounts, and beside it a column of the groups that they join."""

    def __init__(self, grid: Grid, sam: Sam) -> None:
        self._grid = grid
        self._sam = sam
        self._accounts = LabelMatcher(Axis("accounts", sam.accounts))
        counts = [self._accounts.count(column) for column in grid.cells.T[:_COLUMNS_SEARCHED]]
        self._key_column = counts.index(max(counts))
        self._refuse_lost_zeros(fits_layout=max(counts) > 0)
        if grid.width == 1 or not max(counts):
            raise LayoutError(
                "E0223",
                f"{grid.source} does not pair accounts of {sam.source} with groups",
                help="give it two columns: the account, then the group that it joins",
            )
        self._other_columns = [column for column in range(grid.width) if column != self._key_column]
        self._labels = clean_all(grid.cells[:, self._key_column])
        self._start = next(row for row, label in enumerate(self._labels) if self._accounts.loose(label) != NO_MEMBER)

    def _refuse_lost_zeros(self, fits_layout: bool) -> None:
        """Refuse a line that misses its account by zeros: it could pass for a header.

        The first column is searched too, as groups that kept their spelling can pass for the accounts.
        """
        grid = self._grid
        for column in dict.fromkeys([self._key_column, 0]):
            twin = first_twin(self._accounts, grid.cells[:, column])
            if twin is None:
                continue
            row, account = twin
            if account not in clean_all(grid.cells[:, self._key_column]):
                raise zeros_error(grid.place(row, column), grid.label(row, column), account, fits_layout)

    def read(self) -> _Grouping:
        """The group of each account that the table names."""
        grid = self._grid
        group_column = self._group_column(self._header())
        group_of: dict[str, str] = {}
        for row in range(self._start, grid.height):
            group = grid.label(row, group_column)
            account = self._account_at(row, group)
            if account is None:
                continue
            if not group:
                headline = f"{grid.place(row, group_column)}: `{account}` has no group"
                raise ModelError("E0216", headline, help="name one, or remove the line")
            if group_of.setdefault(account, group) != group:
                raise ModelError(
                    "E0215",
                    f"{grid.place(row, self._key_column)}: `{account}` is put in both "
                    f"`{group_of[account]}` and `{group}`",
                    help="an account joins one group",
                )
        unnamed = [account for account in self._sam.accounts if account not in group_of]
        if unnamed:
            grid.guess(f"not named, and so kept: {listing(quoted(unnamed), OMISSIONS_SHOWN)}")
        return _Grouping(group_of, grid.guesses)

    def _header(self) -> list[str]:
        """The headings, which are blank if there is no header.

        Above the first account stand titles and one header; any other full line is a misspelled account.
        """
        grid = self._grid
        header = [""] * grid.width
        header_is_certain = False
        for row in range(self._start):
            if not self._labels[row] or (grid.cells[row] != "").sum() <= 1:
                continue
            if header_is_certain:
                raise self._unknown_at(row)
            header = grid.row(row)
            header_is_certain = any(fold(label) in GROUP_HEADINGS for label in header)
            if not header_is_certain and self._looks_like_an_account(row):
                raise self._unknown_at(row)
        return header

    def _looks_like_an_account(self, row: int) -> bool:
        """Whether a line joins a group that others join, or is close to an account that the mapping lacks."""
        cells = self._grid.cells
        for column in self._other_columns:
            if cells[row, column] and cells[row, column] in cells[self._start :, column]:
                return True
        lacking = sorted(set(self._sam.accounts) - set(self._labels))
        return closest(self._labels[row], lacking) is not None

    def _group_column(self, header: list[str]) -> int:
        columns = self._other_columns
        if len(columns) > 1:
            columns = [column for column in columns if fold(header[column]) in GROUP_HEADINGS]
        if len(columns) != 1:
            raise ModelError(
                "E0213",
                f"{self._grid.source} has more than one column that could hold the groups",
                help="head the right one `group`, or keep only two columns",
            )
        return columns[0]

    def _account_at(self, row: int, group: str) -> str | None:
        """The account that a row is for, or None if the row is a remark or a total."""
        label = self._labels[row]
        if self._accounts.has(label):
            return self._sam.accounts[self._accounts.exact(label)]
        resembles_account = self._accounts.loose(label) != NO_MEMBER
        if resembles_account or (group and not is_total(label)):
            raise self._unknown_at(row)
        return None

    def _unknown_at(self, row: int) -> ModelError:
        return _unknown_account(self._sam, self._labels[row], self._grid.place(row, self._key_column))
