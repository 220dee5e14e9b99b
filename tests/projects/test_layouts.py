"""Roles and the regular form, for economies in the layouts that published SAMs have."""

from dataclasses import replace

import numpy as np
import pytest
from random_economies import LAYOUTS, random_economy, with_opaque_codes

from cgelang.data import Sam
from cgelang.errors import UsageError
from cgelang.projects.kinds import Doubt
from cgelang.projects.pairing import pair_by_label
from cgelang.projects.regular_form import regular_form
from cgelang.projects.roles import guess_roles
from cgelang.projects.stated_roles import stated_roles


def wrong(roles, truth):
    return {
        label for label in truth if truth[label] != {role for role in roles.members if label in roles.members[role]}
    }


def sam_of(text):
    header, *rows = (line.split(",") for line in text.split())
    return Sam(tuple(header[1:]), np.array([[float(cell or 0) for cell in row[1:]] for row in rows]))


def regular(sam, *stated):
    """The regular form's nonzero cells, after checking that it balances."""
    result = regular_form(sam, guess_roles(sam, stated_roles(stated, sam.accounts))).sam
    np.testing.assert_allclose(result.receipts, result.payments, rtol=1e-9)
    return {(result.accounts[r], result.accounts[c]): result.values[r, c] for r, c in np.argwhere(result.values)}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(2))
def test_opaque_codes_get_their_roles_right_or_flagged(layout, seed):
    sam, truth = with_opaque_codes(*random_economy(seed, layout), seed)
    roles = guess_roles(sam)
    assert wrong(roles, truth) <= set(roles.doubts)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_named_institutions_are_enough_to_place_all_else(layout):
    keep = ("labour", "capital", "household", "government", "saving", "world")
    sam, truth = with_opaque_codes(*random_economy(2, layout), 2, keep)
    roles = guess_roles(sam)
    assert not wrong(roles, truth)
    assert not [label for label in roles.doubts if truth[label] & {"activity", "commodity", *keep}]


@pytest.mark.parametrize(
    "layout, name, role, doubt",
    [("gtap", "Ttax", "tariff", None), ("gtap", "VAT", "tax", None), ("ifpri", "Ttax", "tax", Doubt.TARIFF)],
)
def test_a_tax_that_only_imports_pay(layout, name, role, doubt):
    sam, _ = random_economy(0, layout)
    roles = guess_roles(replace(sam, accounts=tuple(label.replace("tariff-1", name) for label in sam.accounts)))
    assert name in roles.members[role]
    assert roles.doubts.get(name) is doubt


def test_import_accounts_join_their_goods_and_nothing_is_lost():
    sam, _ = random_economy(3, "gtap")
    cells = regular(sam)
    before = {(r, c): sam.values[i, j] for i, r in enumerate(sam.accounts) for j, c in enumerate(sam.accounts)}
    assert not [cell for cell in cells if "imported" in "".join(cell)]
    assert cells["tariff-1", "com-2"] == pytest.approx(before["tariff-1", "imported-2"])
    assert cells["com-2", "act-1"] == pytest.approx(before["com-2", "act-1"] + before["imported-2", "act-1"])


DIRECT = """,act1,act2,com1,com2,labour,households,world
act1,,,60,,,,
act2,,,,50,,,
com1,,10,,,,20,30
com2,,,,,,50,
labour,51,40,,,,,
households,,,,,91,,
world,9,,,,,21,"""


def test_imports_bought_directly_pass_through_the_commodities():
    assert guess_roles(sam_of(DIRECT)).doubts == {"world": Doubt.DIRECT_IMPORTS}
    cells = regular(sam_of(DIRECT))
    assert (cells["com1", "households"], cells["com2", "households"]) == pytest.approx((26, 65))
    assert cells["world", "com1"] + cells["world", "com2"] == pytest.approx(30)
    assert regular(sam_of(DIRECT), "world=WORLD")["world", "households"] == 21


def test_margins_that_the_world_buys_are_exports():
    cells = regular(
        sam_of(""",farm,ships,labour,households,ITT,world
        farm,,5,,50,,10
        ships,5,,,35,9,
        labour,50,35,,,,
        households,,,85,,,
        ITT,,,,,,9
        world,10,9,,,,""")
    )
    assert cells["ships", "world"] == 9


def test_negative_output_becomes_an_input():
    cells = regular(
        sam_of(""",act1,act2,com1,com2,labour,households
        act1,,,53,-3,,
        act2,,,,50,,
        com1,,,,,,53
        com2,,,,,,47
        labour,50,50,,,,
        households,,,,,100,""")
    )
    assert cells["com2", "act1"] == 3
    assert ("act1", "com2") not in cells


@pytest.mark.parametrize(
    "accounts, goods, expected",
    [
        (["vat_s1", "vat_s11", "tax"], ["s11", "s1"], {"vat_s1": "s1", "vat_s11": "s11"}),
        (["mrice", "moil"], ["coil", "crice"], {"mrice": "crice", "moil": "coil"}),
        (["AGR_m", "MFG_m"], ["AGR_d", "MFG_d"], {"AGR_m": "AGR_d", "MFG_m": "MFG_d"}),
        (["Taxes on products", "Income tax"], ["Food products", "Ore"], {}),
    ],
)
def test_labels_pair_only_in_families(accounts, goods, expected):
    assert pair_by_label(accounts, goods) == expected


def test_stated_roles_overrule_guesses_and_end_doubts():
    sam, _ = random_economy(0, "gtap")
    stated = stated_roles(["capital-1=land", "imported-1=IMPORTS:com-2", "vat*=TAXES"], sam.accounts)
    roles = guess_roles(sam, stated)
    assert roles.members["land"] == ["capital-1"]
    assert roles.good_of["imported-1"] == "com-2"
    assert not roles.members["product_tax"]
    assert not set(stated) & set(roles.doubts)


@pytest.mark.parametrize(
    "text, message",
    [("K", "ACCOUNT=ROLE"), ("K=CAPITOL", "CAPITAL"), ("Q=LAND", "no such account"), ("K=LAND:x", "belong to a good")],
)
def test_a_bad_stated_role_is_explained(text, message):
    with pytest.raises(UsageError, match=message):
        stated_roles([text], ["K"])
