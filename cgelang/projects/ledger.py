"""The payments of a SAM, with the broad kind of every account and what follows from those kinds."""

from collections.abc import Mapping

import numpy as np

from cgelang.projects.kinds import AccountKind
from cgelang.projects.roles_structure import infer_kinds
from cgelang.projects.roles_words import name_hints, words
from cgelang.support.arrays import Floats, Mask

SECTORS = (AccountKind.ACTIVITY, AccountKind.COMMODITY, AccountKind.SECTOR)
"""The kinds that make or sell goods."""
PRODUCTION = (*SECTORS, AccountKind.MARGIN)
"""The kinds that are no institutions."""
OWNERS = (AccountKind.HOUSEHOLD, AccountKind.ENTERPRISE)
"""The kinds that own factors."""
INVESTORS = (AccountKind.SAVING, AccountKind.STOCKS)
"""The capital accounts."""

_CONSUMERS = (AccountKind.HOUSEHOLD, AccountKind.GOVERNMENT)
# An account hires if this share of its payments goes to factors. Less may be a tax that was taken for a factor.
_HIRING_SHARE = 0.05


def mostly(amounts: Floats, chosen: Mask) -> bool:
    """Whether the chosen amounts are more than half of all."""
    return bool(amounts[chosen].sum() > amounts.sum() / 2)


