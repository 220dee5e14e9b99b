"""Decomposing by a set over which a shocked symbol has two indices."""

import pytest

from cgelang import UsageError

MODEL = """set REG = {n, s}
param t[r in REG, d in REG] = 0
param g[q in REG] = 0
param u[o in REG, p in REG] = 0
let y = sum(t[r, d] + u[r, d] for r in REG, d in REG) + sum(g[q] for q in REG)
report total = y
scenario trade { shock t[r in REG, d in REG] = 10 * pos(r) + pos(d)
    shock g["n"] = 100 }
scenario more { shock t["n", "s"] = 1
    shock u["n", "s"] = 2 }
"""


def parts(outcome):
    frame = outcome.to_frame()
    return dict(zip(frame["shock"], frame["contribution"], strict=True))


def test_a_set_with_two_indices_is_refused(build, tmp_path, command):
    with pytest.raises(UsageError, match="`--by r` or `--by d`"):
        build(MODEL).decompose("trade", by="REG")
    outcome = command("decompose", tmp_path, "-s", "trade", "--by", "REG")
    assert outcome.status == 2
    assert "E0713" in outcome.err


@pytest.mark.parametrize(
    ("scenario", "by", "expected"),
    [("trade", "r", {"n": 123, "s": 43}), ("trade", "d", {"n": 132, "s": 34}), ("more", "r,p", {"n": 1, "s": 2})],
)
def test_the_index_is_named(build, scenario, by, expected):
    assert parts(build(MODEL).decompose(scenario, by=by)) == pytest.approx(expected)


def test_each_symbol_with_two_indices_needs_one_named(build):
    with pytest.raises(UsageError, match="index of `u`"):
        build(MODEL).decompose("more", by="r")
