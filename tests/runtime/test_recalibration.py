"""A recalibrated model against one built afresh with the same values."""

import numpy as np
import pytest

from cgelang.runtime.calibrated import CalibratedModel
from cgelang.runtime.loaded import LoadedModel
from cgelang.semantics.sources import Request, find_model

SHAPED = """
param n = 3
param k = 2
set I = 1..n
param w[i in I] = i
param c = 1
var x[i in I] ~ 1
eq e[i in I]: x[i]^k = c * w[i]
calibrate c: sum(x[i] for i in I) = 10
report big[i in I if base(x[i]) > 3.3] = x[i]
scenario more { shock c *= 2 }
"""


def assert_alike(calibrated, overrides, scenario, shares_tables):
    twin = calibrated.recalibrated(overrides)
    assert twin.layout.shares_cells_with(calibrated.layout) == shares_tables
    ours, theirs = twin.solve(scenario), CalibratedModel(calibrated.layout.build, None, overrides).solve(scenario)
    for symbol in calibrated.model.symbols:
        if symbol.kind in ("param", "var", "let", "stock", "report"):
            np.testing.assert_allclose(ours.by_period(symbol.name), theirs.by_period(symbol.name), 1e-8, 1e-6)


@pytest.mark.parametrize("overrides", [{"sQ": 0.9, "sM": 1.0}, {"u0": 0.2, "dep": 0.08, "g0": 0.01}])
def test_a_study_recalibrates_without_new_tables(overrides):
    calibrated = LoadedModel(Request(find_model("green_growth"), ("one_year",))).calibrated()
    calibrated.recalibrated({"sE": 2.0, "u0": 0.05}).solve("carbon_tax")
    assert_alike(calibrated, overrides, "carbon_tax", True)


def test_a_solved_benchmark_a_report_with_other_cells_and_another_set(tmp_path):
    (tmp_path / "model.cge").write_text(SHAPED)
    calibrated = LoadedModel(Request(tmp_path / "model.cge")).calibrated()
    assert_alike(calibrated, {"k": 0.5}, "more", True)
    assert_alike(calibrated, {"k": 3.0}, "more", True)
    assert_alike(calibrated, {"w": lambda layout, symbol, values: values**2}, "more", True)
    assert_alike(calibrated, {"n": 5.0}, "more", False)


def test_twins_own_their_values(tmp_path):
    (tmp_path / "model.cge").write_text(SHAPED)
    calibrated = LoadedModel(Request(tmp_path / "model.cge")).calibrated()
    runs = {k: calibrated.evaluate("more", {"k": k}) for k in (0.5, 3.0)}
    runs[2.0] = calibrated.solve("more")
    for k, run in runs.items():  # the report is computed only now, after all three were solved
        base = 10 * np.arange(1, 4) ** (1 / k) / (np.arange(1, 4) ** (1 / k)).sum()
        np.testing.assert_allclose(run.get("big")[0], base[base > 3.3] * 2 ** (1 / k))