class Ledger:
    """Who pays whom, and the kind of each. `given` holds the kinds that the user has stated.

    Accounts are numbered. `amounts[a]` is what account a receives from each, and `amounts[:, a]` what it pays to each.
    """

    def __init__(
        self, labels: list[str], descriptions: list[str], values: Floats, given: Mapping[int, AccountKind]
    ) -> None:
        self.labels = labels
        self.descriptions = descriptions
        self.amounts = np.abs(values)
        np.fill_diagonal(self.amounts, 0)
        self.hints = name_hints(labels, descriptions)
        # A row that cancels against an empty column is the margin row of a supply table, if goods pay it.
        certain = dict.fromkeys(np.flatnonzero(~values.any(axis=0)).tolist(), AccountKind.MARGIN)
        certain = {row: kind for row, kind in certain.items() if self.hints[row] is not AccountKind.TAX}
        certain |= given
        for account, kind in certain.items():
            self.hints[account] = kind
        self.kinds = infer_kinds(values, self.hints)
        self._name_consumers()
        self._name_margins()
        self._name_taxes()
        self._sort_out_receivers()
        self._demote_idle_partners()
        for account, kind in certain.items():
            self.kinds[account] = kind

        production = self.of(*PRODUCTION)
        self.earners = self.of(AccountKind.FACTOR)
        """The factors or, if there are none, their owners."""
        if not self.earners.any():
            self.earners = self.of(*OWNERS)
        self.producers = production & self.amounts[self.earners].any(axis=0)
        self.goods = production & ~self.producers
        self.importers = production & self.amounts[self.of(AccountKind.WORLD)].any(axis=0)
        home_sales = self.amounts[self.producers][:, ~self.of(AccountKind.WORLD)].sum()
        sales_to_goods = self.amounts[np.ix_(self.producers, self.goods)].sum()
        self.activities_apart = bool(sales_to_goods > home_sales / 2)
        """Whether producers sell at home mostly through accounts for their goods."""

    def of(self, *kinds: AccountKind) -> Mask:
        """Whether each account is of one of these kinds."""
        return np.array([kind in kinds for kind in self.kinds], bool)

    def payers(self, account: int) -> Mask:
        """Whether each account pays this one."""
        paying: Mask = self.amounts[account] > 0
        return paying

    def payees(self, account: int) -> Mask:
        """Whether each account is paid by this one."""
        paid: Mask = self.amounts[:, account] > 0
        return paid

    def paid_only_by(self, account: int, chosen: Mask) -> bool:
        """Whether all that an account receives comes from the chosen ones."""
        return not self.amounts[account, ~chosen].any()

    def pays_only(self, account: int, chosen: Mask) -> bool:
        """Whether all that an account pays goes to the chosen ones."""
        return not self.amounts[~chosen, account].any()

    def labels_of(self, chosen: Mask) -> list[str]:
        """The labels of the chosen accounts."""
        return [self.labels[account] for account in np.flatnonzero(chosen)]

    def words(self, account: int) -> str:
        """The words of an account's description and label."""
        return f"{words(self.descriptions[account])} {words(self.labels[account])}"

    def namesakes(self, account: int) -> list[str]:
        """The factors whose label ends as this one does, as `L.USK` for `AG.USK`."""
        ending = self._last_word(account)
        if ending.isdigit():
            return []
        factors = np.flatnonzero(self.of(AccountKind.FACTOR)).tolist()
        return [self.labels[factor] for factor in factors if factor != account and self._last_word(factor) == ending]

    def _last_word(self, account: int) -> str:
        return words(self.labels[account]).rpartition(" ")[2]

    def _name_consumers(self) -> None:
        """Let names decide between households and government, which differ too little in structure."""
        for account, hint in enumerate(self.hints):
            if hint is not None and hint in _CONSUMERS and self.kinds[account] in _CONSUMERS:
                self.kinds[account] = hint

    def _name_margins(self) -> None:
        """Believe the name of a margin that deals only with goods and with abroad. A chain of them looks like a tax."""
        margins = np.array([hint is AccountKind.MARGIN for hint in self.hints], bool)
        traders = margins | self.of(*PRODUCTION, AccountKind.WORLD)
        for account in np.flatnonzero(margins).tolist():
            if self.paid_only_by(account, traders) and self.pays_only(account, traders | self.of(*INVESTORS)):
                self.kinds[account] = AccountKind.MARGIN

    def _name_taxes(self) -> None:
        """Believe the name of a tax that hands all it gets to one institution."""
        institutions = ~self.of(*PRODUCTION)
        for account, hint in enumerate(self.hints):
            if hint is AccountKind.TAX and self.payees(account).sum() == 1 and self.pays_only(account, institutions):
                self.kinds[account] = AccountKind.TAX

    def _sort_out_receivers(self) -> None:
        """Tell factors, taxes and enterprises apart. All pass on what they get, so their profiles are alike."""
        production = self.of(*PRODUCTION)
        factor_payments = self.amounts[self.of(AccountKind.FACTOR)].sum(axis=0)
        hiring = production & (factor_payments > _HIRING_SHARE * self.amounts.sum(axis=0))
        for account in np.flatnonzero(self.of(AccountKind.FACTOR, AccountKind.ENTERPRISE)).tolist():
            self.kinds[account] = self._kind_of_receiver(account, production, hiring)

    def _kind_of_receiver(self, account: int, production: Mask, hiring: Mask) -> AccountKind:
        receipts = self.amounts[account]
        kind = self.kinds[account]
        hint = self.hints[account]
        if hint is AccountKind.TAX:
            return AccountKind.TAX
        if hiring.any() and mostly(receipts, production & ~hiring):  # goods pay taxes, and hire no factors
            if hint is AccountKind.FACTOR:
                return AccountKind.FACTOR
            return AccountKind.TAX
        pays_only_government = self.pays_only(account, self.of(AccountKind.GOVERNMENT))
        if kind is AccountKind.FACTOR and pays_only_government and (hint is None or self.namesakes(account)):
            return AccountKind.TAX
        if hint is not AccountKind.ENTERPRISE and mostly(receipts, production):
            return AccountKind.FACTOR
        return kind

    def _demote_idle_partners(self) -> None:
        """A nameless account that hands all it gets to one consumer or investor is a tax, and no trading partner."""
        for account in np.flatnonzero(self.of(AccountKind.WORLD)).tolist():
            payees = np.flatnonzero(self.payees(account)).tolist()
            if self.hints[account] is not None or len(payees) != 1 or self.of(*PRODUCTION)[payees[0]]:
                continue
            self.kinds[account] = AccountKind.TAX
            if self.hints[payees[0]] is None and not self.of(AccountKind.GOVERNMENT).any():
                self.kinds[payees[0]] = AccountKind.GOVERNMENT
