"""Forecasts, several parents, `against` and families, on models that can be solved by hand."""

import json

import numpy as np
import pytest

import cgelang
from cgelang import CgeError, CgeWarning

pytestmark = pytest.mark.filterwarnings("error::cgelang.errors.CgeWarning")

STATIC = """
param A = 1
param L = 100
param tax = 0
let Y = A * L * (1 - tax)
report Y
report gain = Y - ref(Y)
"""
GROWTH = """
time t in 1..4
param A = 1
param L = 10
param saving = 0.2
stock K = 20
let Y = A * (L + 0.5 * K)
eq capital: lead(K) = 0.8 * K + saving * Y
report Y
forecast bau { shock L = 10 + t  fix Y = 20 * 1.1^t  free A }
scenario same from bau { }
scenario thrift from bau { shock saving = 0.3 }
"""
FORESIGHT = """
time t in 1..12
param d = 1
param b = 1
var p = 2
var k = 2
eq price: p = d + 0.5 * lead(p) + 0.1 * (k - 2)
eq slow: k = 0.5 * lag(k) + b
report p
forecast bau { shock b = 2  fix p = 3  free d }
scenario same from bau { }
"""
FAMILY = """
set DESIGN = {low "A low rate", high}
param rate[s in DESIGN] = {low: 0.1, high: 0.4}
scenario run[s in DESIGN] "Tax" { shock tax = rate[s] }
"""


def simulated(productivity, labour, saving):
    capital = 20
    output = []
    for A, L in zip(productivity, labour, strict=True):
        output.append(A * (L + 0.5 * capital))
        capital = 0.8 * capital + saving * output[-1]
    return output


def parts(outcome, name="Y"):
    table = outcome.tables["contributions"]
    return table[table["name"] == name].groupby("shock")["contribution"].sum().to_dict()


def test_a_child_keeps_what_a_forecast_found_under_the_earlier_closure(build):
    model = build(GROWTH)
    bau = model.solve("bau")
    assert simulated(bau["A"], [11, 12, 13, 14], 0.2) == pytest.approx(20 * 1.1 ** np.arange(1, 5))
    assert model.solve("same")["Y"].tolist() == pytest.approx(bau["Y"].tolist())
    expected = simulated(bau["A"], [11, 12, 13, 14], 0.3)
    assert model.solve("thrift")["Y"].tolist() == pytest.approx(expected)
    assert model.solve("bau", shock={"saving": 0.3})["Y"].tolist() == pytest.approx(expected)
    assert model.solve("bau", shock="saving = 0.3")["Y"].tolist() == pytest.approx(expected)
    assert model.solve("same", steady=True)["Y"] == pytest.approx(20 * 1.1**4)


@pytest.mark.filterwarnings("ignore:warning.W050")
def test_with_foresight_a_child_has_the_end_point_of_its_forecast(build):
    model = build(FORESIGHT + "scenario nudged from bau { shock d += 1e-6  shock b += 1e-6 }")
    assert model.solve("same")["p"].tolist() == pytest.approx([3] * 12, abs=1e-11)
    assert model.solve("nudged")["p"].tolist() == pytest.approx([3] * 12, abs=3e-6)
    assert sum(parts(model.decompose("nudged", only="p"), "p").values()) < 12 * 3e-6


def test_a_forecast_of_a_stock_and_of_some_periods(build):
    model = build(GROWTH + "forecast rich { fix K = 30 when t == 2  free saving when t == 2 } scenario c from rich { }")
    assert model.solve("c")["K"].tolist() == pytest.approx([20, 20, 30, 29])


def test_a_fix_that_discards_the_forecast_warns(build):
    model = build(STATIC + "forecast bau { fix Y = 120  free A } scenario back from bau { fix A }")
    with pytest.warns(CgeWarning, match="W0310"):
        model.solve("back")


def test_several_parents_apply_in_order_and_each_once(build):
    model = build(
        STATIC
        + """
        variant big { replace param L = 200 }
        scenario root { shock A += 1 }
        scenario a from root { shock A *= 3 }
        scenario b from root with big { shock A += 4  shock tax = ref(A) / 10 }
        scenario ab from a, b { }
        scenario ba from b, a { }
        """
    )
    ab = model.solve("ab")
    assert (ab["A"], ab["L"], ab["tax"], ab.reference.name) == (10, 200, 0.2, "a")
    assert model.solve("ba")["A"] == 18
    record = ab.provenance["runs"]
    assert [run["name"] for run in record] == ["baseline", "root", "a", "b", "ab"]
    assert record[-1]["parents"] == ["a", "b"]


