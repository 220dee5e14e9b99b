"""Mistakes that need a model of their own."""

import pytest

import cgelang

OPEN_ECONOMY = """
    time t in 1..60 terminal flat  stock B = 0  var c = 1
    eq budget: lead(B) = 1.05 * B + 1 - c
    eq euler: (if t < last(t) then lead(c) - c else lead(B) - B) = 0
"""
TIME_TO_BUILD = """
    time t in 1..30  stock K = 1  var p = 1
    eq price: p = 0.5 * lead(p) + 0.5
    eq motion: lead(K, 2) = 0.9 * lead(K) + 0.1 * p
"""


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (OPEN_ECONOMY.replace("stock B", "var B"), "probably `stock B`"),
        (OPEN_ECONOMY.replace("c = 1", "c ~ 1"), "a unit root"),
        (TIME_TO_BUILD, "law of motion for `lead(K)`"),
        ("var y ~ 0  eq square: y^2 = 4", "no slope at the starting guesses"),
    ],
)
def test_the_remedy(build, text, advice):
    with pytest.raises(cgelang.ModelError) as caught:
        build(text).solve()
    assert advice in " ".join(str(caught.value).split())
