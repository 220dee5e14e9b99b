"""The flows of an economy as its national tables give them, and the identities that they must meet."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cgelang.support.arrays import Floats


class FinalBuyer(IntEnum):
    """The buyers that follow the industries, by their places from the end."""

    HOUSEHOLDS = -5
    GOVERNMENT = -4
    INVESTMENT = -3
    STOCKS = -2
    EXPORTS = -1


@dataclass(frozen=True, eq=False)
class NationalFlows:
    """One reading of the tables. The buyers are the industries and then each `FinalBuyer`."""

    uses: Floats  # product by buyer, of home output and imports together
    make: Floats  # industry by product
    imports: Floats  # by product
    margins: Floats  # by product; negative for those that provide them
    tariffs: Floats  # by product
    sales_taxes: Floats  # by product
    purchase_taxes: Floats  # by buyer
    production_taxes: Floats  # by industry
    labour: Floats  # by industry
    capital: Floats  # by industry; all of value added if the table does not split it
    assumptions: tuple[str, ...] = ()

    @property
    def costs(self) -> Floats:
        """What each industry pays for inputs, taxes and factors."""
        purchases = self.uses.sum(axis=0) + self.purchase_taxes
        costs: Floats = purchases[: len(self.labour)] + self.production_taxes + self.labour + self.capital
        return costs

    @property
    def output(self) -> Floats:
        """What each industry makes."""
        output: Floats = self.make.sum(axis=1)
        return output

    @property
    def supply(self) -> Floats:
        """How much there is of each product, at the prices of its uses."""
        supply: Floats = self.make.sum(axis=0) + self.imports + self.margins + self.tariffs + self.sales_taxes
        return supply

    @property
    def demand(self) -> Floats:
        """How much of each product is used."""
        demand: Floats = self.uses.sum(axis=1)
        return demand

    @property
    def gdp_from_incomes(self) -> float:
        """Value added, and taxes less subsidies on products."""
        parts = (self.labour, self.capital, self.production_taxes, self.purchase_taxes, self.sales_taxes, self.tariffs)
        return float(sum(part.sum() for part in parts))

    @property
    def gdp_from_spending(self) -> float:
        """Final uses, less imports."""
        final = slice(FinalBuyer.HOUSEHOLDS, None)
        return float(self.uses[:, final].sum() + self.purchase_taxes[final].sum() - self.imports.sum())

    @property
    def misfit(self) -> float:
        """The gaps in all the identities, added up."""
        return float(np.abs(self.costs - self.output).sum() + np.abs(self.supply - self.demand).sum())


def spread(amount: float, weights: Floats) -> Floats:
    """An amount shared out in proportion to the positive weights, or evenly if there are none."""
    positive = np.maximum(weights, 0)
    if not positive.any():
        positive = np.ones(len(weights))
    shares: Floats = amount * positive / positive.sum()
    return shares