def test_a_second_parent_that_is_announced_earlier_counts_from_its_own_date(build):
    text = "scenario late announced 3 { shock L = 12 } scenario early { shock saving = 0.3 }"
    model = build(GROWTH + text + "scenario both from late, early { }")
    assert model.solve("both")["Y"].tolist() == pytest.approx(simulated([1] * 4, [10, 10, 12, 12], 0.3))


def test_against(build):
    model = build(
        STATIC
        + """
        forecast bau { fix Y = 120  free A }
        scenario carbon from bau { shock tax = 0.5 }
        scenario x from carbon against bau { shock L = ref(Y) }
        scenario other against carbon { shock L = 80 }
        scenario whole from carbon against baseline { }
        """
    )
    x = model.solve("x")
    assert (x["L"], x["Y"], x["gain"], x.reference.name) == (120, pytest.approx(72), pytest.approx(-48), "bau")
    # Along a straight way, each factor of a product counts with the mean of the others.
    assert parts(model.decompose("x")) == pytest.approx({"tax = 0.5": -66, "L = ref(Y)": 18})
    assert parts(model.decompose("whole")) == pytest.approx({"free A": 15, "tax = 0.5": -55})
    other = parts(model.decompose("other", by="name"))
    assert (set(other), sum(other.values())) == ({"A", "L", "tax"}, pytest.approx(20))
    swept = model.sweep("shock=0.5", scenario="x", only="Y", workers=1).tables["results"]
    assert swept["value"].tolist() == pytest.approx([1.2 * 110 * 0.75])


def test_a_statement_that_the_reference_shares_gets_no_part(build):
    text = "scenario a { shock A *= 2 } scenario b { shock A *= 3 } scenario x from a, b against b { shock L += 100 }"
    assert parts(build(STATIC + text).decompose("x")) == pytest.approx({"A *= 2": 450, "L += 100": 450})


def test_a_path_is_decomposed_from_where_it_first_differs(build):
    model = build(GROWTH + "scenario x from thrift against bau announced 3 { shock L += 5 }")
    split = model.decompose("x").tables["contributions"].query("time == 2").set_index("shock")["contribution"]
    change = model.solve("x")["Y"][2] - model.solve("bau")["Y"][2]
    assert split.to_dict() == pytest.approx({"saving = 0.3": change, "L += 5": 0})


def test_a_family(build):
    model = build(STATIC + FAMILY + "scenario more[s in DESIGN if rate[s] > 0.2] from run[s] against run[low] { }")
    assert model.scenarios == {"run[low]": "Tax: A low rate", "run[high]": "Tax", "more[high]": ""}
    assert model.solve('run["high"]').name == "run[high]"
    assert model.solve("more[high]")["gain"] == pytest.approx(-30)
    swept = model.sweep("L=10", scenario="run", only="Y", workers=1).tables["results"]
    assert swept["value"].tolist() == pytest.approx([9, 6])
    for name, message in [("run", "is a family"), ("run[lwo]", r"run\[low\]"), ("more[low]", "no scenario")]:
        with pytest.raises(CgeError, match=message):
            model.solve(name)


def test_a_family_over_two_sets_with_dates(build):
    model = build(GROWTH + "scenario hire[n in 1..2, start in 2..3] announced start { shock L += n }")
    assert model.solve("hire[2,3]")["L"].tolist() == [10, 10, 12, 12]
    assert list(model.solve_many("hire")) == ["hire[1, 2]", "hire[1, 3]", "hire[2, 2]", "hire[2, 3]"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario a against b { } scenario b from a { }", "cycle"),
        ("scenario a against nothing { }", "no scenario `nothing`"),
        ("scenario a from run { }", "takes 1 subscript"),
        ("scenario a from run[lwo] { }", "`a` builds on"),
        ("scenario a[DESIGN] { }", "runs over sets"),
        ("scenario a[s in DESIGN if rate[s] > 1] { }", "no members"),
        ("variant v { } scenario b with v { } scenario a against b { }", "needs the variant `v`"),
        ("scenario a[s in DESIGN] { shock tax = 1 / (rate[s] - 0.1) }", "division by zero"),
    ],
)
def test_refusals(build, text, message):
    with pytest.raises(CgeError, match=message):
        build(STATIC + FAMILY + text).solve_many("a")


