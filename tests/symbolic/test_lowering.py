"""Tables of arithmetic, and the kernels that it is lowered to."""

import pytest

from cgelang.compiler import build as compiled
from cgelang.ir import expressions as ir
from cgelang.semantics.sources import Request, SourceFiles

DECLARATIONS = "set C = {a, b}  param p = 2  param q = 3  var x = 1  var y = 1  var z[i in C] = 1\n"


def spelled(node):
    """A lowered expression, with each kernel that is an input in angle brackets."""
    match node:
        case ir.Number():
            return repr(node.value)
        case ir.Ref():
            return node.name
        case ir.Reduce():
            return f"{node.operator}({spelled(node.body)})"
    return filled(node, node.code.value)[0]


def inputs_of(kernel):
    return [f"<{spelled(part)}>" if isinstance(part, ir.Kernel) else spelled(part) for part in kernel.inputs]


def filled(kernel, formula):
    texts = inputs_of(kernel)
    for step in formula.steps:
        texts.append(f"[{step.format(*texts)}]")
    return [result.format(*texts) for result in formula.results]


@pytest.fixture
def lowered(tmp_path):
    def model(text):
        (tmp_path / "model.cge").write_text(DECLARATIONS + text)
        return compiled(Request(tmp_path / "model.cge"), SourceFiles()).model

    return model


@pytest.mark.parametrize(
    ("written", "value", "slopes"),
    [
        ("x * y", "x*y", {"x": "y", "y": "x"}),
        ("x / y", "x/y", {"x": "1/y", "y": "-x/y**2"}),
        ("x^2", "x**2", {"x": "2*x"}),
        ("x^0.5", "np.sqrt(x)", {"x": "0.5/np.sqrt(x)"}),
        ("x^2.5", "power(x, 2.5)", {"x": "2.5*power(x, 1.5)"}),
        ("x^p", "power(x, p)", {"x": "power_slope(x, p)"}),
        ("p * x * (1 - q)", "<p*(1 - q)>*x", {"x": "<p*(1 - q)>"}),
        ("2 * x * 3", "6*x", {"x": "6"}),
        ("x + y - y", "x", {"x": "1"}),
        ("boxcox(x, 0)", "np.log(x)", {"x": "1/x"}),
        ("boxcox(x, 1)", "-1 + x", {"x": "1"}),
        ("base(x) * x", "x*x", {"x": "x"}),
        ("x * sum(p * z[i] for i in C)", "x*sum(p*z)", {"x": "sum(p*z)", "sum(p*z)": "x"}),
        ("p * q", "p*q", {}),
    ],
)
def test_an_equation_gets_kernels_and_their_slopes(lowered, written, value, slopes):
    kernel = lowered(f"eq e: {written} = 0").relation["e"].gap.left
    by = [inputs_of(kernel)[position] for position in kernel.code.varying]
    assert spelled(kernel) == value
    assert dict(zip(by, filled(kernel, kernel.code.slopes), strict=True)) == slopes


@pytest.mark.parametrize(
    ("written", "value"),
    [("1 + 2 * 3", "7.0"), ("p * x * (1 - q)", "p*x*(1 - q)"), ("1 / 0", "np.divide(1, 0)"), ("exp(1)", "np.exp(1)")],
)
def test_a_formula_is_one_kernel_without_slopes(lowered, written, value):
    formula = lowered(f"report r = {written}").symbol["r"].formula
    assert spelled(formula) == value
    assert isinstance(formula, ir.Number) or not formula.code.varying


def test_arithmetic_of_one_shape_has_one_code(lowered):
    relations = lowered("eq e: x^p / y = 1  eq f: y^q / x = 1").relation
    assert relations["e"].gap.left.code is relations["f"].gap.left.code


def test_a_long_sum_is_cut_into_kernels(lowered):
    names = [f"v{k}" for k in range(100)]
    model = lowered("".join(f"var {name} = 1\n" for name in names) + f"eq e: {' + '.join(names)} = 100")
    assert [len(part.inputs) for part in model.relation["e"].gap.left.inputs] == [40, 40, 20]
