"""Guessing what each account of a national SAM is, from its name and its place among the payments."""

from dataclasses import dataclass

import numpy as np

from cgelang.data.grid.types import Sam
from cgelang.projects.roles_structure import infer_kinds
from cgelang.projects.roles_words import BROAD_TAX, EXPORT_MARGIN, FACTOR_WORDS, TAX_WORDS, name_hints, named, words

ROLES = (
    *("activity", "commodity", "margin", "export_margin", "labour", "capital", "land"),
    *("household", "enterprise", "government", "tax", "tariff", "export_tax", "factor_tax"),
    *("saving", "stocks", "world"),
)
_SECTORS = ("activity", "commodity", "sector")
_PRODUCTION = (*_SECTORS, "margin")
_CONSUMERS = ("household", "government")


@dataclass(frozen=True)
class Roles:
    """The accounts in each of `ROLES`. One may be both activity and commodity, or both factor and household."""

    members: dict[str, list[str]]
    taxed_factors: dict[str, list[str]]
    """What each factor tax is charged on."""
    unnamed: list[str]
    """Accounts, other than sectors, whose role rests on structure alone."""
    empty: list[str]


def guess_roles(sam: Sam) -> Roles:
    live = np.flatnonzero(sam.values.any(axis=0) | sam.values.any(axis=1))
    labels = [sam.accounts[k] for k in live]
    guess = _Guess(labels, [sam.descriptions.get(label, "") for label in labels], sam.values[np.ix_(live, live)])
    found = [guess.roles(k) for k in range(len(labels))]
    members = {role: [label for label, roles in zip(labels, found, strict=True) if role in roles] for role in ROLES}
    taxed = {labels[k]: guess.taxed_factors(k, members) for k, roles in enumerate(found) if "factor_tax" in roles}
    kinds = zip(labels, guess.kinds, guess.hints, strict=True)
    unnamed = [label for label, kind, hint in kinds if kind != hint and kind not in _SECTORS]
    return Roles(members, taxed, unnamed, [label for label in sam.accounts if label not in set(labels)])


class _Guess:
    def __init__(self, labels: list[str], descriptions: list[str], values: np.ndarray) -> None:
        self.labels, self.descriptions, self.amounts = labels, descriptions, np.abs(values)
        self.hints = name_hints(labels, descriptions)
        self.kinds = np.array(infer_kinds(values, self.hints), object)
        for k in np.flatnonzero(self.of(*_CONSUMERS)):  # these two differ too little in structure to overrule a name
            self.kinds[k] = self.hints[k] if self.hints[k] in _CONSUMERS else self.kinds[k]
        production = self.of(*_PRODUCTION)
        self._sort_out_receivers(production)
        self.earners = self.of("factor") if self.of("factor").any() else self.of("household", "enterprise")
        self.producers = production & self.amounts[self.earners].any(axis=0)
        self.goods = production & ~self.producers
        sales = self.amounts[self.producers][:, ~self.of("world")]
        self.activities_apart = self.amounts[np.ix_(self.producers, self.goods)].sum() > 0.5 * sales.sum()

    def of(self, *kinds: str) -> np.ndarray:
        return np.isin(self.kinds, kinds)

    def _sort_out_receivers(self, production: np.ndarray) -> None:
        """Factors, taxes and enterprises all pass on what they get, so their broad profiles are easily confused."""
        hiring = production & (self.amounts[self.of("factor")].sum(axis=0) > 0.05 * self.amounts.sum(axis=0))
        for k in np.flatnonzero(self.of("factor", "enterprise")).tolist():
            receipts, hint = self.amounts[k], self.hints[k]
            all_to_government = not self.amounts[~self.of("government"), k].any()
            if hint == "tax" or receipts[production & ~hiring].sum() > 0.5 * receipts.sum() and hiring.any():
                self.kinds[k] = "tax" if hint != "factor" else hint
            elif self.kinds[k] == "factor" and all_to_government and (hint is None or self._namesakes(k)):
                self.kinds[k] = "tax"
            elif hint != "enterprise" and receipts[production].sum() > 0.5 * receipts.sum():
                self.kinds[k] = "factor"

    def roles(self, k: int) -> tuple[str, ...]:
        kind = str(self.kinds[k])
        if kind in _PRODUCTION:
            return self._production(k)
        if kind == "factor":
            return (self._factor(k),)
        if kind == "tax":
            return (self._tax(k),)
        if kind in ("household", "enterprise"):
            role = "household" if self.amounts[self.of(*_PRODUCTION), k].any() else "enterprise"
            hired = self.earners[k] and self.amounts[k, self.producers].any()
            return (role, "labour" if role == "household" else "capital") if hired else (role,)
        return (kind,)

    def _production(self, k: int) -> tuple[str, ...]:
        receipts, payments = self.amounts[k], self.amounts[:, k]
        if self.producers[k]:
            stands_alone = not receipts[self.goods].any() and payments[self.of("world")].any()
            return ("activity",) if self.activities_apart and not stands_alone else ("activity", "commodity")
        sellers = self.goods if self.activities_apart else self.of(*_PRODUCTION)
        only_trade = not receipts[~sellers].any() and not payments[~sellers].any()
        if only_trade and self.hints[k] != "commodity":
            return ("export_margin" if EXPORT_MARGIN.search(self._words(k)) else "margin",)
        if self.activities_apart and not receipts[~self.goods].any() and not payments[self.producers].any():
            return ("commodity",) if payments[self.of("world")].any() else ("activity",)
        return ("commodity",)

    def _words(self, k: int) -> str:
        return f"{words(self.descriptions[k])} {words(self.labels[k])}"

    def _factor(self, k: int) -> str:
        if role := named(FACTOR_WORDS, self.labels[k], self.descriptions[k]):
            return role
        retained = self.amounts[self.of("enterprise", "saving"), k].sum() > 0.1 * self.amounts[:, k].sum()
        return "capital" if retained and self.of("factor").sum() > 1 else "labour"

    def _tax(self, k: int) -> str:
        payers = (self.amounts[k] > 0) & self.of(*_PRODUCTION)
        role = named(TAX_WORDS, self.labels[k], self.descriptions[k])
        if role == "factor_tax" or self._namesakes(k):
            return "factor_tax" if (payers & self.producers).any() else "tax"
        importers = self.amounts[self.of("world")].any(axis=0)
        if role == "tariff" and BROAD_TAX.search(self._words(k)):
            return "tax"
        # A tax that goods pay even if they are not imported is no tariff.
        if role == "tariff" and self.amounts[k, payers & importers].sum() <= 0.95 * self.amounts[k].sum():
            return "tax"
        return role or "tax"

    def _namesakes(self, k: int) -> list[str]:
        """The factors whose label ends as this one does, as `L.USK` for `AG.USK`."""
        ending = words(self.labels[k]).split()[-1:]
        factors = (self.labels[f] for f in np.flatnonzero(self.of("factor")) if f != k)
        return [label for label in factors if words(label).split()[-1:] == ending and not "".join(ending).isdigit()]

    def taxed_factors(self, k: int, members: dict[str, list[str]]) -> list[str]:
        if namesakes := self._namesakes(k):
            return namesakes
        short = {"taxk": "capital", "ktax": "capital", "captax": "capital"}.get(words(self.labels[k]).replace(" ", ""))
        return members[short or named(FACTOR_WORDS, self.labels[k], self.descriptions[k]) or "labour"]
