"""Guessing what each account of a national SAM is, from its name and its place among the payments."""

from dataclasses import dataclass

import numpy as np

from cgelang.data.grid.types import Sam
from cgelang.projects.kinds import AccountKind, AccountRole
from cgelang.projects.roles_structure import infer_kinds
from cgelang.projects.roles_words import BROAD_TAX, EXPORT_MARGIN, FACTOR_WORDS, TAX_WORDS, name_hints, named, words
from cgelang.support.arrays import Floats, Mask

_SECTORS = (AccountKind.ACTIVITY, AccountKind.COMMODITY, AccountKind.SECTOR)
_PRODUCTION = (*_SECTORS, AccountKind.MARGIN)
_CONSUMERS = (AccountKind.HOUSEHOLD, AccountKind.GOVERNMENT)
_OWNERS = (AccountKind.HOUSEHOLD, AccountKind.ENTERPRISE)
_CAPITAL_TAX_CODES = ("taxk", "ktax", "captax")

# An account hires if this share of its payments goes to factors. Less may be a tax that was taken for a factor.
_HIRING_SHARE = 0.05
# Wages go to households. A factor that pays this share to enterprises or to saving is capital.
_RETAINED_SHARE = 0.1
# A tariff comes from imported goods, but for a few stray cells.
_TARIFF_SHARE = 0.95


@dataclass(frozen=True)
class Roles:
    """What each account of a SAM is."""

    members: dict[AccountRole, list[str]]
    """The accounts in each role. One may be both activity and commodity, or both factor and household."""
    taxed_factors: dict[str, list[str]]
    """What each factor tax is charged on."""
    unnamed: list[str]
    """Accounts, other than sectors, whose role rests on structure alone."""
    empty: list[str]
    """Accounts with no payments, which have no role."""


def guess_roles(sam: Sam) -> Roles:
    """The likeliest roles of a SAM's accounts."""
    has_payments = sam.values.any(axis=0) | sam.values.any(axis=1)
    live = np.flatnonzero(has_payments)
    labels = [sam.accounts[account] for account in live]
    descriptions = [sam.descriptions.get(label, "") for label in labels]
    guesser = _RoleGuesser(labels, descriptions, sam.values[np.ix_(live, live)])

    members: dict[AccountRole, list[str]] = {role: [] for role in AccountRole}
    unnamed = []
    for account, label in enumerate(labels):
        for role in guesser.roles(account):
            members[role].append(label)
        if guesser.rests_on_structure(account):
            unnamed.append(label)
    taxed_factors = {tax: guesser.taxed_factors(labels.index(tax), members) for tax in members[AccountRole.FACTOR_TAX]}
    empty = [sam.accounts[account] for account in np.flatnonzero(~has_payments)]
    return Roles(members, taxed_factors, unnamed, empty)


def _mostly(amounts: Floats, chosen: Mask) -> bool:
    """Whether the chosen amounts are more than half of all."""
    return bool(amounts[chosen].sum() > amounts.sum() / 2)


