"""Shocks, closures, variants and the benchmark."""

import pytest
from pytest import approx

import cgelang

LINE = """
    set C = {a, b}
    param k[i in C] = 2  param derived = 10 * k["a"]  param switch = 0
    let y[i in C] = k[i]^2 + (if switch > 0 then 100 else 0)
    let follows = 10 * k["a"]
    report gain = y["a"] - ref(y["a"])
"""


def test_shocks_apply_in_order_and_never_recalibrate(build):
    result = build(LINE + 'scenario p { shock k = 3  shock k["a"] += 1 }  scenario c from p { shock k *= 2 }').solve(
        "c"
    )
    assert (result["k"].tolist(), result["derived"], result["follows"], result["gain"]) == ([8, 6], 20, 80, approx(48))
    assert result.notes == ["`derived` was computed from `k`, and keeps its value"]


def test_set_recalibrates(build):
    assert build(LINE, set={"k": 3}).solve()["derived"] == 30
    assert build(LINE, set={"k": "pos(i) + 4"}).solve()["derived"] == 50
    assert build(LINE, set={'k["b"]': 7}).solve()["k"].tolist() == [2, 7]


def test_conditions_follow_shocks(build):
    assert build(LINE + "scenario s { shock switch = 1 }").solve("s")["y"].tolist() == approx([104, 104])


def test_a_later_free_cancels_a_shock_and_fix_undoes_free(build):
    model = build(
        LINE
        + """
        scenario p { shock k = 5 }
        scenario c from p { free k["a"]  fix y["a"] = 9 }
        scenario d from c { fix k["a"]  free y["a"] }
    """
    )
    assert model.solve("c")["k"].tolist() == approx([3, 5])
    assert model.solve("d")["y"].tolist() == approx([4, 25])


def test_the_solution_is_the_one_reached_gradually(build):
    model = build("param a = 0  var x = 0  eq e: sin(x) + 0.01 * x = a + 0 * x  scenario s { shock a = 1.01 }")
    assert 1.4 < model.solve("s")["x"] < 1.58


def test_variants_combine_and_conflict(build):
    text = (
        LINE
        + """
        variant one { replace param k[i in C] = 3 }
        variant two { replace param k[i in C] = 4 }
        variant on { replace param switch = 1 }
        scenario s with on { shock k *= 2 }
    """
    )
    result = build(text, variants=["one"]).solve("s")
    assert (result["y"]["a"], result.reference["y"]["a"]) == approx((136, 109))
    with pytest.raises(cgelang.ModelError, match="`one` and `two` conflict"):
        build(text, variants=["one", "two"])


def test_calibrate_solves_single_cells_and_scenarios_keep_them(build):
    result = build("""
        set C = {a, b}  param beta[i in C] = 1  param m = 2  var x[i in C] ~ 1
        eq demand[i in C]: x[i] = beta[i] * m
        calibrate beta["b"]: x["b"] = 7
        param later = 2 * base(x["b"])
        scenario s { shock m = later }
    """).solve("s")
    assert result["x"].tolist() == approx([14, 49])


def test_declared_values_must_come_out_of_a_solved_benchmark(build):
    text = "var x = {}  var y ~ 1  eq a: x + y = 5  eq b: x - y = 1"
    assert build(text.format(3)).solve()["y"] == approx(2)
    with pytest.raises(cgelang.ModelError, match="benchmark does not satisfy"):
        build(text.format(4))


def test_a_fix_holds_a_guess_and_moves_a_declared_value_only_after_the_benchmark(build):
    result = build("var w ~ 3  var p = 1  let y = w * p  fix w  fix p = 2  report before = base(y)").solve()
    assert (result["y"], result["before"]) == approx((6, 3))


def test_drop_and_absent_instances(build):
    result = build("""
        set C = {a, b, c}  var x[i in C if i != "c"] = 1  param k = 1
        eq own[i in C]: x[i] * k = x[i] * x[i]
        eq other: x["b"] = 1
        drop own["b"]
        check never: x["a"] = 0
        drop never
        scenario s { shock k = 2 }
    """).solve("s")
    assert result["x"].to_dict() == approx({"a": 2, "b": 1})


@pytest.mark.parametrize(("target", "expected"), [(-1, 0), (0.25, 0.25), (3, 1)])
def test_box_complementarity_ends_exactly_on_its_bounds(build, target, expected):
    model = build(f"param a = 0.5  var x = 0.5  eq e: x = a perp 0 <= x <= 1  scenario s {{ shock a = {target} }}")
    assert model.solve("s")["x"] == expected


