"""The parser: each row is a text, and the tree or the errors that it gives."""

from dataclasses import fields

import pytest

from cgelang.errors import ModelError, Source
from cgelang.syntax import tree
from cgelang.syntax.parser import parse
from cgelang.syntax.walk import children, walk, without_groups


def parsed(text):
    return parse(Source("model.cge", text))


def shape(value):
    """A tree in brief: an operation as `(+ a b)`, and any other node by its class and what it holds."""
    match value:
        case tree.Name() | tree.Number() | tree.Text():
            return value.span.text
        case tree.Operation():
            return f"({' '.join([*value.operators, *map(shape, value.operands)])})"
        case tree.Statement():
            held = {field.name: getattr(value, field.name) for field in fields(value) if field.name != "span"}
            parts = [f"{name}={shape(part)}" for name, part in held.items() if part and name not in ("keyword", "head")]
            head = [shape(held[name]) for name in ("keyword", "head") if name in held]
            return f"{type(value).__name__}({' '.join([*head, *sorted(parts)])})"
        case tree.Node():
            return f"{type(value).__name__}({' '.join(map(shape, children(value)))})"
        case tuple():
            return f"[{' '.join(map(shape, value))}]"
    return str(value)


EXPRESSIONS = {
    "a + b * c - d": "(+ - a (* b c) d)",
    "a * b / c": "(* / a b c)",
    "-a^2": "(- (^ a 2))",
    "a^b^-c": "(^ a (^ b (- c)))",
    "(a + b) * c": "(* Group((+ a b)) c)",
    "((a))": "Group(Group(a))",
    "a or b and not c": "(or a (and b (not c)))",
    "a < b <= c": "(< <= a b c)",
    "i not in A | B & C": "(not Member(i (| A (& B C))))",
    "1..n + 1": "(.. 1 (+ n 1))",
    "if a then b else c + 1": "Conditional(a b (+ c 1))",
    'firm.cost[i, "x"]': 'Subscript(firm.cost Selector(i "x"))',
    "f()": "Call(f)",
    "f(a, by = 2,)": "Call(f a NamedArgument(by 2))",
    "sum(x for i in C, j in A if c)": "Call(sum Generator(x Member(i C) Member(j A) c))",
    "[]": "List()",
    "[(a, b), c]": "List(Tuple(a b) c)",
    "[a for i in C]": "List(Generator(a Member(i C)))",
    '{a, "b-c"}': 'Labels(a "b-c")',
    "{i in C if c}": "Filter(Member(i C) c)",
    "{a: 1, b: {c: 2}}": "Table(TableEntry(a 1) TableEntry(b Table(TableEntry(c 2))))",
    "flow + 1e-3": "(+ flow 1e-3)",
}
STATEMENTS = {
    "import std.nests": "LibraryImport(import library=std.nests)",
    'import "core.cge"': 'FileImport(import path="core.cge")',
    'set C "Goods" = {a}': "SetDefinition(set C description=Goods formula=Labels(a))",
    "sam S = f": "SamDefinition(sam S formula=f)",
    'map m[i] -> R "To" = f': "MapDefinition(map m description=To formula=f selector=Selector(i) target=R)",
    "time t in 1..3 terminal flat": "TimeDefinition(time t flat=True formula=(.. 1 3))",
    r'param a "A \"b\"" = 1': 'ValueDefinition(param a description=A "b" formula=1)',
    "var r ~ 1": "ValueDefinition(var r formula=1 is_guess=True)",
    "replace let y = 1": "ValueDefinition(let y formula=1 replaces=True)",
    "report a = 1": "ValueDefinition(report a formula=1)",
    "report a, b": "Show(report names=[a b])",
    "eq e: a = b perp 0 <= x <= 1": "Relation(eq e partner=(<= <= 0 x 1) sides=(= a b))",
    "expect e: a >= b": "Relation(expect e sides=(>= a b))",
    "calibrate b: a = 1": "Calibrate(calibrate b sides=(= a 1))",
    "replace flow S[r, c for r in A] = 1": "Flow(flow S formula=1 replaces=True selector=Selector(r c Member(r A)))",
    "func f(x, k = 2) = x": "Function(func f formula=x parameters=[Parameter(x) Parameter(k 2)])",
    "component c() { let y = 1 }": "Component(component c body=[ValueDefinition(let y formula=1)])",
    "block b = c(1)": "Block(block b formula=Call(c 1))",
    "free x": "Change(free x operator==)",
    "shock x *= 2 when t > 1": "Change(shock x formula=2 operator=*= when=(> t 1))",
    "variant v excludes c with a, b { }": "Variant(variant v excludes=[c] requires=[a b])",
    "scenario s announced 2 with v from p { }": "Scenario(scenario s announced=2 parents=[Mention(p)] variants=[v])",
    'scenario s "About" { }': "Scenario(scenario s description=About)",
}
# The text; then the code, the text that is pointed at, and part of the headline or the help.
MISTAKES = [
    ("param a = 2 ** 3", "E0003", "**", "a power is written with `^`"),
    ("param a = 1;", "E0003", ";", "no terminator"),
    ("param a = b && c", "E0003", "&&", "write `and` or `or`"),
    ('param a "open = 1', "E0004", '"', "never closed"),
    ("param a = (1 + 2\nparam b = 1", "E0004", "(", "add the missing `)`"),
    ("set C = {a, b\nparam b = 1", "E0004", "{", "add the missing `}`"),
    ("param a = 1)", "E0004", ")", "closes nothing"),
    ("param a = # nothing\nparam b = 1", "E0001", "=", "not finished"),
    ("parameter a = 1", "E0001", "parameter", "did you mean `param`?"),
    ("param a = 1\nb = 2", "E0001", "b", "such as `param`"),
    ("param a = 2 b", "E0001", "b", "an operator such as `*` is missing"),
    ("param a = 1 if b else 2", "E0001", "if", "in parentheses"),
    ("eq e: a == b", "E0001", "==", "a single `=`"),
    ("param a = f(k = 1, 2)", "E0002", "f(k = 1, 2)", "with names last"),
    ("scenario s from a from b { }", "E0002", "from b", "`from` is given twice"),
    pytest.param("param a = " + "(" * 101, "E0801", "(", "levels of nesting", id="deep brackets"),
    pytest.param("param a = " + "-" * 401 + "1", "E0801", "-1", "levels of nesting", id="deep signs"),
]
# The text; then the names of the statements that are kept, and the number of errors.
RECOVERIES = [
    ("param a = 1\nparam b = *\nparam c = 1", "a c", 1),
    ("param a = *\nparam b = 1\nparam c = )", "b", 2),
    ("scenario s {\n  shock a = 1\n  shock b = *\n  shock c = 1\n}\nparam d = 1", "s a c d", 1),
    ("scenario s { shock a = 1  shock b = *  shock c = 1 }", "s a c", 1),
    ("scenario s {\n  shock a =\n  shock b = 1\n}", "s b", 1),
    ("scenario s {\n  shock a = 1\n  shock b =\n}", "s a", 1),
    ("scenario s {\n  shock a = 1\n  shok b = 1\n  shock c = 1\n}", "s a c", 1),
    ("scenario s {\n  b = 1\n  shock c = 1\n}", "s c", 1),
    ("component k() {\n  let a = (1 +\n    2\n  let b = {x: 1} # }\n  let c = ;\n}", "k b", 2),
    ("component k() {\n  let a = 2 * param x + 1\n  let b = 1\n}", "k b", 1),
    ("component k() {\n  let a = f(x = 1, 2)\n  let b = 1\n}", "k b", 1),
    ("variant v {\n  scenario s { shock a = * }\n  param b = 1\n}", "v s b", 1),
    ("scenario 1 {\n  shock a = 1\n}\nparam b = 1", "b", 1),
    ("param a = 1\nscenario s {\n  shock b = 1\n", "a", 1),
    ("param a = 1\n" + "param b = *\n" * 20, "a", 8),
    ("?", "", 1),
    ("", "", 0),
]


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_expression(text):
    (statement,) = parsed(f"param x = {text}").checked()
    assert shape(statement.formula) == EXPRESSIONS[text]
    assert statement.formula.span.text == text