class _RoleGuesser:
    """The broad kind of every account, and the rules that lead from it to roles.

    Accounts are numbered. `amounts[a]` is what account a receives from each, and `amounts[:, a]` what it pays to each.
    """

    def __init__(self, labels: list[str], descriptions: list[str], values: Floats) -> None:
        self._labels = labels
        self._descriptions = descriptions
        self._amounts = np.abs(values)
        self._hints = name_hints(labels, descriptions)
        self._kinds = infer_kinds(values, self._hints)
        self._name_consumers()
        self._sort_out_receivers()

        production = self._of(*_PRODUCTION)
        self._earners = self._of(AccountKind.FACTOR)
        if not self._earners.any():
            self._earners = self._of(*_OWNERS)
        self._producers = production & self._amounts[self._earners].any(axis=0)
        self._goods = production & ~self._producers
        # Activities are kept apart from commodities if producers sell at home mostly through the latter.
        home_sales = self._amounts[self._producers][:, ~self._of(AccountKind.WORLD)].sum()
        sales_to_goods = self._amounts[np.ix_(self._producers, self._goods)].sum()
        self._activities_apart = sales_to_goods > home_sales / 2

    def _of(self, *kinds: AccountKind) -> Mask:
        """Whether each account is of one of these kinds."""
        return np.array([kind in kinds for kind in self._kinds], bool)

    def _name_consumers(self) -> None:
        """Let names decide between households and government, which differ too little in structure."""
        for account, hint in enumerate(self._hints):
            if hint is not None and hint in _CONSUMERS and self._kinds[account] in _CONSUMERS:
                self._kinds[account] = hint

    def _sort_out_receivers(self) -> None:
        """Tell factors, taxes and enterprises apart. All pass on what they get, so their profiles are alike."""
        production = self._of(*_PRODUCTION)
        factor_payments = self._amounts[self._of(AccountKind.FACTOR)].sum(axis=0)
        hiring = production & (factor_payments > _HIRING_SHARE * self._amounts.sum(axis=0))
        for account in np.flatnonzero(self._of(AccountKind.FACTOR, AccountKind.ENTERPRISE)).tolist():
            self._kinds[account] = self._kind_of_receiver(account, production, hiring)

    def _kind_of_receiver(self, account: int, production: Mask, hiring: Mask) -> AccountKind:
        receipts = self._amounts[account]
        kind = self._kinds[account]
        hint = self._hints[account]
        if hint is AccountKind.TAX:
            return AccountKind.TAX
        if hiring.any() and _mostly(receipts, production & ~hiring):  # goods pay taxes, and hire no factors
            if hint is AccountKind.FACTOR:
                return AccountKind.FACTOR
            return AccountKind.TAX
        pays_only_government = not self._amounts[~self._of(AccountKind.GOVERNMENT), account].any()
        if kind is AccountKind.FACTOR and pays_only_government and (hint is None or self._namesakes(account)):
            return AccountKind.TAX
        if hint is not AccountKind.ENTERPRISE and _mostly(receipts, production):
            return AccountKind.FACTOR
        return kind

    def rests_on_structure(self, account: int) -> bool:
        """Whether an account is no sector, and its name does not bear out its kind."""
        kind = self._kinds[account]
        return kind is not self._hints[account] and kind not in _SECTORS

    def roles(self, account: int) -> list[AccountRole]:
        """The one or two roles of an account."""
        kind = self._kinds[account]
        if self._producers[account]:
            return self._producer_roles(account)
        if self._goods[account]:
            return [self._good_role(account)]
        if kind is AccountKind.FACTOR:
            return [self._factor_role(account)]
        if kind is AccountKind.TAX:
            return [self._tax_role(account)]
        if kind in _OWNERS:
            return self._owner_roles(account)
        return [AccountRole(kind.value)]  # the other kinds are roles as they are

    def _imports(self, account: int) -> bool:
        return bool(self._amounts[self._of(AccountKind.WORLD), account].any())

    def _producer_roles(self, account: int) -> list[AccountRole]:
        """An activity, which is a commodity too unless another account sells its output."""
        stands_alone = self._imports(account) and not self._amounts[account, self._goods].any()
        if self._activities_apart and not stands_alone:
            return [AccountRole.ACTIVITY]
        return [AccountRole.ACTIVITY, AccountRole.COMMODITY]

    def _good_role(self, account: int) -> AccountRole:
        """The role of an account in production that pays no factors."""
        receipts = self._amounts[account]
        payments = self._amounts[:, account]
        sellers = self._goods if self._activities_apart else self._of(*_PRODUCTION)
        deals_only_with_sellers = not receipts[~sellers].any() and not payments[~sellers].any()
        if deals_only_with_sellers and self._hints[account] is not AccountKind.COMMODITY:
            if EXPORT_MARGIN.search(self._words(account)):
                return AccountRole.EXPORT_MARGIN
            return AccountRole.MARGIN
        # An activity that adds no value sells only to goods, and neither buys from producers nor imports.
        sells_only_to_goods = not receipts[~self._goods].any()
        has_suppliers = payments[self._producers].any() or self._imports(account)
        if self._activities_apart and sells_only_to_goods and not has_suppliers:
            return AccountRole.ACTIVITY
        return AccountRole.COMMODITY

    def _owner_roles(self, account: int) -> list[AccountRole]:
        """A household if it consumes, and else an enterprise. If producers pay it directly, it is a factor too."""
        if self._amounts[self._of(*_PRODUCTION), account].any():
            role = AccountRole.HOUSEHOLD
            as_factor = AccountRole.LABOUR
        else:
            role = AccountRole.ENTERPRISE
            as_factor = AccountRole.CAPITAL
        if self._earners[account] and self._amounts[account, self._producers].any():
            return [role, as_factor]
        return [role]

    def _factor_role(self, account: int) -> AccountRole:
        role = named(FACTOR_WORDS, self._labels[account], self._descriptions[account])
        if role is not None:
            return role
        payments = self._amounts[:, account]
        retained = payments[self._of(AccountKind.ENTERPRISE, AccountKind.SAVING)].sum()
        if retained > _RETAINED_SHARE * payments.sum() and self._of(AccountKind.FACTOR).sum() > 1:
            return AccountRole.CAPITAL
        return AccountRole.LABOUR

    def _tax_role(self, account: int) -> AccountRole:
        """The kind of tax that the name says, if those who pay it bear that out."""
        receipts = self._amounts[account]
        payers = (receipts > 0) & self._of(*_PRODUCTION)
        role = named(TAX_WORDS, self._labels[account], self._descriptions[account])
        if role is AccountRole.FACTOR_TAX or self._namesakes(account):
            if (payers & self._producers).any():
                return AccountRole.FACTOR_TAX
            return AccountRole.TAX
        if role is AccountRole.TARIFF:
            # A tax that goods pay even if they are not imported is no tariff.
            importers = self._amounts[self._of(AccountKind.WORLD)].any(axis=0)
            on_imports = receipts[payers & importers].sum() > _TARIFF_SHARE * receipts.sum()
            if not on_imports or BROAD_TAX.search(self._words(account)):
                return AccountRole.TAX
        return role or AccountRole.TAX

    def _words(self, account: int) -> str:
        return f"{words(self._descriptions[account])} {words(self._labels[account])}"

    def _last_word(self, account: int) -> str:
        return words(self._labels[account]).rpartition(" ")[2]

    def _namesakes(self, account: int) -> list[str]:
        """The factors whose label ends as this one does, as `L.USK` for `AG.USK`."""
        ending = self._last_word(account)
        if ending.isdigit():
            return []
        factors = np.flatnonzero(self._of(AccountKind.FACTOR)).tolist()
        return [self._labels[factor] for factor in factors if factor != account and self._last_word(factor) == ending]

    def taxed_factors(self, tax: int, members: dict[AccountRole, list[str]]) -> list[str]:
        """The factors that a factor tax is charged on: its namesakes, or the kind that it names, or else labour."""
        namesakes = self._namesakes(tax)
        if namesakes:
            return namesakes
        label = self._labels[tax]
        if words(label).replace(" ", "") in _CAPITAL_TAX_CODES:
            return members[AccountRole.CAPITAL]
        return members[named(FACTOR_WORDS, label, self._descriptions[tax]) or AccountRole.LABOUR]
