"""A SAM from flows that meet their identities. What the tables do not say about institutions is assumed here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgelang.data.national.flows import FinalBuyer, NationalFlows, spread
from cgelang.errors import number
from cgelang.support.arrays import Floats

_TAXES = ("production_taxes", "product_taxes", "sales_taxes", "tariffs", "export_taxes")
_FINAL_BUYERS = ("households", "government", "saving", "stock_changes", "world")
# A residual this small, beside GDP, is floating-point noise.
_NOISE = 1e-12


class BuiltAccounts(NamedTuple):
    """The accounts of a SAM that are not empty, their cells, and what was assumed to fill them."""

    accounts: tuple[str, ...]
    values: Floats
    assumptions: list[str]


class _Ledger:
    """The cells of a SAM while they are being entered."""

    def __init__(self, accounts: Sequence[str], noise: float) -> None:
        self.accounts = accounts
        self.values = np.zeros((len(accounts), len(accounts)))
        self._noise = noise
        self._places = {account: place for place, account in enumerate(accounts)}

    def enter(self, receivers: Sequence[str], payers: Sequence[str], amounts: Floats | float) -> None:
        rows = [self._places[account] for account in receivers]
        columns = [self._places[account] for account in payers]
        self.values[np.ix_(rows, columns)] += np.reshape(amounts, (len(rows), len(columns)))

    def surplus(self, account: str) -> float:
        """What an account has received and not yet paid."""
        place = self._places[account]
        surplus = float(self.values[place].sum() - self.values[:, place].sum())
        return surplus if abs(surplus) > self._noise else 0.0

    def pass_on(self, payer: str, receiver: str) -> float:
        """Balance an account by one payment, and give its amount."""
        amount = self.surplus(payer)
        self.enter([receiver], [payer], amount)
        return amount


def build_accounts(flows: NationalFlows, activities: Sequence[str], commodities: Sequence[str]) -> BuiltAccounts:
    """The balanced SAM of these flows."""
    factors = ["labour", "capital" if flows.labour.any() else "value_added"]
    accounts = [*activities, *commodities, "margins", *factors, *_TAXES, "income_tax", *_FINAL_BUYERS]
    ledger = _Ledger(accounts, _NOISE * flows.gdp_from_incomes)
    ledger.enter(activities, commodities, flows.make)
    ledger.enter(commodities, [*activities, *_FINAL_BUYERS], flows.uses)
    ledger.enter(factors, activities, np.array([flows.labour, flows.capital]))
    ledger.enter(["world"], commodities, flows.imports)
    ledger.enter(["margins"], commodities, np.maximum(flows.margins, 0))
    ledger.enter(commodities, ["margins"], np.maximum(-flows.margins, 0))
    assumptions = _enter_taxes(ledger, flows, activities, commodities)
    for factor in factors:
        ledger.pass_on(factor, "households")
    assumptions.append("one household earns all factor income, and there are no transfers or incomes from abroad")
    assumptions += _enter_residuals(ledger)
    used = np.flatnonzero(ledger.values.any(axis=0) | ledger.values.any(axis=1))
    return BuiltAccounts(tuple(accounts[place] for place in used), ledger.values[np.ix_(used, used)], assumptions)


def _enter_taxes(
    ledger: _Ledger, flows: NationalFlows, activities: Sequence[str], commodities: Sequence[str]
) -> list[str]:
    ledger.enter(["production_taxes"], activities, flows.production_taxes)
    ledger.enter(["sales_taxes"], commodities, flows.sales_taxes)
    ledger.enter(["tariffs"], commodities, flows.tariffs)
    by_buyer = flows.purchase_taxes.copy()
    by_buyer[FinalBuyer.INVESTMENT] += by_buyer[FinalBuyer.STOCKS]
    ledger.enter(["product_taxes"], [*activities, "households", "government", "saving"], by_buyer[: FinalBuyer.STOCKS])
    on_exports = spread(by_buyer[FinalBuyer.EXPORTS], np.minimum(flows.uses[:, FinalBuyer.EXPORTS], flows.make.sum(0)))
    ledger.enter(["export_taxes"], commodities, on_exports)
    ledger.enter(commodities, ["world"], on_exports)
    for tax in _TAXES:
        ledger.pass_on(tax, "government")
    if on_exports.any():
        return ["the taxes on exports fall on all exported products at one rate"]
    return []


def _enter_residuals(ledger: _Ledger) -> list[str]:
    """Balance the government, the households and the world, and say by how much."""
    assumptions = []
    deficit = -ledger.surplus("government")
    if deficit > 0:
        ledger.enter(["income_tax"], ["households"], deficit)
        ledger.pass_on("income_tax", "government")
        assumptions.append(f"an income tax of {number(deficit)} balances the government's budget")
    elif deficit < 0:
        assumptions.append(f"the government saves its surplus of {number(ledger.pass_on('government', 'saving'))}")
    ledger.enter(["stock_changes"], ["saving"], -ledger.surplus("stock_changes"))
    at_home = ledger.pass_on("households", "saving")
    abroad = ledger.pass_on("world", "saving")
    assumptions.append(f"saving is a residual: {number(at_home)} by households and {number(abroad)} from abroad")
    return assumptions
