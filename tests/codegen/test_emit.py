"""Tables of records, and the module text that builds them again."""

import pytest

from cgelang.codegen.emit import emit
from cgelang.codegen.module import Compiled
from cgelang.codegen.names import Namer
from cgelang.errors import Source, Span
from cgelang.ir import expressions as ir
from cgelang.ir.kernels import Formula, KernelCode
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Symbol

SOURCE = Source("model.cge", "param a = b")


@pytest.mark.parametrize(
    ("node", "text"),
    [
        (ir.Number(0.5), "Number(0.5)"),
        (ir.Number(float("-inf")), "Number(-1e999)"),
        (ir.Ref("b", span=Span(SOURCE, 10, 11)), "Ref('b', span=at(0, 10, 11))"),
        (ir.Ref("b", span=Span(SOURCE, 10, 11, Span(SOURCE, 0, 5))), "Ref('b', span=at(0, 10, 11, at(0, 0, 5)))"),
        (ir.Ref("b", (ir.Index("i"),), ir.BASE), "Ref('b', subscripts=(Index('i'),), when=BASE)"),
        (ir.Period(ir.When(ir.Reading.REF)), "Period(when=When(run=Reading.REF))"),
        (ir.Label('it\'s "x"\n'), """Label('it\\'s "x"\\n')"""),
        (Symbol(Kind.PARAM, "a", formula=ir.ONE), "Symbol(Kind.PARAM, 'a', formula=Number(1.0))"),
    ],
)
def test_a_record_is_written_and_built_again(node, text):
    module = emit(node, [SOURCE])
    assert module.endswith(f"def model(at):\n    return {text}\n")
    rebuilt = Compiled.of(module, [SOURCE], 1).run()
    assert (rebuilt, rebuilt.span) == (node, node.span)


def test_a_kernel_becomes_a_function():
    code = KernelCode(2, Formula(("{0} + {1}",), ("{2}*np.exp({2})",)))
    module = emit(ir.Kernel(code, (ir.ONE, ir.ZERO)), [])
    assert (
        "def kernel_1(input_0, input_1):\n    step_0 = input_0 + input_1\n    return step_0*np.exp(step_0)\n" in module
    )
    assert Compiled.of(module, [], 0).run().function(2.0, -2.0) == 0


@pytest.mark.parametrize(
    ("wanted", "given"),
    [
        (["a", "a", "a_2"], ["a", "a_2", "a_2_2"]),
        (["lambda", "np"], ["lambda_", "np_"]),
        (["σ", "ﬁ", "fi"], ["σ", "fi", "fi_2"]),
        (["__class__", "nest.demand#2", "²"], ["class_", "nest_demand_2", "value"]),
    ],
)
def test_names_stay_near_the_user_s(wanted, given):
    namer = Namer(["np"])
    assert [namer.fresh(name) for name in wanted] == given
