"""What each tax account is charged on: by who pays it and, where that leaves a choice, by its name."""

import numpy as np

from cgelang.projects.kinds import AccountKind, AccountRole, Doubt
from cgelang.projects.ledger import INVESTORS, PRODUCTION, Ledger
from cgelang.projects.pairing import family_mark, pair_by_label
from cgelang.projects.roles_words import BROAD_TAX, OUTPUT_TAX, PRODUCT_TAX, TAX_WORDS, named
from cgelang.support.arrays import Mask

# A tariff comes from imported goods, but for a few stray cells.
_TARIFF_SHARE = 0.95


class TaxGuesser:
    """The roles of the tax accounts. `commodities` and `imports` say which accounts have those roles."""

    def __init__(self, ledger: Ledger, commodities: Mask, imports: Mask) -> None:
        self._ledger = ledger
        self._commodities = commodities
        self._imports = imports
        self._taxes = ledger.of(AccountKind.TAX)
        self.good_of = pair_by_label(ledger.labels_of(self._taxes), ledger.labels_of(commodities))
        """The good after which a tax is named, if any."""
        # One product's VAT may have only households or producers as payers. Its siblings give it away.
        self._product_families = {
            family_mark(tax, good) for tax, good in self.good_of.items() if self._on_purchases(ledger.labels.index(tax))
        }

    def role(self, account: int) -> AccountRole:
        """The role of a tax account."""
        ledger = self._ledger
        if self._on_purchases(account) or self._in_product_family(account):
            return AccountRole.PRODUCT_TAX
        if ledger.paid_only_by(account, self._imports) and self._may_be_tariff(account):
            return AccountRole.TARIFF
        role = self._named_role(account)
        if role is AccountRole.FACTOR_TAX or ledger.namesakes(account):
            if (ledger.payers(account) & ledger.producers).any():
                return AccountRole.FACTOR_TAX
            return AccountRole.TAX
        if role is AccountRole.TARIFF and (not self._on_imports(account) or BROAD_TAX.search(ledger.words(account))):
            return AccountRole.TAX
        if ledger.hints[account] is None and self._may_be_tariff(account) and self._follows_imports(account):
            return AccountRole.TARIFF
        return role or AccountRole.TAX

    def doubt(self, account: int, role: AccountRole) -> Doubt | None:
        """What the payments and the name leave open about a tax in this role."""
        ledger = self._ledger
        if role is not AccountRole.TAX:
            return None
        if self._may_be_tariff(account):
            return Doubt.TARIFF
        households = ledger.of(AccountKind.HOUSEHOLD)
        if not (ledger.payers(account) & households).any():
            return None
        # The only tax that households alone pay is surely on their income.
        rivals = self._taxes & ledger.amounts[:, households].any(axis=1)
        rivals[account] = False
        others_on_income = [other for other in np.flatnonzero(rivals).tolist() if self.role(other) is AccountRole.TAX]
        if self._paid_from_income(account):
            return None
        if others_on_income or not ledger.paid_only_by(account, households):
            return Doubt.PRODUCT_TAX
        return None

    def _named_role(self, account: int) -> AccountRole | None:
        return named(TAX_WORDS, self._ledger.labels[account], self._ledger.descriptions[account])

    def _paid_from_income(self, account: int) -> bool:
        """Whether an account that buys nothing, and makes nothing, pays this tax."""
        ledger = self._ledger
        return bool((ledger.payers(account) & ledger.of(AccountKind.ENTERPRISE, AccountKind.FACTOR)).any())

    def _on_purchases(self, account: int) -> bool:
        """Whether buyers pay it who have no income to tax, or households do under the name of a sales tax."""
        ledger = self._ledger
        if self._paid_from_income(account) or (ledger.payees(account) & ledger.of(*PRODUCTION)).any():
            return False
        payers = ledger.payers(account)
        if (payers & ledger.of(*INVESTORS)).any():
            return True
        if not (payers & ledger.of(AccountKind.HOUSEHOLD)).any():
            return False
        passes_to_government = ledger.pays_only(account, ledger.of(AccountKind.GOVERNMENT))
        if passes_to_government and (payers & ledger.of(AccountKind.GOVERNMENT)).any():
            return True
        return bool(PRODUCT_TAX.search(ledger.words(account))) or ledger.labels[account] in self.good_of

    def _in_product_family(self, account: int) -> bool:
        label = self._ledger.labels[account]
        if label not in self.good_of or self._paid_from_income(account):
            return False
        return family_mark(label, self.good_of[label]) in self._product_families

    def _on_imports(self, account: int) -> bool:
        receipts = self._ledger.amounts[account]
        return bool(receipts[self._ledger.importers].sum() > _TARIFF_SHARE * receipts.sum())

    def _may_be_tariff(self, account: int) -> bool:
        """Whether only imported goods pay it, no account is called a tariff, and its own name says nothing else."""
        ledger = self._ledger
        if not ledger.paid_only_by(account, ledger.importers & (self._commodities | self._imports)):
            return False
        if PRODUCT_TAX.search(ledger.words(account)) or OUTPUT_TAX.search(ledger.words(account)):
            return False
        return all(self._named_role(tax) is not AccountRole.TARIFF for tax in np.flatnonzero(self._taxes).tolist())

    def _follows_imports(self, account: int) -> bool:
        """Whether most imported goods pay it, while there are others that do not."""
        ledger = self._ledger
        imported = ledger.importers & self._commodities
        return bool((self._commodities & ~imported).any() and ledger.payers(account).sum() > imported.sum() / 2)
