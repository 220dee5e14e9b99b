"""The mechanisms of the studies, each in a model small enough to solve by hand."""

from pytest import approx


def test_the_odds_of_informal_work_follow_the_wedge(build):
    model = build("""
        import std.informality
        param tax = 0.2
        let share = informal_fraction(1 + tax, 0.25, elasticity = 2)
        let pay = informal_pay(10, tax, valued = 0.5)
        scenario dear { shock tax = 0.8 }
    """)
    dear = model.solve("dear")
    assert (model.solve()["share"], dear["pay"]) == approx((0.25, 6))
    assert dear["share"] / (1 - dear["share"]) == approx(1.5**2 / 3)


def test_new_town_jobs_draw_more_migrants_than_they_employ(build):
    """Todaro's paradox. The town's wage is 2, and the village's is given too."""
    model = build("""
        import std.migration
        param jobs = 40
        param friction = 0
        var moved = 0
        block move = static_harris_todaro(50 - moved, 2, 1, jobs / (50 + moved), friction)
        scenario more { shock jobs = 44 }
        scenario slow from more { shock friction = 1 }
    """)
    assert model.solve("more")["moved"] == approx(5)
    assert model.solve("slow")["moved"] == approx(5 / 2.1)


def test_a_saver_spreads_a_windfall_and_buys_when_goods_are_cheap(build):
    model = build("""
        import std.saving
        time t in 1..30 terminal flat
        param income = 1
        param p = 1
        stock B = 0
        var c = 1
        eq budget: lead(B) = 1.05 * B + income - p * c
        eq euler: (if t < last(t) then euler_gap(c, p, 0.05, 0.05, ies = 0.5) else lead(B) - B) = 0
        scenario windfall { shock income = 2 when t == 1 }
        scenario sale { shock p = 0.25 when t == 2 }
    """)
    assert model.solve("windfall")["c"].to_numpy() == approx(1 + 0.05 / 1.05)
    sale = model.solve("sale")["c"]
    assert sale[2] / sale[1] == approx(2)


def test_an_energy_nest_has_both_elasticities(build):
    model = build("""
        import std.energy
        set FUEL = {coal, gas}
        set FIRM = {mill, school}
        param p[f in FUEL] = 1
        var x[f in FUEL, j in FIRM if j == "mill"] = 10
        var va[j in FIRM] = if j == "mill" then 80 else 100
        var cost[j in FIRM] = 1
        block nest[j in FIRM] = energy_nest(0.5, 1, 100, cost[j], (va[j], 1), [(x[f, j], p[f]) for f in FUEL])
        scenario dear { shock p["coal"] = 16 }
    """)
    dear = model.solve("dear")
    assert dear["cost"].to_numpy() == approx([(0.8 + 0.2 * 2) ** 2, 1])
    assert dear["x"]["gas", "mill"] / dear["x"]["coal", "mill"] == approx(16)
    assert dear["nest.energy"]["mill"] / dear["va"]["mill"] == approx(0.25 / 2)


def test_investment_goes_where_the_profit_rate_is_high(build):
    model = build("""
        import std.investment
        time t in 1..2
        set C = {a, b}
        param rate[i in C] = {a: 0.12, b: 0.08}
        stock K[i in C] = 100
        block growth = investment_by_profit_rate(20, [(K[i], rate[i], 0.05) for i in C])
        scenario loss { shock rate["b"] = 0.01 }
    """)
    assert model.solve()["K"][:, 2].to_numpy() == approx([95 + 14, 95 + 6])
    assert model.solve("loss")["K"][:, 2].to_numpy() == approx([115, 95])


def test_entropy_within_and_between_add_up(build):
    result = build("""
        import std.entropy
        set H = 1..6
        set AREA = 0..1
        param y[h in H] = h^2
        param n[h in H] = 8 - h
        func lives(h, z) = (h > 2) == z
        func total(v, z) = sum(v[h] for h in H if lives(h, z))
        param inside[k in -1..2, z in AREA] = generalised_entropy(k, [(y[h], n[h]) for h in H if lives(h, z)])
        report within[k in -1..2] = entropy_within(k, [(total(y, z), total(n, z), inside[k, z]) for z in AREA])
        report between[k in -1..2] = entropy_between(k, [(total(y, z), total(n, z), inside[k, z]) for z in AREA])
        report whole[k in -1..2] = generalised_entropy(k, [(y[h], n[h]) for h in H])
    """).solve()
    assert (result["within"] + result["between"]).to_numpy() == approx(result["whole"].to_numpy())
    assert min(result["within"].min(), result["between"].min()) > 0


def test_leisure_takes_a_fixed_share_of_full_income(build):
    result = build("""
        import std.leisure
        var leisure ~ 0.5
        eq choice: value_of_leisure(4 * (1 - leisure) + 2, leisure, weight = 0.5) = 4
    """).solve()
    assert 4 * result["leisure"] == approx(6 / 3)


def test_cohorts_keep_their_size_when_growth_stops(build):
    result = build("""
        import std.demography
        time t in 1..3
        set AGE = 1..3
        param n = 2
        var share[a in AGE] = steady_age_share(a, AGE, 2)
        block people = age_structure(AGE, share, n)
        scenario stop { shock n = 1 when t >= 2 }
    """).solve("stop")
    assert result["share"][:, 1].to_numpy() == approx([4 / 7, 2 / 7, 1 / 7])
    assert result["share"][:, 2].to_numpy() == approx([1 / 7, 4 / 7, 2 / 7])


def test_a_cohort_draws_the_pensions_of_the_ages_at_which_it_retired(build):
    """The pension age goes from 2 to 2.5 in period 2, and pay doubles in period 3."""
    result = build("""
        import std.pensions
        time t in 1..5
        param pension_age = 2
        param pay = 1
        func working(a) = share_at_work(a, pension_age)
        func earnings(a, kind) = a * pay
        func award(a, kind) = career_average(earnings, a, kind)
        let pension[a in 3..4] = cohort_pension(award, working, 2..3, a, 0)
        scenario later {
            shock pension_age = 2.5 when t >= 2
            shock pay = 2 when t >= 3
        }
    """).solve("later")
    assert result["pension"][3].to_numpy() == approx([1.5, 0.75, 0.75, 2.5 / 2, 3 / 2])
    assert result["pension"][4].to_numpy()[:4] == approx([1.5, 1.5, (1.5 + 2) / 2, (1.5 + 3) / 2])


def test_ras_of_a_flat_table_is_the_product_of_its_totals(build):
    result = build("""
        import std.ras
        set C = 1..2
        param seed[i in C, j in C] = 1
        param across[i in C] = {1: 30, 2: 70}
        param down[j in C] = {1: 40, 2: 60}
        var table[i in C, j in C] ~ seed[i, j]
        block scaling = ras(C, C, table, seed, across, down)
    """).solve()
    assert result["table"].to_numpy() == approx([12, 18, 28, 42])