def test_the_new_words_stay_names(build):
    model = build("param forecast = 1 param fix = 1 param against = 1 report y = forecast + fix + against")
    assert model.solve(shock=["fix = 2", "forecast *= 3"])["y"] == 6


def test_a_long_chain_needs_no_deep_stack(build):
    chain = "".join(f"scenario s{k + 1} from s{k} {{ shock L += 1 }}\n" for k in range(300))
    assert build(STATIC + "scenario s0 { }" + chain).solve("s300")["Y"] == 400


@pytest.fixture
def model_file(tmp_path):
    path = tmp_path / "m.cge"
    path.write_text(
        STATIC + FAMILY + "forecast bau { fix Y = 120  free A } scenario x from run[low], bau against bau { }"
    )
    return path


def test_flags_take_any_statement_on_top_of_any_scenario(command, model_file, tmp_path):
    flags = ["--from", "run[high]", "--shock", "fix Y = 30", "--shock", "free L"]
    assert command("solve", model_file, *flags, "-o", tmp_path / "r.json").status == 0
    saved = json.loads((tmp_path / "r.json").read_text())
    assert saved["results"]["adhoc"]["symbols"]["L"]["value"] == pytest.approx([50])
    assert saved["runs"][-1]["reference"] == "run[high]"
    for parent in ("run", "nothing", "bau[1]"):
        assert command("solve", model_file, "--from", parent).status == 2


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["solve", "-s", "run"], "run[high]: Tax\nAll: against baseline"),
        (["list"], "from run[low] and bau; against bau"),
        (["check"], "every declaration is used"),
        (["show", "Y", "-s", "run[high]"], "60"),
        (["show", "DESIGN"], "scenario run"),
        (["explain", "Y", "-s", "x"], "against bau"),
        (["compile", "-s", "run[low]"], "1"),
        (["sensitivity", "-s", "x", "--vary", "L ~ uniform(90, 110)", "-j", "1"], "Sensitivity of x"),
    ],
)
def test_the_other_commands(command, model_file, arguments, expected):
    outcome = command(arguments[0], model_file, *arguments[1:])
    assert outcome.status == 0 and expected in outcome.out, outcome


def test_the_appendix(command, model_file, tmp_path):
    assert command("doc", model_file, "-o", tmp_path / "a.md").status == 0
    text = (tmp_path / "a.md").read_text(encoding="utf-8")
    assert "one for each s in DESIGN" in text and "It is a forecast" in text and "compared with bau" in text


FAILING = """
param a = 1
var x = 1
eq root: x^2 = a
report x
scenario none { shock a = -1 }
scenario child from none { shock a = 4 }
scenario fine { shock a = 9 }
"""


def test_keep_going(command, tmp_path):
    (tmp_path / "m.cge").write_text(FAILING)
    assert command("solve", tmp_path / "m.cge", "-o", tmp_path / "r.json").status == 3
    assert not (tmp_path / "r.json").exists()
    outcome = command("solve", tmp_path / "m.cge", "--keep-going", "-o", tmp_path / "r.json")
    assert (outcome.status, outcome.err.count("error[")) == (3, 1)
    assert "fine (against" in outcome.out and "Not solved, 2 of 3: `none` and `child`" in outcome.err
    assert list(json.loads((tmp_path / "r.json").read_text())["results"]) == ["baseline", "fine"]


def test_python_names_runs_and_writes_many_to_one_file(build, tmp_path):
    model = build(FAILING)
    with pytest.warns(CgeWarning, match="not solved"):
        results = model.solve_many(keep_going=True)
    assert (list(results), list(results.failures)) == (["baseline", "fine"], ["none", "child"])
    named = [model.solve(shock={"a": 4}, name="four"), model.solve("fine", shock="a = 16", name="sixteen")]
    together = cgelang.Results([*results.values(), *named])
    assert together.to_frame("x")["value"].tolist() == pytest.approx([1, 3, 2, 4])
    for kind in ("json", "xlsx", "html"):
        together.save(tmp_path / f"r.{kind}")
    saved = json.loads((tmp_path / "r.json").read_text())
    assert [run["name"] for run in saved["runs"]] == list(saved["results"]) == ["baseline", "fine", "four", "sixteen"]
    with pytest.raises(CgeError, match="two of these runs"):
        cgelang.Results([model.solve(shock={"a": 4}), model.solve(shock={"a": 9})])
