"""The rules of the language, each by a value worked out on paper."""

import math

import pytest
from pytest import approx

import cgelang

CONTEXT = """
    set C = {a, b, "non-food"}  set N = 1..4  set R = {west, east}
    map region[i in C] -> R = {a: west, b: east, "non-food": west}
    param p[i in C] = {a: 1, b: 2, "non-food": 1 / 4}
    param hole[i in C if p[i] > 1] = 10
    param square[n in N] = n^2
    param lambda = 2  param E = 3  param şeker = 5  param σ = 7  param flow = 11
    param exp[n in N] = n  param variance = 13
    func twice(x, by = 2) = by * x
    func total() = sum(p[i] for i in C)
    func capture(x) = sum(x for i in C)
"""
VALUES = {
    "-2^2": -4,
    "2^3^2": 512,
    "2^-1 * 6 / 3 / 2": 0.5,
    "1 - 2 - 3": -4,
    "lambda * E + şeker + σ + flow + exp[2] + exp(0) + variance": 45,
    '1 + (if p["b"] > 1 and not p["a"] > 1 then 1 else 1 / 0)': 2,
    'sum(p[i] for i in C if region[i] == "west")': 1.25,
    "prod(n for n in N if n != 3)": 8,
    "max(p[i] for i in C) + min(3, 1, 2)": 3,
    "sum(p[i] * hole[i] + 1 for i in C)": 23,
    "prod(hole[i] for i in C)": 10,
    "sum(log(hole[i]) / hole[i] for i in C)": math.log(10) / 10,
    "sum(1 for i in C if hole[i] == 0)": 2,
    "sum(square[n + 1] for n in N if n < last(N))": 29,
    "square[lambda] + square[size(C)] + first(N)": 14,
    "sum(pos(i) * p[i] for i in C)": 5.75,
    "sum(m for n in N, m in n..3)": 14,
    "size(C | R) + size(C & {a}) + size(N - {2})": 9,
    "size({i in C if p[i] >= 1})": 2,
    "sum(1 for i in C if i not in {a, b})": 1,
    "boxcox(4, 0.5) + boxcox(4, lambda - 2)": 2 + math.log(4),
    "twice(1 + 2) + twice(1, by = 5) + total()": 14.25,
    "sum(capture(p[i]) for i in C)": 9.75,
    "sum(x * y for (x, y) in [(2, 3)] + [(p[i], hole[i]) for i in C])": 26,
    'diff(prod(p[i]^2 for i in C), p["b"])': 0.25,
    "sum(diff(sum(p[k]^3 for k in C), p[i]) for i in C)": 15.1875,
    "diff(diff(abs(E)^3 + max(E, 1) * E, E), E)": 20,
    "abs(-2) + sqrt(9) + sin(0) + cos(0)": 6,
}


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    path = tmp_path_factory.mktemp("expressions") / "model.cge"
    reports = "\r\n".join(f"report r{k} = {formula}" for k, formula in enumerate(VALUES))
    path.write_bytes((reports + CONTEXT).encode("utf-8-sig"))
    result = cgelang.load(path).solve()
    return {formula: result[f"r{k}"] for k, formula in enumerate(VALUES)}


@pytest.mark.parametrize("formula", VALUES)
def test_value(formula, values):
    assert values[formula] == approx(VALUES[formula])


def test_labels_embed_indices(build, tmp_path):
    (tmp_path / "sam.csv").write_text(",c-x,c-y,hh\nc-x,,,3\nc-y,,,4\nhh,3,4,\n")
    result = build("""
        sam S = read("sam.csv")  set C = accounts(S, "c-{}")  set ALL = accounts(S, "c-*")
        report use[i in C] = S["c-{i}", "hh"]
        report n = size(ALL) + size(accounts(S))
    """).solve()
    assert (result["use"].to_dict(), result["n"]) == ({"x": 3, "y": 4}, 5)


def test_users_text_never_becomes_code(build, tmp_path):
    nasty = "'''); import os; os._exit(9) #\\\\"
    result = build(f'set C = {{"{nasty}"}}  report x[i in C] "{nasty}" = 1').solve()
    assert result["x"].index.tolist() == [nasty[:-1]]
