"""Merging the accounts of a SAM."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cgelang.data.formats.sources import read_with
from cgelang.data.grid.labels import clean, fold, is_total, quoted
from cgelang.data.grid.options import make_options
from cgelang.data.grid.rectangle import Grid, LayoutError
from cgelang.data.grid.types import Axis, DataSource, Sam
from cgelang.data.tables.members import LabelMatcher
from cgelang.errors import ModelError, closest, did_you_mean, listing

_GROUP_HEADINGS = frozenset({"group", "aggregate", "to", "new", "target"})


def aggregate(sam: Sam, mapping: "DataSource | Mapping[str, str]") -> Sam:
    """Add up accounts by a mapping from account to group. An account that it does not name stays as it is."""
    guesses = sam.guesses
    if isinstance(mapping, Mapping):
        groups = {clean(account): clean(group) for account, group in mapping.items()}
        for account in groups:
            if account not in sam.accounts:
                raise _unknown(sam, account, "the mapping")
    else:
        options = make_options(None, None, None, {}, sam.accounts)
        groups, notes = read_with(mapping, options, lambda grid: _read_mapping(grid, sam), "labels")
        guesses += notes
    targets = [groups.get(account, account) for account in sam.accounts]
    accounts = {name: place for place, name in enumerate(dict.fromkeys(targets))}
    places = [accounts[target] for target in targets]
    values = np.zeros((len(accounts), len(accounts)))
    np.add.at(values, np.ix_(places, places), sam.values)
    merged = {group for account, group in groups.items() if account != group}
    descriptions = {name: text for name, text in sam.descriptions.items() if name in accounts and name not in merged}
    return replace(sam, accounts=tuple(accounts), values=values, guesses=guesses, descriptions=descriptions)


def _unknown(sam: Sam, label: str, place: str) -> ModelError:
    return ModelError(
        "E0223",
        f"{place}: `{label}` is not an account of {sam.source}",
        help=did_you_mean(label, sam.accounts, "each line gives an account, then the group that it joins"),
    )


def _is_slip(label: str, accounts: tuple[str, ...], named: list[str]) -> bool:
    """Whether the label is close to an account that the mapping otherwise lacks."""
    return closest(label, sorted(set(accounts) - set(named))) is not None


def _read_mapping(grid: Grid, sam: Sam) -> tuple[dict[str, str], tuple[str, ...]]:
    members = LabelMatcher(Axis("accounts", sam.accounts))
    counts = [members.count(column) for column in grid.cells.T[:20]]
    if len(counts) < 2 or not max(counts):
        raise LayoutError(
            "E0223",
            f"{grid.source} does not pair accounts of {sam.source} with groups",
            help="give it two columns: the account, then the group that it joins",
        )
    key = counts.index(max(counts))
    labels = [clean(cell) for cell in grid.cells[:, key]]
    start = next(row for row, label in enumerate(labels) if members.loose(label) >= 0)
    # Above the first account stand titles and one header; any other full line is a misspelled account.
    above = [row for row in range(start) if labels[row] and (grid.cells[row] != "").sum() > 1]
    others = [column for column in range(grid.cells.shape[1]) if column != key]
    headed = False
    for row in above:
        joins = any(
            grid.cells[row, column] in grid.cells[start:, column] for column in others if grid.cells[row, column]
        )
        names_groups = any(fold(label) in _GROUP_HEADINGS for label in grid.row(row))
        if headed or (not names_groups and (joins or _is_slip(labels[row], sam.accounts, labels))):
            raise _unknown(sam, labels[row], grid.place(row, key))
        headed = names_groups
    if len(others) > 1:
        header = grid.row(above[-1]) if above else [""] * grid.cells.shape[1]
        others = [column for column in others if fold(header[column]) in _GROUP_HEADINGS]
        if len(others) != 1:
            raise ModelError(
                "E0213",
                f"{grid.source} has more than one column that could hold the groups",
                help="head the right one `group`, or keep only two columns",
            )
    groups: dict[str, str] = {}
    for row in range(start, len(labels)):
        place, group = members.exact(labels[row]), clean(grid.cells[row, others[0]])
        if place < 0 and (not group or is_total(labels[row])) and members.loose(labels[row]) < 0:
            continue
        if place < 0:
            raise _unknown(sam, labels[row], grid.place(row, key))
        account = sam.accounts[place]
        if not group:
            raise ModelError(
                "E0216", f"{grid.place(row, others[0])}: `{account}` has no group", help="name one, or remove the line"
            )
        if groups.setdefault(account, group) != group:
            raise ModelError(
                "E0215",
                f"{grid.place(row, key)}: `{account}` is put in both `{groups[account]}` and `{group}`",
                help="an account joins one group",
            )
    if unnamed := [account for account in sam.accounts if account not in groups]:
        grid.guess(f"not named, and so kept: {listing(quoted(unnamed), 5)}")
    return groups, grid.guesses
