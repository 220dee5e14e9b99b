"""Guessing what each account of a national SAM is, from its place among the payments and from its name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.types import Sam
from cgelang.errors import listing
from cgelang.projects.kinds import AccountKind, AccountRole, Doubt, kind_of
from cgelang.projects.ledger import INVESTORS, OWNERS, PRODUCTION, SECTORS, Ledger
from cgelang.projects.pairing import pair_by_label
from cgelang.projects.roles_taxes import TaxGuesser
from cgelang.projects.roles_words import EXPORT_MARGIN, FACTOR_WORDS, abbreviated_factor, named, words
from cgelang.support.arrays import Mask

_CAPITAL_TAX_CODES = ("taxk", "ktax", "captax")
# Wages go to households. A factor that pays this share to enterprises or to saving is capital.
_RETAINED_SHARE = 0.1
# Households seldom send abroad more than this share of what they spend at home, unless it is for goods.
_REMITTED_SHARE = 0.05
# A national SAM has fewer institutions than this, so only a long run of sectors is cut short.
_DOUBTS_LISTED = 60


class StatedRole(NamedTuple):
    """What the user says that an account is. `good` is the one that its imports or its product tax belong to."""

    roles: tuple[AccountRole, ...]
    good: str | None = None


@dataclass(frozen=True)
class Roles:
    """What each account of a SAM is."""

    members: dict[AccountRole, list[str]]
    """The accounts in each role. One may be both activity and commodity, or both factor and household."""
    taxed_factors: dict[str, list[str]] = field(default_factory=dict)
    """What each factor tax is charged on."""
    doubts: dict[str, Doubt] = field(default_factory=dict)
    """The accounts whose role the user should confirm."""
    empty: list[str] = field(default_factory=list)
    """Accounts with no payments, which have no role."""
    good_of: dict[str, str] = field(default_factory=dict)
    """The good of each import account and product tax that belongs to just one."""


def doubts_in_words(roles: Roles) -> list[str]:
    """A sentence for each reason to doubt, with the accounts that it is about."""
    sentences = []
    for doubt in Doubt:
        labels = [label for label, reason in roles.doubts.items() if reason is doubt]
        if labels:
            sentences.append(f"{listing(labels, _DOUBTS_LISTED)}: {doubt.value}.")
    return sentences


def guess_roles(sam: Sam, stated: Mapping[str, StatedRole] | None = None) -> Roles:
    """The likeliest roles of a SAM's accounts, given those that are `stated`."""
    has_payments = sam.values.any(axis=0) | sam.values.any(axis=1)
    live = np.flatnonzero(has_payments)
    labels = [sam.accounts[account] for account in live]
    descriptions = [sam.descriptions.get(label, "") for label in labels]
    given = {labels.index(label): role for label, role in (stated or {}).items() if label in labels}
    kinds = {account: kind_of(role.roles) for account, role in given.items()}
    guesser = _RoleGuesser(Ledger(labels, descriptions, sam.values[np.ix_(live, live)], kinds), given)

    members = {role: guesser.members(role) for role in AccountRole}
    taxed_factors = {tax: guesser.taxed_factors(labels.index(tax)) for tax in members[AccountRole.FACTOR_TAX]}
    doubts = {labels[account]: doubt for account, doubt in sorted(guesser.doubts.items()) if account not in given}
    empty = [sam.accounts[account] for account in np.flatnonzero(~has_payments)]
    return Roles(members, taxed_factors, doubts, empty, guesser.good_of)


