"""The GTAP model on its invented world, against theory: no data of GTAP's are used."""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cgelang
from cgelang.data.formats.har_arrays import opened_har, with_headers
from cgelang.errors import CgeError
from cgelang.semantics.sources import bundled

DATA = bundled("models") / "gtap/data"
PARTS = ["allocation", "terms_of_trade", "investment_saving", "endowments", "technology", "population", "preferences"]


@cache
def world(*variants):
    return cgelang.load("gtap", variants)


def arrays(file):
    har = opened_har(file)
    return {header.name: har.array(header.name) for header in har.headers if header.has_sets}


def test_only_relative_prices_matter_and_scale_does_not():
    dearer = world().solve(shock={"pfactwld": 1.1})
    np.testing.assert_allclose(dearer["pmds"], 1.1, rtol=1e-9)
    np.testing.assert_allclose(dearer["u"], 1, rtol=1e-9)
    larger = world().solve(shock={"pop": 1.1, "qe": 1.1, "qesf": 1.1})
    np.testing.assert_allclose(larger["qxs"], 1.1, rtol=1e-9)
    np.testing.assert_allclose(larger["EV"], 0.1 * larger["INCOME"], rtol=1e-8)


def test_private_demand_has_the_income_elasticities_of_the_cde_form():
    base = world().solve()
    run = world().solve(shock={"pop": pd.Series({"North": 1 - 1e-6})})
    value, e, b, q, p = (
        each.xs("North", level=1) for each in (base["VPP"], base["INCPAR"], base["SUBPAR"], run["qpa"], run["ppa"])
    )
    share = value / value.sum()
    # Hanoch (1975): income elasticities, and Allen elasticities of substitution.
    a = 1 - b
    income = (e * b + share @ (e * a)) / (share @ e) + a - share @ a
    allen = np.add.outer(a.to_numpy(), a.to_numpy()) - share @ a - np.diag(a / share)
    a_head = np.log(run["yp"]["North"] / (1 - 1e-6))
    expected = income * (a_head - share @ np.log(p)) + allen @ (share * np.log(p))
    np.testing.assert_allclose(np.log(q / (1 - 1e-6)), expected, rtol=1e-4)


def test_the_parts_of_welfare_explain_every_kind_of_shock():
    shock = dict.fromkeys(["aoreg", "avasec", "aintreg", "afcom", "afecom", "ams", "atf", "qe", "au"], 1.02)
    run = world("decomposition").solve(shock=shock | {"tms": 1, "pop": pd.Series({"South": 1.1})})
    np.testing.assert_allclose(sum(run[part] for part in PARTS), run["EV"])
    assert (run["preferences"].abs() < 1e-5 * run["EV"].abs()).all()
    assert run["population"]["North"] == 0 and (run["technology"] > 0).all()
    assert not world("decomposition").solve(shock={"dpgov": 1.2, "tm": 1.1}).warnings


def test_trade_balances_can_be_fixed():
    run = world("fixed_trade_balance").solve("higher_tariffs")
    np.testing.assert_allclose(run["del_tbalry"], 0, atol=1e-6)
    assert run["dpsave"]["West"] == 1 and run["dpsave"]["North"] != 1


def test_undoing_a_shock_on_updated_data_returns_the_first_data(tmp_path):
    world().update(tmp_path / "there", shock={"tm": 1.1, "aoreg": pd.Series({"East": 1.05}), "pop": 1.02})
    there = cgelang.load("gtap", data=tmp_path / "there")
    np.testing.assert_allclose(there.solve()["qxs"], 1, rtol=1e-6)
    np.testing.assert_allclose(there.solve()["tms"], 1.1 * world().solve()["tms"], rtol=1e-6)
    there.update(tmp_path / "back", shock={"tm": 1 / 1.1, "aoreg": pd.Series({"East": 1 / 1.05}), "pop": 1 / 1.02})
    first, back = arrays(DATA / "basedata.har"), arrays(tmp_path / "back/basedata.har")
    assert first.keys() == back.keys()
    for name, array in first.items():
        np.testing.assert_allclose(back[name].values, array.values, rtol=1e-4, err_msg=name)


def aggregate(command, tmp_path, **maps):
    flags = []
    for name, text in maps.items():
        (tmp_path / f"{name}.csv").write_text(text)
        flags += ["--map", f"{name}={tmp_path / name}.csv"]
    return command("aggregate", "gtap", *flags, "-o", str(tmp_path / "new"))


