"""Imported files give Dynare's paths. Those in `files` are from Dynare 5.3; the others have closed forms."""

import csv
from pathlib import Path

import pytest

import cgelang
from cgelang.dynare.translation import Translation

FILES = Path(__file__).parent / "files"
AR = "var y; varexo e; parameters a; a = 0.5;\nmodel; y = a*y(-1) + e; end;\n"
FORWARD = "var y; varexo e;\nmodel; y = 0.5*y(+1) + e; end;\n"
SIMUL = "\nsimul(periods=4);"
SETUP = "\nperfect_foresight_setup(periods=4);\n"
SOLVER = "\nperfect_foresight_solver;"
NEWS = "perfect_foresight_with_expectation_errors_setup(periods=4); perfect_foresight_with_expectation_errors_solver;"


def solved(source, folder):
    (folder / "model.cge").write_text(next(Translation(source).texts()), encoding="utf-8")
    return cgelang.load(folder).solve("run")


@pytest.mark.parametrize("case", sorted(FILES.iterdir()), ids=lambda case: case.name)
def test_the_path_is_dynares(case, tmp_path):
    result = solved(case / "model.mod", tmp_path)
    with open(case / "paths.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            assert result[row["name"]][int(row["time"])] == pytest.approx(float(row["value"]), rel=1e-5, abs=1e-5), row


PATHS = {
    "the last value of a parameter counts, and formulas read the one before": (
        AR + "b = a;\na = 1; initval; y = b; e = a; end; a = b/5;" + SIMUL,
        [1.05, 1.105, 1.1105, 1.11105],
    ),
    "after MATLAB's first word the whole line is MATLAB's": (
        AR + "b = 1; a = 9;\ninitval; y = 16; end;" + SIMUL,
        [8, 4, 2, 1],
    ),
    "a steady state under earlier parameters": (AR + "initval; e = 1; end; steady; a = 0;" + SIMUL, [1, 1, 1, 1]),
    "what histval leaves out is zero": (
        "var y z; model; y = y(-1) + z(-1); z = 1; end; initval; y = 7; z = 7; end; histval; z(0) = 2; end;" + SIMUL,
        [2, 3, 4, 5],
    ),
    "a shock in the last period does not move the end": (
        FORWARD + "shocks; var e; periods 4; values 8; end;" + SIMUL,
        [1, 2, 4, 8],
    ),
    "endval without steady": (FORWARD + "endval; y = 16; end;" + SIMUL, [1, 2, 4, 8]),
    "steady_state_model gives the end unasked": (
        FORWARD + "steady_state_model; y = 2*e; end; endval; e = 1; end;" + SIMUL,
        [2, 2, 2, 2],
    ),
    "the steady state that endval's guess leads to": (
        "var y x; model; y = x(+1); x*x + 0*x(-1) = 4; end; initval; x = 1; end; steady;"
        "endval; x = -1; end; steady; simul(periods=1);",
        [-2],
    ),
    "overwrite, and mshocks": (
        AR + "a = 0; initval; e = 2; end; shocks; var e; periods 1; values 9; end;"
        "shocks(overwrite); var e; periods 2 3; values -1 (a + 5); end; mshocks; var e; periods 3:4; values 2; end;"
        + SIMUL,
        [2, -1, 10, 4],
    ),
    "vectors and loops": (
        AR + "a = 0;\nv = [1 -2, ...\n 2 - 3]';\nfor i = 2:numel(v)\n if v(i) < -1, v(i) = 2*v(i); end\nend\n"
        "v(end + 1) = sum(cumprod(2*ones(1, 2)));\nshocks; var e; periods 1:4; values (v); end;" + SIMUL,
        [1, -4, -1, 6],
    ),
    "assignments to oo_": (
        AR + SETUP + "oo_.endo_simul(strcmp(M_.endo_names, 'y'), 1) = 8;\noo_.exo_simul(4:end, 1) = [1; 2];" + SOLVER,
        [4, 2, 2, 3],
    ),
    "set_param_value": (AR + "initval; y = 1; end;" + SETUP + "set_param_value('a', 2*a + 1)" + SOLVER, [2, 4, 8, 16]),
    "a copy of the steady state": (
        AR + "initval; e = 1; end; steady;\nold = oo_.steady_state;\nhistval; y(0) = 5*old(1); end;" + SIMUL,
        [6, 4, 3, 2.5],
    ),
    "set_param_value also sets MATLAB's copy": (
        AR + "set_param_value('a', 0)\nb = a + 1;\ninitval; e = b; end;" + SIMUL,
        [1, 1, 1, 1],
    ),
    "without steady, steady_state_model sets no parameter": (
        "var y; parameters b; b = 1; model; y = 0.5*y(+1) + b; end; steady_state_model; y = 18; b = y/2; end;" + SIMUL,
        [3, 4, 6, 10],
    ),
    "a block comment counts only in verbatim": (
        AR
        + "\n%{\na = 0;\n%}\nverbatim;\nb = 1;\n%{\n%{\n%}\nb = 2;\n%}\nb = 3*b;\nend;\ninitval; e = b; end;"
        + SIMUL,
        [3, 3, 3, 3],
    ),
    "a cleared vector starts empty": (
        AR + "a = 0;\nv1 = 1:4; v2 = 1:4;\nclearvars v* -except v2\nv1(4) = 5;\n"
        "shocks; var e; periods 1:4; values (v1 + v2); end;" + SIMUL,
        [1, 2, 3, 9],
    ),
    "the branch of the end, from which Dynare starts": (
        "var y k; model; k = 0.5*k(-1) + y; y*y + y(+1) = 6; end; initval; y = 2; end; steady;"
        "endval; y = -3; end; steady;" + SIMUL,
        [-3, -3, -3, -3],
    ),
    "a solve that only starts the next": (
        "var y; model; [mcp='y < 2.5'] y = y(-1) + 1; end;" + SETUP + SOLVER + "perfect_foresight_solver(lmmcp);",
        [1, 2, 2.5, 2.5],
    ),
    "a tag in a model that is solved period by period": (
        "var y; model; [mcp='y > 0'] y = y(+1) - 1; end; simul(periods=2, stack_solve_algo=7, solve_algo=10);",
        [-2, -1],
    ),
    "a linear model may multiply by what never moves": (
        "var y x; varexo e; model(linear); #half = 1/(1 + e); x = half*x(-1); y = e*x(+1)/2; end;"
        "initval; e = 1; x = 32; end; endval; x = 0; end;" + SIMUL,
        [4, 2, 1, 0],
    ),
    "switch": (
        AR + "a = 0;\nkind = 'b';\nswitch kind\ncase 1\nb = 1;\ncase {'a' 'b'}\nb = 2;\notherwise\nb = 3;\nend\n"
        "switch b, case 'b', b = 0; otherwise b = 2*b; end\ninitval; e = b; end;" + SIMUL,
        [4, 4, 4, 4],
    ),
    "while, break, continue and else if": (
        AR + "a = 0;\nv = [];\nn = 0;\nwhile n < 99\nn = n + 1;\nfor i = 1:9, break, end\n"
        "if n == 2\ncontinue\nelse if n > 5\nbreak\nend\nend\nv(end + 1) = n*i;\nend\n"
        "shocks; var e; periods 1:4; values (v); end;" + SIMUL,
        [1, 3, 4, 5],
    ),
    "looking up by name": (
        AR + "initval; e = 4; end; steady;\nb = oo_.steady_state(varlist_indices('y', M_.endo_names));\n"
        "b = b*get_param_by_name('a') + M_.params(ismember(cellstr(M_.param_names), 'a'));\n"
        "initval; e = 0; y = b; end;" + SIMUL,
        [2.25, 1.125, 0.5625, 0.28125],
    ),
    "bounds after the equation": (
        "var y x; model; y = y(-1) + x ⟂ 2.5 > y; [name='a _|_ b'] x = -1 _|_ x > 1; end; simul(periods=4, lmmcp);",
        [1, 2, 2.5, 2.5],
    ),
    "a bound on both sides": (
        "var y x; model; x = x(-1) + 1; y = x ⟂ 1.5 < y < 3.5; end; simul(periods=4, lmmcp);",
        [1.5, 2, 3, 3.5],
    ),
    "a lag times the number 0 adds no row": (
        "var y; varexo e; model; y = 0.5*y(+1) + (0)*y(-1) + e; end;" + SETUP + "oo_.exo_simul(2) = 2;" + SOLVER,
        [1, 2, 0, 0],
    ),
    "resid needs no semicolon": (AR + "initval; e = 1; end;\nresid(1)\nsteady;" + SIMUL, [2, 2, 2, 2]),
    "the past of a predetermined variable": (
        "var y k; predetermined_variables k; model; k(+1) = k + 1; y = k(-1) + k(+2); end;"
        "initval; k = 10; end; endval; k = 100; end;" + SIMUL,
        [22, 23, 25, 112],
    ),
    "the history of a predetermined variable": (
        "var y k; predetermined_variables k; model; k(+1) = k + 1; y = k(-1); end;"
        "histval; k(0) = 5; k(-1) = 2; end;" + SIMUL,
        [2, 5, 6, 7],
    ),
    "a tag without lmmcp": ("var y; model; [mcp='y > 0'] y = y(-1) - 1; end;" + SIMUL, [-1, -2, -3, -4]),
    "an upper bound": ("var y; model; [mcp='y < 2.5'] y = y(-1) + 1; end; simul(periods=4, lmmcp);", [1, 2, 2.5, 2.5]),
    "a static equation picks the steady state": (
        "var y; varexo e; model; [dynamic] y = y(-1) + e; [static] y = 3; end; steady;"
        "shocks; var e; periods 2; values 1; end;" + SIMUL,
        [3, 4, 4, 4],
    ),
    "news of a shock": (FORWARD + "shocks(learnt_in=2); var e; periods 3; values 4; end;" + NEWS, [0, 2, 4, 0]),
    "news of an end, and of an addition": (
        FORWARD + "endval(learnt_in=2); e += 1; end; shocks(learnt_in=3); var e; periods 4; add 2; end;" + NEWS,
        [0, 2, 3, 4],
    ),
    "names of the language": (
        "var y t not; varexo run; parameters time; time = 2;"
        "model; t = t(-1) + 1; not = time*t; y = not + run; end; shocks; var run; periods 2; values 1; end;" + SIMUL,
        [2, 5, 6, 8],
    ),
    "precedence and comparisons": (
        "var y x; model; x = x(-1) + 1; y = -x^2 + 2^-1*4 - (1 - x) + (x >= 2) + 10*(x == 3) + 8/2/2; end;" + SIMUL,
        [3, 2, 8, -8],
    ),
    "functions that the language lacks": (
        "var y x; model; x = x(-1) + 0.1; y = tan(atan(x)) + sin(asin(x)) + cos(acos(x)) + sinh(asinh(x))"
        "+ cbrt(-x^3) + erf(x) + erfc(x) + normcdf(x, x, 2) + tanh(atanh(x)); end; initval; x = 0.1; end;" + SIMUL,
        [2.3, 2.7, 3.1, 3.5],
    ),
}


@pytest.mark.parametrize("case", PATHS)
def test_the_path_has_its_closed_form(case, tmp_path):
    text, expected = PATHS[case]
    (tmp_path / "m.mod").write_text(text, encoding="utf-8")
    assert list(solved(tmp_path / "m.mod", tmp_path)["y"]) == pytest.approx(expected, abs=1e-9)
