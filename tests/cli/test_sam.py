"""The command `cgelang sam`."""

import pytest

from cgelang.cli import main
from cgelang.data import read_sam


@pytest.fixture
def unbalanced(tmp_path):
    path = tmp_path / "sam.csv"
    path.write_text(",firms,labour,people\nfirms,5,0,80\nlabour,70,0,0\npeople,0,70,0\n")
    return str(path)


def test_it_shows_the_gap_and_fails_only_when_asked_to_check(unbalanced, capsys):
    assert main(["sam", unbalanced]) == 0
    assert "Not balanced in 2 accounts. The largest gap is 10" in capsys.readouterr().out
    assert main(["sam", unbalanced, "--check"]) == 1
    assert main(["sam", unbalanced, "--check", "--tolerance", "0.2"]) == 0


def test_it_balances_and_writes(unbalanced, tmp_path):
    assert main(["sam", unbalanced, "--balance", "-o", str(tmp_path / "new.xlsx")]) == 0
    # On a single circuit, cross-entropy gives each cell the geometric mean.
    assert read_sam(tmp_path / "new.xlsx").values[0, 2] == pytest.approx((80 * 70 * 70) ** (1 / 3))


def test_it_keeps_its_input_and_refuses_an_option_that_does_not_apply(unbalanced):
    assert main(["sam", unbalanced, "--balance", "-o", unbalanced]) == 2
    assert main(["sam", unbalanced, "--sheet", "2012"]) == 2
