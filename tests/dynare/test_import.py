"""What `cgelang import` writes, skips and refuses."""

from pathlib import Path

import pytest
from mod_mutants import run_mod_mutant

import cgelang

FILES = Path(__file__).parent / "files"
MODEL = "var y; varexo e; parameters a; a = 0.5;\nmodel; y = a*y(-1) + e; end;\n"
SIMULATION = "\nperfect_foresight_setup(periods=4);\nperfect_foresight_solver;\n"


@pytest.fixture
def imported(command, tmp_path):
    def run(content):
        (tmp_path / "m.mod").write_bytes(content if isinstance(content, bytes) else content.encode())
        return command("import", tmp_path / "m.mod", "-o", tmp_path / "p")

    return run


def test_the_model_keeps_names_descriptions_formulas_and_comments(imported, tmp_path):
    outcome = imported((FILES / "tax_reform" / "model.mod").read_bytes())
    lines = (tmp_path / "p" / "model.cge").read_text(encoding="utf-8").splitlines()
    assert lines[:2] == [
        "# A capital tax rises for good in period 6, and all know it from period 1.",
        "# Public spending is high for a while.",
    ]
    assert {
        "time t in 1..120",
        'var n "Hours" ~ 0.7',
        "param delta = 0.08  # another kind of comment",
        "param psi = 2 * (1 - alpha) / frisch",
        'eq marginal_utility "Marginal utility": lambda = 1 / c',
        "    shock tk = 0.35 when t >= 6",
    } <= set(lines)
    assert "`check` (line 32)" in outcome.out
    assert "all that follows the first simulation (line 46)" in outcome.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_file_as_windows_saves_it(encoding, imported, tmp_path):
    text = "// Modelo de crecimiento, según el capítulo del año\n" + MODEL + SIMULATION
    assert imported(text.replace("\n", "\r\n").encode(encoding)).status == 0
    assert "# Modelo de crecimiento, según" in (tmp_path / "p" / "model.cge").read_text(encoding="utf-8")


def test_what_changes_no_number_is_skipped_and_listed(imported):
    idle = "close all\nfigure; plot(1:3, 'r')\nkept = oo_;\noptions_.maxit_ = 9;\nshocks; var e; stderr 1; end;"
    outcome = imported(MODEL + idle + SIMULATION + "my_script\n")
    assert outcome.status == 0
    for listed in ("reports (lines 3 and 4)", "reads (line 5)", "option (line 6)", "shock (line 7)", "(line 10)"):
        assert listed in outcome.out


@pytest.mark.parametrize(
    ("added", "code"),
    [
        ("my_script", "E0962"),
        ("load calibration", "E0962"),
        ("x = system('echo run');", "E0962"),
        ("eval('a = 1');", "E0962"),
        ("x = rand(1);\na = x;", "E0962"),
        ("if rand(1) > 0.5, set_param_value('a', 1); end", "E0962"),
        ("while rand(1) > 0.5\na = 0.1;\nend", "E0962"),
        ("b = 1; if b > 0 b = 2; end\na = b;", "E0962"),
        ("a = max(sqrt(-4)^2, -9);", "E0962"),
        ("b = 1; clear -regexp b\nb(2) = 1;\na = b(1);", "E0962"),
        ("for i = 1:3, if rand(1) > 0.5, break, end, end", "E0962"),
        ("switch rand(1)\ncase 1\na = 0.1;\nend", "E0962"),
        ("var x; model; x = y ⟂ 0 < x > 1; end;", "E0961"),
        ("steady_state_model; [y, b] = mine(a); end;", "E0962"),
        ("var x; model(block); [mcp='x > 0'] x = y; end; simul(periods=3, lmmcp);", "E0962"),
        ("check\nsteady;", "E0961"),
        ("M_.det_shocks = [];", "E0962"),
        ("oo_.exo_simul(2, 1) = 1;", "E0962"),
        ("stoch_simul(order=1);", "E0962"),
        ("ramsey_model;", "E0962"),
        ("initval_file(filename=start);", "E0962"),
        ("simul(periods=3, linear_approximation);", "E0962"),
        ("shocks; var e; periods 9; values 1; end;", "E0961"),
        ("shocks; var e; periods 1:2 3; values 1; end;", "E0961"),
        ("shocks(learnt_in=2); var e; periods 3; values 1; end;", "E0961"),
        ("a = 1/0;", "E0961"),
        ("a = (1;", "E0961"),
        ("a = 1; initval; e = 1; end; steady;", "E0963"),
    ],
)
def test_what_would_change_the_numbers_is_refused_at_its_line(added, code, imported, tmp_path):
    outcome = imported(MODEL + added + SIMULATION)
    assert outcome.status == 1
    assert f"error[{code}]" in outcome.err
    assert "m.mod:3:" in outcome.err
    assert not (tmp_path / "p").exists()


