"""Families so long that they are gathered in pieces and evaluated side by side, against NumPy by hand."""

import numpy as np
import pytest
from scipy.sparse import coo_array

import cgelang
from cgelang.runtime.systems.pattern import EntryRun, Pattern

TRADE = """
set R = 1..200
param size[r in R] = 1.5 + sin(r)
param cost[o in R, d in R] = 1
var w[r in R] = 1
var P[r in R] = 1
let share[o in R, d in R] = size[o] / sum(size[r] for r in R) * (w[o] * cost[o, d] / P[d])^-3
eq price[d in R]: sum(share[o, d] for o in R) = 1
eq goods[o in R]: w[o] * size[o] = sum(share[o, d] * w[d] * size[d] for d in R)
numeraire w[1]
redundant goods[1]
scenario far { shock cost[o in R, d in R] = 1 + o * d / 80000 }
"""


def test_long_families_agree_with_a_fixed_point_by_hand(tmp_path):
    (tmp_path / "model.cge").write_text(TRADE)
    regions = np.arange(1, 201)
    size = 1.5 + np.sin(regions)
    cost = 1 + np.outer(regions, regions) / 80000
    wages = np.ones(200)
    for _ in range(100):
        appeal = size[:, None] * (wages[:, None] * cost) ** -3
        sales = appeal / appeal.sum(axis=0) @ (wages * size)
        wages *= (sales / (wages * size)) ** 0.25
    assert cgelang.load(tmp_path).solve("far")["w"].tolist() == pytest.approx(wages / wages[0], rel=1e-10)


@pytest.mark.parametrize("count", [0, 1, 30, 100_000])
def test_entries_in_one_place_add_up(count):
    random = np.random.default_rng(count)
    rows = 2 * random.integers(0, 200, count)  # every other row is empty, and so is the last
    columns = random.integers(0, 3 + count // 200, count)
    values = random.normal(size=count)
    shape = (400, 600)
    pattern = Pattern([[EntryRun(count, rows, columns)]], shape)
    expected = coo_array((values, (rows, columns)), shape=shape).tocsr()
    assert pattern.filled(values).nnz == expected.nnz
    np.testing.assert_allclose(pattern.filled(values).toarray(), expected.toarray(), atol=1e-12)
    assert np.array_equal(pattern.rows, rows)
    assert np.array_equal(pattern.columns, columns)