def test_a_report_without_a_value_is_a_warning(build):
    with pytest.warns(cgelang.CgeWarning, match="`r` has no value"):
        result = build("param a = 0  report r = 1 / a").solve()
    assert result["r"] != result["r"]
    assert "the report `r` has no value" in result.warnings[0].headline


def test_a_pair_with_a_fixed_partner_is_verified_unless_something_is_freed(build):
    model = build("""
        param cap = 10  var e = 5  var tax = 0
        eq demand: e = 5 / (1 + tax)
        eq ceiling: cap >= e perp tax >= 0
        scenario priced { fix tax = 0.25  free cap }
        scenario untaxed { fix tax  shock cap = 6 }
        scenario broken { fix tax  shock cap = 4 }
    """)
    assert (model.solve("priced")["cap"], model.solve("untaxed")["e"]) == approx((4, 5))
    with pytest.raises(cgelang.ModelError, match="`ceiling`.*4 is below 5"):
        model.solve("broken")


def test_a_pair_with_an_absent_partner_is_verified(build):
    result = build("""
        set C = {a, b}  var x[i in C if i == "a"] ~ 1  param cost[i in C] = {a: 1, b: 5}  var p ~ 2
        eq profit[i in C]: cost[i] >= p perp x[i] >= 0
        eq market: sum(x[i] for i in C) = 3 / p
    """).solve()
    assert (result["p"], result["x"]["a"]) == approx((1, 3))


def test_a_large_domain_is_joined_on_a_map(build):
    result = build("""
        set H = 1..20000  set R = 1..5000
        map region[h in H] -> R = if h <= 5000 then h else 7
        report size[r in R] = sum(1 for h in H if region[h] == r)
        report diagonal = sum(h for h in H, k in H if h == k)
    """).solve()
    assert (result["size"][6], result["size"][7], result["diagonal"]) == (1, 15001, 20000 * 20001 / 2)


LAFFER = """
    set C = 1..size  param size = 1  param B = 1  param G = 0.21
    var tax[i in C] = 0.3
    let R[i in C] = tax[i] * (B - tax[i])
    eq budget[i in C]: R[i] = G
"""


@pytest.mark.parametrize("size", [1, 2, 200])
def test_a_lucky_step_does_not_change_the_branch(build, size):
    """The gradual solution is the lower root, whatever was solved before; an even size hides it from a determinant."""
    model = build(LAFFER, set={"size": size})
    for top in (2, 1.5, 3, 4, 1.2):
        for share in (0.9, 0.5, 0.8, 0.95):
            result = model.solve(shock={"B": top, "G": share * top**2 / 4} if top < 2 else {"B": top, "G": share})
            lower = (top - (top**2 - 4 * result["G"]) ** 0.5) / 2
            assert result["tax"].tolist() == approx([lower] * size) and not result.warnings


def test_the_reference_is_not_kept_because_it_happens_to_be_the_other_root(build):
    model = build("param a = 0  var x = 2  eq e: (x - a)^2 = 4")
    assert [model.solve(shock={"a": a})["x"] for a in (10, 3, 4, 4.1)] == approx([12, 5, 6, 6.1])


def test_a_solution_beyond_a_pole_comes_with_a_warning(build):
    model = build("param a = 0.5  var x = 20  eq e: x = a * x + 10")
    with pytest.warns(cgelang.CgeWarning, match="at 71.4% of the way"):
        assert model.solve(shock={"a": 1.2})["x"] == approx(-50)
    assert not model.solve(shock={"a": 0.8}).warnings


def test_a_residual_that_only_looks_small_is_no_step_on_the_way(build):
    model = build("param k = 1  var x = 1  var y = 1  eq e: x = k  eq f: y^-8 = k^-8")
    assert model.solve(shock={"k": 100})["y"] == approx(100)


@pytest.mark.parametrize(("operator", "shocked"), [("*=", 1), ("=", 0.5), ("/=", 4)])
def test_a_shock_passes_over_cells_whose_value_is_absent(build, operator, shocked):
    model = build(LINE + 'param cut[i in C if i == "a"] = 0.5')
    assert model.solve(shock=f"k[i in C] {operator} cut[i]")["k"].tolist() == [shocked, 2]
    with pytest.warns(cgelang.CgeWarning, match="its value is absent"):
        assert model.solve(shock='k["b"] = cut["b"]')["k"].tolist() == [2, 2]


def test_a_table_or_a_file_shocks_all_cells(build, tmp_path):
    (tmp_path / "new.csv").write_text("good,value\nb,7\na,6\n")
    model = build(LINE + 'scenario typed { shock k *= {a: 2, b: 3} }  scenario filed { shock k = read("new.csv") }')
    assert [model.solve(name)["k"].tolist() for name in ("typed", "filed")] == [[4, 6], [6, 7]]
