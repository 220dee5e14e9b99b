"""Seeded national SAMs in which any kind of account may be missing, with the true role of each account."""

import itertools

import numpy as np

from cgelang.data import Sam, balance

GROUPS = {
    "activity": ["a1", "a2", "a3", "a4"],
    "commodity": ["c1", "c2", "c3", "c4", "c5"],
    "margin": ["margins"],
    "export_margin": ["export margins"],
    "import": [],
    "labour": ["labour", "skilled"],
    "capital": ["capital"],
    "land": ["land"],
    "household": ["rural", "urban"],
    "enterprise": ["firms"],
    "government": ["government"],
    "tax": ["taxes", "other taxes"],
    "product_tax": [],
    "tariff": ["tariffs"],
    "export_tax": ["export tax"],
    "factor_tax": ["payroll tax"],
    "saving": ["saving"],
    "stocks": ["stocks"],
    "world": ["world", "eu"],
}
ACCOUNTS = tuple(itertools.chain(*GROUPS.values()))
OPTIONAL = [role for role in GROUPS if GROUPS[role] and role not in ("activity", "commodity", "labour", "household")]
_TAXES = ("tax", "tariff", "export_tax", "factor_tax")
# Receiver, payer, typical size, and the chance that a cell is filled.
_PAYMENTS = """
    activity commodity 8 .2, commodity activity 10 .8, labour activity 20 1, capital activity 25 .8, land activity 8 .5,
    tax activity 1 .6, factor_tax activity 2 .9, world activity 2 .1, saving activity 2 .1, activity household 3 .15,
    activity world 8 .15, margin commodity 5 .6, commodity margin 8 1, commodity export_margin 1 1, tax commodity 3 .7,
    household labour 40 1, world labour 2 .3, household capital 20 1, enterprise capital 50 1, government capital 3 .3,
    household land 8 1, household enterprise 15 1, tax enterprise 4 .5, saving enterprise 10 1,
    commodity household 22 .9, tax household 3 .6, saving household 12 .9, household household 2 .3,
    government household 3 1, commodity government 8 .7, household government 5 .7, saving government 5 .8,
    world government 1 .3, commodity saving 12 .8, stocks saving 4 1, commodity stocks 2 1, saving world 5 .7,
    household world 3 .5, government world 2 .3, labour world 1 .3, world saving 2 .1, government enterprise 2 .5
"""


def random_sam(seed, missing=None):
    """A balanced SAM over all of ACCOUNTS, in which those of the `missing` roles are empty."""
    random = np.random.default_rng(seed)
    gone = {role for role in OPTIONAL if random.random() < 0.3} if missing is None else set(missing)
    gone |= {"tariff", "export_tax", "export_margin"} if "world" in gone else set()
    gone |= {"enterprise"} if "capital" in gone else set()
    gone |= {"stocks"} if "saving" in gone else set()
    values = np.zeros((len(ACCOUNTS),) * 2)

    def fill(rows, columns, size, chance=1.0):
        for row, column in itertools.product(rows, columns):
            if random.random() < chance:
                values[ACCOUNTS.index(row), ACCOUNTS.index(column)] = size * random.lognormal(0, 0.4)

    live = {role: [] if role in gone else labels for role, labels in GROUPS.items()}
    for payment in _PAYMENTS.split(","):
        receiver, payer, size, chance = payment.split()
        fill(live[receiver], live[payer], float(size), float(chance))
    for activity, commodity in zip(live["activity"], live["commodity"], strict=False):
        fill([activity], [commodity], 100)
    fill(live["world"] or ["a1"], ["c5"], 25)  # not produced, in an open economy
    fill(live["world"], ["c1", "c2"], 12)
    fill(["c2", "c3"], live["world"], 22)  # c4 is not traded
    fill(live["tariff"], ["c1", "c2", "c5"], 3)
    fill(live["export_tax"] + live["export_margin"], ["c2", "c3"], 2)
    for role in _TAXES:
        fill(live["government"] or live["household"], live[role], 8)
    for role in ("tax", "factor_tax", "capital", "land", "margin"):
        fill(live[role], ["c1" if role == "margin" else "a1"], 4)
    fill(["c4"], live["government"] + live["saving"], 10)
    fill(live["saving"], ["urban"], 15)
    for row, column in (("c1", "stocks"), ("taxes", "a2"), ("saving", "rural"), ("c3", "urban"), ("capital", "a3")):
        if random.random() < 0.3:
            values[ACCOUNTS.index(row), ACCOUNTS.index(column)] *= -0.2
    return balance(Sam(ACCOUNTS, values * 10.0 ** random.integers(-2, 9)))