@pytest.mark.parametrize("text", STATEMENTS)
def test_statement(text):
    (statement,) = parsed(f"# before\n{text}\n# after").checked()
    assert shape(statement) == STATEMENTS[text]
    assert statement.span.text == text


@pytest.mark.parametrize(("text", "code", "pointed_at", "says"), MISTAKES)
def test_mistake(text, code, pointed_at, says):
    (error,) = parsed(text).errors
    assert (error.code, error.span.text) == (code, pointed_at)
    assert says in f"{error.headline} {error.help}"


@pytest.mark.parametrize(("text", "kept", "errors"), RECOVERIES)
def test_recovery(text, kept, errors):
    result = parsed(text)
    assert [node.name for node in walk(*result.statements) if isinstance(node, tree.Named)] == kept.split()
    assert len(result.errors) == errors


def test_comments_are_kept_even_in_a_faulty_statement():
    comments = parsed('# first\nparam a "no # comment" = * # second').comments
    assert [(comment.span.line, comment.text) for comment in comments] == [(1, " first"), (2, " second")]


def test_a_caller_can_insist_on_a_sound_text():
    with pytest.raises(ModelError, match="E0001"):
        parsed("param a =").checked()


def test_groups_can_be_taken_out():
    (statement,) = parsed("component c(k = (1)) { let y[(i) in (C)] = -((x[(i)])) * (a + b) }").checked()
    (plain,) = parsed("component c(k = 1) { let y[i in C] = -x[i] * (a + b) }").checked()
    assert shape(without_groups(statement)) == shape(without_groups(plain))
    assert not any(isinstance(node, tree.Group) for node in walk(without_groups(statement)))
