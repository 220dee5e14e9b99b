from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import cgelang

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def model():
    return cgelang.load(EXAMPLES / "open_economy")


def test_values_are_floats_or_labelled_series(model):
    result = model.solve()
    assert isinstance(result["e"], float)
    assert result["X"]["BRD", "MLK"] == approx(8)
    assert result["X"].index.names == ["C", "C_2"]
    path = cgelang.load(EXAMPLES / "lifecycle").solve()["c"]
    assert (path.index.names, path.index[0]) == (["AGE", "H", "t"], (1, "low", 1))


def test_the_frame_is_the_csv_file(model, tmp_path):
    result = model.solve("free_trade")
    result.save(tmp_path / "out.csv")
    frame, file = result.to_frame(), pd.read_csv(tmp_path / "out.csv", converters={"value": float})
    assert list(frame.columns) == list(file.columns) == ["scenario", "name", "index", "time", "value", "reference"]
    assert (frame["value"].tolist(), frame["index"].tolist()) == (
        file["value"].tolist(),
        file["index"].fillna("").tolist(),
    )


@pytest.mark.parametrize(
    "shock", ["tm = 0", ['tm["BRD"] = 0', 'tm["MLK"] *= 0'], {"tm": 0}, {"tm": {"MLK": 0, "BRD": 0}}]
)
def test_shocks_as_text_and_as_values(model, shock):
    assert model.solve(shock=shock)["utility"] == approx(model.solve("free_trade")["utility"])


def test_a_shock_by_period():
    model = cgelang.load(EXAMPLES / "recursive")
    by_values = model.solve(shock={"efficiency": pd.Series({2015: 1.1, 2016: 1.1})})
    assert by_values["GDP"].tolist() == approx(
        model.solve(shock="efficiency = 1.1 when t == 2015 or t == 2016")["GDP"].tolist()
    )


def test_set_and_data_take_pandas_objects():
    folder = EXAMPLES / "nested_energy"
    assert cgelang.load(folder, set={"σ": pd.Series({"dokuma": 0.25})}).solve()["σ"]["dokuma"] == 0.25
    firms = pd.read_csv(folder / "firms.csv", index_col=0).assign(sigma=0.75)
    assert cgelang.load(folder, data={"firms.csv": firms}).solve()["σ"].tolist() == [0.75] * 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.solve("free_trad"), "did you mean `free_trade`"),
        (lambda model: model.solve()["utilty"], "did you mean `utility`"),
        (lambda model: model.solve(shock={"tm": {"BREAD": 0}}), "not in its sets|BREAD"),
        (lambda model: model.solve(shock={"e": 2}), "endogenous"),
        (lambda model: cgelang.load(EXAMPLES / "open_economy", data={"SAM": None}), "nothing called `SAM`"),
        (lambda model: cgelang.load(EXAMPLES / "open_economy", set={"sigm": 1}), "did you mean `sigma`"),
    ],
)
def test_slips_are_named(model, call, message):
    with pytest.raises(cgelang.CgeError, match=message):
        call(model)


def test_dates_are_never_dropped_in_silence():
    with pytest.raises(cgelang.UsageError, match="labelled by nothing"):
        cgelang.load(EXAMPLES / "recursive", set={"efficiency": pd.Series({2015: 2.0})})
    with pytest.warns(cgelang.CgeWarning, match="announced in 10"):
        cgelang.load(EXAMPLES / "ramsey").solve("surprise_tax", shock={"A": pd.Series({2: 1.1})})


def test_a_shock_with_no_number_in_it_is_refused(example):
    with pytest.raises(cgelang.UsageError, match="all missing"):
        cgelang.load(example("open_economy")).solve(shock={"tm": pd.Series({"BRD": float("nan")})})


def test_heavy_balancing_is_a_warning(build, tmp_path):
    (tmp_path / "sam.csv").write_text(",a,b\na,,4\nb,9,\n")
    with pytest.warns(cgelang.CgeWarning, match="changed sam.csv by 38.5%"):  # both become 6
        build('sam S = read("sam.csv", balance="cross_entropy")').solve()