class _RoleGuesser:
    """The rules that lead from the broad kinds to roles. Each step may use the roles that those before it gave."""

    def __init__(self, ledger: Ledger, given: Mapping[int, StatedRole]) -> None:
        self._ledger = ledger
        self._given = given
        self._roles = {account: list(stated.roles) for account, stated in given.items()}
        self.doubts: dict[int, Doubt] = {}
        self.good_of: dict[str, str] = {}
        for account in self._open(~ledger.of(AccountKind.FACTOR, AccountKind.TAX)):
            self._roles[account] = self._plain_roles(account)
        self._place_factors()
        self._place_imports()
        self._place_direct_imports()
        self._place_taxes()
        self._doubt_the_nameless()
        self.good_of |= {ledger.labels[account]: stated.good for account, stated in given.items() if stated.good}

    def members(self, role: AccountRole) -> list[str]:
        """The labels of the accounts in a role."""
        return self._ledger.labels_of(self._in(role))

    def _in(self, *roles: AccountRole) -> Mask:
        accounts = range(len(self._ledger.labels))
        return np.array([any(role in roles for role in self._roles.get(account, ())) for account in accounts], bool)

    def _open(self, chosen: Mask) -> list[int]:
        """The chosen accounts, but for those whose role is stated."""
        return [account for account in np.flatnonzero(chosen).tolist() if account not in self._given]

    def _plain_roles(self, account: int) -> list[AccountRole]:
        """The one or two roles of an account that is neither factor nor tax."""
        ledger = self._ledger
        if ledger.producers[account]:
            return self._producer_roles(account)
        if ledger.goods[account]:
            return [self._good_role(account)]
        if ledger.kinds[account] in OWNERS:
            return self._owner_roles(account)
        return [AccountRole(ledger.kinds[account].value)]  # the other kinds are roles as they are

    def _producer_roles(self, account: int) -> list[AccountRole]:
        """An activity, which is a commodity too unless another account sells its output."""
        ledger = self._ledger
        stands_alone = ledger.importers[account] and not (ledger.payers(account) & ledger.goods).any()
        if ledger.activities_apart and not stands_alone:
            return [AccountRole.ACTIVITY]
        return [AccountRole.ACTIVITY, AccountRole.COMMODITY]

    def _good_role(self, account: int) -> AccountRole:
        """The role of an account in production that pays no factors."""
        ledger = self._ledger
        sellers = ledger.goods if ledger.activities_apart else ledger.of(*PRODUCTION)
        # The world buys margins too, and what it does not spend on them it lends.
        from_sellers = ledger.paid_only_by(account, sellers | ledger.of(AccountKind.WORLD))
        to_sellers = ledger.pays_only(account, sellers | ledger.of(*INVESTORS))
        if from_sellers and to_sellers and ledger.hints[account] is not AccountKind.COMMODITY:
            if EXPORT_MARGIN.search(ledger.words(account)):
                return AccountRole.EXPORT_MARGIN
            return AccountRole.MARGIN
        # An activity that adds no value sells only to goods, and neither buys from producers nor imports.
        has_suppliers = (ledger.payees(account) & ledger.producers).any() or ledger.importers[account]
        if ledger.activities_apart and ledger.paid_only_by(account, ledger.goods) and not has_suppliers:
            return AccountRole.ACTIVITY
        return AccountRole.COMMODITY

    def _owner_roles(self, account: int) -> list[AccountRole]:
        """A household if it consumes, and else an enterprise. If producers pay it directly, it is a factor too."""
        ledger = self._ledger
        if (ledger.payees(account) & ledger.of(*PRODUCTION)).any():
            role = AccountRole.HOUSEHOLD
            as_factor = AccountRole.LABOUR
        else:
            role = AccountRole.ENTERPRISE
            as_factor = AccountRole.CAPITAL
        if ledger.earners[account] and (ledger.payers(account) & ledger.producers).any():
            return [role, as_factor]
        return [role]

    def _place_factors(self) -> None:
        """Factors go by their names. Of the others, capital is what enterprises get, or else the last."""
        ledger = self._ledger
        factors = ledger.of(AccountKind.FACTOR)
        nameless = []
        for account in self._open(factors):
            label = ledger.labels[account]
            role = named(FACTOR_WORDS, label, ledger.descriptions[account]) or abbreviated_factor(label)
            self._roles[account] = [role or AccountRole.LABOUR]
            if role is None:
                nameless.append(account)
        if factors.sum() == 1:
            return
        for account in nameless:
            self.doubts[account] = Doubt.FACTOR
            payments = ledger.amounts[:, account]
            if payments[ledger.of(AccountKind.ENTERPRISE, AccountKind.SAVING)].sum() > _RETAINED_SHARE * payments.sum():
                self._roles[account] = [AccountRole.CAPITAL]
        if nameless and not self._in(AccountRole.CAPITAL).any():
            self._roles[nameless[-1]] = [AccountRole.CAPITAL]

    def _place_imports(self) -> None:
        """Tell the accounts that hold the imports of a home good from the goods that are not made at home."""
        ledger = self._ledger
        commodities = self._in(AccountRole.COMMODITY)
        activities = self._in(AccountRole.ACTIVITY)
        made = commodities & (activities | ledger.amounts[activities].any(axis=0))
        foreign = self._open(commodities & ledger.importers & ~made)
        stated = [account for account in self._given if self._roles[account] == [AccountRole.IMPORT]]
        # Where home goods have imports of their own, any other import is simply a good that is not made at home.
        kept_apart = not (made & ledger.importers).any()
        exported_only = ~ledger.amounts[:, ~ledger.of(AccountKind.WORLD)].any(axis=1)
        partners = made & ~exported_only
        labels = [ledger.labels[account] for account in sorted(foreign + stated)]
        by_label = pair_by_label(labels, ledger.labels_of(partners & ~ledger.importers))
        for account in foreign + stated:
            label = ledger.labels[account]
            buyers = ledger.labels_of(ledger.payers(account) & partners & ~activities)
            if label in by_label:
                self.good_of[label] = by_label[label]
            elif len(buyers) == 1 and (kept_apart or account in stated):
                self.good_of[label] = buyers[0]
            if label in self.good_of or ledger.paid_only_by(account, commodities & ~activities):
                self._roles[account] = [AccountRole.IMPORT]
        if kept_apart and not self._in(AccountRole.IMPORT).any():
            self._pair_blindly(foreign, ledger.labels_of(partners))
        elif kept_apart:
            self.doubts |= dict.fromkeys(self._open(self._in(AccountRole.COMMODITY) & ledger.importers), Doubt.GOOD)

    def _pair_blindly(self, foreign: list[int], goods: list[str]) -> None:
        """With no sign of which good each import account goes with, take their order, or spread the only one."""
        if len(foreign) == len(goods):
            self.good_of |= {self._ledger.labels[account]: good for account, good in zip(foreign, goods, strict=True)}
            doubt = Doubt.ORDER
        elif len(foreign) == 1:
            doubt = Doubt.SPREAD
        else:
            self.doubts |= dict.fromkeys(foreign, Doubt.GOOD)
            return
        for account in foreign:
            self._roles[account] = [AccountRole.IMPORT]
            self.doubts[account] = doubt

    def _place_direct_imports(self) -> None:
        """Decide whether what final users pay to the world is for imports, or is transfers and lending."""
        ledger = self._ledger
        households = self._in(AccountRole.HOUSEHOLD)
        investors = ledger.of(*INVESTORS)
        goods = self._in(AccountRole.COMMODITY, AccountRole.IMPORT)
        home_spending = ledger.amounts[np.ix_(goods, households)].sum()
        for world in self._open(ledger.of(AccountKind.WORLD)):
            payers = ledger.payers(world)
            if not (payers & (households | investors | ledger.of(AccountKind.GOVERNMENT))).any():
                continue
            only_users_import = (payers & ledger.producers).any() and not (ledger.importers & goods).any()
            # Lending is a balance, so it runs one way. Investors who borrow, and pay too, pay for goods.
            investors_import = (payers & investors & ledger.payees(world)).any() and (payers & households).any()
            if only_users_import or (investors_import and not (ledger.importers & ledger.goods).any()):
                self._roles[world].append(AccountRole.IMPORT)
                self.doubts[world] = Doubt.DIRECT_IMPORTS
            elif investors_import or ledger.amounts[world, households].sum() > _REMITTED_SHARE * home_spending:
                self.doubts[world] = Doubt.TRANSFERS

    def _place_taxes(self) -> None:
        ledger = self._ledger
        taxes = TaxGuesser(ledger, self._in(AccountRole.COMMODITY), self._in(AccountRole.IMPORT) & ledger.goods)
        for account in self._open(ledger.of(AccountKind.TAX)):
            role = taxes.role(account)
            self._roles[account] = [role]
            doubt = taxes.doubt(account, role)
            if doubt is not None:
                self.doubts[account] = doubt
        product_taxes = self.members(AccountRole.PRODUCT_TAX)
        self.good_of |= {tax: good for tax, good in taxes.good_of.items() if tax in product_taxes}

    def _doubt_the_nameless(self) -> None:
        """Doubt each role that rests on payments alone, unless it is that of a plain activity or commodity."""
        ledger = self._ledger
        anchors = (AccountKind.FACTOR, AccountKind.HOUSEHOLD)
        is_anchored = any(
            hint in anchors and hint is kind for hint, kind in zip(ledger.hints, ledger.kinds, strict=True)
        )
        for account, roles in self._roles.items():
            hint = ledger.hints[account]
            if kind_of(roles) in SECTORS:
                is_sure = hint in SECTORS or self._is_plain_sector(account)
            else:
                is_sure = hint is kind_of(roles)
            if not is_sure:
                self.doubts.setdefault(account, Doubt.NAMELESS)
            elif hint is None and not is_anchored:
                self.doubts.setdefault(account, Doubt.UNANCHORED)

    def _is_plain_sector(self, account: int) -> bool:
        """Whether an account deals with others just as an activity or a commodity does."""
        ledger = self._ledger
        if AccountRole.IMPORT in self._roles[account]:
            return ledger.labels[account] in self.good_of
        institutions = ledger.of(*OWNERS, *INVESTORS) & ~ledger.earners
        if (ledger.payees(account) & institutions).any() or (
            ledger.payers(account) & ledger.of(AccountKind.FACTOR)
        ).any():
            return False
        if ledger.producers[account]:
            return True
        has_source = ledger.importers[account] or (ledger.payees(account) & ledger.producers).any()
        return bool(has_source) and AccountRole.COMMODITY in self._roles[account] and ledger.activities_apart

    def taxed_factors(self, tax: int) -> list[str]:
        """The factors that a factor tax is charged on: its namesakes, or the kind that it names, or else labour."""
        ledger = self._ledger
        namesakes = ledger.namesakes(tax)
        if namesakes:
            return namesakes
        label = ledger.labels[tax]
        if words(label).replace(" ", "") in _CAPITAL_TAX_CODES:
            return self.members(AccountRole.CAPITAL)
        return self.members(named(FACTOR_WORDS, label, ledger.descriptions[tax]) or AccountRole.LABOUR)