def test_aggregation_adds_flows_and_weights_elasticities(command, tmp_path):
    maps = {"REG": "from,to\nnorth,Rich\nWest,Rich", "COMM": "Services,Other\nTransport,Other"}
    assert aggregate(command, tmp_path, **maps, ENDW="SkLab,Labour\nUnSkLab,Labour").status == 0
    old, new = world().solve(), cgelang.load("gtap", data=tmp_path / "new").solve("higher_tariffs")
    cells = [(c, r) for c in ("Services", "Transport") for r in ("North", "West")]
    assert new["VPP"]["Other", "Rich"] == pytest.approx(old["VPP"][cells].sum(), rel=1e-6)
    assert new["ESUBM"]["Other", "Rich"] == pytest.approx(np.average(old["ESUBM"][cells], weights=old["VMS"][cells]))
    assert new["VES"]["Labour"].sum() == pytest.approx(old["VES"][["SkLab", "UnSkLab"]].sum(), rel=1e-6)
    assert list(new["pt"].index) == ["Other"] and new["DPSM"]["Rich"] == pytest.approx(1)


@pytest.mark.parametrize(
    "maps, words",
    [
        ({"REG": "North,A\nWets,A"}, "`wets`, which `REG` lacks"),
        ({"REG": "Nroth,A\nWest,A"}, "`nroth`, which `REG` lacks"),
        ({"REGS": "North,A"}, "did you mean `REG`"),
        ({"REG": "North,The rich world\nWest,The rich world"}, "cannot hold"),
        ({"ENDW": "Land,Assets\nCapital,Assets"}, "just one of ENDM, ENDS and ENDF"),
    ],
)
def test_a_wrong_mapping_writes_nothing(command, tmp_path, maps, words):
    outcome = aggregate(command, tmp_path, **maps)
    assert outcome.status and words in outcome.err and not (tmp_path / "new").exists()


def without(file, name):
    har = opened_har(file)
    har.headers = [header for header in har.headers if header.name != name]
    file.write_bytes(with_headers(har, {}, keep_others=True))


def doubled(file, name):
    array = arrays(file)[name]
    file.write_bytes(with_headers(opened_har(file), {name: array._replace(values=2 * array.values)}, keep_others=True))


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda folder: (folder / "default.prm").unlink(), "there is no file"),
        (lambda folder: without(folder / "basedata.har", "VTWR"), "no symbol `VTWR`"),
        (lambda folder: without(folder / "sets.har", "ACTS"), "layout of version 6"),
        (lambda folder: doubled(folder / "basedata.har", "EVFP"), "do not balance"),
        (lambda folder: doubled(folder / "basedata.har", "SAVE"), "do not balance"),
    ],
)
def test_faulty_data_are_named_as_such(tmp_path, spoil, words):
    spoil(shutil.copytree(DATA, tmp_path / "data"))
    with pytest.raises(CgeError, match=words):
        cgelang.load("gtap", data=tmp_path / "data")


def test_capital_is_found_by_its_name_and_population_may_be_missing(tmp_path):
    folder = shutil.copytree(DATA, tmp_path / "data")
    without(folder / "sets.har", "ENDC")
    without(folder / "basedata.har", "POP")
    model = cgelang.load("gtap", data=folder)
    assert model.solve("higher_tariffs")["WEV"] == pytest.approx(world().solve("higher_tariffs")["WEV"])
    model.update(tmp_path / "next", "higher_tariffs")
    assert "POP" not in arrays(tmp_path / "next/basedata.har")


def test_the_page_shows_output_and_trade_as_heat_maps(tmp_path):
    world().solve("higher_tariffs").save(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count('aria-label="Heat map') == 2


def test_a_rate_given_for_a_power_is_pointed_out():
    run = world().solve(shock='tms[c in COMM, "North", "West"] = 0.45')
    assert "Taxes are powers" in str(run.warnings)


def test_a_negative_output_is_no_result(command, tmp_path):
    assert aggregate(command, tmp_path, COMM="Services,Goods\nIndustry,Goods", ACTS="Mining,Mining").status == 0
    with pytest.raises(CgeError, match="An output is negative"):
        cgelang.load("gtap", data=tmp_path / "new").solve(shock='aoall["Industry", "North"] = 0.8')
