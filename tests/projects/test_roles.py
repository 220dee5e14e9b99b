"""The roles that are guessed for the accounts of a SAM."""

from dataclasses import replace

import numpy as np
import pytest
from random_sams import ACCOUNTS, GROUPS, random_sam

from cgelang.data import Sam
from cgelang.projects.roles import guess_roles
from cgelang.projects.roles_words import name_hints

# The accounts of `random_sam` that follow its activities and commodities.
NAMES = {
    "turkish": "Ticaret marjı, İhracat marjı, İşgücü, Nitelikli emek, Sermaye, Toprak, Kırsal hane, Kentsel hane, "
    "Şirketler, Devlet, Vergiler, KDV, Gümrük vergisi, İhracat vergisi, SGK primleri, Tasarruf-Yatırım, Stok değişimi, "
    "Dış âlem, AB",
    "spanish": "Márgenes, Márgenes de exportación, Trabajo, Trabajo calificado, Capital, Tierra, Hogares rurales, "
    "Hogares urbanos, Empresas, Gobierno, Impuestos, IVA, Aranceles, Impuestos a la exportación, Cotizaciones, "
    "Cuenta de capital, Variación de existencias, Resto del mundo, Mercosur",
    "ifpri": "trnsd, trnse, flab-n, flab-s, fcap, flnd, hhd-r, hhd-u, ent, gov, atax, stax, mtax, etax, ftax, s-i, "
    "dstk, row, row2",
}


def true_roles(sam):
    live = {label for label, total in zip(ACCOUNTS, np.abs(sam.values).sum(axis=0), strict=True) if total}
    names = dict(zip(ACCOUNTS, sam.accounts, strict=True))
    return {role: [names[label] for label in labels if label in live] for role, labels in GROUPS.items()}


def sam_of(cells):
    accounts = tuple(dict.fromkeys(label for pair in cells for label in pair))
    return Sam(accounts, np.array([[cells.get((row, column), 0.0) for column in accounts] for row in accounts]))


@pytest.mark.parametrize("seed", [*range(6), 154])
def test_any_kind_of_account_may_be_missing(seed):
    sam = random_sam(seed)
    assert guess_roles(sam).members == true_roles(sam)


@pytest.mark.parametrize("language", NAMES)
def test_sectors_known_by_number_and_institutions_by_name(language):
    sam = replace(random_sam(1, missing=()), accounts=(*map(str, range(101, 110)), *NAMES[language].split(", ")))
    assert guess_roles(sam).members == true_roles(sam)


def test_structure_overrules_a_misleading_name():
    sectors = ("Land transport", "Household appliances", "Government services", "Tax consulting")
    sam = random_sam(2, missing=())
    sam = replace(sam, accounts=(*sectors, *sam.accounts[4:]))
    assert guess_roles(sam).members["activity"] == list(sectors)


def test_one_account_as_activity_and_commodity_and_no_factors():
    cells = {("x", "y"): 20, ("y", "x"): 20, ("people", "x"): 70, ("people", "y"): 80}
    members = guess_roles(sam_of(cells | {("x", "people"): 70, ("y", "people"): 80})).members
    assert members["activity"] == members["commodity"] == ["x", "y"]
    assert members["labour"] == members["household"] == ["people"]


def test_a_tax_named_after_a_factor_falls_on_it():
    sam = random_sam(3, missing=())
    names = {"capital": "K.CAP", "payroll tax": "AG.CAP"}
    roles = guess_roles(replace(sam, accounts=tuple(names.get(label, label) for label in sam.accounts)))
    assert roles.members["capital"] == ["K.CAP"]
    assert roles.taxed_factors == {"AG.CAP": ["K.CAP"]}


def test_families_of_labels_count_before_words():
    labels = ["a-gov", "a-land", "c-gov", "c-land", "Activity tax", "HhldCrt"]
    assert name_hints(labels, [""] * 6) == ["activity", "activity", "commodity", "commodity", "tax", "household"]


def test_many_nameless_activities_do_not_pass_for_households():
    random = np.random.default_rng(0)
    n = 30
    accounts = (*(f"s{k}" for k in range(2 * n)), "unnamed", "households", "saving", "world")
    goods, factor, people, saving, world = slice(n, 2 * n), *range(2 * n, 2 * n + 4)
    values = np.zeros((len(accounts),) * 2)
    values[goods, :n] = random.lognormal(0, 1, (n, n))
    values[:n, goods] = 80 * np.eye(n)
    values[factor, :n] = 30
    values[world, goods] = 10
    values[goods, people] = 25
    values[goods, world] = 10
    values[n : n + 3, saving] = 50
    values[people, factor] = 900
    values[saving, people] = 150
    members = guess_roles(Sam(accounts, values)).members
    assert members["activity"] == list(accounts[:n])
    assert members["commodity"] == list(accounts[goods])
    assert members["labour"] == ["unnamed"]


@pytest.mark.parametrize(
    ("account", "name", "role"),
    [
        ("tariffs", "Taxes on production and imports", "tax"),
        ("payroll tax", "FACTAX", "factor_tax"),
        ("export margins", "TRNCSTEXP", "export_margin"),
    ],
)
def test_names_from_practice(account, name, role):
    sam = replace(random_sam(1, missing=()), accounts=tuple(name if a == account else a for a in ACCOUNTS))
    assert name in guess_roles(sam).members[role]
