"""The examples and workloads against values from independent implementations, and from print."""

import csv
import shlex
from collections import defaultdict
from pathlib import Path

import pytest
from pytest import approx

import cgelang

ROOT = Path(__file__).parent.parent
KEY = ("scenario", "name", "index", "time")


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


EXPECTED = defaultdict(list)
for path in sorted((ROOT / "tests/expected").glob("*.csv")):
    for row in rows(path):
        EXPECTED[path.stem, row.get("args") or ""].append(row)


def model_path(name):
    return (
        ROOT / "examples" / name if (ROOT / "examples" / name).is_dir() else ROOT / f"benchmarks/workloads/{name}.cge"
    )


@pytest.mark.parametrize(("name", "flags"), EXPECTED)
def test_known_answers(name, flags, command, tmp_path):
    expected = EXPECTED[name, flags]
    scenarios = [
        f"-s{scenario}" for scenario in dict.fromkeys(row["scenario"] for row in expected) if scenario != "adhoc"
    ]
    only = [f"--only={symbol}" for symbol in dict.fromkeys(row["name"] for row in expected)]
    outcome = command("solve", model_path(name), *shlex.split(flags), *scenarios, *only, "-o", tmp_path / "out.csv")
    assert outcome.status == 0, outcome.err
    found = {tuple(row[k] for k in KEY): float(row["value"]) for row in rows(tmp_path / "out.csv")}
    for row in expected:
        value = float(row["value"])
        tolerance = float(row.get("tolerance") or 1e-6 * max(1, abs(value)))
        assert found[tuple(row[k] for k in KEY)] == approx(value, abs=tolerance), row


def test_hosoe_utility_after_free_trade():
    assert cgelang.load(model_path("open_economy")).solve("free_trade")["utility"] == approx(26.0926, abs=5e-5)


def test_shoven_and_whalley_price_of_capital():
    taxed = cgelang.load(model_path("tax_incidence")).solve("capital_tax")
    assert (taxed.reference["r"], taxed["r"]) == approx((1.373, 1.128), abs=5e-4)


@pytest.mark.parametrize("name", sorted({name for name, _ in EXPECTED}))
def test_check_passes_without_noise(name, command):
    outcome = command("check", model_path(name))
    assert (outcome.status, outcome.out.splitlines()[-1]) == (0, "All checks passed."), outcome.err
