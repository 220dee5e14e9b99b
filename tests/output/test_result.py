import io
import sys

import numpy as np
import pytest

import cgelang


@pytest.fixture
def drawn():
    """Plots, and renders the figure, which is when text is parsed."""
    pytest.importorskip("matplotlib").use("Agg")

    def plot(result, name, **options):
        ax = result.plot(name, **options)
        ax.figure.savefig(io.BytesIO(), dpi=30)
        return ax

    yield plot
    sys.modules["matplotlib.pyplot"].close("all")


def test_bars(drawn, build, market):
    result = build(market).solve("dear")
    assert [bar.get_width() for bar in drawn(result, "x").patches] == pytest.approx([-50, -50])
    assert [bar.get_width() for bar in drawn(result, "total").patches] == pytest.approx([40, 20])


def test_paths_and_heat_maps(drawn, build, decay):
    result = build(decay).solve("slump")
    path, reference = drawn(result, "K").lines
    np.testing.assert_allclose(path.get_xydata().T, [[2020, 2021, 2022, 2023], [8, 8, 4, 2]])
    np.testing.assert_allclose(reference.get_ydata(), 8)
    np.testing.assert_allclose(drawn(result, "K", change=True).lines[0].get_ydata(), [0, 0, -50, -75])
    np.testing.assert_allclose(drawn(result, "x").images[0].get_array()[:, 1], [0, 100, 200, 300, 400, 500] * 2)


def test_labels_are_not_read_as_mathematics(drawn, build, odd_text, odd_labels):
    assert [label.get_text() for label in drawn(build(odd_text).solve("up"), "x").get_yticklabels()] == odd_labels


def test_without_matplotlib_the_remedy_is_named(build, market, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(cgelang.UsageError, match="pip install matplotlib"):
        build(market).solve().plot("x")


def test_the_new_sam(example):
    result = cgelang.load(example("open_economy")).solve("free_trade")
    assert result.sam.loc["BRD", "HOH"] == pytest.approx(result["pq"]["BRD"] * result["Xp"]["BRD"])
    np.testing.assert_allclose(result.sam.sum(axis=0), result.sam.sum(axis=1), atol=1e-9)
    path = cgelang.load(example("recursive")).solve()
    assert path.sam.loc[2015].loc["HOH", "LAB"] == pytest.approx(40 * 1.015**3)


def test_a_cell_without_a_flow_has_no_new_value(example, build, market):
    sam = cgelang.load(example("open_economy", ('flow S["INV", "EXT"] = e * Sf', ""))).solve("free_trade").sam
    assert np.isnan(sam.loc["INV", "EXT"]) and sam.isna().sum().sum() == 1
    with pytest.raises(cgelang.UsageError, match="no flows"):
        _ = build(market).solve().sam


def test_tables(build, market, decay):
    result = build(market).solve("dear")
    assert result.table("x").loc["food"].tolist() == pytest.approx([30, 15, -15, -50])
    assert result.table().loc[("total", ""), "% change"] == pytest.approx(-50)
    path = build(decay).solve("slump")
    assert path.table("y").loc[("high", 2022), "value"] == pytest.approx(8)
    assert path.table().loc[("y", "high", 2023), "change"] == pytest.approx(-12)


def test_a_notebook_gets_a_table_of_text(build, odd_text):
    html = build(odd_text).solve("up")._repr_html_()
    assert html.count("+100.00%") == 6 and "&lt;b&gt;x&lt;/b&gt;" in html and "<i>" not in html
