"""Sweeps and sensitivity against closed forms and plain solves, and their files."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import cgelang
from cgelang import CgeWarning, SolveError
from cgelang.analysis.uncertainty.laws import Lognormal, Normal, Triangular, Uniform
from cgelang.analysis.uncertainty.sampling import stroud

MODEL = """
set C = {x, "=y"}
param a = 2
param b = 1
param n = 2
param zero = 0
param c[i in C] = {x: 1, "=y": 3}
param push = 0
var y = sqrt(b)
eq e: y = sqrt(b) + push * (a - 1.5) * b^2
set K = 1..n
report total = sum(c[i] for i in C) * y
report each[k in K] = k * y
report tagged[i in C] "<script>" = c[i] * y
report y
variant big { replace param b = 4 }
scenario s { shock push = 1 }
scenario more from s { shock push *= 3 }
"""


def changes(outcome, name="y"):
    table = outcome.to_frame().query("name == @name")
    return (table["value"] - table["reference"]).tolist()


def summary(outcome, name="y", measure="change"):
    return outcome.to_frame().query("name == @name and measure == @measure").iloc[0]


def test_a_sweep_equals_plain_solves(example):
    path = example("open_economy")
    vary = {"variant": ["none", "fixed_rate"], "sigma[BRD]": "0.5..4:3", "psi*": [0.5, 1]}
    table = cgelang.load(path).sweep(vary, "free_trade", only="EV", workers=1).to_frame()
    assert len(table) == 12
    for row in table.iloc[[1, 4, 10]].to_dict("records"):
        settings = {"sigma": {"BRD": row["sigma[BRD]"]}, "psi": 2 * row["psi factor"]}
        variants = {row["variant"]} - {"none"}
        model = cgelang.load(path, variants, settings)
        assert row["value"] == pytest.approx(model.solve("free_trade")["EV"], rel=1e-9)


def test_shock_sizes_and_values(build):
    model = build(MODEL)
    assert changes(model.sweep("shock=0..2:3", "s")) == pytest.approx([0, 0.5, 1])
    assert changes(model.sweep("shock=0.5,1", "more")) == pytest.approx([0.5, 1])
    assert changes(model.sweep("shock push=2,4")) == pytest.approx([1, 2])
    assert changes(model.sweep("shock push*=2", "s")) == pytest.approx([1])


def test_cells_are_varied_on_top_of_settings(build):
    table = build(MODEL, set={"c": 10}).sweep("c[x]=1,2", "baseline", only="total").to_frame()
    assert table["value"].tolist() == [11, 12]


def test_runs_with_other_cells_line_up(build):
    table = build(MODEL).sweep("n=1..3", "baseline", only="each").to_frame()
    np.testing.assert_array_equal(table["value"], [1, np.nan, np.nan, 1, 2, np.nan, 1, 2, 3])


def test_a_failed_point_is_shown_and_spoils_no_other(build):
    with pytest.warns(CgeWarning, match="1 of 3 runs failed"):
        outcome = build(MODEL).sweep("b=1,-1,4", "s", only="y")
    np.testing.assert_allclose(changes(outcome), [0.5, np.nan, 8])
    assert outcome.to_frame()["status"].tolist() == ["solved", "failed", "solved"] and "b = -1" in repr(outcome)


def test_draws_match_a_closed_form(build):
    row = summary(build(MODEL).sensitivity("s", ["a ~ uniform(1, 3)", "c ~ normal(1, 0.1)"], draws=128, workers=1))
    expected = {"central": 0.5, "mean": 0.5, "sd": 1 / 3**0.5, "low": -0.45, "high": 1.45, "sign_flip": 0.25}
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=0.02)
    assert row["matters_most"] == "a" and row["variance_share"] == pytest.approx(1)


def test_quadrature_is_exact_for_a_cubic(build):
    vary = ["a ~ uniform(1, 3)", "b ~ triangular(1, 2, 3)", "c[*] ~ normal(1, 0.1)"]
    outcome = build(MODEL).sensitivity("s", vary, method="stroud")
    assert summary(outcome)["mean"] == pytest.approx(0.5 * (4 + 1 / 6), rel=1e-10) and outcome.facts["runs"] == 8


@pytest.mark.parametrize("count", range(1, 8))
def test_strouds_points_have_the_first_three_moments(count):
    points = stroud(count)
    np.testing.assert_allclose(points.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(points.T @ points / len(points), np.eye(count), atol=1e-12)
    np.testing.assert_allclose(np.einsum("ki,kj,kl->ijl", points, points, points), 0, atol=1e-12)


def test_distributions_match_scipys():
    shares = np.linspace(0.01, 0.99, 15)
    pairs = {
        Uniform(1, 4): stats.uniform(1, 3),
        Triangular(1, 2, 5): stats.triang(0.25, 1, 4),
        Normal(2, 0.5): stats.norm(2, 0.5),
        Lognormal(2, 0.3): stats.lognorm(0.3, scale=2),
    }
    for law, known in pairs.items():
        np.testing.assert_allclose(law.quantiles(shares), known.ppf(shares))
        if law.name != "lognormal":
            assert law.deviating(np.array([0, 1])) == pytest.approx([known.mean(), known.mean() + known.std()])


def test_quadrature_agrees_with_many_draws_on_the_open_economy(example):
    model, vary = cgelang.load(example("open_economy")), ["sigma[*] ~ uniform(1, 4)", "psi ~ uniform(1, 4)"]
    few, many = (
        model.sensitivity("free_trade", vary, only=["EV", "M", "Z"], workers=1, **how)
        .to_frame()
        .query("measure == 'change'")
        for how in ({"method": "stroud"}, {"draws": 256})
    )
    assert (abs(few["mean"] - many["mean"]) < 0.02 * many["sd"]).all()
    np.testing.assert_allclose(few["sd"], many["sd"], rtol=0.05)
    assert few["matters_most"].tolist() == many["matters_most"].tolist()


def test_failed_draws_are_counted_everywhere(build):
    model = build(MODEL)
    with pytest.warns(CgeWarning, match="4 of 16 runs failed"):
        outcome = model.sensitivity("s", "b ~ uniform(-1, 3)", draws=16)
    assert summary(outcome)[["solved", "failed"]].tolist() == [12, 4]
    runs = outcome.to_frame("runs")
    assert ((runs["b"] < 0) == (runs["status"] == "failed")).all()
    with pytest.raises(SolveError, match="quadrature needs every"):
        model.sensitivity("s", "b ~ normal(1, 2)", method="stroud")


def test_assumptions_are_ranked_by_elasticity(build):
    outcome = build(MODEL).sensitivity("s")
    table = outcome.to_frame().query("name == 'total'").sort_values("rank")
    assert table["parameter"].tolist() == ["a", "b", "c"]
    assert table["elasticity"].tolist() == pytest.approx([4, 2, 1], rel=1e-6)
    assert "zero and push" in repr(outcome) and "a count or a date: n" in repr(outcome)


@pytest.mark.parametrize(
    "arguments",
    [
        ["decompose", "--shock", "push = 1", "--shock", "a = 3"],
        ["explain", "tagged", "-s", "s"],
        ["sweep", "--vary", "a=1..3", "--vary", "variant=none,big"],
        ["sweep", "-s", "s", "--vary", "variant=none,big", "--measure", "percent"],
        ["sensitivity", "-s", "s", "--vary", "a~uniform(1,3)", "--vary", "b~lognormal(1,0.1)", "--draws", 8],
        ["sensitivity", "-s", "s"],
    ],
)
def test_every_format_holds_the_same_numbers(command, tmp_path, arguments):
    (tmp_path / "model.cge").write_text(MODEL)
    csv, xlsx, data, html = paths = [tmp_path / f"out.{ending}" for ending in ("csv", "xlsx", "json", "html")]
    outcome = command(arguments[0], tmp_path, *arguments[1:], *(f"-o{path}" for path in paths))
    assert outcome.status == 0, outcome.err
    content, table = json.loads(data.read_text()), pd.read_csv(csv)
    sheet = openpyxl.load_workbook(xlsx).worksheets[0]
    header, *rows = sheet.values
    for other in (pd.DataFrame(next(iter(content["tables"].values()))), pd.DataFrame(rows, columns=header)):
        for column in table.select_dtypes(float):
            np.testing.assert_allclose(other[column].astype(float), table[column], rtol=1e-12)
    assert content["format_version"] == 1 and "'=y" in set(table["index"])
    assert all(cell.data_type != "f" for row in sheet for cell in row)
    assert "<svg" in html.read_text() and "<script>" not in html.read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sweep", "--vary", "pussh=1,2"], "did you mean `push`"),
        (["sweep", "--vary", "c[xx]=1,2"], "did you mean `x`"),
        (["sweep", "--vary", "y=1,2"], "is a `var`"),
        (["sweep", "--vary", "a=4..1:3"], "is empty"),
        (["sweep", "--vary", "a=1..4:1"], "cannot have 1 points"),
        (["sweep", "--vary", "a=0.5..4"], "no number of points"),
        (["sweep", "--vary", "a=1,nan"], "not a number"),
        (["sweep", "--vary", "a"], "does not say"),
        (["sweep", "--vary", "a=1..2:9999", "--vary", "b=1..2:9999"], "this grid has"),
        (["sweep", "--vary", "a=1", "--vary", "a=2"], "twice"),
        (["sweep", "--vary", "a ~ uniform(1, 2)"], "use `cgelang sensitivity`"),
        (["sweep", "--vary", "variant=bigg"], "did you mean `big`"),
        (["sweep", "--vary", "a=1", "--only", "totl"], "did you mean `total`"),
        (["sweep", "--vary", "a=1", "--period", "3"], "no period"),
        (["sweep", "--vary", "a=1", "-j", "0"], "0 workers"),
        (["sweep", "--vary", "a=1", "-o", "out.docx"], "formats are"),
        (["sensitivity", "-s", "s", "--vary", "a ~ unifrom(1, 2)"], "did you mean `uniform`"),
        (["sensitivity", "-s", "s", "--vary", "a ~ uniform(2, 1)"], "impossible"),
        (["sensitivity", "-s", "s", "--vary", "a ~ normal(2, 0)"], "impossible"),
        (["sensitivity", "-s", "s", "--vary", "a ~ triangular(1, 5, 2)"], "impossible"),
        (["sensitivity", "-s", "s", "--vary", "a ~ normal(2)"], "takes 2 numbers"),
        (["sensitivity", "-s", "s", "--vary", "a=1..2:3"], "not a distribution"),
        (["sensitivity", "-s", "s", "--draws", "10"], "without `--vary`"),
        (["sensitivity", "-s", "s", "--level", "95"], "give a share"),
        (["sensitivity", "-s", "mor"], "did you mean `more`"),
        (["decompose"], "needs one scenario"),
        (["decompose", "-s", "baseline"], "no shocks"),
    ],
)
def test_mistakes_fail_with_their_cause(command, tmp_path, arguments, words):
    (tmp_path / "model.cge").write_text(MODEL)
    outcome = command(arguments[0], tmp_path, *arguments[1:])
    assert outcome.status == 2 and words in outcome.err


def test_a_gain_over_a_parent_is_not_netted_against_the_parents_own(build):
    model = build("""
        param k = 2  param a = 1  param b = 1
        let U = k * a + b
        report gain = U - ref(U)
        scenario reform { shock a = 2 }
        scenario more from reform { shock b = 2 }
    """)
    table = model.sweep({"k": [1, 5]}, "more").to_frame()
    assert (table["value"] - table["reference"]).tolist() == pytest.approx([1, 1])
    assert model.explain("gain", "more").to_frame()["contribution"].sum() == pytest.approx(1)


def test_a_cell_overrules_its_whole_parameter(build):
    model = build("set C = {a, b}  param w[i in C] = 1  report total = sum(w[i] for i in C)")
    assert model.sweep(["w[a]=50", "w=2"]).to_frame()["value"].tolist() == [52]