def test_one_steady_state_among_many_is_not_picked_in_silence(imported):
    outcome = imported("var y z; model; y = y(-1) + z - y - 1; z = y + 1 + 0*z(-1); end; steady;" + SIMULATION)
    assert "error[E0963]: there are many steady states" in outcome.err


@pytest.mark.parametrize(("ending", "is_listed"), [("perfect_foresight_solver;", True), (SIMULATION, False)])
def test_shocks_that_come_too_late_are_listed(ending, is_listed, imported):
    outcome = imported(MODEL + "perfect_foresight_setup(periods=4); shocks; var e; periods 1; values 1; end;" + ending)
    assert ("shocks after the set-up" in outcome.out) == is_listed


@pytest.mark.parametrize("term", ["e*y", "both", "1/(1 + e)", "max(e, 0)"])
def test_a_linear_model_that_is_not_linear_is_refused(term, imported):
    model = f"var y; varexo e; model(linear); #both = y*e;\ny = y(-1)/4 + y(+1)/4 + {term}; end;"
    outcome = imported(model + "shocks; var e; periods 1; values 0.1; end;" + SIMULATION)
    assert "that is not linear cannot be carried over" in outcome.err
    assert "m.mod:2:" in outcome.err


@pytest.mark.parametrize(("order", "is_refused"), [("r y", False), ("y r", True)])
def test_a_bound_that_dynare_would_misplace_is_refused(order, is_refused, imported):
    model = f"var {order}; model(linear); [mcp='r > -1'] r = y; y = y(-1)/2; end; simul(periods=3, lmmcp);"
    assert ("this bound in a `model(linear)`" in imported(model).err) == is_refused


def test_an_endless_loop_is_stopped(imported, monkeypatch):
    monkeypatch.setenv("CGELANG_MAX_MACRO_STEPS", "5000")
    assert "error[E0801]" in imported(MODEL + "while 1, end" + SIMULATION).err


def test_a_steady_state_file_is_refused(imported, tmp_path):
    (tmp_path / "m_steadystate.m").write_text("")
    assert "m_steadystate.m cannot be carried over" in imported(MODEL + SIMULATION).err


def test_a_model_that_does_not_solve_is_written_and_told(imported, tmp_path):
    outcome = imported("var y; model; y^2 = y(-1) - 1; end; initval; y = 1.5; end;" + SIMULATION)
    assert (outcome.status, (tmp_path / "p" / "model.cge").exists()) == (3, True)


def test_variables_without_a_usable_value_get_one(imported, tmp_path):
    model = "var k y g; model; k = y; log(y) = 0.5*log(k(-1)); g = 1/y; end; initval; k = 65536; end;"
    assert imported(model + SIMULATION).status == 0
    assert list(cgelang.load(tmp_path / "p").solve("run")["k"]) == pytest.approx([256, 16, 4, 2])


def test_no_file_is_replaced(imported):
    assert [imported(MODEL + SIMULATION).status for _ in range(2)] == [0, 2]


def test_mutants_give_a_model_or_a_message(tmp_path):
    assert {run_mod_mutant(seed, tmp_path) for seed in range(40)} == {True, False}


def test_the_manual_shows_what_is_written(imported, tmp_path):
    blocks = (Path(__file__).parents[2] / "docs" / "dynare.md").read_text(encoding="utf-8").split("```")[1::2]
    imported(blocks[0].split("\n", 2)[2])
    assert "cge\n" + (tmp_path / "p" / "model.cge").read_text(encoding="utf-8") in blocks
