"""Seeded economies in the layouts that published SAMs have, with the true roles of their accounts."""

import itertools
from dataclasses import replace

import numpy as np

from cgelang.data import Sam, balance

LAYOUTS = ("ifpri", "one_account", "vat_by_product", "pep", "gtap", "closed")


class _Economy:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.roles = {}
        self.cells = {}

    def add(self, stem, count, *roles):
        labels = [f"{stem}-{k + 1}" for k in range(count)]
        self.roles |= dict.fromkeys(labels, set(roles))
        return labels

    def pay(self, rows, columns, total, chance=1.0):
        """Each column pays about this total to the rows, and always something to the first."""
        for row, column in itertools.product(rows, columns):
            if row == rows[0] or self.random.random() < chance:
                self.cells[row, column] = total / len(rows) * self.random.lognormal(0, 0.4)

    def pay_each(self, rows, columns, size):
        for row, column in zip(rows, columns, strict=False):
            self.pay([row], [column], size)

    def sam(self):
        labels = tuple(self.roles)
        return balance(Sam(labels, np.array([[self.cells.get((r, c), 0.0) for c in labels] for r in labels])))


def random_economy(seed, layout):
    """A balanced SAM with telling labels, and the set of true roles of each label."""
    e = _Economy(seed)
    n = int(e.random.integers(3, 13))
    if layout in ("ifpri", "pep", "gtap"):
        activities = e.add("act", n, "activity")
        goods = e.add("com", n, "commodity")
        e.pay_each(activities, goods, 100)
    else:
        activities = goods = e.add("sector", n, "activity", "commodity")
    labour = e.add("labour", int(e.random.integers(1, 4)), "labour")
    capital = e.add("capital", 1, "capital")
    households = e.add("household", int(e.random.integers(1, 4)), "household")
    government = e.add("government", 1, "government")
    saving = e.add("saving", 1, "saving")
    output_tax = e.add("output tax", 1, "tax")
    income_tax = e.add("income tax", 1, "tax")
    each = n / len(households)
    e.pay(goods, activities, 40, 0.8)
    e.pay(labour, activities, 30)
    e.pay(capital, activities, 25)
    e.pay(output_tax, activities, 3)
    e.pay(households, labour, 30 * n / len(labour))
    e.pay(households, capital, 20 * n)
    e.pay(goods, households, 42 * each)
    e.pay(income_tax, households, 6 * each)
    e.pay(saving, households, 8 * each)
    e.pay(government, output_tax + income_tax, 5 * n)
    e.pay(goods[::-1], government, 9 * n, 0.5)
    e.pay(saving + households, government, 3 * n)
    e.pay(goods, saving, 13 * n, 0.6)
    if e.random.random() < 0.5:
        firms = e.add("firms", 1, "enterprise")
        e.pay(firms, capital, 12 * n)
        e.pay(households + saving + income_tax, firms, 12 * n)
    if layout != "closed":
        _open_up(e, layout, activities, goods, households + saving, government)
    return e.sam(), e.roles


def _open_up(e, layout, activities, goods, final_users, government):
    n = len(goods)
    world = e.add("world", 1, "world")
    e.pay(final_users[-1:], world, 3 * n)
    importers = goods[:-1]
    exporters = goods
    if layout == "gtap":
        importers = e.add("imported", n, "import")
        e.pay(importers, activities, 10)
        e.pay(importers, final_users, 4 * n)
    if layout == "pep":
        exporters = e.add("x", n - 1, "commodity")
        e.pay_each(activities, exporters, 15)
    if layout == "ifpri":
        margins = e.add("margins", 1, "margin")
        e.pay(margins, goods[:-1], 6)
        e.pay(goods[-1:], margins, 6 * n)
    if layout in ("ifpri", "pep"):
        sales_tax = e.add("sales tax", 1, "tax")
        e.pay(sales_tax, goods, 4)
        e.pay(government, sales_tax, 4 * n)
    if layout in ("gtap", "vat_by_product"):
        vat = e.add("vat", n, "product_tax")
        e.pay(vat, final_users, 2 * n)
        e.pay(government, vat, 4)
    tariff = e.add("tariff", 1, "tariff")
    e.pay(world, importers, 20)
    e.pay(tariff, importers, 2)
    e.pay(government, tariff, 2 * n)
    e.pay(exporters, world, 16 * n)


def with_opaque_codes(sam, roles, seed, keep=()):
    """The same SAM and roles, under labels that say nothing. Accounts in a role to `keep` keep their labels."""
    numbers = np.random.default_rng(seed).permutation(900)[: len(sam.accounts)] + 100
    codes = {label: f"z{number}" for label, number in zip(sam.accounts, numbers, strict=True)}
    codes |= {label: label for label in codes if roles[label] & set(keep)}
    return replace(sam, accounts=tuple(codes.values())), {codes[label]: roles[label] for label in roles}
