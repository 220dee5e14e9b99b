"""The ways in which national tables can be meant. Labels leave some things open, and the identities then decide.

`Imports` may be by product or by buyer, and with either sign; mixed income may or may not be part of the surplus.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cgelang.data.national.flows import FinalBuyer, NationalFlows, spread
from cgelang.data.national.sectors import Sectors
from cgelang.data.national.sums import ItemSums
from cgelang.data.national.table import NationalTable, places_of
from cgelang.data.national.vocabulary import INCOMES, Item
from cgelang.support.arrays import Floats

# A later reading must fit better by more than floating-point noise.
_CLEARLY_BETTER = 1e-9
_BY_PRODUCT = "the row of imports is by product"


def best_reading(table: NationalTable, supply: NationalTable | None, sectors: Sectors) -> NationalFlows:
    """The reading that meets the identities best; of equals, the likeliest."""
    readings = _TableReadings(table, sectors).all(supply)
    best = next(readings)
    noise = _CLEARLY_BETTER * np.abs(table.values).sum()
    for reading in readings:
        if reading.misfit < best.misfit - noise:
            best = reading
    return best


def _assuming(flows: NationalFlows, assumption: str) -> NationalFlows:
    return replace(flows, assumptions=(*flows.assumptions, assumption))


def _with_imports_by_buyer(flows: NationalFlows, imports: Floats, weights: Floats) -> NationalFlows:
    """The flows with each buyer's imports shared among products, by that buyer's column of weights."""
    added = np.column_stack([spread(amount, weights[:, buyer]) for buyer, amount in enumerate(imports)])
    return replace(flows, uses=flows.uses + added, imports=flows.imports + added.sum(axis=1))


class _TableReadings:
    """The readings of one table of uses."""

    def __init__(self, table: NationalTable, sectors: Sectors) -> None:
        self._table = table
        self._sectors = sectors
        self._rows = ItemSums.of_rows(table)
        self._columns = ItemSums.of_columns(table)

    def all(self, supply: NationalTable | None) -> Iterator[NationalFlows]:
        """Every reading, the likeliest first."""
        for final, assumptions in self._final_uses():
            # Every row of the table, with a column for each buyer.
            bought = np.column_stack([self._table.values[:, self._sectors.industries], final])
            by_buyer = ItemSums(self._table.rows, bought)
            for flows in self._with_incomes(self._purchases(bought, by_buyer, assumptions)):
                if supply is None:
                    for taxed in self._with_taxes_by_buyer_or_product(flows):
                        yield from map(self._with_output, self._with_imports(taxed, bought, by_buyer))
                else:
                    yield from self._with_supply(flows, supply)

    def _final_uses(self) -> Iterator[tuple[Floats, tuple[str, ...]]]:
        """A column for each final buyer, and what was assumed for it."""
        columns = self._columns
        government = columns[Item.GOVERNMENT]
        exports = columns[Item.EXPORTS]
        stocks = columns[Item.STOCKS]
        fixed = columns[Item.FIXED_INVESTMENT]
        formation = columns[Item.CAPITAL_FORMATION]
        investments = [(fixed, stocks)]
        if formation.any() and not fixed.any():
            investments = [(formation - stocks, stocks), (formation, stocks)]
        elif formation.any() and not stocks.any():
            investments = [(fixed, formation - fixed)]
        for investment, change in investments:
            others = [government, investment, change, exports]
            if columns.has(Item.HOUSEHOLDS):
                yield np.column_stack([columns[Item.HOUSEHOLDS], *others]), ()
            elif columns.has(Item.CONSUMPTION):
                assumed = ("households do all the consumption that is not the government's",)
                yield np.column_stack([columns[Item.CONSUMPTION] - government, *others]), assumed
                yield np.column_stack([columns[Item.CONSUMPTION], *others]), assumed
            else:
                assumed = ("households buy all the final uses that have no column of their own",)
                yield np.column_stack([columns[Item.FINAL_USE] - sum(others), *others]), assumed
                yield np.column_stack([columns[Item.FINAL_USE], *others]), assumed

    def _purchases(self, bought: Floats, by_buyer: ItemSums, assumptions: tuple[str, ...]) -> NationalFlows:
        """The flows with no more than what each buyer buys, and the taxes on that."""
        industries = self._sectors.industries
        no_products = np.zeros(len(self._sectors.products))
        no_industries = np.zeros(len(industries))
        purchase_taxes = by_buyer[Item.PRODUCT_TAXES] + by_buyer[Item.TAXES_ON_IMPORTED]
        # Final buyers produce nothing. What they pay in a row such as `Indirect taxes` is a tax on what they buy.
        final = slice(len(industries), None)
        if not purchase_taxes[final].any():
            purchase_taxes[final] = by_buyer[Item.PRODUCTION_TAXES][final]
        return NationalFlows(
            uses=bought[self._sectors.products],
            make=np.zeros((len(industries), len(no_products))),
            imports=no_products,
            margins=no_products,
            tariffs=no_products,
            sales_taxes=no_products,
            purchase_taxes=purchase_taxes,
            production_taxes=self._row(Item.PRODUCTION_TAXES),
            labour=no_industries,
            capital=no_industries,
            assumptions=assumptions,
        )

    def _row(self, item: Item) -> Floats:
        """What each industry has in the rows that hold this."""
        return self._rows[item][self._sectors.industries]

    def _with_incomes(self, flows: NationalFlows) -> Iterator[NationalFlows]:
        labour = self._row(Item.LABOUR)
        if not labour.any():
            labour = self._row(Item.WAGES)
        flows = replace(flows, labour=labour)
        gross = self._row(Item.GROSS_SURPLUS)
        net = self._row(Item.NET_SURPLUS)
        depreciation = self._row(Item.DEPRECIATION)
        mixed = self._row(Item.MIXED_INCOME)
        value_added = self._row(Item.VALUE_ADDED)
        if value_added.any() and not gross.any() and not net.any():
            assumed = "value added is one factor, since the table does not split it"
            if labour.any():
                assumed = "capital earns the value added that labour and taxes do not"
            flows = _assuming(flows, assumed)
            yield replace(flows, capital=value_added - labour - flows.production_taxes)
            yield replace(flows, capital=value_added - labour)  # at factor cost
            return
        for surplus in (gross, net + depreciation, gross + depreciation):
            yield replace(flows, capital=surplus)
            if mixed.any():
                yield _assuming(replace(flows, capital=surplus + mixed), "mixed income goes to capital")

    def _with_taxes_by_buyer_or_product(self, flows: NationalFlows) -> Iterator[NationalFlows]:
        """A row of taxes on products is by buyer. If no final buyer pays any, it may be by product."""
        yield flows
        taxes = flows.purchase_taxes
        if taxes.any() and not taxes[FinalBuyer.HOUSEHOLDS :].any():
            by_product = replace(flows, sales_taxes=self._by_product(taxes), purchase_taxes=np.zeros_like(taxes))
            yield _assuming(by_product, "the row of taxes on products is by product")

    def _with_imports(self, flows: NationalFlows, bought: Floats, by_buyer: ItemSums) -> Iterator[NationalFlows]:
        """The readings of a symmetric table's imports: as a block, a column or a row."""
        sectors = self._sectors
        if sectors.imported:
            block = np.zeros_like(flows.uses)
            block[list(sectors.imported.values())] = bought[list(sectors.imported)]
            flows = replace(flows, uses=flows.uses + block, imports=block.sum(axis=1))
            flows = _assuming(
                flows, "a product's second row is its imports, and all buyers get the same mix of the two"
            )
            yield self._with_rows_of_taxes(flows, by_buyer)
            return
        column = self._columns[Item.IMPORTS][sectors.products]
        if column.any():
            for reading in self._with_columns_of_supply(flows, column):
                yield self._with_rows_of_taxes(reading, by_buyer)
        for item in (Item.IMPORTS, Item.IMPORTED_INPUTS):
            if by_buyer.has(item):
                for reading in self._with_row_of_imports(flows, item, by_buyer[item]):
                    yield self._with_rows_of_taxes(reading, by_buyer)
        if not column.any() and not by_buyer.has(Item.IMPORTS) and not by_buyer.has(Item.IMPORTED_INPUTS):
            yield self._with_rows_of_taxes(flows, by_buyer)

    def _with_columns_of_supply(self, flows: NationalFlows, imports: Floats) -> list[NationalFlows]:
        """A column of imports is negative where it stands among the uses. Those of duties and margins then are too."""
        sign = np.sign(imports.sum())
        products = self._sectors.products
        bare = replace(flows, imports=sign * imports)
        valued = replace(
            bare,
            tariffs=sign * self._columns[Item.TARIFFS][products],
            sales_taxes=flows.sales_taxes + sign * self._columns[Item.PRODUCT_TAXES][products],
            margins=sign * self._columns[Item.MARGINS][products],
        )
        return [valued, bare]

    def _with_row_of_imports(self, flows: NationalFlows, item: Item, row: Floats) -> list[NationalFlows]:
        """A row of imports holds those of the column's product, or those that the column's buyer uses."""
        by_buyer = _assuming(
            _with_imports_by_buyer(flows, row, flows.uses),
            "the row of imports is by buyer, and each imports the same mix of products as it buys at home",
        )
        if row[FinalBuyer.HOUSEHOLDS :].any() or item is Item.IMPORTED_INPUTS:
            return [by_buyer]
        by_product = _assuming(replace(flows, imports=self._by_product(row)), _BY_PRODUCT)
        # Only a row of output tells the two apart. Without one, imports that stand among the inputs are inputs.
        rows = self._table.rows
        first_income = min(place for place, line in enumerate(rows) if line.item in INCOMES)
        if places_of(rows, item)[0] < first_income:
            return [by_buyer, by_product]
        return [by_product, by_buyer]

    def _by_product(self, row: Floats) -> Floats:
        """What a row has under each product's industry."""
        count = len(self._sectors.industries)
        return np.pad(row[:count], (0, len(self._sectors.products) - count))

    def _with_rows_of_taxes(self, flows: NationalFlows, by_buyer: ItemSums) -> NationalFlows:
        """The flows with tariffs, and with the taxes that a table counts among imports as having been paid abroad."""
        tariffs = by_buyer[Item.TARIFFS]
        if _BY_PRODUCT in flows.assumptions:
            flows = replace(flows, tariffs=self._by_product(tariffs))
        else:
            flows = replace(flows, purchase_taxes=flows.purchase_taxes + tariffs)
        taxes = by_buyer[Item.TAXES_ON_IMPORTED]
        abroad = abs(self._columns[Item.IMPORTS][places_of(self._table.rows, Item.TAXES_ON_IMPORTED)].sum())
        if not abroad or not taxes.sum():
            return flows
        foreign = taxes * abroad / taxes.sum()
        import_shares = np.divide(flows.imports, flows.demand, out=np.zeros_like(flows.imports), where=flows.demand > 0)
        flows = _with_imports_by_buyer(flows, foreign, flows.uses * import_shares[:, np.newaxis])
        flows = replace(flows, purchase_taxes=flows.purchase_taxes - foreign)
        return _assuming(flows, "taxes paid abroad are part of the price of imports")

    def _with_output(self, flows: NationalFlows) -> NationalFlows:
        """The flows of a symmetric table, in which each industry makes its own product and no other."""
        output = self._rows.first(Item.OUTPUT)[self._sectors.industries]
        if not output.any():
            output = flows.costs
        return replace(flows, make=np.eye(*flows.make.shape) * output[:, np.newaxis])

    def _with_supply(self, flows: NationalFlows, supply: NationalTable) -> Iterator[NationalFlows]:
        """The readings of a pair of tables: with uses at purchasers' prices, and at basic prices."""
        rows = self._sectors.supplied
        columns = ItemSums.of_columns(supply)
        make = supply.values[np.ix_(rows, self._sectors.suppliers)].T
        basic = replace(flows, make=make, imports=columns[Item.IMPORTS][rows])
        purchasers = replace(
            basic,
            margins=columns[Item.MARGINS][rows],
            sales_taxes=columns[Item.PRODUCT_TAXES][rows],
            purchase_taxes=np.zeros_like(flows.purchase_taxes),
        )
        tariffs = columns[Item.TARIFFS][rows]
        if purchasers.margins.any() or purchasers.sales_taxes.any() or tariffs.any():
            purchasers = _assuming(purchasers, "all buyers of a product pay the same rates of margins and taxes")
            yield replace(purchasers, tariffs=tariffs)
            yield replace(purchasers, tariffs=tariffs, sales_taxes=purchasers.sales_taxes - tariffs)
        yield basic
