import base64
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from cgelang.output.page.axes import Scale
from cgelang.output.page.bars import bar_panels, bars, intervals
from cgelang.output.page.environment import ENVIRONMENT
from cgelang.output.page.heat_map import heat_map
from cgelang.output.page.lines import lines


def svg(chart):
    return ENVIRONMENT.get_template("svg.html.j2").module.svg(chart)


def test_one_scenario(browser, solved, market):
    browser.open(solved(market, ".html", "-s", "dear"))
    assert browser.texts("h1") == ["Prices double"]
    rows = browser.rows("#headline-results")
    assert ["All demand total", "40.00", "20.00", "−20.0", "−50.00%"] in rows
    assert ["Markup, % rate", "10.00", "20.00", "+10.0", "+10.00 pp"] in rows
    assert browser.texts("#by-sector-and-group rect title") == ["food, dear: −50.00%", "cloth, dear: −50.00%"]
    assert "The check positive holds." in browser.texts("#checks li")
    assert json.loads(browser.texts("#provenance")[0])["runs"][1]["statements"] == ["shock p = 2"]
    assert len(re.findall(rb"/Type /Page\b", base64.b64decode(browser.call("Page.printToPDF")["data"]))) <= 2


def test_scenarios_side_by_side_are_matched_by_label(browser, solved, market):
    browser.open(solved(market, ".html"))
    rows = browser.rows("#headline-results-side-by-side")
    assert rows[0] == ["", "Prices double\ndear", "rich", "wider"]
    assert ["food", "15.00\n−50.00%", "45.00\n+200.00%", "7.500\n−75.00%"] in rows
    assert ["fuel", "", "", "2.000\n−75.00%"] in rows
    assert ["Gain gain", "−20.00", "40.00", "−36.00"] in rows


def test_search_by_name_description_and_label(browser, solved, market):
    browser.open(solved(market, ".html"))
    assert browser.search("x[cloth]")[2:] == [["x[cloth]", "10", "5", "−5", "−50.00%"]]
    assert browser.search("BUDGET")[2] == ["a[food]", "30", "30", "0", "0.00%"]
    assert browser.search("fuel") == []
    browser.value("choice.value = 2, choice.dispatchEvent(new Event('change'))")
    assert ["x[fuel]", "8", "2", "−6", "−75.00%"] in browser.rows("#found")


def test_paths_and_cohorts(browser, solved, decay):
    browser.open(solved(decay, ".html"))
    expected = ["8.000\n0.00%", "8.000\n0.00%", "4.000\n−50.00%", "2.000\n−75.00%"]
    assert browser.rows("#headline-results")[:2] == [
        ["Period", "2020", "2021", "2022", "2023"],
        ["Capital capital", *expected],
    ]
    assert browser.texts("#paths-over-time > .grid figcaption b") == ["Capital", "Spending"]
    assert browser.texts("#cohorts figcaption span") == [f"slump, {h}; % change from baseline" for h in ("low", "high")]
    assert browser.texts("#cohorts figure:first-child text[style]")[-4:] == ["0", "500", "500", "500"]
    assert ["y[high]", "16\n0.00%", "16\n0.00%", "8\n−50.00%", "4\n−75.00%"] in browser.search("y")


def test_text_stays_text(browser, solved, odd_text, odd_labels):
    browser.open(solved(odd_text, ".html"))
    assert browser.value("document.title") == "</title><i>@up"
    assert [row[0] for row in browser.search("sum")[2:]] == [f"x[{label}]" for label in odd_labels]
    assert browser.search("isci")[2][0] == "x[İşçi]"
    assert set(odd_labels) <= set(browser.texts("svg text"))
    assert browser.texts("i, r") == [] and "x" not in browser.texts("b")


def test_a_million_cells_make_a_small_page_that_says_what_it_left_out(browser, solved):
    model = """set N = 1..1000 param a = 1 var z = 1 eq e: z = a
        report x[i in N, j in N] = 1 + (z - 1) * i * j / 1e6
        scenario up { shock a = 2 }"""
    browser.open(path := solved(model, ".html"))
    assert path.stat().st_size < 3e6
    assert browser.rows("#headline-results")[1][2::3] == ["1,000,000", "+100.00%"]
    assert "the 20 that change most, of 1,000,000" in browser.texts("figcaption")[0]
    assert browser.texts("rect title")[0] == "1000, 1000, up: +100%"
    assert re.fullmatch(r"This page holds the first [\d,]+ of 1,000,000 cells\.", browser.search("x")[-1][0])


def test_a_warning_stands_at_the_top(browser, solved, decay):
    browser.open(solved(decay.replace("t >= 2021", "t >= 2050"), ".html"))
    assert "never applies" in browser.texts("main > .warning:first-child")[0]


def test_a_baseline_alone_shows_levels(browser, solved, market):
    browser.open(solved(market, ".html", "-s", "baseline", "--only", "x"))
    assert browser.rows("#headline-results") == [["", "baseline"], ["Demand x"], ["food", "30.00"], ["cloth", "10.00"]]


def test_accounts_are_named_by_the_sams_descriptions(solved, tmp_path):
    (tmp_path / "s.csv").write_text("name,code,am,ar\nCrops - Maize,am,,2\nCrops - Rice,ar,2,\n")
    model = 'sam S = read("s.csv") set A = accounts(S) var z = 1 eq e: z = 1 report x[a in A] = z * pos(a)'
    assert {"Maize", "Rice"} <= set(re.findall(r">([^<]+)</text>", solved(model, ".html").read_text("utf-8")))


def test_bars_are_to_scale_on_both_sides_of_zero():
    gain, loss = ElementTree.fromstring(svg(bars(["a", "b"], "s", np.array([3.0, -1.0])))).iter("rect")
    assert float(gain.get("width")) == pytest.approx(3 * float(loss.get("width")), abs=0.3)
    assert float(loss.get("x")) + float(loss.get("width")) == pytest.approx(float(gain.get("x")), abs=0.2)


@pytest.mark.parametrize("seed", range(40))
def test_charts_take_any_numbers(seed):
    random = np.random.default_rng(seed)
    count, size = int(random.integers(1, 30)), 10.0 ** random.integers(-20, 20)
    values = size * (random.choice([0, 1]) + random.choice([0, 1e-7, 1]) * random.normal(size=(2, count)))
    values[random.random(values.shape) < random.choice([0, 0.3, 1])] = random.choice([np.nan, np.inf])
    labels, series = [str(k) for k in range(count)], {"a": values[0], "b": values[1]}
    charts = [
        bars(labels, "a", values[0], "%"),
        bar_panels(labels, series, values, "%", sign=True),
        intervals(labels, values[0], values.min(axis=0), values.max(axis=0)),
        lines(labels, series, "%", band=(values[0], values[1])),
        heat_map(["a", "b"], labels, values, "%", "row", "column"),
    ]
    for chart in map(svg, charts):
        assert ElementTree.fromstring(chart).tag == "svg" and not re.search("nan|inf", chart)
    scale = Scale(values, 0, 1, zero=False)
    assert all(0 <= scale(value) <= 1 for value in (*values[np.isfinite(values)], *scale.ticks))
    assert len({scale.label(tick) for tick in scale.ticks}) == len(scale.ticks) >= 2
