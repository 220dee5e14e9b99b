"""Bringing a SAM into the form that the standard model expects. Every step keeps it balanced, and keeps its GDP."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.types import Sam
from cgelang.errors import listing, number
from cgelang.projects.kinds import AccountRole
from cgelang.projects.roles import Roles
from cgelang.support.arrays import Floats, Mask

# A formula that should give zero leaves about 1e-16 of its terms. No statistic is this small beside the largest.
_DUST = 1e-14
_SHOWN = 4  # enough to show which accounts a note is about
_FINAL_USERS = (AccountRole.HOUSEHOLD, AccountRole.GOVERNMENT, AccountRole.SAVING, AccountRole.STOCKS)


class RegularSam(NamedTuple):
    """A SAM in regular form, its roles, and a sentence on each change that it took."""

    sam: Sam
    roles: Roles
    changes: list[str]


def without_dust(sam: Sam) -> Sam:
    """The SAM with 0 in each cell that holds only rounding error."""
    sizes = np.abs(sam.values)
    return replace(sam, values=np.where(sizes < _DUST * sizes.max(initial=0), 0.0, sam.values))


def regular_form(sam: Sam, roles: Roles) -> RegularSam:
    """The SAM with all trade passing through its commodities, and with no negative output."""
    table = _Rerouter(sam, roles)
    table.reverse_negative_output()
    table.export_margins()
    table.join_import_accounts()
    table.route_direct_imports()
    values = without_dust(replace(sam, values=table.values)).values
    in_use = np.abs(values).sum(axis=0) + np.abs(values).sum(axis=1) > 0
    kept = [account for account, label in enumerate(sam.accounts) if in_use[account] or label in roles.empty]
    labels = tuple(sam.accounts[account] for account in kept)
    members = {role: [label for label in group if label in labels] for role, group in roles.members.items()}
    members[AccountRole.IMPORT] = []
    regular = replace(sam, accounts=labels, values=values[np.ix_(kept, kept)])
    return RegularSam(regular, replace(roles, members=members), table.changes)


class _Rerouter:
    """A copy of a SAM's cells, and the steps that change it."""

    def __init__(self, sam: Sam, roles: Roles) -> None:
        self.values = sam.values.copy()
        self.changes: list[str] = []
        self._labels = sam.accounts
        self._roles = roles
        self._commodities = self._in(AccountRole.COMMODITY)
        self._pure_activities = self._in(AccountRole.ACTIVITY) & ~self._commodities
        self._pure_commodities = self._commodities & ~self._in(AccountRole.ACTIVITY)
        self._world = self._in(AccountRole.WORLD)

    def _in(self, *roles: AccountRole) -> Mask:
        members = {label for role in roles for label in self._roles.members[role]}
        return np.array([label in members for label in self._labels], bool)

    def _listed(self, accounts: list[int]) -> str:
        return listing([self._labels[account] for account in accounts], _SHOWN)

    def reverse_negative_output(self) -> None:
        """Let an activity buy the good of which it makes a negative amount."""
        negative = np.outer(self._pure_activities, self._pure_commodities) & (self.values < 0)
        cells = [
            f"[{self._labels[row]}, {self._labels[column]}] = {number(self.values[row, column])}"
            for row, column in np.argwhere(negative)
        ]
        if cells:
            moved = np.where(negative, self.values, 0)
            self.values -= moved + moved.T
            self.changes.append(f"Negative output became an input of the same good: {listing(cells, _SHOWN)}.")

    def export_margins(self) -> None:
        """Count the margins that foreigners earn as imports, and those that they buy as exports."""
        if not self._world.any():
            return
        values = self.values
        margins = self._in(AccountRole.MARGIN, AccountRole.EXPORT_MARGIN)
        partner = int(np.argmax(self._world))
        abroad = self._world | margins
        imported = [m for m in np.flatnonzero(margins).tolist() if values[:, m].any() and not values[~abroad, m].any()]
        for margin in imported:
            values[partner] += values[margin]
            values[:, partner] += values[:, margin]
            values[margin] = 0
            values[:, margin] = 0
            values[partner, partner] = 0
        if imported:
            self.changes.append(f"The margins paid to {self._listed(imported)} are earned abroad, so they are imports.")
        sales = np.argwhere(np.outer(margins, self._world) & (values > 0)).tolist()
        for margin, world in sales:
            moved = values[:, margin] * (values[margin, world] / values[margin].sum())
            values[:, world] += moved
            values[:, margin] -= moved
            values[margin, world] = 0
        if sales:
            exported = self._listed(sorted({margin for margin, _ in sales}))
            self.changes.append(f"The services that the world buys through {exported} are exports.")

    def join_import_accounts(self) -> None:
        """Make the imports in each account of their own those of a commodity, with their tariffs and margins."""
        accounts = np.flatnonzero(self._in(AccountRole.IMPORT) & ~self._world).tolist()
        waiting = self._in(AccountRole.IMPORT) & ~self._world
        for account in accounts:
            waiting[account] = False
            self.values[account, account] = 0
            receipts = self.values[account].copy()
            costs = self.values[:, account].copy()
            self.values[account] = 0
            self.values[:, account] = 0
            # What a commodity pays for imports is its own. Any other buyer now buys the commodity instead.
            own = np.where(self._pure_commodities | waiting, receipts, 0)
            good = self._roles.good_of.get(self._labels[account])
            by_good = own + self._buy_instead(receipts - own, good)
            self.values += np.outer(costs, by_good / receipts.sum())
        paired = [account for account in accounts if self._labels[account] in self._roles.good_of]
        if paired:
            pairs = [f"{self._labels[m]} to {self._roles.good_of[self._labels[m]]}" for m in paired]
            self.changes.append(f"Import accounts were joined to their goods: {listing(pairs, _SHOWN)}.")
        spread = [account for account in accounts if account not in paired]
        if spread:
            self.changes.append(
                f"The imports of {self._listed(spread)} were spread over the goods that each user buys."
            )

    def route_direct_imports(self) -> None:
        """Let those who pay the world for goods buy commodities, and those commodities import."""
        importers: set[int] = set()
        for world in np.flatnonzero(self._world):
            buyers = self._pure_activities
            if self._in(AccountRole.IMPORT)[world]:
                buyers = buyers | self._in(*_FINAL_USERS)
            payments = np.where(buyers, np.maximum(self.values[world], 0), 0)
            if payments.any():
                self.values[world] -= payments
                by_good = self._buy_instead(payments, None)
                self.values[world] += by_good
                importers.update(np.flatnonzero(payments).tolist())
        if importers:
            who = self._listed(sorted(importers))
            self.changes.append(f"The imports bought directly by {who} were spread over the goods that each buys.")

    def _buy_instead(self, payments: Floats, good: str | None) -> Floats:
        """Add each account's payment to its purchases of one good, or of all. Gives what each good gains."""
        if good is None:
            shares = self._purchase_shares()
        else:
            shares = np.zeros_like(self.values)
            shares[self._labels.index(good)] = 1
        added = shares * payments
        self.values += added
        gains: Floats = added.sum(axis=1)
        return gains

    def _purchase_shares(self) -> Floats:
        """For each buyer, a column with the share of each commodity in what it buys. Any other has the average."""
        purchases = np.maximum(self.values, 0) * self._commodities[:, None]
        purchases[:, ~purchases.any(axis=0)] = purchases[:, ~self._world].sum(axis=1, keepdims=True)
        shares: Floats = purchases / np.maximum(purchases.sum(axis=0), np.finfo(float).tiny)
        return shares
