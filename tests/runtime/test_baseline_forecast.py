"""`forecast baseline`: a forecast that comes before every scenario."""

import numpy as np
import pytest

import cgelang
from cgelang.errors import ModelError

MODEL = """
time t in 0..3
param productivity = 1
param labour = 4
param power = 0.5
let output = productivity * labour^power
forecast baseline { fix output = 2 * 1.1^t  free productivity }
scenario more { shock labour = 9 }
"""


def load(tmp_path, text=MODEL, **options):
    (tmp_path / "model.cge").write_text(text)
    return cgelang.load(tmp_path, **options)


def test_every_kind_of_run_keeps_what_it_finds(tmp_path):
    model = load(tmp_path)
    growth = 1.1 ** np.arange(4)
    np.testing.assert_allclose(model.solve()["output"], 2 * growth)
    for run in (model.solve("more"), model.solve(shock="labour = 9"), model.solve(shock={"labour": 9})):
        np.testing.assert_allclose(run["output"], 3 * growth)
        np.testing.assert_allclose(run.reference["output"], 2 * growth)


def test_each_calibration_meets_it_anew(tmp_path):
    table = load(tmp_path).sweep({"power": [0.5, 1]}, "more", only="output", workers=1).to_frame()
    last = table[(table["name"] == "output") & (table["time"] == 3)]
    np.testing.assert_allclose(last["value"], 2 * 1.1**3 * np.array([1.5, 2.25]))


def test_it_has_no_parent(tmp_path):
    with pytest.raises(ModelError, match="takes no indices, parents"):
        load(tmp_path, MODEL.replace("forecast baseline", "forecast baseline from more"))
