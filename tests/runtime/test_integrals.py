"""`integral` against closed forms, and `tolerance`."""

import math

import pytest
from pytest import approx

from cgelang.errors import CgeError

LEVY = """
param tax = 0
let quantity = 1 / (1 + tax)
report lost = -integral(tax, quantity)
scenario levy { shock tax = 0.5 }
scenario more from levy { shock tax = 3 }
"""


def test_lost_surplus_is_the_area_under_demand_from_the_reference_on(build):
    model = build(LEVY)
    assert model.solve()["lost"] == 0
    assert model.solve("levy")["lost"] == approx(math.log(1.5) - 1 / 3, rel=1e-6)
    assert model.solve("more")["lost"] == approx(math.log(4 / 1.5) + 1 / 4 - 2 / 3, rel=1e-6)
    assert model.solve(shock={"tax": 0.5})["lost"] == approx(math.log(1.5) - 1 / 3, rel=1e-6)


def test_it_takes_indices_kinks_periods_and_fixed_variables(build):
    run = build("""
        time t in 1..3
        param a = 0
        let x[i in 1..2] = i * a
        report kinked = sum(integral(max(x[i] - 0.7, 0), x[i]) for i in 1..2)
        scenario s { fix x[1] = t  free a }
    """).solve("s")
    assert list(run["kinked"]) == approx([((t - 0.7) ** 2 + (2 * t - 0.7) ** 2) / 2 for t in (1, 2, 3)], rel=1e-5)


@pytest.mark.parametrize(
    "more",
    ["let z = integral(tax, quantity)", "report z = ref(integral(tax, quantity))", "report z = integral(lost, tax)"],
)
def test_it_is_refused_where_it_has_no_value(build, more):
    with pytest.raises(CgeError) as caught:
        build(LEVY + more).solve("levy")["z"]
    assert caught.value.code == "E0174"


def test_rounded_data_pass_under_a_tolerance_and_the_baseline_is_exact(build):
    text = "var total = 100.003  eq adding: total = 60 + 40  report before = base(total)\n"
    with pytest.raises(CgeError, match="benchmark does not satisfy"):
        build(text).solve()
    run = build(text + "tolerance 1e-4").solve()
    assert (run["total"], run["before"]) == approx((100, 100.003), rel=1e-12)
    with pytest.raises(CgeError, match="out of range"):
        build(text + "tolerance 5").solve()
